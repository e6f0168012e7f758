"""plan.rebalancing: a site's surplus goes to what a source can't ship, and then takes the place of the purchase."""

from functools import cached_property

import numpy as np

from runout.arrays import Bools, Floats, Ints, floats, ratio, round_down, round_up
from runout.models.lots import Lots
from runout.models.rebalancing import Givers, Moves, Needs, Saving, match
from runout.periods import as_days
from runout.stages.demand.demand import Demand
from runout.stages.demand.details import sums_so_far
from runout.stages.policy.ends import level_for
from runout.stages.policy.network import reviews_until_shipped
from runout.stages.propose.rules import stock_floor
from runout.stages.propose.sites import Sites
from runout.stages.propose.supply import Supply
from runout.stages.propose.tables import REBALANCING

_MOST_NAMED = 3
_AT_THE_TOP = {
    False: "they take the place of an order",
    True: "this site needs them, and can't order again",
}


class Mover:
    """Today's moves, as they are found. Quantities are in steps, and times in reviews."""

    def __init__(self, sites: Sites, supply: Supply) -> None:
        self.sites, self.supply, self.parts, self.top = sites, supply, sites.parts, sites.network.top
        self.received, self.given = np.zeros((2, len(sites.parts)))
        self.spare = np.zeros(len(sites.parts))
        if sites.batch.settings.rebalance:
            self.spare = self._surplus(self._is_dry)
        elif sites.is_last_buy.any():
            self._flag_stranded(sites.network.below(self._surplus(sites.is_last_buy)))
        self.moves = Moves.joined()

    def gained(self) -> Floats:
        """By each echelon. None loses anything that it counted, as surplus was never in its position."""
        return self.sites.lanes.pooled(self.received)

    def stock_to_ship(self) -> Floats:
        """A site that can't buy again keeps its own customers' stock, as far as moves can serve its branches."""
        sites = self.sites
        held_back = np.minimum(self._own_level - sites.reserve, sites.network.below(self.spare))
        return np.maximum(sites.stock - self.given - np.maximum(held_back, 0), 0)

    def fill_shortages(self, rows: Ints, asked: Floats, shipped: Floats) -> None:
        """For some sites of one depth."""
        sites, parts, owed = self.sites, self.parts, asked - shipped
        rows = rows[(owed[rows] > 0) & self._has_spare()[rows]]
        if rows.size:
            arrival = self._wait_for_source(rows, owed) + parts.lead_time[rows]
            level, lots = sites.position + self.gained() + shipped, Lots(parts.moq[rows], parts.order_multiple[rows])
            self._relieve(rows, owed[rows], lots, sites.batch.demand.take(rows), level[rows], arrival)

    def serve_last_customers(self, shipped: Floats) -> None:
        """A top site that can't buy again has only the surplus below it for its own customers."""
        sites = self.sites
        level = floats(self.parts.items["own"]) + sites.want - sites.network.of_branches(shipped)
        rows = np.flatnonzero((self._own_level > 0) & (self._own_level > level) & self._has_spare())
        if rows.size:
            need, demand = round_up(self._own_level - level)[rows], sites.batch.demand.own.take(rows)
            self._relieve(rows, need, Lots(), demand, level[rows], np.full(rows.size, np.inf))

    def _relieve(self, rows: Ints, need: Floats, lots: Lots, demand: Demand, level: Floats, arrival: Floats) -> None:
        """Such a move also saves the wait until stock would otherwise arrive, or lengthens it if it is slower."""
        parts = self.parts
        lead_time, cost = parts.lead_time[rows], self.sites.backorder_cost[rows]
        otherwise = np.minimum(arrival, self._horizon[rows])
        below = floats(parts.items["days_below"])[rows] / parts.clock.review_days
        use = demand.over(0, np.maximum((lead_time + otherwise) / 2, lead_time + 1) + below)

        def saving(site: Ints, giver: Ints, had: Floats, left: Floats, units: Floats) -> Floats:
            each, start = use.take(site), level[site] + had
            sooner = otherwise[site] - np.maximum(lead_time[site], parts.lead_time[giver])
            served = cost[site] * sooner * (each.shortfall(start) - each.shortfall(start + units))
            return np.where(self._is_above(giver, rows[site]), -np.inf, served + self._held(giver, left, units))

        needs = Needs(self.top[rows], need, parts.order_cost[rows], cost * (1 - use.cdf(level)), lots)
        self._add(rows, self._match(needs, saving))

    def replace_purchases(self) -> None:
        sites, gained = self.sites, self.gained()
        want = sites.want_after(gained)
        is_open = (sites.network.source < 0) & (want > 0) & ~sites.is_overridden & ~sites.is_last_buy
        rows = np.flatnonzero(is_open & self._has_spare())
        if not rows.size:
            return
        lacking = np.minimum(round_up(sites.order_up_to + sites.capped_by - sites.position - gained), want)[rows]
        moves = self._match(
            Needs(rows, lacking, self.parts.order_cost[rows]),
            lambda _, giver, __, left, units: self._held(giver, left, units),
        )
        # With a supplier's minimum, a small move may leave the purchase as it was.
        helps = sites.want_after(gained + np.bincount(rows[moves.need], moves.quantity, want.size)) < want
        self._add(rows, moves.take(helps[rows[moves.need]]))

    def in_time(self) -> Floats:
        """What moves bring to each site before its next order could."""
        lead_time, (receiver, giver, quantity, _) = self.parts.lead_time, self.moves
        return floats(np.bincount(receiver, quantity * (lead_time[giver] < lead_time[receiver] + 1), lead_time.size))

    def in_reach(self) -> Floats:
        """The moves that reach an echelon in time, less the surplus that it can't use."""
        sites = self.sites
        counted = sites.lanes.pooled(self.in_time()) - sites.surplus_below - self.given
        # A risk to the end, or for a year, is the whole echelon's, and no move within it changes that.
        is_final = sites.is_last_buy | self.parts.is_blocked | self.parts.is_closed
        return np.where(is_final, sites.lanes.pooled(self.received - self.given), counted)

    def stranded(self, owed: Floats) -> Floats:
        """Surplus is no supply to the sites above it if it is slower than a purchase, or leaves a shortage today."""
        network, lead_time = self.sites.network, self.parts.lead_time
        is_doubtful = (owed > 0) | ((self.spare > 0) & (lead_time > lead_time[self.top]))
        return self.sites.surplus_below * (network.anywhere(is_doubtful) | (not self.sites.batch.settings.rebalance))

    def givers_named(self) -> np.ndarray:
        """For each site, where its moves come from, in words."""
        names: dict[int, list[str]] = {}
        for receiver, name in zip(self.moves.need.tolist(), self.sites.names(self.moves.giver), strict=True):
            names.setdefault(receiver, []).append(name)
        words = np.full(len(self.parts), "", dtype=object)
        for receiver, givers in names.items():
            words[receiver] = " and ".join(givers) if len(givers) < _MOST_NAMED else f"{len(givers)} sites"
        return words

    def list_moves(self) -> None:
        receiver, giver, quantity, saving = self.moves
        if not receiver.size:
            return
        parts, sites = self.parts.take(receiver), self.sites
        stock, arrival = self.parts.in_steps("on_hand"), as_days(self.parts.items["arrival_date"])
        reasons = [
            f"Move {units} from {name}, which has {held} and can spare {spare}: "
            + (f"{source} can't ship them" if isinstance(source, str) else _AT_THE_TOP[is_final])
            + f". That saves about {saved:,.0f}, and the move costs {cost:,.0f}."
            for units, held, spare, name, source, is_final, saved, cost in zip(
                *map(parts.format_units, (quantity, stock[giver], self.spare[giver])),
                sites.names(giver),
                parts.items["supplied_by"].tolist(),
                (self._own_level[receiver] > 0).tolist(),
                saving.tolist(),
                parts.order_cost.tolist(),
                strict=True,
            )
        ]
        rows = parts.frame(
            from_site=sites.names(giver),
            quantity=quantity,
            value=quantity * parts.unit_cost,
            arrival_date=np.maximum(arrival[receiver], arrival[giver]).astype("datetime64[s]"),
            reason=reasons,
        )
        sites.batch.results.add(REBALANCING, rows.sort_values("from_site", kind="stable"))

    def _surplus(self, to_the_end: Bools) -> Floats:
        """Stock on hand above the most that the site's own orders bring, and its use until a purchase could be shipped.

        A site keeps all that it will need if its top is marked `to_the_end`, or a block cuts it off.
        """
        sites, parts, network = self.sites, self.parts, self.sites.network
        lots, on_hand = parts.lots, parts.in_steps("on_hand")
        highest = np.fmax(sites.order_up_to + parts.order_multiple - 1, sites.reorder_point + lots.at_least(1))
        echelon_stock = on_hand + floats(parts.items["downstream"]) - sites.surplus_below
        was_asked_for = parts.in_steps("override_quantity") + parts.in_steps("override_ordered") > 0
        gives = parts.items["in_tree"].to_numpy() & (network.source >= 0) & ~parts.is_handed_on & ~was_asked_for
        rows = np.flatnonzero(gives & (echelon_stock >= highest + 1) & (on_hand >= 1) & (sites.want == 0))
        spare = np.zeros(len(parts))
        if not rows.size:
            return spare
        demand, lead_time = sites.batch.demand.take(rows), parts.lead_time[rows]
        above = network.along(reviews_until_shipped(parts.lead_time))[network.source[rows]]
        use = np.maximum(demand.mean_until(above), demand.total(lead_time + 1, lead_time + 1 + above).mean)
        keep = highest[rows] + round_up(use)
        is_cut_off = sites.lanes.top != self.top
        if (is_last := (to_the_end[self.top] | is_cut_off)[rows]).any():
            rest = demand.take(is_last).over(0, self._horizon[rows[is_last]])
            keep[is_last] = np.maximum(highest[rows[is_last]], level_for(rest, parts.service_level[rows[is_last]]))
        free = on_hand - network.of_branches(sites.want) - sites.reserve
        spare[rows] = np.maximum(round_down(np.minimum(echelon_stock[rows] - keep, free[rows])), 0)
        return spare

    def _flag_stranded(self, stranded: Floats) -> None:
        rows = self.sites.is_last_buy & (self.sites.network.source < 0) & (stranded > 0) & ~self.parts.is_closed
        parts = self.parts.take(rows)
        self.sites.batch.results.warn(
            parts,
            "last_buy_counts_surplus",
            (
                f"The last buy is net of {units}, that the sites which hold them will not use, but rebalance is off. "
                "Move that stock to the other sites, or raise the buy with an override."
                for units in parts.format_worth(stranded[rows])
            ),
        )

    def _held(self, giver: Ints, left: Floats, units: Floats) -> Floats:
        """What moving the top `units` of a surplus saves: their holding from the next purchase until the giver would
        have used them, and the price of those that it never would."""
        parts, horizon, rate = self.parts, self._horizon[giver], self._rate[giver]
        next_purchase = self._next_purchase[self.top[giver]]
        idle = np.minimum(ratio(left - units / 2, rate, np.inf), horizon) - np.minimum(next_purchase, horizon)
        unused = np.clip(left - rate * horizon, 0, units) * (next_purchase < horizon)
        holding = parts.holding_cost[giver] * units * np.maximum(idle, 0)
        return holding + unused * np.maximum(parts.unit_cost - parts.salvage_value, 0)[giver]

    def _wait_for_source(self, rows: Ints, owed: Floats) -> Floats:
        """Until the open lines of each site's source cover what it owes, or else until a new order could."""
        network, parts, supply = self.sites.network, self.parts, self.supply
        owes = floats(np.bincount(network.source[rows], owed[rows], len(parts)))
        coming = sums_so_far(supply.quantity * supply.expected, supply.owner)
        covers = supply.expected & (coming >= owes[supply.owner])
        # What the items file gives as on_order has no date, and comes within the lead time.
        by_lines = np.where(parts.in_steps("on_order") >= np.maximum(owes, 1), parts.lead_time, np.inf)
        np.minimum.at(by_lines, supply.owner[covers], np.maximum(supply.due[covers], 0) / parts.clock.review_days)
        wait = np.minimum(by_lines, np.where(self._is_closed, np.inf, parts.lead_time))
        for layer in network.layers[1:]:
            above = np.where(self.sites.stock[network.source[layer]] < owes[layer], wait[network.source[layer]], 0)
            wait[layer] = np.minimum(by_lines[layer], above + parts.lead_time[layer])
        return wait[network.source[rows]]

    def _is_above(self, giver: Ints, site: Ints) -> Bools:
        """Such a giver's stock takes the usual lanes."""
        source, found = self.sites.network.source, np.zeros(giver.size, dtype=bool)
        for _ in self.sites.network.layers[1:]:
            site = np.where(site < 0, site, source[site])
            found |= site == giver
        return found

    def _has_spare(self) -> Bools:
        return self.sites.network.anywhere(self.spare > self.given)

    def _match(self, needs: Needs, saving: Saving) -> Moves:
        return match(Givers(self.top, self.spare - self.given), needs, saving)

    def _add(self, rows: Ints, moves: Moves) -> None:
        moves = moves._replace(need=rows[moves.need])
        self.moves = Moves.joined([self.moves, moves])
        np.add.at(self.received, moves.need, moves.quantity)
        np.add.at(self.given, moves.giver, moves.quantity)

    @cached_property
    def _own_level(self) -> Floats:
        """What a top site that can't buy again needs for its customers until a later move arrives, or min_stock."""
        sites, parts, level = self.sites, self.parts, np.zeros(len(self.parts))
        is_final = (sites.is_last_buy | self._is_closed) & (sites.network.source < 0)
        if (rows := is_final & sites.network.anywhere(self.spare > 0)).any():
            use = sites.batch.demand.own.take(rows).over(0, parts.lead_time[rows] + 1)
            floor = stock_floor(parts) - floats(parts.items["downstream"])
            level[rows] = np.fmax(level_for(use, parts.service_level[rows]), round_up(floor[rows]))
        return level

    @cached_property
    def _is_closed(self) -> Bools:
        """Whether a top site buys nothing, now or later."""
        return (self.sites.is_last_buy | self.parts.is_closed | self.parts.is_blocked) & (self.sites.want == 0)

    @cached_property
    def _is_dry(self) -> Bools:
        """Whether a top site can't make good what a giver parts with: nothing more comes, or too little for the run."""
        sites, parts, supply = self.sites, self.parts, self.supply
        is_dry = (sites.is_last_buy | self._is_closed) & (sites.network.source < 0)
        moving = np.bincount(supply.owner, supply.quantity * supply.lines["from_site"].notna().to_numpy(), len(parts))
        if (rows := is_dry & (parts.in_steps("on_order") - moving + sites.want > 1e-6)).any():
            use = sites.batch.demand.take(rows).mean_until(self._horizon[rows])
            is_dry[rows] = (parts.position + sites.want)[rows] < use
        return is_dry

    @cached_property
    def _horizon(self) -> Floats:
        """The network's end, or else excess_years."""
        longest = self.sites.batch.settings.excess_years * self.parts.clock.reviews_a_year
        return np.maximum(np.nan_to_num(self.parts.end, nan=longest), 1e-9)[self.top]

    @cached_property
    def _rate(self) -> Floats:
        """A giver's or a top site's mean use a review, until the horizon."""
        rows = np.flatnonzero(((self.spare > 0) | (self.sites.network.source < 0)) & self._has_spare())
        rate = np.zeros(len(self.parts))
        rate[rows] = self.sites.batch.demand.take(rows).mean_until(self._horizon[rows]) / self._horizon[rows]
        return rate

    @cached_property
    def _next_purchase(self) -> Floats:
        """When a top site would buy if nothing were moved. A last buy is net of all stock, so no move lowers it."""
        sites = self.sites
        ahead = ratio(np.maximum(sites.position - sites.reorder_point, 0), self._rate, np.inf)
        return np.where(sites.is_last_buy | self._is_closed, np.inf, np.where(sites.want > 0, 0, ahead))
