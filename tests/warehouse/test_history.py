import hashlib
import json
from datetime import date

import duckdb
import pandas as pd
import pytest

import runout
import toy
from runout.errors import RunoutError
from runout.warehouse import writing
from runout.warehouse.evidence import publish_evidence
from runout.warehouse.publishing import publish
from runout.warehouse.release import open_release
from runout.warehouse.table import chance, table

pytestmark = pytest.mark.usefixtures("toy_sql")


def test_every_run_is_recorded_and_the_last_few_keep_their_tables(tmp_path):
    for stock in (9, 8, 7):
        toy.publish(workspace := toy.stocked(tmp_path, "keep_runs = 2", A=stock))
    assert toy.ask(workspace, "select run_id, order_value from audit.runs order by run_id") == [
        (1, 5),
        (2, 10),
        (3, 15),
    ]
    for query, kept in {
        "select run_id, value from history.orders": [(2, 10), (3, 15)],
        "select run_id, order_quantity from history.policies": [(2, 2), (3, 3)],
        "select run_id, position from history.items": [(2, 8), (3, 7)],
    }.items():
        assert sorted(toy.ask(workspace, query)) == kept
    ((version, hashes),) = toy.ask(workspace, "select version, input_hashes from audit.runs where run_id = 3")
    assert version == runout.__version__
    assert json.loads(hashes)["data/stock.csv"] == hashlib.sha256(b"item,quantity\nA,7\n").hexdigest()


def test_history_survives_columns_that_come_and_go(tmp_path):
    workspace = toy.stocked(tmp_path, A=9)
    older = """
        alter table history.items drop position;
        alter table history.items add gone int;
        alter table audit.runs drop trigger
        """
    publish(workspace, toy.publish(workspace).path, lambda db: db.execute(older))
    toy.publish(workspace)
    assert toy.ask(workspace, "from history.items order by run_id") == [("A", "", None, 1), ("A", "", 9, 2)]
    assert toy.ask(workspace, "select trigger from audit.runs order by run_id") == [(None,), ("cli",)]


def test_a_release_gives_its_settings_back(tmp_path):
    workspace = toy.stocked(tmp_path, '[files."s*"]\nkind = "stock"\n[files."*"]\ndecimal = "."', A=9)
    toy.publish(workspace, as_of=date(2026, 3, 1), assignments=["defaults.moq=4"])
    with open_release(workspace) as release:
        settings = release.settings(["review=week"])
    assert (settings.as_of, settings.defaults, settings.review) == (date(2026, 3, 1), {"moq": 4}, "week")
    assert settings.settings_for("stock.csv").kind == "stock"


def test_first_recommended_holds_while_an_item_stays_on_the_list(tmp_path):
    def listed_since(day, **stock):
        toy.publish(workspace := toy.stocked(tmp_path, **stock), as_of=date(2026, 1, day))
        return {
            item: since.day for item, since in toy.ask(workspace, "select item, first_recommended from plan.orders")
        }

    assert listed_since(5, A=1, B=1, C=10) == {"A": 5, "B": 5}
    assert listed_since(6, A=2, B=10, C=1) == {"A": 5, "C": 6}
    assert listed_since(7, A=1, B=1, C=1) == {"A": 5, "B": 7, "C": 6}
    assert listed_since(2, A=1) == {"A": 2}


def test_evidence_joins_the_newest_plan_stamped_with_the_run_tested_and_is_carried_forward(tmp_path):
    service = table("evidence.service", "Service.", (), achieved=chance("Share of periods without a stock-out"))
    found = duckdb.connect()
    writing.create(found, service)
    writing.append(found, service, pd.DataFrame({"achieved": [0.94]}))
    toy.publish(workspace := toy.stocked(tmp_path, A=9))
    with open_release(workspace) as tested:
        toy.publish(toy.stocked(tmp_path, A=8))
        publish_evidence(tested, found, [service])
        found.execute("update evidence.service set achieved = 2")
        with pytest.raises(RunoutError, match="achieved fails"):
            publish_evidence(tested, found, [service])
    assert toy.ask(workspace, "select value, evidence.* from plan.orders, evidence.service evidence") == [(10, 0.94, 1)]
    toy.publish(workspace)
    assert toy.ask(workspace, "from evidence.service") == [(0.94, 1)]
    comment = toy.ask(workspace, "select comment from duckdb_columns() where column_name = 'achieved'")
    assert comment == [("Share of periods without a stock-out",)]
