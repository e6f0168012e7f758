"""Weeks, months and quarters, and the clock that a plan runs on."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from runout.arrays import Floats, Ints, floats, round_down

Period = Literal["week", "month", "quarter"]
Dates = NDArray[np.datetime64]

DAYS_A_YEAR = 365
PERIODS_A_YEAR: dict[str, float] = {"week": DAYS_A_YEAR / 7, "month": 12, "quarter": 4}
_MONTHS = {"month": 1, "quarter": 3}
_A_MONDAY = np.datetime64("1970-01-05")


def as_days(dates: ArrayLike | date) -> Dates:
    return np.asarray(dates, dtype="datetime64[D]")


def period_number(dates: ArrayLike | date, period: Period) -> Ints:
    """Numbers the calendar's periods consecutively. Weeks start on Monday."""
    if period == "week":
        return (as_days(dates) - _A_MONDAY).astype(np.int64) // 7
    return as_days(dates).astype("datetime64[M]").astype(np.int64) // _MONTHS[period]


def period_start(numbers: ArrayLike, period: Period) -> Dates:
    """The inverse of `period_number`."""
    numbers = np.asarray(numbers, dtype=np.int64)
    if period == "week":
        return _A_MONDAY + 7 * numbers
    return (numbers * _MONTHS[period]).astype("datetime64[M]").astype("datetime64[D]")


@dataclass(frozen=True)
class Clock:
    """Converts between dates, calendar periods and reviews.

    Time in *periods* counts from the first day of the period that holds `as_of`, taking shares by days: with monthly
    periods, 16 April is 0.5 and 16 May about 1.48. Time in *reviews* counts from `as_of` itself.
    """

    as_of: date
    period: Period
    review: Period

    @property
    def reviews_a_year(self) -> float:
        return PERIODS_A_YEAR[self.review]

    @property
    def periods_a_year(self) -> float:
        return PERIODS_A_YEAR[self.period]

    @property
    def review_days(self) -> float:
        return DAYS_A_YEAR / self.reviews_a_year

    @property
    def reviews_run_by_days(self) -> bool:
        """Weeks fit no whole number of times into months, so a mix of the two is laid out day by day."""
        return self.review != self.period and "week" in (self.review, self.period)

    @cached_property
    def now(self) -> float:
        """`as_of`, in periods."""
        return float(self.periods_at(self.as_of))

    def period_index(self, dates: ArrayLike | date) -> Ints:
        """0 for the period that holds `as_of`, -1 for the one before."""
        return period_number(dates, self.period) - period_number(self.as_of, self.period)

    def period_starts(self, indices: ArrayLike) -> Dates:
        return period_start(np.asarray(indices) + period_number(self.as_of, self.period), self.period)

    def period_days(self, indices: ArrayLike) -> Floats:
        return floats((self.period_starts(np.asarray(indices) + 1) - self.period_starts(indices)).astype(np.int64))

    def periods_at(self, dates: ArrayLike | date) -> Floats:
        index = self.period_index(dates)
        return index + (as_days(dates) - self.period_starts(index)).astype(np.int64) / self.period_days(index)

    def days_until(self, dates: ArrayLike | date) -> Floats:
        """Days from `as_of`; NaN for a missing date."""
        return (as_days(dates) - as_days(self.as_of)) / np.timedelta64(1, "D")

    def reviews_at(self, dates: ArrayLike | date) -> Floats:
        """Reviews from `as_of`; NaN for a missing date."""
        if self.reviews_run_by_days:
            return self.days_until(dates) / self.review_days
        missing = np.isnat(as_days(dates))
        periods = self.periods_at(np.where(missing, as_days(self.as_of), as_days(dates)))
        return np.where(missing, np.nan, (periods - self.now) * self.reviews_a_year / self.periods_a_year)

    def periods_after(self, reviews: ArrayLike) -> Floats:
        """The time in periods after so many reviews."""
        if not self.reviews_run_by_days:
            return self.now + floats(reviews) * self.periods_a_year / self.reviews_a_year
        days = floats(reviews) * self.review_days
        day = as_days(self.as_of) + np.floor(days).astype(np.int64)
        return self.periods_at(day) + days % 1 / self.period_days(self.period_index(day))

    def date_after(self, reviews: ArrayLike) -> Dates:
        """The day that holds the moment so many reviews from `as_of`."""
        periods = self.periods_after(reviews)
        index = round_down(periods).astype(np.int64)
        return self.period_starts(index) + round_down((periods - index) * self.period_days(index)).astype(np.int64)
