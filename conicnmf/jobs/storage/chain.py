"""A write and the statements that follow from it, in one trip to PostgreSQL.

For a small job, the trips cost more than the search.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, FromClause, Row, Select, bindparam, select
from sqlalchemy.sql.dml import UpdateBase

Follower = Callable[[FromClause], Any]


class Chain:
    """`first` has a RETURNING clause. The others are made from a table of the rows that it returns.

    No statement may rely on seeing in the tables what another has changed: PostgreSQL runs them as
    one, and SQLite, which cannot, runs the followers once for each row.
    """

    def __init__(
        self, first: UpdateBase, *writes: Follower, read: Callable[[FromClause], Select[Any]]
    ) -> None:
        rows = first.cte()
        self._whole = read(rows).add_cte(*(write(rows).cte() for write in writes))
        self._names = [f"row_{column.name}" for column in rows.c]
        values = zip(self._names, rows.c, strict=True)
        row = select(
            *(bindparam(name, type_=c.type).label(c.name) for name, c in values)
        ).subquery()
        self._first, self._writes, self._read = first, [write(row) for write in writes], read(row)

    def run(self, connection: Connection, values: Mapping[str, Any]) -> Sequence[Row[Any]]:
        """The rows of `read`. No name in `values` may be that of a column that is written."""
        if connection.dialect.name != "sqlite":
            return connection.execute(self._whole, values).all()
        answers: list[Row[Any]] = []
        for row in connection.execute(self._first, values).all():
            given = {**values, **dict(zip(self._names, row, strict=True))}
            for write in self._writes:
                connection.execute(write, given)
            answers += connection.execute(self._read, given)
        return answers
