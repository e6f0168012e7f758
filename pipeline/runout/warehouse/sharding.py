"""Cuts the catalogue into shards of frames."""

from collections.abc import Iterator, Sequence

import pandas as pd
from duckdb import DuckDBPyConnection

SHARD_ITEMS = 10_000
_WORTH_A_CORE = 3_000  # twice as many items are cut in two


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
    first_rows = {
        name: db.execute(f'select 0::bigint as "row", * exclude (item, site) from {name} limit 1').df()
        for name in tables
    }
    empty = {name: frame for name, frame in first_rows.items() if frame.empty}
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
