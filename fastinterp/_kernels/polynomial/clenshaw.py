"""Chebyshev series: the sum of coef[k] T_k(t), where t maps the domain to [-1, 1]."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, spread
from ..._compiler.memory import keep
from ..protocol import Floats
from .series import (
    MOST_BASIS,
    medium_lanes,
    register_series,
    series_repair,
    series_value,
    towards_infinity,
)


class ChebyshevSeries(NamedTuple):
    coef: Floats
    low: float
    high: float


@inline
def _basis(state: ChebyshevSeries, x: Any, nu: int, basis: Floats) -> Any:
    if nu or len(state.coef) > MOST_BASIS:
        return False, state.coef
    t = to_unit(x, state.low, state.high)
    here, before = fma(0.0, t, 1.0), t
    for k in range(len(state.coef)):
        keep(basis, k, here)
        here, before = fma(t + t, here, -before), here
    return True, state.coef


register_series(ChebyshevSeries, medium_lanes, _basis)


@inline
def to_unit(x: Any, low: float, high: float) -> Any:
    """Map to [-1, 1], making up for the rounding of a centre that is far from zero."""
    centre = 0.5 * low + 0.5 * high
    slip = 0.5 * ((low - centre) + (high - centre))
    return ((x - centre) - slip) * (2.0 / (high - low))


@inline
def clenshaw(coef: Floats, t: Any, column: int) -> Any:
    """b[k] = coef[k] + 2 t b[k+1] - b[k+2], and the sum is coef[0] + t b[1] - b[2]. O(degree)."""
    k, twice = coef.shape[0] - 1, t + t
    near = far = spread(0.0, t)
    if k % 2:
        near = spread(coef[k, column], t)
        k -= 1
    while k > 0:
        far = fma(twice, near, coef[k, column] - far)
        near = fma(twice, far, coef[k - 1, column] - near)
        k -= 2
    return fma(t, near, coef[0, column] - far)


@inline
def _derivative(state: ChebyshevSeries, t: Any, nu: int, column: int) -> Any:
    """Clenshaw's sum over Gegenbauer polynomials: T_n^(m) = 2^(m-1) (m-1)! n C_(n-m)^(m)."""
    coef, stretch = state.coef, 2.0 / (state.high - state.low)
    near = far = fma(spread(0.0, t), t, 0.0)
    if nu >= coef.shape[0]:
        return near
    for k in range(coef.shape[0] - 1 - nu, -1, -1):
        rest = fma(-(k + 2.0 * nu) / (k + 2.0), far, (k + nu) * coef[k + nu, column])
        near, far = fma(2.0 * (k + nu) / (k + 1.0) * t, near, rest), near
    for j in range(1, nu):
        near = near * (2.0 * j * stretch)
    return near * stretch


@series_value.register(ChebyshevSeries)
@inline
def _value(state: ChebyshevSeries, x: Any, nu: int, column: int) -> Any:
    t = to_unit(x, state.low, state.high)
    return clenshaw(state.coef, t, column) if nu == 0 else _derivative(state, t, nu, column)


@series_repair.register(ChebyshevSeries)
@kernel
def _repair(state: ChebyshevSeries, x: float, nu: int, column: int) -> float:
    if state.low <= x <= state.high:
        return np.nan
    infinity = towards_infinity(state.coef, column, nu, x - state.low)
    return infinity or _value(state, state.low, nu, column)


@kernel
def differentiate_series(coef: Floats, stretch: float, out: Floats) -> None:
    """d[k-1] = d[k+1] + 2 k c[k], with d[0] halved. O(degree)."""
    for column in range(coef.shape[1]):
        near = far = 0.0
        for k in range(coef.shape[0] - 1, 0, -1):
            near, far = far + 2.0 * k * coef[k, column], near
            out[k - 1, column] = near * stretch
        out[0, column] = 0.5 * near * stretch


@kernel
def integrate_series(coef: Floats, half_width: float, out: Floats) -> None:
    """a[k] = (c[k-1] - c[k+1]) / 2k, with c[0] doubled, and a[0] to vanish at -1. O(degree)."""
    n = coef.shape[0]
    for column in range(coef.shape[1]):
        start = 0.0
        for k in range(n, 0, -1):
            below = coef[k - 1, column] * (2.0 if k == 1 else 1.0)
            term = (below - (coef[k + 1, column] if k + 1 < n else 0.0)) / (2.0 * k) * half_width
            out[k, column] = term
            start += term if k % 2 else -term
        out[0, column] = start


@kernel
def times_line(coef: Floats, count: int, column: int, slope: float, offset: float) -> None:
    """Multiply the first `count` terms by slope t + offset: 2 t T_k = T_(k+1) + T_|k-1|."""
    below = 0.0
    for k in range(count + 1):
        here = coef[k, column] if k < count else 0.0
        above = coef[k + 1, column] if k + 1 < count else 0.0
        coef[k, column] = fma(offset, here, 0.5 * slope * (below + above))
        below = 2.0 * here if k == 0 else here


@kernel
def nested_to_series(coef: Floats, slopes: Floats, offsets: Floats, out: Floats) -> None:
    """The series of c[0] + (s[0] t + o[0]) (c[1] + (s[1] t + o[1]) (...)). O(n^2)."""
    n = coef.shape[0]
    for column in range(coef.shape[1]):
        out[0, column] = coef[n - 1, column]
        for k in range(n - 2, -1, -1):
            times_line(out, n - 1 - k, column, slopes[k], offsets[k])
            out[0, column] += coef[k, column]


@kernel
def substitute(coef: Floats, slope: float, offset: float, powers: bool, work: Floats) -> None:
    """Clenshaw's sum at t = slope u + offset, on polynomials in u. O(n^2).

    `work`, zero on entry, has shape (3, n, columns). Its first plane receives the result: powers
    of u, or a Chebyshev series.
    """
    n, near, far, product = coef.shape[0], work[0], work[1], work[2]
    for column in range(coef.shape[1]):
        for k in range(n - 1, -1, -1):
            count, factor = n - 1 - k, 2.0 if k else 1.0
            for j in range(count + 1):
                product[j, column] = near[j, column]
            if powers:
                for j in range(count + 1):
                    below = near[j - 1, column] if j else 0.0
                    product[j, column] = slope * below + offset * near[j, column]
            else:
                times_line(product, count, column, slope, offset)
            for j in range(count + 1):
                new = factor * product[j, column] - far[j, column]
                far[j, column], near[j, column] = near[j, column], new
            near[0, column] += coef[k, column]


@kernel
def fill_chebyshev_points(kind: int, low: float, high: float, out: Floats) -> None:
    """Sines of angles that are symmetric about zero, so that the points are too. O(n)."""
    n, centre, half = out.size, 0.5 * low + 0.5 * high, 0.5 * (high - low)
    out[n // 2] = centre
    for j in range(n // 2):
        offset = half * math.sin(math.pi * (n - 1 - 2 * j) / (2 * (n if kind == 1 else n - 1)))
        out[j], out[n - 1 - j] = max(centre - offset, low), min(centre + offset, high)
    if kind == 2 and n > 1:
        out[0], out[n - 1] = low, high


@kernel
def fill_chebyshev_t(degree: int, xs: Floats, out: Floats) -> None:
    """T_n by doubling, T_2k = 2 T_k^2 - 1 and T_(2k+1) = 2 T_k T_(k+1) - x, in O(log n).

    Inside [-1, 1] doubling loses n^2 roundings, so high degrees use cos(n arccos x) there.
    """
    top = 1
    while top <= degree >> 1:
        top <<= 1
    for i in range(xs.size):
        x = abs(xs[i])
        if degree > 16 and x < 0.7:
            angle = degree * math.asin(x)
            value = math.sin(angle) if degree % 2 else math.cos(angle)
            value = -value if degree % 4 >= 2 else value
        elif degree > 16 and x <= 1.0:
            value = math.cos(degree * math.acos(x))
        elif x == np.inf:
            value = x if degree else 1.0
        else:
            value, above, bit = 1.0 + 0.0 * x, x, top if degree else 0
            while bit:
                mixed = fma(2.0 * value, above, -x)
                if degree & bit:
                    value, above = mixed, fma(2.0 * above, above, -1.0)
                else:
                    value, above = fma(2.0 * value, value, -1.0), mixed
                bit >>= 1
        out[i] = -value if xs[i] < 0.0 and degree % 2 else value


@kernel
def fill_unit_points(x: Floats, low: float, high: float, out: Floats) -> None:
    for i in range(x.size):
        out[i] = to_unit(x[i], low, high)


@kernel
def fill_basis_sums(t: Floats, w: Floats, out: Floats) -> None:
    """out[k] = sum of w T_k(t). O(points * degree)."""
    for k in range(out.size):
        out[k] = 0.0
    for i in range(t.size):
        here, before = w[i], w[i] * t[i]
        for k in range(out.size):
            out[k] += here
            here, before = fma(2.0 * t[i], here, -before), here
