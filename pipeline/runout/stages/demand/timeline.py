"""Running totals of each item's demand, which can be read at any moment of the horizon."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from runout.arrays import Floats, Ints
from runout.forecasting.projection import Projection, with_least_doubt
from runout.models.demand_path import running_total, total_until
from runout.stages.demand.details import by_period, in_steps, sums_so_far
from runout.stages.demand.shard import Shard
from runout.stages.demand.sources import ANNUAL, HISTORY, expected_demand
from runout.stages.fit.stored import forecast_from_table


class RunningTotals(NamedTuple):
    mean: Floats
    variance: Floats
    level_sd: Floats
    from_history: Floats


class Timeline:
    """Times are `Clock` periods, and units are steps. Nothing here knows of start and end dates."""

    def __init__(self, shard: Shard) -> None:
        self.shard = shard
        self.clock = shard.settings.clock
        self.periods = int(shard.horizons().max())
        self.statistical = forecast_from_table(shard.models)
        self.expected = expected_demand(shard, self.statistical, self.periods)

        schedule = shard.schedule
        quantity, whole = in_steps(shard, schedule, "quantity"), schedule["whole_period"].to_numpy(dtype=bool)
        periods = self.periods if whole.any() else 1  # past its last period, a total stays as it is
        self._spread = running_total(by_period(shard, schedule, "date", quantity * whole, periods))
        rows, due = schedule["row"].to_numpy(dtype=np.int64), self.clock.periods_at(schedule["date"])
        dated = np.lexsort((due, rows))
        dated = dated[(~whole & (due < self.periods))[dated]]
        self._due_rows, self._due_keys = rows[dated], self._key(rows[dated], due[dated])
        self._due_totals = sums_so_far(quantity[dated], self._due_rows)
        self._summed: dict[tuple[int, ...], RunningTotals] = {}

    @cached_property
    def by_reviews(self) -> RunningTotals:
        """A steady rate gives every review the same demand, whether its month is long or short."""
        return self._totals(by_days=(ANNUAL, HISTORY) if self.clock.reviews_run_by_days else ())

    @cached_property
    def by_dates(self) -> RunningTotals:
        """Up to a date, annual_demand scales by days/365."""
        return self._totals(by_days=(ANNUAL,))

    @cached_property
    def by_periods(self) -> RunningTotals:
        return self._totals(by_days=())

    def firm_until(self, rows: Ints, times: Floats) -> Floats:
        """Scheduled good units due before each time."""
        firm = total_until(self._spread, rows, times)
        if self._due_keys.size:
            rows = rows if times.ndim == 1 else rows[:, None]
            last = np.searchsorted(self._due_keys, self._key(rows, np.clip(times, 0, self.periods) - 1e-5)) - 1
            firm += np.where((last >= 0) & (self._due_rows[last] == rows), self._due_totals[last], 0)
        return firm

    def _key(self, rows: Ints, times: Floats) -> Floats:
        return rows * (self.periods + 1.0) + times

    def _totals(self, by_days: tuple[int, ...]) -> RunningTotals:
        """The three kinds of totals are mostly the same, and then are summed once."""
        by_days = tuple(each for each in by_days if (self.expected.source == each).any())
        if by_days not in self._summed:
            self._summed[by_days] = self._sum(by_days)
        return self._summed[by_days]

    def _sum(self, by_days: tuple[int, ...]) -> RunningTotals:
        projection, from_history = self.expected.projection, self.expected.from_history
        if by_days:
            scaled = np.isin(self.expected.source, by_days)
            length = self.clock.period_days(np.arange(self.periods)) * self.clock.periods_a_year / 365
            projection = Projection(*(np.where(scaled, values * length, values) for values in projection))
            from_history = np.where(scaled, from_history * length, from_history)
        return RunningTotals(*map(running_total, (*self._doubted(projection, from_history), from_history)))

    def _doubted(self, projection: Projection, from_history: Floats) -> Projection:
        """Periods that have passed are taken to have been like the first."""
        is_auto, passed = (self.shard.items["distribution"] == "auto").to_numpy()[:, None], self.shard.periods_doubted
        periods = np.arange(-passed, self.periods)
        columns = np.maximum(periods, 0) if passed else slice(None)
        longer = Projection(*(values[:, columns] for values in projection))
        years = self.clock.period_days(periods).cumsum() / 365
        level_sd = with_least_doubt(longer, from_history[:, columns] * is_auto, years).level_sd
        return projection._replace(level_sd=level_sd[:, passed:])
