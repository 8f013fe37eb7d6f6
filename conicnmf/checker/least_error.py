"""That no matrix of the result's rank is closer to V than `least_error`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from conicnmf.checker.document import EPSILON, Floats, Table, require
from conicnmf.checker.ordinary_rank import least_error
from conicnmf.checker.packed import Packed
from conicnmf.checker.part import Scope

# The lines of the shorter side are one group up to the first number, else groups of the second.
ONE_GROUP, GROUP = 1024, 512

_BLOCK = 2**20
# For another BLAS, and for the rounding in ‖V‖.
_SLACK = 1 + 1e-9


def check_least_error(V: Table, rank: int, stated: float, scope: Scope) -> str:
    if isinstance(V, Packed):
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
    if not enough:
        return 0.0
    F, N = V.shape
    tall = V.stored if F >= N else V.stored.T
    tall = tall.tocsc() if V.is_sparse else tall
    counts, norm = _counts_and_norm(tall, V.power)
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


def _counts_and_norm(tall: Any, power: int) -> tuple[Any, float]:
    """The nonzeros in each column, and the sum of all squares."""
    is_dense = isinstance(tall, np.ndarray)
    counts, norm = 0 if is_dense else np.diff(tall.indptr), 0.0
    for block in _scaled_rows(tall if is_dense else tall.data[:, None], power):
        norm += np.square(block).sum()
        if is_dense:
            counts += np.count_nonzero(block, axis=0)
    return counts, norm


def _gram(tall: Any, columns: Any, power: int) -> Floats:
    if isinstance(tall, np.ndarray):
        return np.asarray(sum(rows.T @ rows for rows in _scaled_rows(tall, power, columns)))
    group = tall[:, columns].astype(float)
    group.data = np.ldexp(group.data, power)
    return (group.T @ group).toarray()


def _scaled_rows(array: Any, power: int, columns: Any = slice(None)) -> Iterator[Floats]:
    for top in range(0, len(array), step := max(_BLOCK // max(array[:1, columns].size, 1), 1)):
        yield np.ldexp(array[top : top + step, columns].astype(float), power)
