"""Liveness, readiness and metrics."""

from collections.abc import Iterator
from typing import get_args

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from conicnmf.jobs.notices import NO_WORKER
from conicnmf.jobs.storage.workforce import Census, census, is_any_job_paused, live_slots
from conicnmf_api.access import Owner
from conicnmf_api.problems import RETRY_LATER
from conicnmf_api.schemas import JobStatus
from conicnmf_api.service import Served

router = APIRouter()


@router.get("/healthz")
async def liveness() -> dict[str, str]:
    """Whether the server answers."""
    return {"status": "ok"}


@router.get("/readyz")
def readiness(service: Served) -> dict[str, str | int]:
    """Whether a job would be taken now: the database and the broker answer, and a worker is alive.

    The status is `ready`, or `compiling` while a job may have to wait for its kernels.
    """
    workers = live_slots(service.database)
    try:
        service.dispatcher.check()
    except ConnectionError:
        raise HTTPException(
            503, "the broker does not answer; jobs begin late", RETRY_LATER
        ) from None
    if not workers:
        raise HTTPException(503, NO_WORKER, RETRY_LATER)
    is_compiling = service.dispatcher.is_compiling() or is_any_job_paused(service.database)
    return {"status": "compiling" if is_compiling else "ready", "workers": workers}


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(service: Served, _: Owner) -> Response:
    """Figures of the whole installation, for Prometheus."""
    text = generate_latest(_Gauges(census(service.database)))
    return Response(text, media_type="text/plain; version=0.0.4")


class _Gauges(Collector):
    """Read from the database, so every server gives the same and a restart loses nothing."""

    def __init__(self, figures: Census) -> None:
        self._figures = figures

    def collect(self) -> Iterator[GaugeMetricFamily]:
        figures = self._figures
        jobs = GaugeMetricFamily("conicnmf_jobs", "Stored jobs.", labels=["status"])
        for status in get_args(JobStatus):
            jobs.add_metric([status], figures.jobs_by_status.get(status, 0))
        yield jobs
        for name, meaning, value in (
            ("starts", "Starts that the stored jobs have run.", figures.starts),
            ("live_workers", "Starts that can run side by side.", figures.live_slots),
            ("running_lanes", "Lanes that a worker holds.", figures.running_lanes),
            ("queue_wait_seconds", "Mean wait of the newest jobs.", figures.mean_queue_wait),
            ("oldest_queued_seconds", "Age of the oldest queued job.", figures.longest_queue_wait),
        ):
            yield GaugeMetricFamily(f"conicnmf_{name}", meaning, value)
