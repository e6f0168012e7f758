"""Which should `auto` choose before the last buy: python benchmarks/run_out_against_silver.py [PARTS]

Each part is listed twice, once for run_out and once for Silver with the end-of-run cap, and both meet the same drawn
demand. The real plan runs every month on what is known by then, and both hand their last chance to end_of_run.
Stock is costed every half month, so that lead times need not be whole reviews.
"""

import sys

import numpy as np
import pandas as pd
from workspaces import plan_frames

METHODS = ("silver", "run_out")
KNOWLEDGE = ("known", "level uncertain", "learnt from history")
PAST, LONGEST = 36, 18
MONTHS = pd.date_range("2023-01-01", periods=PAST + LONGEST + 1, freq="MS")
HOLDING_RATE = 0.2


def draw_parts(count: int, random: np.random.Generator) -> pd.DataFrame:
    size = count * len(KNOWLEDGE)
    parts = pd.DataFrame(
        {
            "knowledge": np.repeat(KNOWLEDGE, count),
            "rate": np.exp(random.uniform(np.log(0.5), np.log(100), size)),
            "unit_cost": np.exp(random.uniform(np.log(2), np.log(500), size)).round(2),
            "lead_time_months": random.integers(1, 9, size) / 2,
            "months": random.integers(8, LONGEST + 1, size),
            "decline": random.choice([1, 0.95, 0.9], size),
            "service_level": random.choice([0.9, 0.95, 0.99], size),
            "salvage_rate": random.choice([0, 0.5], size),
            "order_cost": 50,
        }
    )
    return parts.assign(shortage_cost=parts["unit_cost"] * random.choice([1, 4, 20], size))


def draw_demand(parts: pd.DataFrame, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The planner's monthly forecast, and the true demand of each half month, past and future."""
    ahead = np.maximum(np.arange(PAST + LONGEST) - PAST, 0)
    forecast = parts["rate"].to_numpy()[:, None] * parts["decline"].to_numpy()[:, None] ** ahead
    knowledge = parts["knowledge"].to_numpy()[:, None]
    level = np.where(knowledge == KNOWLEDGE[1], random.gamma(16, 1 / 16, (len(parts), 1)), 1)
    drift = np.exp(np.cumsum(random.normal(0, 0.05, forecast.shape), axis=1))
    mean = np.repeat(forecast * np.where(knowledge == KNOWLEDGE[2], drift, level) / 2, 2, axis=1)
    lump = np.where(knowledge == KNOWLEDGE[2], random.integers(1, 6, (len(parts), 1)), 1)
    return forecast, lump * random.poisson(mean / lump)


def plan(month: int, **files: pd.DataFrame) -> pd.Series:
    run = plan_frames(files, {"as_of": MONTHS[PAST + month].date()}, only=["plan.policies"])
    return run.db.execute("select item, order_quantity from plan.policies").df().set_index("item")["order_quantity"]


def ledger(items: pd.Series, quantities: np.ndarray, first_month: int) -> pd.DataFrame:
    row, month = np.nonzero(quantities)
    dates = MONTHS[first_month + month]
    return pd.DataFrame({"item": items.to_numpy()[row], "date": dates, "quantity": quantities[row, month]})


def play(parts: pd.DataFrame, forecast: np.ndarray, demand: np.ndarray) -> pd.DataFrame:
    """Each part's cost beyond the price of the units that it used, and its share of half months without a backlog."""
    price, lead, months = (parts[name].to_numpy() for name in ("unit_cost", "lead_time_months", "months"))
    learnt = (parts["knowledge"] == KNOWLEDGE[2]).to_numpy()
    holding = HOLDING_RATE * price / 24
    backorder = holding * (parts["service_level"] / (1 - parts["service_level"])).to_numpy()
    stock, due = np.ceil(forecast[:, PAST] * (lead + 1)), np.zeros((len(parts), 2 * LONGEST + 10))
    cost, served = price * stock, np.zeros(len(parts))
    items = parts.drop(columns=["knowledge", "rate", "months", "decline"]).assign(
        end_date=MONTHS[PAST + months], distribution=np.where(parts["knowledge"] == KNOWLEDGE[0], "poisson", "auto")
    )
    for half in range(2 * LONGEST):
        month, running = half // 2, half < 2 * months
        timely = month + lead < months
        if half % 2 == 0 and timely.any():
            method = np.where(months - np.ceil(lead) - month > 1, parts["method"], "silver")
            method = np.where(months - lead - month <= 1, "end_of_run", method)
            seen = demand[:, : 2 * (PAST + month)].reshape(len(parts), -1, 2).sum(axis=2)
            orders = plan(
                month,
                items=items.assign(method=method, on_hand=stock, on_order=due[:, half:].sum(axis=1))[timely],
                demand=ledger(parts["item"], seen * (learnt & timely)[:, None], 0),
                forecast=ledger(parts["item"], forecast[:, PAST:].round(4) * (~learnt & timely)[:, None], PAST),
            )
            quantity = np.zeros(len(parts))
            quantity[timely] = orders[parts["item"][timely]]
            due[np.arange(len(parts)), half + (2 * lead).astype(int)] += quantity
            cost += price * quantity + parts["order_cost"].to_numpy() * (quantity > 0)
        used = demand[:, 2 * PAST + half] * running
        stock += due[:, half] - used
        cost += running * holding * stock.clip(0) + (half < 2 * months - 1) * backorder * (-stock).clip(0)
        cost -= price * used
        served += running * (stock >= 0) / (2 * months)
    cost += (price + parts["shortage_cost"]) * (-stock).clip(0) - price * parts["salvage_rate"] * stock.clip(0)
    return parts.assign(cost=cost, served=served)


def compare(results: pd.DataFrame) -> dict[str, str]:
    """Each part counts alike: costs are scaled by the root of its monthly spend, as lot and safety costs are."""
    silver, run_out = (results[results["method"] == method].reset_index() for method in METHODS)
    summary = {"parts": str(len(silver))}
    for name, scale in (("saving", 1), ("scaled saving", np.sqrt(silver["unit_cost"] * silver["rate"]))):
        saved, base = (silver["cost"] - run_out["cost"]) / scale, (silver["cost"] / scale).mean()
        summary[name] = f"{saved.mean() / base:.1%} ± {1.96 * saved.sem() / base:.1%}"
    served = {"Silver served": silver["served"], "run_out served": run_out["served"], "asked": silver["service_level"]}
    return summary | {name: f"{values.mean():.1%}" for name, values in served.items()}


def main(count: int) -> None:
    random = np.random.default_rng(0)
    parts = draw_parts(count, random)
    forecast, demand = (np.tile(values, (len(METHODS), 1)) for values in draw_demand(parts, random))
    parts = pd.concat([parts.assign(method=method) for method in METHODS], ignore_index=True)
    parts.insert(0, "item", [f"P{number:06}" for number in range(len(parts))])
    results = play(parts, forecast, demand)
    groups = {name: results["knowledge"] == name for name in KNOWLEDGE}
    groups["lead time of whole months"] = results["lead_time_months"] % 1 == 0
    groups["lead time with a half month"] = results["lead_time_months"] % 1 > 0
    print(pd.DataFrame({name: compare(results[rows]) for name, rows in groups.items()}).T.to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
