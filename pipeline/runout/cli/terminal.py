"""Writes for a terminal. Users' text is shown as typed, and can't move the cursor or pass for another line."""

import os
import re
import shlex
import subprocess
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

# Control characters, line and paragraph separators, those that turn the direction of writing, and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def harmless(text: str) -> str:
    """Spells out control characters, as \\x1b or \\n, and whatever the terminal's encoding lacks."""
    spelt = _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
    encoding = sys.stdout.encoding or "utf-8"
    return spelt.encode(encoding, "backslashreplace").decode(encoding)


def warn(message: str) -> None:
    """On stderr, so that it stays out of piped results."""
    print("\n".join(map(harmless, f"Warning: {message}".split("\n"))), file=sys.stderr)


def command_line(*words: str | Path) -> str:
    """A command to copy. A path is relative to the current folder if it is inside it."""
    shown = [str(_shortest(word)) if isinstance(word, Path) else word for word in words]
    return harmless(subprocess.list2cmdline(shown) if os.name == "nt" else shlex.join(shown))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], *, right: Sequence[str] = ()) -> list[str]:
    """Aligned lines. Columns of numbers, and those named in `right`, are set to the right; None is blank."""
    rows = list(rows)
    cells = [[harmless(name) for name in header], *([_cell(value) for value in row] for row in rows)]
    widths = [max(_width(row[column]) for row in cells) for column in range(len(header))]
    to_right = [
        name in right or any(isinstance(row[column], int | float | Decimal) for row in rows)
        for column, name in enumerate(header)
    ]

    def line(row: Sequence[str]) -> str:
        gaps = (" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        return "  ".join(g + c if r else c + g for c, g, r in zip(row, gaps, to_right, strict=True)).rstrip()

    return [line(cells[0]), line(["-" * width for width in widths]), *map(line, cells[1:])]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e10 <= abs(value) < 1e18 and value.is_integer() else f"{value:.12g}"
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    return "" if value is None else harmless(str(value))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _shortest(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
