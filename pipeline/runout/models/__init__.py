"""Inventory mathematics: arrays in, named results out. No Dagster, DuckDB, pandas or files."""
