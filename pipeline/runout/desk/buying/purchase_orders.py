"""A purchase order, made from the store alone, so that it prints the same whatever has been planned since."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Self

from runout.decisions import store
from runout.errors import UnusableInput
from runout.workspace import Workspace

_LONGEST_NAME = 40


@dataclass(frozen=True)
class OrderLine:
    order_line: int
    item: str
    site: str
    due_date: date
    quantity: float
    unit_price: float
    """Of a base unit, in the plan's currency."""
    description: str | None
    unit: str | None
    purchase_unit: str | None
    pack: float
    """Base units in a purchase unit."""
    currency: str
    """The supplier's."""
    rate: float
    """What one of that is worth in the plan's."""
    break_from: float | None
    is_last_buy: bool
    approved_by: str

    @property
    def purchase_quantity(self) -> Decimal:
        return _decimal(self.quantity / self.pack)

    @property
    def purchase_price(self) -> Decimal:
        return _decimal(self.unit_price * self.pack / self.rate)

    @property
    def amount(self) -> Decimal:
        return (self.purchase_quantity * self.purchase_price).quantize(Decimal("0.01"), ROUND_HALF_UP)


@dataclass(frozen=True)
class PurchaseOrder:
    order_id: str
    supplier: str
    order_date: date
    placed_by: str
    lines: Sequence[OrderLine]
    letterhead: str

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]]) -> Self:
        """From its `place` decisions."""
        first = rows[0]
        lines = [
            OrderLine(
                due_date=date.fromisoformat(str(row["due_date"])),
                **{name: row[name] for name in ("order_line", "item", "site", "quantity", "unit_price")},
                **json.loads(row["details"])["printed"],
            )
            for row in rows
        ]
        ordered, letterhead = (
            date.fromisoformat(str(first["order_date"])),
            json.loads(first["details"]).get("letterhead", ""),
        )
        return cls(first["order_id"], first["supplier"], ordered, first["who"], lines, letterhead)

    @property
    def value(self) -> float:
        """In the plan's currency."""
        return sum(line.quantity * line.unit_price for line in self.lines)

    @property
    def totals(self) -> dict[str, Decimal]:
        """By the supplier's currencies."""
        currencies = dict.fromkeys(line.currency for line in self.lines)
        return {
            each: sum((line.amount for line in self.lines if line.currency == each), Decimal()) for each in currencies
        }

    @property
    def file_stem(self) -> str:
        """Only letters and digits of the supplier's name, which may hold anything."""
        return "-".join([self.order_id, *re.findall(r"[^\W_]+", self.supplier[:_LONGEST_NAME])])


def purchase_order(workspace: Workspace, order_id: str) -> PurchaseOrder:
    with store.reading(workspace) as stored:
        rows = stored.rows("select * from decisions where order_id = ? order by number", order_id) if stored else []
    if not rows:
        raise UnusableInput(f"No order {order_id} has been placed. `runout decisions` lists those that have.")
    return PurchaseOrder.of([dict(zip(store.TABLES["decisions"], row, strict=True)) for row in rows])


def _decimal(number: float) -> Decimal:
    """Without the binary noise of a product."""
    return Decimal(f"{number:.12g}")
