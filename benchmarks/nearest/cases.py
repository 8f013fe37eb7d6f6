"""The data sets, and their losses computed in plain NumPy."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from benchmarks.matrices import data


class Case(NamedTuple):
    name: str
    load: Callable[[], Any]
    K: int
    loss: str

    @property
    def V(self) -> Any:
        return _loaded(self.load)

    @property
    def title(self) -> str:
        return "{}, {:,}×{:,}".format(self.name, *self.V.shape)

    def loss_of(self, W: np.ndarray, H: np.ndarray) -> float:
        """The relative error, or the divergence."""
        V, is_sparse = self.V, sparse.issparse(self.V)
        v = V.data if is_sparse else V.ravel()
        if self.loss == "frobenius":
            square = v @ v - 2 * np.vdot(V @ H.T, W) + np.vdot(W.T @ W, H @ H.T)
            return float(np.sqrt(square / (v @ v)))
        rows, columns = V.tocoo().coords if is_sparse else (None, None)
        p = sum(w[rows] * h[columns] for w, h in zip(W.T, H, strict=True)) if is_sparse else W @ H
        ratios = v[v > 0] / np.maximum(np.ravel(p)[v > 0], 1e-300)
        return float(v[v > 0] @ np.log(ratios) - v.sum() + W.sum(axis=0) @ H.sum(axis=1))


@cache
def _loaded(load: Callable[[], Any]) -> Any:
    return load()


_SETS = [
    ("Reuters", data.reuters, 20),
    ("drawn counts", partial(data.counts, 20_000, 10_000, 20, 2_000_000), 20),
    ("leukaemia", partial(data.expression, "ALL_AML"), 3),
    ("medulloblastoma", partial(data.expression, "Medulloblastoma"), 5),
    ("mutations", data.mutations, 5),
    ("digits", data.digits, 10),
    ("Indian Pines", data.indian_pines, 10),
    *[("Fashion-MNIST", partial(data.fashion, 10_000), 20)] * data.FASHION.exists(),
]
_IMAGES_AND_UNITS = [("photograph", data.photograph, 10), ("breast cancer", data.cancer, 10)]

CASES = [Case(*one, "frobenius") for one in _SETS + _IMAGES_AND_UNITS]
CASES += [Case(*one, "kl") for one in _SETS]
