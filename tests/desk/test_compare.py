import pytest

from runout.desk.diff import diff
from support import UP_TO_ORDERS, monthly

SETTINGS = """
keep_runs = 2
[defaults]
unit_cost = 10
lead_time_months = 1
order_cost = 0
distribution = "normal"
"""
CAUSES = (
    "stock",
    "open orders",
    "cost",
    "lead time",
    "end date",
    "terms",
    "schedule",
    "forecast",
    "history",
    "override",
)


def _files(night):
    """Each item is named after the one input that differs between night 0 and night 1.

    Only DUE and SOON are not: SOON tops Bea's order up to her minimum, until its stock is gone.
    """
    steady = ("stock", "open orders", "cost", "lead time", "terms", "override", "same", "newly planned")
    return {
        "items": f"""
            item,on_hand,on_order,unit_cost,lead_time_months,end_date,moq,supplier,annual_demand,annual_demand_sd
            stock,{5 * night},,,,,,,,
            open orders,,{7 * night},,,,,,,
            cost,,,{10 + night},,,,,,
            lead time,,,,{1 + night},,,,,
            end date,,,,,2026-02-{10 + 10 * night},,,,
            terms,,,,,,{50 * night},,,
            schedule,,,,,,,,,
            forecast,,,,,,,,,
            history,,,,,,,,,
            override,,,,,,,,,
            same,,,,,,,,,
            newly planned,,,{10 * night},,,,,,
            DUE,0,,10,,,,Bea,1200,0
            SOON,{210 - 210 * night},,10,,,,Bea,1200,0
        """,
        "demand": "item,date,quantity\n"
        + "".join(monthly(item, [10] * 12) for item in (*steady, "end date"))
        + monthly("history", [10 + 5 * night] * 12),
        "suppliers": "supplier,min_order_value\nBea,2100\n",
        "schedule": f"item,date,quantity\nschedule,2026-02-20,{30 + 10 * night}\n",
        "forecast": f"item,date,quantity,sd\nforecast,2026-01-01,{30 + 10 * night},0\n",
        "overrides": "item,field,value\nlead time,supplier,Abe\n" + "override,order_quantity,100\n" * night,
    }


@pytest.fixture(scope="module")
def root(publish, tmp_path_factory):
    """Two runs, which differ only in their files."""
    root = tmp_path_factory.mktemp("compare")
    publish(root, SETTINGS, _files(0), stages=UP_TO_ORDERS)
    return publish(root, SETTINGS, _files(1))


def test_diff_finds_the_input_that_moved_each_order(root, opened):
    release = opened(root)
    diff(release, [], 20)
    moves = {
        item: (cause, change)
        for item, cause, change in release.db.sql("select item, cause, change from moves").fetchall()
    }
    named = {name: name for name in (*CAUSES, "newly planned")}
    assert {item: cause for item, (cause, _) in moves.items()} == named | {"SOON": "stock"}
    by_hand = {"stock": -50, "open orders": -70, "cost": 20, "lead time": 100, "terms": 300, "override": 800}
    assert {item: moves[item][1] for item in by_hand} == by_hand
    (first,), (second,) = release.db.execute("select order_value from audit.runs order by run_id").fetchall()
    assert float(sum(change for _, change in moves.values())) == pytest.approx(second - first)


def test_diff_says_what_changed(root, say):
    text = say("diff", root)
    assert "overrides.csv and data/schedule.csv." in text
    assert "stock 20 15 -50 stock: on hand 0 -> 5" in text
    assert "stock 15 20 +50" in say("diff", root, 2, 1)
    assert "None: the orders are the same." in say("diff", root, 2, 2)
    assert "the largest of 12 orders" in say("diff", root, "--top", 1)
    assert "There is no run 9" in say("diff", root, 1, 9, status=2)


def test_diff_blames_the_stock_for_a_top_up_that_has_become_an_order_of_its_own(root, say):
    assert "minimum_top_up" in say("sql", root, "select rule from history.policies where item = 'SOON' and run_id = 1")
    assert "stock: on hand 210 -> 0" in say("diff", root)
    assert "its supplier: on hand 0 -> 210" in say("diff", root, 2, 1)


def test_diff_blames_settings_and_the_date_and_knows_which_runs_are_kept(publish, say, tmp_path):
    files = {"items": "item,annual_demand,annual_demand_sd,end_date\nA,365,30,2026-02-20\n"}
    publish(tmp_path, SETTINGS, files, stages=UP_TO_ORDERS)
    assert "only one run" in say("diff", tmp_path, status=2)
    surer = SETTINGS + "service_level = 0.99"
    text = say("diff", publish(tmp_path, surer, stages=UP_TO_ORDERS))
    assert "Settings changed: defaults.service_level unset -> 0.99." in text
    assert "settings: service level 95% -> 99%" in text
    publish(tmp_path, surer, as_of="2026-01-08", stages=UP_TO_ORDERS)
    assert "the date: expected use" in say("diff", tmp_path)
    assert "run 1 are not kept" in say("diff", tmp_path, 1, status=2)
    listing = say("diff", tmp_path, "--list")
    assert (listing.count(" no "), listing.count(" yes"), listing.count("2026-01-08")) == (1, 2, 1)


@pytest.mark.parametrize(
    "words",
    [
        ("--set", "defaults.unit_cost=10"),
        ("--item", "lead time", "--set", "lead_time_months=2", "--set", "supplier=007"),
    ],
)
def test_whatif_without_a_real_change_shows_none(root, say, words):
    text = say("whatif", root, *words)
    assert "None: the orders are the same." in text
    assert "change" not in text.partition("Totals")[2]


def test_whatif_plans_as_the_files_would_and_touches_nothing(root, opened, say):
    before = {path: path.stat().st_mtime_ns for path in root.rglob("*")}
    query = "select quantity::int from history.orders where item = 'end date' order by run_id"
    (first,), (second,) = opened(root).db.execute(query).fetchall()
    text = say("whatif", root, "--item", "end date", "--set", "end_date=2026-02-10")
    assert f"end date {second} {first} {10 * (first - second):+} end date 2026-02-20 -> 2026-02-10" in text
    assert first < second
    assert {path: path.stat().st_mtime_ns for path in root.rglob("*")} == before


def test_whatif_mixes_settings_with_an_items_values(root, say):
    text = say("whatif", root, "--item", "override", "--set", "order_quantity=60", "--set", "defaults.unit_cost=0")
    assert "The items file gives unit_cost for 4 items" in text
    assert "Items that could no longer be planned end date The unit_cost is 0" in text
    assert "what if Not planned." in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "Say what to change"),
        (("--set", 'files."x.csv".decimal=","'), "says how files are read"),
        (("--set", "end_date=2027-01-01"), "Name one with --item"),
        (("--set", "reviw=week"), "Did you mean review?"),
        (("--item", "cost", "--set", "unit_cst=1"), "Did you mean unit_cost?"),
        (("--item", "cost", "--set", "end_date=soon"), "should be a date"),
        (("--item", "cost", "--set", "service_level=95"), "below 1"),
        (("--item", "cost", "--set", "order_quantity=-1"), "0 or more"),
        (("--item", "cots", "--set", "moq=1"), "The nearest: cost"),
    ],
)
def test_whatif_refuses_what_it_cannot_try(root, say, words, cause):
    assert cause in say("whatif", root, *words, status=2)
