"""The `start` option: the user's factors, or an earlier result, as a JSON document and back."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from conicnmf.errors import InputError
from conicnmf.matrix import DENSE_LIMIT, Matrix, whole_matrix
from conicnmf.options import TABLES


def start_document(start: Any) -> Any:
    """Plain JSON values. What is of no known kind is left for the options to refuse."""
    if isinstance(start, str | os.PathLike):
        start = _load(Path(start))
    if hasattr(start, "kind") and hasattr(start, "_document"):
        start = start._document(raw=not getattr(start, "witness", None))
    if isinstance(start, Mapping):
        start = {name: value for name, value in start.items() if name not in TABLES}
    if isinstance(start, Mapping) and isinstance(start.get("matrix"), Mapping):
        # A large matrix is of no use in a start, except to compare when a witness is taken over.
        return start if start.get("witness") else {**start, "matrix": None}
    if isinstance(start, Mapping) and start.keys() == {"W", "H"}:
        start = start["W"], start["H"]
    if isinstance(start, tuple | list) and len(start) == 2:
        return {name: _rows(name, part) for name, part in zip("WH", start, strict=True)}
    return start


def start_factors(start: Mapping[str, Any], matrix: Matrix) -> tuple[Matrix, Matrix] | None:
    """W and H, in fractions where the start has them, checked to fit the matrix in shape.

    None for a result that holds no terms.
    """
    source = start["rational"] if isinstance(start.get("rational"), Mapping) else start
    if "format_version" in start and not source.get("H"):
        return None
    W, H = (_factor(name, source.get(name)) for name in "WH")
    (F, K), (L, N) = W.shape, H.shape
    if K != L or matrix.shape != (F, N):
        raise InputError(
            "start: W is {}×{} and H is {}×{}, ".format(*W.shape, *H.shape)
            + "but they must be {}×K and K×{} for this matrix".format(*matrix.shape),
            field="start",
        )
    return W, H


def read_start(data: bytes, name: str, max_entries: int = DENSE_LIMIT) -> Any:
    """The document of a result saved as JSON, or of a file that holds matrices named W and H."""
    from conicnmf.formats.reading.files import read_bytes
    from conicnmf.formats.reading.options import ReadOptions

    try:
        return json.loads(data)
    except (ValueError, RecursionError):
        if name.lower().endswith(".json"):
            raise InputError(f"start: {name!r} is not valid JSON", field="start") from None
    with _blamed_on(f"{name!r} is neither a result saved as JSON nor a file with W and H"):
        return {
            factor: read_bytes(
                data,
                filename=name,
                options=ReadOptions(select=factor, polytope="no"),
                max_entries=max_entries,
            ).to_json()
            for factor in "WH"
        }


def _load(path: Path) -> Any:
    try:
        return read_start(path.read_bytes(), path.name)
    except OSError as error:
        message = f"start: cannot read {os.fspath(path)!r}: {error.strerror}"
        raise InputError(message, field="start") from None


def _rows(name: str, data: Any) -> list[list[Any]]:
    return _factor(name, data).to_json()


def _factor(name: str, data: Any) -> Matrix:
    with _blamed_on(name):
        return whole_matrix(data, "a start")


@contextmanager
def _blamed_on(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            f"start: {place}: {error}", field="start", row=error.row, column=error.column
        ) from None
