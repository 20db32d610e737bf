"""The levelled solve of Remez: the p and h with w (f - p) = h, -h, h ... on a reference.

With barycentric weights b, h = sum(b f) / sum(|b| / w), up to sign. The barycentric formula
then gives p at Chebyshev points, and a cosine sum gives its series. An even p is a polynomial
in t^2, and an odd one is t times that.
"""

from typing import NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma
from ..._compiler.memory import window
from ..polynomial.clenshaw import ChebyshevSeries, to_unit
from ..polynomial.weights import invert_products, node_products
from ..protocol import Floats, Indices, values_at
from ..rules import EXTEND

NO_PARITY, EVEN, ODD = 0, 1, 2
WORK_ROWS = 7
_PASSES = 4  # the first solves, and the others refine


class Samples(NamedTuple):
    """A function and its weight at ascending points."""

    x: Floats
    f: Floats
    weight: Floats


@kernel
def series_at(series: ChebyshevSeries, x: Floats, out: Floats) -> None:
    values_at(series, x, 0, EXTEND, EXTEND, out[:, None])


@kernel
def _add_interpolant(
    s: Floats, b: Floats, y: Floats, parity: int, cosines: Floats, work: Floats, coef: Floats
) -> None:
    """Add the series of the polynomial with values y at nodes s. O(n^2)."""
    m, top, bottom = cosines.size - 1, work[5], work[6]
    for j in range(m + 1):
        top[j] = bottom[j] = 0.0
    for i in range(s.size):
        node, weight, value = s[i], b[i], y[i]
        for j in range(m + 1):
            term = weight / (cosines[j] * (cosines[j] if parity else 1.0) - node)
            top[j], bottom[j] = fma(term, value, top[j]), bottom[j] + term
    for j in range(m + 1):
        value, at = top[j] / bottom[j], cosines[j] * (cosines[j] if parity else 1.0)
        for i in range(s.size if value != value else 0):
            value = y[i] if s[i] == at else value
        value *= cosines[j] if parity == ODD else 1.0
        top[j] = value * (2.0 if 0 < j < m else 1.0) / m
    for k in range(1 if parity == ODD else 0, coef.shape[0], 2 if parity else 1):
        total, angle = 0.0, 0
        for j in range(m + 1):
            total += top[j] * cosines[min(angle, 2 * m - angle)]
            angle += k if angle + k < 2 * m else k - 2 * m
        coef[k, 0] += total if 0 < k < m else 0.5 * total


@inline
def _multiplier(series: ChebyshevSeries, x: float, parity: int) -> float:
    return to_unit(x, series.low, series.high) if parity == ODD else 1.0


@kernel
def level_on(
    samples: Samples,
    reference: Indices,
    parity: int,
    cosines: Floats,
    work: Floats,
    series: ChebyshevSeries,
) -> float:
    """Write p to `series` and return h, or NaN if two nodes coincide. O(n^2).

    `cosines` are the descending second-kind points, and `work` has WORK_ROWS longer rows.
    """
    n, coef, gap = reference.size, series.coef, np.inf
    x, s, b = window(work[0], 0, n), window(work[1], 0, n), window(work[2], 0, n)
    y, rest = window(work[3], 0, n), window(work[4], 0, n)
    for i in range(n):
        x[i] = samples.x[reference[i]]
        t = to_unit(x[i], series.low, series.high)
        s[i] = t * t if parity else t
        gap = min(gap, abs(s[i] - s[i - 1])) if i else gap
    if not gap > 1e-280:
        return np.nan
    node_products(s, gap, y, rest)
    invert_products(y, rest, b)
    for k in range(coef.shape[0]):
        coef[k, 0] = 0.0
    level, previous = 0.0, np.inf
    for done in range(_PASSES):
        if done:
            series_at(series, x, rest)
        top = bottom = worst = 0.0
        for i in range(n):
            weight, factor = samples.weight[reference[i]], _multiplier(series, x[i], parity)
            step = (-1.0 if i % 2 else 1.0) / weight
            missing = (samples.f[reference[i]] - (rest[i] if done else 0.0)) - level * step
            y[i], rest[i], worst = missing / factor, step / factor, max(worst, abs(missing))
            top, bottom = fma(b[i], y[i], top), fma(b[i], rest[i], bottom)
        if done > 1 and not (worst < 0.1 * previous and worst > 1e-14 * abs(coef[0, 0])):
            break
        level, previous = level + top / bottom, worst
        for i in range(n):
            y[i] -= top / bottom * rest[i]
        _add_interpolant(s, b, y, parity, cosines, work, coef)
    return level
