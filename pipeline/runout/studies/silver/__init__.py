"""The NPS thesis: modified Silver against UICP, on stationary, declining and rising demand."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from runout.arrays import Floats, ratio
from runout.simulation import Estimate, estimate
from runout.studies.report import Beside, Panel, Plot, Report, Section, Series, give_or_take, listed, verdict
from runout.studies.silver.design import LEAD_TIME_CV, PROGRAMMES, SCORED, SETTLED, WARM_UP, Parts, grid, parts_of
from runout.studies.silver.levels import CONTENDERS, THESIS, TOLD, UICP, UNTOLD, Contender, service_level
from runout.studies.silver.race import SHORTAGE_COST, Result, race
from runout.studies.trial import Trial

MOST_PARTS = 24
_PATHS = 384  # of each programme, over all parts
_NAMES = [programme.name for programme in PROGRAMMES]
_KINDS = {
    "stationary": [place for place, of in enumerate(PROGRAMMES) if of.final_factor == 1],
    "declining": [place for place, of in enumerate(PROGRAMMES) if of.final_factor < 1],
    "rising": [place for place, of in enumerate(PROGRAMMES) if of.final_factor > 1],
}
_THESIS_FOUND = {
    "stationary": "about equal, or slightly better",
    "declining": "less cost and less excess, at no longer a wait",
    "rising": "a shorter wait, at less cost",
}


class Scores(NamedTuple):
    """Programmes by futures, averaged over the parts."""

    cost: Floats
    """In percent of UICP's mean cost for the part, so that a dear part counts no more than a cheap one."""
    excess: Floats
    wait: Floats


def run(trial: Trial) -> Report:
    parts = parts_of(trial.sample) if trial.sample else grid()
    futures = trial.scaled(_PATHS // len(parts))
    results = race(parts, futures, trial)
    unit = results[UICP].cost.mean(axis=2, keepdims=True) / 100
    scores = {
        contender: Scores(*(values.mean(axis=1) for values in (ratio(of.cost, unit, 100.0), of.excess, of.wait)))
        for contender, of in results.items()
    }
    given = (
        "the two policies, UICP's forecast, weekly reviews, quarterly forecasts, random lead times and 120 quarters. "
        "Our copy ends before its settings and figures, so its findings stand here in words."
    )
    if trial.sample:
        given = (
            "each part's mean usage and its variance, the size of its requisitions, its lead time, and its costs of "
            "ordering and holding, as the plan has them, defaults included."
        )
    return Report(
        "Modified Silver against UICP",
        "The Naval Postgraduate School's thesis on the modified Silver model.",
        [_told(scores), _own_forecast(scores, _by_part(parts, results))],
        given,
        _assumed(parts, futures, trial),
    )


def difference(scores: dict[Contender, Scores], of: Contender, against: Contender, kind: str) -> list[Estimate]:
    """In cost, excess and wait, paired by future."""
    pairs = zip(scores[of], scores[against], strict=True)
    return [estimate((ours - theirs)[_KINDS[kind]].mean(axis=0)) for ours, theirs in pairs]


def _in_words(differences: list[Estimate]) -> str:
    cost, excess, wait = differences
    return listed(
        [
            verdict(cost, f"{-cost.mean:.1f}% less cost", f"{cost.mean:.1f}% more cost", "about the same cost"),
            verdict(excess, "less excess", "more excess", "about the same excess"),
            verdict(wait, "a shorter wait", "a longer wait", "about the same wait"),
        ]
    )


def _against_uicp(scores: dict[Contender, Scores], contender: Contender) -> str:
    return "; ".join(f"on {kind} demand, {_in_words(difference(scores, contender, UICP, kind))}" for kind in _KINDS)


def _claims(scores: dict[Contender, Scores]) -> str:
    """Which of the thesis's findings these results bear out."""
    flat, falling, rising = (
        [verdict(found, "less", "more", "same") for found in difference(scores, THESIS, UICP, kind)] for kind in _KINDS
    )
    holds = {
        "no more cost on stationary demand": flat[0] != "more",
        "less cost on a decline": falling[0] == "less",
        "less excess on a decline": falling[1] == "less",
        "no longer a wait on a decline": falling[2] != "more",
        "less cost on a rise": rising[0] == "less",
        "a shorter wait on a rise": rising[2] == "less",
    }
    failed = [claim for claim, held in holds.items() if not held]
    if not failed:
        return f"That bears out all {len(holds)} of the thesis's findings."
    missing = listed([f'"{claim}"' for claim in failed])
    return f"That bears out {len(holds) - len(failed)} of the thesis's {len(holds)} findings, but not {missing}."


def _told(scores: dict[Contender, Scores]) -> Section:
    found = {contender: [estimate(values) for values in of] for contender, of in scores.items()}
    rows = []
    for contender, of in scores.items():
        changes = [estimate(ours - theirs) for ours, theirs in zip(of, scores[UICP], strict=True)]
        for measure, value, change in zip(Scores._fields, found[contender], changes, strict=True):
            rows += [(name, contender.name, measure, *row) for name, *row in zip(_NAMES, *value, *change, strict=True)]
    table = pd.DataFrame(rows, columns=["demand", "policy", "measure", "mean", "margin", "less_uicp", "paired_margin"])
    titles = ("Total cost, % of UICP's", "Final excess, quarters of starting demand", "Average customer wait, days")
    panels = [
        Panel(title, _NAMES, [Series(contender.name, *of[place]) for contender, of in found.items()])
        for place, title in enumerate(titles)
    ]
    beside = []
    for kind, paper in _THESIS_FOUND.items():
        cost, excess, wait = difference(scores, THESIS, UICP, kind)
        ours = (
            f"cost {give_or_take(cost, '+.1f')}%, excess {give_or_take(excess, '+.2f')} quarters, "
            f"wait {give_or_take(wait, '+.1f')} days"
        )
        beside.append(Beside(f"Silver less UICP, {kind} demand", paper, ours))
    return Section(
        "When Silver is told the programme",
        [
            f"As in the thesis, Silver uses UICP's forecast and is told of the rise or decline. Against UICP it has, "
            f"{_against_uicp(scores, THESIS)}. {_claims(scores)}",
            f"Told the same, but with Runout's own forecast, it has, {_against_uicp(scores, TOLD)}.",
        ],
        beside,
        {"summary": table},
        Plot("summary", "Means over the parts, with 95% intervals. Lower is better in all three.", panels),
    )


def _own_forecast(scores: dict[Contender, Scores], by_part: pd.DataFrame) -> Section:
    def losses(contender: Contender) -> str:
        cases = by_part[by_part["policy"] == contender.name]
        lost = (cases["cost_less_uicp"] > cases["cost_less_uicp_margin"]).sum()
        won = (cases["cost_less_uicp"] < -cases["cost_less_uicp_margin"]).sum()
        return f"{won} / {lost} of {len(cases)}"

    worth = [
        f"{give_or_take(estimate(cost), '+.1f')} on a {programme.name}"
        for programme, cost in zip(PROGRAMMES, scores[TOLD].cost - scores[UNTOLD].cost, strict=True)
        if programme.final_factor != 1
    ]
    rows = [
        [
            contender.name,
            *(f"{give_or_take(estimate(cost), '+.1f')}%" for cost in scores[contender].cost - scores[UICP].cost),
            losses(contender),
        ]
        for contender in CONTENDERS
        if contender != UICP
    ]
    return Section(
        "When it has only the history",
        [
            f"With Runout's forecast and no programme, Silver has against UICP, {_against_uicp(scores, UNTOLD)}.",
            f"Telling it the programme changes its cost, in percent of UICP's, by {listed(worth)}. "
            "The last column counts the pairs of a part and a programme in which Silver is clearly cheaper or dearer.",
        ],
        [],
        {"by-part": by_part},
        shown=[["Cost against UICP's", *_NAMES, "cheaper / dearer"], *rows],
    )


def _by_part(parts: Parts, results: dict[Contender, Result]) -> pd.DataFrame:
    frames = []
    for contender, result in results.items():
        frame = pd.DataFrame(
            {
                "demand": np.repeat(_NAMES, len(parts)),
                "part": np.tile(parts.name, len(_NAMES)),
                "policy": contender.name,
            }
        )
        measures = {**result._asdict(), "cost": result.cost, "cost_less_uicp": result.cost - results[UICP].cost}
        for name, values in measures.items():
            frame[name], frame[f"{name}_margin"] = (of.ravel() for of in estimate(values))
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def _assumed(parts: Parts, futures: int, trial: Trial) -> list[str]:
    low, high = (f"{of(service_level(parts)):.0%}" for of in (np.min, np.max))
    changes = [f"{of.name}, to {of.final_factor:g} times over {of.quarters} quarters" for of in PROGRAMMES[1:]]
    return [
        "Demand is drawn from a negative binomial, not replayed. Lead times are gamma, with an sd of "
        f"{LEAD_TIME_CV:.0%} of the mean where the plan has none. The intervals cover chance, not the choice of parts."
        if trial.sample
        else "Six parts: 3, 12 or 48 units a quarter, Poisson or lumpy (negative binomial, with a variance of 8 times "
        "the mean). An order costs 200 and a unit held 20 a year. Lead times are gamma: 52 weeks, with an sd of 13.",
        f"Changes are linear, and over by quarter {SETTLED} of {SCORED}: {'; '.join(changes)}. Each part plays each "
        f"programme {futures} times, after {WARM_UP} quarters of warming up. Every part counts the same.",
        "A policy that is told divides its history by the programme's factor and multiplies its forecast by it, as a "
        "plan does. The programme is always right. Runout's forecast has no catalogue to learn from here.",
        f"Levels are set each quarter, for its middle, and the position is reviewed weekly. Silver's service level is "
        f"one less UICP's risk: {low if low == high else f'{low} to {high}'}. Its order-up-to level is our "
        "reconstruction, and UICP's constants are Runout's defaults.",
        f"Cost is ordering, holding and UICP's own {SHORTAGE_COST:,.0f} for a requisition that waits a year. Excess is "
        "the final position beyond the true demand of a lead time and a year. It is not written off as a cost.",
    ]
