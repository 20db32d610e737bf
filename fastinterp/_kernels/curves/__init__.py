"""Kernels for many curves that each have their own x."""
