"""Picks the rows that count, of the kinds whose files replace each other, as staging.current_<kind>."""

from functools import partial
from typing import Any

import pandas as pd

from runout.engine.context import StepContext
from runout.engine.step import Step
from runout.errors import UnusableInput
from runout.inputs import ITEM_COLUMNS, KINDS, Kind
from runout.stages.clean import staging
from runout.stages.clean.parameters import parameters
from runout.stages.read.steps import READING_SETTINGS

_SOURCES, _DISPUTE, _ROWS = "clean/catalogue/sources", "clean/staging/snapshot_dispute", "clean/staging/snapshot_rows"
_ITEM_DISPUTE, _ITEM_GAPS = "clean/staging/item_dispute", "clean/staging/item_gaps"
_POOLED_RIVALS, _REPEATED_ITEMS = "clean/staging/pooled_rivals", "clean/staging/repeated_items"
POOLED = ("stock", "purchases", "schedule", "forecast")
"""Kinds whose rows add up over sites. An override or a stock-out at one site says nothing of all."""


def _list_summed_files(context: StepContext) -> None:
    files = [file for (file,) in context.db.execute("select distinct file from raw.files").fetchall()]
    summed = [file for file in files if context.settings.settings_for(file).combine == "sum"]
    context.append(staging.SUMMED_FILES, pd.DataFrame({"file": summed}))


def _choose_files(context: StepContext) -> None:
    context.insert(staging.SOURCES, _SOURCES)
    counting = "select 1 from typed.items semi join (from catalogue.sources where kind = 'items') using (site, file)"
    listed, counted = (context.db.execute(f"{query} limit 1").fetchall() for query in ("from typed.items", counting))
    if listed and not counted:
        raise UnusableInput(
            f"No items file has rows for {context.arguments['as_of']}: the newest by then is empty, or all are dated "
            "later. Add one, or plan for a later as_of."
        )


def _about(kind: Kind) -> dict[str, object]:
    return {"kind": kind.name, "source": f"typed.{kind.name}", "key": list(kind.key)}


def _is_contested(kind: Kind, context: StepContext) -> bool:
    """Whether some of its rows may not count."""
    query = "select 1 from raw.files where kind = ? having count(distinct file) > 1 or max(file_date) > ?"
    return bool(context.db.execute(query, [kind.name, context.settings.as_of]).fetchall())


def _choose_items(context: StepContext) -> None:
    kind, source = KINDS["items"], "typed.items"
    if _is_contested(kind, context):
        _refuse_dispute(kind, context, context.execute(_ITEM_DISPUTE).fetchall())
        context.execute(_ROWS, "create or replace temp table listed as", **_about(kind))
        source = "listed"
        _fill_gaps(context, source)
    for table in (staging.CURRENT["items"], staging.LISTED_STOCK):
        context.db.execute(f"insert into {table.name} select {', '.join(table.columns)} from {source}")
    context.insert(staging.REPEATED_ITEMS, _REPEATED_ITEMS, source=source)
    context.db.execute("drop table if exists temp.listed")


def _choose_rows(kind: Kind, context: StepContext) -> None:
    current, source = staging.CURRENT[kind.name], f"typed.{kind.name}"
    if not kind.is_about_items:  # its files add up, and cleaning reports any rows that contradict each other
        counting = f"(select file from {staging.SOURCES.name} where kind = ?)"
        context.db.execute(f"insert into {current.name} by name from {source} where file in {counting}", [kind.name])
    elif _is_contested(kind, context):
        _refuse_dispute(kind, context, context.execute(_DISPUTE, **_about(kind)).fetchall())
        context.insert(current, _ROWS, **_about(kind))
        if kind.name in POOLED:
            _drop_pooled_rivals(kind, context)
    else:
        context.db.execute(f"insert into {current.name} by name from {source}")
    if kind.name in POOLED:
        context.db.execute(
            f"update {current.name} set site = '' from {staging.POOLING.name} where is_pooled and site <> ''"
        )


def _drop_pooled_rivals(kind: Kind, context: StepContext) -> None:
    current = staging.CURRENT[kind.name].name
    context.execute(_POOLED_RIVALS, "create or replace temp table rivals as", **_about(kind) | {"source": current})
    context.db.execute(f"delete from {current} where (file, line, item) in (from rivals); drop table rivals")


def _fill_gaps(context: StepContext, table: str) -> None:
    """An ERP may keep prices in one export and lead times in another."""
    names = [column.name for column in ITEM_COLUMNS if column.name not in ("item", "site")]
    filled = ", ".join(f"{name} = coalesce(listed.{name}, gaps.{name})" for name in names)
    context.execute(_ITEM_GAPS, "create or replace temp table gaps as")
    context.db.execute(
        f"update {table} as listed set {filled} from gaps "
        "where listed.item = gaps.item and listed.site = gaps.site; drop table gaps"
    )


def _refuse_dispute(kind: Kind, context: StepContext, disputes: list[Any]) -> None:
    if not disputes:
        return
    item, site, file, line, other_file, other_line = disputes[0]
    subject = (f"item {item}" if item else "a family") + (f" at site {site}" if site else "")
    remedy = f'Remove the old file, or put the date in each name, as in "{kind.name} {context.settings.as_of}.csv".'
    if kind.adds_up:
        remedy += f' If they add up, set combine = "sum" under [files."{kind.name}*"] in runout.toml.'
    raise UnusableInput(
        f"{file} (line {line}) and {other_file} (line {other_line}) disagree on {subject}, "
        f"and their names don't say which is newer. {remedy}"
    )


STEPS = (
    Step("summed_files", _list_summed_files, (staging.SUMMED_FILES,), reads=("raw.files",), settings=READING_SETTINGS),
    Step("sources", _choose_files, (staging.SOURCES,), (_SOURCES,), parameters=parameters),
    Step(
        staging.CURRENT["items"].name,
        _choose_items,
        (staging.CURRENT["items"], staging.LISTED_STOCK, staging.REPEATED_ITEMS),
        (_ITEM_DISPUTE, _ITEM_GAPS, _ROWS, _REPEATED_ITEMS),
        settings=("as_of",),
        only_if=("typed.items",),
    ),
    *(
        Step(
            table.name,
            partial(_choose_rows, KINDS[name]),
            (table,),
            (_DISPUTE, _ROWS, *([_POOLED_RIVALS] if name in POOLED else [])),
            reads=("raw.files", *([staging.POOLING.name] if name in POOLED else [])),
            settings=("as_of",),
            only_if=(f"typed.{name}",),
        )
        for name, table in staging.CURRENT.items()
        if name != "items"
    ),
)
