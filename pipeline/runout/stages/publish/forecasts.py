"""Hands history.forecasts on to a new release, with this run's forecasts and what has been used since the last.

Every release copies three years of it, and text is slow to write. So it is a view of rows that hold none.
"""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import get_args

from duckdb import DuckDBPyConnection

from runout.periods import Period
from runout.stages.demand.sources import SOURCE_NAMES
from runout.warehouse import sql, writing
from runout.warehouse.history_tables import FORECASTS
from runout.warehouse.table import ITEM, KEY, column, table

_LATE_BOOKINGS = timedelta(days=92)
_PART = column("INTEGER", "Stands for an item and site in this release")


def _enum(words: Iterable[str]) -> str:
    return f"ENUM({', '.join(map(sql.literal, words))})"


_ENUMS = {"period": _enum(get_args(Period)), "source": _enum(SOURCE_NAMES)}
PARTS = table("history.forecast_parts", "Storage. Read history.forecasts instead.", KEY, part=_PART, **ITEM)
ROWS = table(
    "history.forecast_rows",
    PARTS.description,
    ("part", "period", "period_start"),
    part=_PART,
    **{
        name: column(_ENUMS[name], each.description) if name in _ENUMS else each
        for name, each in FORECASTS.columns.items()
        if name not in KEY
    },
)


def keep_forecasts(db: DuckDBPyConnection, previous_tables: list[str], as_of: date, period: str) -> None:
    """The last release is attached as `previous`. One of format 1 has no forecasts to hand on."""
    writing.create(db, PARTS)
    writing.create(db, ROWS)
    recent, source = date.min, ""
    if ROWS.name in previous_tables:
        source = "previous."
        db.execute(f"insert into {PARTS.name} by name from previous.{PARTS.name}")
        ends = [sql.value(db, f"select last_period from {schema}.history") for schema in ("clean", "previous.clean")]
        if all(ends):
            recent = min(ends) - _LATE_BOOKINGS
    sql.execute(db, "publish/new_forecast_parts", f"insert into {PARTS.name} by name")
    db.execute(
        f"create temp view earlier_forecasts as from {source}{ROWS.name};"
        f"create temp view earlier_corrections as select item, site, period_start from {source}clean.corrections"
    )
    into = f"insert into {ROWS.name} by name"
    sql.execute(db, "publish/kept_forecasts", into, as_of=as_of, period=period, recent=recent)
    shown = ", ".join(f"{name}::varchar as {name}" if name in _ENUMS else name for name in FORECASTS.columns)
    db.execute(
        "drop view earlier_forecasts; drop view earlier_corrections;"
        f"delete from {PARTS.name} where part not in (select distinct part from {ROWS.name});"
        f"create or replace view {FORECASTS.name} as select {shown} from {ROWS.name} join {PARTS.name} using (part)"
    )
    writing.describe(db, [PARTS, ROWS])
    writing.describe(db, [FORECASTS], "view")
