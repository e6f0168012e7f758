"""A workspace of slow, lumpy spare parts with seven years of monthly history, of any size."""

from pathlib import Path

import numpy as np
import pandas as pd

_MONTHS = pd.date_range("2019-01-01", periods=84 + 37, freq="MS").strftime("%Y-%m-%d").to_numpy()


def write_catalogue(count: int, root: Path) -> None:
    """A quarter of the parts end within three years, half of those with a shortage cost. A tenth have scrap."""
    random = np.random.default_rng(count)
    names = np.char.add("P", np.char.zfill(np.arange(count).astype(str), 7))
    cost, ends = random.lognormal(2.5, 2, count).round(2) + 0.01, random.random(count) < 0.25
    items = {
        "item": names,
        "unit_cost": cost,
        "lead_time_months": np.minimum(random.gamma(2, 4.5, count).astype(int), 33),
        "on_hand": random.poisson(3, count),
        "end_date": np.where(ends, random.choice(_MONTHS[85:], count), ""),
        "shortage_cost": np.where(ends & (random.random(count) < 0.5), 4 * cost, np.nan),
    }
    owner = np.repeat(np.arange(count), random.integers(4, 14, count))
    size = random.lognormal(1.2, 1.6, count)[owner]
    demand = pd.DataFrame({"item": names[owner], "date": random.choice(_MONTHS[:84], owner.size)})
    demand["quantity"] = 1 + random.poisson(random.exponential(size))
    scrapped = random.binomial(demand["quantity"], 0.05 * (owner % 10 == 0))

    (root / "data").mkdir(parents=True)
    (root / "runout.toml").write_text(f"as_of = {_MONTHS[84]}\n")
    pd.DataFrame(items).to_csv(root / "data/items.csv", index=False)
    demand.to_csv(root / "data/demand.csv", index=False)
    demand.assign(quantity=scrapped)[scrapped > 0].to_csv(root / "data/losses.csv", index=False)
