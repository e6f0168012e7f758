"""Runs a workspace's job, and records the run where its UI looks.

Dagster takes seconds to load and to prepare a run. So work on the plan begins first, and goes on meanwhile.
"""

import sys
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from runout import machine
from runout.defs.listener import WAITING, Listener
from runout.defs.second_process import can_fork, forked
from runout.engine.step import Stage
from runout.stages.order_of_work import STAGES
from runout.stages.publish.build import UNATTENDED, PlanBuild, Request
from runout.warehouse.lock import exclusive
from runout.warehouse.release import current_path
from runout.workspace import Workspace


def launch(
    workspace: Workspace,
    request: Request,
    listener: Listener | None = None,
    stages: Sequence[Stage] = STAGES,
    *,
    may_fork: bool = False,
) -> Path:
    """Plans and publishes, and returns the release. Raises what made the run fail.

    Only a caller that owns the process says `may_fork`. Dagster then gets one of its own, unless it is loaded already.
    """
    workspace.require()
    listener = listener or Listener()
    record = partial(_record, workspace, stages, request)
    try:
        with (
            exclusive(workspace, partial(listener.started, WAITING)),
            closing(PlanBuild(workspace, stages, request.trigger)) as build,
        ):
            if may_fork and can_fork() and "dagster" not in sys.modules:
                with forked(record, build, listener) as serve:
                    build.start_early(request.as_of, request.assignments)
                    serve()
            else:
                build.start_early(request.as_of, request.assignments)
                record(build, listener)
            release = current_path(workspace)
    except Exception as error:
        machine.raise_if_interrupted(error)
        cause = machine.explained(error)
        if request.trigger in UNATTENDED:
            from runout.defs.failure import raise_alarm

            raise_alarm(workspace, str(cause))
        raise cause from cause.__cause__
    assert release
    return release


def _record(
    workspace: Workspace, stages: Sequence[Stage], request: Request, build: PlanBuild, listener: Listener
) -> None:
    from runout.defs.assembly import NIGHTLY, PLAN, assemble
    from runout.defs.failure import plainly
    from runout.defs.instance import on_duty
    from runout.defs.recording import recording
    from runout.defs.scope import FILES, Scope

    scope = Scope(workspace, listener=listener, build=build)
    config = {"as_of": request.as_of and str(request.as_of), "set": list(request.assignments)}
    with plainly():
        job = assemble(scope, stages).resolve_job_def(NIGHTLY if request.trigger in UNATTENDED else PLAN)
        with recording(scope) as run, on_duty(workspace, run.instance, run.run_id):
            run.execute(job, {FILES: config}, request.trigger)
