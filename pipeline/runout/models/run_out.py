"""Every order from today to the last buy, by one dynamic programme: the problem that Cato 2020 leaves open.

N periods remain. An order placed at the start of period t arrives at the start of t + L and costs K + c q. Each period
ends with h for a unit on hand, and each but the last with b for a unit backordered. The last ends with salvage for a
unit left, and c + shortage_cost for a unit short. With G_t(y) the expected cost of period t + L at the position y (for
the last order, of all periods from there on) and D_t the demand of period t,

    V_t(x) = min over y >= x of  K [y > x] + c (y - x) + G_t(y) + E V_(t+1)(y - D_t)

V is K-convex (Scarf 1960), so the best policy orders up to S_t at or below s_t.

>>> from runout.models.distributions import poisson
>>> terms = RunOutTerms(unit_cost=20, order_cost=40, holding_cost=0.5, backorder_cost=12, shortage_cost=80, lead_time=1)
>>> policy = run_out(poisson([9, 8, 7, 6, 5]), terms, position=12)
>>> policy.reorder_point.size, policy.order_quantity(12) > 0
(4, array([ True]))
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, Ints, floats, round_down, round_up
from runout.models.distributions import Distribution
from runout.models.lattice import offsets, whole_periods
from runout.models.run_out_grid import Runs, solve

Windows = Callable[[Ints, Ints, Ints], Distribution]
"""From items, first periods and the periods after the last, to the total demand of each such window."""


@dataclass(frozen=True)
class RunOutTerms:
    """Scalars, or one value an item. Periods count from 0."""

    unit_cost: ArrayLike
    order_cost: ArrayLike
    holding_cost: ArrayLike
    backorder_cost: ArrayLike
    shortage_cost: ArrayLike
    """For each unit short at the end, on top of buying it."""
    salvage_value: ArrayLike = 0.0
    lead_time: ArrayLike = 0
    last_order: ArrayLike = np.inf
    """The last period in which the supplier takes an order."""
    periods: ArrayLike | None = None
    """N. By default, all of `demand` is one item's."""


class RunOutPolicy(NamedTuple):
    """The first four have an entry for each period in which an item can order. The others have one an item."""

    item: Ints
    period: Ints
    reorder_point: Floats
    """Minus infinity where no order ever pays."""
    order_up_to: Floats
    expected_cost: Floats
    """Of all N periods, from the position. Units already in it are not charged."""
    spacing: Floats
    """Units between the levels that were tried. At 1 the policy is exact."""

    def today(self, values: Floats, otherwise: float) -> Floats:
        """One of the schedule's columns in period 0, with `otherwise` for the items that cannot order."""
        found = np.full(self.spacing.size, otherwise)
        found[self.item[self.period == 0]] = values[self.period == 0]
        return found

    def order_quantity(self, position: ArrayLike) -> Floats:
        due = floats(position) <= self.today(self.reorder_point, -np.inf) + 1e-9
        return np.where(due, round_up(self.today(self.order_up_to, 0) - floats(position)), 0.0)


def run_out(
    demand: Distribution,
    terms: RunOutTerms,
    position: ArrayLike = 0.0,
    *,
    windows: Windows | None = None,
    points_per_sd: int = 64,
) -> RunOutPolicy:
    """`demand` has an entry a period, item after item.

    Without `windows`, periods are independent and are convolved. The grid is of single units until the standard
    deviation of demand over L + 1 periods spans twice `points_per_sd` of them, or the work would grow too long.
    """
    runs = _runs(demand, terms, position, windows)
    found = solve(runs, points_per_sd)
    return RunOutPolicy(*runs.stages, found.reorder_point, found.order_up_to, found.expected_cost, found.spacing)


def evaluate_run_out(
    demand: Distribution,
    terms: RunOutTerms,
    reorder_point: ArrayLike,
    order_up_to: ArrayLike,
    position: ArrayLike = 0.0,
    *,
    windows: Windows | None = None,
    points_per_sd: int = 64,
) -> Floats:
    """The expected cost of any levels, given like `RunOutPolicy`'s: one for each period in which an item can order."""
    runs = _runs(demand, terms, position, windows)
    levels = np.stack([np.broadcast_to(round_down(v), runs.orders.sum()) for v in (reorder_point, order_up_to)])
    if not ((levels[0] < levels[1]) & np.isfinite(levels[1])).all():
        raise ValueError("each reorder_point must be below its order_up_to")
    return solve(runs, points_per_sd, levels).expected_cost


def _runs(demand: Distribution, terms: RunOutTerms, position: ArrayLike, windows: Windows | None) -> Runs:
    costs = (terms.unit_cost, terms.order_cost, terms.holding_cost, terms.backorder_cost, terms.shortage_cost)
    periods, lead_time, last_order, position, unit, order, holding, backorder, shortage, salvage = np.broadcast_arrays(
        np.atleast_1d(demand.mean.size if terms.periods is None else terms.periods).astype(np.int64),
        whole_periods(terms.lead_time),
        *map(floats, (terms.last_order, position, *costs, terms.salvage_value)),
    )
    if periods.size == 1 and 0 < periods[0] < demand.mean.size and demand.mean.size % periods[0] == 0:
        return _runs(demand, terms, np.repeat(position, demand.mean.size // periods[0]), windows)
    if (periods < 1).any() or periods.sum() != demand.mean.size:
        raise ValueError("demand needs one entry for each of every item's periods, and each item at least one period")
    if not ((np.stack([unit, order, holding, backorder, shortage]) >= 0).all() and np.isfinite(position).all()):
        raise ValueError("costs must not be negative, and the position must be a number")
    leftover = unit + holding - salvage
    if not (leftover > 0).all():
        raise ValueError("salvage_value must be below unit_cost + holding_cost, or the best buy is unbounded")
    orders = np.maximum(np.minimum(periods - lead_time, np.floor(last_order + 1e-9) + 1), 0).astype(np.int64)
    numbers = periods, lead_time, orders, position, unit, order, holding, backorder, shortage, leftover
    return Runs(demand, windows, np.arange(periods.size), offsets(periods)[:-1], *numbers)
