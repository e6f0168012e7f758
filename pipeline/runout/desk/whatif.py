"""Plans a release's rows again, under other settings or with other values for one item, and publishes nothing."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from datetime import date
from typing import Any

from duckdb import DuckDBPyConnection

from runout import __version__
from runout.desk.comparison import Comparison, Side
from runout.desk.comparison_over_time import OverTime
from runout.desk.lookup import ItemKey
from runout.desk.page import Block, Grid, Section, section
from runout.desk.rows import dicts_of, rows_of
from runout.desk.wording import counted, item_name, listed
from runout.engine.graph import needed_for
from runout.errors import UnusableInput, did_you_mean
from runout.inputs import LARGEST_QUANTITY, LEAD_TIMES
from runout.models.compiling import interpreting
from runout.settings import Settings
from runout.settings.faults import DEFAULTABLE, default_faults
from runout.settings.loading import as_typed, settings_hash
from runout.settings.reading import ReadingSettings
from runout.settings.toml import Assignment, dotted
from runout.stages.order.tables import ORDER_WARNINGS
from runout.stages.project.horizon import Horizon
from runout.stages.project.tables import PROJECTION
from runout.stages.scratch import AFTER_READING, KEPT_WITH_RELEASE, replanner, touched_by
from runout.warehouse import history, sql, writing
from runout.warehouse.connection import unoptimised
from runout.warehouse.release import Release

_FILE = "--set"
_FEW_ITEMS = 10
_FEW_REVIEWS = 60
_ERRORS_LISTED = 5


@dataclass(frozen=True)
class Question:
    assignments: Sequence[str]
    """`KEY=VALUE`. With an item, an items column or order_quantity is that item's. Any other key is a setting."""
    item: ItemKey | None = None


@dataclass(frozen=True)
class _Trial:
    """A question, checked and taken apart."""

    release: Release
    item: ItemKey | None
    values: Mapping[str, object]
    """The item's columns."""
    settings: Settings
    is_about_item: bool
    items: Sequence[str] | None
    """Those to plan again; None for all."""


def whatif(release: Release, question: Question, most: int) -> list[Section]:
    trial = _trial(release, question)
    with _replanned(trial, [PROJECTION.name]) as comparison:
        subject = f", for {item_name(*question.item)}" if question.item and trial.values else ""
        over_time = OverTime(comparison.db, release.settings(), trial.settings, trial.items)
        return [
            section(
                f"What if {listed(question.assignments, most=20)}{subject}", _notes(release, question, trial.items)
            ),
            section("Items that could no longer be planned", _new_errors(comparison.db)),
            *([comparison.item(question.item)] if question.item else []),
            comparison.totals(with_rebalancing=True),
            over_time.section(question.item, with_moved=trial.is_about_item),
            comparison.moves(most, with_causes=False),
        ]


def order_if(release: Release, item: ItemKey, assignments: Sequence[str], most_items: int) -> dict[str, Any]:
    """The item's order `before` and `after`, and how many `others` move. Refuses to plan more than `most_items`."""
    trial = _trial(release, Question(assignments, item))
    size = len(trial.items) if trial.items else sql.value(release.db, "select count(*) from clean.items")
    if size > most_items:
        is_outdated = not trial.items and not trial.settings.budget.governs
        remedy = "Replan first, as this plan may be from another version of Runout, or ask" if is_outdated else "Ask"
        raise UnusableInput(f"That would plan {counted(size, 'item')} again. {remedy} `runout whatif`.")
    with _replanned(trial) as comparison:
        db = comparison.db

        def order_in(side: str) -> dict[str, Any]:
            columns = "quantity, value, risk, broker_risk, order_up_to, reason"
            query = f"select {columns} from {side} where item = ? and site = ?"
            return next(iter(dicts_of(db.execute(query, item))), {})

        before, after = order_in("before"), order_in("after")
        if not after:
            faults = db.execute("select message from audit.problems where unplanned and item = ? and site = ?", item)
            raise UnusableInput(
                " ".join(["It could not be planned like that.", *(row[0] for row in faults.fetchall())])
            )
        [(others,)] = db.execute("select count(*) from moves where not (item = ? and site = ?)", item).fetchall()
        return {"before": before, "after": after, "others": others}


def _trial(release: Release, question: Question) -> _Trial:
    decisions = [text for text in question.assignments if _is_decision(text, question.item)]
    values = dict(map(_decision, decisions))
    settings = release.settings([text for text in question.assignments if text not in decisions])
    if (
        question.item
        and not release.db.execute("from typed.items where item = ? and site = ?", question.item).fetchone()
    ):
        raise UnusableInput(f"{item_name(*question.item)} is not in the items file, so it has no columns to change.")

    is_about_item = question.item is not None and len(decisions) == len(question.assignments)
    is_one_item = is_about_item and not _moves_the_catalogue(release, values)
    others = [str(values[name]) for name in ("replaced_by", "like_item") if name in values]
    suppliers = [str(values["supplier"])] if "supplier" in values else []
    items = touched_by(release, [question.item.item, *others], suppliers) if question.item and is_one_item else None
    return _Trial(release, question.item, values, settings, is_about_item, items)


@contextmanager
def _replanned(trial: _Trial, also: Sequence[str] = ()) -> Iterator[Comparison]:
    """Builds the tables that a comparison reads, and `also` those."""
    release, settings, items = trial.release, trial.settings, trial.items
    with replanner(release, settings, items) as run:
        if trial.item:
            for field, value in trial.values.items():
                _override(run.db, trial.item, field, value, settings.as_of)
            if items:
                run.db.execute(
                    "insert into catalogue.sources values ('overrides', ?, ?, null)", [trial.item.site, _FILE]
                )
        writing.create(run.db, ORDER_WARNINGS)  # no mark for review is shown, so no warning is looked for
        run.forget(["typed.overrides", "raw.files", ORDER_WARNINGS.name])
        given = [ORDER_WARNINGS.name, *(KEPT_WITH_RELEASE if items else ())]
        with _without_preparation(run.db, settings) if items else nullcontext():
            run.run(needed_for(AFTER_READING, [*history.KEPT.values(), *also], given))
        history.view_as_history(run.db, release.run_id)
        yield Comparison(
            run.db,
            _side("published", "published.history", release, release.settings()),
            _side("what if", "history", release, settings),
            items,
        )


@contextmanager
def _without_preparation(db: DuckDBPyConnection, settings: Settings) -> Iterator[None]:
    """For a few items, loading the compiler and optimising each query take longer than the work that they save."""
    items = sql.value(db, "select count(distinct (item, site)) from typed.items")
    with ExitStack() as stack:
        if items <= _FEW_ITEMS:
            stack.enter_context(interpreting("runout.forecasting", "runout.models.kernels.price_breaks"))
            stack.enter_context(unoptimised(db))
            db.execute("set threads = 1")
            stack.callback(db.execute, "reset threads")
        if items * Horizon.of(settings).reviews <= _FEW_REVIEWS:
            stack.enter_context(interpreting("runout.models.kernels.projection"))
        yield


def _moves_the_catalogue(release: Release, values: Mapping[str, object]) -> bool:
    """One item can settle the tables' currency, and the first with the auto distribution starts the learning."""
    is_learnt = sql.value(release.db, "select bool_or(distribution = 'auto') from clean.items")
    return "currency" in values or (str(values.get("distribution")).lower() == "auto" and not is_learnt)


def _side(name: str, schema: str, release: Release, settings: Settings) -> Side:
    return Side(name, schema, release.run_id, settings.as_of, settings_hash(settings), settings.currency)


def _is_decision(text: str, item: ItemKey | None) -> bool:
    """Whether it sets a column of the item. Refuses what is neither that nor a setting that can be tried."""
    path = Assignment.parse(text).path
    name, columns = path[0], (*DEFAULTABLE, "order_quantity")
    if name in ReadingSettings.model_fields:
        raise UnusableInput(
            f"--set {dotted(path)}: [{name}] says how files are read, and whatif reads none. "
            "Try it with `runout check`, or plan a copy of the workspace."
        )
    if item and len(path) == 1 and name in columns:
        return True
    if name in Settings.model_fields:
        return False
    if item:
        nearest = did_you_mean(name, (*columns, *Settings.model_fields))
        raise UnusableInput(f"--set {dotted(path)}: this is neither an items column nor a setting.{nearest}")
    if name in columns:
        default = f", or set defaults.{name} for the items that leave it empty" if name in DEFAULTABLE else ""
        raise UnusableInput(f"--set {name}: this belongs to an item. Name one with --item{default}.")
    return False


def _decision(text: str) -> tuple[str, object]:
    """An items column and its checked value."""
    assignment = Assignment.parse(text)
    (field,), value = assignment.path, assignment.value
    if field == "order_quantity":
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= LARGEST_QUANTITY:
            raise UnusableInput(f"--set {text}: order_quantity should be a number of units, 0 or more.")
        return field, value
    if DEFAULTABLE[field].type == "text" and not isinstance(value, str):  # a part number such as 12E3
        value = text.partition("=")[2].strip()
    value = as_typed(field, value)
    if fault := next(default_faults({field: value}), None):
        raise UnusableInput(f"--set: {fault.message.removeprefix('defaults.')}")
    return field, value


def _override(db: DuckDBPyConnection, key: ItemKey, field: str, value: object, as_of: date) -> None:
    """The value acts as it would in an overrides file, in place of any override of the same thing."""
    rivals = list(LEAD_TIMES) if field in LEAD_TIMES else [field]
    removal = "delete from typed.overrides where item = ? and site = ? and field in ? returning file, file_date"
    # It also stands in the files that had one, as a file left without rows would let an older one count.
    files = {(_FILE, None), *db.execute(removal, [*key, rivals]).fetchall()}
    number, day = (value if type(value) in kinds else None for kinds in ((int, float), (date,)))
    text = str(value).lower() if isinstance(value, bool) else str(value)
    db.executemany(
        "insert into typed.overrides (item, site, field, value, number_value, date_value, reason, date, file, "
        "file_date) values (?, ?, ?, ?, ?, ?, 'what if', ?, ?, ?)",
        [[*key, field, text, number, day, as_of, *file] for file in files],
    )
    db.execute("insert into raw.files (file, kind, rows_used) values (?, 'overrides', 1)", [_FILE])


def _notes(release: Release, question: Question, items: Sequence[str] | None) -> Iterator[str]:
    yield f"Beside run {release.run_id}, as of {release.as_of}, which stays as it is."
    if items:
        yield "Only what this item touches was planned again. What is learnt from all items together is as published."
    for path in (Assignment.parse(text).path for text in question.assignments):
        if len(path) == 2 and path[0] == "defaults":
            query = f"select count(distinct (item, site)) from typed.items where {sql.quoted(path[1])} is not null"
            if own := sql.value(release.db, query):
                yield f"The items file gives {path[1]} for {counted(own, 'item')}, which a default does not change."
    version = sql.value(release.db, "select arg_max(version, run_id) from audit.runs")
    if version != __version__:
        yield f"Runout {version} made that run, and this is {__version__}: that alone may move orders."


def _new_errors(db: DuckDBPyConnection) -> Iterator[Block]:
    errors = rows_of(
        db.execute(
            "select item, site, message from audit.problems semi join before using (item, site) "
            "where unplanned order by all"
        )
    )
    if errors:
        yield Grid(["", ""], [[item_name(row.item, row.site), row.message] for row in errors[:_ERRORS_LISTED]])
    if len(errors) > _ERRORS_LISTED:
        yield f"And {len(errors) - _ERRORS_LISTED:,} more."
