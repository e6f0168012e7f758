"""Catalogues whose values are all legal, and many of them absurd."""

import numpy as np
import pandas as pd

from runout.inputs import DISTRIBUTIONS
from runout.methods import METHODS

CLOCKS = [("month", "month"), ("week", "week"), ("quarter", "month"), ("month", "week"), ("week", "quarter")]
TODAY = np.datetime64("2026-02-17")
ORDINARY = {"item": "ORDINARY", "site": "A", "unit_cost": 20, "lead_time_days": 60, "annual_demand": 100}

_MONEY = [0, 1e-6, 0.02, 5, 3000, 1e12]
_UNITS = [0, 1e-6, 0.3, 7, 2000, 2e6, 1e11]
_CHANCES = [1e-9, 0.01, 0.5, 0.98, 1 - 1e-12]
_FACTORS = [1e-6, 0.25, 12, 1e5, 1e11]
_COLUMNS = {
    "on_hand": ([*_UNITS, -6e-6, -40, -1e11], 0.7),
    "on_order": (_UNITS, 0.2),
    "moq": (_UNITS, 0.2),
    "min_stock": (_UNITS, 0.15),
    "order_multiple": (_FACTORS, 0.2),
    "units_per_purchase_unit": (_FACTORS, 0.1),
    "lead_time_sd_days": ([0, 1e-6, 9, 3650], 0.2),
    "order_cost": (_MONEY, 0.3),
    "holding_rate": ([0, 1e-9, 10], 0.2),
    "holding_cost": (_MONEY, 0.15),
    "service_level": (_CHANCES, 0.3),
    "min_service_level": (_CHANCES, 0.2),
    "backorder_cost": (_MONEY, 0.2),
    "shortage_cost": (_MONEY, 0.5),
    "lost_sale_cost": (_MONEY, 0.2),
    "salvage_rate": ([-10, 0.5, 0.999999, 1], 0.15),
    "annual_demand": (_UNITS, 0.5),
    "annual_demand_sd": (_UNITS, 0.2),
    "supplier_reliability": ([1e-9, 0.01, 0.7, 1 - 1e-12], 0.15),
    "shelf_life_days": ([1e-6, 20, 700, 1e6], 0.15),
    "distribution": (DISTRIBUTIONS, 0.7),
    "method": (list(METHODS), 0.6),
    "schedule_mode": (["replace", "add", "consume"], 0.3),
    "procurement": (["make"], 0.1),
    "blocked": (["yes"], 0.05),
}


def extreme_settings(seed):
    period, review = CLOCKS[seed % len(CLOCKS)]
    budget = {"budget": {"fill_rate": 0.9}} if seed % 3 == 2 else {}
    return {"as_of": str(TODAY), "period": period, "review": review, **budget}


def extreme_files(seed, count):
    """So many parts, a fifth of them with an upstream site, and `ORDINARY`."""
    random = np.random.default_rng(seed)
    names = np.array([f"P{n:03}" for n in range(count)])
    chained = names[random.random(count) < 0.2]
    size = count + chained.size

    def some(values, share):
        return pd.Series(random.choice(values, size)).where(random.random(size) < share)

    def days(choices, share):
        return some(TODAY + np.array(choices), share)

    def lines(each, first, last, share):
        owners = np.repeat(names[random.random(count) < share], each)
        scale = np.repeat(random.choice([1e-6, 1, 40, 5e4, 1e10], owners.size // each), each)
        quantity = np.where(random.random(owners.size) < 0.01, 1e11, scale * random.gamma(2, 0.5, owners.size))
        dates = TODAY + random.integers(first, last, owners.size)
        return pd.DataFrame({"item": owners, "site": "A", "date": dates, "quantity": quantity.clip(0, 1e11).round(6)})

    ends = days([-400, 0, 1, 40, 300, 3000, 21_000], 0.55)
    items = pd.DataFrame(
        {
            "item": [*names, *chained],
            "site": ["A"] * count + ["B"] * chained.size,
            "unit_cost": random.choice(_MONEY[1:], size),
            "lead_time_days": random.choice([0, 1e-6, 7, 60, 300, 3650], size),
            **{name: some(*choice) for name, choice in _COLUMNS.items()},
            "end_date": ends,
            "end_date_earliest": (ends - pd.Timedelta(days=2000)).where(random.random(size) < 0.1),
            "end_date_latest": (ends + pd.Timedelta(days=700)).where(random.random(size) < 0.1),
            "last_order_date": days([-1, 0, 10, 900], 0.25),
            "start_date": days([-900, 200], 0.05),
        }
    )
    in_chain = items["item"].isin(chained)
    items.loc[in_chain, ["method", "order_multiple", "units_per_purchase_unit"]] = None
    items["supplied_by"] = np.where(in_chain & (items["site"] == "A"), "B", None)
    some_parts = random.choice(names, (4, max(count // 15, 1)), replace=False)
    items["replaced_by"] = items["item"].map(dict(zip(some_parts[0], some_parts[1], strict=True))).mask(in_chain)
    frames = {
        "items": pd.concat([items, pd.DataFrame([ORDINARY])]),
        "demand": lines(20, -900, 0, 0.7),
        "losses": lines(4, -900, 0, 0.15),
        "schedule": lines(4, -20, 500, 0.15),
        "forecast": lines(4, 0, 500, 0.1),
        "purchases": lines(2, -60, 900, 0.25).rename(columns={"date": "due_date"}).assign(order_date=TODAY - 3),
        "bom": pd.DataFrame({"parent": some_parts[2], "item": some_parts[3], "quantity": random.choice(_FACTORS)}),
        "overrides": pd.DataFrame(
            {"item": some_parts[2], "site": "A", "field": "order_quantity", "value": random.choice(_UNITS)}
        ),
    }
    return {name: frame.to_csv(index=False) for name, frame in frames.items() if len(frame)}
