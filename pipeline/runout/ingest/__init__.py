"""Bytes -> text tables -> typed rows and problems."""
