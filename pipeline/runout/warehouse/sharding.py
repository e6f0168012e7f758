"""Cuts the catalogue into shards of frames."""

from collections.abc import Iterator, Sequence

import pandas as pd
from duckdb import DuckDBPyConnection

from runout.warehouse.catalog import types_of

SHARD_ITEMS = 10_000
_WORTH_A_CORE = 3_000  # twice as many items are cut in two
_EMPTY_FRAMES: dict[tuple[tuple[str, str], ...], pd.DataFrame] = {}


def item_shards(
    db: DuckDBPyConnection, tables: Sequence[str], items: str = "clean.items"
) -> Iterator[dict[str, pd.DataFrame]]:
    """For each range of part numbers, the rows of `items` and of `tables`, by name. A part's sites stay together.

    `items` is sorted by key. The other frames hold only rows of those items, in a fixed order, and have `row`, the
    item's place there, instead of `item` and `site`.
    """
    ranges = db.execute(
        f"""
        with parts as (
            select item, row_number() over (order by item) - 1 as place, count(*) over () as total
            from (select distinct item from {items})
        )
        select min(item), max(item) from parts
        group by place * greatest(ceil(total / $size), least(total // $fewest, 2), 1)::bigint // total
        order by 1
        """,
        {"size": SHARD_ITEMS, "fewest": _WORTH_A_CORE},
    ).fetchall()
    empty = {name: frame for name in tables if (frame := _frame_if_empty(db, name)) is not None}
    for first, last in ranges:
        bounds = {"first": first, "last": last}
        own = f"from {items} where item between $first and $last"
        frames = {items: db.execute(f"{own} order by item, site", bounds).df()}
        for name in tables:
            if name in empty:  # most workspaces use few of the features
                frames[name] = empty[name].copy()
                continue
            frames[name] = db.execute(
                f"""
                with shard as (select item, site, row_number() over (order by item, site) - 1 as "row" {own})
                select shard."row", detail.* exclude (item, site)
                from {name} as detail join shard using (item, site)
                where detail.item between $first and $last
                order by all
                """,
                bounds,
            ).df()
        yield frames


def _frame_if_empty(db: DuckDBPyConnection, table: str) -> pd.DataFrame | None:
    """Making a frame takes longer than the query, so one is kept for each set of columns."""
    query = f'select 0::bigint as "row", * exclude (item, site) from {table} limit 1'
    columns = tuple(types_of(found := db.execute(query)).items())
    if found.fetchall():
        return None
    if columns not in _EMPTY_FRAMES:
        _EMPTY_FRAMES[columns] = db.execute(query).df()
    return _EMPTY_FRAMES[columns]
