import duckdb
import pandera.pandas as pa
import pytest

from runout.errors import RunoutError
from runout.warehouse import checks, sql, writing
from runout.warehouse.table import ITEM, KEY, QUANTITY, column, day, number, table, text
from runout.warehouse.verdicts import require_passed

LOTS = table(
    "plan.lots",
    "Lots.",
    KEY,
    [pa.Check(lambda lots: lots["low"] <= lots["high"], name="low_below_high")],
    **ITEM,
    kind=text("Kind", "a", "b"),
    low=number("Low", 0),
    high=column(QUANTITY, "High"),
    spare=number("Spare", nullable=True),
    due=day("Due", nullable=True),
)


@pytest.fixture
def db(tmp_path, monkeypatch):
    monkeypatch.setattr(sql, "FOLDER", tmp_path)
    monkeypatch.setattr(checks, "CHUNK_ROWS", 2048)
    db = duckdb.connect()
    writing.create(db, LOTS)
    db.execute("insert into plan.lots select 'P' || i, '', 'a', 1, 2, null, null from range(5000) as numbers(i)")
    return db


def faults(db):
    return [fault for verdict in checks.check(db, LOTS, {"as_of": "2026-01-01"}) for fault in verdict.faults]


def test_a_sound_table_passes_and_so_does_an_empty_one(db):
    assert faults(db) == []
    db.execute("delete from plan.lots")
    assert faults(db) == []


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("low = -1", "low fails greater_than_or_equal_to(0)"),
        ("kind = 'c'", "kind fails isin"),
        ("kind = null", "kind fails not_nullable"),
        ("spare = 'inf'", "spare fails finite"),
        ("spare = 'nan'", "spare fails finite"),
        ("low = 3", "a row fails low_below_high"),
    ],
)
def test_a_bad_value_in_the_last_chunk_is_found_by_its_key(db, change, expected):
    db.execute(f"update plan.lots set {change} where item = 'P4999'")
    (fault,) = faults(db)
    assert expected in fault
    assert "item='P4999'" in fault


def test_a_key_repeated_across_chunks_is_found(db):
    db.execute("update plan.lots set item = 'P0' where item = 'P4999'")
    assert faults(db) == ["more than one row has item='P0', site=''"]


def test_columns_must_be_those_declared(db):
    db.execute("alter table plan.lots add extra integer; alter table plan.lots alter low type varchar")
    assert faults(db) == [
        "column low is VARCHAR, but is declared DOUBLE",
        "column extra is INTEGER, but is declared nowhere",
    ]


def test_a_sql_check_names_its_offending_rows(db, tmp_path):
    folder = tmp_path / "order" / "checks" / "plan.lots"
    folder.mkdir(parents=True)
    (folder / "none_late.sql").write_text(
        "-- No lot is late.\nselect item, due from plan.lots where due < $as_of::date"
    )
    assert checks.checks_of(LOTS)["none_late"] == "No lot is late."
    assert faults(db) == []
    db.execute("update plan.lots set due = '2025-12-31' where item like 'P7_'")
    with pytest.raises(RunoutError, match=r"check none_late: No lot is late.* 10 row.*item='P70', due=2025-12-31"):
        require_passed(checks.check(db, LOTS, {"as_of": "2026-01-01"}))
