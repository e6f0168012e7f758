"""Chapter 3: what six approximations and the bootstrap lose against the exact base stock."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Floats, round_up
from runout.models import lead_time_demand as model
from runout.models.distributions import normal, poisson
from runout.simulation import seeds_for
from runout.studies.report import Beside, Panel, Plot, Section, Series
from runout.studies.supply.parts import in_packs
from runout.studies.trial import Trial

METHODS = (*model.APPROXIMATIONS, "bootstrap")
_RELIABILITIES = (0.9, 0.7, 0.5)
_BACKORDER_COSTS = tuple(2.0**power for power in range(8))
_UNRELIABLE, _EVEN = "unreliable supplier", "evenly spread lead time"
_EVEN_PERIODS = np.array([0, 0.2, 0.2, 0.2, 0.2, 0.2])

# Table 1: percent above the optimal cost for Poisson demand, by method and reliability, at each backorder cost.
_PRINTED = {
    ("normal", 0.9): (8.53, 9.53, 9.37, 1.57, 1.89, 8.41, 20.71, 39.5),
    ("gamma", 0.9): (3.05, 4.8, 6.1, 1.57, 0.89, 3.33, 4.74, 10.54),
    ("normal", 0.7): (14.3, 6.61, 1.51, 0.14, 1.43, 7.1, 17.37, 37.91),
    ("gamma", 0.7): (5.04, 2.97, 0.27, 0.43, 0.19, 0.6, 2.56, 4.28),
    ("normal", 0.5): (5.81, 5.72, 1.76, 0.04, 1.2, 6.61, 17.87, 35.91),
    ("gamma", 0.5): (0.89, 0.76, 0.33, 0.04, 0.0, 0.26, 0.69, 1.62),
}


class _Item(NamedTuple):
    name: str
    demand: Floats
    backorder_costs: tuple[float, ...] = _BACKORDER_COSTS
    lead_time: int = 0


def errors(trial: Trial) -> pd.DataFrame:
    """One row a case and method. The error is in percent of the optimal cost, and NaN where the method's fit fails."""
    lead_times = [(_UNRELIABLE, alpha, model.geometric_lead_time(alpha)) for alpha in _RELIABILITIES]
    items, rows = _items(trial), []
    for item in items[: trial.scaled(len(items), 1)]:
        for supply, reliability, delay in (*lead_times, (_EVEN, np.nan, _EVEN_PERIODS)):
            lead_time = np.concatenate([np.zeros(item.lead_time), delay])
            rows += [(item.name, supply, reliability, *row) for row in _score(item, lead_time, trial.seed)]
    return pd.DataFrame(rows, columns=["demand", "supply", "reliability", "backorder_cost", "method", "level", "error"])


def _items(trial: Trial) -> list[_Item]:
    if not (sample := trial.sample):
        return [
            _Item("poisson", model.whole_unit_pmf(poisson(20))),
            _Item("uniform", np.full(41, 1 / 41)),
            _Item("normal", model.whole_unit_pmf(normal(20, 5))),
        ]
    facts = zip(sample.names, in_packs(sample), sample.odds, round_up(sample.lead_periods), strict=True)
    return [_Item(name, model.whole_unit_pmf(demand), (odds,), int(lead)) for name, demand, odds, lead in facts]


def _score(item: _Item, lead_time: Floats, seed: int) -> Iterator[tuple[float, str, float, float]]:
    exact, moments = model.lead_time_demand(item.demand, lead_time), model.lead_time_moments(item.demand, lead_time)
    for backorder in item.backorder_costs:
        chance = backorder / (backorder + 1)
        own_seed = int(seeds_for([(item.name, lead_time.size, float(backorder))], seed)[0])
        for method in METHODS:
            try:
                if method == "bootstrap":
                    level = model.bootstrap_level(item.demand, lead_time, chance, own_seed)
                else:
                    level = model.approximate_level(method, moments, chance)
            except model.FitError:
                yield backorder, method, np.nan, np.nan
            else:
                yield backorder, method, level, float(model.excess_cost(exact, level, chance)[0])


def section(trial: Trial) -> Section:
    trial.started("Scoring seven shortcuts")
    table = errors(trial)
    summary = table.groupby(["supply", "method"], sort=False)["error"].agg(["mean", "max", "count", "size"])
    rows = [
        [method, *(cell for supply in (_UNRELIABLE, _EVEN) for cell in _cells(summary.loc[supply, method]))]
        for method in METHODS
    ]
    header = ["Above the optimal cost", "unreliable: mean", "worst", "fits", "evenly spread: mean", "worst", "fits"]
    findings = [
        _ranking(summary.loc[_UNRELIABLE], "Under an unreliable supplier"),
        _ranking(summary.loc[_EVEN], "With a wait that is spread evenly over one to five periods")
        + " The four geo methods take the supplier to be an unreliable one, so this is their harder test.",
    ]
    compared, plot = table[table["supply"] == _UNRELIABLE], None
    if not trial.sample:
        compared = compared[compared["demand"] == "poisson"]
        findings.append(_against_print(compared))
        plot = _plot(compared)
    beside = []
    for method in ("normal", "gamma"):
        printed = np.array([_PRINTED[method, alpha] for alpha in _RELIABILITIES])
        ours = compared["error"][compared["method"] == method]
        figures = (f"{of.mean():.2f}%, {of.max():.2f}%" for of in (printed, ours))
        beside.append(Beside(f"Cost of the {method} shortcut: mean, worst (ch. 3, Table 1)", *figures))
    return Section("Shortcuts to the level", findings, beside, {"approximations": table}, plot, [header, *rows])


def _cells(found: pd.Series) -> list[str]:
    figures = [f"{found['mean']:.2f}%", f"{found['max']:.1f}%"] if found["count"] else ["", ""]
    return [*figures, f"{found['count']:.0f} of {found['size']:.0f}"]


def _ranking(summary: pd.DataFrame, setting: str) -> str:
    always = summary[summary["count"] == summary["size"]]
    best, worst = always["mean"].idxmin(), always["mean"].idxmax()
    return (
        f"{setting}, {best} is the best of the shortcuts that always give a level, at {always['mean'][best]:.2f}% "
        f"above the optimal cost on average. Their worst is {worst}, at {always['mean'][worst]:.2f}%, and up to "
        f"{always['max'][worst]:.0f}%."
    )


def _errors_of(table: pd.DataFrame, method: str, reliability: float) -> Floats:
    return table["error"][(table["method"] == method) & (table["reliability"] == reliability)].to_numpy()


def _against_print(table: pd.DataFrame) -> str:
    same = np.array([np.abs(_errors_of(table, *case) - printed) <= 0.01 for case, printed in _PRINTED.items()])
    return (
        f"Of the {same.size} normal and gamma figures in the thesis's Table 1, ours match {same.sum()} to within 0.01."
    )


def _plot(table: pd.DataFrame) -> Plot:
    panels = [
        Panel(
            f"% above the optimal cost, reliability {alpha}",
            np.log2(_BACKORDER_COSTS),
            [
                *(Series(method, _errors_of(table, method, alpha)) for method in ("normal", "gamma")),
                *(Series("the thesis", _PRINTED[method, alpha], is_paper=True) for method in ("normal", "gamma")),
            ],
            "backorder cost, as a power of 2",
        )
        for alpha in _RELIABILITIES
    ]
    return Plot("approximations", "The normal and gamma shortcuts on Poisson demand, with a holding cost of 1.", panels)
