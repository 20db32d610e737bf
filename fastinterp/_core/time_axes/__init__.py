"""Dates and durations as an axis."""
