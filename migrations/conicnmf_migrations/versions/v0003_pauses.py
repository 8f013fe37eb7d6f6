"""The time for which a job has waited for the compiler, which its time limit leaves out."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for name in ("paused_until", "paused_seconds"):
        op.add_column("jobs", sa.Column(name, sa.Double, nullable=False, server_default="0"))
