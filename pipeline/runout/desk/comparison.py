"""Sets two plans side by side: their totals, the orders that moved, and what moved them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import compress
from typing import Any

from duckdb import DuckDBPyConnection

from runout.desk.lookup import ItemKey
from runout.desk.page import Block, Grid, Section, section
from runout.desk.rows import dicts_of, rows_of
from runout.desk.wording import amount, counted, estimate, item_name, percent
from runout.inputs import ITEM_COLUMNS
from runout.warehouse import sql

_TOTALS = {
    "items": "items planned",
    "purchases": "purchase orders",
    "purchase_value": "  their value",
    "last_buys": "last buys among them",
    "last_buy_value": "  their value",
    "transfers": "transfers",
    "transfer_value": "  their value",
    "surplus_moves": "moves of surplus",
    "surplus_value": "  their value",
    "work_orders": "work orders",
    "work_order_value": "  their value",
    "safety_value": "value of safety stock",
}
_INPUTS = {
    "override": ("overrides",),
    "stock": ("on_hand", "inherited"),
    "open orders": ("on_order", "latest_order_date"),
    "end date": ("end_date", "last_order_date", "end_date_earliest", "end_date_latest"),
    "lead time": ("lead_time_days", "lead_time_sd_days", "supplier_reliability"),
    "cost": (
        *("unit_cost", "order_cost", "holding_rate", "holding_cost"),
        *("backorder_cost", "shortage_cost", "salvage_rate"),
    ),
    "class": ("target_class", "service_level", "fill_rate"),
    "terms": (
        *("service_level", "fill_rate", "moq", "order_multiple", "min_stock", "service_floor", "blocked"),
        *("shelf_life_days", "replaced_by", "distribution", "method", "order_type"),
    ),
    "schedule": ("scheduled", "schedule_centre", "schedule_mode"),
    "history": ("used", "periods"),
    "forecast": ("stated", "stated_centre", "activity", "annual_demand", "annual_demand_sd", "start_date", "expected"),
}
"""The columns of sql/desk/compare/plan.sql that show each cause."""
_PLAIN = [column.name for column in ITEM_COLUMNS if column.is_plain]
_COMPARED = list(dict.fromkeys([*(name for names in _INPUTS.values() for name in names), *_PLAIN]))
_LABELS = {
    "inherited": "taken over",
    "target_class": "target of class",
    "schedule_centre": "mean date of the schedule",
    "used": "units in history",
    "periods": "periods of history",
    "stated": "planner's forecast",
    "stated_centre": "its mean date",
    "activity": "programme's mean activity",
    "expected": "expected use",
    "risk": "chance of running short",
    "broker_risk": "chance of needing the broker",
}
_LEVELS = ("method", "position", "reorder_point", "order_up_to", "safety_stock", "quantity", "value")
_CHANGES_LISTED = 4
_RISK = "That chance is over the lead time and one review or, where no later order can follow, to the end of the run."


@dataclass(frozen=True)
class Side:
    """One plan, as a schema like `history` holds it."""

    name: str
    schema: str
    run_id: int
    as_of: date
    settings_hash: str
    currency: str


@dataclass(frozen=True)
class Comparison:
    """It lives in the temporary tables `before`, `after` and `moves`."""

    db: DuckDBPyConnection
    before: Side
    after: Side
    items: Sequence[str] | None = None
    """If `after` holds only these items, the others are taken to be as before."""

    def __post_init__(self) -> None:
        for table, side in (("before", self.before), ("after", self.after)):
            into = f"create or replace temp table {table} as"
            sql.execute(self.db, "desk/compare/plan", into, history=side.schema, run_id=side.run_id, items=self.items)
        sql.execute(
            self.db,
            "desk/compare/moves",
            "create or replace temp table moves as",
            settings_changed=self.before.settings_hash != self.after.settings_hash,
            date_changed=self.before.as_of != self.after.as_of,
        )

    def totals(self, *, with_rebalancing: bool = False) -> Section:
        """History keeps no moves of surplus, so only a what-if, beside the attached release, can have those."""
        old, new = self._totals(self.before, None), self._totals(self.after, self.items)
        if self.items is not None:
            replaced = self._totals(self.before, self.items)
            new = {name: old[name] - replaced[name] + new[name] for name in old}
        if with_rebalancing:
            [moved] = sql.execute(self.db, "desk/compare/rebalancing", items=self.items).fetchall()
            old["surplus_moves"], new["surplus_moves"], old["surplus_value"], new["surplus_value"] = moved
        rows = [
            [label, f"{old[name]:,.0f}", f"{new[name]:,.0f}", *change_cells(old[name], new[name])]
            for name, label in _TOTALS.items()
            if old.get(name) or new.get(name) or name == "purchases"
        ]
        currencies = " and ".join(dict.fromkeys(filter(None, [self.before.currency, self.after.currency])))
        grid = Grid(["", self.before.name, self.after.name, "change", "%"], rows, right=(1, 2, 3, 4))
        return Section(f"Totals, in {currencies}" if currencies else "Totals", [grid])

    def _totals(self, side: Side, items: Sequence[str] | None) -> dict[str, Any]:
        found = sql.execute(self.db, "desk/compare/totals", history=side.schema, run_id=side.run_id, items=items)
        return dicts_of(found)[0]

    def causes(self) -> Section:
        rows = [
            [row.cause, f"{row.orders:,}", _signed(row.up), _signed(row.down), _signed(row.up + row.down) or "0"]
            for row in rows_of(sql.execute(self.db, "desk/compare/causes"))
        ]
        grid = Grid(["chief cause", "orders", "up", "down", "net"], rows, right=(1, 2, 3, 4))
        return Section("What moved the orders", [grid] if rows else [])

    def moves(self, most: int, *, with_causes: bool = True) -> Section:
        return section("Orders that moved", self._moves(most, with_causes))

    def _moves(self, most: int, with_causes: bool) -> Iterator[Block]:
        total = sql.value(self.db, "select count(*) from moves")
        if not total:
            yield "None: the orders are the same."
            return
        rows = []
        query = "from moves order by abs(change) desc, item, site limit $most"
        for move in rows_of(self.db.execute(query, {"most": most})):
            quantities = (amount(side["quantity"]) if _is_planned(side) else "-" for side in (move.before, move.after))
            why = _why(move.cause, move.before, move.after, with_cause=with_causes)
            rows.append([move.item, move.site, *quantities, _signed(move.change), why])
        header = ["item", "site", self.before.name, self.after.name, "value", "why"]
        yield Grid(header, rows, right=(2, 3, 4))
        if total > most:
            yield f"These are the largest of {counted(total, 'order')} that moved. --top shows more."

    def item(self, key: ItemKey) -> Section:
        """One item on both sides, whether its order moved or not."""
        old, new = (
            next(iter(dicts_of(self.db.execute(f"from {table} where item = ? and site = ?", key))), {})
            for table in ("before", "after")
        )
        changed = [name for name in _COMPARED if old and new and old[name] != new[name]]
        names = [name for name in changed if name not in ("overrides", *_LEVELS)] + list(_LEVELS)
        rows = [[_label(name), *(_shown(name, side[name]) if side else "-" for side in (old, new))] for name in names]
        rows += _risk_rows(old, new)
        reasons = [
            [side.name, plan.get("reason", "Not planned.")] for side, plan in ((self.before, old), (self.after, new))
        ]
        grid = Grid(["", self.before.name, self.after.name], rows, right=(1, 2))
        return Section(item_name(*key), [grid, _RISK, Grid(["", ""], reasons)])


def _risk_rows(*sides: Mapping[str, Any]) -> Iterator[list[str]]:
    """Each plan has one risk: that of needing its broker, or else that of running short."""
    own = ["risk" if side.get("broker_risk") is None else "broker_risk" for side in sides]
    for name in dict.fromkeys(compress(own, sides)):
        cells = (
            _shown(name, side[name]) if side and name == its else "-" for side, its in zip(sides, own, strict=True)
        )
        yield [_label(name), *cells]


def _is_planned(side: Mapping[str, Any] | None) -> bool:
    return side is not None and side["method"] is not None


def _why(cause: str, old: Mapping[str, Any], new: Mapping[str, Any], *, with_cause: bool) -> str:
    """The inputs that differ, those of the chief cause first; or else the levels that do."""
    if not (_is_planned(old) and _is_planned(new)):
        return cause
    names = dict.fromkeys([*_INPUTS.get(cause, ()), *_COMPARED])
    if not with_cause:
        del names["overrides"]
    for bound in ("end_date_earliest", "end_date_latest"):
        if all(side[bound] == side["end_date"] for side in (old, new)):
            del names[bound]
    changes = [
        f"{_label(name)} {was} -> {now}"
        for name in (*names, "order_up_to" if old["quantity"] and new["quantity"] else "reorder_point")
        if (was := _shown(name, old[name])) != (now := _shown(name, new[name]))
    ]
    details = "; ".join(changes[:_CHANGES_LISTED]) + ("; and more" if len(changes) > _CHANGES_LISTED else "")
    return ": ".join(filter(None, [cause * with_cause, details])) or cause


def _label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " "))


def _shown(name: str, value: object) -> str:
    if value is None:
        return "none"
    if not isinstance(value, float | Decimal):
        return str(value)
    if name in ("service_level", "fill_rate", "supplier_reliability", "risk", "broker_risk"):
        return percent(float(value))
    if name == "value":
        return f"{value:,.2f}"
    is_estimate = name in ("expected", "safety_stock", "activity", "lead_time_days", "lead_time_sd_days")
    return estimate(float(value)) if is_estimate else amount(value)


def change_cells(old: float, new: float) -> list[str]:
    """The change, and that in percent."""
    return [_signed(new - old), f"{100 * (new - old) / old:+,.1f}" if old and new != old else ""]


def _signed(change: float) -> str:
    return "" if not change else f"{change:+,.2f}" if abs(change) < 1 else f"{change:+,.0f}"
