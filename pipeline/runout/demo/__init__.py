"""Tarnbrook Pumps: an invented factory to try Runout on."""

from runout.demo.folder import write_demo

__all__ = ["write_demo"]
