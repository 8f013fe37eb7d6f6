"""AnnData's .h5ad: its X, one of its layers or its raw matrix, with the names of both sides."""

from typing import Any

from conicnmf.formats.reading.binary import hdf5
from conicnmf.formats.reading.grid import build
from conicnmf.formats.reading.source import Source, fault, listing, quote
from conicnmf.formats.reading.tables.labels import is_index
from conicnmf.matrix import Matrix
from conicnmf.matrix.building import advising_on_layers


def recognizes(file: Any) -> bool:
    return {"obs", "var"} <= set(file)


def read(file: Any, source: Source) -> Matrix:
    matrices = _matrices(file)
    wanted = source.wanted or ("X" if "X" in matrices else None)
    if wanted and wanted not in matrices:
        wanted = "raw" if wanted in ("raw/X", "raw.X") else wanted.removeprefix("layers/")
    source.options = source.options.model_copy(update={"select": wanted})
    notes = list(source.notes)
    name = source.choose({name: "/".join(path)[:40] for name, path in matrices.items()})
    others = [other for other in matrices if other != name]
    choices = f"; select=NAME takes one of {listing(map(quote, others))}" if others else ""
    source.notes = [
        *notes,
        f"Read {quote(name)}{choices}.",
        "As in AnnData, the rows are observations, such as cells, and the columns are variables, "
        "such as genes.",
    ]
    *holder, last = matrices[name]
    table = _table(hdf5.part(file, *holder, last), source)
    variables = [*holder, last.replace("X", "var")] if name == "raw" else ["var"]
    rows = _names(hdf5.part(file, "obs"), table.shape[0], source)
    columns = _names(hdf5.part(file, *variables), table.shape[1], source)
    with advising_on_layers(others, "set select=NAME to"):
        return build(table, source, row_labels=rows, column_labels=columns)


def _matrices(file: Any) -> dict[str, list[str]]:
    """The path to each matrix, by its name for `select`."""
    found = {"X": ["X"]} if "X" in set(file) else {}
    if "raw.X" in set(file):
        found["raw"] = ["raw.X"]
    elif hdf5.member(hdf5.member(file, "raw"), "X") is not None:
        found["raw"] = ["raw", "X"]
    for name in hdf5.member(file, "layers") or ():
        found[f"layers/{name}" if name in ("X", "raw") else name] = ["layers", name]
    return found


def _table(item: Any, source: Source) -> Any:
    if hdf5.is_dataset(item):
        if item.ndim != 2:
            raise fault(f"the matrix must have two dimensions, got shape {item.shape}")
        source.check_stored(*item.shape)
        return hdf5.numbers(item, source)
    # The names with h5sparse are those of anndata before 0.7.
    layout = (hdf5.attribute(item, "encoding-type") or hdf5.attribute(item, "h5sparse_format"))[:3]
    if layout not in ("csr", "csc"):
        raise fault(f"{quote(item.name)} is neither a dense nor a sparse matrix")
    return hdf5.sparse(
        item, layout, item.attrs.get("shape", item.attrs.get("h5sparse_shape")), source
    )


def _names(frame: Any, count: int, source: Source) -> list[str] | None:
    """The index of a data frame, unless it only counts."""
    if hdf5.is_dataset(frame):
        names = hdf5.texts(frame, count, source, field=frame.dtype.names[0])
    elif hdf5.is_dataset(index := hdf5.part(frame, hdf5.attribute(frame, "_index"))):
        names = hdf5.texts(index, count, source)
    elif (kinds := hdf5.member(index, "categories")) is None:
        names = hdf5.texts(hdf5.part(index, "values"), count, source)
    else:
        codes = hdf5.texts(hdf5.part(index, "codes"), count, source)
        source.check_stored(kinds.size, 1)
        known = dict(enumerate(hdf5.texts(kinds, kinds.size, source)))
        names = [known.get(int(code), "") for code in codes]
        source.check_bytes(sum(map(len, names)))
    return None if is_index(names, (0,)) else names
