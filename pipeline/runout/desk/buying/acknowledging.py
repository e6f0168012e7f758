"""A planner has read a warning and accepts it, so it stops marking orders for review until its facts change."""

import json
from collections.abc import Sequence

from runout.desk.buying.sitting import Outcome, sitting, tidy
from runout.desk.rows import Row, rows_of
from runout.desk.wording import counted
from runout.errors import UnusableInput
from runout.warehouse import sql
from runout.warehouse.release import Release

_COUNTING_STAGES = ("read_files", "clean_rows", "audit")
"""Their warnings count what the files hold, unless they say "about". Later stages estimate."""
_DOUBTED = "select count(*) from order_states where needs_review"


def acknowledge(
    release: Release, warning_ids: Sequence[str], *, reason: str | None = None, who: str | None = None
) -> Outcome:
    with sitting(release, who) as at:
        before, found = sql.value(release.db, _DOUBTED), _warnings(release, warning_ids)
        new = [warning for warning in found if warning.acknowledgement is None]
        at.record("acknowledge", [{**_subject(each, reason), "details": _details(each)} for each in new])
    cleared = before - sql.value(release.db, _DOUBTED)
    said = [f"Acknowledged {counted(len(new), 'warning')}, which clears {counted(cleared, 'order')} of review."]
    if len(new) < len(found):
        said.append(f"{len(found) - len(new):,} had been acknowledged already.")
    return Outcome(said)


def reopen(
    release: Release, warning_ids: Sequence[str], *, reason: str | None = None, who: str | None = None
) -> Outcome:
    """Undoes acknowledgements."""
    with sitting(release, who) as at:
        found = [warning for warning in _warnings(release, warning_ids) if warning.acknowledgement]
        at.record("reopen", [{**_subject(each, reason), "refers_to": each.acknowledgement} for each in found])
    return Outcome([f"Reopened {counted(len(found), 'warning')}."])


def _warnings(release: Release, warning_ids: Sequence[str]) -> list[Row]:
    query = (
        """from warning_states where warning_id in (select unnest(from_json(?, '["varchar"]'))) """
        "qualify row_number() over (partition by warning_id) = 1 order by code, item, site, warning_id"
    )
    found = rows_of(release.db.execute(query, [json.dumps(list(warning_ids))]))
    if unknown := set(warning_ids) - {warning.warning_id for warning in found}:
        raise UnusableInput(f"This plan has no warning {min(unknown)}. It has gone or changed, so look again.")
    return found


def _subject(warning: Row, reason: str | None) -> dict[str, object]:
    return {name: getattr(warning, name) for name in ("item", "site", "code", "message")} | {"reason": tidy(reason)}


def _details(warning: Row) -> str:
    is_estimate = warning.step not in _COUNTING_STAGES or "about " in warning.message.lower()
    return json.dumps({"file": warning.file, "is_estimate": is_estimate})
