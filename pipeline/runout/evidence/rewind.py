"""Turns a scratch run's input rows into what was known at a past date. The rules are in sql/evidence/known."""

from duckdb import DuckDBPyConnection

from runout.inputs import KINDS
from runout.steps.step import Run
from runout.warehouse import sql

_DATED = ("schedule", "forecast")
"""Kinds of which only an old export shows what was expected then."""


def remember_today(db: DuckDBPyConnection) -> None:
    """Keeps the snapshots that count today, once the cleaning step has chosen them."""
    db.execute("create schema today")
    for name, kind in KINDS.items():
        if not kind.is_ledger:
            db.execute(f"create table today.{name} as from staging.current_{name}")


def rewind(run: Run) -> None:
    """Dates must fall from one call to the next, because later rows of the ledgers are deleted."""
    db, as_of = run.db, run.settings.as_of
    for name, kind in KINDS.items():
        if kind.is_ledger:
            db.execute(f"delete from typed.{name} where date >= $as_of", {"as_of": as_of})
        elif name in _DATED:
            db.execute(f"delete from typed.{name} where file_date is null or file_date > $as_of", {"as_of": as_of})
            db.execute(
                "delete from raw.files where kind = $kind and (file_date is null or file_date > $as_of)",
                {"kind": name, "as_of": as_of},
            )
    db.execute("delete from typed.stock; delete from raw.files where kind = 'stock'")
    for name in sql.names_in("evidence/known"):
        db.execute(f"delete from typed.{name}")
        sql.execute(db, f"evidence/known/{name}", f"insert into typed.{name} by name", as_of=as_of)
        db.execute(f"update typed.{name} set file_date = null")
        db.execute("update raw.files set file_date = null where kind = $kind", {"kind": name})
