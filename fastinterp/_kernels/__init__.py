"""Compiled mathematics on plain arrays: no validation and no classes with behaviour."""
