"""The last step of every search: factors in their final form, judged on the user's own matrix."""

import numpy as np

from conicnmf.conic.one_sided import enforce
from conicnmf.matrix import Array
from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import Candidate, Origin, readable, relative_error


def judge(
    V: Array, options: FactorizeOptions, W: Array, H: Array, origin: Origin | None = None
) -> Candidate:
    """Factors that no start gave have no `origin`."""
    W, H = _mirrored(W, options.rank) if options.symmetric else readable(W, H, options.rank)
    return _scored(V, options, W, H, origin)


def _mirrored(W: Array, rank: int) -> tuple[Array, Array]:
    """W and Wᵀ with `rank` terms, the largest first."""
    H = np.zeros((rank, len(W)))
    H[: W.shape[1]] = W.T[np.argsort(-W.sum(axis=0), kind="stable")]
    return H.T.copy(), H


def _scored(
    V: Array, options: FactorizeOptions, W: Array, H: Array, origin: Origin | None = None
) -> Candidate:
    if one_sided := options.goal in ("under", "over"):
        W, H = enforce(V, W, H, options.goal)
    error = score = relative_error(V, W, H)
    if one_sided and error > options.tol:
        # The paper's objective, placed behind every exact answer.
        score = 1 + float((abs(V - W @ H) / V.max()).sum() / (V / V.max()).sum())
    return Candidate(W, H, error, score, *(origin or Origin(options.method, options.seed or 0)))


def placeholder(
    V: Array, options: FactorizeOptions, given: tuple[Array, Array] | None
) -> Candidate:
    """Factors for a search that ended before any start did: the user's, or a single term.

    It needs no kernel, since what was interrupted may have been the compiler.
    """
    W, H = np.zeros((len(V), options.rank)), np.zeros((options.rank, V.shape[1]))
    if given:
        W[:, : len(given[1])], H[: len(given[1])] = given
    elif largest := V.max():
        margin = np.sqrt(V.max(axis=1)) if options.goal == "over" else (V / largest).sum(axis=1)
        w = W[:, 0] = margin / margin.max()
        if options.goal == "over":
            H[0] = np.sqrt(V.max(axis=0)) * margin.max()
        elif options.symmetric:
            H[0] = W[:, 0] = w * np.sqrt(min(w @ (V / largest) @ w / (w @ w) ** 2, 1) * largest)
        else:
            H[0] = np.minimum(w @ (V / largest) / (w @ w), 1) * largest
    return _scored(V, options, W, H)
