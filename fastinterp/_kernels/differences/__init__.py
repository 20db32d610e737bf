"""Finite differences and boundary value problems."""
