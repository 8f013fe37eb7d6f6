"""Keeping BLAS to one thread. On a busy machine its threads can stall a small SVD for seconds."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

from conicnmf.runtime import clock, threads

# BLAS does this many multiply-adds in the time of one in a plain loop, which is our unit of work.
BLAS_SPEED = 5.0


class _SharedLimit:
    """Calls overlap, and the last to leave must give BLAS its threads back.

    Only the thread that set a limit can lift it. So if the first call leaves before the others,
    it passes the limit to a thread that stays until they are done.
    """

    def __init__(self) -> None:
        self._lock, self._calls = threading.Lock(), 0
        self._passed_on = ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        own = ExitStack()
        with self._lock:
            if is_first := not self._calls:
                own.enter_context(_thread_pools().limit(limits=1))
            self._calls += 1
        try:
            yield
        finally:
            with self._lock:
                self._calls -= 1
                own.close()
                if not self._calls:
                    self._passed_on.close()
                elif is_first:
                    self._pass_on()

    def _pass_on(self) -> None:
        lifted = threading.Event()

        def hold() -> None:
            with _thread_pools().limit(limits=1):
                lifted.wait()

        self._passed_on.callback(threads.submit(hold).result)
        self._passed_on.callback(lifted.set)


one_blas_thread = _SharedLimit()


@cache
def _thread_pools() -> ThreadpoolController:
    # Kernels call SciPy's BLAS, not NumPy's, and a controller sees only what is loaded.
    with clock.current().paused("loading"):
        import scipy.linalg.cython_blas  # noqa: F401

        return ThreadpoolController()
