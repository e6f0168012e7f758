"""A small factory does what Runout says for 90 nights, and orders, receipts and usage come back through the files."""

import duckdb
import numpy as np
import pandas as pd
import pytest

from runout.engine.graph import needed_for
from runout.engine.kept import Ledger
from runout.engine.runner import Runner
from runout.settings import Settings
from runout.stages.order_of_work import STAGES
from runout.workspace import Workspace
from support import write_files

NIGHTS = 90
START = pd.Timestamp("2026-01-12")
DAYS = pd.date_range("2023-01-01", START + pd.Timedelta(days=NIGHTS))
ORDINARY = [f"part {number:03}" for number in range(200)]
LEAD_DAYS = 14
OVERRIDE = 700
UP_TO_POLICIES = needed_for(STAGES, ["plan.policies"])


class Factory:
    def __init__(self, root):
        random = np.random.default_rng(90)
        self.root = root
        self.items = pd.DataFrame({"item": [*ORDINARY, "flat", "ending", "overridden"], "unit_cost": 400.0})
        self.items.loc[self.items["item"] == "ending", "end_date"] = "2026-03-10"
        rates = np.append(10 ** random.uniform(-0.5, 1, len(ORDINARY)), [0, 5, 5])
        self.usage = pd.DataFrame(random.poisson(rates, (len(DAYS), rates.size)), DAYS, self.items["item"]).assign(
            flat=10
        )
        self.usage.loc["2026-03-10":, "ending"] = 0
        self.stock = (30 * self.usage.mean()).round()
        self.lines = pd.DataFrame(columns=["item", "quantity", "order_date", "due_date"])
        self.policies, self.closing_stock = {}, {}
        self.db, self.ledger = duckdb.connect(), Ledger()  # kept from night to night
        (root / "data").mkdir()

    def export(self, today):
        if (today - START).days % 5 == 0:  # between stock files, Runout has to roll the last one forward
            self.stock.rename("quantity").to_csv(self.root / "data" / f"stock {today:%Y-%m-%d}.csv")
        past = self.usage[self.usage.index < today]
        # Old months are exported as totals, which keeps each night short.
        ledger = pd.concat([past[:"2025-12-31"].resample("ME").sum(), past["2026-01-01":]]).rename_axis("date").stack()
        came = self.lines["due_date"] < today
        purchases = self.lines.assign(
            received_quantity=self.lines["quantity"].where(came, 0), receipt_date=self.lines["due_date"].where(came)
        )
        for name in ("order_date", "due_date", "receipt_date"):
            purchases[name] = pd.to_datetime(purchases[name])
        return {
            "items": self.items.to_csv(index=False),
            "demand": ledger[ledger > 0].rename("quantity").to_csv(),
            "purchases": purchases.to_csv(index=False),
            "overrides": f"item,field,value,date\noverridden,order_quantity,{OVERRIDE},2026-01-10\n",
        }

    def plan(self, today):
        settings = {"as_of": today.date(), "threads": 1, "defaults": {"lead_time_days": LEAD_DAYS, "order_cost": 20}}
        write_files(self.root, self.export(today))
        runner = Runner(self.db, Settings.model_validate(settings), Workspace(self.root), self.ledger)
        for step in (step for stage in UP_TO_POLICIES for step in stage.steps):
            runner.build_step(step)
        return self.db.execute("from plan.policies").df().set_index("item")

    def live(self, today):
        policies = self.policies[today] = self.plan(today)
        on_order = self.lines[self.lines["due_date"] >= today].groupby("item")["quantity"].sum()
        policies["true_position"] = self.stock.add(on_order, fill_value=0)
        orders = policies["order_quantity"].loc[lambda units: units > 0].rename("quantity").reset_index()
        placed = orders.assign(order_date=today, due_date=today + pd.Timedelta(days=LEAD_DAYS))
        self.lines = pd.concat([self.lines, placed]) if len(self.lines) else placed
        arrived = self.lines[self.lines["due_date"] == today].groupby("item")["quantity"].sum()
        self.stock = self.closing_stock[today] = self.stock.add(arrived, fill_value=0) - self.usage.loc[today]


@pytest.fixture(scope="module")
def factory(tmp_path_factory):
    factory = Factory(tmp_path_factory.mktemp("factory"))
    for today in pd.date_range(START, periods=NIGHTS):
        factory.live(today)
    return factory


def nightly(factory, column):
    return pd.DataFrame({today: policies[column] for today, policies in factory.policies.items()}).T


def test_runout_knows_the_true_position_every_night(factory):
    assert (nightly(factory, "position") == nightly(factory, "true_position")).all(axis=None)


def test_nothing_is_bought_twice(factory):
    lines = factory.lines
    assert lines.loc[lines["item"] == "overridden", "quantity"].tolist() == [OVERRIDE]
    gaps = lines[lines["item"].isin([*ORDINARY, "flat"])].groupby("item")["order_date"].diff().dropna().dt.days
    assert (gaps < 14).mean() < 0.05  # only a run of high demand brings an order forward
    assert gaps.median() >= 28
    assert (lines["item"] == "flat").sum() <= 4
    bought, used = lines.groupby("item")["quantity"].sum(), factory.usage[START:].sum()
    assert bought[ORDINARY].sum() < 1.3 * used[ORDINARY].sum()


def test_the_last_buy_covers_the_run_with_little_left(factory):
    left = factory.closing_stock[pd.Timestamp("2026-03-09")]["ending"]
    assert 0 <= left < 45
    assert (factory.lines["item"] == "ending").sum() <= 5


def test_service_is_near_its_promise(factory):
    stock = pd.DataFrame(factory.closing_stock).T[ORDINARY].iloc[30:]
    reviews_without_a_stock_out = (stock.groupby(np.arange(len(stock)) // 30).min() >= 0).mean(axis=None)
    assert 0.93 <= reviews_without_a_stock_out <= 0.995


def test_under_flat_demand_no_level_jumps_at_a_months_end(factory):
    for column in ("reorder_point", "order_up_to"):
        assert nightly(factory, column)["flat"].pct_change().abs().max() < 0.02
