"""Suppliers' minimum order values, which are the one thing that makes one part's order depend on another's.

Their parts are proposed twice. The first time each makes an offer: its order, whether that could wait, and how much
more it could take. The offers are settled supplier by supplier. The second time, the outcome is each part's last rule,
so that its risk, its reason and its messages are those of the real order.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, floats
from runout.models.price_breaks import best_orders, prices_at
from runout.models.top_up import Line, top_up
from runout.periods import as_days
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.policy.windows import protection
from runout.stages.propose.ahead import BREAK_YEARS, TOP_UP_YEARS, own_ladders
from runout.stages.propose.closures import Closures
from runout.stages.propose.purchases import Purchases, money_text
from runout.stages.propose.rules import stock_floor
from runout.stages.propose.supplier_rules import reviews_to_next_order
from runout.warehouse.table import ITEM, column, flag, number, table, text, working_table

_FIGURES = ("quantity", "spare", "most", "lot", "least", "moq", "multiple", "holding_cost")

UNDER_MINIMUMS = working_table("staging.under_minimums", text="item site")
OFFERS = table(
    "staging.supplier_offers",
    "",
    (),
    **ITEM,
    supplier=text("One with a minimum order value"),
    value=number("Of today's order", 0),
    waiting_cost=number("Of leaving that to the next review; NULL if a service level would suffer", nullable=True),
    is_covered=flag("Whether it keeps its service level until then, be that only the one that its costs imply"),
    line=column("BLOB", "The fields of a `Line`; NULL if the part may not be topped up", nullable=True),
)
OUTCOMES = working_table("staging.minimum_outcomes", text="item site outcome", number="steps total minimum due_in")
PREFIX = "minimum_"
"""Of the columns of `OUTCOMES` among a shard's items."""


def offers_of(bought: Purchases, closures: Closures) -> pd.DataFrame:
    parts, is_rejected = bought.parts, bought.parts.in_steps("buyers_quantity") == 0
    quantity = np.where(is_rejected, 0, bought.quantity)
    is_free = bought.is_open & ~is_rejected & ~closures.around(parts.items, as_days(parts.clock.as_of)).holds
    lines, waiting = np.full(len(parts), None, dtype=object), np.full(len(parts), np.nan)
    is_covered = np.zeros(len(parts), dtype=bool)
    if is_free.any():
        lines[is_free] = _packed_lines(bought.take(is_free))
    # A network's service rests on all of its levels together, so one site's risk says too little.
    if (may_wait := is_free & (quantity > 0) & (parts.items["stage"] == 1).to_numpy()).any():
        waiting[may_wait], is_covered[may_wait] = _waiting_costs(bought.take(may_wait), closures)
    value = quantity * prices_at(own_ladders(parts), quantity)
    rows = parts.frame(
        supplier=parts.items["supplier"], value=value, waiting_cost=waiting, is_covered=is_covered, line=lines
    )
    return rows[(quantity > 0) | pd.notna(lines)]


def settle(offers: pd.DataFrame) -> Iterator[tuple[str, str, str, float, float, float, float]]:
    """The rows of `OUTCOMES`, from the offers of one supplier whose orders fall short of its minimum."""
    total, minimum = float(offers["total"].iloc[0]), float(offers["min_order_value"].iloc[0])
    ordered, open_to_more = offers[offers["value"] > 0], offers[offers["line"].notna()]
    lines = [_unpacked(line) for line in open_to_more["line"]]
    found = top_up(lines, total, minimum)
    # Waiting only puts a top-up off, so it saves one review's holding of it.
    if found is None or ordered["waiting_cost"].sum(skipna=False) < found.holding_a_review:
        outcome = "wait" if found or ordered["is_covered"].all() else "unmet"
        for item, site in zip(ordered["item"], ordered["site"], strict=True):
            yield item, site, outcome, np.nan, total, minimum, np.nan
        return
    for place, steps in found.quantities.items():
        item, site = (open_to_more[name].iloc[place] for name in ("item", "site"))
        yield item, site, "top_up", steps, total, minimum, np.ceil(lines[place].due_in(lines[place].quantity))


def top_up_reviews(parts: ItemArrays) -> Floats:
    """How far ahead a top-up may have bought."""
    return floats(parts.items.get("has_minimum", 0)) * (TOP_UP_YEARS * parts.clock.reviews_a_year + 1)


def has_outcome(items: pd.DataFrame) -> Bools:
    return items.reindex(columns=[f"{PREFIX}outcome"]).notna().to_numpy()[:, 0]


def apply_outcomes(bought: Purchases) -> None:
    for outcome in ("top_up", "wait", "unmet"):
        if not len(own := bought.take((bought.parts.items[f"{PREFIX}outcome"] == outcome).to_numpy())):
            continue
        items = own.parts.items
        figures = {name: money_text(floats(items[PREFIX + name])) for name in ("total", "minimum")}
        figures["supplier"] = items["supplier"].to_numpy(object)
        if outcome == "top_up":
            figures["due"] = own.parts.clock.date_after(np.maximum(floats(items[f"{PREFIX}due_in"]), 1))
            steps = floats(items[f"{PREFIX}steps"])
            own.adjust("minimum_top_up", steps, figures | {"added": steps - own.quantity})
        elif outcome == "wait":
            own.adjust("minimum_wait", np.zeros(len(own)), figures)
        else:
            own.remark("minimum_unmet", figures)
            messages = (
                f"Today's orders from {supplier} come to {total}, against its minimum of {minimum}. They can't wait, "
                "and a year's need of its parts would not make up the rest. Ask it to waive the minimum, or approve a "
                "larger quantity."
                for total, minimum, supplier in zip(*figures.values(), strict=True)
            )
            own.batch.results.warn(own.parts, "minimum_not_met", messages)


def _waiting_costs(bought: Purchases, closures: Closures) -> tuple[Floats, Bools]:
    parts = bought.parts
    use = protection(bought.batch, bought.order.method.knows_reliability, reviews_to_next_order(bought.batch, closures))
    service, by_costs = use.cdf(parts.position + 1e-6), parts.items[["service_level", "fill_rate"]].isna().all(axis=1)
    is_free = by_costs.to_numpy() & (parts.service_level == parts.own_service_level)
    suffers = (service < np.where(is_free, parts.service_floor, parts.service_level)) | (
        parts.position < stock_floor(parts)
    )
    shortfall = use.shortfall(parts.position) - use.shortfall(parts.position + bought.quantity)
    cost = (parts.holding_cost + parts.backorder_cost) * shortfall - parts.holding_cost * bought.quantity
    return np.where(suffers, np.nan, cost), ~suffers & (service >= parts.service_level)


def _packed_lines(bought: Purchases) -> list[bytes | None]:
    parts, ahead, level, ladders = bought.parts, bought.ahead, bought.level, own_ladders(bought.parts)
    year, tiers = parts.clock.reviews_a_year, np.isfinite(ladders.starts).sum(axis=1)
    use = ahead.use(BREAK_YEARS if tiers.max() > 1 else TOP_UP_YEARS)
    use, least = use - use[:, :1], np.zeros(len(parts))
    if tiers.max() > 1:
        usual, most = parts.lots.at_least(bought.lot + np.maximum(use[:, 1], 1)), ahead.most(level, BREAK_YEARS) - level
        least = best_orders(ladders, use, bought.lot, -use[:, 1], usual, most).quantity
        least = np.where(least > usual, least, 0)
    spare, most = bought.position_by() - level, ahead.most(level, TOP_UP_YEARS) - level
    figures = (bought.quantity, spare, most, bought.lot, least, parts.moq, parts.order_multiple, parts.holding_cost)
    rows = np.column_stack([tiers, *figures, use[:, : int(TOP_UP_YEARS * year) + 1]])
    has_room = parts.lots.at_most(most - spare) > bought.quantity
    return [
        starts[:count].tobytes().join((row.tobytes(), prices[:count].tobytes())) if wanted else None
        for row, starts, prices, count, wanted in zip(rows, *ladders[:2], tiers, has_room, strict=True)
    ]


def _unpacked(packed: bytes) -> Line:
    tiers, *values = np.frombuffer(packed).tolist()
    figures, rest, count = dict(zip(_FIGURES, values, strict=False)), values[len(_FIGURES) :], int(tiers)
    return Line(**figures, use=rest[: -2 * count], starts=rest[-2 * count : -count], prices=rest[-count:])
