"""Orthonormal polynomials, all at once: b[k+1] p[k+1] = (t - a[k]) p[k] - b[k] p[k-1], with
p[0] = 1 / b[0] and t in [-1, 1]. O(n (nu + 1)) a point."""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, lane, spread, width_of
from ..._compiler.memory import WIDTH, fetch, keep, load, stack, window
from ..polynomial.clenshaw import to_unit
from ..polynomial.series import MOST_NU
from ..protocol import Floats, point_at, tile_at, values_at

_ROOM = (MOST_NU + 1) * WIDTH


class Recurrence(NamedTuple):
    a: Floats
    b: Floats
    low: float
    high: float


@inline
def _run(state: Recurrence, x: Any, nu: int, first: int, columns: int, out: Floats) -> None:
    """Flat `out` has a row for each lane, or for the first few."""
    now, before = stack(_ROOM, np.float64), stack(_ROOM, np.float64)
    t, rate, top = (
        to_unit(x, state.low, state.high),
        2.0 / (state.high - state.low),
        min(nu, MOST_NU),
    )
    rows, zero = min(width_of(x), out.size // columns), spread(0.0, x)
    for m in range(top + 1):
        keep(now, m, fma(zero, t, 0.0 if m else 1.0 / state.b[0]) + (np.nan if nu > top else 0.0))
        keep(before, m, zero)
    for k in range(first + columns):
        for row in range(rows if k >= first else 0):
            out[row * columns + k - first] = lane(fetch(now, top, x), row)
        inverse = 1.0 / state.b[min(k + 1, state.b.size - 1)]
        for m in range(top, -1, -1):
            own = fetch(now, m, x)
            rest = fetch(before, m, x) * -state.b[k]
            rest = fma(m * rate, fetch(now, m - 1, x), rest) if m else rest
            keep(before, m, own)
            keep(now, m, fma(t - state.a[k], own, rest) * inverse)


@point_at.register(Recurrence)
@inline
def _point(state: Recurrence, x: float, nu: int, left: int, right: int, out: Floats) -> None:
    _run(state, x, nu, 0, out.size, out)


@tile_at.register(Recurrence)
@kernel(small=True)
def _tile(
    state: Recurrence, xs: Floats, nu: int, left: int, right: int, first: int, out: Floats
) -> None:
    points, columns = stack(WIDTH, np.float64), out.shape[1]
    for start in range(0, xs.size, WIDTH):
        for i in range(WIDTH):
            points[i] = xs[min(start + i, xs.size - 1)]
        rows = window(out, start * columns, (xs.size - start) * columns)
        _run(state, load(points, 0, WIDTH), nu, first, columns, rows)


@values_at.register(Recurrence)
@inline
def _values(state: Recurrence, xs: Floats, nu: int, left: int, right: int, out: Floats) -> None:
    _tile(state, xs, nu, left, right, 0, out)
