"""Runs a workspace's job in this process, and records the run where its UI looks."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from runout.defs.assembly import NIGHTLY, PLAN, assemble
from runout.defs.failure import plainly, raise_alarm
from runout.defs.instance import on_duty
from runout.defs.recording import recording
from runout.defs.resource import WAITING
from runout.defs.scope import FILES, Listener, Scope
from runout.engine.step import Stage
from runout.stages.order_of_work import STAGES
from runout.stages.publish.build import UNATTENDED, PlanBuild, Request
from runout.warehouse.lock import exclusive
from runout.warehouse.release import current_path
from runout.workspace import Workspace


def launch(
    workspace: Workspace, request: Request, listener: Listener | None = None, stages: Sequence[Stage] = STAGES
) -> Path:
    """Plans and publishes, and returns the release. Raises what made the run fail."""
    workspace.require()
    try:
        with plainly():
            return _execute(workspace, request, listener or Listener(), stages)
    except Exception as error:
        if request.trigger in UNATTENDED:
            raise_alarm(workspace, str(error))
        raise


def _execute(workspace: Workspace, request: Request, listener: Listener, stages: Sequence[Stage]) -> Path:
    config = {"as_of": request.as_of and str(request.as_of), "set": list(request.assignments)}
    on_wait = partial(listener.started, WAITING)
    with exclusive(workspace, on_wait), closing(PlanBuild(workspace, stages, request.trigger)) as build:
        build.start_early(request.as_of, request.assignments)
        scope = Scope(workspace, listener=listener, build=build)
        job = assemble(scope, stages).resolve_job_def(NIGHTLY if request.trigger in UNATTENDED else PLAN)
        with recording(scope, on_wait) as run, on_duty(workspace, run.instance, run.run_id):
            run.execute(job, {FILES: config}, request.trigger)
        release = current_path(workspace)
    assert release
    return release
