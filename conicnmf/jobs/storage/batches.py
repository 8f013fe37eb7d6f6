"""Batches: many jobs that are submitted, followed, stopped and erased as one."""

import uuid
from collections.abc import Sequence
from itertools import accumulate, takewhile
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Row, bindparam, delete, exists, func, insert, select, update

from conicnmf.errors import InputError
from conicnmf.jobs.records import Kind, Submission
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage import rows
from conicnmf.jobs.storage.changes import WORK, announce, announcing
from conicnmf.jobs.storage.database import NOW, Database
from conicnmf.jobs.storage.rows import OPEN, OWNED
from conicnmf.jobs.storage.tables import UNFINISHED, batches, jobs, lanes, matrices, results

_MEMBER = jobs.c.batch_id == bindparam("batch")
_FOLLOWING = _MEMBER & OWNED & (jobs.c.place > bindparam("after"))
_OWN = batches.c.owner == bindparam("job_owner")
_BATCH = _OWN & (batches.c.id == bindparam("batch"))

_GET = select(batches).where(_BATCH)
_LAST_END = func.max(jobs.c.finished_at)
_TALLY = select(
    jobs.c.status,
    func.count().label("members"),
    func.min(jobs.c.number).label("first"),
    _LAST_END.label("last_end"),
    (_LAST_END > NOW - rows.NOTICE_SECONDS).label("has_just_ended"),
)
_TALLY = _TALLY.where(_MEMBER).group_by(jobs.c.status)
_WAITS_FOR = select(rows.waits_for(jobs)).where(jobs.c.number == bindparam("member"))
_HELD = select(lanes.c.job_id).join(jobs).where(_MEMBER, lanes.c.holder.is_not(None))
_HELD_NUMBER = _HELD.with_only_columns(jobs.c.number).limit(1)
_SIZES = select(jobs.c.finished_at, func.length(results.c.document).label("length"))
_SIZES = _SIZES.outerjoin(results).where(_FOLLOWING).order_by(jobs.c.place)
# All who lock several jobs do so in the order of their ids.
_LOCK = select(jobs.c.id).where(_MEMBER, OPEN).order_by(jobs.c.id).with_for_update()


class Batch(NamedTuple):
    """`counts` holds the statuses that its members have. It is `finished_at` when all are."""

    id: str
    number: int
    owner: str
    kind: Kind
    options: str
    size: int
    created_at: float
    finished_at: float | None
    status: Literal["queued", "running", "ended", "cancelled"]
    counts: dict[str, int]
    waits_for: str | None


class Batches:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        self._admission = rows.Admission(batches, settings)

    def submit(
        self,
        members: Sequence[Submission],
        idempotency_key: str | None = None,
        fingerprint: str | None = None,
    ) -> tuple[Batch, bool]:
        """Commit all the jobs or none. Returns the batch, and whether it is new."""
        if not 0 < len(members) <= self._settings.batch_limit:
            raise too_many_matrices(self._settings)
        owner = members[0].owner
        with self._database.write(lock=owner) as connection:
            earlier = self._admission.earlier(connection, owner, idempotency_key, fingerprint)
            keys = {"idempotency_key": idempotency_key, "fingerprint": fingerprint}
            batch_id = earlier or self._insert(connection, members, keys)
            row = connection.execute(_GET, {"job_owner": owner, "batch": batch_id}).one()
            return _tallied(connection, row), not earlier

    def _insert(
        self, connection: Connection, members: Sequence[Submission], keys: dict[str, Any]
    ) -> str:
        batch_id = uuid.uuid4().hex
        slots = self._admission.require_room(connection, members[0].owner, len(members))
        slots = min(slots, self._settings.max_workers)
        made = [
            {**rows.new_row(member, slots), "batch_id": batch_id, "place": place}
            for place, member in enumerate(members, 1)
        ]
        documents = [
            {"job_id": job["id"], "document": member.matrix, "bulky": member.bulky}
            for job, member in zip(made, members, strict=True)
        ]
        connection.execute(rows.NEW_JOB, made)
        connection.execute(insert(matrices), documents)
        connection.execute(rows.first_lanes(jobs, jobs.c.batch_id == batch_id))
        number = select(jobs.c.number).where(jobs.c.id == made[0]["id"]).scalar_subquery()
        shared = {name: made[0][name] for name in ("owner", "kind", "options")}
        new = insert(batches).values(number=number, cancelled=False, created_at=NOW)
        connection.execute(new, {"id": batch_id, "size": len(members), **shared, **keys})
        announce(connection, WORK)
        return batch_id

    def get(self, owner: str, batch_id: str) -> Batch | None:
        with self._database.read() as connection:
            row = connection.execute(_GET, {"job_owner": owner, "batch": batch_id}).first()
            return None if row is None else _tallied(connection, row)

    def page(self, owner: str, limit: int, before: int | None = None) -> list[Batch]:
        """The newest batches whose number is below `before`."""
        query = select(batches).where(_OWN).order_by(batches.c.number.desc()).limit(limit)
        if before is not None:
            query = query.where(batches.c.number < before)
        with self._database.read() as connection:
            found = connection.execute(query, {"job_owner": owner}).all()
            return [_tallied(connection, row) for row in found]

    def members(
        self,
        owner: str,
        batch_id: str,
        after: int = 0,
        limit: int | None = None,
        status: str | None = None,
        offset: int | None = None,
    ) -> Sequence[Row[Any]]:
        """In order, those whose place is above `after`, without their results."""
        query = rows.HEADS.where(_FOLLOWING).order_by(jobs.c.place).limit(limit).offset(offset)
        if status is not None:
            query = query.where(jobs.c.status == status)
        with self._database.read() as connection:
            values = {"job_owner": owner, "batch": batch_id, "after": after}
            return connection.execute(query, values).all()

    def ended_members(
        self, owner: str, batch_id: str, after: int, limit: int, max_bytes: int
    ) -> Sequence[Row[Any]]:
        """Like `members` with their results, up to the first that has not ended.

        The last is the one that reaches `max_bytes`, as results are stored.
        """
        values = {"job_owner": owner, "batch": batch_id, "after": after}
        with self._database.read() as connection:
            sizes = connection.execute(_SIZES.limit(limit), values).all()
            lengths = [job.length or 0 for job in takewhile(lambda job: job.finished_at, sizes)]
            count = min(sum(total < max_bytes for total in accumulate(lengths)) + 1, len(lengths))
            query = rows.WITH_RESULTS.where(_FOLLOWING, jobs.c.place <= after + count)
            return connection.execute(query.order_by(jobs.c.place), values).all() if count else []

    def ask_to_stop(self, owner: str, batch_id: str) -> bool:
        """Cancel the members. Returns whether a lane of one is running.

        Those that have not begun end here, with no result: making thousands would take long.
        """
        values = {"job_owner": owner, "batch": batch_id}
        mark = update(batches).where(_BATCH, exists().where(_MEMBER, OPEN)).values(cancelled=True)
        stop = update(jobs).where(_MEMBER, OPEN)
        stop = stop.values(ending=func.coalesce(jobs.c.ending, "cancelled"))
        unbegun = stop.where(jobs.c.status == "queued", jobs.c.id.not_in(_HELD.correlate(None)))
        ended = select(jobs.c.id).where(_MEMBER, ~OPEN)
        with self._database.write() as connection:
            if not connection.execute(mark, values).rowcount:
                return False
            connection.execute(_LOCK, values)
            connection.execute(select(announcing(jobs.c.id)).where(_MEMBER, OPEN), values).all()
            connection.execute(unbegun.values(status="cancelled", finished_at=NOW), values)
            connection.execute(stop, values)
            idle = delete(lanes).where(lanes.c.holder.is_(None), lanes.c.job_id.in_(ended))
            connection.execute(idle, values)
            announce(connection, batch_id)
            return connection.scalar(_HELD_NUMBER, values) is not None

    def erase(self, owner: str, batch_id: str) -> bool:
        values = {"job_owner": owner, "batch": batch_id}
        with self._database.write() as connection:
            if not connection.execute(delete(batches).where(_BATCH), values).rowcount:
                return False
            connection.execute(_LOCK, values)
            connection.execute(select(announcing(jobs.c.id)).where(_MEMBER, OPEN), values).all()
            connection.execute(delete(jobs).where(_MEMBER), values)
            announce(connection, batch_id)
        return True

    def purge(self, cutoff: Any) -> int:
        """Erase one batch whose members all finished before `cutoff`, and count them."""
        kept = (jobs.c.finished_at >= cutoff) | jobs.c.finished_at.is_(None)
        is_kept = exists().where(jobs.c.batch_id == batches.c.id, kept)
        with self._database.read() as connection:
            old = select(batches).where(batches.c.created_at < cutoff, ~is_kept)
            batch = connection.execute(old.limit(1)).first()
        return batch.size if batch and self.erase(batch.owner, batch.id) else 0


def too_many_matrices(settings: Settings) -> InputError:
    name = "BATCH_SIZE" if settings.batch_limit == settings.max_batch_size else "UNFINISHED_JOBS"
    return InputError(
        f"a batch holds 1 to {settings.batch_limit:,} matrices on this server "
        f"(CONICNMF_MAX_{name})",
        field="matrices",
    )


def _tallied(connection: Connection, batch: Row[Any]) -> Batch:
    groups = connection.execute(_TALLY, {"batch": batch.id}).all()
    counts = {group.status: group.members for group in groups}
    finished_at = waits_for = None
    status: Any = "queued" if counts.keys() == {"queued"} else "running"
    if not (unfinished := [group.first for group in groups if group.status in UNFINISHED]):
        status = "cancelled" if batch.cancelled else "ended"
        finished_at = max((group.last_end for group in groups), default=batch.created_at)
    elif not any(group.has_just_ended for group in groups):
        # While one member moves, the batch does.
        member = connection.scalar(_HELD_NUMBER, {"batch": batch.id}) or min(unfinished)
        waits_for = connection.scalar(_WAITS_FOR, {"member": member})
    own = {name: value for name, value in batch._asdict().items() if name in Batch._fields}
    return Batch(**own, finished_at=finished_at, status=status, counts=counts, waits_for=waits_for)
