"""Keeps a DuckDB table level with one of the store's, by reading only the rows that it lacks."""

import json
from typing import Any

from duckdb import DuckDBPyConnection

from runout.decisions.store import TABLES, Store

_BATCH = 50_000
_MARKS = {"decisions": "decided_at", "sightings": "item"}
"""With the number, they tell a row from one that has taken its place after a backup was restored."""


def columns_of(table: str) -> str:
    return ", ".join(f"{name} {sql_type}" for name, sql_type in TABLES[table].items())


def catch_up(db: DuckDBPyConnection, copy: str, store: Store | None, table: str) -> tuple[int, int]:
    """Gives the number of the last row that was already right, and that of the last row now."""
    mark = _MARKS[table]
    held, marked = db.execute(f"select coalesce(max(number), 0), arg_max({mark}, number) from {copy}").fetchall()[0]
    if held and not (store and store.rows(f"select 1 from {table} where number = ? and {mark} = ?", held, str(marked))):
        db.execute(f"delete from {copy}")
        held = 0
    last = held
    while store and (rows := store.rows(f"select * from {table} where number > ? order by 1 limit ?", last, _BATCH)):
        _insert(db, copy, table, rows)
        last = rows[-1][0]
    return held, last


def _insert(db: DuckDBPyConnection, copy: str, table: str, rows: list[Any]) -> None:
    """One JSON text is quicker to hand over than lists of values, and needs no library of frames."""
    cells = ", ".join(
        f"cells[{place}]::{sql_type} as {name}" for place, (name, sql_type) in enumerate(TABLES[table].items(), 1)
    )
    unpacked = """select unnest(from_json(?, '[["varchar"]]')) as cells"""
    db.execute(f"insert into {copy} by name select {cells} from ({unpacked})", [json.dumps(rows)])
