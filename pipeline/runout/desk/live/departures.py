"""Where the published plan departs from runout.toml and today's date, as after `--as-of` or `--set`."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC
from zoneinfo import ZoneInfo

from runout.desk.setting_changes import changed_settings
from runout.errors import UnusableInput
from runout.settings.loading import load_settings, written_settings
from runout.settings.toml import dotted, toml_value
from runout.warehouse.release import Release


@dataclass(frozen=True)
class Departure:
    key: str
    published: str | None
    """As TOML, like `written`. None if it is not set."""
    written: str | None
    is_from_command: bool
    """runout.toml is as the plan found it, so a flag made the difference."""


def departures(release: Release) -> list[Departure]:
    """Leaves out the date of a plan that was made for the day on which it ran: the next is expected to be as well."""
    workspace, published = release.workspace, release.settings()
    try:
        written = load_settings(workspace)
    except UnusableInput:  # the run will stop on it, and say why
        return []
    was, now = (settings.model_dump(exclude_none=True) for settings in (published, written))
    ran_on = release.published_at.replace(tzinfo=UTC).astimezone(ZoneInfo(published.own_timezone)).date()
    if ran_on == release.as_of and "as_of" not in written_settings(workspace):
        del was["as_of"], now["as_of"]
    if not (changed := changed_settings(was, now)):
        return []
    is_from_command = workspace.settings_file.name not in release.changed_inputs()
    return [Departure(dotted(path), _text(old), _text(new), is_from_command) for path, (old, new) in changed.items()]


def flags_that_keep(release: Release, keys: Collection[str]) -> list[str]:
    """For `runout plan`. The values are the plan's own, so no text of a request reaches the command."""
    return [
        f"--as-of={each.published}" if each.key == "as_of" else f"--set={each.key}={each.published}"
        for each in departures(release)
        if each.key in keys and each.published is not None
    ]


def _text(value: object) -> str | None:
    return None if value is None else toml_value(value)
