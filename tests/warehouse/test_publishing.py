import itertools
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import toy
from runout.errors import RunoutError, UnusableInput
from runout.warehouse.evidence import publish_evidence
from runout.warehouse.publishing import publish
from runout.warehouse.release import current_path, open_release
from runout.workspace import Workspace

pytestmark = pytest.mark.usefixtures("toy_sql")

# For each line "n workspace", a fork publishes the newest release with every order doubled, and dies just before its
# nth operation on the workspace. The answer is the fork's exit status.
DYING_PUBLISHER = """
import os, signal, sys
import pandas  # or DuckDB would import it in each fork
from runout.warehouse.publishing import publish
from runout.warehouse.release import current_path
from runout.workspace import Workspace

def count(event, arguments):
    global left
    if event.startswith(("os.", "open", "halfway")) and str(workspace.root) in str(arguments):
        left -= 1
        if left < 0:
            os.kill(os.getpid(), signal.SIGKILL)

def double(db):
    db.execute("update plan.orders set value = 2 * value")
    sys.audit("halfway", str(workspace.root))
    db.execute("update plan.policies set order_quantity = 2 * order_quantity")

for line in sys.stdin:
    moment, root = line.strip().split(" ", 1)
    workspace, left = Workspace.at(root), int(moment)
    source = current_path(workspace)
    if not os.fork():
        sys.addaudithook(count)
        publish(workspace, source, double)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


def seen_by_a_client(workspace, query):
    with duckdb.connect(str(workspace.warehouse), read_only=True) as db:
        return db.execute(query).fetchall()


@pytest.fixture
def publish_and_die():
    with subprocess.Popen([sys.executable, "-c", DYING_PUBLISHER], stdin=-1, stdout=-1, text=True) as publisher:

        def status(workspace, moment):
            print(moment, workspace.root, file=publisher.stdin, flush=True)
            return int(publisher.stdout.readline())

        yield status


def test_a_kill_at_any_moment_of_publishing_leaves_a_whole_plan(tmp_path, publish_and_die):
    original = toy.stocked(tmp_path / "original", A=9)
    toy.publish(original)
    toy.publish(original)
    query = "select order_quantity, value from plan.policies join plan.orders using (item)"
    seen = set()
    for moment in itertools.count():
        workspace = Workspace(shutil.copytree(original.root, tmp_path / str(moment), symlinks=True))
        status = publish_and_die(workspace, moment)
        seen.add((*toy.ask(workspace, query), *seen_by_a_client(workspace, query), status))
        publish(workspace, current_path(workspace), lambda db: None)
        assert toy.ask(workspace, query) == seen_by_a_client(workspace, query)
        assert len(list(workspace.releases.glob("*/"))) <= 3
        if status != -signal.SIGKILL:
            break
    old, new = (1, 5), (2, 10)
    assert seen == {(old, old, -9), (new, old, -9), (new, new, -9), (new, new, 0)}


def test_an_open_reader_keeps_its_plan_while_new_ones_are_published(tmp_path):
    workspace = toy.stocked(tmp_path, A=9)
    toy.publish(workspace)
    with duckdb.connect(str(workspace.warehouse), read_only=True) as reader:
        for stock in (8, 7, 6):
            toy.publish(toy.stocked(tmp_path, A=stock))
        assert reader.execute("select value from plan.orders").fetchall() == [(5,)]
        assert seen_by_a_client(workspace, "select value from plan.orders") == [(20,)]
    assert len(list(workspace.releases.glob("*/"))) == 2


def test_a_client_that_holds_the_plan_for_writing_does_not_stop_a_run(tmp_path):
    workspace = toy.stocked(tmp_path, A=9)
    toy.publish(workspace).path.chmod(0o644)
    hold = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", hold, workspace.warehouse], stdin=-1, stdout=-1) as client:
        client.stdout.readline()
        with pytest.raises(UnusableInput, match="open for writing"):
            toy.ask(workspace, "select 1")
        toy.publish(workspace)
    assert toy.ask(workspace, "select run_id from audit.runs order by run_id") == [(1,), (2,)]


def test_a_release_is_read_only_commented_and_holds_no_working_tables(tmp_path):
    workspace = toy.stocked(tmp_path, A=9)
    path = toy.publish(workspace).path
    assert path.stat().st_mode & 0o222 == 0
    assert not workspace.warehouse.readlink().is_absolute()
    assert str(tmp_path).encode() not in path.read_bytes()
    assert int.from_bytes(path.read_bytes()[12:20], "little") == 64  # the oldest storage version that DuckDB writes
    schemas = toy.ask(workspace, "select distinct schema_name from duckdb_tables() order by all")
    assert schemas == [("audit",), ("clean",), ("history",), ("plan",), ("raw",), ("typed",)]
    assert toy.ask(workspace, "select column_name from duckdb_columns() where not internal and comment is null") == []


def test_a_failed_check_leaves_the_last_plan(tmp_path):
    toy.publish(workspace := toy.stocked(tmp_path, A=9))
    with pytest.raises(RunoutError, match="item='ODD'"):
        toy.publish(toy.stocked(tmp_path, ODD=1))
    assert toy.ask(workspace, "select item from plan.orders") == [("A",)]


def zipped(root, to):
    shutil.unpack_archive(shutil.make_archive(str(to), "zip", root), to)


def without_links(root, to):
    shutil.copytree(root, to, ignore=lambda folder, names: [n for n in names if Path(folder, n).is_symlink()])


def only_what_shows(root, to):
    shutil.copytree(root, to, ignore=shutil.ignore_patterns(".*", "releases"))


@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree, zipped, without_links, only_what_shows])
def test_a_workspace_works_wherever_it_is_taken(tmp_path, carry):
    toy.publish(toy.stocked(tmp_path / "old", A=9))
    carry(tmp_path / "old", tmp_path / "it's new")
    shutil.rmtree(tmp_path / "old", ignore_errors=True)
    workspace = Workspace(tmp_path / "it's new")
    with open_release(workspace) as release:
        assert (release.run_id, release.notices()) == (1, [])
    toy.publish(workspace)
    assert seen_by_a_client(workspace, "select run_id from history.orders order by run_id") == [(1,), (2,)]


def test_where_links_are_refused_the_warehouse_is_a_copy(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    workspace = toy.stocked(tmp_path, A=9)
    assert toy.publish(workspace).warning is None
    assert not workspace.warehouse.is_symlink()

    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda path, to: (refuse if to == workspace.warehouse else replace)(path, to))
    published = toy.publish(workspace)
    assert str(published.path) in published.warning
    assert seen_by_a_client(workspace, "select max(run_id) from audit.runs") == [(1,)]
    assert toy.ask(workspace, "select max(run_id) from audit.runs") == [(2,)]


def test_a_newer_format_is_refused_by_readers_and_by_runs(tmp_path):
    workspace = toy.stocked(tmp_path, A=9)
    publish(workspace, toy.publish(workspace).path, lambda db: db.execute("update audit.format set version = 99"))
    for use in (lambda: toy.ask(workspace, "select 1"), lambda: toy.publish(workspace)):
        with pytest.raises(UnusableInput, match="format 99, from a newer Runout"):
            use()


def test_a_damaged_warehouse_is_refused_and_left_as_it_is(tmp_path):
    workspace = toy.stocked(tmp_path, A=9)
    workspace.warehouse.write_bytes(b"somebody's own file" * 1000)
    with pytest.raises(UnusableInput, match="can't be read as a Runout warehouse"):
        toy.publish(workspace)
    assert workspace.warehouse.read_bytes().startswith(b"somebody's")


def test_a_stale_plan_says_so(tmp_path):
    def notices():
        with open_release(workspace) as release:
            return " ".join(release.notices())

    workspace = toy.stocked(tmp_path, A=9)
    path = toy.publish(workspace).path
    os.utime(workspace.data / "stock.csv", (0, 0))
    (workspace.data / "~$open in a spreadsheet.xlsx").touch()
    assert notices() == ""
    publish(
        workspace, path, lambda db: db.execute("update audit.runs set published_at = published_at - interval 4 day")
    )
    assert "4 days ago" in notices()
    toy.stocked(tmp_path, "keep_runs = 2", A=8)
    assert "data/stock.csv, runout.toml changed" in notices()


def test_the_last_two_plans_stay_however_often_evidence_is_added(tmp_path):
    def add_evidence():
        with open_release(workspace) as tested, duckdb.connect() as found:
            return publish_evidence(tested, found, []).path

    def runs_kept():
        def run_of(path):
            with open_release(workspace, path) as release:
                return release.run_id

        return sorted(map(run_of, workspace.releases.glob("*/warehouse.duckdb")))

    workspace = toy.stocked(tmp_path, A=9)
    first, _ = toy.publish(workspace).path, toy.publish(workspace)
    for _ in range(3):
        amended = add_evidence()
        assert runs_kept() == [1, 2, 2] and first.exists()
    toy.publish(workspace)
    assert runs_kept() == [2, 3] and amended.exists()
    amended.chmod(0o644)
    amended.write_bytes(b"damaged")
    assert add_evidence() == current_path(workspace) and amended.exists()
