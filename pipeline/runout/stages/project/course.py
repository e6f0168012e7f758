"""Lays out a shard's stock, open lines, today's orders and prospects for `models.projection`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from runout.arrays import Floats, Ints, floats, ratio, round_down, round_up
from runout.methods import methods_that
from runout.models.projection import DEMAND, LINE, SITE, WHOLE_DISPERSION, Course, on_mean_path
from runout.periods import DAYS_A_YEAR, Dates, as_days
from runout.settings import Settings
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.network import source_rows
from runout.stages.project.horizon import Horizon, add_span, times_of
from runout.stages.project.prospects import Prospects, Terms
from runout.stages.project.terms import LaterTerms
from runout.stages.propose.rules import stock_floor

_ABOVE_ANY_STOCK = 1e12  # steps


@dataclass(frozen=True)
class Start:
    """Some planned items, whose networks are whole. The detail frames name their item by `row`."""

    settings: Settings
    items: pd.DataFrame
    """From sql/project/start.sql."""
    lines: pd.DataFrame
    schedules: pd.DataFrame
    """The levels of the methods that set them for every review."""
    needs: pd.DataFrame
    """What parents' planned orders take, by review."""
    breaks: pd.DataFrame

    @cached_property
    def horizon(self) -> Horizon:
        return Horizon.of(self.settings)

    @cached_property
    def parts(self) -> ItemArrays:
        return ItemArrays.of(self.items, self.settings.clock)

    @cached_property
    def prospects(self) -> Prospects:
        return Prospects.unpacked(self.items["prospect"], self.horizon)

    @cached_property
    def terms(self) -> LaterTerms:
        return LaterTerms.of(self.parts, self.horizon, self.breaks)

    @cached_property
    def last_buy(self) -> Ints:
        """The review of each last buy that is still to come, or -1."""
        terms, is_top = self.prospects.terms, self.items["supplied_by"].isna().to_numpy()
        return np.where(is_top & (terms.has_end > 0) & (terms.last_review > 0), terms.last_review, -1).astype(np.int64)

    def arrival_dates(self, rows: Ints, reviews: Ints) -> Dates:
        """Of what is ordered on the day of a review."""
        return self.lead_time_after(
            rows, self.settings.clock.date_after(np.arange(reviews.max(initial=0) + 1))[reviews]
        )

    def lead_time_after(self, rows: Ints, dates: Dates) -> Dates:
        return add_span(dates, *(self.items[name].to_numpy(np.int64)[rows] for name in ("lead_months", "lead_days")))

    def course(self) -> Course:
        lines, bounds = self._lines()
        sites, demand = self._sites(), self._demand()
        mean, variance = demand[:, :2].sum(axis=2).T
        sites["is_counted"] = ~np.isnan(sites["lump"]) & (variance > WHOLE_DISPERSION * mean)
        sites["first_line"], sites["stop_line"] = bounds[:-1], bounds[1:]
        deliveries, raises = self._delayed(self._deliveries()), np.zeros((len(sites), self.horizon.reviews, 0, 2))
        course = Course(sites, lines, demand, self._levels(), self.horizon.review_times, deliveries, raises)
        course = self.terms.applied_to(course)
        self._follow_chosen_options(course)
        return course

    def _follow_chosen_options(self, course: Course) -> None:
        """Sets a later last buy to what its chosen option needs, less the orders before it, at that option's price."""
        parts, needed = self.parts, self.parts.in_steps("still_to_buy")
        rows = np.flatnonzero(self.items["last_target_level"].notna().to_numpy() & (needed > 0))
        rows = rows[~np.isnan(course.levels[rows, 0, self.last_buy[rows]])]
        if not rows.size:
            return
        # What a level far above any stock would order tells the position at that review.
        at, each = self.last_buy[rows], np.arange(rows.size)
        course.levels[rows, :3, at] = _ABOVE_ANY_STOCK - 1, _ABOVE_ANY_STOCK, np.nan
        course.levels[rows, 4, at] = np.inf
        ordered = on_mean_path(course).ordered[rows]
        rest = needed[rows] - (ordered * (np.arange(ordered.shape[1]) < at[:, None])).sum(axis=1)
        least = parts.take(rows).lots.at_least(np.fmax(rest, parts.in_steps("last_price_from")[rows]))
        level = _ABOVE_ANY_STOCK - ordered[each, at] + np.where(rest > 0, least, rest)
        level = np.fmax(level, stock_floor(parts)[rows])
        course.levels[rows, 0, at], course.levels[rows, 1, at] = level - 1, level

    def _demand(self) -> Floats:
        flows, replaced = self.prospects.flows.copy(), floats(self.items["replaced_by_orders"])
        if (rows := np.flatnonzero(replaced > 0)).size:
            exploded = np.frombuffer(b"".join(self.items["exploded"].iloc[rows])).reshape(flows[rows].shape)
            flows[rows] = np.maximum(flows[rows] - replaced[rows, None, None] * exploded, 0)
        return flows

    def _sites(self) -> np.ndarray:
        parts, items, clock = self.parts, self.items, self.settings.clock
        sites = np.zeros(len(items), dtype=SITE)
        sites["source"] = source_rows(items[["item", "site"]].assign(supplied_by=items["source"]))
        for name in ("on_hand", "first_order"):
            sites[name] = parts.in_steps(name)
        sites["moq"], sites["multiple"] = parts.moq, parts.order_multiple
        sites["whole_lots"] = items["planned_method"].isin(methods_that(lambda method: method.orders_whole_lots))
        sites["lead_time"], sites["lead_time_sd"] = parts.lead_time, parts.lead_time_sd
        sites["reliability"], sites["last_buy"] = items["supplier_reliability"], self.last_buy
        for name in Terms._fields[:-2]:
            sites[name] = getattr(self.prospects.terms, name)
        sites["rescued_from"] = times_of(clock, items["rescued_from"], np.inf)
        sites["has_broker"], sites["repairable"] = items["has_broker"], items["repairable"]
        sites["loses_sales"] = parts.loses_sales
        sites["turnaround"] = np.nan_to_num(floats(items["repair_days"])) * clock.periods_a_year / DAYS_A_YEAR

        # Later reviews go on moving the surplus that a branch has today. None that may yet arise is foreseen.
        is_branch = (sites["source"] >= 0) & ~np.isin(np.arange(len(items)), sites["source"])
        has_surplus = parts.position >= parts.in_steps("order_up_to") + sites["slack"] + 1
        sites["gives"] = is_branch & has_surplus & self.settings.rebalance
        sites["least_move"] = np.maximum(ratio(parts.order_cost, parts.unit_cost), 1)
        return sites

    def _lines(self) -> tuple[np.ndarray, Ints]:
        clock, given = self.settings.clock, self.lines
        rows, lines = given["row"].to_numpy(np.int64), np.zeros(len(given), dtype=LINE)
        lines["time"], lines["kind"] = times_of(clock, given["date"], clock.now), given["kind"]
        lines["quantity"] = floats(given["quantity"]) / self.parts.step[rows]
        lines["counts_from"] = times_of(clock, given["counts_from"], 0)
        lines["quantity"] *= (lines["kind"] != DEMAND) | (lines["time"] < self.prospects.terms.ends[rows])
        lines["quantity"] *= 1 - floats(self.items["replaced_by_orders"])[rows] * floats(given["is_exploded"])
        parts, needs = self._needs()
        rows, lines = np.concatenate([rows, parts]), np.concatenate([lines, needs])
        order = np.lexsort((lines["quantity"], lines["kind"], lines["time"], rows))
        return lines[order], np.searchsorted(rows[order], np.arange(len(self.items) + 1))

    def _needs(self) -> tuple[Ints, np.ndarray]:
        """Today's are certain. Later ones are as uncertain as the demand that they stand for."""
        rows, reviews = (self.needs[name].to_numpy(np.int64) for name in ("row", "review"))
        lines = np.zeros(rows.size, dtype=LINE)
        lines["time"], lines["kind"] = self.horizon.review_times[reviews], DEMAND
        lines["quantity"] = floats(self.needs["quantity"]) / self.parts.step[rows]
        for name in ("dispersion", "level_cv"):
            lines[name] = floats(self.items[name])[rows] * (reviews > 0)
        return rows, lines

    def _levels(self) -> Floats:
        parts, items, reviews = self.parts, self.items, np.arange(self.horizon.reviews)
        slope, level, lot_slope, lot, ceiling, reserve, saved = self.prospects.levels.transpose(1, 0, 2)
        today = parts.in_steps("reorder_point")[:, None] + 1
        todays_lot = parts.in_steps("order_up_to")[:, None] - today
        level = np.floor(np.where(slope > 0, slope * today, 0) + level + 0.5)
        # Scaling must not turn "only a backlog is ordered" into something less.
        point = np.maximum(level, np.fmin(today, 0)) - 1
        up_to = point + 1 + np.floor(np.where(lot_slope > 0, lot_slope * todays_lot, 0) + lot + 0.5)

        rows = self.schedules["row"].to_numpy(np.int64)
        at = np.searchsorted(self.horizon.review_dates, as_days(self.schedules["period_start"]))
        rows, at, kept = rows[at < reviews.size], at[at < reviews.size], self.schedules[at < reviews.size]
        point[rows] = np.nan
        for values, name in ((point, "reorder_point"), (up_to, "order_up_to")):
            values[rows, at] = round_up(floats(kept[name]) / parts.step[rows])

        rows = np.flatnonzero(items["last_target_level"].notna())
        at = self.last_buy[rows]
        point[rows, at], up_to[rows, at] = (floats(items[f"last_{n}"])[rows] for n in ("reorder_point", "target_level"))

        floor = stock_floor(parts)[:, None]
        point = np.fmax(point, floor - 1)
        dates, end = self.horizon.review_dates, items["end_date"]
        # A redesigned part is bought again from the review that the day of its first order belongs to.
        reopens = (parts.clock.date_after(reviews + 1) > as_days(items["reopens_on"])[:, None]) & (
            dates < as_days(end)[:, None]
        )
        is_shut = (reviews > self.prospects.terms.last_review[:, None]) & ~reopens
        is_shut |= dates <= as_days(items["held_until"])[:, None]
        reserve = np.where(np.isnan(reserve), parts.in_steps("reserve")[:, None], reserve)
        up_to = np.fmax(up_to, point + 1)
        largest = np.where((saved > 0) & np.isnan(floor), np.floor(up_to - saved + 0.5), np.inf)
        return np.stack([np.where(is_shut, np.nan, point), up_to, ceiling, reserve, largest], axis=1)

    def _deliveries(self) -> Floats:
        """Each comes a lead time after its review, as the levels assume, but within the period of its real date."""
        clock, horizon = self.settings.clock, self.horizon
        spans = self.items[["lead_time_days", "lead_months", "lead_days"]]
        kind = spans.groupby(list(spans)).ngroup().to_numpy()
        rows = np.unique(kind, return_index=True)[1][:, None]
        slots, whole = np.arange(horizon.reviews + 1), round_down(self.parts.lead_time[rows]).astype(np.int64)
        times = clock.periods_after(slots + np.maximum(self.parts.lead_time[rows] - whole, 0))
        review = np.clip(slots - whole, 0, horizon.reviews - 1)
        period = clock.period_index(self.arrival_dates(rows, review))
        dated = np.maximum(np.clip(times, period, period + 1 - 1e-6), horizon.review_times[review])
        return np.maximum.accumulate(np.where(slots - whole == review, dated, times), axis=1)[kind]

    def _delayed(self, deliveries: Floats) -> Floats:
        """An order that waits for its supplier to reopen comes that much later."""
        clock, (rows, reviews) = self.settings.clock, self.terms.delayed
        if not rows.size:
            return deliveries
        ordered, lead_time = self.terms.order_dates(rows, reviews), self.parts.lead_time[rows]
        period, slots = (
            clock.period_index(self.lead_time_after(rows, ordered)),
            reviews + round_down(lead_time).astype(np.int64),
        )
        times = np.clip(clock.periods_after(clock.reviews_at(ordered) + lead_time), period, period + 1 - 1e-6)
        within = slots < deliveries.shape[1]
        deliveries[rows[within], slots[within]] = times[within]
        return np.maximum.accumulate(deliveries, axis=1)
