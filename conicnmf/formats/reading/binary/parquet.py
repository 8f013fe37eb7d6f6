"""Parquet, through pyarrow: columns of numbers, and an index or a column of text as labels."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.formats.reading.grid import build
from conicnmf.formats.reading.source import Source, damaged_as, fault, library, listing, quote
from conicnmf.formats.reading.tables.labels import INDEX_NAME, is_index
from conicnmf.matrix import Matrix
from conicnmf.matrix.containers import from_columns
from conicnmf.matrix.holes import ADVICE

SIGNATURE = b"PAR1"


def read(data: bytes, source: Source) -> Matrix:
    parquet = library("pyarrow.parquet", "parquet", "a Parquet file")
    import pyarrow

    with damaged_as("Parquet"):
        metadata = parquet.read_metadata(pyarrow.BufferReader(data))
        schema = metadata.schema.to_arrow_schema()
        for field in schema:
            if pyarrow.types.is_nested(field.type):
                raise fault(f"the column {quote(field.name)} holds lists or records, not numbers")
        texts = [n for n, field in enumerate(schema) if not _is_numeric(field.type)]
        _check_size(metadata, len(texts), source)
        # As a dictionary, a long text that many rows share is held once.
        file = parquet.ParquetFile(pyarrow.BufferReader(data), read_dictionary=texts)
        # All columns at once take several times the memory.
        stored = [file.reader.read_column(n) for n in range(len(schema))]
        table = pyarrow.table(stored, names=schema.names, metadata=schema.metadata)
        table.validate(full=True)
        labelling, skipped = _other_columns(table, texts, source)
        kept = [n for n in range(table.num_columns) if n not in {*labelling, *skipped}]
        if not kept:
            raise fault("the Parquet file has no column of numbers")
        columns = [
            _numbers(table.column(n), place, table.field(n).name, source)
            for place, n in enumerate(kept, 1)
        ]
        rows = _labels([table.column(n) for n in labelling] or _counted(table), source)
        names = table.column_names
    if labelling:
        # pandas names the columns of an index that has no name like this.
        shown = (quote(re.sub(r"^__index_level_\d+__$", "index", names[n])) for n in labelling)
        source.notes.append(f"Read {listing(shown)} as row labels.")
    if skipped:
        source.notes.append(f"Skipped the columns {listing(quote(names[n]) for n in skipped)}.")
    source.notes.append("The table's rows are the matrix's rows.")
    names = [names[n] for n in kept]
    labels = {"row_labels": rows, "column_labels": None if is_index(names, (0,)) else names}
    return build(from_columns(columns), source, **labels)


def _is_numeric(kind: Any) -> bool:
    from pyarrow import types

    tests = types.is_integer, types.is_floating, types.is_boolean, types.is_decimal, types.is_null
    return any(test(kind) for test in tests)


def _check_size(metadata: Any, texts: int, source: Source) -> None:
    groups = [metadata.row_group(n) for n in range(metadata.num_row_groups)]
    rows = max(metadata.num_rows, sum(abs(group.num_rows) for group in groups))
    # One column of numbers may be labels.
    source.check_stored(rows, metadata.num_columns - texts - 1)
    source.check_bytes(8 * rows * metadata.num_columns)
    source.check_bytes(sum(abs(group.total_byte_size) for group in groups))
    widths = (metadata.schema.column(n).length or 0 for n in range(metadata.num_columns))
    source.check_bytes(rows * sum(map(abs, widths)))


def _other_columns(table: Any, texts: list[int], source: Source) -> tuple[list[int], list[int]]:
    """The places of the columns that label the rows, and of those that are skipped."""
    names, options = table.column_names, source.options
    stated = (table.schema.pandas_metadata or {}).get("index_columns", [])
    index = [names.index(name) for name in stated if name in names]
    others = [n for n in range(len(names)) if n not in index]
    left = others[: options.skip_columns or int(options.label_column is True and not index)]
    if options.label_column is False:
        if stray := [n for n in texts if n in others and n not in left]:
            raise fault(f"the column {quote(names[stray[0]])} does not hold numbers")
        return [], index + left
    if options.skip_columns is None and not (index or left or texts) and len(names) > 1:
        is_named = INDEX_NAME.fullmatch(names[0])
        left = [0] if is_named and len(table.column(0).unique()) == table.num_rows else []
    labelling = index or left[:1] or texts[:1]
    return labelling, sorted({*left, *texts} - set(labelling))


def _counted(table: Any) -> list[Any]:
    """The column for an index of pandas that counts in steps, which is stored only as that."""
    import pyarrow

    for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict):
            steps = range(index["start"], index["stop"], index["step"])
            if len(steps) == table.num_rows:
                return [pyarrow.chunked_array([steps])]
    return []


def _numbers(column: Any, n: int, name: str, source: Source) -> NDArray[Any]:
    if column.null_count and not source.options.missing:
        f = int(np.argmax(column.is_null().to_numpy())) + 1
        raise fault(f"row {f}, column {n} ({quote(name)}) is empty. {ADVICE}", row=f, column=n)
    if column.null_count and column.type == "bool":
        column = column.cast("uint8")
    return column.to_numpy()


def _labels(columns: list[Any], source: Source) -> list[str] | None:
    """The cells of each row, joined. None if they only count from 0."""
    parts = [[text for chunk in column.chunks for text in _texts(chunk)] for column in columns]
    source.check_bytes(sum(len(text) for part in parts for text in part))
    labels = [" ".join(cells) for cells in zip(*parts, strict=True)]
    return None if is_index(labels, (0,)) else labels


def _texts(chunk: Any) -> list[str]:
    if hasattr(chunk, "dictionary"):
        known = _texts(chunk.dictionary)
        return ["" if code is None else known[code] for code in chunk.indices.to_pylist()]
    cells = ("" if cell is None else cell for cell in chunk.to_pylist())
    return [cell.decode(errors="replace") if type(cell) is bytes else str(cell) for cell in cells]
