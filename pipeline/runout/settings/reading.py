"""Settings for reading files and databases."""

from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Literal

from pydantic import Field

from runout.settings.section import Section


class FileSettings(Section):
    """How to read the files that match a pattern, where Runout can't work it out by itself."""

    kind: str | list[str] | None = Field(None, description="What the file holds: a kind, a list of kinds, or ignore")
    combine: Literal["sum"] | None = Field(None, description="`sum` adds the file to others of its kind")


class ReadingSettings(Section):
    files: dict[str, FileSettings] = Field({}, description="How to read the files whose names match a pattern")

    def settings_for(self, file: str) -> FileSettings:
        """The settings of every pattern that matches a name relative to data/. Later patterns win."""
        merged: dict[str, object] = {}
        for pattern, settings in self.files.items():
            if matches(pattern, file):
                merged |= settings.model_dump(exclude_unset=True)
        return FileSettings.model_validate(merged)


def matches(pattern: str, file: str) -> bool:
    """Whether a `[files]` pattern names the file, with or without its folder, in any case."""
    pattern = pattern.casefold()
    names = (file.casefold(), PurePosixPath(file).name.casefold())
    return any(name == pattern or fnmatchcase(name, pattern) for name in names)
