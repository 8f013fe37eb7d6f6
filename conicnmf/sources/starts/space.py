"""Where the starts search: the user's matrix reduced, and the recipes that suit it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conicnmf.conic.solvers import check_size
from conicnmf.engine.seeds import derive
from conicnmf.errors import InputError
from conicnmf.local.start import Attempt
from conicnmf.matrix import Matrix
from conicnmf.options import FactorizeOptions
from conicnmf.problem.presolve.core import Core, plain_core, reduced_core, symmetric_core
from conicnmf.problem.presolve.spectrum import Spectrum, spectrum, symmetric_spectrum
from conicnmf.problem.target import Target
from conicnmf.sources.starts import attempt
from conicnmf.sources.starts.base import Size, Start
from conicnmf.sources.starts.direct_sum import Block, share_terms, split
from conicnmf.sources.starts.menu import HUGE, Menu, exact_menu, menu
from conicnmf.sources.starts.recipes import NEAREST

# HALS sweeps for the approximation that comes with `infeasible`.
_QUICK_SWEEPS = 30


class Space(NamedTuple):
    """Starts run on `target` with `options`, and `core` lifts their factors back."""

    core: Core
    target: Target
    menu: Menu
    options: FactorizeOptions
    blocks: Sequence[Block] = ()

    def attempt(self, start: Start) -> Attempt:
        if not self.blocks or start.begin or start.recipe is NEAREST:
            return attempt(start)

        def on(target: Target, number: int) -> Attempt:
            seed = derive(start.seeds[0], number)
            return attempt(start._replace(target=target, seeds=range(seed, seed + 1)))

        shared = share_terms(self.target, self.blocks, on, start.stop.is_set)
        return shared._replace(seed=start.seeds[0])


def for_factors(matrix: Matrix, options: FactorizeOptions, solver: str) -> Space:
    """The space in which exact factors are sought, or one-sided ones."""
    K, one_sided = options.rank, options.goal in ("under", "over")
    if options.symmetric:
        core = symmetric_core(matrix.values)
        singular = symmetric_spectrum(core.V)
        # By Carathéodory's theorem this many terms are enough, if any number is.
        r = len(core.V) if singular.is_indefinite else len(singular.values)
        terms = min(K, r * (r + 1) // 2)
    else:
        reduces = options.polish and not one_sided
        core = reduced_core(matrix) if reduces else plain_core(matrix.values)
        singular, terms = spectrum(core.V, K), min(K, core.V.shape[1])
    target, rank = Target(core.V, terms, core.weights, singular), len(singular.values)
    if one_sided or options.method in ("soc", "exp"):
        check_size(core.V.size * terms)
    if options.method == "projection" and not options.symmetric and terms > rank:
        raise InputError(
            f"method 'projection' needs K to be the ordinary rank, which is {rank}, got {K}",
            field="method",
        )
    # Entries rounded to a few digits have full rank, but are best searched as if they had not.
    spare = K - singular.rank_within(options.tol)
    (F, N), has_zeros = core.V.shape, np.count_nonzero(core.V) < core.V.size
    size = Size(F, N, terms, rank, options.symmetric, solver, bool(has_zeros))
    chosen = exact_menu(options.goal, options.method, options.polish, options.init, spare, size)
    blocks = split(target) if core.may_split and rank <= K else []
    return Space(core, target, chosen, options, blocks)


def for_nearest(matrix: Matrix, options: FactorizeOptions, *, quick: bool = False) -> Space:
    """The space of a matrix that has no exact factors. If `quick`, for one short start."""
    V = matrix.values
    core = plain_core(np.maximum(V, V.T) if options.symmetric else V)
    (F, N), K, recipe = core.V.shape, options.rank, NEAREST
    terms = min(K, N * (N + 1) // 2 if options.symmetric else N)
    if quick:
        options = options.model_copy(update={"polish": False, "max_iter": _QUICK_SWEEPS})
        # Where the time does not matter, it takes the kernels that every search has loaded.
        if F * N * terms <= HUGE and not options.symmetric:
            recipe = recipe._replace(engine="local")
    unknown = Spectrum(np.empty((0, F)), np.empty(0), np.empty((0, N)))
    chosen = menu([recipe], Size(F, N, terms, N, options.symmetric, ""))
    return Space(core, Target(core.V, terms, core.weights, unknown), chosen, options)
