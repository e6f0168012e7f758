"""What every action shares: its turn at the store, who acts, and on which day."""

import getpass
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from runout.decisions import store
from runout.desk.buying.live import refresh
from runout.desk.rows import Row, rows_of
from runout.errors import UnusableInput
from runout.warehouse import sql
from runout.warehouse.release import Release

_LONGEST_TEXT = 1000
_FORGOTTEN = (
    "select count(*) from (select max(number) as number from history.decisions) join history.decisions using (number) "
    "anti join decision_log using (number, decided_at)"
)


class Conflict(UnusableInput):
    """The action would undo another that its author has not seen."""


@dataclass(frozen=True)
class Line:
    item: str
    site: str = ""
    version: int | None = None
    proposed: float | None = None
    """These two as order_states had them when the person looked. The action is refused if either has changed."""
    quantity: float | None = None
    """To approve in place of the proposal, in base units."""


@dataclass
class Outcome:
    said: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Sitting:
    release: Release
    store: store.Store | None
    """None on trial, when nothing is recorded."""
    who: str
    now: datetime

    @cached_property
    def settings(self) -> dict[str, Any]:
        return json.loads(self.release.stored_settings)

    @cached_property
    def today(self) -> date:
        """The date of an order. A plan that was made for the day on which it ran goes on with the clock."""
        is_live = self._local(self.release.published_at.replace(tzinfo=UTC)) == self.release.as_of
        return max(self._local(self.now), self.release.as_of) if is_live else self.release.as_of

    @cached_property
    def since(self) -> date:
        """The earliest date that the ERP may give an order that is entered from now on."""
        return min(self.today, self._local(self.now))

    def terms(self, keys: Iterable[tuple[str, str]]) -> list[Row]:
        listed = json.dumps(list(keys))
        return rows_of(
            sql.execute(self.release.db, "desk/buying/terms", keys=listed, since=self.since, today=self.today)
        )

    def erp_now(self, terms: Row) -> dict[str, object]:
        """Lets a later plan tell what has been ordered since."""
        return {"since": str(self.since), "known": terms.known, "on_hand": terms.on_hand, "on_order": terms.on_order}

    def record(self, action: str, rows: Sequence[Mapping[str, object]]) -> None:
        stamp = {
            "action": action,
            "who": self.who,
            "decided_at": self.now.replace(tzinfo=None),
            "run_id": self.release.run_id,
            "as_of": self.release.as_of,
        }
        if self.store:
            self.store.append("decisions", ({**stamp, **row} for row in rows))

    def _local(self, moment: datetime) -> date:
        return moment.astimezone(ZoneInfo(self.settings["schedule"]["timezone"])).date()


@contextmanager
def sitting(release: Release, who: str | None, *, is_trial: bool = False) -> Iterator[Sitting]:
    """The states that the block reads are still those when its rows are added."""
    name = tidy(who, "name") or current_user()
    refresh(release)  # the slow first time, while others can still write
    with nullcontext() if is_trial else store.writing(release.workspace) as stored:
        refresh(release)
        if sql.value(release.db, _FORGOTTEN):
            raise UnusableInput(
                f"{release.workspace.decisions} lacks decisions that this plan was made with, so orders could be "
                "placed twice. Restore the newest copy of it, or plan again to go on without them."
            )
        yield Sitting(release, stored, name, datetime.now(UTC))
    refresh(release)


def tidy(text: str | None, what: str = "reason") -> str | None:
    if text and len(text) > _LONGEST_TEXT:
        raise UnusableInput(f"The {what} has {len(text):,} characters. Keep it within {_LONGEST_TEXT:,}.")
    return " ".join((text or "").encode(errors="replace").decode().replace("\0", " ").split()) or None


def current_user() -> str:
    try:
        return tidy(os.environ.get("RUNOUT_USER"), "name") or getpass.getuser()
    except (KeyError, OSError):
        raise UnusableInput("This account has no name to record. Give yours with --by, or in RUNOUT_USER.") from None
