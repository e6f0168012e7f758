"""The desk shows the order as it is: held, cut, blocked or moved."""

import pytest

from runout.desk.report import ListQuery, Pages


@pytest.fixture
def root(special_cases):
    return special_cases


def test_a_held_last_buy_needs_attention_at_its_real_risk(root, opened):
    pages = Pages(opened(root))
    rows = pages.rows(ListQuery("attention"))["rows"]
    buys = {row["item"]: row for row in rows if row["kind"] == "last_order" and row["item"] != "now"}
    assert {name: (row["detail"], row["quantity"]) for name, row in buys.items()} == {
        "held": ("held", 0),
        "cut": ("held", 50),
    }
    assert all(row["chance"] > 0.99 and row["value"] > 3600 for row in buys.values())
    assert [row["detail"] for row in rows if row["item"] == "stopped"] == ["closed"]
    curve = pages.part("cut")["curve"]
    assert curve["risk"][curve["quantity"].index(50)] > 0.99


def test_explain_gives_the_real_buy_the_floor_and_the_block(root, say):
    assert "With a buy of 50, the chance of running short is " in say("explain", root, "cut")
    assert "min_service_level 99% from the items file" in say("explain", root, "plain")
    assert "No order: it is blocked" in say("explain", root, "stopped")
    assert "Transfer " in say("explain", root, "made", "--site", "Shop")


def test_exports_call_a_transfer_a_transfer_and_give_a_blocked_item_no_levels(root, say, tmp_path):
    say("export", root, "--to", tmp_path / "orders.csv")
    [made] = [line for line in (tmp_path / "orders.csv").read_text().splitlines() if "made" in line]
    assert ",transfer," in made
    say("export", root, "--min-max", "below", "--to", tmp_path / "levels.csv")
    assert "the item is blocked" in (tmp_path / "levels.csv").read_text()


def test_whatif_sets_and_lifts_a_block(root, say):
    assert "it is blocked" in say("whatif", root, "--item", "plain", "--set", "blocked=yes")
    assert "Order " in say("whatif", root, "--item", "stopped", "--set", "blocked=false")
    assert "should be true or false" in say("whatif", root, "--item", "plain", "--set", "blocked=3", status=2)
