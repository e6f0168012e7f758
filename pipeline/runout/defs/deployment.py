"""A workspace's definitions for runs that Dagster launches. Each takes the lock, and opens the plan, for itself."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import cast

import dagster as dg

from runout.defs.assembly import assemble
from runout.defs.followers import FOLLOWERS, Follower
from runout.defs.instance import on_duty
from runout.defs.lineage import outline_of
from runout.defs.listener import WAITING
from runout.defs.resource import WarehouseResource
from runout.defs.scope import TRIGGER_TAG, Scope
from runout.engine.step import Stage
from runout.stages.order_of_work import STAGES
from runout.stages.publish.build import PlanBuild
from runout.stages.publish.messages import Trigger
from runout.warehouse.lock import exclusive


def deployed(
    scope: Scope, stages: Sequence[Stage] = STAGES, followers: Sequence[Follower] = FOLLOWERS
) -> dg.Definitions:
    @dg.resource(description=f"The lock and the working database of {scope.workspace.root}")
    def warehouse(context: dg.InitResourceContext) -> Iterator[WarehouseResource]:
        assert context.run and context.instance and context.log
        workspace, log = scope.workspace, context.log
        workspace.require()
        trigger = cast(Trigger, context.run.tags.get(TRIGGER_TAG, "ui"))
        with (
            exclusive(workspace, on_wait=lambda: log.info(WAITING)),
            on_duty(workspace, context.instance, context.run.run_id),
            closing(PlanBuild(workspace, stages, trigger)) as build,
        ):
            yield WarehouseResource(scope, build)

    return assemble(scope, outline_of(stages), warehouse, followers)
