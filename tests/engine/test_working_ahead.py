"""Steps run side by side, and nobody can tell but by the time."""

from contextlib import closing
from dataclasses import replace
from datetime import date
from threading import Barrier, Event

import duckdb
import pytest

from runout.engine.ahead import WorkAhead
from runout.engine.kept import Ledger
from runout.engine.runner import Runner
from runout.engine.step import Stage, Step
from runout.errors import RunoutError
from runout.settings import Settings
from runout.warehouse import writing
from runout.warehouse.catalog import described_tables
from runout.warehouse.table import number, table, working_table

PATIENCE = 60


def numbers(name):
    return table(name, "Numbers.", (), n=number("Number", 0))


def step(written, work, *reads):
    return Step(written.name, work, (written,), reads=reads)


def running(query):
    return lambda context: context.db.execute(query)


def stage(name, *steps):
    return Stage(name, name, name, steps)


def runner(threads=2, **settings):
    return Runner(
        duckdb.connect(),
        Settings(as_of=date(2026, 1, 1), threads=threads, **settings),
        ledger=Ledger(),
        is_concurrent=True,
    )


def test_steps_that_share_no_table_meet_even_across_stages():
    both = Barrier(2, timeout=PATIENCE)
    run = runner()
    run.run([stage(name, step(numbers(f"plan.{name}"), lambda _: both.wait())) for name in "ab"])
    assert set(run.ledger.keys) == {"plan.a", "plan.b"}


@pytest.mark.parametrize("threads", [1, 2])
def test_nothing_is_built_on_what_was_made_from_a_table_that_fails_its_check(threads):
    built = []
    first = stage(
        "first",
        step(numbers("plan.a"), running("insert into plan.a values (-1)")),
        step(working_table("staging.b", number="n"), running("insert into staging.b from plan.a"), "plan.a"),
    )
    second = stage("second", step(numbers("plan.c"), built.append, "staging.b"))
    with closing(WorkAhead(runner(threads), [first, second])) as ahead:
        assert [bool(verdict.faults) for verdict in ahead.finish(first)] == [True]
        with pytest.raises(RunoutError, match=r"plan\.a, check schema"):
            ahead.finish(second)
    assert built == []


def test_the_error_is_that_of_the_first_step_though_a_later_one_fails_sooner():
    has_failed = Event()

    def fail_late(_):
        assert has_failed.wait(PATIENCE)
        raise RunoutError("first")

    def fail_soon(_):
        has_failed.set()
        raise RunoutError("second")

    with pytest.raises(RunoutError, match="first"):
        runner().run([stage("both", step(numbers("plan.a"), fail_late), step(numbers("plan.b"), fail_soon))])


@pytest.mark.parametrize("query", ["select sum(hash(i)) from range(1_000_000_000_000_000) as numbers(i)", "select 1"])
def test_a_failure_ends_a_step_that_would_go_on_for_ever_and_its_work_is_not_kept(query):
    has_begun = Event()

    def fail(_):
        assert has_begun.wait(PATIENCE)
        raise RunoutError("failed")

    def go_on(context):
        has_begun.set()
        while True:
            context.db.execute(query).fetchall()

    run = runner()
    with pytest.raises(RunoutError, match="failed"):
        run.run([stage("a", step(numbers("plan.a"), fail)), stage("b", step(numbers("plan.b"), go_on))])
    assert run.ledger.keys == {}


def test_an_interruption_while_a_database_is_read_starts_nothing_more():
    def interrupted(_):
        raise KeyboardInterrupt

    begun = []
    run = runner(sources={"stock": {"url_env": "ERP", "query": "select 1"}})
    reading = [
        replace(step(numbers(f"plan.{name}"), work), reads_files=True)
        for name, work in (("a", interrupted), ("b", begun.append))
    ]
    with pytest.raises(KeyboardInterrupt):
        run.run([stage("read", *reading)])
    assert begun == []


def test_a_table_that_cannot_be_described_leaves_its_connection_usable():
    db = duckdb.connect().execute("create schema plan; create table plan.a (other double)")
    with pytest.raises(duckdb.Error):
        writing.describe(db, [numbers("plan.a")])
    db.execute("begin; commit")
    assert described_tables(db) == set()
