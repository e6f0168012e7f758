"""All that a part's view shows, for the parts in the temporary table `wanted`."""

from typing import Any

from duckdb import DuckDBPyConnection

from runout.arrays import floats
from runout.desk.report.charts import Key, charts_of, shortened
from runout.desk.rows import dicts_of
from runout.settings import Settings
from runout.stages.demand.loading import planning_shards
from runout.warehouse import sql

Part = dict[str, Any]

_HISTORY_YEARS = 5
_LATER_ORDERS = 6


def history_span(db: DuckDBPyConnection, settings: Settings) -> tuple[int, int] | None:
    """The first and last period that a chart shows, counted from the one that holds as_of."""
    clock = settings.clock
    for first, last in db.execute("select first_period, last_period from clean.history").fetchall():
        newest = int(clock.period_index(last))
        return max(int(clock.period_index(first)), newest + 1 - round(_HISTORY_YEARS * clock.periods_a_year)), newest
    return None


def wanted_parts(db: DuckDBPyConnection, settings: Settings) -> list[Part]:
    """Each statement in sql/desk/report/part/ gives every part a list of rows, under the statement's name."""
    clock = settings.clock

    def rows(name: str, **more: object) -> list[dict[str, Any]]:
        return dicts_of(sql.execute(db, f"desk/report/{name}", as_of=clock.as_of, **more))

    parts: dict[Key, Part] = {
        (row["item"], row["site"]): row | {"used": {}}
        for row in rows("part", next_review=clock.date_after(floats([1])).item())
    }

    def owner(row: dict[str, Any]) -> Part:
        return parts[row.pop("item"), row.pop("site")]

    if not parts:
        return []
    for name in sql.names_in("desk/report/part"):
        for part in parts.values():
            part[name] = []
        for row in rows(f"part/{name}"):
            owner(row)[name].append(row)
    if span := history_span(db, settings):
        usage = rows("used", since=clock.period_starts(span[0]).item())
        periods = {start: int(clock.period_index(start)) for start in {row["period_start"] for row in usage}}
        for row in usage:
            owner(row)["used"][periods[row["period_start"]]] = None if row["missing"] else row["quantity"]
    for row in rows("projected", most=_LATER_ORDERS):
        owner(row).update(row, **{name: shortened(floats(row[name]), 6) for name in ("stock", "receipts", "planned")})
    if any(part["replaced_by"] for part in parts.values()):
        for row in rows("handed_over"):
            owner(row)["taken"] = shortened(floats(row["taken"]), 6)
    buys = {key: part["last_buy"] or 0.0 for key, part in parts.items() if part["kind"] != "unplanned"}
    db.execute("create or replace temp table wanted_with_sites as from clean.items semi join wanted using (item)")
    for shard in planning_shards(db, settings, "wanted_with_sites"):
        for key, chart in charts_of(buys, shard).items():
            parts[key] |= chart
    return list(parts.values())
