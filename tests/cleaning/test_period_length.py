import pytest

from support import monthly, planned, rows


@pytest.mark.parametrize(
    ("period", "quantities", "day", "warns"),
    [
        ("week", [5] * 12, 1, True),
        ("week", [5] * 12, 2, False),
        ("month", [5, 0, 0] * 8, 1, True),
        ("month", [5] * 12, 1, False),
    ],
)
def test_totals_of_longer_periods_are_flagged(tmp_path, period, quantities, day, warns):
    demand = "item,date,quantity\n" + monthly("A", quantities, day=day)
    db = planned(tmp_path, {"period": period}, items="item,unit_cost,lead_time_days\nA,1,5\n", demand=demand)
    assert rows(db, "select count(*) from audit.problems where code = 'period_too_short'") == [(int(warns),)]
