"""How workers that sleep learn that there is work. Which work, they ask the database."""

from typing import Protocol


class Dispatcher(Protocol):
    def wake(self, count: int = 1) -> None:
        """Wake so many workers, without waiting or raising. Each also looks once a second."""

    def check(self) -> None:
        """Raises ConnectionError if the broker does not answer."""

    def is_compiling(self) -> bool:
        """Whether this process has workers of its own, which are compiling kernels."""

    def close(self) -> None: ...
