"""The loop of models/projection.py. All futures of a site move together, from one event to the next."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from runout.arrays import Floats, Ints
from runout.models.compiling import Function, kernel

FUTURES, LEVELS = 128, 16
SHAPES = 48
CVS = np.sinh(np.arange(1, SHAPES + 1) * (1 / 12))
"""The relative spreads of the tabled gammas."""
RECEIPT, PLANNED_RECEIPT, SHIPMENT, DEMAND = range(4)
WHOLE_DISPERSION = 0.5
"""Counts whose variance is a smaller share of their mean are too steady to be rounded."""
_EACH = FUTURES // LEVELS
_NOISE = 1e-6
_ROUNDING_VARIANCE = 1 / 6
_PRESSING_SDS = 1.5  # what demand needs up to here comes before any stock for a later shortage
_GOLDEN = 0.6180339887498949

Ranks = NDArray[np.uint8]
"""Unsigned, so that none is tested for being a negative index."""
Record = Any
"""A row of SITE."""
SITE = np.dtype(
    [
        ("source", np.int64),  # the row that supplies it, or -1
        ("seed", np.int64),
        ("on_hand", np.float64),
        ("first_order", np.float64),  # today's, which is already decided
        ("moq", np.float64),
        ("multiple", np.float64),
        ("whole_lots", np.int64),  # it orders multiples of the gap between its levels
        ("lead_time", np.float64),  # in reviews, like its sd
        ("lead_time_sd", np.float64),
        ("reliability", np.float64),
        ("slack", np.float64),  # how far above its level a site still counts in the echelon above
        ("gives", np.int64),  # it may move what lies above that to other sites
        ("least_move", np.float64),  # the smallest that is worth receiving
        ("last_buy", np.int64),  # the review whose order is net of all of a network's stock, or -1
        ("rescued_from", np.float64),  # from then on, what is short is got by repair or from a broker
        ("has_broker", np.int64),
        ("loses_sales", np.int64),  # what is still short after that does not wait
        ("repairable", np.float64),  # the share of units used that can be had back, a turnaround later
        ("turnaround", np.float64),
        ("lump", np.float64),  # units an occasion; 0 for counts, and NaN for continuous demand
        ("is_counted", np.int64),  # its demand comes in whole units, so a fraction of one is only an average
        ("begins", np.float64),
        ("ends", np.float64),
        ("ends_earliest", np.float64),
        ("ends_latest", np.float64),
        ("first_line", np.int64),
        ("stop_line", np.int64),
    ]
)
LINE = np.dtype(
    [
        ("time", np.float64),
        ("kind", np.int64),
        ("quantity", np.float64),
        ("counts_from", np.float64),  # when a receipt enters the position
        ("dispersion", np.float64),  # of a demand: its variance over its mean, and the error of its level
        ("level_cv", np.float64),
    ]
)
MOVE = np.dtype(
    [("row", np.int64), ("giver", np.int64), ("review", np.int64), ("delay", np.int64), ("quantity", np.float64)]
)


class Course(NamedTuple):
    """All that is known today of some sites' coming periods."""

    sites: np.ndarray
    lines: np.ndarray
    """What falls on a given day, by site, time and kind."""
    demand: Floats
    """Sites by (mean, variance, level_sd, firm) by periods: what is spread over the part of each that has demand."""
    levels: Floats
    """Sites by (reorder point, order-up-to level, ceiling, reserve, largest order) by reviews.

    A NaN reorder point places no order. The reserve is what a source keeps back for its own customers.
    """
    reviews: Floats
    """Their times. The first is now."""
    deliveries: Floats
    """Sites by the time of the delivery that follows each review, and of one more."""
    raises: Floats
    """Sites by reviews by (size, position) pairs: at or below that position, a smaller purchase takes that size."""


class Tallies(NamedTuple):
    """Sites by periods, averaged over the futures. Stock is at the period's end."""

    receipts: Floats
    planned_receipts: Floats
    shipments: Floats
    demand: Floats
    closing: Floats
    backlog: Floats
    wanted: Floats
    served: Floats
    """Its ratio to `wanted` is the fill rate."""
    orders: Floats
    brokered: Floats
    """Part of the planned receipts."""
    lost: Floats
    """Part of the demand."""
    ordered: Floats
    """Sites by reviews."""
    moves: np.ndarray
    """On the mean path only. One arrives with the order of `delay` reviews later."""


class Spread(NamedTuple):
    scores: Floats
    """Gamma shapes by equally likely bins: the standard score of the bin's mean."""
    level_scores: Floats
    designs: Ranks


class _State(NamedTuple):
    """Of one network, with a row for each site and a column for each future."""

    stock: Floats
    coming: Floats
    """Ordered since today, and still on its way."""
    due: Floats
    """The same, by delivery."""
    ends: Floats
    position: Floats
    wants: Floats
    claims: Floats
    """What the sites that it supplies want of it."""
    pressing: Floats
    """The part of that which they need before their next delivery could come."""
    given: Floats
    spare: Floats
    returned: Floats
    before: Floats
    """The stock before a span's demand."""
    laws: Floats
    """Scratch for `_use`, by level of demand."""


def _allocating(function: Function) -> Function:
    return kernel(function, error_model="numpy")


def _loop(function: Function) -> Function:
    """For one that makes no array, and so need not count references: that would take most of a call's time."""
    return kernel(function, error_model="numpy", _nrt=False)


@_allocating
def roll(course: Course, rows: Ints, bounds: Ints, spread: Spread, futures: int, found: Tallies) -> int:
    """Fills `found`, and gives the number of its moves. `rows` go network by network, each site after its source."""
    sites, reviews, width = course.sites, course.reviews, np.diff(bounds).max()
    each, due = np.zeros((11, width, futures)), np.empty((width, course.deliveries.shape[1] + 1, futures))
    state = _State(
        each[0], each[1], due, each[2], each[3], each[4], each[5], each[6], each[7], each[8], each[9], each[10],
        np.empty((4, LEVELS)),
    )  # fmt: skip
    next_line, next_slot, draws = np.empty(width, np.int64), np.empty(width, np.int64), np.empty(width, np.int64)
    place_of = np.empty(sites.size, np.int64)
    moves = int(np.int64(0))  # for a literal, numba would compile the callees once more

    for group in range(bounds.size - 1):
        members = rows[bounds[group] : bounds[group + 1]]
        for at, row in enumerate(members):
            site = sites[row]
            place_of[row], next_line[at], next_slot[at], draws[at] = at, site.first_line, 0, 0
            state.stock[at], state.coming[at], state.returned[at], due[at] = site.on_hand, 0.0, 0.0, 0.0
            _draw_ends(site, reviews[0], spread.designs, state.ends[at])

        for review, now in enumerate(reviews):
            for at in range(members.size):
                row = members[at]
                if members.size > 1:
                    next_line[at] = _take_in(course, row, at, now, next_line[at], next_slot[at], state, spread, found)
                _set_position(course, row, at, now, next_line[at], state)
            if members.size > 1:
                moves = _distribute(course, members, place_of, review, state, spread, found, moves)
            _buy(course, members[0], review, state, spread, found)

            until = reviews[review + 1] if review + 1 < reviews.size else float(course.demand.shape[2])
            for at in range(members.size):
                next_line[at], next_slot[at], draws[at] = _advance(
                    course, members[at], at, now, until, next_line[at], next_slot[at], draws[at], state, spread, found
                )
    return moves


@_loop
def _set_position(course: Course, row: int, at: int, now: float, next_line: int, state: _State) -> None:
    site, position, stock, coming = course.sites[row], state.position[at], state.stock[at], state.coming[at]
    counted = _counted(course.lines, next_line, site.stop_line, now)
    for future in range(position.size):
        position[future] = stock[future] + coming[future] + counted
    if position.size == 1 and site.is_counted:  # else a hundredth of a unit used would order a whole one
        position[0] = np.floor(position[0] + 0.5 + _NOISE)


@_loop
def _buy(course: Course, top: int, review: int, state: _State, spread: Spread, found: Tallies) -> None:
    """One review of a lone site, or of the top of a network."""
    site, levels, position, wants = course.sites[top], course.levels, state.position[0], state.wants[0]
    point, up_to, ceiling = levels[top, 0, review], levels[top, 1, review], levels[top, 2, review]
    if levels[top, 4, review] < np.inf:  # what it will lose meanwhile is not ordered
        least = min(up_to - levels[top, 4, review], point)
        for future in range(position.size):
            position[future] = np.maximum(position[future], least)
    _want(site, review, point, up_to, ceiling, position, wants)
    _raise(course.raises[top, review], position, wants)
    orders, found.ordered[top, review] = _place(site, review, spread, wants, state.due[0], state.coming[0])
    found.orders[top, int(course.reviews[review] + 1e-9)] += orders


@_loop
def _take_in(
    course: Course, row: int, at: int, now: float, next_line: int, slot: int, state: _State, spread: Spread,
    found: Tallies,
) -> int:  # fmt: skip
    """A source can ship what comes at the moment of a review. An order with no lead time still gets that delivery."""
    site, period, stock = course.sites[row], int(now + 1e-9), state.stock[at]
    if slot < course.deliveries.shape[1] and course.deliveries[row, slot] <= now + 1e-9:
        found.planned_receipts[row, period] += _deliver(
            site, slot, spread.designs, state.due[at], stock, state.coming[at]
        )
    return _receive_due(course, row, now, next_line, stock, found)


@_allocating
def _distribute(
    course: Course,
    members: Ints,
    place_of: Ints,
    review: int,
    state: _State,
    spread: Spread,
    found: Tallies,
    moves: int,
) -> int:
    """One review of the sites below the top, whose position it leaves as that of the whole network."""
    sites, levels, now = course.sites, course.levels, course.reviews[review]
    period, futures, top = int(now + 1e-9), state.stock.shape[1], sites[members[0]]
    counts_all, has_givers = review == top.last_buy, False
    state.claims[: members.size], state.pressing[: members.size] = 0.0, 0.0
    own, mean, variance = _use_in_review(course, members, place_of, review)
    for at in range(members.size - 1, 0, -1):
        row = members[at]
        site, point, up_to = sites[row], levels[row, 0, review], levels[row, 1, review]
        _want(site, review, point, up_to, levels[row, 2, review], state.position[at], state.wants[at])
        above, most = place_of[site.source], np.inf if np.isnan(up_to) else up_to + site.slack
        gives = review > 0 and site.gives > 0
        has_givers = has_givers or gives
        cover = site.lead_time + 1
        needed = mean[at] * cover + _PRESSING_SDS * np.sqrt(variance[at] * cover)
        # A site below the top orders for a shorter time, and so counts less of a full branch than the top does.
        sooner = np.ceil(mean[at] * max(np.ceil(sites[site.source].lead_time - _NOISE), 1.0) - _NOISE)
        nearby = most if above == 0 or counts_all else min(most, up_to + sooner + max(site.moq, site.multiple) - 1)
        nearby = nearby if most < np.inf and mean[above] > mean[at] + _NOISE else most  # unless it only relays
        for future in range(futures):
            held = state.position[at, future]
            state.position[above, future] += held if counts_all else min(held, nearby)
            state.position[0, future] += min(held, most) - min(held, nearby)
            state.pressing[above, future] += min(max(needed - held, 0.0), state.wants[at, future])
            state.claims[above, future] += state.wants[at, future]
            state.spare[at, future] = np.floor(min(held - most, state.stock[at, future]) + _NOISE) if gives else 0.0

    is_ample = review == 0 or (top.has_broker > 0 and now >= top.rescued_from)
    _ration(levels[members[0], 3, review], own[0], is_ample, state, 0)
    for at in range(1, members.size):
        row = members[at]
        site, above = sites[row], place_of[sites[row].source]
        unmet = state.wants[at].copy() if has_givers else state.wants[at]
        shipped = _ship(state.claims[above], state.given[above], state.stock[above], state.wants[at])
        found.shipments[site.source, period] += shipped
        _ration(levels[row, 3, review], own[at], review == 0, state, at)
        orders, found.ordered[row, review] = _place(
            site, review, spread, state.wants[at], state.due[at], state.coming[at]
        )
        found.orders[row, period] += orders
        if has_givers:
            moves = _move(course, members, at, review, unmet - state.wants[at], not counts_all, state, found, moves)

    if has_givers and not counts_all:
        point, up_to = levels[members[0], 0, review], levels[members[0], 1, review]
        lacking = np.where(state.position[0] < point + 1 - _NOISE, np.ceil(up_to - state.position[0] - _NOISE), 0.0)
        moves = _move(course, members, 0, review, lacking, True, state, found, moves)
    return moves


@_loop
def _move(
    course: Course, members: Ints, at: int, review: int, lacking: Floats, comes_to_count: bool, state: _State,
    found: Tallies, moves: int,
) -> int:  # fmt: skip
    """Meets one site's need from others' surplus, in the longer of their two lead times."""
    row, period, futures = members[at], int(course.reviews[review] + 1e-9), lacking.size
    site = course.sites[row]
    for giver in range(1, members.size):
        if not course.sites[members[giver]].gives:
            continue
        delay = max(int(np.ceil(course.sites[members[giver]].lead_time - site.lead_time - _NOISE)), 0)
        slot = min(review + delay + int(site.lead_time + _NOISE), state.due.shape[1] - 1)
        for future in range(futures):
            quantity = min(lacking[future], state.spare[giver, future])
            if quantity >= site.least_move:
                lacking[future] -= quantity
                state.spare[giver, future] -= quantity
                state.stock[giver, future] -= quantity
                state.coming[at, future] += quantity
                state.due[at, slot, future] += quantity
                state.position[0, future] += quantity * comes_to_count
                found.shipments[members[giver], period] += quantity / futures
                found.orders[row, period] += 1 / futures
                if futures == 1:
                    move = found.moves[moves]
                    move.row, move.giver, move.review, move.delay, move.quantity = (
                        row, members[giver], review, delay, quantity
                    )  # fmt: skip
                    moves += 1
    return moves


@_loop
def _advance(
    course: Course, row: int, at: int, now: float, until: float, next_line: int, slot: int, draws: int,
    state: _State, spread: Spread, found: Tallies,
) -> tuple[int, int, int]:  # fmt: skip
    """From one review to the next. At any moment deliveries come first, then lines, then the demand that is spread."""
    site, slots, today, laws = course.sites[row], course.deliveries.shape[1], course.reviews[0], state.laws
    stock, coming, due, ends, before = (
        state.stock[at],
        state.coming[at],
        state.due[at],
        state.ends[at],
        state.before[at],
    )
    is_rescued = site.rescued_from < np.inf
    while now < until - 1e-9:
        period = int(now + 1e-9)
        while slot < slots and course.deliveries[row, slot] <= now + 1e-9:
            found.planned_receipts[row, period] += _deliver(site, slot, spread.designs, due, stock, coming)
            slot += 1
        next_line = _receive_due(course, row, now, next_line, stock, found)
        if is_rescued or site.loses_sales:
            for future in range(stock.size):
                before[future] = stock[future]
        while next_line < site.stop_line and course.lines[next_line].time <= now + 1e-9:
            line = course.lines[next_line]
            variance, draws = line.quantity * line.dispersion, draws + 1
            used, wanted, served = _use(
                site, draws, 0.0, line.quantity, variance, line.level_cv, np.nan, np.nan, stock, ends, spread, laws
            )
            _count_use(found, row, period, used, wanted, served)
            next_line += 1

        stop = min(until, period + 1.0)
        if slot < slots:
            stop = min(stop, course.deliveries[row, slot])
        if next_line < site.stop_line:
            stop = min(stop, course.lines[next_line].time)
        for edge in (site.begins, site.ends):
            if edge > now + 1e-9:
                stop = min(stop, edge)

        opens = max(float(period), today)
        share = _share(now, stop, max(opens, site.begins), min(period + 1.0, site.ends_latest))
        mean = course.demand[row, 0, period]
        firm = course.demand[row, 3, period] * _share(now, stop, opens, min(period + 1.0, site.ends))
        if mean * share + firm > 0:
            variance, level_cv = course.demand[row, 1, period] * share, course.demand[row, 2, period] / max(mean, 1e-12)
            draws += 1
            used, wanted, served = _use(
                site, draws, firm, mean * share, variance, level_cv, now, stop, stock, ends, spread, laws
            )
            _count_use(found, row, period, used, wanted, served)

        if is_rescued:
            repaired, brokered = _rescue(site, now, stop, before, stock, state.returned[at])
            found.planned_receipts[row, period] += repaired + brokered
            found.brokered[row, period] += brokered
            is_met = site.has_broker > 0 and now >= site.rescued_from - 1e-9
            missed = found.wanted[row, period] - found.served[row, period]
            found.served[row, period] += missed if is_met else min(repaired, missed)
        if site.loses_sales:
            found.lost[row, period] += _lose(before, stock)
        now = stop
        if now >= period + 1 - 1e-9:
            net, owed = 0.0, 0.0
            for held in stock:
                net, owed = net + held, owed + max(-held, 0.0)
            found.closing[row, period], found.backlog[row, period] = net / stock.size, owed / stock.size
    return next_line, slot, draws


@_loop
def _use(
    site: Record, draw: int, firm: float, mean: float, variance: float, level_cv: float, start: float, stop: float,
    stock: Floats, ends: Floats, spread: Spread, laws: Floats,
) -> tuple[float, float, float]:  # fmt: skip
    """Takes a span's demand from stock, and gives the mean units used, wanted and served.

    The last two come from a probe: an amount that each future's stock is tried against, whether demand occurs in it or
    not. So a rare demand's fill rate rests on all futures, and moves smoothly from period to period.
    """
    futures, designs = stock.size, spread.designs
    used, wanted, served = 0.0, 0.0, 0.0
    slips = stop > site.ends_earliest + 1e-9
    if futures == 1 or mean < 1e-12 or variance + level_cv < 1e-12:
        for future in range(futures):
            amount = firm + mean * (_share(-np.inf, ends[future], start, stop) if slips else 1.0)
            used, served = used + amount, served + min(amount, max(stock[future], 0.0))
            stock[future] -= amount
        return used / futures, used / futures, served / futures

    dispersion = variance / mean
    if site.lump > 0:
        size = min(site.lump, dispersion)
    elif np.isnan(site.lump) or dispersion < 1 - 1e-6:
        size = 0.0
    else:  # this gives the negative binomial's chance of none
        size = (dispersion - 1) / math.log(dispersion) if dispersion > 1 + 1e-6 else 1.0
    is_whole = size > 0 and dispersion >= WHOLE_DISPERSION
    order, probes = designs[site.seed % len(designs)], designs[(site.seed + 1) % len(designs)]
    first = site.seed // len(designs) + 2 * draw
    ranks, roundings = designs[first % len(designs)], designs[(first + 1) % len(designs)]
    jitter = (site.seed % 1024 / 1024 + draw * _GOLDEN) % 1
    _describe(mean, dispersion, size, is_whole, level_cv, spread.level_scores[_shape(level_cv)], laws)
    for level in range(LEVELS):
        occurs, amount, sd, scores = laws[0, level], laws[1, level], laws[2, level], spread.scores[int(laws[3, level])]
        for within in range(_EACH):
            place = np.uint64(level * _EACH + within)
            future = order[place]
            alive = _share(-np.inf, ends[future], start, stop) if slips else 1.0
            held, probe = max(stock[future], 0.0), alive * max(amount + sd * scores[probes[place]], 0.0)
            wanted += firm + occurs * probe
            served += occurs * min(firm + probe, held) + (1 - occurs) * min(firm, held)
    for level in range(LEVELS):  # a loop of its own, so that the probes wait for no write
        occurs, amount, sd, scores = laws[0, level], laws[1, level], laws[2, level], spread.scores[int(laws[3, level])]
        for within in range(_EACH):
            place = np.uint64(level * _EACH + within)
            future, rank, taken = order[place], ranks[place] + jitter, 0.0
            if rank < occurs * FUTURES:
                alive = _share(-np.inf, ends[future], start, stop) if slips else 1.0
                taken = alive * max(amount + sd * scores[min(int(rank / occurs), FUTURES - 1)], 0.0)
                if is_whole:
                    taken = np.floor(taken + (roundings[place] + 0.5) / FUTURES)
            elif firm == 0:
                continue
            stock[future] -= firm + taken
            used += firm + taken
    return used / futures, wanted / futures, served / futures


@_loop
def _describe(
    mean: float, dispersion: float, size: float, is_whole: bool, level_cv: float, level_scores: Floats, laws: Floats
) -> None:
    """Fills `laws` with each level's chance of demand, and the mean, sd and tabled shape of its amount."""
    chances, amounts, sds, shapes = laws[0], laws[1], laws[2], laws[3]
    for level in range(LEVELS):
        amounts[level] = rate = mean * max(1 + level_cv * level_scores[level], 1e-9)
        chances[level] = -math.expm1(-rate / size) if size > 1e-12 and rate < 30 * size else 1.0
    for level in range(LEVELS):  # with no call among them, the divisions overlap
        rate, occurs = amounts[level], chances[level]
        amounts[level] = amount = rate / occurs
        variance = max((rate * dispersion - (1 - occurs) * rate * amount) / occurs, 0.0)
        sds[level] = sd = np.sqrt(max(variance - _ROUNDING_VARIANCE, variance / 20) if is_whole else variance)
        shapes[level] = sd / amount
    shape = 0
    for level in range(LEVELS):
        shapes[level] = shape = _shape(shapes[level], shape)


@_loop
def _want(
    site: Record, review: int, point: float, up_to: float, ceiling: float, position: Floats, wants: Floats
) -> None:
    """Orders round up to their lots, unless that passes the ceiling and a smaller lot will do."""
    least = max(np.ceil(site.moq - _NOISE), 1.0)
    first, below = site.first_order if review == 0 else 0.0, 0
    for future in range(position.size):
        wants[future] = first
        below += position[future] < point + 1 - _NOISE
    for future in range(position.size if review > 0 and below else 0):
        held = position[future]
        if held < point + 1 - _NOISE:
            quantity = np.ceil(up_to - held - _NOISE)
            if site.whole_lots:
                quantity = np.ceil((point + 1 - held - _NOISE) / (up_to - point)) * (up_to - point)
            if least > 1 or site.multiple > 1:
                down = np.floor(quantity / site.multiple) * site.multiple
                quantity = np.ceil(max(quantity, least) / site.multiple) * site.multiple
                if held + quantity >= ceiling + 1 and down >= least and held + down > point:
                    quantity = down
            wants[future] = quantity


@_loop
def _raise(raises: Floats, position: Floats, wants: Floats) -> None:
    for entry in range(len(raises)):
        for future, held in enumerate(position):
            if 0 < wants[future] < raises[entry, 0] and held <= raises[entry, 1]:
                wants[future] = raises[entry, 0]


@_allocating
def _use_in_review(course: Course, members: Ints, place_of: Ints, review: int) -> tuple[Floats, Floats, Floats]:
    """What each site's own customers need until the next review, and the mean and variance of its echelon's use."""
    now, periods = course.reviews[review], course.demand.shape[2]
    until = course.reviews[review + 1] if review + 1 < course.reviews.size else float(periods)
    mean, variance = np.zeros(members.size), np.zeros(members.size)
    for period in range(int(now + 1e-9), min(int(until - 1e-9) + 1, periods)):
        share = _share(now, until, max(float(period), course.reviews[0]), period + 1.0)
        for at, row in enumerate(members):
            mean[at] += (course.demand[row, 0, period] + course.demand[row, 3, period]) * share
            variance[at] += course.demand[row, 1, period] * share + np.square(course.demand[row, 2, period] * share)
    own = mean + _PRESSING_SDS * np.sqrt(variance)
    for at in range(members.size - 1, 0, -1):
        above = place_of[course.sites[members[at]].source]
        mean[above], variance[above] = mean[above] + mean[at], variance[above] + variance[at]
    return own, mean, variance


@_loop
def _ration(reserve: float, own: float, is_ample: bool, state: _State, at: int) -> None:
    """What a source gives in all. Its customers' `own` need and its branches' pressing one come first, pro rata."""
    rest = max(reserve - own, 0.0) if own > 0 else 0.0
    for future, claimed in enumerate(state.claims[at]):
        held, pressing = max(state.stock[at, future], 0.0), state.pressing[at, future]
        first = min(held, own + pressing)
        spare = first * pressing / max(own + pressing, _NOISE)
        spare += (held - first) * (claimed - pressing) / max(claimed - pressing + rest, _NOISE)
        state.given[at, future] = claimed if is_ample else min(claimed, np.floor(spare + _NOISE))


@_loop
def _ship(claims: Floats, given: Floats, stock: Floats, wants: Floats) -> float:
    """Cuts one site's wants to its share of what its source has still to give."""
    shipped = 0.0
    for future, wanted in enumerate(wants):
        if wanted > 0:
            if given[future] < claims[future] - _NOISE:
                wants[future] = min(np.floor(given[future] * wanted / claims[future] + 0.5), wanted)
            claims[future] -= wanted
            given[future] -= wants[future]
            stock[future] -= wants[future]
            shipped += wants[future]
    return shipped / wants.size


@_loop
def _place(
    site: Record, review: int, spread: Spread, wants: Floats, due: Floats, coming: Floats
) -> tuple[float, float]:
    """The mean number of orders, and of units. An uncertain lead time is early or late by whole reviews."""
    if _is_empty(wants):
        return 0.0, 0.0
    orders, units, whole = 0, 0.0, int(site.lead_time + _NOISE)
    varies = wants.size > 1 and site.lead_time_sd > 0 and site.lead_time > 0
    shape = _shape(site.lead_time_sd / site.lead_time) if varies else 0
    design = (3 * site.seed + review) % len(spread.designs)
    for future, quantity in enumerate(wants):
        if quantity > 0:
            wait = whole
            if varies:
                wait = max(whole + round(site.lead_time_sd * spread.scores[shape, spread.designs[design, future]]), 0)
            due[min(review + wait, len(due) - 1), future] += quantity
            coming[future] += quantity
            orders, units = orders + 1, units + quantity
    return orders / wants.size, units / wants.size


@_loop
def _deliver(site: Record, slot: int, designs: Ranks, due: Floats, stock: Floats, coming: Floats) -> float:
    """Where an unreliable supplier fails, all that is due waits for the next delivery."""
    if _is_empty(due[slot]):
        return 0.0
    arrived, design = 0.0, (5 * site.seed + slot) % len(designs)
    can_fail = stock.size > 1 and site.reliability < 1
    for future in range(stock.size):
        quantity, due[slot, future] = due[slot, future], 0.0
        if can_fail and designs[design, future] + 0.5 > site.reliability * FUTURES:
            due[slot + 1, future] += quantity
        else:
            stock[future] += quantity
            coming[future] -= quantity
            arrived += quantity
    return arrived / stock.size


@_loop
def _receive_due(course: Course, row: int, now: float, next_line: int, stock: Floats, found: Tallies) -> int:
    """Books the lines that are due, up to the first demand, and gives the next."""
    period = int(now + 1e-9)
    while next_line < course.sites[row].stop_line:
        line = course.lines[next_line]
        if line.time > now + 1e-9 or line.kind == DEMAND:
            break
        for future in range(stock.size):
            stock[future] += -line.quantity if line.kind == SHIPMENT else line.quantity
        if line.kind == SHIPMENT:
            found.shipments[row, period] += line.quantity
        else:
            (found.receipts if line.kind == RECEIPT else found.planned_receipts)[row, period] += line.quantity
        next_line += 1
    return next_line


@_loop
def _rescue(
    site: Record, start: float, stop: float, before: Floats, stock: Floats, returned: Floats
) -> tuple[float, float]:
    """The mean units that repairs, and then a broker, supply of what is short after a span that began with `before`."""
    repaired, brokered = 0.0, 0.0
    for future, held in enumerate(stock):
        back = site.repairable * (before[future] - held)
        returned[future] += back
        if held < 0 and start >= site.rescued_from - 1e-9:
            ready = min(max(returned[future] - back * site.turnaround / max(stop - start, 1e-9), 0.0), -held)
            returned[future] -= ready
            bought = (-held - ready) * site.has_broker
            stock[future] += ready + bought
            repaired, brokered = repaired + ready, brokered + bought
    return repaired / stock.size, brokered / stock.size


@_loop
def _lose(before: Floats, stock: Floats) -> float:
    """The mean units that a span could not serve. What was owed `before` it is still owed."""
    lost = 0.0
    for future, held in enumerate(stock):
        stock[future] = max(held, min(before[future], 0.0))
        lost += stock[future] - held
    return lost / stock.size


@_loop
def _count_use(found: Tallies, row: int, period: int, used: float, wanted: float, served: float) -> None:
    found.demand[row, period] += used
    found.wanted[row, period] += wanted
    found.served[row, period] += served


@_loop
def _counted(lines: np.ndarray, first: int, stop: int, now: float) -> float:
    """The receipts still to come that are part of the position."""
    total = 0.0
    for index in range(first, stop):
        if lines[index].kind <= PLANNED_RECEIPT and lines[index].counts_from <= now + 1e-9:
            total += lines[index].quantity
    return total


@_loop
def _draw_ends(site: Record, now: float, designs: Ranks, ends: Floats) -> None:
    """A triangular end, given that it has not come yet."""
    low, mode, high = site.ends_earliest, site.ends, site.ends_latest
    ends[:] = mode
    if ends.size > 1 and high > max(low, now):
        rising, falling = (high - low) * (mode - low), (high - low) * (high - mode)
        gone, left = np.square(now - low), np.square(high - now)
        passed = 0.0 if now <= low else gone / rising if now <= mode else 1 - left / falling
        for future in range(ends.size):
            chance = passed + (1 - passed) * (designs[7 * site.seed % len(designs), future] + 0.5) / FUTURES
            is_early = chance < (mode - low) / (high - low)
            ends[future] = low + np.sqrt(chance * rising) if is_early else high - np.sqrt((1 - chance) * falling)


@_loop
def _share(start: float, stop: float, first: float, last: float) -> float:
    """How much of the time from `first` to `last` lies between `start` and `stop`."""
    return max(min(stop, last) - max(start, first), 0.0) / (last - first) if last > first else 0.0


@_loop
def _shape(cv: float, near: int = 0) -> int:
    """The tabled gamma whose relative spread is the next above `cv`, so that no amount comes out below 0."""
    while near < SHAPES - 1 and CVS[near] <= cv:
        near += 1
    while near > 0 and CVS[near - 1] > cv:
        near -= 1
    return near


@_loop
def _is_empty(quantities: Floats) -> bool:
    """Most reviews order nothing in any future, and a count runs on vector units."""
    count = 0
    for future in range(quantities.size):
        count += quantities[future] != 0
    return count == 0
