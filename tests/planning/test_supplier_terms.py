"""Price breaks, minimum order values and closures, in today's orders and over time."""

import json
import shutil
from datetime import date

import pytest
from scipy.stats import norm

import toy
from runout.desk import buying
from runout.desk import whatif as asking
from runout.desk.buying.quantities import cautions
from runout.desk.buying.sitting import sitting
from runout.desk.explain import explain
from runout.desk.lookup import ItemKey
from runout.desk.report.pages import Pages
from runout.desk.whatif import Question, whatif
from runout.errors import UnusableInput
from runout.stages.order_of_work import STAGES
from runout.stages.scratch import touched_by
from runout.warehouse import sharding
from runout.warehouse.release import open_release
from runout.workspace import Workspace
from support import planned, rows, write_files

# Each uses exactly 100 a month and takes one, so it reorders below 200, unless it says otherwise.
PARTS = {
    "DUE": {"supplier": "Min", "on_hand": 100},
    "SOON": {"supplier": "Min", "on_hand": 210},
    "NEXT": {"supplier": "Min", "on_hand": 350, "order_multiple": 25},
    "LATER": {"supplier": "Min", "on_hand": 900},
    "BLOCKED": {"supplier": "Min", "on_hand": 200, "blocked": "yes"},
    "OLD": {"supplier": "Min", "on_hand": 200, "replaced_by": "NEW"},
    "NEW": {"supplier": "Plain", "on_hand": 5000},
    "FIXED": {"supplier": "Min", "on_hand": 200},
    "MADE": {"supplier": "Min", "on_hand": 0, "procurement": "make"},
    "AWAITED": {"supplier": "Min", "on_hand": 200},
    "ENDING": {"supplier": "Ends", "on_hand": 100, "end_date": "2026-05-01"},
    "TINY": {"supplier": "Far", "on_hand": 100, "unit_cost": 0.5},
    "PATIENT": {"supplier": "Wait", "on_hand": 195, "backorder_cost": 1},
    "PRESSING": {"supplier": "Hurry", "on_hand": 100, "backorder_cost": 50},
    "SENT": {"supplier": "Twice", "on_hand": 20},
    "UNSENT": {"supplier": "Twice", "on_hand": 100},
    "SHUT": {"supplier": "Holiday", "on_hand": 201},
    "UNSURE": {"supplier": "Holiday", "on_hand": 201, "sd": 20},
    "FULL": {"supplier": "Holiday", "on_hand": 400},
    "MILK": {"supplier": "Holiday", "on_hand": 201, "shelf_life_days": 60.84},
    "FINAL": {"supplier": "Holiday", "on_hand": 200, "end_date": "2026-12-01", "last_order_date": "2026-02-15"},
    "JUST": {"supplier": "Holiday", "on_hand": 385, "sd": 20},
    "BRIEF": {"supplier": "Xmas", "on_hand": 150},
    "HELD": {"supplier": "Xmas", "on_hand": 200, "end_date": "2026-12-01", "last_order_date": "2026-01-20"},
    "GONE": {"supplier": "Gone", "on_hand": 150},
    "SUMMER": {"supplier": "Summer", "on_hand": 100},
    "BOTH": {"supplier": "Both", "on_hand": 100},
    "DOUBTED": {"supplier": "Late", "on_hand": 100},
    "FILLER": {"supplier": "Late", "on_hand": 210},
    "NEAR": {"supplier": "Plain", "on_hand": 100},
    "FAR": {"supplier": "Plain", "on_hand": 100},
    "SHORT_RUN": {"supplier": "Plain", "on_hand": 100, "end_date": "2026-06-01"},
    "SPOILS": {"supplier": "Plain", "on_hand": 100, "shelf_life_days": 92},
    "GRAMS": {"supplier": "Plain", "on_hand": 100, "order_multiple": 0.1},
}
NETWORK = [
    {"item": "NET", "site": "HUB", "supplier": "Net", "on_hand": 100},
    {"item": "NET", "site": "A", "supplier": "Net", "on_hand": 0, "supplied_by": "HUB"},
    {"item": "NET", "site": "B", "supplier": "Net", "on_hand": 0, "supplied_by": "HUB"},
]
SUPPLIERS = """supplier,min_order_value,closed_from,closed_to
Min,4300,,
Ends,3500,,
Far,2000,,
Wait,3000,,
Hurry,3000,,
Net,15000,,
Holiday,,2026-01-20,2026-02-28
Holiday,,2026-02-20,2026-03-31
Xmas,,2025-12-24,2026-01-01
Gone,5000,2026-01-01,2026-03-10
Summer,,2026-07-01,2026-08-16
Twice,3000,,
Both,3600,,
Late,1500,,
"""


def files():
    listed = [*({"item": item, "site": "N", **terms} for item, terms in PARTS.items()), *NETWORK]
    names = [name for name in {name: 0 for row in listed for name in row} if name != "sd"]
    forecast = (
        f"{row['item']},{row['site']},{2026 + m // 12}-{m % 12 + 1:02}-01,100,{row.get('sd', 0)}"
        for row in listed
        for m in range(48)
        if row["site"] != "HUB"
    )
    return {
        "items": "\n".join([",".join(names), *(",".join(str(row.get(name, "")) for name in names) for row in listed)]),
        "forecast": "\n".join(["item,site,date,quantity,sd", *forecast]),
        "suppliers": SUPPLIERS,
        "price_breaks": "item,min_quantity,unit_cost\nNEAR,300,9\nFAR,2000,9.9\nSHORT_RUN,500,5\nSPOILS,400,5\n"
        "SPOILS,300,6\nGRAMS,150.3,9\nBOTH,300,9\n",
        "overrides": "item,site,field,value\nFIXED,N,order_quantity,30\n",
        "purchases": "item,site,quantity,order_date,due_date\nAWAITED,N,900,2025-10-01,2026-06-01\n"
        "LATER,N,100,2025-11-01,2026-01-15\nNEW,N,100,2025-11-01,2026-01-15\nJUST,N,80,2025-12-29,2026-01-29\n"
        "SENT,N,180,2026-01-01,2026-01-31\nDOUBTED,N,5,2023-01-01,2023-02-01\n",
    }


DEFAULTS = {"unit_cost": 10, "lead_time_months": 1, "order_cost": 0, "distribution": "normal"}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    write_files(root := tmp_path_factory.mktemp("terms"), files())
    defaults = "".join(f"{name} = {value!r}\n" for name, value in DEFAULTS.items())
    (root / "runout.toml").write_text(f"as_of = 2026-01-01\n[defaults]\n{defaults}")
    toy.publish(Workspace(root), stages=STAGES)
    with open_release(Workspace(root)) as opened:
        yield opened


@pytest.fixture
def db(release):
    return release.db


def ordered(db, supplier):
    return dict(rows(db, f"select item, quantity from plan.orders where supplier = '{supplier}'"))


def policy(db, item, columns):
    return rows(db, f"select {columns} from plan.policies where item = '{item}'")[0]


def later(db, item):
    found = rows(db, f"select order_date, quantity, value from plan.planned_orders where item = '{item}' order by all")
    return {f"{day:%m-%d}": (round(quantity), round(value)) for day, quantity, value in found}


def warned(db, code):
    return [item for (item,) in rows(db, f"select item from audit.problems where code = '{code}' order by item")]


def test_a_break_is_taken_where_it_pays_and_within_the_run_and_the_shelf_life(db):
    found = rows(db, "select item, quantity, value from plan.orders where supplier = 'Plain' order by item")
    assert found == [
        ("FAR", 100, 1000),
        ("GRAMS", 150.3, pytest.approx(1352.7)),
        ("NEAR", 300, 2700),
        ("SHORT_RUN", 100, 1000),
        ("SPOILS", 300, 1800),
    ]
    # 100 units wait one month and 100 wait two, at 20% of 9 a year.
    assert "for a price of 9 in place of 10, which saves 300 and costs 45 more" in policy(db, "NEAR", "reason")[0]
    assert later(db, "NEAR") == dict.fromkeys(["01-01", "04-01", "07-01", "10-01"], (300, 2700))
    assert rows(db, "select sum(spend) from plan.projection where item = 'NEAR'") == [(4 * 2700,)]
    assert sum(quantity for quantity, _ in later(db, "SHORT_RUN").values()) == 400


def test_a_minimum_is_met_by_the_orders_that_fall_due_next(db):
    """February's orders of DUE and SOON leave 1,100 to find. March's come next, in the lots that they allow."""
    assert ordered(db, "Min") == {"DUE": 260, "SOON": 90, "NEXT": 50, "FIXED": 30}
    assert rows(db, "select rule, quantity_before from plan.adjustments where item = 'DUE'") == [
        ("minimum_top_up", 100)
    ]
    (reason,) = policy(db, "NEXT", "reason")
    assert "come to 1,300, against its minimum of 4,300, so 50 are brought forward from 2026-03-01" in reason
    assert list(later(db, "DUE").items())[1] == ("03-01", (40, 400))


def test_what_the_erp_shows_as_ordered_today_counts_towards_the_minimum(db):
    assert 1800 + 10 * sum(ordered(db, "Twice").values()) == 3000


def test_a_line_that_may_be_a_top_up_is_not_pushed_out_again(db):
    assert rows(db, "select item from plan.messages where action = 'push_out'") == [("NEW",)]


def test_only_a_networks_purchase_counts_and_grows(db):
    assert rows(db, "select site, value from plan.orders where item = 'NET' and not is_transfer") == [("HUB", 15000)]
    assert rows(db, "select sum(quantity) from plan.orders where item = 'NET' and is_transfer") == [(100,)]


def test_a_minimum_beyond_a_years_need_or_the_end_is_a_warning_and_buys_nothing_more(db):
    assert ordered(db, "Far") | ordered(db, "Ends") == {"TINY": 100, "ENDING": 100}
    assert warned(db, "minimum_not_met") == ["ENDING", "TINY"]
    assert rows(db, "select bool_and(needs_review) from plan.orders where supplier in ('Far', 'Ends')") == [(True,)]


def test_an_order_waits_only_where_its_shortage_costs_less_than_a_top_up(db):
    assert policy(db, "PATIENT", "order_quantity, rule") == (0, "minimum_wait")
    assert ordered(db, "Hurry") == {"PRESSING": 300}


def test_orders_last_until_one_placed_after_the_closure_arrives(db):
    level = norm(400, 40).ppf(0.95)
    assert ordered(db, "Holiday") == {"SHUT": 199, "UNSURE": round(level + 0.5) - 201, "MILK": 100, "FINAL": 900}
    assert policy(db, "UNSURE", "shortage_probability")[0] == pytest.approx(norm(400, 40).sf(466), abs=1e-4)
    assert "Holiday is closed from 2026-01-20 to 2026-03-31" in policy(db, "SHUT", "reason")[0]
    assert policy(db, "MILK", "shortage_probability") == (1,)
    assert policy(db, "FINAL", "is_last_buy") == (True,)


def test_a_part_that_was_just_ordered_for_the_closure_is_not_topped_up_each_night(db):
    assert policy(db, "JUST", "position, order_quantity") == (465, 0)


def test_a_closed_supplier_gets_no_order_today_and_the_plan_places_it_on_reopening(db):
    assert ordered(db, "Xmas") == ordered(db, "Gone") == {}
    assert list(later(db, "BRIEF").items())[:2] == [("01-02", (50, 500)), ("02-01", (100, 1000))]
    assert later(db, "HELD") == {"01-02": (900, 9000)}
    assert list(later(db, "GONE").items())[:2] == [("03-11", (250, 2500)), ("04-01", (100, 1000))]
    assert rows(db, "select min(arrival_date) from plan.planned_orders where item = 'GONE'") == [(date(2026, 4, 11),)]
    assert warned(db, "last_buy_waits_for_supplier") == ["HELD"] and warned(db, "short_during_closure") == ["GONE"]


def test_a_closed_suppliers_part_is_short_until_an_order_of_the_reopening_arrives(release):
    # From 1 January to 11 April it uses 300 and ten days' worth, and it has 150.
    assert policy(release.db, "GONE", "short_before_arrival") == pytest.approx((150 + 100 * 10 / 30,), abs=0.01)
    assert "short before an order placed when Gone reopens could arrive, on 2026-04-11" in repr(
        explain(release, "GONE")
    )


def test_the_report_dates_a_closed_suppliers_relief_from_its_reopening(release):
    page = json.loads(Pages(release).answer("rows", {"list": "attention", "kind": "stock_out"}))
    found = [(row["detail"], row["day"]) for row in page["rows"] if row["item"] == "GONE"]
    assert found == [("reopening", "2026-04-11")]


def test_a_top_up_needs_review_if_the_order_that_it_is_for_does(db):
    marked = rows(db, "select item, needs_review from plan.orders where supplier = 'Late' order by all")
    assert marked == [("DOUBTED", True), ("FILLER", True)]
    assert rows(db, "select message[:12] from plan.order_warnings where item = 'FILLER'") == [("For DOUBTED:",)]


def test_rejecting_the_last_order_that_is_due_names_the_top_ups_that_are_left(release, tmp_path):
    with open_release(Workspace(shutil.copytree(release.workspace.root, tmp_path / "copy"))) as copy:
        assert buying.reject(copy, [buying.Line("SOON", "N")], reason="no").warnings == []
        [warning] = buying.reject(copy, [buying.Line("DOUBTED", "N")], reason="no").warnings
        assert warning.startswith("Late has no order left that is due, only top-ups to its minimum: FILLER at N.")
        with pytest.raises(UnusableInput, match="Did you mean Holiday"):
            buying.approve_all(copy, supplier="HOL")


def test_explain_gives_each_rule_its_own_units(release):
    said = repr(explain(release, "BOTH"))
    assert "['+', '200', 'a price break saves" in said and "['+', '100', \"the supplier's orders must reach" in said


@pytest.mark.parametrize(
    ("item", "quantity", "doubt"),
    [
        ("OLD", 5, "it is replaced by NEW"),
        ("MILK", 200, "it keeps for 60.84 days, and stock would last about 122"),
        ("LATER", 5000, "that makes a position of 6,000, and about 1,200 will be used in the next 365 days"),
        ("LATER", 500, None),
    ],
)
def test_a_buyer_is_warned_of_a_quantity_that_may_not_be_used(release, item, quantity, doubt):
    with sitting(release, "ann", is_trial=True) as at:
        [terms] = at.terms([(item, "N")])
    said = [each.partition("may not all be used: ")[2] for each in cautions(terms, quantity) if "be used" in each]
    assert said == ([f"{doubt}."] if doubt else [])


def test_no_planned_order_falls_in_a_closure_and_none_is_missed(db):
    inside = "join clean.closures using (supplier) where order_date between closed_from and closed_to"
    assert rows(db, f"from plan.planned_orders {inside}") == []
    assert list(later(db, "SUMMER"))[5:8] == ["06-01", "08-17", "09-01"]
    covered = "from plan.projection where item in ('SUMMER', 'SHUT', 'FULL', 'FINAL')"
    assert rows(db, f"select min(closing_stock) >= -1e-6, min(fill_rate) > 0.999 {covered}") == [(True, True)]


def test_the_size_of_shards_changes_nothing(db, tmp_path, monkeypatch):
    monkeypatch.setattr(sharding, "SHARD_ITEMS", 9)
    query = "select item, site, quantity, value, reason from plan.orders order by all"
    assert rows(planned(tmp_path, {"defaults": DEFAULTS}, files()), query) == rows(db, query)


def test_one_item_is_replanned_with_the_other_parts_of_its_old_and_new_supplier(release, monkeypatch):
    assert {"DUE", "LATER", "OLD", "NEW"} < set(touched_by(release, ["SOON"])) and touched_by(release, ["FAR"]) == [
        "FAR"
    ]
    question = Question(["supplier=Hurry"], ItemKey("DUE", "N"))
    alone = whatif(release, question, 20)
    assert "'SOON" in repr(alone[-1])
    monkeypatch.setattr(asking, "touched_by", lambda *_: None)
    assert alone[1:] == whatif(release, question, 20)[1:]


def test_explain_gives_the_terms_with_their_lines(release):
    said = repr(explain(release, "GONE"))
    assert (
        "minimum order value of 5,000" in said
        and "2026-01-01 to 2026-03-10" in said
        and "suppliers.csv, line 11" in said
    )
