from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from runout.cli import main
from runout.cli.backtest import headline
from runout.engine.runner import Runner
from runout.evidence import backtest as backtesting
from runout.evidence.rivals import smoothed
from runout.settings import Settings
from runout.stages.budget import steps as budget_steps
from runout.stages.order_of_work import STAGES
from runout.warehouse.release import open_release
from support import monthly, planned

ORIGIN = date(2025, 1, 1)
PAST = np.random.default_rng(2).poisson(20, 24).tolist()


def decided_at_origin(root, reviews=2, **files):
    """Every policy's levels and forecasts for the first reviews of 2025."""
    db = planned(root, files=files, stages=STAGES[:1])
    run = Runner(db, Settings(as_of="2026-01-01"))
    calendar = backtesting._read_the_past(run)
    backtesting._replan(replace(run, settings=Settings(as_of=ORIGIN)), calendar, range(reviews))
    return [db.execute(f"from replay.{name} order by all").df() for name in ("levels", "outlooks")]


def world(future):
    """Files that agree on all that was known on ORIGIN. `future` scales everything else."""
    return {
        "items.csv": "item,unit_cost,lead_time_days,on_hand,annual_demand\n"
        f"A,9,60,{future},\nB,9,,5,{future}00\nC,9,30,,\n",
        "demand.csv": "item,date,quantity\n" + "".join(monthly(item, PAST + [future * 7] * 12) for item in "ABC"),
        "losses.csv": "item,date,quantity\n" + monthly("A", [1] * 24 + [future] * 12),
        "stock 2025-12-31.csv": f"item,quantity\nA,{future}00\n",
        "schedule.csv": f"item,date,quantity\nA,2025-02-10,{future}00\nA,2026-02-10,{future}\n",
        "forecast 2024-12-20.csv": "item,date,quantity\nC,2025-01-01,500\nC,2025-02-01,500\n",
        "forecast 2025-01-20.csv": f"item,date,quantity\nC,2025-02-01,{future}000\n",
        "purchases.csv": "item,quantity,order_date,receipt_date\nB,5,2024-03-01,2024-04-15\n"
        f"B,5,2024-12-01,2025-0{future}-15\nB,{future}0,2025-11-01,\n",
        "overrides.csv": "item,field,value,date\nB,service_level,0.8,2024-06-01\n"
        f"A,service_level,0.{future},2025-02-01\nC,min_stock,{future}000,\n",
        "programme.csv": f"item,date,factor\nA,2023-01-01,1\nA,2025-02-01,{future}\n",
        "stockouts.csv": f"item,from,to\nB,2024-12-01,2025-0{future}-01\nA,2025-0{future}-01,\n",
    }


def test_a_replan_sees_all_that_was_known_and_nothing_else(tmp_path):
    one, other = (decided_at_origin(tmp_path / str(future), **world(future)) for future in (2, 9))
    for ours, theirs in zip(one, other, strict=True):
        pd.testing.assert_frame_equal(ours, theirs)
    runout = one[1][one[1]["policy"] == 0].set_index("item")
    assert runout.loc["C", "mean"] == pytest.approx(1000, rel=0.02)  # the forecast that was exported in time
    assert runout.loc["B", "length"] == pytest.approx(1 + 45 / (365 / 12))  # the one receipt that had come
    levels = one[0].query("policy == 0 and review == 0").set_index("item")["reorder_point"]
    assert round(levels["B"]) == runout.loc["B", "quantile_80"]  # the override that had been decided


def test_the_textbook_forecast_by_hand():
    level, square = smoothed(np.array([[np.nan] + [8, 12] * 6 + [20, np.nan]]))
    assert (level.item(), square.item()) == pytest.approx((11, 0.9 * 4 + 0.1 * 100))


@pytest.fixture(scope="module")
def workspace(publish):
    random = np.random.default_rng(3)
    noisy = {f"N{number}": random.poisson(random.gamma(2, 15, 24)).tolist() for number in range(12)}
    items = "item,unit_cost,lead_time_months,current_min,current_max,end_date\nsteady,2,1,15,40,\n"
    items += "ended,2,1,,,2025-09-01\nslow,2,13,,,\n" + "".join(f"{item},50,1,,,\n" for item in noisy)
    used = {"steady": [10] * 24, "ended": [10] * 17 + [0] * 7, "slow": [1] * 24, **noisy}
    demand = "item,date,quantity\n" + "".join(monthly(*pair) for pair in used.items())
    return publish('[defaults]\ndistribution = "gamma"\n[backtest]\nreplans = 2\n', items=items, demand=demand)


def found(workspace, table, *key):
    with open_release(workspace) as release:
        return release.db.execute(f"from evidence.{table}").df().set_index(list(key)).sort_index()


def test_the_command_plays_every_policy_and_says_how_runout_did(workspace, capsys):
    assert main(["backtest", str(workspace.root)]) == 0
    said = capsys.readouterr()
    assert "Replanning as of 2025-07-01" in said.err
    assert "from 2025-01-01 to 2025-12-31" in said.out
    assert "1 item(s) are left out" in said.out
    assert "Against your min/max, Runout is NOT shown to be better" in said.out

    items = found(workspace, "backtest_items", "item", "policy")
    # 40 come in February and close it at 20; then 10, 0, and 20 again. February to December sum to 120 units at 2.
    current = items.loc["steady", "current"]
    assert current[["reviews", "demand", "filled", "orders"]].tolist() == [11, 110, 110, 4]
    assert current["stock_value"] == pytest.approx(2 * 120 / 11)
    assert items.loc[("ended", "textbook"), ["reviews", "leftover_value"]].tolist() == [7, 2 * 30]

    totals, ours = found(workspace, "backtest", "scope", "policy"), items.xs("runout", level="policy")
    assert totals.loc[("all", "runout"), ["fill_rate", "item_fill_rate", "stock_value"]].tolist() == pytest.approx(
        [
            ours["filled"].sum() / ours["demand"].sum(),
            (ours["filled"] / ours["demand"]).mean(),
            ours["stock_value"].sum(),
        ]
    )
    verdict = found(workspace, "backtest_verdicts", "rival", "measure").loc["uicp", "cost"]
    gaps = ours["cost"] - items.xs("uicp", level="policy")["cost"]
    assert verdict["runout"] - verdict["theirs"] == pytest.approx(gaps.sum())
    assert verdict["margin"] == pytest.approx(2.160 * gaps.std() * np.sqrt(14), rel=0.02)  # t with 13 degrees
    assert (
        found(workspace, "backtest_forecasts", "policy", "probability").loc["runout", "covered"].is_monotonic_increasing
    )


def test_settings_reach_the_replans_and_a_loss_is_called_one(workspace):
    with open_release(workspace) as release:
        backtesting.backtest(release, ["budget.stock_value=1", "backtest.replans=1", "backtest.years=0.5"])
    verdicts = found(workspace, "backtest_verdicts", "rival", "measure").loc["textbook", "verdict"]
    assert verdicts[["fill_rate", "stock_value"]].tolist() == ["worse", "better"]
    assert "NOT better" in headline(verdicts.to_dict())


def test_too_little_history_is_a_clear_message(workspace, capsys):
    assert main(["backtest", str(workspace.root), "--set", "as_of=2024-08-01"]) == 2
    assert "too little history for a backtest: 7 whole month(s)" in capsys.readouterr().err


def test_the_receipts_of_pooled_sites_do_not_contradict_each_other(tmp_path):
    receipt = "item,site,quantity,order_date,receipt_date\nA,{},5,2024-03-01,2024-{}\n".format
    files = {"items": "item,unit_cost\nA,9\n", "demand": "item,date,quantity\n" + monthly("A", PAST + PAST[:12])}
    north, south = receipt("N", "04-15"), receipt("S", "05-15")
    _, outlooks = decided_at_origin(tmp_path, 1, **files, purchases_north=north, purchases_south=south)
    assert outlooks.query("policy == 0")["length"].item() == pytest.approx(1 + (45 + 75) / 2 / (365 / 12))


def test_a_component_that_no_ledger_names_is_not_played(tmp_path):
    files = {
        "items": "item,unit_cost,lead_time_days\nA,9,30\nISSUED,1,30\nSILENT,1,30\n",
        "demand": "item,date,quantity\n" + monthly("A", PAST) + monthly("ISSUED", PAST),
        "bom": "parent,item,quantity\nA,ISSUED,1\nA,SILENT,1\n",
    }
    db = planned(tmp_path, files=files, stages=STAGES[:1])
    backtesting._read_the_past(Runner(db, Settings(as_of="2026-01-01")))
    assert db.execute("select item from replay.items order by item").fetchall() == [("A",), ("ISSUED",)]


def test_a_projected_budget_is_shown_what_earlier_plans_bought(workspace, monkeypatch):
    seen, search = [], budget_steps.stops_of

    def watched(context, curves):
        [(held,)] = context.db.execute("select sum(position) from clean.items").fetchall()
        seen.append((context.settings.as_of, held))
        return search(context, curves)

    monkeypatch.setattr(budget_steps, "stops_of", watched)
    with open_release(workspace) as release:
        backtesting.backtest(release, ["budget.projected_stock_value=1e12", "backtest.years=0.34", "horizon_months=2"])
    (first_day, at_first), (second_day, later) = seen
    assert first_day < second_day
    assert at_first == 0 < later
