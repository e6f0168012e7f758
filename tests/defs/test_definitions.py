"""Real Dagster runs of the toy steps, and the shape of the real graph."""

import base64
import re
import signal
import sqlite3
import sys
from dataclasses import replace
from datetime import date
from xml.etree import ElementTree

import dagster as dg
import pytest

import runout
import toy
from runout.defs.deployment import deployed
from runout.defs.followers import Follower
from runout.defs.home import open_instance
from runout.defs.launch import launch
from runout.defs.listener import Listener
from runout.defs.scope import TRIGGER_TAG, Scope
from runout.errors import RunoutError, UnusableInput
from runout.notices import note_failure
from runout.stages.publish.messages import Request
from runout.warehouse.release import open_release

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
NOTIFY = f"on_failure = ['{sys.executable}', '-c', 'import sys; open(\"heard\", \"w\").write(sys.stdin.read())']"


def materialize(workspace, *assets, job="plan", tags=None, followers=(), stages=toy.STAGES, instance=None):
    scope = Scope(workspace)
    job = deployed(scope, stages, followers).resolve_job_def(job)
    selection = [scope.key(asset) for asset in assets] or None
    return job.execute_in_process(QUIET, instance, asset_selection=selection, tags=tags, raise_on_error=False)


def reading_with(build):
    read, *later = toy.STAGES
    return (replace(read, steps=(replace(read.steps[0], build=build),)), *later)


def refusal(result):
    return result.get_step_failure_events()[0].step_failure_data.user_failure_data.description


def test_the_real_lineage_reads_from_files_to_the_warehouse(tmp_path):
    definitions = runout.definitions(tmp_path)
    dg.Definitions.validate_loadable(definitions)
    graph = definitions.resolve_asset_graph()

    def upstream(name):
        keys = dg.AssetSelection.assets(name).upstream().resolve(graph)
        return {key.to_user_string() for key in keys}

    path = [
        "files",
        "raw",
        "typed",
        "typed/items",
        "clean/items",
        "plan/forecast_models",
        "plan/policies",
        "plan/orders",
    ]
    assert all(set(path[:place]) <= upstream(name) for place, name in enumerate(path))
    planned = definitions.resolve_job_def("plan").asset_layer.executable_asset_keys
    assert upstream("warehouse") == {key.to_user_string() for key in planned}
    assert all(spec.description for spec in definitions.resolve_all_asset_specs())


def test_named_workspaces_share_a_deployment_even_with_broken_settings(tmp_path):
    toy.stocked(tmp_path / "north", '[schedule]\ncron = "30 4 * * mon-fri"\ntimezone = "Asia/Tokyo"')
    toy.stocked(tmp_path / "south", "not [toml")
    merged = dg.Definitions.merge(*(runout.definitions(tmp_path / name, name) for name in ("north", "south")))
    dg.Definitions.validate_loadable(merged)
    north = merged.resolve_schedule_def("north_every_night")
    assert (north.cron_schedule, north.execution_timezone) == ("30 4 * * mon-fri", "Asia/Tokyo")
    assert merged.resolve_schedule_def("south_every_night").job_name == "south_nightly"
    assert dg.AssetKey(["south", "plan", "orders"]) in merged.resolve_all_asset_keys()


@pytest.mark.usefixtures("toy_sql")
class TestRuns:
    def test_assets_carry_counts_columns_checks_and_a_plot(self, tmp_path):
        result = materialize(toy.stocked(tmp_path, A=1, B=2, C=10))
        assert result.success
        made = {e.asset_key.to_user_string(): e.materialization for e in result.get_asset_materialization_events()}
        assert list(made) == [
            "files",
            "raw",
            "typed",
            "typed/stock",
            "clean/items",
            "plan/policies",
            "plan/orders",
            "audit/problems",
            "warehouse",
        ]
        assert made["plan/orders"].metadata["dagster/row_count"].value == 2
        plot = base64.b64decode(made["plan/orders"].metadata["plot"].value.partition("base64,")[2].rstrip(")"))
        bars = [float(bar.attrib["height"]) for bar in ElementTree.fromstring(plot).findall("*[@fill='#3b6ea5']")]
        assert bars == [186]  # both orders arrive in one month, whose bar has the full height
        evaluations = result.get_asset_check_evaluations()
        assert {"schema", "none_is_odd", "like_last_run"} == {check.check_name for check in evaluations}
        assert all(check.passed for check in evaluations)

    def test_a_failed_check_blocks_publishing_even_if_only_the_last_assets_are_then_materialized(self, tmp_path):
        workspace = toy.stocked(tmp_path, ODD=1)
        (failed,) = [check for check in materialize(workspace).get_asset_check_evaluations() if not check.passed]
        assert (failed.check_name, "item='ODD'" in failed.description) == ("none_is_odd", True)
        assert "order" in refusal(materialize(workspace, "warehouse"))
        assert not workspace.warehouse.exists()

    def test_part_of_the_graph_is_materialized_while_the_rest_is_fresh(self, tmp_path):
        workspace = toy.stocked(tmp_path, A=1)
        assert "have not been materialized" in refusal(materialize(workspace, "plan.orders"))
        toy.publish(workspace, as_of=date(2026, 1, 1), assignments=["keep_runs=5"])
        assert materialize(workspace, "clean.items").success
        assert "have not run since" in refusal(materialize(workspace, "warehouse"))
        assert materialize(workspace, "plan.orders", "audit.problems", "warehouse").success
        assert toy.ask(workspace, "select trigger, as_of from audit.runs where run_id = 2") == [
            ("ui", date(2026, 1, 1))
        ]
        toy.stocked(tmp_path, A=2)
        assert "data/stock.csv changed" in refusal(materialize(workspace, "warehouse"))

    def test_assets_report_their_versions_and_whether_they_were_reused(self, tmp_path):
        def orders(**stock):
            events = materialize(toy.stocked(tmp_path, **stock)).get_asset_materialization_events()
            (made,) = [event.materialization for event in events if event.asset_key.path == ["plan", "orders"]]
            assert made.tags["dagster/code_version"]
            return made.metadata["reused"].value, made.tags["dagster/data_version"]

        (first, version), same_policies, other = orders(A=1, B=10), orders(A=1, B=11), orders(A=2, B=11)
        assert (first, same_policies, other[0]) == (False, (True, version), False)
        assert other[1] != version

    def test_a_check_after_a_failed_run_is_refused_and_the_failure_still_stands(self, tmp_path):
        def check_orders():
            definitions = deployed(Scope(workspace), toy.STAGES)
            only = dg.AssetSelection.checks(dg.AssetCheckKey(dg.AssetKey(["plan", "orders"]), "none_is_odd"))
            job = dg.Definitions.merge(definitions, dg.Definitions(jobs=[dg.define_asset_job("checks", only)]))
            return job.resolve_job_def("checks").execute_in_process(QUIET, raise_on_error=False)

        toy.publish(workspace := toy.stocked(tmp_path, A=1))
        assert [check.passed for check in check_orders().get_asset_check_evaluations()] == [True]
        assert not materialize(workspace, stages=reading_with(lambda run: int("the real cause"))).success
        assert "nothing to check" in refusal(check_orders())
        assert "have not run since" in refusal(materialize(workspace, "plan.orders"))
        assert "the real cause" in workspace.failure_note.read_text()

    def test_a_file_that_changes_while_it_is_read_fails_the_run(self, tmp_path):
        def read_during_an_export(run):
            toy.STAGES[0].steps[0].build(run)
            toy.stocked(tmp_path, A=1, B=2)

        steps = reading_with(read_during_an_export)
        assert "changed while being read" in refusal(materialize(toy.stocked(tmp_path, A=1), stages=steps))

    def test_ctrl_c_stops_a_run_as_it_stops_any_python(self, tmp_path, request):
        before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
        request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
        steps = reading_with(lambda run: signal.raise_signal(signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            launch(toy.stocked(tmp_path, A=1), Request("cli"), stages=steps)

    def test_a_stopped_night_and_then_a_plan_by_hand_are_told_on_the_old_report(self, tmp_path, monkeypatch):
        def stop(*_):
            raise KeyboardInterrupt

        workspace = toy.stocked(tmp_path, A=1)
        workspace.report.write_text('<div id="alarms"><p class="alarm">Its own.</p></div>')
        with pytest.raises(KeyboardInterrupt):
            launch(workspace, Request("cron"), stages=reading_with(stop))
        assert all("It was stopped" in told.read_text() for told in (workspace.failure_note, workspace.report))
        note_failure(workspace, "A cause.")
        for _ in range(2):
            with pytest.raises(KeyboardInterrupt):
                launch(workspace, Request("cron"), stages=reading_with(stop))
            assert re.sub(r", at [-: 0-9]+ UTC", "", workspace.failure_note.read_text()) == (
                "A later run failed: It was stopped before it had published. Before that, a run failed: A cause."
            )

        monkeypatch.setattr("runout.warehouse.publishing._link", stop)  # just after the pointer has moved
        with pytest.raises(KeyboardInterrupt):
            launch(workspace, Request("cli"), stages=toy.STAGES)
        alarms = re.findall('"alarm">([^:<]*)', workspace.report.read_text())
        assert (alarms, workspace.failure_note.exists()) == (["This page is out of date", "Its own."], False)

    def test_a_run_that_is_stopped_after_publishing_says_that_it_published(self, tmp_path):
        class Impatient(Listener):
            def started(self, doing):
                if doing == "Writing the report":
                    raise KeyboardInterrupt

            def warned(self, message):
                heard.append(message)

        heard, workspace = [], toy.stocked(tmp_path, A=1)
        with pytest.raises(KeyboardInterrupt):
            launch(workspace, Request("cron"), Impatient(), toy.STAGES)
        assert heard == ["The new plan was published before the run was stopped."]
        assert (workspace.warehouse.exists(), workspace.failure_note.exists()) == (True, False)

    def test_only_nightly_followers_come_after_a_nightly_plan(self, tmp_path):
        def count(workspace):
            return {"orders": toy.ask(workspace, "select count(*) from plan.orders")[0][0]}

        followers = [
            Follower("page", "desk", "A page.", "Writing", count, True),
            Follower("test", "desk", "A test.", "", count),
        ]
        result = materialize(toy.stocked(tmp_path, A=1), job="nightly", followers=followers)
        last = result.get_asset_materialization_events()[-1].materialization
        assert (last.asset_key.path, last.metadata["orders"].value) == (["page"], 1)

    def test_old_runs_leave_no_events_or_files_behind(self, tmp_path):
        workspace = toy.stocked(tmp_path, "keep_runs = 1", A=1)
        sizes = []
        for _ in range(3):
            launch(workspace, Request("cli"), stages=toy.STAGES)
            index = sqlite3.connect(workspace.dagster_home / "history" / "runs" / "index.db")
            tables = [name for (name,) in index.execute("select name from sqlite_master where type = 'table'")]
            rows = {name: index.execute(f"select count(*) from {name}").fetchone() for name in tables}
            index.close()
            del rows["asset_check_executions"]  # Dagster has no call that deletes these
            sizes.append((rows, len(list(workspace.root.rglob("*")))))
        assert sizes[1] == sizes[2]
        with open_instance(workspace) as instance:
            assert [run.is_success for run in instance.get_runs()] == [True, True]

    def test_a_failed_unattended_run_is_recorded_announced_and_noted(self, tmp_path):
        workspace = toy.stocked(tmp_path, f"guard.least_rows_lost = 2\n[schedule]\n{NOTIFY}", A=9, B=10, C=10)
        toy.publish(workspace)
        toy.stocked(tmp_path, A=9)
        with pytest.raises(RunoutError, match="1 row, against 3"):
            launch(workspace, Request("cron"), stages=toy.STAGES)
        assert "1 row, against 3" in (tmp_path / "heard").read_text()

        toy.stocked(tmp_path, "not [toml")
        with pytest.raises(UnusableInput):
            launch(workspace, Request("cron"), stages=toy.STAGES)
        assert "not valid TOML" in (tmp_path / "heard").read_text()
        with open_instance(workspace) as instance, open_release(workspace) as release:
            assert [run.is_failure for run in instance.get_runs()] == [True, True]
            assert (release.run_id, release.notices()[-1].startswith("A later run failed")) == (1, True)

    def test_the_schedule_publishes_and_warns_of_a_pinned_date(self, tmp_path):
        workspace = toy.stocked(tmp_path, "keep_runs = 3\nas_of = 2026-01-01", A=1)
        definitions = deployed(Scope(workspace), toy.STAGES)
        context = dg.build_schedule_context(repository_def=definitions.get_repository_def())
        (request,) = definitions.resolve_schedule_def("every_night").evaluate_tick(context).run_requests
        assert materialize(workspace, job="nightly", tags=request.tags).success
        assert toy.ask(workspace, "select code, file, line from audit.problems") == [("pinned_as_of", "runout.toml", 2)]

    def test_the_sensor_waits_for_files_to_settle_and_asks_once(self, tmp_path, monkeypatch):
        workspace = toy.stocked(tmp_path, "[schedule]\nsettle_seconds = 100", A=1)
        sensor = deployed(Scope(workspace), toy.STAGES).resolve_sensor_def("files_changed")
        context = dg.build_sensor_context()

        def asks_at(second):
            monkeypatch.setattr("runout.defs.triggers.time", type("Clock", (), {"time": lambda: second}))
            return isinstance(sensor(context), dg.RunRequest)

        assert [asks_at(0), asks_at(90)] == [False, False]
        toy.stocked(tmp_path, A=1, B=2)
        assert [asks_at(120), asks_at(210), asks_at(220), asks_at(400)] == [False, False, True, False]
        toy.publish(toy.stocked(tmp_path, A=5))
        assert [asks_at(500), asks_at(700)] == [False, False]

    def test_a_sensor_run_that_is_unlike_the_last_publishes_nothing_and_raises_the_alarm(self, tmp_path):
        workspace = toy.stocked(tmp_path, f"[schedule]\n{NOTIFY}", A=9)
        toy.publish(workspace)
        toy.stocked(tmp_path, A=7)
        with dg.DagsterInstance.ephemeral() as instance:
            result = materialize(workspace, job="nightly", tags={TRIGGER_TAG: "sensor"}, instance=instance)
            context = dg.build_run_status_sensor_context(
                "run_failed", result.get_run_failure_event(), instance, result.dagster_run
            )
            deployed(Scope(workspace), toy.STAGES).resolve_sensor_def("run_failed")(context.for_run_failure())
        assert "3.0 times the 5 of run 1" in (tmp_path / "heard").read_text()
        assert toy.ask(workspace, "select value from plan.orders") == [(5,)]
