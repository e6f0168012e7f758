"""Every item uses 10 a month in 2025, and has one thing wrong with it."""

import pytest

from runout.engine.runner import Runner
from runout.settings import Settings
from runout.stages.order_of_work import CLEAN, READ
from support import planned, rows

SETTINGS = {"as_of": "2026-01-20", "defaults": {"unit_cost": 10, "lead_time_days": 30}}
# For each item: more rows of demand (date, quantity, document), its corrections (date, document, quantity, unit),
# and the months that should not count as 10.
CASES = {
    "project": (["2025-03-12,500,P"], [",P,0,"], {}),
    "halved": (["2025-03-12,500,P", "2025-03-12,100,P"], [",P,30,"], {3: 40}),
    "month": (["2025-03-12,500,P"], ["2025-03-31,,7,"], {3: 7}),
    "raised": ([], ["2025-03-01,,25,"], {3: 25}),
    "boxes": (["2025-03-12,500,P"], [",P,2,box"], {3: 22}),
    "reversed": (["2025-03-12,800,P", "2025-04-02,-792,R"], [",P,8,"], {3: 18}),
    "both_ways": (["2025-03-12,800,P", "2025-04-02,-800,P"], [",P,5,"], {3: 15}),
    "wrong_return": (["2025-06-20,-45,R"], [",R,-4,"], {6: 6}),
    "reused": (["2025-03-12,50,P", "2025-09-12,150,P"], [",P,20,"], {3: 15, 9: 25}),
    "dated": (["2025-03-12,50,P", "2025-09-12,150,P"], ["2025-09-01,P,0,"], {3: 60}),
    "last_word": (["2025-03-12,500,P"], [",P,100,", "2025-03-01,,12,"], {3: 12}),
    "twice": (["2025-03-12,500,P"], ["2025-03-01,,12,", "2025-03-20,,12,"], {3: 12}),
    "conflict": (["2025-03-12,500,P"], ["2025-03-01,,12,", "2025-03-20,,14,"], {3: 510}),
    "misspelt": (["2025-03-12,500,P"], [",Q,0,"], {3: 510}),
    "bare": ([], [",,3,"], {}),
    "blank": ([], ["2025-03-01,,,"], {}),
    "negative": ([], ["2025-03-01,,-3,"], {}),
    "pallets": ([], ["2025-03-01,,3,pallet"], {}),
    "early": ([], ["2015-03-01,,3,"], {}),
    "late": ([], ["2026-03-01,,3,"], {}),
    "open": (["2026-01-05,500,P"], [",P,0,", "2026-01-25,,10,"], {}),
    "overlap": (["2025-03-12,500,P"], [",P,20,"], {3: 30}),
    "scrap": ([], [",S,2,"], {3: 12}),
    "scrap_month": ([], ["2025-03-01,,11,"], {3: 11}),
    "stockout": ([], ["2025-03-01,,13,"], {3: 13}),
    "old": (["2025-03-12,500,P"], [",P,0,", "2025-05-01,,4,"], None),
    "new": ([], ["2025-07-01,,33,"], None),
}
ROWS = [f"{item},,{row}" for item, (_, corrections, _) in CASES.items() for row in corrections]
ROWS += ["nobody,,2025-03-01,,3,", "sited,,2025-03-01,,3,", "sited,,,P,1,", "sited,B,2025-05-01,,4,"]


def usual(item, site="A"):
    return [f"{item},{site},2025-{month:02}-10,10,U{month}" for month in range(1, 13)]


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    demand = [row for item, (more, _, _) in CASES.items() for row in (*usual(item), *(f"{item},A,{m}" for m in more))]
    demand += [*usual("sited"), *usual("sited", "B"), "sited,B,2025-03-12,500,P"]
    terms = {"boxes": "pc,box,6,,", "pallets": "pc,,,,", "old": ",,,new,2"}
    items = [f"{item},A,{terms.get(item, ',,,,')}" for item in (*CASES, "sited")]
    files = {
        "items": [
            "item,site,unit,purchase_unit,units_per_purchase_unit,replaced_by,replacement_factor",
            *items,
            "sited,B,,,,,",
        ],
        "demand": ["item,site,date,quantity,document", *demand],
        "demand again": ["item,site,date,quantity,document", "overlap,A,2025-03-12,500,P"],
        "losses": ["item,site,date,quantity,document", "scrap,A,2025-03-12,25,S", "scrap_month,A,2025-03-12,25,S"],
        "stockouts": ["item,site,from,to", "stockout,A,2025-03-02,2025-03-30"],
        "corrections": ["item,site,date,document,quantity,unit", *ROWS],
    }
    files = {name: "\n".join(lines) for name, lines in files.items()}
    return planned(tmp_path_factory.mktemp("corrected"), SETTINGS, files, (READ, CLEAN))


def usage(db, item, site="A"):
    found = "select month(period_start), quantity from clean.usage where item = ? and site = ? and not missing"
    return dict(db.execute(found, [item, site]).fetchall())


def year(usually=10, **months):
    return dict.fromkeys(range(1, 13), usually) | {int(name[1:]): value for name, value in months.items()}


@pytest.mark.parametrize("item", [item for item, case in CASES.items() if case[2] is not None])
def test_history_counts_as_corrected(db, item):
    assert usage(db, item) == pytest.approx(year() | CASES[item][2])


def test_the_books_stay_as_they_are_and_balance(db):
    assert rows(db, "select sum(quantity) from clean.demand where item in ('project', 'month')") == [(2 * 620,)]
    assert not [
        verdict for verdict in Runner(db, Settings.model_validate(SETTINGS)).check(CLEAN.writes) if verdict.faults
    ]


def test_an_old_parts_correction_passes_on_and_its_successors_speaks_for_both(db):
    assert usage(db, "new") == year(30, m5=10 + 2 * 4, m7=33)
    assert rows(db, "select booked, quantity from clean.corrections where item = 'new'") == [(30, 33)]


def test_a_document_finds_its_site(db):
    assert usage(db, "sited", "A") == year()
    assert usage(db, "sited", "B") == year(m3=11, m5=4)


def test_a_months_excess_comes_off_the_losses_that_caused_it(db):
    assert rows(db, "select demand, scrap from clean.usage where item = 'scrap_month' and is_stated") == [(10, 1)]


def test_the_open_periods_corrections_wait(db):
    assert rows(db, "select distinct item from clean.corrections where not in_force") == [("open",)]


def test_each_doubtful_row_is_told_with_its_line_and_no_other(db):
    told = rows(db, "select line, message from audit.problems where file = 'corrections.csv' order by line")
    expected = [
        ("reused", "booked in 2 months"),
        ("conflict", f"disagrees with line {ROWS.index('conflict,,2025-03-20,,14,') + 2} of corrections.csv"),
        ("conflict", "on the month from 2025-03-01"),
        ("misspelt", "under the document Q"),
        ("bare", "neither a document nor a date"),
        ("blank", "quantity"),
        ("negative", "is negative"),
        ("pallets", "is in pallet"),
        ("early", "before history starts"),
        ("late", "yet to come"),
        ("nobody", "Check its spelling"),
        ("sited", "fits the sites A, B"),
    ]
    assert [ROWS[line - 2].split(",")[0] for line, _ in told] == [item for item, _ in expected]
    assert all(words in message for (_, message), (_, words) in zip(told, expected, strict=True))


def test_a_week_is_corrected_over_pooled_sites_but_not_for_one_of_them(cleaned):
    mondays = [f"2025-12-{day:02}" for day in (1, 8, 15, 22)]
    result = cleaned(
        {"period": "week", "as_of": "2025-12-29"},
        {"sales corrections": "item,site,date,quantity\nA,,2025-12-14,3\nA,N,2025-12-15,0\n"},
        items="item\nA\n",
        demand="item,site,date,quantity\n" + "".join(f"A,{site},{day},5\n" for day in mondays for site in "NS"),
        **{"inventory corrections": "item,date,quantity\nA,2025-12-01,99\n"},
    )
    assert list(result.series("A", "clean.usage").values()) == [10, 3, 10, 10]
    assert result.problems("correction_not_used")["line"].tolist() == [3]
