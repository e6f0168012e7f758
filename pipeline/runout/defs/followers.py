"""What is made, as assets, from the published warehouse. To add one, list it in FOLLOWERS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from runout.desk.page import Grid
from runout.warehouse.release import open_release
from runout.workspace import Workspace

Rows = list[dict[str, str]]
Metadata = Mapping[str, str | int | float | Rows]
_MOST_FAMILIES = 15


@dataclass(frozen=True)
class Follower:
    asset: str
    """Its name, with a dot between the parts of its key."""
    group: str
    description: str
    doing: str
    """What the progress display says."""
    make: Callable[[Workspace], Metadata]
    """Opens the release itself, and imports what it needs only when it is called."""
    is_nightly: bool = False
    """Whether every unattended run makes it after publishing. If not, it is materialized by hand."""


def _write_report(workspace: Workspace) -> Metadata:
    from runout.desk.report import write_report

    with open_release(workspace) as release:
        write_report(release, workspace.report)
        return {"file": workspace.report.name, "run": release.run_id}


def _score(workspace: Workspace) -> Metadata:
    from runout.desk.scorecard import score, sections

    with open_release(workspace) as release:
        card = score(release)
    figures = {
        name: round(value, 4)
        for whole in card.by("all")
        for name in ("parts", "bias", "error", "naive_error", "coverage")
        if (value := getattr(whole, name)) is not None
    }
    shown: dict[str, str | Rows] = {}
    for part in sections(card, _MOST_FAMILIES):
        if sentences := [block for block in part.blocks if isinstance(block, str)]:
            shown[part.title] = " ".join(sentences)
        for number, grid in enumerate((block for block in part.blocks if isinstance(block, Grid)), 1):
            shown[f"{part.title}, table {number}"] = [dict(zip(grid.header, row, strict=True)) for row in grid.rows]
    return {"run": release.run_id, "periods": card.span.periods, **figures, **shown}


FOLLOWERS = (
    Follower(
        "report", "publishing", "The plan as one HTML page.", "Writing the report", _write_report, is_nightly=True
    ),
    Follower(
        "scorecard",
        "evidence",
        "Past forecasts beside what was then used.",
        "Scoring the forecasts",
        _score,
        is_nightly=True,
    ),
)
