"""A core that splits into independent blocks, its summands, which share the K terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from conicnmf.problem.presolve.components import Indices, components
from conicnmf.problem.presolve.separable import separate
from conicnmf.problem.presolve.spectrum import spectrum
from conicnmf.problem.target import Pair, Target


@dataclass(frozen=True, eq=False)
class Summand:
    """`direct` are the factors with the fewest terms that need no search."""

    rows: Indices
    columns: Indices
    target: Target
    direct: Pair

    @property
    def least(self) -> int:
        return len(self.target.spectrum.values)


def split(whole: Target) -> list[Summand]:
    """The summands of a matrix, or nothing if it is all one."""
    summands, F, parts = [], len(whole.V), components(whole.V > 0)
    for rows, columns in parts if len(parts) > 1 else []:
        V = whole.V[np.ix_(rows, columns)]
        given = np.maximum(np.concatenate([whole.given[rows], whole.given[F + columns]]), 1e-50)
        target = Target(V, 0, given, spectrum(V, whole.rank))
        itself = (
            (V.T, np.eye(len(columns))) if len(rows) >= len(columns) else (np.eye(len(rows)), V)
        )
        direct = separate(V, target.spectrum, min(V.shape) - 1) or itself
        summands.append(Summand(rows, columns, target, direct))
    return summands


def join(whole: Target, summands: Sequence[Summand], factors: list[Pair]) -> Pair:
    """Wᵀ and H of the whole from those of its summands."""
    terms, k = sum(len(W) for W, _ in factors), 0
    W, H = np.zeros((terms, whole.V.shape[0])), np.zeros((terms, whole.V.shape[1]))
    for summand, (own_W, own_H) in zip(summands, factors, strict=True):
        W[k : k + len(own_W), summand.rows] = own_W
        H[k : k + len(own_W), summand.columns] = own_H
        k += len(own_W)
    return W, H
