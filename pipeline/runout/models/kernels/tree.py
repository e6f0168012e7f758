"""The search for a tree's levels. models/tree.py gives the model. Quantities here are units, not grid points."""

from math import ceil, sqrt

import numpy as np

from runout.arrays import Floats, Ints
from runout.models.kernels import compiled

GRID_POINTS = 48
_SLICES, _SPARE_SLICES = 5, 3
_WAIT_POINTS = 3 * (_SLICES + 1) + _SPARE_SLICES
_FIELDS = (
    "holding_cost backorder_cost order_cost rate variance minimum multiple floor widest mean sd first spacing",
    "gap margin kept_gap kept_margin",  # what the search moves: S - s, and a feeding node's level in deviations
    "cycle overshoot used used_variance",  # U
    "wait wait_square claim shipments",  # W, and what the source does for the node
    "level safety service cost",
)
NODE = np.dtype(
    [(name, np.float64) for names in _FIELDS for name in names.split()]
    + [(name, np.int64) for name in ("end", "last", "spans", "points", "is_counter", "is_ample")]
    + [(name, np.float64, (GRID_POINTS + 3,)) for name in ("loss", "area")]
    + [(name, np.float64, (3,)) for name in ("share", "start", "width")]
    + [(name, np.float64, (_WAIT_POINTS,)) for name in ("at", "weight")]
)
"""Nodes stand in depth-first order, so that one and all below it are the rows from its own up to `end`."""

_NOTHING = 1e-9
_UNEVENNESS = 0.5  # sharing leaves a branch's position a variance of at most this many squared lumps
_WAIT_PRICE = 0.02  # of holding: between levels that cost the same, prefer those that let the source ship in full
_SPLIT_SHIPMENTS = 1.5  # shipments for each order, while the source is short
_SHARES_RESERVE = 0.5  # of the orders that find a source short, those that get some of what it keeps for its customers
_JOINT_SAVING = 0.02  # the least for which branches give up cycles of their own
_NORMAL = ((-2.857, 0.01126), (-1.3556, 0.22207), (0.0, 0.53334), (1.3556, 0.22207), (2.857, 0.01126))


@compiled
def fill_tables(nodes: np.ndarray, mass: Floats, starts: Ints, at_first: Floats) -> None:
    """At each grid point, the expected shortfall of D, and its integral from the first point.

    A distribution's last bit can depend on the others in its array. It is rounded away, lest it decide a tie.
    """
    for row in range(nodes.size):
        node, loss, beyond = nodes[row], at_first[row], 1.0
        node.last, grain = starts[row + 1] - starts[row] - 1, node.spacing / 2**36
        for point in range(node.last + 1):
            node.loss[point] = np.rint(max(loss, 0.0) / grain) * grain
            if point > 0:
                node.area[point] = node.area[point - 1] + (node.loss[point - 1] + node.loss[point]) / 2 * node.spacing
            beyond -= mass[starts[row] + point]
            loss -= max(beyond, 0.0) * node.spacing


@compiled
def _read(node: np.record, level: float) -> tuple[float, float]:
    """Both tables, at any level."""
    beyond = level - node.first
    if beyond <= 0:
        return node.loss[0] - beyond, (node.loss[0] - beyond / 2) * beyond
    point = int(min(beyond / node.spacing, node.last))
    rest, loss = beyond - point * node.spacing, node.loss[point]
    there = loss + (node.loss[point + 1] - loss) * rest / node.spacing if point < node.last else loss
    return there, node.area[point] + (loss + there) / 2 * rest


@compiled
def _mean_loss(node: np.record, level: float, width: float) -> float:
    """The shortfall of D, averaged over the levels from `level` down by `width`."""
    loss, area = _read(node, level)
    return (area - _read(node, level - width)[1]) / width if width > 1e-3 * node.spacing else loss


@compiled
def _shortfall(node: np.record, level: float) -> float:
    """E(D + U + W - level)+."""
    total = 0.0
    for point in range(node.points):
        for span in range(node.spans):
            loss = _mean_loss(node, level - node.at[point] - node.start[span], node.width[span])
            total += node.weight[point] * node.share[span] * loss
    return total


@compiled
def _tail(node: np.record, level: float) -> tuple[float, float]:
    """P(X > level) and E[X; X > level], for X = D + U + W. Between two whole units, both are exact."""
    lower, upper = _shortfall(node, level - node.spacing / 2), _shortfall(node, level + node.spacing / 2)
    chance = (lower - upper) / node.spacing
    return chance, (lower + upper) / 2 + level * chance


@compiled
def _is_steady(node: np.record, reviews: float) -> bool:
    """Whether the demand of so many reviews is known to within one review's."""
    return 12 * node.variance * max(reviews, 1.0) < node.rate**2 and node.rate >= 2


@compiled
def _set_gap(node: np.record, gap: float) -> None:
    """Sets S - s, and with it U, which is spread evenly over each of a few spans.

    By renewal theory the position stays a while at the top, and is then anywhere down to s. Steady demand takes it
    down in a known number of strides, and the last of those, which decides the shortages, has a span of its own.
    """
    rate = max(node.rate, 1e-12)
    lump, gap = node.variance / rate, max(np.floor(min(gap, node.widest) + 0.5), 1.0)
    first_fall, strides = max((rate - lump) / 2, 0.5), np.floor((gap - 1) / rate)
    at_top, between, at_last, doubt = max(rate, (rate + lump + min(lump, 1.0)) / 2), 0.0, 0.0, 0.0
    if gap + (rate + lump) / 2 < node.minimum or gap - 0.5 <= first_fall or (strides == 0 and _is_steady(node, 1.0)):
        gap = 1.0
    elif _is_steady(node, strides):
        between, at_last, doubt = (strides - 1) * rate, rate, sqrt(3 * strides * node.variance)
        gap = np.ceil(strides * rate + doubt) + 1
    else:
        between = gap - 0.5 - first_fall
    lot = node.minimum if gap == 1 and node.minimum > max(rate, node.multiple) else node.multiple
    whole = at_top + between + at_last
    node.shipments *= node.cycle * rate / max(whole, lot)
    node.gap, node.cycle, node.overshoot, node.spans = gap, max(whole, lot) / rate, lot - 1, 0
    node.used = node.used_variance = 0.0
    _add_span(node, at_top / whole, 0.0, 0.0)
    _add_span(node, between / whole, first_fall + between / 2, max(between - 1, 0.0))
    _add_span(node, at_last / whole, strides * rate, 2 * doubt)
    node.used_variance = max(node.used_variance - node.used**2, 0.0)


@compiled
def _add_span(node: np.record, share: float, middle: float, width: float) -> None:
    """Rounding an order up to its lots widens each span. `used_variance` gathers the square."""
    if share > 0:
        middle, width = middle + node.overshoot / 2, sqrt(width**2 + node.overshoot**2)
        node.share[node.spans], node.start[node.spans], node.width[node.spans] = share, middle - width / 2, width
        node.spans += 1
        node.used += share * middle
        node.used_variance += share * (middle**2 + width**2 / 12)


@compiled
def _clear_wait(node: np.record) -> None:
    node.points, node.wait, node.wait_square = 0, 0.0, 0.0


@compiled
def _add_point(node: np.record, chance: float, owed: float) -> None:
    node.at[node.points], node.weight[node.points] = owed, chance
    node.points += 1
    node.wait += chance * owed
    node.wait_square += chance * owed**2


@compiled
def _add_wait(node: np.record, chance: float, mean: float, variance: float) -> None:
    """Adds a case to W, as up to three points with that mean and variance, and none below zero."""
    if variance <= _NOTHING or mean <= _NOTHING:
        _add_point(node, chance, mean)
        return
    down = min(sqrt(3 * variance), mean)
    up = 3 * variance / down
    higher, lower = variance / (up * (up + down)), variance / (down * (up + down))
    _add_point(node, chance * lower, mean - down)
    _add_point(node, chance * (1 - lower - higher), mean)
    _add_point(node, chance * higher, mean + up)


@compiled
def _wait_variance(node: np.record) -> float:
    return max(node.wait_square - node.wait**2, 0.0)


@compiled
def _cost_at(node: np.record, level: float) -> float:
    """The newsvendor's, plus the holding of the mean."""
    return node.holding_cost * level + (node.holding_cost + node.backorder_cost) * _shortfall(node, level)


@compiled
def _least_level(node: np.record) -> float:
    """What the source owes is in no position, so a floor has to be higher by that."""
    floor = node.floor + np.floor(max(node.wait, 0.0) + 0.5) if node.floor > 0 and not node.is_counter else node.floor
    return floor - 1 + node.gap + node.overshoot


@compiled
def _stride(node: np.record) -> float:
    return max(np.floor(sqrt(node.sd**2 + node.used_variance + _wait_variance(node)) / 4), node.spacing)


@compiled
def _serve(node: np.record) -> float:
    """Sets the level of a node that faces customers, from where it last stood, and returns its cost."""
    mean, least, stride = node.mean + node.used + node.wait, _least_level(node), _stride(node)
    level = max(np.floor(mean + node.safety + 0.5), least)
    below, here, above = _cost_at(node, level - stride), _cost_at(node, level), _cost_at(node, level + stride)
    for _ in range(1000):
        if above < here:
            level, below, here, above = level + stride, here, above, _cost_at(node, level + 2 * stride)
        elif below < here and level - stride >= least:
            level, above, here, below = level - stride, here, below, _cost_at(node, level - 2 * stride)
        else:
            break
    curve, slope = above + below - 2 * here, (above - below) / 2
    if stride > 1 and curve > 0:
        move = min(max(-slope / curve, (least - level) / stride, -1.0), 1.0)
        level, here = level + move * stride, here + move * slope + move**2 * curve / 2
    node.level, node.safety = level, level - mean
    return here - node.holding_cost * mean


@compiled
def _serve_exactly(node: np.record) -> None:
    """The least whole level that keeps the promise, near the one that `_serve` found."""
    risk = node.holding_cost / (node.holding_cost + node.backorder_cost)
    reach = 2 * _stride(node)
    low, high = max(np.floor(node.level - reach), _least_level(node)) - 1, np.ceil(node.level + reach)
    while high - low > max(1.0, 1e-12 * high):
        level = np.floor((low + high) / 2)
        low, high = (level, high) if _tail(node, level + 0.5)[0] > risk else (low, level)
    node.level, node.service = high, 1 - _tail(node, high + 0.5)[0]


@compiled
def serve_share(nodes: np.ndarray, openings: np.ndarray, allowed: Floats) -> Floats:
    """Sets the least level at which no more than `allowed` units a review wait, where that is not NaN.

    `openings` are the same nodes with tables of D less its last review. Returns the units that wait.
    """
    waiting = np.full(nodes.size, np.nan)
    for row in np.flatnonzero(~np.isnan(allowed)):
        node, opening = nodes[row], openings[row]
        reach = node.first + node.last * node.spacing + max(node.at[: node.points].max(), 0.0)
        low = _least_level(node) - 1
        high = max(np.ceil(reach + (node.start + node.width)[: node.spans].max()), low + 1)
        while high - low > max(1.0, 1e-12 * high):
            level = np.floor((low + high) / 2)
            suffices = _shortfall(node, level) - _shortfall(opening, level) <= allowed[row]
            low, high = (low, level) if suffices else (level, high)
        node.cost += _cost_at(node, high) - _cost_at(node, node.level)
        node.level, node.service = high, 1 - _tail(node, high + 0.5)[0]
        waiting[row] = _shortfall(node, high) - _shortfall(opening, high)
    return waiting


@compiled
def _feed(nodes: np.ndarray, row: int, seen: np.record) -> float:
    """Sets a feeding node's own level, hands its shortages to its branches as their W, and returns its cost.

    `seen` is a copy of the node, in which W becomes W less the branches' U: what they have used but not yet asked for.
    """
    node, counter = nodes[row], -1
    used = used_variance = slack = claims = 0.0
    below = row + 1
    while below < node.end:
        branch = nodes[below]
        used, used_variance = used + branch.used, used_variance + branch.used_variance
        slack += branch.gap - 1 + branch.overshoot
        counter = below if branch.is_counter else counter
        # Levelling the chances of running short shares by spread, but no branch can do without more than it uses.
        branch.claim = sqrt(
            (branch.rate + 1e-12) * (sqrt(branch.sd**2 + branch.variance * (branch.end > below + 1)) + 1e-6)
        )
        claims += branch.claim
        _clear_wait(branch)
        below = branch.end
    if used_variance > 0:
        _clear_wait(seen)
        for deviations, chance in _NORMAL:
            _add_point(seen, chance, node.wait - used + deviations * sqrt(_wait_variance(node) + used_variance))

    mean, sd = node.mean + node.used + seen.wait, sqrt(node.sd**2 + node.used_variance + _wait_variance(seen))
    least = _least_level(node) if node.floor > 0 else -slack
    node.level = seen.level = max(np.floor(mean + node.margin * max(sd, 1.0) + 0.5), least)
    short = 0.0 if node.is_ample else _shortfall(seen, node.level)
    is_short, total = (0.0, 0.0) if node.is_ample else _tail(seen, node.level + 0.5)
    node.service = 1 - is_short

    below = row + 1
    while below < node.end:
        branch = nodes[below]
        branch.claim /= claims
        if below == counter and not node.is_ample:
            _leave_spare(seen, branch, is_short, total, mean, sd)
        elif node.service > _NOTHING:
            _add_point(branch, node.service, 0.0)
        can_ship = max(node.shipments, _SHARES_RESERVE / branch.cycle * (counter >= 0))
        while_short = min(can_ship, _SPLIT_SHIPMENTS / branch.cycle)
        branch.shipments = node.service / branch.cycle + is_short * while_short
        below = branch.end

    stock = max(node.level - mean + short, 0.0) if counter < 0 else 0.0  # a counter's cost counts it
    edge = max(node.level, np.floor(mean - 2 * sd)) + 0.5
    width = max(np.floor((max(node.level + 1.8 * sd, mean + 2.5 * sd) - edge) / (_SLICES - 1) + 0.5), 1.0)
    for piece in range(_SLICES):
        is_last = piece == _SLICES - 1
        less, beyond = (0.0, 0.0) if is_last or is_short < _NOTHING else _tail(seen, edge + width)
        if is_short - less > _NOTHING:
            owed = max((total - beyond) / (is_short - less) - node.level, 1e-6)
            within = max(owed + node.level - edge - 0.5, 0.0) ** 2 if is_last else (width**2 - 1) / 12
            stock += (is_short - less) * _share_out(nodes, row, is_short - less, owed, min(within, owed**2))
        edge, is_short, total = edge + width, less, beyond
    return node.holding_cost * (stock + _WAIT_PRICE * short)


@compiled
def _leave_spare(seen: np.record, counter: np.record, chance: float, total: float, mean: float, sd: float) -> None:
    """A node's own customers also have whatever its branches leave, which is a W below zero."""
    edge = min(seen.level, np.ceil(mean + 2 * sd)) + 0.5
    for piece in range(_SPARE_SLICES):
        edge -= ceil(max(sd, 1.0) * (2 * piece + 1) / 4)
        more, beyond = (1.0, mean) if piece == _SPARE_SLICES - 1 else _tail(seen, edge)
        if more - chance > _NOTHING:
            _add_point(counter, more - chance, min((beyond - total) / (more - chance) - seen.level, 0.0))
            chance, total = more, beyond


@compiled
def _share_out(nodes: np.ndarray, row: int, chance: float, owed: float, variance: float) -> float:
    """Gives each branch its part of a shortage, and the spread by which no sharing can level the branches.

    While the node waits for a delivery it has nothing to share, and each branch drifts with its own demand.
    Returns what stays at the node because it makes up no lot.
    """
    node = nodes[row]
    idle = max(node.used, node.rate * (1 / max(node.shipments, _NOTHING) - node.cycle) / 2)
    drift = min(max(owed - node.rate / 2, 0.0), idle) / owed
    by_use = max(drift, min(owed / (node.mean + node.used + node.wait + _NOTHING), 1.0))
    below, unshipped = row + 1, 0.0
    while below < node.end:
        branch = nodes[below]
        share = by_use * branch.rate / node.rate + (1 - by_use) * branch.claim if node.rate > 0 else branch.claim
        mean, lump = share * owed, branch.variance / max(branch.rate, 1e-12)
        levelled, most = (1 - drift) * mean, _UNEVENNESS * lump
        spread = share**2 * variance + (1 - share) * lump * (drift * mean + levelled * most / (levelled + most + 1e-12))
        # A lot is shipped whole or not at all, so even a small shortage may hold it back for a review.
        held_back = max(min(branch.overshoot / 2, branch.rate) - mean, 0.0)
        mean, unshipped = mean + held_back, unshipped + held_back
        spread += min(mean * branch.overshoot, branch.overshoot**2 / 6)
        if branch.spacing == 1:  # reading between whole units already adds this much
            spread -= mean * (1 - mean) if mean < 0.5 else 1 / 6
        _add_wait(branch, chance, mean, spread)
        below = branch.end
    return unshipped


@compiled
def _cost(nodes: np.ndarray, root: int) -> float:
    """Of a node and all below it, whose levels it sets. The last row of `nodes` is for scratch."""
    total = 0.0
    for row in range(root, nodes[root].end):
        node = nodes[row]
        if node.end == row + 1:
            node.cost = _serve(node)
        else:
            nodes[-1] = node
            node.cost = _feed(nodes, row, nodes[-1])
        node.cost += node.order_cost * node.shipments
        total += node.cost
    return total


@compiled
def _seek_gap(nodes: np.ndarray, row: int, best: float) -> float:
    node = nodes[row]
    gap = node.gap
    for share in (0.4, -0.4, 0.15, -0.15):
        while True:
            stride = max(np.floor(abs(share) * max(gap, node.rate)), 1.0)
            stride = max(stride, node.rate) if _is_steady(node, gap / max(node.rate, 1.0) - 1) else stride
            _set_gap(
                node, max(gap, node.rate / 2, node.minimum - node.rate / 2) + stride if share > 0 else gap - stride
            )
            cost = np.inf if node.gap == gap else _cost(nodes, row)
            if not cost < best * (1 - 1e-6):
                break
            best, gap = cost, node.gap
    _set_gap(node, gap)
    return best


@compiled
def _seek_margin(nodes: np.ndarray, row: int, best: float, stride: float) -> float:
    node = nodes[row]
    # Where the cycle makes most of a deviation, demand's own spread is a small part of one.
    margin, finest = (
        node.margin,
        0.1 * max((node.sd + _NOTHING) / (sqrt(node.sd**2 + node.used_variance) + _NOTHING), 0.1),
    )
    while stride > (finest if _is_steady(node, node.cycle - 1) else 0.1):
        for sign in (1.0, -1.0):
            start = margin
            while -3 <= margin + sign * stride <= 7:
                node.margin = margin + sign * stride
                cost = _cost(nodes, row)
                if not cost < best * (1 - _NOTHING):
                    break
                best, margin = cost, node.margin
            if margin != start:
                break
        stride /= 2
    node.margin = margin
    return best


@compiled
def _economic_gap(node: np.record, order_cost: float) -> float:
    return sqrt(2 * order_cost * node.rate / node.holding_cost) - node.rate / 2


@compiled
def _settle(nodes: np.ndarray, row: int) -> None:
    """Chooses a feeding node's level and gap. Whole units give the cost several hollows, so the search begins wide."""
    node, best, margin = nodes[row], np.inf, 0.0
    for trial in (2.0, 1.0, 0.0, -1.0, -2.0):
        node.margin = trial
        cost = _cost(nodes, row)
        if cost < best * (1 - _NOTHING):
            best, margin = cost, trial
    node.margin = margin
    if node.is_ample:
        return
    best = _seek_margin(nodes, row, best, 0.5)
    if node.order_cost > 0:
        best = _seek_margin(nodes, row, _seek_gap(nodes, row, best), 0.25)
    _try_one_cycle(nodes, row, best)


@compiled
def _try_one_cycle(nodes: np.ndarray, row: int, best: float) -> None:
    """In place of cycles of their own, the branches may all be supplied whenever the node is."""
    node, shipping = nodes[row], 0.0
    for branch in nodes[row : node.end]:
        branch.kept_gap, branch.kept_margin = branch.gap, branch.margin
    below = row + 1
    while below < node.end:
        shipping += nodes[below].order_cost
        _set_gap(nodes[below], 1.0)
        below = nodes[below].end
    if shipping > 0:
        node.margin = -2.0
        _set_gap(node, _economic_gap(node, node.order_cost + shipping))
        cost = _cost(nodes, row)
        if cost < 1.15 * best and _seek_margin(nodes, row, _seek_gap(nodes, row, cost), 0.5) < best * (
            1 - _JOINT_SAVING
        ):
            return
    for branch in nodes[row : node.end]:
        _set_gap(branch, branch.kept_gap)
        branch.margin = branch.kept_margin


@compiled
def solve(nodes: np.ndarray) -> None:
    """Leaves each node at the best levels found. `level` is its own part of its echelon's highest position."""
    root = 0
    while root < nodes.size - 1:
        end, feeders = nodes[root].end, 0
        for row in range(root, end):
            node = nodes[row]
            node.cycle, node.shipments, node.margin, node.safety = 1.0, 1.0, 0.5, node.sd
            _set_gap(node, _economic_gap(node, node.order_cost))
            _add_point(node, 1.0, 0.0)
            feeders += node.end > row + 1
            if node.end == row + 1 and node.order_cost > 0:
                _seek_gap(nodes, row, _cost(nodes, row))
        for _ in range(min(feeders, 2)):
            _cost(nodes, root)
            for row in range(end - 1, root - 1, -1):
                if nodes[row].end > row + 1:
                    _settle(nodes, row)
        _cost(nodes, root)
        for row in range(root, end):
            if nodes[row].end == row + 1:
                _serve_exactly(nodes[row])
        root = end
