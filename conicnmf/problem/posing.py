"""From a user's options to the problem that they pose."""

import math

from conicnmf.errors import InputError
from conicnmf.matrix import Matrix, aligned, require_dense_size
from conicnmf.options import ChooseOptions, FactorizeOptions, Options, RankOptions
from conicnmf.problem.forms import GENERAL, SYMMETRIC, Form
from conicnmf.problem.given import Given
from conicnmf.problem.goals import Exact, Over, Problem, Under, Within
from conicnmf.problem.holes import require_known_lines
from conicnmf.problem.nearest import LOSSES, Nearest
from conicnmf.problem.presolve.noise import without_noise_lines

# With a given K, "exact" means within tol.
_GOALS = {"exact": Within, "under": Under, "over": Over}
# Entries of W and H together. Each lane holds a dozen such arrays, and for the nearest factors six.
_MOST_FACTOR_ENTRIES, _MOST_NEAREST_ENTRIES = 2 * 10**7, 10**8
# With holes or weights, each column of V has a triangle of K×K numbers. These are all: 4 GB.
_MOST_PAIRS = 25 * 10**7
# Entries of factors that need no search, and so are held once or twice.
_MOST_DIRECT_ENTRIES = 10**8


def needs_descents(matrix: Matrix, options: FactorizeOptions) -> bool:
    """The other searches, and their shortcuts, take every entry of V as known and of WH as free."""
    is_partial = matrix.holes is not None or options.fixed_W or options.fixed_H
    return options.goal == "nearest" or bool(is_partial)


def for_factors(matrix: Matrix, options: FactorizeOptions) -> Within:
    """Raises InputError if the options do not fit the matrix."""
    require_dense_size(matrix.shape)
    form, given = _form_and_terms(matrix, options, _MOST_FACTOR_ENTRIES)
    return _GOALS[options.goal](matrix, form, options.tol, given)


def for_nearest(matrix: Matrix, options: FactorizeOptions) -> Nearest:
    """Likewise, for a matrix of any size."""
    most = _MOST_NEAREST_ENTRIES
    if matrix.holes is not None or options.weights:
        most = most_terms_with_holes(matrix) * sum(matrix.shape)
    form, given = _form_and_terms(matrix, options, most)
    return LOSSES[options.loss](matrix, form, options.rank, _tables(matrix, options), given)


def for_choice(matrix: Matrix, options: ChooseOptions) -> Nearest:
    """Likewise."""
    most = min(*matrix.shape, most_terms_with_holes(matrix))
    if options.ranks and options.ranks[-1] > most:
        message = f"ranks: this matrix allows at most {most} terms, got {options.ranks[-1]}"
        raise InputError(message, field="ranks")
    return LOSSES[options.loss](matrix, GENERAL, most, _tables(matrix, options))


def most_terms_with_holes(matrix: Matrix) -> int:
    F, N = matrix.shape
    return min(_MOST_NEAREST_ENTRIES // (F + N), math.isqrt(2 * _MOST_PAIRS // N))


def for_rank(matrix: Matrix, options: RankOptions) -> Problem:
    """Raises InputError if the options do not fit the matrix."""
    require_dense_size(matrix.shape)
    require_known_lines(matrix)
    form, matrix = _form(matrix, options), without_noise_lines(matrix)
    given, tol = _given(matrix, options), options.tol
    problem = Exact(matrix, form, given) if tol is None else Within(matrix, form, tol, given)
    if given:
        given.take_witness(form, problem.stated_tolerances)
    return problem


def _tables(matrix: Matrix, options: Options) -> dict[str, Matrix]:
    return {name: aligned(name, table, matrix) for name, table in options.tables().items()}


def _form_and_terms(
    matrix: Matrix, options: FactorizeOptions, most_entries: int
) -> tuple[Form, Given | None]:
    form, shape, K = _form(matrix, options), matrix.shape, options.rank
    if given := _given(matrix, options):
        given.take_terms(form, K)
    is_direct = (form.trivial_terms(shape) or math.inf) <= K
    if (most := (_MOST_DIRECT_ENTRIES if is_direct else most_entries) // sum(shape)) < K:
        enough = f", and {min(shape)} terms are always enough for this matrix" * is_direct
        raise InputError(
            f"rank: factors of rank {K} would not fit in memory; at most {most} do{enough}",
            field="rank",
        )
    return form, given


def _form(matrix: Matrix, options: Options) -> Form:
    if matrix.holes is not None:
        options.allow_holes()
    form = SYMMETRIC if options.symmetric else GENERAL
    form.require(matrix)
    return form


def _given(matrix: Matrix, options: Options) -> Given | None:
    return Given(options.start, matrix) if options.start else None
