"""That no matrix of the result's rank is closer to V than `least_error`."""

from typing import Any

import numpy as np

from conicnmf.checker.document import EPSILON, Floats, Table, require
from conicnmf.checker.ordinary_rank import least_error
from conicnmf.checker.packed import Packed
from conicnmf.checker.part import Scope

# The lines of the shorter side are one group up to the first number, else groups of the second.
ONE_GROUP, GROUP = 1024, 512

# The rows of a dense group that are scaled at a time.
_ROWS = 2048
# For another BLAS, and for the rounding in ‖V‖.
_SLACK = 1 + 1e-9


def check_least_error(V: Table, rank: int, stated: float, scope: Scope) -> str:
    if isinstance(V, Packed):
        if not stated:
            return "Not claimed: a least error above 0."
        shown = _by_groups(V, rank, stated / _SLACK, scope)
        if stated / _SLACK <= shown:
            return no_closer_than(stated, rank, "the singular values of groups of V's lines")
        require(V.fits_dense, f"at rank {rank}, only an error of {shown:.6g} is shown to remain")
    least, noise = least_error(V.unit, rank)
    allowed = least * (least > noise)
    require(stated <= allowed * _SLACK, f"rank {rank} allows an error of {allowed:.6g}")
    return no_closer_than(stated, rank)


def no_closer_than(error: float, rank: int, evidence: str = "V's singular values") -> str:
    return (
        f"Checked directly, in floating point: by {evidence}, every matrix of rank {rank} "
        f"or less has a relative error of at least {error:.3g} (Eckart and Young)."
    )


def _by_groups(V: Packed, rank: int, enough: float, scope: Scope) -> float:
    """The errors that groups of lines leave on their own add up. It stops once it has `enough`."""
    F, N = V.shape
    tall = V.stored if F >= N else V.stored.T
    counts, norm = _counts_and_norm(V)
    order = np.argsort(-counts, kind="stable")
    size = len(order) if len(order) <= ONE_GROUP else GROUP
    remains = 0.0
    for start in range(0, np.count_nonzero(counts) * (rank < size), size):
        scope.check_time("checking least_error")
        gram = _gram(tall, order[start : start + size], V.power)
        noise = (32 + 2 * (F + N)) * len(gram) * EPSILON * gram.trace()
        remains += max(np.linalg.eigvalsh(gram)[:-rank].sum() - noise, 0.0)
        if np.sqrt(remains / norm) >= enough:
            break
    return float(np.sqrt(remains / (norm or 1.0)))


def _counts_and_norm(V: Packed) -> tuple[Any, float]:
    """The nonzeros in each line of the shorter side, and the sum of all squares."""
    (F, N), norm = V.shape, 0.0
    counts = np.zeros(min(F, N), dtype=int)
    for rows, block in V.sparse_rows(F) if V.is_sparse else V.dense_rows():
        norm += (block * block).sum()
        if F >= N:
            counts += (V.stored[rows] != 0).sum(axis=0)
        else:
            counts[rows] = (V.stored[rows] != 0).sum(axis=1)
    return counts, norm


def _gram(tall: Any, columns: Any, power: int) -> Floats:
    """That of these columns, times 2^power."""
    if not isinstance(tall, np.ndarray):
        group = tall[:, columns].astype(float, copy=False)
        group.data = np.ldexp(group.data, power)
        return (group.T @ group).toarray()
    gram = np.zeros((len(columns), len(columns)))
    for top in range(0, len(tall), _ROWS):
        block = np.ldexp(tall[top : top + _ROWS, columns], power, dtype=float)
        gram += block.T @ block
    return gram
