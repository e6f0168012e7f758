"""ABC and XYZ classes, and which target an item takes."""

import pytest

from support import planned, rows

ITEMS = """
    item,site,unit_cost,annual_demand,annual_demand_sd,service_level,backorder_cost,supplied_by,end_date
    TOP,,500,100,,,,,
    NET,HUB,100,0,,,,,
    NET,EAST,100,150,,,,HUB,
    NET,WEST,100,100,,,,HUB,
    TIE1,,10,600,120,,,,
    TIE2,,10,600,,,,,
    TIE3,,10,600,,0.8,,,
    ENDS,,120,100,,,,,2026-04-02
    COSTED,,40,50,,,3,,
    SLOW,,1000,2,,,,,
    TINY,,0.001,1000,,,,,
    IDLE,,900,0,,,,,
"""
SETTINGS = {
    "defaults": {"lead_time_months": 1, "backorder_cost": 100.0},
    "classes": {
        "A": {"service_level": 0.9},
        "AY": {"service_level": 0.85},
        "Z": {"service_level": 0.7},
        "CX": {"service_level": 0.99},
    },
}


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    overrides = "item,field,value,reason\nTINY,service_level,0.6,trial\n"
    return planned(tmp_path_factory.mktemp("classes"), SETTINGS, items=ITEMS, overrides=overrides)


def test_a_is_the_first_80_percent_with_the_one_that_crosses_it(db):
    """The values are 50, 25, 6, 6, 6, 3, 2 and 2 percent. The network counts once, and ties go by part number."""
    assert dict(rows(db, "select abc, list(distinct item order by item) from plan.policies group by abc")) == {
        "A": ["NET", "TIE1", "TOP"],
        "B": ["ENDS", "TIE2", "TIE3"],
        "C": ["COSTED", "IDLE", "SLOW", "TINY"],
    }
    assert rows(db, "select distinct demand_value from plan.classes where item = 'NET'") == [(25000,)]


def test_xyz_is_by_the_error_of_a_period(db):
    found = dict(rows(db, "select item, xyz from plan.policies where site = ''"))
    assert [found[item] for item in ("TIE2", "ENDS", "SLOW", "IDLE")] == ["X", "X", "Z", "Z"]


def test_a_target_is_the_items_own_then_its_pairs_then_its_letters_then_the_default(db):
    found = {row[0]: row[1:] for row in rows(db, "select item, target_source, service_level from plan.policies")}
    assert found["TINY"] == ("override", 0.6)
    assert found["TIE3"] == ("items", 0.8)
    assert found["COSTED"] == ("items", pytest.approx(3 / (3 + 40 * 0.2 / 12)))
    assert found["TIE1"] == ("class AY", 0.85)
    assert found["TOP"] == ("class A", 0.9)
    assert found["SLOW"] == ("class Z", 0.7)
    assert found["TIE2"] == ("defaults", pytest.approx(100 / (100 + 10 * 0.2 / 12)))


def test_a_last_buy_is_sized_on_the_target_of_its_class(tmp_path):
    items = "item,unit_cost,annual_demand,end_date,last_order_date\nP,10,100,2027-01-01,2026-01-05\n"
    found = planned(tmp_path, SETTINGS | {"classes": {"A": {"service_level": 0.7}}}, items=items)
    assert rows(found, "select critical_ratio from plan.end_of_run") == [(0.7,)]
