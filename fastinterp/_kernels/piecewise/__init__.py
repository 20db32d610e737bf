"""Piecewise polynomials: evaluation, slopes, tables and roots."""
