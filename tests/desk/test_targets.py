"""Classes and targets, as the desk shows them."""

import pytest

from support import UP_TO_ORDERS

SETTINGS = """
[defaults]
lead_time_months = 1
on_hand = 0
order_cost = 0
distribution = "poisson"
annual_demand = 120
backorder_cost = 1000
[classes.A]
fill_rate = 0.98
[classes.B]
service_level = 0.9
"""
ITEMS = """
    item,unit_cost,end_date,last_order_date
    LAST,{},2027-01-01,2026-01-15
    NEXT,200,,
    THIRD,60,,
    LEAST,40,,
"""


@pytest.fixture(scope="module")
def root(publish, tmp_path_factory):
    """NEXT is B, until LAST becomes cheaper."""
    root = tmp_path_factory.mktemp("targets")
    publish(root, SETTINGS, items=ITEMS.format(1500), stages=UP_TO_ORDERS)
    return publish(root, SETTINGS, items=ITEMS.format(700))


def test_explain_names_the_class_and_its_target(root, say):
    said = say("explain", root, "NEXT")
    assert "ABC class A from its demand in a year, worth 24,000.00; the items above it make 70%" in said
    assert "fill rate 98% from [classes.A]" in said
    assert "backorder cost" not in said
    assert "service level 90% from [classes.B]" in say("explain", root, "THIRD")


def test_diff_names_the_class_as_the_cause(root, say):
    assert "NEXT 26 27 +200 class: target of class B -> A; service level 90% -> none" in say("diff", root)


def test_one_item_alone_is_ranked_among_the_others(root, say):
    """NEXT is the last of class A, and stays in it at a lower price."""
    assert "target of class" not in say("whatif", root, "--item", "NEXT", "--set", "unit_cost=150")
    assert "target of class A B" in say("whatif", root, "--item", "NEXT", "--set", "unit_cost=50")


def test_the_case_for_a_last_buy_gives_its_fill_rate(root, say, tmp_path):
    say("last-buy", root, "LAST", "--to", tmp_path / "case.html")
    assert "98% of demand until the end is served" in (tmp_path / "case.html").read_text()
