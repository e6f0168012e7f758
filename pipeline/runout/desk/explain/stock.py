"""From the stock file to an item's position, and what to do about its open lines."""

from collections.abc import Iterator

from runout.desk.explain.dossier import Dossier
from runout.desk.page import Block, Grid
from runout.desk.rows import Row
from runout.desk.wording import amount, counted, estimate, listed, percent, place

_LINES_LISTED = 12


def position(dossier: Dossier) -> Iterator[Block]:
    item = dossier.item
    rows = [*_on_hand(dossier), ["+", amount(item.on_order), f"on order{_on_order_note(dossier)}"]]
    if dossier.predecessors:
        names = listed([f"{old.item} ({amount(old.position)} of its own units)" for old in dossier.predecessors])
        rows.append(["+", amount(item.inherited), f"taken over from {names}, to be used first"])
    elif item.inherited:
        rows.append(["+", amount(item.inherited), f"that the parts it replaces should leave on {item.takes_over_on}"])
    yield Grid(["", "", ""], [*rows, ["=", amount(item.position), "position"]], right=(1,))
    yield from _outlook(dossier)


def _on_hand(dossier: Dossier) -> Iterator[list[str]]:
    stock = dossier.rows("clean.stock")[0]
    where = place(stock.file, stock.line) + (" has no row for it" if stock.line is None else "")
    moves = [
        ("-", stock.blocked, "blocked, expired or a customer's"),
        ("+", stock.receipts, "received since"),
        ("-", stock.demand, "used since"),
        ("-", stock.losses, "lost or written off since"),
        ("-", stock.sent, "sent to other sites since"),
        ("-", stock.promised, "promised to other sites, on transfers that have not left"),
    ]
    steps = [[sign, amount(units), what] for sign, units, what in moves if units]
    if stock.source == "override":
        rolled = stock.counted + stock.receipts - stock.demand - stock.losses - stock.sent - stock.promised
        steps.append(["-" if stock.on_hand < rolled else "+", amount(abs(stock.on_hand - rolled)), "by an override"])
    backlog = ", which is a backlog" if stock.on_hand < 0 else ""
    if not steps and stock.counted_on == dossier.release.as_of:
        yield ["", amount(stock.on_hand), f"on hand{backlog} ({where})"]
        return
    yield ["", amount(stock.counted + stock.blocked), f"in stock at the start of {stock.counted_on} ({where})"]
    yield from steps
    yield ["=", amount(stock.on_hand), f"on hand at the start of {dossier.release.as_of}{backlog}"]


def _on_order_note(dossier: Dossier) -> str:
    if dossier.origin("on_order") == "an override":
        return ", by an override"
    left_out = sum(line.quantity for line in dossier.rows("clean.purchases") if not line.counted)
    return f", without {amount(left_out)} on lines that are left out" if left_out else ""


def _first_relief(dossier: Dossier) -> str:
    item, today = dossier.item, dossier.release.as_of
    if (transfer := dossier.row("plan.transfers")) and transfer.owed > 0:
        return "its source could send what it still owes"
    query = "select closed_to + 1 from clean.closures where supplier = ? and ? between closed_from and closed_to"
    closed = dossier.release.db.execute(query, [item.supplier, today]).fetchall()
    if closed and item.procurement == "buy" and not item.supplied_by:
        [(reopens,)] = closed
        return f"an order placed when {item.supplier} reopens could arrive, on {item.arrival_date + (reopens - today)}"
    return f"an order placed today could arrive, on {item.arrival_date}"


def _outlook(dossier: Dossier) -> Iterator[str]:
    item, policy = dossier.item, dossier.policy
    if item.replaced_by is not None:
        yield f"This position counts for {item.replaced_by}, and is used first."
        return
    if policy.stockout_date == dossier.release.as_of and item.on_hand <= 0:
        yield "There is no stock for today's demand."
    elif policy.stockout_date:
        without = " without today's order" if policy.order_quantity else ""
        yield f"At the expected rate, stock runs out on {policy.stockout_date}{without}."
    if round(policy.short_before_arrival, 2) > 0 and policy.reorder_point is not None:
        yield f"Expect to be {estimate(policy.short_before_arrival)} short before {_first_relief(dossier)}."
    if excess := dossier.row("plan.excess"):
        yield (
            f"Excess: {dossier.units(excess.quantity)}, worth {dossier.money(excess.value)}, beyond the "
            f"{amount(excess.usable)} that may be needed. The chance that any of it is used is "
            f"{percent(excess.use_probability)}."
        )


def open_lines(dossier: Dossier) -> Iterator[Block]:
    lines = dossier.query("open_lines")
    if not lines:
        return
    rows = [
        [
            line.order_id or place(line.file, line.line),
            amount(line.quantity),
            str(line.due_date or "no date"),
            " ".join(filter(None, [_standing(dossier, line), line.message])),
        ]
        for line in lines[:_LINES_LISTED]
    ]
    yield Grid(["order", "open", "due", "note"], rows, right=(1,))
    if rest := lines[_LINES_LISTED:]:
        yield f"And {counted(len(rest), 'more line')} for {amount(sum(line.quantity for line in rest))} in all."


def _standing(dossier: Dossier, line: Row) -> str:
    if line.file is None:
        return "Placed with Runout, and not in the ERP's files yet."
    if line.counted:
        return "Its date is fixed." if line.fixed else ""
    if line.due_date and line.due_date > dossier.release.as_of:
        return "Left out: its date is fixed, and a new order would come sooner."
    return "Left out: overdue by more than a year."
