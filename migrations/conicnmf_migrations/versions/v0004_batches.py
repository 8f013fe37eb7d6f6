"""Batches, lanes as the queue with a clock each, pieces of what is known, and binary documents."""

import time

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_WAITING = sa.text("holder IS NULL")
_HELD = sa.text("holder IS NOT NULL")
_BATCHED = sa.text("batch_id IS NOT NULL")
_UNBATCHED = sa.text("batch_id IS NULL")


def upgrade() -> None:
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    _add_batches()
    op.add_column("jobs", sa.Column("divergence", sa.Double))
    op.add_column("jobs", sa.Column("ranks_scored", sa.Integer))
    op.add_column("jobs", sa.Column("best_rank", sa.Integer))
    _count_seconds()
    _make_lanes_the_queue()
    _make_documents_binary(is_sqlite)
    op.create_table(
        "pieces",
        sa.Column(
            "job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("lane", sa.Integer, primary_key=True),
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("document", sa.Text, nullable=False),
    )
    if not is_sqlite:
        # What is large in these is compressed already, and PostgreSQL would try in vain.
        for table in ("results", "pieces"):
            op.execute(f"ALTER TABLE {table} ALTER COLUMN document SET STORAGE EXTERNAL")


def _add_batches() -> None:
    op.create_table(
        "batches",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("number", sa.BigInteger, nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("fingerprint", sa.Text),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("options", sa.Text, nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("cancelled", sa.Boolean, nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
    )
    op.create_index("batches_by_owner", "batches", ["owner", "number"])
    op.create_index(
        "batches_by_idempotency_key", "batches", ["owner", "idempotency_key"], unique=True
    )
    op.add_column("jobs", sa.Column("batch_id", sa.Text))
    op.add_column("jobs", sa.Column("place", sa.Integer))
    op.add_column("jobs", sa.Column("name", sa.Text))
    _partial_index("jobs_by_batch", "jobs", ["batch_id", "place"], _BATCHED)
    _partial_index("unbatched_jobs", "jobs", ["owner", "number"], _UNBATCHED)


def _count_seconds() -> None:
    """Until now a job's clock ran from its start, with or without a worker."""
    op.add_column("jobs", sa.Column("seconds", sa.Double, nullable=False, server_default="0"))
    used = "coalesce(finished_at, :now) - started_at - paused_seconds"
    count = sa.text(f"UPDATE jobs SET seconds = {used} WHERE {used} > 0")
    op.execute(count.bindparams(now=time.time()))
    op.drop_column("jobs", "paused_seconds")


def _make_lanes_the_queue() -> None:
    for name, kind, default, source in (
        ("owner", sa.Text, "", "owner"),
        ("job_number", sa.BigInteger, "0", "number"),
        ("seconds", sa.Double, "0", "seconds"),
    ):
        op.add_column("lanes", sa.Column(name, kind, nullable=False, server_default=default))
        op.execute(f"UPDATE lanes SET {name} = (SELECT {source} FROM jobs WHERE id = job_id)")
    op.create_index("workers_by_due", "workers", ["due_at"])
    op.drop_index("lanes_by_due", "lanes")
    _partial_index("held_lanes", "lanes", ["due_at"], _HELD)
    _partial_index("lanes_by_age", "lanes", ["owner", "job_number"], _WAITING)
    _partial_index("lanes_by_seconds", "lanes", ["owner", "seconds", "job_number"], _WAITING)


def _make_documents_binary(is_sqlite: bool) -> None:
    """The stored JSON stays as it is, and readers tell it from the new forms by its first byte."""
    for table, new_column in (("matrices", "bulky"), ("results", "summary")):
        # On SQLite this copies the table, and casts the column on the way.
        with op.batch_alter_table(table) as change:
            using = {} if is_sqlite else {"postgresql_using": "convert_to(document, 'UTF8')"}
            change.alter_column("document", type_=sa.LargeBinary, **using)  # type: ignore[arg-type]
            change.add_column(sa.Column(new_column, sa.Text))


def _partial_index(name: str, table: str, columns: list[str], where: sa.TextClause) -> None:
    op.create_index(name, table, columns, postgresql_where=where, sqlite_where=where)
