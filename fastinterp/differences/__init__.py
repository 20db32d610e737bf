"""Finite differences and two-point boundary value problems."""
