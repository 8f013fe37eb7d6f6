"""Every matrix that a file holds. The file is scanned once, however many there are."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from conicnmf.errors import InputError
from conicnmf.formats.reading.files import finished, read_bytes
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.formats.reading.source import Several
from conicnmf.matrix import Matrix

# The name is None in a file of one matrix. The function gives the matrix, or raises its fault.
Part = tuple[str | None, Callable[[], Matrix]]


def read_each(data: bytes, *, options: ReadOptions, **arguments: Any) -> Iterator[Part]:
    """In the file's order, under the names that `select` takes. A sheet's second is "Sheet1:2".

    The arguments are those of `read_bytes`.
    """
    check_each(options)
    return _parts(None, partial(read_bytes, data, options=options, each=True, **arguments))


def check_each(options: ReadOptions) -> None:
    if options.select is not None:
        raise InputError("select cannot be combined with each", field="select")


def _parts(name: str | None, read: Callable[[], Matrix]) -> Iterator[Part]:
    try:
        matrix = read()
    except Exception as error:
        yield name, partial(_raise, error)
    except Several as several:
        for part in several.found:
            yield from _parts(f"{name}:{part}" if name else part, partial(_read, several, part))
    else:
        yield name, lambda: matrix


def _raise(error: Exception) -> Matrix:
    raise error


def _read(several: Several, name: str) -> Matrix:
    source = several.source
    source.return_to(several.state)
    source.options = source.options.model_copy(update={"select": name})
    return finished(several.read(source.choose({name: several.found[name]})), source)
