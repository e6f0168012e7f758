"""The two assets that test a published plan. They are no part of the nightly job, and hold no lock while they work."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import dagster as dg

from runout.defs.failure import plainly
from runout.defs.listener import WAITING, Listener
from runout.defs.recording import recording
from runout.defs.scope import WAREHOUSE, Scope
from runout.errors import RunoutError
from runout.warehouse.lock import exclusive
from runout.warehouse.release import Release, open_release
from runout.workspace import Workspace

if TYPE_CHECKING:
    from runout.warehouse.publishing import Published

SIMULATE, BACKTEST = "simulate", "backtest"
_SIMULATION_ASSET, _BACKTEST_ASSET = "evidence.simulation", "evidence.backtest"
Results = Iterator[dg.MaterializeResult]


class BacktestConfig(dg.Config):
    set: list[str] = []  # noqa: RUF012
    """KEY=VALUE settings on top of the plan's."""


class SimulationConfig(dg.Config):
    seed: int = 0
    futures: int | None = None


def evidence_assets(scope: Scope) -> dict[str, dg.AssetsDefinition]:
    """By the name of the job that makes each."""

    def asset(name: str, description: str) -> Callable[..., dg.AssetsDefinition]:
        return dg.asset(
            key=scope.key(name),
            deps=[scope.key(WAREHOUSE)],
            group_name=scope.name("evidence"),
            description=f"{description} Materialize all leaves it out.",
            output_required=False,
        )

    @asset(_SIMULATION_ASSET, "The published plan against drawn futures: promised beside achieved.")
    def simulation(context: dg.AssetExecutionContext, config: SimulationConfig) -> Results:
        from runout.evidence.simulation import simulate_plan

        futures = [] if config.futures is None else [f"simulation.futures={config.futures}"]
        yield from _test(scope, context, lambda release, doing: simulate_plan(release, config.seed, futures, doing))

    @asset(_BACKTEST_ASSET, "Runout, UICP, the textbook and the current min/max against the real past demand.")
    def past(context: dg.AssetExecutionContext, config: BacktestConfig) -> Results:
        from runout.evidence.backtest import backtest

        yield from _test(scope, context, lambda release, doing: backtest(release, config.set, doing))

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
    lock = exclusive(workspace, partial(listener.started, WAITING))
    with plainly(), recording(scope, lock) as run:
        result = run.execute(job, {asset.op.name: config}, "cli")
    return workspace.root / str(result.asset_materializations_for_node(asset.op.name)[0].metadata["release"].value)


def _is_materializing_all(scope: Scope, context: dg.AssetExecutionContext) -> bool:
    """An ad hoc run of the plan and both tests. Dagster can't keep an asset out of one, so they skip themselves."""
    selected = context.run.asset_selection
    everything = {scope.key(name) for name in (WAREHOUSE, _SIMULATION_ASSET, _BACKTEST_ASSET)}
    is_ad_hoc = context.job_name.startswith("__")
    return is_ad_hoc and (not selected or everything <= selected)


def _test(
    scope: Scope, context: dg.AssetExecutionContext, work: Callable[[Release, Callable[[str], None]], "Published"]
) -> Results:
    if _is_materializing_all(scope, context):
        context.log.info("Skipped, as a plan doesn't need it. To run it, materialize it alone, or launch its job.")
        return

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
    yield dg.MaterializeResult(
        metadata={
            "tested_run": release.run_id,
            "release": str(published.path.relative_to(scope.workspace.root)),
            "dagster/row_count": len(rows),
            "results": dg.MetadataValue.table(records),
        }
    )
