"""The tables. Times are seconds since 1970 on the database's clock.

Text documents are JSON, which keeps every digit.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

from conicnmf.jobs.storage.packed import PackedColumn

# The migration that these tables match.
REVISION = "0004"

UNFINISHED = ("queued", "running")

metadata = MetaData()


def _job_key() -> Column[str]:
    return Column("job_id", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


def _only(rows: str) -> dict[str, Any]:
    return {"postgresql_where": text(rows), "sqlite_where": text(rows)}


batches = Table(
    "batches",
    metadata,
    Column("id", Text, primary_key=True),
    # That of its first member, so that batches and jobs can be listed in one order.
    Column("number", BigInteger, nullable=False),
    Column("owner", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),
    Column("kind", Text, nullable=False),
    Column("options", Text, nullable=False),
    Column("size", Integer, nullable=False),
    Column("cancelled", Boolean, nullable=False),
    Column("created_at", Double, nullable=False),
    Index("batches_by_owner", "owner", "number"),
    Index("batches_by_idempotency_key", "owner", "idempotency_key", unique=True),
)

jobs = Table(
    "jobs",
    metadata,
    Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("owner", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),
    # Of a member of a batch: its place there, from 1, and what its owner calls it.
    Column("batch_id", Text),
    Column("place", Integer),
    Column("name", Text),
    Column("kind", Text, nullable=False),
    Column("options", Text, nullable=False),
    Column("row_count", Integer, nullable=False),
    Column("column_count", Integer, nullable=False),
    Column("lane_count", Integer, nullable=False),
    # Whether the job gains lanes as workers join.
    Column("elastic", Boolean, nullable=False),
    Column("status", Text, nullable=False),
    # Why the lanes must stop. It is set before the final status, so that they can hand in first.
    Column("ending", Text),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    # While a lane waits for the compiler, it keeps moving this moment ahead. So the job stops
    # saying that it waits if that worker dies.
    Column("paused_until", Double, nullable=False, server_default="0"),
    # Of its time limit: the most that any of its lanes has used.
    Column("seconds", Double, nullable=False, server_default="0"),
    Column("starts", BigInteger, nullable=False),
    Column("best_error", Double),
    Column("divergence", Double),
    Column("lower", Integer),
    Column("upper", Integer),
    # The K that a search over cases is ruling out, and the cases that it has left.
    Column("refuting", Integer),
    Column("cases_left", Integer),
    Column("ranks_scored", Integer),
    Column("best_rank", Integer),
    Column("error", Text),
    # What is known so far, until the result takes its place. Its large parts are in `pieces`.
    Column("best", Text),
    Index("jobs_by_owner", "owner", "number"),
    Index("jobs_by_status", "status", "owner", "number"),
    Index("jobs_by_finish", "finished_at"),
    Index("jobs_by_idempotency_key", "owner", "idempotency_key", unique=True),
    Index("jobs_by_batch", "batch_id", "place", **_only("batch_id IS NOT NULL")),
    Index("unbatched_jobs", "owner", "number", **_only("batch_id IS NULL")),
)

# A job's matrix in binary form and its bulky options, such as a start, until it has a result.
matrices = Table(
    "matrices",
    metadata,
    _job_key(),
    Column("document", LargeBinary, nullable=False),
    Column("bulky", Text),
)

results = Table(
    "results",
    metadata,
    _job_key(),
    Column("document", PackedColumn, nullable=False),
    # What the page shows of a result that is too large to parse for each look.
    Column("summary", Text),
)

# The large parts of a job's `best`, and of each lane's `memory`: see pieces.py.
pieces = Table(
    "pieces",
    metadata,
    _job_key(),
    Column("lane", Integer, primary_key=True),
    Column("digest", Text, primary_key=True),
    Column("document", Text, nullable=False),
)

# The queue. It holds only work that is still to do, so it stays small however many jobs are stored.
lanes = Table(
    "lanes",
    metadata,
    _job_key(),
    Column("lane", Integer, primary_key=True),
    # The job's, so that the next lane is found in an index.
    Column("owner", Text, nullable=False, server_default=""),
    Column("job_number", BigInteger, nullable=False, server_default="0"),
    # How much of the time limit it has used.
    Column("seconds", Double, nullable=False, server_default="0"),
    # Raised by each claim, which fences off earlier holders.
    Column("turn", BigInteger, nullable=False),
    Column("holder", Text),
    # When the holder's lease runs out, or since when the lane has been waiting.
    Column("due_at", Double, nullable=False),
    # Leases that ran out since the last slice that ended properly.
    Column("losses", Integer, nullable=False),
    Column("memory", Text),
    Index("held_lanes", "due_at", **_only("holder IS NOT NULL")),
    Index("lanes_by_age", "owner", "job_number", **_only("holder IS NULL")),
    Index("lanes_by_seconds", "owner", "seconds", "job_number", **_only("holder IS NULL")),
)

workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("slots", Integer, nullable=False),
    Column("due_at", Double, nullable=False),
    Index("workers_by_due", "due_at"),
)
