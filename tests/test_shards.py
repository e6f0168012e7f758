"""Real scheduler and worker processes, all on loopback."""

import io
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import duckdb
import pandas as pd
import psutil
import pytest

from planning.test_random_catalogues import assert_policies_mean_what_they_say, random_files
from runout import cluster, shards
from runout.engine.runner import Runner
from runout.errors import RunoutError
from runout.settings import Settings
from runout.stages.demand import loading
from runout.stages.order_of_work import STAGES
from runout.warehouse import sharding
from runout.workspace import Workspace
from support import planned, rows, write_files

TABLES = [table.name for stage in STAGES for table in stage.writes if table.name.startswith("plan.")]
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def settings(**values):
    return Settings.model_validate({"as_of": "2026-01-01", **values})


@pytest.fixture(autouse=True)
def disconnect():
    yield
    cluster.disconnect()


@pytest.fixture
def dask(tmp_path):
    """Starts a scheduler and some workers; gives the scheduler's process and address."""
    started = []

    def start(workers):
        def command(*words):
            environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parent), *sys.path])}
            line = [sys.executable, "-m", "dask", *words, *LOOPBACK, "--scheduler-file", tmp_path / "scheduler.json"]
            started.append(subprocess.Popen(line, env=environment, cwd=tmp_path, stderr=subprocess.DEVNULL))

        command("scheduler", "--port", "0")
        for _ in range(workers):
            command("worker", "--nthreads", "1", "--no-nanny")
        for _ in range(600):
            try:
                return started[0], json.loads((tmp_path / "scheduler.json").read_text())["address"]
            except (FileNotFoundError, ValueError):
                time.sleep(0.1)
        pytest.fail("the scheduler did not start")

    yield start
    cluster.disconnect()
    for process in started:
        process.kill()
        process.wait()


def test_results_keep_their_order_and_few_shards_are_held():
    drawn = []

    def slow_then_quick(number):
        time.sleep(0.05 * (number == 0))
        return number, threading.current_thread().name

    numbers = (drawn.append(number) or number for number in range(50))
    results = shards.map_shards(slow_then_quick, numbers, settings(threads=2))
    first = next(results)
    assert (first[0], len(drawn)) == (0, 3)
    assert first[1].startswith("shard")
    assert [number for number, _ in results] == list(range(1, 50))


def with_branches(files):
    """Every part is at a hub, and each tenth also at two branches that share its demand."""
    frames = {name: pd.read_csv(io.StringIO(text), dtype=str) for name, text in files.items()}
    for name in frames.keys() - {"suppliers", "price_breaks"}:
        frames[name]["site"] = "HUB"
    items, demand = frames["items"], frames["demand"]
    is_shared = items["item"].str.endswith("0")
    items.loc[is_shared, ["method", "backorder_cost"]] = None
    branch = items.loc[is_shared, ["item", "unit_cost"]].assign(supplied_by="HUB", lead_time_days=4)
    frames["items"] = pd.concat([items, branch.assign(site="EAST", on_hand=0), branch.assign(site="WEST", on_hand=40)])
    is_at_branch = demand["item"].str.endswith("0")
    demand.loc[is_at_branch, "site"] = [("EAST", "WEST")[row % 2] for row in range(is_at_branch.sum())]
    return {name: frame.to_csv(index=False) for name, frame in frames.items()}


@pytest.mark.filterwarnings("error::RuntimeWarning:runout")
def test_the_plan_equals_the_local_one_although_a_worker_is_killed(tmp_path, dask, monkeypatch, as_installed):
    """The local plan is one shard in small batches, and Dask's is two shards of one batch each."""
    monkeypatch.setattr("runout.stages.demand.shard._MOST_CELLS", 6000)
    _, address = dask(workers=2)
    files = with_branches(random_files(0, "2026-01-01"))
    local = planned(tmp_path / "local", {"threads": 1, "horizon_months": 4}, files, STAGES)
    assert_policies_mean_what_they_say(local)
    assert rows(local, "from plan.transfers where shipped > 0")
    assert {("price_break",), ("minimum_top_up",), ("closure",)} <= {*rows(local, "select rule from plan.adjustments")}

    monkeypatch.setattr(sharding, "SHARD_ITEMS", 130)
    marker = tmp_path / "killed"

    def dying_once(work, shard):
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            return work(shard)
        return os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr(loading, "map_shards", lambda work, *rest: shards.map_shards(partial(dying_once, work), *rest))
    write_files(tmp_path / "remote", files)
    on_dask = settings(threads=2, horizon_months=4, cluster={"scheduler": address, "timeout_seconds": 60})
    with as_installed():
        remote = Runner(duckdb.connect(), on_dask, Workspace(tmp_path / "remote"), is_concurrent=True)
    remote.run(STAGES)
    assert marker.exists()
    for table in TABLES:  # a kernel compiled here and one that a worker loads from the cache can differ in a last digit
        frames = [db.execute(f"from {table} order by all").df() for db in (remote.db, local)]
        pd.testing.assert_frame_equal(*frames, rtol=1e-12, atol=1e-12, obj=table)


def test_a_local_cluster_works_in_other_processes_that_listen_on_loopback_only():
    results = list(shards.map_shards(lambda n: (n * n, os.getpid()), range(4), settings(cluster={"workers": 1})))
    assert [square for square, _ in results] == [0, 1, 4, 9]
    assert results[0][1] != os.getpid()
    processes = [psutil.Process(), psutil.Process(results[0][1])]
    listening = {c.laddr.ip for process in processes for c in process.net_connections() if c.status == "LISTEN"}
    assert listening == {"127.0.0.1"}


def test_an_unreachable_scheduler_is_a_clear_error():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(RunoutError, match=f"{address} did not answer within 1 s"):
            list(shards.map_shards(abs, [1], settings(cluster={"scheduler": address, "timeout_seconds": 1})))


def test_a_scheduler_without_workers_is_a_clear_error(dask):
    _, address = dask(workers=0)
    with pytest.raises(RunoutError, match="has no workers"):
        list(shards.map_shards(abs, [1], settings(cluster={"scheduler": address, "timeout_seconds": 3})))


def test_a_scheduler_that_dies_ends_the_run(dask):
    scheduler, address = dask(workers=1)
    results = shards.map_shards(
        time.sleep, [0] + [1] * 9, settings(cluster={"scheduler": address, "timeout_seconds": 8})
    )
    next(results)
    scheduler.kill()
    with pytest.raises(RunoutError, match="went away"):
        list(results)


@pytest.mark.parametrize(
    ("parts", "sizes"), [(0, []), (5_999, [5_999]), (6_000, [3_000] * 2), (10_002, [5_001] * 2), (21_000, [7_000] * 3)]
)
def test_shards_are_even_and_a_catalogue_that_is_worth_two_cores_has_two(parts, sizes):
    db = duckdb.connect()
    db.execute(f"create table items as select printf('P%05d', n) as item, '' as site from range({parts}) as all_of(n)")
    assert [len(frames["items"]) for frames in sharding.item_shards(db, [], "items")] == sizes
