"""No result says "proved" on the search's word: the checker has to pass the evidence first.

Evidence that it refuses is a fault of ours. It is logged and dropped, and what still holds is kept.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import TypeVar

import numpy as np

from conicnmf.bounds.ordinary_rank import rank_bound
from conicnmf.bracket.known import BlockBracket, Bracket
from conicnmf.bracket.witness import Witness, first_witness
from conicnmf.checker.document import Rejected, Table, Undecided, exact_matrix, require
from conicnmf.checker.factors import check_product
from conicnmf.checker.obstacles import check_obstacle
from conicnmf.checker.part import Scope
from conicnmf.checker.witness import check_witness
from conicnmf.engine.budget import Budget
from conicnmf.errors import ConicNMFError
from conicnmf.problem.blocks import Block
from conicnmf.problem.goals import Problem
from conicnmf.problem.presolve.obstacles import Obstacle
from conicnmf.result import RationalFactors

T = TypeVar("T")

_log = logging.getLogger("conicnmf")


class Referee:
    """The checker, for the claims about one matrix. Its searches are not repeated here."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._matrix = problem, problem.matrix
        self._scope = Scope(symmetric=problem.form.symmetric, searches=False)

    def lower_bounds(self, bracket: Bracket) -> Bracket:
        """The bracket with only those witnesses, and that obstacle, which the checker passes."""
        if bracket.obstacle:
            bracket = Bracket(tuple(map(self._with_true_obstacle, bracket.blocks)))
        # Bounds on floats, or within a tolerance, are never called proved.
        if not self._problem.is_provable:
            return bracket
        witnesses = [known.witness for known in bracket.blocks]
        if not self._refusal(self._check_witnesses, witnesses):
            return bracket
        pairs = zip(bracket.blocks, self._problem.blocks, strict=True)
        held = [replace(known, witness=self._true_witness(known, block)) for known, block in pairs]
        if reason := self._refusal(self._check_witnesses, [known.witness for known in held]):
            raise internal_error(f"its bounds do not add up: {reason}")
        return Bracket(tuple(held))

    def passes_factors(self, factors: RationalFactors) -> bool:
        return self._passes("its rational factors", self._check_factors, factors)

    def passes_obstacle(self, obstacle: Obstacle) -> bool:
        return self._passes("an obstacle", self._check_obstacle, obstacle)

    def _with_true_obstacle(self, known: BlockBracket) -> BlockBracket:
        is_false = known.obstacle and not self.passes_obstacle(known.obstacle)
        return replace(known, obstacle=None) if is_false else known

    def _true_witness(self, known: BlockBracket, block: Block) -> Witness:
        for witness in (known.witness, rank_bound(block, Budget())):
            name = f"the lower bound {witness['value']} by {witness['bound']!r}"
            if self._passes(name, self._check_witnesses, [witness]):
                return witness
        return first_witness(block)

    @cached_property
    def _table(self) -> Table:
        matrix = self._matrix
        floats, unknown = matrix._filled, None if matrix.holes is None else np.isnan(matrix.values)
        entries = (
            matrix._fractions or (floats.astype(np.int64) if matrix.is_exact else floats).tolist()
        )
        return Table(entries, floats, matrix.is_exact, unknown)

    def _check_witnesses(self, witnesses: list[Witness]) -> None:
        whole, lower = {"tolerances": None, "blocks": witnesses}, sum(w["value"] for w in witnesses)
        list(check_witness(whole, self._table, lower, self._scope))

    def _check_obstacle(self, obstacle: Obstacle) -> None:
        check_obstacle(obstacle, self._table, self._scope, self._problem.tol or 0.0)

    def _check_factors(self, factors: RationalFactors) -> None:
        numerators = map(attrgetter("numerator"), chain(*factors.W, *factors.H))
        require(min(numerators, default=0) >= 0, "an entry is negative")
        W, H = (
            exact_matrix(factors.W, len(factors.H)),
            exact_matrix(factors.H, self._matrix.shape[1]),
        )
        check_product(self._table, W, H, self._scope.symmetric)

    def _passes(self, name: str, check: Callable[[T], None], evidence: T) -> bool:
        if reason := self._refusal(check, evidence):
            _log.error(
                "conicnmf dropped %s, which its checker refused: %s. The result holds without "
                "it, but this is a fault of conicnmf; please report it with the matrix.",
                *(name, reason),
            )
        return not reason

    @staticmethod
    def _refusal(check: Callable[[T], None], evidence: T) -> str | None:
        try:
            with np.errstate(all="ignore"):
                check(evidence)
        except (Rejected, Undecided) as reason:
            return str(reason)
        return None


def require_order(lower: int, terms: int) -> None:
    """A search that was taken on trust can still be contradicted by factors."""
    if lower > terms:
        raise internal_error(f"it found the lower bound {lower}, and factors with {terms} terms")


def internal_error(fault: str) -> ConicNMFError:
    return ConicNMFError(
        f"conicnmf had an internal error, and gives no result: {fault}. "
        "Please report it with the matrix"
    )
