"""Positions, with the lines that `runout place` has placed and the ERP does not show yet."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import pandas as pd

from runout.engine.context import StepContext
from runout.engine.step import Step
from runout.stages.clean.matching import Awaited, ErpLine, Sighting, in_balance, in_lines, in_totals
from runout.stages.clean.parameters import parameters
from runout.stages.clean.staging import POSITIONS
from runout.stages.read.decisions import LOG, SIGHTINGS
from runout.warehouse import sql
from runout.warehouse.table import same_columns, working_table

LINES_SINCE = working_table(
    "staging.lines_since",
    text="item site mark our_number",
    date="order_date",
    number="quantity",
    flag="is_transfer is_nameless",
)
NEW_SIGHTINGS = same_columns("staging.new_sightings", SIGHTINGS, without=["number", "run_id"])
PLACED = working_table(
    "staging.placed",
    text="item site order_id supplier placed_by status",
    count="decision order_line",
    date="order_date due_date",
    quantity="quantity",
    number="value shown",
    flag="is_unlisted",
)
_STATEMENTS = _POSITIONS, _LINES_SINCE, _AWAITED, _PLACED = tuple(
    f"clean/staging/{name}" for name in ("positions", "lines_since", "awaited", "placed")
)


def _build(context: StepContext) -> None:
    """One step, because lines are looked for in the ERP's own positions before they are added to them."""
    context.insert(POSITIONS, _POSITIONS)
    if not sql.value(context.db, f"select count(*) from {LOG.name}"):
        return
    context.insert(LINES_SINCE, _LINES_SINCE)
    as_of = context.settings.as_of
    rows = [
        (item, found.site, found.decision, as_of, found.quantity, json.dumps(found.lines))
        for item, found in _sightings(context)
    ]
    context.append(
        NEW_SIGHTINGS, pd.DataFrame(rows, columns=["item", "site", "decision", "as_of", "quantity", "lines"])
    )
    context.insert(PLACED, _PLACED)
    context.db.execute(
        f"""
        update {POSITIONS.name} as positions
        set on_order = on_order + quantity, on_order_before_override = on_order_before_override + quantity
        from (
            select item, site, sum(quantity) as quantity from {PLACED.name} where status = 'on_order' group by all
        ) as ours
        where ours.item = positions.item and ours.site = positions.site
        """
    )


def _sightings(context: StepContext) -> Iterator[tuple[str, Sighting]]:
    awaited = _by_item(context.execute(_AWAITED).fetchall())

    def rows_of(table: str, columns: str, where: str = "true") -> dict[str, list[Any]]:
        query = f"select item, {columns} from {table} where {where} order by all"
        return _by_item(context.db.execute(query).fetchall() if awaited else [])

    lines = rows_of(LINES_SINCE.name, "order_date, site, mark, quantity, our_number, is_transfer, is_nameless")
    seen = rows_of(SIGHTINGS.name, "decision, site, quantity, lines, run_id")
    placed = rows_of(LOG.name, "order_id, site", "action = 'place'")
    for item, rows in awaited.items():
        earlier = [Sighting(n, site, units, json.loads(marks), run) for n, site, units, marks, run in seen[item]]
        sites: dict[tuple[str, bool, float, float], list[Awaited]] = defaultdict(list)
        for *line, has_lines, on_hand, on_order in rows:
            sites[line[1], has_lines, on_hand, on_order].append(_awaited(*line))
        listed = [line for (_, has_lines, *_), own in sites.items() if has_lines for line in own]
        shown = [ErpLine(site, mark, units, day, *rest) for day, site, mark, units, *rest in lines[item]]
        found = list(in_lines(listed, shown, earlier, set(placed[item]))) if shown else []
        for (site, has_lines, on_hand, on_order), own in sites.items():
            if not has_lines:
                found += in_totals(own, on_hand, on_order, _at(site, earlier), context.settings.as_of)
            left = [line for line in own if line.number not in {each.decision for each in found}]
            found += in_balance(left, on_hand, on_order, _at(site, earlier + found), has_lines=has_lines)
        yield from ((item, each) for each in found)


def _at(site: str, sightings: Sequence[Sighting]) -> list[Sighting]:
    return [each for each in sightings if each.site == site]


def _awaited(*row: Any) -> Awaited:
    number, site, run_id, quantity, kind, order_id, details, has_lapsed, used = row
    then = json.loads(details)
    since, erp = date.fromisoformat(then["since"]), (then["known"], then["on_hand"], then["on_order"])
    return Awaited(number, site, quantity, since, run_id, order_id, has_lapsed, kind == "transfer", *erp, used)


def _by_item(rows: Iterable[Sequence[Any]]) -> dict[str, list[Any]]:
    grouped = defaultdict(list)
    for item, *rest in rows:
        grouped[item].append(tuple(rest))
    return grouped


STEP = Step(
    POSITIONS.name,
    _build,
    (POSITIONS, LINES_SINCE, NEW_SIGHTINGS, PLACED),
    _STATEMENTS,
    settings=("as_of",),
    parameters=parameters,
)
