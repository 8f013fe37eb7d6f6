"""The decorators that make a function of plain loops a kernel."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from conicnmf.kernels import numba_hooks
from conicnmf.runtime import machine_code

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorize; NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_FLAGS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
_FLAGS |= numba_hooks.known_flags(no_cfunc_wrapper=True)
_IMPORT = re.compile(r"^from (conicnmf[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_COMPILES = re.compile(rb"compiling import|(import|from) numba")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    return machine_code.compiled(function, cache_folder(function.__module__), **_FLAGS)


def inner(function: Function, **flags: Any) -> Function:
    """Compile a function that only kernels call."""
    flags = {**_FLAGS, **numba_hooks.known_flags(no_cpython_wrapper=True, **flags)}
    compiled = machine_code.compiled(function, **numba_hooks.deferred_optimization(), **flags)
    numba_hooks.ignore_literals(compiled)
    return compiled


def leaf(function: Function) -> Function:
    """Like `inner`, for a function that allocates nothing and so needs no reference counts."""
    return inner(function, _nrt=False)


def exported(function: Function) -> Function:
    """The twin of an `inner` function that Python can call."""
    return kernel(function.py_func)  # type: ignore[attr-defined]


@cache
def cache_folder(module: str = __name__) -> str | None:
    """A writable folder named after the module's kernel sources, or None if there is none.

    numba alone notices a change in a kernel's own file, but not in the kernels that it calls.
    """
    sources, reached = [], [module]
    for name in reached:
        source, imported = _kernel_source(name)
        sources.append(source)
        reached += [other for other in imported if other not in reached]
    return machine_code.cache_folder(b"".join(sources))


@cache
def _kernel_source(module: str) -> tuple[bytes, list[str]]:
    """A module's source and what it may import from this package. Empty if it compiles nothing."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    if not _COMPILES.search(source):
        return b"", []
    imported = []
    for home, names in _IMPORT.findall(source.decode()):
        imported += [home, *(f"{home}.{name}" for name in re.findall(r"\w+", names))]
    return source, imported
