"""Runs the SELECTs of sql/desk/export."""

import json
from collections.abc import Iterator
from typing import Any

from duckdb import DuckDBPyConnection

from runout.desk.buying.live import refresh
from runout.desk.wording import counted
from runout.methods import methods_that
from runout.warehouse import sql
from runout.warehouse.release import Release

_BATCH = 10_000


def currency_of(release: Release) -> str:
    return json.loads(release.stored_settings)["currency"]


def stage(release: Release, name: str, /, **parameters: object) -> None:
    """Makes the temporary table `exported`, in the statement's order."""
    refresh(release)
    into = "create or replace temp table exported as"
    whole_lots = methods_that(lambda method: method.orders_whole_lots)
    known = {"as_of": release.as_of, "currency": currency_of(release), "whole_lot_methods": whole_lots}
    sql.execute(release.db, f"desk/export/{name}", into, **known, **parameters)


def left_out(release: Release, *, work_orders: bool = False) -> Iterator[str]:
    """Says which proposals a list of orders lacks, because of what has been decided."""
    query = (
        "select state, count(*) from order_states where not is_to_order and (order_type = 'work') = ? "
        "and (proposed > 0 or state = 'approved') group by state order by state"
    )
    words = {"approved": "approved but no longer proposed", "placed": "placed already", "rejected": "rejected"}
    for state, count in release.db.execute(query, [work_orders]).fetchall():
        yield f"Left out: {counted(count, 'order')}, {words[state]}."


def streamed(result: DuckDBPyConnection) -> Iterator[tuple[Any, ...]]:
    while batch := result.fetchmany(_BATCH):
        yield from batch
