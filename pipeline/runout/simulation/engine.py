"""Plays a policy against paths of demand."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from runout.arrays import Floats, Ints, floats, round_down, round_up
from runout.models.compiling import kernel
from runout.models.seeds import Seeds, seeds_for, uniforms
from runout.simulation.outcome import Outcome
from runout.simulation.terms import Policy, Start, Supply, Window

_NOISE = 1e-7
_TALLIES = len(fields(Outcome)) - 1
(
    _PERIODS,
    _IN_STOCK,
    _DEMAND,
    _FILLED,
    _STOCK,
    _BACKLOG,
    _LOST,
    _ORDERS,
    _BOUGHT,
    _LEFTOVER,
    _SHORT,
    _LAST_BACKLOG,
    _UNFILLED_BEFORE,
) = range(_TALLIES)
_SITE = np.dtype(
    [(name, np.float64) for name in ("moq", "multiple", "last_order", "first_order", "on_hand", "phase")]
    + [(name, np.int64) for name in ("lead_time", "upstream", "first", "stop", "ends_run")]
)


class _Paths(NamedTuple):
    """Items by futures by periods. All but `demand` are empty where nothing varies."""

    demand: Floats
    early: Floats
    lead_times: Floats
    delivers: Floats


def simulate(
    policy: Policy,
    demand: ArrayLike,
    supply: Supply | None = None,
    start: Start | None = None,
    window: Window | None = None,
    *,
    seeds: Seeds | None = None,
    lost_sales: bool = False,
    early_demand: ArrayLike | None = None,
) -> Outcome:
    """`demand` is items by futures by periods. Negative demand is a return; that of an upstream site is not read.

    `seeds` decide lead times and failed deliveries; by default they follow the row. Where a lead time has a fraction,
    `early_demand` is the part of each period's demand that comes before the delivery; by default, that fraction.
    A chain is played over the window of the site that faces the customer.
    """
    demand = np.ascontiguousarray(demand, dtype=np.float64)
    if demand.ndim != 3 or not np.isfinite(demand).all():
        raise ValueError("demand must be finite, and an array of items by futures by periods")
    supply, start, window = supply or Supply(), start or Start(), window or Window()
    items, futures, periods = demand.shape
    sites = _sites(policy, supply, start, window, items, periods)
    early = (
        np.empty((0, 0, 0)) if early_demand is None else np.array(np.broadcast_to(early_demand, demand.shape), float)
    )
    paths = _Paths(demand, early, *_supply_draws(supply, sites, seeds, futures, periods))
    arrivals = _table(start.arrivals, items)
    tallies = _play(sites, _customers(sites), _levels(policy, items), arrivals, paths, lost_sales)
    return Outcome(*np.moveaxis(tallies, 2, 0), sites["ends_run"][:, None] > 0)  # type: ignore[call-arg]


def draw_lead_times(supply: Supply, seeds: Seeds, futures: int, periods: int) -> Floats:
    """The lead time of the order of each item, future and period, before it is rounded."""
    mean, sd = (np.broadcast_to(floats(values), seeds.shape) for values in (supply.lead_time, supply.lead_time_sd))
    drawn = np.broadcast_to(mean[:, None, None], (seeds.size, futures, periods)).copy()
    varies = (sd > 0) & (mean > 0)
    shape = ((mean[varies] / sd[varies]) ** 2)[:, None, None]
    drawn[varies] *= gammaincinv(shape, uniforms(seeds[varies], futures, periods, "lead time")) / shape
    return drawn


def _sites(policy: Policy, supply: Supply, start: Start, window: Window, items: int, periods: int) -> np.ndarray:
    lead_time, reliability = floats(supply.lead_time), floats(supply.reliability)
    if not ((lead_time >= 0).all() and ((reliability > 0) & (reliability <= 1)).all()):
        raise ValueError("lead_time must not be negative, and reliability must be above 0 and at most 1")
    sites = np.zeros(items, dtype=_SITE)
    for name in ("moq", "multiple", "last_order", "first_order"):
        sites[name] = getattr(policy, name)
    sites["on_hand"], sites["upstream"] = start.on_hand, supply.supplied_by
    sites["lead_time"] = round_down(lead_time)
    sites["phase"] = np.where(round_up(lead_time) > round_down(lead_time), lead_time % 1, 0)
    sites["first"], sites["stop"], sites["ends_run"] = window.first, np.clip(window.stop, 0, periods), window.ends_run
    return sites


def _customers(sites: np.ndarray) -> Ints:
    """The rows that supply no other."""
    upstream = sites["upstream"]
    suppliers = upstream[upstream >= 0]
    customers = reached = np.setdiff1d(np.arange(sites.size), suppliers)
    is_serial = np.unique(suppliers).size == suppliers.size and (suppliers < sites.size).all()
    seen = 0
    while is_serial and reached.size:
        seen, reached = seen + reached.size, upstream[reached][upstream[reached] >= 0]
    if seen != sites.size:
        raise ValueError("supplied_by must make serial chains: no cycle, and no site with two customers")
    return customers


def _table(values: ArrayLike, items: int) -> Floats:
    values = floats(values)
    values = values if values.ndim == 2 else values.reshape(-1, 1)
    return np.array(np.broadcast_to(values, (items, values.shape[1])), order="C")


def _levels(policy: Policy, items: int) -> Floats:
    """Items by periods by the three levels."""
    tables = [_table(values, items) for values in (policy.reorder_point, policy.order_up_to, policy.lot_size)]
    columns = np.arange(max(table.shape[1] for table in tables))
    point, up_to, lot = (table[:, np.minimum(columns, table.shape[1] - 1)] for table in tables)
    if (~np.isnan(point) & np.isnan(up_to) & ~(lot > 0)).any():
        raise ValueError("a reorder_point needs an order_up_to, or a lot_size above 0")
    return np.ascontiguousarray(np.stack([point, up_to, lot], axis=2))


def _supply_draws(supply: Supply, sites: np.ndarray, seeds: Seeds | None, futures: int, periods: int) -> list[Floats]:
    lead_times = delivers = np.empty((0, 0, 0))
    late, fails = (floats(supply.lead_time_sd) > 0).any(), (floats(supply.reliability) < 1).any()
    if late or fails:
        seeds = seeds_for(range(sites.size)) if seeds is None else seeds
        if late:
            drawn = draw_lead_times(supply, seeds, futures, periods)
            lead_times = np.maximum(np.round(drawn - sites["phase"][:, None, None]), 0)
        if fails:
            delivers = floats(
                uniforms(seeds, futures, periods, "delivery") < floats(supply.reliability).reshape(-1, 1, 1)
            )
    return [lead_times, delivers]


@kernel
def _play(
    sites: np.ndarray, customers: Ints, levels: Floats, arrivals: Floats, paths: _Paths, lost_sales: bool
) -> Floats:
    """One function, because numba would count references to every array at each call in the loop."""
    demand, early, lead_times, delivers = paths
    items, futures, periods = demand.shape
    tallies = np.zeros((items, futures, _TALLIES))
    chain = np.empty(items, dtype=np.int64)
    for customer in customers:
        chain[0], length = customer, 1
        while sites[chain[length - 1]].upstream >= 0:
            chain[length] = sites[chain[length - 1]].upstream
            length += 1
        front = sites[customer]
        # By stage, from the customer up. `owed` is what the stage has ordered and its supplier has not shipped.
        stock, position, owed, due = (
            np.empty(length),
            np.empty(length),
            np.empty(length),
            np.empty((length, periods + 1)),
        )
        for future in range(futures):
            echelon = 0.0
            for stage in range(length):
                row = chain[stage]
                stock[stage], owed[stage] = sites[row].on_hand, 0.0
                echelon += stock[stage]
                for period in range(periods + 1):
                    due[stage, period] = 0.0
                for period in range(arrivals.shape[1]):
                    due[stage, min(period, periods)] += arrivals[row, period]
                    echelon += arrivals[row, period]
                position[stage] = echelon

            for period in range(front.stop):
                scored, is_last = period >= front.first, period == front.stop - 1
                column = min(period, levels.shape[1] - 1)
                delivery = 0.0
                for stage in range(length - 1, -1, -1):
                    row = chain[stage]
                    site = sites[row]
                    quantity = 0.0
                    if period == 0 and not np.isnan(site.first_order):
                        quantity = site.first_order
                    elif period <= site.last_order and position[stage] <= levels[row, column, 0] + _NOISE:
                        point, up_to, lot = levels[row, column, 0], levels[row, column, 1], levels[row, column, 2]
                        quantity = _order(position[stage], point, up_to, lot, site.moq, site.multiple)
                    if quantity > 0:
                        position[stage] += quantity
                        arrives = period + site.lead_time
                        if arrives + (site.phase > 0) >= front.first and (arrives < front.stop or front.ends_run):
                            tallies[row, future, _ORDERS] += 1
                            tallies[row, future, _BOUGHT] += quantity

                    shipped = quantity
                    if stage < length - 1:
                        shipped = min(owed[stage] + quantity, max(stock[stage + 1], 0.0))
                        stock[stage + 1] -= shipped
                        owed[stage] += quantity - shipped
                        if scored:
                            above = chain[stage + 1]
                            tallies[above, future, _DEMAND] += quantity
                            tallies[above, future, _FILLED] += max(quantity - owed[stage], 0.0)
                            tallies[above, future, _IN_STOCK] += owed[stage] <= _NOISE
                            tallies[above, future, _BACKLOG] += owed[stage]
                    if shipped > 0:
                        lead_time = (
                            int(min(lead_times[row, future, period], periods)) if lead_times.size else site.lead_time
                        )
                        due[stage, min(period + lead_time, periods)] += shipped

                    delivery = due[stage, period]
                    if delivers.size and not delivers[row, future, period]:
                        due[stage, period + 1] += delivery
                        delivery = 0.0
                    if stage and site.phase > 0:  # after this period's shipment has left
                        due[stage, period + 1] += delivery
                    elif stage:
                        stock[stage] += delivery

                used, net = demand[customer, future, period], stock[0]
                missed, lost, was_short = 0.0, 0.0, False
                rest, wanted = used, max(used, 0.0)
                if front.phase > 0:
                    before = early[customer, future, period] if early.size else front.phase * used
                    rest, wanted = used - before, max(before, 0.0) + max(used - before, 0.0)
                    missed = max(before - max(net, 0.0), 0.0)
                    lost = missed if lost_sales else 0.0
                    net -= before - lost
                    was_short = net < -_NOISE or lost > _NOISE
                net += delivery
                missed += max(rest - max(net, 0.0), 0.0)
                net -= rest - (missed - lost if lost_sales else 0.0)
                lost = missed if lost_sales else 0.0
                if front.phase == 0 or lost_sales or (is_last and front.ends_run):
                    was_short = was_short or net < -_NOISE or lost > _NOISE
                stock[0] = net
                for stage in range(length):
                    position[stage] -= used - lost

                if not scored:
                    tallies[customer, future, _UNFILLED_BEFORE] += missed
                    continue
                tallies[customer, future, _IN_STOCK] += not was_short
                tallies[customer, future, _DEMAND] += wanted
                tallies[customer, future, _FILLED] += wanted - missed
                tallies[customer, future, _BACKLOG] += max(-net, 0.0)
                tallies[customer, future, _LOST] += lost
                for stage in range(length):
                    tallies[chain[stage], future, _PERIODS] += 1
                    tallies[chain[stage], future, _STOCK] += max(stock[stage], 0.0)

            for stage in range(length):
                row = chain[stage]
                closing = stock[stage] - (owed[stage - 1] if stage else 0.0)
                if front.stop > front.first:
                    tallies[row, future, _LAST_BACKLOG] = max(-closing, 0.0)
                if front.ends_run:
                    closing = position[stage] - (position[stage - 1] if stage else 0.0)
                tallies[row, future, _LEFTOVER] = closing if closing > _NOISE else 0.0
                tallies[row, future, _SHORT] = -closing if closing < -_NOISE else 0.0
    return tallies


@kernel
def _order(position: float, point: float, up_to: float, lot: float, moq: float, multiple: float) -> float:
    quantity = lot * (np.floor((point - position + _NOISE) / lot) + 1) if lot > 0 else up_to - position
    if quantity <= _NOISE:
        return 0.0
    quantity = max(quantity, moq)
    return multiple * np.ceil((quantity - _NOISE) / multiple) if multiple > 0 else quantity
