"""Runout's definitions in somebody else's deployment, and the runs that Dagster starts by itself."""

import os
import re
import subprocess
import sys
from pathlib import Path

import dagster as dg
import pytest

import runout
import toy
from runout.defs.scope import TRIGGER_TAG
from runout.workspace import Workspace

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
HOST = """
import pathlib, sys, dagster
sys.path.insert(0, {tests!r})
import toy
from runout.defs.deployment import deployed
from runout.defs.scope import Scope

toy.sql.FOLDER = pathlib.Path({sql!r})
forks = dict(forkserver=dict(preload_modules=["runout.defs.deployment"]))
executor = dagster.multiprocess_executor.configured(dict(max_concurrent=2, start_method=forks))
north = Scope(toy.Workspace.at("plant"), "north")
defs = dagster.Definitions.merge(dagster.Definitions(executor=executor), deployed(north, toy.STAGES, followers=()))
"""


@dg.op
def chore():
    pass


@dg.job
def chores():
    chore()


def test_no_private_part_of_dagster_is_imported():
    private = re.compile(r"\b(dagster\w*|dg)\._[a-z]")
    assert [file.name for file in Path(runout.__file__).parent.rglob("*.py") if private.search(file.read_text())] == []


@pytest.mark.parametrize("executor", [None, dg.multiprocess_executor.configured({"max_concurrent": 3}, name="three")])
def test_a_deployment_keeps_its_executor_and_so_do_our_jobs(tmp_path, executor):
    host = dg.Definitions(jobs=[chores], executor=executor)
    merged = dg.Definitions.merge(host, runout.definitions(tmp_path))
    dg.Definitions.validate_loadable(merged)
    assert merged.resolve_job_def("chores").executor_def is host.resolve_job_def("chores").executor_def
    for job in ("plan", "nightly", "simulate", "backtest"):
        assert merged.resolve_job_def(job).executor_def is dg.in_process_executor


def test_a_deployment_may_give_each_step_a_process(tmp_path):
    workspace, sql = toy.stocked(tmp_path / "plant", A=1), toy.write_sql(tmp_path / "sql")
    (tmp_path / "host.py").write_text(HOST.format(tests=str(Path(toy.__file__).parent), sql=str(sql)))
    command = [sys.executable, "-m", "dagster", "asset", "materialize", "-f", "host.py", "--select", "*north/warehouse"]
    (tmp_path / "dagster.yaml").write_text("telemetry: {enabled: false}")
    environment = {**os.environ, "DAGSTER_HOME": str(tmp_path)}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
    assert (run.returncode, "multiprocess executor" in run.stderr) == (0, True), run.stderr
    assert toy.ask(workspace, "select item, value from plan.orders") == [("A", 45)]


def test_materialize_all_makes_the_plan_and_its_report_and_a_test_runs_only_if_selected_alone(planned_copy):
    workspace = Workspace(planned_copy)
    ad_hoc = runout.definitions(planned_copy, "north").resolve_implicit_global_asset_job_def()
    ad_hoc.execute_in_process(QUIET)
    assert toy.ask(workspace, "from duckdb_tables() where schema_name = 'evidence'") == []
    assert workspace.report.exists()
    simulation = dg.AssetKey(["north", "evidence", "simulation"])
    ad_hoc.execute_in_process(QUIET, asset_selection=[simulation])
    assert toy.ask(workspace, "select distinct run_id from evidence.simulation") == [(2,)]


def test_a_failure_that_is_offered_again_raises_no_second_alarm(tmp_path):
    notify = f"['{sys.executable}', '-c', 'open(\"heard\", \"a\").write(\"!\")']"
    (tmp_path / "runout.toml").write_text(f"typo = 1\n[schedule]\non_failure = {notify}")
    definitions = runout.definitions(tmp_path)
    tags = {TRIGGER_TAG: "schedule"}
    with dg.DagsterInstance.ephemeral() as instance:
        for alarms in ("!", "!!"):
            job = definitions.resolve_job_def("nightly")
            result = job.execute_in_process(QUIET, instance, tags=tags, raise_on_error=False)
            context = dg.build_run_status_sensor_context(
                "run_failed", result.get_run_failure_event(), instance, result.dagster_run
            )
            for _tick in range(3):
                definitions.resolve_sensor_def("run_failed")(context.for_run_failure())
            assert (tmp_path / "heard").read_text() == alarms
            tags = instance.get_run_by_id(result.run_id).tags  # as when the run is executed again
