"""Spares a run most of what Dagster's bookkeeping costs, through SQLAlchemy's events.

For each of a run's 500 events, Dagster's SQLite storage makes an engine, opens a file, compiles its statements, syncs
and closes. If Dagster moves these files, or SQLAlchemy changes its cache's keys, runs are only slower.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Dialect, Engine, event

from runout.workspace import Workspace


class _Lent(sqlite3.Connection):
    shelf: list["_Lent"]

    def close(self) -> None:
        self.rollback()
        self.shelf.append(self)


class _Statements(dict):
    """SQLAlchemy keeps a compiled statement under its engine's dialect. Here, all engines' dialects are alike."""

    def get(self, key: Any, default: Any = None) -> Any:
        return super().get(self._shared(key), default)

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(self._shared(key), value)

    @staticmethod
    def _shared(key: Any) -> Any:
        return tuple(part for part in key if not isinstance(part, Dialect)) if isinstance(key, tuple) else key


@dataclass
class _Reuse:
    idle: dict[Path, list[_Lent]]
    """Several for a file, because Dagster reads on one while it writes on another."""
    statements: _Statements = field(default_factory=_Statements)


_reuse: ContextVar[_Reuse | None] = ContextVar("reuse", default=None)


@contextmanager
def reusing_connections(workspace: Workspace, run_id: str) -> Iterator[None]:
    """Meanwhile, this thread keeps the run's event logs open."""
    _listen()
    logs = (workspace.dagster_home / "history" / "runs").absolute()
    reuse = _Reuse({logs / f"{name}.db": [] for name in ("index", run_id)})
    before = _reuse.set(reuse)
    try:
        yield
    finally:
        _reuse.reset(before)
        for shelf in reuse.idle.values():
            for connection in shelf:
                sqlite3.Connection.close(connection)


@cache
def _listen() -> None:
    event.listen(Engine, "do_connect", _lend)
    event.listen(Engine, "engine_connect", _share_statements)


def _lend(_dialect: Dialect, _record: object, arguments: list[Any], options: dict[str, Any]) -> _Lent | None:
    """None leaves the connecting to SQLAlchemy."""
    reuse = _reuse.get()
    shelf = reuse.idle.get(Path(str(arguments[0]))) if reuse and arguments else None
    if shelf is None:
        return None
    if shelf:
        return shelf.pop()
    connection = sqlite3.connect(*arguments, **options, factory=_Lent)
    connection.shelf = shelf
    # Dagster's logs are written ahead, so a power cut can lose the last events but not damage the file.
    connection.execute("pragma synchronous = normal")
    return connection


def _share_statements(connection: Connection) -> None:
    if (reuse := _reuse.get()) and isinstance(connection.connection.dbapi_connection, _Lent):
        connection.execution_options(compiled_cache=reuse.statements)
