"""Best approximation of functions and of data."""
