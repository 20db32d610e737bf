"""Band matrices: elimination and least squares."""
