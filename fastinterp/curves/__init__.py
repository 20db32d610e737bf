"""Many curves that each have their own x."""
