"""Least-squares polynomials: by QR for data, and by orthogonal polynomials for a measure."""

import math

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, spread, sum_of
from ..._compiler.memory import load, stack, store
from ..linalg.banded_qr import LANES, STAGE, absorb, stage_rows
from ..polynomial.clenshaw import ChebyshevSeries, to_unit
from ..protocol import BLOCK, Floats


@kernel
def series_triangle(
    series: ChebyshevSeries, x: Floats, y: Floats, w: Floats, pivot: bool, block: Floats, r: Floats
) -> None:
    """The QR triangle of the weighted T_k(x), with Q'y in series.coef. O(points * degree^2)."""
    staged = stack(STAGE, np.float64)
    for start in range(0, x.size, BLOCK):
        padded = stage_rows(x, y, w, start, min(BLOCK, x.size - start), block, staged)
        for i in range(0, padded, LANES):
            t = to_unit(load(staged, i, LANES), series.low, series.high)
            here = load(staged, BLOCK + i, LANES)
            before = here * t
            for k in range(r.shape[0]):
                store(block, k * BLOCK + i, here)
                here, before = fma(t + t, here, -before), here
        absorb(block, padded, r, series.coef, 0, pivot)


@kernel
def count_distinct(x: Floats, w: Floats, seen: Floats) -> int:
    """How many different x have weight, counting no further than seen.size."""
    count = 0
    for i in range(x.size):
        new = not w.size or w[i] != 0.0
        for j in range(count):
            new &= seen[j] != x[i]
        if new:
            seen[count] = x[i]
            count += 1
            if count == seen.size:
                break
    return count


@kernel
def extent(x: Floats) -> tuple[float, float]:
    low = high = x[0]
    for i in range(x.size):
        low, high = x[i] if x[i] < low else low, x[i] if x[i] > high else high
    return low, high


@inline
def _dot(a: Floats, b: Floats, t: Floats, moment: bool) -> float:
    """The sum of a b, or of a b t, over a multiple of LANES entries."""
    total = spread(0.0, load(a, 0, LANES))
    for i in range(0, a.size, LANES):
        factor = load(b, i, LANES) * load(t, i, LANES) if moment else load(b, i, LANES)
        total = fma(load(a, i, LANES), factor, total)
    return sum_of(total)


@kernel
def orthogonal_fit(t: Floats, rows: Floats, a: Floats, b: Floats, coef: Floats) -> None:
    """Stieltjes' recurrence, b[k+1] q[k+1] = (t - a[k]) q[k] - b[k] q[k-1], taking each term from f
    as it comes. O(points * degree).

    `rows` holds sqrt(w), sqrt(w) f and zeros, and the second is left as the residual.
    """
    q, rest, before = rows[0], rows[1], rows[2]
    for k in range(coef.size):
        b[k] = norm = math.sqrt(_dot(q, q, t, False))
        for i in range(t.size):
            q[i] /= norm
        coef[k], a[k] = share, centre = _dot(q, rest, t, False), _dot(q, q, t, True)
        for i in range(t.size):
            rest[i] = fma(-share, q[i], rest[i])
            q[i], before[i] = fma(t[i] - centre, q[i], -norm * before[i]), q[i]
