"""Finding our lines in the ERP's, and telling a warning's facts from its date."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runout.decisions.facts import has_same_facts
from runout.stages.clean.matching import Awaited, ErpLine, Sighting, in_balance, in_lines, in_totals

DAY = date(2026, 1, 1)
FIRST, SECOND = Awaited(1, "", 100, DAY, 1, "RO-00001"), Awaited(2, "", 50, DAY, 1, "RO-00002")
APPROVAL = replace(FIRST, order_id=None)


def erp(quantity, mark="P1", **more):
    return ErpLine(**{"site": "", "mark": mark, "quantity": quantity, "order_date": DAY} | more)


def seen(awaited, lines, earlier=()):
    placed = {(line.order_id, line.site) for line in awaited if line.order_id}
    return {found.decision for found in in_lines(awaited, lines, earlier, placed)}


@pytest.mark.parametrize(
    ("awaited", "lines", "expected"),
    [
        ([FIRST, SECOND], [erp(50)], {2}),
        ([FIRST, SECOND], [erp(150)], {1, 2}),
        ([FIRST, SECOND], [erp(120)], {1}),
        ([FIRST, SECOND], [erp(60), erp(40, "P2")], {1}),
        ([FIRST, SECOND], [erp(100, our_number="RO-00002")], {2}),
        ([FIRST], [erp(0, our_number="RO-00001")], {1}),
        ([FIRST], [erp(0)], set()),
        ([FIRST], [erp(100, order_date=DAY - timedelta(1))], set()),
        ([replace(FIRST, known=["P1"])], [erp(100)], set()),
        ([FIRST], [erp(100, is_transfer=True)], set()),
        ([FIRST], [erp(100, site="B")], set()),
        ([FIRST], [erp(100, site="B", our_number="RO-00001")], {1}),
        ([FIRST, replace(FIRST, number=2, site="B")], [erp(100, site="B", our_number="RO-00001")], {2}),
        ([FIRST], [erp(100, order_date=None)], {1}),
        ([FIRST], [erp(70, order_date=None, is_nameless=True)], set()),
        ([replace(FIRST, has_lapsed=True), replace(FIRST, number=2)], [erp(100)], {2}),
        ([APPROVAL], [erp(5)], set()),
        ([APPROVAL], [erp(90)], {1}),
    ],
)
def test_which_of_our_lines_the_erp_shows(awaited, lines, expected):
    assert seen(awaited, lines) == expected


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 4).map(lambda n: 25 * n), min_size=1, max_size=6), st.randoms())
def test_night_after_night_every_unit_counts_once(quantities, random):
    """The ERP enters our lines under its own numbers, one a night, in any order."""
    awaited = [Awaited(n, "", units, DAY, 1, f"RO-{n:05}") for n, units in enumerate(quantities)]
    lines, earlier = [], []
    for night, units in enumerate(random.sample(quantities, len(quantities))):
        lines.append(erp(units, f"P{night}"))
        earlier += in_lines(awaited, lines, list(earlier), set())
        awaited = [line for line in awaited if line.number not in {found.decision for found in earlier}]
        assert Counter(line.quantity for line in (*awaited, *lines)) == Counter(quantities)


@pytest.mark.parametrize(
    ("on_hand", "on_order", "earlier", "expected"),
    [
        (10, 100, [], []),
        (10, 200, [], [1]),
        (10, 250, [], [1, 2]),
        (110, 0, [], []),  # the older order came
        (110, 100, [], [1]),  # and ours was entered
        (10, 200, [Sighting(1, "", 100, run_id=2)], []),
    ],
)
def test_without_a_purchases_file_a_rise_of_on_order_shows_a_line(on_hand, on_order, earlier, expected):
    awaited = [replace(line, on_hand=10, on_order=100) for line in (FIRST, SECOND)[len(earlier) :]]
    assert [found.decision for found in in_totals(awaited, on_hand, on_order, earlier, DAY)] == expected


@pytest.mark.parametrize(
    ("on_hand", "on_order", "used", "has_lines", "expected"),
    [
        (110, 100, 0, True, [1]),
        (30, 100, 80, True, [1]),
        (80, 100, 80, True, [1, 2]),
        (110, 0, 0, True, []),  # the older order came
        (900, 100, 0, True, []),  # a stock count
        (10, 200, 0, True, []),  # an open line that is not ours
        (10, 100, 100, False, [1]),  # a steady month: one order came, ours was entered, and as much was used
        (0, 100, 110, False, []),  # demand that was not met
    ],
)
def test_a_line_that_no_export_caught_shows_in_the_balance(on_hand, on_order, used, has_lines, expected):
    awaited = [replace(line, on_hand=10, on_order=100, used_since=used) for line in (FIRST, SECOND)]
    assert [found.decision for found in in_balance(awaited, on_hand, on_order, [], has_lines=has_lines)] == expected


@pytest.mark.parametrize(
    ("then", "now", "is_estimate", "is_same"),
    [
        ("The file is 12 days old, past (7).", "The file is 15 days old, past (7).", False, True),
        ("The file is 12 days old, past (7).", "The file is 9 days old, past (7).", False, False),
        ("5 units were due before 2026-01-01.", "5 units were due before 2026-01-04.", False, True),
        ("5 units were due before 2026-01-01.", "8 units were due before 2026-01-04.", False, False),
        ("It ends on 2026-01-01.", "It ends on 2026-03-01.", True, False),
        ("1,000 units, or 12.5%.", "1,040 units, or 12.9%.", True, True),
        ("1,000 units.", "1,040 units.", False, False),
        ("1,000 units.", "1,500 units.", True, False),
        ("Its parent A-100 ends.", "Its parent A-101 ends.", True, False),
    ],
)
def test_three_days_later_a_warning_has_the_same_facts_or_not(then, now, is_estimate, is_same):
    assert has_same_facts(then, now, 3, is_estimate=is_estimate) == is_same
