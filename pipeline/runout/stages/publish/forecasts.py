"""Hands history.forecasts on to a new release, with this run's forecasts and what has been used since the last."""

from datetime import date, timedelta

from duckdb import DuckDBPyConnection

from runout.warehouse import sql, writing
from runout.warehouse.history_tables import FORECASTS

_LATE_BOOKINGS = timedelta(days=92)


def keep_forecasts(db: DuckDBPyConnection, previous_tables: list[str], as_of: date, period: str) -> None:
    """The last release is attached as `previous`. One of format 1 has no forecasts to hand on."""
    writing.create(db, FORECASTS)
    writing.describe(db, [FORECASTS])
    recent, source = date.min, ""
    if FORECASTS.name in previous_tables:
        source = "previous."
        ends = [sql.value(db, f"select last_period from {schema}.history") for schema in ("clean", "previous.clean")]
        if all(ends):
            recent = min(ends) - _LATE_BOOKINGS
    db.execute(
        f"create temp view earlier_forecasts as from {source}{FORECASTS.name};"
        f"create temp view earlier_corrections as select item, site, period_start from {source}clean.corrections"
    )
    into = f"insert into {FORECASTS.name} by name"
    sql.execute(db, "publish/kept_forecasts", into, as_of=as_of, period=period, recent=recent)
    db.execute("drop view earlier_forecasts; drop view earlier_corrections")
