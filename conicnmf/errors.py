"""The errors that conicnmf raises."""


class ConicNMFError(Exception):
    """Base class of every error that conicnmf raises."""


class InputError(ConicNMFError, ValueError):
    """A matrix, file or option that cannot be used. `row` and `column` count from 1.

    So does `place`, which tells one matrix among many.
    """

    place: int | None = None

    def __init__(
        self,
        message: str,
        *,
        field: str | None = None,
        row: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(message)
        self.field = field
        self.row = row
        self.column = column


class SolverError(ConicNMFError):
    """A conic solver is missing, has no licence, or could not solve a subproblem."""


def at_place(error: ConicNMFError, place: int, name: str | None = None) -> ConicNMFError:
    """The error of one matrix among many, which now says which."""
    named = f" ({name!r})" if name else ""
    error.args = (f"matrix {place}{named}: {error}",)
    if isinstance(error, InputError):
        error.place = place
    return error
