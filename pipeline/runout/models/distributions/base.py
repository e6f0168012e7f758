"""What every distribution of demand can answer, for a whole catalogue at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Bools, Floats, Ints, Rows, floats


@dataclass(frozen=True)
class Distribution(ABC):
    """One distribution an item. Parameters and arguments have one entry an item; an argument may also be a scalar."""

    mean: Floats
    sd: Floats

    @abstractmethod
    def cdf(self, level: ArrayLike) -> Floats:
        """P(D <= level)."""

    @abstractmethod
    def shortfall(self, level: ArrayLike) -> Floats:
        """E(D - level)+, in closed form."""

    @abstractmethod
    def quantile(self, probability: ArrayLike) -> Floats:
        """The smallest level whose cdf reaches `probability`."""

    @property
    def is_whole(self) -> Bools:
        """Whether demand comes in whole units."""
        return np.zeros(self.mean.shape, dtype=bool)

    def leftover(self, level: ArrayLike) -> Floats:
        """E(level - D)+."""
        return np.maximum(self.shortfall(level) + floats(level) - self.mean, 0)

    def whole_unit_cdf(self, units: ArrayLike) -> Floats:
        """The cdf at a whole number, where a continuous demand gives integer d its mass in [d - 0.5, d + 0.5]."""
        return self.cdf(floats(units) + 0.5)

    def take(self, rows: Rows) -> Self:
        """The distributions of some items. Rows may repeat, which is how one item is evaluated at many levels."""
        values: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(self)}
        values |= {name: v.take(rows) if isinstance(v, Distribution) else v[rows] for name, v in values.items()}
        return replace(self, **values)

    def _each(self, values: ArrayLike) -> Floats:
        return np.broadcast_to(floats(values), self.mean.shape)


def chances(probability: ArrayLike) -> Floats:
    probability = floats(probability)
    if not ((probability >= 0) & (probability <= 1)).all():
        raise ValueError("a probability must be from 0 to 1, such as 0.95")
    return probability


def smallest_level(
    suffices: Callable[[Ints, Floats], Bools], guess: Floats, stride: ArrayLike = 1.0, whole: ArrayLike = True
) -> Floats:
    """For each item, the smallest level at which the monotone test `suffices(rows, levels)` holds.

    Gallops away from `guess` in doubling strides, then bisects; only unsettled items are evaluated. The level is a
    whole number where `whole`, and otherwise exact to ten digits.
    """
    whole = np.broadcast_to(np.asarray(whole, dtype=bool), guess.shape)
    stride = np.where(whole, np.ceil(stride), stride)
    low, high = np.full(guess.shape, -np.inf), np.full(guess.shape, np.inf)
    rows, trial = np.arange(guess.size), np.where(whole, np.round(guess), guess)
    for _ in range(400):
        if not rows.size:
            return high
        holds = suffices(rows, trial)
        high[rows[holds]], low[rows[~holds]] = trial[holds], trial[~holds]
        size = np.minimum(np.abs(low[rows]), np.abs(high[rows]))
        rows = rows[high[rows] - low[rows] > np.where(whole[rows], np.maximum(1, 1e-15 * size), 1e-10 * (1 + size))]
        below, above, step = low[rows], high[rows], stride[rows]
        trial = np.where(np.isinf(below), above - step, np.where(np.isinf(above), below + step, (below + above) / 2))
        trial = np.where(whole[rows], np.floor(trial), trial)
        stride[rows] *= 2
    raise ArithmeticError(f"no level suffices for rows {rows[:5].tolist()}")
