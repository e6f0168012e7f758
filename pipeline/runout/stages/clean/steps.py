"""typed.* -> clean.*, a SELECT a table. What each reads is found in its SQL, and the order follows from that."""

import pandas as pd

from runout.engine.context import StepContext
from runout.engine.graph import in_order
from runout.engine.step import Stage, Statements, Step
from runout.stages.clean import placed, snapshots, staging, tables
from runout.stages.clean.codes import movement_types
from runout.stages.clean.defaults import item_defaults
from runout.stages.clean.parameters import parameters
from runout.warehouse import sql
from runout.warehouse.table import Table

_SQL = Statements("clean", parameters)


def _rows_of(*kinds: str) -> tuple[str, ...]:
    return tuple(f"typed.{kind}" for kind in kinds)


_LEDGERS = _rows_of("demand", "losses", "movements")
_BILLS, _OVERRIDES, _PROGRAMME, _PURCHASES = map(_rows_of, ("bom", "overrides", "programme", "purchases"))
_SUPPLIERS = _rows_of("suppliers")


def _state_defaults(context: StepContext) -> None:
    context.append(staging.DEFAULTS, pd.DataFrame([item_defaults(context.settings)]))


def _list_movement_types(context: StepContext) -> None:
    meanings = "select upper(movement_type), min(counts_as) as meaning from typed.movements group by all"
    stated = f"from ({meanings}) where meaning is not null order by all"
    codes = movement_types(context.settings.movement_types, dict(context.db.execute(stated).fetchall()))
    context.append(staging.MOVEMENT_TYPES, pd.DataFrame(codes.values()).assign(code=list(codes)))


def _down_the_bills(name: str, nodes: Table, *then: tuple[Table, Table]) -> Step:
    """Fills tables level by level: first the level's nodes, `then` each (table, source) whose source has rows."""
    tables = (nodes, *(table for table, _ in then))
    statements = {table.name: f"clean/{table.name.replace('.', '/')}" for table in tables}

    def build(context: StepContext) -> None:
        links = sql.value(context.db, "select count(*) from staging.links")
        wanted = [table for table, source in then if sql.value(context.db, f"select count(*) from {source.name}")]
        for level in range(links + 1):
            if not context.insert(nodes, statements[nodes.name], level=level):
                break
            for table in wanted:
                context.insert(table, statements[table.name], level=level)

    return Step(name, build, tables, tuple(statements.values()), parameters=parameters, only_if=(staging.NODES.name,))


_ITEMS = (
    Step("defaults", _state_defaults, (staging.DEFAULTS,), settings=("defaults",)),
    _SQL.table(staging.DECISIONS, only_if=_OVERRIDES),
    _SQL.table(staging.CURRENCY),
    _SQL.table(staging.POOLING),
    _SQL.table(staging.BILLS, only_if=_BILLS),
    _SQL.table(staging.ORDERED, only_if=_rows_of("schedule")),
    _SQL.table(staging.STATED),
    _SQL.table(staging.HEIRS),
    _SQL.table(staging.LAUNCHES),
    *(_SQL.table(table, only_if=[staging.HEIRS.name]) for table in (staging.SUCCESSORS, staging.HANDOVERS)),
    _SQL.table(staging.BOM_LINES, only_if=_BILLS),
    _SQL.table(staging.CONVERSIONS),
    _SQL.table(staging.PRICE_BREAKS, only_if=_rows_of("price_breaks")),
    *(_SQL.table(table, only_if=_SUPPLIERS) for table in (staging.MINIMUMS, tables.SUPPLIERS, tables.CLOSURES)),
    _SQL.table(staging.FACTORS, only_if=_PROGRAMME),
    _SQL.table(staging.FOLLOWERS, only_if=_PROGRAMME),
)

_HISTORY = (
    Step(
        "movement_types",
        _list_movement_types,
        (staging.MOVEMENT_TYPES,),
        settings=("movement_types",),
        only_if=_rows_of("movements"),
    ),
    _SQL.table(staging.LEDGER_FILES, only_if=_LEDGERS),
    *(
        _SQL.table(table, only_if=_LEDGERS)
        for table in (staging.STRAYS, staging.COVERAGE, staging.PART_PERIODS, staging.REACH, staging.POSTINGS)
    ),
    _SQL.table(staging.OWN_SIGNS, only_if=_rows_of("movements")),
    *(
        _SQL.table(table, only_if=[staging.POSTINGS.name])
        for table in (staging.TOTALS, staging.OVERLAPS, staging.DAYS, staging.PERIODS)
    ),
    _SQL.table(staging.REPEATS, only_if=[staging.TOTALS.name]),
    _SQL.table(staging.SPELLS, only_if=_rows_of("stockouts")),
    _SQL.table(staging.WRITE_OFFS, only_if=_rows_of("losses", "movements")),
    _SQL.table(tables.DEMAND),
    _SQL.table(tables.LOSSES),
    _SQL.table(tables.HISTORY),
    _SQL.table(staging.CORRECTIONS, only_if=_rows_of("corrections")),
    *(
        _SQL.table(table, only_if=[staging.CORRECTIONS.name])
        for table in (staging.CORRECTED_DOCUMENTS, staging.CORRECTED_DAYS, staging.CORRECTED_USE, tables.CORRECTIONS)
    ),
    _SQL.table(staging.GAPS, only_if=[tables.HISTORY.name]),
)

_SUPPLY = (
    _SQL.table(staging.LINES, only_if=_PURCHASES),
    _SQL.table(staging.RECEIPTS, only_if=[staging.LINES.name]),
    _SQL.table(staging.SUPPLIERS, only_if=[staging.RECEIPTS.name]),
    _SQL.table(staging.LEAD_TIMES),
    _SQL.table(staging.OPEN_LINES, only_if=[staging.LINES.name]),
    _SQL.table(staging.TRANSFER_LINES, only_if=[staging.LINES.name]),
    _SQL.table(staging.TRANSFER_POSTINGS, only_if=_rows_of("movements")),
    placed.STEP,
    _SQL.table(staging.INHERITANCE, only_if=[staging.HEIRS.name]),
    _SQL.table(staging.BUYS, only_if=[staging.DECISIONS.name]),
)

_REQUIREMENTS = (
    _SQL.table(staging.REQUIREMENTS, only_if=_rows_of("schedule", "forecast")),
    _SQL.table(staging.LINKS, only_if=_BILLS),
    _SQL.table(staging.NODES, only_if=[staging.LINKS.name, staging.REQUIREMENTS.name, staging.HANDOVERS.name]),
    _SQL.table(staging.RECENT_USE, only_if=[staging.NODES.name]),
    _down_the_bills("trace_history", staging.DEPTHS, (staging.BUILT, staging.LINKS)),
    _SQL.table(staging.RATES, only_if=[staging.NODES.name]),
    _down_the_bills(
        "explode", staging.LEVELS, (staging.LEFTOVERS, staging.HANDOVERS), (staging.EXPLODED, staging.LINKS)
    ),
)

_PLANNABLE = (
    _SQL.problems("unplanned_items"),
    _SQL.table(staging.FAULTY),
    _SQL.problems("broken_chains", only_if=[staging.FAULTY.name]),
    _SQL.table(staging.REFUSED),
    _SQL.table(tables.ITEMS),
    _SQL.table(tables.STOCK),
    _SQL.table(staging.USAGE_TERMS, only_if=[tables.HISTORY.name]),
    _SQL.table(tables.USAGE, only_if=[tables.HISTORY.name]),
    _SQL.table(tables.OWN_USE, only_if=[staging.LEVELS.name]),
    _SQL.table(tables.SCHEDULE, only_if=[staging.REQUIREMENTS.name, staging.EXPLODED.name]),
    _SQL.table(tables.FORECAST, only_if=[staging.REQUIREMENTS.name]),
    _SQL.table(tables.PURCHASES, only_if=[staging.OPEN_LINES.name, placed.PLACED.name]),
    _SQL.table(tables.PROGRAMME, only_if=[staging.FACTORS.name]),
    _SQL.table(tables.PRICE_BREAKS, only_if=[staging.PRICE_BREAKS.name]),
    _SQL.table(tables.OVERRIDES, only_if=[staging.DECISIONS.name]),
)

_WARNINGS = (
    _SQL.table(staging.HISTORIES, only_if=[tables.DEMAND.name, tables.USAGE.name]),
    _SQL.table(staging.UNTAGGED, only_if=_rows_of("demand")),
    _SQL.problems("items"),
    _SQL.problems("unknown_items"),
    _SQL.problems("last_buy_terms"),
    _SQL.problems("suppliers", only_if=_SUPPLIERS),
    _SQL.problems("doubtful_positions"),
    _SQL.problems("snapshots"),
    _SQL.problems("files"),
    _SQL.problems("pooled_sites"),
    _SQL.problems("ledgers", only_if=_LEDGERS),
    _SQL.problems("export_ends", only_if=_LEDGERS),
    _SQL.problems("doubtful_history", only_if=[staging.SPELLS.name, staging.OWN_SIGNS.name, staging.UNTAGGED.name]),
    _SQL.problems("repeats", only_if=[staging.REPEATS.name]),
    _SQL.problems("overlaps", only_if=[staging.OVERLAPS.name]),
    _SQL.problems("corrections", only_if=[staging.CORRECTIONS.name]),
    _SQL.problems("stopped_demand", only_if=[staging.HISTORIES.name]),
    _SQL.problems("stock"),
    _SQL.problems("purchases"),
    _SQL.problems("placed_orders", only_if=[placed.PLACED.name]),
    _SQL.problems("transfers", only_if=[staging.TRANSFER_POSTINGS.name]),
    _SQL.problems("schedules", only_if=_rows_of("schedule")),
    _SQL.problems("replaced_history", only_if=[staging.RATES.name]),
    _SQL.problems("structure", only_if=_rows_of("bom", "overrides", "programme", "stockouts")),
)

STAGE = Stage(
    "clean_rows",
    "clean",
    "Netting history, stock and requirements",
    in_order((*snapshots.STEPS, *_ITEMS, *_HISTORY, *_SUPPLY, *_REQUIREMENTS, *_PLANNABLE, *_WARNINGS)),
)
