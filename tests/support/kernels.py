"""A kernel cache with one kernel still to compile, and a compiler that the test can hold up."""

import fcntl
import shutil
from contextlib import contextmanager
from pathlib import Path

from conicnmf.kernels.compiling import cache_folder

# Its first start needs the missing kernel, which no other method uses.
PROJECTING = {"matrix": [[3, 1, 1, 2], [1, 3, 2, 1], [4, 4, 3, 3], [2, 2, 0, 2]], "rank": 3}
PROJECTING |= {"method": "projection"}


@contextmanager
def held_compiler(folder):
    """Yields the setting that names the cache, and a function that lets the compiler go on."""
    cache, missing = Path(cache_folder()), shutil.ignore_patterns("general.iterate-*")
    copy = shutil.copytree(cache.parent, folder / "kernels", ignore=missing)
    with (copy / cache.name / "conicnmf.local.projections.general.warm_up.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield {"NUMBA_CACHE_DIR": copy}, lock.close
