"""Runs a workspace's job, and records the run where its UI looks.

The stages and Dagster each take seconds to load, so each is imported only where it is needed, and work on the plan
begins without waiting for Dagster.
"""

import sys
from collections.abc import Callable, Sequence
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from runout import machine
from runout.defs.listener import WAITING, Listener
from runout.defs.outline import FILES, Outline
from runout.defs.second_process import can_fork, forked
from runout.interpreter import importing
from runout.stages.publish.messages import UNATTENDED, Request
from runout.warehouse.lock import exclusive
from runout.warehouse.release import current_path
from runout.workspace import Workspace

if TYPE_CHECKING:
    from runout.engine.step import Stage
    from runout.stages.publish.build import PlanBuild


def launch(
    workspace: Workspace,
    request: Request,
    listener: Listener | None = None,
    stages: Sequence["Stage"] | None = None,
    *,
    owns_process: bool = False,
) -> Path:
    """Plans and publishes, and returns the release. Raises what made the run fail.

    For a caller that `owns_process`, Python is tuned, and Dagster gets a second process unless it is loaded already.
    """
    workspace.require()
    listener = listener or Listener()
    record = partial(_record, workspace, request)
    is_aside = owns_process and can_fork() and "dagster" not in sys.modules
    try:
        with (
            exclusive(workspace, partial(listener.started, WAITING)),
            forked(record, stand_ins=3) if is_aside else nullcontext(record) as record_with,
        ):
            with importing() if owns_process else nullcontext():
                from runout.defs.lineage import outline_of
                from runout.stages.order_of_work import STAGES
                from runout.stages.publish.build import PlanBuild

            with closing(PlanBuild(workspace, stages or STAGES, request.trigger)) as build:
                build.start_early(request.as_of, request.assignments)
                outline = outline_of(build.stages)
                record_with(build, lambda: outline, listener)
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
    workspace: Workspace, request: Request, build: "PlanBuild", outline: Callable[[], Outline], listener: Listener
) -> None:
    """The caller holds the lock."""
    from runout.defs.assembly import NIGHTLY, PLAN, assemble
    from runout.defs.failure import plainly
    from runout.defs.instance import on_duty
    from runout.defs.recording import recording
    from runout.defs.resource import WarehouseResource
    from runout.defs.scope import Scope

    scope = Scope(workspace, listener=listener)
    config = {"as_of": request.as_of and str(request.as_of), "set": list(request.assignments)}
    with plainly(), recording(scope, has_lock=True) as run:
        definitions = assemble(scope, outline(), WarehouseResource(scope, build))
        job = definitions.resolve_job_def(NIGHTLY if request.trigger in UNATTENDED else PLAN)
        with on_duty(workspace, run.instance, run.run_id):
            run.execute(job, {FILES: config}, request.trigger)
