"""Making one curve ascend, dealing with its NaNs, and finding its slopes. Each is O(n)."""

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import all_of
from ..._compiler.memory import WIDTH, load, reinterpret, stack, window
from ..checks import first_disorder
from ..piecewise.local_slopes import akima_slopes, pchip_slopes
from ..piecewise.spline_slopes import NOT_A_KNOT, factor_spline, solve_slopes
from ..protocol import Floats
from .evaluate import CUBIC, LINE, PCHIP

PROPAGATE, OMIT, REFUSE = range(3)
DISORDER, HOLDS_NAN, INFINITE, OUTSIDE = range(1, 5)


@inline
def goes_strictly(x: Floats, sign: float) -> bool:
    """Whether x is finite, and sign * x rises."""
    n, sound = x.size, abs(x[x.size - 1] - x[0]) < np.inf
    if n <= WIDTH:
        for i in range(n - 1):
            sound &= sign * x[i] < sign * x[i + 1]
        return sound
    rising = sign * load(x, n - 1 - WIDTH, WIDTH) < sign * load(x, n - WIDTH, WIDTH)
    for i in range(0, n - 1 - WIDTH, WIDTH):
        rising &= sign * load(x, i, WIDTH) < sign * load(x, i + 1, WIDTH)
    return sound and all_of(rising)


@inline
def is_finite(y: Floats) -> bool:
    sound = True
    for i in range(y.size):
        sound &= y[i] - y[i] == 0.0
    return sound


@inline
def _spoil(x: Floats, y: Floats, count: int, at: float, limit: float) -> int:
    """Append a point with no value, if there is room for it before `limit`."""
    x[count], y[count] = at, np.nan
    return count + (at < limit and (count == 0 or x[count - 1] < at))


@inline
def _with_gaps(x: Floats, y: Floats, step: int, xs: Floats, ys: Floats) -> int:
    """A NaN in x may stand for any place between its neighbours, so all that lies there is lost."""
    count, gap = 0, False
    for j in range(x.size):
        i = j if step > 0 else x.size - 1 - j
        if x[i] == x[i]:
            if gap and count:
                count = _spoil(xs, ys, count, np.nextafter(xs[count - 1], np.inf), x[i])
            if gap:
                count = _spoil(xs, ys, count, np.nextafter(x[i], -np.inf), x[i])
            xs[count], ys[count], count = x[i], y[i], count + 1
        gap = x[i] != x[i]
    return (
        _spoil(xs, ys, count, np.nextafter(xs[count - 1], np.inf), np.inf)
        if gap and count
        else count
    )


@kernel
def tidy(
    x: Floats, y: Floats, method: int, policy: int, xs: Floats, ys: Floats
) -> tuple[int, int, float, int]:
    """Copy the points that count, ascending, to xs and ys, which have room for 2 n + 2. Returns
    their count; any problem, and the x at which it lies; and the step through the curve, or 0 if
    that is not known."""
    n, first, last = x.size, 0, x.size - 1
    while first < last and (x[first] != x[first] or (policy == OMIT and y[first] != y[first])):
        first += 1
    while first < last and (x[last] != x[last] or (policy == OMIT and y[last] != y[last])):
        last -= 1
    count, step, known = 0, -1 if x[last] < x[first] else 1, True
    if policy == PROPAGATE:
        for i in range(n):
            known &= x[i] == x[i]
        for i in range(n if step < 0 else 0):
            xs[i], ys[i] = x[n - 1 - i], y[n - 1 - i]
        count = n if known and step < 0 else _with_gaps(x, y, step, xs, ys)
    else:
        at = 0 if step > 0 else n - 1
        for _ in range(n):
            here, value = x[np.uint64(at)], y[np.uint64(at)]
            xs[np.uint64(count)], ys[np.uint64(count)] = here, value
            count, at = count + ((here == here) & (value == value)), at + step
        for i in range(n if policy == REFUSE and count < n else 0):
            if x[i] != x[i] or y[i] != y[i]:
                return count, HOLDS_NAN, float(i), step
    own = window(xs, 0, count)
    if count and not goes_strictly(own, 1.0):
        bad = first_disorder(own, 1.0, int(method == LINE))
        if bad >= 0 or not 0.0 < own[count - 1] - own[0] < np.inf:
            return (
                count,
                DISORDER if abs(own[count - 1] - own[0]) < np.inf else INFINITE,
                own[max(bad, 0)],
                step,
            )
    for i in range(count if method >= PCHIP and not is_finite(window(ys, 0, count)) else 0):
        if abs(ys[i]) == np.inf:
            return count, INFINITE, own[i], step
    return count, 0, 0.0, step * (first < last)


@kernel
def find_slopes(x: Floats, y: Floats, method: int, bands: Floats, slopes: Floats) -> None:
    """Those of the class for this method. They are NaN where they depend on a NaN."""
    n, column = x.size, reinterpret(y, (x.size, 1), np.float64)
    out = reinterpret(slopes, (n, 1), np.float64)
    if method == CUBIC:
        factors, ends = reinterpret(bands, (3, n), np.float64), stack(2, np.float64)
        factor_spline(x, NOT_A_KNOT, NOT_A_KNOT, factors)
        solve_slopes(
            x, column, NOT_A_KNOT, NOT_A_KNOT, reinterpret(ends, (2, 1), np.float64), factors, out
        )
        return
    if method == PCHIP:
        pchip_slopes(x, column, out)
    else:
        akima_slopes(x, column, True, out)
    for i in range(0 if is_finite(y) else n):
        reach = 2 if method != PCHIP or i == 0 or i == n - 1 else 1
        for j in range(max(i - reach, 0), min(i + reach + 1, n)):
            slopes[i] = slopes[i] if y[j] == y[j] else np.nan
