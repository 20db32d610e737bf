"""The default interpolating spline in one kernel, as a small one is otherwise all overhead."""

import numpy as np

from ..._compiler.jit import kernel
from ..._compiler.memory import reinterpret, window
from ..checks import first_nonfinite
from ..linalg.banded import Band, factor_band, solve_band
from ..protocol import Floats, Indices
from .collocation import fill_basis_rows, first_unsupported, scatter_rows
from .knots import clamped_knots


@kernel
def solve_not_a_knot(
    x: Floats, y: Floats, starts: Indices, values: Floats, band: Band, t: Floats, c: Floats
) -> bool:
    """Fill the leading knots and coefficients, and factor `band`, which is zero on entry and has
    k - 1 diagonals a side. False if anything is not finite, or a pivot is weak. O(n k^2)."""
    n, k = x.size, values.shape[1] - 1
    knots, no_orders = window(t, 0, n + k + 1), window(starts, 0, 0)
    clamped_knots(x, k, (k + 1) // 2, knots)
    fill_basis_rows(knots, x, no_orders, starts, values)
    if (
        first_nonfinite(window(y, 0, y.size)) >= 0
        or first_nonfinite(window(values, 0, values.size)) >= 0
    ):
        return False
    if first_unsupported(starts, values, no_orders) >= 0:
        return False
    scatter_rows(starts, values, 0, band)
    if factor_band(band, False, window(t, 0, 0)) != (-1, -1):
        return False
    given, solved = window(y, 0, y.size), window(c, 0, y.size)
    for i in range(y.size):
        solved[i] = given[i]
    solve_band(band, reinterpret(solved, y.shape, np.float64))
    return True
