"""Mathematics in NumPy, because it calls a user's function or SciPy, and the errors it raises."""
