"""Reads the files in DIR/data, decides the orders, checks them and publishes DIR/warehouse.duckdb."""

import argparse
import sys
from collections.abc import Sequence
from datetime import UTC, date, datetime

from runout.cli.options import add_as_of, add_assignments, add_workspace
from runout.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_workspace(parser)
    add_as_of(parser)
    add_assignments(parser)
    parser.add_argument(
        "--unattended",
        action="store_true",
        help="for cron: like a scheduled run, hold back a plan that is unlike the last, and run schedule.on_failure",
    )


def run(arguments: argparse.Namespace) -> None:
    plan(arguments.workspace, arguments.as_of, arguments.assignments, is_unattended=arguments.unattended)


def plan(
    workspace: Workspace, as_of: date | None = None, assignments: Sequence[str] = (), *, is_unattended: bool = False
) -> None:
    """Plans, with progress on stderr and the summary on stdout."""
    from runout.settings.loading import load_settings

    if is_unattended:
        print(f"Started at {datetime.now(UTC):%Y-%m-%d %H:%M} UTC.", file=sys.stderr)  # cron's log has no times
    workspace.require()
    if not is_unattended:  # a person hears of a typo at once; an unattended run must fail where it is recorded
        load_settings(workspace, as_of, assignments)

    from runout.cli.progress import Progress
    from runout.defs.launch import launch
    from runout.stages.publish.messages import Request
    from runout.warehouse.release import open_release

    request = Request("cron" if is_unattended else "cli", as_of, tuple(assignments))
    with Progress() as progress:
        path = launch(workspace, request, progress, owns_process=True)
    from runout.cli.summary import summary  # only now, or it would hold up the start of Dagster's process

    with open_release(workspace, path) as release:
        print("\n".join(summary(release)))
