"""Periodic review where demand that can't be met is lost.

An order serves the review that follows its arrival. J is the stock that it will find, which depends on when each open
line comes, since stock can't fall below zero meanwhile. With D that review's demand, an order of q costs

    G(q) = h E(J + q - D)+ + p' E(D - J - q)+

in it. Without an order cost or lots, the order minimises G (Morton 1971). With them, the lot is the one whose cycle
costs least a review, and it is due once G(0) is higher than that. p' is `_damped` from p, the cost of a lost sale.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

from runout.arrays import Bools, Floats, Ints, floats, ratio, round_up
from runout.models.demand_path import total_until
from runout.models.distributions import Distribution
from runout.models.distributions.base import smallest_level
from runout.models.distributions.empirical import Tabulated
from runout.models.kernels import lost_sales as kernels
from runout.models.lattice import Pmfs, Span, offsets, tabulate
from runout.models.lots import Lots

_POINTS = 96
_FINEST = 1 / 8


class DemandInSpans(Protocol):
    """Times count reviews from now. `rows` may repeat."""

    def mean_until(self, times: Floats) -> Floats:
        """Cumulative mean demand. `times` has one entry, or one row, an item."""

    def span(self, rows: Ints, start: Floats, stop: Floats, until: Floats, length_sd: Floats) -> Distribution:
        """Demand from `start` to `stop`, with all the variance that it adds to the demand from `stop` to `until`.

        Whether stock lasts is decided by sums that end at `until`. Such spans give each its true spread, although they
        are added as if they shared no error of level.
        """

    def average(self, rows: Ints, start: Floats, reviews: Floats) -> Distribution:
        """One review with an equal share of the mean of so many."""


@dataclass(frozen=True)
class LostSalesTerms:
    """One value an item. Times are in reviews."""

    lead_time: Floats
    lead_time_sd: Floats
    holding_cost: Floats
    lost_sale_cost: Floats
    order_cost: Floats
    moq: Floats
    multiple: Floats
    longest_cover: Floats
    least_service: Floats
    """A floor under each review's chance of losing no sale; NaN for none."""
    least_fill_rate: Floats
    """The same for the share of its demand that is served."""

    @property
    def least_lot(self) -> Floats:
        return Lots(self.moq, self.multiple).at_least(1)

    def take(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


class Pipeline(NamedTuple):
    on_hand: Floats
    """Below zero, units are owed. They take what comes first."""
    row: Ints
    """This and the rest have one entry an open line, by item and then by time."""
    due: Floats
    quantity: Floats


class LostSalesOrder(NamedTuple):
    quantity: Floats
    lot: Floats
    """What would be ordered, were an order due."""
    floor: Floats
    """The least order that keeps the floors and delivers what is owed."""
    stock_on_arrival: Floats
    lost_before: Floats
    """These two are means."""
    need: Distribution
    """The order that would just meet the demand of the review after its arrival."""


class LostSalesLevels(NamedTuple):
    """The policy at its two extremes: with all of the position on hand, and with nothing."""

    reorder_point: Floats
    order_up_to: Floats
    from_empty: Floats
    """The order of an item that has nothing in stock or on order. No other is larger."""


class LostSales:
    """The problem of some items, as far as it does not depend on their stock."""

    def __init__(self, demand: DemandInSpans, terms: LostSalesTerms) -> None:
        self.demand, self.terms, self.rows = demand, terms, np.arange(terms.lead_time.size)
        arrival = terms.lead_time
        self.review = demand.span(self.rows, arrival, arrival + 1, arrival + 1, terms.lead_time_sd)
        self.longest = np.maximum(np.floor(terms.longest_cover + 1e-9), 1)
        running = demand.mean_until(arrival[:, None] + np.arange(self.longest.max(initial=1) + 2))
        self.before_arrival, self.after_arrival = running[:, 0], running - running[:, :1]

    def order(self, pipeline: Pipeline) -> LostSalesOrder:
        row, count = pipeline.row, self.rows.size
        # A line that comes within the order's own review can serve only the rest of that.
        until_due = total_until(self.after_arrival, row, np.maximum(pipeline.due - self.terms.lead_time[row], 0))
        later = pipeline.quantity * ~self._comes_first(pipeline)
        helps = np.minimum(later, np.maximum(self.review.mean[row] - until_due, 0))
        needs, left, lost = self._project(pipeline, np.minimum(np.bincount(row, helps, count), self.review.mean))

        choices = self._choices.copy()
        choices["beyond"] = self._beyond_later_lines(row, later - helps, until_due)
        lot, floor, quantity = self._decide(self.rows, needs, choices, -left)
        return LostSalesOrder(quantity, lot, floor, left, lost, Tabulated(*needs))

    def lost_before_arrival(self, pipeline: Pipeline) -> Floats:
        return self._project(pipeline, np.zeros(self.rows.size))[2]

    @cached_property
    def levels(self) -> LostSalesLevels:
        none = np.zeros(0)
        spans = self._spans(none.astype(np.int64), none, none, np.full(self.rows.size, np.inf))

        def ordered(rows: Ints, on_hand: Floats) -> Floats:
            needs, left = spans.needs(rows, on_hand)
            return self._decide(rows, needs, self._choices[rows], -left)[2]

        def suffices(rows: Ints, on_hand: Floats) -> Bools:
            return ordered(rows, on_hand) == 0

        guess = self.before_arrival + self.review.mean
        point = smallest_level(suffices, guess, np.hypot(self.review.sd, np.sqrt(guess)) + 1) - 1
        lot = ordered(self.rows, point)
        # Rounding up to lots adds what the level leaves out here.
        gap = np.where((lot > self.terms.least_lot) & (point >= 0), lot - self.terms.multiple + 1, 1)
        return LostSalesLevels(point, point + gap, ordered(self.rows, np.zeros(self.rows.size)))

    @cached_property
    def cover(self) -> Floats:
        """The reviews that a lot would cover if demand came at its mean (Silver and Meal 1973)."""
        terms, each = self.terms, np.diff(self.after_arrival[:, :-1], axis=1)
        reviews = np.arange(1, each.shape[1] + 1)
        holding = terms.holding_cost[:, None] * np.cumsum((reviews - 1) * each, axis=1)
        allowed = (reviews == 1) | ((each > 1e-9) & (reviews <= self.longest[:, None]))
        return floats(np.where(allowed, (terms.order_cost[:, None] + holding) / reviews, np.inf).argmin(axis=1) + 1)

    @cached_property
    def _choices(self) -> np.ndarray:
        terms, review = self.terms, self.review
        if not ((terms.holding_cost > 0) & (terms.lost_sale_cost >= 0) & (terms.lead_time >= 0)).all():
            raise ValueError("holding_cost must be positive, and lost_sale_cost and lead_time not negative")
        choices = np.zeros(self.rows.size, dtype=kernels.CHOICE)
        choices["order_cost"], choices["use"] = terms.order_cost, review.mean
        choices["least"], choices["multiple"] = terms.least_lot, terms.multiple
        choices["holding"] = terms.holding_cost * np.where(self.cover > 1, 1, self._leftover_reviews())
        orders = np.minimum.reduce([1 - review.cdf(0), 1 / self.cover, review.mean / terms.least_lot])
        # Where orders cost, a leftover also does some good: it may put the next one off.
        orders /= 1 + 3 * ratio(terms.order_cost, terms.holding_cost * review.mean)
        choices["penalty"] = _damped(terms.lost_sale_cost, terms.holding_cost, terms.lead_time, orders)

        covered = np.minimum(np.ceil(1.5 * self.cover), self.longest)
        choices["beyond"] = total_until(self.after_arrival, self.rows, covered) - self.after_arrival[:, 1]
        reach = np.maximum(_extent(review).high + choices["beyond"], terms.least_lot) + terms.multiple
        has_cycle = ((terms.order_cost > 0) | (terms.least_lot > 1)) & (review.mean > 1e-9)
        # A steady demand must move stock from one point of the grid to another.
        use, stride = self._later_reviews.mean, np.maximum(reach / (2 * _POINTS), _FINEST)
        stride = np.where(use > stride, ratio(use, np.ceil(use / stride)), stride)
        choices["stride"] = np.where(review.is_whole & (reach <= 2 * _POINTS), 1, stride) * has_cycle
        return choices

    @cached_property
    def _later_reviews(self) -> Distribution:
        start = self.terms.lead_time + (self.cover > 1)
        return self.demand.average(self.rows, start, np.maximum(self.cover - 1, 1))

    @cached_property
    def _later_tables(self) -> tuple[Pmfs, Ints]:
        """For the items that have a cycle; and each item's row there."""
        choices = self._choices
        has_cycle = choices["stride"] > 0
        use, stride = self._later_reviews.take(has_cycle), choices["stride"][has_cycle]
        low, high = _extent(use)
        within = Span(low, np.minimum(high, low + 4 * _POINTS * stride))
        return tabulate(use, stride, within, rounds=False), np.cumsum(has_cycle) - 1

    def _leftover_reviews(self) -> Floats:
        """How long what a review leaves is held: once, unless demand then falls away, as at a season's end."""
        usual = np.minimum(self.review.sd, self.review.mean / 2)
        later = self.after_arrival[:, 2:] - self.after_arrival[:, 1:2]
        return np.minimum((later < usual[:, None] - 1e-9).sum(axis=1) + 1, self.longest)

    def _beyond_later_lines(self, row: Ints, quantity: Floats, until_due: Floats) -> Floats:
        """A lot need not cover what lines that come after it will: only the largest gap before any of them."""
        most, count = self._choices["beyond"], self.rows.size
        totals = np.bincount(row, quantity, count)
        earlier = np.cumsum(quantity) - quantity - (np.cumsum(totals) - totals)[row]
        beyond = np.maximum(most - totals, 0)
        np.maximum.at(beyond, row, np.minimum(until_due - self.review.mean[row], most[row]) - earlier)
        return beyond.round(6)  # the running total's noise must not depend on other items

    def _comes_first(self, pipeline: Pipeline) -> Bools:
        return pipeline.due <= self.terms.lead_time[pipeline.row] + 1e-9

    def _project(self, pipeline: Pipeline, helped: Floats) -> tuple[kernels.Needs, Floats, Floats]:
        """The needs, the mean stock on arrival, and the mean units lost until then."""
        first = self._comes_first(pipeline)
        row, due, quantity = pipeline.row[first], pipeline.due[first], pipeline.quantity[first]
        supply = pipeline.on_hand + np.bincount(row, quantity, self.rows.size)
        spans = self._spans(row, np.maximum(due, 0), quantity, np.maximum(supply, 0))
        spans.receipts[spans.stop - 1] += helped
        needs, left = spans.needs(self.rows, pipeline.on_hand)
        return needs, left - helped, np.clip(self.before_arrival - supply + left - helped, 0, self.before_arrival)

    def _spans(self, row: Ints, due: Floats, quantity: Floats, supply: Floats) -> "_Spans":
        """Cuts each lead time at the lines' dates. No span needs a table beyond all of the item's `supply`."""
        terms, count = self.terms, self.rows.size
        owner = np.concatenate([self.rows, row, self.rows])
        times = np.concatenate([np.zeros(count), np.minimum(due, terms.lead_time[row]), terms.lead_time])
        cuts, place = np.unique(np.column_stack([owner, times.round(9)]), axis=0, return_inverse=True)
        owner, start = cuts[:, 0].astype(np.int64), cuts[:, 1]
        receipts = np.bincount(place.ravel()[count : count + row.size], quantity, owner.size).astype(np.float64)
        edges = offsets(np.bincount(owner, minlength=count))
        is_last, until = np.arange(owner.size) == edges[owner + 1] - 1, terms.lead_time[owner] + 1
        stop = np.where(is_last, until, np.roll(start, -1))
        demand = self.demand.span(owner, start, stop, until, terms.lead_time_sd[owner] * is_last)

        within = Span(*(np.minimum(edge, np.where(is_last, np.inf, supply[owner])) for edge in _extent(demand)))
        widest = np.maximum.reduceat(within.high - within.low, edges[:-1])
        is_whole = np.logical_and.reduceat(demand.is_whole | (demand.mean == 0), edges[:-1])
        spacing = 2 ** np.ceil(np.log2(np.maximum(widest / _POINTS, np.where(is_whole, 1, _FINEST))))
        return _Spans(tabulate(demand, spacing[owner], within, rounds=False), edges[:-1], edges[1:], receipts, spacing)

    def _decide(
        self, rows: Ints, needs: kernels.Needs, choices: np.ndarray, owed: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The lot, the floor and the order."""
        later, later_rows = self._later_tables
        terms = self.terms.take(rows)
        lot, pays = kernels.choose(needs, choices, later, later_rows[rows])
        # A cycle spreads the order cost over reviews that may never bring the sales to repay it.
        repays = terms.lost_sale_cost * lot > terms.order_cost
        floor = np.maximum(_floor(Tabulated(*needs), terms, choices["use"]), round_up(owed))
        least = Lots(terms.moq, terms.multiple).at_least(floor)
        is_due = ((pays > 0) & repays) | (floor > np.maximum(round_up(owed), 0))
        return lot, floor, np.maximum(lot * is_due, least)


class _Spans(NamedTuple):
    """Each item's demand from now until a review after its order arrives, with what comes at the start of each span."""

    tables: Pmfs
    start: Ints
    stop: Ints
    receipts: Floats
    spacing: Floats

    def needs(self, rows: Ints, on_hand: Floats) -> tuple[kernels.Needs, Floats]:
        start, stop = self.start[rows], self.stop[rows]
        cells = offsets(self.tables.starts[stop] - self.tables.starts[start] + stop - start)
        mean, sd, origin, left = np.empty((4, rows.size))
        tables = np.empty((2, cells[-1]))
        needs = kernels.Needs(mean, sd, origin, self.spacing[rows], cells[:-1], np.empty_like(start), *tables)
        kernels.project(self.tables, start, stop, self.receipts, floats(on_hand), needs, left)
        return needs, left


def _damped(cost: Floats, holding: Floats, lead_time: Floats, orders: Floats) -> Floats:
    """The cost of a lost sale that makes the order for one review right in the long run.

    What a review leaves is still there when orders arrive that were placed without knowing of it, so G alone orders too
    much (Zipkin 2008), and the more so the more orders are outstanding. `orders` is the number placed a review. A sale
    that repays holding between two of them must go on doing so. The powers are fitted to simulations of five kinds of
    demand at lead times up to 16; benchmarks/lost_sales.py holds the result against the optimum on others.
    """
    odds = np.maximum(cost / holding * orders, 1)
    return cost / np.minimum((1 + lead_time * orders) ** 0.4, odds**0.8)


def _extent(demand: Distribution) -> Span:
    """All but about a ten-thousandth of demand. The tail of a rare, lumpy one is many times its sd."""
    skew = np.minimum(ratio(demand.sd, demand.mean), 10)
    return Span(np.maximum(demand.mean - 4.5 * demand.sd, 0), demand.mean + (4.5 + 4.5 * skew) * demand.sd)


def _floor(need: Distribution, terms: LostSalesTerms, use: Floats) -> Floats:
    floor = np.zeros(use.size)
    if (rows := np.flatnonzero(~np.isnan(terms.least_service))).size:
        floor[rows] = round_up(need.take(rows).quantile(terms.least_service[rows]))
    if (rows := np.flatnonzero(~np.isnan(terms.least_fill_rate))).size:
        own, allowed = need.take(rows), ((1 - terms.least_fill_rate) * use)[rows] + 1e-9
        fills = smallest_level(lambda at, level: own.take(at).shortfall(level) <= allowed[at], own.mean, own.sd + 1)
        floor[rows] = np.maximum(floor[rows], fills)
    return np.maximum(floor, 0)
