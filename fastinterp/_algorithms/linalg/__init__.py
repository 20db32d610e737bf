"""Solves that LAPACK does best."""
