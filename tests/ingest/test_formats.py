"""One number or date format for a column."""

import pytest

from reading_support import column, declared, ledger, problems, read, refusal


def demand(dates=None, quantities=None, separator=";", header="date"):
    dates, quantities = dates or ["2025-01-01"] * len(quantities), quantities or ["1"] * len(dates)
    rows = [("item", header, "quantity"), *zip("A" * len(dates), dates, quantities, strict=True)]
    return {"demand": "\n".join(map(separator.join, rows))}


@pytest.mark.parametrize(
    ("written", "days"),
    [
        (["03/04/2025", "13/04/2025"], ["2025-04-03", "2025-04-13"]),
        (["03/04/2025", "4/13/2025 9:30"], ["2025-03-04", "2025-04-13"]),
        (["01/01/2025", "02/02/2025"], ["2025-01-01", "2025-02-02"]),
        (["03.04.25", "13.04.25"], ["2025-04-03", "2025-04-13"]),
        (["2025-03", "2025-04"], ["2025-03-01", "2025-04-01"]),
        (["202503", "202530"], ["2025-01-13", "2025-07-21"]),
    ],
)
def test_one_cell_settles_the_dates_of_all(tmp_path, written, days):
    assert column(read(tmp_path, demand(written)), "typed.demand", "date::text") == days


def test_a_header_tells_numbered_weeks_from_months(tmp_path):
    assert ledger(read(tmp_path, demand(["2025-03"], header="Week"))) == [("A", "2025-01-13", 1)]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (demand(["03/04/2025", "05/11/2025"]), ["line 2", "3 April 2025 or 4 March 2025", 'date_format = "%d/%m/%Y"']),
        (demand(["25/04/13", "25/04/14"]), ['date_format = "%y/%m/%d"']),
        (demand(["13/04/2025", "04/14/2025", "01/02/2025"]), ["mixes formats", "on line 3"]),
        (demand(quantities=["3", "1.200"]), ["line 3", "1.2 or 1200", 'decimal = ","']),
        (demand(quantities=["3", "1.200"], separator=","), ["1.2 or 1200"]),
        (demand(quantities=['"1,200"'], separator=","), ["1200 or 1.2"]),
        (demand(quantities=["1,5", "2.5"]), ["mixes formats"]),
    ],
)
def test_two_readings_are_refused_with_the_setting(tmp_path, files, words):
    message = refusal(tmp_path, files)
    assert all(word in message for word in ["demand.csv", '[files."demand.csv"]', *words]), message


def test_settings_settle_them(tmp_path):
    files = demand(["03/04/2025", "3.5.25 10:00", "2025-06-07"], ["1.200", "2", "3"])
    db = read(tmp_path, files, declared("DEMAND*", date_format="%d/%m/%Y", decimal=","))
    assert ledger(db) == [("A", "2025-04-03", 1200), ("A", "2025-05-03", 2), ("A", "2025-06-07", 3)]


def test_evidence_comes_from_the_whole_file(tmp_path, monkeypatch):
    monkeypatch.setattr("runout.ingest.decoding.CHUNK_BYTES", 2000)
    db = read(tmp_path, demand(["01/02/2025"] * 900 + ["01/30/2025"], ["1.200"] * 900 + ["0,5"]))
    assert set(ledger(db)) == {("A", "2025-01-02", 1200), ("A", "2025-01-30", 0.5)}


def test_columns_lend_each_other_evidence(tmp_path):
    db = read(tmp_path, {"items": "item;unit_cost;on_hand;start_date;end_date\nA;2,5;1.200;28.01.2020;01.02.2030"})
    assert db.execute("select on_hand, end_date::text from typed.items").fetchall() == [(1200, "2030-02-01")]


def test_a_slip_among_many_is_one_bad_row(tmp_path):
    db = read(tmp_path, demand(quantities=["1,5"] * 20 + ["1.200", "2.5"]))
    assert column(db, "typed.demand", "quantity")[-1] == 1200
    assert problems(db) == [("bad_row", 23)]


def test_plain_csv_has_a_decimal_point(tmp_path):
    db = read(tmp_path, {"items": "item,unit_cost\nA,1.125\nB,3", **demand(quantities=["1.125", "3"], separator=",")})
    assert column(db, "typed.items", "unit_cost") == [1.125, 3]
    assert problems(db, "code, file") == [("decimal_assumed", "demand.csv")]


def test_rates_may_be_percentages(tmp_path):
    db = read(tmp_path, {"items": "item;service_level;Holding rate (%)\nA;97,5 %;8\nB;0,9;0,5\nC;95;20"})
    assert db.execute("select service_level, holding_rate from typed.items").fetchall() == [(0.975, 0.08), (0.9, 0.005)]
    assert "Write 0.95 or 95%" in problems(db, "message")[0][0]


def test_mixed_currency_signs_are_a_warning(tmp_path):
    assert problems(read(tmp_path, {"items": "item,unit_cost\nA,$3\nB,4 €"})) == [("mixed_currencies", None)]
