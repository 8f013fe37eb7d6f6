"""Bringing a database to this version's schema, and refusing one that is not there."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc, inspect, text

from conicnmf.errors import ConicNMFError
from conicnmf.jobs.logs import brief
from conicnmf.jobs.storage.database import Database
from conicnmf.jobs.storage.tables import REVISION


def migrate(database: Database) -> bool:
    """Apply the migrations that are missing, in one transaction. Returns whether any were."""
    if _revision(database) == REVISION:
        return False
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", "conicnmf_migrations:")
    with _explained(database), database.write(lock="migration") as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
    return True


def require_schema(database: Database) -> None:
    found = _revision(database)
    if found != REVISION:
        state = f"has schema {found}" if found else "has no tables yet"
        raise ConicNMFError(
            f"the database {database.name} {state}, and this conicnmf needs schema {REVISION}: "
            "run `conicnmf migrate`"
        )


def _revision(database: Database) -> str | None:
    with _explained(database), database.read() as connection:
        if not inspect(connection).has_table("alembic_version"):
            return None
        found = connection.scalar(text("SELECT version_num FROM alembic_version"))
    # Revisions are numbered with four digits, so they compare as text.
    if found and found > REVISION:
        raise ConicNMFError(
            f"the database {database.name} has schema {found}, which is newer than this "
            f"conicnmf's {REVISION}: run `pip install --upgrade conicnmf`"
        )
    return found


@contextmanager
def _explained(database: Database) -> Iterator[None]:
    try:
        yield
    except exc.DBAPIError as error:
        raise ConicNMFError(f"cannot use the database {database.name}: {brief(error)}") from None
