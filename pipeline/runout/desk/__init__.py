"""The planner's desk: what reads a published plan to explain it, question it and hand it over."""
