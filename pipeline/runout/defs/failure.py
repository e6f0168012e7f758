"""Makes a failed run understood, and seen."""

import json
import sqlite3
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import dagster as dg
from pydantic import ValidationError
from sqlalchemy.exc import OperationalError

from runout import machine
from runout.errors import RunoutError, UnusableInput
from runout.notices import note_failure
from runout.settings.loading import written_settings
from runout.settings.operations import ScheduleSettings
from runout.warehouse.release import open_release
from runout.workspace import Workspace

_PATIENCE_SECONDS = 120


def unwrapped(error: BaseException) -> BaseException:
    """What a step raised, without Dagster's wrappers."""
    while isinstance(error, dg.Failure | dg.DagsterError) and error.__cause__:
        error = error.__cause__
    return error


def explained(error: BaseException) -> BaseException:
    """A RunoutError for what the machine caused, in Dagster's databases too; any other error as it is."""
    if isinstance(error, OperationalError | sqlite3.OperationalError):
        return machine.unwritable(f"Dagster's records in .dagster/: {getattr(error, 'orig', error)}")
    return machine.explained(error)


@contextmanager
def plainly() -> Iterator[None]:
    """Raises what made a run fail, not Dagster's account of it."""
    try:
        yield
    except (Exception, dg.DagsterExecutionInterruptedError) as error:
        machine.raise_if_interrupted(error, dg.DagsterExecutionInterruptedError)
        cause = explained(unwrapped(error))
        raise cause from cause.__cause__


def schedule_settings(workspace: Workspace) -> ScheduleSettings:
    """Never raises: a typo must fail the night's run, not cancel it. The last plan's schedule then holds."""
    with suppress(UnusableInput, ValidationError):
        return ScheduleSettings.model_validate(written_settings(workspace).get("schedule", {}))
    with suppress(UnusableInput, ValidationError), open_release(workspace) as release:
        return ScheduleSettings.model_validate(json.loads(release.stored_settings)["schedule"])
    return ScheduleSettings()


def raise_alarm(workspace: Workspace, reason: str) -> None:
    """Runs schedule.on_failure, if there is one, in the workspace and without a shell."""
    if not workspace.failure_note.exists():  # the run was killed, or never began
        note_failure(workspace, reason)
    if command := schedule_settings(workspace).on_failure:
        message = f"Runout's run in {workspace.root} failed.\n{reason}\n"
        try:
            subprocess.run(command, input=message.encode(), cwd=workspace.root, timeout=_PATIENCE_SECONDS, check=True)
        except (OSError, subprocess.SubprocessError) as error:
            raise RunoutError(f"{reason}\nThe schedule.on_failure command failed too: {error}") from None
