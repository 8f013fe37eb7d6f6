"""The values that pass between the API, the store and the workers."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from conicnmf.errors import ConicNMFError

Kind = Literal["factorization", "rank"]
EndReason = Literal["won", "spent", "cancelled", "failed"]


class Ticket(NamedTuple):
    """All that a message carries: the right to run one slice of one lane, once."""

    job_id: str
    lane: int
    turn: int

    @property
    def opens_job(self) -> bool:
        return self.lane == 0 and self.turn == 0


@dataclass(frozen=True)
class Submission:
    """A checked request. `lane_count` None is one lane for each live worker."""

    owner: str
    kind: Kind
    options: dict[str, Any]
    matrix: str
    shape: tuple[int, int]
    lane_count: int | None = None
    idempotency_key: str | None = None
    fingerprint: str | None = None


class TooManyJobs(ConicNMFError):
    """The owner has as many unfinished jobs as are allowed."""


class KeyReused(ConicNMFError):
    """An idempotency key came back with a different request."""


def seconds_used(job: Mapping[str, Any]) -> float:
    """Of its time limit. `job` is a row of the table, with the database's time as `now`."""
    if job["started_at"] is None:
        return 0.0
    end = max(job["finished_at"] or job["now"], job["paused_until"])
    return max(end - job["started_at"] - job["paused_seconds"], 0.0)


def encode(document: Any) -> str:
    """Compact JSON in ASCII, which any database stores whatever the user's labels hold."""
    return json.dumps(document, separators=(",", ":"))
