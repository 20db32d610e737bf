"""Interpolation of scattered data and on meshes."""
