"""Shows a run step by step, on stderr."""

import sys
import time
from typing import Self

from runout.cli.terminal import warn
from runout.defs.scope import Listener

_COLUMN = 48


class Progress(Listener):
    def __init__(self) -> None:
        self._since: float | None = None
        self._warnings: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self._end_line("stopped" if error_type else None)
        for message in self._warnings:
            warn(message)

    def started(self, doing: str) -> None:
        self._end_line()
        print(f"{doing:{_COLUMN}}", end="", file=sys.stderr, flush=True)
        self._since = time.monotonic()

    def warned(self, message: str) -> None:
        self._warnings.append(message)

    def _end_line(self, outcome: str | None = None) -> None:
        if self._since is not None:
            print(f" {outcome or f'{time.monotonic() - self._since:5.1f} s'}", file=sys.stderr, flush=True)
            self._since = None
