"""Ling 2024: Shang and Song's levels for a three-stage chain, under normal and heavy-tailed demand."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from runout.arrays import Floats, floats, ratio
from runout.models.chain import Chain, evaluate_chain, serial_chain, shang_song
from runout.models.distributions import Distribution, normal
from runout.models.distributions.moments import count_or_gamma
from runout.simulation import Estimate, Policy, Start, Supply, Window, draw, estimate, seeds_for, simulate, uniforms
from runout.studies.report import Beside, Panel, Plot, Report, Section, Series, give_or_take, verdict
from runout.studies.trial import Sample, Trial

MOST_PARTS = 20
NORMAL, T_PRINTED, T_MATCHED, OWN = "normal", "t as printed", "t with the same sd", "skewed, never negative"
_STAGES = ("customer", "distributor", "supplier")
_LEAD_TIMES, _HOLDING_COSTS = np.array([1, 3, 2]), np.array([8, 4, 1])
_FREEDOM = 5
_RUN, _RUNS = 100, 20_000
_FUTURES = 40
_PRINTED = {NORMAL: (178.059, 0.820, 0.936), T_PRINTED: (227.536, 0.680, 0.843)}  # Table 4
_MEASURES = {"cost": ",.1f", "in_stock": ".1%", "fill_rate": ".1%"}


class Chains(NamedTuple):
    """One a part. Lead times and holding costs have a row a chain."""

    names: list[str]
    demand: Distribution
    chain: Chain


def run(trial: Trial) -> Report:
    chains = _chains_of(trial.sample) if trial.sample else lings_chain()
    trial.started("Setting the levels")
    sections = [_levels_section(chains, trial)]
    sections.insert(0, _simulation_section(chains, trial))
    given = (
        "normal demand with mean 20 and sd 6; lead times of 1, 3 and 2 periods and holding costs of 8, 4 and 1, from "
        "the customer up; and a backorder cost of 40."
    )
    assumed = [
        "Cost is closing stock and backlog, with nothing for goods in transit. Negative demand is a return.",
        "Skewed demand is our addition: negative binomial with the same mean and sd, or gamma for steady parts.",
        "The supplier's order counts the shipments of the last two periods. The paper's equation takes those of this "
        "period and the one before last, which we read as a slip.",
    ]
    if trial.sample:
        given = f"each part's mean and sd of usage a {trial.sample.period}, lead time, holding cost and service level."
        assumed.insert(
            0,
            "Each part has a chain like Ling's. Its lead time is split 1:3:2 from the customer up, in whole periods "
            "and at least one upstream. Holding costs a half and an eighth as much upstream. The backorder cost is the "
            "one that the service level implies. Costs are summed over parts, and shares are averaged.",
        )
    return Report("A three-stage chain under heavy-tailed demand", "Ling 2024.", sections, given, assumed)


def lings_chain() -> Chains:
    return Chains(["Ling's"], normal(20, 6), Chain(_LEAD_TIMES[None], _HOLDING_COSTS[None], [40]))


def _chains_of(sample: Sample) -> Chains:
    reached = np.round(sample.lead_periods[:, None] * _LEAD_TIMES.cumsum() / _LEAD_TIMES.sum())
    lead_times = np.maximum(np.diff(reached, axis=1, prepend=0), [0, 1, 1])
    holding = sample["holding_cost"] / sample.periods_a_year
    chain = Chain(lead_times, holding[:, None] * _HOLDING_COSTS / _HOLDING_COSTS[0], holding * sample.odds)
    return Chains(sample.names, count_or_gamma(sample["mean"], sample["sd"]), chain)


def draw_demands(chains: Chains, seed: int, futures: int, periods: int) -> dict[str, Floats]:
    """Every shape inverts the same random numbers."""
    seeds = seeds_for(chains.names, seed)
    chances = uniforms(seeds, futures, periods)
    mean, sd = chains.demand.mean[:, None, None], chains.demand.sd[:, None, None]
    t = special.stdtrit(_FREEDOM, chances)
    return {
        NORMAL: mean + sd * special.ndtri(chances),
        T_PRINTED: mean + sd * t,
        T_MATCHED: mean + sd * t * np.sqrt(1 - 2 / _FREEDOM),
        OWN: draw(count_or_gamma(chains.demand.mean, chains.demand.sd), seeds, futures, periods),
    }


def play(chains: Chains, levels: Floats, demand: Floats, warm_up: int = 0) -> dict[str, Floats]:
    """Each of `_MEASURES`, by future. As in the paper, a run starts with each period's mean demand in transit."""
    count, stages = levels.shape
    lead_time, rows = floats(chains.chain.lead_time).ravel(), np.arange(levels.size)
    arrivals = np.repeat(chains.demand.mean, stages)[:, None] * (np.arange(lead_time.max()) < lead_time[:, None])
    on_hand = np.maximum(np.diff(levels, axis=1, prepend=0).ravel() - arrivals.sum(axis=1), 0)
    outcome = simulate(
        Policy(levels.ravel(), levels.ravel()),
        np.repeat(demand, stages, axis=0),
        Supply(lead_time, supplied_by=np.where(rows % stages < stages - 1, rows + 1, -1)),
        Start(on_hand, arrivals),
        Window(first=warm_up),
    )
    front, periods = slice(None, None, stages), demand.shape[2] - warm_up
    cost = floats(chains.chain.holding_cost).ravel() @ outcome.stock_periods
    cost += np.broadcast_to(floats(chains.chain.backorder_cost), count) @ outcome.backlog_periods[front]
    unfilled = ratio(outcome.demand - outcome.filled, outcome.demand.mean(axis=1, keepdims=True))[front]
    return {
        "cost": cost / periods,
        "in_stock": outcome.in_stock_periods[front].mean(axis=0) / periods,
        "fill_rate": 1 - unfilled.mean(axis=0),
    }


def _simulation_section(chains: Chains, trial: Trial) -> Section:
    levels = shang_song(normal(chains.demand.mean, chains.demand.sd), chains.chain).levels
    runs = max(trial.scaled(_RUNS) // len(levels), _FUTURES)
    periods, warm_up = runs * _RUN // _FUTURES, 50 + 2 * int(floats(chains.chain.lead_time).sum(axis=1).max())
    trial.started(f"Simulating {periods * _FUTURES:,} periods of each demand")
    demands = draw_demands(chains, trial.seed, _FUTURES, warm_up + periods)
    long = {shape: play(chains, levels, demand, warm_up) for shape, demand in demands.items()}
    trial.started(f"Simulating runs of {_RUN} periods, as Ling did")
    cut = warm_up + periods // _RUN * _RUN
    short = {
        shape: play(chains, levels, demands[shape][:, :, warm_up:cut].reshape(len(levels), -1, _RUN))["cost"]
        for shape in _PRINTED
    }
    found = {shape: {name: estimate(values) for name, values in of.items()} for shape, of in long.items()}
    table = pd.DataFrame(
        [(shape, name, *map(float, value)) for shape, of in found.items() for name, value in of.items()],
        columns=["demand", "measure", "mean", "margin"],
    )
    findings = [_tails(long), _short_runs(short, trial)]
    if (negative := (demands[NORMAL] < 0).mean()) > 0.01:
        findings.insert(1, _skew(found, negative))
    shown = [
        [shape, *(give_or_take(of[name], form) for name, form in _MEASURES.items())] for shape, of in found.items()
    ]
    return Section(
        f"Levels set for normal demand, over {periods * _FUTURES:,} periods",
        findings,
        _beside(found),
        {"performance": table, "short-runs": pd.DataFrame(short).rename(columns=lambda s: f"cost_{s.split()[0]}")},
        _plot(short, trial),
        [
            [
                "Demand",
                "cost a period" + ", all parts" * bool(trial.sample),
                "periods without a stock-out",
                "fill rate",
            ],
            *shown,
        ],
    )


def _tails(long: dict[str, dict[str, Floats]]) -> str:
    def against_normal(shape: str) -> str:
        change = estimate((long[shape]["cost"] - long[NORMAL]["cost"]) / long[NORMAL]["cost"].mean())
        size = give_or_take(change._replace(mean=abs(change.mean)), ".1%")
        return verdict(change, f"{size} less", f"{size} more", "no clearly different amount")

    printed, matched = (long[shape]["cost"].mean() - long[NORMAL]["cost"].mean() for shape in (T_PRINTED, T_MATCHED))
    cause = "the wider spread, not of the heavy tails" if matched < printed / 2 else "the heavy tails"
    return (
        f"Against normal demand, Ling's t demand costs {against_normal(T_PRINTED)}. But its sd is "
        f"{np.sqrt(_FREEDOM / (_FREEDOM - 2)):.2f} times the normal's, where the paper takes them to be equal. "
        f"With the same sd, t demand costs {against_normal(T_MATCHED)}."
        + (f" So the rise is mostly the work of {cause}." if printed > 0 else "")
    )


def _skew(found: dict[str, dict[str, Estimate]], negative: float) -> str:
    return (
        f"Normal demand is a poor picture of these parts: {negative:.0%} of its draws are negative, and come back as "
        f"stock. Under skewed demand the same levels fill {found[OWN]['fill_rate'].mean:.1%} of demand at once, "
        f"against {found[NORMAL]['fill_rate'].mean:.1%} under normal demand."
    )


def _short_runs(short: dict[str, Floats], trial: Trial) -> str:
    low, high = np.quantile(short[NORMAL], [0.025, 0.975])
    text = (
        f"The paper ran {_RUN} periods once. Of {short[NORMAL].size:,} such runs under normal demand, 95% cost between "
        f"{low:,.0f} and {high:,.0f}."
    )
    if trial.sample:
        return text
    above = [(short[shape] > printed[0]).mean() for shape, printed in _PRINTED.items()]
    return (
        f"{text} {above[0]:.0%} of them cost more than Ling's, and so do {above[1]:.0%} under t demand: chance alone "
        f"{'can' if all(0.025 < share < 0.975 for share in above) else 'can hardly'} account for the paper's costs."
    )


def _beside(found: dict[str, dict[str, Estimate]]) -> list[Beside]:
    words = ("Cost a period", "Periods without a stock-out", "Fill rate")
    return [
        Beside(
            f"{label}, {shape.split()[0]} demand (Table 4)", f"{value:{form}}", give_or_take(found[shape][name], form)
        )
        for shape, printed in _PRINTED.items()
        for label, value, (name, form) in zip(words, printed, _MEASURES.items(), strict=True)
    ]


def _plot(short: dict[str, Floats], trial: Trial) -> Plot:
    low, high = np.quantile(np.concatenate(list(short.values())), [0, 0.99])
    edges = np.linspace(low, high, int(np.sqrt(short[NORMAL].size) / 3) + 10)
    panels = [
        Panel(
            f"Share of runs, %: {shape}",
            (edges[1:] + edges[:-1]) / 2,
            [Series(shape, 100 * np.histogram(costs, edges)[0] / costs.size)],
            "mean cost a period",
            {} if trial.sample else {"Ling's one run": _PRINTED[shape][0]},
        )
        for shape, costs in short.items()
    ]
    return Plot("short-runs", f"How much the cost of a run of {_RUN} periods varies by chance.", panels)


def _levels_section(chains: Chains, trial: Trial) -> Section:
    heuristic, best = shang_song(chains.demand, chains.chain), serial_chain(chains.demand, chains.chain)
    cost = evaluate_chain(chains.demand, chains.chain, np.floor(heuristic.levels + 0.5)).expected_cost
    gap = ratio(cost - best.expected_cost, best.expected_cost)
    table = pd.DataFrame({"part": chains.names, "heuristic_cost": cost, "optimal_cost": best.expected_cost})
    for kind, levels in (("heuristic", heuristic.levels), ("optimal", best.echelon_levels)):
        table[[f"{kind}_{stage}" for stage in _STAGES]] = levels
    if trial.sample:
        beside = []
        finding = (
            f"Set for each part's skewed demand, Shang and Song's levels cost {gap.mean():.2%} more than the optimal "
            f"ones on average, and {gap.max():.2%} more at worst. These costs are exact."
        )
    else:
        ours, optimal = (
            ", ".join(f"{x:.5g}" for x in of[0]) for of in (heuristic.levels.round(2), best.echelon_levels)
        )
        beside = [Beside("Echelon levels, from the customer up (Table 3)", "51.74, 117.07, 163.32", ours)]
        rounded = "are the same" if abs(gap[0]) < 1e-9 else f"cost {gap[0]:.2%} more"
        finding = (
            f"In whole units, the optimal levels are {optimal}, and cost exactly {best.expected_cost[0]:.2f} a period. "
            f"Rounded, Shang and Song's {rounded}."
        )
    return Section("The heuristic against the optimum", [finding], beside, {"levels": table})
