"""How near the best are the levels of a tree: python benchmarks/trees_against_search.py [NAME]...

Each tree is planned through the real steps. A search by simulation then looks for cheaper levels, lots and reserves,
once from the plan's and once from a rule of thumb, with every candidate on the same futures. The plan and the
search's best are compared on fresh futures, so that the search gains nothing from its luck.
"""

import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from workspaces import plan_frames

from runout.arrays import Floats, floats
from runout.simulation import (
    DemandProcess,
    Policy,
    Prices,
    Sharing,
    Start,
    Supply,
    Window,
    draw_process,
    estimate_ratio,
    seeds_for,
    simulate,
)

WARM_UP, MONTHS = 30, 530
TARGET = 0.03


class Site(NamedTuple):
    """Rates and costs are monthly."""

    source: int
    """A place in the tree's list, or -1."""
    lead_time: int
    rate: float = 0
    holding: float = 1
    backorder: float = 19
    order_cost: float = 0
    dispersion: float = 1
    """Variance over mean: 1 is Poisson's."""


def hub(top: Site, rates: list[float], **terms: float) -> list[Site]:
    return [top, *(Site(0, 1, rate)._replace(**terms) for rate in rates)]


def regions(top: Site, middle: Site, rates: list[list[float]], **terms: float) -> list[Site]:
    leaves = [Site(number, 1, rate)._replace(**terms) for number, own in enumerate(rates, 1) for rate in own]
    return [top, *[middle] * len(rates), *leaves]


TREES = {
    "twins": hub(Site(-1, 2), [10, 10]),
    "four alike": hub(Site(-1, 3), [5] * 4),
    "eight slow": hub(Site(-1, 4), [0.3] * 8),
    "very slow": hub(Site(-1, 6), [0.05, 0.1, 0.2]),
    "fast": hub(Site(-1, 2), [100, 200, 400], dispersion=4),
    "unequal": hub(Site(-1, 3), [0.5, 3, 40]),
    "cheap hub": hub(Site(-1, 3, holding=0.3), [4, 8, 12]),
    "cheap hub, slow": hub(Site(-1, 5, holding=0.5), [0.4, 0.8, 1.5, 0.2], backorder=49),
    "lumpy": hub(Site(-1, 4), [2, 5, 9], dispersion=8),
    "next door": hub(Site(-1, 2), [20, 20, 20], lead_time=0),
    "far branches": hub(Site(-1, 1), [6, 6, 15], lead_time=4),
    "low service": hub(Site(-1, 3), [3, 6, 9], backorder=4),
    "high service": hub(Site(-1, 3), [3, 6, 9], backorder=199),
    "mixed terms": [Site(-1, 4, holding=0.6), Site(0, 0, 8, 1, 9), Site(0, 3, 2, 2, 99), Site(0, 1, 15, 0.8, 15)],
    "customers at the hub": hub(Site(-1, 2, 20), [20, 20, 20], lead_time=0),
    "mostly at the hub": hub(Site(-1, 4, 30), [1, 2, 4]),
    "slow at the hub": hub(Site(-1, 3, 0.5), [0.5, 0.3, 1]),
    "chain with customers": [Site(-1, 3, 4), Site(0, 1, 6), Site(1, 1, 3)],
    "lots at the hub": hub(Site(-1, 2, order_cost=150), [5, 10, 15]),
    "lots everywhere": hub(Site(-1, 3, holding=0.7, order_cost=120), [4, 8, 8], order_cost=20),
    "two regions": regions(Site(-1, 4), Site(0, 2), [[5, 5], [5, 5]]),
    "slow regions": regions(Site(-1, 5), Site(0, 1), [[0.3, 0.6], [0.2, 0.4, 1]]),
    "dearer downwards": regions(Site(-1, 3, holding=0.3), Site(0, 2, holding=0.6), [[10, 30], [4, 8]], dispersion=3),
    "customers everywhere": regions(Site(-1, 3, 6), Site(0, 1, 4), [[3, 8], [12]]),
    "lopsided": [Site(-1, 4, holding=0.8), Site(0, 2), Site(0, 1, 25), Site(1, 1, 2), Site(1, 0, 6, dispersion=4)],
}


def plan(trees: Mapping[str, list[Site]]) -> dict[str, pd.DataFrame]:
    """Each tree's rows of plan.network, in the order of its sites."""
    items = pd.DataFrame(
        {
            "item": name,
            "site": f"S{number:02}",
            "supplied_by": f"S{site.source:02}" if site.source >= 0 else None,
            "lead_time_months": site.lead_time,
            "annual_demand": 12 * site.rate or None,
            "annual_demand_sd": np.sqrt(12 * site.rate * site.dispersion) or None,
            "distribution": "poisson" if all(each.dispersion == 1 for each in sites) else "negative_binomial",
            "unit_cost": 100,
            "holding_cost": site.holding,
            "backorder_cost": site.backorder,
            "order_cost": site.order_cost,
            "on_hand": 0,
        }
        for name, sites in trees.items()
        for number, site in enumerate(sites)
    )
    runner = plan_frames({"items": items}, {"as_of": "2026-01-01"}, only=["plan.network"])
    return dict(list(runner.db.execute("from plan.network order by item, site").df().groupby("item")))


@dataclass(frozen=True)
class Trial:
    """A tree on fixed futures. A candidate has three rows: order-up-to levels, S less s, and reserves."""

    sites: pd.DataFrame
    sharing: Sharing
    demand: Floats

    @classmethod
    def of(cls, tree: list[Site], planned: pd.DataFrame, futures: int, seed: int) -> "Trial":
        sites = pd.DataFrame(tree)
        mean = np.repeat(floats(sites["rate"])[:, None], MONTHS, axis=1)
        process = DemandProcess(mean, mean * floats(sites["dispersion"])[:, None])
        claims = (floats(planned[name]) for name in ("cover_mean", "cover_sd", "holding_cost", "backorder_cost"))
        own = floats(sites["rate"]), np.sqrt(floats(sites["rate"] * sites["dispersion"]))
        sharing = Sharing(*claims, own_mean=own[0], own_sd=own[1], rate=floats(planned["pooled_rate"]), own_rate=own[0])
        return cls(sites, sharing, draw_process(process, seeds_for(range(len(tree)), seed), futures))

    def costs(self, candidate: Floats) -> Floats:
        """A month's, in each future."""
        sites, (up_to, lot, reserve) = self.sites, candidate
        outcome = simulate(
            Policy(up_to - lot, up_to),
            self.demand,
            Supply(sites["lead_time"], supplied_by=sites["source"]),
            Start(0),
            Window(first=WARM_UP),
            sharing=replace(self.sharing, reserve=reserve),
        )
        prices = Prices(sites["order_cost"], holding=sites["holding"], backorder=sites["backorder"])
        return outcome.costs(prices).total.sum(axis=0) / (MONTHS - WARM_UP)


def ancestry(tree: list[Site]) -> Floats:
    """A row a site, with 1 for itself and for each site above it."""
    above = np.eye(len(tree))
    for number, site in enumerate(tree):
        if site.source >= 0:
            above[number] += above[site.source]
    return above


def rule_of_thumb(tree: list[Site]) -> Floats:
    """Every site holds the demand of its own lead time, and customers have a safety stock."""
    sites, above = pd.DataFrame(tree), ancestry(tree)
    rate, pooled = floats(sites["rate"]), floats(sites["rate"]) @ above
    lot = np.sqrt(2 * pooled * sites["order_cost"] / sites["holding"])
    feeds = above.sum(axis=0) > 1
    safe = rate + 2 * np.sqrt(rate * sites["dispersion"] * (sites["lead_time"] + 1))
    return np.ceil([(pooled * sites["lead_time"] + safe + lot / 2) @ above, np.maximum(lot, 1), safe * feeds])


def moves(tree: list[Site]) -> Iterator[Floats]:
    """A site's level alone, and with those above it; all branches of a source; a lot; a reserve."""
    above, nothing = ancestry(tree), np.zeros(len(tree))
    sources = np.array([site.source for site in tree])
    for number, (site, alone) in enumerate(zip(tree, np.eye(len(tree)), strict=True)):
        branches = floats(sources == number)
        yield np.array([alone, nothing, nothing])
        if site.source >= 0:
            yield np.array([above[number], nothing, nothing])
        if branches.sum() > 1:
            yield np.array([branches, nothing, nothing])
            yield np.array([branches @ above, nothing, nothing])
        if site.order_cost:
            yield np.array([alone, alone, nothing])
            yield np.array([nothing, alone, nothing])
        if site.rate and branches.any():
            yield np.array([nothing, nothing, alone])
            yield np.array([above[number], nothing, alone])


def search(tree: list[Site], cost_of: Callable[[Floats], float], start: Floats) -> Floats:
    """Takes any move that saves, and halves the stride when none does."""
    cost = cache(lambda key: cost_of(np.reshape(key, start.shape)))
    best, stride = start, 2 ** np.ceil(np.log2(1 + np.sqrt(sum(site.rate * site.dispersion for site in tree))))
    while stride >= 1:
        before = best
        for move in (sign * stride * move for move in moves(tree) for sign in (1, -1)):
            while True:
                tried = np.maximum(best + move, [[0], [1], [0]])
                if cost(tuple(tried.flat)) >= cost(tuple(best.flat)) * (1 - 1e-5):
                    break
                best = tried
        if best is before:
            stride /= 2
    return best


class Comparison(NamedTuple):
    planned: Floats
    best: Floats
    best_cost: float
    excess: float
    """The plan's cost over the search's, less 1."""
    margin: float


def compare(tree: list[Site], planned: pd.DataFrame, futures: int = 8) -> Comparison:
    up_to = floats(planned["echelon_order_up_to"])
    lot = up_to - np.nan_to_num(floats(planned["echelon_reorder_point"]), nan=-1e9)
    ours = np.array([up_to, lot, floats(planned["reserve"])])
    trial, fresh = Trial.of(tree, planned, futures, seed=1), Trial.of(tree, planned, 10 * futures, seed=2)

    def cost_of(candidate: Floats) -> float:
        return float(trial.costs(candidate).mean())

    best = min((search(tree, cost_of, start) for start in (ours, rule_of_thumb(tree))), key=cost_of)
    least = fresh.costs(best)
    times = estimate_ratio(fresh.costs(ours), least)
    return Comparison(ours, best, float(least.mean()), float(times.mean) - 1, float(times.margin))


def described(candidate: Floats) -> str:
    return " ".join(
        f"{up_to:g}" + f"/s={up_to - lot:g}" * int(lot > 1) + f"/keep={reserve:g}" * int(reserve > 0)
        for up_to, lot, reserve in candidate.T
    )


def main(names: list[str]) -> None:
    trees = {name: TREES[name] for name in names or TREES}
    planned, excesses = plan(trees), []
    for name, tree in trees.items():
        found = compare(tree, planned[name])
        excesses.append(found.excess)
        print(f"{name:<22}{found.excess:+7.1%} +/- {found.margin:.1%} over {found.best_cost:.2f} a month")
        print(f"    plan    {described(found.planned)}\n    search  {described(found.best)}", flush=True)
    within = sum(excess <= TARGET for excess in excesses)
    print(f"{within} of {len(trees)} within {TARGET:.0%}; mean {np.mean(excesses):+.1%}, worst {max(excesses):+.1%}")


if __name__ == "__main__":
    main(sys.argv[1:])
