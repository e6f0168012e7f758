import re
import subprocess
import sys

import pytest

from runout.cli import main
from runout.desk.explain import explain
from runout.desk.explain.chart import Series, chart
from runout.desk.page import Grid
from runout.inputs import METHODS
from support import monthly

SETTINGS = """
currency = "EUR"
currency_rates = { USD = 0.5 }
[defaults]
unit_cost = 10
lead_time_months = 1
"""
ITEMS = {
    "aged": {},
    "boxed": {"unit_cost": 8, "currency": "USD", "unit": "EA", "purchase_unit": "BOX", "units_per_purchase_unit": 50},
    "slips": {
        **{"annual_demand": 365, "annual_demand_sd": 0, "distribution": "normal", "last_order_date": "2026-01-15"},
        **{"end_date": "2026-07-20", "end_date_earliest": "2026-04-11", "end_date_latest": "2027-02-05"},
    },
    "fleet": {},
    "both": {"schedule_mode": "add", "annual_demand": 120},
    "floor": {"min_stock": 7},
    "old": {"replaced_by": "new", "replacement_factor": 2},
    "new": {},
    "bolt": {},
    "free": {"unit_cost": 0},
    "00123": {"description": "Widget \x1b[2J"},
    "=SUM(1+1)": {},
    "<img src=x onerror=alert(1)>": {},
    "no time": {"method": "run_out", "annual_demand": 120, "end_date": "2026-01-20"},
    "no loss": {"shortage_cost": 0, "annual_demand": 120, "end_date": "2026-02-01"},
}


@pytest.fixture(scope="module")
def root(publish, tmp_path_factory):
    columns = sorted({column for row in ITEMS.values() for column in row})
    rows = [["item", *columns], *([item, *(str(row.get(c, "")) for c in columns)] for item, row in ITEMS.items())]
    steady = "".join(monthly(item, [10] * 24) for item in ("aged", "boxed", "fleet", "old"))
    return publish(
        tmp_path_factory.mktemp("explain"),
        SETTINGS,
        {
            "stock 2025-12-01.csv": "item,quantity\naged,999\n",
            "stock 2025-12-29.csv": "item,quantity,status\naged,100,\naged,40,blocked\nold,6,\n",
        },
        items="".join(",".join(row) + "\n" for row in rows),
        demand=f"item,date,quantity\n{steady}aged,2025-12-30,8\nstray,2025-03-01,1\n",
        losses="item,date,quantity,kind\naged,2025-10-01,90,write_off\n",
        stockouts="item,from,to\naged,2025-03-01,2025-03-31\n",
        purchases="""
            item,order_id,quantity,unit,due_date,fixed
            aged,lost,5,,2024-01-01,
            aged,late,6,,2026-09-01,yes
            boxed,slow,1,BOX,2026-06-01,
        """,
        schedule="item,date,quantity\nboth,2026-02-20,50\npump,2026-02-10,5\n",
        bom="parent,item,quantity\npump,bolt,4\n",
        programme="item,date,factor\nfleet,2024-01-01,100\nfleet,2026-07-01,300\n",
        overrides="""
            item,field,value,reason,date,expires
            fleet,order_quantity,70,Price rises,2025-12-01,2026-03-01
            fleet,unit_cost,99,Old quote,,2025-06-01
        """,
    )


@pytest.mark.parametrize(
    ("item", "phrases"),
    [
        (
            "aged",
            [
                "140 in stock at the start of 2025-12-29 (stock 2025-12-29.csv, line 2) - 40 blocked",
                "- 8 used since = 92 on hand at the start of 2026-01-01 + 0 on order, without 11 on lines",
                "lost 5 2024-01-01 Left out: overdue by more than a year.",
                "late 6 2026-09-01 Left out: its date is fixed",
                "Written off, and so left out of usage and loss rates: 90 in 2025-10.",
                "Stock-outs, or gaps in the files, hid demand in 2025-03",
                "demand demand.csv lines 2-25, 98 ",
                "stock stock 2025-12-29.csv lines 2-3 ",
            ],
        ),
        (
            "boxed",
            [
                "unit cost 4.00 EUR per EA from the items file: 8 USD at 0.5",
                "1 BOX = 50 EA",
                "purchases.csv line 4, in BOX",
                "slow 50 2026-06-01 Pull 50 in from 2026-06-01 to 2026-01-01",
                "It counts 50 EA on order as coming in time, though due after stock runs out.",
            ],
        ),
        (
            "slips",
            [
                "because the last day to order, 2026-01-15, comes before the next review",
                "earliest, 2026-04-11 100 100 1,000.00 on time, 2026-07-20 200 200 2,000.00 latest, 2027-02-05 400 400",
            ],
        ),
        (
            "fleet",
            [
                "programme of item fleet, whose activity is 100 in 2024-01, 100 in 2026-01 and 300 in 2026-07",
                "In force until 2026-03-01. Price rises (overrides.csv, line 2)",
                "unit_cost 99 10 Expired after 2025-06-01.",
                "computed order 70 order, by the override",
                "programme.csv lines 2-3",
            ],
        ),
        ("both", ["The forecast comes on top of the schedule (schedule_mode = add)", "annual_demand is 120"]),
        ("floor", ["+ 7 to reach min_stock = 7 level", "the position may not stay below min_stock"]),
        ("old", ["Its history has passed to its successor, new.", "This position counts for new"]),
        ("new", ["+ 12 taken over from old (6 of its own units)", "20 a month on average", "demand of old demand.csv"]),
        (
            "bolt",
            ["pump 20 2026-02-10 2026-02-10", "bom bom.csv line 2", "schedule of its parents schedule.csv line 3"],
        ),
        ("free", ["Not planned, so nothing is ordered.", "items.csv, line 11: The unit_cost is 0"]),
        ("stray", ["Not planned: it is not in the items file.", "demand.csv line 99"]),
        ("pump", ["passes straight to its parts"]),
        ("00123", ["00123: Widget \\x1b[2J Run 1"]),
        ("=SUM(1+1)", ["=SUM(1+1) Run 1"]),
        ("<img src=x onerror=alert(1)>", ["<img src=x onerror=alert(1)> Run 1"]),
    ],
)
def test_each_rule_shows_where_it_applies(root, say, item, phrases):
    text = say("explain", root, item)
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert "2025-12-01.csv" not in text  # a newer stock file has replaced it


@pytest.mark.parametrize(("typed", "nearest"), [("123", "00123"), ("BOXD", "boxed"), ("widget", "00123")])
def test_an_unknown_item_gets_the_nearest_names(root, say, typed, nearest):
    assert f"The nearest: {nearest} " in say("explain", root, typed, status=2)


def test_the_adjustments_are_listed_once_and_not_as_a_methods_workings(root, opened):
    sections = {section.title: section.blocks for section in explain(opened(root), "floor")}
    (grid,) = sections["Rules that changed the order"]
    assert grid.rows == [["min_stock", "0", "7", "min_stock keeps the position at 7 or more"]]
    assert not any(any(block.header) for block in sections["From forecast to order"] if isinstance(block, Grid))


def test_it_imports_nothing_slow(root):
    program = (
        "import sys; from runout.cli import main; assert main(['explain', sys.argv[1], 'aged']) == 0; "
        "sys.exit(', '.join({'dagster', 'pandas', 'pandera', 'scipy', 'numpy'} & set(sys.modules)) or 0)"
    )
    environment = {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-c", program, root], capture_output=True, text=True, env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    assert "####" in done.stdout  # the chart, for a terminal without blocks


def _sum(grid):
    """Follows a column of figures, checking each total, and gives the last figure."""
    total = 0
    for sign, figure, _ in grid.rows:
        number = float(figure.replace(",", ""))
        if sign == "=":
            assert number == pytest.approx(total, abs=0.16), grid
        total = {"+": total + number, "-": total - number}.get(sign, number)
    return total


def test_the_sums_lead_to_the_position_and_the_order_under_every_method_and_rule(planned_demo, opened):
    release = opened(planned_demo)
    cases = release.db.execute(
        "select distinct on (method, rule, order_quantity > 0, site) item, site, method, position, order_quantity "
        "from plan.policies where reorder_point is not null order by item, site"
    ).fetchall()
    assert {case[2] for case in cases} == set(METHODS[1:])
    for item, site, method, position, quantity in cases:
        sections = {section.title: section.blocks for section in explain(release, item, site)}
        for title, result in (("From stock to position", position), ("From forecast to order", quantity)):
            grids = [block for block in sections[title] if isinstance(block, Grid)]
            if (method, title) == ("lost_sales", "From forecast to order"):  # its order is no level less a position
                assert [float(row[1]) for row in grids[0].rows if row[0] == "method_quantity"] == [result]
            else:
                assert [_sum(grid) for grid in grids if not any(grid.header)] == [pytest.approx(result)]
        assert not re.search(r"\b(None|nan)\b", str(sections))


def test_a_network_is_explained_from_each_of_its_sites(special_cases, say):
    hub, shop = (say("explain", special_cases, "tree", "--site", site) for site in ("Hub", "Shop"))
    assert "Hub buys for the whole network. It supplies Region and Yard." in hub
    assert re.search(r"Hub itself 5 9 \d+ Region and 1 below it 10 7 .* Yard 2 1 .* together 17 17 ", hub)
    assert "- 8 position of those sites" in hub
    assert "Stock comes by Hub > Region > Shop. From Region it takes 30 days." in shop
    assert re.search(r"a unit waits \d+ days there", shop)


def test_an_item_at_several_sites_needs_one(planned_demo, opened, say):
    item, site = opened(planned_demo).db.execute("select item, site from plan.echelons where stage = 2").fetchone()
    assert "Choose with --site." in say("explain", planned_demo, item, status=2)
    assert f"{item} is not at Mars" in say("explain", planned_demo, item, "--site", "Mars", status=2)
    assert "This site plans on the demand at" in say("explain", planned_demo, item, "--site", site)


def test_the_chart_tells_little_from_none_and_from_unknown():
    lines = chart(Series([1000, 1, 0, None], "past"), Series([500], "next")).lines
    assert lines[0].startswith("1,000 │███ ")
    assert lines[4].strip() == "│███▁▁▁   ???│███"


@pytest.mark.parametrize("item", ["no time", "no loss"])
def test_an_item_that_no_order_suits_has_no_reorder_point(root, capsys, item):
    assert main(["explain", str(root), item]) == 0
    assert "No order is ever due" in capsys.readouterr().out
