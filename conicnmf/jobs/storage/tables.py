"""The tables. Times are seconds since 1970 on the database's clock.

Documents are JSON text, which keeps every digit and is sent on without being parsed.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
)

# The migration that these tables match.
REVISION = "0003"

UNFINISHED = ("queued", "running")

metadata = MetaData()


def _job_key() -> Column[str]:
    return Column("job_id", Text, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


jobs = Table(
    "jobs",
    metadata,
    Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("owner", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),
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
    # While a lane waits for the compiler, it keeps moving this moment ahead. So the job's clock
    # runs again by itself if that worker dies. The seconds are those of all pauses, up to then.
    Column("paused_until", Double, nullable=False, server_default="0"),
    Column("paused_seconds", Double, nullable=False, server_default="0"),
    Column("starts", BigInteger, nullable=False),
    Column("best_error", Double),
    Column("lower", Integer),
    Column("upper", Integer),
    # The K that a search over cases is ruling out, and the cases that it has left.
    Column("refuting", Integer),
    Column("cases_left", Integer),
    Column("error", Text),
    # The best candidate or the bracket so far, until the result takes its place.
    Column("best", Text),
    Index("jobs_by_owner", "owner", "number"),
    Index("jobs_by_status", "status", "owner", "number"),
    Index("jobs_by_finish", "finished_at"),
    Index("jobs_by_idempotency_key", "owner", "idempotency_key", unique=True),
)

# The matrix with all that is known of it and, under "start", the factors to go on from.
matrices = Table("matrices", metadata, _job_key(), Column("document", Text, nullable=False))

results = Table("results", metadata, _job_key(), Column("document", Text, nullable=False))

# Only work that is still to do, so sweeping costs the same however many jobs are stored.
lanes = Table(
    "lanes",
    metadata,
    _job_key(),
    Column("lane", Integer, primary_key=True),
    # Raised by each claim. It voids older messages and fences off earlier holders.
    Column("turn", BigInteger, nullable=False),
    Column("holder", Text),
    # When the holder's lease runs out, or when a waiting lane's message is presumed lost.
    Column("due_at", Double, nullable=False),
    # Leases that ran out since the last slice that ended properly.
    Column("losses", Integer, nullable=False),
    Column("memory", Text),
    Index("lanes_by_due", "due_at"),
)

workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("slots", Integer, nullable=False),
    Column("due_at", Double, nullable=False),
)
