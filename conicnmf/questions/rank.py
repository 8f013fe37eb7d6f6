"""`nonnegative_rank`: lanes on threads around one shared bracket, and the result they leave."""

import threading
from dataclasses import replace
from functools import partial
from typing import Any

from conicnmf._slack_matrix import matrix_of
from conicnmf.bracket.known import Bracket, Factors
from conicnmf.calls import OnInterrupt, parse_call, raises_on_interrupt
from conicnmf.engine.lane import RankLane
from conicnmf.engine.team import available_workers, compiling_news, run_lanes
from conicnmf.errors import InputError
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.kernels.warming import make_ready
from conicnmf.matrix import Matrix
from conicnmf.options import RankOptions
from conicnmf.problem.blocks import Block, split
from conicnmf.problem.candidate import relative_error
from conicnmf.problem.presolve.noise import without_noise_lines
from conicnmf.problem.presolve.symmetry import require_symmetric
from conicnmf.progress import Progress, reporting
from conicnmf.questions.confirming import Referee, internal_error, require_order
from conicnmf.questions.wording import describe
from conicnmf.result import RankResult, Status
from conicnmf.runtime import clock, threads
from conicnmf.sources.fractions import identity_factors, join
from conicnmf.sources.warm import USUAL
from conicnmf.start import start_factors
from conicnmf.stop import Stop

# Lanes share what they know this often.
SLICE_SECONDS = 0.02
# Small matrices are done by then, and sooner without other threads competing for the GIL.
ALONE_SECONDS = 0.06


def nonnegative_rank(
    V: Any,
    *,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "return",
    **options: Any,
) -> RankResult:
    """Bracket the smallest K with V = WH and W, H ≥ 0, with evidence for both bounds.

    The options are time_limit, seed, workers, tol, symmetric and start; docs/rank.md describes
    them. `progress` is called a few times a second with "starts", "lower", "upper", "refuting"
    and "cases_left"; True shows them. Ctrl-C returns the bracket so far, as "cancelled", unless
    `on_interrupt` is "raise".
    """
    settings = parse_call(RankOptions, options).seeded()
    matrix = admitted(matrix_of(V), settings)
    raises, team = raises_on_interrupt(on_interrupt), _Team(matrix, settings)
    with clock.Clock():
        began = clock.now()

        def result(cancelled: bool) -> RankResult:
            conclusion = partial(conclude_rank, matrix, settings, team.bracket, starts=team.starts)
            return threads.on_lasting_thread(
                partial(conclusion, seconds=clock.now() - began, cancelled=cancelled)
            )

        try:
            with reporting(progress) as report:
                make_ready(*USUAL)
                team.run(report)
            return result(cancelled=False)
        except KeyboardInterrupt:
            if raises:
                raise
        return result(cancelled=True)


def admitted(matrix: Matrix, options: RankOptions) -> Matrix:
    """The matrix as the search takes it. Raises InputError if the options do not fit it."""
    if options.symmetric:
        require_symmetric(matrix)
    matrix = without_noise_lines(matrix)
    if start := options.start:
        start_factors(start, matrix)
        if start.get("witness") and start.get("matrix") != matrix.to_json():
            raise InputError(
                "start is a result for another matrix; to use only its factors, give W and H",
                field="start",
            )
    return matrix


def conclude_rank(
    matrix: Matrix,
    options: RankOptions,
    bracket: Bracket | None,
    *,
    starts: int,
    seconds: float,
    cancelled: bool = False,
) -> RankResult:
    """The result that a bracket supports. With None, the one that holds without any work."""
    blocks = split(matrix, options.tol, options.symmetric)
    referee = Referee(matrix, options.symmetric, options.tol)
    bracket = referee.lower_bounds(bracket or Bracket.initial(blocks), blocks)
    factors = _joined(matrix, blocks, bracket)
    while factors and factors.rational and not referee.passes_factors(factors.rational):
        bracket = _without_fractions(bracket)
        factors = _joined(matrix, blocks, bracket)
    witness = bracket.witness(matrix, options.tol)
    status: Status = "cancelled" if cancelled else "exhausted"
    if bracket.obstacle:
        status, witness["obstacle"] = "infeasible", bracket.obstacle
    elif factors:
        require_order(bracket.lower, factors.rank)
        status = "succeeded" if bracket.lower == bracket.upper else status
    rational = factors.rational if factors and options.tol is None else None
    return RankResult(
        status=status,
        message=describe(bracket, matrix, options, rational is not None, status),
        relative_error=relative_error(matrix.values, factors.W, factors.H) if factors else None,
        seed=options.seed or 0,
        starts=starts,
        seconds=seconds,
        symmetric=options.symmetric,
        W=factors.W if factors else None,
        H=factors.H if factors else None,
        rational=rational,
        matrix=matrix,
        lower=bracket.lower,
        upper=factors.rank if factors else None,
        tol=options.tol,
        proof="rational" if rational else "numerical",
        witness=witness,
    )


def _joined(matrix: Matrix, blocks: list[Block], bracket: Bracket) -> Factors | None:
    if bracket.obstacle or bracket.upper is None:
        return None
    pairs = zip(blocks, bracket.blocks, strict=True)
    found = [known.factors or identity_factors(block) for block, known in pairs]
    return join(matrix, blocks, found, bracket.upper)


def _without_fractions(bracket: Bracket) -> Bracket:
    if not any(known.proved for known in bracket.blocks):
        raise internal_error("the checker refused V = V·I")
    return Bracket(tuple(replace(known, proved=None) for known in bracket.blocks))


class _Team:
    """The lanes of one call, and the bracket that they share."""

    def __init__(self, matrix: Matrix, options: RankOptions) -> None:
        self._matrix, self._options = matrix, options
        self._count = options.workers or available_workers()
        self.bracket = Bracket.initial(split(matrix, options.tol, options.symmetric))
        self._lanes: list[RankLane] = []
        self._stop, self._lock = Stop(), threading.Lock()

    @property
    def starts(self) -> int:
        return sum(lane.starts for lane in self._lanes)

    def run(self, progress: Progress | None) -> None:
        """Ctrl-C ends the lanes, and is raised."""

        def report() -> None:
            if progress:
                progress({"starts": self.starts, **self.bracket.progress, **compiling_news()})

        def alone() -> bool:
            return clock.now() < joining or not (self._lanes and self._lanes[0].opened)

        joining = clock.now() + ALONE_SECONDS
        with one_blas_thread():
            limit = self._options.time_limit
            run_lanes(self._work, self._count, self._stop, limit, report, alone)
        report()

    def _work(self, index: int) -> None:
        lane = RankLane(self._matrix, self._options, index, self._count)
        self._lanes.append(lane)
        while not (self._stop.is_set() or lane.spent):
            found = lane.run(self.bracket, self._stop, SLICE_SECONDS)
            with self._lock:
                self.bracket = self.bracket.merge(found)
            if self.bracket.finished:
                self._stop.set()
