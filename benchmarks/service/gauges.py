"""Reading what a cluster has spent, and leaving it as it was found."""

import time
from contextlib import suppress

import psutil

from tests.support.processes import until


def timed(call, *arguments, **options):
    began = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - began


def processor_seconds(*pids):
    """Used by the processes and their children, living or ended."""
    seconds = 0.0
    for parent in map(psutil.Process, pids):
        seconds += sum(parent.cpu_times()[:4])
        for child in parent.children():
            with suppress(psutil.NoSuchProcess):
                seconds += sum(child.cpu_times()[:2])
    return seconds


def cluster_seconds(cluster):
    parts = cluster.api, cluster.worker, cluster.postgres.process, cluster.redis.process
    return processor_seconds(*(part.pid for part in parts))


def wait_until_idle(cluster):
    until(lambda: not cluster.query("SELECT 1 FROM lanes LIMIT 1"), 600, pause=0.1)


def drop_unfinished(cluster):
    """Quicker than a request for each. The workers leave within a second."""
    cluster.query("DELETE FROM jobs WHERE finished_at IS NULL")
    cluster.redis.client.flushdb()
    time.sleep(1.5)
