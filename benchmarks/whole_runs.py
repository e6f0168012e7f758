"""Times whole commands, in units of U: the time that importing Runout's libraries takes on this machine."""

import os
import re
import shutil
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from catalogue import write_catalogue

_IMPORTS = "import dagster, pandas, duckdb, scipy.stats, pandera.pandas"
_IN_ONE_PROCESS = "import sys, runout; runout.plan(sys.argv[1])"
_TRIALS = 3


class Measured(NamedTuple):
    seconds: float
    gigabytes: float
    said: str
    """On stderr, where a plan gives each stage's seconds."""


def timed(*arguments: object) -> Measured:
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    forked: dict[str, int] = {}
    threading.Thread(target=_watch_children, args=(process.pid, forked), daemon=True).start()
    said = process.stderr.read().decode() if process.stderr else ""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed:\n{said[-2000:]}")
    own = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measured(time.perf_counter() - started, (own + sum(forked.values())) / 1e9, said)


def _watch_children(pid: int, peaks: dict[str, int]) -> None:
    """Notes each one's most bytes, until the process ends. The system would give only the largest process's."""
    with suppress(OSError):  # only Linux has /proc, and only there does a plan fork
        while True:
            for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
                for peak in re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{child}/status").read_text()):
                    peaks[child] = 1024 * int(peak)
            time.sleep(0.5)


def runout(*arguments: object) -> Measured:
    return timed("-m", "runout.cli", *arguments)


def fresh(folder: Path, parts: int) -> Path:
    """A workspace that has never been planned."""
    root = folder / str(parts)
    if not root.exists():
        write_catalogue(parts, root)
    for made in ("releases", ".dagster", ".runout"):
        shutil.rmtree(root / made, ignore_errors=True)
    (root / "warehouse.duckdb").unlink(missing_ok=True)
    return root


def change_stock(root: Path) -> None:
    """Of every part."""
    items = pd.read_csv(root / "data" / "items.csv", dtype=str)
    items.assign(on_hand=(items["on_hand"].astype(int) + 1) % 10).to_csv(root / "data" / "items.csv", index=False)


@contextmanager
def on_one_core() -> Iterator[None]:
    """Processes started meanwhile inherit that. It needs Linux."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def middle(trials: Iterable[Measured]) -> Measured:
    return statistics.median_low(trials)


def measure(folder: Path, most: int) -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    runout("plan", fresh(folder, 2000))  # compiles the kernels
    unit = middle(timed("-c", _IMPORTS) for _ in range(5)).seconds
    print(f"U = {unit:.2f} s, on {os.cpu_count()} cores\n")
    print("| Command | Seconds | U | Peak GB | Target |\n|---|--:|--:|--:|---|")

    def show(what: str, measured: Measured, target: str = "") -> float:
        seconds, gigabytes, _ = measured
        print(f"| {what} | {seconds:.1f} | {seconds / unit:.2f} | {gigabytes:.2f} | {target} |", flush=True)
        return seconds

    def after_stock_changes(root: Path) -> Measured:
        change_stock(root)
        return runout("plan", root)

    trials, factory = range(_TRIALS), folder / "40000"
    show("plan, 5 parts", middle(runout("plan", fresh(folder, 5)) for _ in trials), "2.5 U")
    show("the same, by runout.plan()", middle(timed("-c", _IN_ONE_PROCESS, fresh(folder, 5)) for _ in trials))
    base = show("plan, 40,000 parts", middle(runout("plan", fresh(folder, 40_000)) for _ in trials), "9 U, 2 GB")
    show("the same, after only stock has changed", middle(after_stock_changes(factory) for _ in trials), "5 U")
    question = ("whatif", factory, "--item", "P0000010", "--set", "end_date=2030-01-01")
    show("whatif --item", middle(runout(*question) for _ in trials), "1 U")
    show("sql", runout("sql", factory, "select sum(value) from plan.orders"))
    show("explain", runout("explain", factory, "P0000010"))
    show("report", runout("report", factory))
    print(f"| bytes a part in a release | {(factory / 'warehouse.duckdb').stat().st_size / 40_000:,.0f} |")
    if most >= 400_000:
        if hasattr(os, "sched_setaffinity"):
            with on_one_core():
                show("plan, 400,000 parts, on one core", runout("plan", fresh(folder, 400_000)))
        large = runout("plan", fresh(folder, 400_000))
        show("plan, 400,000 parts", large, f"{9 * base:.0f} s, 4 GB")
        print(f"\n{large.said}")
    if most >= 1_000_000:
        show("plan, 1,000,000 parts", runout("plan", fresh(folder, 1_000_000), "--set", 'memory_limit="8GB"'))
