"""A statistical forecast: a few numbers an item, from which any period's demand and any total's shape follow."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from runout.arrays import Floats, Rows
from runout.forecasting.projection import Projection
from runout.models.distributions import Distribution
from runout.models.distributions.lumpy import lumpy


def trend_factor(growth: Floats) -> Floats:
    """A rise is linear, and a fall exponential, so that it never passes zero."""
    return np.exp(np.minimum(growth, 0)) + np.maximum(growth, 0)


@dataclass(frozen=True)
class Forecast:
    """One entry an item. Time t counts periods from the last one of history."""

    level: Floats
    """Mean demand a period at t = 0, without its season."""
    growth: Floats
    """Where the trend leads: to level * (1 + growth) if it rises, and to level * exp(growth) if it falls."""
    damping: Floats
    """By time t the trend has gone the share 1 - damping^t of its way."""
    surge: Floats
    """A passing departure from the trend: demand is exp(surge) times as high at t = 0."""
    fading: Floats
    """By time t the share fading^t of the surge is left."""
    settles: Floats
    """The time after which trend and surge go no further; NaN for never."""
    dispersion: Floats
    """Variance over mean of one period's demand, were its mean known."""
    level_cv: Floats
    """Relative error of the level."""
    drift: Floats
    """What each period adds to the square of that error."""
    trend_cv: Floats
    """Relative error of the slope, a period. Its effect grows with time itself, so it tells in a long last buy."""
    lump: Floats
    """Units per occasion of demand, which sets the chance of none at all; 0 if demand does not come in lumps."""
    gap: Floats
    """Periods between the end of history and the first one projected."""
    season: Floats
    """One row an item: factors that repeat, starting with the first period projected."""

    @classmethod
    def flat(cls, level: Floats, dispersion: Floats) -> Self:
        """The same demand in every period, with independent errors."""
        zeros = {field.name: np.zeros(level.size) for field in fields(cls)}
        return cls(**zeros).replace(
            level=level, dispersion=dispersion, settles=np.full(level.size, np.nan), season=np.ones((level.size, 1))
        )

    def replace(self, **changes: Floats) -> Self:
        return replace(self, **changes)

    def take(self, rows: Rows) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def put(self, rows: Rows, other: "Forecast") -> Self:
        """This forecast, with `other` in the place of those rows."""
        merged = {field.name: getattr(self, field.name).copy() for field in fields(self)}
        for name, values in merged.items():
            values[rows] = getattr(other, name)
        return type(self)(**merged)

    def project(self, periods: int) -> Projection:
        each = np.arange(periods)
        time = self.gap[:, None] + each + 1
        # Powers are slow, and most forecasts settle long before the last period.
        settled = np.ceil(np.nan_to_num(self.settles - self.gap, nan=periods).max(initial=1))
        moving = int(min(settled, periods))
        mean = self._unseasoned(time[:, :moving]).take(np.minimum(each, moving - 1), axis=1)
        mean *= self.season.take(each % self.season.shape[1], axis=1)
        return self._around(mean, time)

    def at(self, time: Floats, factor: Floats) -> Projection:
        """Demand at those times, for each item, times a factor: a season's, or the number of periods like it."""
        mean = self._unseasoned(time)
        mean *= factor
        return self._around(mean, time)

    def _unseasoned(self, time: Floats) -> Floats:
        moving = np.fmin(time, self.settles[:, None])
        change = self.growth[:, None] * (1 - self.damping[:, None] ** moving)
        mean = self.level[:, None] * trend_factor(change)
        mean *= np.exp(self.surge[:, None] * self.fading[:, None] ** moving)
        return mean

    def _around(self, mean: Floats, time: Floats) -> Projection:
        error = np.sqrt(self.level_cv[:, None] ** 2 + self.drift[:, None] * time + (self.trend_cv[:, None] * time) ** 2)
        return Projection(mean, mean * self.dispersion[:, None], mean * error)

    def distribution(self, mean: Floats, sd: Floats) -> Distribution:
        """The `auto` distribution of each item's total over a window, given the total's moments."""
        return lumpy(mean, sd, self.lump, self.dispersion)


NUMBERS = tuple(field.name for field in fields(Forecast) if field.name != "season")
"""The fields that have one number an item."""
