"""Where a request's body is read: off the event loop, and without holding up other requests."""

import asyncio
import time
from collections.abc import Callable
from typing import TypeVar

from fastapi import HTTPException, Request
from starlette.concurrency import run_in_threadpool

from conicnmf.errors import InputError
from conicnmf.polytopes.limits import Limits
from conicnmf.runtime import threads
from conicnmf_api.bodies import Upload
from conicnmf_api.problems import RETRY_LATER
from conicnmf_api.service import Service

T = TypeVar("T")

# A JSON request below this size is parsed in a millisecond, and does not queue behind large ones.
SMALL_BYTES = 2**16
# A file's size says nothing of its hull's. One that takes more processor time than this begins
# again in a queue of its own.
QUICK_HULL_SECONDS = 0.1
# How often a long conversion looks whether anyone still wants it.
GLANCE_SECONDS = 0.2


class _Stopwatch:
    """Runs from the first step of a conversion, on the clock of its thread."""

    def __init__(self) -> None:
        self._began: float | None = None
        self.ran_out = False

    def __call__(self) -> bool:
        if self._began is None:
            self._began = time.thread_time()
        self.ran_out = time.thread_time() - self._began > QUICK_HULL_SECONDS
        return self.ran_out


async def parse(
    service: Service, request: Request, upload: Upload, read: Callable[[Limits], T]
) -> T:
    """Call `read` on a thread. It is called again if its limits stopped it."""
    stopwatch = _Stopwatch()
    small = upload.is_json_request and len(upload.data) < SMALL_BYTES
    try:
        async with service.quick_parsers if small else service.parsers:
            limits = Limits(service.settings.max_entries, stopped=stopwatch)
            # All on one thread, whose clock the stopwatch reads.
            return await asyncio.wrap_future(threads.submit(lambda: read(limits)))
    except InputError:
        if not stopwatch.ran_out:
            raise
    async with service.hulls:
        return await _while_wanted(service, request, read)


async def _while_wanted(service: Service, request: Request, read: Callable[[Limits], T]) -> T:
    left = await request.is_disconnected()
    limits = Limits(service.settings.max_entries, stopped=lambda: left or service.closing)
    reading = asyncio.ensure_future(run_in_threadpool(read, limits))
    while not (await asyncio.wait([reading], timeout=GLANCE_SECONDS))[0]:
        left = await request.is_disconnected()
    if service.closing and reading.exception():
        raise HTTPException(503, "the server is stopping; try again", RETRY_LATER)
    return reading.result()
