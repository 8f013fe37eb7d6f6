"""From a request's options and matrices to what the store takes, within the server's limits."""

import hashlib
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

from conicnmf.conic.solvers import resolve
from conicnmf.errors import InputError, SolverError
from conicnmf.jobs.records import Kind, Submission, encode
from conicnmf.jobs.settings import Settings
from conicnmf.matrix import Matrix, to_bytes, to_document
from conicnmf.options import BULKY, TABLES, FactorizeOptions, Options
from conicnmf.questions.table import QUESTIONS
from conicnmf_api.contents import start_in, table_in
from conicnmf_api.limits import check_options, check_search

# Stored fingerprints hold these even when off. Any other option counts only when it is on, so
# that a request repeated after an upgrade still finds its job.
ALWAYS_HASHED = ("seed", "workers", "polish", "max_starts", "max_iter", "rational")


class Order:
    """A question with its options, which are checked once for any number of matrices."""

    def __init__(self, kind: Kind, fields: dict[str, Any], owner: str, settings: Settings) -> None:
        self._kind, self._owner, self._settings = kind, owner, settings
        fields = fields | {"start": start_in(fields.get("start"), settings)}
        for name in (name for name in TABLES if fields.get(name) is not None):
            fields[name] = table_in(name, fields[name], settings)
        self._options = options = _options(kind, fields, settings)
        check_options(options, settings)
        if isinstance(options, FactorizeOptions):
            _check_solver(options.solver, settings)
        # What is as bulky as the matrix is stored with it, out of the listings.
        self._contents = options.model_dump(
            include={name for name in BULKY if getattr(options, name, None)}
        )
        self._asked = options.model_dump(exclude=set(BULKY)) | {"start": None}
        self._asked |= dict.fromkeys(self._contents, True)
        self._seeded = self._asked | {"seed": options.seeded().seed}
        self.bulky = encode(self._contents) if self._contents else None

    def submission(self, matrix: Matrix, name: str | None = None) -> Submission:
        check_search(self._options, matrix, self._settings)
        _check_fit(self._kind, matrix, self._options)
        question = self._owner, self._kind, self._seeded, to_bytes(matrix), matrix.shape
        return Submission(*question, self._options.workers, bulky=self.bulky, name=name)

    def lone(self, matrix: Matrix, key: str | None) -> Submission:
        """A job of its own, which the same request finds again by its idempotency key."""
        submission = self.submission(matrix)
        if not key:
            return submission
        document = {"matrix": None, **to_document(matrix), **self._contents}
        # How a matrix was read is no part of the question.
        document.pop("matrix_notes", None)
        return replace(submission, idempotency_key=key, fingerprint=self._digest(document))

    def fingerprint(self, members: Sequence[Submission]) -> str:
        """Of a batch."""
        digests = [(one.name, hashlib.sha256(one.matrix).hexdigest()) for one in members]
        return self._digest([self.bulky, digests])

    def _digest(self, content: Any) -> str:
        used = {name: on for name, on in self._asked.items() if on or name in ALWAYS_HASHED}
        if used.get("loss") == "frobenius":
            del used["loss"]
        return hashlib.sha256(f"{self._kind}{encode(used)}{encode(content)}".encode()).hexdigest()


def _options(kind: Kind, fields: dict[str, Any], settings: Settings) -> Options:
    usual = Options.model_fields["time_limit"].default
    defaults: dict[str, Any] = {"time_limit": min(usual, settings.max_time_limit)}
    if kind == "factorization" and fields.get("goal", "exact") == "exact":
        with suppress(InputError):  # the server's own method may not serve this request
            return FactorizeOptions.parse({**defaults, "method": settings.default_method, **fields})
    return QUESTIONS[kind].options.parse(defaults | fields)


def _check_fit(kind: Kind, matrix: Matrix, options: Options) -> None:
    # Posing loads the compiler, which a cluster's server does without for other requests.
    is_data = kind == "choice" or matrix.holes is not None or options.tables()
    if options.symmetric or options.start or is_data:
        # This machine need not have the workers' solver or its licence.
        QUESTIONS[kind].pose(matrix, options.model_copy(update={"solver": "native"}))


def _check_solver(name: str, settings: Settings) -> None:
    # In a cluster the licence may be on the workers alone. One without it fails the job instead.
    with suppress(SolverError) if settings.broker_url else nullcontext():
        resolve(name)
