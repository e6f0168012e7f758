"""Picks the rows that count, of the kinds whose files replace each other, as staging.current_<kind>."""

from functools import partial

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
_POOLED_RIVALS = "clean/staging/pooled_rivals"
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


def _choose_rows(kind: Kind, context: StepContext) -> None:
    current, source, as_of = staging.CURRENT[kind.name], f"typed.{kind.name}", context.settings.as_of
    contested = "select 1 from raw.files where kind = ? having count(distinct file) > 1 or max(file_date) > ?"
    if not kind.is_about_items:  # its files add up, and cleaning reports any rows that contradict each other
        counting = f"(select file from {staging.SOURCES.name} where kind = ?)"
        context.db.execute(f"insert into {current.name} by name from {source} where file in {counting}", [kind.name])
    elif context.db.execute(contested, [kind.name, as_of]).fetchall():
        _refuse_disputes(kind, context)
        context.insert(current, _ROWS, kind=kind.name, source=source, key=list(kind.key))
        if kind.name == "items":
            _fill_gaps(context)
        elif kind.name in POOLED:
            _drop_pooled_rivals(kind, context)
    else:
        context.db.execute(f"insert into {current.name} by name from {source}")
    if kind.name in POOLED:
        context.db.execute(
            f"update {current.name} set site = '' from {staging.POOLING.name} where is_pooled and site <> ''"
        )


def _drop_pooled_rivals(kind: Kind, context: StepContext) -> None:
    current = staging.CURRENT[kind.name].name
    context.execute(
        _POOLED_RIVALS, "create or replace temp table rivals as", kind=kind.name, source=current, key=list(kind.key)
    )
    context.db.execute(f"delete from {current} where (file, line, item) in (from rivals); drop table rivals")


def _fill_gaps(context: StepContext) -> None:
    """An ERP may keep prices in one export and lead times in another."""
    names = [column.name for column in ITEM_COLUMNS if column.name not in ("item", "site")]
    filled = ", ".join(f"{name} = coalesce(listed.{name}, gaps.{name})" for name in names)
    context.execute(_ITEM_GAPS, "create or replace temp table gaps as")
    context.db.execute(
        f"update {staging.CURRENT['items'].name} as listed set {filled} from gaps "
        "where listed.item = gaps.item and listed.site = gaps.site; drop table gaps"
    )


def _refuse_disputes(kind: Kind, context: StepContext) -> None:
    if kind.name == "items":
        found = context.execute(_ITEM_DISPUTE)
    else:
        found = context.execute(_DISPUTE, kind=kind.name, source=f"typed.{kind.name}", key=list(kind.key))
    if (dispute := found.fetchone()) is None:
        return
    item, site, file, line, other_file, other_line = dispute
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
    *(
        Step(
            table.name,
            partial(_choose_rows, KINDS[name]),
            (table,),
            (_ITEM_DISPUTE, _ITEM_GAPS, _ROWS)
            if name == "items"
            else (_DISPUTE, _ROWS, *([_POOLED_RIVALS] if name in POOLED else [])),
            reads=("raw.files", *([staging.POOLING.name] if name in POOLED else [])),
            settings=("as_of",),
            only_if=(f"typed.{name}",),
        )
        for name, table in staging.CURRENT.items()
    ),
)
