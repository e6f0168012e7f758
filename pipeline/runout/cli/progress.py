"""Shows a run step by step, on stderr."""

import sys
import time
from typing import Self

from numba.core import event

from runout.cli.terminal import warn
from runout.defs.scope import Listener

_COLUMN = 48
_COMPILING = "numba:compile"


class Progress(Listener, event.Listener):
    def __init__(self) -> None:
        self._has_compiled = False
        self._since: float | None = None
        self._warnings: list[str] = []

    def __enter__(self) -> Self:
        event.register(_COMPILING, self)
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        event.unregister(_COMPILING, self)
        self._end_line("stopped" if error_type else None)
        for message in self._warnings:
            warn(message)

    def started(self, doing: str) -> None:
        self._end_line()
        print(f"{doing:{_COLUMN}}", end="", file=sys.stderr, flush=True)
        self._since = time.monotonic()

    def warned(self, message: str) -> None:
        self._warnings.append(message)

    def on_start(self, _: event.Event) -> None:
        """numba has found no compiled code in its cache."""
        if not self._has_compiled:
            self._has_compiled = True
            print(f"\n{'  compiling, as on any first run':{_COLUMN}}", end="", file=sys.stderr, flush=True)

    def on_end(self, _: event.Event) -> None:
        pass

    def _end_line(self, outcome: str | None = None) -> None:
        if self._since is not None:
            print(f" {outcome or f'{time.monotonic() - self._since:5.1f} s'}", file=sys.stderr, flush=True)
            self._since = None
