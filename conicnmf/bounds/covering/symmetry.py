"""The permutations of lines that keep a matrix as it is, found by individualizing and refining."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from conicnmf.bounds.covering.submatrix import Submatrix
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Indices, Mask

Permutation = Sequence[int]
Labels = NDArray[np.uint64]
Item = TypeVar("Item", bound=Hashable)

# Scaled entries whose logarithms are closer than this count as equal. A wrong guess only costs
# time, since every lemma is checked on its own.
SAME_VALUE = 1e-7
# Each lemma is stated with all its images, so of a larger group only a subgroup is used.
MOST_SYMMETRIES = 400
# Entries looked at by all refinements together: a tenth of a second or so.
REFINING_WORK = 5_000_000


def symmetries(part: Submatrix) -> list[list[int]]:
    """Generators of the symmetries of V up to scaling, or of a subgroup if they are too many."""
    zero, positive = part.pattern.zero, part.pattern.positive
    colours = zero + 2 * positive + 4 * _value_classes(part.values, positive)
    return _Automorphisms(colours).generators()


def group(generators: Sequence[Permutation], lines: int) -> Indices:
    """All their products, one to a row."""
    movers = np.array(generators, dtype=np.int32)
    identity = np.arange(lines, dtype=np.int32).tobytes()
    products = orbit(
        identity, movers, lambda one, g: g.take(np.frombuffer(one, np.int32)).tobytes()
    )
    return np.frombuffer(b"".join(products), np.int32).reshape(-1, lines).astype(np.intp)


def orbit(seed: Item, generators: Iterable[Any], move: Callable[[Item, Any], Item]) -> list[Item]:
    """The images of `seed`, itself first."""
    images, seen = [seed], {seed}
    for item in images:
        for generator in generators:
            if (image := move(item, generator)) not in seen:
                seen.add(image)
                images.append(image)
    return images


def _value_classes(V: Array, positive: Mask) -> Indices:
    """Equal for entries that are equal once the logarithms of every line add up to zero.

    That scaling is unique, so it is the same whatever units the rows and columns came in.
    """
    logs, support = np.log(V, out=np.zeros_like(V), where=positive), positive.astype(float)
    shares = support / np.maximum(support.sum(axis=0), 1)
    laplacian = np.diag(support.sum(axis=1)) - shares @ support.T
    rows = np.linalg.lstsq(laplacian, logs.sum(axis=1) - shares @ logs.sum(axis=0), rcond=1e-10)[0]
    logs -= rows[:, None] * support
    logs -= (shares * logs).sum(axis=0) * support
    ordered = np.sort(logs, axis=None)
    return np.searchsorted(ordered[1:][np.diff(ordered) > SAME_VALUE], logs, side="right")


class _Automorphisms:
    """Lines get labels that every symmetry respects. Singling one out tells more of them apart."""

    def __init__(self, colours: Indices) -> None:
        self.colours, self.work = _scramble(colours.astype(np.uint64)), 0
        self.labels = [self._refined(np.ones(sum(colours.shape), dtype=np.uint64))]
        self.base: list[int] = []
        while self.work < REFINING_WORK:
            _, firsts, sizes = np.unique(self.labels[-1], return_index=True, return_counts=True)
            if sizes.max() == 1:
                break
            self.base.append(int(firsts[sizes.argmax()]))
            self.labels.append(self._singled(self.labels[-1], self.base[-1]))

    def generators(self) -> list[list[int]]:
        """Those that fix all of the base, then all but its last line, and so on."""
        found: list[list[int]] = []
        order = 1
        for depth, line in reversed(list(enumerate(self.base))):
            labels, more, reached = self.labels[depth], list(found), [line]
            for other in np.flatnonzero(labels == labels[line]).tolist():
                if other not in reached and (symmetry := self._match(labels, other, depth)):
                    more.append(symmetry)
                    reached = orbit(line, more, lambda one, permutation: permutation[one])
            order *= len(reached)
            if order > MOST_SYMMETRIES:
                break
            found = more
        return found

    def _match(self, labels: Labels, line: int, depth: int) -> list[int] | None:
        """A symmetry that takes the base to the lines singled out so far, and then to `line`."""
        if self.work > REFINING_WORK:
            return None
        labels, model = self._singled(labels, line), self.labels[depth + 1]
        if (np.sort(labels) != np.sort(model)).any():
            return None
        if depth + 1 == len(self.base):
            permutation = labels.argsort()[model.argsort().argsort()]
            return permutation.tolist() if self._keeps_colours(permutation) else None
        alike = np.flatnonzero(labels == model[self.base[depth + 1]]).tolist()
        return next(filter(None, (self._match(labels, other, depth + 1) for other in alike)), None)

    def _keeps_colours(self, permutation: Indices) -> bool:
        F = len(self.colours)
        rows, columns = permutation[:F], permutation[F:]
        if rows.max() < F:
            return np.array_equal(self.colours[np.ix_(rows, columns - F)], self.colours)
        transposes = columns.max() < F <= rows.min()
        return transposes and np.array_equal(
            self.colours[np.ix_(columns, rows - F)].T, self.colours
        )

    def _singled(self, labels: Labels, line: int) -> Labels:
        return self._refined(_scramble(labels + (np.arange(len(labels)) == line)))

    def _refined(self, labels: Labels) -> Labels:
        F, classes = len(self.colours), 0
        while classes < (classes := len(np.unique(labels))):
            # Below this size, the time goes to calls and not to entries.
            self.work += max(self.colours.size, 2500)
            seen = np.concatenate([self.colours @ labels[F:], labels[:F] @ self.colours])
            labels = _scramble(_scramble(labels) + seen)
        return labels


def _scramble(x: Labels) -> Labels:
    """A hash, so that sums of products tell multisets apart."""
    for shift in (31, 29):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    return x ^ (x >> np.uint64(32))
