"""B-splines: evaluation, collocation, knots and smoothing."""
