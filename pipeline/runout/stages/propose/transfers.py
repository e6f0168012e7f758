"""Turns what a network's sites want into what can be done today: transfers, moves, and a smaller purchase."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from runout.arrays import Floats, Ints, floats, round_down
from runout.models.distributions.composed import combine
from runout.models.lots import Lots
from runout.models.sharing import KEPT_LONGER, lasting_worth, share
from runout.stages.demand.chains import is_linked
from runout.stages.policy.method import PlanningBatch
from runout.stages.policy.network import reserve_cover
from runout.stages.propose.moves import Mover
from runout.stages.propose.order import Change, Order
from runout.stages.propose.sites import Sites
from runout.stages.propose.supply import Supply
from runout.stages.propose.tables import TRANSFERS

_BEFORE_ALL_ELSE = 1e30


class Allocation(NamedTuple):
    """What today's moves mean for each item of a batch, in steps."""

    given: Floats
    """Moved out of the site's own stock."""
    gained: Floats
    """Moved into its echelon, less what is moved out of that."""
    surplus_below: Floats
    """Stock in its echelon that serves no other site, before the moves."""
    stranded: Floats
    """The part of that which can't be counted on to be moved."""
    in_reach: Floats
    """What to add to its position, to have the stock that serves its customers until its next order."""
    sent: Floats
    """Shipped or moved out of the site's own stock."""
    in_time: Floats
    """Moved to the site itself, before its next order could come."""
    owed: Floats
    """What its source can't ship today, and no move makes good."""
    earmarked: Floats
    """What overrides below it ask for beyond their own sites' levels."""

    @classmethod
    def none(cls, count: int) -> Self:
        return cls(*np.zeros((len(cls._fields), count)))

    def after_moves(self, batch: PlanningBatch) -> PlanningBatch:
        return _with_position(batch, batch.parts.position + self.in_reach)

    def for_own_customers(self, batch: PlanningBatch) -> PlanningBatch:
        """Without the sites below, whose stock can't serve them."""
        return _with_position(replace(batch, demand=batch.demand.own), floats(batch.parts.items["own"]) - self.sent)

    def without_stranded(self, batch: PlanningBatch) -> PlanningBatch:
        return _with_position(batch, batch.parts.position - self.stranded)


def _with_position(batch: PlanningBatch, position: Floats) -> PlanningBatch:
    return replace(batch, parts=replace(batch.parts, position=position))


def allocate(batch: PlanningBatch, orders: Sequence[Order], purchases: pd.DataFrame) -> Allocation:
    """Changes the batch's orders, from the lowest sites up: a move to one lowers the wants of those above it."""
    allocation = Allocation.none(len(batch.parts))
    if not batch.parts.is_supplied.any():
        return allocation
    linked = is_linked(batch.parts.items)
    sites = Sites.of(batch.take(linked), orders).with_overrides_below()
    if not sites.network.feeds.any():
        return allocation
    mover = Mover(sites, Supply.of(sites.batch, purchases))
    asked, shipped = sites.want.copy(), sites.want.copy()
    for rows in sites.network.layers[:0:-1]:
        asked[rows] = sites.want_after(mover.gained())[rows]
        shipped[rows] = _shared(sites, rows, asked[rows], mover.stock_to_ship())
        mover.fill_shortages(rows, asked, shipped)
    mover.replace_purchases()
    mover.serve_last_customers(shipped)

    is_top = sites.network.source < 0
    moved_in = mover.received
    left = np.where(is_top, sites.want_after(mover.gained()), asked - moved_in)
    shipped = np.where(is_top, left, shipped)
    _adjust(orders, sites, mover, left, shipped)
    _list_transfers(sites, asked, shipped, moved_in)
    mover.list_moves()
    gained, stranded = sites.lanes.pooled(moved_in - mover.given), mover.stranded(left - shipped)
    sent = mover.given + sites.network.of_branches(shipped)
    found = (mover.given, gained, sites.surplus_below, stranded, mover.in_reach(), sent, mover.in_time())
    for values, of_linked in zip(allocation, (*found, left - shipped, sites.earmarked), strict=True):
        values[linked] = of_linked
    return allocation


def _shared(sites: Sites, rows: Ints, want: Floats, stock: Floats) -> Floats:
    """What their sources ship to some sites. A source's own customers are one more claim. Overrides go first."""
    parts, demand, source = sites.parts, sites.batch.demand, sites.network.source[rows]
    # Under a method for lone sites, steps may differ. The coarsest keeps the total within the stock.
    step = parts.step.copy()
    step[source] = 0
    np.maximum.at(step, source, parts.step[rows])
    stock = round_down(stock * parts.step / step)
    asked = np.bincount(source, want, len(parts))
    is_short = (asked > 0) & (asked + sites.reserve > stock)
    claims = is_short[source] & (want > 0) & (stock[source] > 0)
    shipped = np.where(is_short[source], 0, want)
    if not claims.any():
        return shipped

    branches, counters = rows[claims], np.flatnonzero(is_short & (sites.reserve > 0))
    claimant = np.concatenate([branches, counters])
    is_branch = np.arange(claimant.size) < branches.size
    cover = parts.journey + 1
    pieces = [(is_branch, demand.take(branches).over(0, cover[branches], parts.lead_time_sd[branches]))]
    if counters.size:
        pieces.append((~is_branch, demand.own.take(counters).over(0, reserve_cover(parts.lead_time[counters]))))
    one = np.ones(len(parts))
    by_costs = lasting_worth(
        combine(pieces),
        sites.position[claimant] * is_branch,
        parts.holding_cost[claimant],
        sites.backorder_cost[claimant],
        np.where(is_branch, demand.mean_until(one)[claimant], demand.own.mean_until(one)[claimant]),
        KEPT_LONGER * ~is_branch,
    )
    is_firm = sites.is_overridden[claimant] & is_branch
    in_lots = is_branch & ~is_firm
    shipped[claims] = share(
        stock,
        np.concatenate([source[claims], counters]),
        np.concatenate([want[claims], sites.reserve[counters]]),
        lambda claim, units: np.where(is_firm[claim], _BEFORE_ALL_ELSE / (1 + units), by_costs(claim, units)),
        Lots(parts.moq[claimant] * in_lots, np.where(in_lots, parts.order_multiple[claimant], 1)),
    )[is_branch]
    return shipped


def _adjust(orders: Sequence[Order], sites: Sites, mover: Mover, left: Floats, shipped: Floats) -> None:
    network, source = sites.network, sites.network.source
    sent = network.of_branches(shipped)
    unused = np.maximum(sites.stock - mover.given - sent, 0)
    kept = np.minimum(unused, sites.reserve + sites.stock - mover.given - mover.stock_to_ship())
    replaced = np.where(
        sent > np.maximum(sites.parts.in_steps("on_hand"), 0), sites.parts.in_steps("inherited_on_hand"), 0
    )
    found = sites.parts.frame(
        want=sites.want,
        earmarked=sites.earmarked,
        left=left,
        shipped=shipped,
        most=np.where(source < 0, np.inf, shipped + (unused - kept)[source]),
        here=mover.received,
        below=mover.gained() - mover.received,
        givers=mover.givers_named(),
        source=sites.names(source),
        stock=(sites.stock - mover.given)[source],
        asked=network.of_branches(left)[source],
        kept=kept[source],
        in_lots=(unused > kept)[source],
        owed=left - shipped,
        replaced=np.where(source < 0, 0, replaced[source]),
    )
    for order in orders:
        rows = found.reindex(order.parts.items.index)
        if not (is_linked_site := rows["left"].notna().to_numpy()).any():
            continue
        was_computed = order.rule != "override"
        figures = {name: rows[name].to_numpy() for name in rows}
        for rule, column, names in (
            ("branch_override", "want", ("earmarked",)),
            ("rebalance", "left", ("here", "below", "givers")),
            ("source_stock", "shipped", ("source", "stock", "asked", "kept", "in_lots", "owed")),
        ):
            quantity = np.where(is_linked_site, figures[column], order.quantity)
            order.adjust(rule, Change(quantity, {name: figures[name] for name in names}))
        is_old = (figures["replaced"] > 0) & (order.quantity > 0)
        order.remark("replaced_stock", is_old, {name: figures[name] for name in ("source", "replaced")})
        order.computed_quantity = np.where(
            was_computed, order.quantity, np.fmin(order.computed_quantity, figures["most"])
        )


def _list_transfers(sites: Sites, asked: Floats, shipped: Floats, moved: Floats) -> None:
    source = sites.network.source
    rows = sites.parts.frame(
        from_site=sites.parts.items["supplied_by"],
        wanted=asked,
        shipped=shipped,
        moved=moved,
        owed=np.round(asked - shipped - moved, 9),
        source_stock=(sites.stock * sites.parts.step)[source] / sites.parts.step,
    )
    sites.batch.results.add(TRANSFERS, rows[(source >= 0) & (asked > 0)])
