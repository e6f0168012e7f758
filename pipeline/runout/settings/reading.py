"""Settings for reading files and databases."""

from runout.settings.section import Section


class ReadingSettings(Section):
    pass
