"""The cluster's dispatcher: Celery over Redis. A message holds nothing, and wakes one worker."""

import queue
import threading
from typing import cast

import redis
from celery import Celery
from redis.backoff import NoBackoff
from redis.retry import Retry

from conicnmf.jobs.logs import brief, log
from conicnmf.jobs.redis_address import TIMEOUT_SECONDS, redis_address

TASK, QUEUE = "conicnmf.work", "conicnmf"
# A few messages may wait though workers sleep, since those take a moment to fetch them.
SPARE_MESSAGES = 3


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

    def __init__(self, broker_url: str, most_at_once: int) -> None:
        self._app, self._most = celery_app(broker_url), most_at_once
        url, connection, tls = redis_address(broker_url)
        self._redis = redis.Redis.from_url(url, retry=Retry(NoBackoff(), 0), **connection, **tls)
        self._outbox: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        self._sender = threading.Thread(target=self._keep_sending, name="outbox", daemon=True)
        self._sender.start()

    def wake(self, count: int = 1) -> None:
        self._outbox.put(count)

    def check(self) -> None:
        self.untaken()

    def untaken(self) -> int:
        """The messages that wait. Raises ConnectionError if the broker does not answer."""
        try:
            return cast(int, self._redis.llen(QUEUE))
        except redis.RedisError as error:
            raise ConnectionError(f"the broker does not answer: {brief(error)}") from None

    def is_compiling(self) -> bool:
        return False

    def close(self) -> None:
        self._outbox.put(None)
        self._sender.join(TIMEOUT_SECONDS / 2)

    def _keep_sending(self) -> None:
        while True:
            counts = [self._outbox.get()]
            counts += [self._outbox.get() for _ in range(self._outbox.qsize())]
            if None in counts:
                return
            try:
                self._send(min(sum(filter(None, counts)), self._most))
            except Exception as error:
                log.warning("cannot wake the workers, so they look by themselves: %s", brief(error))

    def _send(self, count: int) -> None:
        """Messages that nobody has taken mean that all workers are awake already."""
        for _ in range(min(count, max(count, SPARE_MESSAGES) - self.untaken())):
            self._app.send_task(TASK, queue=QUEUE)
