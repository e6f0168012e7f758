"""Plans every method for a fill rate on several kinds of demand, and plays the plans against drawn futures.

    python benchmarks/fill_rates.py [TARGET]

It prints the simulator's fill rate for the year after today's order arrives, or for the rest of a last buy's run, and
the projection's for its last six months.
"""

import sys
from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd
from workspaces import plan_frames

from runout.evidence.levels import PLAN_TABLES, shards_with
from runout.evidence.trial import trials

MONTHS = np.arange(48)
HISTORIES = {
    "steady": lambda random: random.poisson(random.gamma(25, 4, MONTHS.size)),
    "slow": lambda random: random.poisson(1.5, MONTHS.size),
    "lumpy": lambda random: random.poisson(0.4, MONTHS.size) * random.integers(1, 25, MONTHS.size),
    "seasonal": lambda random: random.poisson(60 + 45 * np.sin(MONTHS * np.pi / 6)),
    "falling": lambda random: random.poisson(np.linspace(200, 70, MONTHS.size)),
}
LAST_BUY = {"end_date": "2029-01-01", "last_order_date": "2026-01-15", "lead_time_days": 0}
PLANS = {
    "silver": {"order_cost": 0},
    "silver, order cost": {},
    "silver, lots": {"order_cost": 0, "moq": 3, "order_multiple": 1.5},
    "silver, lead time varies": {"lead_time_sd_days": 15},
    "min_max": {"method": "min_max"},
    "reorder_quantity": {"method": "reorder_quantity"},
    "uicp": {"method": "uicp"},
    "base_stock, unreliable": {"method": "base_stock", "supplier_reliability": 0.8},
    "last buy": LAST_BUY,
    "last buy, discounted": LAST_BUY | {"discount_rate": 0.05},
    "chain": {"sites": ("HUB", "A"), "order_cost": 0},
    "tree": {"sites": ("HUB", "A", "B", "C")},
    "tree, hub's customers": {"sites": ("HUB", "A", "B"), "hub_sells": True},
    "tree, 31 days, hub's customers": {"sites": ("HUB", "A", "B"), "hub_sells": True, "lead_time_days": 31},
}


def catalogue(plans: dict[str, dict], kinds: Iterable[str], copies: int) -> dict[str, pd.DataFrame]:
    """Lots are given in months of demand."""
    random, items, ledger = np.random.default_rng(1), [], []
    dates = pd.date_range("2022-01-01", periods=MONTHS.size, freq="MS")
    for (plan, terms), kind, copy in product(plans.items(), kinds, range(copies)):
        for site in terms.get("sites", ("",)):
            key, used = {"item": f"{plan}|{kind}|{copy}", "site": site}, HISTORIES[kind](random)
            lots = {name: np.ceil(terms[name] * used.mean()) for name in ("moq", "order_multiple") if name in terms}
            row = {"unit_cost": 2000 / used.mean(), "lead_time_days": (30, 45, 75)[copy % 3], **terms, **lots}
            row["on_hand"] = round(used[-12:].mean() * row["lead_time_days"] / 15)  # a bare start would decide the year
            items.append(key | row | {"supplied_by": "HUB" if site not in ("", "HUB") else None})
            if site != "HUB" or terms.get("hub_sells"):
                ledger.append(pd.DataFrame(key | {"date": dates, "quantity": used}))
    listed = pd.DataFrame(items).drop(columns=["sites", "hub_sells"], errors="ignore")
    return {"items": listed, "demand": pd.concat(ledger)}


def fill_rates(files: dict[str, pd.DataFrame], target: float, futures: int) -> pd.DataFrame:
    """One row a site with customers."""
    given = {"as_of": "2026-01-01", "defaults": {"fill_rate": target}, "simulation": {"futures": futures}}
    runner = plan_frames(files, given)
    played = []
    for shard, published in shards_with(runner.db, runner.settings, PLAN_TABLES):
        for items, readings in trials(shard, published, seed=0):
            found = readings["fill_target"]
            rates = found.amount.sum(axis=1) / np.maximum(found.per.sum(axis=1), 1e-9)
            played.append(items.assign(simulated=rates)[found.applies])
    projected = runner.db.execute(
        "select item, site, sum(fill_rate * demand) / sum(demand) as projected from plan.projection "
        "where period_start >= '2026-07-01' group by all"
    ).df()
    rows = pd.concat(played).merge(projected)
    rows[["plan", "demand"]] = rows["item"].str.split("|", expand=True)[[0, 1]]
    return rows[(rows["site"] == "HUB") == rows["plan"].str.endswith("customers")]


if __name__ == "__main__":
    target = float(sys.argv[1]) if sys.argv[1:] else 0.95
    rates = fill_rates(catalogue(PLANS, HISTORIES, copies=3), target, futures=2000)
    for measure, summary in (("simulated", "mean"), ("simulated", "min"), ("projected", "mean")):
        table = 100 * rates.pivot_table(measure, "plan", "demand", summary).loc[list(PLANS), list(HISTORIES)]
        print(f"\n{measure}, {summary} of the sites\n{table.round(1).to_string()}")
