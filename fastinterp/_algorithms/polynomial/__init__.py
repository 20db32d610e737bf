"""Series from samples, and their roots."""
