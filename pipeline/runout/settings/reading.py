"""Settings for reading files and databases."""

import codecs
import re
from datetime import date, datetime
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Literal, Self, TypeVar

from pydantic import Field, field_validator, model_validator

from runout.errors import did_you_mean
from runout.inputs import KINDS, columns_of
from runout.settings.section import Section, TimeZone
from runout.settings.statuses import StatusSettings
from runout.workspace import DESK_CORRECTIONS

SOURCE_PREFIX = "sources."  # starts a query's name where tables expect a file's
SHEET_MARK = "#"  # joins a workbook's name to a sheet's, where several of its sheets hold one kind
NO_LAYOUT = "none"

Cell = str | bool | int | float | date
Filter = dict[str, list[Cell] | Cell]
_Value = TypeVar("_Value")
_TABLES = ("columns", "values", "where", "where_not")


def _as_tuple(value: str | list[str] | None) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(dict.fromkeys(value or ()))


def _of_kind(table: dict[str, _Value], kind: str) -> dict[str, _Value]:
    found = {name: table.get(f"{kind}.{name}", table.get(name)) for name in columns_of(kind)}
    return {name: value for name, value in found.items() if value is not None}


class FileSettings(Section):
    """How to read the files that match a pattern, where Runout can't work it out by itself."""

    kind: str | list[str] | None = Field(None, description="What the file holds: a kind, a list of kinds, or ignore")
    layout: str | None = Field(None, description="The layout to read it by, or none; default the one that fits")
    columns: dict[str, str] = Field({}, description="The file's header for each of Runout's columns, or an empty one")
    values: dict[str, Cell] = Field({}, description="One value for every row, for any of Runout's columns")
    where: Filter = Field({}, description="Read only rows with one of these cells under each of these headers")
    where_not: Filter = Field({}, description="Leave out rows with one of these cells under any of these headers")
    negate: bool | None = Field(None, description="Whether to turn the sign of quantities")
    ignore_columns: list[str] = Field([], description="Headers that change nothing, and need no warning")
    date_format: str | None = Field(None, description="How dates are written, such as %d.%m.%Y")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal sign")
    sheet: str | list[str] | None = Field(None, description="The sheet or sheets to read")
    encoding: str | None = Field(None, description="Encoding of text that is neither Unicode nor Windows-1252")
    separator: str | None = Field(
        None, pattern=r'^[^"\r\n\x00]$', description="What separates cells, if not a comma, semicolon, tab or pipe"
    )
    combine: Literal["sum"] | None = Field(None, description="`sum` adds the file to others of its kind")
    timezone: TimeZone | None = Field(None, description="Whose day a UTC time counts on; default the schedule's zone")

    @property
    def zone(self) -> str:
        return self.timezone or "UTC"

    @property
    def kinds(self) -> tuple[str, ...]:
        return _as_tuple(self.kind)

    @property
    def sheets(self) -> tuple[str, ...]:
        return _as_tuple(self.sheet)

    def columns_for(self, kind: str) -> dict[str, str]:
        """The declared headers of one kind. In a file of several kinds, a name may be written kind.column."""
        return _of_kind(self.columns, kind)

    def values_for(self, kind: str) -> dict[str, Cell]:
        return _of_kind(self.values, kind)

    @field_validator("kind")
    @classmethod
    def _check_kind(cls, value: str | list[str] | None) -> str | list[str] | None:
        for kind in _as_tuple(value):
            if kind not in KINDS and value != "ignore":
                known = did_you_mean(kind, KINDS) or f" The kinds are {', '.join(KINDS)}."
                raise ValueError(f"{kind!r} is not a kind of file.{known}")
        return value

    @field_validator("date_format")
    @classmethod
    def _check_date_format(cls, value: str | None) -> str | None:
        if value is not None:
            sample = datetime.fromisoformat("2025-11-24T00:00+00:00")
            whole = f"{value} %u" if "%V" in value and "%u" not in value else value
            try:
                is_usable = f"{datetime.strptime(sample.strftime(whole), whole):%Y-%m}" == "2025-11"
            except (ValueError, re.error):
                is_usable = False
            if not is_usable:
                raise ValueError(f"{value!r} is not a date format. Write one like %d.%m.%Y, %m/%d/%y, %Y-%m or %G-%V.")
        return value

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, value: str | None) -> str | None:
        try:
            "a".encode(value or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{value!r} is not an encoding. Write one like utf-8, cp1251 or shift_jis.") from None
        return value and codecs.lookup(value).name

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        kinds = [kind for kind in self.kinds if kind in KINDS] or list(KINDS)
        names = [name for kind in kinds for name in columns_of(kind)]
        qualified = [f"{kind}.{name}" for kind in kinds for name in columns_of(kind)]
        for name in self.columns.keys() - {*names, *qualified}:
            nearest = did_you_mean(name, names) or ' Write columns = { item = "its header in the file" }.'
            raise ValueError(f"columns names {name!r}, which is not a column of this kind of file.{nearest}")
        for name in self.values.keys() - {*names, *qualified}:
            nearest = did_you_mean(name, names) or ' Write values = { site = "North" }.'
            raise ValueError(f"values names {name!r}, which is not a column of this kind of file.{nearest}")
        return self


class SourceSettings(FileSettings):
    """A query that stands in for a file."""

    query: str = Field(min_length=1, description="A SELECT whose columns are named as a file's would be")
    path: str | None = Field(None, description="A DuckDB or SQLite file, relative to the workspace")
    url_env: str | None = Field(None, description="The environment variable that holds a database's URL")

    def kinds_or(self, name: str) -> tuple[str, ...]:
        """The declared kinds, or else the longest that starts the source's name."""
        named = sorted((kind for kind in KINDS if name.casefold().startswith(kind)), key=len)
        return self.kinds or tuple(named[-1:])

    @model_validator(mode="after")
    def _check_database(self) -> Self:
        if (self.path is None) == (self.url_env is None):
            raise ValueError("A source needs either `path` or `url_env`.")
        if "://" in (self.path or "") or not re.fullmatch(r"[A-Za-z_]\w*", self.url_env or "_"):
            raise ValueError("Keep the URL out of runout.toml: `url_env` is the name of an environment variable.")
        return self


_Stated = TypeVar("_Stated", bound=FileSettings)


class ReadingSettings(Section):
    files: dict[str, FileSettings] = Field({}, description="How to read the files whose names match a pattern")
    sources: dict[str, SourceSettings] = Field({}, description="Database queries that stand in for files")
    statuses: StatusSettings = StatusSettings()

    @field_validator("sources")
    @classmethod
    def _check_sources(cls, sources: dict[str, SourceSettings]) -> dict[str, SourceSettings]:
        for name, source in sources.items():
            if not source.kinds_or(name) or source.kind == "ignore":
                raise ValueError(f"The source {name} needs a `kind`: one of {', '.join(KINDS)}.")
        return sources

    @property
    def own_timezone(self) -> str | None:
        """The workspace's, which the whole settings take from the schedule."""
        return None

    def zoned(self, settings: _Stated) -> _Stated:
        return settings.model_copy(update={"timezone": settings.timezone or self.own_timezone})

    def settings_for(self, file: str) -> FileSettings:
        """The settings for a name in a `file` column: those of every pattern that matches. Later patterns win."""
        if file.startswith(SOURCE_PREFIX) and file.removeprefix(SOURCE_PREFIX) in self.sources:
            return self.zoned(self.sources[file.removeprefix(SOURCE_PREFIX)])
        merged = FileSettings.model_validate({})
        for pattern, settings in self.files.items():
            if matches(pattern, file) and file != DESK_CORRECTIONS:  # which has none of the exports' habits
                tables = {name: getattr(merged, name) | getattr(settings, name) for name in _TABLES}
                ignored = {"ignore_columns": merged.ignore_columns + settings.ignore_columns}
                merged = merged.model_copy(update=settings.model_dump(exclude_defaults=True) | tables | ignored)
        return self.zoned(merged)


def matches(pattern: str, file: str) -> bool:
    """Whether a `[files]` pattern names the file, with or without its folder, in any case."""
    pattern = pattern.casefold()
    file = re.sub(rf"(\.(?:xls[xmb]?|f?ods|xml|m?html?|mht|csv|txt)){SHEET_MARK}.*", r"\1", file.casefold())
    return any(name == pattern or fnmatchcase(name, pattern) for name in (file, PurePosixPath(file).name))
