"""Suppliers' closures and price breaks at later reviews. A minimum order value is met only today."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from runout.arrays import Bools, Floats, Ints, floats, round_down
from runout.models.price_breaks import Ladders, highest_spares, prices_at
from runout.models.projection import RECEIPT, Course
from runout.periods import Dates
from runout.stages.demand.chains import seen_as_echelons
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.results import BatchResults
from runout.stages.demand.shard import Shard
from runout.stages.project.horizon import Horizon
from runout.stages.project.tables import LATER_TERMS
from runout.stages.propose.ahead import BREAK_YEARS, Ahead, ladders_of
from runout.stages.propose.closures import Closures


class _Outlook(NamedTuple):
    """Items by reviews, as `Ahead` has them. None depends on the stock."""

    closed_days: Floats
    """From the review until the supplier is open."""
    rise: Floats
    covered_until: Floats
    """For a level that has risen, in `Clock` periods."""
    soon_needed: Floats
    surely_used: Floats
    use: Floats
    """This one reaches further."""


def outlooks_of(closures: Closures, shard: Shard) -> BatchResults:
    """The rows of staging.later_terms."""
    clock, reviews = shard.settings.clock, Horizon.of(shard.settings).reviews
    sites = ItemArrays.of(shard.items, clock)
    results, (parts, demand) = BatchResults(sites), seen_as_echelons(sites, Demand.of(shard))
    buys = parts.items["supplied_by"].isna().to_numpy()
    parts, demand = parts.take(buys), demand.take(buys)
    dates, shape = clock.date_after(np.arange(reviews + 1))[None], (len(parts), reviews)
    spell = closures.around(parts.items, dates)

    def ahead_of(rows: Ints, at: Ints) -> Ahead:
        return Ahead(parts.take(rows), demand.take(rows), floats(at))

    rise, until = np.zeros((2, *shape))
    if (rows := np.nonzero(spell.holds[:, 1:]))[0].size:
        ahead = ahead_of(*rows)
        gap = ahead.gap_until(spell.reopens[:, 1:][rows])
        rise[rows] = np.maximum(ahead.rise(gap), 0)
        until[rows] = clock.periods_after(ahead.wait + ahead.parts.lead_time + gap)
    each = ahead_of(*np.indices(shape).reshape(2, -1))
    found = _Outlook(
        np.nan_to_num((spell.reopens - dates) / np.timedelta64(1, "D"))[:, :-1],
        rise,
        until,
        each.soon_needed(BREAK_YEARS).reshape(shape),
        each.surely_used().reshape(shape),
        Ahead.today(parts, demand).use(BREAK_YEARS, reviews - 1),
    )
    results.add(LATER_TERMS, parts.frame(outlook=[row.tobytes() for row in np.hstack(found)]))
    return results


@dataclass(frozen=True)
class LaterTerms:
    """Of a shard's items. One that has neither a closure nor a break is left as it is."""

    parts: ItemArrays
    horizon: Horizon
    ladders: Ladders
    rows: Ints
    """Those with an outlook."""
    outlook: _Outlook

    @classmethod
    def of(cls, parts: ItemArrays, horizon: Horizon, breaks: pd.DataFrame) -> Self:
        packed, reviews, fields = parts.items["outlook"].dropna(), horizon.reviews, len(_Outlook._fields)
        values = np.frombuffer(b"".join(packed)).reshape(len(packed), -1 if len(packed) else fields * reviews)
        outlook = _Outlook(*np.split(values, reviews * np.arange(1, fields), axis=1))
        ladders = ladders_of(parts, breaks["row"].to_numpy(np.int64), *floats(breaks[["min_quantity", "unit_cost"]]).T)
        return cls(parts, horizon, ladders, np.flatnonzero(parts.items["outlook"].notna()), outlook)

    @cached_property
    def _is_shut(self) -> Bools:
        """Whether the supplier stays closed until the next review. Otherwise a review's order waits for it to open."""
        clock, reopens = self.parts.clock, self._reopens
        following = clock.date_after(np.arange(self.horizon.reviews) + 1)
        return (reopens >= following) | (clock.period_index(reopens) >= self.horizon.periods)

    @property
    def _reopens(self) -> Dates:
        return self.horizon.review_dates + self.outlook.closed_days.astype(np.int64)

    @cached_property
    def delayed(self) -> tuple[Ints, Ints]:
        """The items and reviews whose order waits."""
        rows, reviews = np.nonzero((self.outlook.closed_days > 0) & ~self._is_shut)
        return self.rows[rows], reviews

    def order_dates(self, rows: Ints, reviews: Ints) -> Dates:
        days = np.zeros((len(self.parts), self.horizon.reviews), dtype=np.int64)
        days[self.rows] = self.outlook.closed_days
        return self.horizon.review_dates[reviews] + days[rows, reviews]

    def values(self, ordered: Floats) -> Floats:
        return ordered * prices_at(self.ladders, ordered)

    def applied_to(self, course: Course) -> Course:
        """As the rules in stages/propose/supplier_rules.py would have it at each review."""
        rows, outlook = self.rows, self.outlook
        if not rows.size:
            return course
        sites, reviews = course.sites[rows], np.arange(self.horizon.reviews)
        level = np.where(self._is_shut, np.nan, course.levels[rows, 0] + 1)
        is_ordinary = (reviews != sites["last_buy"][:, None]) & (reviews > 0)
        lot = np.where(is_ordinary, course.levels[rows, 1] - level, np.nan)
        rise = np.maximum(outlook.rise - self._coming_meanwhile(course), 0) * is_ordinary
        course.levels[rows, 0] = level + rise - 1
        course.levels[rows, 1] = np.fmax(course.levels[rows, 1] + rise * sites["whole_lots"][:, None], level + rise)
        held = self.parts.in_steps("held_order")[rows] * ~self._is_shut[:, 0]
        course.sites["first_order"][rows] += held

        ladders = Ladders(*(values[rows] for values in self.ladders))
        lots = self.parts.take(rows).lots
        least = np.where(rise > 0, lots.at_least(np.nan_to_num(lot.T) + 1).T, 0)
        most = np.fmin(outlook.soon_needed, outlook.surely_used - level)
        sizes = lots.at_least(np.nan_to_num(ladders.starts[:, 1:].T, posinf=0)).T
        raises = np.zeros((len(self.parts), reviews.size, sizes.shape[1] + 1, 2))
        raises[rows, :, 0] = np.stack([least, np.fmin(round_down(outlook.surely_used) - least, np.inf)], axis=2)
        if sizes.size:
            raises[rows, :, 1:, 0] = sizes[:, None]
            raises[rows, :, 1:, 1] = level[:, :, None] + highest_spares(ladders, outlook.use, lot, rise, least, most)
        return course._replace(raises=raises)

    def _coming_meanwhile(self, course: Course) -> Floats:
        """The open lines that are too late to count at a review, but come before its order has to last no longer."""
        place = np.full(len(self.parts), -1)
        place[self.rows] = np.arange(self.rows.size)
        owner = np.repeat(place, course.sites["stop_line"] - course.sites["first_line"])
        wanted = (owner >= 0) & (course.lines["kind"] == RECEIPT)
        owner, lines, coming = owner[wanted], course.lines[wanted, None], np.zeros(self.outlook.rise.shape)
        comes = (lines["counts_from"] > course.reviews + 1e-9) & (lines["time"] < self.outlook.covered_until[owner])
        np.add.at(coming, owner, lines["quantity"] * comes)
        return coming
