"""What every route works with."""

import asyncio
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Request

from conicnmf.jobs.running.dispatch import Dispatcher
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from conicnmf.jobs.storage.store import Store

# Large bodies that are parsed at once. Each takes several times its size in memory.
PARSERS = 2
# And small ones, each of which has a thread that lasts.
QUICK_PARSERS = 20


@dataclass
class Service:
    settings: Settings
    database: Database
    store: Store
    dispatcher: Dispatcher
    parsers: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(PARSERS))
    quick_parsers: asyncio.Semaphore = field(
        default_factory=lambda: asyncio.Semaphore(QUICK_PARSERS)
    )
    # Polytopes that take long to convert. One at a time leaves the server its other cores.
    hulls: asyncio.Semaphore = field(default_factory=asyncio.Semaphore)
    waiters: set[asyncio.Event] = field(default_factory=set)
    closing: bool = False

    def release_waiters(self) -> None:
        """Answer every waiting request with its job as it stands, so that the server can stop."""
        self.closing = True
        for waiter in self.waiters:
            waiter.set()


def service_of(request: Request) -> Service:
    """For dependencies. FastAPI takes longer to resolve a nested one than to run it."""
    return request.app.state.service


async def _service(request: Request) -> Service:
    return service_of(request)


Served = Annotated[Service, Depends(_service)]
