"""Plays lone sites and serial chains."""

import numpy as np

from runout.arrays import Floats, Ints
from runout.models.compiling import kernel
from runout.simulation.losses import level_after_losses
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
    TALLIES,
    UNFILLED_BEFORE,
    Paths,
    order_size,
    serve,
)


@kernel
def play_chains(sites: np.ndarray, customers: Ints, levels: Floats, arrivals: Floats, paths: Paths) -> Floats:
    """One function, because numba would count references to every array at each call in the loop."""
    demand, early, lead_times, delivers = paths
    items, futures, periods = demand.shape
    tallies = np.zeros((items, futures, TALLIES))
    chain = np.empty(items, dtype=np.int64)
    for customer in customers:
        chain[0], length = customer, 1
        while sites[chain[length - 1]].upstream >= 0:
            chain[length] = sites[chain[length - 1]].upstream
            length += 1
        front = sites[customer]
        lost_sales = front.loses_sales > 0
        # By stage, from the customer up. `owed` is what the stage has ordered and its supplier has not shipped.
        stock, position, owed, due = (
            np.empty(length),
            np.empty(length),
            np.empty(length),
            np.empty((length, periods + 1)),
        )
        for future in range(futures):
            echelon = 0.0
            for stage in range(length):
                row = chain[stage]
                stock[stage], owed[stage] = sites[row].on_hand, 0.0
                echelon += stock[stage]
                for period in range(periods + 1):
                    due[stage, period] = 0.0
                for period in range(arrivals.shape[1]):
                    due[stage, min(period, periods)] += arrivals[row, period]
                    echelon += arrivals[row, period]
                position[stage] = echelon

            for period in range(front.stop):
                scored, is_last = period >= front.first, period == front.stop - 1
                column = min(period, levels.shape[1] - 1)
                delivery = late = 0.0
                for stage in range(length - 1, -1, -1):
                    row = chain[stage]
                    site = sites[row]
                    quantity = 0.0
                    if period == 0 and not np.isnan(site.first_order):
                        quantity = site.first_order
                    elif period <= site.last_order and position[stage] <= levels[row, column, 0] + NOISE:
                        point, up_to, lot = levels[row, column, 0], levels[row, column, 1], levels[row, column, 2]
                        use, sd = levels[row, column, 3], levels[row, column, 4]
                        if lost_sales and length == 1 and use > 0:
                            coming = due[0, period:]
                            up_to = level_after_losses(position[0], point, up_to, use, sd, site, stock[0], coming)
                        quantity = order_size(position[stage], point, up_to, lot, site.moq, site.multiple)
                    if quantity > 0:
                        position[stage] += quantity
                        arrives = period + site.lead_time
                        if arrives + (site.phase > 0) >= front.first and (arrives < front.stop or front.ends_run):
                            tallies[row, future, ORDERS] += 1
                            tallies[row, future, BOUGHT] += quantity

                    shipped = quantity
                    if stage < length - 1:
                        shipped = min(owed[stage] + quantity, max(stock[stage + 1], 0.0))
                        stock[stage + 1] -= shipped
                        owed[stage] += quantity - shipped
                        if scored:
                            above = chain[stage + 1]
                            tallies[above, future, DEMAND] += quantity
                            tallies[above, future, FILLED] += max(quantity - owed[stage], 0.0)
                            tallies[above, future, IN_STOCK] += owed[stage] <= NOISE
                            tallies[above, future, BACKLOG] += owed[stage]
                    if shipped > 0:
                        lead_time = (
                            int(min(lead_times[row, future, period], periods)) if lead_times.size else site.lead_time
                        )
                        due[stage, min(period + lead_time, periods)] += shipped

                    delivery = due[stage, period]
                    if delivers.size and not delivers[row, future, period]:
                        due[stage, period + 1] += delivery
                        delivery = 0.0
                    if stage < length - 1:
                        stock[stage + 1] += late
                    late = delivery if site.phase > 0 else 0.0  # it comes after this period's shipment has left
                    if stage:
                        stock[stage] += delivery - late

                used = demand[customer, future, period]
                before = early[customer, future, period] if early.size else front.phase * used
                net, wanted, missed, was_short = serve(
                    stock[0], delivery, used, before, front.phase > 0, is_last and front.ends_run > 0, lost_sales
                )
                stock[0], lost = net, missed if lost_sales else 0.0
                for stage in range(length):
                    position[stage] -= used - lost

                if not scored:
                    tallies[customer, future, UNFILLED_BEFORE] += missed
                    continue
                tallies[customer, future, IN_STOCK] += not was_short
                tallies[customer, future, DEMAND] += wanted
                tallies[customer, future, FILLED] += wanted - missed
                tallies[customer, future, BACKLOG] += max(-net, 0.0)
                tallies[customer, future, LOST] += lost
                for stage in range(length):
                    tallies[chain[stage], future, PERIODS] += 1
                    tallies[chain[stage], future, STOCK] += max(stock[stage], 0.0)

            for stage in range(length):
                row = chain[stage]
                closing = stock[stage] - (owed[stage - 1] if stage else 0.0)
                if front.stop > front.first:
                    tallies[row, future, LAST_BACKLOG] = max(-closing, 0.0)
                if front.ends_run:
                    closing = position[stage] - (position[stage - 1] if stage else 0.0)
                tallies[row, future, LEFTOVER] = closing if closing > NOISE else 0.0
                tallies[row, future, SHORT] = -closing if closing < -NOISE else 0.0
    return tallies
