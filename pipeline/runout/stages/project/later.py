"""Items and their demand as a later review would see them, were nothing learnt meanwhile."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from runout.arrays import Floats, Rows, floats
from runout.stages.demand.demand import Demand, Total
from runout.stages.demand.shard import Shard
from runout.stages.fit.stored import forecast_columns, forecast_from_table


@dataclass(frozen=True)
class DemandLater(Demand):
    """Windows count from each row's own review, so that one batch can hold an item at many reviews."""

    wait: Floats

    @classmethod
    def after(cls, demand: Demand, wait: Floats) -> Self:
        return cls(demand.timeline, demand.rows, demand.family, demand.begins, demand.ends, wait)

    def take(self, rows: Rows) -> Self:
        return replace(
            self, **{name: getattr(self, name)[rows] for name in ("rows", "family", "begins", "ends", "wait")}
        )

    def mean_until(self, times: Floats) -> Floats:
        wait = self.wait if times.ndim == 1 else self.wait[:, None]
        return super().mean_until(wait + times) - super().mean_until(wait)

    def total(self, start: ArrayLike, stop: ArrayLike) -> Total:
        return super().total(self.wait + floats(start), self.wait + floats(stop))

    def remaining(self) -> Total:
        timeline = self.timeline  # only annual_demand runs differently by dates, and those totals take time to make
        totals = timeline.by_dates if timeline.shard.items["annual_demand"].notna().any() else timeline.by_reviews
        return self._total(totals, timeline.clock.periods_after(self.wait), self.ends)


def later(shard: Shard, reviews: int) -> Shard:
    """A whole shard, dates and all, from so many reviews on."""
    clock = shard.settings.clock
    as_of = clock.date_after(reviews)
    periods = int(clock.period_index(as_of))
    forecast = forecast_from_table(shard.models)
    forecast = replace(forecast, gap=forecast.gap + periods, season=np.roll(forecast.season, -periods, axis=1))
    schedule = shard.schedule
    due = np.where(
        schedule["whole_period"].to_numpy(dtype=bool),
        clock.period_index(schedule["date"]) >= periods,
        clock.days_until(schedule["date"]) >= clock.days_until(as_of),
    )
    wait = pd.Timedelta(days=float(clock.days_until(as_of)))
    return replace(
        shard,
        settings=shard.settings.model_copy(update={"as_of": as_of.item()}),
        items=shard.items.assign(arrival_date=shard.items["arrival_date"] + wait),
        models=shard.models.assign(**forecast_columns(forecast)),
        schedule=schedule[due].reset_index(drop=True),
        purchases=shard.purchases.iloc[:0],
        knows_stock=False,
    )
