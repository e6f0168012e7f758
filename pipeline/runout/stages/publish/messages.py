"""What a plan in the making is asked, and what it answers: plain values, which may cross to another process."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from runout.errors import RunoutError
from runout.warehouse.verdicts import Verdict

Trigger = Literal["cli", "python", "ui", "cron", "schedule", "sensor"]
UNATTENDED = ("cron", "schedule", "sensor")


class NotReady(RunoutError):
    """Part of a plan was asked for without what it rests on. That is no failure of the night's run."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause} Materialize all assets, or run `runout plan`.")


@dataclass(frozen=True)
class Request:
    trigger: Trigger
    as_of: date | None = None
    assignments: tuple[str, ...] = ()
    """`KEY=VALUE`, as after --set."""


@dataclass(frozen=True)
class Inputs:
    """What a plan was begun with."""

    as_of: str
    is_dated_by_request: bool
    assignments: list[str]
    hashes: dict[str, str]
    file_stats: dict[str, str]


@dataclass(frozen=True)
class Audit:
    verdicts: list[Verdict]
    alarms: list[str]
    is_unattended: bool


@dataclass(frozen=True)
class Plot:
    title: str
    labels: list[str]
    values: list[float]


@dataclass(frozen=True)
class Measures:
    rows: dict[str, int]
    version: str
    is_reused: bool
    plot: Plot | None
