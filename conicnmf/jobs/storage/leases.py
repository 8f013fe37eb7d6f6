"""A claimed lane's life: renewed while it runs, then handed in, given back, or swept up."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Double, Row, bindparam, delete, exists, insert, select, update

from conicnmf.jobs.records import EndReason, Ticket
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.changes import WORK, announce, news_of
from conicnmf.jobs.storage.database import NOW, Database
from conicnmf.jobs.storage.pieces import Shelf, Version
from conicnmf.jobs.storage.tables import UNFINISHED, jobs, lanes
from conicnmf.jobs.storage.workforce import LIVE_SLOTS

# A lane that waits for the compiler says so for this long, and renews that with its lease.
PAUSE_SECONDS = 1.5

_JOB = jobs.c.id == bindparam("job")
_LANE = (lanes.c.job_id == bindparam("job")) & (lanes.c.lane == bindparam("own_lane"))
HELD = _LANE & (lanes.c.turn == bindparam("own_turn")) & (lanes.c.holder == bindparam("own_holder"))

# Built once: building a statement costs more than running it.
_LOCK_JOB = select(jobs, NOW.label("now")).where(_JOB).with_for_update(key_share=True)
_UPDATE_JOB = update(jobs).where(_JOB)
_ADD = insert(lanes).values(turn=0, losses=0, due_at=NOW)
_RENEW = update(lanes).where(HELD).values(due_at=NOW + bindparam("lease", type_=Double))
_RELEASE = update(lanes).where(HELD).values(holder=None, due_at=NOW)
_DROP = delete(lanes).where(HELD)
_OTHER = lanes.alias("other")
_IS_OTHER = (_OTHER.c.job_id == bindparam("job")) & (_OTHER.c.lane != bindparam("own_lane"))
# Locked, so that the sweeper cannot take the lane between this look and the writes.
_OWN_LANE = (
    select(
        exists().where(_IS_OTHER).label("has_others"),
        exists().where(_IS_OTHER, _OTHER.c.holder.is_not(None)).label("others_run"),
    )
    .select_from(lanes)
    .where(HELD)
    .with_for_update()
)
_LOST = select(lanes.c.job_id, lanes.c.lane, lanes.c.turn, lanes.c.holder)
_LOST = _LOST.where(lanes.c.holder.is_not(None), lanes.c.due_at < NOW)
_NARROW = select(jobs.c.id, LIVE_SLOTS).where(
    jobs.c.status == "running",
    jobs.c.elastic,
    jobs.c.ending.is_(None),
    jobs.c.lane_count < LIVE_SLOTS,
    jobs.c.lane_count < bindparam("most"),
)


@dataclass(frozen=True)
class Merged:
    """What a slice adds to what is known."""

    # The job's new columns, with its `best`.
    columns: dict[str, Any]
    is_won: bool = False


@dataclass(frozen=True)
class Report:
    """What a slice hands in.

    `merge` takes the job's pieces and its `best`, and `remember` the lane's pieces. They are called
    inside the transaction, and only if the lane is still this holder's.
    """

    seconds: float
    starts: int = 0
    merge: Callable[[Shelf, str | None], Merged] = lambda shelf, best: Merged({})
    remember: Callable[[Shelf], Version] | None = None
    # Whether the job's other lanes should take in what it has found at once.
    is_urgent: bool = False
    spent: bool = False
    ending: EndReason | None = None
    error: str | None = None


@dataclass(frozen=True)
class Next:
    """What follows from a hand-in."""

    # Whether the lane has been stored, and waits for its next slice.
    goes_on: bool = False
    # The lanes that the job has gained, for which workers should be woken.
    new_lanes: int = 0
    # Whether the job is over, and this holder must make its result.
    conclude: bool = False


class Leases:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings

    def renew(self, ticket: Ticket, seconds: float, is_compiling: bool = False) -> int | None:
        """Extend a lease, and say how far the lane is. Returns None if it should stop.

        Otherwise it returns the number of lanes that the job has gained, because it has now begun.
        """
        key = key_of(ticket)
        with self._database.write() as connection:
            job = connection.execute(_LOCK_JOB, key).first()
            held = connection.execute(_RENEW, {**key, "lease": self._settings.lease_seconds})
            if not (held.rowcount and job and job.status in UNFINISHED and not job.ending):
                return None
            columns = {"paused_until": job.now + PAUSE_SECONDS} if is_compiling else {}
            connection.execute(_UPDATE_JOB, {"job": job.id, **_timed(job, seconds), **columns})
            return _add_siblings(connection, job, seconds)

    def give_back(self, tickets: Sequence[Ticket]) -> None:
        """Lanes that have not run."""
        with self._database.write() as connection:
            connection.execute(_RELEASE, [key_of(ticket) for ticket in sorted(tickets)])
            announce(connection, WORK)

    def hand_in(self, ticket: Ticket, report: Report) -> Next:
        """Save a slice's work, unless the lane has passed to another holder.

        A winner concludes the job at once. Otherwise the last running lane does, so that the
        best factors of all are in. It keeps its lease meanwhile: if it dies, another takes over.
        """
        key, began = key_of(ticket), time.monotonic()
        with self._database.write() as connection:
            job = connection.execute(_LOCK_JOB, key).first()
            lane = connection.execute(_OWN_LANE, key).first()
            if job is None or lane is None:
                return Next()
            if job.status not in UNFINISHED:
                connection.execute(_DROP, key)
                return Next()

            merged = report.merge(Shelf(connection, job.id), job.best)
            ending = job.ending or ("won" if merged.is_won else report.ending)
            new_lanes = 0 if ending else _add_siblings(connection, job, report.seconds)
            is_last = not (new_lanes or lane.has_others)
            ending = ending or ("spent" if report.spent and is_last else None)
            columns = {
                **merged.columns,
                **_timed(job, report.seconds),
                "starts": job.starts + report.starts,
                "ending": ending,
                "error": job.error if job.ending else report.error or job.error,
            }
            connection.execute(_UPDATE_JOB, {"job": job.id, **columns})
            if lane.others_run and (ending != job.ending or report.is_urgent):
                announce(connection, job.id if ending else news_of(job.id))
            if ending and (not lane.others_run or (ending in ("won", "failed") and not job.ending)):
                return Next(conclude=True)
            if ending or report.spent:
                connection.execute(_DROP, key)
                return Next(new_lanes=new_lanes)
            own: dict[str, Any] = {"losses": 0}
            if report.remember:
                own["memory"] = report.remember(Shelf(connection, job.id, ticket.lane)).root
            # Storing is work on the job too, or an idle server would overrun the time limit.
            own["seconds"] = report.seconds + time.monotonic() - began
            connection.execute(_RELEASE, key | own)
            return Next(goes_on=True, new_lanes=new_lanes)

    def memory(self, ticket: Ticket, root: str | None) -> Version:
        with self._database.read() as connection:
            return Shelf(connection, ticket.job_id, ticket.lane).load(root, Version())

    def sweep(self) -> list[Ticket]:
        """Put the lanes whose lease has run out back in the queue, and return their old tickets."""
        with self._database.read() as connection:
            if connection.execute(_LOST).first() is None:
                return []
        with self._database.write() as connection:
            found = connection.execute(_LOST.with_for_update(skip_locked=True))
            if lost := [Ticket(*row) for row in found]:
                release = _RELEASE.values(losses=lanes.c.losses + 1)
                connection.execute(release, list(map(key_of, lost)))
        return lost

    def widen(self) -> None:
        """Give running jobs a lane for each worker that has joined since they were accepted."""
        most = self._settings.max_workers
        with self._database.read() as connection:
            narrow = connection.execute(_NARROW, {"most": most}).all()
        for job_id, slots in narrow:
            count = min(slots, most)
            with self._database.write() as connection:
                job = connection.execute(_LOCK_JOB, {"job": job_id}).first()
                if job and job.status == "running" and job.lane_count < count:
                    connection.execute(_UPDATE_JOB, {"job": job_id, "lane_count": count})
                    _add_lanes(connection, job, range(job.lane_count, count), job.seconds)


def key_of(ticket: Ticket) -> dict[str, Any]:
    """The values that `HELD` needs."""
    return dict(zip(("job", "own_lane", "own_turn", "own_holder"), ticket, strict=True))


def _timed(job: Row[Any], seconds: float) -> dict[str, Any]:
    """A claim does not write to the job, so this first word of a lane also says that it runs."""
    started_at = job.started_at or max(job.now - seconds, job.created_at)
    return {"status": "running", "started_at": started_at, "seconds": max(job.seconds, seconds)}


def _add_siblings(connection: Connection, job: Row[Any], seconds: float) -> int:
    """A job has only its first lane until that has run for a moment, which is enough for most."""
    return _add_lanes(connection, job, range(1, job.lane_count * (job.status == "queued")), seconds)


def _add_lanes(connection: Connection, job: Row[Any], indices: range, seconds: float) -> int:
    if indices:
        own = {"job_id": job.id, "owner": job.owner, "job_number": job.number, "seconds": seconds}
        connection.execute(_ADD, [{**own, "lane": index} for index in indices])
        announce(connection, WORK)
    return len(indices)
