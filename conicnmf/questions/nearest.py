"""`factorize` by descents: for goal="nearest", and wherever entries are unknown or fixed."""

import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from conicnmf.conic.solvers import Solver
from conicnmf.engine.budget import Budget
from conicnmf.engine.search import Known
from conicnmf.engine.step import FIRST, Row, Side, Task
from conicnmf.engine.team import available_workers
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.kernels.warming import make_ready
from conicnmf.matrix import Matrix
from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import Origin
from conicnmf.problem.fitted import Fit, Fitted
from conicnmf.problem.goals import by_size
from conicnmf.problem.posing import for_nearest
from conicnmf.questions.nearest_result import result_of
from conicnmf.questions.question import Ending, Question
from conicnmf.result import Result
from conicnmf.sources.nearest.convex import Convex
from conicnmf.sources.nearest.exact import ExactToo
from conicnmf.sources.nearest.fits import Fits, Fitting
from conicnmf.sources.nearest.least_error import LeastError
from conicnmf.sources.nearest.masked import MaskedFits
from conicnmf.sources.warm import kernels_for, kernels_for_descents

# Multiply-adds of a sweep, about 1 ms, that are worth a thread. Smaller sweeps run in lanes.
_THREAD_WORK = 3e6
# A first start on a small matrix gets this long before the engine and its threads do.
_DIRECT_SECONDS = 0.01
# Entries of factors that the lanes may hold together, unless the user sets their number: 2 GB.
_LANE_ENTRIES = 3 * 10**7
# Recomputing the losses takes about this long for each stored entry, and each entry of a factor.
_CLOSING_SECONDS = {"frobenius": 6e-9, "kl": 25e-9}
_SPARSE_CLOSING, _FACTOR_CLOSING = 15e-9, 30e-9

_FACTORS = Side("factors")
_ROWS = (
    Row(LeastError, _FACTORS, FIRST),
    Row(ExactToo, _FACTORS, FIRST),
    Row(MaskedFits, _FACTORS, 3.0),
    Row(Fits, _FACTORS),
)
_CONVEX_ROWS = Row(Convex, _FACTORS), _ROWS[0]


class NearestFactors(Question[Result]):
    """It knows what has been `Fitted`."""

    options: FactorizeOptions
    kernels = staticmethod(kernels_for)

    def __init__(self, matrix: Matrix, options: FactorizeOptions) -> None:
        self.options, self._problem = options, for_nearest(matrix, options)
        Solver.choose(options.solver)
        is_free = not self._problem.fixed
        self._answer = by_size(matrix, self._problem.form, options.rank) if is_free else None
        self._is_convex = self._problem.free_side is not None
        self._has_weights = bool(options.weights) or matrix.holes is not None
        self._threads = 1

    @property
    def search_seconds(self) -> float:
        """The result of a large matrix takes a while to make, and that counts too."""
        matrix, options = self._problem.matrix, self.options
        each = _CLOSING_SECONDS[options.loss] + _SPARSE_CLOSING * (matrix.sparse is not None)
        closing = each * matrix.stored.size + _FACTOR_CLOSING * options.rank * sum(matrix.shape)
        return max(options.time_limit - closing, 0.7 * options.time_limit)

    def prepare(self) -> None:
        make_ready(*kernels_for_descents(self._problem.name, self._has_weights))

    def initial(self) -> Known:
        if not (answer := self._answer):
            return (Fitted(),)
        origin = Origin(self.options.method, self.options.seed or 0)
        return (Fitted(Fit(answer.W, answer.H, 0.0, True, origin), has_converged=True),)

    def lane_count(self) -> int:
        """The cores go to the sweeps of one start first, and what is left to further starts."""
        options, cores = self.options, self.options.workers or available_workers()
        if self._answer:
            return 1
        worthwhile = int(self._problem.loss.sweep_work(options.rank) // _THREAD_WORK)
        self._threads = self._problem.data.threads = max(min(cores, worthwhile), 1)
        affordable = _LANE_ENTRIES // (options.rank * sum(self._problem.matrix.shape)) or 1
        lanes = min(cores // self._threads, options.workers or affordable)
        return min(lanes, options.max_starts or lanes)

    def open(self, lanes: int) -> tuple[Known, Fits | None]:
        options, has_starts = self.options, not (self._answer or self._is_convex)
        if not has_starts or self._problem.loss.sweep_work(options.rank) > _THREAD_WORK:
            return self.initial(), None
        fits = Fits(Task(self.agenda(0)[0], options.seed or 0, options.time_limit, 0, lanes))
        budget = Budget(seconds=min(_DIRECT_SECONDS, self.search_seconds))
        return (fits.step(Fitted(), budget),), fits

    def agenda(self, part: int) -> tuple[Fitting, Sequence[Row]]:
        subject = Fitting(self._problem, self.options, self._threads)
        return subject, _CONVEX_ROWS if self._is_convex else _ROWS

    def weights(self, known: Known, starts: int) -> dict[int, float]:
        return {0: 1.0}

    def is_answered(self, known: Known) -> bool:
        fitted, options = known[0], self.options
        least = fitted.least_error or 0.0
        is_ruled_out = options.goal == "exact" and least > options.tol
        enough = math.inf if is_ruled_out else self._problem.enough(options.tol, least)
        return fitted.has_converged and fitted.loss <= enough

    def progress(self, known: Known) -> dict[str, Any]:
        loss = known[0].loss if known[0].loss < math.inf else None
        is_divergence = self._problem.field == "divergence"
        return {"best_error": None, "divergence": loss} if is_divergence else {"best_error": loss}

    def to_document(self, known: Known) -> dict[str, Any]:
        return {"fitted": known[0].to_dict()}

    def from_document(self, document: Mapping[str, Any]) -> Known:
        if "fitted" in document:
            return (Fitted.from_dict(document["fitted"]),)
        # Version 0.2.0 stored the candidate of a finished start.
        if not (old := document["candidate"]):
            return self.initial()
        W, H, origin = np.array(old["W"]), np.array(old["H"]), Origin(old["method"], old["seed"])
        return (Fitted(Fit(W, H, old["error"], True, origin), has_converged=True),)

    def conclude(self, known: Known, ending: Ending) -> Result:
        if known[0].best:
            self.prepare()
        reason = self._answer.reason if self._answer else None
        is_late = ending.seconds >= self.search_seconds
        with one_blas_thread() if self._threads > 1 else nullcontext():
            return result_of(self._problem, self.options, known[0], ending, reason, is_late)
