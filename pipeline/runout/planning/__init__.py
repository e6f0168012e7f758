"""Frames in, frames out: picks each item's method and calls the models."""
