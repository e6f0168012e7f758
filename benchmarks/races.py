"""Runout's models over a catalogue against other libraries item by item: CPU time on one core, and the answers."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from runout.arrays import Floats
from runout.forecasting.smoothing import tsb
from runout.forecasting.trend import kendall
from runout.models.chain import Chain, serial_chain
from runout.models.distributions import gamma, normal, poisson
from runout.models.end_of_run import LastBuyCosts, evaluate_last_buy, last_buy_level
from runout.models.min_max import MinMaxTerms, min_max
from runout.models.run_out import RunOutTerms, run_out
from runout.simulation import Policy, Prices, Start, simulate

Problems = dict[str, Floats]

# stockpyl's serial solver needs NumPy 1, and both it and inventoryanalytics declare tools that they don't use here.
_ENVIRONMENTS = {
    "classic": (
        ["numpy<2", "scipy", "networkx", "matplotlib", "tabulate", "tqdm", "jsonpickle", "pymannkendall==1.4.3"],
        ["--no-deps", "stockpyl==1.0.2", "inventoryanalytics==2.2"],
    ),
    "statsforecast": (["statsforecast==2.1.1"],),
}


class Race(NamedTuple):
    work: str
    target: int
    peers: tuple[str, ...]
    """Functions of peers.py. The fastest counts."""
    shared: int
    """How many of the items the peers solve too."""
    problems: Problems
    ours: Callable[[Problems], Floats]


def _newsvendor(family: Callable, p: Problems) -> Floats:
    demand, costs = family(p["mean"], p["sd"]), LastBuyCosts(0, p["backorder"], p["holding"])
    level = last_buy_level(demand, costs)
    evaluate_last_buy(demand, costs, level)  # the peer works out the cost too
    return level


def _programme(p: Problems) -> Floats:
    terms = RunOutTerms(p["unit"], p["order"], p["holding"], p["backorder"], p["shortage"], periods=24)
    return run_out(normal(p["means"].ravel(), p["sds"].ravel()), terms).expected_cost


def _simulation(p: Problems) -> Floats:
    outcome = simulate(Policy(p["reorder"], p["up_to"]), p["demand"][:, None], start=Start(p["up_to"]))
    return outcome.costs(Prices(holding=p["holding"], backorder=p["backorder"])).total[:, 0]


def _races() -> list[Race]:
    random = np.random.default_rng(8)

    def stocked(count: int) -> Problems:
        mean = random.uniform(10, 60, count)
        costs = {"order": (30, 100), "holding": (0.8, 1.2), "backorder": (6, 20), "unit": (2, 6), "shortage": (20, 60)}
        return {"mean": mean, "sd": 0.25 * mean} | {name: random.uniform(*span, count) for name, span in costs.items()}

    falling, played = stocked(500), stocked(2000)
    falling["means"] = falling["mean"][:, None] * np.linspace(1.2, 0.6, 24)
    falling["sds"] = 0.25 * falling["means"]
    played |= {"reorder": played["mean"].round(), "up_to": (3 * played["mean"]).round()}
    played["demand"] = random.poisson(played["mean"][:, None], (2000, 2000)).astype(float)
    history = {"history": random.poisson(random.gamma(0.5, 8, (40_000, 84))).astype(float)}
    return [
        Race(
            "exact (s,S)",
            1000,
            ("inventoryanalytics_min_max", "stockpyl_min_max"),
            12,
            stocked(20_000),
            lambda p: min_max(poisson(p["mean"]), MinMaxTerms(p["order"], p["holding"], p["backorder"])).expected_cost,
        ),
        Race("24-period programme", 1000, ("stockpyl_programme",), 3, falling, _programme),
        Race("simulation, 2,000 periods", 1000, ("stockpyl_simulation",), 3, played, _simulation),
        Race("newsvendor, normal", 100, ("stockpyl_normal",), 1000, stocked(40_000), lambda p: _newsvendor(normal, p)),
        Race("newsvendor, gamma", 100, ("stockpyl_gamma",), 20, stocked(40_000), lambda p: _newsvendor(gamma, p)),
        Race(
            "serial chain of three",
            100,
            ("stockpyl_chain",),
            4,
            stocked(2000),
            lambda p: serial_chain(
                normal(p["mean"], p["sd"]), Chain([1, 3, 2], [8, 4, 1], p["backorder"])
            ).echelon_levels[:, -1],
        ),
        Race("Kendall's test", 200, ("pymannkendall_test",), 300, history, lambda p: kendall(p["history"]).p_value),
        Race("TSB", 5, ("statsforecast_tsb",), 5000, history, lambda p: tsb(p["history"])),
    ]


def _python_of(peer: str, folder: Path) -> Path:
    name = "statsforecast" if peer.startswith("statsforecast") else "classic"
    python, receipt = folder / name / "bin" / "python", folder / name / "ready"
    if not receipt.exists():
        subprocess.run([sys.executable, "-m", "venv", folder / name], check=True)
        for packages in _ENVIRONMENTS[name]:
            subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
        receipt.touch()
    return python


def _ask(peer: str, race: Race, folder: Path) -> dict:
    problems = [
        {name: values[row].tolist() for name, values in race.problems.items()} for row in range(-1, race.shared)
    ]
    run = subprocess.run(
        [_python_of(peer, folder), Path(__file__).with_name("peers.py"), peer],
        input=json.dumps(problems),
        capture_output=True,
        text=True,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"},
    )
    if run.returncode:
        sys.exit(f"{peer} failed:\n{run.stderr[-2000:]}")
    return json.loads(run.stdout) | {"name": peer.partition("_")[0]}


def measure(folder: Path) -> None:
    print("\n| Work | Fastest peer | Its µs an item | Runout's | Times as fast | Target | Answers differ by |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for race in _races():
        times = []
        for _ in range(3):  # the first loads the kernels
            started = time.process_time()
            answers = race.ours(race.problems)
            times.append((time.process_time() - started) / answers.size)
        ours, peers = min(times), [_ask(peer, race, folder) for peer in race.peers]
        fastest = min(peers, key=lambda peer: peer["seconds"])
        theirs = np.array([peer["answers"] for peer in peers])
        gap = (np.abs(answers[: race.shared] - theirs) / np.maximum(np.abs(theirs), 1e-9)).max()
        print(
            f"| {race.work} | {fastest['name']} | {1e6 * fastest['seconds']:,.0f} | {1e6 * ours:,.2f} "
            f"| {fastest['seconds'] / ours:,.0f} | {race.target:,} | {gap:.0e} |",
            flush=True,
        )
