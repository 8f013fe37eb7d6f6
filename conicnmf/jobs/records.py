"""The values that pass between the API, the store and the workers."""

import json
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from conicnmf.errors import ConicNMFError
from conicnmf.matrix import Matrix, from_bytes, from_document

Kind = Literal["factorization", "rank", "choice"]
EndReason = Literal["won", "spent", "cancelled", "failed"]


class Ticket(NamedTuple):
    """One claim of one lane. Every write of its holder names it."""

    job_id: str
    lane: int
    turn: int
    holder: str


@dataclass(frozen=True)
class Submission:
    """A checked request. `lane_count` None is one lane for each live worker."""

    owner: str
    kind: Kind
    options: dict[str, Any]
    # From `matrix.to_bytes`.
    matrix: bytes
    shape: tuple[int, int]
    lane_count: int | None = None
    idempotency_key: str | None = None
    fingerprint: str | None = None
    # The options that are as bulky as the matrix, such as a start or weights, as a JSON object.
    bulky: str | None = None
    name: str | None = None
    # Drawn by the store, unless the caller has to know it beforehand.
    id: str | None = None


class StoredMatrix(NamedTuple):
    document: bytes
    bulky: str | None

    def load(self) -> tuple[Matrix, dict[str, Any]]:
        """The matrix and the bulky options. Up to version 0.2.0, one JSON document held both."""
        if self.document.startswith(b"{"):
            document = json.loads(self.document)
            return from_document(document), {"start": document.get("start")}
        return from_bytes(self.document), json.loads(self.bulky or "{}")


class TooManyJobs(ConicNMFError):
    """The owner has as many unfinished jobs as are allowed."""


class KeyReused(ConicNMFError):
    """An idempotency key came back with a different request."""


# Compact JSON in ASCII, which any database stores whatever the user's labels hold.
encode = json.JSONEncoder(separators=(",", ":")).encode
