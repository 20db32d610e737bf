"""Tables of local powers from values and slopes. Each is O(n).

The last row repeats the last piece, expanded about the last knot.
"""

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.memory import WIDTH, window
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
def chord_slope(h: float, start: float, end: float) -> float:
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
        h, sound = x[j + 1] - x[j], columns >= WIDTH
        own, row = window(y, i * columns, columns), window(table, 2 * i * columns, 2 * columns)
        start, end = window(y, j * columns, columns), window(y, (j + 1) * columns, columns)
        for column in range(columns if sound else 0):
            slope = (end[column] - start[column]) / h
            row[2 * column], row[2 * column + 1] = own[column], slope
            sound &= slope - slope == 0.0
        for column in range(0 if sound else columns):
            row[2 * column], row[2 * column + 1] = (
                own[column],
                chord_slope(h, start[column], end[column]),
            )
