"""Holding a request until its job or batch ends, without a thread or a database connection."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Header, HTTPException, Query, Request
from starlette.concurrency import run_in_threadpool

from conicnmf.jobs.storage.database import UNAVAILABLE
from conicnmf.jobs.storage.store import Job
from conicnmf.jobs.storage.tables import UNFINISHED
from conicnmf_api.limits import check_at_most
from conicnmf_api.service import Service, service_of

# A job's end is announced at once. This is only for word that was lost and callers who left.
RECHECK_SECONDS = 3.0

NO_SUCH_JOB = "there is no such job"

T = TypeVar("T")
Look = Callable[[], Awaitable[T]]

_PREFERRED_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]{1,9}(?:\.[0-9]+)?)', re.IGNORECASE)


async def _wait_seconds(
    request: Request,
    wait: Annotated[
        float | None,
        Query(ge=0, allow_inf_nan=False, description="Seconds to wait for the end."),
    ] = None,
    prefer: Annotated[str, Header(description="wait=SECONDS, in place of the query's wait.")] = "",
) -> float:
    settings = service_of(request).settings
    if wait is not None:
        check_at_most("wait", wait, settings)
        return wait
    # RFC 7240: a preference that cannot be met is no error.
    preferred = _PREFERRED_WAIT.search(prefer)
    return min(float(preferred[1]), settings.max_wait) if preferred else 0.0


Wait = Annotated[float, Depends(_wait_seconds)]


async def find_job(service: Service, owner: str, job_id: str, *, with_result: bool = True) -> Job:
    read = service.store.get if with_result else service.store.head
    job = await run_in_threadpool(read, owner, job_id)
    if job is None:
        raise HTTPException(404, NO_SUCH_JOB)
    return job


def has_ended(job_or_batch: Any) -> bool:
    return job_or_batch.status not in UNFINISHED


async def follow(
    service: Service,
    request: Request,
    id: str,
    look: Look[T],
    seconds: float,
    *,
    first: Look[T] | None = None,
    is_final: Callable[[T], bool] = has_ended,
    rest: Callable[[T], float] = lambda _: 0.0,
) -> T:
    """What `look` sees once that is final, or the time is up. An outage leaves the last sight.

    It looks again on each word of `id`, but only after a `rest` in seconds. It listens before the
    `first` look, so it misses no word and needs no second look to be sure.
    """
    loop, changed = asyncio.get_running_loop(), asyncio.Event()
    service.waiters.add(changed)
    try:
        with service.database.changes.watch(id, lambda: loop.call_soon_threadsafe(changed.set)):
            seen = await (first or look)()
            deadline = loop.time() + seconds
            while not (is_final(seen) or service.closing) and (left := deadline - loop.time()) > 0:
                try:
                    async with asyncio.timeout(min(left, RECHECK_SECONDS)):
                        await asyncio.sleep(rest(seen))
                        await changed.wait()
                except TimeoutError:
                    if await request.is_disconnected():
                        break
                changed.clear()
                with suppress(*UNAVAILABLE):
                    seen = await look()
            return seen
    finally:
        service.waiters.discard(changed)


async def wait_for_end(
    service: Service, request: Request, job: Job, seconds: float, *, with_result: bool = True
) -> Job:
    """A job that was read earlier, once it has ended or the time is up."""
    if has_ended(job) or seconds <= 0:
        return job
    look = partial(find_job, service, job.owner, job.id, with_result=with_result)
    return await follow(service, request, job.id, look, seconds)
