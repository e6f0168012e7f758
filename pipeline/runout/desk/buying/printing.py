"""A purchase order as a page to print or send, and as CSV for the ERP. Neither shows the planner's reasons."""

import csv
import io
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from runout.desk.buying.purchase_orders import PurchaseOrder
from runout.desk.export.cells import cell, is_formula
from runout.desk.layouts import Layouts
from runout.desk.output import make_folder, replacing
from runout.desk.wording import amount
from runout.workspace import Workspace

if TYPE_CHECKING:
    from jinja2 import Template


def write_order(workspace: Workspace, order: PurchaseOrder, folder: Path) -> list[str]:
    """Writes both files, and gives any warning."""
    make_folder(workspace, folder)
    for suffix, text in ((".html", order_page(order)), (".csv", order_csv(order))):
        with replacing(workspace, folder / f"{order.file_stem}{suffix}") as draft:
            draft.write_bytes(text.encode())
    formulas = [value for row in _rows(order) for value in row.values() if is_formula(value)]
    return [
        f"A spreadsheet would run {formula} in {order.file_stem}.csv as a formula. The file is exact, for the ERP; "
        "to look at the order, open its page."
        for formula in formulas[:1]
    ]


def order_page(order: PurchaseOrder) -> str:
    return _template().render(
        order=order,
        has_sites=any(line.site for line in order.lines),
        approvers=list(dict.fromkeys(line.approved_by for line in order.lines)),
    )


def order_csv(order: PurchaseOrder) -> str:
    rows, text = _rows(order), io.StringIO()
    csv.writer(text).writerows([rows[0], *(map(cell, row.values()) for row in rows)])
    return text.getvalue()


def _rows(order: PurchaseOrder) -> list[dict[str, object]]:
    return [
        {
            "order_id": order.order_id,
            "order_line": line.order_line,
            "supplier": order.supplier,
            "order_date": order.order_date,
            "item": line.item,
            "site": line.site,
            "description": line.description,
            "quantity": line.quantity,
            "unit": line.unit,
            "purchase_quantity": line.purchase_quantity,
            "purchase_unit": line.purchase_unit,
            "purchase_price": line.purchase_price,
            "value": line.amount,
            "currency": line.currency,
            "due_date": line.due_date,
        }
        for line in order.lines
    ]


@cache
def _template() -> "Template":
    return Layouts(__package__, "layout").template("order.html", amount=amount, price=_price)


def _price(price: Decimal) -> str:
    """To the cent, and beyond it as far as the price goes: 12.50 or 0.0042."""
    whole, _, cents = f"{price:,.6f}".partition(".")
    return f"{whole}.{cents.rstrip('0'):0<2}"
