"""Remez, least squares and the panels of `approximate`."""
