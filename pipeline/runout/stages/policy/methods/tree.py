"""Method tree: a minimum and a maximum for each echelon of a network, set together."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from runout.arrays import Bools, Floats, Ints, floats, ratio, round_up
from runout.models.demand_path import length_variance
from runout.models.distributions import Distribution
from runout.models.distributions.composed import combine
from runout.models.reorder_quantity import LotCosts, eoq
from runout.models.tree import FillRates, Tree, TreePolicy, plan_tree
from runout.stages.demand.chains import lanes_of
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays, percent_text
from runout.stages.demand.network import Network
from runout.stages.demand.shard import LONGEST_COVER_YEARS
from runout.stages.policy.ends import level_for
from runout.stages.policy.fill_rate import FillLevels, is_worth_stocking
from runout.stages.policy.method import Decision, PlanningBatch, Procedure
from runout.stages.policy.methods.vetting import flag_unreliable_transfers, need_every_site
from runout.stages.policy.network import NETWORK, network_rows, reserve_cover, reviews_until_shipped
from runout.stages.policy.run_end import option_reasons
from runout.stages.policy.windows import protection

_LEAST_HOLDING_COST = 1e-9  # a part that costs nothing to hold is still planned, for its service level
_OWN_FILL = "; at these levels the fill rate here is {}"
_SHARED_FILL = "; its reserve aims at a fill rate of {} for its own customers"


class _Nodes(NamedTuple):
    """The model's nodes: every site, and then a counter for each of `counters`, the feeding sites with customers."""

    counters: Ints
    demand: Distribution
    tree: Tree
    fill: FillRates | None


def _decide(batch: PlanningBatch) -> Decision:
    parts, lanes = batch.parts, lanes_of(batch.parts)
    count, nodes = len(parts), _nodes(batch, lanes)
    of_nodes = _solved(nodes)
    policy = TreePolicy(*(values[:count].copy() for values in of_nodes))
    reserve, mean = np.zeros(count), nodes.demand.mean[:count].copy()
    reserve[nodes.counters] = of_nodes.order_up_to[count:]
    mean[nodes.counters] += nodes.demand.mean[count:]
    policy.expected_cost[nodes.counters] += of_nodes.expected_cost[count:]
    policy.service[lanes.feeds] = np.nan
    policy.service[nodes.counters] = of_nodes.service[count:]
    policy.fill_rate[nodes.counters] = of_nodes.fill_rate[count:]

    # No other method can take over a site of a network, so the one last buy is placed here, net of all stock.
    last = parts.is_last_chance & ~parts.is_supplied
    surplus = np.where(last, 0, _surplus_below(batch, lanes, policy, nodes.counters))
    policy = _with_own_cycles(batch, lanes, policy, floats(nodes.tree.rate)[:count], parts.position - surplus)
    reorder_point, up_to = policy.reorder_point + surplus, policy.order_up_to + surplus
    quantity = np.where(round_up(reorder_point + 1 - parts.position) > 0, round_up(up_to - parts.position), 0)
    reasons = _reasons(parts, lanes, policy, surplus, quantity > 0)
    reasons[last] = _last_buy_reasons(batch.take(last))
    flag_unreliable_transfers(batch)
    rows = network_rows(batch, reserve, surplus, np.where(lanes.source < 0, np.nan, policy.wait))
    return Decision(
        reorder_point=np.where(last, round_up(batch.at_end("reorder_point")) - 1, reorder_point),
        order_up_to=np.where(last, batch.at_end("target_level"), up_to),
        quantity=np.where(last, batch.at_end("open_quantity"), quantity),
        safety_stock=np.where(last, batch.at_end("safety_stock"), _safety_stock(lanes, policy, mean)),
        expected_cost=np.where(last, batch.at_end("expected_cost"), policy.expected_cost),
        reason=reasons.tolist(),
        rows=[(NETWORK, rows)],
    )


def _solved(nodes: _Nodes) -> TreePolicy:
    """Sources hold stock by what a shortage costs. For a fill rate, a first pass tells which cost that implies."""
    policy, tree = plan_tree(nodes.demand, nodes.tree, nodes.fill), nodes.tree
    if nodes.fill is None:
        return policy
    holding, service = floats(tree.holding_cost), np.clip(policy.service, 0.5, 1 - 1e-6)
    aims, network = ~np.isnan(nodes.fill.target), Network(np.asarray(tree.source).astype(np.int64))
    odds = np.where(aims, service / (1 - service), floats(tree.backorder_cost) / holding * ~network.feeds)
    costs = np.where(network.anywhere(aims), holding * network.pooled(odds, np.maximum), tree.backorder_cost)
    return plan_tree(nodes.demand, replace(tree, backorder_cost=costs), nodes.fill)


def _nodes(batch: PlanningBatch, lanes: Network) -> _Nodes:
    parts, pooled, own = batch.parts, batch.demand, batch.demand.own
    year, feeds = parts.clock.reviews_a_year, lanes.feeds
    has_customers = own.mean_until(parts.lead_time + LONGEST_COVER_YEARS * year) > 1e-9
    counters = np.flatnonzero(feeds & has_customers)

    # Each review in which the supplier fails to deliver adds one to the lead time.
    reliability = np.where(parts.is_supplied, 1, floats(parts.items["supplier_reliability"]))
    delay = 1 / reliability - 1
    timing_sd = np.sqrt(parts.lead_time_sd**2 + delay / reliability)
    cover = np.where(feeds, reserve_cover(parts.lead_time), parts.lead_time + delay + 1)
    lead_time = (reviews_until_shipped(parts.lead_time) + delay) * feeds
    at_sites = combine(
        [
            (~feeds, own.take(~feeds).over(0, cover[~feeds], timing_sd[~feeds])),
            (feeds, _over_lead_time(batch, lanes, cover, lead_time, timing_sd)),
        ]
    )
    is_counter = np.arange(len(parts) + counters.size) >= len(parts)
    demand = combine([(~is_counter, at_sites), (is_counter, own.take(counters).over(0, cover[counters]))])

    def both(at_site: Floats, at_counter: Floats | float) -> Floats:
        return np.concatenate([at_site, np.broadcast_to(at_counter, len(parts))[counters]])

    holding = np.maximum(parts.holding_cost, _LEAST_HOLDING_COST)
    by_service = holding * parts.service_level / (1 - parts.service_level)
    backorder = np.where(parts.holding_cost > 0, floats(parts.items["customer_backorder_cost"]), by_service)
    order_cost = parts.order_cost * ~parts.items["has_one_level"].to_numpy(dtype=bool)
    longest = parts.longest_cover
    reach = lanes.along(lead_time) - lead_time + np.where(feeds, lead_time + 1, cover)
    span = _span(pooled, reach, longest, lanes.pooled(order_cost) / holding)
    own_rate, own_variance = _pace(own, span, span[lanes.top])
    rate, variance = lanes.pooled(own_rate), lanes.pooled(own_variance)
    is_final = (parts.is_last_chance | parts.is_closed) & (lanes.source < 0) & parts.ends
    min_stock = round_up(parts.in_steps("min_stock") - floats(parts.items["downstream"]))
    min_stock = np.where((floats(parts.items["min_stock"]) != 0) & ~(parts.end <= 0), np.fmax(min_stock, 0), 0)
    target = floats(parts.items["customer_fill_rate"])
    fill, least = None, np.zeros(len(parts))
    if (aims := ~np.isnan(target)).any():
        before = np.maximum(cover - 1, 0)
        last = own.total(before, before + 1).mean
        # A purchase serves a later review, whose demand may be less.
        above = before + lanes.along(lead_time) - lead_time
        last = np.clip(own.total(above, above + 1).mean, last / 4, last)
        aims = aims & (last > 1e-9) & is_worth_stocking(batch, target)
        least = np.where(aims & ~feeds, np.maximum(round_up(own.total(0, cover).firm), 1), 0)
        target = np.where(aims, target, np.nan)
        opening = own.take(np.append(np.arange(len(parts)), counters)).over(0, both(before, before), both(timing_sd, 0))
        earlier = last * np.maximum(1 - cover, 0)
        fill = FillRates(
            both(np.where(feeds, np.nan, target), target), opening, both(last, last), both(earlier, earlier)
        )
    tree = Tree(
        source=both(floats(lanes.source), floats(np.arange(len(parts)))),
        rate=both(rate, own_rate),
        variance=both(variance, own_variance),
        holding_cost=both(holding, holding),
        backorder_cost=both(holding * lanes.pooled(backorder / holding, np.maximum), backorder),
        order_cost=both(order_cost, 0),
        minimum=both(parts.moq, 0),
        multiple=both(parts.order_multiple, 1),
        floor=both(
            np.fmax(np.maximum(min_stock, least), level_for(at_sites, np.where(feeds, np.nan, parts.service_floor))), 0
        ),
        widest=both(pooled.total(parts.lead_time + 1, parts.lead_time + np.maximum(longest, 1)).mean + rate / 2, 1),
        is_counter=is_counter,
        is_ample=both(floats(is_final), 0),
    )
    return _Nodes(counters, demand, tree, fill)


def _over_lead_time(
    batch: PlanningBatch, lanes: Network, cover: Floats, lead_time: Floats, timing_sd: Floats
) -> Distribution:
    """What each feeding site has to meet: for each customer, the demand after that which the sites below it cover."""
    site, member = (rows[lanes.feeds[lanes.echelons[0]]] for rows in lanes.echelons)
    journey = lanes.along(lead_time)
    start = cover[member] + journey[member] - journey[site]
    each = batch.demand.own.take(member).total(start, start + lead_time[site])

    def summed(values: Floats) -> Floats:
        return floats(np.bincount(site, values, len(lanes)))[lanes.feeds]

    pooled, length = batch.demand.take(lanes.feeds), lead_time[lanes.feeds]
    total = type(each)(*map(summed, each))
    # Errors that last add more to a total than they do to the window alone.
    since = ratio(summed(start * each.mean), total.mean)
    added = pooled.total(0, since + length).variance - pooled.total(0, since).variance
    total = total._replace(variance=np.where(total.mean > 0, np.maximum(total.variance, added), total.variance))
    return pooled.distribution(total, length_variance(total.mean, length, timing_sd[lanes.feeds]))


def _span(demand: Demand, reach: Floats, longest: Floats, order_cost: Floats) -> Floats:
    """About how many reviews today's order is for. `order_cost` is in reviews of holding a unit."""
    clock, quarter = demand.timeline.clock, np.maximum(reach, 3)
    cycle = np.sqrt(2 * ratio(order_cost, demand.mean_until(quarter) / quarter))
    to_end = (demand.ends - clock.now) * clock.reviews_a_year / clock.periods_a_year
    return np.maximum(np.minimum(reach + np.clip(cycle, 1, np.maximum(longest, 1)) - 1, to_end), 1)


def _pace(demand: Demand, own_span: Floats, top_span: Floats) -> tuple[Floats, Floats]:
    """Mean and variance of a review's demand. The lower of two means keeps a distant lump or end out of the cycles."""
    first, whole = demand.total(0, 1), demand.total(0, own_span)
    rate = np.minimum(whole.mean / own_span, demand.mean_until(top_span) / top_span)
    return rate, rate * np.where(first.mean > 0, ratio(first.variance, first.mean), ratio(whole.variance, whole.mean))


def _surplus_below(batch: PlanningBatch, lanes: Network, policy: TreePolicy, counters: Ints) -> Floats:
    """A branch's stock serves no other site. So a site above counts it only as far as the branch will use it before
    that site's own order could come. A depot with one branch has nobody else to serve, and counts as the top does."""
    parts, found = batch.parts, np.zeros(len(lanes))
    lead_time, first = reviews_until_shipped(parts.lead_time) * lanes.feeds, parts.lead_time + 1
    only_relays = (lanes.branches == 1) & (lanes.source >= 0)
    only_relays[counters] = False
    for depth in range(len(lanes.layers) - 1):
        counting = np.where(only_relays, 0, lanes.depth) == depth
        above = lanes.along(lead_time * (lanes.depth >= depth)) - lead_time
        usable = policy.highest + round_up(batch.demand.total(first, first + np.maximum(above, 0)).mean)
        surplus = np.zeros(len(parts))
        for rows in lanes.layers[:depth:-1]:
            np.add.at(surplus, lanes.source[rows], np.maximum(np.floor(parts.position - usable), surplus)[rows])
        found[counting] = surplus[counting]
    return found


def _with_own_cycles(
    batch: PlanningBatch, lanes: Network, policy: TreePolicy, rate: Floats, position: Floats
) -> TreePolicy:
    """A site that is supplied whenever its source is asks at every review, as the source is mostly empty. While the
    source has more than it would ever order, each of those requests would be shipped, so the site waits for a lot."""
    parts = batch.parts
    rows = (lanes.source >= 0) & (position > policy.highest)[lanes.source] & (parts.order_cost > 0)
    rows &= (policy.order_up_to - policy.reorder_point == 1) & ~parts.items["has_one_level"].to_numpy(dtype=bool)
    if not rows.any():
        return policy
    lot = np.floor(eoq(LotCosts(rate, parts.order_cost, np.maximum(parts.holding_cost, _LEAST_HOLDING_COST))))[rows]
    needed = level_for(protection(batch.take(rows), False), parts.service_level[rows])
    needed = FillLevels.of(batch.take(rows), lot - 1).instead_of(needed)
    point = policy.reorder_point.copy()
    point[rows] = np.minimum(point[rows], np.maximum(policy.order_up_to[rows] - lot, needed - 1))
    return policy._replace(reorder_point=point)


def _safety_stock(lanes: Network, policy: TreePolicy, mean: Floats) -> Floats:
    """Each site's part of its echelon's, so that they add up."""
    echelon = np.maximum(policy.reorder_point + 1 - lanes.pooled(mean), 0)
    for rows in lanes.layers[1:]:
        share = np.minimum(ratio(echelon, lanes.of_branches(echelon), 1.0), 1)
        echelon[rows] *= share[lanes.source[rows]]
    return np.maximum(echelon - lanes.of_branches(echelon), 0)


def _reasons(parts: ItemArrays, lanes: Network, policy: TreePolicy, surplus: Floats, is_due: Bools) -> np.ndarray:
    review, waits = parts.clock.review, np.round(policy.wait * parts.clock.review_days * (lanes.source >= 0))
    promise = f"at these levels {{}} of {review}s end with no customer waiting here"
    figures = (parts.position - surplus, policy.reorder_point, policy.order_up_to, surplus)
    reasons = [
        (f"the position of this site and the {below:.0f} below it, {position}," if below else f"position {position}")
        + (f" is at or below the reorder point {point}" if due else f" is above the reorder point {point}")
        + (f", and the order-up-to level is {up_to}" if due else "")
        + (f"; a surplus of {spare} below it is not counted" if spare != "0" else "")
        + (f"; the levels allow for a mean wait of {wait:.0f} day{'s' * (wait > 1)} at {source}" if wait else "")
        + (f"; {promise.format(percent_text(service))}" if np.isnan(filled) and not np.isnan(service) else "")
        + ("" if np.isnan(filled) else (_SHARED_FILL if below else _OWN_FILL).format(percent_text(filled)))
        for position, point, up_to, spare, below, due, wait, source, service, filled in zip(
            *map(parts.format_units, figures),
            lanes.below(np.ones(len(parts))).tolist(),
            is_due.tolist(),
            waits.tolist(),
            parts.items["supplied_by"].tolist(),
            policy.service.tolist(),
            policy.fill_rate.tolist(),
            strict=True,
        )
    ]
    return np.array(reasons, dtype=object)


def _last_buy_reasons(batch: PlanningBatch) -> list[str]:
    parts = batch.parts
    figures = (*(batch.at_end(name) for name in ("demand_mean", "demand_sd", "target_level")), parts.position)
    means, sds, levels, positions = map(parts.format_units, figures)
    calls = (
        f"which calls for {level} against their position of {held}"
        for level, held in zip(levels, positions, strict=True)
    )
    return [
        f"this is the last chance to order; all sites together will use {mean} (sd {sd}) before the end on {end}, {why}"
        for mean, sd, end, why in zip(
            means, sds, parts.format_date("end_date"), option_reasons(batch.run_end, calls, "and "), strict=True
        )
    ]


def _suits(parts: ItemArrays) -> Bools:
    """Only a view of echelons can tell a tree from a serial chain."""
    return parts.items["in_tree"].to_numpy() if "in_tree" in parts.items else np.zeros(len(parts), dtype=bool)


PROCEDURE = Procedure(_decide, (NETWORK,), need_every_site, _suits)
