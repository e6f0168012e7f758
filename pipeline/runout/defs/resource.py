"""The resource that a run's assets share: the lock and the working database, from the first step to the last."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import cast

import dagster as dg

from runout.defs.failure import explained, note_failure
from runout.defs.instance import on_duty
from runout.defs.listener import WAITING
from runout.defs.scope import TRIGGER_TAG, Scope
from runout.engine.step import Stage
from runout.errors import RunoutError
from runout.stages.publish.build import NotReady, PlanBuild, Trigger
from runout.warehouse.lock import exclusive


class WarehouseResource:
    def __init__(self, scope: Scope, build: PlanBuild) -> None:
        self.scope, self._build, self._has_failed = scope, build, False

    @contextmanager
    def working(self, doing: str, *, is_only_checking: bool = False) -> Iterator[PlanBuild]:
        """Announces the work. What the user can mend fails the step with its message, in place of a bare traceback."""
        self.scope.listener.started(doing)
        try:
            yield self._build
        except Exception as error:
            cause = explained(error)
            # Later failures only follow from the first, and a refusal must not hide the failure that led to it.
            if not (self._has_failed or is_only_checking or isinstance(cause, NotReady)):
                self._has_failed = True
                note_failure(self.scope.workspace, str(cause))
            if isinstance(cause, RunoutError):
                raise dg.Failure(str(cause), allow_retries=False) from cause
            raise


def warehouse_resource(scope: Scope, stages: Sequence[Stage]) -> dg.ResourceDefinition:
    @dg.resource(description=f"The lock and the working database of {scope.workspace.root}")
    def warehouse(context: dg.InitResourceContext) -> Iterator[WarehouseResource]:
        assert context.run and context.instance and context.log
        if scope.build:
            yield WarehouseResource(scope, scope.build)
            return
        workspace, log = scope.workspace, context.log
        workspace.require()
        trigger = cast(Trigger, context.run.tags.get(TRIGGER_TAG, "ui"))
        with (
            exclusive(workspace, on_wait=lambda: log.info(WAITING)),
            on_duty(workspace, context.instance, context.run.run_id),
            closing(PlanBuild(workspace, stages, trigger)) as build,
        ):
            yield WarehouseResource(scope, build)

    return warehouse
