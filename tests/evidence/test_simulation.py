import numpy as np
import pytest

from runout.cli import main
from runout.evidence.futures import draw_futures
from runout.evidence.levels import later
from runout.evidence.simulation import simulate_plan
from runout.simulation import seeds_for
from runout.stages.demand.demand import Demand
from runout.stages.demand.item_arrays import ItemArrays
from runout.stages.demand.loading import planning_shards
from runout.warehouse.release import open_release
from support import monthly

RANDOM = np.random.default_rng(5)
HISTORIES = {
    "lumpy": RANDOM.poisson(0.4, 48) * RANDOM.integers(1, 12, 48),
    "seasonal": RANDOM.poisson(60 + 40 * np.sin(np.arange(48) * np.pi / 6)),
    "falling": RANDOM.poisson(np.linspace(200, 60, 48)),
    **{name: RANDOM.poisson(RANDOM.gamma(4, 10, 48)) for name in ("normal", "gamma", "empirical", "scheduled")},
}
FILES = {
    "items": """
        item,unit_cost,lead_time_days,distribution,end_date,end_date_earliest,end_date_latest,annual_demand,shortage_cost
        lumpy,10,100,,,,,,
        seasonal,10,45,,,,,,
        falling,10,60,,2026-10-10,,,,
        normal,10,20,normal,,,,,
        gamma,10,90,gamma,,,,,
        empirical,10,45,empirical,,,,,
        scheduled,10,80,,2026-03-15,,,,40
        stated,10,30,,,,,240,
        slipping,10,200,,2026-08-01,2026-05-01,2027-02-01,600,
        """,
    "demand": "item,date,quantity\n" + "".join(monthly(item, list(used)) for item, used in HISTORIES.items()),
    "losses": "item,date,quantity\n" + monthly("scheduled", [4, 9, 2, 6] * 6),
    "schedule": "item,date,quantity\nscheduled,2026-01-20,70\nscheduled,2026-02-20,90\nscheduled,2026-03-05,40\n",
}


@pytest.fixture(scope="module")
def workspace(publish):
    return publish(**FILES)


@pytest.fixture(scope="module")
def shard(workspace):
    with open_release(workspace) as release:
        return next(planning_shards(release.db, release.settings()))


def test_futures_have_the_moments_that_the_plan_rests_on(shard):
    shard = shard.take(np.flatnonzero(shard.items["item"] != "slipping"))
    parts, demand = ItemArrays.of(shard.items, shard.settings.clock), Demand.of(shard)
    edges = np.tile(np.arange(0, 12.5, 0.5), (len(shard), 1))
    drawn = draw_futures(parts, demand, edges, seeds_for(shard.items["item"]), 20_000)
    for start, stop in ((0, 2.5), (1, 4), (0, 12)):
        total, expected = drawn[..., int(2 * start) : int(2 * stop)].sum(axis=2), demand.over(start, stop)
        assert total.mean(axis=1) == pytest.approx(expected.mean, rel=0.03)
        assert total.std(axis=1) == pytest.approx(expected.sd, rel=0.05)


def test_a_later_review_believes_what_today_believes_of_it(shard):
    today, then = Demand.of(shard).total(2, 7), Demand.of(later(shard, 2)).total(0, 5)
    assert np.array(then) == pytest.approx(np.array(today))


def simulated_items(workspace):
    with open_release(workspace) as release:
        return release.db.execute("from evidence.simulation_items").df().set_index(["item", "site"]).sort_index()


def simulated(workspace, futures, *assignments, seed=0):
    with open_release(workspace) as release:
        simulate_plan(release, seed, [f"simulation.futures={futures}", *assignments])
    return simulated_items(workspace)


def test_the_command_finds_that_the_published_promises_are_kept_and_stamps_the_run(workspace, capsys):
    assert main(["simulate", str(workspace.root), "--seed", "7", "--futures", "4000"]) == 0
    said = capsys.readouterr()
    assert "Playing 4,000 futures of 9 items" in said.err
    assert "Last buy runs short" in said.out

    found = simulated_items(workspace).droplevel("site")
    with open_release(workspace) as release:
        stamps = release.db.execute("select distinct run_id, seed, futures from evidence.simulation").fetchall()
        buys = release.db.execute("from plan.end_of_run").df().set_index("item").loc[["scheduled", "slipping"]]
    assert stamps == [(1, 7, 4000)]
    silver, last = found.drop(buys.index), found.loc[buys.index]
    assert last["shortage_promised"].tolist() == pytest.approx(buys["shortage_probability"].tolist())
    assert last["leftover_promised"].tolist() == pytest.approx(buys["expected_leftover"].tolist())
    assert last["shortage"].tolist() == pytest.approx(last["shortage_promised"].tolist(), abs=0.025)
    assert last["leftover"].tolist() == pytest.approx(last["leftover_promised"].tolist(), rel=0.05)
    assert (silver["cover_promised"] >= 0.95).all()
    assert silver["cover"].tolist() == pytest.approx(silver["cover_promised"].tolist(), abs=0.02)
    assert (silver["in_stock"] > 0.94).all()


def test_the_draws_depend_on_the_seed_and_not_on_the_shards(workspace, monkeypatch):
    def drawn(seed):
        return simulated(workspace, 20, "review=quarter", seed=seed)  # each review of a year is planned

    whole = drawn(0)
    assert not drawn(1).equals(whole)
    monkeypatch.setattr("runout.warehouse.sharding.SHARD_ITEMS", 5)
    assert drawn(0).to_csv() == whole.to_csv()


def test_supply_as_it_is_and_every_method(publish):
    items = """
        item,site,annual_demand,method,lead_time_months,supplier_reliability,supplied_by,on_hand,end_date,shortage_cost,unit_cost
        sure,,,,2,,,0,,,10
        unreliable,,,,2,0.5,,0,,,10
        guarded,,,base_stock,2,0.5,,700,,,10
        waiting,,,,4,,,0,,,10
        chain,shop,,,1,,depot,250,,,10
        chain,depot,0,,2,,,250,,,5
        lots,,,reorder_quantity,2,,,0,,,10
        levels,,,min_max,2,,,0,,,10
        navy,,,uicp,2,,,0,,,10
        ending,,,run_out,2,,,300,2026-10-01,50,10
        """
    purchases = "item,quantity,due_date\nwaiting,500,2026-03-01\n"
    toml = '[defaults]\nannual_demand = 1200\ndistribution = "poisson"\norder_cost = 1\n'
    workspace = publish(toml, items=items, purchases=purchases)
    found = simulated(workspace, 1000)
    with open_release(workspace) as release:
        chain_service, run_out_cost = release.db.execute(
            "select (select min(service) from plan.echelons), expected_cost from plan.policies where item = 'ending'"
        ).fetchone()
    alone = found.xs("", level="site")
    assert alone.loc["unreliable", "in_stock"] < 0.7 < 0.94 < alone.loc[["sure", "guarded"], "in_stock"].min()
    assert alone.loc["waiting", "unfilled_first"] == pytest.approx(200, rel=0.01)  # two months, until its line comes
    assert found.loc[("chain", "shop"), "in_stock"] == pytest.approx(chain_service, abs=0.02)
    assert found.loc["chain", "purchase_cost"].isna().to_dict() == {"depot": False, "shop": True}  # a transfer is free
    assert alone.loc[["lots", "levels", "navy"], "purchase_cost"].tolist() == pytest.approx([14_000] * 3, rel=0.1)
    assert alone.loc["ending"].filter(regex="_cost$|salvage$").sum() == pytest.approx(run_out_cost, rel=0.02)


def test_one_future_is_refused(workspace):
    assert main(["simulate", str(workspace.root), "--futures", "1"]) == 2
