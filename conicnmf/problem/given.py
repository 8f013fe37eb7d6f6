"""The `start` option, read once for the whole matrix."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from conicnmf.errors import InputError
from conicnmf.matrix import Matrix, from_document
from conicnmf.problem.forms import Form, Pair
from conicnmf.start import start_factors

if TYPE_CHECKING:
    from conicnmf.checker.document import Table


class Given:
    """The user's factors or earlier result. `factors` are None for a result that has no terms."""

    def __init__(self, document: Mapping[str, Any], matrix: Matrix) -> None:
        self.document, self._matrix = document, matrix
        self.factors = start_factors(document, matrix)
        self.witness: dict[str, Any] | None = None
        self.terms: Pair | None = None

    def take_witness(self, form: Form, tolerances: dict[str, float] | None) -> None:
        """Set `witness`, unless the result's is for other tolerances or for WWᵀ alone."""
        witness = self.document.get("witness")
        if witness and not self._is_for_this_matrix():
            raise InputError(
                "start is a result for another matrix; to use only its factors, give W and H",
                field="start",
            )
        is_for_form = form.symmetric or not self.document.get("symmetric")
        if (
            isinstance(witness, dict)
            and is_for_form
            and witness.get("tolerances", "") == tolerances
        ):
            self.witness = witness

    def _is_for_this_matrix(self) -> bool:
        entries = self.document.get("matrix")
        if isinstance(entries, Mapping):
            is_alike = entries.get("shape") == list(self._matrix.shape)
            entries = is_alike and from_document({"matrix": entries}).to_json()
        return entries == self._matrix.to_json()

    def take_terms(self, form: Form, K: int) -> None:
        """Set `terms` to W and H in floats, without the smallest if there are more than K."""
        if not self.factors:
            return
        W, H = form.nearby(self.factors[0].values, self.factors[1].values)
        with np.errstate(over="ignore"):
            sizes = W.max(axis=0) * H.max(axis=1)
            if sizes.max() > 1e100 * self._matrix.stored.max() > 0 or np.isinf(sizes.sum()):
                message = "start: WH is far larger than the matrix; rescale it"
                raise InputError(message, field="start")
        kept = np.argsort(-sizes, kind="stable")[: min(K, np.count_nonzero(sizes))]
        self.terms = (W[:, kept], H[kept]) if len(kept) else None

    @cached_property
    def table(self) -> "Table":
        """The matrix as the checker holds it, for checking the result's witnesses."""
        from conicnmf.checker.document import table

        return table({"matrix": self._matrix.to_json()}, "matrix")
