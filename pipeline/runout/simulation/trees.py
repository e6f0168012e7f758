"""Plays trees of sites, with customers at any of them."""

import numpy as np

from runout.arrays import Floats, Ints
from runout.models.compiling import kernel
from runout.simulation.moves import best_move
from runout.simulation.shortage import CLAIMANT, enter, enter_own, share
from runout.simulation.site import (
    BACKLOG,
    BOUGHT,
    DEMAND,
    FILLED,
    IN_STOCK,
    LAST_BACKLOG,
    LEFTOVER,
    LOST,
    NOISE,
    ORDERS,
    PERIODS,
    SHORT,
    STOCK,
    UNFILLED_BEFORE,
    Paths,
    order_size,
    serve,
)


@kernel
def play_trees(
    sites: np.ndarray,
    rows: Ints,
    levels: Floats,
    claims: np.ndarray,
    arrivals: Floats,
    paths: Paths,
    is_local: bool,
    tallies: Floats,
) -> None:
    """Adds to `tallies`. `rows` holds one tree after another, from the top down, with a source's branches together."""
    demand, early, lead_times, delivers = paths
    items, futures, periods = demand.shape
    # `position` is a site's own; `below` is what counts of the sites under it; `want` is asked for and not yet shipped.
    stock, position, below, want = np.empty(items), np.empty(items), np.empty(items), np.empty(items)
    due, shipped, spare = np.empty((items, periods + 1)), np.empty(items), np.zeros(items)
    claimants = np.empty(rows.size, dtype=CLAIMANT)
    first_branch, branches = np.zeros(items, dtype=np.int64), np.zeros(items, dtype=np.int64)
    for place in range(rows.size - 1, -1, -1):
        source = sites[rows[place]].upstream
        if source >= 0:
            first_branch[source] = place
            branches[source] += 1

    end = 0
    while end < rows.size:
        begin, end = end, end + 1
        while end < rows.size and sites[rows[end]].upstream >= 0:
            end += 1
        tree, top = rows[begin:end], sites[rows[begin]]
        for future in range(futures):
            for row in tree:
                stock[row], position[row], want[row] = sites[row].on_hand, sites[row].on_hand, 0.0
                due[row] = 0.0
                for period in range(arrivals.shape[1]):
                    due[row, min(period, periods)] += arrivals[row, period]
                    position[row] += arrivals[row, period]

            for period in range(top.stop):
                column, terms = min(period, levels.shape[1] - 1), min(period, claims.shape[1] - 1)
                for row in tree:
                    below[row] = 0.0
                    if sites[row].phase == 0 and (delivers.size == 0 or delivers[row, future, period]):
                        stock[row] += due[row, period]
                        due[row, period] = 0.0

                to_spare = 0.0
                for place in range(end - 1, begin - 1, -1):
                    row = rows[place]
                    site, seen, quantity = sites[row], position[row] + below[row], 0.0
                    point, up_to, lot = levels[row, column, 0], levels[row, column, 1], levels[row, column, 2]
                    if period == 0 and not np.isnan(site.first_order):
                        quantity = site.first_order
                    elif period <= site.last_order and seen <= point + NOISE:
                        quantity = order_size(seen, point, up_to, lot, site.moq, site.multiple)
                    if site.upstream < 0:
                        shipped[row] = quantity
                        position[row] += quantity
                    elif is_local:
                        want[row] += quantity
                        position[row] += quantity
                        below[site.upstream] -= want[row] - quantity
                    else:
                        want[row], most = quantity, up_to + claims[row, terms].allowance
                        below[site.upstream] += most if seen > most else seen
                        gives = seen > most and branches[row] == 0 and np.isfinite(claims[row, terms].move_cost)
                        spare[row] = max(np.floor(min(seen - most, stock[row])), 0.0) if gives else 0.0
                        to_spare += spare[row]

                for source in tree:
                    first, count, held, asked = first_branch[source], branches[source], max(stock[source], 0.0), 0.0
                    for place in range(first, first + count):
                        shipped[rows[place]] = want[rows[place]]
                        asked += want[rows[place]]
                    own = claims[source, terms]
                    if asked > 0 and asked > held - own.reserve + NOISE:
                        for number in range(count):
                            row = rows[first + number]
                            claim, seen = claims[row, terms], position[row] + below[row] - is_local * want[row]
                            enter(claimants[number], want[row], seen, sites[row].moq, sites[row].multiple, claim)
                        enter_own(claimants[count], own)
                        share(claimants[: count + 1], held)
                        for number in range(count):
                            shipped[rows[first + number]] = claimants[number].given
                    for place in range(first, first + count):
                        row = rows[place]
                        stock[source] -= shipped[row]
                        want[row] -= shipped[row]
                        position[source] -= shipped[row]
                        position[row] += 0.0 if is_local else shipped[row]

                if to_spare > 0 and (period > 0 or np.isnan(top.first_order)):
                    # The top comes last, and buys less by all that is moved: a surplus was no part of its position.
                    planned, gained = shipped[tree[0]], 0.0
                    for row in tree[::-1]:
                        site, need = sites[row], want[row] if row != tree[0] else planned - gained
                        while need >= 1:
                            giver, units = best_move(row, need, tree, sites, claims[:, terms], spare)
                            if units == 0:
                                break
                            slower = int(np.ceil(sites[giver].lead_time + sites[giver].phase - site.phase - NOISE))
                            arrives = period + max(site.lead_time, slower)
                            due[row, min(arrives, periods)] += units
                            tallies[row, future, ORDERS] += site.first <= arrives < top.stop
                            spare[giver] -= units
                            stock[giver] -= units
                            position[giver] -= units
                            position[row] += units
                            need, gained = need - units, gained + units
                    shipped[tree[0]] = order_size(gained, np.nan, planned, np.nan, top.moq, top.multiple)
                    position[tree[0]] -= planned - shipped[tree[0]]

                for row in tree:
                    site = sites[row]
                    if shipped[row] > NOISE:
                        arrives = period + site.lead_time
                        if arrives + (site.phase > 0) >= site.first and (arrives < top.stop or top.ends_run):
                            tallies[row, future, ORDERS] += 1
                            tallies[row, future, BOUGHT] += shipped[row]
                    lead_time = (
                        int(min(lead_times[row, future, period], periods)) if lead_times.size else site.lead_time
                    )
                    due[row, min(period + lead_time, periods)] += shipped[row]
                    delivery, due[row, period] = due[row, period], 0.0
                    if delivers.size and not delivers[row, future, period]:
                        due[row, period + 1] += delivery
                        delivery = 0.0

                    used, ends_run = demand[row, future, period], period == top.stop - 1 and top.ends_run > 0
                    before = early[row, future, period] if early.size else site.phase * used
                    net, wanted, missed, was_short = serve(
                        stock[row], delivery, used, before, site.phase > 0, ends_run, site.loses_sales > 0
                    )
                    stock[row], lost = net, missed if site.loses_sales else 0.0
                    position[row] -= used - lost
                    if period < site.first:
                        tallies[row, future, UNFILLED_BEFORE] += missed
                        continue
                    tallies[row, future, PERIODS] += 1
                    tallies[row, future, IN_STOCK] += not was_short
                    tallies[row, future, DEMAND] += wanted
                    tallies[row, future, FILLED] += wanted - missed
                    tallies[row, future, STOCK] += max(net, 0.0)
                    tallies[row, future, BACKLOG] += max(-net, 0.0)
                    tallies[row, future, LOST] += lost

            for row in tree:
                if top.stop > sites[row].first:
                    tallies[row, future, LAST_BACKLOG] = max(-stock[row], 0.0)
                closing = stock[row] + (due[row].sum() if top.ends_run else 0.0)
                tallies[row, future, LEFTOVER] = closing if closing > NOISE else 0.0
                tallies[row, future, SHORT] = -closing if closing < -NOISE else 0.0
