"""What stops a run that Dagster records from a process of its own. Each case needs a Python without Dagster loaded."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

import toy
from runout.defs.home import open_instance

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks")

PROGRAM = """
import multiprocessing, os, signal, sys, time
from pathlib import Path

import toy
from runout.defs.launch import launch
from runout.defs.listener import Listener
from runout.errors import UnusableInput
from runout.stages import order_of_work  # it reads its SQL as it loads
from runout.stages.publish.build import PlanBuild
from runout.stages.publish.messages import Request
from runout.warehouse import sql
from runout.workspace import Workspace

class Meddler(Listener):
    def started(self, doing):
        if doing == "Cleaning":
            (recorder,) = multiprocessing.active_children()
            print(recorder.pid, flush=True)
{meddling}

signal.signal(signal.SIGINT, signal.default_int_handler)
sql.FOLDER = toy.write_sql(Path("sql"))
try:
    launch(Workspace.at("plant"), Request("cli"), Meddler(), toy.STAGES, owns_process=True)
finally:
    print("dagster" in sys.modules)
"""


def plan(folder, meddling):
    """Gives the workspace, the ended process, and the id of its recorder."""
    workspace = toy.stocked(folder / "plant", A=1)
    (folder / "sql").mkdir()
    program = PROGRAM.format(meddling=textwrap.indent(meddling, " " * 12))
    paths = os.pathsep.join([str(Path(toy.__file__).parent), *sys.path])
    ended = subprocess.run(
        [sys.executable, "-c", program],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": paths},
        capture_output=True,
        text=True,
        start_new_session=True,
    )
    return workspace, ended, int(ended.stdout.split()[0])


def statuses(workspace):
    with open_instance(workspace) as instance:
        return [run.status.value for run in instance.get_runs()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def test_what_records_a_run_loads_no_stage():
    modules = ", ".join(f"runout.{name}" for name in ("cli.plan", "defs.launch", "defs.assembly", "defs.recording"))
    subprocess.run([sys.executable, "-c", f"import sys, {modules}; assert 'pandas' not in sys.modules"], check=True)


@pytest.mark.parametrize(
    ("meddling", "last_words", "status"),
    [
        ("raise UnusableInput('Mend it.')", ["runout.errors.UnusableInput: Mend it."], "FAILURE"),
        ("os.killpg(0, signal.SIGINT); time.sleep(60)", ["KeyboardInterrupt"], "FAILURE"),
        ("signal.raise_signal(signal.SIGINT)", ["KeyboardInterrupt"], "FAILURE"),
        ("recorder.kill()", ["RunoutError: The process that records the run in Dagster was killed"], "STARTED"),
    ],
    ids=["bad input", "Ctrl-C", "a signal to the plan alone", "a killed recorder"],
)
def test_what_stops_either_process_stops_both_and_is_told(tmp_path, meddling, last_words, status):
    workspace, ended, recorder = plan(tmp_path, meddling)
    assert all(words in ended.stderr[-600:] for words in last_words), ended.stderr
    assert "ForkProcess" not in ended.stderr
    assert ended.stdout.split()[1] == "False"  # Dagster was never in the plan's process
    assert (is_running(recorder), workspace.warehouse.exists(), statuses(workspace)) == (False, False, [status])


def test_a_fault_in_a_step_is_noted_without_its_traceback(tmp_path):
    workspace, ended, _ = plan(tmp_path, "PlanBuild.audit = lambda _: 1 / 0")
    assert all(words in ended.stderr for words in ("in <lambda>", "ZeroDivisionError")), ended.stderr
    assert workspace.failure_note.read_text().endswith("UTC: ZeroDivisionError: division by zero")


def test_the_recorder_dies_with_a_killed_plan_as_it_no_longer_has_the_lock(tmp_path):
    workspace, ended, recorder = plan(tmp_path, "os.kill(os.getpid(), signal.SIGKILL)")
    deadline = time.monotonic() + 30
    while is_running(recorder) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert (ended.returncode, is_running(recorder), statuses(workspace)) == (-signal.SIGKILL, False, ["STARTED"])
