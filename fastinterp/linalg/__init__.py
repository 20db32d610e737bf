"""Banded and tridiagonal solves."""
