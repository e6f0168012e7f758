"""Puts one workspace's definitions together."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from runout.defs import triggers
from runout.defs.assets import follower_asset, plan_assets
from runout.defs.evidence import evidence_assets, evidence_jobs
from runout.defs.followers import FOLLOWERS, Follower
from runout.defs.outline import Outline
from runout.defs.recording import console_level
from runout.defs.resource import WarehouseResource
from runout.defs.scope import Scope

PLAN, NIGHTLY = "plan", "nightly"
_JOBS = {
    PLAN: "From the files to a published plan.",
    NIGHTLY: "The plan, and what is made from it after publishing. The schedule and the sensor run it.",
}


def assemble(
    scope: Scope,
    outline: Outline,
    warehouse: WarehouseResource | dg.ResourceDefinition,
    followers: Sequence[Follower] = FOLLOWERS,
) -> dg.Definitions:
    planning = plan_assets(scope, outline)
    following = {follower.asset: follower_asset(scope, follower) for follower in followers}
    testing = evidence_assets(scope)
    plan = _job(scope, PLAN, planning)
    nightly = _job(scope, NIGHTLY, [*planning, *(following[f.asset] for f in followers if f.is_nightly)])
    return dg.Definitions(
        assets=[*planning, *following.values(), *testing.values()],
        jobs=[plan, nightly, *evidence_jobs(scope, testing)],
        schedules=[triggers.schedule(scope, nightly)],
        sensors=[triggers.file_sensor(scope, nightly), triggers.failure_sensor(scope, nightly)],
        resources={scope.resource: warehouse},
    )


def _job(scope: Scope, name: str, assets: Sequence[dg.AssetsDefinition]) -> Any:
    """Dagster exports no name for the type of what `define_asset_job` gives."""
    # Other executors would start a process for each step, and each would wait for the lock and import everything anew.
    # It is set on each job, since one set on the definitions would rule a whole deployment that they are merged into.
    return dg.define_asset_job(
        scope.name(name),
        assets,
        config=console_level("WARNING"),
        description=_JOBS[name],
        executor_def=dg.in_process_executor,
    )
