"""The modified Silver model: periodic review when mean demand changes (NPS thesis, chapter III).

L is the lead time and d_i the forecast for review period i. An order is due when the position is below the
service-level quantile of X1 = d_1 + ... + d_(L+1). It covers the T periods from its arrival that minimise

    (K + h * sum over i <= T of (i - 1) d_(L+i)) / T

and lifts the position to X2 + cycle_buffer * sd(X2) + the quantile of X3, where X2 = d_1 + ... + d_(T-1) and
X3 = d_T + ... + d_(L+T). That last formula is our reconstruction from the thesis's Figure 3.1.

>>> from runout.models.demand_path import DemandPath
>>> falling = np.arange(30, 0, -2)
>>> policy = silver(DemandPath(falling, sd=0.3 * falling), SilverTerms(2, 100, 1, service_level=0.9))
>>> policy.cover_periods, policy.order_quantity(position=60)
(array([3]), array([93.]))
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, Ints, floats, round_down, round_up
from runout.models.demand_path import DemandOverTime


@dataclass(frozen=True)
class SilverTerms:
    """Scalars, or one value an item. Times are in review periods."""

    lead_time: ArrayLike
    order_cost: ArrayLike
    holding_cost: ArrayLike
    service_level: ArrayLike = 0.95
    lead_time_sd: ArrayLike = 0.0
    longest_cover: ArrayLike = 18
    cycle_buffer: float = 0.5


class SilverPolicy(NamedTuple):
    protection_mean: Floats
    protection_sd: Floats
    reorder_level: Floats
    cover_periods: Ints
    order_up_to_level: Floats
    cycle_cost: Floats
    """Ordering and holding the cycle stock, per period."""

    def order_quantity(self, position: ArrayLike) -> Floats:
        due = round_up(self.reorder_level - floats(position)) > 0
        return np.where(due, round_up(self.order_up_to_level - floats(position)), 0.0)


def silver(demand: DemandOverTime, terms: SilverTerms) -> SilverPolicy:
    lead_time = np.broadcast_to(floats(terms.lead_time), len(demand))
    service = floats(terms.service_level)
    if (lead_time < 0).any() or ((service <= 0) | (service >= 1)).any():
        raise ValueError("lead_time must not be negative, and service_level must be between 0 and 1")
    protection = demand.over(0, lead_time + 1, terms.lead_time_sd)
    reorder_level = protection.quantile(service)

    costs = cover_costs(demand, terms)
    cover = costs.argmin(axis=1) + 1
    before_last = demand.over(0, cover - 1)
    last = demand.over(cover - 1, lead_time + cover, terms.lead_time_sd)
    level = before_last.mean + terms.cycle_buffer * before_last.sd + last.quantile(service)
    return SilverPolicy(
        protection.mean, protection.sd, reorder_level, cover, np.maximum(level, reorder_level), costs.min(axis=1)
    )


def cover_costs(demand: DemandOverTime, terms: SilverTerms) -> Floats:
    """Column T - 1 is the cost per period of an order that covers T periods; infinite where T is not allowed."""
    lead_time, order_cost, holding_cost, longest = (
        np.broadcast_to(floats(value), len(demand))[:, None]
        for value in (terms.lead_time, terms.order_cost, terms.holding_cost, terms.longest_cover)
    )
    longest = np.maximum(round_down(longest), 1)
    edges = np.arange(int(longest.max(initial=1)) + 1)
    covers = edges[1:]
    needed = np.diff(demand.mean_until(lead_time + edges), axis=1)
    costs = (order_cost + holding_cost * np.cumsum((covers - 1) * needed, axis=1)) / covers
    last_with_demand = np.max(covers * ((needed > 1e-9) & (covers <= longest)), axis=1, keepdims=True, initial=1)
    return np.where(covers <= last_with_demand, costs, np.inf)
