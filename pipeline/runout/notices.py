"""Tells whoever reads the plan, or opens the nightly report, what has happened since."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from html import escape

from runout.drafts import drafting
from runout.workspace import Workspace

_FAILED, _OUTDATED = "A later run failed", "This page is out of date"
_STOPPED, _BEFORE = "It was stopped before it had published.", " Before that, "


def note_failure(workspace: Workspace, reason: str) -> None:
    """It stands until another plan is published."""
    text = f"{_FAILED}, at {_now()}: {reason}"
    with suppress(OSError):  # the failure may be a full disk
        workspace.failure_note.write_text(text, encoding="utf-8")
    _mark_report(workspace, text, in_place_of=[_FAILED])


def note_stop(workspace: Workspace) -> None:
    """A standing failure is told too, as its cause may still be there."""
    standing = ""
    with suppress(OSError):
        standing = workspace.failure_note.read_text(encoding="utf-8").rpartition(_BEFORE)[2]
    is_told = standing and not standing.endswith(_STOPPED)
    note_failure(workspace, _STOPPED + (_BEFORE + standing.replace(_FAILED, "a run failed", 1) if is_told else ""))


def note_newer_plan(workspace: Workspace) -> None:
    """Even a run that is about to write a new report marks the old one, as it may not get that far."""
    with suppress(OSError):
        workspace.failure_note.unlink(missing_ok=True)
    text = f"{_OUTDATED}: a newer plan was published at {_now()}. `runout report` writes its page."
    _mark_report(workspace, text, in_place_of=[_FAILED, _OUTDATED])


def _now() -> str:
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"


def _mark_report(workspace: Workspace, notice: str, in_place_of: list[str]) -> None:
    """Edits the page, as making it again takes long, and might fail for the same cause as the run. Never raises."""
    with suppress(OSError, ValueError):
        before, opening, rest = workspace.report.read_text(encoding="utf-8").partition('<div id="alarms">')
        if opening:
            alarms, closing, after = rest.partition("</div>")
            kept = re.sub(f'<p class="alarm">({"|".join(in_place_of)})[^<]*</p>', "", alarms)
            with drafting(workspace.report.resolve()) as draft:
                page = f'{before}{opening}<p class="alarm">{escape(notice)}</p>{kept}{closing}{after}'
                draft.write_text(page, encoding="utf-8")
