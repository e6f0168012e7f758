"""Layouts: what an ERP's exports look like, and what their columns mean. Each is data, in erps/ or in the workspace."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Self

from pydantic import Field, ValidationError, model_validator

from runout.errors import UnusableInput, did_you_mean
from runout.ingest.aliases import header_aliases, plain
from runout.ingest.patterns import is_one_of, spaced
from runout.inputs import KINDS, columns_of
from runout.settings.reading import NO_LAYOUT, Cell, Filter
from runout.settings.section import Section
from runout.workspace import Workspace

Headers = str | list[str]
"""A header, or several of which the first that a table has is meant."""

_REFERENCE = re.compile(r"\{(\w+)\}")
_MOST_SPELLINGS = 50_000
_SAP_PARENT = plain("Parent Material")


class Case(Section):
    """On the rows that it picks, some columns come from elsewhere. It needs all of its headers to apply."""

    where: Filter = Field(default={})
    where_not: Filter = Field(default={})
    columns: dict[str, Headers] = Field(default={})
    values: dict[str, Cell] = Field(default={})


class Layout(Case):
    """docs/erp.md explains each field."""

    name: str
    kind: str
    source: str
    needs: list[Headers]
    unless: list[str] = Field(default=[])
    negate: bool = False
    first_line_only: list[str] = Field(default=[])
    line_totals: list[str] = Field(default=[])
    code_in_brackets: bool = False
    dots_are_day_first: bool = False
    ignore_columns: list[str] = Field(default=[])
    cases: list[Case] = Field(default=[])
    spellings: dict[str, list[str]] = Field(default={})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind not in KINDS:
            raise ValueError(f"{self.kind!r} is not a kind of file.{did_you_mean(self.kind, KINDS)}")
        if not self.needs:
            raise ValueError("`needs` is empty, so it would fit any file. List the headers that mark the export.")
        known = columns_of(self.kind)
        in_cases = [name for case in self.cases for name in (*case.columns, *case.values)]
        for name in (*self.columns, *self.values, *in_cases):
            if name not in known:
                raise ValueError(f"{name!r} is not a column of {self.kind}.{did_you_mean(name, known)}")
        return self

    def positions(self, headers: Headers, cells: Sequence[str]) -> list[int]:
        """Where a row has these headers, in their order. Odoo's Product/ID, which is no product_id, is last."""
        ranks = self._ranks(headers)
        found = [(ranks[key], at) for at, cell in enumerate(cells) if (key := plain(cell) or cell) in ranks]
        return sorted((at for _, at in sorted(found)), key=lambda at: cells[at].casefold().endswith("/id"))

    def fits(self, cells: Sequence[str]) -> bool:
        return all(self.positions(each, cells) for each in self.needs) and not self.positions(self.unless, cells)

    def harmless(self, cells: Sequence[str]) -> set[int]:
        """The positions of the columns that are known to change nothing."""
        patterns = [each for each in self.ignore_columns if "*" in each]
        named = self.positions([each for each in self.ignore_columns if "*" not in each], cells)
        return {*named, *(at for at, cell in enumerate(cells) if is_one_of(spaced(cell), patterns))}

    def _ranks(self, headers: Headers) -> dict[str, int]:
        key = (headers,) if isinstance(headers, str) else tuple(headers)
        if key not in self._known:
            spelt = dict.fromkeys(plain(text) or text for header in key for text in _spelt(header, self.spellings))
            self._known[key] = {text: rank for rank, text in enumerate(spelt) if text}
        return self._known[key]

    @cached_property
    def _known(self) -> dict[tuple[str, ...], dict[str, int]]:
        return {}


class _LayoutFile(Section):
    source: str | None = None
    dots_are_day_first: bool = False
    spellings: dict[str, list[str]] = Field(default={})
    layout: list[dict[str, object]]


def _spelt(header: str, spellings: dict[str, list[str]]) -> Iterator[str]:
    """Every way to write a header. In "{lines}/{product}", each part has its own spellings."""
    if found := _REFERENCE.search(header):
        for part in spellings.get(found[1], []):
            yield from _spelt(header[: found.start()] + part + header[found.end() :], spellings)
    else:
        yield header


def _count(header: str, spellings: dict[str, list[str]], within: tuple[str, ...] = ()) -> int:
    """How many spellings a header has. Refuses one that could never be listed."""
    count = 1
    for name in _REFERENCE.findall(header):
        if name not in spellings or name in within or len(within) > 5:
            raise ValueError(f"{{{name}}} is not under [spellings], or is spelt in terms of itself.")
        count *= sum(_count(part, spellings, (*within, name)) for part in spellings[name])
        if count > _MOST_SPELLINGS:
            raise ValueError(f"{header!r} has over {_MOST_SPELLINGS:,} spellings. List fewer.")
    return count


def _headers_in(layout: Layout) -> Iterator[str]:
    groups: list[Headers] = [*layout.needs, layout.unless, layout.first_line_only, layout.ignore_columns]
    groups.append(layout.line_totals)
    for case in (layout, *layout.cases):
        groups += [*case.columns.values(), *case.where, *case.where_not]
    for group in groups:
        yield from [group] if isinstance(group, str) else group


@cache
def _usual_spellings() -> dict[str, list[str]]:
    """What plain files call a column, so that a layout can leave such files alone. "Parent Material" is SAP's too."""
    kinds = {
        "item": "items",
        "supplier": "purchases",
        "movement_type": "movements",
        "parent": "bom",
        "date": "schedule",
    }
    return {
        f"usual_{name}": [
            header for header, (column, _) in header_aliases(kind).items() if column == name and header != _SAP_PARENT
        ]
        for name, kind in kinds.items()
    }


def _load(path: Path, name: str) -> list[Layout]:
    place, layouts = name, []
    try:
        file = _LayoutFile.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
        spellings = _usual_spellings() | file.spellings
        shared = file.model_dump(exclude={"layout"}, exclude_none=True) | {"spellings": spellings}
        for number, stated in enumerate(file.layout, 1):
            place = f"{name}, layout {stated.get('name', number)}"
            layouts.append(Layout.model_validate(shared | stated))
            for header in _headers_in(layouts[-1]):
                _count(header, spellings)
    except ValidationError as error:
        fault = error.errors()[0]
        field, cause = "".join(f"{part}: " for part in fault["loc"][:1]), fault["msg"].removeprefix("Value error, ")
        raise UnusableInput(f"{place}: {field}{cause.rstrip('.')}. docs/erp.md shows a layout.") from None
    except (OSError, ValueError) as error:
        raise UnusableInput(f"{place}: {str(error).rstrip('.')}. Correct the file, or remove it.") from None
    return layouts


@cache
def built_in() -> tuple[Layout, ...]:
    paths = sorted(Path(__file__).with_name("erps").glob("*.toml"))
    return tuple(layout for path in paths for layout in _load(path, path.name))


def layouts_of(workspace: Workspace) -> "Library":
    return Library(layout for path in workspace.layout_files() for layout in _load(path, f"layouts/{path.name}"))


class Library:
    """The workspace's own layouts, which come first, and Runout's."""

    def __init__(self, own: Iterable[Layout] = ()) -> None:
        self.own = tuple(own)

    @property
    def all(self) -> tuple[Layout, ...]:
        return (*self.own, *built_in())

    def fitting(self, kind: str, cells: Sequence[str], name: str | None) -> list[Layout]:
        """Those that a header fits, the best first. `name` is the setting `layout`."""
        if name is not None:
            layouts: Sequence[Layout] = () if name == NO_LAYOUT else self.named(name)
        else:  # no ERP's layout fits Runout's own headers, so plain files need not wait for them to load
            layouts = self.own if columns_of(kind).keys() >= {*cells} else self.all
        return sorted(
            (each for each in layouts if each.kind == kind and each.fits(cells)), key=self.precedence, reverse=True
        )

    def precedence(self, layout: Layout) -> tuple[bool, int]:
        """Of several that fit, the one that asks for most knows the export best."""
        return any(layout is each for each in self.own), len(layout.needs)

    def named(self, name: str) -> list[Layout]:
        return [layout for layout in self.all if plain(layout.name) == plain(name)][:1]
