"""A user's matrix, checked once: floats to compute with, exact entries to prove with."""

from conicnmf.matrix.binary import from_bytes, to_bytes
from conicnmf.matrix.building import as_matrix, signed_rows, whole_matrix
from conicnmf.matrix.companions import aligned
from conicnmf.matrix.documents import DOCUMENT_KEYS, from_document, to_document
from conicnmf.matrix.entries import parse_float
from conicnmf.matrix.model import Array, Fractions, Matrix
from conicnmf.matrix.precision import Precision
from conicnmf.matrix.sizes import DENSE_LIMIT, STORED_LIMIT, check_size, require_dense_size
from conicnmf.polytopes.rows import EXACT_FLOAT_LIMIT

__all__ = [
    "DENSE_LIMIT",
    "DOCUMENT_KEYS",
    "EXACT_FLOAT_LIMIT",
    "STORED_LIMIT",
    "Array",
    "Fractions",
    "Matrix",
    "Precision",
    "aligned",
    "as_matrix",
    "check_size",
    "from_bytes",
    "from_document",
    "parse_float",
    "require_dense_size",
    "signed_rows",
    "to_bytes",
    "to_document",
    "whole_matrix",
]
