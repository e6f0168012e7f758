"""check, whatif and backtest run the plan's own stages, with its checks. On an item, whatif runs only its share."""

import pytest

import factory
import toy
from runout.cli import main
from runout.desk import whatif as asking
from runout.desk.lookup import ItemKey
from runout.desk.whatif import Question, whatif
from runout.stages.order_of_work import STAGES
from runout.stages.propose import steps as proposing
from runout.stages.scratch import touched_by
from runout.warehouse.release import open_release
from runout.workspace import Workspace
from support import monthly, write_files


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    write_files(root := tmp_path_factory.mktemp("plant"), factory.files())
    (root / "runout.toml").write_text("as_of = 2026-01-01\nhorizon_months = 4")
    toy.publish(Workspace(root), stages=STAGES)
    return Workspace(root)


@pytest.mark.parametrize(
    "words",
    [
        ["check", "--set", "cycle_buffer=1"],
        ["whatif", "--set", "cycle_buffer=1"],
        ["whatif", "--item", "BELT", "--set", "moq=5"],
        ["backtest", "--set", "backtest.replans=1"],
    ],
    ids=" ".join,
)
def test_a_failed_check_stops_the_command(workspace, words, monkeypatch, capsys):
    def fill_wrongly(context, *rest, fill=proposing.fill):
        fill(context, *rest)
        context.db.execute("update plan.policies set position = position + 1")

    monkeypatch.setattr(proposing, "fill", fill_wrongly)
    assert main([words[0], str(workspace.root), *words[1:]]) == 1
    assert "check positions_match_items" in capsys.readouterr().err


def test_an_item_touches_its_parts_and_successor_and_rests_on_their_parents(workspace):
    with open_release(workspace) as release:
        assert touched_by(release, ["BELT"]) == ["BELT"]
        assert touched_by(release, ["BOLT"]) == ["BOLT", "CASE", "PUMP"]
        assert touched_by(release, ["OLD"]) == ["OLD", "PUMP", "SEAL"]


@pytest.mark.parametrize(
    ("item", "change"),
    [
        ("PUMP", "end_date=2026-03-01"),
        ("OLD", "replacement_factor=2"),
        ("BELT", "replaced_by=GAUGE"),
        ("RELAY", "distribution=gamma"),
        ("FREE", "unit_cost=3"),
    ],
)
def test_replanning_one_item_gives_what_replanning_all_would(workspace, item, change, monkeypatch):
    question = Question([change], ItemKey(item, "N"))
    with open_release(workspace) as release:
        alone = whatif(release, question, 20)
        everything = [item for (item,) in release.db.execute("select distinct item from typed.items").fetchall()]
        # A change to the history in the catalogue would also move what is learnt from it, which one item holds still.
        is_learnt_from = change.startswith("replace")
        monkeypatch.setattr(asking, "touched_by", lambda *_: everything if is_learnt_from else None)
        assert alone[1:] == whatif(release, question, 20)[1:]


@pytest.fixture(scope="module")
def sparse(tmp_path_factory):
    """Only A's rows say what the movement type means, and only an outdated file overrides A."""
    sales = "".join(
        monthly(item, [8, 12] * 6).replace("\n", f",ZS,{it}\n") for item, it in [("A", "demand"), ("B", "")]
    )
    files = {
        "items": "item,unit_cost,lead_time_days,on_hand,distribution\nA,5,30,0,gamma\nB,5,30,0,gamma\n",
        "movements": f"item,date,quantity,movement_type,counts_as\n{sales}",
        "overrides 2025-11-01": "item,field,value\nA,moq,500\n",
        "overrides 2025-12-01": "item,field,value\nB,moq,50\n",
    }
    write_files(root := tmp_path_factory.mktemp("sparse"), files)
    (root / "runout.toml").write_text("as_of = 2026-01-01\nhorizon_months = 4")
    toy.publish(Workspace(root), stages=STAGES)
    return Workspace(root)


@pytest.mark.parametrize("change", ["moq=70", "currency=USD", "distribution=auto"])
def test_one_item_knows_what_only_the_others_rows_tell(sparse, change, monkeypatch):
    question = Question([change], ItemKey("B", ""))
    with open_release(sparse) as release:
        alone = whatif(release, question, 20)
        monkeypatch.setattr(asking, "touched_by", lambda *_: None)
        assert alone[1:] == whatif(release, question, 20)[1:]
        assert "'A'" not in repr(alone[-1])
