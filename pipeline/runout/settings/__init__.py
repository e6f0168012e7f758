"""runout.toml."""

from runout.settings.model import Settings

__all__ = ["Settings"]
