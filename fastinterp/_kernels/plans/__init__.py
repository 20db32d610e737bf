"""Kernels for fixed queries of changing values."""
