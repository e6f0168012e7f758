"""Open inventory planning for parts whose demand changes, and ends."""
