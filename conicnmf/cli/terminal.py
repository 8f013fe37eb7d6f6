"""Exit statuses, and remarks on standard error."""

import sys
from enum import IntEnum

from conicnmf.progress import CLEAR_LINE


class Exit(IntEnum):
    SUCCEEDED = 0
    NOT_FOUND = 1
    BAD_INPUT = 2
    OTHER = 3

    @classmethod
    def after(cls, status: str) -> "Exit":
        """Of a search that ended with this status."""
        if status in ("exhausted", "infeasible"):
            return cls.NOT_FOUND
        return cls.SUCCEEDED if status == "succeeded" else cls.OTHER


def say(text: str) -> None:
    print(CLEAR_LINE * sys.stderr.isatty() + text, file=sys.stderr, flush=True)


def show(line: str) -> None:
    """Print on standard output, which may share its terminal with the line of progress."""
    if sys.stderr.isatty():
        print(CLEAR_LINE, end="", file=sys.stderr, flush=True)
    print(line, flush=True)
