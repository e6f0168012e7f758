"""The ranges that are built here: their batches, past and scheduled, and their bills of materials."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from runout.demo.days import AS_OF, FIRST_DAY, working_day
from runout.demo.parts import WORKS, Part, Range, Row, dice

_BATCHES_A_MONTH = 365 / 12 / 14


def batches(pumps: Range) -> Iterator[tuple[date, int]]:
    """The day and size of each batch: one a fortnight, until the range ends."""
    draw, day = dice(pumps.code, "batches"), working_day(FIRST_DAY)
    while pumps.end_date and day < pumps.end_date:
        yield day, round(pumps.rate / _BATCHES_A_MONTH * draw.uniform(0.75, 1.25))
        day += timedelta(weeks=2)


def schedule(parts: Sequence[Part]) -> Iterator[Row]:
    for pumps in dict.fromkeys(part.built_into for part in parts if part.built_into):
        for day, quantity in batches(pumps):
            if day >= AS_OF:
                yield {"item": _finished(pumps), "site": WORKS, "date": day, "quantity": quantity}


def bill_of_materials(parts: Sequence[Part]) -> Iterator[Row]:
    for part in parts:
        if pumps := part.built_into:
            parent = f"{pumps.code}-{part.component.inside}" if part.component.inside else _finished(pumps)
            yield {"parent": parent, **part.key, "quantity": part.component.per}


def _finished(pumps: Range) -> str:
    return f"{pumps.code}-PUMP"
