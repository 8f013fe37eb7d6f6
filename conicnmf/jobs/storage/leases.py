"""A lane's life: claimed for one slice, renewed while it runs, handed in, or swept up."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Double, Row, bindparam, delete, func, insert, select, update

from conicnmf.jobs.records import EndReason, Ticket, encode, seconds_used
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import NOW, Database
from conicnmf.jobs.storage.tables import UNFINISHED, jobs, lanes
from conicnmf.jobs.storage.workforce import LIVE_SLOTS

# A waiting lane may be published again after this share of a lease.
WAITING_SHARE = 0.25
# Even when the broker's count suggests that nothing is lost, a sweep repeats this many overdue
# messages, because stale ones can hide a loss. A repeat costs one failed claim.
SPARE_REPEATS = 2

Merge = Callable[[str | None], tuple[dict[str, Any], bool]]

_DUE = NOW + bindparam("seconds", type_=Double)
_JOB = jobs.c.id == bindparam("job")
_LANE = (lanes.c.job_id == bindparam("job")) & (lanes.c.lane == bindparam("own_lane"))
_TURN = _LANE & (lanes.c.turn == bindparam("own_turn"))
_HELD = _TURN & lanes.c.holder.is_not(None)

# Built once: building a statement costs more than running it.
_LOCK_JOB = select(jobs, NOW.label("now")).where(_JOB).with_for_update(key_share=True)
_UPDATE_JOB = update(jobs).where(_JOB)
_ADD = insert(lanes).values(turn=0, losses=0, due_at=_DUE)
_CLAIM = update(lanes).where(_TURN, lanes.c.holder.is_(None))
_CLAIM = _CLAIM.values(turn=lanes.c.turn + 1, due_at=_DUE).returning(lanes.c.losses, lanes.c.memory)
_RENEW = update(lanes).where(_HELD).values(due_at=_DUE)
_RELEASE = _RENEW.values(holder=None, losses=0)
_DROP = delete(lanes).where(_HELD)
_SIBLINGS = select(lanes.c.lane, lanes.c.turn, lanes.c.holder)
_SIBLINGS = _SIBLINGS.where(lanes.c.job_id == bindparam("job"))
_STATE = select(jobs.c.status, jobs.c.ending).where(_JOB)
_OVERDUE = select(lanes.c.job_id, lanes.c.lane, lanes.c.turn).where(lanes.c.due_at < NOW)
_NARROW = select(jobs.c.id, LIVE_SLOTS).where(
    jobs.c.status == "running",
    jobs.c.elastic,
    jobs.c.ending.is_(None),
    jobs.c.lane_count < LIVE_SLOTS,
    jobs.c.lane_count < bindparam("most"),
)


@dataclass(frozen=True)
class Lease:
    """The right to run a lane. `ticket` fences its writes, and is the lane's next message."""

    ticket: Ticket
    job: Row[Any]
    losses: int
    memory: dict[str, Any] | None
    # A job's first claim makes its other lanes, and the holder publishes these tickets for them.
    siblings: list[Ticket]


@dataclass(frozen=True)
class Report:
    """What a slice hands in.

    `merge` takes the job's stored best, and gives its new columns and whether the search is won.
    """

    starts: int = 0
    memory: dict[str, Any] | None = None
    merge: Merge = lambda best: ({}, False)
    spent: bool = False
    ending: EndReason | None = None
    error: str | None = None
    # The job ends once it has used this much. Only the database knows of other lanes' pauses.
    time_limit: float = math.inf


@dataclass(frozen=True)
class Next:
    """What the holder must do now: publish a ticket, conclude a job, or neither."""

    publish: Ticket | None = None
    conclude: dict[str, Any] | None = None


def add_lanes(
    connection: Connection, job_id: str, indices: range, settings: Settings
) -> list[Ticket]:
    seconds = settings.lease_seconds * WAITING_SHARE
    if rows := [{"job_id": job_id, "lane": index, "seconds": seconds} for index in indices]:
        connection.execute(_ADD, rows)
    return [Ticket(job_id, index, 0) for index in indices]


class Leases:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        self._lease = {"seconds": settings.lease_seconds}
        self._wait = {"seconds": settings.lease_seconds * WAITING_SHARE}

    def claim(self, ticket: Ticket, holder: str) -> Lease | None:
        """Lease the lane, unless the ticket was used already or its job is over."""
        key = _key(ticket)
        with self._database.write() as connection:
            job = connection.execute(_LOCK_JOB, key).first()
            if job is None:
                return None
            lane = connection.execute(_CLAIM, {**key, **self._lease, "holder": holder}).first()
            if lane is None:
                return None
            held = ticket._replace(turn=ticket.turn + 1)
            if job.status not in UNFINISHED:
                connection.execute(_DROP, _key(held))
                return None
            siblings = []
            if job.status == "queued":
                start = {"job": job.id, "status": "running", "started_at": job.now}
                connection.execute(_UPDATE_JOB, start)
                siblings = add_lanes(connection, job.id, range(1, job.lane_count), self._settings)
        return Lease(held, job, lane.losses, lane.memory and json.loads(lane.memory), siblings)

    def renew(self, ticket: Ticket) -> bool:
        """Extend a lease. Returns whether the lane should go on."""
        with self._database.write() as connection:
            held = connection.execute(_RENEW, {**_key(ticket), **self._lease}).rowcount
            job = connection.execute(_STATE, _key(ticket)).first()
        return bool(held and job and job.status in UNFINISHED and not job.ending)

    def pause(self, job_id: str, seconds: float) -> None:
        """Stop the job's clock for the next `seconds`. Pauses that overlap count once."""
        with self._database.write() as connection:
            job = connection.execute(_LOCK_JOB, {"job": job_id}).first()
            if job is None or job.status != "running":
                return
            until = max(job.now + seconds, job.paused_until)
            total = job.paused_seconds + until - max(job.now, job.paused_until)
            columns = {"paused_until": until, "paused_seconds": total}
            connection.execute(_UPDATE_JOB, {"job": job_id, **columns})

    def hand_in(self, ticket: Ticket, report: Report) -> Next:
        """Save a slice's work, unless the lane has passed to another holder.

        A winner concludes the job at once. Otherwise the last running lane does, so that the
        best factors of all are in. It keeps its lease meanwhile: if it dies, another takes over.
        """
        key = _key(ticket)
        with self._database.write() as connection:
            job = connection.execute(_LOCK_JOB, key).first()
            siblings = connection.execute(_SIBLINGS, key).all()
            others = [lane for lane in siblings if lane.lane != ticket.lane]
            own = [lane for lane in siblings if (lane.lane, lane.turn) == ticket[1:]]
            if job is None or not own or own[0].holder is None:
                return Next()
            if job.status not in UNFINISHED:
                connection.execute(_DROP, key)
                return Next()

            columns, won = report.merge(job.best)
            over = (report.spent and not others) or seconds_used(job._asdict()) >= report.time_limit
            ending = job.ending or ("won" if won else report.ending or ("spent" if over else None))
            columns |= {
                "starts": job.starts + report.starts,
                "ending": ending,
                "error": job.error if job.ending else report.error or job.error,
            }
            connection.execute(_UPDATE_JOB, {"job": job.id, **columns})
            running = any(lane.holder for lane in others)
            if ending and not job.ending and running:
                self._database.changes.announce(connection, job.id)
            if ending and (not running or (ending in ("won", "failed") and not job.ending)):
                return Next(conclude={**job._asdict(), **columns})
            if ending or report.spent:
                connection.execute(_DROP, key)
                return Next()
            memory = None if report.memory is None else encode(report.memory)
            released = connection.execute(_RELEASE, {**key, **self._wait, "memory": memory})
            return Next(publish=ticket if released.rowcount else None)

    def sweep(self, queued_messages: Callable[[], int]) -> tuple[list[Ticket], list[Ticket]]:
        """Tickets to publish again: of lanes whose lease ran out, and of lanes that wait too long.

        A long queue is no loss, so the second list is about as long as the broker is short.
        """
        with self._database.read() as connection:
            if connection.execute(_OVERDUE.limit(1)).first() is None:
                return [], []
        queued = queued_messages()
        overdue = _OVERDUE.order_by(lanes.c.due_at).with_for_update(skip_locked=True)
        idle = lanes.c.holder.is_(None)
        with self._database.write() as connection:
            waiting = connection.scalar(select(func.count()).where(idle)) or 0
            missing = max(0, waiting - queued) + SPARE_REPEATS
            late = [Ticket(*row) for row in connection.execute(overdue.where(idle).limit(missing))]
            lost = [Ticket(*row) for row in connection.execute(overdue.where(~idle))]
            for tickets, loss in ((lost, 1), (late, 0)):
                if tickets:
                    reset = update(lanes).where(_LANE)
                    reset = reset.values(holder=None, due_at=_DUE, losses=lanes.c.losses + loss)
                    connection.execute(reset, [{**_key(each), **self._wait} for each in tickets])
        return lost, late

    def widen(self) -> list[Ticket]:
        """Give running jobs a lane for each worker that has joined since they were accepted."""
        most = self._settings.max_workers
        with self._database.read() as connection:
            narrow = connection.execute(_NARROW, {"most": most}).all()
        tickets = []
        for job_id, slots in narrow:
            count = min(slots, most)
            with self._database.write() as connection:
                job = connection.execute(_LOCK_JOB, {"job": job_id}).first()
                if job and job.status == "running" and job.lane_count < count:
                    connection.execute(_UPDATE_JOB, {"job": job_id, "lane_count": count})
                    indices = range(job.lane_count, count)
                    tickets += add_lanes(connection, job_id, indices, self._settings)
        return tickets


def _key(ticket: Ticket) -> dict[str, Any]:
    return {"job": ticket.job_id, "own_lane": ticket.lane, "own_turn": ticket.turn}
