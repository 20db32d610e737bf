"""Searches for good approximations of a function."""
