import numpy as np
import pytest
from pydantic import ValidationError

from runout.settings.budget import Budget
from support import planned, rows

DEFAULTS = {"lead_time_months": 2, "distribution": "poisson", "order_cost": 0}
ITEMS = """
item,family,unit_cost,annual_demand,min_service_level,method,end_date
cheap,pumps,1,120,,,
dear,pumps,500,120,,,
ending,pumps,500,120,,,2027-01-01
idle,pumps,5,0,,,
last,pumps,500,120,,end_of_run,2027-01-01
vital,valves,900,12,0.99,,
"""
CHOSEN = "select stock_value, fill_rate_by_units, fill_rate_by_items from plan.budget_curve where chosen"


def budgeted(root, budget):
    return planned(root, {"defaults": DEFAULTS, "budget": budget}, items=ITEMS)


def test_money_goes_to_the_cheap_part_and_floors_and_last_buys_stand(tmp_path):
    db = budgeted(tmp_path, {"stock_value": 12_000})
    level = dict(rows(db, "select item, service_level from plan.policies"))
    assert level["cheap"] > 0.99 > level["dear"] > 0.5
    assert (level["vital"], level["last"]) == (0.99, 0.95)
    assert rows(db, "select distinct critical_ratio from plan.end_of_run") == [(0.95,)]
    [(spent,)] = rows(db, "select sum(stock_value) from plan.budget_items")
    assert 11_000 < spent <= 12_000
    assert rows(db, CHOSEN)[0][0] == pytest.approx(spent)


def test_the_promised_fill_rate_and_stock_come_true_in_simulation(tmp_path):
    db = budgeted(tmp_path, {"fill_rate": 0.93})
    assert 0.93 <= min(rows(db, CHOSEN)[0][1:]) < 0.95
    query = "select order_up_to, fill_rate, stock_value from plan.policies "
    query += "join plan.budget_items using (item) where item = 'dear'"
    [(level, fill_rate, stock_value)] = rows(db, query)
    used = np.random.default_rng(0).poisson(10, (200_000, 3))
    served = np.clip(level - used[:, :2].sum(axis=1), 0, used[:, 2])
    assert served.sum() / used[:, 2].sum() == pytest.approx(fill_rate, abs=0.003)
    assert 500 * np.maximum(level - used.sum(axis=1), 0).mean() == pytest.approx(stock_value, rel=0.01)


def test_families_have_their_own_goals_and_a_missed_one_is_a_warning(tmp_path):
    db = budgeted(tmp_path, {"families": {"valves": {"stock_value": 10}, "pump": {"fill_rate": 0.9}}})
    assert rows(db, "select item, budget from plan.budget_items") == [("vital", "valves")]
    missed, idle = (message for (message,) in rows(db, "select message from audit.problems where code = 'budget'"))
    assert missed.startswith("The budget of family valves can't be kept: the floors alone hold 4,5")
    assert idle.endswith("Did you mean pumps?")


def test_a_goal_has_one_aim():
    with pytest.raises(ValidationError, match="not both"):
        Budget(stock_value=1, fill_rate=0.9)
