"""What every format shares while one file is read: options, limits, notes and errors."""

import importlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from conicnmf.errors import InputError
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.matrix import Matrix, check_size
from conicnmf.polytopes.limits import Limits

# A cell of a workbook's XML, the wordiest format, takes about 50 bytes.
BYTES_PER_CELL = 100
# A line of Matrix Market with a decimal of full length.
BYTES_PER_ENTRY = 40
# Room for a workbook's styles and themes, and for titles and labels around a small matrix.
SPARE_BYTES = 2**22
SPARE_CELLS = 10_000
# A message lists this many lines or names, and counts the rest.
LISTED = 8
# A printout shows what it is, and a remark about a matrix stands, within this many characters of
# the text's start or end.
OPENING = 20_000


@dataclass
class Found:
    """A matrix that a file holds, not yet read. A `minor` one is a scalar or a vector."""

    name: str | None
    description: str
    read: Callable[[], Matrix]
    minor: bool = False


@dataclass
class Several(BaseException):
    """Ends the scan of a file whose matrices are all wanted. No reader takes it for a fault."""

    source: "Source"
    # A copy of the source as the scan left it.
    state: "Source"
    found: Mapping[str, str]
    read: Callable[[str], Matrix]


@dataclass
class Source:
    """One file being read. Messages name the option that settles a doubt as `option=value`."""

    options: ReadOptions
    # The most entries that a matrix may store, and the most cells to read one by one.
    max_entries: int
    max_cells: int
    suffix: str
    limits: Limits
    # Whether every matrix of the file is wanted.
    each: bool = False
    notes: list[str] = field(default_factory=list)
    # The line that states the matrix's size, and its rows and columns.
    declared: tuple[int, int, int | None] | None = None
    # The text or the name that may say what the matrix's numbers stand for.
    words: str = ""
    _skipped: dict[str, set[int]] = field(default_factory=dict)
    _chosen: bool = False
    _expanded: int = 0

    @property
    def max_bytes(self) -> int:
        return (
            max(BYTES_PER_CELL * self.max_cells, BYTES_PER_ENTRY * self.max_entries) + SPARE_BYTES
        )

    def check_stored(self, rows: int, columns: int, nonzeros: int | None = None) -> None:
        """For a matrix that is read as arrays. `nonzeros` is given if it is sparse."""
        check_size(rows, columns, nonzeros, limit=self.max_entries)

    def check_shape(self, rows: int, columns: int) -> None:
        """For a matrix that is read cell by cell."""
        if max(rows, 1) * max(columns, 1) > self.max_cells:
            raise fault(
                f"the matrix is {rows}×{columns}, over the limit of {self.max_cells:,} entries"
            )

    def check_cells(self, count: int) -> None:
        """A rough bound, for use before the labels and separators are told from the entries."""
        if count > 3 * self.max_cells + SPARE_CELLS:
            raise fault(f"the file is far over the limit of {self.max_cells:,} entries")

    def count_expanded(self, cells: int) -> None:
        """Bound the cells that a short text can stand for, by sparse forms or by names."""
        self._expanded += cells
        self.check_cells(self._expanded)

    def check_bytes(self, count: int) -> None:
        if count > self.max_bytes:
            raise fault(f"the file unpacks to more than the limit of {self.max_bytes:,} bytes")

    @property
    def wanted(self) -> str | None:
        """The option `select`, until a choice has used it."""
        return None if self._chosen else self.options.select

    def assume(self, **shown: Any) -> None:
        """Settle options by what the file shows, unless the user has given them."""
        unset = {
            name: value for name, value in shown.items() if getattr(self.options, name) is None
        }
        self.options = self.options.model_copy(update=unset)

    def fresh(self) -> "Source":
        """A copy for a reading that may be given up."""
        skipped = {kind: set(lines) for kind, lines in self._skipped.items()}
        return replace(self, notes=list(self.notes), _skipped=skipped)

    def return_to(self, copy: "Source") -> None:
        vars(self).update(vars(copy.fresh()), _chosen=False)

    def skip(self, kind: str, line: int) -> None:
        self._skipped.setdefault(kind, set()).add(line)

    def choose(self, found: Mapping[str, str]) -> str:
        """The name of the matrix to read, among names with a description of each."""
        wanted, self._chosen = self.wanted, True
        names = listing(f"{quote(name)} ({what})" for name, what in found.items())
        if not found:
            raise fault("the file holds no matrix of numbers")
        if wanted is None and len(found) == 1:
            self.words = self.words or next(iter(found))
            return next(iter(found))
        if wanted is None:
            raise fault(
                f"the file holds {len(found)} matrices: {names}; pick one with select=NAME",
                option="select",
            )
        if wanted not in found:
            wanted = {str(place): name for place, name in enumerate(found, 1)}.get(wanted, wanted)
        if wanted not in found:
            raise fault(f"there is no matrix {quote(wanted)}, only {names}", option="select")
        self.words = f"{wanted} {found[wanted]}"
        if len(found) > 1:
            self.notes.append(f"Read {quote(wanted)}, one of {len(found)} matrices in the file.")
        return wanted

    def take(self, found: Mapping[str, str], read: Callable[[str], Matrix]) -> Matrix:
        """Read the matrix of the chosen name."""
        if self.each and len(found) > 1:
            raise Several(self, self.fresh(), found, read)
        return read(self.choose(found))

    def take_slice(self, count: int, read: Callable[[int], Matrix]) -> Matrix:
        """Read a matrix of a stack. Their names count from 1, and `read` from 0."""
        names = dict.fromkeys(map(str, range(1, count + 1)), "in a stack")
        return self.take(names, lambda name: read(int(name) - 1))

    def pick(self, found: Sequence[Found]) -> Matrix:
        """Read one of these. Scalars and vectors count only if asked for, or if alone."""
        listed = [one for one in found if not one.minor or (one.name or 0) == self.wanted] or found
        named: dict[str, Found] = {}
        for place, one in enumerate(listed, 1):
            free = one.name and one.name not in named and not one.name.isdigit()
            named[one.name if free and one.name else str(place)] = one
        minor = [one for one in found if one.minor and one.name]

        def read(name: str) -> Matrix:
            if len(listed) < len(found):
                names = listing(quote(one.name) for one in minor if one is not named[name])
                self.notes.append(f"Passed over scalars and vectors{': ' * bool(names)}{names}.")
            return named[name].read()

        return self.take({name: one.description for name, one in named.items()}, read)

    def finish(self, matrix: Matrix) -> Matrix:
        self.check_stored(*matrix.shape, None if matrix.sparse is None else matrix.sparse.nnz)
        if self.options.select is not None and not self._chosen:
            self.notes.append("The file holds one matrix, with no name, so select was not used.")
        if matrix.holes is not None:
            count = matrix.holes.nnz
            self.notes.append(f"Read {count:,} {'entry' if count == 1 else 'entries'} as unknown.")
        return self.with_notes(matrix)

    def with_notes(self, matrix: Matrix) -> Matrix:
        skipped = [
            f"Skipped {kind} on line{'s' * (len(lines) > 1)} {listing(map(str, sorted(lines)))}."
            for kind, lines in self._skipped.items()
        ]
        return replace(matrix, notes=(*skipped, *self.notes, *matrix.notes))


def fault(
    message: str,
    line: int = 0,
    *,
    option: str = "matrix",
    row: int | None = None,
    column: int | None = None,
) -> InputError:
    place = f"line {line}: " if line else ""
    return InputError(place + message, field=option, row=row, column=column)


def opening(text: str) -> str:
    return text.lstrip("\n")[:OPENING]


def line_at(text: str, at: int) -> int:
    return text.count("\n", 0, at) + 1


def quote(text: object) -> str:
    """A user's text, short and harmless enough for a message."""
    shown = str(text)
    return repr(shown if len(shown) <= 40 else shown[:39] + "…")


def listing(items: Iterable[str]) -> str:
    texts = list(items)
    rest = f" and {len(texts) - LISTED} more" if len(texts) > LISTED else ""
    return ", ".join(texts[:LISTED]) + rest


def library(module: str, extra: str, what: str) -> Any:
    """The module that reads a format, if its extra is installed."""
    try:
        return importlib.import_module(module)
    except ImportError:
        name = module.partition(".")[0]
        raise fault(f"reading {what} needs {name}: pip install 'conicnmf[{extra}]'") from None


@contextmanager
def damaged_as(kind: str) -> Iterator[None]:
    """Parsers of binary files raise nearly anything on a damaged one."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise fault(f"the {kind} file is damaged or cut short: {quote(error)}") from None
