"""The factorizations of a block that share the zeros of a given one, and a rational one of them."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import scipy.linalg
from flint import fmpq, fmpq_mat

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block, Indices
from conicnmf.rational.certify import to_floats, to_rational
from conicnmf.rational.coordinates import Side
from conicnmf.rational.elimination import stable_basis

# Newton's method converges in a few steps here or not at all.
NEWTON_STEPS = 12
# A residual this small is converged; an entry this far below zero is not rounding.
CONVERGED, NEGATIVE = 1e-13, -1e-11
# Singular values of the Jacobian below this share of the largest mark free directions.
FREE = 1e-9
# A coordinate that moves less than this along the free directions is not free.
MOVABLE = 1e-4
# Digits at which determined coordinates are tried as fractions. They grow with each free one.
PRECISIONS = (14, 40, 120, 400)


class Family:
    """Points are the coordinates of W followed by those of H. `pins` fix some of the first."""

    def __init__(
        self, block: Block, rank: int, W: Array, H: Array, faint: float, budget: Budget
    ) -> None:
        """Entries up to `faint` are held at zero. Columns of W have maximum 1."""
        (F, N), self.budget = block.shape, budget
        is_tight = W.shape[1] == rank
        rows, columns = stable_basis(block, rank) if is_tight else (None, None)
        left = block.rational(range(F), columns or range(N))
        right = block.rational(rows, range(N)) if rows else left
        self.W = Side(left, rows, W, faint >= W, budget)
        self.H = Side(right.transpose(), columns, H.T, faint * H.max(axis=1) >= H.T, budget)
        self.target = block.rational(self.W.lines, self.H.lines)
        self._float_target = block.balanced[np.ix_(self.W.lines, self.H.lines)]
        self.split = len(self.W.start)
        # The largest coordinate of each column of W is scaled to 1.
        scales = np.zeros(W.shape[1])
        np.maximum.at(scales, self.W.term, np.abs(self.W.start))
        parts = self.W.start / scales[self.W.term], self.H.start * scales[self.H.term]
        self.start = np.concatenate(parts)
        self.jacobian_size = self._float_target.size * len(self.start)

    def settle(self, point: Array, pins: dict[int, fmpq]) -> Array | None:
        """The nearby nonnegative solution with the pinned coordinates, by Newton's method."""
        point, loose, last = point.copy(), self._loose(pins), np.inf
        point[list(pins)] = [float(value) for value in pins.values()]
        for _ in range(NEWTON_STEPS):
            self.budget.check()
            W, H = self._factors(point)
            residual = (self._float_target - W @ H.T).ravel()
            size = np.abs(residual).max()
            if size <= CONVERGED:
                x, y = np.split(point, [self.split])
                lowest = min(self.W.whole(x).min(), self.H.whole(y).min())
                return point if lowest >= NEGATIVE else None
            if not size < last * 0.7:
                return None
            jacobian, last = self._jacobian(point)[:, loose], size
            point[loose] += scipy.linalg.lstsq(jacobian, residual, FREE, lapack_driver="gelsy")[0]
        return None

    def free_coordinates(self, point: Array, terms: Indices) -> list[int]:
        """Coordinates of W that can be chosen at will and then determine W, term after term."""
        jacobian = self._jacobian(point)
        _, singular, right = np.linalg.svd(jacobian, full_matrices=len(jacobian) < len(point))
        moves = right[(singular > FREE * singular[0]).sum() :].T[: self.split]
        chosen = []
        for k in terms:
            own = np.flatnonzero(self.W.term == k)
            # The largest comes first, and only sets the term's scale.
            candidates = own[[np.abs(point[own]).argmax()]]
            while len(candidates):
                sizes = np.linalg.norm(moves[candidates], axis=1)
                if sizes.max() < MOVABLE:
                    break
                chosen.append(int(candidates[sizes.argmax()]))
                direction = moves[chosen[-1]] / sizes.max()
                moves, candidates = moves - np.outer(moves @ direction, direction), own
        return chosen

    def rational_guesses(self, point: Array, pins: dict[int, fmpq]) -> Iterator[fmpq_mat]:
        """W in fractions, read off from ever more digits of the solution."""
        exact, loose = to_rational(point[None]).entries(), self._loose(pins)
        for i, value in pins.items():
            exact[i] = value
        inverse = np.linalg.pinv(self._jacobian(point)[:, loose], rcond=FREE)
        size = fmpq(1)
        for digits in PRECISIONS:
            while size > fmpq(1, 10**digits):
                self.budget.check()
                W, H = self.W.exact_on_lines(exact), self.H.exact_on_lines(exact[self.split :])
                residual = self.target - W * H.transpose()
                last, size = size, max(map(abs, residual.entries()))
                if size > last / 1000:
                    return
                if size:
                    unit = fmpq(2) ** (size.p.bit_length() - size.q.bit_length())
                    step = to_rational((inverse @ to_floats(residual / unit).ravel())[None])
                    for i, change in zip(loose, step.entries(), strict=True):
                        exact[i] += change * unit
            guesses = (pins.get(i, _recognize(exact[i], digits)) for i in range(self.split))
            if len(known := [guess for guess in guesses if guess is not None]) == self.split:
                yield self.W.exact_whole(known)

    def _loose(self, pins: dict[int, fmpq]) -> list[int]:
        return [i for i in range(len(self.start)) if i not in pins]

    def _factors(self, point: Array) -> tuple[Array, Array]:
        return self.W.on_lines(point[: self.split]), self.H.on_lines(point[self.split :])

    def _jacobian(self, point: Array) -> Array:
        W, H = self._factors(point)
        by_W = self.W.directions[:, None] * H[:, self.W.term]
        by_H = W[:, None, self.H.term] * self.H.directions
        return np.concatenate([by_W, by_H], axis=2).reshape(-1, len(point))


def _recognize(x: fmpq, digits: int) -> fmpq | None:
    """The fraction that x is to so many digits, if it is too short to be so by chance."""
    near = Fraction(int(x.p), int(x.q)).limit_denominator(10 ** (digits // 2 - 3))
    fraction = fmpq(near.numerator, near.denominator)
    return fraction if abs(x - fraction) < fmpq(1, 10 ** (digits - 3)) else None
