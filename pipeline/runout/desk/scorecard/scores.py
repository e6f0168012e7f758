"""The scorecard's figures."""

import json
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import timedelta

from runout.desk.rows import Row, rows_of
from runout.warehouse import sql
from runout.warehouse.connection import another
from runout.warehouse.release import Release

MONTHS, MOST_MONTHS = 12, 36
FEWEST_FOR_DRIFT = 3
_DRIFT_WINDOW = {"week": timedelta(weeks=13), "month": timedelta(days=185), "quarter": timedelta(days=370)}


@dataclass(frozen=True)
class Scorecard:
    """Each part is the result of its namesake in sql/desk/scorecard/."""

    span: Row
    period: str
    """The plan's own, which the scored periods may predate."""
    currency: str
    groups: Sequence[Row] = ()
    """Empty if nothing can be scored yet."""
    planner: Sequence[Row] = ()
    hurt: Sequence[Row] = ()
    drifting: Sequence[Row] = ()
    periods: Sequence[Row] = ()

    def by(self, kind: str) -> list[Row]:
        return [group for group in self.groups if group.kind == kind]


def score(release: Release, months: int = MONTHS, most: int = 15) -> Scorecard:
    """Over the last `months` that can be scored. Lists of items are cut to `most`."""
    settings = json.loads(release.stored_settings)
    period, currency = settings["period"], settings["currency"]
    with closing(another(release.db)) as db:  # its temporary table goes with it
        (span,) = rows_of(sql.execute(db, "desk/scorecard/span", months=months, as_of=release.as_of, period=period))
        if not span.periods:
            return Scorecard(span, period, currency)
        facts = vars(span) | {"recent": span.until - _DRIFT_WINDOW[span.period], "fewest": FEWEST_FOR_DRIFT}
        sql.execute(db, "desk/scorecard/parts", "create temp table scored_parts as", **facts)
        found = (
            rows_of(sql.execute(db, f"desk/scorecard/{name}", most=most, **facts))
            for name in ("groups", "planner", "hurt", "drifting", "periods")
        )
        return Scorecard(span, period, currency, *found)
