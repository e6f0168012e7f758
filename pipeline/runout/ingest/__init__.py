"""Bytes -> text tables -> typed rows and problems."""

from runout.ingest.discovery import input_files

__all__ = ["input_files"]
