"""The library's two searches, run on a conicnmf server."""

import logging
import re
import time
import uuid
from contextlib import nullcontext, suppress
from typing import Any, Self, cast

import httpx

from conicnmf._slack_matrix import matrix_of
from conicnmf.calls import OnInterrupt, parse_call, raises_on_interrupt
from conicnmf.errors import ConicNMFError, InputError, SolverError
from conicnmf.matrix import to_document
from conicnmf.options import FactorizeOptions, Options, RankOptions
from conicnmf.progress import Progress, reporting
from conicnmf.questions.table import QUESTIONS
from conicnmf.result import RankResult, Result

# How long one request waits for a job, with and without progress. It ends when the job does.
WATCH_SECONDS, QUIET_SECONDS = 0.25, 20
# A server that has answered before is waited for through a restart; a wrong address is not.
OUTAGE_SECONDS, FIRST_CONTACT_SECONDS = 120.0, 2.0
# The pause before a retry doubles, so a short outage costs little and a long one few requests.
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 5.0
# A worker that is only starting should not be reported as missing.
NOTICE_SECONDS = 5.0
# A new job is looked at this often, since it may turn out to wait for the compiler.
FIRST_LOOK_SECONDS = 1.0
# A matrix of a million entries takes the server seconds to read.
TIMEOUT = httpx.Timeout(QUIET_SECONDS + 40, connect=5)

_TRY_AGAIN = {429, 502, 503, 504}
_UNFINISHED = {"queued", "running"}
_log = logging.getLogger("conicnmf")


class Client:
    """A conicnmf server. Requests are retried, and a retry never starts a second job."""

    def __init__(self, url: str, api_key: str | None = None) -> None:
        try:
            address = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL as error:
            raise InputError(f"the server's address is not valid: {error}", field="url") from None
        if address.scheme not in ("http", "https") or not address.host:
            raise InputError("the server's address must be like http://host:8000", field="url")
        if api_key and not re.fullmatch("[!-~]+", api_key := api_key.strip()):
            raise InputError("an API key has only visible ASCII characters", field="api_key")
        self._name = f"{address.scheme}://{address.netloc.decode()}"
        self._retry_seconds = FIRST_CONTACT_SECONDS
        self._http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {api_key}"} if api_key else None,
            timeout=TIMEOUT,
            # A proxy cannot reach this machine's own server.
            trust_env=address.host not in ("localhost", "127.0.0.1", "::1"),
        )

    def factorize(
        self,
        V: Any,
        rank: int,
        *,
        progress: Progress | bool | None = None,
        on_interrupt: OnInterrupt = "return",
        **options: Any,
    ) -> Result:
        """As `conicnmf.factorize`. Ctrl-C cancels the job, whatever `on_interrupt` is."""
        submission = _submission(V, FactorizeOptions, {"rank": rank, **options})
        return cast(Result, self._run(submission, progress, on_interrupt))

    def nonnegative_rank(
        self,
        V: Any,
        *,
        progress: Progress | bool | None = None,
        on_interrupt: OnInterrupt = "return",
        **options: Any,
    ) -> RankResult:
        """As `conicnmf.nonnegative_rank`. Ctrl-C cancels the job, whatever `on_interrupt` is."""
        submission = _submission(V, RankOptions, options)
        return cast(RankResult, self._run(submission, progress, on_interrupt))

    def submit(self, V: Any, rank: int | None = None, **options: Any) -> str:
        """Start a factorization or, with no rank, a search for the rank. Returns the job's id."""
        if rank is None:
            return self._request("POST", **_submission(V, RankOptions, options))["id"]
        submission = _submission(V, FactorizeOptions, {"rank": rank, **options})
        return self._request("POST", **submission)["id"]

    def job(self, job_id: str) -> dict[str, Any]:
        """The job as it stands, as `GET /jobs/{id}` gives it."""
        return self._request("GET", _path(job_id))

    def result(
        self, job_id: str, *, progress: Progress | bool | None = None
    ) -> Result | RankResult:
        """Wait for a job to end. Ctrl-C ends the wait, and the job runs on."""
        with reporting(progress) as report:
            return _outcome(self._wait(self.job(job_id), report))

    def cancel(self, job_id: str) -> Result | RankResult:
        """Stop a job and return the best that it found."""
        return _outcome(self._wait(self._request("POST", _path(job_id) + "/cancel"), None))

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(
        self, submission: dict[str, Any], progress: Progress | bool | None, mode: OnInterrupt
    ) -> Result | RankResult:
        job, raises = None, raises_on_interrupt(mode)
        try:
            with reporting(progress) as report:
                job = self._request("POST", **submission)
                return _outcome(self._wait(job, report))
        except KeyboardInterrupt:
            self._retry_seconds = FIRST_CONTACT_SECONDS
            with suppress(ConicNMFError) if raises else nullcontext():
                # If the answer to the submission was cut off, its key finds the job again.
                best = self.cancel((job or self._request("POST", **submission))["id"])
            if raises:
                raise
            return best

    def _wait(self, job: dict[str, Any], progress: Progress | None) -> dict[str, Any]:
        began, heard = time.monotonic(), {None}
        while job["status"] in _UNFINISHED:
            is_compiling = job.get("compiling")
            if progress:
                progress(job["progress"] | ({"compiling": True} if is_compiling else {}))
            is_early = time.monotonic() - began < NOTICE_SECONDS
            if job["notice"] not in heard and (is_compiling or not is_early):
                heard.add(job["notice"])
                _log.warning("job %s is waiting: %s", job["id"], job["notice"])
            wait = WATCH_SECONDS if progress or job["notice"] not in heard else QUIET_SECONDS
            wait = min(wait, FIRST_LOOK_SECONDS) if is_early else wait
            try:
                job = self._request("GET", _path(job["id"]), headers={"Prefer": f"wait={wait}"})
            except ConicNMFError as error:
                raise ConicNMFError(f"{error} (while waiting for job {job['id']})") from None
        return job

    def _request(self, method: str, url: str, **arguments: Any) -> dict[str, Any]:
        """Every request is safe to repeat: a submission carries an idempotency key."""
        pause, deadline = FIRST_PAUSE, None
        while True:
            try:
                response = self._http.request(method, url, **arguments)
            except httpx.RequestError as error:
                failure = ConicNMFError(f"cannot reach {self._name}: {str(error) or 'no answer'}")
                sent = not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
            else:
                if response.status_code not in _TRY_AGAIN:
                    self._retry_seconds = OUTAGE_SECONDS
                    return self._job_in(response)
                failure, sent = self._refusal(response), True
                asked = response.headers.get("Retry-After", "")
                pause = max(pause, int(asked)) if asked.isdecimal() else pause
            retry_seconds = OUTAGE_SECONDS if sent else self._retry_seconds
            deadline = deadline or time.monotonic() + retry_seconds
            if time.monotonic() + pause > deadline:
                raise failure
            time.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE)

    def _job_in(self, response: httpx.Response) -> dict[str, Any]:
        document = _document(response)
        if not response.is_success or not {"id", "status", "progress"} <= document.keys():
            raise self._refusal(response)
        return document

    def _refusal(self, response: httpx.Response) -> ConicNMFError:
        problem, status = _document(response), response.status_code
        if not {"detail", "field"} <= problem.keys():
            return ConicNMFError(f"{self._name} answered {status}, but not as conicnmf does")
        detail = problem["detail"]
        if status == 401:
            return ConicNMFError(f"{self._name}: {detail.partition(';')[0]}")
        if problem["field"] == "solver" and "licen" in detail:
            return SolverError(detail)
        if status in (400, 404, 413, 422):
            return InputError(
                detail, **{name: problem[name] for name in ("field", "row", "column")}
            )
        return ConicNMFError(f"{self._name}: {detail}")


def _submission(V: Any, model: type[Options], options: dict[str, Any]) -> dict[str, Any]:
    """Checked here, so that a mistake raises what it raises in a local call."""
    body = parse_call(model, options).model_dump(exclude_unset=True) | to_document(matrix_of(V))
    if "polytope" in body:  # the server makes the matrix from it
        del body["matrix"]
    headers = {"Idempotency-Key": uuid.uuid4().hex, "Prefer": f"wait={WATCH_SECONDS}"}
    url = "/rank" if model is RankOptions else "/factorize"
    return {"url": url, "headers": headers, "json": body}


def _path(job_id: str) -> str:
    if not re.fullmatch("[0-9A-Za-z_-]+", str(job_id)):
        raise InputError("there is no such job", field="job_id")
    return f"/jobs/{job_id}"


def _document(response: httpx.Response) -> dict[str, Any]:
    try:
        document = response.json()
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def _outcome(job: dict[str, Any]) -> Result | RankResult:
    if job["result"] is None:
        raise ConicNMFError(
            f"job {job['id']} {job['status']}: {job['error'] or 'it has no result'}"
        )
    return QUESTIONS[job["kind"]].result.from_dict(job["result"])
