"""What the desk has to say, before it is laid out for a terminal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Grid:
    """A table. A column without any content is not shown, nor is a header without any name."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    right: Sequence[int] = ()
    """The columns that are set to the right."""


@dataclass(frozen=True)
class Drawing:
    """Lines that must not be wrapped."""

    lines: Sequence[str]


Block = str | Grid | Drawing


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def section(title: str, *parts: Iterable[Block]) -> Section:
    return Section(title, [block for part in parts for block in part])
