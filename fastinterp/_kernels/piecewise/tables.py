"""Tables of local powers from values and slopes. Each is O(n).

The last row repeats the last piece, expanded about the last knot.
"""

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma
from ..locate import bisect
from ..protocol import Floats

_SMALLEST = float(np.finfo(np.float64).tiny)


@kernel
def hermite_table(x: Floats, y: Floats, slopes: Floats, table: Floats) -> int:
    """With chord m and t = (s[i] + s[i+1] - 2 m) / h: y[i], s[i], (m - s[i]) / h - t, t / h.

    Returns the first piece whose coefficients leave the range of float64, or -1.
    """
    n, columns = y.shape
    for i in range(n - 1):
        inverse = 1.0 / (x[i + 1] - x[i])
        for column in range(columns):
            chord = (y[i + 1, column] - y[i, column]) * inverse
            start, end = slopes[i, column], slopes[i + 1, column]
            bend = ((start - chord) + (end - chord)) * inverse
            square, cube = (chord - start) * inverse - bend, bend * inverse
            table[i, column, 0], table[i, column, 1] = y[i, column], start
            table[i, column, 2], table[i, column, 3] = square, cube
            vanished = inverse < 1e-60 and abs(cube) < _SMALLEST and abs(start - chord) > 0.0
            if (square - square) + (cube - cube) != 0.0 or vanished:
                return i
            if i == n - 2:
                table[i + 1, column, 0], table[i + 1, column, 1] = y[i + 1, column], end
                table[i + 1, column, 2], table[i + 1, column, 3] = square + 3.0 * bend, cube
    return -1


@inline
def _slope(h: float, start: float, end: float) -> float:
    if h == 0.0 or start == end:
        return 0.0
    if start + end != start + end:
        return np.nan
    slope = (end - start) / h
    return slope if slope - slope == 0.0 else end / h - start / h


@kernel
def linear_table(x: Floats, y: Floats, table: Floats) -> None:
    """y[i] and the chord's slope. A jump is a piece of no width and no slope."""
    n, columns = y.shape
    for i in range(n):
        j = i if i < n - 1 else n - 2
        for column in range(columns):
            table[i, column, 0] = y[i, column]
            table[i, column, 1] = _slope(x[j + 1] - x[j], y[j, column], y[j + 1, column])


@kernel
def linear_lookup(x: Floats, y: Floats, xs: Floats, out: Floats) -> None:
    """Clamped linear interpolation with no table, by bisection. O(log n) a query."""
    for i in range(xs.size):
        query = xs[i]
        j = bisect(x, query, 0, x.size - 1)
        for column in range(y.shape[1]):
            value = y[j, column] if query == query else np.nan
            if x[j] < query and j < x.size - 1:
                slope = _slope(x[j + 1] - x[j], value, y[j + 1, column])
                if value - value == 0.0 or slope != slope:
                    value = fma(slope, query - x[j], value)
            out[i, column] = value


@kernel
def fill_beyond(xs: Floats, sign: float, end: float, values: Floats, out: Floats) -> None:
    """Write `values` to the rows of `out` whose query lies beyond `end`, upward if sign > 0."""
    for column in range(out.shape[1]):
        for i in range(xs.size):
            out[i, column] = values[column] if sign * xs[i] > sign * end else out[i, column]
