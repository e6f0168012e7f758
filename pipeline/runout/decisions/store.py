"""decisions.sqlite, to which rows are only ever added.

SQLite makes each action whole or absent, whatever is killed, and lets writers take turns without the plan's lock.
"""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

from runout.errors import UnusableInput
from runout.workspace import Workspace

FORMAT_VERSION = 1
TABLES = {
    "decisions": {
        "number": "BIGINT",
        "decided_at": "TIMESTAMP",
        **dict.fromkeys(("who", "action", "item", "site", "reason"), "VARCHAR"),
        "run_id": "BIGINT",
        "as_of": "DATE",
        **dict.fromkeys(("order_type", "supplier"), "VARCHAR"),
        **dict.fromkeys(("quantity", "proposed", "unit_price"), "DOUBLE"),
        "until": "DATE",
        "order_id": "VARCHAR",
        "order_line": "BIGINT",
        **dict.fromkeys(("order_date", "due_date"), "DATE"),
        **dict.fromkeys(("code", "message"), "VARCHAR"),
        "refers_to": "BIGINT",
        "details": "VARCHAR",
    },
    # When a plan first found an approved or placed line in the ERP's files.
    "sightings": {
        **dict.fromkeys(("number", "decision"), "BIGINT"),
        **dict.fromkeys(("item", "site"), "VARCHAR"),
        "run_id": "BIGINT",
        "as_of": "DATE",
        "quantity": "DOUBLE",
        "lines": "VARCHAR",
    },
    # The orders whose page and CSV have been written.
    "filings": {"number": "BIGINT", "order_id": "VARCHAR", "folder": "VARCHAR"},
}
"""The columns, with their types in DuckDB. `number` counts a table's rows from 1."""

_SQLITE_TYPES = {"BIGINT": "integer", "DOUBLE": "real"}
_WAIT_SECONDS = 60


@dataclass(frozen=True)
class Store:
    db: sqlite3.Connection

    def rows(self, query: str, *values: object) -> list[Any]:
        return self.db.execute(query, values).fetchall()

    def append(self, table: str, rows: Iterable[Mapping[str, object]]) -> None:
        """Numbers the rows. A column that a row lacks is NULL."""
        names = [name for name in TABLES[table] if name != "number"]
        self.db.executemany(
            f"insert into {table} ({', '.join(names)}) values ({', '.join('?' * len(names))})",
            ([str(value) if isinstance(value, date) else value for value in map(row.get, names)] for row in rows),
        )


@contextmanager
def reading(workspace: Workspace) -> Iterator[Store | None]:
    """All that is read is from one moment. There is no store until something has been decided."""
    if not workspace.decisions.exists():
        yield None
        return
    with _connected(workspace) as db:
        db.execute("begin")
        yield Store(db) if _format(db, workspace) else None


@contextmanager
def writing(workspace: Workspace) -> Iterator[Store]:
    """Nobody else writes during the block. What it adds is kept only if it ends without an error."""
    with _connected(workspace) as db:
        db.execute("pragma cache_spill = off")  # so that readers wait only for the commit
        db.execute("pragma synchronous = extra")
        db.execute("begin immediate")
        if not _format(db, workspace):
            _create(db)
        yield Store(db)
        db.execute("commit")


@contextmanager
def _connected(workspace: Workspace) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(workspace.decisions, timeout=_WAIT_SECONDS, isolation_level=None)) as db:
            yield db
    except sqlite3.DatabaseError as error:
        remedies = {
            sqlite3.SQLITE_BUSY: "Close the program that has it open, and try again.",
            sqlite3.SQLITE_FULL: "Free some space, and try again.",
            **dict.fromkeys(
                (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR),
                "Check that you may write to it and to its folder, and that the disk has room.",
            ),
        }
        remedy = remedies.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, "Restore it from a backup.")
        raise UnusableInput(f"{workspace.decisions} can't be used: {error}. {remedy}") from None


def _format(db: sqlite3.Connection, workspace: Workspace) -> int:
    """0 for a file whose first action has not finished."""
    (version,) = db.execute("pragma user_version").fetchone()
    if version > FORMAT_VERSION:
        raise UnusableInput(
            f"{workspace.decisions} has format {version}, from a newer Runout; this one reads up to "
            f"{FORMAT_VERSION}. Upgrade Runout."
        )
    return int(version)


def _create(db: sqlite3.Connection) -> None:
    for table, columns in TABLES.items():
        typed = ", ".join(f"{name} {_SQLITE_TYPES.get(sql_type, 'text')}" for name, sql_type in columns.items())
        db.execute(f"create table {table} ({typed}, primary key (number))")
        for change in ("update", "delete"):
            db.execute(
                f"create trigger no_{change}_of_{table} before {change} on {table} "
                "begin select raise(abort, 'Rows are only added. Use runout undo.'); end"
            )
    db.execute("create index orders on decisions (order_id) where order_id is not null")
    db.execute(f"pragma user_version = {FORMAT_VERSION}")
