"""The lower bounds inside `factorize`: once its search has failed for a moment, they get a share.

The bounds are imported only then, so that easy matrices pay nothing.
"""

import math
import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from conicnmf.options import RankOptions
from conicnmf.problem.presolve.obstacles import describe_obstacle, margin
from conicnmf.problem.presolve.small_algebra import whole_rank_exceeds
from conicnmf.problem.tolerances import ROUNDING
from conicnmf.questions.rounded_data import rounding_remark
from conicnmf.result import Result
from conicnmf.runtime import clock
from conicnmf.sources.starts.lane import Lane
from conicnmf.sources.starts.plan import Plan
from conicnmf.stop import Stop

if TYPE_CHECKING:
    from conicnmf.bracket.known import Bracket
    from conicnmf.engine.lane import RankLane
    from conicnmf.questions.confirming import Referee

# The search's own seconds before the bounds join. The hardest benchmarks are solved by then.
MOMENT = 0.25
# The search and the bounds take turns of about this length.
TURN_SECONDS = 0.05
# Seconds for the bounds for each second of search, and the same once the search has come close.
SHARE, SHARE_WHEN_CLOSE, CLOSE = 1.0, 0.1, 1e-4
# Bounds that expect nothing of their time are still asked now and then.
LEAST_SHARE = 0.04
# With K ruled out, a best error of this many times tol leaves no hope of coming within tol.
FAR = 20
# Up to this many entries, a witness for what the singular values have shown takes no time.
QUICK_ENTRIES = 40_000
# F·N·K of an elimination that takes a small part of any search that succeeds.
QUICK_PRODUCTS = 10**8


class Findings:
    """What the lanes of one search share: the bounds' bracket, and the least error so far."""

    def __init__(self, bracket: "Bracket | None" = None, error: float = math.inf) -> None:
        self.bracket, self.error, self._lock = bracket, error, threading.Lock()

    def add(self, other: "Findings") -> None:
        with self._lock:
            self.error = min(self.error, other.error)
            if other.bracket:
                self.bracket = self.bracket.merge(other.bracket) if self.bracket else other.bracket

    def rule_out(self, terms: int) -> bool:
        return self.bracket is not None and bool(
            self.bracket.lower > terms or self.bracket.obstacle
        )

    @property
    def progress(self) -> dict[str, int | None]:
        """The K that is being ruled out and the cases left, while there are any."""
        progress = self.bracket.progress if self.bracket else {}
        return {name: progress[name] for name in ("refuting", "cases_left") if progress.get(name)}

    def to_dict(self) -> dict[str, Any] | None:
        """None until the bounds have joined."""
        error = self.error if self.error < math.inf else None
        return {"bracket": self.bracket.to_dict(), "error": error} if self.bracket else None

    @classmethod
    def from_dict(cls, document: Mapping[str, Any] | None) -> Self:
        if not document:
            return cls()
        from conicnmf.bracket.known import Bracket

        return cls(Bracket.from_dict(document["bracket"]), document["error"] or math.inf)


class BoundedLane(Lane):
    """A lane of starts that also works on the lower bounds, and ends the search if they decide."""

    def __init__(
        self,
        findings: Findings,
        plan: Plan,
        index: int,
        count: int,
        memory: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(plan, index, count, memory)
        self._findings, self._place = findings, (index, count)
        # The seconds that the search has had since the bounds' last turn was paid for.
        self._credit: float = (memory or {}).get("credit", -MOMENT)
        self._stored: dict[str, Any] | None = (memory or {}).get("bounds")
        self._bounds: RankLane | None = None

    @property
    def memory(self) -> dict[str, Any]:
        stored = self._bounds.memory if self._bounds else self._stored
        return {**super().memory, "credit": self._credit, "bounds": stored}

    @property
    def won(self) -> bool:
        options, findings = self._plan.options, self._findings
        is_far = FAR * options.tol < findings.error < math.inf
        return super().won or (is_far and findings.rule_out(options.rank) and not self._is_noisy)

    @property
    def _is_noisy(self) -> bool:
        """Whether some of V's rank is below tol. The bounds may then rest on that part alone."""
        spectrum = self._plan.space.target.spectrum if self._plan.space else None
        tol = self._plan.options.tol
        return spectrum is not None and spectrum.rank_within(tol) < len(spectrum.values)

    def run(self, stop: Stop, seconds: float = math.inf, *, cheap_only: bool = False) -> None:
        options, findings = self._plan.options, self._findings
        if cheap_only or options.method != "auto" or options.goal != "exact":
            return super().run(stop, seconds, cheap_only=cheap_only)
        deadline = clock.now() + seconds
        while (began := clock.now()) < deadline and not (self.won or stop.is_set()):
            is_open = not (findings.rule_out(options.rank) or (self._bounds and self._bounds.spent))
            if is_open and self._credit > 0:
                promise = self._bound(stop)
                share = promise * (SHARE_WHEN_CLOSE if findings.error < CLOSE else SHARE)
                self._credit -= (clock.now() - began) / max(share, LEAST_SHARE)
            elif self.spent:
                break
            else:
                super().run(stop, min(TURN_SECONDS, deadline - began))
                self._credit += clock.now() - began
                findings.add(Findings(error=self.best.error if self.best else math.inf))
        return None

    def _bound(self, stop: Stop) -> float:
        """One turn. Returns how much the bounds expect of their time, from 0 to 1."""
        from conicnmf.engine.lane import RankLane
        from conicnmf.questions.steps import BOUNDS

        options = self._plan.options
        if self._bounds is None:
            shared = options.model_dump(include={"seed", "time_limit", "symmetric"})
            rows = [row for row in BOUNDS if row.side == "lower"]
            self._bounds = RankLane(
                self._plan.matrix, RankOptions(**shared), *self._place, self._stored, rows
            )
        known = self._findings.bracket or self._bounds.initial(options.rank)
        self._findings.add(Findings(self._bounds.run(known, stop, TURN_SECONDS)))
        return self._bounds.promise


def with_findings(result: Result, plan: Plan, findings: Findings | None) -> Result:
    """The result, with what the bounds have shown about its number of terms."""
    matrix, K = plan.matrix, result.rank
    if result.goal != "exact" or result.witness:
        return result
    if not result.rational and _is_below_rank(result):
        findings = _by_ordinary_rank(plan)
    if not (findings and findings.bracket and findings.rule_out(K)):
        return result
    from conicnmf.problem.blocks import split
    from conicnmf.questions.confirming import require_order
    from conicnmf.questions.wording import describe_lower

    blocks = split(matrix, symmetric=result.symmetric)
    bracket = referee_for(plan).lower_bounds(findings.bracket, blocks)
    if not Findings(bracket).rule_out(K):
        return result
    if result.rational:
        require_order(bracket.lower, K)
        return result
    status, product = result.status, "WWᵀ" if result.symmetric else "WH"
    if obstacle := bracket.obstacle:
        lower, witness = None, {"obstacle": obstacle}
        shown = f"The matrix is not completely positive: {describe_obstacle(obstacle)}."
        is_far = status == "exhausted" and margin(matrix.values, obstacle) > result.tol
        if is_far and referee_for(plan, result.tol).passes_obstacle(obstacle):
            status = "infeasible"
    else:
        lower, witness = bracket.lower, bracket.witness(matrix)
        form = " WWᵀ" * result.symmetric
        opening = "Proved:" if matrix.is_exact else "On numerical evidence,"
        shown = f"{opening} no exact factorization{form} has rank {K}. {describe_lower(bracket)}"
    if result.status == "infeasible":
        message = result.message
    elif result.status != "exhausted":
        message = f"{result.message} {shown}"
    elif status == "infeasible":
        message = f"{shown} No {product} of any rank is within {result.tol:g} of it."
    else:
        message = (
            f"{shown} Nor was one within {result.tol:g} found, in {result.starts:,} starts. "
            "The factors are the best found."
        )
        message = f"{rounding_remark(matrix, result.tol)} {message} {plan.solver.remark}".strip()
    return replace(result, status=status, message=message, lower=lower, witness=witness)


def referee_for(plan: Plan, tol: float | None = None) -> "Referee":
    from conicnmf.questions.confirming import Referee

    return Referee(plan.matrix, plan.options.symmetric, tol)


def _is_below_rank(result: Result) -> bool:
    """Whether the ordinary rank may rule K out. For exact entries, it can even within tol."""
    matrix, K, size = result.matrix, result.rank, result.matrix.values.size
    if result.status == "infeasible":
        return size <= QUICK_ENTRIES
    if not result.exact or min(matrix.shape) <= K or K * size > QUICK_PRODUCTS:
        return False
    if matrix._fractions is not None:
        return size <= QUICK_ENTRIES or (result.relative_error or 0) > ROUNDING
    return whole_rank_exceeds(matrix.values, K) and matrix.is_exact


def _by_ordinary_rank(plan: Plan) -> Findings:
    from conicnmf.bounds.ordinary_rank import rank_bound
    from conicnmf.bracket.known import Bracket
    from conicnmf.engine.budget import Budget
    from conicnmf.problem.blocks import split

    blocks = split(plan.matrix, symmetric=plan.options.symmetric)
    pairs = zip(Bracket.initial(blocks).blocks, blocks, strict=True)
    found = [known.improved(witness=rank_bound(block, Budget())) for known, block in pairs]
    return Findings(Bracket(tuple(found)))
