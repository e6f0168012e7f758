"""Says what is wrong with a setting, and what was probably meant."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from runout.errors import did_you_mean
from runout.inputs import ITEM_COLUMNS, InputColumn
from runout.settings.model import Settings
from runout.settings.toml import KeyPath, dotted, toml_value

DEFAULTABLE = {column.name: column for column in ITEM_COLUMNS if column.name not in ("item", "site")}


@dataclass(frozen=True)
class Fault:
    path: KeyPath
    message: str


def section_in(annotation: object) -> type[BaseModel] | None:
    """The group of settings that a field holds, alone or in a table or list."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def validation_faults(error: ValidationError, tree: Mapping[str, Any]) -> list[Fault]:
    faults: dict[KeyPath, Fault] = {}
    for detail in error.errors():
        path = _written_path(detail["loc"], tree)
        if detail["type"] == "extra_forbidden":
            fault = _unknown(path)
        elif detail["type"] == "missing" and isinstance(detail["loc"][-1], int):
            fault = _wrong(path, detail["input"], "should have more values", "")
        elif detail["type"] == "missing":
            fault = Fault(path, f"{dotted(path)} needs {detail['loc'][-1]}.")
        else:
            wanted = re.sub(r"^(Value error, |Input )", "", detail["msg"])
            wanted = re.sub(r"a valid (tuple|list)", "a list in square brackets", wanted)
            wanted = re.sub(r"^Tuple (should have at most \d+) items.*", r"\1 values", wanted)
            wanted = re.sub(r"a valid dictionary.*", "a table", wanted)
            wanted = re.sub(r"a valid date.*", "a date such as 2026-01-31", wanted)
            choices = re.findall(r"'([^']*)'", wanted) if detail["type"] == "literal_error" else []
            fault = _wrong(path, detail["input"], wanted, did_you_mean(str(detail["input"]), choices))
        faults.setdefault(path, fault)  # a union fails once for each of its members
    return list(faults.values())


def default_faults(defaults: Mapping[str, object]) -> Iterator[Fault]:
    for name, value in defaults.items():
        path = ("defaults", name)
        if name not in DEFAULTABLE:
            yield _unknown(path)
        elif wanted := _wanted(DEFAULTABLE[name], value):
            yield _wrong(path, value, f"should be {wanted}", did_you_mean(str(value), DEFAULTABLE[name].choices))


def coerced_faults(model: BaseModel, tree: Mapping[str, Any], path: KeyPath = ()) -> Iterator[Fault]:
    """What pydantic takes without a word: true for the number 1, and a number for the seconds since 1970."""
    for name, written in tree.items():
        taken = getattr(model, name)
        if isinstance(taken, BaseModel):
            yield from coerced_faults(taken, written, (*path, name))
        elif isinstance(written, bool) and not isinstance(taken, bool):
            yield _wrong((*path, name), written, "should be a number", "")
        elif isinstance(taken, date) and str(written)[:10] != str(taken):
            yield _wrong((*path, name), written, "should be a date such as 2026-01-31", "")


def bounds_of(column: InputColumn) -> str:
    limits = {"above": column.above, "at least": column.least, "at most": column.most, "below": column.below}
    return " and ".join(f"{word} {limit:g}" for word, limit in limits.items() if limit is not None)


def _wanted(column: InputColumn, value: object) -> str | None:
    """What the value should be, if it isn't."""
    if column.choices:
        return None if value in column.choices else f"one of {', '.join(column.choices)}"
    if column.type == "text":
        return None if isinstance(value, str) else "text in quotes"
    if column.type == "flag":
        return None if isinstance(value, bool) else "true or false"
    if column.type == "date":
        return None if isinstance(value, date) and not isinstance(value, datetime) else "a date such as 2026-01-31"
    if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) == math.inf:
        return "a number"
    return bounds_of(column) if column.broken_bound(value) else None


def _wrong(path: KeyPath, value: object, wanted: str, hint: str) -> Fault:
    subject = dotted(path) if isinstance(value, dict) else f"{dotted(path)} = {toml_value(value)}"
    joint = " " if wanted.startswith(("should", "must")) else ": "
    sentence = f"{subject}{joint if path else ''}{wanted}"
    return Fault(path, f"{sentence}{'' if sentence.endswith(('.', '?')) else '.'}{hint}")


def _unknown(path: KeyPath) -> Fault:
    name, homes = path[-1], _homes()
    neighbours = _names_beside(path)
    if name in homes and name not in neighbours:
        hint = f" It belongs {f'under [{homes[name]}]' if homes[name] else 'above the first [table]'}."
    else:
        hint = did_you_mean(name, neighbours) or did_you_mean(name, (f"{t}.{n}".lstrip(".") for n, t in homes.items()))
    return Fault(path, f"{dotted(path)} is not a setting.{hint or ' docs/settings.md lists them.'}")


def _homes() -> dict[str, str]:
    """The table that each setting belongs in."""
    homes = dict.fromkeys(DEFAULTABLE, "defaults")
    for table, field in Settings.model_fields.items():
        if (section := section_in(field.annotation)) and get_origin(field.annotation) is not dict:
            homes |= dict.fromkeys(section.model_fields, table)
    return homes | dict.fromkeys(Settings.model_fields, "")


def _names_beside(path: KeyPath) -> list[str]:
    if path[:-1] == ("defaults",):
        return list(DEFAULTABLE)
    model: type[BaseModel] = Settings
    for key in path[:-1]:
        if key in model.model_fields:
            model = section_in(model.model_fields[key].annotation) or model
    return list(model.model_fields)


def _written_path(location: tuple[int | str, ...], tree: Any) -> KeyPath:
    """pydantic's location, less the union members and list places that it adds."""
    path = []
    for key in location:
        if isinstance(tree, dict) and key in tree:
            path.append(str(key))
            tree = tree[key]
        elif isinstance(tree, list) and isinstance(key, int) and key < len(tree):
            tree = tree[key]
    return tuple(path)
