"""A step can reach what it declares and nothing else, and the lineage is those declarations."""

from datetime import date

import dagster as dg
import duckdb
import pytest

import runout
from runout.engine.context import UndeclaredAccess
from runout.engine.graph import in_order, needed_for
from runout.engine.runner import Runner
from runout.engine.step import Step
from runout.engine.versions import contents_of
from runout.inputs import KINDS
from runout.settings import Settings
from runout.stages.order_of_work import STAGES
from runout.warehouse.checks import check_inputs
from runout.warehouse.table import working_table

A, B, C = (working_table(f"staging.{name}", count="n") for name in "abc")


def run(build, **declared):
    runner = Runner(duckdb.connect(), Settings(as_of=date(2026, 1, 20)))
    runner.build_step(Step("first", lambda context: None, (A, B)))
    runner.build_step(Step("second", build, (C,), reads=(A.name,), **declared))


@pytest.mark.parametrize(
    ("build", "refusal"),
    [
        (lambda context: context.db.execute("from staging.b"), "reads staging.b"),
        (lambda context: context.db.execute("from query_table(?)", ["staging.b"]), "reads staging.b"),
        (lambda context: context.db.execute("insert into staging.a values (1)"), "writes staging.a"),
        (lambda context: context.execute("order/orders"), "runs sql/order/orders.sql"),
        (lambda context: context.report(None), "reports problems"),
    ],
)
def test_a_step_cannot_reach_a_table_that_it_does_not_declare(build, refusal):
    run(lambda context: context.db.execute("insert into staging.c from staging.a where 'staging.b' <> ''"))
    with pytest.raises(UndeclaredAccess, match=refusal):
        run(build)


def test_a_step_has_only_its_own_settings_and_no_files():
    seen = []
    run(lambda context: seen.append((context.settings.as_of, context.workspace)), settings=("as_of",))
    run(lambda context: seen.append(context.settings.as_of), settings=("as_of",), is_dated_by_period=True)
    assert seen == [(date(2026, 1, 20), None), date(2026, 1, 1)]
    with pytest.raises(AttributeError, match="cycle_buffer"):
        run(lambda context: context.settings.cycle_buffer, settings=("as_of",))


def test_the_order_follows_from_what_steps_read():
    last, first = Step("last", print, (B,), reads=(A.name,)), Step("first", print, (A,))
    assert in_order([last, first]) == (first, last)
    with pytest.raises(ValueError, match="each other"):
        in_order([last, Step("first", print, (A,), reads=(B.name,))])


def test_every_table_is_written_once_and_before_any_step_or_check_reads_it():
    built, names = set(), set()
    for stage in STAGES:
        for step in stage.steps:
            assert set(step.inputs) <= built, step.name
            assert built.isdisjoint(step.outputs) and step.name not in names
            built, names = built | set(step.outputs), names | {step.name}
        assert {name for table in stage.writes for name in check_inputs(table)} <= built


def test_policies_need_no_orders_and_no_warning_of_cleaning():
    built = {table.name for stage in needed_for(STAGES, ["plan.policies"]) for table in stage.writes}
    assert built >= {"plan.forecast_models", "clean.items", "problems.unplanned_items"}
    assert built.isdisjoint({"plan.orders", "problems.unknown_items"})


def test_a_data_version_tells_rows_apart_but_not_their_order():
    db = duckdb.connect()

    def version(rows):
        db.execute(f"create or replace table rows as from (values {rows})")
        return contents_of(db, "rows").version

    assert version("('a', 1), ('b', 2)") == version("('b', 2), ('a', 1)")
    others = ["('a', 1), ('b', 2)", "('a', 2), ('b', 1)", "('a', 1), ('b', null)", "('a', 1), ('b', 2), ('b', 2)"]
    assert len(set(map(version, others))) == len(others)
    for alike in (("(interval 1 month)", "(interval 30 day)"), ("([]::double[])", "(null::double[])")):
        assert len(set(map(version, alike))) == 2


def test_dagster_draws_the_declared_lineage(tmp_path):
    specs = runout.definitions(tmp_path).resolve_all_asset_specs()
    parents = {spec.key.to_user_string(): {dep.asset_key.to_user_string() for dep in spec.deps} for spec in specs}
    assert parents["plan/policies"] >= {"plan/forecast_models", "clean/items", "clean/purchases", "plan/budget_items"}
    assert parents["plan/policies"].isdisjoint({"plan/forecasts", "plan/quantiles"})
    assert "plan/forecasts" in parents["plan/classes"]
    assert parents["clean/stock"] == {"clean/items", "staging/positions"}
    assert parents["clean/demand"] == {"staging/periods"}
    assert all(any(f"typed/{kind}" in of for of in parents.values()) for kind in KINDS)
    assert all(spec.code_version for spec in specs if spec.key in {dg.AssetKey(["plan", "orders"])})
