"""Every setting with its meaning, read from the declarations, for `runout init` and the manual."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from runout.settings.faults import DEFAULTABLE, bounds_of, section_in
from runout.settings.model import Settings
from runout.settings.toml import toml_value

_BOUNDS = {"gt": "above", "ge": "at least", "le": "at most", "lt": "below"}


@dataclass(frozen=True)
class Entry:
    name: str
    meaning: str
    allowed: str
    default: str | None
    """As TOML; None if the setting is unset by default."""
    example: str | None = None


@dataclass(frozen=True)
class Group:
    header: str
    """The TOML table's header; empty for the top of the file."""
    meaning: str
    entries: list[Entry]
    is_repeated: bool = False
    """Whether the user names each such table, or may leave it out to turn something off."""


def groups() -> list[Group]:
    top, *tables = _groups(Settings, (), "")
    defaults = [
        Entry(name, column.meaning, ", ".join(column.choices) or bounds_of(column), _written(column.default))
        for name, column in DEFAULTABLE.items()
    ]
    return [top, Group("[defaults]", Settings.model_fields["defaults"].description or "", defaults), *tables]


def commented_settings() -> str:
    """A runout.toml that changes nothing until a line is uncommented."""
    lines = ["# Runout's settings. Each is shown at its default, if it has one: remove the # to change it."]
    for group in groups():
        if group.header:
            lines += ["", "", *_comment(group.meaning), f"{'# ' * group.is_repeated}{group.header}"]
        for entry in group.entries:
            value = entry.default or entry.example
            if value or group.header != "[defaults]":
                is_said = all(word in entry.meaning for word in entry.allowed.split(", "))
                allowed = "" if is_said else f" ({entry.allowed})"
                lines += ["", *_comment(entry.meaning + allowed), f"# {entry.name} = {value or ''}".rstrip()]
    return "\n".join(lines) + "\n"


def _groups(model: type[BaseModel], path: tuple[str, ...], meaning: str, is_repeated: bool = False) -> Iterator[Group]:
    fields = dict(sorted(model.model_fields.items(), key=lambda pair: pair[0] not in ("as_of", "period", "review")))
    sections = {name: section for name, field in fields.items() if (section := section_in(field.annotation))}
    entries = [_entry(name, field) for name, field in fields.items() if name not in sections and name != "defaults"]
    yield Group(f"[{'.'.join(path)}]" if path else "", meaning, entries, is_repeated)
    for name, section in sections.items():
        field = fields[name]
        inner = (*path, name, '"name"') if get_origin(field.annotation) is dict else (*path, name)
        yield from _groups(section, inner, field.description or "", is_repeated or field.annotation is not section)


def _entry(name: str, field: FieldInfo) -> Entry:
    choices = _choices(field.annotation)
    limits = (
        f"{word} {getattr(rule, key):g}"
        for rule in field.metadata
        for key, word in _BOUNDS.items()
        if hasattr(rule, key)
    )
    allowed = ", ".join(str(c) if str(c).isidentifier() else toml_value(c) for c in choices) or " and ".join(limits)
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    example = next(iter(field.examples or choices or [date(2026, 1, 31)] * (field.annotation is date)), None)
    return Entry(name, field.description or "", allowed, _written(default), _written(example))


def _choices(annotation: object) -> list[object]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _written(value: object) -> str | None:
    return None if value is None else toml_value(value)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 110, initial_indent="## ", subsequent_indent="## ")
