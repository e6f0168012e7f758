"""What one release hands to the next: audit.runs, the schemas history and evidence, and first_recommended."""

import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from runout.warehouse import sql, writing
from runout.warehouse.catalog import column_types, copy_comments, copy_table, tables_in
from runout.warehouse.connection import another, connect, discard
from runout.warehouse.history_tables import DEMAND
from runout.warehouse.release import current_path, require_readable
from runout.workspace import Workspace

KEPT = {
    "history.orders": "plan.orders",
    "history.policies": "plan.policies",
    "history.items": "clean.items",
    "history.overrides": "clean.overrides",
    DEMAND.name: "staging.demand_summary",
}
"""Each has the columns of its source, and `run_id`."""


def previous_release(workspace: Workspace) -> Path | None:
    """A readable file with the published plan, if there is one. The caller holds the lock."""
    path, copy = current_path(workspace), workspace.private / "previous.duckdb"
    discard(copy)
    if path is None:
        return None
    try:
        connect(path, read_only=True).close()
    except duckdb.Error:
        # Root can open a read-only file for writing, which locks other readers out. That must not stop the night's run.
        shutil.copyfile(path, copy)
        try:
            connect(copy, read_only=True).close()
            path = copy
        except duckdb.Error:
            discard(copy)
    require_readable(path)
    return path


@contextmanager
def attached(db: DuckDBPyConnection, path: Path | None) -> Iterator[list[str]]:
    """Attaches a release as `previous`, and gives its tables: none if there is no release."""
    if path is None:
        yield []
        return
    db.execute(f"attach {sql.literal(str(path))} as previous (read_only)")
    yield tables_in(db, "previous")
    db.execute("detach previous")


def carry_first_recommended(db: DuckDBPyConnection, table: str, previous: Path | None) -> None:
    """An item that has stayed on the list keeps the day on which it came onto it."""
    with attached(db, previous) as tables:
        if table in tables and "first_recommended" in column_types(db, f"previous.{table}"):
            db.execute(
                f"""
                update {table} as listed set first_recommended = earlier.first_recommended
                from previous.{table} as earlier
                where earlier.item = listed.item and earlier.site = listed.site
                    and earlier.first_recommended < listed.first_recommended
                """
            )


def carry_rows(db: DuckDBPyConnection, table: str) -> None:
    """Adds the rows of the same table in `previous`."""
    db.execute(f"insert into {table} by name {_earlier_rows(db, table)}")


def _earlier_rows(db: DuckDBPyConnection, table: str) -> str:
    """A SELECT of the table in `previous`, in today's types. It lacks any column that is new since then."""
    old, new = column_types(db, f"previous.{table}"), column_types(db, table)
    shared = ", ".join(f"{sql.quoted(name)}::{kind} as {sql.quoted(name)}" for name, kind in new.items() if name in old)
    return f"select {shared} from previous.{table}"


def view_as_history(db: DuckDBPyConnection, run_id: int) -> None:
    """For a plan that is compared and never published: the schema history with this run alone, and nothing copied."""
    views = [f"create view {table} as select *, {run_id:d} as run_id from {source}" for table, source in KEPT.items()]
    db.execute(";".join(["create schema history", *views]))


def keep_history(db: DuckDBPyConnection, previous_tables: list[str], run_id: int, keep_runs: int) -> None:
    """Fills the schema history with this run and those just before, and carries the schema evidence forward."""
    db.execute("create schema history")
    built = tables_in(db)
    kept = {table: source for table, source in KEPT.items() if source in built}

    def fill(table: str) -> None:
        with another(db) as own:
            # One statement, as rows added later would have the first ones compressed again.
            rows = f"select *, {run_id:d}::bigint as run_id from {kept[table]}"
            own.execute(f"create table {table} as {rows} limit 0")
            if table in previous_tables:
                rows += f" union all by name {_earlier_rows(own, table)} where run_id > {run_id - keep_runs:d}"
            own.execute(f"insert into {table} by name {rows}")
            if table == DEMAND.name:
                writing.describe(own, [DEMAND])
                return
            copy_comments(own, kept[table], table)
            own.execute(f"comment on table {table} is '{kept[table]}, for each of the last keep_runs runs.'")
            own.execute(f"comment on column {table}.run_id is 'The run, as in audit.runs'")

    with ThreadPoolExecutor() as pool:  # DuckDB writes a table of under 120,000 rows on one core
        list(pool.map(fill, kept))
    for table in previous_tables:
        if table.startswith("evidence."):
            copy_table(db, "previous", table)
