"""The cost-benefit study (4.3): a firm schedule, random losses, and three buys costed on the same draws."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from runout.arrays import Floats
from runout.forecasting.losses import schedule_losses
from runout.models.distributions import gamma, normal
from runout.models.end_of_run import last_buy_level
from runout.simulation import (
    Estimate,
    Policy,
    Prices,
    Window,
    estimate,
    estimate_ratio,
    seeds_for,
    simulate,
    with_losses,
)
from runout.studies.cato.parts import Parts
from runout.studies.report import Beside, Panel, Plot, Section, Series, give_or_take, verdict
from runout.studies.trial import Trial

NONE, NORMAL, GAMMA = "no safety stock", "normal", "gamma"
ASSUMED_RATE = 0.05
_OTHER_RATES = (0.01, 0.02, 0.05, 0.1, 0.2)
_ALIKE = 10  # in the thesis, about one part in ten has losses
_DRAWS, _THESIS_DRAWS = 2000, 30
_PAIRS = ((NORMAL, NONE), (GAMMA, NONE), (GAMMA, NORMAL))


class Costed(NamedTuple):
    schedule: Floats
    levels: dict[str, Floats]
    costs: dict[str, pd.DataFrame]
    """For each plan: a row a draw, and a column a kind of cost, over all parts."""

    def total(self, plan: str) -> Floats:
        return self.costs[plan].sum(axis=1).to_numpy()

    def change(self, plan: str, against: str = NONE) -> Estimate:
        """In total cost, as a share."""
        return estimate_ratio(self.total(plan) - self.total(against), self.total(against))


def cost_plans(parts: Parts, loss_rate: Floats, seed: int, draws: int, alike: int = 1) -> Costed:
    """Each part stands for `alike` of its kind, of which the others have no losses."""
    schedule = np.maximum(np.round(parts.usage.mean * (1 - parts.loss_rate)), 1)
    extra = schedule_losses(schedule[:, None], loss_rate)
    moments = schedule + extra.mean[:, 0], np.sqrt(extra.variance[:, 0])
    levels = {NONE: schedule} | {
        name: last_buy_level(family(*moments), parts.costs, firm=schedule)
        for name, family in ((NORMAL, normal), (GAMMA, gamma))
    }
    used = with_losses(np.tile(schedule[:, None, None], (1, draws, 1)), loss_rate, seeds_for(parts.names, seed))
    prices = Prices(
        holding=parts.storage_cost, end_shortage=parts.unit_cost + parts.shortage_cost, salvage=parts.salvage_value
    )

    def costs_at(level: Floats) -> pd.DataFrame:
        costs = simulate(Policy(np.nan, first_order=level), used, window=Window(ends_run=True)).costs(prices)
        return pd.DataFrame(
            {
                "schedule": alike * parts.unit_cost @ schedule,
                "safety_stock": parts.unit_cost @ (level - schedule),
                "storage": costs.holding.sum(axis=0),
                "salvage": costs.salvage.sum(axis=0),
                "shortage": costs.end_shortage.sum(axis=0),
            }
        )

    return Costed(schedule, levels, {plan: costs_at(level) for plan, level in levels.items()})


def paired_test(costed: Costed, plan: str, against: str, draws: int) -> dict[str, object]:
    """Student's t, two-sided. Plans that cost the same on every draw have t = 0."""
    difference = (costed.total(plan) - costed.total(against))[:draws]
    mean, error = difference.mean(), difference.std(ddof=1) / np.sqrt(difference.size)
    t = mean / error if error > 1e-9 * abs(mean) else np.copysign(np.inf if mean else 0, mean)
    p_value = 2 * stdtr(difference.size - 1, -abs(t))
    return {"plan": plan, "against": against, "draws": difference.size, "difference": mean, "t": t, "p_value": p_value}


def assumptions(parts: Parts) -> list[str]:
    lines = [
        "The schedule is the run's mean use in whole units, at least one, and nothing is in stock. Each attempt to "
        "use a unit fails with the loss rate. A unit short costs its price and the shortage cost."
    ]
    if not parts.loss_rate.any():
        lines.append(
            f"No loss rates are known. As in the thesis, one part in {_ALIKE} has losses: each part stands for "
            f"{_ALIKE} alike, of which one loses {ASSUMED_RATE:.0%}. That rate is ours, and the plot shows others."
        )
    return lines


def section(parts: Parts, trial: Trial) -> Section:
    draws, ones = trial.scaled(_DRAWS, _THESIS_DRAWS), np.ones(len(parts.names))
    by_rate = {rate: cost_plans(parts, rate * ones, trial.seed, draws, _ALIKE) for rate in _OTHER_RATES}
    is_known = bool(parts.loss_rate.any())
    costed = cost_plans(parts, parts.loss_rate, trial.seed, draws) if is_known else by_rate[ASSUMED_RATE]
    costs = pd.DataFrame({plan: frame.mean() for plan, frame in costed.costs.items()}).T
    costs["total"] = costs.sum(axis=1)
    tests = pd.DataFrame(paired_test(costed, *pair, count) for count in (_THESIS_DRAWS, draws) for pair in _PAIRS)
    rates = pd.DataFrame(
        [(rate, plan, *map(float, of.change(plan))) for rate, of in by_rate.items() for plan in (NORMAL, GAMMA)],
        columns=["loss_rate", "plan", "cost_change", "margin"],
    )
    levels = pd.DataFrame(
        {
            "part": parts.names,
            "loss_rate": parts.loss_rate if is_known else ASSUMED_RATE,
            "schedule": costed.schedule,
            "normal_buy": costed.levels[NORMAL],
            "gamma_buy": costed.levels[GAMMA],
        }
    )
    header = ["Mean cost of the run", *(name.replace("_", " ") for name in costs.columns)]
    return Section(
        "Does safety stock pay?",
        _findings(costed, rates, is_known),
        _beside(costed, costs, tests),
        {"costs": costs.reset_index(names="plan"), "t-tests": tests, "loss-rates": rates, "buys": levels},
        _plot(costs, rates),
        [header, *([plan, *(f"{round(cost):,}" for cost in row)] for plan, row in costs.iterrows())],
    )


def _findings(costed: Costed, rates: pd.DataFrame, is_known: bool) -> list[str]:
    def against_none(plan: str) -> str:
        change = costed.change(plan)
        word = verdict(change, "saves", "loses", "makes no clear difference, at")
        return f"the {plan} plan {word} {give_or_take(change._replace(mean=abs(change.mean)), '.2%')}"

    apart = estimate(costed.total(GAMMA) - costed.total(NORMAL))
    better = verdict(
        apart, "Gamma is cheaper than normal", "Normal is cheaper than gamma", "Neither is clearly cheaper"
    )
    differ = (costed.levels[GAMMA] != costed.levels[NORMAL]).sum()
    changes = rates[rates["plan"] == NORMAL].set_index("loss_rate")["cost_change"]
    rate = "the observed rates" if is_known else f"an assumed {ASSUMED_RATE:.0%} on one part in {_ALIKE}"
    between = (
        f"The two plans buy different quantities of {differ:,} of the {costed.schedule.size:,} parts. {better}: gamma "
        f"less normal is {give_or_take(costed.change(GAMMA, NORMAL), '+.3%')} of total cost."
    )
    rounding = " A plan can lose because its level is rounded up, to a whole spare that is seldom needed."
    return [
        f"Against buying only the schedule, {against_none(NORMAL)} of total cost, and {against_none(GAMMA)}, over "
        f"{costed.total(NONE).size:,} draws of the losses at {rate}.",
        between if differ else "The two plans buy the same quantity of every part.",
        f"Were one part in {_ALIKE} to lose {changes.index[0]:.0%}, the normal plan would change total cost by "
        f"{changes.iloc[0]:+.2%}; at {changes.index[-1]:.0%}, by {changes.iloc[-1]:+.2%}. The thesis gives no loss "
        "rates, so only the sign of its saving can be checked." + (rounding if changes.max() > 0 else ""),
    ]


def _beside(costed: Costed, costs: pd.DataFrame, tests: pd.DataFrame) -> list[Beside]:
    beyond, t = 1 - costs["schedule"] / costs["total"], tests["t"].tolist()
    significance = "significant" if tests["p_value"][2] < 0.05 else "not significant"
    return [
        Beside("Change in total cost, normal plan (Table 11)", "-0.72%", give_or_take(costed.change(NORMAL), "+.2%")),
        Beside("Change in total cost, gamma plan", "-0.72%", give_or_take(costed.change(GAMMA), "+.2%")),
        Beside(
            "Share of cost beyond the schedule: no safety stock, normal (Table 12)",
            "0.94%, 0.22%",
            f"{beyond[NONE]:.2%}, {beyond[NORMAL]:.2%}",
        ),
        Beside("Paired t on 30 draws: normal, gamma against none", "-113.1, -124.3", f"{t[0]:.1f}, {t[1]:.1f}"),
        Beside(
            "Paired t on 30 draws: gamma against normal",
            "-1.2, not significant",
            f"{t[2]:.1f}, {significance}",
        ),
    ]


def _plot(costs: pd.DataFrame, rates: pd.DataFrame) -> Plot:
    kinds = costs.drop(columns=["schedule", "total"])
    kinds["together"] = kinds.sum(axis=1)
    by_kind = [Series(plan, kinds.loc[plan]) for plan in kinds.index]
    by_rate = [
        Series(plan, -100 * of["cost_change"], 100 * of["margin"]) for plan, of in rates.groupby("plan", sort=False)
    ]
    return Plot(
        "saving",
        "What each plan costs beyond buying the schedule, and the saving at other loss rates.",
        [
            Panel("Mean cost beyond the schedule", [name.replace("_", " ") for name in kinds.columns], by_kind),
            Panel(
                "Saving, % of total cost",
                [f"{rate:.0%}" for rate in _OTHER_RATES],
                by_rate,
                f"loss rate of one part in {_ALIKE}",
            ),
        ],
    )
