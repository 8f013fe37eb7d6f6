"""From a user's options to the problem that they pose."""

from conicnmf.matrix import Matrix, require_dense_size
from conicnmf.options import FactorizeOptions, Options, RankOptions
from conicnmf.problem.forms import GENERAL, SYMMETRIC, Form
from conicnmf.problem.given import Given
from conicnmf.problem.goals import Exact, Nearest, Over, Problem, Under, Within
from conicnmf.problem.presolve.noise import without_noise_lines

# With a given K, "exact" means within tol.
_GOALS = {"exact": Within, "nearest": Nearest, "under": Under, "over": Over}


def for_factors(matrix: Matrix, options: FactorizeOptions) -> Within:
    """Raises InputError if the options do not fit the matrix."""
    if options.goal != "nearest" or options.symmetric:
        require_dense_size(matrix.shape)
    form = _form(matrix, options)
    if given := _given(matrix, options):
        given.take_terms(form, options.rank)
    return _GOALS[options.goal](matrix, form, options.tol, given)


def for_rank(matrix: Matrix, options: RankOptions) -> Problem:
    """Raises InputError if the options do not fit the matrix."""
    require_dense_size(matrix.shape)
    form, matrix = _form(matrix, options), without_noise_lines(matrix)
    given, tol = _given(matrix, options), options.tol
    problem = Exact(matrix, form, given) if tol is None else Within(matrix, form, tol, given)
    if given:
        given.take_witness(form, problem.stated_tolerances)
    return problem


def _form(matrix: Matrix, options: Options) -> Form:
    form = SYMMETRIC if options.symmetric else GENERAL
    form.require(matrix)
    return form


def _given(matrix: Matrix, options: Options) -> Given | None:
    return Given(options.start, matrix) if options.start else None
