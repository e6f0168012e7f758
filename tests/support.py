"""Plans small workspaces below the CLI and Dagster."""

import textwrap
from dataclasses import replace

import duckdb

from runout.engine.runner import Runner
from runout.settings import Settings
from runout.stages.order_of_work import STAGES
from runout.workspace import Workspace

UP_TO_ORDERS = [
    replace(stage, steps=tuple(step for step in stage.steps if step.name != "budget_curve"))
    for stage in STAGES[: [stage.name for stage in STAGES].index("orders") + 1]
]


def write_files(root, files):
    """A name without a suffix is a CSV file; text is dedented, and bytes are written as they are."""
    (root / "data").mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        path = root / "data" / (name if "." in name else f"{name}.csv")
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())


def _runner(root, settings):
    settings = Settings.model_validate({"as_of": "2026-01-01", "threads": 1, **(settings or {})})
    return Runner(duckdb.connect(), settings, Workspace(root))


def planned(root, settings=None, files=None, stages=UP_TO_ORDERS, **named_files):
    """The database of a run, as of 2026-01-01 unless the settings say otherwise. Few tests need what is left out."""
    write_files(root, {**(files or {}), **named_files})
    runner = _runner(root, settings)
    for step in (step for stage in stages for step in stage.steps):  # checks would double the time of most tests
        runner.build_step(step)
    runner.gather_problems(stages)
    return runner.db


def checked(root, settings=None, files=None, **named_files):
    """Like `planned`, but it raises if a blocking check fails."""
    write_files(root, {**(files or {}), **named_files})
    runner = _runner(root, settings)
    runner.run(STAGES)
    return runner.db


def rows(db, query):
    return db.execute(query).fetchall()


def monthly(item, quantities, last_year=2025, day=10):
    """Ledger lines, without a header, for the months up to December of `last_year`."""
    months = range(12 * (last_year + 1) - len(quantities), 12 * (last_year + 1))
    lines = (f"{item},{m // 12}-{m % 12 + 1:02}-{day:02},{q}\n" for m, q in zip(months, quantities, strict=True) if q)
    return "".join(lines)
