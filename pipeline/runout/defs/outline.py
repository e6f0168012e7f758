"""All that Dagster is told of the stages, as plain values. A process that only records a run then loads no stage."""

from dataclasses import dataclass
from typing import NamedTuple

FILES, RAW, TYPED = "files", "raw", "typed"
BUNDLED = {
    RAW: "The rows of every file, as text, with file and line: a table for each kind of input.",
    TYPED: "The rows that could be read, with their values parsed. Each kind of input goes on as an asset of its own.",
}
"""Schemas that are one asset each, with one check for all of their tables."""


class Column(NamedTuple):
    name: str
    sql_type: str
    description: str | None
    is_nullable: bool


@dataclass(frozen=True)
class Node:
    """One asset."""

    name: str
    description: str
    parents: tuple[str, ...]
    tables: tuple[str, ...]
    columns: tuple[Column, ...]
    """Empty for a bundle."""
    checks: dict[str, str]
    """Each one's description, by name."""
    checked: tuple[str, ...]
    """The tables whose checks show on this asset."""


@dataclass(frozen=True)
class StageOutline:
    name: str
    group: str
    doing: str
    nodes: tuple[Node, ...]
    """Parents first."""


@dataclass(frozen=True)
class Outline:
    stages: tuple[StageOutline, ...]
    problems: Node
    code_version: str
