"""The tridiagonal system for the slopes s of a cubic spline.

With widths h and chord slopes m, a continuous second derivative at knot i means
h[i] s[i-1] + 2 (h[i-1] + h[i]) s[i] + h[i-1] s[i+1] = 3 (h[i] m[i-1] + h[i-1] m[i]).
Setting it up costs O(n).
"""

from .._compiler.jit import inline, kernel
from .protocol import Floats

NOT_A_KNOT, FIRST, SECOND, PERIODIC_END = 0, 1, 2, 3
_CHORD, _PARABOLA = 4, 5


@inline
def _effective(kind: int, other: int, n: int) -> int:
    """Not-a-knot needs a knot to spare; without one, the lowest degree that fits is taken."""
    if n == 2 and (kind == NOT_A_KNOT or kind == PERIODIC_END):
        return _CHORD
    return _PARABOLA if n == 3 and kind == NOT_A_KNOT and other == NOT_A_KNOT else kind


@kernel
def spline_matrix(x: Floats, left: int, right: int, bands: Floats) -> None:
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


@kernel
def spline_right_side(x: Floats, y: Floats, left: int, right: int, ends: Floats, b: Floats) -> None:
    n, columns = y.shape
    for column in range(columns):
        before = x[1] - x[0]
        earlier = (y[1, column] - y[0, column]) / before
        for i in range(1, n - 1):
            after = x[i + 1] - x[i]
            later = (y[i + 1, column] - y[i, column]) / after
            b[i, column] = 3.0 * (after * earlier + before * later)
            before, earlier = after, later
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
                value = 3.0 * (h * earlier + before * chord)
            b[end, column] = value
