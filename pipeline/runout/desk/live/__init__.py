"""The desk in a browser: the report's pages on the newest release, with a buyer's actions."""
