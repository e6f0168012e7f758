"""Whether a warning still says what it said when it was acknowledged, although the plan's date has moved."""

import re
from datetime import date
from math import isclose

from duckdb import DuckDBPyConnection

from runout.warehouse import sql

WARNING_ID = "left(md5(concat_ws('|', code, item, site, file, message)), 10)"
"""SQL for the name by which a warning is acknowledged, from the columns of audit.problems."""
_DRIFT = 0.1
"""How far an estimate may move. Expected units and chances change a little every night."""
_DATE = r"\d{4}-\d\d-\d\d"
_FIGURE = re.compile(rf"({_DATE}|(?<![\w.-])\d+(?:,\d{{3}})*(?:\.\d+)?(?![\w-]))")


def acknowledged(db: DuckDBPyConnection, log: str, warnings: str, as_of: date) -> dict[str, int]:
    """For each warning_id in the table `warnings` that has one, the decision in `log` that acknowledges it."""
    pairs = sql.execute(db, "decisions/acknowledgements", log=log, warnings=warnings).fetchall()
    return {
        warning_id: number
        for warning_id, number, then, now, day, is_estimate in pairs
        if has_same_facts(then, now, (as_of - day).days, is_estimate=is_estimate)
    }


def has_same_facts(then: str, now: str, days: int, *, is_estimate: bool) -> bool:
    """A date or an age may have moved by the `days` between the two plans. Counts of what the files hold may not."""
    old, new = _FIGURE.split(then), _FIGURE.split(now)
    return old[::2] == new[::2] and all(
        before == after or _has_only_aged(before, after, days, following, is_estimate)
        for before, after, following in zip(old[1::2], new[1::2], new[2::2], strict=True)
    )


def _has_only_aged(before: str, after: str, days: int, following: str, is_estimate: bool) -> bool:
    try:
        if re.fullmatch(_DATE, before):
            return (date.fromisoformat(after) - date.fromisoformat(before)).days == days
        old, new = (float(figure.replace(",", "")) for figure in (before, after))
    except ValueError:  # a part number that looks like a date
        return False
    return (following.startswith(" day") and new - old == days) or (is_estimate and isclose(old, new, rel_tol=_DRIFT))
