"""Launches and corrections, from the files to explain, whatif and the desk's own file."""

import shutil
import tomllib
from datetime import date

import numpy as np
import pytest

from runout.desk.corrections import add_correction, remove_correction
from runout.errors import UnusableInput
from runout.evidence.rewind import remember_today, rewind
from runout.forecasting.forecast import Forecast
from runout.forecasting.likeness import blend
from runout.stages.scratch import touched_by
from runout.warehouse.release import open_release
from runout.workspace import DESK_CORRECTIONS, Workspace
from support import monthly, planned, rows

SETTINGS = "horizon_months = 1\n[defaults]\nunit_cost = 10\nlead_time_days = 30\ndistribution = 'gamma'\n"
DRAW = np.random.default_rng(4)
STEADY = DRAW.poisson(100, 48)
SEASON = np.array([40, 40, 60, 100, 160, 200, 200, 160, 100, 60, 40, 40])
USE = {
    "OLD": STEADY,
    "SUMMER": DRAW.poisson(np.tile(SEASON, 4)),
    "GONE": [*STEADY[:30], *[0] * 18],
    "REPLACED": STEADY,
    "PART": STEADY,
    "month_1": [200],
    "four_days": [6],
    "first_sample": [2],
    "month_6": DRAW.poisson(200, 6),
    "month_40": STEADY[:40] * 2,
    "twin_40": STEADY[:40] * 2,
    "winter_born": [20, 20],
    "typo": [*STEADY[:40], 9000, *STEADY[41:]],
    '"lumpy, 1"': [0, 5, 0, 0, 4, 0, 6, 0, 0, 700, 0, 0, 5, 0],
    "vouched": [*STEADY[:40], 9000, *STEADY[41:]],
}
LEARNT = ("SUMMER", "typo", "vouched", '"lumpy, 1"')
ITEMS = """\
item,site,like_item,like_factor,like_site,start_date,end_date,replaced_by,replacement_factor,annual_demand,supplied_by
OLD,A,,,,,,,,,
SUMMER,A,,,,,,,,,
GONE,A,,,,,2024-07-01,,,,
REPLACED,A,,,,,,HEIR,3,,
HEIR,A,REPLACED,,,,,,,,
STATED,A,,,,,,,,240,
UNUSED,A,,,,,,,,,
PART,A,,,,,,,,,
NEW_PART,A,,,,,,,,,
typo,A,,,,,,,,,
vouched,A,,,,,,,,,
"lumpy, 1",A,,,,,,,,,
half,A,OLD,0.5,,,,,,,
rare,A,OLD,0.01,,,,,,,
later,A,OLD,0.5,,2026-07-01,,,,,
flop,A,OLD,0.5,,2025-01-01,,,,,
month_1,A,OLD,0.5,,,,,,,
month_6,A,OLD,0.5,,,,,,,
four_days,A,OLD,0.5,,2025-12-28,,,,,
first_sample,A,OLD,0.5,,,,,,,
month_40,A,OLD,0.5,,,,,,,
twin_40,A,,,,,,,,,
seasonal,A,SUMMER,0.5,,,,,,,
winter_born,A,SUMMER,0.5,,,,,,,
second_hand,A,half,0.5,,,,,,,
like_gone,A,GONE,0.5,,,,,,,
like_replaced,A,REPLACED,0.5,,,,,,,
like_stated,A,STATED,0.5,,,,,,,
like_unused,A,UNUSED,,,,,,,,
like_nobody,A,NOBODY,,,,,,,,
hen,A,egg,,,,,,,,
egg,A,hen,,,,,,,,
elsewhere,B,GONE,0.5,,,,,,,
OLD,B,OLD,0.5,,,,,,,
undecided,C,OLD,,,,,,,,
decided,C,OLD,0.5,A,,,,,,
network,DC,OLD,0.5,,,,,,,
network,A,OLD,0.5,,,,,,,DC
assembly,A,OLD,0.5,,,,,,,
"""


@pytest.fixture(scope="module")
def root(publish, tmp_path_factory):
    demand = "".join(monthly(f"{item},A", use) for item, use in USE.items())
    return publish(
        tmp_path_factory.mktemp("steered"),
        SETTINGS,
        items=ITEMS,
        demand=f"item,site,date,quantity\n{demand}",
        overrides="item,site,field,value\n" + "".join(f"{item},A,distribution,auto\n" for item in LEARNT),
        bom="parent,item,quantity\nassembly,PART,2\nassembly,NEW_PART,2\n",
        corrections="item,date,quantity,reason\nvouched,2025-05-01,9000,A real order\nPART,2025-02-01,100,Recount\n",
    )


@pytest.fixture(scope="module")
def db(root):
    with open_release(Workspace.at(root)) as release:
        yield release.db


def expected(db, item, site="A", column="mean"):
    query = f"select {column} from plan.forecasts where item = ? and site = ? order by period_start limit 12"
    return np.array(db.execute(query, [item, site]).fetchall()).ravel()


@pytest.mark.parametrize(
    ("item", "site", "a_month"),
    [
        *(("half", "A", 50), ("rare", "A", 1), ("second_hand", "A", 25), ("like_gone", "A", 50)),
        *(("like_replaced", "A", 50), ("like_stated", "A", 10), ("elsewhere", "B", 50), ("OLD", "B", 50)),
        *(("decided", "C", 50), ("network", "DC", 50), ("HEIR", "A", 300), ("NEW_PART", "A", 100), ("PART", "A", 200)),
        *(("four_days", "A", 50), ("first_sample", "A", 50)),
    ],
)
def test_a_launch_takes_its_multiple_of_the_other_part(db, item, site, a_month):
    assert expected(db, item, site)[3:].mean() == pytest.approx(a_month, rel=0.07)


def test_it_takes_the_season_with_more_doubt_and_waits_for_its_start(db):
    assert expected(db, "seasonal") == pytest.approx(expected(db, "SUMMER") / 2)
    assert expected(db, "winter_born") == pytest.approx(SEASON / 2, rel=0.3)
    assert expected(db, "half", column="sd")[0] == pytest.approx(25, rel=0.15)
    assert expected(db, "rare", column="sd")[0] > 1
    assert expected(db, "later") == pytest.approx(expected(db, "half") * (np.arange(12) >= 6))
    assert rows(db, "select item from plan.orders where item in ('half', 'later')") == [("half",)]


def test_it_gives_way_to_the_parts_own_history(db):
    first, sixth = (expected(db, item)[0] for item in ("month_1", "month_6"))
    assert 110 < first < sixth < 210 and sixth > 170
    assert expected(db, "flop")[0] < 5
    assert expected(db, "month_40") == pytest.approx(expected(db, "twin_40"))


def share_after(history, periods_a_year, launch=0.0):
    """Of a part that was to sell 50 a month."""
    level, history = np.array([600 / periods_a_year]), np.array([history], dtype=float)
    own, like = (Forecast.flat(each, np.ones(1)) for each in (history.mean(axis=1), level))
    return blend(own, history, np.array([launch]), like, periods_a_year).share[0]


def test_it_gives_way_with_time_whatever_the_period_or_the_length_of_the_export():
    by_month = share_after([0] * 3, 12)
    assert [share_after([0] * 13, 52), share_after([0], 4)] == pytest.approx([by_month] * 2)
    assert share_after([50] * 24, 12) > 0 == share_after([50] * 24, 12, launch=-12.0)


def test_a_like_item_that_cannot_be_used_is_told(db):
    told = dict(rows(db, "select item, message from audit.problems where code like 'like_item%'"))
    causes = {
        "HEIR": "has that history already",
        "like_unused": "neither usage",
        "like_nobody": "not in the items file",
        "hen": "circle",
        "egg": "circle",
        "undecided": "is at A, B",
    }
    assert told.keys() == causes.keys()
    assert all(words in told[item] for item, words in causes.items())
    assert rows(db, "select item from audit.problems where code = 'no_demand'") == [("UNUSED",)]


def test_explain_shows_both(root, say):
    assert "0.5 times the demand of OLD" in (text := say("explain", root, "half")) and "OLD at A used from" in text
    assert "─c─" in (text := say("explain", root, "PART")) and "100 Recount corrections.csv, line 3" in text


def test_whatif_on_one_item_takes_its_lender_along(root, db, say):
    ((order,),) = rows(db, "select quantity from plan.orders where item = 'like_replaced'")
    text = say("whatif", root, "--item", "like_unused", "--set", "like_item=REPLACED", "--set", "like_factor=0.5")
    assert "Only what this item touches" in text and f" {order:.0f} " in text
    with open_release(Workspace.at(root)) as release:
        assert touched_by(release, ["like_replaced"]) == ["HEIR", "REPLACED", "like_replaced"]
        assert {"half", "second_hand", "PART"} < {*touched_by(release, ["OLD"])}


def test_the_row_that_a_warning_gives_settles_it(root, db, tmp_path):
    outliers = "select item, message from audit.problems where code in ('one_off_discounted', 'outlier_drives_order')"
    told = dict(rows(db, outliers))
    assert told.keys() == {"typo", "lumpy, 1"}
    header, lines = zip(*(message.rpartition(" under ")[2].split(": ") for message in told.values()), strict=True)
    copy = shutil.copytree(root, tmp_path / "copy", symlinks=True)
    add_correction(Workspace.at(copy), "OLD", "A", date(2025, 3, 4), 1.25, "=1+1, he\nsaid")
    settings = tomllib.loads(SETTINGS) | {"files": {"*s-*": {"decimal": ",", "separator": ";"}}}
    after = planned(copy, settings, {"corrections 2025-12-31": "\n".join([header[0], *lines])})
    assert rows(after, outliers) == []
    assert rows(after, "select max(quantity) from clean.usage where item = 'lumpy, 1'") == [(6,)]
    assert rows(after, f"select quantity, reason from clean.corrections where file = '{DESK_CORRECTIONS}'") == [
        (1.25, "1+1, he said")
    ]

    remember_today(after)
    rewind(after, date(2025, 6, 1))  # a backtest must not stock today's launches in the past
    assert rows(after, "select count(*) > 0, count(like_item) from typed.items") == [(True, 0)]


def test_the_desk_keeps_to_its_own_file(root, tmp_path):
    workspace = Workspace.at(shutil.copytree(root, tmp_path / "copy", symlinks=True))
    own, march = workspace.data / DESK_CORRECTIONS, date(2025, 3, 4)
    add_correction(workspace, "typo", "A", march, 5)
    add_correction(workspace, "typo", "A", march.replace(day=30), 6)
    assert own.read_text().splitlines()[1:] == ["typo,A,2025-03-30,,6,"]
    for item, day, quantity, cause in [
        ("PART", date(2025, 2, 9), 1, "corrections.csv, line 3"),
        ("typo", date(2026, 1, 9), 1, "not part of history"),
        ("typo", march, float("nan"), "0 or more"),
    ]:
        with pytest.raises(UnusableInput, match=cause):
            add_correction(workspace, item, "A", day, quantity)
    remove_correction(workspace, "typo", "A", march)
    assert not own.exists()
    own.write_text(edited := "item;date;quantity\ntypo;04.03.2025;5\n")
    with pytest.raises(UnusableInput, match="left alone"):
        add_correction(workspace, "typo", "A", march, 5)
    assert own.read_text() == edited
