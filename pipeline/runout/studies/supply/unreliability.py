"""Chapter 2: the cost of the best base stock, as the supplier's reliability falls."""

import numpy as np
import pandas as pd

from runout.arrays import Floats, round_up
from runout.models.base_stock import BaseStockTerms, base_stock, evaluate_base_stock
from runout.models.distributions import poisson
from runout.models.distributions.moments import count_or_gamma
from runout.simulation import Policy, Prices, Start, Supply, Window, draw, estimate, seeds_for, simulate
from runout.studies.report import Beside, Panel, Plot, Section, Series
from runout.studies.trial import Trial

_RELIABILITIES = np.array([1, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.5])
_PRINTED_SLOPE = 14.94
_FUTURES, _PERIODS = 40, 10_000


def cost_ratios(trial: Trial) -> pd.DataFrame:
    """One row a reliability. Costs are multiples of a part's cost under perfect supply, averaged over the parts."""
    names, demand, backorder, lead_time = ["poisson"], poisson(20), np.array([16.0]), np.zeros(1)
    if sample := trial.sample:
        names, demand = sample.names, count_or_gamma(sample["mean"], sample["sd"])
        backorder, lead_time = sample.odds, round_up(sample.lead_periods)
    perfect = base_stock(demand, BaseStockTerms(1, backorder, 1, lead_time))
    seeds, warm_up = seeds_for(names, trial.seed), 50 + int(lead_time.max())
    periods = max(trial.scaled(_PERIODS) // int(np.sqrt(len(names))), 100)
    drawn = draw(demand, seeds, _FUTURES, warm_up + periods, whole=True)

    def relative(cost: Floats) -> Floats:
        return (cost.T / perfect.expected_cost).mean(axis=-1)

    rows = []
    for reliability in _RELIABILITIES:
        terms = BaseStockTerms(1, backorder, reliability, lead_time)
        best = base_stock(demand, terms)
        ignoring = evaluate_base_stock(demand, terms, perfect.level).expected_cost
        supply, policy = Supply(lead_time, reliability=reliability), Policy(best.level, best.level)
        outcome = simulate(policy, drawn, supply, Start(best.level), Window(first=warm_up), seeds=seeds)
        simulated = estimate(relative(outcome.costs(Prices(holding=1, backorder=backorder)).total / periods))
        rows.append((reliability, best.level.mean(), relative(best.expected_cost), relative(ignoring), *simulated))
    return pd.DataFrame(rows, columns=["reliability", "level", "best", "ignoring", "simulated", "margin"], dtype=float)


def section(trial: Trial) -> Section:
    trial.started("Costing unreliability")
    table = cost_ratios(trial)
    at, reliability = table.set_index("reliability"), table["reliability"].to_numpy()
    printed = 1 + _PRINTED_SLOPE * (1 - reliability)
    series = [Series("best level", table["best"]), Series("level for perfect supply", table["ignoring"])]
    if not trial.sample:
        series.append(Series("the thesis's line", printed, is_paper=True))
    apart = (table["simulated"] / table["best"] - 1).abs().max()
    findings = [
        f"A supplier who misses one period in ten makes holding and backorders cost {at['best'][0.9]:.2f} times as "
        f"much, at the best level. Keeping the level for perfect supply makes that {at['ignoring'][0.9]:.2f} times.",
        f"These costs are exact. The simulator's are within {apart:.1%} of them at every reliability."
        + ("" if trial.sample else " The thesis's figures are read off a fitted line."),
    ]
    beside = [
        Beside(f"Cost at a reliability of {alpha}, over perfect supply's (2.4)", paper, f"{at['best'][alpha]:.2f}")
        for alpha, paper in ((0.9, "2.49"), (0.8, "3.99"))
    ]
    panel = Panel("Cost, as a multiple of that under perfect supply", reliability, series, "reliability")
    plot = Plot("unreliability", "What unreliability costs, when it is planned for and when it is ignored.", [panel])
    return Section("The cost of unreliability", findings, beside, {"unreliability": table}, plot)
