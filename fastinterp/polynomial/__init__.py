"""Global polynomials and their trigonometric and rational relatives."""
