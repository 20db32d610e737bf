"""One curve at its own queries, straight from its ascending x, its y and any slopes.

A query costs O(1) among up to 72 points or near the one before it, and otherwise O(log n).
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import all_of, count_of, fma, likely, where
from ..._compiler.memory import WIDTH, gather, load, load_rows, stack, store, window
from ..locate import find_rows, last_below
from ..piecewise.lookup import value_near
from ..piecewise.pieces import wrap
from ..piecewise.tables import chord_slope
from ..protocol import Floats, Indices
from ..rules import CLAMP, EXTEND, NAN, PERIODIC, RAISE

LINE, NEAREST, PREVIOUS, NEXT, PCHIP, MAKIMA, CUBIC = range(7)
PADDING = WIDTH  # NaNs after x
_SHORT = WIDTH * (WIDTH + 1)


class Curve(NamedTuple):
    x: Floats  # with the padding
    y: Floats
    slopes: Floats
    left: int
    right: int


@inline
def _powers(curve: Curve, cells: Any) -> Any:
    """The coefficients of t, t^2 and t^3, where t runs from 0 to 1 across a cubic's cell."""
    (low, high), (a, b) = gather(curve.x, cells, 1, 0, 2), gather(curve.y, cells, 1, 0, 2)
    start, end = gather(curve.slopes, cells, 1, 0, 2)
    first, last = start * (high - low) - (b - a), end * (high - low) - (b - a)
    return start * (high - low), -(first + first) - last, first + last


@inline
def _in_cells(curve: Curve, method: int, cells: Any, q: Any) -> Any:
    (low, high), (a, b) = gather(curve.x, cells, 1, 0, 2), gather(curve.y, cells, 1, 0, 2)
    dx = q - low
    if method == LINE:
        return where(q == high, b, fma((b - a) / (high - low), dx, a))
    if method >= PCHIP:
        (slope, square, cube), t = _powers(curve, cells), dx / (high - low)
        return where(q == high, b, fma(fma(fma(cube, t, square), t, slope), t, a))
    upper = dx > high - q if method == NEAREST else (q >= high if method == PREVIOUS else q > low)
    return where(q == q, where(upper, b, a), q)


@kernel(small=True)
def _careful(curve: Curve, method: int, q: float) -> float:
    """Any query under any rule, and beside values that are not finite."""
    y, n = curve.y, curve.y.size
    x = window(curve.x, 0, n)
    row, code = last_below(x, q), curve.left if q < x[0] else curve.right
    cell = min(row, n - 2)
    if x[0] <= q <= x[n - 1]:
        if method == LINE or q == x[row]:
            return value_near(x, y, 1, 0, row, q)
        return _in_cells(curve, method, cell, q)
    if q != q or code < EXTEND:
        return np.nan
    slope, square, cube, t = 0.0, 0.0, 0.0, q - x[row]
    if method == LINE:
        slope = chord_slope(x[cell + 1] - x[cell], y[cell], y[cell + 1])
    elif method >= PCHIP:
        (_, square, cube), width = _powers(curve, cell), x[cell + 1] - x[cell]
        if n == 2:  # a line, whose rounding must not decide where it goes at infinity
            square = cube = 0.0
        slope, square, t = curve.slopes[row] * width, square + 3.0 * cube * (row - cell), t / width
    total, terms = 0.0, (y[row], slope, square, cube)
    for k in range(3 if code == EXTEND else min(code, 3), -1, -1):
        total = (total * t if total != 0.0 else 0.0) + terms[k]
    return total


@inline
def _find_cells(curve: Curve, queries: Floats, count: int, cells: Indices) -> None:
    x, n, near, found = curve.x, curve.y.size, 0, stack(WIDTH, np.int64)
    if n > _SHORT:
        for start in range(0, count, WIDTH):
            find_rows(window(x, 0, n), window(queries, start, WIDTH), near, found)
            near = found[WIDTH - 1]
            for i in range(WIDTH):
                cells[start + i] = min(found[i], n - 2)
        return
    every_eighth = stack(WIDTH, np.float64)
    for j in range(WIDTH):
        every_eighth[j] = x[min(WIDTH * (j + 1), n)]
    pivots = load(every_eighth, 0, WIDTH)
    for i in range(count):
        q = queries[i]
        row = WIDTH * count_of(pivots <= q)
        cells[i] = min(row + count_of(load(x, row + 1, WIDTH) <= q), n - 2)


@inline
def _run(curve: Curve, method: int, queries: Floats, cells: Indices, out: Floats) -> None:
    n, given, left, right = curve.y.size, stack(WIDTH, np.float64), curve.left, curve.right
    low, high = curve.x[0], curve.x[n - 1]
    # Beyond these the piece gives way to a constant, which is a NaN to repair unless it is final.
    least, most = -np.inf if left == EXTEND else low, np.inf if right == EXTEND else high
    below, above = (
        curve.y[0] if left == CLAMP else np.nan,
        curve.y[n - 1] if right == CLAMP else np.nan,
    )
    floor, ceiling = low if left == NAN else -np.inf, high if right == NAN else np.inf
    for start in range(0, queries.size, WIDTH):
        q = load(queries, start, WIDTH)
        value = _in_cells(curve, method, load_rows(cells, start), q)
        value = where(q < least, below, where(q > most, above, value))
        store(out, start, value)
        if not likely(all_of((value - value == 0.0) | (q < floor) | (q > ceiling) | (q != q))):
            store(given, 0, q)
            for i in range(WIDTH):
                if out[start + i] - out[start + i] != 0.0:
                    out[start + i] = _careful(curve, method, given[i])


@inline
def evaluate_curve(curve: Curve, method: int, queries: Floats, cells: Indices, out: Floats) -> int:
    """The values at a multiple of WIDTH queries. Returns the first that a rule refuses, or -1."""
    low, high, left, right = curve.x[0], curve.x[curve.y.size - 1], curve.left, curve.right
    for i in range(queries.size if left == RAISE or right == RAISE else 0):
        if (left == RAISE and queries[i] < low) or (right == RAISE and queries[i] > high):
            return i
    if left == PERIODIC:
        for i in range(queries.size):
            out[i] = queries[i] if low <= queries[i] < high else wrap(queries[i], low, high)
        queries = window(out, 0, queries.size)
    _find_cells(curve, queries, queries.size, cells)
    if method == LINE:  # a constant method leaves no branch in the loop
        _run(curve, LINE, queries, cells, out)
    elif method >= PCHIP:
        _run(curve, CUBIC, queries, cells, out)
    else:
        _run(curve, method, queries, cells, out)
    return -1
