"""What a review sees of an item's coming use, when a supplier's terms ask it to buy ahead."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from runout.arrays import Floats, Ints, ratio, round_down
from runout.models.distributions import Distribution
from runout.models.price_breaks import Ladders
from runout.periods import Dates
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.shard import LONGEST_COVER_YEARS
from runout.stages.policy.ends import level_for
from runout.stages.propose.excess import PROBABLY

BREAK_YEARS = 2
TOP_UP_YEARS = 1
"""How much sooner than needed a unit may be bought, for a price break and for a minimum order value."""


@dataclass(frozen=True)
class Ahead:
    """Times are in reviews. Each row has its own `wait`, from today until the review that looks ahead."""

    parts: ItemArrays
    demand: Demand
    wait: Floats

    @classmethod
    def today(cls, parts: ItemArrays, demand: Demand) -> Self:
        return cls(parts, demand, np.zeros(len(parts)))

    def use(self, years: float, later: int = 0) -> Floats:
        """Cumulative demand to the end of what each review must cover: for so many years, and `later` reviews more."""
        reviews = np.arange(int(years * self.parts.clock.reviews_a_year) + later + 1)
        times = np.minimum(self.parts.journey[:, None] + 1 + reviews, self._sight[:, None] + later)
        return self.demand.mean_until(self.wait[:, None] + times)

    def most(self, level: Floats, years: float) -> Floats:
        """The highest position that is no folly: soon needed, and probably used before the end and the expiry."""
        return np.fmin(level + self.soon_needed(years), self.surely_used())

    def soon_needed(self, years: float) -> Floats:
        """What the reviews of so many years would order, short of `excess_years`."""
        year, first = self.parts.clock.reviews_a_year, self.parts.journey + 1
        last = np.minimum(first + np.floor(years * year), self.demand.timeline.shard.settings.excess_years * year)
        return round_down(self.demand.total(self.wait + first, self.wait + np.maximum(last, first)).mean)

    def surely_used(self) -> Floats:
        """NaN for a part that neither ends nor expires."""
        parts = self.parts
        expiry = np.where(parts.expiry < self._sight, self.wait + parts.expiry, np.nan)
        until = np.maximum(np.fmin(expiry, np.fmin(parts.reviews_until("end_date_earliest"), parts.end)), self.wait)
        sure, rows = np.full(len(parts), np.nan), ~np.isnan(until)
        if rows.any():
            sure[rows] = round_down(self.demand.take(rows).over(self.wait[rows], until[rows]).quantile(1 - PROBABLY))
        return sure

    def gap_until(self, reopens: Dates) -> Floats:
        """The time that this review must cover if the next order comes on that day; to the end, if that is late."""
        parts = self.parts
        then = parts.clock.reviews_at(reopens)
        then = np.where(
            (self.wait <= parts.last_chance) & (parts.last_chance < then),
            np.fmax(then, parts.reviews_until("end_date_latest")),
            then,
        )
        longest = LONGEST_COVER_YEARS * parts.clock.reviews_a_year
        return np.minimum(then - self.wait, np.where(parts.ends, np.inf, longest))

    def rise(self, gap: Floats, service: Floats | None = None) -> Floats:
        """What the reorder level gains if it must last for `gap` reviews in place of one, as far as the stock keeps.

        With `service`, the longer time is covered only that surely.
        """
        parts = self.parts
        longer = self._use_for(np.fmin(gap, np.maximum(parts.shelf_life, 1)))
        needed = level_for(longer, parts.service_level if service is None else service)
        return needed - level_for(self._use_for(np.ones(len(parts))), parts.service_level)

    def _use_for(self, reviews: Floats) -> Distribution:
        return self.demand.over(self.wait, self.wait + self.parts.journey + reviews, self.parts.lead_time_sd)

    @property
    def _sight(self) -> Floats:
        """How far every shard's demand reaches."""
        year = self.parts.clock.reviews_a_year
        excess = self.demand.timeline.shard.settings.excess_years * year
        return np.maximum(self.parts.lead_time + LONGEST_COVER_YEARS * year, excess)


def ladders_of(parts: ItemArrays, rows: Ints, min_quantity: Floats, unit_cost: Floats) -> Ladders:
    """From rows of clean.price_breaks, sorted by `rows`, their items' places, and then by quantity."""
    tier = np.arange(rows.size) - np.searchsorted(rows, rows) + 1
    starts = np.full((len(parts), tier.max(initial=0) + 1), np.inf)
    prices = np.repeat(parts.unit_cost[:, None], starts.shape[1], axis=1)
    starts[:, 0], starts[rows, tier] = 0, np.round(min_quantity / parts.step[rows], 9)
    prices[rows, tier] = unit_cost * parts.step[rows]
    starts[parts.is_supplied, 1:] = np.inf
    is_by_rate = parts.items["holding_cost"].isna().to_numpy()[:, None]
    holding = parts.holding_cost[:, None] * np.where(is_by_rate, ratio(prices, parts.unit_cost[:, None]), 1)
    return Ladders(starts, prices, holding, *map(np.array, (parts.order_cost, parts.moq, parts.order_multiple)))


def own_ladders(parts: ItemArrays) -> Ladders:
    """Of the items of a planning shard."""
    own = parts.price_breaks
    rows, listed = own.index.to_numpy(dtype=np.int64), own.tolist()
    return ladders_of(parts, np.repeat(rows, [len(each) for each in listed]), *np.vstack([np.empty((0, 2)), *listed]).T)
