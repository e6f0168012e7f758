"""Turns an item's fill_rate into a level. The method still sizes the orders, and the level allows for them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Bools, Floats, floats, ratio, round_up
from runout.models.distributions import Distribution
from runout.models.fill_rate import Windows, reorder_level, single_buy_level
from runout.models.lots import Lots
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.policy.ends import demand_to_end, slips
from runout.stages.policy.method import PlanningBatch
from runout.stages.policy.windows import protection

_SUREST = 1 - 1e-9


@dataclass(frozen=True)
class FillLevels:
    """NaN for the items that have another target."""

    parts: ItemArrays
    level: Floats
    """An order is due at any position below it."""
    reached: Floats
    """NaN too where the fill rate did not set the level."""

    @classmethod
    def of(cls, batch: PlanningBatch, gap: ArrayLike = 0.0, lot: ArrayLike = 1.0, awaits: bool = False) -> Self:
        """An order restores `gap` above the level, in whole `lot`s. With `awaits`, an unreliable supplier delays it."""
        parts = batch.parts
        level, reached = np.full((2, len(parts)), np.nan)
        if (rows := parts.aims_at_fill_rate).any():
            gap, lot = (np.broadcast_to(floats(values), len(parts))[rows] for values in (gap, lot))
            level[rows], reached[rows] = _levels(batch.take(rows), np.maximum(gap, 0), lot, awaits)
        return cls(parts, level, reached)

    @property
    def applies(self) -> Bools:
        return ~np.isnan(self.level)

    def instead_of(self, values: Floats, offset: ArrayLike = 0.0) -> Floats:
        return np.where(self.applies, self.level + floats(offset), values)

    def grounds(self, otherwise: list[str], lead: str = "", tail: str = "") -> list[str]:
        """Why the level is what it is, to go before "use over the lead time"."""
        for row in np.flatnonzero(self.applies).tolist():
            target, reached = self.parts.fill_rate[row], self.reached[row]
            ground = (
                "enough for the firm or likely"
                if np.isnan(reached)
                else f"the least for a fill rate of {percent_text(target)} (it gives {percent_text(reached)}), on the"
            )
            otherwise[row] = lead + ground + tail
        return otherwise


def _levels(batch: PlanningBatch, gap: Floats, lot: Floats, awaits: bool) -> tuple[Floats, Floats]:
    parts, demand = batch.parts, batch.demand
    review, whole = _review(batch, gap), demand.total(0, parts.lead_time + 1)
    # No order today can serve a review without demand. It only makes up for what is used before.
    level, reached = np.round(whole.mean), np.full(len(parts), np.nan)
    if (rows := (review.mean > 1e-9) & is_worth_stocking(batch, parts.fill_rate)).any():
        some = batch.take(rows)
        windows = Windows(review.take(rows), *(protection(some, awaits, after) for after in (0, 1)))
        lots = Lots(
            some.parts.moq, np.where(lot[rows] > 1, some.parts.lots.at_least(lot[rows]), some.parts.order_multiple)
        )
        level[rows], reached[rows] = reorder_level(windows, some.parts.fill_rate, gap[rows], lots)
    firm = round_up(whole.firm)
    return np.maximum(level, firm), np.where(firm > level, np.nan, reached)


def _review(batch: PlanningBatch, gap: Floats) -> Distribution:
    """The review that today's level protects. A mean that moves over the cycle blurs where the position will stand."""
    demand, lead_time = batch.demand, batch.parts.lead_time
    own = demand.total(lead_time, lead_time + 1)
    cycle = np.minimum(ratio(gap, own.mean) + 1, batch.parts.clock.reviews_a_year)
    others = (demand.total(start, start + 1).mean for start in (np.maximum(lead_time - cycle, 0), lead_time + cycle))
    blur = np.minimum(sum((mean - own.mean) ** 2 for mean in others), own.mean**2 / 3)
    return demand.distribution(own, blur)


def is_worth_stocking(batch: PlanningBatch, target: Floats) -> Bools:
    """A share takes no notice of how little there is to share, and would stock a dead part for ever."""
    parts = batch.parts
    return batch.demand.own.mean_until(parts.lead_time + parts.clock.reviews_a_year) > 1 - target


def service_to_end(parts: ItemArrays, total: Distribution) -> Floats:
    """The chance of lasting through `total` that a last buy is sized on. For a fill_rate, that of its least level."""
    service, rows = parts.own_service_level.copy(), ~np.isnan(parts.fill_rate)
    if rows.any():
        use, target = total.take(rows), parts.fill_rate[rows]
        level = single_buy_level(use, target) * (use.mean > 1 - target)
        # Within the last unit, so that no rounding can make the quantile of this chance the next one.
        below, at = use.cdf(level - 1), use.cdf(level)
        also = np.fmax(floats(parts.items["service_level"]), parts.service_floor)[rows]  # as of a network's other sites
        service[rows] = np.clip(np.fmax(at - 1e-3 * (at - below), also), 1 - _SUREST, _SUREST)
    return service


def ceiling_for(parts: ItemArrays, total: Distribution) -> Floats:
    """The most that a target justifies for all of `total`. With lumps, a fill rate needs more than its quantile."""
    service = np.where(
        parts.aims_at_fill_rate, np.maximum(service_to_end(parts, total), parts.service_level), parts.service_level
    )
    # A lost sale is weighed against a review's holding, but what the run leaves over costs its price.
    by_costs = parts.loses_sales & np.isnan(parts.fill_rate) & parts.items["service_level"].isna().to_numpy()
    pays = ratio(parts.lost_sale_cost, parts.lost_sale_cost + parts.unit_cost - parts.salvage_value, 1.0)
    service = np.where(by_costs, np.fmin(service, np.maximum(pays, 1 - _SUREST)), service)
    return np.maximum(round_up(total.quantile(service)), 0)


def with_service_given(batch: PlanningBatch, reorder_point: Floats, is_last_buy: Bools) -> PlanningBatch:
    """Gives each item with a fill_rate the service level that its reorder level, or its last buy, comes to."""
    parts, rows = batch.parts, batch.parts.aims_at_fill_rate
    if not rows.any():
        return batch
    service, use = parts.service_level.copy(), protection(batch.take(rows), False)
    service[rows] = np.where(reorder_point[rows] >= -1, use.cdf(np.fmax(reorder_point[rows], -1) + 1), service[rows])
    if (last := rows & is_last_buy & parts.ends).any():
        ending = parts.take(last)
        service[last] = service_to_end(ending, demand_to_end(ending, batch.demand.take(last), slips(ending)))
    service[rows] = np.clip(service[rows], 1 - _SUREST, _SUREST)
    return replace(batch, parts=replace(parts, service_level=service))
