"""A process that only compiles kernels into the cache."""

import os
import pkgutil
from contextlib import ExitStack, suppress
from pathlib import Path

from conicnmf.kernels.compiling import cache_folder


def main(names: list[str]) -> None:
    """Each name is `module:function`, of a function that calls some kernels."""
    for name in names:
        with ExitStack() as held:
            # All workers of a machine meet a new kernel at once. One compiles it, and the others
            # wait and then find it on disk. Where files cannot be locked, each compiles it.
            with suppress(ImportError, OSError):
                import fcntl

                path = Path(cache_folder() or "", f"{name.replace(':', '.')}.lock")
                fcntl.flock(held.enter_context(path.open("a")), fcntl.LOCK_EX)
            pkgutil.resolve_name(name)()
    # Tearing down the compiler's objects would take a second.
    os._exit(0)
