"""The exact long-run (s,S) policy (Zheng and Federgruen 1991, as in Cato 2020, section 3.4.2).

Each period, a position at or below s is raised to S at the order cost K. p is the pmf of one period's demand, X the
demand over L + 1 periods, and G(y) = h E(y - X)+ + b E(X - y)+. The position is S - j for m(j) periods a cycle:

    m(0) = 1 / (1 - p_0)        m(j) = m(0) * sum over l = 1..j of p_l m(j - l)
    cost(s, S) = (K + sum over j < S - s of m(j) G(S - j)) / sum over j < S - s of m(j)

>>> from runout.models.distributions import poisson
>>> policy = min_max(poisson(10), MinMaxTerms(order_cost=64, holding_cost=1, backorder_cost=9))
>>> policy.reorder_point, policy.order_up_to, policy.expected_cost.round(3)
(array([6.]), array([40.]), array([35.022]))
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, Ints, floats, round_down, round_up
from runout.models.distributions import Distribution
from runout.models.lattice import Pmfs, Span, chunks, for_each, joined, repeated, span, tabulate, whole_periods

MOST_POINTS = 4096


@dataclass(frozen=True)
class MinMaxTerms:
    """Scalars, or one value an item. Costs are per period."""

    order_cost: ArrayLike
    holding_cost: ArrayLike
    backorder_cost: ArrayLike
    lead_time: ArrayLike = 0
    unit_cost: ArrayLike = 0.0
    """Cato's first variant adds c y to G, so that a holding cost which salvage makes negative stays bounded."""
    search_sds: ArrayLike = np.inf
    """His second stops the search so many standard deviations of X above the newsvendor level."""


class MinMaxPolicy(NamedTuple):
    reorder_point: Floats
    """Where several cost the same, the largest s below S with G(s) at least the optimal cost."""
    order_up_to: Floats
    expected_cost: Floats
    """Per period."""
    spacing: Floats
    """Units between the levels that were tried. At 1 the policy is exact."""

    def order_quantity(self, position: ArrayLike) -> Floats:
        due = floats(position) <= self.reorder_point + 1e-9
        return np.where(due, round_up(self.order_up_to - floats(position)), 0.0)


def min_max(demand: Distribution, terms: MinMaxTerms, protection: Distribution | None = None) -> MinMaxPolicy:
    """`demand` is one period's. Where periods are not independent, give X itself as `protection`."""
    from runout.models.kernels.min_max import optimise

    problem = _Problem.of(demand, terms, protection)
    order, holding, backorder, search_sds = problem.terms
    # Scarf's bound on the newsvendor's cost, and an economic lot on top. G is within that between s and S.
    risk = np.minimum(problem.sd * np.sqrt(holding * backorder), holding * problem.reach)
    most = risk + np.minimum(order, 2 * np.sqrt(order * problem.demand.mean * holding) + holding) + holding
    slack = problem.slack
    top, bottom = problem.mean + most / holding + slack, problem.mean - most / backorder - slack
    spacing = problem.spacing(top, bottom)

    def solve(rows: Ints) -> MinMaxPolicy:
        step = spacing[rows]
        first, last = np.ceil(top[rows] / step) + 1, np.floor(bottom[rows] / step) - 2
        reach = search_sds[rows] * np.maximum(problem.sd[rows], 1e-9) / step
        tables = problem.tables(rows, step, first * step, (first - last) * step)
        scaled = np.stack([order[rows], holding[rows] * step, backorder[rows] * step, reach])
        reorder, up_to, cost = optimise(*tables, first.astype(np.int64), last.astype(np.int64), scaled)
        cost += problem.unit_cost[rows] * tables[1].mean * step
        reorder_point = np.where(step == 1, np.floor(reorder + 1e-9), round_down(reorder * step))
        return MinMaxPolicy(np.minimum(reorder_point, up_to * step - 1), up_to * step, cost, step)

    return joined([solve(rows) for rows in chunks(problem.extent(top, bottom) / spacing)])


def evaluate_min_max(
    demand: Distribution,
    terms: MinMaxTerms,
    reorder_point: ArrayLike,
    order_up_to: ArrayLike,
    protection: Distribution | None = None,
) -> Floats:
    """The long-run cost per period of any whole levels s < S."""
    from runout.models.kernels.min_max import evaluate

    bottom, top = np.broadcast_arrays(round_down(reorder_point) + 1, round_down(order_up_to))
    if not (bottom <= top).all():
        raise ValueError("reorder_point must be below order_up_to")
    problem = _Problem.of(demand, terms, protection, top)
    bottom, top = (np.broadcast_to(level, problem.mean.shape) for level in (bottom, top))
    spacing = problem.spacing(top, bottom)
    costs = np.empty(top.size)
    for rows in chunks(problem.extent(top, bottom) / spacing):
        step = spacing[rows]
        first = np.round(top[rows] / step)
        last = np.minimum(np.ceil(bottom[rows] / step), first)
        tables = problem.tables(rows, step, first * step, (first - last) * step)
        scaled = np.ascontiguousarray(problem.terms[:, rows] * np.stack([np.ones(rows.size), step, step, step]))
        costs[rows] = evaluate(*tables, first.astype(np.int64), last.astype(np.int64), scaled)
        costs[rows] += problem.unit_cost[rows] * tables[1].mean * step
    return costs


@dataclass(frozen=True)
class _Problem:
    demand: Distribution
    protection: Distribution | None
    periods: Ints
    terms: Floats
    """K, h, b and search_sds. c y is the same as c more for a unit held and c less for one short, and a constant."""
    unit_cost: Floats
    mean: Floats
    sd: Floats
    reach: Floats
    """How far X can lie above its mean."""
    slack: Floats
    """How far whole units can move that mean."""
    span: Span

    @classmethod
    def of(
        cls, demand: Distribution, terms: MinMaxTerms, protection: Distribution | None, also: ArrayLike = 0.0
    ) -> Self:
        given = (terms.order_cost, terms.holding_cost, terms.backorder_cost, terms.unit_cost, terms.search_sds)
        periods, _, _, order, holding, backorder, unit, search_sds = np.broadcast_arrays(
            whole_periods(terms.lead_time) + 1, demand.mean, also, *map(floats, given)
        )
        if not ((order >= 0) & (holding + unit > 0) & (backorder > unit) & (search_sds >= 0)).all():
            raise ValueError(
                "holding_cost + unit_cost and backorder_cost - unit_cost must be positive, "
                "and order_cost and search_sds must not be negative"
            )
        demand = for_each(demand, periods.size)
        protection = protection and for_each(protection, periods.size)
        piece, times = (demand, periods) if protection is None else (protection, np.ones_like(periods))
        whole = span(piece)
        mean, sd = piece.shortfall(0) * times, piece.sd * np.sqrt(times)
        slack = np.where(piece.is_whole, 0, times * np.minimum(piece.mean + piece.sd, 0.5) + np.sqrt(times))
        reach = whole.high - piece.mean + 8 * sd * (times > 1)
        costs = np.stack([order, holding + unit, backorder - unit, search_sds])
        return cls(demand, protection, periods, costs, unit, mean, sd, reach, slack, whole)

    def extent(self, top: Floats, bottom: Floats) -> Floats:
        """The widest range that a table has to cover."""
        return top - bottom + np.minimum(7 * self.sd, self.mean) + 4

    def spacing(self, top: Floats, bottom: Floats) -> Floats:
        return np.ceil(self.extent(top, bottom) / MOST_POINTS)

    def tables(self, rows: Ints, spacing: Floats, top: Floats, gap: Floats) -> tuple[Pmfs, Pmfs]:
        """One period's demand and X, each as far as it matters."""
        demand = self.demand.take(rows)
        limit = np.maximum(top, gap)
        if self.protection is None:
            limit = np.where(demand.is_whole, limit, np.maximum(limit, MOST_POINTS))  # rounding moves the tail's mean
        low, high = self.span.low[rows], np.minimum(self.span.high[rows], np.maximum(limit, 0))
        within = Span(np.minimum(low, high), high)
        if self.protection is not None:
            period = tabulate(demand, spacing, span(demand, gap), rounds=False)
            return period, tabulate(self.protection.take(rows), spacing, within, rounds=False)
        period = tabulate(demand, spacing, within)
        if (self.periods[rows] == 1).all():
            return period, period
        return period, repeated(period, np.arange(rows.size), self.periods[rows], top / spacing)
