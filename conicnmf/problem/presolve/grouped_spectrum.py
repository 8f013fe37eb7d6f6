"""A lower bound on the error at rank K, for a matrix too large for its singular values.

A matrix of rank K has at most that rank in any group of its columns. So the least squared errors
of disjoint groups add up. See docs/proofs/result.md.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from conicnmf.local.nearest.data import Data, dense
from conicnmf.matrix import DENSE_LIMIT
from conicnmf.problem.presolve.spectrum import least_error, singular_noise

# Up to this many lines on the shorter side are one group, and the bound is Eckart and Young's.
_ONE_GROUP, _GROUP = 1024, 512
# Lines of the longer side in one product, between two looks at the clock.
_AT_A_TIME = 4096
# In the multiply-adds of BLAS, the cost of one in a sparse product, and of eigenvalues per line³.
_SPARSE_COST, _EIGENVALUE_COST = 100, 3


def least_error_within(data: Data, K: int, work: float, check: Callable[[], None]) -> float:
    """From as many groups as the work allows. `check` raises once time is up."""
    V = data.V if data.shape[0] >= data.shape[1] else data.V.T
    (F, N), is_dense = V.shape, isinstance(V, np.ndarray)
    groups: list[Any] = [slice(None)]
    if work < _EIGENVALUE_COST * min(N, _ONE_GROUP) ** 3:
        return 0.0
    if N > _ONE_GROUP:
        counts = _column_counts(V) if is_dense else np.diff((V := V.tocsc()).indptr)
        groups = np.split(np.argsort(-counts, kind="stable"), range(_GROUP, N, _GROUP))
    elif is_dense and V.size <= DENSE_LIMIT and _cost(V) <= work:
        return least_error(V, K)
    square = 0.0
    for group in groups:
        part = V[:, group] if is_dense else V[:, group].tocsr()
        if (work := work - _cost(part)) < 0:
            break
        gram = np.zeros((part.shape[1],) * 2)
        for first in range(0, F, _AT_A_TIME):
            check()
            block = part[first : first + _AT_A_TIME]
            gram += dense(block.T @ block)
        rounding = 4 * singular_noise(V.shape) * len(gram) * gram.trace()
        square += max(np.linalg.eigvalsh(gram)[:-K].sum() - rounding, 0.0)
    return float(np.sqrt(square * data.scale**2 / data.square))


def _cost(part: np.ndarray) -> float:
    if isinstance(part, np.ndarray):
        products = part.size * part.shape[1] / 2
    else:
        products = _SPARSE_COST * float((np.diff(part.indptr).astype(float) ** 2).sum())
    return products + _EIGENVALUE_COST * part.shape[1] ** 3


def _column_counts(V: np.ndarray) -> np.ndarray:
    blocks = (V[first : first + _GROUP] for first in range(0, len(V), _GROUP))
    return sum(np.count_nonzero(block, axis=0) for block in blocks)
