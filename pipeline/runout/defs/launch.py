"""Runs a workspace's job in this process, and records the run where its UI looks.

Dagster takes seconds to load and to prepare a run. So it is imported here only once work on the plan has begun.
"""

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from runout import machine
from runout.defs.listener import WAITING, Listener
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
    listener = listener or Listener()
    try:
        with (
            exclusive(workspace, partial(listener.started, WAITING)),
            closing(PlanBuild(workspace, stages, request.trigger)) as build,
        ):
            build.start_early(request.as_of, request.assignments)
            _record(build, request, listener)
            release = current_path(workspace)
    except Exception as error:
        if machine.is_interruption(error):
            raise KeyboardInterrupt from None
        from runout.defs.failure import explained, raise_alarm

        cause = explained(error)
        if request.trigger in UNATTENDED:
            raise_alarm(workspace, str(cause))
        raise cause from cause.__cause__
    assert release
    return release


def _record(build: PlanBuild, request: Request, listener: Listener) -> None:
    from runout.defs.assembly import NIGHTLY, PLAN, assemble
    from runout.defs.failure import plainly
    from runout.defs.instance import on_duty
    from runout.defs.recording import recording
    from runout.defs.scope import FILES, Scope

    scope = Scope(build.workspace, listener=listener, build=build)
    config = {"as_of": request.as_of and str(request.as_of), "set": list(request.assignments)}
    with plainly():
        job = assemble(scope, build.stages).resolve_job_def(NIGHTLY if request.trigger in UNATTENDED else PLAN)
        with (
            recording(scope, partial(listener.started, WAITING)) as run,
            on_duty(scope.workspace, run.instance, run.run_id),
        ):
            run.execute(job, {FILES: config}, request.trigger)
