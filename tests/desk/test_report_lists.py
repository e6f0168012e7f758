"""The report's lists, search and addresses, from the offline file and from DuckDB, in a real browser."""

import json
import random
import re
import shutil
from functools import cache

import pytest

from browsing import DESK, afresh, amount, click, drawn, figures, go_to, open_address, parts, search, table_of, visiting
from runout.desk import buying
from runout.desk.report import ListQuery, Pages, embedded, lists, write_report
from runout.desk.report.pages import as_json
from runout.errors import UnusableInput
from runout.warehouse.release import open_release
from runout.workspace import Workspace

SETTINGS = """
currency = "EUR"
[defaults]
lead_time_days = 30
annual_demand = 120
annual_demand_sd = 12
distribution = "normal"
"""
SUPPLIERS = ["Müller & Söhne", "abe", "Zed", ""]
ODD = "a/b?c&part=#1 %20"
ITEMS = (
    "item,site,description,supplier,unit_cost,on_hand,procurement,supplied_by,end_date,last_order_date\n"
    + "".join(
        f"P{n:03},Hub,{('Seal', 'valve', 'Écrou')[n % 3]},{SUPPLIERS[n % 4]},{1 + n},{0 if n % 10 else 90},,,,\n"
        for n in range(130)
    )
    + "frame,Hub,Welded frame,Zed,70,0,make,,,\n"
    + "P010,Shop,,Zed,11,0,,Hub,,\n"
    + "chip,Hub,Old chip,Zed,30,0,,,2027-01-01,2026-01-10\n"
    + "heap,Hub,Bracket,Heapco,5,900,,,2026-07-01,\n"
    + "free,Hub,No price,Gratis,,0,,,,\n"
    + f"{ODD},Hub,Odd name,abe,3,0,,,,\n"
)
PURCHASES = "item,site,quantity,due_date\nchip,Hub,4,2024-01-01\n"


@pytest.fixture(scope="module")
def pages(publish, tmp_path_factory):
    workspace = Workspace.at(publish(tmp_path_factory.mktemp("lists"), SETTINGS, items=ITEMS, purchases=PURCHASES))
    with open_release(workspace) as release:
        write_report(release, workspace.report)
        yield Pages(release)


@pytest.fixture(scope="module")
def windows(browser, pages):
    with visiting(browser, pages.release.workspace.report.as_uri()) as file, visiting(browser, DESK, pages) as desk:
        yield file, desk


@pytest.fixture
def offline(windows):
    return afresh(windows[0])


@pytest.fixture
def live(windows):
    return afresh(windows[1])


@pytest.fixture(params=["offline", "live"])
def page(request):
    return request.getfixturevalue(request.param)


def tabs(page):
    return {name: int(count) for name, count in re.findall(r"([A-Za-z ]+)(\d+)", page.inner_text("nav"))}


def focus(page):
    return page.evaluate("document.activeElement.dataset.focus")


def test_the_file_and_duckdb_give_the_same_pages(offline, pages):
    draw, queries = random.Random(1), []
    listed = cache(lambda name: pages.rows(ListQuery(name, limit=1000))["rows"])
    for _ in range(80):
        name = draw.choice(["orders", "orders", "parts", "attention", "suppliers", "transfers", "problems"])
        row = draw.choice(listed(name))
        offered = ["kind", *lists.LISTINGS[name].filters]
        queries.append(
            {
                "list": name,
                "words": draw.choice(["", "", "MULLER seal", "écrou", "p0 3", "%", "hub"]),
                "filters": {field: row[field] or "" for field in offered if draw.random() < 0.2},
                "sort": draw.choice(["", "-"]) + draw.choice([field for field in row if field != "doubts"]),
                "grouped": "heading" in row and draw.random() < 0.4,
                "offset": draw.choice([0, 0, 7]),
                "limit": 12,
            }
        )
    answers = offline.evaluate("queries => Promise.all(queries.map(source.rows))", queries)
    for query, answer in zip(queries, answers, strict=True):
        expected = json.loads(as_json(pages.rows(ListQuery(*query.values()))))
        assert answer["value"] == pytest.approx(expected.pop("value"))
        assert {key: answer[key] for key in expected} == expected, query
    assert sum(len(answer["rows"]) > 3 for answer in answers) > 20


def test_pages_hold_each_row_once_in_the_order_asked_for(pages):
    queries = [ListQuery("orders", sort="value", offset=offset, limit=50) for offset in (0, 50, 100, 150)]
    shown = [(row["value"], row["item"]) for query in queries for row in pages.rows(query)["rows"]]
    assert (
        shown
        == pages.release.db.sql("select value, item from plan.orders where not is_transfer order by all").fetchall()
    )


@pytest.mark.parametrize(
    ("question", "parameters", "complaint"),
    [
        ("rows", {"list": "audit.runs"}, "no list"),
        ("rows", {"list": "orders", "sort": "value; drop"}, "can't be sorted"),
        ("rows", {"list": "orders", "reason": "x"}, "can't be filtered"),
        ("rows", {"list": "parts", "grouped": "true"}, "can't be grouped"),
        ("rows", {"list": "orders", "limit": "1001"}, "from 0 to 1,000"),
        ("rows", {"list": "orders", "offset": "-1"}, "whole number"),
        ("plan", {}, "no page"),
    ],
)
def test_a_bad_question_is_refused(pages, question, parameters, complaint):
    with pytest.raises(UnusableInput, match=complaint):
        pages.answer(question, parameters)


def test_back_forward_and_reload_keep_the_part_the_search_the_filter_and_the_sort(offline):
    page = offline
    go_to(page, "Orders")
    search(page, "ab")
    search(page, "abe odd")
    click(page, ".chip:text-matches('^Order')")
    click(page, "thead button:has-text('Risk')")
    click(page, "#list .part-link")

    def shown():
        drawn(page)
        chosen = page.locator(
            "nav [aria-current], .chip[aria-current], th[aria-sort], dialog[open] h2"
        ).all_inner_texts()
        return [page.input_value("#search"), *parts(page), *chosen]

    listed = ["abe odd", ODD, "Orders1", "Order 1", "Risk"]
    page.reload()
    assert shown() == [*listed, f"{ODD} at Hub"]
    page.go_back()
    page.wait_for_selector("dialog", state="hidden")
    assert shown() == listed
    page.go_forward()
    page.wait_for_selector("dialog[open]")
    page.keyboard.press("Escape")
    page.wait_for_url(lambda url: "site=" not in url)
    assert (shown(), focus(page)) == (listed, f"part {json.dumps([ODD, 'Hub'], separators=(',', ':'))}")
    click(page, ".chip:text-is('All')")
    assert not page.is_visible("dialog")
    page.evaluate("history.go(-6)")  # both searches were one step
    page.wait_for_url("**#orders")
    assert shown()[:2] == ["", "P129"]


def test_a_search_covers_every_tab_suppliers_and_unplanned_parts(page):
    go_to(page, "Excess")
    search(page, "gratis")
    assert {name for name, count in tabs(page).items() if count} == {"Suppliers", "Problems", "Parts"}
    assert parts(page, ".found") == ["free", "free"]
    click(page, ".found .part-link")
    assert "has no unit_cost" in page.inner_text("#item-body")
    click(page, "#close")
    click(page, "#tiles a:has-text('last buys')")
    assert (page.input_value("#search"), parts(page)) == ("", ["chip"])
    search(page, "no such thing")
    assert "Nothing in the plan matches" in page.inner_text("#shown")


def test_each_tile_and_supplier_counts_the_rows_that_it_leads_to(offline, pages):
    page, tiles = offline, figures(offline, "#tiles")
    [(orders, value)] = pages.release.db.sql(
        "select count(*), sum(value) from plan.orders where not is_transfer"
    ).fetchall()
    assert tiles["To order today"] == [f"{value:,.0f} EUR", f"{orders} orders"]
    assert [tabs(page)[name] for name in ("Orders", "Work orders", "Transfers", "Parts")] == [orders, 1, 1, 136]
    for title in ("To order today", "Of that, last buys", "Excess stock"):
        click(page, f"#tiles a:has-text('{title}')")
        assert page.inner_text("#shown").endswith("{1}, worth {0}.".format(*tiles[title]))
    for title in ("Likely stock-outs", "Problems"):
        click(page, f"#tiles a:has-text('{title}')")
        assert re.search(rf"\b{tiles[title][0]} (row|problem)", page.inner_text("#shown"))
    go_to(page, "Suppliers")
    rows = {name: (count, worth) for name, count, worth, *_ in table_of(page, "#list") if count}
    assert [sum(map(amount, column)) for column in zip(*rows.values(), strict=True)] == [orders, value]
    for name in ("Zed", "No supplier"):
        go_to(page, "Suppliers")
        click(page, f"#list a:text-is('{name}')")
        assert page.inner_text("#shown") == "{} orders, worth {} EUR.".format(*rows[name])


def test_focus_stays_on_each_tab_filter_sort_and_page(offline):
    page = offline
    for selector in (
        "nav a:text-matches('^Orders')",
        "thead button:has-text('Part')",
        ".pager a:text('Next')",
        ".chip:text-matches('^Last')",
    ):
        page.focus(selector)
        before = focus(page), parts(page)
        page.keyboard.press("Enter")
        drawn(page)
        assert focus(page) == before[0] and parts(page) != before[1]
    open_address(page, "#orders")
    page.focus("[aria-label='Class by value']")
    page.keyboard.press("ArrowDown")
    drawn(page)
    assert focus(page) == "choice abc" and {row[3][0] for row in table_of(page, "#list")} == {"A"}


def test_on_a_phone_figures_have_labels_and_a_link_shows_its_target(offline):
    page = offline
    page.set_viewport_size({"width": 390, "height": 640})
    click(page, "#tiles a:has-text('last buys')")
    assert 0 < page.locator("#list td.part").bounding_box()["y"] < 600
    labels = [cell.split("\n")[0] for cell in table_of(page, "#list")[0][2:-1]]
    assert labels == ["Supplier", "Class", "Quantity", "Value, EUR", "Arrives", "Risk"]
    for view in page.evaluate("Object.keys(LISTS)"):
        open_address(page, f"#{view}")
        widths = "[...document.querySelectorAll('html, .scroll')].map(n => n.scrollWidth - n.clientWidth)"
        assert set(page.evaluate(widths)) == {0}, view
    open_address(page, "#parts")
    page.select_option("[aria-label=Sort]", "-on_hand")
    assert parts(drawn(page))[0] == "heap"


def test_an_edited_address_still_shows_a_page(live):
    page = live
    open_address(page, "#constructor?sort=nothing&from=x&grouped=yes&colour=red")
    assert page.inner_text("nav [aria-current]").startswith("Needs attention") and parts(page)
    open_address(page, "#orders?from=9000&part=gone")
    assert "ends before this page" in page.inner_text("#shown") and "no such part" in page.inner_text("#item-body")


def test_a_large_file_is_packed_finds_every_part_and_says_what_it_lacks(browser, pages, tmp_path, monkeypatch):
    monkeypatch.setattr(embedded, "MOST_CHARTED", 2)
    monkeypatch.setattr(embedded, "LONGEST_PLAIN", 5000)
    monkeypatch.setitem(lists.LISTINGS, "orders", lists.Listing("orders", ("item",), (), 3))
    write_report(pages.release, tmp_path / "short.html")
    assert "P001" not in (tmp_path / "short.html").read_text()
    whole = pages.part("P001", "Hub")
    with visiting(browser, (tmp_path / "short.html").as_uri() + "#orders") as page:
        assert "charts for the 2 most urgent or valuable of 135" in page.inner_text("footer")
        assert f"1 to 4 of {tabs(page)['Orders']} orders" in page.inner_text("#shown")
        search(page, "p001")
        assert "holds only its first rows" in page.inner_text("#shown")
        click(page, ".found .part-link")
        lead = figures(page, "#lead")
        assert (amount(lead["Order today"][0]), lead["Arrives"][0]) == (whole["order_quantity"], "2026-01-31")


def test_printing_gives_the_whole_list_without_the_controls(offline):
    go_to(offline, "Parts")
    offline.evaluate("dispatchEvent(new Event('beforeprint'))")
    offline.emulate_media(media="print")
    assert offline.is_visible("#heading") and len(parts(offline)) == 136
    assert not offline.is_visible("#search") and not offline.is_visible("nav")


def test_decisions_since_the_plan_show_at_the_desk_and_in_the_next_file(browser, pages, tmp_path):
    root = shutil.copytree(pages.release.workspace.root, tmp_path / "copy", symlinks=True)
    with (
        open_release(Workspace.at(root)) as release,
        visiting(browser, f"{DESK}#orders?review=yes", Pages(release)) as page,
    ):
        assert parts(page) == ["chip"]
        warnings = [name for (name,) in release.db.sql("select warning_id from plan.order_warnings").fetchall()]
        buying.acknowledge(release, warnings, who="Ann")
        buying.approve(release, [buying.Line("chip", "Hub", quantity=50)], reason="Budget", who="Ann")
        buying.reject(release, [buying.Line("P001", "Hub"), buying.Line("frame", "Hub")], reason="Not yet", who="Bo")
        page.evaluate("refresh()")
        assert parts(page) == [] and figures(page, "#tiles")["Of that, to review"][1] == "0 orders"
        open_address(page, "#orders?state=rejected")
        assert parts(page) == ["P001"]
        buying.undo(release, [buying.Line("P001", "Hub")], who="Bo")
        page.evaluate("refresh()")
        assert parts(page) == []

        write_report(release, tmp_path / "decided.html")
        page.goto(f"{(tmp_path / 'decided.html').as_uri()}#orders?state=approved&part=chip&site=Hub")
        assert figures(drawn(page), "#lead")["Proposed"][1] == "50 approved"
        assert re.search(r"Approved Cut from \d+ to 50 by Ann on .*: Budget", table_of(page, "#list")[0][-1])
        open_address(page, "#work")
        assert "Rejected by Bo" in page.inner_text("#list")
        open_address(page, "#problems")
        assert "Acknowledged by Ann" in page.inner_text("#list")


def test_tiles_suppliers_and_what_needs_attention_follow_the_decisions(pages, tmp_path):
    root = shutil.copytree(pages.release.workspace.root, tmp_path / "copy", symlinks=True)
    with open_release(Workspace.at(root)) as release:
        desk = Pages(release)

        def rows(name, **query):
            return json.loads(desk.answer("rows", {"list": name, **query}))

        def totals():
            found = json.loads(desk.answer("overview", {}))["totals"]
            due = rows("orders", due="yes")
            assert (due["total"], due["value"]) == (found["orders"], found["order_value"])
            assert rows("suppliers")["value"] == rows("orders")["value"]
            return found["orders"], found["order_value"], found["last_buy_value"]

        orders, value, chip = totals()
        [rejected] = rows("orders", words="P001")["rows"]
        cut, unproposed, line = (buying.Line(item, "Hub", quantity=50) for item in ("chip", "heap", "P001"))
        [told] = [said for said in buying.approve(release, [cut, unproposed]).warnings if said.startswith("A warning")]
        assert "overdue" in told and "runout" not in told
        buying.reject(release, [line], reason="Not yet")
        assert totals() == (orders, value - chip + 50 * 30 + 50 * 5 - rejected["value"], 50 * 30)
        assert [row["value"] for row in rows("suppliers", words="heapco")["rows"]] == [50 * 5]
        assert [row["decided_quantity"] for row in rows("attention", kind="last_order")["rows"]] == [50]
        buying.undo(release, [cut, unproposed, line])
        assert totals() == (orders, value, chip)
        buying.approve(release, [buying.Line("chip", "Hub")])
        buying.place(release, root / "orders")
        assert totals() == (orders - 1, value - chip, 0)
        assert rows("attention", kind="last_order")["total"] == 0
