"""Whether a quantity that a buyer has typed can be ordered, and at what price."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from math import ceil, floor, isclose

from runout.desk.rows import Row
from runout.desk.wording import amount, estimate, item_name, money
from runout.errors import UnusableInput
from runout.inputs import LARGEST_QUANTITY

_SURPRISING = 3
"""Times the proposal or, without one, the forecast. One zero too many is well past it."""


def require_orderable(terms: Row, quantity: float, today: date, *, off_lot: bool) -> None:
    name = item_name(terms.item, terms.site)
    if not 0 < quantity <= LARGEST_QUANTITY:
        raise UnusableInput(f"The quantity of {name} should be a number above 0. To order none, reject the line.")
    if bar := what_bars(terms, today):
        raise UnusableInput(f"{name} can't be ordered: {bar}.")
    pack = terms.units_per_purchase_unit if terms.order_type == "purchase" else None
    is_pack = bool(pack and pack != 1 and not off_lot)
    least, multiple = (0, terms.step) if off_lot else (terms.moq, terms.order_multiple)
    if quantity >= least - 1e-9 and isclose(quantity / multiple, round(quantity / multiple), rel_tol=1e-9):
        return
    smallest = max(ceil(least / multiple - 1e-9), 1)
    nearest = sorted({max(rounded(quantity / multiple), smallest) * multiple for rounded in (floor, ceil)})
    rules = [
        *([f"at least {amount(least)}"] if least > multiple else []),
        *([f"multiples of {amount(multiple)}"] if multiple != 1 else ["whole units"]),
    ]
    unit = (
        f" Quantities are in {terms.unit or 'base units'}: one {terms.purchase_unit or 'pack'} is {amount(pack or 1)}."
    )
    agreed = "" if off_lot or max(least, multiple) == terms.step else ", or add --off-lot if the supplier has agreed"
    raise UnusableInput(
        f"{name} is ordered in {', and '.join(reversed(rules))}, which {amount(quantity)} is not.{unit * is_pack} "
        f"Take {' or '.join(map(amount, nearest))}{agreed}."
    )


def what_bars(terms: Row, today: date) -> str | None:
    if terms.blocked:
        return "it is blocked"
    if terms.order_type == "purchase" and terms.last_order_date and terms.last_order_date < today:
        return f"the supplier took its last order on {terms.last_order_date}"
    return None


def cautions(terms: Row, quantity: float) -> Iterator[str]:
    name = item_name(terms.item, terms.site)
    if quantity >= _SURPRISING * terms.proposed > 0:
        yield f"{amount(quantity)} of {name} is {quantity / terms.proposed:,.0f} times the proposal."
    if quantity > terms.proposed and (doubt := _why_unused(terms, quantity)):
        yield f"{amount(quantity)} of {name} may not all be used: {doubt}."
    if terms.is_last_buy and quantity < terms.proposed:
        yield f"This is the last buy of {name}, so the {amount(terms.proposed - quantity)} that are cut may never come."
    price, better = unit_price(terms, quantity), unit_price(terms, terms.proposed)
    if terms.proposed and price > better and not isclose(price, better):
        yield f"At {amount(quantity)}, {name} misses a price break: each costs {money(price)}, not {money(better)}."


def _why_unused(terms: Row, quantity: float) -> str | None:
    if terms.replaced_by:
        return f"it is replaced by {terms.replaced_by}"
    if not terms.expected_use:
        return "no use of it is expected"
    position = terms.position + quantity
    lasts = position / terms.expected_use * terms.forecast_days
    if terms.shelf_life_days and lasts > terms.lead_time_days + terms.shelf_life_days:
        return f"it keeps for {amount(terms.shelf_life_days)} days, and stock would last about {lasts:,.0f}"
    if not terms.proposed and position >= _SURPRISING * terms.expected_use:
        return (
            f"that makes a position of {amount(position)}, and about {estimate(terms.expected_use)} "
            f"will be used in the next {terms.forecast_days:,} days"
        )
    return None


def unit_price(terms: Row, quantity: float) -> float:
    """Of a base unit, in the plan's currency."""
    if terms.proposed and isclose(quantity, terms.proposed):
        return float(terms.proposed_value / terms.proposed)
    return price_at(quantity, terms.breaks if terms.order_type == "purchase" else (), terms.unit_cost)


def price_at(quantity: float, breaks: Iterable[Sequence[float]], list_price: float) -> float:
    """`breaks` are least quantities with their prices, the smallest first."""
    reached = [price for least, price in breaks if least <= quantity + 1e-9]
    return float(reached[-1] if reached else list_price)
