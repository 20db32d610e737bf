"""The barycentric formula: sum(w y / (x - x_j)) / sum(w / (x - x_j)). O(n) a point.

Division is the slow step, so the quick path puts four nodes over one denominator. Points at
a node, outside the domain or wanting a derivative take a careful path instead.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, spread, where
from ..._compiler.memory import fetch, keep, stack
from ..protocol import EPS, Floats
from .series import (
    MOST_BASIS,
    MOST_NU,
    narrow_lanes,
    register_series,
    series_repair,
    series_value,
)
from .weights import cardinal_value

PAIR_SIZE = 8  # two nodes, then (sum, anchor, rest) for the denominator and for the numerator
_ROOM = MOST_NU + 1


class BarycentricForm(NamedTuple):
    x: Floats
    y: Floats
    weights: Floats
    pairs: Floats  # (columns, pairs, PAIR_SIZE), in units of 1 / scale
    scale: float
    low: float
    high: float
    polynomial: int  # 1 if the weights are those of the polynomial through the nodes
    nu: int  # the state stands for this derivative of the interpolant


@inline
def _basis(state: BarycentricForm, x: Any, nu: int, basis: Floats) -> Any:
    """Lagrange's. Outside the domain its sum is trusted only while it cancels little."""
    n, total, size = state.x.size, spread(0.0, x), spread(0.0, x)
    if nu + state.nu or n > MOST_BASIS:
        return False, state.y
    for k in range(n):
        term = state.weights[k] / ((x - state.x[k]) * state.scale)
        total, size = total + term, size + abs(term)
        keep(basis, k, term)
    trusted = ((state.low <= x) & (x <= state.high)) | (size < 16.0 * abs(total))
    inverse, at_node = where(trusted, 1.0 / total, np.nan), size == np.inf
    for k in range(n):
        term = fetch(basis, k, x)
        keep(basis, k, where(at_node, where(abs(term) == np.inf, 1.0, 0.0), term * inverse))
    return True, state.y


register_series(BarycentricForm, narrow_lanes, _basis)


@inline
def _merge(a: float, b: float, u: float, v: float, pair: Floats, at: int) -> None:
    """a (x - v) + b (x - u) as sum * (x - anchor) + rest.

    With the anchor at the node of the smaller term, nothing large cancels near either node.
    """
    pair[at] = a + b
    pair[at + 1], pair[at + 2] = (u, a * (u - v)) if abs(a) <= abs(b) else (v, b * (v - u))


@kernel
def fill_pairs(state: BarycentricForm) -> None:
    """O(n). Spare places get a node of no weight beyond the domain."""
    n, spare = state.x.size, state.high * state.scale + 2.0
    for column in range(state.y.shape[1]):
        for p in range(state.pairs.shape[1]):
            pair, i, j = state.pairs[column, p], min(2 * p, n - 1), min(2 * p + 1, n - 1)
            u, a = (state.x[i] * state.scale, state.weights[i]) if 2 * p < n else (spare, 0.0)
            v, b = (state.x[j] * state.scale, state.weights[j]) if 2 * p + 1 < n else (spare, 0.0)
            pair[0], pair[1] = u, v
            _merge(a, b, u, v, pair, 2)
            _merge(a * state.y[i, column], b * state.y[j, column], u, v, pair, 5)


@series_value.register(BarycentricForm)
@inline
def _value(state: BarycentricForm, x: Any, nu: int, column: int) -> Any:
    if nu + state.nu > 0:
        return spread(np.nan, x)
    u, pairs = x * state.scale, state.pairs[column]
    top = bottom = spread(0.0, x)
    for p in range(0, pairs.shape[0], 2):
        a, b = pairs[p], pairs[p + 1]
        first, second = (u - a[0]) * (u - a[1]), (u - b[0]) * (u - b[1])
        inverse = 1.0 / (first * second)
        first, second = inverse * second, inverse * first
        bottom = fma(fma(a[2], u - a[3], a[4]), first, bottom)
        top = fma(fma(a[5], u - a[6], a[7]), first, top)
        bottom = fma(fma(b[2], u - b[3], b[4]), second, bottom)
        top = fma(fma(b[5], u - b[6], b[7]), second, top)
    sound = (state.low <= x) & (x <= state.high) & (abs(bottom) + abs(top) < 1e290)
    return where(sound, top / bottom, np.nan)


@inline
def _careful(state: BarycentricForm, x: float, nu: int, column: int) -> float:
    """Schneider and Werner's divided differences, taken from the nearest node i. O(n nu^2).

    With g_j = r[x, .., x, x_j] and d = x - x_i, the next g_i is S / D and the Taylor coefficient
    is g_i + d S / D, where S = sum w_j (g_j - g_i) / (x - x_j) and D = w_i + d sum w_j / (x - x_j).
    Nothing is divided by d. For a polynomial D = w_i / l_i(x), which does not cancel outside.
    """
    nodes, weights, scale, nearest = state.x, state.weights, state.scale, 0
    inside = min(max(x, state.low), state.high)
    for j in range(nodes.size):
        nearest = j if abs(inside - nodes[j]) < abs(inside - nodes[nearest]) else nearest
    d, own = (x - nodes[nearest]) * scale, state.y[nearest, column]
    if d == 0.0 and nu == 0:
        return own
    if state.polynomial and x != inside:
        gain = cardinal_value(nodes, nearest, x) / weights[nearest]
    else:
        total = 0.0
        for j in range(nodes.size):
            total += weights[j] / ((x - nodes[j]) * scale) if j != nearest else 0.0
        gain = 1.0 / fma(d, total, weights[nearest])
    terms = stack(_ROOM, np.float64)
    for k in range(nu + 1):
        total = 0.0
        for j in range(nodes.size):
            if j != nearest:
                inverse, g = 1.0 / ((x - nodes[j]) * scale), state.y[j, column]
                for m in range(k):
                    g = (terms[m] - g) * inverse
                total = fma(weights[j] * inverse, g - own, total)
        slope = total * gain if total != 0.0 else 0.0
        terms[k], own = fma(d, slope, own), slope
    value = terms[nu]
    for m in range(1, nu + 1):
        value *= m * scale
    return value


@inline
def _leading_sign(state: BarycentricForm, nu: int, column: int, direction: float) -> float:
    """The sign that a polynomial's nu-th derivative ends with, or 0 if it is constant.

    The first moment sum(w y x^m) that stands above rounding belongs to degree n - 1 - m.
    """
    nodes, n = state.x, state.x.size
    for power in range(min(n - 1 - nu, MOST_NU)):
        moment = size = 0.0
        for j in range(n):
            term = state.weights[j] * (state.y[j, column] - state.y[0, column])
            term *= ((nodes[j] - state.low) * state.scale) ** power
            moment, size = moment + term, size + abs(term)
        if abs(moment) > (8.0 * EPS * size if power < n - 2 - nu or nu else 0.0):
            flips = (state.weights[0] < 0.0) + (direction < 0.0) * (n - 1 - power - nu)
            for j in range(n):
                flips += nodes[j] > nodes[0]
            return -1.0 if (flips + (moment < 0.0)) % 2 else 1.0
    return 0.0


@series_repair.register(BarycentricForm)
@kernel
def _repair(state: BarycentricForm, x: float, nu: int, column: int) -> float:
    nu += state.nu
    if state.polynomial and nu >= state.x.size:
        return 0.0
    if nu > MOST_NU:
        return np.nan
    far = max(state.low - x, x - state.high) * state.scale > 1.0 / EPS
    if far and not state.polynomial:
        top = bottom = size = 0.0
        for j, weight in enumerate(state.weights):
            top, bottom, size = (
                fma(weight, state.y[j, column], top),
                bottom + weight,
                size + abs(weight),
            )
        return np.nan if abs(bottom) < 64 * EPS * size else 0.0 if nu else top / bottom
    sign = _leading_sign(state, nu, column, x - state.low) if far else 0.0
    value = _careful(state, state.low if far and not sign else x, nu, column)
    return sign * np.inf if sign and not sign * value > -np.inf else value
