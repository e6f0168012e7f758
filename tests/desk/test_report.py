"""The report's parts, charts and outlook, in a real browser."""

import itertools

import pytest

from browsing import afresh, amount, click, figures, go_to, open_address, parts, readouts, search, table_of, visiting
from runout.cli import main
from support import UP_TO_ORDERS, monthly

HOSTILE = ["<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", "=SUM(1+1)", "00123"]
SETTINGS = """
currency = "EUR"
[defaults]
unit_cost = 10
lead_time_months = 2
distribution = "normal"
[budget.families."<b>seals</b>"]
fill_rate = 0.9
"""
ITEMS = """item,description,supplier,family,unit_cost,on_hand,end_date,last_order_date,shortage_cost,\
replaced_by,replacement_factor,service_level
casing,Pump casing,Foundry,,500,40,2027-01-01,2026-01-20,2000,,,
seal,Lip seal,Seals Ltd,<b>seals</b>,,0,,,,,,
heap,Old bracket,Foundry,,,900,2026-07-01,,,,,
free,No price,,,0,0,,,,,,
pair,,,,,35,,,,single,2,
single,,,,,0,,,,,,
late,,,,,5,,,,,,
rare,,,,,3,,,,,,0.2
""" + "".join(f"{name},{name},{name},,,25,,,,,,\n" for name in HOSTILE)
PURCHASES = "item,order_id,quantity,due_date\nlate,PO-1,60,2025-12-10\nlate,PO-2,7,2026-01-20\n"
NETWORK_SETTINGS = """
period = "week"
horizon_months = 6
[defaults]
unit_cost = 10
lead_time_days = 14
order_cost = 1
annual_demand = 520
annual_demand_sd = 30
distribution = "normal"
"""
NETWORK_ITEMS = """item,site,supplier,family,supplied_by,on_hand,annual_demand,replaced_by,end_date,last_order_date,\
end_date_latest
valve,Hub,Abe,Valves,,10,0,,,,
valve,North,Abe,Valves,Hub,0,,,,,
valve,South,Abe,Valves,Hub,0,,,,,
pump,Hub,Zed,,,0,0,,,,
pump,North,Zed,,Hub,0,,,,,
pump,South,Zed,,Hub,900,,,,,
old,Hub,Abe,,,50,0,new,,,
new,Hub,Abe,,,0,,,,,
spare,Hub,Zed,,,30,,,2028-01-01,2026-01-08,2028-03-01
"""


@pytest.fixture(scope="module")
def workspace(publish, tmp_path_factory):
    history = "".join(
        monthly(name, [8, 12, 9, 11] * 6) for name in ("casing", "seal", "heap", "pair", "late", *HOSTILE)
    )
    demand = "item,date,quantity\n" + history + monthly("rare", [1, 0, 0, 0, 0, 0] * 4)
    root = tmp_path_factory.mktemp("works")
    publish(
        root,
        SETTINGS.replace("[defaults]", "[defaults]\norder_cost = 5000"),
        stages=UP_TO_ORDERS,
        items=ITEMS,
        demand=demand,
        purchases=PURCHASES,
    )
    publish(root, SETTINGS)
    assert main(["report", str(root)]) == 0
    return root


@pytest.fixture(scope="module")
def network(publish, tmp_path_factory):
    root = publish(tmp_path_factory.mktemp("network"), NETWORK_SETTINGS, items=NETWORK_ITEMS, as_of="2026-01-07")
    assert main(["report", str(root)]) == 0
    return root


@pytest.fixture(scope="module")
def window(browser, workspace):
    with visiting(browser, (workspace / "report.html").as_uri()) as page:
        yield page


@pytest.fixture(scope="module")
def network_window(browser, network):
    with visiting(browser, (network / "report.html").as_uri()) as page:
        yield page


@pytest.fixture
def page(window):
    return afresh(window)


@pytest.fixture
def network_page(network_window):
    return afresh(network_window)


def series(page, chart, name):
    read = readouts(page.locator(f"figure:has(h3:text-matches('{chart}', 'i')) .chart"))
    return {x: amount(values[name]) for x, values in read.items() if name in values}


def test_it_opens_on_what_needs_attention_most_urgent_first(page):
    assert parts(page)[0] == "casing"
    assert "free could not be planned" in page.inner_text("#notices")
    assert set(page.locator("#list .pill").all_inner_texts()) == {"Last buy due", "Stock-out", "Excess", "Large change"}


def test_orders_can_be_searched_sorted_and_grouped(page):
    go_to(page, "Orders")
    assert parts(page)[0] == "casing"
    click(page, "thead button:has-text('Value')")
    click(page, "thead button:has-text('Value')")
    assert parts(page)[-1] == "casing"
    click(page, "label:has-text('Group by')")
    assert page.locator("tr.group th").first.inner_text().startswith("Foundry1 line")
    search(page, "LIP ltd")
    assert parts(page) == ["seal"]


def test_a_last_buy_opens_to_charts_whose_cheapest_point_is_near_the_order(page):
    click(page, "td.part a:text-is('casing')")
    assert page.locator("#item h3").all_inner_texts() == [
        "Use per month",
        "Projected stock",
        "Cost and risk of the last buy",
    ]
    use, stock, curve = (readouts(chart) for chart in page.locator("#item .chart").all())
    bought = int(page.inner_text("#item .reason").split()[3].rstrip(":"))
    assert [values["History"] for values in use.values() if "History" in values] == ["8", "12", "9", "11"] * 6
    assert (stock["2026-01-01"]["Stock"], stock["2027-01-01"]["Stock"]) == ("40", str(40 + bought - 120))
    assert stock["2026-03-01"]["Planned orders"] == str(bought)
    cheapest = min(curve, key=lambda quantity: int(curve[quantity]["Expected cost"].replace(",", "")))
    assert int(cheapest.removeprefix("Quantity bought ")) == pytest.approx(bought, abs=2)


@pytest.mark.parametrize("width", [1200, 340])
def test_bars_stand_at_their_values_on_the_axis_and_labels_fit_at_any_width(page, width):
    click(page, "td.part a:text-is('casing')")
    page.set_viewport_size({"width": width, "height": 900})
    page.wait_for_function(
        "document.querySelector('.chart svg').viewBox.baseVal.width == byId('item-body').clientWidth"
    )
    use = page.locator("#item svg").first
    bar = use.locator("rect").nth(1).bounding_box()
    zero, ten = (use.get_by_text(label, exact=True).bounding_box()["y"] for label in ("0", "10"))
    assert bar["height"] == pytest.approx(1.2 * (zero - ten), abs=1)
    for picture in page.locator("#item svg").all():
        frame, *labels = picture.evaluate(
            "svg => [svg, ...svg.querySelectorAll('text')].map(node => node.getBoundingClientRect().toJSON())"
        )
        assert all(frame["left"] <= label["left"] and label["right"] <= frame["right"] + 1 for label in labels)
        assert not any(
            a["left"] < b["right"] and b["left"] < a["right"] and a["top"] < b["bottom"] and b["top"] < a["bottom"]
            for a, b in itertools.combinations(labels, 2)
        )


def test_a_chart_of_nothing_or_of_one_point_still_has_axes(page):
    drawn = page.evaluate(
        """() => [[[], []], [[0], [0]], [[0, 0], [5, 5]], [[0, 9e4 * DAY], [1e-4, 1e11]]].map(([x, y]) => {
            const parent = document.body.appendChild(element("div"));
            plot(parent, "", "", [line("a", x, y, BLUE), line("b", x, y, GREY, { kind: "bars" })], { fromZero: true });
            parent.remove();
            return parent.innerHTML;
        })"""
    )
    assert all(3 <= html.count("<text") <= 30 and "NaN" not in html and "Infinity" not in html for html in drawn)


def test_users_text_is_shown_as_typed(page):
    go_to(page, "Parts")
    assert set(HOSTILE) < set(parts(page))
    page.get_by_role("link", name=HOSTILE[0]).click()
    assert page.inner_text("#item-name") == HOSTILE[0]
    assert page.inner_text("#item-about").startswith(f"{HOSTILE[0]} · {HOSTILE[0]}")
    click(page, "#close")
    go_to(page, "Outlook")
    assert page.locator("#budgets h3").last.inner_text() == "Stock against service: family <b>seals</b>"
    page.get_by_role("link", name=HOSTILE[1]).click()
    assert page.inner_text("#outlook h2").startswith(HOSTILE[1])
    assert page.locator("img").count() == 0


def test_a_part_leads_with_its_quantity_value_arrival_and_risk_in_plain_words(page, workspace, opened):
    [(quantity, risk)] = (
        opened(workspace)
        .db.sql("select order_quantity, shortage_probability from plan.policies where item = 'casing'")
        .fetchall()
    )
    open_address(page, "#parts?part=casing")
    assert figures(page, "#lead") == {
        "Last buy": [f"{quantity:.0f}", "order by 2026-01-20"],
        "Value": [f"{500 * quantity:,.0f} EUR", "at 500.00 each"],
        "Arrives": ["2026-03-01", "in 59 days"],
        "Risk of running short": [f"{round(100 * risk, 1):g}%", "before the run ends"],
    }
    assert "Last day to order\n2026-01-20" in page.inner_text("#item dl") and "end_of_run" not in page.inner_text(
        "body"
    )
    open_address(page, "#parts?part=rare")
    assert "Reorder at\nOnly when demand is waiting" in page.inner_text("#item dl")


def test_a_replaced_part_shows_its_history_and_its_stock_being_used(page):
    open_address(page, "#parts?part=pair")
    assert list(series(page, "Use per", "History").values()) == [8, 12, 9, 11] * 6
    # Its successor uses 20 a month, and one old unit stands for two.
    assert list(series(page, "stock", "Stock").values())[:6] == pytest.approx([35, 25, 15, 5, 0, 0], abs=2)
    click(page, "#lead a")
    assert page.inner_text("#item-name") == "single" and "It includes that of pair" in page.inner_text("#charts")


def test_an_overdue_line_is_noted_and_not_drawn_as_received(page):
    open_address(page, "#parts?part=late")
    assert "count on 60 that should have come on 2025-12-10" in page.inner_text("#item .caution")
    assert series(page, "stock", "Open orders")["2026-01-01"] == 7
    assert series(page, "stock", "Stock")["2026-02-01"] == pytest.approx(5 + 7 - 10, abs=1)
    assert series(page, "stock", "If the overdue come today")["2026-02-01"] == pytest.approx(5 + 7 + 60 - 10, abs=1)


def test_a_bar_of_history_can_be_chosen_by_pointer_or_keys(page):
    page.evaluate("window.chosen = [], HOOKS.onHistoryBar = (part, ...bar) => chosen.push([part.item, ...bar]), null")
    open_address(page, "#parts?part=seal")
    page.locator("rect.choice").nth(1).click()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    page.evaluate("HOOKS.onHistoryBar = null")
    assert page.evaluate("chosen") == [["seal", "2024-02-01"], ["seal", "2024-03-01"]]


def test_the_outlook_adds_up_to_the_plan_by_month_supplier_site_and_family(network_page, network, opened):
    page, db = network_page, opened(network).db
    [(spend, stock, fill)] = db.execute(
        """select (select sum(value) from plan.planned_orders where order_type = 'purchase'),
            sum(stock_value) filter (period_start = '2026-06-29'), sum(fill_rate * demand) / sum(demand)
        from plan.projection"""
    ).fetchall()
    go_to(page, "Outlook")
    assert amount(page.locator("#outlook b").nth(2).inner_text()) == round(100 * fill)
    months = table_of(page, "#months")
    assert [row[0] for row in months] == [f"{name} 2026" for name in ("Jan", "Feb", "Mar", "Apr", "May", "Jun")]
    assert (sum(amount(row[1]) for row in months), amount(months[-1][3])) == (spend, round(stock))
    bought = "select least(month(order_date), 6), sum(value) from plan.planned_orders where order_type = 'purchase'"
    shown = {month: amount(row[1]) for month, row in enumerate(months, 1) if amount(row[1])}
    assert shown == dict(db.execute(f"{bought} group by all").fetchall())
    for kind, names in {
        "family": {"Valves", "No family"},
        "supplier": {"Abe", "Zed"},
        "site": {"Hub", "North", "South"},
    }.items():
        click(page, f".chip:has-text('By {kind}')")
        rows = table_of(page, "#list")
        assert {row[0] for row in rows} == names
        assert sum(amount(row[1]) for row in rows) == spend
        assert sum(amount(row[3]) for row in rows) == pytest.approx(stock, abs=2)
    page.get_by_role("link", name="North").click()
    assert {values["Orders"] for values in readouts(page.locator("#outlook .chart").first).values()} == {"0"}


def test_transfers_what_is_owed_and_moves_are_listed_apart_from_purchases(network_page):
    page = network_page
    go_to(page, "Orders")
    click(page, "label:has-text('Group by')")
    assert {row[0].split("\n")[0][:3] for row in table_of(page, "#list") if len(row) == 1} == {"Abe", "Zed"}
    assert "Transfer" not in page.locator("#list .pill").all_inner_texts()
    go_to(page, "Transfers")
    rows = table_of(page, "#list")
    assert {(row[0].split()[0], row[1], row[2]) for row in rows} >= {
        ("valve", "Transfer", "Hub"),
        ("valve", "Owed", "Hub"),
        ("pump", "Move", "South"),
    }
    assert sum(amount(row[3]) for row in rows if row[1] == "Transfer") == 10


def test_a_part_shows_its_network_and_leads_to_its_other_sites(network_page):
    page = network_page
    open_address(page, "#parts?part=pump&site=North")
    sites = table_of(page, "#network")
    assert [row[:2] for row in sites] == [["Hub", "0"], ["└ North", "0"], ["└ South", "900"]]
    page.locator("#item").get_by_role("link", name="South").click()
    assert page.inner_text("#item-name") == "pump at South"
    assert "To North: Move" in page.inner_text("#item-body")


def test_projected_stock_has_later_orders_hands_over_and_reaches_the_end_of_a_run(network_page):
    def stock(name, line):
        open_address(network_page, f"#parts?part={name}&site=Hub")
        return series(network_page, "stock", line)

    assert list(stock("old", "Stock").values())[2:8] == pytest.approx([33, 23, 13, 3, 0, 0], abs=1)
    assert min(stock("new", "Stock").values()) >= 0  # it uses 260, and has 50
    assert "The next 6 of" in network_page.inner_text("#item-body")
    assert max(stock("spare", "Expected")) == "2028-01-01"
    assert "The end may slip to 2028-03-01" in network_page.inner_text("#charts")


def test_it_is_never_written_among_the_inputs(workspace, capsys):
    assert main(["report", str(workspace), "--to", str(workspace / "data" / "report.html")]) == 2
    assert "among the inputs" in capsys.readouterr().err
