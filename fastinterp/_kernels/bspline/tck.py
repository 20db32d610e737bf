"""Splines read in place from their knots t, coefficients c and degree k, with nothing built.

A point costs a bisection and O(k^2), so these suit a few points, or a spline used once.
"""

import numpy as np

from ..._compiler.entry import NUMBERS, RESULT, VECTOR
from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma
from ..._compiler.memory import reinterpret, stack, window
from ..locate import UNIFORM, Locator, bisect, span_of
from ..piecewise.horner import PowerPieces
from ..piecewise.power_roots import WORK_ROWS
from ..piecewise.roots import ALL, Equation, find_roots
from ..protocol import Floats
from ..rules import CLAMP, EXTEND, NAN, RAISE
from .collocation import basis_at, usable_spans

FINE, MALFORMED = -1, -2
MOST_DEGREE = 170
_ROOM = 176  # for the B-splines of one span, at the highest degree and one more
_TWO_ROOMS, _ROOT_ROOM = 2 * _ROOM, 5 * WORK_ROWS


@inline
def has_domain(t: Floats, k: int) -> bool:
    """Whether the kernels stay in bounds on these knots, in whatever order they are."""
    n = t.size - k - 1
    return 0 <= k < MOST_DEGREE + 1 and k < n and 0.0 < t[n] - t[k] < np.inf


@inline
def is_spline(t: Floats, k: int, count: int) -> bool:
    if not (has_domain(t, k) and t.size - k - 1 <= count):
        return False
    ordered = t[t.size - 1] - t[0] < np.inf
    for i in range(t.size - 1):
        ordered &= t[i] <= t[i + 1]
    return ordered


@inline
def weights_in(t: Floats, k: int, span: int, x: float, nu: int, weights: Floats) -> None:
    """`basis_at` for any nu. They are NaN if x is."""
    if k == 3 and nu == 0:
        basis_at(t, 3, span, x, 0, weights)
        return
    basis_at(t, k, span, x, nu, weights)
    for j in range(k + 1 if nu >= k else 0):
        weights[j] = x if x != x else (0.0 if nu > k else weights[j])


@inline
def curve_value(t: Floats, c: Floats, k: int, span: int, x: float, nu: int) -> float:
    weights, total = stack(_ROOM, np.float64), 0.0
    weights_in(t, k, span, x, nu, weights)
    for j in range(k + 1):
        total = fma(weights[j], c[span - k + j], total)
    return total


@inline
def _ruled_value(
    t: Floats, c: Floats, k: int, x: float, nu: int, code: int, spans: tuple[int, int, int]
) -> tuple[int, float]:
    """The span, or -1 if `code` refuses x, and the value. `spans` is (a guess, first, last)."""
    low, high = t[k], t[t.size - k - 1]
    if code != EXTEND and (x < low or x > high):
        if code != CLAMP:
            return -1 if code == RAISE else spans[0], 0.0
        x = low if x < low else high
    span = span_of(t, x, spans[0], spans[1], spans[2])
    return span, curve_value(t, c, k, span, x, nu)


@inline
def curve_point(t: Floats, c: Floats, k: int, x: float, nu: int, code: int) -> tuple[bool, float]:
    """Whether all is well, and the value. Only the knots that it uses are checked for order."""
    if not (has_domain(t, k) and t.size - k - 1 <= c.size and 0 <= nu <= k):
        return False, np.nan
    first, last = usable_spans(t, k)
    span, value = _ruled_value(t, c, k, x, nu, code, (first, first, last))
    ordered = span >= 0
    for i in range(span - k, span + k + 1 if ordered else span - k):
        ordered &= t[i] <= t[i + 1]
    return ordered, value


@kernel(takes=(VECTOR, VECTOR, 0, NUMBERS, 0, 0, RESULT))
def curve_values(t: Floats, c: Floats, k: int, xs: Floats, nu: int, code: int, out: Floats) -> int:
    """The sum of c[j] B[j](x). Returns FINE, MALFORMED, or the first x that `code` refuses."""
    if not (is_spline(t, k, c.size) and 0 <= nu <= k and xs.size == out.size):
        return MALFORMED
    first, last = usable_spans(t, k)
    span = first
    for i in range(xs.size):
        span, out[i] = _ruled_value(t, c, k, xs[i], nu, code, (span, first, last))
        if span < 0:
            return i
    return FINE


@kernel
def curve_derivatives(t: Floats, c: Floats, k: int, x: float, out: Floats) -> None:
    """Derivatives 0 to k at x, of a valid spline. O(k^3)."""
    first, last = usable_spans(t, k)
    span = bisect(t, x, first, last)
    for nu in range(k + 1):
        out[nu] = curve_value(t, c, k, span, x, nu)


@inline
def place_limit(t: Floats, k: int, x: float, tails: Floats) -> int:
    """The first B-spline that is not zero at x, once x is moved into the domain. `tails` gets the
    share of its area, and of the next k, that lies below x: a sum of those of degree k + 1."""
    (first, last), x = usable_spans(t, k), min(max(x, t[k]), t[t.size - k - 1])
    span, total = bisect(t, x, first, last), 0.0
    basis_at(t, k + 1, span, x, 0, tails)
    for j in range(k + 1, 0, -1):
        total += tails[j]
        tails[j] = total
    return span - k


@inline
def _share(first: int, tails: Floats, k: int, j: int) -> float:
    return 1.0 if j < first else (0.0 if j > first + k else tails[j - first + 1])


@inline
def area_between(t: Floats, k: int, j: int, starts: tuple[int, int], tails: Floats) -> float:
    """The integral of B[j] between two limits, whose tails fill the two halves of `tails`."""
    upper = _share(starts[1], window(tails, tails.size // 2, k + 2), k, j)
    return (upper - _share(starts[0], tails, k, j)) * (t[j + k + 1] - t[j]) / (k + 1)


@inline
def place_limits(t: Floats, k: int, a: float, b: float, tails: Floats) -> tuple[int, int]:
    half = tails.size // 2
    return place_limit(t, k, a, tails), place_limit(t, k, b, window(tails, half, half))


@kernel(takes=(VECTOR, VECTOR, 0, 0.0, 0.0, RESULT))
def curve_integral(
    t: Floats, c: Floats, k: int, a: float, b: float, areas: Floats
) -> tuple[bool, float]:
    """Whether it is a spline, and its integral, counting zero outside the domain. If `areas` has
    entries, which are zero, it gets the integral of each B-spline. O(n)."""
    if not is_spline(t, k, c.size):
        return False, np.nan
    tails, total = stack(_TWO_ROOMS, np.float64), 0.0 if a == a and b == b else np.nan
    starts = place_limits(t, k, a, b, tails)
    for j in range(min(starts[0], starts[1]), max(starts[0], starts[1]) + k + 1):
        area = area_between(t, k, j, starts, tails)
        total = fma(area, c[j], total)
        if areas.size:
            areas[j] = area
    return True, total


@inline
def _may_vanish(c: Floats, span: int) -> bool:
    """A piece lies between its least and greatest coefficient."""
    least = min(min(c[span - 3], c[span - 2]), min(c[span - 1], c[span]))
    most = max(max(c[span - 3], c[span - 2]), max(c[span - 1], c[span]))
    return least <= 1e-14 * most and most >= 1e-14 * least


@kernel(small=True)
def cubic_roots(t: Floats, c: Floats, room: Floats) -> int:
    """Count the zeros in the domain, or return MALFORMED. They go to the front of `room`, which has
    10 entries a knot. Each run of pieces that may vanish is expanded in powers. A flat
    run of zeros gives its ends. O(n)."""
    if not is_spline(t, 3, c.size):
        return MALFORMED
    (span, last), count, n = usable_spans(t, 3), 0, t.size
    x, powers = window(room, 5 * n, n), window(room, 6 * n, 4 * n)
    work = reinterpret(stack(_ROOT_ROOM, np.float64), (WORK_ROWS, 5), np.float64)
    while span <= last:
        rows, final = 0, span
        while span <= last and _may_vanish(c, span):
            if t[span] < t[span + 1]:
                x[rows], final, rows = t[span], span, rows + 1
            span += 1
        span += 1
        if rows:
            x[rows] = t[final + 1]
            for i in range(rows + 1):
                for m in range(4):
                    own = final if i == rows else bisect(t, x[i], 3, final)
                    powers[4 * i + m] = curve_value(t, c, 3, own, x[i], m) / (1.0, 1.0, 2.0, 6.0)[m]
            breaks, table = window(x, 0, rows + 1), window(powers, 0, 4 * rows + 4)
            unused = Locator(breaks, stack(1, np.int32), UNIFORM, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0)
            state = PowerPieces(
                unused, breaks, reinterpret(table, (rows + 1, 1, 4), np.float64), 4, 0, 0
            )
            rest = window(room, count, 5 * n - count)
            count += find_roots(Equation(state, 0, 0.0, ALL, 0.0), False, NAN, NAN, work, rest)
    kept = 0
    flat = False
    for i in range(count):  # a piece that is zero throughout has left its start and a NaN
        root, starts_flat = room[i], i + 1 < count and room[i + 1] != room[i + 1]
        room[kept] = root
        kept += root == root and not (starts_flat and (flat or root == t[3]))
        flat = root != root
    return kept
