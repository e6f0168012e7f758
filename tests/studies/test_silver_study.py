import numpy as np
import pytest

from runout.studies import silver
from runout.studies.silver import design, levels
from runout.studies.silver.race import race
from runout.studies.trial import Trial
from support import planned, rows

PART = design.grid().take(np.array([4]))  # 48 a quarter, Poisson
HISTORY = np.array([[44, 51, 47, 55, 40, 49, 52, 46, 41, 39, 30, 27, 25]], dtype=float)
FACTORS = np.interp(np.arange(30), [7, 20], [1, 0.2])[None].round(3)


@pytest.mark.parametrize(
    ("contender", "method", "distribution", "forecaster"),
    [
        (levels.UICP, "uicp", "normal", "uicp"),
        (levels.THESIS, "silver", "normal", "uicp"),
        (levels.TOLD, "silver", "auto", "auto"),
        (levels.UNTOLD, "silver", "auto", "auto"),
    ],
)
def test_a_contender_sets_the_levels_that_a_plan_would(tmp_path, contender, method, distribution, forecaster):
    dates = [f"{2023 + quarter // 4}-{quarter % 4 * 3 + 1:02}-01" for quarter in range(30)]
    files = {
        "items": "item,unit_cost,order_cost,lead_time_days,lead_time_sd_days,service_level,method,distribution\n"
        f"A,100,200,364,91,0.9,{method},{distribution}\n",
        "demand": "item,date,quantity\n" + "".join(f"A,{dates[q]},1\n" * int(n) for q, n in enumerate(HISTORY[0, :12])),
    }
    if contender.is_told:
        files["programme"] = "item,date,factor\n" + "".join(
            f"A,{d},{f}\n" for d, f in zip(dates, FACTORS[0], strict=True)
        )
    settings = {"as_of": "2026-02-15", "period": "quarter", "review": "week", "forecaster": forecaster}
    (expected,) = rows(planned(tmp_path, settings, files), "select reorder_point, order_up_to from plan.policies")
    found = levels.levels(contender, PART, HISTORY, FACTORS, first=12)
    assert np.ravel(found) == pytest.approx(np.array(expected, dtype=float), abs=1)


@pytest.mark.parametrize("contender", levels.CONTENDERS)
def test_levels_see_only_earlier_demand(contender):
    later = np.where(np.arange(13) >= 11, 500, HISTORY)
    before, after = (np.array(levels.levels(contender, PART, demand, FACTORS, first=10)) for demand in (HISTORY, later))
    assert (before[..., :2] == after[..., :2]).all()
    assert contender.has_uicp_forecast or (after[..., 2] > before[..., 2]).all()  # UICP ignores one outlier


def test_knowing_the_programme_spares_excess_on_a_decline_and_waiting_on_a_rise():
    results = race(PART, futures=6, trial=Trial())
    stationary, _, fast_decline, _, fast_rise = range(len(design.PROGRAMMES))
    told, untold = results[levels.TOLD], results[levels.UNTOLD]
    assert (told.cost[stationary] == untold.cost[stationary]).all()  # the same demand, and the same lead times
    assert told.excess[fast_decline].mean() < untold.excess[fast_decline].mean()
    assert told.wait[fast_rise].mean() < untold.wait[fast_rise].mean()
    # The EOQ is 62 units, and an order also makes up for half a week's demand.
    assert results[levels.UICP].ordering[stationary].mean() == pytest.approx(200 * 120 * 48 / 64, rel=0.05)


def test_the_words_follow_the_results():
    noise = np.random.default_rng(0).normal(size=(3, 5, 20))

    def claims(shift):
        return silver._claims({levels.UICP: silver.Scores(*noise), levels.THESIS: silver.Scores(*noise + shift)})

    assert "all 6" in claims(-1)
    assert "2 of the thesis's 6" in claims(0)
    assert "0 of the thesis's 6" in claims(1)
