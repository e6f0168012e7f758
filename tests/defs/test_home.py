"""A workspace's .dagster/, sound and damaged."""

import re
import shutil
import sqlite3
from contextlib import closing

import pytest

from runout.cli import main
from runout.defs.home import open_instance
from runout.errors import UnusableInput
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


@pytest.mark.parametrize("command", ["plan", "simulate"])
def test_a_command_warns_of_damage_and_records_its_run(planned_copy, capsys, command):
    scribble(planned_copy / ".dagster" / INDEX)
    assert main([command, str(planned_copy)]) == 0
    assert "index.db: file is not a database" in capsys.readouterr().err
    with open_instance(Workspace(planned_copy), pytest.fail) as instance:
        assert [(run.job_name, run.is_success) for run in instance.get_runs()] == [(command, True)]


@pytest.mark.parametrize("name", ["why?", "plant%41"])
def test_a_path_that_dagster_would_read_as_a_url_is_refused_plainly(tmp_path, name):
    with pytest.raises(UnusableInput, match="Rename or move"):
        open_instance(Workspace(tmp_path / name))
