import csv
import io
import json
import socket
import subprocess
import sys
from datetime import date

import pytest

import runout
from runout.cli import COMMANDS, main
from runout.inputs import KINDS
from runout.stages.scratch import AFTER_READING, replanner
from runout.warehouse import sql
from runout.warehouse.release import open_release
from runout.workspace import Workspace
from toy import ask


@pytest.fixture
def cli(capsys):
    def run(*words):
        capsys.readouterr()
        status = main([str(word) for word in words])
        return subprocess.CompletedProcess(words, status, *capsys.readouterr())

    return run


def test_the_templates_are_of_every_kind_and_plan_without_a_problem(planned_templates):
    workspace = Workspace(planned_templates)
    assert all(ask(workspace, f"from typed.{kind}") for kind in KINDS)
    assert ask(workspace, "select count(*) from plan.policies") == [(3,)]
    assert ask(workspace, "select message from audit.problems") == []


def test_init_overwrites_nothing(cli, tmp_path):
    (tmp_path / "runout.toml").write_text("mine")
    assert "kept the 1" in cli("init", tmp_path).stdout
    assert (tmp_path / "runout.toml").read_text() == "mine"
    assert cli("init", tmp_path / "runout.toml").returncode == 2


def test_plan_shows_its_steps_then_a_summary_with_any_alarm_first(cli, planned_copy):
    (planned_copy / "data" / "stock.csv").write_text("item,quantity\nPCB-110,40\n")
    with (planned_copy / "data" / "items.csv").open("a") as items:
        items.write("NO\x1b[2JCOST" + "," * (len(KINDS["items"].columns) - 1) + "\n")
    result = cli("plan", planned_copy, "--set", "guard.least_rows_lost=2")
    ((orders, value),) = ask(Workspace(planned_copy), "select count(*), sum(value) from plan.orders")
    assert result.returncode == 0
    assert result.stdout.startswith("\nWarning: The stock file has 1 row, against 3 in run 1")
    for expected in (
        "3 items planned; 1 could not be",
        f"{orders} orders to place, worth {value:,.0f}",
        "NO\\x1b[2JCOST",
    ):
        assert expected in result.stdout
    assert "PCB-110" in result.stdout.partition("Largest last buys")[2]
    assert "Publishing" in result.stderr
    assert "dagster" not in result.stderr.lower()


def test_an_unusable_file_ends_with_status_2_and_the_last_plan_stands(cli, planned_copy):
    (planned_copy / "data" / "demand.csv").write_text("item,date\nA,2025-01-01\n")
    result = cli("plan", planned_copy)
    assert (result.returncode, "demand.csv" in result.stderr) == (2, True)
    after = cli("sql", planned_copy, "select max(run_id) as run from audit.runs", "--csv")
    assert after.stdout == "run\n1\n"
    assert "data/demand.csv changed" in after.stderr
    assert "A later run failed" in after.stderr


def test_the_python_api_plans_under_other_settings(planned_copy):
    today = date.today()
    release = runout.plan(planned_copy, as_of=today, settings={"defaults.service_level": 0.5})
    assert release == (planned_copy / "warehouse.duckdb").resolve()
    ((trigger, as_of, stored),) = ask(
        Workspace(planned_copy), "select trigger, as_of, settings from audit.runs where run_id = 2"
    )
    assert (trigger, as_of, json.loads(stored)["defaults"]) == ("python", today, {"service_level": 0.5})


def test_a_scratch_run_gives_the_published_plan_or_another_and_needs_no_files(planned_copy):
    (planned_copy / "data").rename(planned_copy / "elsewhere")

    def differing_policies(*assignments):
        with (
            open_release(Workspace(planned_copy)) as release,
            replanner(release, release.settings(assignments)) as run,
        ):
            run.run(AFTER_READING)
            return run.db.execute("from plan.policies except from published.plan.policies").fetchall()

    assert differing_policies() == []
    assert differing_policies("defaults.service_level=0.5") != []


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["plan", "{empty}"], "has no data/ folder"),
        (["plan", "{empty}/nowhere"], "is not a folder"),
        (["plan", "{planned}", "--set", "perod=week"], "Did you mean period?"),
        (["sql", "{planned}/templates", "select 1"], "has no data/ folder"),
        (["sql", "{planned}", "from plan.order"], "orders"),
        (["sql", "{planned}", "delete from plan.orders"], "read-only"),
        (["sql", "{planned}", " -- nothing"], "empty"),
        (["ui", "{planned}", "--port", "70000"], "from 1 to 65535"),
    ],
)
def test_a_bad_command_ends_with_status_2_and_writes_nothing(cli, planned_templates, tmp_path, words, expected):
    result = cli(*(word.format(empty=tmp_path, planned=planned_templates) for word in words))
    assert (result.returncode, result.stdout) == (2, "")
    assert expected in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_ui_refuses_a_port_that_is_taken(cli, planned_templates):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another" in cli("ui", planned_templates, "--port", taken.getsockname()[1]).stderr


def test_sql_shows_text_as_typed_and_its_csv_is_exact(cli, planned_templates):
    texts = ["00123", "=SUM(1+1)", "<img src=x> [red]", "軸受", 'a,"b"', "red\x1b[31m\nline", "back\rover"]
    query = f"select unnest([{', '.join(map(sql.literal, texts))}]) as item, 0.1::double + 0.2 as units"
    lines = cli("sql", planned_templates, query).stdout.splitlines()
    shown = [*texts[:5], "red\\x1b[31m\\nline", "back\\rover"]
    assert [line.removesuffix("0.3").strip() for line in lines[2:]] == shown
    exact = csv.reader(io.StringIO(cli("sql", planned_templates, query, "--csv").stdout, newline=""))
    assert list(exact) == [["item", "units"], *([text, "0.30000000000000004"] for text in texts)]


def test_sql_says_when_it_leaves_rows_out(cli, planned_templates):
    assert "first 10,000 rows" in cli("sql", planned_templates, "from range(10001)").stderr
    assert cli("sql", planned_templates, "from range(25000)", "--csv").stdout.count("\n") == 25001


def test_help_and_sql_import_nothing_heavy(planned_templates):
    script = """
import contextlib, sys
from runout.cli import COMMANDS, main
for words in [["--help"], ["--version"], *([name, "--help"] for name in COMMANDS)]:
    with contextlib.suppress(SystemExit):
        main(words)
assert main(["sql", sys.argv[1], "from plan.orders"]) == 0
print("heavy:", sorted({"dagster", "pandas", "pandera", "scipy", "numba"} & sys.modules.keys()))
"""
    said = subprocess.run([sys.executable, "-c", script, planned_templates], capture_output=True, text=True).stdout
    assert said.endswith("heavy: []\n")
    assert f"runout {runout.__version__}" in said
    assert all(f"usage: runout {name}" in said for name in COMMANDS)
