"""DuckDB: table declarations, the SQL runner, checks and publishing."""
