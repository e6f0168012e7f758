"""Turns a scratch run's input rows into what was known at a past date. Each kind's `rewind` says how."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from duckdb import DuckDBPyConnection

from runout.inputs import KINDS
from runout.stages.clean.snapshots import POOLED
from runout.stages.read.decisions import COPIES
from runout.warehouse import sql


def remember_today(db: DuckDBPyConnection) -> None:
    """Keeps the snapshots that count today, once cleaning has chosen them."""
    db.execute("create schema today")
    for name, kind in KINDS.items():
        if not kind.is_ledger:
            rows = f"staging.current_{name}"
            if name in POOLED:  # without their sites, two sites' files would contradict each other
                rows = f"typed.{name} semi join {rows} using (file, line)"
            db.execute(f"create table today.{name} as from {rows}")


@contextmanager
def rows_restored(db: DuckDBPyConnection) -> Iterator[None]:
    """Puts back what `rewind` deletes meanwhile, so that a later date can follow."""
    tables = ["raw.files", *(f"typed.{name}" for name, kind in KINDS.items() if kind.rewind != "unchanged")]
    for number, table in enumerate(tables):
        db.execute(f"create table today.whole_{number} as from {table}")
    yield
    for number, table in enumerate(tables):
        db.execute(f"create or replace table {table} as from today.whole_{number}; drop table today.whole_{number}")


def rewind(db: DuckDBPyConnection, as_of: date) -> None:
    """Later rows are deleted, so dates must fall from one call to the next, unless the rows are restored."""
    for copy in COPIES.values():  # each policy places its own orders
        db.execute(f"delete from {copy.name}")
    later = "(file_date is null or file_date > $as_of)"
    for name, kind in KINDS.items():
        files = f"raw.files where kind = '{name}'"
        if kind.rewind == "by_date":
            db.execute(f"delete from typed.{name} where date >= $as_of", {"as_of": as_of})
        elif kind.rewind == "by_file_date":
            db.execute(f"delete from typed.{name} where {later}", {"as_of": as_of})
            db.execute(f"delete from {files} and {later}", {"as_of": as_of})
        elif kind.rewind == "unknown":
            db.execute(f"delete from typed.{name}; delete from {files}")
    for name in (name for name, kind in KINDS.items() if kind.rewind == "unchanged"):
        db.execute(f"delete from typed.{name}")
        if name in sql.names_in("evidence/known"):
            sql.execute(db, f"evidence/known/{name}", f"insert into typed.{name} by name", as_of=as_of)
        else:
            db.execute(f"insert into typed.{name} by name from today.{name}")
        db.execute(f"update typed.{name} set file_date = null")
        db.execute("update raw.files set file_date = null where kind = $kind", {"kind": name})
