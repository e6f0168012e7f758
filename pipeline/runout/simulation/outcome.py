"""What a simulation found, what that costs, and how sure it is."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from runout.arrays import Bools, Floats, floats, ratio


@dataclass(frozen=True)
class Prices:
    """Scalars, or one value an item."""

    order: ArrayLike = 0.0
    unit: ArrayLike = 0.0
    holding: ArrayLike = 0.0
    """For each unit that a period closes with."""
    backorder: ArrayLike = 0.0
    """For each unit owed when a period closes, but not when the run does; with lost sales, for each unit lost."""
    end_shortage: ArrayLike = 0.0
    """For each unit owed when the run ends, its price included."""
    salvage: ArrayLike = 0.0
    """Got back for each unit left when the run ends."""


class Costs(NamedTuple):
    """Items by futures, over the whole window. Salvage is negative."""

    ordering: Floats
    purchase: Floats
    holding: Floats
    backorder: Floats
    end_shortage: Floats
    salvage: Floats

    @property
    def total(self) -> Floats:
        return floats(sum(self))


class Estimate(NamedTuple):
    mean: Floats
    margin: Floats
    """Half the width of the 95% confidence interval; NaN from a single future."""


@dataclass(frozen=True)
class Outcome:
    """Totals over the window, as items by futures.

    In a chain, an upstream site's demand is its customer's orders. In a tree, every site's is its own customers'.
    """

    periods: Floats
    in_stock_periods: Floats
    """Those with nothing owed or lost just before the next delivery."""
    demand: Floats
    """Returns left out."""
    filled: Floats
    """The part of demand that was met at once."""
    stock_periods: Floats
    """Closing stock, summed."""
    backlog_periods: Floats
    """Closing backlog, summed."""
    lost: Floats
    orders: Floats
    bought: Floats
    leftover: Floats
    short: Floats
    """The backlog when the window closes."""
    last_backlog: Floats
    """The same, before the orders that come after the end of a run."""
    unfilled_before: Floats
    """Demand before the window that was not met at once."""
    ends_run: Bools

    def costs(self, prices: Prices) -> Costs:
        def each(price: ArrayLike) -> Floats:
            return floats(price).reshape(-1, 1)

        return Costs(
            ordering=each(prices.order) * self.orders,
            purchase=each(prices.unit) * self.bought,
            holding=each(prices.holding) * self.stock_periods,
            backorder=each(prices.backorder) * (self.backlog_periods - self.last_backlog * self.ends_run + self.lost),
            end_shortage=each(prices.end_shortage) * self.short * self.ends_run,
            salvage=0.0 - each(prices.salvage) * self.leftover * self.ends_run,
        )


def estimate(values: ArrayLike) -> Estimate:
    """The mean over futures, which are the last axis. To compare two policies, pass their difference."""
    values = floats(values)
    futures = values.shape[-1]
    if futures < 2:
        return Estimate(values[..., 0], np.full(values.shape[:-1], np.nan))
    error = values.std(axis=-1, ddof=1) / np.sqrt(futures)
    return Estimate(values.mean(axis=-1), stdtrit(futures - 1, 0.975) * error)


def estimate_ratio(top: Floats, bottom: Floats) -> Estimate:
    """The ratio of two means, by the delta method; NaN where the divisor is 0. A mean of ratios would be biased."""
    size = bottom.mean(axis=-1)
    mean = ratio(top.mean(axis=-1), size, np.nan)
    return Estimate(mean, ratio(estimate(top - mean[..., None] * bottom).margin, size, np.nan))
