"""The distribution of each item's demand over any window. Every order, quantile and message rests on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from runout.arrays import Floats, Ints, Rows, floats, ratio
from runout.models.demand_path import length_variance, total_until
from runout.models.distributions import Distribution, gamma, negative_binomial, normal
from runout.models.distributions.composed import combine, mix, shift
from runout.models.distributions.empirical import empirical
from runout.models.distributions.moments import count_or_gamma
from runout.periods import Dates, as_days
from runout.stages.demand.shard import Shard
from runout.stages.demand.sources import losses_on
from runout.stages.demand.timeline import RunningTotals, Timeline
from runout.stages.fit.stored import empirical_history

_LEAD_TIMES = ndtri((np.arange(9) + 0.5) / 9)
_LEAD_TIMES /= _LEAD_TIMES.std()


class Total(NamedTuple):
    """Demand in a window, losses included."""

    mean: Floats
    variance: Floats
    firm: Floats
    """Scheduled good units, which are certain."""
    from_history: Floats
    """The part of the mean that is a statistical forecast."""

    def take(self, rows: Rows) -> "Total":
        return Total(*(values[rows] for values in self))


@dataclass(frozen=True)
class Demand:
    """Units are steps. Times are reviews from as_of; demand is zero before start_date and from end_date."""

    timeline: Timeline
    rows: Ints
    family: np.ndarray
    begins: Floats
    ends: Floats

    @classmethod
    def of(cls, shard: Shard) -> Self:
        timeline, items = Timeline(shard), shard.items
        used = np.bincount(shard.usage["row"].to_numpy(dtype=np.int64), floats(shard.usage["quantity"]), len(shard)) > 0
        is_launch = floats(shard.models["like_share"]) > 0.1
        named = items["distribution"]
        place, names = named.mask((named == "empirical") & (~used | is_launch), "negative_binomial").factorize()
        family = np.array(names.tolist(), dtype=str)[place]  # no wider than need be, as it is copied for every window
        begins = _periods(timeline, as_days(items["start_date"]), 0)
        return cls(
            timeline, np.arange(len(shard)), family, begins, _periods(timeline, as_days(items["end_date"]), np.inf)
        )

    def __len__(self) -> int:
        return self.rows.size

    @property
    def own(self) -> "Demand":
        """That of each site's own customers, where this is pooled with the sites below."""
        return self

    def take(self, rows: Rows) -> Self:
        """Rows may repeat."""
        return type(self)(self.timeline, self.rows[rows], self.family[rows], self.begins[rows], self.ends[rows])

    def ending(self, dates: Dates) -> Self:
        """The same demand with other end dates."""
        return replace(self, ends=_periods(self.timeline, dates, np.inf))

    def beginning(self, dates: Dates) -> Self:
        """The same demand with other start dates."""
        return replace(self, begins=_periods(self.timeline, dates, 0))

    def shaped(self, family: str) -> Self:
        """The same moments under another distribution."""
        return replace(self, family=np.full(len(self), family))

    def mean_until(self, times: Floats) -> Floats:
        """Cumulative mean demand. `times` has one entry, or one row, an item."""
        return self.mean_until_period(self.timeline.clock.periods_after(times))

    def mean_until_period(self, periods: Floats) -> Floats:
        """The same, at times in `Clock` periods."""
        now = np.full(len(self) if periods.ndim == 1 else (len(self), 1), self.timeline.clock.now)
        firm, [mean] = self._firm(now, periods), self._uncertain([self.timeline.by_reviews.mean], now, periods)
        return mean + firm + self._losses(firm)[0]

    def total(self, start: ArrayLike, stop: ArrayLike) -> Total:
        after = self.timeline.clock.periods_after
        start, stop, _ = np.broadcast_arrays(after(start), after(stop), self.rows)
        return self._total(self.timeline.by_reviews, start, stop)

    def over(self, start: ArrayLike, stop: ArrayLike, length_sd: ArrayLike = 0.0) -> Distribution:
        """Total demand in a window, whose length may itself be uncertain."""
        total = self.total(start, stop)
        return self.distribution(total, length_variance(total.mean, floats(stop) - floats(start), length_sd))

    def remaining(self) -> Total:
        """From as_of to the end."""
        return self._total(self.timeline.by_dates, np.full(len(self), self.timeline.clock.now), self.ends)

    def in_periods(self, indices: Ints) -> Total:
        """One calendar period an item; of the one that holds as_of, what is left."""
        return self._total(self.timeline.by_periods, np.maximum(indices, self.timeline.clock.now), floats(indices + 1))

    def distribution(self, total: Total, timing_variance: ArrayLike = 0.0) -> Distribution:
        timing = np.broadcast_to(floats(timing_variance), total.mean.shape)
        if (self.family == self.family[:1]).all():
            return self._shape(self.family[0] if len(self) else "normal", total, timing)
        pieces = []
        for family in np.unique(self.family):
            rows = self.family == family
            pieces.append((rows, self.take(rows)._shape(family, total.take(rows), timing[rows])))
        return combine(pieces)

    def _shape(self, family: str, total: Total, timing: Floats) -> Distribution:
        sd = np.sqrt(total.variance + timing)
        if family in ("normal", "gamma"):
            return (normal if family == "normal" else gamma)(total.mean, sd)
        firm = np.where(timing > 0, 0, total.firm)  # in a window of uncertain length, no quantity is certain
        extra = np.maximum(total.mean - firm, 0)
        if family in ("poisson", "negative_binomial"):
            return shift(negative_binomial(extra, sd), firm)
        learnt = total.from_history > extra / 2
        if family == "auto":
            shaped = self.timeline.statistical.take(self.rows[learnt]).distribution(extra[learnt], sd[learnt])
        else:
            shaped = self.take(learnt)._empirical(extra[learnt], timing[learnt])
        return shift(combine([(~learnt, count_or_gamma(extra[~learnt], sd[~learnt])), (learnt, shaped)]), firm)

    def _empirical(self, mean: Floats, timing: Floats) -> Distribution:
        if not len(self):
            return normal(mean, 0)
        shard = self.timeline.shard
        owners, place = np.unique(self.rows, return_inverse=True)
        history = empirical_history(shard.items.iloc[owners], shard.usage, shard.history, self.timeline.clock)[place]
        sure = timing == 0
        if sure.all():
            return empirical(history, mean)
        # An uncertain lead time is a mixture of longer and shorter windows.
        means = np.maximum(mean[~sure, None] + np.sqrt(timing[~sure, None]) * _LEAD_TIMES, 0)
        means *= ratio(mean[~sure], means.mean(axis=1))[:, None]
        outcomes = empirical(np.repeat(history[~sure], _LEAD_TIMES.size, axis=0), means.ravel())
        unsure = [(~sure, mix(outcomes, np.arange(means.size).reshape(means.shape)))]
        return combine([*unsure, (sure, empirical(history[sure], mean[sure]))] if sure.any() else unsure)

    def _total(self, totals: RunningTotals, start: Floats, stop: Floats) -> Total:
        return self.total_and_level_sd(totals, start, stop)[0]

    def total_and_level_sd(self, totals: RunningTotals, start: Floats, stop: Floats) -> tuple[Total, Floats]:
        """Between times in `Clock` periods, with the part of the spread that is an error of level."""
        mean, variance, level_sd, from_history = self._uncertain(totals, start, stop)
        firm = self._firm(start, stop)
        lost, lost_variance = self._losses(firm)
        is_poisson = self.family == "poisson"
        variance = np.where(is_poisson, mean + lost, variance + level_sd**2 + lost_variance)
        return Total(mean + firm + lost, variance, firm, from_history), level_sd * ~is_poisson

    def _uncertain(self, totals: Sequence[Floats], start: Floats, stop: Floats) -> list[Floats]:
        begins, ends = (bound if stop.ndim == 1 else bound[:, None] for bound in (self.begins, self.ends))
        until, since = np.minimum(stop, ends), np.maximum(start, begins)
        return [
            np.maximum(total_until(each, self.rows, until) - total_until(each, self.rows, since), 0) for each in totals
        ]

    def _firm(self, start: Floats, stop: Floats) -> Floats:
        if self.timeline.shard.schedule.empty:
            return np.zeros(stop.shape)
        until = np.minimum(stop, self.ends if stop.ndim == 1 else self.ends[:, None])
        return np.maximum(self.timeline.firm_until(self.rows, until) - self.timeline.firm_until(self.rows, start), 0)

    def _losses(self, firm: Floats) -> tuple[Floats, Floats]:
        if not firm.any():
            return firm, firm
        models = self.timeline.shard.models[["loss_rate", "loss_rate_sd", "loss_batch"]].iloc[self.rows]
        lost = losses_on(firm.reshape(len(self), -1), models)
        return lost.mean.reshape(firm.shape), (lost.variance + lost.level_sd**2).reshape(firm.shape)


def _periods(timeline: Timeline, dates: Dates, missing: float) -> Floats:
    known, periods = ~np.isnat(dates), np.full(dates.shape, float(missing))
    periods[known] = timeline.clock.periods_at(dates[known])
    return periods
