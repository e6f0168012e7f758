"""Assets that work from the published warehouse. To add one, list it in FOLLOWERS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import dagster as dg

from runout.defs.scope import WAREHOUSE, Scope
from runout.desk.page import Grid
from runout.errors import RunoutError
from runout.warehouse.release import open_release
from runout.workspace import Workspace

Metadata = Mapping[str, str | int | float | dg.MetadataValue]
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
    shown: dict[str, str | dg.MetadataValue] = {}
    for part in sections(card, _MOST_FAMILIES):
        if sentences := [block for block in part.blocks if isinstance(block, str)]:
            shown[part.title] = " ".join(sentences)
        for number, grid in enumerate((block for block in part.blocks if isinstance(block, Grid)), 1):
            records = [dg.TableRecord(dict(zip(grid.header, row, strict=True))) for row in grid.rows]
            shown[f"{part.title}, table {number}"] = dg.MetadataValue.table(records)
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


def follower_asset(scope: Scope, follower: Follower) -> dg.AssetsDefinition:
    @dg.asset(
        key=scope.key(follower.asset),
        deps=[scope.key(WAREHOUSE)],
        group_name=scope.name(follower.group),
        description=follower.description,
    )
    def follow() -> dg.MaterializeResult:
        scope.listener.started(follower.doing)
        try:
            return dg.MaterializeResult(metadata=follower.make(scope.workspace))
        except RunoutError as error:
            raise dg.Failure(str(error), allow_retries=False) from error

    return follow
