"""Runs a workspace's job, and records the run where its UI looks.

The stages and Dagster each take seconds to load, so each is imported only where it is needed, and work on the plan
begins without waiting for Dagster.
"""

import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from runout import machine
from runout.defs.listener import WAITING, Listener
from runout.defs.outline import FILES, Outline
from runout.defs.second_process import can_fork, forked
from runout.interpreter import importing
from runout.notices import note_stop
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
    try:
        with (
            exclusive(workspace, partial(listener.started, WAITING)),
            _telling_of_interruption(workspace, request, listener),
            _placed(record, owns_process) as record_with,
        ):
            with importing() if owns_process else nullcontext():
                from runout.defs.lineage import outline_of
                from runout.stages.order_of_work import STAGES
                from runout.stages.publish.build import PlanBuild

            with closing(PlanBuild(workspace, stages or STAGES, request.trigger)) as build:
                build.start_early(request.as_of, request.assignments)
                outline = outline_of(build.stages)
                record_with(build, listener, lambda: outline, operator.call)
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


@contextmanager
def _telling_of_interruption(workspace: Workspace, request: Request, listener: Listener) -> Iterator[None]:
    before = current_path(workspace)
    try:
        yield
    except BaseException as error:
        if machine.is_interruption(error):
            if current_path(workspace) != before:
                listener.warned("The new plan was published before the run was stopped.")
            elif request.trigger in UNATTENDED:
                note_stop(workspace)
        raise


def _placed(record: Callable[..., None], owns_process: bool) -> AbstractContextManager[Callable[..., None]]:
    is_aside = owns_process and can_fork() and "dagster" not in sys.modules
    return forked(record, stand_ins=4) if is_aside else nullcontext(record)


def _record(
    workspace: Workspace,
    request: Request,
    build: "PlanBuild",
    listener: Listener,
    outline: Callable[[], Outline],
    call: Callable[..., Any],
) -> None:
    """The last four work in the plan's process, wherever this runs. That process holds the lock."""
    from runout.defs.assembly import NIGHTLY, PLAN, assemble
    from runout.defs.failure import plainly
    from runout.defs.followers import FOLLOWERS
    from runout.defs.instance import on_duty
    from runout.defs.recording import recording
    from runout.defs.resource import WarehouseResource
    from runout.defs.scope import Scope

    scope = Scope(workspace, listener=listener)
    config = {"as_of": request.as_of and str(request.as_of), "set": list(request.assignments)}
    followers = [replace(follower, make=partial(call, follower.make)) for follower in FOLLOWERS]
    with plainly(), recording(scope, lock=nullcontext()) as run:
        definitions = assemble(scope, outline(), WarehouseResource(scope, build), followers)
        job = definitions.resolve_job_def(NIGHTLY if request.trigger in UNATTENDED else PLAN)
        with on_duty(workspace, run.instance, run.run_id):
            run.execute(job, {FILES: config}, request.trigger)
