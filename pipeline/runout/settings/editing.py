"""Adds to runout.toml, and leaves the rest of it as it was written: comments, order, encoding and line ends."""

import codecs
import shutil
import tomllib
from collections.abc import Collection, Mapping, MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from runout.drafts import drafting
from runout.errors import UnusableInput
from runout.settings.toml import KeyPath, dotted, toml_value

_STATED_WHOLE = ("sheet",)
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def merged(old: Any, new: Any, whole: Collection[str] = ()) -> Any:
    """Tables and lists grow, except under the keys in `whole`. Any other value is replaced."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {
            **old,
            **{key: value if key in whole else merged(old.get(key), value, whole) for key, value in new.items()},
        }
    if isinstance(old, list) and isinstance(new, list):
        return [*old, *(each for each in new if each not in old)]
    return new


def as_lines(settings: Mapping[str, object]) -> list[str]:
    return [f"{dotted([key])} = {_written(value)}" for key, value in settings.items()]


def _written(value: object) -> str:
    """Spaced as the manual's examples are."""
    return f"{{ {', '.join(as_lines(value))} }}" if isinstance(value, Mapping) else toml_value(value)


def add_settings(path: Path, table: KeyPath, settings: Mapping[str, object]) -> None:
    """The file, which must be valid TOML if it exists, changes whole or not at all."""
    try:
        content = path.read_bytes() if path.exists() else b""
        encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
        text = content.decode(encoding)
        mark, line_end = "\ufeff" * text.startswith("\ufeff"), "\r\n" if "\r\n" in text else "\n"
        text = _with_settings(text.removeprefix(mark).replace("\r\n", "\n"), table, settings)
        _replace(path.resolve(), (mark + text.replace("\n", line_end)).encode(encoding))
    except OSError as error:
        raise _by_hand(f"can't be written ({error.strerror})", table, settings) from None


def _with_settings(text: str, table: KeyPath, settings: Mapping[str, object]) -> str:
    """An edit is kept only if it reads back as what was there, and the new settings."""
    addition: Any = settings
    for key in reversed(table):
        addition = {key: addition}
    wanted = merged(tomllib.loads(text), addition, _STATED_WHOLE)
    for edit in (_appended, _edited_in_place):
        with suppress(tomllib.TOMLDecodeError, TOMLKitError, ValueError):
            if tomllib.loads(edited := edit(text, table, settings)) == wanted:
                return edited
    raise _by_hand("is laid out in a way that Runout can't add to", table, settings)


def _appended(text: str, table: KeyPath, settings: Mapping[str, object]) -> str:
    """Last, as later patterns win. The result is not valid TOML if the table is there already."""
    above = text.removesuffix("\n") + "\n\n" if text.strip() else ""
    return above + "\n".join([f"[{dotted(table)}]", *as_lines(settings), ""])


def _edited_in_place(text: str, table: KeyPath, settings: Mapping[str, object]) -> str:
    document = tomlkit.parse(text)
    inner: Any = document
    for key in table:
        if key not in inner:
            inner[key] = tomlkit.inline_table()
        inner = inner[key]
    _update(inner, settings)
    return tomlkit.dumps(document)


def _update(table: MutableMapping[str, Any], settings: Mapping[str, object]) -> None:
    for key, value in settings.items():
        old = table.get(key)
        if isinstance(old, InlineTable):  # tomlkit would space a new entry unevenly
            table[key] = tomlkit.value(_written(merged(old.unwrap(), value)))
        elif isinstance(old, MutableMapping) and isinstance(value, Mapping):
            _update(old, value)
        elif isinstance(old, list) and isinstance(value, list) and key not in _STATED_WHOLE:
            for each in merged(list(old), value)[len(old) :]:
                old.append(each)
        else:
            table[key] = tomlkit.value(_written(value))


def _replace(path: Path, content: bytes) -> None:
    if path.exists():
        path.open("ab").close()  # a rename would replace a file that its owner made read-only
    with drafting(path) as draft:
        draft.write_bytes(content)
        if path.exists():
            shutil.copymode(path, draft)


def _by_hand(fault: str, table: KeyPath, settings: Mapping[str, object]) -> UnusableInput:
    return UnusableInput(
        f"runout.toml {fault}. Put {' and '.join(as_lines(settings))} under [{dotted(table)}] yourself."
    )
