"""Words what the rules recorded. `explain` reads this too, so it imports neither NumPy nor pandas."""

from collections.abc import Callable, Sequence
from math import isnan
from types import SimpleNamespace
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np

    from runout.stages.demand.item_arrays import ItemArrays
    from runout.stages.propose.order import Adjustment, Order


class Wording(NamedTuple):
    summary: str
    """Finishes "The rule that binds: ..."."""
    clause: Callable[[SimpleNamespace], str]
    """From one item's `before`, `after` and the rule's figures, with quantities and dates already as text."""
    leads: bool = False
    """A clause that overturns the method's answer leads the sentence; one that refines it follows."""


def _lots(row: SimpleNamespace) -> str:
    terms = filter(None, [row.moq and f"a minimum of {row.moq}", row.multiple and f"multiples of {row.multiple}"])
    forced = "; that is more than the run needs, but no smaller lot covers it" if row.passes_run else ""
    return f"{row.before} becomes {row.after} with {' and '.join(terms)}{forced}"


def _override(row: SimpleNamespace) -> str:
    packs = "units" if row.pack == "1" else f"packs of {row.pack}"
    return (
        f"an override{'' if row.why is None else f' ({row.why})'} sets the order to {row.after}"
        + (f" in place of {row.before}" if row.before != row.after else "")
        + (f", after {row.placed} already ordered against it" if row.placed != "0" else "")
        + (f", as its {row.unrounded} are rounded up to whole {packs}" if row.unrounded else "")
    )


def _rebalance(row: SimpleNamespace) -> str:
    moves = (row.here != "0") * [f"{row.here} here from {row.givers}"] + (row.below != "0") * [
        f"{row.below} to the sites below"
    ]
    return f"moves of surplus bring {' and '.join(moves)}, so {row.before} becomes {row.after}"


def _source_stock(row: SimpleNamespace) -> str:
    shared = f" for the {row.asked} that its branches want" if row.stock != "0" and row.asked != row.before else ""
    kept = f", and keeps {row.kept} for its own customers" if row.kept != "0" else ""
    held, lots = "none" if row.stock == "0" else row.stock, " and ships whole lots" if row.in_lots else ""
    return f"{row.source} has {held}{shared}{lots}{kept}, so it still owes {row.owed}"


def _closed(row: SimpleNamespace) -> str:
    days = f"on {row.first}" if row.first == row.last else f"from {row.first} to {row.last}"
    return f"{row.supplier} is closed {days}"


def _closure(row: SimpleNamespace) -> str:
    lasts = "as long as its shelf life allows" if row.spoils else "until an order could follow"
    return f"{_closed(row)}, and lasting {lasts} takes a position of {row.needed}"


def _price_break(row: SimpleNamespace) -> str:
    holding = "costs no more to hold and order" if row.holding == "0" else f"costs {row.holding} more to hold and order"
    return (
        f"{row.before} becomes {row.after} for a price of {row.price} in place of {row.old_price}, "
        f"which saves {row.saving} and {holding}"
    )


def _below_minimum(row: SimpleNamespace) -> str:
    return f"today's orders from {row.supplier} come to {row.total}, against its minimum of {row.minimum}"


RULES = {
    "end_of_run": Wording(
        "no order may pass what the rest of the run needs",
        lambda row: f"the rest of the run needs no more than {row.ceiling}",
    ),
    "min_service_level": Wording(
        "the chance of not running short may not stay below min_service_level",
        lambda row: f"min_service_level calls for a position of {row.floor} or more",
        leads=True,
    ),
    "shelf_life": Wording(
        "no order may pass what is used within the shelf life",
        lambda row: f"no more than {row.ceiling} would be used within the shelf life",
    ),
    "min_stock": Wording(
        "the position may not stay below min_stock",
        lambda row: f"min_stock keeps the position at {row.floor} or more",
        leads=True,
    ),
    "too_late": Wording(
        "an order would come too long after the end",
        lambda row: (
            f"an order would come too long after the end to cover more than backlog and the {row.ceiling} scheduled"
        ),
    ),
    "lots": Wording("orders must fit moq and order_multiple", _lots),
    "review": Wording(
        "it was ordered within the last review, and can wait for the next",
        lambda row: (
            f"it was ordered on {row.ordered}, and the position covers the {row.needed} "
            f"{'that min_service_level calls for' if row.floored else 'expected'} "
            f"before an order at its next review, on {row.next_review}, would arrive"
        ),
        leads=True,
    ),
    "closed": Wording(
        "the supplier takes no more orders",
        lambda row: f"the supplier took its last order on {row.last_order}",
        leads=True,
    ),
    "replaced": Wording("it has a successor", lambda row: f"it is replaced by {row.successor}", leads=True),
    "blocked": Wording("it is blocked", lambda _: "it is blocked", leads=True),
    "override": Wording("a planner's override stands in place of the computed order", _override, leads=True),
    "branch_override": Wording(
        "a source orders for the overrides of the sites that it supplies",
        lambda row: f"overrides below it ask for {row.earmarked} beyond their sites' levels",
    ),
    "rebalance": Wording("another site's surplus is moved before more is ordered", _rebalance, leads=True),
    "source_stock": Wording("a source ships whole lots, and no more than it has", _source_stock, leads=True),
    "closure": Wording(
        "the order must last through a closure of the supplier",
        _closure,
        leads=True,
    ),
    "price_break": Wording("a price break saves more than it costs to hold", _price_break),
    "supplier_closed": Wording(
        "the supplier is closed today",
        lambda row: _closed(row) + f", so an order for {row.before} must wait until it reopens" * (row.before != "0"),
        leads=True,
    ),
    "minimum_top_up": Wording(
        "the supplier's orders must reach its minimum value",
        lambda row: (
            f"{_below_minimum(row)}, so {row.added} {'is' if row.added == '1' else 'are'} brought forward from "
            f"{row.due} or later"
        ),
        leads=True,
    ),
    "minimum_wait": Wording(
        "the supplier's orders miss its minimum value, and can wait",
        lambda row: f"{_below_minimum(row)}, and it is cheaper to wait a review than to top them up",
        leads=True,
    ),
}
_REMARKS = {
    "last_before_closure": Wording(
        "the last day to order comes before a closure", lambda row: f"it can't be left until later, as {_closed(row)}"
    ),
    "minimum_unmet": Wording(
        "the supplier's minimum value is out of reach",
        lambda row: f"{_below_minimum(row)}, and too little else is needed from it within a year",
    ),
    "late": Wording("the order arrives after the end", lambda row: f"it will be late, arriving on {row.arrival}"),
    "borrowed_losses": Wording(
        "a part without history is given other parts' loss rate",
        lambda row: (
            f"it has no history, so other parts' loss rate of {row.share} is allowed for on top of its schedule"
        ),
    ),
    "replaced_stock": Wording(
        "the source's stock is under an older part number",
        lambda row: f"{row.replaced} of the stock at {row.source} are of the part that this one replaces",
    ),
}
_WORDINGS = RULES | _REMARKS


def clauses_of(adjustment: "Adjustment") -> list[str]:
    """One for each of its items."""
    figures = {"before": adjustment.before, "after": adjustment.after, **adjustment.figures}
    columns = (_as_text(adjustment.parts, values) for values in figures.values())
    clause = _WORDINGS[adjustment.rule].clause
    return [clause(SimpleNamespace(**dict(zip(figures, row, strict=True)))) for row in zip(*columns, strict=True)]


def reasons_of(order: "Order", by_method: Sequence[str], clauses: Sequence[Sequence[str]]) -> list[str]:
    """Each item's sentence. `clauses` has those of each of the order's adjustments."""
    grounds = list(by_method)
    for adjustment, said in zip(order.adjustments, clauses, strict=True):
        leads = _WORDINGS[adjustment.rule].leads
        for row, clause in zip(adjustment.rows.tolist(), said, strict=True):
            grounds[row] = f"{clause}; apart from that, {grounds[row]}" if leads else f"{grounds[row]}; {clause}"
    amounts = order.parts.format_units(order.quantity)
    return [
        f"{'Last buy of' if is_last else 'Order'} {amount}: {why}." if quantity else f"No order: {why}."
        for is_last, quantity, amount, why in zip(
            order.is_last_buy.tolist(), order.quantity.tolist(), amounts, grounds, strict=True
        )
    ]


def _as_text(parts: "ItemArrays", values: "np.ndarray") -> Sequence[object]:
    """Steps become base units, or None for NaN, and dates ISO. Anything else stays as it is."""
    if values.dtype.kind == "f":
        amounts = zip(values.tolist(), parts.format_units(values), strict=True)
        return [None if isnan(steps) else amount for steps, amount in amounts]
    return (values.astype(str) if values.dtype.kind == "M" else values).tolist()
