"""Runs a job in this process, and records the run where `runout ui` shows it."""

import uuid
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

import dagster as dg

from runout.defs.connections import reusing_connections
from runout.defs.home import open_instance
from runout.defs.scope import TRIGGER_TAG, Scope

# A job's page lists the runs whose tag names its repository and code location. Dagster tags only those it launches.
_LOCATION_TAG = {".dagster/repository": "__repository__@runout.defs.location"}


@dataclass(frozen=True)
class Recording:
    instance: dg.DagsterInstance
    run_id: str

    def execute(self, job: dg.JobDefinition, ops: Mapping[str, object], trigger: str) -> dg.ExecuteInProcessResult:
        """`ops` has each op's config, by its name."""
        config = {"ops": {name: {"config": own} for name, own in ops.items()}, **console_level("CRITICAL")}
        tags = {TRIGGER_TAG: trigger, **_LOCATION_TAG}
        return job.execute_in_process(config, self.instance, run_id=self.run_id, tags=tags)


@contextmanager
def recording(scope: Scope, lock: AbstractContextManager[None]) -> Iterator[Recording]:
    """`lock` is taken only if Dagster's folder has to be made."""
    run_id = str(uuid.uuid4())
    with (
        open_instance(scope.workspace, scope.listener.warned, lock) as instance,
        reusing_connections(scope.workspace, run_id),
    ):
        yield Recording(instance, run_id)


def console_level(level: str) -> dict[str, object]:
    """Run config for what Dagster prints. Its UI shows every event regardless."""
    return {"loggers": {"console": {"config": {"log_level": level}}}}
