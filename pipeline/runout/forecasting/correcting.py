"""What the catalogue may do to a baseline forecast. The item's own history sets the bounds."""

import numpy as np

from runout.arrays import Floats, ratio
from runout.forecasting.forecast import Forecast, trend_factor
from runout.forecasting.room import Room

CORRECTIONS = 7
_MOST_NARROWING, _MOST_LUMP = 1.5, 3.0  # logarithms of factors


def corrected(forecast: Forecast, room: Room, corrections: Floats) -> Forecast:
    """Corrections of 0 change nothing, and none can make steady demand vary.

    The mean is moved soon, later and in the end. At any time its move is a weighted mean of those three, so it too
    stays within the item's room.
    """
    lasting, passing, growing = np.minimum(np.maximum(room.down, room.up), 1) * corrections.T[:3]
    soon, later, in_the_end = _within(np.stack([lasting + passing, lasting, lasting + growing]), room.down, room.up)
    widest = np.stack([room.dispersion, room.level_cv, room.drift])
    noise, level_cv, drift = np.exp(_within(corrections.T[3:6], _MOST_NARROWING, widest))
    factor, odds = np.exp(later), forecast.lump * np.exp(_within(corrections[:, 6], _MOST_LUMP, _MOST_LUMP))
    dispersion = forecast.dispersion * noise * factor
    return forecast.replace(
        level=forecast.level * factor,
        growth=forecast.growth + in_the_end - later,
        surge=soon - later,
        dispersion=dispersion,
        level_cv=forecast.level_cv * level_cv,
        drift=forecast.drift * drift**2,
        lump=dispersion * ratio(odds, odds + forecast.dispersion - forecast.lump),
    )


def either(plain: Forecast, taught: Forecast, trust: Floats | float) -> Forecast:
    """`taught` with the chance `trust`, and otherwise `plain`. Not knowing which holds is itself a doubt."""

    def mixed(without: Floats, with_: Floats) -> Floats:
        return without + trust * (with_ - without)

    means = [
        of.level * np.stack([np.exp(of.surge), np.ones(of.level.size), trend_factor(of.growth)])
        for of in (plain, taught)
    ]
    soon, later, in_the_end = mean = mixed(*means)
    between = trust * (1 - trust) * (((means[1] - means[0]) / mean) ** 2).mean(axis=0)
    return plain.replace(
        level=later,
        growth=np.log(np.minimum(in_the_end / later, 1)) + np.maximum(in_the_end / later - 1, 0),
        surge=np.log(soon / later),
        level_cv=np.sqrt(mixed(plain.level_cv**2, taught.level_cv**2) + between),
        **{name: mixed(getattr(plain, name), getattr(taught, name)) for name in ("dispersion", "drift", "lump")},
    )


def _within(move: Floats, down: Floats | float, up: Floats | float) -> Floats:
    """A small move as it is, and a large one ever nearer to its bound."""
    bound = np.where(move < 0, down, up)
    return bound * np.tanh(move / (bound + 1e-12))
