"""The tables that a result holds beside V: weights, and the fixed entries of its factors."""

from collections.abc import Iterator

import numpy as np

from conicnmf.checker.document import Document, Floats, Rejected, Table, field, require
from conicnmf.checker.packed import matrix_in

NAMES = "weights", "fixed_W", "fixed_H"


def companion(document: Document, name: str) -> Table | None:
    if document.get(name) is None:
        return None
    try:
        return matrix_in(field(document, name, dict))
    except Rejected as reason:
        raise Rejected(f"in {name}, {reason}") from None


def weights_in(document: Document, V: Table) -> Table | None:
    if weights := companion(document, "weights"):
        require(weights.shape == V.shape, "the weights do not have V's shape")
        require(not weights.hole_count, "a weight is unknown")
    return weights


class Fixed:
    """`free` has a mask for W and one for H, which is false at the entries that were fixed."""

    def __init__(self, document: Document, W: Floats, H: Floats) -> None:
        self.free = {"W": np.ones(W.shape, dtype=bool), "H": np.ones(H.shape, dtype=bool)}
        self.given = {}
        for name, factor in ("W", W), ("H", H):
            if table := companion(document, f"fixed_{name}"):
                self.given[name] = table
                self._compare(name, table, factor)

    def _compare(self, name: str, table: Table, factor: Floats) -> None:
        lines, terms = (0, 1) if name == "W" else (1, 0)
        require(
            table.shape[lines] == factor.shape[lines] and table.shape[terms] <= factor.shape[terms],
            f"fixed_{name} does not fit into {name}",
        )
        require(
            table.floats.tolist() == table.entries, f"fixed_{name} has an entry that is not a float"
        )
        corner = tuple(map(slice, table.shape))
        self.free[name][corner] = False if table.unknown is None else table.unknown
        for f, n in np.argwhere((factor[corner] != table.floats) & ~self.free[name][corner])[:1]:
            raise Rejected(f"{name} differs from fixed_{name} in row {f + 1}, column {n + 1}")

    def sentences(self) -> Iterator[str]:
        for name, table in self.given.items():
            yield (
                f"Checked directly: {name} begins with the known entries of fixed_{name}, bit for "
                f"bit. That is {table.description}."
            )
