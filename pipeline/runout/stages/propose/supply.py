"""Projects stock through time: what is on hand, plus open lines as they fall due, less expected demand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, Ints, floats
from runout.periods import Dates, as_days
from runout.stages.demand.demand import Demand
from runout.stages.demand.details import sums_so_far
from runout.stages.policy.method import PlanningBatch
from runout.stages.propose.closures import Closures

_SCANS, _SCAN_POINTS = 2, 128  # to the day, over 44 years


@dataclass(frozen=True)
class Supply:
    """A line that is overdue or has no date, and on_order from the items file, are taken to arrive today."""

    batch: PlanningBatch
    lines: pd.DataFrame
    """Open purchase lines by item and due date. `row` is the item's place in the batch."""
    owner: Ints
    due: Floats
    """Days from as_of; negative if overdue, and 0 without a date."""
    expected: Bools
    """Whether the line is believed to come, be it too late to count in the position."""
    quantity: Floats
    before: Floats
    """The item's supply ahead of each line."""
    total: Floats
    """All the supply of each item."""

    @classmethod
    def of(cls, batch: PlanningBatch, purchases: pd.DataFrame) -> Self:
        parts = batch.parts
        lines = purchases.assign(
            row=parts.items.index.get_indexer(purchases["row"]),
            due=np.nan_to_num(parts.clock.days_until(purchases["due_date"])),
        )
        lines = lines[lines["row"] >= 0].sort_values(["row", "due"], kind="stable")
        owner, due, counted = lines["row"].to_numpy(np.int64), floats(lines["due"]), lines["counted"].to_numpy(bool)
        quantity = floats(lines["quantity"]) / parts.step[owner]
        expected = counted | (due > 0)
        start = parts.position - np.bincount(owner, quantity * counted, len(parts))
        coming = quantity * expected
        before = start[owner] + sums_so_far(coming, owner) - coming
        return cls(batch, lines, owner, due, expected, quantity, before, start + np.bincount(owner, coming, len(parts)))

    @cached_property
    def needed(self) -> Floats:
        """For each line, the day on which the supply ahead of it runs out."""
        return self._first_day_short(self.owner, self.before)

    def _first_day_short(self, rows: Ints, level: Floats) -> Floats:
        """As `first_day_beyond`, with the repairs that the item's last buy counts on."""
        batch = self.batch
        days = first_day_beyond(batch.demand.take(rows), level)
        if "returns_from" in batch.run_end:
            since = batch.at_end("returns_from")[rows]
            helped = days >= since + floats(batch.parts.items["repair_days"])[rows]
            if helped.any():
                days[helped] = _despite_repairs(batch.take(rows[helped]), level[helped], since[helped], days[helped])
        return days

    def uncounted_before(self, reviews: Floats) -> Floats:
        """For each item, the lines that come by then although they are too late to count in its position."""
        parts = self.batch.parts
        comes = parts.clock.reviews_at(self.lines["due_date"]) < reviews[self.owner]
        comes &= self.expected & ~self.lines["counted"].to_numpy(dtype=bool)
        return floats(np.bincount(self.owner, self.quantity * comes, len(parts)))

    def shortage(self, closures: Closures | None) -> dict[str, Dates | Floats]:
        """stockout_date and short_before_arrival. A closed supplier's lead time starts when it reopens."""
        parts, demand, owner = self.batch.parts, self.batch.demand, self.owner
        stockout = self._first_day_short(np.arange(len(parts)), self.total)
        late = self.expected & (self.needed < self.due)
        np.fmin.at(stockout, owner[late], self.needed[late])

        arrival = parts.days_until("arrival_date")
        if closures is not None:
            reopens = closures.around(parts.items, as_days(parts.clock.as_of)).reopens
            arrival = arrival + np.nan_to_num(parts.clock.days_until(reopens))
        by_then = self.total - np.bincount(
            owner, self.quantity * (self.expected & (self.due >= arrival[owner]) & (self.due > 0)), len(parts)
        )
        short = np.maximum(used_before(demand, arrival) - by_then, 0)
        early = self.expected & (self.due > 0) & (self.due < arrival[owner])
        np.maximum.at(short, owner[early], used_before(demand.take(owner[early]), self.due[early]) - self.before[early])
        return {
            "stockout_date": dates_after(parts.clock.as_of, stockout),
            "short_before_arrival": floats(short).round(6),
        }


def used_before(demand: Demand, days: Floats) -> Floats:
    """Expected use before the start of a day, counted from as_of."""
    clock = demand.timeline.clock
    return demand.mean_until_period(clock.periods_at(as_days(clock.as_of) + days.astype(np.int64)))


def first_day_beyond(demand: Demand, level: Floats) -> Floats:
    """The day, from as_of, on which expected use passes `level`. NaN if not within `excess_years` or by the end."""
    timeline, clock = demand.timeline, demand.timeline.clock
    horizon = np.where(np.isinf(demand.ends), timeline.shard.settings.excess_years * clock.periods_a_year, demand.ends)
    high = np.maximum(clock.days_until(clock.period_starts(np.ceil(horizon).astype(np.int64))), 1)
    passes = used_before(demand, high) > level + 1e-6
    demand, level, high = demand.take(passes), level[passes], high[passes]
    low = np.zeros(high.size)
    starts = clock.periods_at(as_days(clock.as_of) + np.arange(int(high.max(initial=0)) + 1))  # of each day
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        beyond = demand.mean_until_period(starts[middle.astype(np.int64)]) > level + 1e-6
        low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
    days = np.full(passes.size, np.nan)
    days[passes] = high - 1
    return days


def _despite_repairs(batch: PlanningBatch, level: Floats, since: Floats, first: Floats) -> Floats:
    """The day from `first` on which use, less what has come back of that `since`, passes `level`; else NaN.

    That net use may fall again, so it is scanned and not bisected.
    """
    items, demand, rows = batch.parts.items, batch.demand, np.arange(level.size)
    share, turnaround = floats(items["return_rate"] * items["repair_yield"]), floats(items["repair_days"])
    unreturned = used_before(demand, since)[:, None]
    low, high, passes = first, np.maximum(batch.parts.days_until("end_date"), first + 1), np.ones(rows.size, dtype=bool)
    for _ in range(_SCANS):
        days = np.ceil(np.linspace(low, high, _SCAN_POINTS + 1, axis=1)[:, 1:])
        back = used_before(demand, np.maximum(days - turnaround[:, None], since[:, None])) - unreturned
        beyond = used_before(demand, days) - share[:, None] * back > level[:, None] + 1e-6
        at, passes = beyond.argmax(axis=1), passes & beyond.any(axis=1)
        low, high = np.where(at > 0, days[rows, at - 1], low), days[rows, at]
    return np.where(passes, high - 1, np.nan)


def dates_after(start: object, days: Floats) -> Dates:
    dates = np.asarray(start, dtype="datetime64[D]") + np.nan_to_num(days).astype(np.int64)
    return np.where(np.isnan(days), np.datetime64("NaT"), dates).astype("datetime64[s]")
