"""numba's compiler, with a cache on disk whose faults cost only time."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import RLock
from typing import Any

import numba
import platformdirs
from llvmlite import binding as llvm

_settings_lock = RLock()


def compiled(function: Callable[..., Any], folder: str | None = None, **flags: Any) -> Any:
    """`numba.njit`, which keeps the machine code in `folder` if there is one."""
    is_disabled = numba.config.DISABLE_JIT
    with _settings(DISABLE_JIT=0, CACHE_DIR=folder):
        dispatcher = numba.njit(**flags)(function)
        if folder:
            _keep_in(folder, dispatcher)
    if is_disabled:
        # NUMBA_DISABLE_JIT is for debugging the user's own functions. Kernels that work on whole
        # vector registers cannot run as Python, so ours are compiled all the same.
        dispatcher.compile = _settings(DISABLE_JIT=0)(dispatcher.compile)
    return dispatcher


def cache_folder(source: bytes) -> str | None:
    """A writable folder for what this processor makes of that source, or None if there is none."""
    name = hashlib.sha256(_target() + source).hexdigest()[:16]
    beside_source = Path(__file__).parents[1] / "__pycache__"
    for root in (numba.config.CACHE_DIR, platformdirs.user_cache_dir("conicnmf"), beside_source):
        if root:
            with suppress(OSError):
                Path(root, name).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=Path(root, name)).close()
                return os.path.join(root, name)
    return None


@cache
def _target() -> bytes:
    """What the code is compiled by and for.

    numba's own index tells processors apart, but two machines that write it at once can each end
    up with the other's code.
    """
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        features = llvm.get_host_cpu_features().flatten()
    host = llvm.get_process_triple(), llvm.get_host_cpu_name(), features
    chosen = (getattr(numba.config, name, None) for name in ("CPU_NAME", "CPU_FEATURES"))
    return repr((numba.__version__, *host, *chosen)).encode()


@contextmanager
def _settings(**values: Any) -> Iterator[None]:
    with _settings_lock:
        theirs = {name: getattr(numba.config, name) for name in values}
        vars(numba.config).update(values)
        try:
            yield
        finally:
            vars(numba.config).update(theirs)


def _keep_in(folder: str, dispatcher: Any) -> None:
    try:
        dispatcher.enable_caching()
    except (RuntimeError, OSError):  # numba can write nowhere
        return
    with suppress(AttributeError):  # the cache is private to numba
        # Where it cannot use the folder, numba takes one of its own, which may hold stale code.
        if not Path(dispatcher._cache.cache_path).is_relative_to(folder):
            dispatcher._cache.disable()
        dispatcher._cache = _Forgiving(dispatcher._cache)


def _load(strict: Any, signature: Any, context: Any) -> Any:
    """numba's own way first imports all that it could compile, which takes a sixth of a second.

    Machine code needs only numba's allocator, as long as it hashes no text.
    """
    with suppress(ImportError, AttributeError):  # both calls are private to numba
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        return strict._load_overload(signature, context)
    return strict.load_overload(signature, context)


class _Forgiving:
    """A function's cache in which a damaged file is a miss, and a failed write is no error."""

    def __init__(self, strict: Any) -> None:
        self._strict = strict

    def __getattr__(self, name: str) -> Any:
        return getattr(self._strict, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return _load(self._strict, signature, context)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self._strict.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):  # saving reads the index too
            self._strict.save_overload(*arguments)
