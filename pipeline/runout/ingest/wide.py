"""Tables with a column for each period."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from runout.ingest import limits
from runout.ingest.aliases import total_words
from runout.ingest.dates import Span, date_readings, read_date
from runout.ingest.grid import Notice, refusal, shown

_GRAINS = ("day", "week", "month", "quarter")
_TELESCOPING = (("week", "month"), ("week", "quarter"))  # the last week may reach into the first month


def is_period(header: str, date_format: str | None) -> bool:
    spans = [read_date(header, None, date_format), *date_readings(header).values()]
    return any(span and limits.EARLIEST_DATE <= span.start <= limits.LATEST_DATE for span in spans)


@dataclass
class Periods:
    """The period columns that count, by position."""

    spans: dict[int, Span]
    notices: list[Notice] = field(default_factory=list)


def choose_periods(place: str, line: int, header: list[str], spans: dict[int, Span | None], used: set[int]) -> Periods:
    """Leaves out subtotals, such as a quarter beside its months, and refuses a header that would lose a period."""
    readable = {position: span for position, span in spans.items() if span}
    chosen = Periods({at: span for at, span in readable.items() if not _is_subtotal(span, readable)})
    for position, text in enumerate(header):
        if position in readable or (position in used and position not in spans) or not _may_be_period(text):
            continue
        if position in spans or min(spans) < position < max(spans):
            raise refusal(place, f"{shown(text)} stands among the periods, but is not one. Correct or remove it.", line)
        message = f"The column {shown(text)} is ignored. If it is a period, write it like the others."
        chosen.notices.append(Notice("misspelt_column", message, line))
    for (first, one), (second, other) in pairwise(sorted(chosen.spans.items(), key=lambda each: each[1].start)):
        if other.start < one.end and (one.start == other.start or (one.grain, other.grain) not in _TELESCOPING):
            both = f"{shown(header[first])} and {shown(header[second])}"
            raise refusal(place, f"{both} overlap, so a period has two columns. Keep one.", line)
    for (first, one), (second, other) in pairwise(chosen.spans.items()):
        if abs(one.start.year - other.start.year) >= 7:  # "Jan 05", "Jan 12" are weeks without their year
            both = f"{shown(header[first])} and {shown(header[second])} would be {one.start} and {other.start}"
            raise refusal(place, f"{both}. Write the periods with their full years.", line)
    return chosen


def _is_subtotal(span: Span, others: dict[int, Span]) -> bool:
    """Whether shorter periods cover it, give or take the weeks that straddle its ends."""
    finer, end = _GRAINS[: _GRAINS.index(span.grain)], span.end
    inside = (
        [each for each in others.values() if each.grain in finer and span.start <= each.start < end] if finer else []
    )
    return sum((each.end - each.start).days for each in inside) >= 0.7 * (end - span.start).days


def _may_be_period(text: str) -> bool:
    is_summary = re.search(
        rf"\b({'|'.join(total_words())}|ytd|avg|average|mean)\b|^(fy ?)?\d{{4}}$|^[qh]\d$", text.lower()
    )
    return bool(re.search(r"\d", text)) and not is_summary
