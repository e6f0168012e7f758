"""Dagster assets, checks, jobs, the schedule and sensors: thin wiring around the steps."""
