"""Puts one workspace's definitions together."""

from collections.abc import Sequence

import dagster as dg

from runout.defs import triggers
from runout.defs.assets import plan_assets
from runout.defs.evidence import evidence_assets, evidence_jobs
from runout.defs.followers import FOLLOWERS, Follower, follower_asset
from runout.defs.scope import Scope
from runout.defs.workbench import workbench_resource
from runout.steps.catalogue import STEPS
from runout.steps.step import Step

PLAN, NIGHTLY = "plan", "nightly"
_JOBS = {
    PLAN: "From the files to a published plan.",
    NIGHTLY: "The plan, and what is made from it after publishing. The schedule and the sensor run it.",
}


def assemble(scope: Scope, steps: Sequence[Step] = STEPS, followers: Sequence[Follower] = FOLLOWERS) -> dg.Definitions:
    planning = plan_assets(scope, steps)
    following = {follower.asset: follower_asset(scope, follower) for follower in followers}
    testing = evidence_assets(scope)
    plan = _job(scope, PLAN, planning)
    nightly = _job(scope, NIGHTLY, [*planning, *(following[f.asset] for f in followers if f.is_nightly)])
    return dg.Definitions(
        assets=[*planning, *following.values(), *testing.values()],
        jobs=[plan, nightly, *evidence_jobs(scope, testing)],
        schedules=[triggers.schedule(scope, nightly)],
        sensors=[triggers.file_sensor(scope, nightly), triggers.failure_sensor(scope, nightly)],
        resources={scope.resource: workbench_resource(scope, steps)},
        executor=dg.in_process_executor,
    )


def console_level(level: str) -> dict[str, object]:
    """Run config for what Dagster prints. Its UI shows every event regardless."""
    return {"loggers": {"console": {"config": {"log_level": level}}}}


def _job(scope: Scope, name: str, assets: Sequence[dg.AssetsDefinition]) -> triggers.Job:
    # Other executors would start a process for each step, and each would wait for the lock and import everything anew.
    return dg.define_asset_job(
        scope.name(name),
        assets,
        config=console_level("WARNING"),
        description=_JOBS[name],
        executor_def=dg.in_process_executor,
    )
