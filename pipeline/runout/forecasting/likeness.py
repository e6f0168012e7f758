"""A new part's forecast: a multiple of another part's, which gives way to its own history.

The multiple is a gamma prior on the level, and each period of history an overdispersed count. The prior's weight is
then the credibility of Bühlmann (1967), which is faded out over three years so that it ends.
"""

from typing import NamedTuple

import numpy as np

from runout.arrays import Floats, ratio
from runout.forecasting.forecast import Forecast

LAUNCH_CV = 0.5
"""How far a planner's multiple is taken to be off."""
YEARS_BORROWED = 3
_RAMP_CV = 0.4  # a launch's first months fill shelves or start slowly, so none settles the level, however large
_HALF_LIFE_YEARS = 0.5


class Blend(NamedTuple):
    forecast: Forecast
    share: Floats
    """The weight that the other part still has in the level."""


def scaled(forecast: Forecast, factor: Floats) -> Forecast:
    """More demand comes in larger orders. Less is the same demand thinned out, and so ends as a Poisson count."""
    dispersion = forecast.dispersion * factor + np.maximum(1 - factor, 0)
    lump = forecast.lump * ratio(dispersion, forecast.dispersion, 1.0)
    return forecast.replace(level=forecast.level * factor, dispersion=dispersion, lump=lump)


def blend(own: Forecast, history: Floats, launch: Floats, like: Forecast, periods_a_year: float) -> Blend:
    """`history` is what `own` was made from, with NaN before the launch. The two have seasons of the same length.

    `launch` counts periods from the start of the first column, and is NaN where only the first use tells of it.
    """
    used, like_past = np.nan_to_num(history), _past_season(like, history.shape[1])
    seen = _time_on_sale(history, launch, like.level[:, None] * like_past)
    periods = seen.sum(axis=1)
    years = (periods + np.fmax(-launch, 0) * (periods > 0)) / periods_a_year  # a short export keeps no part young
    fade = np.clip(1 - years / YEARS_BORROWED, 0, 1)

    # Each period is judged at the higher of the two levels, so that a runaway success is believed at once.
    own_level = _recent_level(used, seen, like_past, periods_a_year)
    busiest = np.maximum(like.level, own_level)
    noise = ratio(np.maximum(like.dispersion, 1), busiest * ratio((like_past * seen).sum(axis=1), periods), np.inf)
    doubt = LAUNCH_CV**2 + like.level_cv**2
    share = fade / (1 + doubt * periods / (noise + _RAMP_CV**2 * periods_a_year / 12))

    # It takes two years to see a season, and half a year to see a spread.
    season_share = np.minimum(fade * YEARS_BORROWED / (YEARS_BORROWED - 1), 1) * (like.season != 1).any(axis=1)
    spread_share = np.where(used.any(axis=1), np.maximum(share, fade / (1 + years / _HALF_LIFE_YEARS)), 1)
    is_borrowed = season_share > 0
    # What looks like a trend in a young part may be its start, or its season.
    plain = np.maximum(season_share, 1 - years)
    own = own.replace(
        level=_mix(plain, own_level, own.level), growth=own.growth * (1 - plain), surge=own.surge * (1 - plain)
    )

    level = _mix(share, like.level, own.level)
    of_units = ratio(share * like.level, level)
    spread = scaled(like, np.maximum(ratio(level, like.level), 1))
    variance = (
        share * doubt * like.level * level
        + ((1 - share) * own.level * own.level_cv) ** 2
        + share * (1 - share) * (level * ratio(own.level - like.level, np.maximum(own.level, like.level))) ** 2
    )
    mixed = own.replace(
        level=level,
        growth=_mix(of_units, like.growth, own.growth),
        surge=_mix(of_units, like.surge, own.surge),
        damping=np.maximum(like.damping, own.damping),
        fading=np.maximum(like.fading, own.fading),
        settles=np.fmin(like.settles, own.settles),
        drift=_mix(of_units, like.drift, own.drift),
        trend_cv=_mix(of_units, like.trend_cv, own.trend_cv),
        dispersion=_mix(spread_share, spread.dispersion, own.dispersion),
        lump=_mix(spread_share, spread.lump, own.lump),
        level_cv=ratio(np.sqrt(variance), level),
        season=np.where(is_borrowed[:, None], _mix(season_share[:, None], like.season, own.season), own.season),
    )
    return Blend(mixed.put(share == 0, own.take(share == 0)), share)


def _time_on_sale(history: Floats, launch: Floats, expected: Floats) -> Floats:
    """The share of each period that followed the launch. Without its date, a weak first period is a short one."""
    known = ~np.isnan(history)
    dated = np.clip(np.arange(history.shape[1]) + 1 - launch[:, None], 0, 1)
    is_first = known.cumsum(axis=1) == 1
    undated = np.where(is_first, np.minimum(ratio(np.nan_to_num(history), expected, 1.0), 1), 1)
    return known * np.where(np.isnan(dated), undated, dated)


def _mix(share: Floats, borrowed: Floats, own: Floats) -> Floats:
    return share * borrowed + (1 - share) * own


def _past_season(forecast: Forecast, periods: int) -> Floats:
    """The seasonal factors of the last `periods` of history."""
    ago = np.arange(-periods, 0) - forecast.gap[:, None].astype(np.int64)
    return np.take_along_axis(forecast.season, ago % forecast.season.shape[1], axis=1)


def _recent_level(used: Floats, seen: Floats, season: Floats, periods_a_year: float) -> Floats:
    """Recent use without the other part's season, which the item's own fit could not know of."""
    weight = 0.5 ** (np.arange(used.shape[1])[::-1] / (_HALF_LIFE_YEARS * periods_a_year))
    return ratio((weight * used).sum(axis=1), (weight * seen * season).sum(axis=1))
