"""The form of the product: WH, or WWᵀ. Each holds all that depends on it."""

import math

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix import Array, Fractions, Matrix
from conicnmf.problem.candidate import readable
from conicnmf.problem.presolve.balancing import balancing_powers
from conicnmf.problem.presolve.components import Indices
from conicnmf.problem.presolve.core import Core, plain_core, reduced_core, symmetric_core
from conicnmf.problem.presolve.obstacles import Obstacle, diagonal_powers, obvious_obstacle
from conicnmf.problem.presolve.spectrum import SKETCH_FROM, Spectrum, spectrum, symmetric_spectrum
from conicnmf.problem.presolve.symmetry import require_symmetric
from conicnmf.problem.target import Pair

Mask = NDArray[np.bool_]


class Form:
    """V = WH."""

    name, symmetric = "general", False
    # For messages.
    product, factorization, rank = "WH", "factorization", "nonnegative rank"
    exactly = "WH = V exactly"
    # With more rows and columns than this, it pays to try ruling K out before reducing V.
    rule_out_first_from: float = SKETCH_FROM

    def require(self, matrix: Matrix) -> None:
        """Raise InputError unless the matrix can have this form."""

    def trivial_terms(self, shape: tuple[int, int]) -> int | None:
        """The terms of V = V·I or I·V, if those are of this form."""
        return min(shape)

    def most_terms(self, lines: int, rank: int) -> int:
        """The terms that are enough, if any number is, given the shorter side and the rank."""
        return lines

    def links(self, positive: Mask) -> Mask:
        """Which rows and columns a term may join."""
        return positive

    def exponents(self, V: Array, is_exact: bool) -> tuple[Indices, Indices]:
        """The powers of two that balance the rows and the columns."""
        return balancing_powers(V, is_exact)

    def plain_core(self, V: Array) -> Core:
        """A core in the user's own scaling."""
        return plain_core(V)

    def core(self, matrix: Matrix, K: int, reduces: bool) -> tuple[Core, Spectrum]:
        """The core in which to look for exact factors."""
        core = reduced_core(matrix) if reduces else plain_core(matrix.values)
        return core, spectrum(core.V, K)

    def obstacle(self, V: Array, core: Spectrum) -> Obstacle | None:
        """A quick reason why no number of terms gives V."""
        return None

    def admits(self, W: Fractions, H: Fractions) -> bool:
        """Whether rational factors show that V has this form."""
        return True

    def nearby(self, W: Array, H: Array) -> Pair:
        """Factors of this form, from any whose terms nearly have it."""
        return W, H

    def arranged(self, W: Array, H: Array, K: int) -> Pair:
        """The same product with K terms, as a result shows them."""
        return readable(W, H, K)

    def one_term(self, V: Array) -> Pair:
        """A column and a row whose product is roughly V, for a V that is not zero."""
        scaled = V / (largest := V.max())
        w = scaled.sum(axis=1) / scaled.sum(axis=1).max()
        return w, np.minimum(w @ scaled / (w @ w), 1) * largest


class Symmetric(Form):
    """V = WWᵀ: complete positivity."""

    name, symmetric = "symmetric", True
    product, factorization, rank = "WWᵀ", "symmetric factorization", "cp-rank"
    exactly = "WH = V exactly and H = DWᵀ for a nonnegative diagonal D"
    # An obstacle says more than the singular values do, and looking for one needs the core.
    rule_out_first_from = math.inf

    def require(self, matrix: Matrix) -> None:
        require_symmetric(matrix)

    def trivial_terms(self, shape: tuple[int, int]) -> None:
        return None

    def most_terms(self, lines: int, rank: int) -> int:
        """By Carathéodory's theorem."""
        return rank * (rank + 1) // 2

    def links(self, positive: Mask) -> Mask:
        """A row stays with its own column, even where the diagonal is zero."""
        return positive | positive.T | np.diag(positive.any(axis=1))

    def exponents(self, V: Array, is_exact: bool) -> tuple[Indices, Indices]:
        return diagonal_powers(V), diagonal_powers(V)

    def plain_core(self, V: Array) -> Core:
        return plain_core(np.maximum(V, V.T))

    def core(self, matrix: Matrix, K: int, reduces: bool) -> tuple[Core, Spectrum]:
        core = symmetric_core(matrix.values)
        return core, symmetric_spectrum(core.V)

    def obstacle(self, V: Array, core: Spectrum) -> Obstacle | None:
        # A graph with more edges than this has a triangle.
        is_sparse = np.count_nonzero(V) <= V.size / 2 + len(V)
        is_doubtful = is_sparse or core.is_indefinite or not V.diagonal().all()
        return obvious_obstacle(V) if is_doubtful else None

    def admits(self, W: Fractions, H: Fractions) -> bool:
        """Each row of H must be a multiple of its column of W."""
        terms = [(w, h, sum(w), sum(h)) for w, h in zip(zip(*W, strict=True), H, strict=True)]
        return all([x * b for x in w] == [y * a for y in h] for w, h, a, b in terms)

    def nearby(self, W: Array, H: Array) -> Pair:
        """The geometric mean of W and Hᵀ."""
        W = W if np.array_equal(W, H.T) else np.sqrt(W) * np.sqrt(H.T)
        return W, W.T.copy()

    def arranged(self, W: Array, H: Array, K: int) -> Pair:
        """The largest term comes first."""
        H = np.zeros((K, len(W)))
        H[: W.shape[1]] = W.T[np.argsort(-W.sum(axis=0), kind="stable")]
        return H.T.copy(), H

    def one_term(self, V: Array) -> Pair:
        w, scaled = super().one_term(V)[0], V / V.max()
        w = w * np.sqrt(min(w @ scaled @ w / (w @ w) ** 2, 1) * V.max())
        return w, w


GENERAL, SYMMETRIC = Form(), Symmetric()
