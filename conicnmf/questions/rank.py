"""`nonnegative_rank`: all steps narrow the bracket of each block, until its bounds meet."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from conicnmf._slack_matrix import matrix_of
from conicnmf.bracket.joining import identity_factors, join
from conicnmf.bracket.known import Bracket, Factors
from conicnmf.calls import OnInterrupt, parse_call
from conicnmf.engine.search import Known
from conicnmf.engine.step import Row
from conicnmf.kernels.warming import Kernels, make_ready
from conicnmf.matrix import Matrix
from conicnmf.options import RankOptions
from conicnmf.problem.blocks import Block
from conicnmf.problem.candidate import relative_error
from conicnmf.problem.posing import for_rank
from conicnmf.progress import Progress
from conicnmf.questions.confirming import Referee, internal_error, require_order
from conicnmf.questions.question import Ending, Question, ask
from conicnmf.questions.rank_wording import describe
from conicnmf.questions.steps import rows_for
from conicnmf.result import RankResult, Status
from conicnmf.sources.warm import USUAL


def nonnegative_rank(
    V: Any,
    *,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "return",
    **options: Any,
) -> RankResult:
    """Bracket the smallest K with V = WH and W, H ≥ 0, with evidence for both bounds.

    The options are time_limit, seed, workers, tol, missing, symmetric and start; docs/rank.md
    describes them. `progress` is called a few times a second with "starts", "lower", "upper",
    "refuting" and "cases_left"; True shows them. Ctrl-C returns the bracket so far, as
    "cancelled", unless `on_interrupt` is "raise".
    """
    settings = parse_call(RankOptions, options).seeded()
    return ask(Rank(matrix_of(V, settings.missing), settings), progress, on_interrupt)


class Rank(Question[RankResult]):
    """What is known is each block's bracket."""

    options: RankOptions
    # Small matrices are done by then, and sooner without other threads competing for the GIL.
    alone_seconds = 0.06

    def __init__(self, matrix: Matrix, options: RankOptions) -> None:
        self.options, self._problem = options, for_rank(matrix, options)

    @staticmethod
    def kernels(options: RankOptions) -> Kernels:
        return USUAL

    def prepare(self) -> None:
        make_ready(*USUAL)

    def initial(self) -> Known:
        return Bracket.initial(self._problem.blocks).blocks

    def agenda(self, part: int) -> tuple[Block, Sequence[Row]]:
        block = self._problem.blocks[part]
        return block, rows_for(block)

    def weights(self, known: Known, starts: int) -> dict[int, float]:
        return {part: 1.0 for part, block in enumerate(known) if not block.finished}

    def is_answered(self, known: Known) -> bool:
        return Bracket(known).finished

    def progress(self, known: Known) -> dict[str, Any]:
        bracket = Bracket(known)
        closed = {"refuting": None, "cases_left": None}
        return {"lower": bracket.lower, "upper": bracket.upper, **closed, **bracket.open_cases}

    def to_document(self, known: Known) -> dict[str, Any]:
        return Bracket(known).to_dict()

    def from_document(self, document: Mapping[str, Any]) -> Known:
        return Bracket.from_dict(document).blocks

    def conclude(self, known: Known, ending: Ending) -> RankResult:
        problem, matrix, referee = self._problem, self._problem.matrix, Referee(self._problem)
        bracket = referee.lower_bounds(Bracket(known))
        factors = self._joined(bracket)
        while factors and factors.rational and not referee.passes_factors(factors.rational):
            bracket = _without_fractions(bracket)
            factors = self._joined(bracket)
        witness = bracket.witness(problem)
        status: Status = "cancelled" if ending.cancelled else "exhausted"
        if bracket.obstacle:
            status, witness["obstacle"] = "infeasible", bracket.obstacle
        elif factors:
            require_order(bracket.lower, factors.rank)
            status = "succeeded" if bracket.lower == bracket.upper else status
        rational = factors.rational if factors and problem.is_provable else None
        return RankResult(
            status=status,
            message=describe(bracket, problem, rational is not None, status),
            relative_error=_error(matrix, factors) if factors else None,
            seed=self.options.seed or 0,
            starts=ending.starts,
            seconds=ending.seconds,
            symmetric=self.options.symmetric,
            W=factors.W if factors else None,
            H=factors.H if factors else None,
            rational=rational,
            matrix=matrix,
            lower=bracket.lower,
            upper=factors.rank if factors else None,
            tol=problem.tol,
            proof="rational" if rational else "numerical",
            witness=witness,
        )

    def _joined(self, bracket: Bracket) -> Factors | None:
        if bracket.obstacle or bracket.upper is None:
            return None
        blocks = self._problem.blocks
        pairs = zip(blocks, bracket.blocks, strict=True)
        found = [known.factors or identity_factors(block) for block, known in pairs]
        return join(self._problem.matrix, blocks, found, bracket.upper)


def _error(matrix: Matrix, factors: Factors) -> float:
    holes = None if matrix.holes is None else matrix.holes.nonzero()
    return relative_error(matrix._filled, factors.W, factors.H, holes)


def _without_fractions(bracket: Bracket) -> Bracket:
    if not any(known.proved for known in bracket.blocks):
        raise internal_error("the checker refused V = V·I")
    return Bracket(tuple(replace(known, proved=None) for known in bracket.blocks))
