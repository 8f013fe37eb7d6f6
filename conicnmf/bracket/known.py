"""What is known so far: lower ≤ rank₊(V) ≤ upper, block by block, with the evidence."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from conicnmf.bracket.witness import Witness, first_witness
from conicnmf.engine.refutation import Refutation
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block
from conicnmf.problem.goals import Problem
from conicnmf.problem.presolve.obstacles import Obstacle
from conicnmf.result import RationalFactors


@dataclass(frozen=True, eq=False)
class Factors:
    """Factors of a block. `hunt_seconds` are left for finding short fractions instead."""

    W: Array
    H: Array
    rational: RationalFactors | None = None
    hunt_seconds: float = 0.0
    # The lane that found them, which is the one to round them.
    lane: int = 0

    @property
    def rank(self) -> int:
        return self.W.shape[1]

    @cached_property
    def length(self) -> int:
        """The characters of the longest fraction."""
        rows = self.rational.W + self.rational.H if self.rational else []
        return max((len(str(entry)) for row in rows for entry in row), default=0)

    @cached_property
    def merit(self) -> tuple[Any, ...]:
        """A total order, least first, so that merging does not depend on who came first."""
        text = json.dumps(self.rational and self.rational.to_dict())
        floats = self.W.tobytes(), self.H.tobytes()
        return self.rank, self.length, self.hunt_seconds, text, floats, self.lane

    def to_dict(self) -> dict[str, Any]:
        rational = self.rational and self.rational.to_dict()
        floats = {"W": self.W.tolist(), "H": self.H.tolist()}
        # "patience" is what the first release called it.
        return {**floats, "rational": rational, "patience": self.hunt_seconds, "lane": self.lane}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        rational = document["rational"] and RationalFactors.from_dict(document["rational"])
        W, H = (np.array(document[name], dtype=float) for name in "WH")
        return cls(W, H, rational, document["patience"], document.get("lane", 0))


def in_form(block: Block, factors: Factors) -> Factors | None:
    """Rational factors with floats of the block's form, unless their terms do not have it."""
    if not (factors.rational and block.form.admits(factors.rational.W, factors.rational.H)):
        return None
    W, H = block.form.nearby(factors.W, factors.H)
    return replace(factors, W=W, H=H) if W is factors.W or block.fits(W, H) else None


@dataclass(frozen=True, eq=False)
class BlockBracket:
    """`rank` is the ordinary rank, and `tried` names the bounds taken.

    Only fewer terms than `size` are of interest. As a rule it is the shorter side, which always
    `suffices`. A block with an `obstacle` is not completely positive.
    """

    size: int
    witness: Witness
    rank: int | None = None
    tried: frozenset[str] = frozenset()
    numerical: Factors | None = None
    proved: Factors | None = None
    # By the bound's name and the number of terms.
    refutations: Mapping[str, Refutation] = field(default_factory=dict)
    suffices: bool = True
    obstacle: Obstacle | None = None

    @property
    def lower(self) -> int:
        return self.witness["value"]

    @property
    def factors(self) -> Factors | None:
        return self.numerical or self.proved

    @property
    def upper(self) -> int:
        return self.factors.rank if self.factors else self.size

    @property
    def wants_fractions(self) -> bool:
        return self.factors is not None and self.factors.hunt_seconds > 0

    @cached_property
    def finished(self) -> bool:
        return bool(self.obstacle) or (self.lower >= self.upper and not self.wants_fractions)

    @cached_property
    def holders(self) -> Counter[int]:
        """How many open cases each lane holds."""
        return sum((one.root.holders for one in self.refutations.values() if one.root), Counter())

    def with_factors(self, factors: Factors | None) -> "BlockBracket":
        if factors is None:
            return self
        return self.improved(**{"proved" if factors.rational else "numerical": factors})

    def improved(self, **news: Any) -> "BlockBracket":
        return self.merge(replace(self, **news))

    def merge(self, other: "BlockBracket") -> "BlockBracket":
        if other is self:
            return self
        witness = _stronger(self.witness, other.witness)
        proved = _best([self.proved, other.proved], lambda factors: factors.merit)
        # A lower bound outranks floats that only come within rounding of the matrix.
        useful = range(witness["value"], proved.rank if proved else self.size)
        found = [one for one in (self.numerical, other.numerical) if one and one.rank in useful]
        numerical = _best(found, lambda factors: factors.merit)
        rank = max(self.rank or 0, other.rank or 0) or None
        factors, refutations = numerical or proved, dict(self.refutations)
        for name, theirs in other.refutations.items():
            refutations[name] = refutations.get(name, theirs).merge(theirs)
        undecided = range(witness["value"], factors.rank if factors else self.size)
        refutations = {name: one for name, one in refutations.items() if one.terms in undecided}
        return replace(
            self,
            witness=witness,
            rank=rank,
            tried=self.tried | other.tried,
            numerical=numerical,
            proved=proved,
            refutations=refutations,
            obstacle=_best([self.obstacle, other.obstacle], json.dumps),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "size": self.size,
            "witness": self.witness,
            "rank": self.rank,
            "tried": sorted(self.tried),
            "numerical": self.numerical and self.numerical.to_dict(),
            "proved": self.proved and self.proved.to_dict(),
            "refutations": {name: one.to_dict() for name, one in self.refutations.items()},
            "suffices": self.suffices,
            "obstacle": self.obstacle,
        }

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        numerical, proved = (
            document[name] and Factors.from_dict(document[name]) for name in ("numerical", "proved")
        )
        stored = document.get("refutations", {})
        refutations = {name: Refutation.from_dict(one) for name, one in stored.items()}
        tried = frozenset(document["tried"])
        parts = {
            "tried": tried,
            "numerical": numerical,
            "proved": proved,
            "refutations": refutations,
        }
        values: dict[str, Any] = {**document, **parts}
        return cls(**values)


@dataclass(frozen=True, eq=False)
class Bracket:
    blocks: tuple[BlockBracket, ...]

    @classmethod
    def initial(cls, blocks: list[Block], most: int | None = None) -> Self:
        """What holds without any work. Given `most`, no more terms than that are of interest."""
        brackets = []
        for block in blocks:
            n, trivial = min(block.shape), block.form.trivial_terms(block.shape)
            size = trivial or block.form.most_terms(n, n) + 1
            size = size if most is None else min(size, most + 1)
            brackets.append(BlockBracket(size, first_witness(block), suffices=size == trivial))
        return cls(tuple(brackets))

    @property
    def lower(self) -> int:
        return sum(block.lower for block in self.blocks)

    @property
    def upper(self) -> int | None:
        is_known = all(block.factors or block.suffices for block in self.blocks)
        return sum(block.upper for block in self.blocks) if is_known else None

    @property
    def obstacle(self) -> Obstacle | None:
        return next((block.obstacle for block in self.blocks if block.obstacle), None)

    @property
    def finished(self) -> bool:
        """Whether there is nothing left to do."""
        return bool(self.obstacle) or all(block.finished for block in self.blocks)

    def witness(self, problem: Problem) -> dict[str, Any]:
        """The evidence for `lower`, as a result holds it."""
        blocks = [block.witness for block in self.blocks]
        return {"tolerances": problem.stated_tolerances, "blocks": blocks}

    @property
    def open_cases(self) -> dict[str, int]:
        """The K that a search over cases is ruling out and the cases it has left, if any."""
        left = sum(block.holders.total() for block in self.blocks)
        aims = [
            refutation.terms - block.lower
            for block in self.blocks
            for refutation in block.refutations.values()
            if refutation.root
        ]
        return {"refuting": self.lower + min(aims), "cases_left": left} if left else {}

    def rules_out(self, terms: int) -> bool:
        return self.lower > terms or self.obstacle is not None

    def to_dict(self) -> dict[str, Any]:
        return {"blocks": [block.to_dict() for block in self.blocks]}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        return cls(tuple(map(BlockBracket.from_dict, document["blocks"])))


def _best(candidates: list[Any], merit: Any) -> Any:
    distinct = list({id(one): one for one in candidates if one is not None}.values())
    return min(distinct, key=merit) if len(distinct) > 1 else next(iter(distinct), None)


def _stronger(first: Witness, second: Witness) -> Witness:
    """Of two for one value, the one that is quicker to check."""
    if first["value"] != second["value"] or first == second:
        return max(first, second, key=lambda witness: witness["value"])
    texts = ((witness, json.dumps(witness, sort_keys=True)) for witness in (first, second))
    return min(
        texts,
        key=lambda one: (one[0]["check"], one[0]["bound"] != "rank", len(one[1]), one[1]),
    )[0]
