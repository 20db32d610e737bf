"""Tables of local powers from values and slopes. Each is O(n).

The last row repeats the last piece, expanded about the last knot.
"""

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.memory import WIDTH, row_of, window
from ..protocol import Floats

_SMALLEST = float(np.finfo(np.float64).tiny)


@inline
def _hermite_piece(
    x: Floats, y: Floats, slopes: Floats, columns: int, i: int, column: int
) -> tuple[float, float, float, bool]:
    """The factors of the square and the cube, t, and whether they are in the range of float64."""
    at, inverse = i * columns + column, 1.0 / (x[i + 1] - x[i])
    chord, start, end = (y[at + columns] - y[at]) * inverse, slopes[at], slopes[at + columns]
    bend = ((start - chord) + (end - chord)) * inverse
    square, cube = (chord - start) * inverse - bend, bend * inverse
    vanished = (inverse < 1e-60) & (abs(cube) < _SMALLEST) & (abs(start - chord) > 0.0)
    return square, cube, bend, ((square - square) + (cube - cube) == 0.0) & (not vanished)


@inline
def _hermite_rows(x: Floats, y: Floats, slopes: Floats, columns: int, table: Floats) -> bool:
    """Fill all rows but the last, and return whether they are in range. The arrays are flat."""
    all_in_range = True
    for i in range(x.size - 1):
        for column in range(columns):
            square, cube, _, in_range = _hermite_piece(x, y, slopes, columns, i, column)
            at = i * columns + column
            own = row_of(table, at, 4)
            own[0], own[1], own[2], own[3] = y[at], slopes[at], square, cube
            all_in_range &= in_range
    return all_in_range


@kernel
def hermite_table(x: Floats, y: Floats, slopes: Floats, table: Floats) -> int:
    """With chord m and t = (s[i] + s[i+1] - 2 m) / h: y[i], s[i], (m - s[i]) / h - t, t / h.

    Returns the first piece whose coefficients leave the range of float64, or -1.
    """
    n, columns = y.shape
    flat_y, flat_slopes = window(y, 0, y.size), window(slopes, 0, y.size)
    if columns == 1:  # with a constant here, LLVM vectorises over the pieces
        all_in_range = _hermite_rows(x, flat_y, flat_slopes, 1, table)
    else:
        all_in_range = _hermite_rows(x, flat_y, flat_slopes, columns, table)
    for i in range(n - 2 if all_in_range else 0, n - 1):
        for column in range(columns):
            square, cube, bend, in_range = _hermite_piece(
                x, flat_y, flat_slopes, columns, i, column
            )
            if not in_range:
                return i
            last = row_of(table, (n - 1) * columns + column, 4)
            last[0], last[1] = y[n - 1, column], slopes[n - 1, column]
            last[2], last[3] = square + 3.0 * bend, cube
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
