"""The levels of later reviews, without planning every item again at each.

An item is planned again at a review where its outlook has moved by a fair part of its uncertainty, so one with certain
demand is whenever anything moves. A network costs more to plan, so that waits for a large move, and is planned whole.
At other reviews the last levels follow the mean and sd of demand over the lead time and a review.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, Ints, floats, ratio, round_down, round_up
from runout.methods import AUTO, METHODS, methods_that
from runout.models.demand_path import length_variance
from runout.models.end_of_run import NEVER
from runout.models.fill_rate import Windows, reorder_level
from runout.settings import Settings
from runout.stages.demand.chains import is_chainable, is_linked, seen_as_echelons
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.results import BatchResults
from runout.stages.demand.shard import LONGEST_COVER_YEARS, Shard
from runout.stages.policy.buyout import is_weighed
from runout.stages.policy.ends import level_for
from runout.stages.policy.fill_rate import ceiling_for
from runout.stages.policy.method import PlanningBatch
from runout.stages.policy.methods import chosen_methods, procedure_of
from runout.stages.policy.network import NETWORK
from runout.stages.policy.run_end import RunEnd, size_last_buys
from runout.stages.policy.tables import END_OF_RUN
from runout.stages.project.horizon import Horizon
from runout.stages.project.later import DemandLater, later
from runout.stages.project.tables import LATER_LAST_BUYS
from runout.stages.propose.rules import apply_rules

_NOTABLE_SDS = 0.25
_NOTABLE_SHARE = 0.25
_NOTABLE_AT_A_BRANCH = 1.0


class LaterLevels(NamedTuple):
    """Items by reviews. A level is its slope times today's, plus its own entry. Planning again makes the slope 0."""

    slope: Floats
    reorder_level: Floats
    """The reorder point plus one."""
    lot_slope: Floats
    lot: Floats
    """From there to the order-up-to level."""
    ceiling: Floats
    """What a lot should not be rounded past; NaN for no limit."""
    reserve: Floats
    """What a source keeps back for its own customers; NaN for today's."""
    saved: Floats
    """Where unmet demand is lost: by how much the order of an empty item falls short of the order-up-to level."""


def later_levels(shard: Shard, parts: ItemArrays, demand: Demand, horizon: Horizon) -> LaterLevels:
    """`parts` and `demand` are the shard's, as echelons."""
    reviews, methods = np.arange(horizon.reviews), chosen_methods(parts)
    cover = parts.lead_time + floats(parts.items["days_below"]) / parts.clock.review_days + 1
    total = demand.take(np.repeat(np.arange(len(parts)), reviews.size)).total(
        np.tile(reviews, len(parts)), (cover[:, None] + reviews).ravel()
    )
    mean, variance = (values.reshape(len(parts), -1) for values in total[:2])
    sd = np.sqrt(variance + length_variance(mean, cover[:, None], parts.lead_time_sd[:, None]))

    is_due = (reviews > 0) & (reviews <= last_review(parts, methods)[:, None]) & _can_replan(parts, methods)[:, None]
    anchor = _anchors(parts, demand, mean, sd, is_due)
    is_planned, in_network = (anchor == reviews) & (reviews > 0), _in_network(parts)[:, None]
    planned, chain = np.full((4, *mean.shape), np.nan), parts.items["chain"].to_numpy()
    rows, at = np.nonzero(is_planned & ~in_network)
    planned[:, rows, at] = _planned(*_after(parts, demand, rows, floats(at)), methods[rows], shard.settings)
    for review in np.flatnonzero((is_planned & in_network).any(axis=0)).tolist():
        rows = np.flatnonzero(np.isin(chain, chain[is_planned[:, review] & in_network[:, 0]]))
        planned[:, rows, review] = _networks_planned(later(shard.take(rows), review), methods[rows])

    def at_anchor(values: Floats) -> Floats:
        return np.take_along_axis(values, anchor, axis=1)

    # Safety stock follows the sd, and an economic lot the root of the mean.
    scale, lot_scale = ratio(sd, at_anchor(sd), 1.0), np.sqrt(ratio(mean, at_anchor(mean), 1.0))
    level, lot = (np.where(reviews > 0, each, 0) for each in (planned[0], planned[1] - planned[0]))
    level, lot, is_todays = mean + scale * at_anchor(level - mean), lot_scale * at_anchor(lot), anchor == 0
    saved = _saved(demand, parts.lead_time, methods, level, mean, sd)
    found = LaterLevels(scale * is_todays, level, lot_scale * is_todays, lot, planned[2], at_anchor(planned[3]), saved)

    # Once a redesign delivers, each review restores what the item's target needs.
    is_redesigned = parts.items["redesign_months"].notna().to_numpy()
    rows, at = np.nonzero(is_redesigned[:, None] & (reviews > last_review(parts, methods)[:, None]))
    if rows.size:
        found.slope[rows, at] = found.lot_slope[rows, at] = found.lot[rows, at] = 0
        found.reorder_level[rows, at] = _base_stock(parts.take(rows), demand.take(rows), at, at + cover[rows])
    return found


def _base_stock(parts: ItemArrays, demand: Demand, start: Ints, stop: Floats) -> Floats:
    """The level at the review `start` that meets the target until `stop`."""
    use = demand.over(start, stop)
    level = level_for(use, parts.service_level)
    if not (rows := np.flatnonzero(parts.aims_at_fill_rate)).size:
        return level
    demand, start, stop, target = demand.take(rows), start[rows], stop[rows], parts.fill_rate[rows]
    review = demand.over(stop - 1, stop)
    if (sells := review.mean * parts.clock.reviews_a_year > 1 - target).any():
        windows = Windows(review.take(sells), demand.over(start, stop - 1).take(sells), use.take(rows[sells]))
        found = reorder_level(windows, target[sells], lots=parts.take(rows[sells]).lots)
        level[rows[sells]] = np.maximum(found.level, round_up(demand.total(start, stop).firm[sells]))
    return level


def _saved(demand: Demand, lead_time: Floats, methods: np.ndarray, level: Floats, mean: Floats, sd: Floats) -> Floats:
    """An empty item orders for one review: nothing for its lead time, and less against what that might use."""
    saved = np.zeros(mean.shape)
    loses = np.isin(methods, methods_that(lambda method: method.knows_lost_sales))
    rows, at = np.nonzero(loses[:, None] & (mean > 0))
    if rows.size:
        review = demand.take(rows).total(at + lead_time[rows], at + lead_time[rows] + 1)
        margin = np.maximum(np.nan_to_num(level - mean), 0)[rows, at]
        saved[rows, at] = (
            mean[rows, at] - review.mean + margin * (1 - ratio(np.sqrt(review.variance), sd[rows, at], 1.0))
        )
    return saved


def last_review(parts: ItemArrays, methods: np.ndarray) -> Floats:
    """The last review that may order, counted from today's; far off if there is none."""
    # A branch of a tree makes no last buy: it draws on its source to the end.
    is_branch = (parts.items["in_tree"] & parts.items["supplied_by"].notna()).to_numpy()
    last = np.fmin(np.where(is_branch, parts.end, parts.last_chance), parts.reviews_until("last_order_date"))
    last = round_down(np.nan_to_num(last, nan=1e9))
    is_over = parts.is_blocked | parts.items["replaced_by"].notna().to_numpy()
    return np.where(is_over | np.isin(methods, methods_that(lambda method: method.buys_out)), 0, last)


def last_buys_to_come(shard: Shard) -> BatchResults:
    """The levels of each last buy that falls at a later review of the horizon, as that review would size it."""
    sites = ItemArrays.of(shard.items, shard.settings.clock)
    results, parts = BatchResults(sites), seen_as_echelons(sites, Demand.of(shard)).parts
    methods = chosen_methods(parts)
    review = last_review(parts, methods)
    switches = (parts.items["method"] == AUTO).to_numpy() | is_linked(parts.items)
    buys = parts.ends & switches & parts.items["supplied_by"].isna().to_numpy()
    buys &= (review > 0) & (review < Horizon.of(shard.settings).reviews)
    part = parts.items["item"].factorize()[0]
    for wait in np.unique(review[buys]):
        buyers = buys & (review == wait)
        rows = np.flatnonzero(np.isin(part, part[buyers]))
        then = later(shard.take(rows), int(wait))
        seen = seen_as_echelons(ItemArrays.of(then.items, then.settings.clock), Demand.of(then))
        for weighed in (False, True):
            if (own := buyers[rows] & (is_weighed(seen.parts) == weighed)).any():
                ending = seen.parts.take(own), seen.demand.take(own)
                levels = size_last_buys(*ending) if weighed else RunEnd.of(*ending).levels()
                point = round_up(np.maximum(floats(levels.reorder_point), NEVER)) - 1
                columns = {"reorder_point": point, "target_level": floats(levels.target_level)}
                results.add(LATER_LAST_BUYS, pd.DataFrame(columns, rows[own]))
    return results


def _can_replan(parts: ItemArrays, methods: np.ndarray) -> Bools:
    sets_levels = np.isin(methods, [name for name in METHODS if not procedure_of(name).schedule])
    return _in_network(parts) | (~is_linked(parts.items) & sets_levels)


def _in_network(parts: ItemArrays) -> Bools:
    """The sites whose levels are set together with those of others."""
    chain = parts.items["chain"].to_numpy()
    return is_chainable(parts.items) & (np.bincount(chain)[chain] > 1)


def _anchors(parts: ItemArrays, demand: Demand, mean: Floats, sd: Floats, is_due: Bools) -> Ints:
    """For each item and review, the latest review at which the item is planned."""
    reviews, span = mean.shape[1], round(LONGEST_COVER_YEARS * parts.clock.reviews_a_year)
    anchor = np.zeros(mean.shape, dtype=np.int64)
    rows, in_network = np.flatnonzero(is_due.any(axis=1)), _in_network(parts)
    parts, mean, sd, is_due = parts.take(rows), mean[rows], sd[rows], is_due[rows]
    # What an order might cover, with the nearer reviews counting for more: any move of a peak changes it.
    running = demand.take(rows).mean_until(parts.lead_time[:, None] + np.arange(reviews + span))
    summed = running.cumsum(axis=1)
    beyond = summed[:, span:] - summed[:, :reviews] - span * running[:, :reviews]

    is_limited = (parts.end < parts.lead_time + reviews + span) | ~np.isnan(parts.shelf_life)
    # Today's levels may be a rule's, which do not follow demand. And a lot needs each review's own ceiling.
    is_ruled = is_limited | (parts.in_steps("min_stock") > 0) | parts.loses_sales
    always = is_limited & ((parts.moq > 1) | (parts.order_multiple > 1))
    in_network, chain = in_network[rows], parts.items["chain"].to_numpy()
    of_network = np.where(parts.items["supplied_by"].isna(), _NOTABLE_SHARE, _NOTABLE_AT_A_BRANCH)
    each, last = np.arange(rows.size), np.zeros(rows.size, dtype=np.int64)
    for review in range(1, reviews):
        notable = np.minimum(_NOTABLE_SDS * ratio(sd[each, last], mean[each, last]), _NOTABLE_SHARE) + 1e-9
        moved = (always | (is_ruled & (review == 1))) & ~in_network
        for values, share in ((mean, notable), (beyond, notable), (sd, _NOTABLE_SHARE)):
            least = np.where(in_network, of_network, share) * values[each, last]
            moved |= np.abs(values[:, review] - values[each, last]) > least + 1e-9
        # The last buy fills the top site, which changes what the others need.
        moved |= in_network & is_due[:, review - 1] & ~is_due[:, review]
        moved[in_network] = np.isin(chain[in_network], chain[moved & in_network])
        anchor[rows, review] = last = np.where(moved & is_due[:, review], review, last)
    return anchor


def _after(parts: ItemArrays, demand: Demand, rows: Ints, wait: Floats) -> tuple[ItemArrays, Demand]:
    """Lone items, each after its own `wait`."""
    parts, then = parts.take(rows), DemandLater.after(demand.take(rows), wait)
    items = parts.items.reset_index(drop=True)
    return replace(parts, items=items, end=parts.end - wait, last_chance=parts.last_chance - wait), then


def _networks_planned(shard: Shard, methods: np.ndarray) -> Floats:
    """A last buy is sized by `last_buys_to_come`, so until it is past, the top site is taken to order as usual."""
    parts, demand = seen_as_echelons(ItemArrays.of(shard.items, shard.settings.clock), Demand.of(shard))
    is_past = parts.last_chance < 0
    parts = replace(parts, last_chance=np.where(is_past, parts.last_chance, np.maximum(parts.last_chance, 1)))
    return _planned(parts, demand, methods, shard.settings)


def _planned(parts: ItemArrays, demand: Demand, methods: np.ndarray, settings: Settings) -> Floats:
    """Each item's reorder level, order-up-to level, ceiling and reserve, under the common rules."""
    planned = np.empty((4, len(parts)))
    for name in np.unique(methods):
        own = methods == name
        planned[:, own] = _planned_by(name, parts.take(own), demand.take(own), settings)
    return planned


def _planned_by(name: str, parts: ItemArrays, demand: Demand, settings: Settings) -> Floats:
    ceiling, ending = np.full(len(parts), np.nan), demand.take(parts.ends)
    if parts.ends.any():
        rest = ending.distribution(ending.remaining())
        ceiling[parts.ends] = ceiling_for(parts.take(parts.ends), rest)
    run_end = parts.frame(ceiling=ceiling).reindex(columns=["ceiling", "floor", "open_quantity", *END_OF_RUN.columns])
    batch, procedure = PlanningBatch(parts, demand, run_end, settings, BatchResults(parts)), procedure_of(name)
    order = apply_rules(batch, METHODS[name], procedure.levels_of(batch))
    level = np.where(order.reorder_point <= NEVER, np.nan, order.reorder_point + 1)
    reserve = floats(order.decision.rows_of(NETWORK).reindex(parts.items.index, columns=["reserve"])["reserve"])
    return np.array([level, order.order_up_to, np.fmin(order.run_ceiling, order.shelf_ceiling), reserve])
