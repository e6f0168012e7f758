"""Work is kept while its inputs stay the same, and the plan is always that of a run from nothing."""

import random
import shutil
from contextlib import closing, contextmanager
from datetime import date

import duckdb
import pytest

import factory
import toy
from runout.engine.context import _Fence
from runout.engine.kept import Ledger
from runout.engine.runner import Runner
from runout.errors import UnusableInput
from runout.ingest import reader
from runout.settings import Settings
from runout.stages.order_of_work import CLEAN, FIT, READ, STAGES
from runout.stages.publish.build import PlanBuild
from runout.warehouse.catalog import tables_in
from runout.warehouse.lock import exclusive
from runout.warehouse.verdicts import require_passed
from runout.workspace import Workspace
from support import monthly, planned, write_files

FITS = {"plan.fits", "plan.forecast_models", "catalogue.model"}


def contents(db):
    names = [name for name in tables_in(db) if name.startswith(("raw.", "typed.", "clean.", "plan.", "audit."))]
    return {name: db.execute(f"from {name} order by all").fetchall() for name in names}


def build(root, as_of=date(2026, 1, 1), stages=STAGES, **settings):
    """The tables that were reused, and the contents of all."""
    workspace = Workspace(root)
    with exclusive(workspace):
        plan = PlanBuild(workspace, stages, "cli")
        try:
            plan.begin(as_of, [f"{name}={value}" for name, value in settings.items()])
            for stage in stages:
                require_passed(plan.build(stage.name))
            plan.audit()
            return plan.runner.reused, contents(plan.runner.db)
        finally:
            plan.close()


def edit(root, name, old, new):
    path = root / "data" / name
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    write_files(root := tmp_path_factory.mktemp("built"), factory.files())
    assert build(root)[0] == set()
    return root


@pytest.fixture
def root(built, tmp_path):
    return shutil.copytree(built, tmp_path / "plant")


def test_only_a_changed_file_is_read_and_stock_moves_no_fit(root, monkeypatch):
    opened, read_file = [], reader.read_file
    monkeypatch.setattr(reader, "read_file", lambda *given: opened.append(given[2]) or read_file(*given))
    edit(root, "stock.csv", "BOLT,N,40", "BOLT,N,41")
    (root / "data" / "demand.csv").touch()
    reused, _ = build(root)
    assert opened == ["stock.csv"]
    assert reused >= {*FITS, "typed.demand", "clean.demand", "staging.last_buy_levels"}
    assert reused >= {"staging.prospects", "staging.later_last_buys", "staging.budget_offers", "plan.budget_curve"}
    assert reused.isdisjoint({"typed.stock", "clean.items", "plan.policies", "plan.orders"})


def test_the_items_files_own_stock_moves_no_work_on_history(tmp_path):
    items = "item,unit_cost,lead_time_days,on_hand\nBOLT,2,30,{}\n"
    write_files(tmp_path, {"demand": "item,date,quantity\n" + monthly("BOLT", [5] * 12)})
    history = {"typed.demand", "staging.postings", "staging.days", "staging.periods", "clean.demand", "clean.usage"}
    # Positions look up only the days since a dated stock count, and doubts about structure need a bill or the like.
    spared = {"staging.positions", "problems.structure"}
    readers = [step for step in CLEAN.steps if history.intersection(step.inputs) and step.name not in spared]
    ledger, db = Ledger(), duckdb.connect()
    for on_hand in (7, 8):
        write_files(tmp_path, {"items": items.format(on_hand)})
        runner = Runner(db, Settings.model_validate({"as_of": "2026-01-01"}), Workspace(tmp_path), ledger)
        for step in (*READ.steps, *CLEAN.steps):
            runner.build_step(step)
    assert db.execute("select on_hand from clean.items").fetchall() == [(8,)]
    assert [step.name for step in readers if not runner.reused.issuperset(step.outputs)] == []
    assert "staging.stated" in runner.reused


def test_fits_hold_for_a_periods_nights_and_until_their_own_inputs_change(root):
    def reused(as_of, **settings):
        return build(root, as_of, (READ, CLEAN, FIT), **settings)[0]

    assert reused(date(2026, 1, 20), cycle_buffer=1) >= FITS
    edit(root, "items.csv", "Rubber,14", "Rubber,15")
    assert reused(date(2026, 1, 20)) >= FITS
    assert reused(date(2026, 2, 1)).isdisjoint(FITS)
    assert reused(date(2026, 2, 1), trend_damping=0.9).isdisjoint(FITS)


def test_a_month_is_not_taken_for_thirty_days(tmp_path):
    files = {
        "items": "item,unit_cost,lead_time_days\nPUMP,9,\nBOLT,1,5\n",
        "schedule": "item,date,quantity\nPUMP,2026-03-10,6\n",
        "bom": "parent,item,quantity\nPUMP,BOLT,2\n",
    }
    write_files(tmp_path, files)
    for unit, length, due in (("months", 1, date(2026, 2, 10)), ("days", 30, date(2026, 2, 8))):
        _, tables = build(tmp_path, stages=(READ, CLEAN), **{f"defaults.lead_time_{unit}": length})
        assert [row[2] for row in tables["clean.schedule"] if row[0] == "BOLT"] == [due]


def test_an_interruption_while_old_rows_are_dropped_loses_none(root, monkeypatch):
    def execute(fence, query, parameters=None, real=_Fence.execute):
        found = real(fence, query, parameters)
        if query.startswith("create or replace table typed.stock"):
            raise KeyboardInterrupt
        return found

    _, sound = build(root)
    edit(root, "stock.csv", "BOLT,N,40", "BOLT,N,41")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(_Fence, "execute", execute)
        build(root)
    edit(root, "stock.csv", "BOLT,N,41", "BOLT,N,40")
    assert build(root)[1] == sound


def random_edit(chance, files, settings):
    name = chance.choice(sorted(files))
    header, *lines = files[name].splitlines(keepends=True)
    match chance.choice(["drop", "number", "spoil", "split", "remove", "restore", "date", "setting", "pattern"]):
        case "drop" if len(lines) > 1:
            lines.pop(chance.randrange(len(lines)))
        case "number" if lines:
            place = chance.randrange(len(lines))
            lines[place] = lines[place].replace(",1", ",2", 1).replace("0,", "5,", 1)
        case "spoil" if len(lines) > 3:
            lines[-1] = lines[-1].replace("0", "x")
        case "split" if len(lines) > 1:
            files[name.replace(".csv", " more.csv")] = header + lines.pop()
        case "remove" if not name.startswith("items"):
            del files[name]
            return
        case "restore":
            files.update(factory.files(chance.randrange(2)))
            return
        case "date":
            settings["as_of"] = chance.choice(["2026-01-01", "2026-01-19", "2026-02-02"])
        case "setting":
            settings |= chance.choice(
                [{"review": "week"}, {"defaults": {"moq": 3}}, {"budget": {"fill_rate": 0.9}}, {"seasonality": False}]
            )
        case "pattern":
            settings["files"] = {chance.choice(["losses*", "stock*", "nothing"]): {"kind": "ignore"}}
    files[name] = header + "".join(lines)


def test_after_any_edits_the_plan_is_that_of_a_run_from_nothing(root, tmp_path):
    import tomlkit

    chance, files, settings = random.Random(1), factory.files(), {"as_of": "2026-01-01"}
    for night in range(3):
        for _ in range(chance.randint(6, 9)):
            random_edit(chance, files, settings)
        shutil.rmtree(root / "data")
        write_files(root, files)
        (root / "runout.toml").write_text(tomlkit.dumps(settings))
        assert build(root, None)[1] == contents(planned(tmp_path / str(night), settings, files, STAGES))


def test_neither_writing_tables_out_meanwhile_nor_closing_after_each_stage_changes_the_plan(tmp_path, monkeypatch):
    early, piecemeal = Workspace(tmp_path / "early"), Workspace(tmp_path / "piecemeal")
    for workspace in (early, piecemeal):
        write_files(workspace.root, factory.files())

    @contextmanager
    def opened(workspace):
        with exclusive(workspace), closing(PlanBuild(workspace, STAGES, "cli")) as plan:
            yield plan

    with opened(piecemeal) as plan:
        plan.begin(date(2026, 1, 1))
    for stage in STAGES:  # as when each has a process of its own
        with opened(piecemeal) as plan:
            require_passed(plan.build(stage.name))

    monkeypatch.setattr("runout.stages.publish.build._WORTH_WRITING_BYTES", 20_000)
    with opened(early) as plan, opened(piecemeal) as other:
        plan.start_early(date(2026, 1, 1), ["threads=2"])
        plan.begin()
        for stage in STAGES:
            require_passed(plan.build(stage.name))
        assert plan.audit() == other.audit()
        assert contents(plan.runner.db) == contents(other.runner.db)


def test_a_signal_during_an_early_start_is_not_taken_for_an_error_to_meet_again(root, monkeypatch):
    def interrupted(_):
        raise RuntimeError("Query interrupted") from KeyboardInterrupt()

    monkeypatch.setattr("runout.warehouse.history.previous_release", interrupted)
    with closing(PlanBuild(Workspace(root), STAGES, "cli")) as plan, pytest.raises(KeyboardInterrupt):
        plan.start_early(None, [])


def test_a_run_that_fails_leaves_nothing_false_behind(root):
    _, sound = build(root)
    write_files(root, {"demand 2.csv": "item,site,date,quantity\nBELT,N,2025-12-30,900\n", "stock 2.csv": "what\n1\n"})
    with pytest.raises(UnusableInput):
        build(root)
    for name in ("demand 2.csv", "stock 2.csv"):
        (root / "data" / name).unlink()
    reused, again = build(root)
    assert (again, reused >= FITS) == (sound, True)


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def make_a_folder(path):
    path.unlink()
    path.mkdir()


@pytest.mark.usefixtures("toy_sql")
@pytest.mark.parametrize("name", ["tables.duckdb", "ledger.json"])
@pytest.mark.parametrize(
    "damage", [flip_a_byte, make_a_folder, lambda path: path.unlink(), lambda path: path.write_text("[1]")]
)
def test_damage_to_what_is_kept_costs_only_time(tmp_path, name, damage):
    toy.publish(workspace := toy.stocked(tmp_path, A=9))
    damage(workspace.kept / name)
    toy.publish(workspace)
    assert toy.ask(workspace, "select value from history.orders") == [(5,), (5,)]


@pytest.mark.usefixtures("toy_sql")
def test_other_code_reuses_nothing(tmp_path, monkeypatch):
    def reused():
        plan = PlanBuild(workspace, toy.STAGES, "cli")
        plan.begin()
        for stage in toy.STAGES:
            plan.build(stage.name)
        found = plan.runner.reused
        plan.close()
        return found

    toy.publish(workspace := toy.stocked(tmp_path, A=9))
    assert "plan.orders" in reused()
    monkeypatch.setattr("runout.engine.kept.code_version", lambda: "upgraded")
    assert reused() == set()
