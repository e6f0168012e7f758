"""Distributions made of others."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Bools, Floats, Ints, Rows, floats
from runout.models.distributions.base import Distribution, smallest_level


@dataclass(frozen=True)
class Combined(Distribution):
    """A catalogue whose items follow different families. Item i is row `place[i]` of `families[family[i]]`."""

    families: tuple[Distribution, ...]
    family: Ints
    place: Ints

    @property
    def is_whole(self) -> Bools:
        return self._gather(lambda family, _: floats(family.is_whole), 0) > 0

    def cdf(self, level: ArrayLike) -> Floats:
        return self._gather(lambda family, values: family.cdf(values), level)

    def shortfall(self, level: ArrayLike) -> Floats:
        return self._gather(lambda family, values: family.shortfall(values), level)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self._gather(lambda family, values: family.quantile(values), probability)

    def take(self, rows: Rows) -> Self:
        return type(self)(self.mean[rows], self.sd[rows], self.families, self.family[rows], self.place[rows])

    def _gather(self, answer: Callable[[Distribution, Floats], Floats], argument: ArrayLike) -> Floats:
        values, answers = self._each(argument), np.empty(self.mean.shape)
        for index, family in enumerate(self.families):
            rows = np.flatnonzero(self.family == index)
            if rows.size:
                answers[rows] = answer(family.take(self.place[rows]), values[rows])
        return answers


def combine(pieces: Iterable[tuple[Bools, Distribution]]) -> Distribution:
    """One distribution from pieces whose masks share out the items. Each piece holds only its own items."""
    pieces = list(pieces)
    used = [(mask, piece) for mask, piece in pieces if mask.any()] or pieces[:1]
    if len(used) == 1:
        return used[0][1]
    size = used[0][0].size
    mean, sd = np.empty((2, size))
    family, place = np.empty((2, size), dtype=np.int64)
    for index, (mask, piece) in enumerate(used):
        mean[mask], sd[mask], family[mask], place[mask] = piece.mean, piece.sd, index, np.arange(piece.mean.size)
    return Combined(mean, sd, tuple(piece for _, piece in used), family, place)


@dataclass(frozen=True)
class Shifted(Distribution):
    """A firm quantity, and random demand on top."""

    firm: Floats
    extra: Distribution

    @property
    def is_whole(self) -> Bools:
        return self.extra.is_whole & (np.abs(self.firm - np.round(self.firm)) < 1e-9)

    def cdf(self, level: ArrayLike) -> Floats:
        return self.extra.cdf(floats(level) - self.firm)

    def shortfall(self, level: ArrayLike) -> Floats:
        return self.extra.shortfall(floats(level) - self.firm)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.firm + self.extra.quantile(probability)


def shift(extra: Distribution, firm: Floats) -> Distribution:
    return Shifted(extra.mean + firm, extra.sd, firm, extra) if firm.any() else extra


@dataclass(frozen=True)
class Mixture(Distribution):
    """Demand follows one of several scenarios. `scenarios[i]` are item i's rows of `outcomes`."""

    outcomes: Distribution
    scenarios: Ints
    weights: Floats | None = None
    """The chance of each column of `scenarios`; equal if not given."""

    @property
    def is_whole(self) -> Bools:
        return np.logical_and.reduce(self.outcomes.is_whole[self.scenarios], axis=1)

    def cdf(self, level: ArrayLike) -> Floats:
        return np.minimum(self._average(lambda outcomes, levels: outcomes.cdf(levels), level), 1)

    def shortfall(self, level: ArrayLike) -> Floats:
        return self._average(lambda outcomes, levels: outcomes.shortfall(levels), level)

    def quantile(self, probability: ArrayLike) -> Floats:
        wanted = np.clip(self._each(probability), 1e-15, 1 - 1e-15)
        return smallest_level(
            lambda rows, level: self.take(rows).cdf(level) >= wanted[rows], self.mean, self.sd + 1, self.is_whole
        )

    def take(self, rows: Rows) -> Self:
        return type(self)(self.mean[rows], self.sd[rows], self.outcomes, self.scenarios[rows], self.weights)

    def _average(self, answer: Callable[[Distribution, Floats], Floats], level: ArrayLike) -> Floats:
        levels = np.repeat(self._each(level), self.scenarios.shape[1])
        answers = answer(self.outcomes.take(self.scenarios.ravel()), levels)
        return np.average(answers.reshape(self.scenarios.shape), axis=1, weights=self.weights)


def mix(outcomes: Distribution, scenarios: Ints | Sequence[Sequence[int]], weights: Floats | None = None) -> Mixture:
    scenarios = np.asarray(scenarios, dtype=np.int64)
    means = outcomes.mean[scenarios]
    mean = np.average(means, axis=1, weights=weights)
    variance = np.average(outcomes.sd[scenarios] ** 2 + (means - mean[:, None]) ** 2, axis=1, weights=weights)
    return Mixture(mean, np.sqrt(variance), outcomes, scenarios, weights)
