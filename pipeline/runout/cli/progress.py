"""Shows a run stage by stage, on stderr."""

import sys
import time
from threading import Lock
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from runout.cli.terminal import harmless, warn
from runout.defs.listener import Listener
from runout.models.compiling import ON_COMPILING

_COLUMN = 48


class Progress(Listener):
    """On a terminal the stage's seconds count up. A log gets the stage when it starts, and its seconds when it ends."""

    def __init__(self) -> None:
        self._has_compiled = False
        self._doing = ""
        self._since = 0.0
        self._warnings: list[str] = []
        self._console = Console(stderr=True)
        self._spinner = Spinner("line")
        self._live: Live | None = None
        self._drawing = Lock()
        """Steps compile in threads of their own, while the next stage is announced."""

    def __enter__(self) -> Self:
        ON_COMPILING.append(self.compiling)
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        ON_COMPILING.remove(self.compiling)
        with self._drawing:
            self._end_line("stopped" if error_type else self._seconds())
        for message in self._warnings:
            warn(message)

    def started(self, doing: str) -> None:
        with self._drawing:
            self._end_line(self._seconds())
            self._since = time.monotonic()
            self._start_line(doing)

    def warned(self, message: str) -> None:
        self._warnings.append(message)

    def compiling(self) -> None:
        with self._drawing:
            if not self._has_compiled:
                self._has_compiled = True
                self._since = self._since or time.monotonic()
                self._end_line("")
                self._start_line("  compiling, as on any first run")

    def _start_line(self, doing: str) -> None:
        self._doing = f"{harmless(doing):{_COLUMN}}"
        if sys.stderr.isatty() and self._console.is_interactive:
            self._live = Live(
                console=self._console,
                get_renderable=self._running,
                transient=True,
                redirect_stdout=False,  # rich would read what others print as its markup
                redirect_stderr=False,
            )
            self._live.start(refresh=True)
        else:
            print(self._doing, end="", file=sys.stderr, flush=True)

    def _end_line(self, outcome: str) -> None:
        if self._live:
            self._live.stop()
        if self._doing:
            print(f"{self._doing if self._live else ''} {outcome}", file=sys.stderr, flush=True)
        self._doing, self._live = "", None

    def _running(self) -> Text:
        return Text(f"{self._doing} {self._seconds()} {self._spinner.render(time.monotonic())}")

    def _seconds(self) -> str:
        return f"{time.monotonic() - self._since:5.1f} s"
