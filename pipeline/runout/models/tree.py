"""Echelon (s, S) levels for trees of sites, set together (Graves 1985; Axsäter 2015, chapter 10).

A node either feeds others or faces customers. A site that does both is two nodes: its customers wait at a *counter*,
which is supplied at once, has whatever the branches leave, and claims a share like them when the site is short.

A node's position falls short of its S by U, what has been used since it last ordered, and by W, what its source owes
it. With D the demand over its lead time, and a review more where it faces customers, it has to meet

    X = U + W + D                          at the customers, where S is the newsvendor's level for X
    Z = U + W + D - (U of its branches)    where it feeds; it is short by (Z - S + the S of its branches)+

That shortage becomes the branches' W. Each gets a share of it, and a spread around that share, because stock that has
been shipped can't be levelled again. The search moves each feeding node's level and cycle, and prices every trial with
the best levels below it. Costs count stock, customers' backlog and orders, and nothing in transit.

A hub with a lead time of two reviews feeds three branches, each with a lead time of one and a demand of 20 a review:

>>> from runout.models.distributions import poisson
>>> tree = Tree(source=[-1, 0, 0, 0], rate=[60, 20, 20, 20], variance=[60, 20, 20, 20], holding_cost=[0.5, 1, 1, 1])
>>> plan_tree(poisson([120, 40, 40, 40]), tree).order_up_to
array([280.,  53.,  53.,  53.])
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runout.arrays import Floats, Ints, floats, ratio, round_up
from runout.models.distributions import Distribution
from runout.models.fill_rate import ample_level, level_short_by
from runout.models.lattice import Span, tabulate

_RARER = 1 / 40  # a table reaches to a chance this much smaller than that of running short


@dataclass(frozen=True)
class Tree:
    """Any number of trees. All but `source` may be scalars. Times are in reviews."""

    source: ArrayLike
    """The row of the node's source, or -1."""
    rate: ArrayLike
    variance: ArrayLike
    """Mean and variance of a review's demand, pooled over the node's echelon."""
    holding_cost: ArrayLike = 1.0
    backorder_cost: ArrayLike = 19.0
    """Where the node feeds others, the highest below it."""
    order_cost: ArrayLike = 0.0
    minimum: ArrayLike = 0.0
    multiple: ArrayLike = 1.0
    floor: ArrayLike = 0.0
    """The position below which the node always orders, not counting the nodes that it feeds."""
    widest: ArrayLike = np.inf
    """The most that S may be above s."""
    is_counter: ArrayLike = False
    is_ample: ArrayLike = False
    """It holds all that its branches will ask for, as after a last buy."""


class FillRates(NamedTuple):
    """One entry a node. Where `target` is not NaN, it sets the level of a node that faces customers."""

    target: Floats
    opening: Distribution
    """D without its last review."""
    rate: Floats
    """The mean demand of that review."""
    earlier: ArrayLike = 0.0
    """The part of it that comes before D begins. A counter's D can be far shorter than a review."""


class TreePolicy(NamedTuple):
    """Levels are for echelon positions, and before an order is rounded up to its lots."""

    reorder_point: Floats
    order_up_to: Floats
    highest: Floats
    """The highest position that an order in lots leads to."""
    wait: Floats
    """The mean time for which a unit is owed by the source."""
    service: Floats
    """The share of reviews that end with no customer waiting; where the node feeds, that leave no branch short."""
    expected_cost: Floats
    """The node's own, a review."""
    fill_rate: Floats
    """NaN where none is aimed at."""


def plan_tree(demand: Distribution, tree: Tree, fill: FillRates | None = None) -> TreePolicy:
    """`demand` is each node's D."""
    from runout.models.kernels import tree as kernel

    source = np.asarray(tree.source, dtype=np.int64)
    order, size = _depth_first(source)
    with_scratch = np.zeros(source.size + 1, kernel.NODE)
    nodes, demand = with_scratch[:-1], demand.take(order)
    for field in fields(tree)[1:]:
        nodes[field.name] = np.broadcast_to(getattr(tree, field.name), source.shape)[order]
        if not (np.isfinite(nodes[field.name]) | (field.name == "widest")).all():
            raise ValueError(f"a tree's {field.name} must be finite")
    holding, backorder = nodes["holding_cost"], nodes["backorder_cost"]
    if not ((holding > 0) & (backorder > 0)).all():
        raise ValueError("holding_cost and backorder_cost must be positive")

    # A counter could mostly live on what the branches leave, but then it would have no claim in a real shortage.
    counters = np.flatnonzero(nodes["is_counter"])
    alone = demand.take(counters).quantile((backorder / (holding + backorder))[counters].clip(max=1 - 1e-11))
    allowed = np.full(source.size, np.nan) if fill is None else ((1 - fill.target) * fill.rate)[order]
    aims = ~np.isnan(allowed)
    alone[aims[counters]] = level_short_by(demand.take(counters[aims[counters]]), allowed[counters[aims[counters]]])
    nodes["floor"][counters] = np.maximum(nodes["floor"][counters], round_up(alone))

    high = demand.quantile(1 - np.maximum(holding / (holding + backorder) * _RARER, 1e-11))
    high[aims] = np.maximum(high[aims], ample_level(demand.take(aims), allowed[aims]))
    nodes["end"] = np.arange(source.size) + size[order]
    _tabulate(nodes, demand, high)
    kernel.solve(with_scratch)
    filled = allowed
    if fill is not None:
        openings, opening = nodes.copy(), fill.opening.take(order)
        _tabulate(openings, opening, ample_level(opening, np.where(aims, allowed, 1.0)))
        openings["at"] -= np.broadcast_to(floats(fill.earlier), source.shape)[order, None]
        filled = np.clip(1 - ratio(kernel.serve_share(nodes, openings, allowed), fill.rate[order], np.nan), 0, 1)

    place, levels = np.argsort(order), nodes["level"]
    # Each echelon's sum is its own, so that one tree's large levels can't cost another's their digits.
    edges = np.column_stack([np.arange(source.size), nodes["end"]]).ravel()
    highest = np.add.reduceat(np.append(levels, 0), edges)[::2]
    up_to = highest - nodes["overshoot"]
    found = TreePolicy(
        reorder_point=up_to - nodes["gap"],
        order_up_to=up_to,
        highest=highest,
        wait=ratio(np.maximum(nodes["wait"], 0), nodes["rate"]),
        service=nodes["service"].clip(0, 1),
        expected_cost=np.maximum(nodes["cost"], 0),
        fill_rate=filled,
    )
    return TreePolicy(*(values[place] for values in found))


def _tabulate(nodes: np.ndarray, demand: Distribution, high: Floats) -> None:
    from runout.models.kernels import tree as kernel

    low = np.maximum(np.floor(demand.mean - 5 * demand.sd), 0)
    high = np.maximum(high, low) + 1
    spacing = np.ceil((high - low) / kernel.GRID_POINTS)
    pmfs = tabulate(demand, spacing, Span(low, high), rounds=False)
    nodes["mean"], nodes["sd"], nodes["first"], nodes["spacing"] = demand.mean, demand.sd, pmfs.first * spacing, spacing
    kernel.fill_tables(nodes, pmfs.mass, pmfs.starts, demand.shortfall(nodes["first"]))


def _depth_first(source: Ints) -> tuple[Ints, Ints]:
    """An order of the nodes in which each is followed by all below it, and the size of each one's echelon."""
    paths, above = np.arange(source.size)[None], source
    while (above >= 0).any():
        if len(paths) > source.size:
            raise ValueError("source must not run in a circle")
        longer = np.vstack([above, paths])
        paths = np.where(above >= 0, longer, np.vstack([paths, np.full(source.size, -1)]))
        above = np.where(above >= 0, source[above], -1)
    return np.lexsort(paths[::-1]), np.bincount(paths[paths >= 0], minlength=source.size)
