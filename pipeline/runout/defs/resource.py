"""The resource that a run's assets share: the plan in the making, from the first step to the last."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import dagster as dg

from runout.defs.failure import explained
from runout.defs.scope import Scope
from runout.errors import RunoutError
from runout.notices import note_failure
from runout.stages.publish.messages import NotReady

if TYPE_CHECKING:
    from runout.stages.publish.build import PlanBuild


class WarehouseResource:
    def __init__(self, scope: Scope, build: "PlanBuild") -> None:
        self.scope, self._build, self._has_failed = scope, build, False

    @contextmanager
    def working(self, doing: str, *, is_only_checking: bool = False) -> Iterator["PlanBuild"]:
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
