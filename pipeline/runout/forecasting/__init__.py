"""Fits, trend tests and forecasts: arrays in, named results out. No Dagster, DuckDB, pandas or files."""
