"""A switch turns one part of the search off from outside, so the product needs no flags."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, NamedTuple
from unittest import mock

# Groups of workloads, by what they run.
SUITES = "paper", "classic", "hard"
FACTORS = *SUITES, "products", "unseen", "polygons"
SMALL_RANKS = "ranks", "census", "polytopes"
LARGE_RANKS = "open-ranks", "large-polytopes"


class Switch(NamedTuple):
    name: str
    # The names of those that it can affect.
    workloads: Sequence[str]
    # Each is entered again for every call, as those of `mock.patch` can be.
    patches: Sequence[AbstractContextManager[Any]]

    @contextmanager
    def off(self) -> Iterator[None]:
        with ExitStack() as stack:
            for patch in self.patches:
                stack.enter_context(patch)
            yield


def replaced(target: str, value: Any) -> Any:
    """Give a dotted name under `conicnmf` another value. Name it where it is looked up."""
    return mock.patch(f"conicnmf.{target}", value)


def returning(target: str, value: Any) -> Any:
    """Make a function or method return that value and do nothing else."""
    return replaced(target, lambda *_, **__: value)
