"""B-splines and the schemes that build them."""
