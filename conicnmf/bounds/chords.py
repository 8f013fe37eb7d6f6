"""The polygon with fewest vertices between two nested convex polygons, in exact arithmetic.

A position x on the outer boundary is an edge's index plus the share of that edge, and counts on
past a full turn. From x, the chord that grazes the inner polygon ends at f(x). The map f never
decreases, and a k-gon fits exactly when k chords from some x make a full turn. f is made of
pieces (ax + b)/(cx + d), so on each piece of f^k that is a quadratic inequality.
"""

from bisect import bisect_right
from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from conicnmf.engine.budget import Budget

Point = tuple[fmpq, fmpq]

# Laps, and the grid of positions, of the quick test that settles all but close cases.
QUICK_LAPS, QUICK_GRID = 16, 2**64


def turn(p: Point, q: Point, r: Point) -> fmpq:
    """Twice the signed area: positive if r is left of the line from p to q."""
    return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])


def convex_hull(points: Sequence[Point]) -> list[int]:
    """The indices of the corners, counterclockwise."""
    order = sorted(range(len(points)), key=points.__getitem__)
    hull: list[int] = []
    for half in (order, order[::-1]):
        chain: list[int] = []
        for i in half:
            while len(chain) > 1 and turn(points[chain[-2]], points[chain[-1]], points[i]) <= 0:
                chain.pop()
            chain.append(i)
        hull += chain[:-1]
    return hull


class Chords:
    """The map f for two strictly convex, counterclockwise polygons, which may touch."""

    def __init__(self, outer: list[Point], inner: list[Point], budget: Budget) -> None:
        self.outer, self.budget = outer, budget
        self.starts: list[fmpq] = []
        self.maps: list[fmpq_mat] = []
        E, m = len(outer), len(inner)
        x, j, e = fmpq(0), 0, 0
        while x < E:
            budget.check()
            i, p = int(x.floor()), self.point(x)
            while not turn(inner[j - 1], inner[j], p) <= 0 < turn(inner[j], inner[(j + 1) % m], p):
                j = (j + 1) % m
            q = inner[j]
            while not turn(p, q, outer[e % E]) <= 0 < turn(p, q, outer[(e + 1) % E]):
                e += 1
            before, after = self._side(i, q, outer[e % E]), self._side(i, q, outer[(e + 1) % E])
            slope, level = before[0] - after[0], before[1] - after[1]
            self.starts.append(x)
            self.maps.append(
                fmpq_mat([[before[0] + e * slope, before[1] + e * level], [slope, level]])
            )
            # The piece ends at a corner, or where the chord meets either polygon's next vertex.
            limits = after, self._side(i, q, inner[(j + 1) % m])
            x = min([fmpq(i + 1), *(-b / a for a, b in limits if a < 0)])
        self.starts.append(x)

    def point(self, x: fmpq) -> Point:
        i = int(x.floor())
        (u, v), (s, t) = self.outer[i % len(self.outer)], self.outer[(i + 1) % len(self.outer)]
        return u + (x - i) * (s - u), v + (x - i) * (t - v)

    def polygon(self, start: fmpq) -> list[Point]:
        """The vertices of the chords from `start`, until they have made a full turn."""
        vertices, x = [], start
        while x < start + len(self.outer):
            self.budget.check()
            vertices.append(self.point(x))
            x = _apply(self._piece(x)[0], x)
        return vertices

    def closing_start(self, k: int) -> fmpq | None:
        """A position from which k chords make a full turn, or None if there is none."""
        E = len(self.outer)
        if self._falls_behind(k):
            return None
        # Every such polygon has a vertex between 0 and f(0).
        x, last = fmpq(0), _apply(self.maps[0], fmpq(0))
        while x <= last:
            power, end = self._piece(x)
            for _ in range(k - 1):
                self.budget.check()
                y = _apply(power, x)
                step, limit = self._piece(y)
                a, b, c, d = power.entries()
                if a * d == b * c:
                    power = fmpq_mat([[0, y], [0, 1]])
                elif a != c * limit and x < (reached := (d * limit - b) / (a - c * limit)) < end:
                    end = reached
                power = step * power
            a, b, c, d = power.entries()
            # The gain is largest at the parabola's vertex or at an end; the next piece has `end`.
            vertex = (a - d - c * E) / (2 * c) if c else x
            for start in (x, vertex):
                if x <= start < end and _apply(power, start) >= start + E:
                    return start
            x = end
        return None

    def _falls_behind(self, k: int) -> bool:
        """Whether laps of k chords lose a whole chord. No start that they pass can close."""
        x = fmpq(0)
        for _ in range(QUICK_LAPS):
            for _ in range(k):
                self.budget.check()
                x = (_apply(self._piece(x)[0], x) * QUICK_GRID).ceil() / fmpq(QUICK_GRID)
            x -= len(self.outer)
            if _apply(self._piece(x)[0], x) < 0:
                return True
        return False

    def _side(self, i: int, q: Point, r: Point) -> tuple[fmpq, fmpq]:
        """turn(point(x), q, r) on edge i, as slope and level in x."""
        first, second = (turn(self.outer[n % len(self.outer)], q, r) for n in (i, i + 1))
        return second - first, first - i * (second - first)

    def _piece(self, x: fmpq) -> tuple[fmpq_mat, fmpq]:
        """The formula of f at x, and the position at which it stops being valid."""
        laps = (x / len(self.outer)).floor() * len(self.outer)
        index = bisect_right(self.starts, x - laps) - 1
        step = self.maps[index]
        if laps:
            step = fmpq_mat([[1, laps], [0, 1]]) * step * fmpq_mat([[1, -laps], [0, 1]])
        return step, self.starts[index + 1] + laps


def _apply(formula: fmpq_mat, x: fmpq) -> fmpq:
    a, b, c, d = formula.entries()
    return (a * x + b) / (c * x + d)
