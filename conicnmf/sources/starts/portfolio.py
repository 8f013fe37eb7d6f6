"""How a lane shares its effort among the recipes.

Effort is counted in work, not in time, so that a seed gives the same search on any machine load.
"""

import math
from typing import Any

from conicnmf.sources.starts.base import START_WORK
from conicnmf.sources.starts.menu import Menu

# The recipe that has come closest gets this many times its share. A close local minimum is only
# weak evidence, so the others go on.
_FAVOUR = 2.0
# Errors within this factor are the same local minimum, or as good.
_AS_CLOSE = 1.05
# Work of about 10 ms. Only the local methods keep close to their guess, so others get a tenth.
_CHEAP = 3e7
# Work of about 3 ms, beside which the interpreter's part of a call is small.
_BATCH_WORK = 1e7
# A recipe whose starts have all failed this often is given up.
_FAILURES = 3


class Portfolio:
    """For each recipe: its starts in this lane, their work, their least error and its failures."""

    def __init__(self, menu: Menu, memory: list[Any] | None) -> None:
        self._menu, count = menu, len(menu.recipes)
        self._starts, self._work = [0] * count, [0.0] * count
        self._errors, self._failures = [1.0] * count, [0] * count
        # An earlier release had fewer recipes. New ones come last.
        for i, record in enumerate((memory or [])[:count]):
            self._starts[i], self._work[i], self._errors[i], self._failures[i] = record

    @property
    def memory(self) -> list[Any]:
        records = zip(self._starts, self._work, self._errors, self._failures, strict=True)
        return [list(record) for record in records]

    def choose(self) -> int | None:
        """The recipe that would be furthest behind its share after one more start.

        So cheap starts go first. None if every recipe has been given up.
        """
        if not any(self._starts):
            return self._menu.first
        closest, guesses = _AS_CLOSE * min(self._errors, default=0), self._menu.guesses
        choice, least = None, math.inf
        for i, recipe in enumerate(self._menu.recipes):
            if not (starts := self._starts[i]):
                load = guesses[i] / _FAVOUR / recipe.share
            elif self._failures[i] == starts >= _FAILURES:
                continue
            else:
                share = recipe.share * (_FAVOUR if self._errors[i] <= closest else 1)
                load = self._work[i] * (1 + 1 / starts) / share
            if load < least:
                choice, least = i, load
        return choice

    def is_cheap(self, i: int) -> bool:
        is_local = self._menu.recipes[i].engine == "local"
        return self._menu.guesses[i] < (_CHEAP if is_local else _CHEAP / 10)

    def batch(self, i: int) -> int:
        """How many starts of a recipe to run at once: few at first, so that others get a turn."""
        starts = self._starts[i]
        return 1 + min(starts // 4, int(_BATCH_WORK * starts / (self._work[i] + 1)))

    def note(self, i: int, starts: int, work: float, error: float) -> None:
        self._starts[i] += starts
        self._work[i] += work + starts * START_WORK
        if error < self._errors[i]:
            self._errors[i] = error

    def note_failure(self, i: int) -> None:
        self.note(i, 1, self._menu.guesses[i], 1.0)
        self._failures[i] += 1
