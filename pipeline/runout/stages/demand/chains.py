"""Shows each site of a network to planning as its echelon: itself, and all the sites below it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, floats, ratio
from runout.methods import AUTO, methods_that
from runout.periods import as_days
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import END_DATES, ItemArrays
from runout.stages.demand.network import Network, source_rows
from runout.stages.demand.network_faults import flag_doubtful_sites, vet_lanes
from runout.stages.demand.pooling import PooledDemand
from runout.stages.demand.results import BatchResults


class Echelons(NamedTuple):
    """A site that feeds others has its echelon's demand, position, end and service terms.

    `parts.items` gains these columns, for a site on its own too:

    - `own` and `downstream`: the site's own position, and that of the sites below, in steps;
    - `days_below`: the lead times from the site to its echelon's customers, weighted by their demand;
    - `stage`: 1 for a site that feeds none, and else one more than its highest branch;
    - `chain`: a row that stands for the network; in a serial chain, that of the customers;
    - `in_tree`: the network is no serial chain with customers only at its foot, must share a last buy, or has a
      fill_rate;
    - `has_one_level`: the site is in a tree, but names a method that restores one level at each review;
    - `customer_backorder_cost`: what a step costs for each review that the site's own customers wait;
    - `customer_fill_rate`: the fill rate that those customers are promised.
    """

    parts: ItemArrays
    demand: Demand


def is_linked(items: pd.DataFrame) -> Bools:
    return items["supplied_by"].notna().to_numpy() | np.isin(np.arange(len(items)), source_rows(items))


def is_chainable(items: pd.DataFrame) -> Bools:
    """The sites whose method plans networks. `auto` gives such a method to every site that is linked to another."""
    named = items["method"].isin(methods_that(lambda method: method.plans_chains)).to_numpy()
    return named | ((items["method"] == AUTO).to_numpy() & is_linked(items))


def is_branch(parts: ItemArrays) -> Bools:
    """Of a view: the supplied sites of trees, which make no last buy of their own."""
    return parts.items["in_tree"].to_numpy() & parts.is_supplied


def lanes_of(parts: ItemArrays) -> Network:
    """The lanes in use. A blocked site is sent nothing, so the sites above it do not plan for it."""
    return Network.of(parts.items).without_lanes_to(parts.is_blocked)


def seen_as_echelons(parts: ItemArrays, demand: Demand) -> Echelons:
    """`as_echelons` for those who only look. Faults in a network are the policies step's to report."""
    return as_echelons(parts, demand, is_chainable(parts.items), BatchResults(parts))


def as_echelons(parts: ItemArrays, demand: Demand, in_chain: Bools, results: BatchResults) -> Echelons:
    """`in_chain` marks the sites whose method plans networks. Those that form no sound network are refused."""
    rows, (for_trees,) = np.arange(len(parts)), methods_that(lambda method: method.plans_trees)
    in_tree = (parts.items["method"] == for_trees).to_numpy()
    items = parts.items.assign(
        own=parts.position,
        downstream=0.0,
        days_below=0.0,
        stage=1,
        chain=rows,
        in_tree=in_tree,
        has_one_level=False,
        customer_backorder_cost=_backorder_cost(parts),
        customer_fill_rate=parts.fill_rate,
    ).copy()  # a copy holds the columns of one type together, which makes taking rows much quicker
    if not parts.is_supplied.any():
        return Echelons(replace(parts, items=items), demand)

    vet_lanes(parts, in_chain, results)
    network = Network.of(items).without_lanes_to(~in_chain | results.unplanned)
    lanes, volume = network.without_lanes_to(parts.is_blocked), _volume(demand)
    in_tree = in_tree | (network.branches > 1) | (network.feeds & (volume > 0)) | (network.source != lanes.source)
    in_tree |= (network.source >= 0) & ~network.feeds & ~np.isnan(parts.fill_rate)  # a chain's model knows only costs
    # A chain's sites would each make a last buy, and only the top's would know of repairs or any other option.
    closes_below = network.anywhere((network.source >= 0) & items["last_order_date"].notna().to_numpy())
    in_tree = network.anywhere(in_tree | (closes_below & (network.source < 0) & parts.has_last_buy_terms))
    flag_doubtful_sites(parts, demand, lanes, volume, results)

    lead_days = floats(items["lead_time_days"])
    weight = np.where(lanes.pooled(volume)[lanes.top] > 0, volume, ~lanes.feeds)
    days_below = _mean_below(lanes, lanes.along(lead_days), weight, lanes.along(lead_days)) - lanes.along(lead_days)
    downstream = lanes.below(parts.position)
    items = items.assign(
        downstream=downstream,
        days_below=np.round(days_below, 9),
        stage=(lanes.pooled(floats(lanes.depth), np.maximum) - lanes.depth + 1).astype(np.int64),
        chain=network.pooled(np.where(network.feeds, -1, rows), np.maximum)[network.top].astype(np.int64),
        in_tree=in_tree,
        position=floats(items["position"]) + downstream * parts.step,
        min_stock=items["min_stock"].mask(items["min_stock"] > 0, floats(items["min_stock"]) + downstream * parts.step),
        **_service_terms(parts, lanes, weight),
    )
    # In a tree, a site that names a method of one level keeps to one level.
    is_renamed = in_tree & ~items["method"].isin([AUTO, for_trees]).to_numpy()
    items = items.assign(method=items["method"].mask(is_renamed, for_trees), has_one_level=is_renamed)
    items, own_ends = _with_ends(items, network, lanes, volume)
    own, ends = demand.ending(own_ends), demand.ending(as_days(items["end_date"])).ends
    return Echelons(ItemArrays.of(items, parts.clock), PooledDemand.over_network(own, lanes, weight, ends))


def as_sites(policies: pd.DataFrame, parts: ItemArrays) -> pd.DataFrame:
    """Turns echelon positions and levels back into each site's own."""
    downstream = floats(parts.items["downstream"])
    levels = {name: policies[name] - downstream for name in ("reorder_point", "order_up_to")}
    return policies.assign(**levels, position=parts.items["own"])  # a subtraction could lose a small one's digits


def _volume(demand: Demand) -> Floats:
    """Each site's own demand, as far ahead as any site of its item looks."""
    volume = demand.mean_until_period(demand.timeline.shard.part_horizons()[demand.rows])
    return np.where(volume > 1e-9, volume, 0)


def _backorder_cost(parts: ItemArrays) -> Floats:
    """The cost that keeps the service level, or the stated one if that is higher and no budget governs."""
    by_service = parts.backorder_cost_for_service
    return np.where(
        parts.service_level == parts.own_service_level, np.fmax(by_service, parts.backorder_cost), by_service
    )


def _mean_below(lanes: Network, values: Floats, weight: Floats, otherwise: Floats) -> Floats:
    """The weighted mean over each echelon's members that have a value."""
    weight = weight * ~np.isnan(values)
    total = lanes.pooled(weight)
    return np.where(lanes.feeds & (total > 0), ratio(lanes.pooled(weight * np.nan_to_num(values)), total), otherwise)


def _service_terms(parts: ItemArrays, lanes: Network, weight: Floats) -> dict[str, Floats]:
    """A last buy serves every site, so an echelon takes the highest promise made to any of its customers."""
    service, shortage, floor = (floats(parts.items[n]) for n in ("service_level", "shortage_cost", "service_floor"))
    promised = lanes.pooled(
        np.where((weight > 0) & np.isnan(parts.fill_rate), parts.own_service_level, np.nan), np.fmax
    )
    filled = lanes.pooled(np.where(weight > 0, parts.fill_rate, np.nan), np.fmax)
    serves = lanes.feeds & (lanes.pooled(weight) > 0)
    return {
        "service_level": np.where(serves, promised, service),
        "fill_rate": np.where(serves, filled, parts.fill_rate),
        "shortage_cost": np.where(np.isnan(shortage), _mean_below(lanes, shortage, weight, shortage), shortage),
        "service_floor": lanes.pooled(floor, np.fmax),
    }


def _with_ends(
    items: pd.DataFrame, network: Network, lanes: Network, volume: Floats
) -> tuple[pd.DataFrame, np.ndarray]:
    """The items with their echelons' dates, and the day on which each site's own customers end.

    A serial chain ends with the first of its sites to end. In a tree, a site without an end takes its source's, an
    echelon ends with the last of its customers, and a last_order_date is the supplier's, wherever it is written.
    """
    in_tree, foot = items["in_tree"].to_numpy(), items["chain"].to_numpy()
    stated = {name: _day_numbers(items[name]) for name in (*END_DATES, "last_order_date", "last_timely_order_date")}
    end = stated["end_date"]
    follows_foot = ~np.isnan(end[foot]) & ~(end < end[foot])
    days = {}
    for name in END_DATES:
        own = np.nan_to_num(network.inherited(stated[name]), nan=np.inf)
        last = lanes.pooled(np.where(volume > 0, own, -np.inf), np.maximum)
        of_chain = np.where(follows_foot, stated[name][foot], stated[name])
        days[name] = np.where(in_tree, np.where(last > -np.inf, last, own), of_chain)
        days[name] = np.where(np.isinf(days[name]), np.nan, days[name])

    closes = stated["last_order_date"]
    closes = np.where(np.isnan(closes), network.pooled(closes, np.fmin), closes)
    days["last_order_date"] = np.where(in_tree, np.where(network.source < 0, closes, np.nan), stated["last_order_date"])
    journey = np.ceil(floats(items["days_below"]) + floats(items["lead_time_days"]) - 1e-9)
    is_as_stated = ~lanes.feeds & (days["end_date"] == end)
    days["last_timely_order_date"] = np.where(
        is_as_stated, stated["last_timely_order_date"], days["end_date"] - journey
    )
    dates = {name: _dates(values).astype(items[name].dtype) for name, values in days.items()}
    return items.assign(**dates), _dates(np.where(in_tree, network.inherited(end), end))


def _day_numbers(dates: pd.Series) -> Floats:
    days = as_days(dates)
    return np.where(np.isnat(days), np.nan, days.astype(np.int64))


def _dates(numbers: Floats) -> np.ndarray:
    days = np.nan_to_num(numbers).astype(np.int64).astype("datetime64[D]")
    return np.where(np.isnan(numbers), np.datetime64("NaT"), days)
