"""Compile kernels, or load them from disk, while the clock of the search that waits stands still.

Other processes do the compiling: numba uses one core, and swallows or delays a Ctrl-C.
"""

import gc
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakSet

from numba.core import event

from conicnmf.kernels.compiling import cache_folder
from conicnmf.runtime import clock, threads

NOTICE = (
    "Compiling conicnmf's kernels, each when it is first needed. That happens once, and the time "
    "limit waits for it."
)

# A function at the top level of its module, which calls some kernels and never `make_ready`.
WarmUp = Callable[[], None]
Kernels = tuple[WarmUp, ...]

_announce: Callable[[str], None] = logging.getLogger("conicnmf").warning
# The clocks of the searches that have been given the NOTICE.
_told: WeakSet[clock.Clock] = WeakSet()
_ready: set[WarmUp] = set()
_compilations: dict[WarmUp, "_Compilation"] = {}
# `_lock` guards `_compilations`, and `_numba_lock` is held while numba works in this process.
_lock, _numba_lock = threading.RLock(), threading.Lock()


def announce_once(announce: Callable[[str], None]) -> None:
    """For a program of ours. In a user's, the log is told once in each call that has to wait."""
    global _announce
    _announce = cache(announce)


def make_ready(*kernels: WarmUp) -> None:
    """Return once these kernels can be called. It waits for no others."""
    if _ready.issuperset(kernels):
        return
    own = clock.current()
    with own.paused("loading"):
        while missing := load(*kernels):
            with own.paused("compiling"):
                _wait_for(missing, own)


def load(*kernels: WarmUp) -> list[WarmUp]:
    """Load those that are on disk, and return the others."""

    def missing() -> list[WarmUp]:
        return [part for part in kernels if not (part in _ready or _loads(part))]

    # On another thread, so that Ctrl-C never lands inside numba.
    return threads.submit(missing).result()


def compile_ahead(*kernels: WarmUp) -> None:
    """Compile them before anyone asks. It returns early if a search needs the cores for others."""
    missing = load(*kernels)
    with _lock:
        if not missing or _compilations:
            return
        compilation = _Compilation(missing)
        _announce(NOTICE)
    compilation.ended.result()


def is_ready(*kernels: WarmUp) -> bool:
    return _ready.issuperset(kernels)


def is_compiling() -> bool:
    return bool(_compilations)


def abandon_unwanted() -> None:
    """End the compilations that no search waits for. What they have finished stays on disk."""
    with _lock:
        for compilation in set(_compilations.values()):
            if not compilation.waiters:
                compilation.abandon()


def _wait_for(parts: list[WarmUp], search: clock.Clock) -> None:
    awaited: set[_Compilation] = set()
    try:
        with _lock:
            if new := [part for part in parts if part not in _compilations]:
                _Compilation(new)
            awaited = {_compilations[part] for part in parts}
            for compilation in awaited:
                compilation.waiters += 1
            abandon_unwanted()
            if search not in _told:
                _told.add(search)
                _announce(NOTICE)
        for compilation in awaited:
            compilation.ended.result()
    finally:
        # After Ctrl-C, no child is left to work for nobody.
        with _lock:
            for compilation in awaited:
                compilation.waiters -= 1
                if not compilation.waiters:
                    compilation.abandon()


class _Compilation:
    """Two child processes that fill the cache, and a thread that loads their work."""

    def __init__(self, parts: list[WarmUp]) -> None:
        self.waiters, self._parts, self._is_abandoned = 0, parts, False
        # The longest part is listed first, and takes as long as the others together.
        self._children = [child for share in (parts[:1], parts[1:]) if (child := _spawn(share))]
        _compilations.update(dict.fromkeys(parts, self))
        self.ended: Future[None] = threads.submit(self._finish)

    def abandon(self) -> None:
        self._is_abandoned = True
        self._withdraw()
        for child in self._children:
            child.kill()

    def _finish(self) -> None:
        try:
            for child in self._children:
                child.wait()
            for part in self._parts:
                # What the children could not leave on disk is compiled here.
                if not self._is_abandoned:
                    _call(part)
        finally:
            self._withdraw()

    def _withdraw(self) -> None:
        with _lock:
            for part in self._parts:
                if _compilations.get(part) is self:
                    del _compilations[part]


def _spawn(parts: list[WarmUp]) -> subprocess.Popen[bytes] | None:
    if not (parts and cache_folder() and sys.executable) or hasattr(sys, "frozen"):
        return None
    names = [f"{part.__module__}:{part.__name__}" for part in parts]
    script = (
        f"import gc, sys; gc.disable(); sys.path.append({str(Path(__file__).parents[2])!a}); "
        f"from conicnmf.kernels.compiler_process import main; main({names!a})"
    )
    quiet: dict[str, Any] = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
    with suppress(OSError):
        # Out of Ctrl-C's reach: a lane that saw it die would compile all by itself.
        return subprocess.Popen(
            [sys.executable, "-P", "-c", script], start_new_session=True, **quiet
        )
    return None


class _NotOnDisk(BaseException):
    pass


class _OnlyLoad(event.Listener):
    """Ends a compilation by this thread before it begins."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, _: Any) -> None:
        if threading.get_ident() == self._thread:
            raise _NotOnDisk

    def on_end(self, _: Any) -> None:
        pass


def _loads(part: WarmUp) -> bool:
    if part in _compilations:
        return False
    with suppress(_NotOnDisk), event.install_listener("numba:compile", _OnlyLoad()):
        _call(part)
        return True
    return False


def _call(part: WarmUp) -> None:
    """numba makes millions of objects and frees few, so collecting garbage only costs time."""
    with _numba_lock:
        collects = gc.isenabled()
        gc.disable()
        try:
            part()
        finally:
            if collects:
                gc.enable()
    _ready.add(part)


def _forget_compilations() -> None:
    """A forked child has none of the threads that would end them."""
    global _lock, _numba_lock
    _lock, _numba_lock = threading.RLock(), threading.Lock()
    _compilations.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_compilations)
