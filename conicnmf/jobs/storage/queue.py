"""Lanes that wait: whose they are, and claiming the next of one owner."""

from functools import cache
from typing import Any, Literal, NamedTuple

from sqlalchemy import (
    Double,
    FromClause,
    Row,
    Select,
    bindparam,
    case,
    func,
    literal_column,
    select,
    tuple_,
    update,
)

from conicnmf.jobs.records import Ticket
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.chain import Chain
from conicnmf.jobs.storage.database import NOW, Database
from conicnmf.jobs.storage.tables import jobs, lanes, matrices
from conicnmf.jobs.storage.workforce import LIVE_SLOTS

Order = Literal["oldest", "newest", "least served"]

# A matrix of up to this many bytes comes with its lane, which saves asking for it.
SMALL_MATRIX_BYTES = 20_000

_WAITING = lanes.c.holder.is_(None)
# Within a job, the lane that has had the least time goes first, so that none is left behind.
_ORDERS: dict[Order, tuple[Any, ...]] = {
    "oldest": (lanes.c.job_number, lanes.c.seconds),
    "newest": (lanes.c.job_number.desc(), lanes.c.seconds),
    "least served": (lanes.c.seconds, lanes.c.job_number),
}


class Lease(NamedTuple):
    """The right to run a lane. `job` has the columns of the job and the lane that a slice needs."""

    ticket: Ticket
    job: Row[Any]


def _owners() -> Select[Any]:
    """It hops through the index from one owner to the next, however many lanes each has."""
    first = select(func.min(lanes.c.owner).label("owner")).where(_WAITING)
    seen = first.cte("seen", recursive=True)
    following = first.where(lanes.c.owner > seen.c.owner).correlate(seen).scalar_subquery()
    seen = seen.union_all(select(following).where(seen.c.owner.is_not(None)))
    return select(seen.c.owner).where(seen.c.owner.is_not(None))


def _described(lane: FromClause) -> Select[Any]:
    is_small = (func.length(matrices.c.document) <= SMALL_MATRIX_BYTES) & matrices.c.bulky.is_(None)
    job = (jobs.c[name] for name in ("kind", "options", "status", "ending", "lane_count", "best"))
    both = lane.join(jobs, jobs.c.id == lane.c.job_id).outerjoin(matrices)
    small_matrix = case((is_small, matrices.c.document)).label("small_matrix")
    return select(lane, *job, small_matrix, LIVE_SLOTS).select_from(both)


@cache
def _claim(order: Order, count: int) -> Chain:
    next_ = select(lanes.c.job_id, lanes.c.lane).order_by(*_ORDERS[order])
    next_ = next_.where(_WAITING, lanes.c.owner == bindparam("job_owner"))
    next_ = next_.where(lanes.c.job_number > bindparam("newer_than"))
    # As a number in the text, since a plan for an unknown limit would read the whole table.
    next_ = next_.limit(literal_column(str(count))).with_for_update(skip_locked=True)
    # As a plain subquery, PostgreSQL could run it again for each row, and pass the limit.
    chosen = select(next_.cte("chosen", nesting=True))
    claim = update(lanes).where(tuple_(lanes.c.job_id, lanes.c.lane).in_(chosen))
    if count > 1:
        # A lane that may have killed a worker must not take others with it.
        claim = claim.where(lanes.c.seconds == 0, lanes.c.losses == 0)
    due = NOW + bindparam("lease", type_=Double)
    claim = claim.values(holder=bindparam("own_holder"), turn=lanes.c.turn + 1, due_at=due)
    return Chain(claim.returning(lanes), read=_described)


_OWNERS = _owners()


class Queue:
    def __init__(self, database: Database, settings: Settings, holder: str) -> None:
        self._database, self._holder = database, holder
        self._values = {"own_holder": holder, "lease": settings.lease_seconds}

    def owners(self) -> list[str]:
        """Those who have a lane that waits."""
        with self._database.read() as connection:
            return list(connection.scalars(_OWNERS))

    def claim(self, owner: str, order: Order, count: int = 1, newer_than: int = 0) -> list[Lease]:
        """Lease the owner's next lane, or those among the next `count` that have never run."""
        values = {**self._values, "job_owner": owner, "newer_than": newer_than}
        with self._database.write_once() as connection:
            found = _claim(order, count).run(connection, values)
        ordered = sorted(found, key=lambda job: job.job_number, reverse=order == "newest")
        return [Lease(Ticket(job.job_id, job.lane, job.turn, job.holder), job) for job in ordered]
