"""A column chart in text: history, then the forecast."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from runout.desk.page import Drawing
from runout.desk.wording import estimate

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_HEIGHT = 5
_COLUMNS = 72


class Series(NamedTuple):
    values: Sequence[float | None]
    """None is a period that says nothing, and is drawn as a question mark."""
    label: str
    corrected: Collection[int] = ()
    """Places in `values` that get a mark on the axis."""


def chart(past: Series, future: Series) -> Drawing:
    top = max(value or 0 for value in (*past.values, *future.values))
    wide = max(1, min(3, _COLUMNS // (len(past.values) + len(future.values))))
    axis = estimate(top)

    def cells(series: Series, level: int) -> str:
        return "".join(_cell(value, top, level) * wide for value in series.values)

    lines = [
        f"{axis if level == _HEIGHT - 1 else '':>{len(axis)}} │{cells(past, level)}│{cells(future, level)}"
        for level in reversed(range(_HEIGHT))
    ]
    left, right = wide * len(past.values), wide * len(future.values)
    marks = "".join(("c" if place in past.corrected else "─").center(wide, "─") for place in range(len(past.values)))
    lines.append(f"{0:>{len(axis)}} └{marks}┴{'─' * right}")
    lines.append(f"{'':{len(axis)}}  {past.label:<{left}} {future.label}")
    return Drawing(lines)


def _cell(value: float | None, top: float, level: int) -> str:
    if value is None:
        return " " if level else "?"
    # Rounding up keeps a single unit visible beside a hundred.
    eighths = math.ceil(8 * _HEIGHT * value / top - 1e-6) if top else 0
    return _EIGHTHS[min(max(eighths - 8 * level, 0), 8)]
