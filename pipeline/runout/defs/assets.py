"""The assets of a plan: files, a multi-asset for each stage, audit/problems, the warehouse and its followers."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

import dagster as dg
from pydantic import Field

from runout.defs import metadata
from runout.defs.followers import Follower
from runout.defs.instance import prune_runs
from runout.defs.outline import FILES, Node, Outline, StageOutline
from runout.defs.resource import WarehouseResource
from runout.defs.scope import WAREHOUSE, Scope
from runout.engine.versions import digest
from runout.errors import RunoutError
from runout.settings.loading import parsed_date
from runout.stages.publish.messages import Measures
from runout.warehouse.verdicts import Verdict, require_passed

PLAUSIBLE = "like_last_run"
Results = Iterator[dg.MaterializeResult | dg.AssetCheckResult]


class RequestConfig(dg.Config):
    as_of: str | None = Field(None, description="Date of the plan, as 2026-01-31; default that of the settings")
    set: list[str] = Field([], description="Settings on top of runout.toml, each as KEY=VALUE")


def plan_assets(scope: Scope, outline: Outline) -> list[dg.AssetsDefinition]:
    return [
        _files(scope, outline),
        *(_stage(scope, outline, place) for place in range(len(outline.stages))),
        _problems(scope, outline),
        _warehouse(scope, outline),
    ]


def _resource(scope: Scope, context: dg.AssetExecutionContext) -> WarehouseResource:
    return getattr(context.resources, scope.resource)


def _files(scope: Scope, outline: Outline) -> dg.AssetsDefinition:
    @dg.asset(
        key=scope.key(FILES),
        group_name=scope.name("files"),
        description="The files in data/ and the settings in runout.toml. It fixes them, and the date, for a whole run.",
        required_resource_keys={scope.resource},
        code_version=outline.code_version,
    )
    def files(context: dg.AssetExecutionContext, config: RequestConfig) -> dg.MaterializeResult:
        with _resource(scope, context).working("Reading the settings") as build:
            inputs = build.begin(parsed_date(config.as_of) if config.as_of else None, config.set)
            settings = build.settings()
            prune_runs(scope.workspace, context.instance, settings.keep_runs)
        shown = settings.model_dump(mode="json")
        return dg.MaterializeResult(
            metadata={"as_of": inputs.as_of, "sha256": inputs.hashes, "settings": shown},
            data_version=dg.DataVersion(digest(inputs.hashes, shown)),
        )

    return files


def _stage(scope: Scope, outline: Outline, place: int) -> dg.AssetsDefinition:
    stage, *later_stages = outline.stages[place:]
    nodes = stage.nodes

    @dg.multi_asset(
        name=_op_name(scope, stage),
        specs=[_spec(scope, outline, node, stage.group, skippable=True) for node in nodes],
        check_specs=[spec for node in nodes for spec in _check_specs(scope, node)],
        required_resource_keys={scope.resource},
        op_tags={"dagster/priority": str(-place)},  # where lineage leaves a choice, progress shows the usual order
        can_subset=True,
    )
    def build_stage(context: dg.AssetExecutionContext) -> Results:
        """A stage builds all of its tables or none, so selecting some of them builds the others too."""
        selected = context.selected_asset_keys
        with _resource(scope, context).working(stage.doing, is_only_checking=not selected) as build:
            to_run = context.run.step_keys_to_execute or ()
            then = takewhile(lambda later: _op_name(scope, later) in to_run, later_stages)
            verdicts = build.build(stage.name, [later.name for later in then]) if selected else build.check(stage.name)
            for node in nodes:
                if scope.key(node.name) in selected:
                    yield _materialized(scope, node, build.measure(node.tables))
                yield from _check_results(scope, context, node, verdicts)
            require_passed(verdicts)

    return build_stage


def _op_name(scope: Scope, stage: StageOutline) -> str:
    return scope.name(f"build_{stage.name}")


def _materialized(scope: Scope, node: Node, measures: Measures) -> dg.MaterializeResult:
    return dg.MaterializeResult(
        asset_key=scope.key(node.name),
        metadata=metadata.measured(node, measures),
        data_version=dg.DataVersion(measures.version),
    )


def _problems(scope: Scope, outline: Outline) -> dg.AssetsDefinition:
    node = outline.problems
    key = scope.key(node.name)
    plausible = dg.AssetCheckSpec(
        PLAUSIBLE,
        asset=key,
        blocking=True,
        description="No export has shrunk, nor the orders' value leapt, past the [guard] settings. "
        "It stops a scheduled or sensor run, and is a warning in any other.",
    )

    @dg.multi_asset(
        name=scope.name("audit_run"),
        specs=[_spec(scope, outline, node, "publishing")],
        check_specs=[*_check_specs(scope, node), plausible],
        required_resource_keys={scope.resource},
    )
    def audit(context: dg.AssetExecutionContext) -> Results:
        with _resource(scope, context).working("Comparing with the last run") as build:
            found = build.audit()
            yield _materialized(scope, node, build.measure(node.tables))
            yield from _check_results(scope, context, node, found.verdicts)
            yield dg.AssetCheckResult(
                asset_key=key,
                check_name=PLAUSIBLE,
                passed=not found.alarms,
                description=" ".join(found.alarms) or None,
                severity=dg.AssetCheckSeverity.ERROR if found.is_unattended else dg.AssetCheckSeverity.WARN,
            )
            require_passed(found.verdicts)
            if found.alarms and found.is_unattended:
                remedy = "Nothing was published. If the files are right, `runout plan` publishes them."
                raise RunoutError("\n".join([*found.alarms, remedy]))

    return audit


def _warehouse(scope: Scope, outline: Outline) -> dg.AssetsDefinition:
    @dg.asset(
        key=scope.key(WAREHOUSE),
        deps=[scope.key(outline.problems.name)],
        group_name=scope.name("publishing"),
        description="warehouse.duckdb: every table, published at once if all are fresh and have passed their checks.",
        kinds={"duckdb"},
        code_version=outline.code_version,
        required_resource_keys={scope.resource},
    )
    def warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        with _resource(scope, context).working("Publishing") as build:
            published = build.publish(context.run.run_id)
        if published.warning:
            context.log.warning(published.warning)
            scope.listener.warned(published.warning)
        release = published.path.relative_to(scope.workspace.root).as_posix()
        return dg.MaterializeResult(metadata={"release": release, "bytes": published.path.stat().st_size})

    return warehouse


def follower_asset(scope: Scope, follower: Follower) -> dg.AssetsDefinition:
    @dg.asset(
        key=scope.key(follower.asset),
        deps=[scope.key(WAREHOUSE)],
        group_name=scope.name(follower.group),
        description=follower.description,
    )
    def follow() -> dg.MaterializeResult:
        scope.listener.started(follower.doing)
        try:
            made = follower.make(scope.workspace)
        except RunoutError as error:
            raise dg.Failure(str(error), allow_retries=False) from error
        return dg.MaterializeResult(metadata=metadata.with_tables(made))

    return follow


def _spec(scope: Scope, outline: Outline, node: Node, group: str, *, skippable: bool = False) -> dg.AssetSpec:
    return dg.AssetSpec(
        scope.key(node.name),
        deps=[scope.key(parent) for parent in node.parents],
        description=node.description,
        group_name=scope.name(group),
        metadata=metadata.declared(node),
        skippable=skippable,
        code_version=outline.code_version,
    )


def _check_specs(scope: Scope, node: Node) -> list[dg.AssetCheckSpec]:
    key = scope.key(node.name)
    return [dg.AssetCheckSpec(name, asset=key, description=text, blocking=True) for name, text in node.checks.items()]


def _check_results(
    scope: Scope, context: dg.AssetExecutionContext, node: Node, verdicts: Sequence[Verdict]
) -> Iterator[dg.AssetCheckResult]:
    own = [verdict for verdict in verdicts if verdict.table in node.checked]
    for name in dict.fromkeys(verdict.check for verdict in own):
        if dg.AssetCheckKey(scope.key(node.name), name) in context.selected_asset_check_keys:
            faults = [f"{v.table}: {fault}" for v in own if v.check == name for fault in v.faults]
            yield dg.AssetCheckResult(
                asset_key=scope.key(node.name),
                check_name=name,
                passed=not faults,
                description="\n".join(faults) or None,
            )
