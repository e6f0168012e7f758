"""A buyer's morning, in a real browser and with the real command."""

import csv
import json
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from scipy.stats import poisson

from browsing import amount, table_of
from desk_support import HOSTILE
from runout.warehouse.lock import exclusive
from runout.workspace import Workspace
from toy import ask


@contextmanager
def running(root, port=0):
    """Gives the desk's address, and ends it with Ctrl-C."""
    command = [sys.executable, "-m", "runout.cli", "desk", root, "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as desk:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", desk.stdout.readline())[0]
        finally:
            desk.send_signal(signal.SIGINT)
            said, complaints = desk.communicate(timeout=60)
    assert (desk.returncode, said, "Traceback" in complaints) == (0, "The desk is closed.\n", False)


@pytest.fixture
def page(browser):
    page, mishaps = browser.new_page(), []
    page.set_default_timeout(40_000)
    page.on("pageerror", mishaps.append)
    page.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: "Content Security Policy" in message.text and mishaps.append(message.text))
    yield page
    page.close()
    assert mishaps == []


def settled(page, shown="body"):
    page.wait_for_selector(shown)
    page.wait_for_selector("body[aria-busy=false]:not([data-saving])")


def keys(page, *pressed, until="body"):
    for key in pressed:
        page.keyboard.press(key)
    settled(page, until)


def answer(page, *fields):
    """Fills the open form from the keyboard, and sends it."""
    page.wait_for_selector("dialog.asking")
    for place, text in enumerate(fields):
        if place:
            page.keyboard.press("Tab")
        page.keyboard.type(text)
    page.keyboard.press("Enter")
    page.wait_for_selector("dialog.asking", state="detached")
    settled(page)


def lines(page):
    """{item: (state, quantity)}"""
    cells = table_of(page, "table.work")
    return {part.split("\n")[0]: (state.split()[0], amount(quantity)) for part, state, quantity, *_ in cells}


def test_a_morning_survives_a_restart_and_a_replan(page, plant):
    root, workspace = plant, Workspace.at(plant)
    proposed = dict(ask(workspace, "select item, quantity from plan.orders"))
    with running(root) as address:
        page.goto(address)
        settled(page, "#buyer")
        page.click("#buyer")
        answer(page, "Ann")
        keys(page, "?", until="text=Undo the line's decision")
        keys(page, "Escape", "b", until="table.work")
        assert [row[0] for row in table_of(page, "table.work")] == [HOSTILE, "Abe", "Zed"]
        keys(page, "j", "Enter", until="#source")
        assert list(lines(page)) == ["casing", "shaft", "seal", "washer"]

        keys(page, "j", "a")
        short = 5000 - 80 * proposed["shaft"]
        assert f"{short:,.0f} short of the minimum of 5,000" in page.inner_text("#total")
        keys(page, "a", "k")
        keys(page, "u")
        assert lines(page)["seal"] == ("Undecided", proposed["seal"])
        keys(page, "r")
        answer(page, HOSTILE)
        keys(page, "j")
        assert "Needs review" in page.inner_text("tr:focus")
        while "Needs review" in page.inner_text("tr:focus"):
            keys(page, "w")
            answer(page, "Closed long ago")
        assert "Acknowledged by Ann" in page.inner_text("tr:focus")

        keys(page, "k", "k", "k", "c")
        page.keyboard.type("100")
        page.wait_for_selector("#weighed[aria-busy=false]")
        weighed = {title: sides for title, *sides in table_of(page, "#weighed")}
        assert weighed["Value, EUR"] == [f"{500 * proposed['casing']:,.0f}", "50,000"]
        assert weighed["Risk of running short"][1] == "over 99.9%"  # a year takes 120
        answer(page, "", "Budget")
        page.wait_for_selector("tr:has-text('casing') .weighed:text-is('over 99.9%')")
        keys(page, "Enter", until="#deciding button")
        page.click("#try-open")
        page.fill("#try-end", "2026-10-01")
        page.click("#try")
        page.wait_for_selector("#tried[aria-busy=false]")
        assert proposed["casing"] - amount(table_of(page, "#tried")[0][2]) == pytest.approx(30, abs=5)
        keys(page, "Escape", until="tr:focus-within")
        keys(page, "A")
        answer(page)
        assert "The minimum of 5,000 is met" in page.inner_text("#total")
        keys(page, "p", until="text=Place 1 order")
        keys(page, "Enter", until="text=Placed 1 order")

        keys(page, "Escape", "n", until="#source:has-text('Zed')")
        keys(page, "Enter", until="#deciding button")
        page.click("[data-focus='bar 2025-11-01']")
        answer(page, "9", "Keyed twice")
        page.goto(f"{address}/#buy")
        settled(page, "#find")
        keys(page, "Enter", until="#source")
        keys(page, "a")

    page.wait_for_selector("#tools.offline")
    with running(root, address.rpartition(":")[2]):
        with exclusive(workspace):
            page.click("#replan")
            page.wait_for_selector("text=This plan had other settings")
            assert [row[:2] for row in table_of(page, "dialog.asking")] == [
                ["Date of the plan", "2026-01-01"],
                ["horizon_months", "6"],
                ["defaults.order_cost", "49.0"],
            ]
            page.uncheck("[name=horizon_months]")
            page.click("dialog.asking .primary")
            page.wait_for_selector("#replanning >> text=Waiting for another run")
        assert (
            page.wait_for_selector("#replanning:not([data-state=running])", timeout=400_000).get_attribute("data-state")
            == "done"
        )
        keys(page, "Escape", until="#plan-run:has-text('run 2')")
        assert lines(page) == {HOSTILE: ("Approved", proposed[HOSTILE])}
        page.goto(f"{address}/#buy?supplier=Abe")
        settled(page, "#source:has-text('Abe')")
        placed = {"casing": 100, "shaft": proposed["shaft"], "washer": proposed["washer"]}
        after = lines(page)
        # The cut last buy's remainder is proposed again, as long as the supplier takes orders.
        assert after == {
            "casing": ("Undecided", proposed["casing"] - 100),
            "seal": ("Rejected", proposed["seal"]),
            **{item: ("Placed", placed[item]) for item in ("shaft", "washer")},
        }
        assert HOSTILE in page.inner_text("tr[data-state=rejected]")
        keys(page, "p", until="text=Nothing to place")
        keys(page, "Escape")
        page.click("nav >> text=Placed")
        settled(page, "#view >> text=RO-00001")
        assert len(table_of(page, "#view")) == 1
        with page.expect_download() as download:
            page.click("text=CSV")
        with download.value.path().open(newline="") as file:
            assert {row["item"]: float(row["quantity"]) for row in csv.DictReader(file)} == placed
        with page.expect_popup() as printed:
            page.click("a:text-is('Print')")
        assert "Pump casing" in printed.value.inner_text("body")

    assert dict(ask(workspace, "select item, on_order from clean.items where on_order > 0")) == placed
    assert ask(workspace, "select booked, quantity, reason from clean.corrections") == [(900, 9, "Keyed twice (Ann)")]
    [(stored,)] = ask(workspace, "select settings from audit.runs where run_id = 2")
    kept = json.loads(stored)
    assert (kept["as_of"], kept["horizon_months"], kept["defaults"]["order_cost"]) == ("2026-01-01", 12, 49)
    assert ask(workspace, "select distinct who from history.decisions") == [("Ann",)]


def test_the_risk_of_a_buy_that_counts_on_a_broker_is_that_of_needing_one(special_cases, tmp_path, page):
    root = shutil.copytree(special_cases, tmp_path / "plant", symlinks=True)
    [(bought,)] = ask(Workspace.at(root), "select quantity from plan.orders where item = 'now'")

    def risk(units, years=5):
        return pytest.approx(100 * poisson.sf(units, 60 * (365 * years + 1) / 365), abs=0.6)

    def of_broker(selector):
        page.wait_for_selector(f"{selector}:has-text('of needing the broker')")
        words = page.inner_text(f"{selector}:has-text('of needing the broker')")
        return [float(each) for each in re.findall(r"([\d.]+)%", words)]

    with running(root) as address:
        page.goto(f"{address}/#orders")
        assert of_broker("#list td.number") == [risk(bought)]
        page.goto(f"{address}/#parts?part=closed")
        assert of_broker("#lead > div") == [risk(300)]
        page.goto(f"{address}/#parts?part=later")
        settled(page, "#lead:has-text('Risk of running short')")

        page.goto(f"{address}/#buy?supplier=Acme")
        assert of_broker("table.work td.number") == [risk(bought)]
        keys(page, "c", until="dialog.asking")
        page.fill("dialog.asking input[name=quantity]", "310")
        page.wait_for_selector("#weighed[aria-busy=false]")
        assert of_broker("#weighed tr") == [risk(bought), risk(310)]

        tried = page.request.get(f"{address}/api/whatif?item=now&end_date=2030-01-01").json()
        assert 100 * tried["before"]["broker_risk"] == risk(bought)
        assert 100 * tried["after"]["broker_risk"] == risk(tried["after"]["quantity"], years=4)
