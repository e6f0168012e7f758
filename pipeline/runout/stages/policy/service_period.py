"""Lays an item's demand until its end out by calendar months, as the model of a last buy's options takes it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from runout.arrays import Floats, Ints, floats, ratio
from runout.models.last_buy.demand import FAMILIES, ServiceDemand
from runout.periods import Clock, Dates, as_days
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import END_DATES, ItemArrays
from runout.stages.policy.ends import possible_ends, slips

DAYS_A_MONTH = 365 / 12
_SLIP_TIMES = 24
_SLIP_ENDS = 512
_MOMENT = 1e-3  # reviews: too short for an error of level to show in the variance
_NEVER_NONE_SDS = 4


@dataclass(frozen=True)
class Calendar:
    """Days and months from as_of. Each calendar month counts as one, whatever its length."""

    clock: Clock

    @classmethod
    def of(cls, parts: ItemArrays) -> Self:
        return cls(Clock(parts.clock.as_of, "month", "month"))

    def dates(self, days: Floats) -> Dates:
        return as_days(self.clock.as_of) + np.round(days).astype(np.int64)

    def months(self, days: Floats) -> Floats:
        return self.clock.reviews_at(self.dates(np.arange(days.max(initial=0) + 1)))[days.astype(np.int64)]

    def day_holding(self, months: Floats) -> Floats:
        return self.clock.days_until(self.clock.date_after(months))

    def day_from(self, months: Floats) -> Floats:
        """The first day that starts no sooner; 0 for NaN."""
        months = np.nan_to_num(months)
        days = self.day_holding(months)
        return days + (self.months(days) < months - 1e-9)


def days_that_matter(parts: ItemArrays, *special: Floats) -> Floats:
    """A rising row an item, padded with its last: today, each month's end, the `special` days, and possible ends."""
    calendar, last = Calendar.of(parts), parts.days_until("end_date_latest")[:, None]
    month_ends = calendar.clock.period_starts(np.arange(np.ceil(last.max() / 28) + 1))
    month_ends = np.maximum(calendar.clock.days_until(month_ends), 0)
    days = [np.broadcast_to(month_ends, (len(parts), month_ends.size)), last, *(each[:, None] for each in special)]
    if slips(parts).any():
        first = np.maximum(parts.days_until("end_date_earliest"), 0)[:, None]
        days.append(np.round(first + (last - first) * np.arange(_SLIP_TIMES) / _SLIP_TIMES))
    rising = np.sort(np.minimum(np.hstack(days), last), axis=1)
    rising = np.sort(np.where(np.diff(rising, prepend=-1) > 0, rising, last), axis=1)
    return rising[:, : (rising < last).sum(axis=1).max() + 1]


def service_demand(parts: ItemArrays, demand: Demand, days: Floats) -> ServiceDemand:
    calendar, rows = Calendar.of(parts), np.repeat(np.arange(len(parts)), days.shape[1])
    demand = demand.ending(as_days(parts.items["end_date_latest"]))
    each = demand.take(rows).ending(calendar.dates(days).ravel())
    total = each.remaining()
    mean, variance, firm = (values.reshape(days.shape) for values in (total.mean, total.variance, total.firm))
    uncertain = np.maximum(mean - firm, 0)
    if (is_empirical := demand.family == "empirical").any():  # it keeps the spread of its own history
        whole = demand.take(is_empirical).remaining()
        spread = demand.take(is_empirical).distribution(whole).sd ** 2
        variance[is_empirical] *= ratio(spread, whole.variance, 1.0)[:, None]

    family = _families(demand.family, uncertain[:, -1], variance[:, -1])
    is_count = (family == FAMILIES.index("count"))[:, None]
    variance = np.where(is_count, np.maximum(variance, uncertain), variance)
    occurs = np.full(days.size, np.nan)
    lumps = is_count & np.isin(demand.family, ("auto", "empirical"))[:, None] & (uncertain > 0)
    lumps = (lumps & (uncertain < _NEVER_NONE_SDS * np.sqrt(variance))).ravel()
    if lumps.any():
        occurs[lumps] = 1 - each.take(lumps).distribution(total.take(lumps)).cdf(total.firm[lumps] + 1e-6)

    # The variance of a moment's demand tells how much of a total's is noise. The rest is shared.
    busiest = days[np.arange(len(parts)), np.diff(uncertain).argmax(axis=1)]
    start = parts.clock.reviews_at(calendar.dates(busiest))
    moment = demand.total(start, start + _MOMENT)
    dispersion = np.maximum(ratio(moment.variance, moment.mean - moment.firm, 1.0), is_count[:, 0])
    dispersion[is_empirical] = np.inf
    shared = variance - np.minimum(dispersion[:, None] * np.maximum(uncertain, 1e-300), variance)
    level_sd = np.sqrt(np.maximum.accumulate(shared, axis=1))

    months = calendar.months(days)
    return ServiceDemand(
        months,
        _month_ends(months, calendar.clock.now),
        mean,
        np.maximum(variance - level_sd**2, 0),
        level_sd,
        firm,
        occurs.reshape(days.shape),
        _alive(parts, days),
        family,
    )


def certain_to_end(parts: ItemArrays, column: str) -> ItemArrays:
    """The items, were they sure to end on that date."""
    ends = dict.fromkeys(END_DATES, parts.items[column])
    return replace(parts, items=parts.items.assign(**ends), end=parts.reviews_until(column))


def _families(names: np.ndarray, mean: Floats, variance: Floats) -> Ints:
    is_steady = np.isin(names, ("auto", "empirical")) & (variance < mean * (1 - 1e-6))
    family = np.select([names == "normal", (names == "gamma") | is_steady], ["normal", "gamma"], "count")
    return (family[:, None] == np.array(FAMILIES)).argmax(axis=1)


def _month_ends(months: Floats, now: float) -> Floats:
    """A part of a month, at the start or at the end, pays its part of the holding."""
    is_end = (np.abs(months + now - np.round(months + now)) < 1e-9) | (months == months[:, -1:])
    return np.diff(np.maximum.accumulate(months * is_end, axis=1), prepend=0)


def _alive(parts: ItemArrays, days: Floats) -> Floats:
    """Each possible end counts at the time nearest to it."""
    alive, rows = np.ones(days.shape), np.flatnonzero(slips(parts))
    if rows.size:
        ends = parts.clock.days_until(possible_ends(parts.take(rows), _SLIP_ENDS))
        for row, own in zip(rows, floats(ends), strict=True):
            alive[row, 1:] = 1 - np.searchsorted(own, (days[row, :-1] + days[row, 1:]) / 2) / _SLIP_ENDS
    return alive
