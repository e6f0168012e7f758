"""The rules that follow from a supplier's closures and prices. They come after all others, and before minimums.py."""

import numpy as np

from runout.arrays import Bools, Floats, round_up
from runout.models.price_breaks import best_orders, prices_at
from runout.periods import as_days
from runout.stages.demand.item_arrays import ItemArrays, last_order_day
from runout.stages.policy.method import PlanningBatch
from runout.stages.propose.ahead import BREAK_YEARS, Ahead, own_ladders
from runout.stages.propose.closures import Closures, Spell
from runout.stages.propose.purchases import Purchases, money_text
from runout.stages.propose.rules import own_review


def has_terms(parts: ItemArrays, closures: Closures) -> Bools:
    return closures.concern(parts.items) | parts.has_price_breaks


def apply_terms(bought: Purchases, closures: Closures) -> None:
    clock = bought.parts.clock
    today = closures.around(bought.parts.items, as_days(clock.as_of))
    # An order that waits for less than a review is sized as it will be placed.
    sized = bought.take(bought.is_open & ~(today.reopens >= clock.date_after(1)))
    _closure(sized, closures)
    _price_break(sized.take(sized.parts.has_price_breaks & (sized.quantity > 0)))
    _last_day_moved(bought.take(bought.order.is_last_buy[bought.rows] & ~today.holds), closures)
    _supplier_closed(bought.take(today.holds), Spell(*(days[today.holds] for days in today)))


def reviews_to_next_order(batch: PlanningBatch, closures: Closures | None) -> Floats:
    """One, or more if the supplier is closed then."""
    items, clock = batch.parts.items, batch.parts.clock
    if closures is None or not closures.concern(items).any():
        return np.ones(len(items))
    today, then = (closures.around(items, day) for day in (as_days(clock.as_of), clock.date_after(1)))
    return np.fmax(
        Ahead.today(batch.parts, batch.demand).gap_until(np.where(today.holds, today.reopens, then.reopens)), 1
    )


def _closure(bought: Purchases, closures: Closures) -> None:
    """If the supplier is closed at the next review, today's order must last until one placed on reopening arrives."""
    items, usual = bought.parts.items, bought.parts.clock.date_after(1)
    own, _ = own_review(bought.parts)
    is_recent = bought.parts.clock.days_until(own) > 0
    at_usual, at_own = closures.around(items, usual), closures.around(items, np.where(is_recent, own, usual))
    is_usual = at_usual.holds | ~(bought.parts.clock.days_until(at_own.first) > 0)
    first, last = (np.where(is_usual, *days) for days in zip(at_usual, at_own, strict=True))
    if not (meets := ~np.isnat(last)).any():
        return
    bought, first, last, is_recent = bought.take(meets), first[meets], last[meets], is_recent[meets]
    parts, order, ahead = bought.parts, bought.order, bought.ahead
    gap = ahead.gap_until(last + 1)
    position = bought.position_by(parts.lead_time + gap)

    target = np.fmax(bought.batch.at_end("target_level"), order.order_up_to[bought.rows])
    run = np.where(parts.ends, np.fmin(order.run_ceiling[bought.rows], target), np.nan)
    shelf = order.shelf_ceiling[bought.rows]
    needed = np.fmin(bought.level + np.maximum(ahead.rise(gap), 0), np.fmin(run, shelf))
    # Runs may be nightly. A part that has just been ordered is not topped up for each day's use, but at twice the risk.
    lowest = bought.level + ahead.rise(gap, np.maximum(2 * parts.service_level - 1, parts.service_level / 2))
    is_short = round_up(needed - position) > bought.quantity
    is_short &= ~is_recent | (bought.quantity > 0) | (position < lowest)

    wanted = np.maximum(round_up(needed - position), np.fmin(bought.lot + 1, ahead.surely_used() - position))
    if order.method.orders_whole_lots:
        wanted = np.fmin(np.ceil(wanted / (bought.lot + 1)) * (bought.lot + 1), np.fmin(run, shelf) - position)
    up, down = parts.lots.at_least(wanted), parts.lots.at_most(wanted)
    quantity = np.where((position + up >= shelf + 1) & (down > 0), down, up)
    # As under the rule `lots`, only the last buy's costs can justify a lot that passes the end of the run.
    last_lot = np.fmin(quantity, np.fmax(bought.batch.at_end("open_quantity"), down))
    quantity = np.where(position + quantity >= run + 1, last_lot, quantity)
    figures = {"supplier": parts.items["supplier"].to_numpy(object), "first": first, "last": last}
    figures |= {"needed": needed, "spoils": parts.shelf_life < gap}
    bought.adjust("closure", np.where(is_short, np.maximum(quantity, bought.quantity), bought.quantity), figures)


def _price_break(bought: Purchases) -> None:
    if not len(bought):
        return
    parts, ahead, level, ladders = bought.parts, bought.ahead, bought.level, own_ladders(bought.parts)
    use, most = ahead.use(BREAK_YEARS), ahead.most(level, BREAK_YEARS)
    late = bought.position_by() - parts.position
    found = best_orders(ladders, use, bought.lot, parts.position - level, bought.quantity, most - late - level)
    taken = found.quantity > bought.quantity
    before, after = (prices_at(ladders, each)[taken] / parts.step[taken] for each in (bought.quantity, found.quantity))
    figures = {
        "old_price": money_text(before, 4),
        "price": money_text(after, 4),
        "saving": money_text(found.saving[taken]),
        "holding": money_text(np.maximum(found.holding[taken], 0)),
    }
    bought.take(taken).adjust("price_break", found.quantity[taken], figures)


def _last_day_moved(bought: Purchases, closures: Closures) -> None:
    """Cleaning has moved a last day to order out of the closure that it fell in."""
    items = bought.parts.items
    last_day = last_order_day(items)
    spell = closures.around(items, last_day + 1)
    moved = (spell.first == last_day + 1) & bought.parts.is_last_chance & (bought.quantity > 0)
    figures = {"supplier": items["supplier"].to_numpy(object), "first": spell.first, "last": spell.last}
    bought.take(moved).remark("last_before_closure", {name: values[moved] for name, values in figures.items()})


def _supplier_closed(bought: Purchases, spell: Spell) -> None:
    if not len(bought):
        return
    parts, held = bought.parts, bought.quantity
    until = parts.journey + parts.clock.reviews_at(spell.reopens)
    lacking = bought.batch.demand.mean_until(until) - bought.position_by(until)
    is_last = bought.order.is_last_buy[bought.rows] & (held > 0)
    runs_short = (lacking >= 1) & (bought.is_open | (held > 0)) & ~is_last
    suppliers = parts.items["supplier"].to_numpy(object)
    for rows, code, amounts, wording in (
        (is_last, "last_buy_waits_for_supplier", held, "and the last buy of {}, must wait. Plan again on {}."),
        (
            runs_short,
            "short_during_closure",
            lacking,
            "and about {}, will be missing before an order placed on {} arrives. Look for another source.",
        ),
    ):
        chosen = parts.take(rows)
        facts = zip(suppliers[rows], spell.last[rows], chosen.format_worth(amounts[rows]), strict=True)
        messages = (f"{name} is closed until {day}, {wording.format(units, day + 1)}" for name, day, units in facts)
        bought.batch.results.warn(chosen, code, messages)
    told = (held > 0) | runs_short
    figures = {"supplier": suppliers[told], "first": spell.first[told], "last": spell.last[told]}
    bought.take(told).adjust("supplier_closed", np.zeros(told.sum()), figures, binds=True)
