"""Adds and removes corrections for the desk. They have a file of their own, so the planner's is never written to."""

import csv
import io
from dataclasses import dataclass
from datetime import date

from runout.desk.lookup import ItemKey, find_item
from runout.desk.rows import rows_of
from runout.drafts import drafting
from runout.errors import UnusableInput
from runout.inputs import LARGEST_QUANTITY
from runout.periods import Period, period_number
from runout.warehouse import sql
from runout.warehouse.lock import exclusive
from runout.warehouse.release import Release, open_release
from runout.workspace import DESK_CORRECTIONS, Workspace

_COLUMNS = ["item", "site", "date", "document", "quantity", "reason"]


@dataclass(frozen=True)
class _Subject:
    """The period of an item that a correction speaks of."""

    key: ItemKey
    day: date
    period: Period

    def is_in(self, row: dict[str, str]) -> bool:
        if (row["item"], row["site"]) != self.key or row["document"] or not row["date"]:
            return False
        return bool(period_number(date.fromisoformat(row["date"]), self.period) == period_number(self.day, self.period))


def add_correction(workspace: Workspace, item: str, site: str, day: date, quantity: float, reason: str = "") -> None:
    """In place of the desk's earlier one for the period that holds `day`. It counts from the next plan on."""
    if not 0 <= quantity <= LARGEST_QUANTITY:
        raise UnusableInput(f"A correction is a number of units, 0 or more, and not {quantity}.")
    with exclusive(workspace), open_release(workspace) as release:
        subject = _subject(release, item, site, day)
        _require_correctable(release, subject)
        # With three decimals, 1.250 could be read as a thousand and more.
        units = f"{quantity:.0f}" if quantity % 1 == 0 else f"{quantity:.6f}"
        note = " ".join(reason.split()).lstrip("=+-@ ")  # a spreadsheet would run it as a formula
        row = dict(zip(_COLUMNS, (*subject.key, str(day), "", units, note), strict=True))
        _write(workspace, [*(old for old in _read(workspace) if not subject.is_in(old)), row])


def remove_correction(workspace: Workspace, item: str, site: str, day: date) -> None:
    with exclusive(workspace), open_release(workspace) as release:
        subject, rows = _subject(release, item, site, day), _read(workspace)
        kept = [row for row in rows if not subject.is_in(row)]
        if kept == rows:
            raise UnusableInput(
                f"data/{DESK_CORRECTIONS} has no such correction. One in another file is removed there."
            )
        _write(workspace, kept)


def written_correction(release: Release, item: str, site: str, day: date) -> float | None:
    """What the desk's file says that the period counts as, whether or not a plan has read it yet."""
    subject = _subject(release, item, site, day)
    return next((float(row["quantity"]) for row in _read(release.workspace) if subject.is_in(row)), None)


def _subject(release: Release, item: str, site: str, day: date) -> _Subject:
    return _Subject(find_item(release.db, item, site), day, release.settings().period)


def _require_correctable(release: Release, subject: _Subject) -> None:
    asked = {**subject.key._asdict(), "day": subject.day, "period": subject.period}
    [facts] = rows_of(sql.execute(release.db, "desk/correctable", own_file=DESK_CORRECTIONS, **asked))
    if not facts.is_in_history:
        raise UnusableInput(f"The {subject.period} of {subject.day} is not part of history, so it can't be corrected.")
    if facts.rival:
        raise UnusableInput(
            f"data/{facts.rival['file']}, line {facts.rival['line']}, corrects this already. Change it there."
        )


def _read(workspace: Workspace) -> list[dict[str, str]]:
    """Refuses a file that was saved in another shape, as writing it anew could lose something."""
    path = workspace.data / DESK_CORRECTIONS
    if not path.exists():
        return []
    try:
        header, *lines = csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig"), newline=""))
        rows = [dict(zip(_COLUMNS, line, strict=True)) for line in lines if line]
        for row in (row for row in rows if row["date"]):
            date.fromisoformat(row["date"])
        if header == _COLUMNS:
            return rows
    except (ValueError, csv.Error):
        pass
    raise UnusableInput(
        f"data/{DESK_CORRECTIONS} is no longer as the desk wrote it, so it is left alone. "
        "Give it another name that starts with corrections, where it goes on counting."
    )


def _write(workspace: Workspace, rows: list[dict[str, str]]) -> None:
    path = workspace.data / DESK_CORRECTIONS
    try:
        if not rows:
            path.unlink()
            return
        with drafting(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, _COLUMNS, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
    except OSError as error:
        raise UnusableInput(
            f"data/{DESK_CORRECTIONS} can't be written: {error.strerror}. Close it if it is open."
        ) from None
