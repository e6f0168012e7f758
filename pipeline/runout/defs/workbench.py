"""The resource that a run's assets share: the lock and the working database, from the first step to the last."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import cast

import dagster as dg

from runout.defs.failure import explained, note_failure
from runout.defs.instance import on_duty
from runout.defs.scope import TRIGGER_TAG, Scope
from runout.errors import RunoutError
from runout.steps.attempt import Attempt, Trigger
from runout.steps.step import Step
from runout.warehouse.lock import exclusive

WAITING = "Waiting for another run to finish"


class Workbench:
    def __init__(self, scope: Scope, attempt: Attempt) -> None:
        self.scope, self._attempt, self._has_failed = scope, attempt, False

    @contextmanager
    def working(self, doing: str) -> Iterator[Attempt]:
        """Announces the work. What the user can mend fails the step with its message, in place of a bare traceback."""
        self.scope.listener.started(doing)
        try:
            yield self._attempt
        except Exception as error:
            cause = explained(error)
            if not self._has_failed:  # later failures only follow from the first
                self._has_failed = True
                note_failure(self.scope.workspace, str(cause))
            if isinstance(cause, RunoutError):
                raise dg.Failure(str(cause), allow_retries=False) from cause
            raise


def workbench_resource(scope: Scope, steps: Sequence[Step]) -> dg.ResourceDefinition:
    @dg.resource(description=f"The lock and the working database of {scope.workspace.root}")
    def workbench(context: dg.InitResourceContext) -> Iterator[Workbench]:
        assert context.run and context.instance and context.log
        workspace, log = scope.workspace, context.log
        workspace.require()
        trigger = cast(Trigger, context.run.tags.get(TRIGGER_TAG, "ui"))
        with (
            exclusive(workspace, on_wait=lambda: log.info(WAITING)),
            on_duty(workspace, context.instance, context.run.run_id),
            closing(Attempt(workspace, steps, trigger)) as attempt,
        ):
            yield Workbench(scope, attempt)

    return workbench
