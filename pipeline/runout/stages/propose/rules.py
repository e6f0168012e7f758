"""The rules that turn any method's decision into today's order.

They apply in the order in which they stand here, and a later one overrules an earlier one. A rule is published under
its function's name, and is worded by the entry of that name in wording.py.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, round_up
from runout.methods import Method
from runout.models.end_of_run import NEVER
from runout.periods import Dates, as_days
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.policy.ends import level_for
from runout.stages.policy.method import Decision, PlanningBatch
from runout.stages.propose.order import Change, Figures, Order

Rule = Callable[[Order], Change]
SEQUENCE: list[Rule] = []


def apply_rules(batch: PlanningBatch, method: Method, decision: Decision) -> Order:
    order, parts = Order(batch, method, decision), batch.parts
    for apply in SEQUENCE:
        order.adjust(apply.__name__, apply(order))
    late = (order.quantity > 0) & (parts.days_until("arrival_date") > parts.days_until("end_date"))
    order.remark("late", late, {"arrival": as_days(parts.items["arrival_date"])})
    _remark_on_borrowed_losses(order)
    return order


def _remark_on_borrowed_losses(order: Order) -> None:
    """Nothing in such a part's own rows says why it needs more than its schedule."""
    parts, demand = order.parts, order.batch.demand
    models = demand.timeline.shard.models
    rate, periods = (models[name].to_numpy()[demand.rows] for name in ("loss_rate", "history_periods"))
    borrows = (order.quantity > 0) & (rate > 0) & (periods == 0)
    if borrows.any():
        until = np.where(order.is_last_buy & parts.ends, parts.end, parts.lead_time + 1)
        borrows[borrows] = demand.take(borrows).total(0, until[borrows]).firm > 0
        shares = np.empty(len(parts), dtype=object)
        shares[borrows] = [percent_text(share) for share in rate[borrows].tolist()]
        order.remark("borrowed_losses", borrows, {"share": shares})


def rule(function: Rule) -> Rule:
    SEQUENCE.append(function)
    return function


@rule
def end_of_run(order: Order) -> Change:
    return _cap(order, order.run_ceiling)


@rule
def min_service_level(order: Order) -> Change:
    """Lifts both levels, so that the method keeps its lot as far as the run has room for it."""
    floor, position = order.service_floor, order.parts.position
    lifts = order.reorder_point < floor - 1
    lot = np.where(order.is_last_buy | (order.reorder_point <= NEVER), 1, order.order_up_to - order.reorder_point)
    up_to = np.maximum(np.fmin(floor - 1 + lot, order.run_ceiling), np.maximum(floor, order.order_up_to))
    order.reorder_point = np.where(lifts, floor - 1, order.reorder_point)
    order.order_up_to = np.where(lifts, up_to, order.order_up_to)
    needed = round_up(order.order_up_to - position)
    if order.method.orders_whole_lots:
        in_lots = np.ceil(round_up(floor - position) / np.maximum(lot, 1)) * lot
        needed = np.fmin(in_lots, round_up(np.maximum(order.run_ceiling, floor) - position))
    short = round_up(floor - position) > order.quantity
    return Change(np.where(short, needed, order.quantity), {"floor": floor})


@rule
def shelf_life(order: Order) -> Change:
    return Change(order.quantity, {}) if order.method.knows_shelf_life else _cap(order, order.shelf_ceiling)


@rule
def min_stock(order: Order) -> Change:
    floor = stock_floor(order.parts)
    order.reorder_point, order.order_up_to = np.fmax(order.reorder_point, floor - 1), np.fmax(order.order_up_to, floor)
    return Change(np.fmax(order.quantity, round_up(floor - order.parts.position)), {"floor": floor})


@rule
def too_late(order: Order) -> Change:
    return _cap(order, np.where(order.parts.is_too_late, round_up(order.batch.at_end("firm_demand")), np.nan))


@rule
def lots(order: Order) -> Change:
    """Rounds up, unless that passes a ceiling and a smaller order will do."""
    parts, wanted = order.parts, order.quantity
    up, down = parts.lots.at_least(wanted), parts.lots.at_most(wanted)
    past_run, past_shelf = (parts.position + up >= ceiling + 1 for ceiling in (order.run_ceiling, order.shelf_ceiling))
    rounds = up > wanted
    suffices = (
        (down > 0) & (parts.position + down > order.reorder_point) & ~(parts.position + down < order.service_floor)
    )
    quantity = np.where(rounds & (past_run | past_shelf) & suffices, down, up)
    # An order that has to pass the end of the run is the last buy, and only the last buy's costs can justify it.
    last = rounds & past_run & ~suffices & ~(parts.position + down < np.fmax(stock_floor(parts), order.service_floor))
    quantity = np.where(last, np.fmin(up, np.fmax(order.batch.at_end("open_quantity"), down)), quantity)
    forced = rounds & (quantity == up)
    spoiling = parts.take(forced & past_shelf)
    order.batch.results.warn(
        spoiling,
        "lot_outlasts_shelf_life",
        (
            f"The smallest lot that covers the need is more than will be used within the shelf life, by at least "
            f"{units}. Ask the supplier for a smaller moq or order_multiple."
            for units in spoiling.format_worth((parts.position + up - order.shelf_ceiling)[forced & past_shelf])
        ),
    )
    moq, multiple = (np.where(size > 1, size, np.nan) for size in (parts.moq, parts.order_multiple))
    return Change(quantity, {"moq": moq, "multiple": multiple, "passes_run": forced & past_run})


@rule
def review(order: Order) -> Change:
    """Runs may be nightly, but an item is ordered once a review unless it would run out before the next."""
    parts, clock, ordered = order.parts, order.parts.clock, order.parts.items["latest_order_date"]
    next_review, rest = own_review(parts)
    needed = order.batch.demand.mean_until(parts.lead_time + np.fmax(rest, 0))
    if (floored := ~np.isnan(parts.service_floor) & (rest > 0)).any():
        use = order.batch.demand.take(floored).over(0, (parts.lead_time + rest)[floored], parts.lead_time_sd[floored])
        needed[floored] = np.maximum(needed[floored], level_for(use, parts.service_floor[floored]))
    waits = (clock.days_until(next_review) > 0) & ~order.is_last_buy & (parts.position >= needed - 1e-9)
    figures = {"ordered": as_days(ordered), "needed": needed, "next_review": next_review, "floored": floored}
    return Change(np.where(waits, 0, order.quantity), figures)


@rule
def closed(order: Order) -> Change:
    return _stop(order, order.parts.is_closed, {"last_order": as_days(order.parts.items["last_order_date"])})


@rule
def replaced(order: Order) -> Change:
    return _stop(order, order.parts.is_replaced, {"successor": order.parts.items["replaced_by"].to_numpy(dtype=object)})


@rule
def blocked(order: Order) -> Change:
    return _stop(order, order.parts.is_blocked, {})


@rule
def override(order: Order) -> Change:
    """An override is one buy. Once it has been placed, a last buy is over, and any other item returns to its method."""
    parts = order.parts
    order.computed_quantity = order.quantity
    left, placed = parts.in_steps("override_quantity"), parts.in_steps("override_ordered")
    holds = (left > 0) | ((left == 0) & (order.is_last_buy | (placed == 0)))
    order.batch.results.warn(
        parts.take(parts.is_blocked & (left > 0)),
        "override_of_blocked_item",
        "The item is blocked, so its order_quantity override is not ordered. Lift the block, or remove the override.",
    )
    holds &= ~parts.is_blocked
    pack = np.nan_to_num(parts.in_steps("units_per_purchase_unit"), nan=1)
    quantity = np.round(round_up(left / pack) * pack, 9)
    order.batch.results.warn(
        parts.take(holds & (parts.lots.at_least(quantity) != quantity)),
        "override_breaks_lots",
        "The order_quantity override stands, but it does not fit moq and order_multiple. Check it with the supplier.",
    )
    figures = {
        "why": parts.items["override_reason"].to_numpy(dtype=object, na_value=None),
        "placed": placed,
        "unrounded": np.where(np.abs(quantity - left) > 1e-6, left, np.nan),
        "pack": pack,
    }
    return Change(np.where(holds, quantity, order.quantity), figures, holds)


def own_review(parts: ItemArrays) -> tuple[Dates, Floats]:
    """The day of the review that follows each item's latest order, and the reviews until then."""
    clock, ordered = parts.clock, parts.items["latest_order_date"]
    length = {"week": pd.DateOffset(weeks=1), "month": pd.DateOffset(months=1), "quarter": pd.DateOffset(months=3)}
    next_review = (pd.to_datetime(ordered) + length[clock.review]).to_numpy("datetime64[D]")
    # What is left of the window that the last order covered. Counting to the next review's date would stretch it
    # wherever the next month is shorter, and top a steady item up every night.
    rest = 1 + parts.reviews_until("latest_order_date")
    # The wait ends with that window, if it comes before the calendar's next review: the stock was sized for no longer.
    return np.minimum(next_review, clock.date_after(np.fmax(rest, 0))), rest


def _cap(order: Order, ceiling: Floats) -> Change:
    """Keeps the levels and the order within `ceiling`, which is NaN for none."""
    order.reorder_point = np.fmin(order.reorder_point, ceiling - 1)
    order.order_up_to = np.fmin(order.order_up_to, ceiling)
    room = np.maximum(round_up(ceiling - order.parts.position), 0)
    return Change(np.fmin(order.quantity, room), {"ceiling": ceiling})


def _stop(order: Order, rows: Bools, figures: Figures) -> Change:
    """For items that can never be ordered again."""
    order.reorder_point = np.where(rows, np.nan, order.reorder_point)
    return Change(np.where(rows, 0, order.quantity), figures, rows)


def stock_floor(parts: ItemArrays) -> Floats:
    """min_stock in whole steps, where it holds; else NaN."""
    floor = round_up(parts.in_steps("min_stock"))
    return np.where((floor > 0) & ~(parts.end <= 0), floor, np.nan)
