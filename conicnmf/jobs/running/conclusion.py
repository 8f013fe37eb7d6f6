"""Turning a job that is ending into its one result, in a worker or in the server."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from conicnmf.jobs.logs import log
from conicnmf.jobs.records import encode, seconds_used
from conicnmf.jobs.running.searches import JobSearch
from conicnmf.jobs.storage.store import Store
from conicnmf.result import Outcome, RankResult


def conclude_job(
    store: Store, job: Mapping[str, Any], search: JobSearch | None = None, own_lane: int = -1
) -> None:
    """Finish the job with its best factors. If even that goes wrong, finish it with the reason."""
    matrix = "" if search else store.matrix(job["id"])
    if matrix is None:  # another has finished or erased it
        return
    try:
        outcome = _outcome(job, search or _reopen(job, matrix))
        document = encode(outcome.to_dict())
    except Exception as error:
        log.exception("job %s: cannot make its result", job["id"])
        fail_job(store, job["id"], job["error"] or describe(error), own_lane)
        return
    failed = outcome.status == "failed"
    columns: dict[str, Any] = {
        "starts": outcome.starts,
        "best_error": outcome.relative_error,
        "error": outcome.message if failed else None,
    }
    if isinstance(outcome, RankResult):
        columns |= {"lower": outcome.lower, "upper": outcome.upper}
    if store.finish(job["id"], outcome.status, document, columns, own_lane):
        log.info("job %s: %s after %d starts", job["id"], outcome.status, outcome.starts)


def fail_job(store: Store, job_id: str, reason: str, own_lane: int) -> None:
    if store.finish(job_id, "failed", None, {"error": reason}, own_lane):
        log.error("job %s: failed: %s", job_id, reason)


def describe(error: Exception) -> str:
    """A fault of ours, for the user. Its text may hold anything, so only the log has that."""
    if isinstance(error, MemoryError):
        return "the worker ran out of memory"
    return f"conicnmf had an internal error ({type(error).__name__}); the log has the details"


def _reopen(job: Mapping[str, Any], matrix: str) -> JobSearch:
    options = json.loads(job["options"])
    # No start runs here, so this machine need not have the solver or its licence.
    options.pop("solver", None)
    return JobSearch(job["kind"], matrix, options)


def _outcome(job: Mapping[str, Any], search: JobSearch) -> Outcome:
    outcome = search.conclude(job, seconds_used(job))
    if job["ending"] == "failed" and outcome.status != "succeeded":
        return replace(outcome, status="failed", message=job["error"])
    return outcome
