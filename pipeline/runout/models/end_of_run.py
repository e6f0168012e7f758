"""The last buy of a part whose run is ending (Cato 2020, sections 3.3 and 3.4.1).

D is the demand left, y the position after ordering, c the unit cost, h' the net cost of a leftover and p the cost of
a unit short, its purchase included. The buy minimises

    G(y) = c y + h' E(y - D)+ + p E(D - y)+

and is placed only if it saves more than the order cost K.

>>> from runout.models.distributions import normal
>>> costs = LastBuyCosts(unit_cost=50, shortage_cost=100)
>>> last_buy(normal(150_000, 45_000), costs).order_quantity
array([169383.])
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, Ints, floats, ratio, round_up
from runout.models.distributions.base import Distribution, smallest_level
from runout.models.lots import Lots

NEVER = -1e12  # the reorder point of a part whose shortage costs no more than buying it
_ENTRIES_AT_ONCE = 30_000


@dataclass(frozen=True)
class LastBuyCosts:
    """Scalars, or one value an item."""

    unit_cost: ArrayLike
    shortage_cost: ArrayLike = np.nan
    """For each unit short, on top of buying it. Where it is NaN, `service_level` decides."""
    leftover_cost: ArrayLike = 0.0
    """h': holding a unit until the end, less its salvage value. It may be negative."""
    order_cost: ArrayLike = 0.0
    service_level: ArrayLike = 0.95
    holding_cost: ArrayLike = 0.0
    """For a unit that is held at a period's end and used later. It counts only with `used_by`."""


class UsedBy(NamedTuple):
    """A buy for years of service also holds the units that it uses.

    One entry for each period end after the order arrives: the item's row, and the share of D used by then.
    """

    rows: Ints
    share: Floats


class LastBuyLevels(NamedTuple):
    """All of a last buy that does not depend on the position, and most of the work."""

    critical_ratio: Floats
    quantile: Floats
    target_level: Floats
    reorder_point: Floats


class LastBuy(NamedTuple):
    critical_ratio: Floats
    quantile: Floats
    """The level that minimises G."""
    target_level: Floats
    reorder_point: Floats
    """The buy is worth its order cost at any position below this."""
    order_quantity: Floats
    safety_stock: Floats


class LastBuyOutcome(NamedTuple):
    expected_cost: Floats
    """Order, purchase, holding, salvage and shortage. Units already in the position are not charged."""
    shortage_probability: Floats
    expected_shortfall: Floats
    expected_leftover: Floats


def last_buy(
    demand: Distribution,
    costs: LastBuyCosts,
    position: ArrayLike = 0.0,
    *,
    lots: Lots | None = None,
    firm: ArrayLike = 0.0,
    used_by: UsedBy | None = None,
    least_level: ArrayLike = np.nan,
    levels: LastBuyLevels | None = None,
) -> LastBuy:
    """The best last buy. The target is never below `firm`, the part of demand that is certain.

    Whatever it costs, the buy lifts the position to `least_level`, which is NaN for none.
    `levels`, from `last_buy_levels` with the same arguments, spares finding them again.
    """
    curve = _Curve.of(demand, costs, used_by, position)
    position = np.broadcast_to(floats(position), curve.unit_cost.shape)
    if not np.isfinite(position).all():
        raise ValueError("the position must be a number for every item")
    _, quantile, target, reorder_point = levels or _levels(curve, firm, least_level)
    least = np.broadcast_to(round_up(least_level), target.shape)

    wanted = np.where(position < reorder_point - 1e-9, round_up(target - position), 0.0)
    lots = lots or Lots()
    quantity = lots.at_least(wanted)
    forbidden = np.flatnonzero(curve.priced & (quantity != wanted))
    choices = np.stack([np.zeros_like(wanted), lots.at_most(wanted), quantity])[:, forbidden]
    choices = np.where(position[forbidden] + choices < least[forbidden] - 1e-9, choices[-1], choices)
    quantity[forbidden] = curve.take(forbidden).cheapest(position[forbidden], choices)
    safety_stock = np.maximum(target - curve.demand.mean, 0)
    return LastBuy(curve.critical_ratio, quantile, target, reorder_point, quantity, safety_stock)


def last_buy_levels(
    demand: Distribution, costs: LastBuyCosts, firm: Floats, used_by: UsedBy, least_level: Floats
) -> LastBuyLevels:
    return _levels(_Curve.of(demand, costs, used_by), firm, least_level)


def _levels(curve: "_Curve", firm: ArrayLike, least_level: ArrayLike) -> LastBuyLevels:
    quantile = curve.minimiser(curve.demand.is_whole)
    target = _target(quantile, firm)
    reorder_point = target.copy()
    priced = np.flatnonzero(curve.priced)
    reorder_point[priced] = curve.take(priced).break_even(target[priced])
    least = round_up(least_level)
    return LastBuyLevels(curve.critical_ratio, quantile, np.fmax(target, least), np.fmax(reorder_point, least))


def last_buy_level(
    demand: Distribution, costs: LastBuyCosts, *, firm: ArrayLike = 0.0, used_by: UsedBy | None = None
) -> Floats:
    """`last_buy`'s target level alone, which is much quicker."""
    return _target(_Curve.of(demand, costs, used_by).minimiser(whole=True), firm)


def evaluate_last_buy(
    demand: Distribution,
    costs: LastBuyCosts,
    quantity: ArrayLike,
    position: ArrayLike = 0.0,
    *,
    used_by: UsedBy | None = None,
) -> LastBuyOutcome:
    """What any buy costs and risks. Without a shortage cost, the one that the service level implies is charged."""
    level = floats(position) + floats(quantity)
    curve = _Curve.of(demand, costs, used_by, level, holds_unpriced=True)
    level = np.broadcast_to(level, curve.unit_cost.shape)
    demand = curve.demand
    shortfall = demand.shortfall(level)
    cost = curve.unit_cost * (demand.mean - floats(position)) + curve.regret(level, shortfall)
    cost += curve.order_cost * (floats(quantity) > 0)
    return LastBuyOutcome(cost, 1 - demand.cdf(level), shortfall, np.maximum(shortfall + level - demand.mean, 0))


def is_unbounded(costs: LastBuyCosts) -> np.ndarray:
    """Where a leftover pays for itself, so that a shortage cost would justify any quantity."""
    return ~np.isnan(floats(costs.shortage_cost)) & (floats(costs.unit_cost) + floats(costs.leftover_cost) <= 0)


def _target(quantile: Floats, firm: ArrayLike) -> Floats:
    return round_up(np.maximum(quantile, np.maximum(firm, 0)))


@dataclass(frozen=True)
class _Curve:
    """G(y) for each item, less the constant c E[D]: that keeps its digits where c is large."""

    demand: Distribution
    used_by: UsedBy
    unit_cost: Floats
    overage: Floats
    underage: Floats
    critical_ratio: Floats
    order_cost: Floats
    holding_cost: Floats
    priced: np.ndarray

    @classmethod
    def of(
        cls,
        demand: Distribution,
        costs: LastBuyCosts,
        used_by: UsedBy | None,
        also: ArrayLike = 0.0,
        *,
        holds_unpriced: bool = False,
    ) -> Self:
        """Holding does not move a buy that a service level decides, but it is part of what that buy costs."""
        if is_unbounded(costs).any():
            raise ValueError("unit_cost + leftover_cost must be positive, or the best buy is unbounded")
        given = (floats(getattr(costs, field.name)) for field in fields(costs))
        mean, _, unit, shortage, leftover, order, service, holding = np.broadcast_arrays(demand.mean, also, *given)
        if mean.shape != demand.mean.shape:
            demand = demand.take(np.zeros(mean.size, dtype=np.int64))
            if used_by is not None:
                used_by = UsedBy(np.repeat(np.arange(mean.size), used_by.share.size), np.tile(used_by.share, mean.size))
        if ((service <= 0) | (service >= 1) | (shortage < 0) | (order < 0) | (holding < 0)).any():
            raise ValueError("service_level must be between 0 and 1, and costs must not be negative")
        priced, overage = ~np.isnan(shortage), unit + leftover
        underage = np.where(priced, shortage, overage * service / (1 - service))
        critical_ratio = np.where(priced, ratio(underage, underage + overage), service)
        rows, share = used_by or UsedBy(np.zeros(0, dtype=np.int64), np.zeros(0))
        counts = (priced[rows] | holds_unpriced) & (holding[rows] > 0) & (share < 1 - 1e-12)
        held = UsedBy(rows[counts], np.maximum(share[counts], 1e-9))
        curve = cls(demand, held, unit, overage, underage, critical_ratio, order, holding, priced)
        # The implied cost of a shortage is the one at which the service level's buy is the cheapest, holding included.
        implied = np.unique(held.rows[~priced[held.rows]])
        if implied.size:
            some = curve.take(implied)
            level = some.demand.quantile(some.critical_ratio)
            underage[implied] += some.holding_slope(level, some.demand.cdf(level)) / (1 - some.critical_ratio)
        return curve

    def take(self, rows: Ints) -> Self:
        """`rows` are distinct."""
        place = np.full(self.unit_cost.size, -1)
        place[rows] = np.arange(rows.size)
        moved = place[self.used_by.rows]
        held = UsedBy(moved[moved >= 0], self.used_by.share[moved >= 0])
        return type(self)(self.demand.take(rows), held, *(getattr(self, f.name)[rows] for f in fields(self)[2:]))

    def regret(self, level: Floats, shortfall: Floats | None = None) -> Floats:
        """`shortfall` is the demand's at that level, if it is known already."""
        rows, share = self.used_by
        shortfall = self.demand.shortfall(level) if shortfall is None else shortfall
        leftover = shortfall + level - self.demand.mean
        early = self._early(lambda demand, levels: demand.shortfall(levels) - demand.mean, level)
        held = share * early + level[rows] - leftover[rows]
        return self.overage * leftover + self.underage * shortfall + self._holding(held)

    def slope(self, level: Floats) -> Floats:
        covered = self.demand.cdf(level)
        return self.overage * covered - self.underage * (1 - covered) + self.holding_slope(level, covered)

    def holding_slope(self, level: Floats, covered: Floats) -> Floats:
        early = self._early(lambda demand, levels: demand.cdf(levels), level)
        return self._holding(early - covered[self.used_by.rows])

    def minimiser(self, whole: ArrayLike) -> Floats:
        """Rounded up where `whole`, if it has to be searched for."""
        level = np.array(self.demand.quantile(np.clip(self.critical_ratio, 1e-12, 1 - 1e-12)))
        searched = np.unique(self.used_by.rows)
        curve = self.take(searched)
        level[searched] = smallest_level(
            lambda rows, trial: (trial >= 0) & (curve.take(rows).slope(trial) >= 0),
            level[searched],
            curve.demand.sd / 8 + 1e-3 * curve.demand.mean + 1e-3,
            np.broadcast_to(whole, level.shape)[searched],
        )
        return level

    def break_even(self, target: Floats) -> Floats:
        """The root s < target of G(s) = K + G(target). G is convex, so Newton's steps from the left never pass it."""
        bound = self.order_cost + self.regret(target)
        level = np.minimum(self.demand.mean - ratio(bound, self.underage, np.inf), target)
        rows = np.flatnonzero(level > NEVER)
        for _ in range(80):
            if not rows.size:
                break
            curve = self.take(rows)
            step = ratio(curve.regret(level[rows]) - bound[rows], np.maximum(-curve.slope(level[rows]), 0))
            level[rows] = np.minimum(level[rows] + step, target[rows])
            rows = rows[(np.abs(step) > 1e-8 * (1 + np.abs(level[rows]))) & (level[rows] < target[rows])]
        return np.maximum(level, NEVER)

    def cheapest(self, position: Floats, quantities: Floats) -> Floats:
        """For each item, the best of its column of quantities."""
        costs = [self.regret(position + quantity) + self.order_cost * (quantity > 0) for quantity in quantities]
        return quantities[np.argmin(costs, axis=0), np.arange(position.size)]

    def _early(self, answer: Callable[[Distribution, Floats], Floats], level: Floats) -> Floats:
        """For each entry of `used_by`, a few at a time: each may be a mixture of many ends."""
        rows, share = self.used_by
        found = np.empty(rows.size)
        for start in range(0, rows.size, _ENTRIES_AT_ONCE):
            some = slice(start, start + _ENTRIES_AT_ONCE)
            found[some] = answer(self.demand.take(rows[some]), level[rows[some]] / share[some])
        return found

    def _holding(self, units: Floats) -> Floats:
        return self.holding_cost * np.bincount(self.used_by.rows, units, minlength=self.unit_cost.size)
