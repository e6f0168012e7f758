"""Runs a workspace's job in this process, and records the run where its UI looks."""

import uuid
from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from runout.defs.assembly import NIGHTLY, PLAN, assemble, console_level
from runout.defs.connections import kept_open
from runout.defs.failure import explained, raise_alarm, unwrapped
from runout.defs.instance import event_logs, on_duty, open_instance
from runout.defs.scope import FILES, TRIGGER_TAG, Listener, Scope
from runout.defs.workbench import WAITING
from runout.steps.attempt import UNATTENDED, Request
from runout.steps.catalogue import STEPS
from runout.steps.step import Step
from runout.warehouse.lock import exclusive
from runout.warehouse.release import current_path
from runout.workspace import Workspace


def launch(
    workspace: Workspace, request: Request, listener: Listener | None = None, steps: Sequence[Step] = STEPS
) -> Path:
    """Plans and publishes, and returns the release. Raises what made the run fail."""
    workspace.require()
    try:
        return _execute(Scope(workspace, listener=listener or Listener()), request, steps)
    except dg.DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except Exception as error:
        cause = explained(unwrapped(error))
        if request.trigger in UNATTENDED:
            raise_alarm(workspace, str(cause))
        raise cause from cause.__cause__


def _execute(scope: Scope, request: Request, steps: Sequence[Step]) -> Path:
    job = assemble(scope, steps).resolve_job_def(NIGHTLY if request.trigger in UNATTENDED else PLAN)
    config = {"as_of": request.as_of and str(request.as_of), "set": list(request.assignments)}
    run_id = str(uuid.uuid4())
    with (
        exclusive(scope.workspace, on_wait=lambda: scope.listener.started(WAITING)),
        kept_open(event_logs(scope.workspace, run_id)),
        open_instance(scope.workspace) as instance,
        on_duty(scope.workspace, instance, run_id),
    ):
        job.execute_in_process(
            {"ops": {FILES: {"config": config}}, **console_level("CRITICAL")},
            instance,
            run_id=run_id,
            tags={TRIGGER_TAG: request.trigger},
        )
        release = current_path(scope.workspace)
    assert release
    return release
