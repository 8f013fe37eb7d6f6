"""Jobs as their owners see them: submit, read, list, stop, finish and erase."""

import uuid
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, func, insert, select, update

from conicnmf.jobs.records import KeyReused, Submission, Ticket, TooManyJobs, encode
from conicnmf.jobs.settings import DAY, Settings
from conicnmf.jobs.storage.database import NOW, Database
from conicnmf.jobs.storage.leases import add_lanes
from conicnmf.jobs.storage.tables import UNFINISHED, jobs, lanes, matrices, results
from conicnmf.jobs.storage.workforce import LIVE_SLOTS

Job = Row

# Jobs erased in one transaction, so that a first purge does not hold up the others.
PURGE_BATCH = 500

_ID = jobs.c.id == bindparam("job_id")
_OWNED = jobs.c.owner == bindparam("job_owner")
_OPEN = (jobs.c.status == "queued") | (jobs.c.status == "running")

# Built once: building a statement costs more than running it.
_SUMMARY = select(*(c for c in jobs.c if c.name != "best"), LIVE_SLOTS, NOW.label("now"))
_GET = _SUMMARY.add_columns(results.c.document.label("result")).outerjoin(results)
_GET = _GET.where(_ID, _OWNED)
_BY_KEY = select(jobs.c.id, jobs.c.fingerprint).where(
    _OWNED, jobs.c.idempotency_key == bindparam("key")
)
_LOAD = select(func.count(), LIVE_SLOTS).select_from(jobs).where(_OWNED, _OPEN)
_INSERT = insert(jobs).values(status="queued", created_at=NOW, starts=0)
_MATRIX = select(matrices.c.document).where(matrices.c.job_id == bindparam("job_id"))
_FINISH = update(jobs).where(_ID, _OPEN)
_FINISH = _FINISH.values(finished_at=NOW, best=None, refuting=None, cases_left=None)
_DROP_MATRIX = delete(matrices).where(matrices.c.job_id == bindparam("job_id"))
_DROP_LANES = delete(lanes).where(
    lanes.c.job_id == bindparam("job_id"),
    lanes.c.holder.is_(None) | (lanes.c.lane == bindparam("own_lane")),
)


class Store:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings

    def submit(self, submission: Submission) -> tuple[Job, list[Ticket]]:
        """Commit a job. Returns it and its first lane's ticket, or none for a repeated request."""
        owner = {"job_owner": submission.owner}
        with self._database.write() as connection:
            self._database.lock(connection, submission.owner)
            if key := submission.idempotency_key:
                earlier = connection.execute(_BY_KEY, {**owner, "key": key}).first()
                if earlier and earlier.fingerprint != submission.fingerprint:
                    raise KeyReused("this Idempotency-Key was used for a different request")
                if earlier:
                    return connection.execute(_GET, {**owner, "job_id": earlier.id}).one(), []
            unfinished, live_slots = connection.execute(_LOAD, owner).one()
            if unfinished >= self._settings.max_unfinished_jobs:
                raise TooManyJobs(
                    f"you have {unfinished} unfinished jobs, the most that this server allows "
                    "(CONICNMF_MAX_UNFINISHED_JOBS); wait for one to end, or cancel one"
                )
            job_id, tickets = self._insert(connection, submission, live_slots)
            return connection.execute(_GET, {**owner, "job_id": job_id}).one(), tickets

    def _insert(
        self, connection: Connection, submission: Submission, live_slots: int
    ) -> tuple[str, list[Ticket]]:
        job_id, options = uuid.uuid4().hex, submission.options
        count = submission.lane_count or max(1, min(live_slots, self._settings.max_workers))
        # Lanes share out a number of starts, so then theirs must stay as it is.
        counted = options.get("max_starts") or options.get("goal", "exact") != "exact"
        count = min(count, options.get("max_starts") or count)
        row = {
            "id": job_id,
            "owner": submission.owner,
            "idempotency_key": submission.idempotency_key,
            "fingerprint": submission.fingerprint,
            "kind": submission.kind,
            "options": encode(options),
            "row_count": submission.shape[0],
            "column_count": submission.shape[1],
            "lane_count": count,
            "elastic": submission.lane_count is None and not counted,
        }
        connection.execute(_INSERT, row)
        connection.execute(insert(matrices), {"job_id": job_id, "document": submission.matrix})
        return job_id, add_lanes(connection, job_id, range(1), self._settings)

    def get(self, owner: str, job_id: str) -> Job | None:
        """The job, with its `result`, the number of `live_slots` and the time `now`."""
        with self._database.read() as connection:
            return connection.execute(_GET, {"job_id": job_id, "job_owner": owner}).first()

    def page(
        self, owner: str, limit: int, status: str | None = None, before: int | None = None
    ) -> Sequence[Job]:
        """The newest jobs whose number is below `before`."""
        query = _SUMMARY.where(jobs.c.owner == owner).order_by(jobs.c.number.desc()).limit(limit)
        if status is not None:
            query = query.where(jobs.c.status == status)
        if before is not None:
            query = query.where(jobs.c.number < before)
        with self._database.read() as connection:
            return connection.execute(query).all()

    def matrix(self, job_id: str) -> str | None:
        with self._database.read() as connection:
            return connection.scalar(_MATRIX, {"job_id": job_id})

    def unfinished(self, job_id: str) -> Job | None:
        """The job with its `best` and the time `now`, unless it has ended."""
        query = select(jobs, NOW.label("now")).where(jobs.c.id == job_id, _OPEN)
        with self._database.read() as connection:
            return connection.execute(query).first()

    def ask_to_stop(self, owner: str, job_id: str) -> bool:
        """Mark a job as cancelled unless it is ending anyway. Returns whether a lane is running."""
        mark = update(jobs).where(jobs.c.id == job_id, jobs.c.owner == owner, _OPEN)
        mark = mark.values(ending=func.coalesce(jobs.c.ending, "cancelled"))
        held = select(lanes.c.lane).where(lanes.c.job_id == job_id, lanes.c.holder.is_not(None))
        with self._database.write() as connection:
            if not connection.execute(mark).rowcount:
                return False
            self._database.changes.announce(connection, job_id)
            return connection.execute(held).first() is not None

    def finish(
        self,
        job_id: str,
        status: str,
        result: str | None,
        columns: dict[str, Any],
        own_lane: int = -1,
    ) -> bool:
        """Give a job its final status and its result. Only the first call does, and says so.

        Lanes that others are running stay until their holders leave.
        """
        assert status not in UNFINISHED
        job = {"job_id": job_id}
        with self._database.write() as connection:
            first = connection.execute(_FINISH, {**job, "status": status, **columns}).rowcount
            connection.execute(_DROP_LANES, {**job, "own_lane": own_lane})
            if first and result is not None:
                connection.execute(insert(results), {**job, "document": result})
                connection.execute(_DROP_MATRIX, job)  # the result holds it
            if first:
                self._database.changes.announce(connection, job_id)
        return bool(first)

    def erase(self, owner: str, job_id: str) -> bool:
        with self._database.write() as connection:
            erased = connection.execute(
                delete(jobs).where(jobs.c.id == job_id, jobs.c.owner == owner)
            ).rowcount
            if erased:
                self._database.changes.announce(connection, job_id)
        return bool(erased)

    def purge(self) -> int:
        """Erase one batch of the jobs that finished longer ago than the retention time."""
        if self._settings.retention_days is None:
            return 0
        cutoff = NOW - self._settings.retention_days * DAY
        old = select(jobs.c.number).where(jobs.c.finished_at < cutoff).limit(PURGE_BATCH)
        old = old.with_for_update(skip_locked=True)
        with self._database.write() as connection:
            return connection.execute(delete(jobs).where(jobs.c.number.in_(old))).rowcount
