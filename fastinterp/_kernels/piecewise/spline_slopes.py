"""The tridiagonal system for the slopes s of a cubic spline.

With widths h and chord slopes m, a continuous second derivative at knot i means
h[i] s[i-1] + 2 (h[i-1] + h[i]) s[i] + h[i-1] s[i+1] = 3 (h[i] m[i-1] + h[i-1] m[i]).
Setting it up and solving it cost O(n).
"""

from ..._compiler.jit import inline, kernel
from ..._compiler.memory import window
from ..linalg.tridiagonal import factor_dominant, solve_dominant
from ..protocol import Floats

NOT_A_KNOT, FIRST, SECOND, PERIODIC_END = 0, 1, 2, 3
_CHORD, _PARABOLA = 4, 5


@inline
def _effective(kind: int, other: int, n: int) -> int:
    """Not-a-knot needs a knot to spare; without one, the lowest degree that fits is taken."""
    if n == 2 and (kind == NOT_A_KNOT or kind == PERIODIC_END):
        return _CHORD
    return _PARABOLA if n == 3 and kind == NOT_A_KNOT and other == NOT_A_KNOT else kind


@kernel
def factor_spline(x: Floats, left: int, right: int, bands: Floats) -> None:
    """Of a periodic system, all but the last unknown is factored, for `solve_dominant_cyclic`."""
    n = x.size
    for i in range(1, n - 1):
        before, after = x[i] - x[i - 1], x[i + 1] - x[i]
        bands[0, i], bands[1, i], bands[2, i] = after, 2.0 * (before + after), before
    for side in range(2):
        kind = _effective(right, left, n) if side else _effective(left, right, n)
        end, step = (n - 1, -1) if side else (0, 1)
        own, inner, outer = 1.0, 0.0, 0.0
        if kind == SECOND:
            inner = 0.5
        elif kind == _PARABOLA:
            inner = 1.0
        elif kind == NOT_A_KNOT:
            inner = (x[end + 2 * step] - x[end]) / (x[end + 2 * step] - x[end + step])
        elif kind == PERIODIC_END:
            inner, outer = x[n - 1] - x[n - 2], x[1] - x[0]
            own = 2.0 * (inner + outer)
        bands[1 - step, end], bands[1, end], bands[1 + step, end] = outer, own, inner
    factor_dominant(bands, n - 2 if left == PERIODIC_END and n > 2 else n)


@inline
def _inner_rows(x: Floats, y: Floats, columns: int, b: Floats) -> None:
    for i in range(1, x.size - 1):
        before, after = x[i] - x[i - 1], x[i + 1] - x[i]
        for at in range(i * columns, (i + 1) * columns):
            earlier, later = (y[at] - y[at - columns]) / before, (y[at + columns] - y[at]) / after
            b[at] = 3.0 * (after * earlier + before * later)


@kernel
def solve_slopes(
    x: Floats, y: Floats, left: int, right: int, ends: Floats, bands: Floats, b: Floats
) -> None:
    """Put the slopes in b; or for a periodic spline of n > 2, only the right-hand side."""
    n, columns = y.shape
    if columns == 1:  # a constant stride vectorises
        _inner_rows(x, window(y, 0, n), 1, window(b, 0, n))
    else:
        _inner_rows(x, window(y, 0, y.size), columns, window(b, 0, y.size))
    for column in range(columns):
        for side in range(2):
            kind = _effective(right, left, n) if side else _effective(left, right, n)
            end, step = (n - 1, -1) if side else (0, 1)
            h = x[end + step] - x[end]
            value = chord = (y[end + step, column] - y[end, column]) / h
            if kind == FIRST:
                value = ends[side, column]
            elif kind == SECOND:
                value = 1.5 * chord - 0.25 * h * ends[side, column]
            elif kind == _PARABOLA:
                value = 2.0 * chord
            elif kind == NOT_A_KNOT:
                g = x[end + 2 * step] - x[end + step]
                second = (y[end + 2 * step, column] - y[end + step, column]) / g
                value = ((3.0 * h + 2.0 * g) * chord + h * (h / g) * second) / (h + g)
            elif kind == PERIODIC_END:
                g = x[n - 1] - x[n - 2]
                value = 3.0 * (h * ((y[n - 1, column] - y[n - 2, column]) / g) + g * chord)
            b[end, column] = value
    if left != PERIODIC_END or n == 2:
        solve_dominant(bands, n, b)
