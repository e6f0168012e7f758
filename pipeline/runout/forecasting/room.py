"""What an item's own history leaves open, and so how far the catalogue may move its forecast."""

from typing import NamedTuple

import numpy as np

from runout.arrays import Floats, floats, ratio
from runout.forecasting.forecast import Forecast
from runout.forecasting.relevance import Relevant

_STANDARD_ERRORS = 2.0
VOUCHING_YEARS = 3  # older periods say no more about today's level
_YOUTH = 0.05
_MOST_MOVE = np.log(3)
_LEAST_WIDENING, _MOST_WIDENING = 1.2, 6.0
_QUARTERS = 16


class Room(NamedTuple):
    """One entry an item: logarithms of the furthest factors."""

    down: Floats
    """On the mean."""
    up: Floats
    dispersion: Floats
    """Upward, as are the next two."""
    level_cv: Floats
    drift: Floats
    """On its square root. 0 where years of history have kept to one level or one trend."""

    def after(self, move: Floats) -> "Room":
        """What is left once the mean has been moved."""
        return self._replace(down=np.clip(self.down + move, 0, self.down), up=np.clip(self.up - move, 0, self.up))


def room_for(forecast: Forecast, kept: Relevant, wander: Floats, years_left: Floats, periods_a_year: float) -> Room:
    """Twice the error that noise, wandering and youth leave in the level: 18% after three flat years of 4 a month."""
    periods, demands = (~np.isnan(kept.history)).sum(axis=1), (kept.history > 0).sum(axis=1)
    noise = forecast.dispersion / forecast.level
    sampling = noise / np.minimum(periods, VOUCHING_YEARS * periods_a_year)
    youth = _YOUTH * np.maximum(periods_a_year / periods - 1 / 2, 0)
    reach = _STANDARD_ERRORS * np.sqrt(sampling + wander + youth) * (noise > 0)
    # Demand may fall further before an end, and where only a few scattered demands made the item look new.
    down = np.minimum(reach, _MOST_MOVE * (1 + (years_left < 1))) + kept.idle * kept.lift / demands
    level_cv, drift = (
        np.log(np.clip(ratio(reach, own), _LEAST_WIDENING, _MOST_WIDENING))
        for own in (forecast.level_cv, np.sqrt(forecast.drift * periods_a_year))
    )
    return Room(down, np.minimum(reach, _MOST_MOVE), np.minimum(4 / np.sqrt(demands), 1.5), level_cv, drift)


def wander_of(history: Floats, dispersion: Floats, periods_a_year: float, sds: float = 1.0) -> Floats:
    """The yearly variance of a random walk that would spread the latest quarters as far beyond their noise.

    Over T years, a walk of yearly variance v has the variance v T / 6 about its own mean. Noise is allowed its
    usual spread, and `sds` standard deviations more.
    """
    length = max(round(periods_a_year / 4), 1)
    recent = history[:, -_QUARTERS * length :]
    starts = np.arange(recent.shape[1] % length, recent.shape[1], length) if recent.shape[1] >= length else [0]
    counts, totals = (np.add.reduceat(of, starts, axis=1) for of in (floats(~np.isnan(recent)), np.nan_to_num(recent)))
    periods, freedom = counts.sum(axis=1), np.maximum((counts > 0).sum(axis=1) - 1, 1)
    mean = ratio(totals.sum(axis=1), periods)
    squares = (counts * (ratio(totals, counts) - mean[:, None]) ** 2).sum(axis=1)
    by_chance = dispersion * mean * (freedom + sds * np.sqrt(2 * freedom))  # from chi-squared's mean and sd
    spread = ratio(np.maximum(squares - by_chance, 0), periods * mean**2) * (dispersion > 0)
    return 6 * spread / np.maximum(periods / periods_a_year, 1)
