"""The options `fixed_W` and `fixed_H`: entries of the first terms that must stay as given."""

from typing import NamedTuple

import numpy as np

from conicnmf.errors import InputError
from conicnmf.matrix import Array, Matrix
from conicnmf.problem.candidate import readable
from conicnmf.problem.forms import Pair

# A term that its fixed entries make this many times V's largest entry is a mistake in the units.
_FAR_LARGER = 1e12


class Fixed(NamedTuple):
    """The first terms of W and H, as many of each, with NaN for the entries that are free."""

    W: Array
    H: Array

    @classmethod
    def of(cls, V: Matrix, W: Matrix | None, H: Matrix | None, K: int) -> "Fixed | None":
        """From tables that fit V. None if they fix nothing."""
        if not (W or H):
            return None
        left, right = np.full((V.shape[0], K), np.nan), np.full((K, V.shape[1]), np.nan)
        tables = ("fixed_W", W and W.values, left), ("fixed_H", H and H.values.T, right.T)
        for name, entries, room in tables:
            if entries is None:
                continue
            if entries.shape[1] > K:
                message = f"{name} has {entries.shape[1]} terms, but rank is {K}"
                raise InputError(message, field=name)
            room[:, : entries.shape[1]] = entries
        used = np.flatnonzero(~(np.isnan(left).all(axis=0) & np.isnan(right).all(axis=1)))
        if not len(used):
            return None
        fixed = cls(left[:, : used[-1] + 1], right[: used[-1] + 1])
        with np.errstate(over="ignore"):
            if (np.multiply(*fixed.tops) / _FAR_LARGER).max() > (V.stored.max() or np.inf):
                message = "fixed_W and fixed_H make WH far larger than the matrix; rescale them"
                raise InputError(message, field="fixed_W")
        return fixed

    @property
    def tops(self) -> Pair:
        """Each term's largest fixed entry in W, and in H. 0 if it has none."""
        return np.nan_to_num(self.W).max(axis=0), np.nan_to_num(self.H).max(axis=1)

    def free_side(self, K: int) -> int | None:
        """If one factor is wholly fixed, the other: 0 for W, and 1 for H."""
        is_whole = [len(self.H) == K and not np.isnan(X).any() for X in (self.H, self.W)]
        return is_whole.index(True) if any(is_whole) else None

    def unreachable(self, V: Matrix, K: int) -> tuple[int, int] | None:
        """A positive entry of V, counted from 1, at which every term has a fixed zero."""
        W, Ht = self.W != 0, self.H.T != 0
        if len(self.H) < K or (W.all(axis=0) & Ht.all(axis=0)).any():
            return None
        rows, columns = V.stored.nonzero()
        is_reached = np.zeros(len(rows), bool)
        for w, h in zip(W.T, Ht.T, strict=True):
            is_reached |= w[rows] & h[columns]
        lost = np.flatnonzero(~is_reached)
        return (int(rows[lost[0]]) + 1, int(columns[lost[0]]) + 1) if len(lost) else None

    def imposed(self, W: Array, H: Array) -> Pair:
        W, H, count = W.copy(), H.copy(), len(self.H)
        np.copyto(W[:, :count], self.W, where=~np.isnan(self.W))
        np.copyto(H[:count], self.H, where=~np.isnan(self.H))
        return W, H

    def arranged(self, W: Array, H: Array, K: int) -> Pair:
        """The first terms keep their places and their scale."""
        count, (W, H) = len(self.H), self.imposed(W, H)
        W[:, count:], H[count:] = readable(W[:, count:], H[count:], K - count)
        return W, H
