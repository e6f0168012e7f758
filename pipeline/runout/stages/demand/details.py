"""Lays a shard's detail frames out as items by periods."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from runout.arrays import Bools, Floats, Ints, floats
from runout.periods import as_days
from runout.stages.demand.shard import Shard


def by_period(shard: Shard, rows: pd.DataFrame, dates: str, values: ArrayLike, periods: int) -> Floats:
    """Sums a detail frame's values into items by periods. Rows past the horizon are left out."""
    index = shard.settings.clock.period_index(rows[dates])
    within = (index >= 0) & (index < periods)
    cells = rows["row"].to_numpy(dtype=np.int64)[within] * periods + index[within]
    sums = np.bincount(cells, floats(values)[within], minlength=len(shard) * periods)
    return floats(sums).reshape(len(shard), periods)


def in_steps(shard: Shard, rows: pd.DataFrame, column: str) -> Floats:
    return floats(rows[column]) / floats(shard.items["step"])[rows["row"].to_numpy(dtype=np.int64)]


def sums_so_far(values: Floats, groups: Ints) -> Floats:
    """Running totals within each group, which no other group's digits reach."""
    return floats(pd.Series(values).groupby(groups).cumsum()) if values.size else values


def periods_until(shard: Shard, last_days: ArrayLike, periods: int) -> Bools:
    """Up to the period that holds each item's last day. A schedule that is overdue speaks for the current period."""
    clock, until = shard.settings.clock, as_days(last_days)
    known = ~np.isnat(until)
    last = clock.period_index(np.where(known, until, as_days(clock.as_of)))
    still_due = np.bincount(shard.schedule["row"].to_numpy(dtype=np.int64), minlength=len(shard)) > 0
    last = np.where(known & (still_due | (clock.days_until(until) >= 0)), np.maximum(last, 0), -1)
    return np.arange(periods) <= last[:, None]
