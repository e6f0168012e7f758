"""Folds an ERP's extra columns into Runout's own."""

import re
from collections.abc import Callable
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from runout.ingest.aliases import choice_for
from runout.ingest.grid import shown
from runout.ingest.numbers import SIX_PLACES
from runout.ingest.patterns import where
from runout.inputs import LARGEST_QUANTITY, LEAD_TIMES, LONGEST_LEAD_TIME_DAYS

QUANTITY = pa.decimal128(18, 6)
_ZERO = pa.scalar(Decimal(0), QUANTITY)
_DAYS_A_WORKDAY = 7 / 5
_DAYS_A_LETTER = {"D": 1, "T": 1, "W": 7, "M": 365 / 12}  # T is German

Columns = dict[str, pa.Array]


def fold(kind: str, values: Columns) -> pa.Array:
    """Changes `values`, and returns for each row null or what is wrong with the result."""
    faults = _read_formulas(values) if "lead_time_formula" in values else pa.nulls(len(values["line"]), pa.string())
    if step := _STEPS.get(kind):
        step(values)
    return pc.coalesce(faults, _scale(values))


def _read_formulas(values: Columns) -> pa.Array:
    days, faults = [], []
    for formula in values["lead_time_formula"].to_pylist():
        found = re.fullmatch(r"<?\+?([0-9]{1,4})([DTWM])>?", (formula or "").upper())
        span = found and int(found[1]) * _DAYS_A_LETTER[found[2]]
        is_bad = formula and (span is None or span > LONGEST_LEAD_TIME_DAYS)
        days.append(None if is_bad else span)
        faults.append(f"The lead time {shown(formula)} is not like 10D, 2W or 1M. Correct it." if is_bad else None)
    read = pa.array(days, pa.float64())
    values["lead_time_days"] = pc.coalesce(values.get("lead_time_days", read), read)
    return pa.array(faults, pa.string())


def _prices(values: Columns) -> None:
    if "price_unit" in values and "unit_cost" in values:
        pairs = zip(values["unit_cost"].to_pylist(), values["price_unit"].to_pylist(), strict=True)
        costs = [cost and float(Decimal(repr(cost)) / Decimal(repr(per or 1))) for cost, per in pairs]
        values["unit_cost"] = pa.array(costs, pa.float64())


def _items(values: Columns) -> None:
    _prices(values)
    if "lead_time_workdays" in values:
        days = pc.round(pc.multiply(values["lead_time_workdays"], _DAYS_A_WORKDAY), 6)
        values["lead_time_days"] = pc.coalesce(values.get("lead_time_days", days), days)
    if "receiving_workdays" in values:
        days = pc.round(pc.multiply(values["receiving_workdays"].fill_null(0), _DAYS_A_WORKDAY), 6)
        for name in LEAD_TIMES.keys() & values.keys():
            values[name] = pc.add(values[name], pc.divide(days, float(LEAD_TIMES[name])))


def _stock(values: Columns) -> None:
    if "inspection_quantity" in values:
        values["quantity"] = pc.add(values["quantity"], values["inspection_quantity"].fill_null(_ZERO)).cast(QUANTITY)


def _less(quantity: pa.Array, taken: pa.Array | None) -> pa.Array:
    if taken is None:
        return quantity
    return pc.max_element_wise(pc.subtract(quantity, taken.fill_null(_ZERO)).cast(QUANTITY), _ZERO, skip_nulls=False)


def _schedule(values: Columns) -> None:
    left = _less(_less(values["quantity"], values.get("cancelled_quantity")), values.get("shipped_quantity"))
    values["quantity"] = pc.coalesce(values.get("open_quantity", left), left)


def _purchases(values: Columns) -> None:
    quantity = values["quantity"] = _less(values["quantity"], values.get("cancelled_quantity"))
    if (remaining := values.get("open_quantity")) is not None:
        implied = _less(quantity, pc.coalesce(remaining, quantity))
        received = values["received_quantity"] = pc.coalesce(values.get("received_quantity", implied), implied)
        # What is neither received nor still to come was cancelled.
        values["quantity"] = pc.min_element_wise(quantity, pc.add(received, remaining).cast(QUANTITY))
    if "order_line" in values and "order_id" in values:
        joined = pc.binary_join_element_wise(values["order_id"], values["order_line"], "/")
        values["order_id"] = pc.coalesce(joined, values["order_id"])
    if "completed" in values or "deleted" in values:
        values["status"] = marked_status(values)


def marked_status(values: Columns) -> pa.Array:
    """A purchase line's status, where a mark in a column of its own comes first."""
    status = values.get("status", pa.nulls(len(values["line"]), pa.string()))
    if "completed" in values:
        status = pc.if_else(values["completed"].fill_null(False), "closed", status)
    if "deleted" in values:
        is_marked = where(values["deleted"], lambda mark: mark not in ("", "-") and not choice_for(mark, ["no"]))
        status = pc.if_else(is_marked, "cancelled", status)
    return status


def _scale(values: Columns) -> pa.Array:
    """Quantities in base units, for one parent, and with their scrap."""
    count = len(values["line"])
    if not {"unit_factor", "base_quantity", "scrap_percent"} & values.keys():
        return pa.nulls(count, pa.string())
    factors, bases, scraps = (
        [Decimal(repr(cell or empty)) for cell in values.get(name, pa.nulls(count)).to_pylist()]
        for name, empty in (("unit_factor", 1), ("base_quantity", 1), ("scrap_percent", 0))
    )
    faults: list[str | None] = [None] * count
    for name in {"quantity", "received_quantity"} & values.keys():
        scaled = []
        for row, quantity in enumerate(values[name].to_pylist()):
            exact = quantity and quantity * factors[row] * (100 + scraps[row]) / (100 * bases[row])
            if exact and not SIX_PLACES / 2 < exact <= LARGEST_QUANTITY:
                faults[row] = f"With the row's factors, the quantity is {exact:.3g}, which is out of range. Check them."
            scaled.append(None if faults[row] else exact and exact.quantize(SIX_PLACES))
        values[name] = pa.array(scaled, QUANTITY)
    if "unit_factor" in values and "unit" in values:
        values["unit"] = pc.if_else(values["unit_factor"].is_valid(), pa.scalar(None, pa.string()), values["unit"])
    return pa.array(faults, pa.string())


_STEPS: dict[str, Callable[[Columns], None]] = {
    "items": _items,
    "price_breaks": _prices,
    "stock": _stock,
    "schedule": _schedule,
    "purchases": _purchases,
}
