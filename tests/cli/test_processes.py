"""Kills, starves and races real `runout plan` processes."""

import re
import resource
import select
import subprocess
import sys

import duckdb

from runout.defs.home import open_instance
from runout.warehouse.lock import exclusive
from runout.workspace import Workspace
from toy import ask


def start(root, *words, **options):
    command = [sys.executable, "-B", "-m", "runout.cli", "plan", root]  # a limit on file size would cut bytecode short
    return subprocess.Popen([*command, *words], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **options)


def wait_until_it_says(process, words):
    said = b""
    while words not in said:
        more = process.stderr.read1()
        assert more, said.decode()
        said += more


def test_runs_that_wait_behind_a_killed_one_all_publish_while_a_reader_stays(planned_copy):
    workspace = Workspace(planned_copy)
    with duckdb.connect(str(workspace.warehouse), read_only=True) as reader:
        with exclusive(workspace):
            runs = [start(planned_copy) for _ in range(3)]
            for run in runs:
                wait_until_it_says(run, b"Waiting for another run")
        (first, *_), _, _ = select.select([run.stderr for run in runs], [], [])
        victim = next(run for run in runs if run.stderr is first)
        wait_until_it_says(victim, b"Reading files")
        victim.kill()
        said = [run.communicate()[1].decode() for run in runs]
        assert sorted(run.returncode for run in runs) == [-9, 0, 0], said
        assert reader.execute("select max(run_id) from audit.runs").fetchall() == [(1,)]
    lists = ask(workspace, "select list((item, quantity) order by item) from history.orders group by run_id")
    assert lists == [lists[0]] * 3
    with open_instance(workspace) as instance:
        assert [run.status.value for run in instance.get_runs()] == ["SUCCESS", "SUCCESS", "FAILURE", "SUCCESS"]


def test_a_night_under_cron_is_recorded_with_its_report(planned_copy):
    workspace, night = Workspace(planned_copy), start(planned_copy, "--unattended")
    said = night.communicate()[1].decode()
    assert night.returncode == 0, said
    assert re.match(r"Started at \d{4}-\d\d-\d\d \d\d:\d\d UTC", said)
    with open_instance(workspace) as instance:
        run = instance.get_runs()[0]
    assert (run.job_name, run.is_success) == ("nightly", True)
    assert ask(workspace, "select dagster_run_id from audit.runs where run_id = 2") == [(run.run_id,)]
    assert '<div id="alarms"></div>' in workspace.report.read_text()


def test_a_run_that_cannot_write_says_so_and_the_last_plan_stands(planned_copy):
    workspace = Workspace(planned_copy)
    most = workspace.warehouse.stat().st_size // 2  # a limit on file size fails writes as a full disk does
    run = start(planned_copy, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)))
    said = run.communicate()[1].decode()
    assert (run.returncode, "Check free space" in said, "Traceback" in said) == (1, True, False), said
    assert ask(workspace, "select max(run_id) from audit.runs") == [(1,)]
    assert len(list(workspace.releases.glob("*/"))) == 1
