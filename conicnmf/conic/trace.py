"""One run of Algorithm 1 on a user's matrix, with the history of its iterates."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from conicnmf.conic import sparsity, starts
from conicnmf.conic.algorithm import successive_linearization
from conicnmf.conic.formulations import FORMULATIONS, INVISIBLE, pack
from conicnmf.conic.run import PUBLISHED_ITERATIONS
from conicnmf.conic.solvers import Solver, check_size
from conicnmf.conic.subproblem import Subproblem
from conicnmf.errors import InputError
from conicnmf.local.line_maps import nonzero_part
from conicnmf.matrix import Array, whole_matrix
from conicnmf.options import Checked, Count, Positive, Seed


@dataclass(frozen=True, eq=False)
class Trace:
    """One run of Algorithm 1. Entry i of each array belongs to iterate i + 1.

    `objective` is the paper's Φ: Σ WH for `soc`, and −log Σ WH for `exp`. `gap` is its
    Frank–Wolfe gap. `violation` is how far WH is on the wrong side of V, relative to max V.
    W and H are the last iterate.
    """

    objective: Array
    relative_error: Array
    gap: Array
    violation: Array
    W: Array
    H: Array
    solver: str
    sparsify_at: tuple[int, ...]


class _TraceOptions(Checked):
    rank: Count
    method: Literal["soc", "exp"]
    solver: str
    max_iter: Count
    seed: Seed | None
    init: Literal["random", "rank_one"]
    perturbation: Positive | None
    step: Literal["full", "diminishing"]
    sparsity_threshold: Annotated[Positive, Field(lt=1)]
    sparsify_at: tuple[Count, ...] | None


def trace(
    V: Any,
    rank: int,
    *,
    method: str = "soc",
    solver: str = "auto",
    max_iter: int = PUBLISHED_ITERATIONS,
    seed: int | None = None,
    init: Any = "random",
    perturbation: float | None = None,
    step: str = "full",
    sparsity_threshold: float = sparsity.THRESHOLD,
    sparsify_at: Any = None,
) -> Trace:
    """Run Algorithm 1 once, for exactly `max_iter` iterations, with no polish or refinement.

    `init` is "random", "rank_one" (perturbed by d = `perturbation`, drawn from [0.01, 0.05] if
    not given), or your own positive pair (W, H). `step` is "full" (1) or "diminishing" (2/(i+1)).
    Entries below `sparsity_threshold` are fixed at zero in the iterations `sparsify_at`: by
    default at 80% and 95% of the run, and never for an empty list.
    """
    own = not isinstance(init, str)
    options = _TraceOptions.parse(
        {
            "rank": rank,
            "method": method,
            "solver": solver,
            "max_iter": max_iter,
            "seed": seed,
            "init": "random" if own else init,
            "perturbation": perturbation,
            "step": step,
            "sparsity_threshold": sparsity_threshold,
            "sparsify_at": sparsify_at,
        }
    )
    full = whole_matrix(V, "trace").values
    if not full.any():
        raise InputError("the matrix is zero, so there is nothing to iterate on", field="matrix")
    V, rows, columns = nonzero_part(full, INVISIBLE)
    largest, chosen = full.max(), Solver.choose(options.solver)
    rng = np.random.default_rng(options.seed)
    check_size(V.size * options.rank)
    if own:
        W, H = _own_start(init, full.shape, options.rank)
        start = pack(W[rows.factor > 0] / W.max(), H[:, columns.factor > 0] / H.max())
    elif options.init == "rank_one":
        rank_one = starts.rank_one_over(V, chosen)
        start = starts.near_rank_one(*rank_one, options.rank, rng, options.perturbation)
    else:
        start = starts.random_start(V, options.rank, rng)
    formulation, history = FORMULATIONS[options.method], []
    moments = sparsity.schedule(options.max_iter) if sparsify_at is None else options.sparsify_at
    for W, H, gap in successive_linearization(
        Subproblem(V, formulation, chosen),
        start,
        options.max_iter,
        sparsify_at=moments or (),
        threshold=options.sparsity_threshold,
        diminishing=options.step == "diminishing",
    ):
        product = W @ H
        history.append(
            (
                formulation.objective(product.sum() * largest),
                np.linalg.norm(V - product) / np.linalg.norm(V),
                gap * largest if options.method == "soc" else gap,
                max((formulation.sign * (V - product)).max(), 0.0),
            )
        )
    objective, errors, gaps, violation = np.array(history).T
    W, H = rows.lift(W.T).T, columns.lift(H * largest)
    return Trace(objective, errors, gaps, violation, W, H, chosen.name, tuple(moments or ()))


def _own_start(init: Any, shape: tuple[int, ...], K: int) -> tuple[Array, Array]:
    try:
        W, H = (whole_matrix(factor, "a start").values for factor in init)
    except (TypeError, ValueError) as error:
        raise InputError(f"init must be a pair (W, H): {error}", field="init") from None
    if (W.shape, H.shape) != ((shape[0], K), (K, shape[1])):
        raise InputError(
            f"init must have shapes {(shape[0], K)} and {(K, shape[1])}, "
            f"got {W.shape} and {H.shape}",
            field="init",
        )
    if not (W.any() and H.any()):
        raise InputError("init has a factor that is all zeros", field="init")
    # A zero would be a sparsity pattern, which may leave no feasible point.
    return np.maximum(W, 1e-10 * W.max()), np.maximum(H, 1e-10 * H.max())
