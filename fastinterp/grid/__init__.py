"""Tables of several variables."""
