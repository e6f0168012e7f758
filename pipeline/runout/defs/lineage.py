"""Turns the steps' declarations into the assets that the UI shows. No edge is written by hand."""

from collections.abc import Iterator, Sequence
from functools import cache

from runout.defs.outline import BUNDLED, FILES, RAW, TYPED, Column, Node, Outline, StageOutline
from runout.engine.step import Stage, Step
from runout.engine.versions import code_version
from runout.warehouse.checks import SCHEMA_CHECK, checks_of
from runout.warehouse.problems import PROBLEMS
from runout.warehouse.table import Table


def outline_of(stages: Sequence[Stage]) -> Outline:
    """A working table without a description is no asset, and passes its own parents on."""
    writers = {table.name: (table, step) for stage in stages for step in stage.steps for table in step.writes}

    @cache
    def assets_behind(name: str) -> frozenset[str]:
        table, step = writers[name]
        if step.reads_files:
            return frozenset([name if name.startswith(f"{TYPED}.") else RAW])
        return frozenset([name]) if table.description else frozenset().union(*map(assets_behind, step.inputs))

    def nodes_of(step: Step) -> Iterator[Node]:
        if step.reads_files:
            return _sources(step.writes)
        parents = tuple(sorted(frozenset().union(*map(assets_behind, step.inputs))))
        return (_node(table, parents or (FILES,)) for table in step.writes if table.description)

    outlined = tuple(
        StageOutline(stage.name, stage.group, stage.doing, tuple(n for step in stage.steps for n in nodes_of(step)))
        for stage in stages
    )
    problems = _node(PROBLEMS, _ends([node for stage in outlined for node in stage.nodes]))
    return Outline(outlined, problems, code_version())


def _ends(nodes: Sequence[Node]) -> tuple[str, ...]:
    """The assets that no other is made from."""
    used = {parent for node in nodes for parent in node.parents}
    return tuple(node.name for node in nodes if node.name not in used)


def _sources(tables: Sequence[Table]) -> Iterator[Node]:
    raw, typed = ([table for table in tables if table.name.startswith(f"{schema}.")] for schema in BUNDLED)
    if raw:
        yield _bundle(RAW, raw, FILES)
        yield _bundle(TYPED, typed, RAW)
        yield from (_node(table, (TYPED,), is_in_bundle=True) for table in typed)


def _node(table: Table, parents: tuple[str, ...], *, is_in_bundle: bool = False) -> Node:
    columns = tuple(
        Column(name, table.sql_types[name], column.description or None, column.nullable)
        for name, column in table.columns.items()
    )
    checks = checks_of(table) if table.is_published and not is_in_bundle else {}
    return Node(table.name, table.description, parents, (table.name,), columns, checks, (table.name,) if checks else ())


def _bundle(name: str, tables: Sequence[Table], parent: str) -> Node:
    checked = [table for table in tables if table.is_published]
    checks = {check: description for table in checked for check, description in checks_of(table).items()}
    checks[SCHEMA_CHECK] = "Every table's columns, types and values are as declared."
    names, checked_names = (tuple(table.name for table in some) for some in (tables, checked))
    return Node(name, BUNDLED[name], (parent,), names, (), checks, checked_names)
