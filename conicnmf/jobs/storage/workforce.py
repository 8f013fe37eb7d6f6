"""Who is alive, judged by heartbeats in the database, and how much there is to do."""

from dataclasses import dataclass

from sqlalchemy import delete, func, insert, select, update

from conicnmf.jobs.storage.database import NOW, Database
from conicnmf.jobs.storage.tables import jobs, lanes, workers

# The queue wait is averaged over this many of the newest jobs.
RECENT_JOBS = 100

LIVE_SLOTS = (
    select(func.coalesce(func.sum(workers.c.slots), 0))
    .where(workers.c.due_at > NOW)
    .scalar_subquery()
    .label("live_slots")
)


@dataclass(frozen=True)
class Census:
    jobs_by_status: dict[str, int]
    starts: int
    live_slots: int
    running_lanes: int
    mean_queue_wait: float
    longest_queue_wait: float


def beat(database: Database, name: str, slots: int, seconds: float) -> None:
    """Say that a process can run `slots` starts side by side, for the next `seconds`."""
    due = NOW + seconds
    with database.write() as connection:
        if not connection.execute(
            update(workers).where(workers.c.name == name).values(due_at=due, slots=slots)
        ).rowcount:
            connection.execute(delete(workers).where(workers.c.due_at < NOW))
            connection.execute(insert(workers).values(name=name, slots=slots, due_at=due))


def retire(database: Database, name: str) -> None:
    with database.write() as connection:
        connection.execute(delete(workers).where(workers.c.name == name))


def live_slots(database: Database, host: str | None = None) -> int:
    """How many starts can run side by side, in all or on one host."""
    query = select(func.sum(workers.c.slots)).where(workers.c.due_at > NOW)
    if host is not None:
        query = query.where(workers.c.name.startswith(f"{host}:", autoescape=True))
    with database.read() as connection:
        return connection.scalar(query) or 0


def is_any_job_paused(database: Database) -> bool:
    paused = select(jobs.c.id).where(jobs.c.status == "running", jobs.c.paused_until > NOW)
    with database.read() as connection:
        return connection.execute(paused.limit(1)).first() is not None


def census(database: Database) -> Census:
    totals = select(jobs.c.status, func.count(), func.sum(jobs.c.starts)).group_by(jobs.c.status)
    waits = select((jobs.c.started_at - jobs.c.created_at).label("wait"))
    recent = waits.order_by(jobs.c.number.desc()).limit(RECENT_JOBS).subquery()
    longest = select(NOW - func.min(jobs.c.created_at)).where(jobs.c.status == "queued")
    with database.read() as connection:
        groups = connection.execute(totals).all()
        return Census(
            jobs_by_status={status: count for status, count, _ in groups},
            starts=int(sum(starts for _, _, starts in groups)),
            live_slots=connection.scalar(select(LIVE_SLOTS)) or 0,
            running_lanes=connection.scalar(select(func.count(lanes.c.holder))) or 0,
            mean_queue_wait=connection.scalar(select(func.avg(recent.c.wait))) or 0.0,
            longest_queue_wait=connection.scalar(longest) or 0.0,
        )
