"""Fixed queries of changing values."""
