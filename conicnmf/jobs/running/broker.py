"""The cluster's dispatcher: Celery over Redis."""

import queue
import threading
from collections.abc import Iterable
from contextlib import suppress

import redis
from celery import Celery
from redis.backoff import NoBackoff
from redis.retry import Retry

from conicnmf.jobs.logs import brief, log
from conicnmf.jobs.records import Ticket
from conicnmf.jobs.redis_address import TIMEOUT_SECONDS, redis_address
from conicnmf.jobs.running.dispatch import Backlog

TASK = "conicnmf.slice"
OPENING, CONTINUING = QUEUES = ("conicnmf.opening", "conicnmf.continuing")


def celery_app(broker_url: str) -> Celery:
    address = redis_address(broker_url)
    app = Celery("conicnmf", set_as_current=False)
    app.conf.update(
        # Not broker_url, which another program's CELERY_BROKER_URL would override.
        broker_read_url=address.url,
        broker_write_url=address.url,
        broker_use_ssl=address.tls,
        broker_transport_options={**address.connection, "max_retries": 0},
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_publish_retry=False,
        # A worker never gives up on Redis.
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        # A worker takes a message only when a process is free. A prefetch count would do the
        # same, but each acknowledgement that fails in an outage would use up a place for good.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=0,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        # Nothing steers a worker but the database.
        worker_enable_remote_control=False,
    )
    return app


class Broker:
    """Publishes from a thread of its own, so that no request or slice ever waits for Redis."""

    def __init__(self, broker_url: str) -> None:
        self._app = celery_app(broker_url)
        url, connection, tls = redis_address(broker_url)
        self._redis = redis.Redis.from_url(url, retry=Retry(NoBackoff(), 0), **connection, **tls)
        self._outbox: queue.SimpleQueue[Ticket | None] = queue.SimpleQueue()
        self._sender = threading.Thread(target=self._send_all, name="outbox", daemon=True)
        self._sender.start()

    def publish(self, tickets: Iterable[Ticket]) -> None:
        for ticket in tickets:
            self._outbox.put(ticket)

    def backlog(self) -> Backlog:
        try:
            lengths = self._redis.pipeline(transaction=False)
            for name in QUEUES:
                lengths.llen(name)
            return Backlog(*lengths.execute())
        except redis.RedisError as error:
            raise ConnectionError(f"the broker does not answer: {brief(error)}") from None

    def is_compiling(self) -> bool:
        return False

    def close(self) -> None:
        self._outbox.put(None)
        self._sender.join(TIMEOUT_SECONDS / 2)

    def _send_all(self) -> None:
        while ticket := self._outbox.get():
            try:
                self._app.send_task(
                    TASK, tuple(ticket), queue=OPENING if ticket.opens_job else CONTINUING
                )
            except Exception as error:
                log.warning("job %s: not published yet: %s", ticket.job_id, brief(error))
                # Each of the rest would wait out the same timeout. The sweeper sends them later.
                with suppress(queue.Empty):
                    while self._outbox.get_nowait():
                        pass
                    return
