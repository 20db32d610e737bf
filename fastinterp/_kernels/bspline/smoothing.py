"""The cubic smoothing spline at its own knots, by a filter run from each end. O(n).

It minimises sum(w (y - g)^2) + lam * integral(g''^2). What the points on one side say about
(g, g') at a knot is a quadratic form [[a, b], [b, c]] with linear part (u, v). Carried with its
determinant it needs only sums of positive terms, so close knots and a large lam cost no
accuracy, as they do in the usual banded normal equations. Joining both sides at a knot gives
the fit without that point, and from it the residual and the leverage.
"""

from typing import Any

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import spread
from ..._compiler.memory import fetch, keep, load, stack, store
from ..protocol import Floats

TRIALS = 4  # values of lam tried together, one in each lane
SLOTS = 6


@inline
def _advance(side: Any, w: float, y: float, h: float, q: Any) -> Any:
    """Take in a point, then cross a gap h in which g'' is free at a cost of 1 / q."""
    a, b, c, det, u, v = side
    a, det, u = a + w, det + w * c, u + w * y
    one = q * h
    two, three = one * (0.5 * h), one * (h * h / 3.0)
    m11, m12, m21, m22 = (
        a * three + b * two,
        a * two + b * one,
        b * three + c * two,
        b * two + c * one,
    )
    shrink = 1.0 / (1.0 + m11 + m22 + det * (0.25 * one * three))
    u, v = ((1.0 + m22) * u - m12 * v) * shrink, ((1.0 + m11) * v - m21 * u) * shrink
    moved_b = b + h * a
    a, b, c = a + det * one, moved_b + det * two, c + h * (b + moved_b) + det * three
    return a * shrink, b * shrink, c * shrink, det * shrink, u, v + h * u


@inline
def _sweep(h: Floats, w: Floats, y: Floats, q: Any, work: Floats, residuals: Floats) -> Any:
    """The GCV score. With room in `residuals`, they are kept too."""
    n, zero = y.size, spread(0.0, q)
    side = zero, zero, zero, zero, zero, zero
    for i in range(n):
        for slot in range(SLOTS):
            keep(work, SLOTS * i + slot, side[slot])
        if i < n - 1:
            side = _advance(side, w[i], y[i], h[i], q)
    side, squares, freedom = (zero, zero, zero, zero, zero, zero), zero, zero
    for i in range(n - 1, -1, -1):
        a, b, c, det, u, v = side
        at = SLOTS * i
        a2, b2, c2 = fetch(work, at, q), fetch(work, at + 1, q), fetch(work, at + 2, q)
        joint = det + fetch(work, at + 3, q) + a * c2 + a2 * c + 2.0 * b * b2
        others = (c + c2) * (u + fetch(work, at + 4, q)) - (b - b2) * (v - fetch(work, at + 5, q))
        inverse = 1.0 / (joint + w[i] * (c + c2))
        residual = (y[i] * joint - others) * inverse
        squares, freedom = squares + residual * residual, freedom + joint * inverse
        if residuals.size:
            keep(residuals, i, residual)
        if i > 0:
            side = _advance(side, w[i], y[i], h[i - 1], q)
    return n * squares / (freedom * freedom)


@kernel
def smoothing_residuals(
    h: Floats, w: Floats, y: Floats, lam: float, work: Floats, out: Floats
) -> None:
    _sweep(h, w, y, 1.0 / lam, work, out)


@kernel
def best_smoothing(h: Floats, w: Floats, y: Floats, low: float, high: float, work: Floats) -> float:
    """The lam in [10^low, 10^high] of least GCV score, n |y - g|^2 / (n - trace)^2.

    A scan at three values a decade finds the lowest valley, and finer scans narrow it.
    """
    lams, scores = stack(TRIALS, np.float64), stack(TRIALS, np.float64)
    best, least, step = high, np.inf, 1.0 / 3.0
    scans = int((high - low) / (step * TRIALS)) + 1
    for turn in range(scans + 12):
        centre, step = best, step if turn < scans else step / 3.0
        for lane in range(TRIALS):
            offset = lane - 2 if lane < 2 else lane - 1
            power = high - step * (TRIALS * turn + lane) if turn < scans else centre + step * offset
            lams[lane] = 10.0**power
        store(scores, 0, _sweep(h, w, y, 1.0 / load(lams, 0, TRIALS), work, work[:0]))
        for lane in range(TRIALS):
            if scores[lane] < least:
                best, least = np.log10(lams[lane]), scores[lane]
    return 10.0**best
