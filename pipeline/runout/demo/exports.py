"""The files that the factory's ERP would export, with a few of the mistakes that real ones have."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from operator import itemgetter

import numpy as np

from runout.arrays import Floats
from runout.demo.days import AS_OF, DAYS, WRITTEN, day_at, day_number
from runout.demo.parts import WORKS, Part, Row, catalogue
from runout.demo.production import bill_of_materials, schedule
from runout.demo.stores import Stores, run_stores
from runout.demo.usage import draw_usage
from runout.inputs import KINDS

_PURCHASES_SINCE = AS_OF - timedelta(days=730)
_FIRST_ORDER_NUMBER = 450_001

_MISTAKES: dict[str, list[Row]] = {
    "demand": [
        {"item": "C5O-4510", "date": date(2026, 4, 14), "quantity": 6, "stream": "service"},  # a letter O for the zero
        {"item": "B32-7300", "date": date(2026, 5, 6), "quantity": "tbc", "stream": "service"},
        {"item": "C50-7000", "date": date(2025, 10, 14), "quantity": 180, "stream": "service"}
        | {"document": "SO-88214"},  # a one-off, which corrections.csv takes out
    ],
    "purchases": [  # long forgotten
        {"item": "S80-7450", "quantity": 20, "order_date": date(2024, 10, 7), "due_date": date(2024, 11, 4)}
        | {"supplier": "Brindle Pressings", "status": "open"}
    ],
}
_QUARANTINED = {"item": "R65-4200", "site": WORKS, "quantity": 12, "status": "blocked"}


def workspace_files() -> dict[str, str]:
    """The text of every file, by its path in the workspace. runout.toml comes first."""
    files = {"runout.toml": (WRITTEN / "runout.toml").read_text(encoding="utf-8")}
    for written in WRITTEN.iterdir():
        if written.name.endswith(".csv"):
            files[f"data/{written.name}"] = written.read_text(encoding="utf-8")
    for kind, rows in _tables(catalogue()).items():
        name = f"{kind} {AS_OF}" if kind == "stock" else kind
        files[f"data/{name}.csv"] = _csv(kind, rows)
    return files


def _tables(parts: list[Part]) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {kind: [] for kind in ("items", "demand", "losses", "stock", "purchases")}
    branches = [part for part in parts if part.is_at_branch]
    for part in parts:
        usage = draw_usage(part)
        sent = sum(_sent_to(branch) for branch in branches if branch.item == part.item and part.branches)
        stores = run_stores(part, usage.total + sent)
        levels = {"current_min": stores.levels.minimum, "current_max": stores.levels.maximum}
        tables["items"].append(part.columns | levels)
        if not part.is_sold_at_depot:
            tables["demand"] += _postings(part, "stream", usage.demand)
            tables["losses"] += _postings(part, "kind", usage.losses)
        tables["stock"].append(part.key | {"quantity": stores.on_hand, "status": "unrestricted"})
        tables["purchases"] += _purchase_lines(part, stores)
    tables["stock"].append(_QUARANTINED)
    for kind, rows in _MISTAKES.items():
        tables[kind] += [row | {"site": WORKS} for row in rows]
    for kind, day in (("demand", "date"), ("losses", "date"), ("purchases", "order_date")):
        tables[kind].sort(key=itemgetter(day))
    for number, line in enumerate(tables["purchases"], _FIRST_ORDER_NUMBER):
        line["order_id"] = f"PO-{number}"
    return tables | {"schedule": list(schedule(parts)), "bom": list(bill_of_materials(parts))}


def _sent_to(branch: Part) -> Floats:
    """By day, from the works' stock."""
    sent = np.zeros(len(DAYS))
    for purchase in run_stores(branch, draw_usage(branch).total).purchases:
        if purchase.ordered < AS_OF:
            sent[day_number(purchase.ordered)] += purchase.quantity
    return sent


def _postings(part: Part, label: str, daily: dict[str, Floats]) -> Iterator[Row]:
    for name, units in daily.items():
        for day in np.flatnonzero(units):
            yield part.key | {"date": day_at(day), "quantity": units[day], label: name}


def _purchase_lines(part: Part, stores: Stores) -> Iterator[Row]:
    """In the unit that the supplier sells in."""
    unit, factor = part.columns.get("purchase_unit"), part.columns.get("units_per_purchase_unit", 1)
    for purchase in stores.purchases:
        if purchase.ordered >= _PURCHASES_SINCE:
            quantity = purchase.quantity / factor
            line = part.key | {"supplier": part.supplier.name, "order_date": purchase.ordered, "due_date": purchase.due}
            line |= {"quantity": quantity, "unit": unit or part.columns["unit"], "status": "open"}
            if purchase.arrives < AS_OF:
                line |= {"received_quantity": quantity, "receipt_date": purchase.arrives, "status": "received"}
            yield line


def _csv(kind: str, rows: Iterable[Row]) -> str:
    rows, text = list(rows), io.StringIO()
    used = set().union(*rows)
    writer = csv.DictWriter(text, [c.name for c in KINDS[kind].columns if c.name in used], lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    return f"{round(value, 2):.10g}" if isinstance(value, float) else value
