"""Plays a shard's published plan against drawn futures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, Ints, floats, round_down, round_up
from runout.evidence.buyouts import play_buyouts
from runout.evidence.futures import draw_futures
from runout.evidence.levels import Frames, Levels, by_item, levels_ahead, planned_levels
from runout.evidence.networks import first_arrival, sharing_of, with_moves
from runout.evidence.terms import last_order, prices_of, seeds_of
from runout.methods import Method, methods_that
from runout.models.demand_path import running_total, total_until
from runout.models.seeds import Seeds
from runout.simulation import Outcome, Policy, Start, Supply, Window, draw_lead_times, simulate
from runout.stages.demand.chains import as_echelons, lanes_of
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.network import Network
from runout.stages.demand.results import BatchResults
from runout.stages.demand.shard import Shard
from runout.stages.policy.run_end import RunEnd, outcome_of
from runout.warehouse.table import KEY

_ENDS = ("end_date", "end_date_earliest", "end_date_latest")
_KNOWN_WITHOUT_OPTIONS = ("cover", "unfilled_first", "orders", "ordering_cost", "purchase_cost")
_MOST_CELLS = 2_000_000  # items times futures times reviews at once


class Reading(NamedTuple):
    """One measure of some items, as items by futures."""

    amount: Floats
    applies: Bools
    per: Floats | None = None
    """What a share is a share of. Without it, items add up."""
    promised: Floats | None = None


class Trial(NamedTuple):
    items: pd.DataFrame
    readings: dict[str, Reading]


@dataclass(frozen=True)
class Plan:
    """What was published for some items, whose networks are whole."""

    parts: ItemArrays
    demand: Demand
    """These two are each echelon's."""
    sites: ItemArrays
    """As they were given."""
    levels: Levels
    method: np.ndarray
    quantity: Floats
    moves: pd.DataFrame
    """The whole shard's rows of plan.rebalancing."""

    def take(self, rows: Ints) -> "Plan":
        levels = Levels(*(values[rows] for values in self.levels))
        return Plan(
            self.parts.take(rows),
            self.demand.take(rows),
            self.sites.take(rows),
            levels,
            self.method[rows],
            self.quantity[rows],
            self.moves,
        )

    def has_method_that(self, trait: Callable[[Method], bool]) -> Bools:
        return np.isin(self.method, methods_that(trait))

    @property
    def is_last_buy(self) -> Bools:
        return self.parts.is_last_chance | self.has_method_that(lambda method: method.buys_out)

    @cached_property
    def lanes(self) -> Network:
        return lanes_of(self.parts).without_lanes_to(~self.has_method_that(lambda method: method.plans_chains))

    @cached_property
    def trees(self) -> Network:
        """The lanes, but for those of serial chains."""
        return self.lanes.without_lanes_to(~self.has_method_that(lambda method: method.plans_trees))

    @property
    def is_chained(self) -> Bools:
        return self.lanes.is_linked & ~self.trees.is_linked

    @property
    def window(self) -> Window:
        """A year from the arrival of today's order; for a last buy, the rest of the run."""
        first = first_arrival(self.parts, self.trees)
        end = np.maximum(round_up(self.parts.reviews_until("end_date_latest")), 1)
        stop = first + self.levels.reorder_point.shape[1]
        ends_run = (end <= stop) | (self.is_last_buy & self.parts.ends)
        foot = self.parts.items.index.get_indexer(self.parts.items["chain"])
        leader = np.where(self.is_chained, foot, self.trees.top)
        return Window(first[leader], np.where(ends_run, end, stop)[leader], ends_run[leader])


def trials(shard: Shard, published: Frames, seed: int) -> Iterator[Trial]:
    """The planned items, a few at a time."""
    return (_try(plan, batch, seed) for plan, batch in plans_of(shard, published))


def plans_of(shard: Shard, published: Frames) -> Iterator[tuple[Plan, Shard]]:
    """The planned items in groups that are small enough to play, each with its batch."""

    def as_doubtful(then: Shard) -> Levels:
        """Futures drift as far as today's forecast doubts, so later levels must not start sure again."""
        passed = shard.settings.clock.period_index(then.settings.clock.as_of)
        return planned_levels(replace(then, periods_doubted=int(passed)))

    method = by_item(shard, published["plan.policies"], "method")
    quantity = floats(by_item(shard, published["plan.policies"], "order_quantity")) / floats(shard.items["step"])
    year = round(shard.settings.clock.reviews_a_year)
    levels = levels_ahead(shard, Levels.of(shard, published), year, method.notna().to_numpy(), as_doubtful)
    places = pd.MultiIndex.from_frame(shard.items[list(KEY)])
    moves = published["plan.rebalancing"].join(shard.items[list(KEY)], on="row")
    for batch in shard.batches():
        rows = places.get_indexer(pd.MultiIndex.from_frame(batch.items[list(KEY)]))
        sites, methods = ItemArrays.of(batch.items, batch.settings.clock), method.to_numpy(dtype=object)[rows]
        in_chain = np.isin(methods, methods_that(lambda each: each.plans_chains))
        parts, demand = as_echelons(sites, Demand.of(batch), in_chain, BatchResults(sites))
        own = Levels(*(values[rows] for values in levels))
        plan = Plan(parts, demand, sites, own, methods, np.round(quantity[rows], 6), moves)
        plan = plan.take(np.flatnonzero(method.notna().to_numpy()[rows]))
        for group in _groups(plan, shard.settings.simulation.futures):
            yield plan.take(group), batch


def _groups(plan: Plan, futures: int) -> Iterator[Ints]:
    """Parts of like horizon, so that few periods are wasted."""
    part = pd.factorize(plan.parts.items["item"])[0]
    size = 2 ** np.ceil(np.log2(pd.Series(plan.window.stop).groupby(part).transform("max").to_numpy()))
    for periods in np.unique(size):
        rows = np.flatnonzero(size == periods)
        group = np.unique(part[rows], return_inverse=True)[1] // max(1, int(_MOST_CELLS / periods / futures))
        yield from (rows[group == number] for number in np.unique(group))


class Game(NamedTuple):
    play: Callable[[Window], Outcome]
    supply: Supply
    spans: Floats
    phase: Floats
    seeds: Seeds


def game_of(plan: Plan, shard: Shard, seed: int, stop: Floats) -> Game:
    """Draws each item's futures up to the review `stop`."""
    parts = plan.parts
    seeds, futures = seeds_of(parts, seed), shard.settings.simulation.futures
    phase = np.maximum(parts.lead_time - round_down(parts.lead_time), 0)
    # Each review is drawn in two spans: before its delivery, and after.
    halves = np.arange(2 * int(stop.max()) + 1)
    edges = np.minimum(halves // 2 + halves % 2 * phase[:, None], stop[:, None])
    spans = draw_futures(_with_customers_ends(plan), plan.demand.own, edges, seeds, futures, plan.trees)

    supply = Supply(parts.lead_time, parts.lead_time_sd, floats(parts.items["supplier_reliability"]), plan.lanes.source)
    start, uncounted = _open_lines(plan, shard.purchases, phase, int(stop.max()))
    start = with_moves(start, plan.sites, plan.moves, phase)
    policy = Policy(
        plan.levels.reorder_point + uncounted,
        plan.levels.order_up_to + uncounted,
        plan.levels.lot_size,
        parts.moq,
        parts.order_multiple,
        last_order=np.where(plan.is_last_buy, 0, last_order(parts)),
        first_order=plan.quantity,
        use_mean=plan.levels.use_mean,
        use_sd=plan.levels.use_sd,
    )
    early = spans[..., ::2]
    sharing = sharing_of(plan.levels, parts, plan.trees, shard.settings.rebalance, plan.trees.is_linked)
    demand = early + spans[..., 1::2]
    play = partial(simulate, policy, demand, supply, start, seeds=seeds, early_demand=early, sharing=sharing)
    return Game(partial(play, lost_sales=parts.loses_sales), supply, spans, phase, seeds)


def _try(plan: Plan, shard: Shard, seed: int) -> Trial:
    parts, futures = plan.parts, shard.settings.simulation.futures
    play, supply, spans, phase, seeds = game_of(plan, shard, seed, floats(plan.window.stop))
    outcome = play(plan.window)
    cover = _cover(plan, supply, spans, phase, seeds)
    readings = {
        "cover": cover,
        **_last_buys(plan, outcome),
        **_service(plan, outcome, cover),
    }
    readings = _with_options(plan, readings, seeds, futures)
    items = parts.items[list(KEY)].assign(method=plan.method, reviews=outcome.periods[:, 0].astype(np.int64))
    return Trial(items, readings)


def _with_options(plan: Plan, readings: dict[str, Reading], seeds: Seeds, futures: int) -> dict[str, Reading]:
    """The reviews above know no repair, broker or redesign. A last buy with options is played by its own rules."""
    parts, count = plan.parts, len(plan.parts)
    promised, played = np.full((3, count), np.nan), np.zeros((3, count, futures))
    price_share, has_other_source = np.ones(count), np.zeros(count, dtype=bool)
    for rows, settled, found in play_buyouts(parts, plan.demand, plan.quantity, seeds, futures):
        outcome, case = outcome_of(settled.options, settled.chosen, settled.flows), settled.buyout.case
        promised[:, rows] = outcome.expected_cost, outcome.shortage_probability, outcome.expected_leftover
        played[:, rows] = found.present_cost, found.short > 0, found.leftover
        price_share[rows] = np.where(case.ordered == 0, case.price(plan.quantity[rows]) / case.terms.unit_cost, 1)
        has_other_source[rows] = settled.chosen > 0
    weighed, is_unplayed = ~np.isnan(promised[0]), has_other_source[plan.lanes.top]
    readings = {
        name: each if name in _KNOWN_WITHOUT_OPTIONS else each._replace(applies=each.applies & ~is_unplayed)
        for name, each in readings.items()
    }
    bought = readings["purchase_cost"]
    readings["purchase_cost"] = bought._replace(amount=bought.amount * price_share[:, None])
    readings["present_cost"] = Reading(played[0], weighed, None, promised[0])
    for name, row, worth in (("shortage", 1, 1.0), ("leftover", 2, parts.step), ("leftover_value", 2, parts.unit_cost)):
        old = readings[name]
        amount = np.where(weighed[:, None], played[row] * np.reshape(worth, (-1, 1)), old.amount)
        promise = np.where(weighed, promised[row] * worth, np.asarray(old.promised))
        readings[name] = Reading(amount, old.applies | weighed, old.per, promise)
    return readings


def _with_customers_ends(plan: Plan) -> ItemArrays:
    """In a tree, a site's own customers end on its own date or else its source's, whenever its echelon ends."""
    rows = np.arange(len(plan.parts))
    owner = plan.trees.inherited(np.where(plan.sites.ends | (plan.trees.source < 0), rows, np.nan)).astype(np.int64)
    stated, items = plan.sites.items.iloc[owner], plan.parts.items
    ends = {name: items[name].mask(plan.trees.is_linked, stated[name].to_numpy()) for name in _ENDS}
    return replace(plan.parts, items=items.assign(**ends))


def _open_lines(plan: Plan, purchases: pd.DataFrame, phase: Floats, periods: int) -> tuple[Start, Floats]:
    """A line arrives with the delivery nearest its date; one that is overdue or undated is here today.

    A fixed line is no part of the position until it is due within the lead time: the levels rise by it until then.
    """
    parts = plan.parts
    row, due = parts.items.index.get_indexer(purchases["row"]), parts.clock.reviews_at(purchases["due_date"])
    coming = (row >= 0) & (due > 0)
    row, due, counted = row[coming], due[coming], purchases["counted"].to_numpy(dtype=bool)[coming]
    quantity = floats(purchases["quantity"])[coming] / parts.step[row]
    arrivals, uncounted = np.zeros((len(parts), periods + 1)), np.zeros(plan.levels.reorder_point.shape)
    np.add.at(arrivals, (row, np.clip(np.round(due - phase[row]), 0, periods).astype(np.int64)), quantity)
    far = (due - parts.lead_time[row])[:, None] > np.arange(plan.levels.reorder_point.shape[1])
    np.add.at(uncounted, row, (quantity * ~counted)[:, None] * far)
    return Start(plan.sites.position - np.bincount(row, quantity * counted, len(parts)), arrivals), uncounted


def _cover(plan: Plan, supply: Supply, spans: Floats, phase: Floats, seeds: Seeds) -> Reading:
    parts, (items, futures, _) = plan.parts, spans.shape
    level = np.round(plan.levels.reorder_point[:, 0])
    applies = plan.has_method_that(lambda method: "cover" in method.promises) & ~np.isnan(level)
    promised = plan.demand.over(0, parts.lead_time + 1, parts.lead_time_sd).cdf(np.nan_to_num(level))

    until = draw_lead_times(supply, seeds, futures, 1)[..., 0] + 1
    review, split = round_down(until), phase[:, None]
    into = np.maximum(until - review, 0)
    place = np.where(into < split, into / np.maximum(split, 1e-9), 1 + (into - split) / (1 - split))
    totals = running_total(spans.reshape(items * futures, -1))
    used = total_until(totals, np.arange(items * futures), (2 * review + place).ravel()).reshape(items, futures)
    return Reading(floats(used <= level[:, None] + 1e-6), applies, np.ones(used.shape), promised)


def _last_buys(plan: Plan, outcome: Outcome) -> dict[str, Reading]:
    """A tree's is judged on all of its stock together, as if that could still be moved to where it is needed."""
    parts, buys = plan.parts, plan.is_last_buy & plan.parts.ends & ~plan.is_chained & (plan.trees.source < 0)
    closing = plan.trees.pooled(outcome.leftover - outcome.short)
    left, is_short = np.maximum(closing, 0), (closing < 0) | ((closing <= 0) & (plan.trees.pooled(outcome.lost) > 0))
    chance, leftover = np.full((2, len(parts)), np.nan)
    buys &= ~(parts.expiry < parts.end)  # simulated stock keeps for ever, so it can't try a risk that counts expiry
    if buys.any():
        promised = RunEnd.of(parts.take(buys), plan.demand.take(buys)).outcome(plan.quantity[buys])
        chance[buys], leftover[buys] = promised.shortage_probability, promised.expected_leftover
    return {
        "shortage": Reading(floats(is_short), buys, np.ones(outcome.short.shape), chance),
        "leftover": Reading(left * parts.step[:, None], buys, None, leftover * parts.step),
        "leftover_value": Reading(left * parts.unit_cost[:, None], buys, None, leftover * parts.unit_cost),
    }


def _service(plan: Plan, outcome: Outcome, cover: Reading) -> dict[str, Reading]:
    parts = plan.parts
    everyone, scored, step = np.ones(len(parts), dtype=bool), outcome.periods[:, 0] > 0, parts.step[:, None]
    faces_customers = ~plan.lanes.feeds | (plan.trees.feeds & outcome.demand.any(axis=1))
    served = faces_customers & (outcome.demand.sum(axis=1) > 0)
    promises = plan.has_method_that(lambda method: "in_stock" in method.promises)
    covered = np.where(cover.applies, np.asarray(cover.promised), np.nan)
    target = np.where(plan.sites.aims_at_fill_rate, covered, plan.sites.service_level)
    target = np.where(promises & ~plan.is_chained, target, np.nan)
    is_priced = plan.is_last_buy & ~np.isnan(parts.shortage_cost)
    aims = served & plan.sites.aims_at_fill_rate & ~is_priced[plan.lanes.top]
    stock = outcome.stock_periods / np.maximum(outcome.periods, 1)
    costs = outcome.costs(prices_of(parts))
    return {
        "in_stock": Reading(outcome.in_stock_periods, scored & faces_customers, outcome.periods, target),
        "fill_rate": Reading(outcome.filled * step, served, outcome.demand * step),
        "fill_target": Reading(outcome.filled * step, aims, outcome.demand * step, plan.sites.fill_rate),
        "wait_days": Reading(outcome.backlog_periods * step * parts.clock.review_days, served, outcome.demand * step),
        "unfilled_first": Reading(outcome.unfilled_before * step, faces_customers),
        "stock_value": Reading(stock * parts.unit_cost[:, None], scored),
        "orders": Reading(outcome.orders, everyone),
        "ordering_cost": Reading(costs.ordering, everyone),
        "purchase_cost": Reading(costs.purchase, plan.lanes.source < 0),
        "holding_cost": Reading(costs.holding, everyone),
        "backorder_cost": Reading(costs.backorder, faces_customers & ~parts.loses_sales),
        "lost_sales_cost": Reading(costs.backorder, faces_customers & parts.loses_sales),
        "end_shortage_cost": Reading(costs.end_shortage, outcome.ends_run[:, 0] & faces_customers),
        "salvage": Reading(costs.salvage, outcome.ends_run[:, 0]),
    }
