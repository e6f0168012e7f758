"""Hands items whose unmet demand is lost to `models.lost_sales`."""

from dataclasses import dataclass, replace

import numpy as np

from runout.arrays import Bools, Floats, Ints, floats, ratio
from runout.models.demand_path import length_variance
from runout.models.distributions import Distribution
from runout.models.lost_sales import LostSales, LostSalesTerms, Pipeline
from runout.periods import as_days
from runout.stages.demand.demand import Demand, Total
from runout.stages.demand.item_arrays import ItemArrays

_SCAN_POINTS = 64


@dataclass(frozen=True)
class _InSpans:
    demand: Demand

    def mean_until(self, times: Floats) -> Floats:
        return self.demand.mean_until(times)

    def span(self, rows: Ints, start: Floats, stop: Floats, until: Floats, length_sd: Floats) -> Distribution:
        demand = self.demand.take(rows)
        own, added = demand.total(start, stop), demand.total(start, until).variance - demand.total(stop, until).variance
        widened = own._replace(variance=np.where(own.mean > own.firm, np.maximum(own.variance, added), own.variance))
        return demand.distribution(widened, length_variance(own.mean, stop - start, length_sd))

    def average(self, rows: Ints, start: Floats, reviews: Floats) -> Distribution:
        demand = self.demand.take(rows)
        total, first = demand.total(start, start + reviews), demand.total(start, start + 1)
        each = Total(*(values / reviews for values in total))
        # Doubt about the level grows over the reviews, but the next order need not wait for their end.
        like_first = np.divide(first.variance * each.mean, first.mean, out=each.variance.copy(), where=first.mean > 0)
        return demand.distribution(each._replace(variance=np.minimum(each.variance, like_first)))


def lost_sales_of(parts: ItemArrays, demand: Demand) -> LostSales:
    """A service_level or fill_rate that the item has beside its lost_sale_cost is a floor, like min_service_level."""
    terms = LostSalesTerms(
        lead_time=parts.lead_time,
        lead_time_sd=parts.lead_time_sd,
        holding_cost=parts.holding_cost,
        lost_sale_cost=parts.lost_sale_cost,
        order_cost=parts.order_cost,
        moq=parts.moq,
        multiple=parts.order_multiple,
        longest_cover=parts.longest_cover,
        least_service=np.fmax(
            np.minimum(floats(parts.items["service_level"]), parts.service_level), parts.service_floor
        ),
        least_fill_rate=parts.fill_rate,
    )
    return LostSales(_InSpans(demand), terms)


def pipeline_of(parts: ItemArrays, demand: Demand) -> Pipeline:
    """A line that is overdue or has no date, and on_order from the items file, are taken to arrive today."""
    lines = demand.timeline.shard.purchases
    row, due = parts.items.index.get_indexer(lines["row"]), np.nan_to_num(parts.clock.reviews_at(lines["due_date"]))
    own = row >= 0
    row, due, counted = row[own], due[own], lines["counted"].to_numpy(dtype=bool)[own]
    quantity = floats(lines["quantity"])[own] / parts.step[row]
    on_hand = parts.in_steps("position") - np.bincount(row, quantity * counted, len(parts))
    order = np.lexsort((quantity, due, row))
    order = order[(counted | (due > 0))[order]]
    return Pipeline(np.round(on_hand, 9), row[order], due[order], quantity[order])


def without_early_losses(parts: ItemArrays, demand: Demand) -> Demand:
    """The demand that a last buy can serve: it begins late by as much as will be lost before it can arrive.

    That is exact with no stock and with plenty. Firm orders are bought for in any case, and networks take all to wait.
    Where no order can be placed, what counts is the loss before the last open line.
    """
    rows = _losing_alone(parts, demand)
    if not rows.size:
        return demand
    parts = parts.take(rows)
    whole = demand.take(rows).beginning(as_days(parts.items["start_date"]))
    pipeline = pipeline_of(parts, whole)
    last = np.zeros(rows.size)
    np.maximum.at(last, pipeline.row, pipeline.due * (pipeline.due < parts.end[pipeline.row]))
    last = np.where(_can_order(parts), parts.lead_time, last)
    lost = lost_sales_of(replace(parts, lead_time=last), whole).lost_before_arrival(pipeline)

    times = last[:, None] * np.linspace(0, 1, _SCAN_POINTS + 1)
    used = whole.mean_until(times)
    passed = np.clip(ratio(lost[:, None] - used[:, :-1], np.diff(used), 1.0), 0, 1) * (lost[:, None] > used[:, :-1])
    begins = demand.begins.copy()
    late = np.where(lost > 1e-6, parts.clock.periods_after(last * passed.mean(axis=1)), 0)
    begins[rows] = np.maximum(whole.begins, late)
    return replace(demand, begins=begins)


def gap_before_late_lines(parts: ItemArrays, demand: Demand) -> Floats:
    """The sales at the mean that only today's order can save, as an open line comes after them, however large it is."""
    gap, rows = np.zeros(len(parts)), _losing_alone(parts, demand)
    rows = rows[(parts.ends & _can_order(parts))[rows]]
    if not rows.size:
        return gap
    parts, demand = parts.take(rows), demand.take(rows)
    on_hand, row, due, quantity = pipeline_of(parts, demand)
    totals = np.bincount(row, quantity, rows.size)
    earlier = np.cumsum(quantity) - quantity - (np.cumsum(totals) - totals)[row]
    lacking = demand.take(row).mean_until(np.maximum(due, 0)) - on_hand[row] - earlier
    comes_first = due <= parts.lead_time[row] + 1e-9
    supply = on_hand + np.bincount(row, quantity * comes_first, rows.size)
    lost_anyway = np.maximum(demand.mean_until(parts.lead_time) - supply, 0)
    np.maximum.at(lost_anyway, row[comes_first], lacking[comes_first])
    np.maximum.at(gap, rows[row], (lacking - lost_anyway[row]).round(6))
    return gap


def _losing_alone(parts: ItemArrays, demand: Demand) -> Ints:
    """The items that lose sales and are in no network, if their stock is known."""
    rows, shard = np.flatnonzero(parts.loses_sales), demand.timeline.shard
    if not (rows.size and shard.knows_stock):
        return rows[:0]
    linked = shard.items["item"][shard.items["supplied_by"].notna()]
    return rows[~parts.items["item"].iloc[rows].isin(linked).to_numpy()]


def _can_order(parts: ItemArrays) -> Bools:
    return ~(parts.is_closed | parts.is_too_late | parts.is_blocked)
