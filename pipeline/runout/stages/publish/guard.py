"""A cut-off export is a legal file, and would buy every missing part. This tells such a run from the one before."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from duckdb import DuckDBPyConnection

from runout.stages.read.decisions import LOG
from runout.warehouse import sql
from runout.warehouse.catalog import tables_in
from runout.warehouse.history import attached

if TYPE_CHECKING:
    from runout.settings import Settings
    from runout.settings.operations import GuardSettings

CODE = "unlike_last_run"
_IF_CUT_OFF = {
    "items": "the missing parts would not be ordered",
    "stock": "the missing parts would be bought again",
    "purchases": "what is on order would be bought again",
    "demand": "too little would be ordered",
    "bom": "the missing components would not be ordered",
    "schedule": "too little would be ordered",
    "forecast": "too little would be ordered",
}
_LOOKING_AHEAD = ("bom", "schedule", "forecast")


@dataclass(frozen=True)
class Totals:
    items: int
    orders: int
    order_value: float
    stock_rows: int


class Rows(NamedTuple):
    """One kind's rows in the last run and in this."""

    kind: str
    last: int
    now: int
    received: int = 0
    """Lines that have gone because their goods came."""


def totals(db: DuckDBPyConnection, as_of: date) -> Totals:
    items, orders, value = sql.execute(db, "publish/run_totals").fetchall()[0]
    return Totals(items, orders, value, _counted(db, "stock", as_of))


def alarms(db: DuckDBPyConnection, settings: "Settings", settings_hash: str, previous: Path | None) -> list[str]:
    """Rows are compared with the last run's. Orders move with the settings, so need a run that had the same."""
    with attached(db, previous) as tables:
        if not tables:
            return []
        runs = db.execute(
            "select format('run {} (as of {})', run_id, as_of), as_of, order_value, settings_hash = $hash "
            "from previous.audit.runs order by run_id desc",
            {"hash": settings_hash},
        ).fetchall()
        name, as_of, *_ = runs[0]
        found = [lost_rows(rows, name, settings.guard) for rows in _rows(db, settings.as_of, as_of)]
        placed = 0.0
        if "history.decisions" in tables and LOG.name in tables_in(db):
            forgotten, placed = sql.execute(
                db, "publish/last_decisions", last_as_of=as_of, review_days=settings.clock.review_days
            ).fetchall()[0]
            found.append(lost_decisions(forgotten, name))
    for name, _, value, _ in [run for run in runs if run[-1]][:1]:
        found.append(grown_orders(totals(db, settings.as_of).order_value, value + placed, name, settings.guard))
    return [alarm for alarm in found if alarm]


def lost_rows(rows: Rows, last_run: str, limits: "GuardSettings") -> str | None:
    setting = "stock_rows_lost" if rows.kind == "stock" else "rows_lost"
    lost = rows.last - rows.now - rows.received
    if lost < max(limits.least_rows_lost, getattr(limits, setting) * rows.last):
        return None
    subject = "Recent demand" if rows.kind == "demand" else f"The {rows.kind} file"
    ahead = " for the days ahead" if rows.kind in _LOOKING_AHEAD else ""
    received = f", and receipts explain only {rows.received:,}" if rows.kind == "purchases" else ""
    now = "1 row" if rows.now == 1 else f"{rows.now:,} rows"
    return (
        f"{subject} has {now}{ahead}, against {rows.last:,} in {last_run}{received}. "
        f"If the export was cut off, {_IF_CUT_OFF[rows.kind]} (guard.{setting})."
    )


def lost_decisions(count: int, last_run: str) -> str | None:
    if not count:
        return None
    return (
        f"decisions.sqlite lacks {count:,} of the decisions of {last_run}, so what was placed may be bought again. "
        "Restore the newest copy of it."
    )


def grown_orders(now: float, last: float, last_run: str, limits: "GuardSettings") -> str | None:
    # After a run without orders there is no factor: any order at all would stop every night from then on.
    if not (0 < last * limits.order_value_growth <= now and now > limits.order_value_floor):
        return None
    return (
        f"The orders are worth {now:,.0f}, {now / last:,.1f} times the {last:,.0f} of {last_run}. "
        "Check that the stock and purchases exports are whole (guard.order_value_growth)."
    )


def _rows(db: DuckDBPyConnection, as_of: date, last_as_of: date) -> Iterator[Rows]:
    built = tables_in(db)
    for kind in (kind for kind in _IF_CUT_OFF if f"typed.{kind}" in built and kind not in _LOOKING_AHEAD):
        if kind == "demand":
            yield Rows(kind, *sql.execute(db, "publish/recent_rows", last_as_of=last_as_of).fetchall()[0])
            continue
        # A plan for an earlier day would lack the newer files, and nothing has been cut off.
        rows = Rows(kind, _counted(db, kind, last_as_of, "previous"), _counted(db, kind, max(as_of, last_as_of)))
        if kind == "purchases" and rows.now < rows.last:
            received = sql.execute(db, "publish/received_lines", last_as_of=last_as_of).fetchall()[0][0]
            rows = rows._replace(received=received)
        yield rows
    if as_of >= last_as_of and "catalogue.sources" in {*built} & {*tables_in(db, "previous")}:
        yield from (Rows(*row) for row in sql.execute(db, "publish/rows_ahead", as_of=as_of).fetchall())


def _counted(db: DuckDBPyConnection, kind: str, as_of: date, database: str | None = None) -> int:
    prefix, chosen = f"{database}." if database else "", []
    if "catalogue.sources" in tables_in(db, database):  # a release of format 1 lacks it
        chosen = db.execute(f"select site, file_date from {prefix}catalogue.sources where kind = ?", [kind]).fetchall()
    files = {"sites": [site for site, _ in chosen], "dates": [day for _, day in chosen]}
    counted = sql.execute(db, "publish/counted_rows", source=f"{prefix}typed.{kind}", as_of=as_of, **files)
    return counted.fetchall()[0][0]
