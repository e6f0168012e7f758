"""`runout last-buy`, on one supplier's notice."""

import re
from dataclasses import replace
from datetime import date

import openpyxl
import pytest
from scipy.stats import poisson

from runout.desk.last_buy.case import notice_of
from runout.desk.last_buy.page import write_page
from runout.desk.last_buy.wording import recommendation
from runout.desk.last_buy.workbook import write_workbook
from runout.desk.report import write_report
from runout.stages.propose.reweighing import Reweigher
from runout.warehouse.release import open_release
from runout.workspace import Workspace
from support import planned

SETTINGS = """currency = "EUR"
[currency_rates]
USD = 0.5
[defaults]
unit_cost = 100
lead_time_days = 0
holding_rate = 0.04
distribution = "poisson"
"""
HOSTILE = "=1+1<img src=x>"
NOTICE = {"supplier": "Acme", "annual_demand": 60, "end_date": "2031-01-01", "last_order_date": "2026-01-20"}
BROKER = {"broker_price": 130, "discount_rate": 0.08}
ITEMS = [
    {"item": "PLAIN", "description": HOSTILE},
    {"item": "BROKER", **BROKER},
    {"item": "ALL", **BROKER, "return_rate": 0.5, "repair_cost": 20, "redesign_cost": 900, "redesign_months": 12},
    {"item": "BREAKS", "salvage_rate": 0.1},
    {"item": "BOXED", "purchase_unit": "box", "units_per_purchase_unit": 25, "currency": "USD", "unit_cost": 300},
    {"item": "HELD", "discount_rate": 0.08},
    {"item": "AHEAD", "last_order_date": "2026-09-30"},
    {"item": "TREE", "site": "N", "annual_demand": 0},
    {"item": "TREE", "site": "S", "annual_demand": 30, "on_hand": 10, "supplied_by": "N"},
    {"item": "TREE", "site": "E", "annual_demand": 30, "supplied_by": "N"},
    {"item": "CLOSED", "last_order_date": "2025-01-01", "on_hand": 100},
    {"item": "ENDLESS", "end_date": ""},
    {"item": "ENDED", "supplier": "Other", "end_date": "2025-06-01", "last_order_date": ""},
    {"item": "ELSEWHERE", "supplier": "Other", "last_order_date": ""},
]
DEMAND = 60 * 1826 / 365


def csv_of(items):
    rows = [NOTICE | item for item in items]
    names = list(dict.fromkeys(name for row in rows for name in row))
    return "\n".join(",".join(map(str, line)) for line in [names, *([row.get(n, "") for n in names] for row in rows)])


@pytest.fixture(scope="module")
def root(tmp_path_factory, publish):
    return publish(
        tmp_path_factory.mktemp("case"),
        SETTINGS,
        items=csv_of(ITEMS),
        price_breaks="item,min_quantity,unit_cost\nBREAKS,350,70\n",
        overrides="item,field,value,reason\nHELD,order_quantity,280,Cash is short\nHELD,unit_cost,90,New quote\n",
    )


@pytest.fixture(scope="module")
def notice(root):
    with open_release(Workspace.at(root)) as release:
        yield notice_of(release, supplier="acme")


@pytest.fixture(scope="module")
def cases(notice):
    return {case.dossier.key.item: case for case in notice.cases}


def test_the_case_is_for_the_order_that_the_plan_places(notice, cases):
    query = "select item, quantity, value, shortage_probability from plan.orders join plan.policies using (item, site)"
    orders = notice.release.db.execute(f"{query} where orders.is_last_buy and not is_transfer").fetchall()
    assert {item for item, *_ in orders} == set(cases) - {"AHEAD", "CLOSED"}
    for item, *ordered in orders:
        chosen = cases[item].chosen
        assert [chosen.quantity, cases[item].order_value, chosen.shortage_probability] == pytest.approx(ordered)
    assert cases["TREE"].chosen.quantity == poisson.ppf(0.95, DEMAND) - 10
    assert cases["AHEAD"].chosen.order_date == date(2026, 9, 30)


def test_a_later_buy_is_tied_to_the_planned_orders(notice, cases):
    query = "select quantity, order_date from plan.planned_orders where item = 'AHEAD' and is_last_buy"
    quantity, day = notice.release.db.execute(query).fetchone()
    said = f"have this buy as {quantity:g} units, for {100 * quantity:,.2f} EUR, at the review of {day}."
    assert said in " ".join(recommendation(cases["AHEAD"]))


def test_an_order_on_the_day_of_the_end_counts_in_the_last_year_of_demand(notice):
    options, years, _ = Reweigher(notice.release, ["ELSEWHERE"]).as_published()
    assert options["order_date"].dt.year.tolist() == [2031]
    assert years["year"].tolist() == [2026, 2027, 2028, 2029, 2030]
    assert years["cost"].sum() == pytest.approx(options["present_cost"].sum())


def test_a_notable_leftover_is_said(cases):
    left = round(350 - DEMAND)
    assert f"{left} of the units bought, worth {70 * left:,}, will be left" in " ".join(recommendation(cases["BREAKS"]))
    assert "will be left" not in " ".join(recommendation(cases["BROKER"]))


def test_a_plain_buy_under_other_inputs_is_poissons_quantile(cases):
    inputs = {each.name: each for each in cases["PLAIN"].sensitivities}
    assert inputs["Demand"].higher.quantity == poisson.ppf(0.95, 1.2 * DEMAND)
    assert inputs["End of demand"].higher.quantity == poisson.ppf(0.95, DEMAND + 60)
    assert inputs["Service level"].lower.quantity == poisson.ppf(0.9, DEMAND)
    assert next(iter(inputs)) in ("Demand", "End of demand", "List price")
    faster = sum(60 / 365 * 0.95 ** ((day + 0.5) / 365) for day in range(1826))
    declined = cases["PLAIN"].declines[2]
    assert (declined.demand, declined.quantity) == (pytest.approx(faster, rel=0.001), poisson.ppf(0.95, faster))
    assert cases["PLAIN"].declines[0].held_risk > 0.5


def test_a_new_plan_changes_its_choice_where_the_case_says(cases, tmp_path):
    (turn,) = next(each for each in cases["ALL"].sensitivities if each.name == "Redesign cost").turns
    cost, stated = float(turn.value.replace(",", "")), next(item for item in ITEMS if item["item"] == "ALL")
    items = [stated | {"item": f"{share}", "redesign_cost": share * cost} for share in (0.97, 1.03)]
    defaults = {"unit_cost": 100, "lead_time_days": 0, "holding_rate": 0.04, "distribution": "poisson"}
    db = planned(tmp_path, {"defaults": defaults}, items=csv_of(items))
    cheaper, dearer = db.execute("select option from plan.last_buy_options where is_chosen order by item").fetchall()
    assert "redesign" in cheaper[0] and "redesign" not in dearer[0]
    assert {*cheaper, *dearer} == {turn.option, cases["ALL"].chosen.option}


def test_assumptions_name_their_sources(cases):
    held, boxed = ({name: rest for name, *rest in cases[item].assumptions} for item in ("HELD", "BOXED"))
    assert held["Price"] == ["90.00 EUR", "override in overrides.csv, line 3: New quote"]
    assert held["Discount rate"] == ["8% a year", "items.csv, line 7"]
    assert held["Holding"][1] == "[defaults] in runout.toml"
    assert held["Service level"][1] == "Runout's default"
    assert boxed["Price"] == ["150.00 EUR", "items.csv, line 6: 300 USD at 0.5"]
    assert ("Price from 350 units", "70.00 EUR", "price_breaks.csv, line 2") in cases["BREAKS"].assumptions
    assert ("On hand at S", "10 units", "items.csv, line 10") in cases["TREE"].assumptions


def recalculated(book, sheet, cell):
    """A cell's value from the workbook's formulas alone."""
    value = book[sheet][cell].value
    if book[sheet][cell].data_type != "f":
        return value

    def read(other, first, last):
        where = other or sheet
        if not last:
            return recalculated(book, where, first)
        return [recalculated(book, where, each.coordinate) for row in book[where][f"{first}:{last}"] for each in row]

    def sum_if(values, *conditions):
        tests = list(zip(conditions[::2], conditions[1::2], strict=True))
        return sum(v for place, v in enumerate(values) if all(cells[place] == wanted for cells, wanted in tests))

    code = re.sub(r"(?:(\w+)!)?([A-Z]\d+)(?::([A-Z]\d+))?", r"read('\1', '\2', '\3')", value[1:].replace("$", ""))
    functions = {"read": read, "SUM": sum, "SUMIFS": sum_if, "ROUND": round, "YEAR": lambda day: day.year}
    book[sheet][cell] = result = eval(code.replace("^", "**"), functions)
    return result


def test_the_workbooks_formulas_give_its_stored_values(notice, tmp_path):
    write_workbook(notice, tmp_path / "case.xlsx")
    book, stored = (openpyxl.load_workbook(tmp_path / "case.xlsx", data_only=each) for each in (False, True))
    formulas = [(s.title, c.coordinate) for s in book for row in s.iter_rows() for c in row if c.data_type == "f"]
    assert {sheet for sheet, _ in formulas} == {"Summary", "Options", "Years", "Payments"}
    for sheet, cell in formulas:
        assert recalculated(book, sheet, cell) == pytest.approx(stored[sheet][cell].value, abs=0.005), (sheet, cell)
    assert [cell.data_type for cell in book["Summary"]["C"] if cell.value == HOSTILE] == ["s"]


def test_the_page_adds_up_and_fits_the_paper(notice, cases, tmp_path, browser):
    write_page(notice, tmp_path / "case.html")
    page = browser.new_page(viewport={"width": 688, "height": 1000})  # A4 within its margins
    page.emulate_media(media="print")
    page.goto((tmp_path / "case.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    text = " ".join(page.inner_text("body").split())
    assert HOSTILE in text and not page.locator("img").count()
    assert "Buy 350 units (14 box) at 150.00 EUR, for 52,500.00 EUR, by 2026-01-20." in text
    assert cases["CLOSED"].watch.reason in text and "Cash is short" in text
    assert "ENDLESS has no case: it has no end_date" in text
    for table in page.locator("section:has(h3:text('Cost by year')), section:has(h3:text-is('The parts'))").all():
        place = -2 if table.locator("h3").inner_text() == "The parts" else -1
        rows = [row.split("\t") for row in table.locator("tbody tr").all_inner_texts()]
        *years, total = (float(row[place].replace(",", "")) for row in rows)
        assert sum(years) == pytest.approx(total, abs=len(years) / 2)


def test_a_buy_that_counts_on_a_broker_is_not_shown_as_free_of_risk(notice, cases, browser, tmp_path):
    case, page = cases["BROKER"], browser.new_page()
    risk = poisson.sf(case.chosen.quantity, DEMAND)
    write_page(replace(notice, cases=[case]), tmp_path / "case.html")
    page.goto((tmp_path / "case.html").as_uri())
    shown = page.inner_text("dl div:has-text('chance of needing the broker') dd")
    assert float(shown.rstrip("%")) == pytest.approx(100 * risk, abs=0.1)

    write_workbook(replace(notice, cases=[case]), tmp_path / "case.xlsx")
    summary = openpyxl.load_workbook(tmp_path / "case.xlsx")["Summary"]
    (row,) = [row for row in summary.iter_rows(values_only=True) if row[0] == "BROKER"]
    assert row[-2:] == (None, pytest.approx(risk, abs=1e-3))

    write_report(notice.release, tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    told = page.inner_text("#list tr:has(a:text-is('BROKER')) td.words")
    assert risk > 0.9995
    assert told.endswith(", with a broker, to last until 2031-01-01; risk of needing the broker over 99.9%.")


def test_the_command_says_why_a_part_has_no_case(root, say, tmp_path):
    to = ("--to", tmp_path / "case.html")
    said = say("last-buy", root, "PLAIN", "ELSEWHERE", "ENDED", *to)
    assert "ELSEWHERE has no case: ordinary orders can go on until 2031-01-01" in said
    assert f"Last buy of PLAIN: Buy {poisson.ppf(0.95, DEMAND):g} units at" in said
    assert "ENDED has no case: its demand ended on 2025-06-01." in said
    assert "ENDLESS has no case: it has no end_date." in say("last-buy", root, "ENDLESS", *to, status=2)
    assert "There is no item PLAIM in this plan. The nearest: PLAIN" in say("last-buy", root, "PLAIM", *to, status=2)
    assert "The nearest: Acme." in say("last-buy", root, "--supplier", "Acne", *to, status=2)
    assert "No part of Other has a last_order_date" in say("last-buy", root, "--supplier", "Other", *to, status=2)
    assert "should end in .html" in say("last-buy", root, "--to", tmp_path / "case.pdf", status=2)
