"""Requests to one server, which are repeated until it answers, and its refusals as our errors."""

import re
import time
from functools import cached_property
from typing import Any

import httpx

from conicnmf.errors import ConicNMFError, InputError, SolverError

# A server that has answered before is waited for through a restart; a wrong address is not.
OUTAGE_SECONDS, FIRST_CONTACT_SECONDS = 120.0, 2.0
# The pause before a retry doubles, so a short outage costs little and a long one few requests.
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 5.0
# A request may wait 20 s for its job, and millions of entries take the server seconds to read.
TIMEOUT = httpx.Timeout(60, connect=5)

Document = dict[str, Any]

_TRY_AGAIN = {429, 502, 503, 504}


class Connection:
    def __init__(self, url: str, api_key: str | None) -> None:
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
        is_local = address.host in ("localhost", "127.0.0.1", "::1")
        # On one machine, packing an answer takes longer than sending it, and no proxy reaches it.
        headers = {"Accept-Encoding": "identity"} if is_local else {}
        headers |= {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self._http = httpx.Client(
            base_url=address, headers=headers, timeout=TIMEOUT, trust_env=not is_local
        )

    def request(
        self,
        method: str,
        url: str,
        holds: str = "status",
        *,
        can_shrink: bool = False,
        **arguments: Any,
    ) -> Document:
        """The answer, which has the key `holds` if it is from conicnmf.

        Every request is safe to repeat: a submission carries an idempotency key. One that
        `can_shrink` is refused as too large, where another would wait for room among the jobs.
        """
        pause, deadline = FIRST_PAUSE, None
        while True:
            try:
                response = self._http.request(method, url, **arguments)
            except httpx.RequestError as error:
                failure = ConicNMFError(f"cannot reach {self._name}: {str(error) or 'no answer'}")
                sent = not isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
            else:
                if can_shrink and response.status_code == 429:
                    raise InputError(str(self._refusal(response)), field="matrices")
                if response.status_code not in _TRY_AGAIN:
                    self._retry_seconds = OUTAGE_SECONDS
                    if response.is_success and holds in (document := _document(response)):
                        return document
                    raise self._refusal(response)
                failure, sent = self._refusal(response), True
                asked = response.headers.get("Retry-After", "")
                pause = max(pause, int(asked)) if asked.isdecimal() else pause
            retry_seconds = OUTAGE_SECONDS if sent else self._retry_seconds
            deadline = deadline or time.monotonic() + retry_seconds
            if time.monotonic() + pause > deadline:
                raise failure
            time.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE)

    @cached_property
    def is_old(self) -> bool:
        """Whether the server is of a release without batches and sparse matrices."""
        try:
            self.request("GET", "/batches", "batches", params={"limit": 1})
        except InputError:
            return True
        return False

    def hurry(self) -> None:
        """Do not wait for a server that is down: the caller wants to leave."""
        self._retry_seconds = FIRST_CONTACT_SECONDS

    def close(self) -> None:
        self._http.close()

    def _refusal(self, response: httpx.Response) -> ConicNMFError:
        problem, status = _document(response), response.status_code
        if status == 413:  # also from a proxy
            too_large = f"{self._name} takes no request of this size"
            return InputError(str(problem.get("detail", too_large)), field="body")
        if not {"detail", "field"} <= problem.keys():
            return ConicNMFError(f"{self._name} answered {status}, but not as conicnmf does")
        detail = problem["detail"]
        if status == 401:
            return ConicNMFError(f"{self._name}: {detail.partition(';')[0]}")
        if problem["field"] == "solver" and "licen" in detail:
            return SolverError(detail)
        if status not in (400, 404, 422):
            return ConicNMFError(f"{self._name}: {detail}")
        refusal = InputError(detail, **{name: problem[name] for name in ("field", "row", "column")})
        refusal.place = problem.get("place")
        return refusal


def _document(response: httpx.Response) -> Document:
    try:
        document = response.json()
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}
