"""The base classes, and their stored state."""
