"""Evaluating a sum over all terms: across many points at once, then repairing the odd ones."""

from typing import Any

import numpy as np

from ..._compiler.jit import generic, inline, kernel
from ..._compiler.lanes import all_of, likely, width_of
from ..._compiler.memory import load, stack, store
from ..protocol import BLOCK, Floats, block_of, point_at, values_at

MOST_NU = 170  # the factorial of a higher order overflows


@generic
def series_lanes(state: Any, xs: Floats, offset: int) -> Any:
    """As many points as keep this series' dependent operations overlapped."""


@generic
def series_value(state: Any, x: Any, nu: int, column: int) -> Any:
    """The value at a point or at lanes of them, or NaN where it needs more care."""


@generic
def series_repair(state: Any, x: float, nu: int, column: int) -> float:
    """The value at a point, other than NaN, for which `series_value` gave NaN."""


@inline
def wide_lanes(state: Any, xs: Floats, offset: int) -> Any:
    return load(xs, offset, 64)


@inline
def narrow_lanes(state: Any, xs: Floats, offset: int) -> Any:
    return load(xs, offset, 32)


@inline
def _point(state: Any, x: float, nu: int, left: int, right: int, out: Floats) -> None:
    for column in range(out.size):
        value = series_value(state, x, nu, column)
        if value != value and x == x:
            value = series_repair(state, x, nu, column)
        out[column] = value


@kernel
def _values(state: Any, xs: Floats, nu: int, left: int, right: int, out: Floats) -> None:
    staged, results = stack(BLOCK, np.float64), stack(BLOCK, np.float64)
    width = width_of(series_lanes(state, staged, 0))
    for start in range(0, xs.size, BLOCK):
        points, count = block_of(xs, start, width, staged)
        for column in range(out.shape[1]):
            for i in range(0, count, width):
                values = series_value(state, series_lanes(state, points, i), nu, column)
                if likely(out.shape[1] == 1 and i + width <= count and all_of(values == values)):
                    store(out, start + i, values)
                    continue
                store(results, 0, values)
                taken = min(width, count - i)
                for j in range(0 if all_of(values == values) else taken):
                    if results[j] != results[j] and points[i + j] == points[i + j]:
                        results[j] = series_repair(state, points[i + j], nu, column)
                for j in range(taken):
                    out[start + i + j, column] = results[j]


def register_series(state_class: type, lanes: Any) -> None:
    point_at.register(state_class)(_point)
    values_at.register(state_class)(_values)
    series_lanes.register(state_class)(lanes)


@inline
def towards_infinity(coef: Floats, column: int, nu: int, direction: float) -> float:
    """The infinity that the nu-th derivative of a series with a degree for each row reaches.

    It is 0 if that derivative is constant.
    """
    for k in range(coef.shape[0] - 1, nu, -1):
        if coef[k, column] != 0.0:
            flips = (coef[k, column] < 0.0) != (direction < 0.0 and (k - nu) % 2 == 1)
            return -np.inf if flips else np.inf
    return 0.0
