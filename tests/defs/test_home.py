"""A workspace's .dagster/, sound and damaged."""

import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from dagster import RunsFilter

import toy
from runout.cli import main
from runout.defs.home import open_instance
from runout.defs.launch import launch
from runout.defs.listener import Listener
from runout.defs.recording import _LOCATION_TAG
from runout.errors import UnusableInput
from runout.stages.publish.messages import Request
from runout.workspace import Workspace

INDEX = "history/runs/index.db"


def scribble(file, at=0):
    with file.open("r+b") as opened:
        opened.seek(at)
        opened.write(b"\xff" * 9000)


def drop_runs(home):
    with closing(sqlite3.connect(home / "history/runs.db")) as db:
        db.execute("drop table runs")


def replace_by_file(path):
    shutil.rmtree(path)
    path.write_text("?")


DAMAGE = {
    "history/runs.db": lambda home: scribble(home / "history/runs.db"),
    INDEX: lambda home: scribble(home / INDEX, at=8192),
    "schedules.db": lambda home: (home / "schedules/schedules.db").write_text("no database at all"),
    "-.*db": lambda home: scribble(next(home.glob("history/runs/*-*.db"))),
    "no such table": drop_runs,
    "dagster.yaml": lambda home: (home / "dagster.yaml").write_text("telemetry: [unclosed"),
    "yaml": lambda home: (home / "dagster.yaml").write_bytes(b"\xff\0"),
    "history": lambda home: replace_by_file(home / "history"),
    "not a folder": replace_by_file,
}


@pytest.mark.parametrize("named", DAMAGE)
def test_damage_is_named_set_aside_and_mended(planned_copy, named):
    workspace, said = Workspace(planned_copy), []
    DAMAGE[named](workspace.dagster_home)
    for _ in range(2):
        with open_instance(workspace, said.append) as instance:
            assert instance.get_runs() == []
    (aside,), (message,) = planned_copy.glob(".dagster-damaged-*"), said
    assert aside.name in message
    assert re.search(named, message.partition("was damaged")[2])


def test_a_sound_one_keeps_its_runs(planned_copy):
    with open_instance(Workspace(planned_copy), pytest.fail) as instance:
        assert [run.job_name for run in instance.get_runs()] == ["plan"]


def test_a_command_warns_of_damage_and_records_its_run(planned_copy, capsys):
    scribble(planned_copy / ".dagster" / INDEX)
    assert main(["simulate", str(planned_copy), "--futures", "10"]) == 0
    assert "index.db: file is not a database" in capsys.readouterr().err
    with open_instance(Workspace(planned_copy), pytest.fail) as instance:
        runs = instance.get_runs(RunsFilter(tags=_LOCATION_TAG))  # as the job's page in the UI finds them
        assert [(run.job_name, run.is_success) for run in runs] == [("simulate", True)]


@pytest.mark.usefixtures("toy_sql")
def test_a_plan_mends_it_under_the_lock_that_it_holds(tmp_path):
    workspace, listener, said = toy.stocked(tmp_path, A=1), Listener(), []
    workspace.dagster_home.write_text("no folder")
    listener.warned = said.append
    launch(workspace, Request("cli"), listener, toy.STAGES)
    assert "it is not a folder" in said[0]
    with open_instance(workspace, pytest.fail) as instance:
        assert [(run.job_name, run.is_success) for run in instance.get_runs()] == [("plan", True)]


@pytest.mark.parametrize("name", ["why?", "plant%41"])
def test_a_path_that_dagster_would_read_as_a_url_is_refused_plainly(tmp_path, name):
    with pytest.raises(UnusableInput, match="Rename or move"):
        open_instance(Workspace(tmp_path / name))
