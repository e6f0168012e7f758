"""Spares Dagster from reopening its SQLite files.

It opens a connection for every event that it logs, and SQLite syncs and removes its log each time the last one closes.
That takes longer than planning a few thousand parts. This uses only SQLAlchemy's public hook, so if Dagster changes,
the worst outcome is a slower run.
"""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Engine, event


class _Returnable(sqlite3.Connection):
    idle: list["_Returnable"] | None = None

    def close(self) -> None:
        if self.idle is None:
            super().close()
        else:
            self.rollback()
            self.idle.append(self)


@contextmanager
def kept_open(files: Collection[Path]) -> Iterator[None]:
    """Meanwhile, connections that SQLAlchemy makes to these files are used again when it closes them."""
    idle: dict[str, list[_Returnable]] = {str(file): [] for file in files}
    made: list[_Returnable] = []

    def connect(_dialect: object, _record: object, arguments: list[Any], options: dict[str, Any]) -> object:
        if not arguments or (waiting := idle.get(str(arguments[0]))) is None:
            return None
        if waiting:
            return waiting.pop()
        connection = _Returnable(*arguments, **{**options, "check_same_thread": False})
        connection.execute("pragma synchronous = normal")  # a power cut may lose the last events, but breaks nothing
        connection.idle = waiting
        made.append(connection)
        return connection

    event.listen(Engine, "do_connect", connect)
    try:
        yield
    finally:
        event.remove(Engine, "do_connect", connect)
        for connection in made:
            connection.idle = None
            connection.close()
