"""HDF5 files, through h5py. Nothing outside the file is read, and sizes are checked first."""

import math
from typing import IO, Any

from numpy.typing import NDArray

from conicnmf.formats.reading.source import Source, fault, library, quote

SIGNATURE = b"\x89HDF"

# Labels are read at least this many at a time.
_LEAST_BATCH = 16


def recognizes(stream: IO[bytes]) -> bool:
    """A pipe is not looked into, since it cannot be rewound."""
    if not stream.seekable():
        return False
    start = stream.read(len(SIGNATURE))
    stream.seek(0)
    return start == SIGNATURE


def require_library() -> Any:
    return library("h5py", "hdf5", "an .h5ad or .h5 file")


def member(group: Any, name: str) -> Any:
    """The group or dataset of this name, or None. A link or a dataset that leads out is refused."""
    import h5py

    if "/" in name or not name.strip(".") or not isinstance(group, h5py.Group):
        return None
    if (link := group.get(name, getlink=True)) is None:
        return None
    if isinstance(link, h5py.HardLink):
        found = group[name]
        if not (isinstance(found, h5py.Dataset) and (found.external or found.is_virtual)):
            return found
    raise fault(f"{quote(name)} is a link to other data, which is never followed; save a copy")


def part(group: Any, *path: str) -> Any:
    for name in path:
        if (group := member(group, name)) is None:
            raise fault(f"the HDF5 file lacks {quote('/'.join(path))}")
    return group


def is_dataset(item: Any) -> bool:
    return hasattr(item, "dtype")


def attribute(item: Any, name: str) -> str:
    return _text(item.attrs.get(name, ""))


def numbers(dataset: Any, source: Source) -> NDArray[Any]:
    if dataset.dtype.kind not in "biuf":
        raise fault(f"{quote(dataset.name)} does not hold real numbers")
    _check_size(dataset, source)
    return dataset[()]


def texts(dataset: Any, count: int, source: Source, field: str | None = None) -> list[str]:
    """Many labels may point to one long text, so their length is counted as they come."""
    if dataset.shape != (count,):
        raise fault(f"{quote(dataset.name)} does not hold {count:,} labels")
    _check_size(dataset, source)
    labels, length = [], 0
    step = max(source.max_bytes // dataset.file.id.get_filesize(), _LEAST_BATCH)
    for start in range(0, count, step):
        batch = (dataset.fields(field) if field else dataset)[start : start + step]
        labels += [_text(label) for label in batch.tolist()]
        source.check_bytes(length := length + sum(map(len, labels[start:])))
    return labels


def sparse(group: Any, layout: str, shape: Any, source: Source) -> Any:
    """A matrix in the layout "csr" or "csc", from the group's data, indices and indptr."""
    from scipy.sparse import csc_array, csr_array

    (F, N), parts = map(int, shape), [part(group, name) for name in ("data", "indices", "indptr")]
    source.check_stored(F, N, parts[0].size)
    if parts[1].size != parts[0].size or parts[2].size != (F if layout == "csr" else N) + 1:
        raise ValueError("the sparse arrays differ in length")
    data, indices, starts = (numbers(dataset, source) for dataset in parts)
    # SciPy has no half floats.
    data = data.astype("float32") if data.dtype.char == "e" else data
    return (csr_array if layout == "csr" else csc_array)((data, indices, starts), shape=(F, N))


def _check_size(dataset: Any, source: Source) -> None:
    """A chunk is unpacked whole, however little of it is used."""
    source.check_bytes(max(dataset.size, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize)


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
