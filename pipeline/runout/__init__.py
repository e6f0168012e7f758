"""Open inventory planning for parts whose demand changes, and ends.

`plan` plans a workspace, `definitions` hands it to a Dagster deployment, and `runout.models` holds the mathematics.
Importing this package is quick: each function imports what it needs.
"""

from collections.abc import Mapping
from datetime import date
from os import PathLike
from typing import TYPE_CHECKING

from runout.errors import RunoutError, UnusableInput

if TYPE_CHECKING:
    from pathlib import Path

    from dagster import Definitions

__version__ = "0.1.0"
__all__ = ["RunoutError", "UnusableInput", "__version__", "definitions", "plan"]


def plan(
    workspace: str | PathLike[str], *, as_of: date | None = None, settings: Mapping[str, object] | None = None
) -> "Path":
    """Plans the folder and publishes, as `runout plan` does. Returns the release, a DuckDB file to open read-only.

    `settings` go on top of runout.toml, by dotted path: `{"defaults.service_level": 0.99}`. Raises `UnusableInput` for
    a file or setting that can't be used, and `RunoutError` when the run or a check fails; the last plan then stands.
    """
    from runout.defs.launch import launch
    from runout.settings.toml import toml_value
    from runout.stages.publish.messages import Request
    from runout.workspace import Workspace

    assignments = tuple(f"{path}={toml_value(value)}" for path, value in (settings or {}).items())
    return launch(Workspace.at(workspace), Request("python", as_of, assignments))


def definitions(workspace: str | PathLike[str], name: str | None = None) -> "Definitions":
    """The folder's assets, checks, jobs, schedule and sensors. `name` prefixes them, so that several can be merged.

    Bad settings don't raise here, which would remove the schedule in silence: they fail its runs.
    """
    from runout.defs.deployment import deployed
    from runout.defs.scope import Scope
    from runout.workspace import Workspace

    return deployed(Scope(Workspace.at(workspace), name))
