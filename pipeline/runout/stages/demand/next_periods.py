"""The forecasts that the scorecard will judge: each site's own demand, in the next few whole periods."""

import math

import numpy as np
import pandas as pd

from runout.arrays import floats, round_up
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.sources import ANNUAL, FORECAST, SOURCE_NAMES, SOURCES

PROBABILITY = 0.9


def next_periods(parts: ItemArrays, demand: Demand) -> pd.DataFrame:
    """Enough of them that none is left out if the next plan comes a period after the next review."""
    clock, timeline = parts.clock, demand.timeline
    count = math.ceil(clock.periods_a_year / clock.reviews_a_year) + 1
    # A successor that has yet to start is shown its predecessors' use, and a replaced part none.
    counts = ~parts.is_replaced
    starts = np.where(parts.items["takes_over_on"].notna(), demand.begins, 0)
    periods = math.ceil(clock.now) + np.arange(count)
    rows, column = np.nonzero(counts[:, None] & (starts[:, None] <= periods) & (periods < timeline.periods))
    index, own = periods[column], demand.take(rows)
    total = own.in_periods(index)
    source = timeline.expected.source[own.rows, index] + len(SOURCES) * timeline.expected.scheduled[own.rows, index]

    statistical = np.full(rows.size, np.nan)
    is_stated = np.isin(source, (ANNUAL, FORECAST)) & (floats(timeline.shard.models["history_periods"])[own.rows] > 0)
    if is_stated.any():
        projected = timeline.statistical.project(index.max() + 1).mean[own.rows, index]
        in_use = np.clip(np.minimum(index + 1, own.ends) - np.maximum(index, own.begins), 0, 1)
        statistical[is_stated] = (projected * timeline.expected.streams.activity[own.rows, index] * in_use)[is_stated]

    columns = {
        "period_start": clock.period_starts(periods).astype("datetime64[s]")[column],
        "source": pd.Categorical.from_codes(source, SOURCE_NAMES),
        "mean": total.mean,
        "sd": np.sqrt(total.variance),
        "quantile_90": np.maximum(round_up(own.distribution(total).quantile(PROBABILITY)), 0),
        "statistical": statistical,
    }
    return pd.DataFrame(columns, index=rows)
