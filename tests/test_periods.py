from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runout.periods import Clock, period_number, period_start

periods = st.sampled_from(["week", "month", "quarter"])
dates = st.dates(date(1960, 1, 1), date(2100, 1, 1))


@pytest.mark.parametrize(
    ("period", "start"), [("week", "2026-05-11"), ("month", "2026-05-01"), ("quarter", "2026-04-01")]
)
def test_periods_start_on_mondays_and_first_days(period, start):
    assert period_start(period_number(date(2026, 5, 17), period), period) == np.datetime64(start)


def test_a_review_from_mid_april_is_half_of_april_and_half_of_may():
    assert Clock(date(2026, 4, 16), "month", "month").periods_after([0, 1]).tolist() == [0.5, 1.5]


def test_weekly_reviews_of_monthly_periods_are_seven_days_apart():
    assert Clock(date(2026, 1, 28), "month", "week").date_after([1, 5]).tolist() == [date(2026, 2, 4), date(2026, 3, 4)]


@settings(max_examples=200, deadline=None, derandomize=True)
@given(dates, dates, periods, periods)
def test_dates_survive_a_trip_through_reviews(as_of, day, period, review):
    clock = Clock(as_of, period, review)
    assert clock.date_after(clock.reviews_at(day)) == np.datetime64(day)
