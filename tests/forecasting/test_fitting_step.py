"""From files to plan.fits and plan.forecast_models."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from runout.desk.explain.forecast import catalogue_effect
from runout.desk.rows import rows_of
from runout.engine.runner import Runner
from runout.settings import Settings
from runout.stages.fit import steps as fit_steps
from runout.stages.fit.stored import forecast_from_table
from runout.stages.fit.tables import FITS, FORECAST_MODELS
from runout.stages.order_of_work import FIT, STAGES
from runout.warehouse import sharding
from support import monthly, planned, rows

UP_TO_FITS = STAGES[: STAGES.index(FIT) + 1]
LEDGER = "item,date,quantity\n"
NOISY = [12, 7, 9, 15, 8, 11, 6, 14, 10, 9, 13, 7] * 2
WINTER = [90, 60, 30, 20, 10, 10, 10, 10, 20, 30, 60, 130]


def fitted(root, items, histories, settings=None, **files):
    settings = {"defaults": {"unit_cost": 10, "lead_time_days": 30}, **(settings or {})}
    demand = LEDGER + "".join(monthly(item, history) for item, history in histories.items())
    db = planned(root, settings, stages=UP_TO_FITS, items=items, demand=demand, **files)
    for table in (FITS, FORECAST_MODELS):
        table.column_schema.validate(db.execute(f"from {table.name}").df())
    return db


def table(db, name):
    return db.execute(f"from plan.{name} order by item").df().set_index("item")


def projected(db, item, periods=12):
    return [of[0] for of in forecast_from_table(table(db, "forecast_models").loc[[item]]).project(periods)]


def refit(db, root, **settings):
    Runner(db, Settings.model_validate({"as_of": "2026-01-01", **settings})).run([FIT])


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    items = """
        item,distribution,method,start_date,order_multiple,family
        named,gamma,,,,
        navy,,uicp,,,
        steady,,,,,
        new,,,,,
        dated,normal,,2025-01-01,,
        never,,,,,
        out,normal,,,,
        glue,normal,,,0.01,
        winter,,,,,
        fleet,,,,,jet
    """
    histories = {
        **dict.fromkeys(["named", "navy"], NOISY),
        "steady": [5] * 36,
        "new": [40] * 6,
        "dated": [40] * 6,
        "out": [8] * 33 + [0, 0, 8],
        "glue": [0.02] * 36,
        "winter": WINTER * 3,
        "fleet": [100] * 12 + [0] * 12 + [50] * 12,
    }
    return fitted(
        tmp_path_factory.mktemp("plant"),
        items.rstrip(" "),
        histories,
        {"as_of": "2026-03-10"},
        stockouts="item,from,to\nout,2025-10-01,2025-11-30\n",
        programme="family,date,factor\njet,2023-01-01,40\njet,2024-01-01,0\njet,2025-01-01,20\n",
    )


def test_history_starts_with_the_part_and_skips_stock_outs(plant):
    fits = table(plant, "fits").loc[["new", "dated", "never", "out"]]
    assert fits["periods"].tolist() == [6, 12, 36, 34]
    assert fits["mean"].tolist() == [40, 20, 0, 8]
    assert fits["new_part"].tolist() == [True, False, False, False]


def test_a_named_distribution_is_forecast_as_fitted(plant):
    mean, variance, level_sd = projected(plant, "named")
    assert mean == pytest.approx(np.mean(NOISY))
    assert variance == pytest.approx(np.var(NOISY, ddof=1))
    assert not level_sd.any()


@pytest.mark.parametrize(("item", "steps"), [("steady", 5), ("new", 40), ("never", 0), ("glue", 2), ("fleet", 50)])
def test_steady_history_stays_steady(plant, item, steps):
    mean, variance, level_sd = projected(plant, item)
    assert mean == pytest.approx(steps)
    assert variance + level_sd == pytest.approx(0, abs=1e-9)


def test_a_programme_explains_its_own_change(plant):
    model = table(plant, "forecast_models").loc["fleet"]
    assert (model["reference_factor"], model["history_periods"]) == (20, 24)
    assert table(plant, "fits").loc["fleet", "trend"] == "none"


def test_a_season_keeps_its_months_across_a_gap_after_history(plant):
    assert projected(plant, "winter")[0] == pytest.approx(np.roll(WINTER, -2), rel=0.01)


def test_each_item_says_what_was_used(plant):
    words = table(plant, "forecast_models")["forecaster"]
    assert words[["named", "navy", "never"]].tolist() == ["the mean of its history", "UICP's smoothing", "no history"]
    assert "season" in words["winter"]


def test_settings_choose_the_fit_and_the_forecaster(tmp_path):
    db = fitted(tmp_path, "item,distribution\nA,gamma\nB,auto\n", {"A": NOISY, "B": WINTER * 2})
    refit(db, tmp_path, gamma_fit="maximum_likelihood", seasonality=False)
    shape, _, scale = stats.gamma.fit(NOISY, floc=0)
    assert table(db, "fits").loc["A", "gamma_shape"] == pytest.approx(shape)
    assert projected(db, "A")[1] == pytest.approx(shape * scale**2)
    assert rows(db, "select count(season) from plan.forecast_models") == [(0,)]
    refit(db, tmp_path, forecaster="uicp")
    assert set(table(db, "forecast_models")["forecaster"]) == {"UICP's smoothing"}


def test_loss_rates_are_observed_by_kind_and_only_auto_borrows_them(tmp_path):
    items = "item,family,distribution\ncast,iron,normal\nclean,iron,normal\nlucky,iron,auto\nbad,,normal\nodd,,normal\n"
    losses = "item,date,quantity,kind\n" + "".join(
        f"{item},2025-12-11,{quantity},{kind}\n"
        for item, quantity, kind in [("cast", 60, "scrap"), ("cast", 40, "rework"), ("bad", 30, "loss"), ("odd", 5, "")]
    )
    db = fitted(tmp_path, items, {"cast": [900], "clean": [25], "lucky": [25], "bad": [10]}, losses=losses)
    fits, models = table(db, "fits"), table(db, "forecast_models")
    assert fits.loc["cast", ["loss_rate", "scrap_rate", "rework_rate"]].tolist() == pytest.approx([0.1, 0.06, 0.04])
    assert models.loc[["cast", "clean", "bad", "odd"], "loss_rate"].tolist() == pytest.approx([0.1, 0, 0.75, 0])
    assert 0.03 < models.loc["lucky", "loss_rate"] < 0.1
    assert (models["loss_rate_sd"] > 0).tolist() == (models.index == "lucky").tolist()
    assert rows(db, "select item from audit.problems where code = 'high_loss_rate' order by item") == [
        ("bad",),
        ("odd",),
    ]


def test_a_part_with_little_history_borrows_from_its_family(tmp_path):
    items = "item,family\n" + "".join(f"{item},seals\n" for item in "ABCDE") + "loner,\n"
    db = fitted(tmp_path, items, {**dict.fromkeys("ABCD", NOISY), "E": [2, 1], "loner": [2, 1]})
    models = table(db, "forecast_models")
    assert 1.5 * models.loc["loner", "level"] < models.loc["E", "level"] < 10
    assert "family" in models.loc["E", "forecaster"]
    assert not models["loss_rate"].any()


def test_explain_says_how_far_other_items_moved_a_forecast(tmp_path):
    items = "item,family,distribution\n" + "".join(f"{item},seals,\n" for item in "ABCDE") + "loner,,\nnamed,,gamma\n"
    db = fitted(tmp_path, items, {**dict.fromkeys([*"ABCD", "named"], NOISY), "E": [2, 1], "loner": [2, 1]})
    rise = projected(db, "E")[0].sum() / projected(db, "loner")[0].sum() - 1
    models = rows_of(db.execute("from plan.forecast_models where item in ('E', 'loner', 'named') order by item"))
    moved, unmoved, named = (" ".join(catalogue_effect(model)) for model in models)
    assert f"raised the next year's forecast by {rise:.0%} and widened its error" in moved
    assert (unmoved, named) == ("The other items' past has moved this forecast by under 2%.", "")


def test_a_learnt_forecast_does_not_depend_on_the_shards(tmp_path, monkeypatch):
    demand = np.random.default_rng(1).negative_binomial(1, 0.3, (40, 30))
    histories = {f"P{number:02}": history for number, history in enumerate(demand)}
    monkeypatch.setattr(fit_steps, "SAMPLE_ITEMS", 25)
    db = fitted(tmp_path, "item\n" + "\n".join(histories), histories)
    whole = table(db, "forecast_models")
    assert whole["forecaster"].str.contains("the past of 25 items").all()
    monkeypatch.setattr(sharding, "SHARD_ITEMS", 7)
    refit(db, tmp_path)
    pd.testing.assert_frame_equal(table(db, "forecast_models"), whole, check_exact=True)
