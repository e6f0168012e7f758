"""Runs the stores as the factory has: a plain min/max, set from past use, that knows nothing of what is coming."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from runout.arrays import Floats
from runout.demo.days import AS_OF, day_at, day_number, working_day
from runout.demo.parts import Part

_MONTH = 365 / 12
_WEEKS_BETWEEN_REVISIONS = 26
_WEEKS_OF_FIRST_ESTIMATE = 26


class Levels(NamedTuple):
    minimum: float
    maximum: float


class Purchase(NamedTuple):
    quantity: float
    ordered: date
    due: date
    arrives: date


@dataclass(frozen=True)
class Stores:
    levels: Levels
    on_hand: float
    purchases: list[Purchase]


def run_stores(part: Part, used: Floats) -> Stores:
    """Each week the buyer tops the position up to the maximum, if it has fallen to the minimum."""
    if not used.any():
        return Stores(Levels(0, 0), 0, [])
    draw = part.dice("stores")
    first_use = int(np.flatnonzero(used)[0])
    caution, revision_week = draw.uniform(0.7, 1.3), draw.randint(_WEEKS_BETWEEN_REVISIONS)
    last_call = min(part.columns.get("last_order_date", AS_OF), part.used_until, part.bought_until)

    levels = _levels(part, used[first_use : first_use + 7 * _WEEKS_OF_FIRST_ESTIMATE], caution)
    opening = _in_lots(part, levels.minimum + draw.uniform() * (levels.maximum - levels.minimum))
    bought, purchases = 0.0, []
    for week, today in enumerate(range(first_use, day_number(last_call), 7)):
        if week >= _WEEKS_OF_FIRST_ESTIMATE and week % _WEEKS_BETWEEN_REVISIONS == revision_week:
            levels = _levels(part, used[max(today - 365, first_use) : today], caution)
        position = opening + bought - used[:today].sum()
        if position <= levels.minimum and position < levels.maximum:
            purchases.append(_purchase(part, levels.maximum - position, day_at(today), draw))
            bought += purchases[-1].quantity
    received = sum(purchase.quantity for purchase in purchases if purchase.arrives < AS_OF)
    return Stores(levels, opening + received - used.sum(), purchases)


def _levels(part: Part, used: Floats, caution: float) -> Levels:
    """The lead time and some weeks' safety, and on top of that a lot that is smaller for a part that costs more."""
    monthly = used.mean() * _MONTH
    spend = monthly * part.unit_cost
    lot_months = 2 if spend > 2000 else 3 if spend > 400 else 6 if spend > 60 else 10
    if part.component.is_made:  # assemblies are made little and often
        lot_months, caution = 1, caution / 2
    minimum = monthly * (part.lead_time_days / _MONTH + part.safety_months * caution)
    grain = part.lot if part.lot % 1 else 1
    return Levels(*(grain * math.ceil(level / grain) for level in (minimum, minimum + monthly * lot_months)))


def _purchase(part: Part, wanted: float, today: date, draw: np.random.RandomState) -> Purchase:
    ordered = working_day(today)
    due = ordered + timedelta(days=part.lead_time_days)
    arrives = working_day(due + timedelta(days=int(draw.exponential(part.supplier.days_late))))
    return Purchase(_in_lots(part, max(wanted, part.component.moq)), ordered, due, arrives)


def _in_lots(part: Part, quantity: float) -> float:
    return part.lot * math.ceil(quantity / part.lot - 1e-9)
