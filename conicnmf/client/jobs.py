"""One job on a server: its request, the wait for its end, and its result."""

import logging
import re
import time
import uuid
from typing import Any

from conicnmf.client.connection import Connection, Document
from conicnmf.errors import ConicNMFError, InputError
from conicnmf.matrix import Matrix, to_document
from conicnmf.options import Options
from conicnmf.progress import Progress
from conicnmf.questions.table import QUESTIONS
from conicnmf.result import AnyResult

# How long one request waits for a job, with and without progress. It ends when the job does.
WATCH_SECONDS, QUIET_SECONDS = 0.25, 20
# A worker that is only starting should not be reported as missing, nor a short queue at all.
NOTICE_SECONDS = 5.0
# A new job is looked at this often, since it may turn out to wait for the compiler.
FIRST_LOOK_SECONDS = 1.0

UNFINISHED = {"queued", "running"}
ROUTES = {"factorization": "/factorize", "rank": "/rank", "choice": "/choose"}

_log = logging.getLogger("conicnmf")


class Watch:
    """Tells the user how a job or a batch goes, and says how long the next request may wait."""

    def __init__(self, subject: str, progress: Progress | None) -> None:
        self._subject, self._progress = subject, progress
        self._began, self._heard = time.monotonic(), {""}

    def look(self, state: Document, figures: dict[str, Any]) -> dict[str, str]:
        """The headers of the next request."""
        is_compiling, notice = state.get("compiling"), state["notice"] or ""
        if self._progress:
            waits = {"compiling": True} if is_compiling else {"notice": notice} if notice else {}
            self._progress(figures | waits)
        is_early = time.monotonic() - self._began < NOTICE_SECONDS
        if notice not in self._heard and (is_compiling or not is_early):
            self._heard.add(notice)
            _log.warning("%s is waiting: %s", self._subject, notice)
        wait = WATCH_SECONDS if self._progress or notice not in self._heard else QUIET_SECONDS
        return {"Prefer": f"wait={min(wait, FIRST_LOOK_SECONDS) if is_early else wait}"}


def submission(url: str, options: Options, content: Document, wait: float) -> dict[str, Any]:
    """The arguments of a POST. Sending them again finds what the first one has started."""
    headers = {"Idempotency-Key": uuid.uuid4().hex, "Prefer": f"wait={wait}"}
    matrices = content.get("matrices", [content])
    if options.tables() or any(isinstance(one.get("matrix"), dict) for one in matrices):
        # Packed arrays are as bulky as a file, and so they get a file's limit of size.
        headers["Content-Type"] = "application/octet-stream"
    body = options.model_dump(exclude_unset=True) | content
    return {"method": "POST", "url": url, "headers": headers, "json": body}


def matrix_document(connection: Connection, matrix: Matrix) -> Document:
    document = to_document(matrix)
    if "polytope" in document:  # the server makes the matrix from it
        del document["matrix"]
    elif matrix.sparse is not None and connection.is_old:
        document["matrix"] = matrix.to_json()
    return document if matrix.holes is None else document | {"missing": True}


def job_path(job_id: str) -> str:
    if not re.fullmatch("[0-9A-Za-z_-]+", str(job_id)):
        raise InputError("there is no such job", field="job_id")
    return f"/jobs/{job_id}"


def wait_for(connection: Connection, job: Document, progress: Progress | None) -> Document:
    watch = Watch(f"job {job['id']}", progress)
    while job["status"] in UNFINISHED:
        headers = watch.look(job, job["progress"])
        try:
            job = connection.request("GET", job_path(job["id"]), headers=headers)
        except ConicNMFError as error:
            raise ConicNMFError(f"{error} (while waiting for job {job['id']})") from None
    return job


def outcome_of(job: Document) -> AnyResult:
    if job["result"] is None:
        raise ConicNMFError(
            f"job {job['id']} {job['status']}: {job['error'] or 'it has no result'}"
        )
    return QUESTIONS[job["kind"]].result.from_dict(job["result"])
