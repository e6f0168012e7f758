"""What the machine does to a command ends in a message, not a traceback."""

import os
import resource
import signal
import subprocess
import sys
import threading

import duckdb
import pytest

import toy
from runout.cli import main
from runout.defs.failure import plainly
from runout.defs.launch import launch
from runout.stages.publish.messages import Request

DAMAGED_POINTERS = [b"\xff\xfe\0", b"\0" * 24, b"x" * 5000, b"", b"20200101T000000Z-000000\n"]


def start(*words, **options):
    command = [sys.executable, "-B", "-m", "runout.cli", *words]  # a limit on file size would cut bytecode short
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **options)


@pytest.mark.parametrize("text", DAMAGED_POINTERS, ids=range(len(DAMAGED_POINTERS)))
def test_a_damaged_pointer_is_named_whether_or_not_the_link_stands_in(planned_copy, capsys, text):
    pointer = planned_copy / "releases" / "CURRENT"
    release = pointer.read_text().strip()
    pointer.write_bytes(text)
    query = ["sql", str(planned_copy), "select 1"]
    assert main(query) == 0
    assert "CURRENT is damaged" in capsys.readouterr().err
    (planned_copy / "warehouse.duckdb").unlink()
    assert main(query) == 2
    assert release in capsys.readouterr().err


@pytest.mark.usefixtures("toy_sql")
def test_the_next_plan_mends_the_pointer_and_keeps_the_history(tmp_path, capsys):
    toy.publish(workspace := toy.stocked(tmp_path, A=1))
    (workspace.releases / "CURRENT").write_bytes(DAMAGED_POINTERS[0])
    launch(workspace, Request("cli"), stages=toy.STAGES)
    assert main(["sql", str(tmp_path), "select 1"]) == 0
    assert "damaged" not in capsys.readouterr().err
    assert toy.ask(workspace, "select count(*) from audit.runs") == [(2,)]


@pytest.mark.parametrize(("name", "most"), [("a.csv", 50), ("a.xlsx", 50), ("a.xlsx", 3000), ("a.xlsx", 10_000)])
def test_an_export_without_room_says_so_and_leaves_nothing(planned_templates, tmp_path, name, most):
    def limit():  # a limit on file size fails writes as a full disk does
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))

    run = start("export", planned_templates, "--to", tmp_path / name, preexec_fn=limit)
    (line,) = run.communicate()[1].decode().splitlines()
    assert (run.returncode, "Free some space" in line, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("command", ["plan", "backtest"])
def test_sigterm_ends_a_run_as_ctrl_c_does(planned_copy, command):
    run = start(command, planned_copy)
    assert run.stderr.read1()  # its first step has begun
    run.terminate()
    said = run.communicate()[1].decode()
    assert (run.returncode, said.splitlines()[-1], "Traceback" in said) == (130, "Interrupted.", False), said


def test_a_signal_in_the_middle_of_a_query_is_an_interruption(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    signal_later = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    with duckdb.connect(config={"threads": 1}) as db, pytest.raises(KeyboardInterrupt), plainly():
        signal_later.start()
        db.execute("select sum(hash(range)) from range(20_000_000_000)")


def test_an_error_is_explained_without_dagster():
    script = "import sys, runout.cli; runout.cli._report(OSError(28, 'Full')); sys.exit('dagster' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (run.returncode, "Check free space" in run.stderr) == (0, True)
