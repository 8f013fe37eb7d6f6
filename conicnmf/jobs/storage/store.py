"""Jobs as their owners see them: submit, read, list, stop, finish and erase."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from sqlalchemy import (
    Boolean,
    Connection,
    FromClause,
    Row,
    Select,
    Text,
    bindparam,
    delete,
    exists,
    func,
    null,
    select,
    update,
)

from conicnmf.errors import InputError
from conicnmf.jobs.records import StoredMatrix, Submission, Ticket
from conicnmf.jobs.settings import DAY, Settings
from conicnmf.jobs.storage import rows
from conicnmf.jobs.storage.batches import Batch, Batches
from conicnmf.jobs.storage.chain import Chain
from conicnmf.jobs.storage.changes import WORK, announce, announcing
from conicnmf.jobs.storage.database import NOW, Database
from conicnmf.jobs.storage.leases import HELD, key_of
from conicnmf.jobs.storage.packed import Packed, PackedColumn
from conicnmf.jobs.storage.pieces import MissingPiece, Shelf, Version
from conicnmf.jobs.storage.rows import OPEN, OWNED
from conicnmf.jobs.storage.tables import jobs, lanes, matrices, pieces, results

Job = Row

# Jobs erased in one transaction, so that a first purge does not hold up the others.
PURGE_BATCH = 500
# What a job repeats of its result, for listings.
_ANSWERS = ("best_error", "divergence", "lower", "upper", "ranks_scored", "best_rank")
FIGURES = ("starts", "seconds", *_ANSWERS)


class Final(NamedTuple):
    """How a job ends. `ticket` is that of the lane that says so, and None for the server."""

    job_id: str
    ticket: Ticket | None
    status: str
    result: Packed | None = None
    summary: str | None = None
    error: str | None = None
    # By the names in `FIGURES`. One that is missing stays as it is.
    figures: Mapping[str, Any] = {}


def _given(name: str) -> Any:
    return bindparam(f"new_{name}", type_=jobs.c[name].type)


def _of(table: Any, job: FromClause) -> Any:
    return table.c.job_id == select(job.c.id).scalar_subquery()


# Built once: building a statement costs more than running it.
_ID = jobs.c.id == bindparam("job")
_HEAD, _GET = rows.HEADS.where(_ID, OWNED), rows.WITH_RESULTS.where(_ID, OWNED)
_UNFINISHED = select(jobs).where(_ID, OPEN)
_MATRIX = select(matrices.c.document, matrices.c.bulky).where(matrices.c.job_id == bindparam("job"))

_SUBMITTED = ["id", "owner", "idempotency_key", "fingerprint", "name", "kind", "options"]
_SUBMITTED += ["row_count", "column_count", "lane_count", "elastic"]
_SUBMIT = Chain(
    rows.NEW_JOB.values({name: _given(name) for name in _SUBMITTED}).returning(jobs),
    rows.first_lanes,
    lambda job: rows.inserting(
        matrices,
        {
            "job_id": job.c.id,
            "document": bindparam("new_matrix", type_=matrices.c.document.type),
            "bulky": bindparam("new_bulky", type_=Text),
        },
    ),
    read=lambda job: rows.shown(job).add_columns(null().label("result"), announcing(WORK)),
)

_RESULT = bindparam("new_result", type_=PackedColumn)
_HAS_RESULT = bindparam("has_result", type_=Boolean)
_FINISH = Chain(
    update(jobs)
    .where(_ID, OPEN, (bindparam("own_lane", type_=lanes.c.lane.type) < 0) | exists().where(HELD))
    # A statement that has waited for the job's row does not see the pieces written meanwhile.
    .where((jobs.c.status == "queued") | bindparam("is_locked", type_=Boolean))
    .values({name: func.coalesce(_given(name), jobs.c[name]) for name in FIGURES})
    .values(status=_given("status"), error=_given("error"), finished_at=NOW)
    # A job that ends in its first slice has had no write that says when it began.
    .values(started_at=func.coalesce(jobs.c.started_at, NOW - func.nullif(_given("seconds"), 0)))
    .values(best=null(), refuting=null(), cases_left=null())
    .returning(jobs.c.id, jobs.c.batch_id),
    lambda job: rows.inserting(
        results,
        {"job_id": job.c.id, "document": _RESULT, "summary": bindparam("new_summary", type_=Text)},
        _HAS_RESULT,
    ),
    lambda job: delete(matrices).where(_of(matrices, job), _HAS_RESULT),
    lambda job: delete(pieces).where(_of(pieces, job)),
    # Lanes that others are running stay until their holders leave.
    lambda job: delete(lanes).where(_of(lanes, job), lanes.c.holder.is_(None) | HELD),
    read=lambda job: select(
        announcing(job.c.id), announcing(func.coalesce(job.c.batch_id, job.c.id))
    ),
)
# All who lock several jobs do so in the order of their ids.
_LOCK = select(jobs.c.id).where(jobs.c.id.in_(bindparam("jobs", expanding=True)))
_LOCK = _LOCK.order_by(jobs.c.id).with_for_update(key_share=True)
_LEAVE = delete(lanes).where(HELD)


class Store:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        self._admission = rows.Admission(jobs, settings)
        self.batches = Batches(database, settings)

    def submit(self, submission: Submission) -> tuple[Job, bool]:
        """Commit a job. Returns it, and whether it is new and not that of a repeated request."""
        owner = submission.owner
        key, fingerprint = submission.idempotency_key, submission.fingerprint
        with self._database.write(lock=owner) as connection:
            if earlier := self._admission.earlier(connection, owner, key, fingerprint):
                return connection.execute(_GET, {"job_owner": owner, "job": earlier}).one(), False
            slots = self._admission.require_room(connection, owner, 1)
            row = rows.new_row(submission, min(slots, self._settings.max_workers))
            row |= {"idempotency_key": key, "fingerprint": fingerprint}
            row |= {"matrix": submission.matrix, "bulky": submission.bulky}
            return _SUBMIT.run(connection, _as_new(row))[0], True

    def get(self, owner: str, job_id: str) -> Job | None:
        """The job as `head` gives it, with its `result`."""
        with self._database.read() as connection:
            return connection.execute(_GET, {"job": job_id, "job_owner": owner}).first()

    def head(self, owner: str, job_id: str) -> Job | None:
        """The job's columns, whether it `has_result`, and what it `waits_for`."""
        with self._database.read() as connection:
            return connection.execute(_HEAD, {"job": job_id, "job_owner": owner}).first()

    def page(
        self,
        owner: str,
        limit: int,
        status: str | None = None,
        before: int | None = None,
        batched: bool = True,
    ) -> Sequence[Job]:
        """The newest jobs whose number is below `before`, with or without those in batches."""
        query = rows.HEADS.where(jobs.c.owner == owner).order_by(jobs.c.number.desc()).limit(limit)
        if status is not None:
            query = query.where(jobs.c.status == status)
        if before is not None:
            query = query.where(jobs.c.number < before)
        if not batched:
            query = query.where(jobs.c.batch_id.is_(None))
        with self._database.read() as connection:
            return connection.execute(query).all()

    def recent(self, owner: str, limit: int, before: int | None = None) -> list[Job | Batch]:
        """Like `page`, with each batch in the place of its members."""
        both: list[Job | Batch] = [*self.page(owner, limit, before=before, batched=False)]
        both += self.batches.page(owner, limit, before)
        return sorted(both, key=lambda entry: entry.number, reverse=True)[:limit]

    def matrix(self, job_id: str) -> StoredMatrix | None:
        """None once the job has a result, which holds it."""
        with self._database.read() as connection:
            found = connection.execute(_MATRIX, {"job": job_id}).first()
        return None if found is None else StoredMatrix(*found)

    def summary(self, job_id: str) -> str | None:
        with self._database.read() as connection:
            return connection.scalar(select(results.c.summary).where(results.c.job_id == job_id))

    def keep_summary(self, job_id: str, summary: str) -> None:
        """For a result that an earlier release stored without one."""
        with self._database.write_once() as connection:
            connection.execute(
                update(results).where(results.c.job_id == job_id), {"summary": summary}
            )

    def known(self, job_id: str, seen: Version) -> tuple[Job, Version] | None:
        """The job with what is known of it so far, unless it has ended."""

        def load(connection: Connection, query: Select[Any]) -> tuple[Job, Version] | None:
            job = connection.execute(query, {"job": job_id}).first()
            return None if job is None else (job, Shelf(connection, job_id).load(job.best, seen))

        with suppress(MissingPiece), self._database.read() as connection:
            return load(connection, _UNFINISHED)
        # A lane has stored something newer meanwhile.
        with self._database.write() as connection:
            return load(connection, _UNFINISHED.with_for_update(key_share=True))

    def stopped(self, id: str) -> Sequence[str]:
        """The job with this id, or the members of this batch, if they are still ending."""
        named = (jobs.c.id == id) | (jobs.c.batch_id == id)
        with self._database.read() as connection:
            query = select(jobs.c.id).where(named, OPEN, jobs.c.ending.is_not(None))
            return connection.scalars(query).all()

    def ask_to_stop(self, owner: str, job_id: str) -> bool:
        """Mark a job as cancelled unless it is ending anyway. Returns whether a lane is running."""
        mark = update(jobs).where(jobs.c.id == job_id, jobs.c.owner == owner, OPEN)
        mark = mark.values(ending=func.coalesce(jobs.c.ending, "cancelled"))
        held = select(lanes.c.lane).where(lanes.c.job_id == job_id, lanes.c.holder.is_not(None))
        with self._database.write() as connection:
            if not connection.execute(mark).rowcount:
                return False
            announce(connection, job_id)
            return connection.execute(held).first() is not None

    def finish(self, finals: Sequence[Final]) -> list[Final]:
        """Give jobs their final statuses and results. Returns those that this call has ended.

        Only the first call for a job ends it, and none whose lane has passed to another holder.
        """
        if len(finals) == 1 and _is_quick(final := finals[0]):
            with self._database.write_once() as connection:
                if _FINISH.run(connection, _values_of(final, is_locked=False)):
                    return [final]
        ended = []
        with self._database.write() as connection:
            connection.execute(_LOCK, {"jobs": [final.job_id for final in finals]})
            for final in finals:
                if _FINISH.run(connection, values := _values_of(final, is_locked=True)):
                    ended.append(final)
                else:
                    connection.execute(_LEAVE, values)
        return ended

    def erase(self, owner: str, job_id: str) -> bool:
        erase = delete(jobs).where(jobs.c.id == job_id, jobs.c.owner == owner)
        with self._database.write() as connection:
            erased = connection.execute(erase.returning(jobs.c.batch_id)).first()
            if erased and erased.batch_id:
                raise InputError(
                    f"this job is in the batch {erased.batch_id}, which is erased only as a whole",
                    field="id",
                )
            if erased:
                announce(connection, job_id)
        return bool(erased)

    def purge(self) -> int:
        """Erase some jobs that finished longer ago than the retention time, and count them."""
        if self._settings.retention_days is None:
            return 0
        cutoff = NOW - self._settings.retention_days * DAY
        old = select(jobs.c.number).where(jobs.c.finished_at < cutoff, jobs.c.batch_id.is_(None))
        old = old.limit(PURGE_BATCH).with_for_update(skip_locked=True)
        with self._database.write_once() as connection:
            erased = connection.execute(delete(jobs).where(jobs.c.number.in_(old))).rowcount
        return erased + self.batches.purge(cutoff)


def _is_quick(final: Final) -> bool:
    """Whether it is worth trying in one trip, which works only for a job that is still queued."""
    return bool(final.ticket and final.ticket.turn == 1 and final.summary is None)


def _values_of(final: Final, is_locked: bool) -> dict[str, Any]:
    columns = dict.fromkeys(FIGURES) | {**final.figures, **final._asdict()}
    key = key_of(final.ticket or Ticket(final.job_id, -1, 0, ""))
    return {**_as_new(columns), **key, "has_result": bool(final.result), "is_locked": is_locked}


def _as_new(columns: dict[str, Any]) -> dict[str, Any]:
    return {f"new_{name}": value for name, value in columns.items()}
