"""Turns the steps' declarations into the assets that the UI shows. No edge is written by hand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from runout.defs.scope import FILES
from runout.engine.step import Stage
from runout.warehouse.table import Table

RAW, TYPED = "raw", "typed"
BUNDLED = {
    RAW: "The rows of every file, as text, with file and line: a table for each kind of input.",
    TYPED: "The rows that could be read, with their values parsed. Each kind of input goes on as an asset of its own.",
}
"""Schemas that are one asset each, with one check for all of their tables."""


@dataclass(frozen=True)
class Node:
    """One asset."""

    name: str
    tables: tuple[Table, ...]
    parents: tuple[str, ...]

    @property
    def description(self) -> str:
        return BUNDLED.get(self.name) or self.tables[0].description

    @property
    def checked(self) -> list[Table]:
        """The tables whose checks show on this asset."""
        is_in_bundle = self.name.startswith(f"{TYPED}.")
        return [table for table in self.tables if table.is_published and not is_in_bundle]


def nodes_by_stage(stages: Sequence[Stage]) -> dict[str, list[Node]]:
    """Parents first. A working table without a description is no asset, and passes its own parents on."""
    writers = {table.name: (table, step) for stage in stages for step in stage.steps for table in step.writes}

    @cache
    def assets_behind(name: str) -> frozenset[str]:
        table, step = writers[name]
        if step.reads_files:
            return frozenset([name if name.startswith(f"{TYPED}.") else RAW])
        return frozenset([name]) if table.description else frozenset().union(*map(assets_behind, step.inputs))

    found: dict[str, list[Node]] = {stage.name: [] for stage in stages}
    for stage in stages:
        for step in stage.steps:
            if step.reads_files:
                found[stage.name] += _sources(step.writes)
            else:
                parents = tuple(sorted(frozenset().union(*map(assets_behind, step.inputs))))
                found[stage.name] += [Node(t.name, (t,), parents or (FILES,)) for t in step.writes if t.description]
    return found


def ends(nodes: Mapping[str, Sequence[Node]]) -> tuple[str, ...]:
    """The assets that no other is made from."""
    every = [node for of_stage in nodes.values() for node in of_stage]
    used = {parent for node in every for parent in node.parents}
    return tuple(node.name for node in every if node.name not in used)


def _sources(tables: Sequence[Table]) -> list[Node]:
    raw, typed = (tuple(table for table in tables if table.name.startswith(f"{schema}.")) for schema in BUNDLED)
    kinds = [Node(table.name, (table,), (TYPED,)) for table in typed]
    return [Node(RAW, raw, (FILES,)), Node(TYPED, typed, (RAW,)), *kinds] if raw else []
