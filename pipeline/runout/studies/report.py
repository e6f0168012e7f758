"""What a study found, before it is drawn or written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd
from numpy.typing import ArrayLike

from runout.simulation import Estimate


class Series(NamedTuple):
    name: str
    values: ArrayLike
    margin: ArrayLike | None = None
    is_paper: bool = False


@dataclass(frozen=True)
class Panel:
    """Numbers along x make lines, and names make bars."""

    title: str
    x: Sequence[str] | ArrayLike
    series: Sequence[Series]
    x_label: str = ""
    marks: Mapping[str, float] = field(default_factory=dict)
    """The paper's results, as places on x."""


class Plot(NamedTuple):
    name: str
    caption: str
    panels: Sequence[Panel]


class Beside(NamedTuple):
    """One of the paper's results, and ours."""

    measure: str
    paper: str
    ours: str


@dataclass(frozen=True)
class Section:
    title: str
    findings: Sequence[str]
    """Worded from the results."""
    beside: Sequence[Beside]
    tables: Mapping[str, pd.DataFrame]
    """Each becomes a CSV file."""
    plot: Plot | None = None
    shown: Sequence[Sequence[str]] = ()
    """A small table for the page: its header, then its rows."""


@dataclass(frozen=True)
class Report:
    title: str
    paper: str
    sections: Sequence[Section]
    given: str
    """What came from the paper, or from the workspace."""
    assumed: Sequence[str]


def give_or_take(found: Estimate, form: str) -> str:
    """A margin that would round to nothing is shown as the last digit's unit, so that no draw passes for exact."""
    unit = 10.0 ** -(int(form[-2]) + 2 * form.endswith("%"))
    margin = max(float(found.margin), unit) if found.margin else 0.0
    return f"{float(found.mean):{form}} ± {margin:{form.lstrip('+')}}"


def verdict(difference: Estimate, below: str, above: str, neither: str) -> str:
    """A difference counts only where its confidence interval leaves out 0."""
    if not abs(difference.mean) > difference.margin:
        return neither
    return below if difference.mean < 0 else above


def listed(words: Sequence[str], most: int = 6) -> str:
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)
