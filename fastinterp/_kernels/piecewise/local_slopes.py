"""Slopes at the knots from nearby chords, for cubic Hermite interpolation. Each is O(n)."""

from ..._compiler.jit import inline, kernel
from ..._compiler.memory import window
from ..protocol import EPS, Floats


@inline
def _chord(x: Floats, y: Floats, i: int, column: int) -> float:
    return (y[i + 1, column] - y[i, column]) / (x[i + 1] - x[i])


@inline
def _agree(a: float, b: float) -> bool:
    return ((a > 0.0) & (b > 0.0)) | ((a < 0.0) & (b < 0.0))


@inline
def _pchip_end(x: Floats, y: Floats, near: int, far: int, column: int) -> float:
    h, g = x[near + 1] - x[near], x[far + 1] - x[far]
    first, second = _chord(x, y, near, column), _chord(x, y, far, column)
    slope = ((2.0 * h + g) * first - h * second) / (h + g)
    if not _agree(slope, first):
        return 0.0
    return 3.0 * first if not _agree(first, second) and abs(slope) > 3.0 * abs(first) else slope


@inline
def _pchip_inside(x: Floats, y: Floats, columns: int, slopes: Floats) -> None:
    """The slopes at all knots but the ends. y and the slopes are flat."""
    for i in range(1, x.size - 1):
        h, g = x[i + 1] - x[i], x[i] - x[i - 1]
        share = (2.0 * h + g) / (3.0 * (h + g))
        for column in range(columns):
            at = i * columns + column
            before, after = (y[at] - y[at - columns]) / g, (y[at + columns] - y[at]) / h
            mean = before * (after / (share * after + (1.0 - share) * before))
            slopes[at] = mean if _agree(before, after) else 0.0


@kernel
def pchip_slopes(x: Floats, y: Floats, slopes: Floats) -> None:
    """Fritsch and Butland's weighted harmonic mean of the two chords, or 0 at a turning point.

    (u + v) / s[i] = u / m[i-1] + v / m[i], with u = 2 h[i] + h[i-1] and v = h[i] + 2 h[i-1].
    """
    n, columns = y.shape
    flat_y, flat_slopes = window(y, 0, y.size), window(slopes, 0, y.size)
    if columns == 1:  # with a constant here, LLVM vectorises over the knots
        _pchip_inside(x, flat_y, 1, flat_slopes)
    else:
        _pchip_inside(x, flat_y, columns, flat_slopes)
    for column in range(columns):
        if n == 2:
            slopes[0, column] = slopes[1, column] = _chord(x, y, 0, column)
        else:
            slopes[0, column] = _pchip_end(x, y, 0, 1, column)
            slopes[n - 1, column] = _pchip_end(x, y, n - 2, n - 3, column)


@inline
def _akima_weight(a: float, b: float, modified: bool) -> float:
    return abs(b - a) + 0.5 * abs(b + a) if modified else abs(b - a)


@kernel
def akima_slopes(x: Floats, y: Floats, modified: bool, slopes: Floats) -> None:
    """Akima's mean of the two chords, each weighted by how much the chords beyond the other vary.

    s[i] = (u m[i-1] + v m[i]) / (u + v), with u = |m[i+1] - m[i]| and v = |m[i-1] - m[i-2]|.
    Chords continue linearly past the ends. Where u + v is no more than the rounding of these
    four chords, the outer two are averaged.
    """
    n = x.size
    for column in range(y.shape[1]):
        c = _chord(x, y, 0, column)
        d = _chord(x, y, 1, column) if n > 2 else c
        b = 2.0 * c - d
        a = 2.0 * b - c
        for i in range(n):
            u, v = _akima_weight(c, d, modified), _akima_weight(a, b, modified)
            slope, steepest = b + v / (u + v) * (c - b), max(abs(b), abs(c))
            if not u + v > 1e-9 * steepest:
                slope = 0.5 * (a + d)
            elif u + v < 1e-3 * abs(c - b):  # a corner between two runs that may be straight
                first, last, noise = max(i - 2, 0), min(i + 2, n - 1), 0.0
                for j in range(first, last):
                    doubt = abs(y[j, column]) + abs(y[j + 1, column]) + steepest * abs(x[j])
                    noise += EPS * doubt / (x[j + 1] - x[j])
                slope = slope if u + v > 2.0 * noise else 0.5 * (a + d)
            slopes[i, column] = slope
            a, b, c, d = b, c, d, _chord(x, y, i + 2, column) if i + 3 < n else 2.0 * d - c
