"""Finds one item's approved and placed lines in what the ERP shows of it. No unit there stands for two of ours."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

_TINY = 1e-6
_NEAR = 0.1
"""The share by which a delivery, with the use that is recorded since, may miss its order."""


@dataclass(frozen=True)
class Awaited:
    """One of our lines, and what the plan showed of the ERP when it was decided."""

    number: int
    site: str
    quantity: float
    since: date
    run_id: int
    order_id: str | None = None
    """None for an approval, which somebody may have entered without placing it."""
    has_lapsed: bool = False
    is_transfer: bool = False
    known: Sequence[str] = ()
    on_hand: float = 0
    on_order: float = 0
    used_since: float = 0


@dataclass(frozen=True)
class ErpLine:
    site: str
    mark: str
    quantity: float
    """0 if it is cancelled."""
    order_date: date | None = None
    our_number: str = ""
    is_transfer: bool = False
    is_nameless: bool = False
    """Without a number or an order date, an old line that has slipped looks like a new one."""


@dataclass(frozen=True)
class Sighting:
    decision: int
    site: str
    quantity: float
    lines: Mapping[str, float] = field(default_factory=dict)
    """The units that it took of each of the ERP's lines."""
    run_id: int | None = None


def in_lines(
    awaited: Sequence[Awaited], lines: Sequence[ErpLine], earlier: Sequence[Sighting], placed: set[tuple[str, str]]
) -> Iterator[Sighting]:
    """First by our number, then by an equal quantity, then oldest first. `placed` has each order_id and site."""
    ours = {order_id for order_id, _ in placed}
    taken: Counter[tuple[str, str]] = Counter()
    for sighting in earlier:
        taken.update({(sighting.site, mark): units for mark, units in sighting.lines.items()})
    waiting = []
    for line in _in_turn(awaited):
        numbered = [
            other
            for other in lines
            if other.our_number == line.order_id
            and (other.site == line.site or (line.order_id, other.site) not in placed)
        ]
        if numbered:
            yield _sighting(line, {other.mark: other.quantity for other in numbered})
        else:
            waiting.append(line)

    others = [other for other in lines if other.our_number not in ours]
    for must_be_equal in (True, False):
        for line in list(waiting):
            if found := _take(line, [other for other in others if _is_since(other, line)], taken, must_be_equal):
                taken.update({(line.site, mark): units for mark, units in found.items()})
                waiting.remove(line)
                yield _sighting(line, found)


def in_totals(
    awaited: Sequence[Awaited], on_hand: float, on_order: float, earlier: Sequence[Sighting], as_of: date
) -> Iterator[Sighting]:
    """For one site without a purchases file: on_order has risen, or it and the stock together have by half the line."""
    found = list(earlier)
    for line in _in_turn(awaited):
        taken = _taken_since(line, found)
        half, rise = line.quantity / 2, on_order - line.on_order - taken
        # A receipt of an older order can hide the rise, and the goods themselves may have come.
        if line.order_id and (on_order >= half or as_of > line.since) and rise + on_hand - line.on_hand >= half:
            rise = max(rise, rise + on_hand - line.on_hand)
        if rise >= (_TINY if line.order_id and not taken else half):
            found.append(Sighting(line.number, line.site, min(rise, line.quantity)))
            yield found[-1]


def in_balance(
    awaited: Sequence[Awaited], on_hand: float, on_order: float, earlier: Sequence[Sighting], *, has_lines: bool
) -> Iterator[Sighting]:
    """For one site: stock, orders and the use since have together risen by just our lines, which no export caught.

    A purchases file would show a line that is still open, so with one the goods must have come.
    """
    found = list(earlier)
    placed = [line for line in _in_turn(awaited) if line.order_id]
    for place, line in enumerate(placed):
        # An empty shelf may not have met the demand that is recorded.
        came = on_hand - line.on_hand + (line.used_since if on_hand else 0)
        rise = came + on_order - line.on_order - _taken_since(line, found)
        least, most = (1 - _NEAR) * line.quantity, (1 + _NEAR) * sum(each.quantity for each in placed[place:])
        if least <= rise <= most and (came >= least or not has_lines):
            found.append(Sighting(line.number, line.site, min(rise, line.quantity)))
            yield found[-1]


def _in_turn(awaited: Sequence[Awaited]) -> list[Awaited]:
    return sorted(awaited, key=lambda line: (line.has_lapsed, line.order_id is None, line.number))


def _taken_since(line: Awaited, found: Sequence[Sighting]) -> float:
    return sum(each.quantity for each in found if each.run_id is None or each.run_id > line.run_id)


def _is_since(other: ErpLine, line: Awaited) -> bool:
    return (
        (other.site, other.is_transfer) == (line.site, line.is_transfer)
        and other.mark not in line.known
        and (other.order_date is None or other.order_date >= line.since)
    )


def _take(
    line: Awaited, others: Sequence[ErpLine], taken: Mapping[tuple[str, str], float], must_be_equal: bool
) -> dict[str, float]:
    found: dict[str, float] = {}
    lacking = line.quantity
    for other in others:
        left = other.quantity - taken[other.site, other.mark]
        if must_be_equal:
            fits = abs(left - line.quantity) < _TINY
        else:  # what is left of a line that was rounded up is no sign of a second order
            fits = not other.is_nameless and (left == other.quantity or left >= line.quantity / 2)
        if fits and min(left, lacking) > _TINY:
            found[other.mark] = min(left, lacking)
            lacking -= found[other.mark]
    # A small order from somebody else does not use an approval up.
    return found if line.order_id or lacking <= line.quantity / 2 else {}


def _sighting(line: Awaited, lines: Mapping[str, float]) -> Sighting:
    return Sighting(line.number, line.site, sum(lines.values()), lines)
