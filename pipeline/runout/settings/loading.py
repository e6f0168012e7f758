"""From runout.toml and `--set` to checked Settings."""

import codecs
import hashlib
import json
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from runout.errors import UnusableInput
from runout.settings.faults import DEFAULTABLE, Fault, coerced_faults, default_faults, validation_faults
from runout.settings.model import Settings
from runout.settings.operations import STORED, OperationSettings
from runout.settings.toml import Assignment, line_of
from runout.workspace import Workspace

_YEARS = range(1900, 2200)


def load_settings(workspace: Workspace, as_of: date | None = None, assignments: Sequence[str] = ()) -> Settings:
    """runout.toml, with each `KEY=VALUE` and then `as_of` on top. Raises UnusableInput, naming every fault."""
    text = _text(workspace)
    return _checked(_parsed(text), [*assignments, *([f"as_of={as_of}"] if as_of else [])], text)


def restore_settings(stored: str, assignments: Sequence[str] = ()) -> Settings:
    """The settings that `Settings.model_dump_json` stored, with each `KEY=VALUE` on top."""
    tree = json.loads(stored)
    # Every default is stored too, and a share that looks stated would silence the warning rework_used_up.
    tree["recovered"] = {kind: share for kind, share in tree.get("recovered", {}).items() if share}
    return _checked(tree, assignments, "", STORED)


def written_settings(workspace: Workspace) -> dict[str, Any]:
    """runout.toml as it is written, unchecked."""
    return _parsed(_text(workspace))


def parsed_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise UnusableInput(f"as_of is {text!r}, but should be a date such as 2026-01-31.") from None


def pinned_line(workspace: Workspace) -> int | None:
    """The line of runout.toml that pins `as_of`."""
    return line_of(_text(workspace), ("as_of",))


def settings_hash(settings: Settings) -> str:
    """The same for runs that differ only in their date, or in how they are operated."""
    operating = {"as_of", "cluster", "simulation", "backtest", *OperationSettings.model_fields}
    deciding = settings.model_dump(mode="json", exclude=operating, exclude_defaults=True)  # new settings change nothing
    return hashlib.sha256(json.dumps(deciding, sort_keys=True).encode()).hexdigest()[:16]


def _text(workspace: Workspace) -> str:
    try:
        content = workspace.settings_file.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except FileNotFoundError:
        return ""
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UnusableInput(f"runout.toml, line {line}: this is not UTF-8. Save the file as UTF-8.") from None
    except OSError as error:
        raise UnusableInput(f"runout.toml can't be read: {error.strerror}.") from None


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise UnusableInput(
            f'runout.toml is not valid TOML: {error}. Write each setting once, as period = "month", '
            "as_of = 2026-01-31 or service_level = 0.95."
        ) from None


def _checked(tree: dict[str, Any], assignments: Sequence[str], text: str, context: str | None = None) -> Settings:
    changes = [Assignment.parse(assignment) for assignment in assignments]
    for change in changes:
        change.apply(tree)
    is_pinned = "as_of" in tree
    faults: list[Fault] = []
    if isinstance(defaults := tree.get("defaults"), dict):
        tree["defaults"] = {name: as_typed(name, value) for name, value in defaults.items()}
        faults += default_faults(tree["defaults"])
    try:
        settings = Settings.model_validate({"as_of": date.today(), **tree}, context=context)
    except ValidationError as error:
        known = {fault.path for fault in faults}
        faults += [fault for fault in validation_faults(error, tree) if fault.path not in known]
    else:
        faults += coerced_faults(settings, tree)
        if settings.as_of.year not in _YEARS:
            faults.append(Fault(("as_of",), f"as_of = {settings.as_of} should be in {_YEARS[0]} to {_YEARS[-1]}."))
    if faults:
        raise UnusableInput("\n".join(f"{_place(fault, changes, text)}: {fault.message}" for fault in faults))
    today = datetime.now(ZoneInfo(settings.schedule.timezone)).date()
    return settings if is_pinned else settings.model_copy(update={"as_of": today})


def as_typed(name: str, value: object) -> object:
    """The value of an items column. A date in quotes, or back from JSON, is a date, and "yes" is true."""
    if isinstance(value, str) and name in DEFAULTABLE:
        if DEFAULTABLE[name].type == "flag":
            return {"yes": True, "true": True, "no": False, "false": False}.get(value.lower(), value)
        if DEFAULTABLE[name].type == "date":
            with suppress(ValueError):
                return date.fromisoformat(value)
    return value


def _place(fault: Fault, changes: Sequence[Assignment], text: str) -> str:
    if fault.path and any(all(a == b for a, b in zip(c.path, fault.path, strict=False)) for c in changes):
        return "--set"
    line = line_of(text, fault.path) if fault.path else None
    return f"runout.toml, line {line}" if line else "runout.toml"
