"""Machinery shared by every representation."""
