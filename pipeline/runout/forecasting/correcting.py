"""What the catalogue may do to a baseline forecast. The item's own history sets the bounds."""

import numpy as np

from runout.arrays import Floats, ratio
from runout.forecasting.forecast import Forecast
from runout.forecasting.room import Room

CORRECTIONS = 7
_MOST_NARROWING, _MOST_LUMP = 1.5, 3.0  # logarithms of factors


def corrected(forecast: Forecast, room: Room, corrections: Floats, share: Floats | float = 1.0) -> Forecast:
    """Takes that `share` of the corrections. Those of 0 change nothing, and none can make steady demand vary.

    The mean is moved soon, later and finally. At any time its move is a weighted mean of those three, so it too
    stays within the item's room.
    """
    unit = np.minimum(np.maximum(room.down, room.up), 1)
    moves = _within(unit * corrections.T[:3], room.down, room.up)
    soon, later, finally_ = share * moves
    bounds = [(_MOST_NARROWING, up) for up in (room.dispersion, room.level_cv, room.drift)] + [(_MOST_LUMP, _MOST_LUMP)]
    noise, level_cv, drift, lump = (
        np.exp(share * _within(move, *bound)) for move, bound in zip(corrections.T[3:], bounds, strict=True)
    )
    factor = np.exp(later)
    # A lesson that may not hold for the item is itself a doubt.
    level_variance = (forecast.level_cv * level_cv) ** 2 + share * (1 - share) * moves[1] ** 2
    dispersion, odds = forecast.dispersion * noise * factor, forecast.lump * lump
    return forecast.replace(
        level=forecast.level * factor,
        growth=forecast.growth + finally_ - later,
        surge=soon - later,
        dispersion=dispersion,
        level_cv=np.sqrt(level_variance),
        drift=forecast.drift * drift**2,
        lump=dispersion * ratio(odds, odds + forecast.dispersion - forecast.lump),
    )


def _within(move: Floats, down: Floats | float, up: Floats | float) -> Floats:
    """A small move as it is, and a large one ever nearer to its bound."""
    bound = np.where(move < 0, down, up)
    return bound * np.tanh(move / (bound + 1e-12))
