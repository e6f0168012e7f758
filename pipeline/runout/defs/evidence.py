"""The two assets that test a published plan. They are no part of the nightly job, and hold no lock while they work."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import dagster as dg

from runout.defs.failure import explained, unwrapped
from runout.defs.instance import open_instance
from runout.defs.scope import TRIGGER_TAG, WAREHOUSE, Listener, Scope
from runout.defs.workbench import WAITING
from runout.errors import RunoutError
from runout.warehouse.lock import exclusive
from runout.warehouse.release import Release, open_release
from runout.workspace import Workspace

if TYPE_CHECKING:
    from runout.warehouse.publishing import Published

SIMULATE, BACKTEST = "simulate", "backtest"


class BacktestConfig(dg.Config):
    set: list[str] = []  # noqa: RUF012
    """KEY=VALUE settings on top of the plan's."""


class SimulationConfig(dg.Config):
    seed: int = 0
    futures: int | None = None


def evidence_assets(scope: Scope) -> dict[str, dg.AssetsDefinition]:
    """By the name of the job that makes each."""

    def asset(name: str, description: str) -> Callable[..., dg.AssetsDefinition]:
        group = scope.name("evidence")
        return dg.asset(key=scope.key(name), deps=[scope.key(WAREHOUSE)], group_name=group, description=description)

    @asset("evidence.simulation", "The published plan against drawn futures: promised beside achieved.")
    def simulation(context: dg.AssetExecutionContext, config: SimulationConfig) -> dg.MaterializeResult:
        from runout.evidence.simulation import simulate_plan

        futures = [] if config.futures is None else [f"simulation.futures={config.futures}"]
        return _test(scope, context, lambda release, doing: simulate_plan(release, config.seed, futures, doing))

    @asset("evidence.backtest", "Runout, UICP, the textbook and the current min/max against the real past demand.")
    def past(context: dg.AssetExecutionContext, config: BacktestConfig) -> dg.MaterializeResult:
        from runout.evidence.backtest import backtest

        return _test(scope, context, lambda release, doing: backtest(release, config.set, doing))

    return {SIMULATE: simulation, BACKTEST: past}


def evidence_jobs(scope: Scope, assets: Mapping[str, dg.AssetsDefinition]) -> list:
    return [
        dg.define_asset_job(scope.name(name), [asset], executor_def=dg.in_process_executor)
        for name, asset in assets.items()
    ]


def launch_test(workspace: Workspace, name: str, config: Mapping[str, object], listener: Listener) -> Path:
    """Runs the job SIMULATE or BACKTEST where the UI will show it, and returns the release that it published."""
    scope = Scope(workspace, listener=listener)
    asset = evidence_assets(scope)[name]
    assets: list[dg.AssetsDefinition | dg.AssetSpec] = [asset, dg.AssetSpec(scope.key(WAREHOUSE))]
    job = dg.Definitions(assets=assets, jobs=evidence_jobs(scope, {name: asset})).resolve_job_def(name)
    run_config = {
        "ops": {asset.op.name: {"config": config}},
        "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
    }
    try:
        if workspace.dagster_home.exists():
            instance = open_instance(workspace)
        else:
            with exclusive(workspace, on_wait=lambda: listener.started(WAITING)):
                instance = open_instance(workspace)
        with instance:
            result = job.execute_in_process(run_config, instance, tags={TRIGGER_TAG: "cli"})
    except Exception as error:
        cause = unwrapped(error)
        raise explained(cause) from cause.__cause__
    return workspace.root / str(result.asset_materializations_for_node(asset.op.name)[0].metadata["release"].value)


def _test(
    scope: Scope, context: dg.AssetExecutionContext, work: Callable[[Release, Callable[[str], None]], "Published"]
) -> dg.MaterializeResult:
    def doing(words: str) -> None:
        scope.listener.started(words)
        context.log.info(words)

    try:
        with open_release(scope.workspace) as release:
            published = work(release, doing)
    except RunoutError as error:
        raise dg.Failure(str(error), allow_retries=False) from error
    if published.warning:
        scope.listener.warned(published.warning)
    table = ".".join(context.asset_key.path[-2:])
    with open_release(scope.workspace, published.path) as found:
        rows = found.db.execute(f"select * exclude (run_id) from {table}").df()
    records = [dg.TableRecord(row) for row in rows.astype(object).where(rows.notna(), None).to_dict("records")]
    return dg.MaterializeResult(
        metadata={
            "tested_run": release.run_id,
            "release": str(published.path.relative_to(scope.workspace.root)),
            "dagster/row_count": len(rows),
            "results": dg.MetadataValue.table(records),
        }
    )
