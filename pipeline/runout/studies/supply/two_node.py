"""Chapter 4: Methods 1 and 2 for a distributor and its retailer, against the optimum."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from runout.models.chain import serial_chain
from runout.models.distributions import Distribution
from runout.models.lattice import discrete
from runout.models.two_node import TwoNodeTerms, evaluate_two_node, two_node_method_1, two_node_method_2
from runout.studies.report import Beside, Panel, Plot, Section, Series
from runout.studies.supply.parts import in_packs
from runout.studies.trial import Trial

_HOLDING_COSTS = (0.1, 0.25, 0.5, 0.75, 0.9)
_RELIABILITIES = (0.95, 0.9, 0.85, 0.8, 0.75, 0.7)
_METHODS = {"method_1": two_node_method_1, "method_2": two_node_method_2}


class _Beta(NamedTuple):
    a: float
    c: float
    backorder_costs: tuple[int, ...]
    printed: tuple[float, float]
    """The mean percent above the optimal cost, by Methods 1 and 2."""


# Three of the nine demands of Tables 2 and 3, and all of Table 5's.
_THESIS = {
    "symmetric": _Beta(5, 5, (10, 20, 40), (0.17, 0.71)),
    "right-skewed": _Beta(2, 7.8, (10, 20, 40), (3.81, 1.16)),
    "left-skewed": _Beta(7, 2.1, (10, 20, 40), (0.67, 1.72)),
    "uniform": _Beta(1, 1, (20,), (0.53, 0.89)),
    "exponential": _Beta(0.5, 1, (20,), (4.29, 1.15)),
    "U-shaped": _Beta(0.05, 0.05, (20,), (8.79, 7.98)),
}


class _Case(NamedTuple):
    name: str
    demand: Distribution
    terms: TwoNodeTerms


def gaps(trial: Trial) -> pd.DataFrame:
    """One row a case. Gaps are in percent of the optimal cost."""
    rows = []
    for name, demand, terms in _cases(trial):
        retailer, distributor = serial_chain(demand, terms.chain).local_levels[0]
        optimal = evaluate_two_node(demand, terms, retailer, distributor)[0]
        row = {"demand": name, **vars(terms), "retailer": retailer, "distributor": distributor, "cost": optimal}
        for method, solve in _METHODS.items():
            policy = solve(demand, terms)
            row[f"{method}_retailer"], row[f"{method}_distributor"] = policy.retailer_level, policy.distributor_level
            row[f"{method}_gap"] = round(100 * (policy.expected_cost / optimal - 1), 8) + 0.0
        rows.append(row)
    return pd.DataFrame(rows)


def _cases(trial: Trial) -> list[_Case]:
    if sample := trial.sample:
        items = [
            (name, of, (odds,)) for name, of, odds in zip(sample.names, in_packs(sample), sample.odds, strict=True)
        ]
        grid = list(product((0.25, 0.75), (0.9, 0.7)))
    else:
        items = [(name, _beta(beta), beta.backorder_costs) for name, beta in _THESIS.items()]
        grid = list(product(_HOLDING_COSTS, _RELIABILITIES))
    return [
        _Case(name, demand, TwoNodeTerms(1, holding, backorder, reliability))
        for name, demand, backorder_costs in items
        for holding, reliability in grid[: trial.scaled(len(grid), 1)]
        for backorder in backorder_costs
    ]


def _beta(beta: _Beta) -> Distribution:
    """Stretched to a mean of 10, in whole units."""
    top = round(10 * (beta.a + beta.c) / beta.a)
    return discrete(np.diff(special.betainc(beta.a, beta.c, np.clip((np.arange(top + 2) - 0.5) / top, 0, 1))))


def section(trial: Trial) -> Section:
    trial.started("Solving the distributor and its retailer")
    table = gaps(trial)
    first, second = table["method_1_gap"], table["method_2_gap"]
    findings = [
        f"Over {len(table):,} cases of a distributor and its retailer, Method 1 costs {first.mean():.2f}% more than "
        f"the optimum on average and {first.max():.1f}% more at worst. Method 2 costs {second.mean():.2f}% and "
        f"{second.max():.1f}% more. Method 1 is the cheaper in {(first < second).sum()} of them, and Method 2 in "
        f"{(second < first).sum()}.",
        "Method 1 takes the distributor's backorder cost from a regression on the thesis's demands, and Method 2 "
        "searches for it. Runout plans with the optimum itself.",
    ]
    printed = np.array([beta.printed for beta in _THESIS.values()]).T
    if trial.sample:
        means = table.groupby(["reliability", "distributor_holding"], sort=False)[
            ["method_1_gap", "method_2_gap"]
        ].mean()
        x, x_label = (
            [f"{alpha}, {holding}" for alpha, holding in means.index],
            "reliability, distributor's holding cost",
        )
        panels = [Panel("Mean % above the optimal cost", x, [Series(_words(of), means[of]) for of in means], x_label)]
    else:
        means = table.groupby("demand", sort=False)[["method_1_gap", "method_2_gap"]].mean()
        panels = [
            Panel(
                f"{_words(column)}: mean % above the optimal cost",
                [name.replace("-s", "- s") if "skew" in name else name for name in means.index],
                [Series("the thesis", paper, is_paper=True), Series("Runout", means[column])],
            )
            for column, paper in zip(means, printed, strict=True)
        ]
        findings.insert(1, _furthest(means, printed))
    beside = [
        Beside(
            f"{_words(column)} above the optimum: range of the means by demand (ch. 4)",
            *(f"{of.min():.2f}% to {of.max():.2f}%" for of in (paper, table.groupby("demand")[column].mean())),
        )
        for column, paper in zip(means, printed, strict=True)
    ]
    plot = Plot("two-sites", "What the two heuristics lose against the optimal levels.", panels)
    return Section("A distributor and its retailer", findings, beside, {"two-sites": table}, plot)


def _furthest(means: pd.DataFrame, printed: np.ndarray) -> str:
    apart = np.abs(means.to_numpy().T - printed)
    method, demand = np.unravel_index(apart.argmax(), apart.shape)
    return (
        f"{(apart <= 0.5).sum()} of our {apart.size} means are within half a point of the thesis's. The furthest is "
        f"Method {method + 1} on {means.index[demand]} demand: {means.iloc[demand, method]:.2f}% against its "
        f"{printed[method, demand]:.2f}%."
    )


def _words(column: str) -> str:
    return column.removesuffix("_gap").replace("_", " ").capitalize()
