"""The problems: a matrix, a form, and one class for each way to measure closeness."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from conicnmf.conic.one_sided import enforce
from conicnmf.matrix import Array, Matrix
from conicnmf.options import FactorizeOptions
from conicnmf.problem import tolerances
from conicnmf.problem.blocks import Block, split, within
from conicnmf.problem.candidate import Candidate, Origin, relative_error
from conicnmf.problem.forms import Form, Pair
from conicnmf.problem.given import Given
from conicnmf.problem.partial import with_holes
from conicnmf.problem.presolve import direct_sum
from conicnmf.problem.presolve.obstacles import describe_obstacle, margin
from conicnmf.problem.presolve.spectrum import Spectrum, rule_out
from conicnmf.problem.space import Answer, Impossible, Presolved, Space
from conicnmf.problem.target import Target


class Exact:
    """The product equals V, up to rounding. Only this goal has answers that can be proved."""

    name = "exact"
    tol: float | None = None

    def __init__(self, matrix: Matrix, form: Form, given: Given | None = None) -> None:
        self.matrix, self.form, self.given = matrix, form, given

    @property
    def is_provable(self) -> bool:
        return self.matrix.is_exact

    @property
    def stated_tolerances(self) -> dict[str, float] | None:
        """What a witness says that it rests on."""
        return None if self.matrix.is_exact else dict(tolerances.STATED)

    @cached_property
    def blocks(self) -> list[Block]:
        return list(map(with_holes, split(self.matrix, self.form, self.given)))


class Within:
    """The relative error is at most `tol`."""

    name = "within"
    is_provable = False
    # Whether showing that no such factors exist is an answer.
    may_be_ruled_out = True
    # Whether the starts may work on a balanced matrix, or have to keep the user's scaling.
    may_be_rescaled = True
    # Whether candidates are ranked by their error, so that a start with a larger one is no news.
    ranks_by_error = True
    # The starts in all, unless the user says. None goes on until the time limit.
    usual_starts: ClassVar[int | None] = None

    def __init__(self, matrix: Matrix, form: Form, tol: float, given: Given | None = None) -> None:
        self.matrix, self.form, self.tol, self.given = matrix, form, tol, given

    @property
    def stated_tolerances(self) -> dict[str, float]:
        return {"tol": self.tol}

    @cached_property
    def blocks(self) -> list[Block]:
        return list(map(with_holes, within(self.matrix, self.form, self.tol, self.given)))

    def presolve(self, options: FactorizeOptions) -> Presolved:
        """All that can be done about `options.rank` terms without a start."""
        V, form, K = self.matrix.values, self.form, options.rank
        if answer := by_size(self.matrix, form, K):
            return Presolved(answer=self.judge(answer.W, answer.H, options), reason=answer.reason)
        asks_first = self.may_be_ruled_out and min(V.shape) > form.rule_out_first_from
        if asks_first and (impossible := self._by_singular_values(K)):
            return Presolved(self._rough_space(K), impossible=impossible)
        core, spectrum = form.core(self.matrix, K, options.polish and self.may_be_rescaled)
        lines = core.V.shape[1]
        rank = lines if spectrum.is_indefinite else len(spectrum.values)
        target = Target(core.V, min(K, form.most_terms(lines, rank)), core.weights, spectrum)
        splits = core.may_split and rank <= K
        space = Space(core, target, direct_sum.split(target) if splits else ())
        if options.method == "auto" and not form.symmetric and (answer := space.by_structure(K)):
            found = self.judge(answer.W, answer.H, options)
            if found.error <= self.tol:
                return Presolved(answer=found, reason=answer.reason)
        if self.may_be_ruled_out and not asks_first:
            impossible = self._by_obstacle(spectrum)
            if impossible or (rank > K and (impossible := self._by_singular_values(K))):
                return Presolved(self._rough_space(K), impossible=impossible)
        return Presolved(space)

    def judge(
        self, W: Array, H: Array, options: FactorizeOptions, origin: Origin | None = None
    ) -> Candidate:
        """Factors in their final form, with the error recomputed on the user's own matrix.

        Those that no start gave have no `origin`.
        """
        W, H = self.form.arranged(W, H, options.rank)
        return self._scored(W, H, origin or Origin(options.method, options.seed or 0))

    def placeholder(self, options: FactorizeOptions) -> Candidate:
        """Factors for a search that ended before any start did: the user's, or a single term.

        It needs no kernel, since what was interrupted may have been the compiler.
        """
        V, K = self.matrix.values, options.rank
        W, H = np.zeros((len(V), K)), np.zeros((K, V.shape[1]))
        if given := self.given and self.given.terms:
            W[:, : len(given[1])], H[: len(given[1])] = given
        elif V.any():
            W[:, 0], H[0] = self._one_term()
        return self._scored(W, H, Origin(options.method, options.seed or 0))

    def _scored(self, W: Array, H: Array, origin: Origin) -> Candidate:
        error = relative_error(self.matrix.values, W, H)
        return Candidate(W, H, error, error, *origin)

    def _one_term(self) -> Pair:
        return self.form.one_term(self.matrix.values)

    def _by_obstacle(self, core: Spectrum) -> Impossible | None:
        obstacle = self.form.obstacle(V := self.matrix.values, core)
        if obstacle and margin(V, obstacle) > self.tol:
            return Impossible(describe_obstacle(obstacle), obstacle)
        return None

    def _by_singular_values(self, K: int) -> Impossible | None:
        reason = rule_out(self.matrix.values, K, self.tol)
        return Impossible(reason) if reason else None

    def _rough_space(self, K: int) -> Space:
        """The space of a matrix that has no exact factors."""
        core = self.form.plain_core(self.matrix.values)
        F, N = core.V.shape
        unknown = Spectrum(np.empty((0, F)), np.empty(0), np.empty((0, N)))
        target = Target(core.V, min(K, self.form.most_terms(N, N)), core.weights, unknown)
        return Space(core, target)


class Under(Within):
    """WH ≤ V holds exactly, and the sum of the differences is as small as can be found."""

    name = "under"
    may_be_ruled_out = may_be_rescaled = ranks_by_error = False
    # There is no exact answer to wait for. This many starts take about a second.
    usual_starts = 20

    def _scored(self, W: Array, H: Array, origin: Origin) -> Candidate:
        V = self.matrix.values
        W, H = enforce(V, W, H, self.name)
        error = score = relative_error(V, W, H)
        if error > self.tol:
            # The paper's objective, placed behind every exact answer.
            score = 1 + float((abs(V - W @ H) / V.max()).sum() / (V / V.max()).sum())
        return Candidate(W, H, error, score, *origin)


class Over(Under):
    """Likewise with WH ≥ V."""

    name = "over"

    def _one_term(self) -> Pair:
        rows, columns = (np.sqrt(self.matrix.values.max(axis=axis)) for axis in (1, 0))
        return rows / rows.max(), columns * rows.max()


Problem = Exact | Within


def by_size(matrix: Matrix, form: Form, K: int) -> Answer | None:
    """Factors that the matrix has whatever its entries are, or because it has none."""
    (F, N), V = matrix.shape, matrix.stored
    if not (V.size if matrix.sparse is not None else V.item(0) or V[-1].any() or V.any()):
        return Answer(np.zeros((F, 0)), np.zeros((0, N)), "the matrix is zero")
    if (terms := form.trivial_terms((F, N))) is None or terms > K:
        return None
    V = V if matrix.sparse is None else matrix.sparse.toarray()
    W, H = (np.eye(F), V) if F <= N else (V, np.eye(N))
    return Answer(W, H, "K is at least the number of rows or of columns")
