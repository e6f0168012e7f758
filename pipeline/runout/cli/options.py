"""What several commands share."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING

from runout.cli.terminal import warn
from runout.workspace import Workspace

if TYPE_CHECKING:
    from runout.warehouse.release import Release


def add_workspace(parser: argparse.ArgumentParser) -> None:
    """Gives `arguments.workspace`, a Workspace."""
    parser.add_argument("workspace", metavar="DIR", type=Workspace.at, help="the folder with data/ and runout.toml")


def add_as_of(parser: argparse.ArgumentParser) -> None:
    """Gives `arguments.as_of`, a date or None."""
    parser.add_argument("--as-of", metavar="DATE", type=day, help="date of the plan, as 2026-01-31; default today")


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date such as 2026-01-31") from None


def add_assignments(parser: argparse.ArgumentParser) -> None:
    """Gives `arguments.assignments`, a list of KEY=VALUE."""
    parser.add_argument(
        "--set",
        dest="assignments",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="a setting on top of runout.toml, such as defaults.service_level=0.99; may be repeated",
    )


@contextmanager
def published(workspace: Workspace) -> Iterator["Release"]:
    """The newest release, read-only. If it is stale, that is said on stderr."""
    from runout.warehouse.release import open_release

    with open_release(workspace) as release:
        for notice in release.notices():
            warn(notice)
        yield release
