"""Wangwatcharakul 2009: what an unreliable supplier costs, and how good the shortcuts for planning with one are."""

from runout.studies.report import Report
from runout.studies.supply import approximations, two_node, unreliability
from runout.studies.trial import Trial

MOST_PARTS = 40


def run(trial: Trial) -> Report:
    sections = [part.section(trial) for part in (unreliability, approximations, two_node)]
    given = (
        "its demands, costs and reliabilities: Poisson demand of 20 with a backorder cost of 16 (chapter 2); Poisson, "
        "uniform and normal demand with backorder costs of 1 to 128 (chapter 3); and beta demands (chapter 4)."
    )
    assumed = [
        "In each period the supplier delivers all that is due, with a chance that is its reliability, or nothing.",
        "Methods 3 to 6 use corrected formulas. The thesis's other lead times appear only in figures, so the evenly "
        "spread one is ours.",
        "The retailer takes its distributor's reliability to be mu / (mu + alpha E[B]). We inferred that from the "
        "thesis's tables; its text gives the fill rate. Its figures appear to cap backlogs at 25, and ours do not.",
    ]
    if trial.sample:
        given = f"each part's mean and sd of usage a {trial.sample.period}, its lead time and its service level."
        assumed[1:] = [
            "Reliabilities and the distributor's holding costs are the thesis's, not the workspace's. The backorder "
            "cost is the one that the service level implies. Every part counts the same, whatever its price.",
            "Demand is negative binomial, or gamma where it is steadier than Poisson's. For the shortcuts and the two "
            "sites, a large part is counted in packs. The two-site model has no lead time but its own.",
        ]
    return Report(
        "Planning with an unreliable supplier", "Wangwatcharakul 2009, chapters 2 to 4.", sections, given, assumed
    )
