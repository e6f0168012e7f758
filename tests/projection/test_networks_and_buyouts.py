import pytest

from support import checked, rows

DEFAULTS = {"unit_cost": 300, "order_cost": 0, "distribution": "poisson"}
ITEMS = """
item,site,lead_time_months,on_hand,supplied_by,annual_demand,end_date,last_order_date,broker_price,return_rate,redesign_cost,redesign_months,shortage_cost,fill_rate
BARE,Hub,2,0,,240,,,,,,,,
BARE,East,0,0,Hub,240,,,,,,,,
BARE,West,1,0,Hub,240,,,,,,,,
MISPLACED,Hub,2,2,,,,,,,,,,
MISPLACED,East,0,0,Hub,240,,,,,,,,
MISPLACED,West,0,1200,Hub,240,,,,,,,,
ENDS,Hub,1,200,,240,2028-01-01,2026-04-10,,,,,,
ENDS,East,0,30,Hub,240,,,,,,,,
ENDS,West,0,30,Hub,240,,,,,,,,
BROKER,,1,50,,240,2028-01-01,2025-12-01,400,,,,,
REPAIR,,1,80,,240,2027-01-01,2025-12-01,,0.9,,,900,
REDESIGN,,1,140,,240,2036-01-01,2026-01-05,,,100,4,900,
AHEAD,,1,0,,240,2031-01-01,2026-06-25,400,,,,,
AT_BREAK,,1,0,,24,2031-01-01,2026-06-25,,,,,,
FILLED,,1,140,,240,2036-01-01,2026-01-05,,,100,4,,0.9
"""
BREAKS = "item,min_quantity,unit_cost\nAT_BREAK,140,150\n"


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return checked(tmp_path_factory.mktemp("sites"), {"defaults": DEFAULTS}, items=ITEMS, price_breaks=BREAKS)


def value(db, query):
    return rows(db, query)[0][0]


def test_what_sites_ship_is_what_others_are_sent_and_only_purchases_spend(db):
    shipped = "select item, site, sum(shipments) from plan.projection group by all having sum(shipments) > 0"
    sent = "select item, supplier, sum(quantity) from plan.planned_orders where order_type = 'transfer' group by all"
    assert sorted(rows(db, shipped)) == sorted(rows(db, sent))
    bought = value(db, "select sum(value) from plan.planned_orders where order_type = 'purchase'")
    assert value(db, "select sum(spend) from plan.projection where site in ('', 'Hub')") == pytest.approx(bought)


def test_a_bare_hub_ships_nothing_until_its_purchase_comes_and_then_catches_up(db):
    hub = rows(db, "select shipments from plan.projection where item = 'BARE' and site = 'Hub' order by period_start")
    assert hub[:2] == [(0,), (0,)]
    assert [units for (units,) in hub[6:]] == pytest.approx([40] * 6, abs=1)
    later = "from plan.projection where item = 'BARE' and period_start >= '2026-06-01'"
    assert value(db, f"select min(closing_stock) {later}") >= 0
    assert value(db, f"select min(fill_rate) {later}") > 0.9


def test_a_branchs_surplus_goes_on_serving_the_others_and_nothing_is_bought(db):
    assert value(db, "select sum(spend) from plan.projection where item = 'MISPLACED'") == 0
    assert value(db, "select min(fill_rate) from plan.projection where item = 'MISPLACED'") > 0.9


def test_a_network_makes_one_last_buy_for_all_its_sites(db):
    bought = "from plan.planned_orders where item = 'ENDS' and order_type = 'purchase'"
    assert rows(db, f"select month(order_date), is_last_buy {bought} order by 1")[-1] == (4, True)
    needed = 3 * 240 * 2 - 260
    assert needed < value(db, f"select sum(quantity) {bought}") < needed + 3 * 1440**0.5


def test_a_later_last_buy_is_what_its_option_needs_less_the_orders_before_it(db):
    ordered = "select sum(quantity) from plan.planned_orders where item = 'AHEAD'"
    case = "select sum(bought + purchases) from plan.last_buy_years where item = 'AHEAD'"
    assert value(db, ordered) == pytest.approx(value(db, case), abs=1)


def test_a_later_last_buy_keeps_the_price_break_of_its_option(db):
    assert value(db, "select quantity from plan.last_buy_options where item = 'AT_BREAK' and is_chosen") == 140
    planned = "select quantity, value from plan.planned_orders where item = 'AT_BREAK' and is_last_buy"
    assert rows(db, planned) == [(140, 140 * 150)]


def test_after_a_redesign_a_fill_rate_is_still_a_fill_rate(db):
    """A level of 40 serves 87.4% and 41 serves 89.7%. As a service level, 90% would take 48, which serves 98%."""
    late = "select avg(closing_stock) from plan.projection where item = 'FILLED' and period_start >= '2026-11-01'"
    assert value(db, late) == pytest.approx(42 - 40, abs=0.6)


@pytest.mark.parametrize("item", ["BROKER", "REPAIR", "REDESIGN"])
def test_other_sources_of_a_part_that_ends_leave_no_false_backlog(db, item):
    assert item.lower() in value(db, f"select option from plan.last_buy_options where item = '{item}' and is_chosen")
    assert value(db, f"select min(closing_stock) from plan.projection where item = '{item}'") >= 0
    assert value(db, f"select sum(planned_receipts) from plan.projection where item = '{item}'") > 100
