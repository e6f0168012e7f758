"""Turns approved lines into purchase orders.

The store takes the orders first, and notes them again once their files are written. So after a crash between the two,
the next `place` writes the same orders under the same numbers.
"""

import json
import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any

from runout.decisions import store
from runout.desk.buying import quantities
from runout.desk.buying.deciding import require_known
from runout.desk.buying.printing import write_order
from runout.desk.buying.purchase_orders import PurchaseOrder, purchase_order
from runout.desk.buying.sitting import Conflict, Sitting, sitting
from runout.desk.output import make_folder
from runout.desk.rows import Row
from runout.desk.wording import counted, item_name, listed, money
from runout.errors import UnusableInput
from runout.warehouse import sql
from runout.warehouse.release import Release

_NUMBER = r"RO-(\d{5,9})\b"
_DEARER = 0.1
_UNFILED = "select distinct order_id from decisions where order_id is not null except select order_id from filings"


@dataclass
class Placing:
    orders: list[PurchaseOrder] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def place(
    release: Release,
    folder: Path,
    *,
    supplier: str | None = None,
    versions: Collection[int] | None = None,
    who: str | None = None,
    dry_run: bool = False,
) -> Placing:
    """`versions` limits it to the approvals that the person saw. With `dry_run`, nothing is placed or written."""
    placing, workspace, folder = Placing(), release.workspace, folder.expanduser()
    with sitting(release, who, is_trial=dry_run) as at:
        require_known(release, "supplier", supplier)
        interrupted = [order_id for (order_id,) in at.store.rows(f"{_UNFILED} order by 1")] if at.store else []
        by_supplier = defaultdict(list)
        for terms in _ready(at, _approved(at, supplier, versions), placing.warnings):
            by_supplier[terms.supplier].append(terms)
        if (by_supplier or interrupted) and not dry_run:
            _prepare(release, folder)
        for number, (_, lines) in enumerate(sorted(by_supplier.items()), _last_number(at, folder) + 1):
            rows = [_row(at, f"RO-{number:05}", line, terms) for line, terms in enumerate(lines, 1)]
            placing.orders.append(PurchaseOrder.of(rows))
            at.record("place", rows)
        placing.warnings += _against_terms(at, placing.orders)
    if dry_run:
        return placing
    if interrupted:
        placing.orders[:0] = [purchase_order(workspace, order_id) for order_id in interrupted]
        placing.warnings.append(f"Placed earlier, but not written until now: {listed(interrupted)}. Send each once.")
    _file(release, folder, placing)
    return placing


def _approved(at: Sitting, supplier: str | None, versions: Collection[int] | None) -> list[Row]:
    found = at.release.db.execute(
        "select item, site, version from order_states where state = 'approved' "
        "and coalesce(coalesce(supplier, '') = $supplier, true) order by site, item",
        {"supplier": supplier},
    ).fetchall()
    wanted = {version for *_, version in found} if versions is None else set(versions)
    if wanted - {version for *_, version in found}:
        raise Conflict("Some of these lines have been changed or placed since you looked. Nothing was placed now.")
    return at.terms((item, site) for item, site, version in found if version in wanted)


def _ready(at: Sitting, approved: Sequence[Row], warnings: list[str]) -> list[Row]:
    """The lines that can be placed. The others stay approved."""
    ready, held, moved = [], defaultdict(list), []
    for terms in approved:
        name = item_name(terms.item, terms.site)
        if cause := _why_held(at, terms):
            held[cause].append(name)
        else:
            ready.append(terms)
            moved += [name] * terms.has_moved
    warnings += [f"Not placed: {listed(names)}. {cause}" for cause, names in held.items()]
    if moved:
        warnings.append(f"The proposal or price has moved since the approval of {listed(moved)}, whose quantity holds.")
    return ready


def _why_held(at: Sitting, terms: Row) -> str | None:
    if terms.order_type != "purchase":
        return "Transfers and work orders go to no supplier. The export's workbook hands them over."
    if not terms.is_planned:
        return "The item is no longer planned."
    if not terms.supplier:
        return "There is no supplier. Give one in the items file or an override, and plan again."
    if terms.has_new_source:
        return "The supplier has changed since the approval. Approve again."
    if quantities.unit_price(terms, terms.quantity) > (1 + _DEARER) * terms.approved_price:
        return f"The price has risen by more than {_DEARER:.0%} since the approval. Approve again."
    # A proposal may be an override's, which knows better than the plan's own bars, but not than the calendar.
    is_overruled = terms.proposed and not (terms.last_order_date and terms.last_order_date >= at.release.as_of)
    if not is_overruled and (bar := quantities.what_bars(terms, at.today)):
        return f"It can't be ordered: {bar}."
    if terms.proposed or not terms.was_proposed:
        return None
    if terms.closed_to:
        return f"{terms.supplier} is closed until {terms.closed_to}. Plan again after that, and place it then."
    return "The plan no longer needs an order. Undo the approval, or approve again with a quantity."


def _prepare(release: Release, folder: Path) -> None:
    make_folder(release.workspace, folder)
    if not os.access(folder, os.W_OK | os.X_OK):
        raise UnusableInput(f"You may not write to {folder}, so nothing was placed. Choose another folder.")


def _last_number(at: Sitting, folder: Path) -> int:
    """Another workspace may have used numbers too, in the same folder or the same ERP."""
    in_erp = f"select max(try_cast(regexp_extract(upper(order_id), '{_NUMBER}', 1) as bigint)) from typed.purchases"
    names = [order_id for (order_id,) in at.release.db.execute("select distinct order_id from placed_lines").fetchall()]
    names += [path.name for path in folder.glob("RO-*")]
    numbers = [int(match[1]) for name in names if (match := re.match(_NUMBER, name))]
    return max([*numbers, sql.value(at.release.db, in_erp) or 0])


def _row(at: Sitting, order_id: str, line: int, terms: Row) -> dict[str, Any]:
    home, pack = at.settings["currency"].strip().upper(), terms.units_per_purchase_unit or 1
    currency = terms.price_currency or home
    rates = {name.strip().upper(): rate for name, rate in at.settings["currency_rates"].items()}
    price = quantities.unit_price(terms, terms.quantity)
    breaks = [least for least, _ in terms.breaks if least <= terms.quantity + 1e-9]
    taken_on = terms.closed_to + timedelta(1) if terms.closed_to else at.today
    heading = {"letterhead": at.settings.get("letterhead", "")}
    printed = {
        "description": terms.description,
        "unit": terms.unit,
        "purchase_unit": terms.purchase_unit or (terms.unit if pack == 1 else None),
        "pack": pack,
        "currency": currency,
        "rate": 1 if currency == home else rates.get(currency, 1),
        "break_from": breaks[-1] if breaks and price < terms.unit_cost * (1 - 1e-9) else None,
        "is_last_buy": bool(terms.is_last_buy),
        "approved_by": terms.decided_by,
    }
    return {
        **{name: getattr(terms, name) for name in ("item", "site", "order_type", "supplier", "quantity")},
        "who": at.who,
        "proposed": terms.was_proposed,
        "reason": terms.decided_because,
        "refers_to": terms.version,
        "order_id": order_id,
        "order_line": line,
        "order_date": at.today,
        "due_date": terms.arrival_date + (taken_on - at.release.as_of),
        "unit_price": price,
        "details": json.dumps(at.erp_now(terms) | {"printed": printed} | (heading if line == 1 else {})),
    }


def _against_terms(at: Sitting, orders: Sequence[PurchaseOrder]) -> Iterator[str]:
    db, currency = at.release.db, at.settings["currency"]
    minimums = dict(db.execute("select supplier, min_order_value from clean.suppliers").fetchall())
    query = "select supplier, closed_to from clean.closures where ? between closed_from and closed_to"
    closed = dict(db.execute(query, [at.today]).fetchall())
    query = "select supplier, count(*) from order_states where state = 'open' group by supplier"
    undecided = dict(db.execute(query).fetchall())
    query = "select supplier, sum(value) from placed_lines where order_date = ? group by supplier"
    earlier = dict(db.execute(query, [at.today]).fetchall())
    for order in orders:
        if order.value < (least := minimums.get(order.supplier) or 0) - 0.005:
            more, sent = undecided.get(order.supplier), money(earlier.get(order.supplier, 0), currency)
            join = f" Ask it to add this to the {sent} ordered earlier today." * (order.supplier in earlier)
            yield (
                f"{order.order_id} is worth {money(order.value, currency)}, below {order.supplier}'s minimum order "
                f"value of {money(least, currency)}.{join}"
                + (f" It has {counted(more, 'more line')} open." if more else "")
            )
        if order.supplier in closed:
            yield f"{order.supplier} is closed until {closed[order.supplier]}, and takes {order.order_id} only after."


def _file(release: Release, folder: Path, placing: Placing) -> None:
    for order in placing.orders:
        try:
            placing.warnings += write_order(release.workspace, order, folder)
        except UnusableInput as error:
            raise UnusableInput(f"{error} The orders are placed, and the next placing writes them.") from None
    if placing.orders:
        with store.writing(release.workspace) as stored:
            where = str(folder.resolve()).encode(errors="replace").decode()
            stored.append("filings", ({"order_id": order.order_id, "folder": where} for order in placing.orders))
