"""plan.messages: which open purchase lines to cut, chase or move."""

import numpy as np
import pandas as pd

from runout.arrays import Floats, floats
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.network import Network
from runout.stages.policy.method import PlanningBatch
from runout.stages.propose.rules import stock_floor
from runout.stages.propose.supply import Supply, dates_after, first_day_beyond
from runout.stages.propose.tables import MESSAGES
from runout.stages.propose.transfers import Allocation

_WORDING = {
    "cancel": "Cancel all {units}: the rest of the run needs {keep}, and stock and earlier lines bring {before}.",
    "reduce": "Reduce {line} by {units}: the rest of the run needs {keep}, and stock and earlier lines bring {before}.",
    "overdue": "Chase {units}, due on {due}: get a new date from the supplier, or close the line.",
    "pull_in": "Pull {units} in from {due} to {needed}, when stock and earlier lines {fail}.",
    "push_out": "Push {units} out from {due}: the {before} ahead of them stay above {reserve} {until}.",
}


def advise_on_open_lines(
    batch: PlanningBatch, policies: pd.DataFrame, supply: Supply, allocation: Allocation, lanes: Network, ahead: Floats
) -> None:
    """One message a line: the first in `_WORDING` that applies.

    A transfer adds nothing to its network, so it is never cut or pushed out. Nor is a branch's own purchase, while
    other sites could use it, nor a line that is needed within `ahead`: the reviews for which its supplier's terms buy.
    """
    if supply.lines.empty:
        return
    owner, quantity, due = supply.owner, supply.quantity, supply.due
    parts = batch.parts.take(owner)
    most, top = most_to_keep(batch, policies), lanes.top[owner]
    keep, is_bought = most[owner], supply.lines["from_site"].isna().to_numpy()
    serves_others = (top != owner) & parts.items["in_tree"].to_numpy() & batch.settings.rebalance
    kept = np.minimum(parts.lots.at_least(np.nan_to_num(keep - supply.before, nan=0)), quantity)
    kept = _cheapest_to_keep(parts, kept, quantity)
    cut = np.where(supply.expected & is_bought & ~np.isnan(keep), quantity - kept, 0)
    if serves_others.any():
        first = np.argsort(serves_others, kind="stable")
        cut_so_far = pd.Series(cut[first], first).groupby(top[first]).cumsum().sort_index().to_numpy()
        cut = np.where(serves_others & ~(cut_so_far <= (supply.total - most)[top]), 0, cut)

    movable = supply.expected & (due > 0) & ~supply.lines["fixed"].to_numpy(dtype=bool)
    safety_stock = lanes.pooled(floats(policies["safety_stock"]))[owner]
    points = floats(policies["reorder_point"]) - allocation.surplus_below + allocation.earmarked
    demand, floor = batch.demand.take(owner), stock_floor(parts)
    wanted = first_day_beyond(demand, supply.before - np.fmax(safety_stock, floor))
    # min_stock is a floor under the position, so stock may dip below it for as long as a review.
    below = first_day_beyond(demand, supply.before - floor)
    is_low = below + parts.clock.review_days < due
    bought_for = np.where(ahead > 1, (ahead + batch.parts.lead_time) * parts.clock.review_days, 0)[owner]
    early = (
        ~(wanted <= np.maximum(due, bought_for) + parts.clock.review_days)
        & (supply.before > points[owner])
        & ~parts.is_last_chance
    )
    early &= is_bought & (~serves_others | (supply.total[top] - quantity > points[top]))
    tests = [(cut > 0) & (kept == 0), cut > 0, due < 0, movable & ((supply.needed < due) | is_low), movable & early]
    action = np.select(tests, list(_WORDING), "")
    needed = np.select(
        [action == "pull_in", action == "push_out"], [np.where(is_low, below, supply.needed), wanted], np.nan
    )

    units = np.where(cut > 0, cut, quantity)
    rows = parts.frame(
        **{name: supply.lines[name].array for name in ("order_id", "supplier", "due_date", "file", "line")},
        action=action,
        quantity=units,
        value=units * parts.unit_cost,
        needed_date=dates_after(parts.clock.as_of, needed),
    )
    acts = action != ""
    rows, parts = rows[acts], parts.take(acts)
    amounts = {"units": units, "line": quantity, "keep": np.nan_to_num(keep), "before": np.maximum(supply.before, 0)}
    words = pd.DataFrame({name: parts.format_units(values[acts]) for name, values in amounts.items()}).assign(
        due=rows["due_date"].astype(str).array, needed=rows["needed_date"].astype(str).array
    )
    floors = parts.format_units(np.nan_to_num(floor[acts]) - floats(parts.items["downstream"]))
    words["fail"] = [
        f"are below the min_stock of {units}" if low else "run out"
        for units, low in zip(floors, is_low[acts], strict=True)
    ]
    words["reserve"] = np.where((floor > safety_stock)[acts], "min_stock", "safety stock")
    words["until"] = ("until " + words["needed"]).fillna("for as far as the plan looks")
    reasons = [
        _WORDING[name].format(**facts) for name, facts in zip(rows["action"], words.to_dict("records"), strict=True)
    ]
    batch.results.add(MESSAGES, rows.assign(reason=reasons))


def _cheapest_to_keep(parts: ItemArrays, kept: Floats, quantity: Floats) -> Floats:
    """A line is not cut to below a price break, where fewer units would cost more in all."""
    ladders = parts.price_breaks
    cheapest = kept.copy()
    for row, ladder in ladders[(kept > 0)[ladders.index] & (kept < quantity)[ladders.index]].items():
        starts, prices = np.round(ladder[:, 0] / parts.step[row], 9), ladder[:, 1] * parts.step[row]
        sizes = np.clip(parts.take(np.full(len(starts), row)).lots.at_least(starts), kept[row], quantity[row])
        sizes = np.append(kept[row], sizes)
        costs = sizes * np.append(parts.unit_cost[row], prices)[np.searchsorted(starts, sizes, side="right")]
        cheapest[row] = sizes[costs.argmin()]
    return cheapest


def most_to_keep(batch: PlanningBatch, policies: pd.DataFrame) -> Floats:
    """The supply beyond which lines are cut; NaN where none is.

    It is the last buy's target for the latest end, but never less than the policy itself would order up to. Nothing is
    cut against a planner's override, nor from a part whose successor counts on its lines.
    """
    target = np.fmax(batch.at_end("target_level"), batch.at_end("level_if_latest"))
    spared = batch.parts.items[["override_quantity", "replaced_by"]].notna().any(axis=1).to_numpy()
    return np.where(spared, np.nan, np.maximum(target, floats(policies["order_up_to"])))
