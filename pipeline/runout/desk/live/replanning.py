"""Runs `runout plan` in a process of its own, so that the desk stays quick and outlives a failure."""

import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Literal

from runout.errors import RunoutError
from runout.workspace import Workspace

_PLAN = (sys.executable, "-P", "-X", "utf8", "-m", "runout.cli", "plan")
_STAGE = re.compile(r"(?P<doing>.*?)\s*(?P<took>[\d.]+ s|stopped)?")
_ENDINGS = ("Error: ", "Traceback ", "Interrupted.")
_PATIENCE_SECONDS = 10


@dataclass(frozen=True)
class Progress:
    number: int
    """Counts this desk's replans, so that a page can tell one from the next."""
    state: Literal["running", "done", "failed"]
    stages: list[tuple[str, str]]
    """What it has begun, and how long each took."""
    error: str


class Replanning:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        # Not a pipe: that would break a run whose desk was killed.
        self._folder = TemporaryDirectory(prefix="runout-", ignore_cleanup_errors=True)
        self._log = Path(self._folder.name, "plan.log")
        self._lock = Lock()
        self._child: subprocess.Popen[bytes] | None = None
        self._number = 0

    def start(self, flags: Sequence[str]) -> None:
        with self._lock:
            if self._child and self._child.poll() is None:
                raise RunoutError("A plan is already being made. Replan again when it has finished.")
            with self._log.open("wb") as log:
                self._child = subprocess.Popen(
                    [*_PLAN, str(self._workspace.root), *flags],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=log,
                    start_new_session=True,  # Ctrl-C reaches it once, through `close`, and so can't cut its tidying
                )
            self._number += 1

    def progress(self) -> Progress | None:
        with self._lock:
            if self._child is None:
                return None
            status = self._child.poll()
            return _read(self._number, status, self._log.read_text(encoding="utf-8", errors="replace").splitlines())

    def close(self) -> None:
        """Stops a run. The published plan stays."""
        if self._child:
            self._child.terminate()
            try:
                self._child.wait(_PATIENCE_SECONDS)
            except subprocess.TimeoutExpired:
                self._child.kill()
                self._child.wait()
        self._folder.cleanup()


def _read(number: int, status: int | None, lines: list[str]) -> Progress:
    end = next((place for place, line in enumerate(lines) if line.startswith(_ENDINGS)), len(lines))
    matches = filter(None, map(_STAGE.fullmatch, filter(None, map(str.strip, lines[:end]))))
    stages = [(match["doing"], match["took"] or "") for match in matches]
    if not status:
        return Progress(number, "running" if status is None else "done", stages, "")
    error = "\n".join(lines[end:]).removeprefix("Error: ")
    return Progress(number, "failed", stages, error or "The run was stopped from outside, perhaps for lack of memory.")
