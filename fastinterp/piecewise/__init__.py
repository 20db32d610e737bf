"""Piecewise polynomials and the schemes that build them."""
