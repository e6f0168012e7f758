"""Tests a published plan: against drawn futures, and against the planner's own past."""
