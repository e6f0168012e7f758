from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runout.errors import UnusableInput
from runout.ingest.aliases import header_aliases, plain
from runout.ingest.cells import BadCell, read_cell
from runout.ingest.currencies import currency_of
from runout.ingest.dates import DAY_FIRST, MONTH_FIRST, date_readings, format_for, read_date
from runout.ingest.file_dates import date_in_name
from runout.ingest.formats import Format
from runout.ingest.numbers import read_number
from runout.inputs import KINDS, columns_of


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("1.200,5-", ",", "-1200.5"),
        ("(1,200.50)", ".", "-1200.5"),
        ("($1,200.50)", ".", "-1200.5"),
        ("-$3", ".", "-3"),
        ("1 200,50 €", ",", "1200.5"),
        ("1\u202f200", ",", "1200"),
        ("CHF 1'200.5", ".", "1200.5"),
        ("12,-", ",", "12"),
        ("\u22124", ".", "-4"),
        ("1,5E+03", ",", "1500"),
        ("12,34,567", ".", "1234567"),
        ("'-3.0", ".", "-3"),
        ('="-3,5"', ",", "-3.5"),
        ("=12.5", ".", "12.5"),
        ("ARS 2500.00", ".", "2500"),
        ("1.200,50 RON", ",", "1200.5"),
        ("-KES1,200", ".", "-1200"),
        ("Rs. 1,200", ".", "1200"),
        (".5", ".", "0.5"),
        ("\uff11\uff0e\uff15", ".", "1.5"),
    ],
)
def test_numbers(text, decimal, number):
    assert read_number(text, decimal) == Decimal(number)


@pytest.mark.parametrize(
    "text",
    ["1,20", "0,200", "1.2.3", "1 2", "1$2", "--1", "(-1)", "nan", "inf", "1_000", "10²", "3 kg", "e5", "$", "."],
)
def test_what_is_no_number(text):
    assert read_number(text, ".") is None


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("ARS 25.00", "ARS"),
        ("7,5 €", "EUR"),
        ("R$ 3", "BRL"),
        ("US$3", "USD"),
        ("$3", None),
        ("3 kr", None),
        ("3", None),
    ],
)
def test_a_price_names_its_currency_only_where_the_sign_has_one_meaning(text, code):
    assert currency_of(text) == code


@pytest.mark.parametrize(
    ("text", "words"), [("5 KGS", "unit"), ("5 PCS", "not a number"), ("=E2+F2", "formula"), ("=1+1", "formula")]
)
def test_what_is_no_quantity(text, words):
    with pytest.raises(BadCell, match=words):
        read_cell(text, columns_of("items")["on_hand"], Format())


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("2025/3/4", "2025-03-04"),
        ("'2025-03-04", "2025-03-04"),
        ("20250304", "2025-03-04"),
        ("2025-03-04T23:59:59.5+02:00", "2025-03-04"),
        ("4-Mar-25", "2025-03-04"),
        ("04MAR2025", "2025-03-04"),
        ("4. März 2025", "2025-03-04"),
        ("4 de marzo de 2025", "2025-03-04"),
        ("Tuesday, March 4th, 2025 1:05 PM", "2025-03-04"),
        ("2025年3月4日", "2025-03-04"),
        ("45720", "2025-03-04"),
        ("45720,75", "2025-03-04"),
        ("JAN96", "1996-01-01"),
        ("Dec-25", "2025-12-01"),
        ("March 2025", "2025-03-01"),
        ("Mar2025", "2025-03-01"),
        ("2025-W01", "2024-12-30"),
        ("2020-W53-7", "2021-01-03"),
        ("KW 10/2025", "2025-03-03"),
        ("Q3 2025", "2025-07-01"),
    ],
)
def test_dates_with_one_reading(text, day):
    assert read_date(text).start == date.fromisoformat(day)


@pytest.mark.parametrize(
    "text", ["2025-02-30", "2025-W53", "31/31/2025", "2025", "Smarch 2025", "12", "4 Mar", "Q5 2025"]
)
def test_what_is_no_date(text):
    assert date_readings(text) == {}


@pytest.mark.parametrize("text", ["03/04/2025", "3.4.25", "03-04-05", "03042025", "2025-03", "03/2025", "202503"])
def test_the_format_that_a_refusal_suggests_gives_the_reading_it_stands_for(text):
    readings = date_readings(text)
    assert len(readings) > 1
    assert {reading: read_date(text, None, format_for(text, reading)) for reading in readings} == readings


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("stock 2026-01-05.csv", date(2026, 1, 5)),
        ("stock_20260105_0630.csv", date(2026, 1, 5)),
        ("stock202601050630.csv", date(2026, 1, 5)),
        ("stock 1000 2026_01_05.csv", date(2026, 1, 5)),
        ("stock 28.01.2026.xlsx", date(2026, 1, 28)),
        ("stock 2000 01.01.2026.xlsx", date(2026, 1, 1)),
        ("stock 5 Jan 2026.csv", date(2026, 1, 5)),
        ("stock 1000 2026.csv", None),
        ("stock 10 plant 2026.csv", None),
        ("stock 2026-01.csv", None),
        ("2026-01-05/stock (1).csv", None),
    ],
)
def test_dates_in_names(name, day):
    assert date_in_name(name, strictly=True) == day


def test_a_snapshot_whose_name_has_two_readings_is_refused():
    with pytest.raises(UnusableInput, match="two readings"):
        date_in_name("stock 05.01.2026.csv", strictly=True)
    assert date_in_name("stock 05.01.2026.csv", "%d.%m.%Y", strictly=True) == date(2026, 1, 5)


def test_every_column_answers_to_its_own_name():
    for kind in KINDS:
        assert all(header_aliases(kind)[plain(name)] == (name, 0) for name in columns_of(kind))


PIECES = [*"0123456789", *".,-/ ()%$€eEWQT:'+#", "2025", "9999", "Jan", "\ufdd0", "٣", "²", "e999", "00"]


@settings(max_examples=600, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(max_size=12))
def test_any_text_is_a_value_in_range_or_a_bad_cell(text):
    forms = [Format(), Format(","), Format(DAY_FIRST), Format(MONTH_FIRST, "%m/%d/%y"), Format(in_percent=True)]
    for name in ("on_hand", "service_level", "end_date", "method"):
        for form in forms:
            if name != "end_date" and form.reading not in (None, ","):
                continue
            try:
                value = read_cell(text, columns_of("items")[name], form)
            except BadCell:
                continue
            in_range = {
                "on_hand": lambda v: abs(v) <= 10**11,
                "service_level": lambda v: 0 < v < 1,
                "end_date": lambda v: 1950 <= v.year < 2200,
                "method": lambda v: v in columns_of("items")["method"].choices,
            }
            assert value is None or in_range[name](value)
