"""What single jobs and the members of batches share: how they are admitted, made and shown."""

import uuid
from collections.abc import Mapping
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    FromClause,
    Insert,
    Select,
    Table,
    bindparam,
    case,
    exists,
    func,
    insert,
    literal_column,
    select,
)

from conicnmf.jobs.records import KeyReused, Submission, TooManyJobs, encode
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import NOW
from conicnmf.jobs.storage.tables import jobs, lanes, results
from conicnmf.jobs.storage.workforce import LIVE_SLOTS

# Even beside a free worker, a lane that has waited for this many seconds says so.
NOTICE_SECONDS = 0.5

# In words and not as parameters, so that a plan that is made once knows how rare these are.
OPEN = jobs.c.status.in_([literal_column("'queued'"), literal_column("'running'")])
OWNED = jobs.c.owner == bindparam("job_owner")


def waits_for(job: FromClause) -> ColumnElement[Any]:
    """Why an unfinished job is not moving, as a key of the reasons in notices.py."""
    own, held = lanes.c.job_id == job.c.id, lanes.c.holder.is_not(None)
    busy = select(func.count()).where(held).scalar_subquery() >= LIVE_SLOTS
    since = select(func.max(lanes.c.due_at)).where(own).scalar_subquery()
    # Three questions that an index answers, in the place of one that would read every lane.
    others: ColumnElement[bool] = exists().where(held, lanes.c.owner != job.c.owner)
    for side in (lanes.c.owner < job.c.owner, lanes.c.owner > job.c.owner):
        others |= exists().where(lanes.c.holder.is_(None), side)
    return case(
        (job.c.finished_at.is_not(None), None),
        (LIVE_SLOTS == 0, "worker"),
        (job.c.paused_until > NOW, "compiler"),
        (exists().where(own, held) | ~(busy | (since < NOW - NOTICE_SECONDS)), None),
        (others, "other keys"),
        else_="own jobs",
    ).label("waits_for")


def shown(job: FromClause) -> Select[Any]:
    """Jobs as their owners see them, but for their results."""
    # For EXISTS, PostgreSQL would read the ids of all results to list a page of jobs.
    result = select(results.c.job_id).where(results.c.job_id == job.c.id).correlate(job)
    has_result = result.scalar_subquery().is_not(None).label("has_result")
    return select(*(c for c in job.c if c.name != "best"), waits_for(job), has_result)


HEADS = shown(jobs)
WITH_RESULTS = HEADS.add_columns(results.c.document.label("result")).outerjoin_from(jobs, results)


class Admission:
    """Whether an owner may add to `table`. It needs the lock on the owner's name."""

    def __init__(self, table: Table, settings: Settings) -> None:
        self._most = settings.max_unfinished_jobs
        self._load = select(func.count(), LIVE_SLOTS).select_from(jobs).where(OWNED, OPEN)
        self._by_key = select(table.c.id, table.c.fingerprint).where(
            table.c.owner == bindparam("job_owner"), table.c.idempotency_key == bindparam("key")
        )

    def earlier(
        self, connection: Connection, owner: str, key: str | None, fingerprint: str | None
    ) -> str | None:
        """The id of what the same request has made before."""
        found = key and connection.execute(self._by_key, {"job_owner": owner, "key": key}).first()
        if found and found.fingerprint != fingerprint:
            raise KeyReused("this Idempotency-Key was used for a different request")
        return found.id if found else None

    def require_room(self, connection: Connection, owner: str, count: int) -> int:
        """Returns the number of live slots, which comes with the same statement."""
        unfinished, live_slots = connection.execute(self._load, {"job_owner": owner}).one()
        if unfinished + count > self._most:
            excess = f"and {count} more would pass {self._most}, " * (count > 1)
            raise TooManyJobs(
                f"you have {unfinished} unfinished jobs, {excess}the most that this server allows "
                "(CONICNMF_MAX_UNFINISHED_JOBS); wait for one to end, or cancel one"
            )
        return live_slots


def new_row(submission: Submission, slots: int) -> dict[str, Any]:
    """The columns of a job that is to have a lane for each of `slots`, unless it says otherwise."""
    options = submission.options
    count = submission.lane_count or max(1, slots)
    # Lanes share out a number of starts, so then theirs must stay as it is.
    counted = options.get("max_starts") or options.get("goal", "exact") != "exact"
    return {
        "id": submission.id or uuid.uuid4().hex,
        "owner": submission.owner,
        "name": submission.name,
        "kind": submission.kind,
        "options": encode(options),
        "row_count": submission.shape[0],
        "column_count": submission.shape[1],
        "lane_count": min(count, options.get("max_starts") or count),
        "elastic": submission.lane_count is None and not counted,
    }


NEW_JOB = insert(jobs).values(status="queued", created_at=NOW, starts=0)


def inserting(table: Table, columns: Mapping[str, Any], *conditions: Any) -> Insert:
    """A row for each that the expressions in `columns` select."""
    return insert(table).from_select(list(columns), select(*columns.values()).where(*conditions))


def first_lanes(job: FromClause, *conditions: Any) -> Insert:
    zeros: dict[str, Any] = dict.fromkeys(("lane", "turn", "losses"), literal_column("0"))
    own = {"job_id": job.c.id, "owner": job.c.owner, "job_number": job.c.number}
    return inserting(lanes, {**own, **zeros, "due_at": NOW}, *conditions)
