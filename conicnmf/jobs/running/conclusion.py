"""Turning a job that is ending into its one result, in a worker or in the server."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from conicnmf.formats.writing.summary import summary_document
from conicnmf.jobs.logs import log
from conicnmf.jobs.records import StoredMatrix, Ticket, encode
from conicnmf.jobs.running.searches import JobSearch
from conicnmf.jobs.storage.packed import Packed
from conicnmf.jobs.storage.pieces import Version
from conicnmf.jobs.storage.store import FIGURES, Final, Job, Store
from conicnmf.questions.question import Ending
from conicnmf.result import ChoiceResult, Outcome

# A result with no more entries and characters is parsed faster than its summary is missed.
SMALL_ENTRIES, SMALL_CHARACTERS = 2500, 200_000


def conclude_stopped(store: Store, id: str) -> None:
    """End a cancelled job, or the members of a batch, with what is stored."""
    for job_id in store.stopped(id):
        if final := final_from_store(store, job_id):
            finish(store, [final])


def final_from_store(
    store: Store, job_id: str, ticket: Ticket | None = None, search: JobSearch | None = None
) -> Final | None:
    """None if another has finished or erased the job."""
    source = search or store.matrix(job_id)
    found = store.known(job_id, search.version if search else Version())
    if source is None or found is None:
        return None
    job, version = found

    def conclude() -> Outcome:
        opened = source if isinstance(source, JobSearch) else _reopened(job, source)
        ending = Ending(job.starts, job.seconds, job.ending == "cancelled", job.error)
        outcome = opened.question.conclude(opened.known(version), ending)
        if job.ending == "failed" and outcome.status != "succeeded":
            return replace(outcome, status="failed", message=job.error)
        return outcome

    return final_of(job_id, ticket, conclude, job.error)


def final_of(
    job_id: str, ticket: Ticket | None, conclude: Callable[[], Outcome], error: str | None = None
) -> Final:
    """The job's end with its best factors or, if even that goes wrong, with the reason."""
    try:
        outcome = conclude()
        text = encode(outcome.to_dict())
        is_small = math.prod(outcome.matrix.shape) <= SMALL_ENTRIES and len(text) < SMALL_CHARACTERS
        summary = None if is_small else encode(summary_document(outcome))
    except Exception as fault:
        log.exception("job %s: cannot make its result", job_id)
        return Final(job_id, ticket, "failed", error=error or describe(fault))
    error = outcome.message if outcome.status == "failed" else None
    figures = {name: getattr(outcome, name, None) for name in FIGURES}
    figures["best_error"] = outcome.relative_error
    if isinstance(outcome, ChoiceResult):
        figures |= {"ranks_scored": len(outcome.ranks), "best_rank": outcome.rank}
    return Final(job_id, ticket, outcome.status, Packed.of(text), summary, error, figures)


def finish(store: Store, finals: Sequence[Final]) -> None:
    for final in store.finish(finals):
        if final.result is None:
            log.error("job %s: failed: %s", final.job_id, final.error)
        else:
            log.info(
                "job %s: %s after %d starts", final.job_id, final.status, final.figures["starts"]
            )


def describe(error: Exception) -> str:
    """A fault of ours, for the user. Its text may hold anything, so only the log has that."""
    if isinstance(error, MemoryError):
        return "the worker ran out of memory"
    return f"conicnmf had an internal error ({type(error).__name__}); the log has the details"


def _reopened(job: Job, matrix: StoredMatrix) -> JobSearch:
    options = json.loads(job.options)
    # No start runs here, so this machine need not have the solver or its licence.
    options.pop("solver", None)
    return JobSearch(job.kind, matrix, options)
