"""Calling an object, from Python and from compiled code."""
