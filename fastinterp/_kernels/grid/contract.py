"""Tensor-product tables: locate on each axis, weigh, and contract. O(order^d) a point.

The value is the sum of w1[i] * .. * wd[j] * coef[first1 + i, .., firstd + j]. Along the last
axis the coefficients are adjacent, and are taken as lanes. Each column has a plane of its own.
A result of NaN is worked out again with care.
"""

from typing import Any

import numpy as np

from ..._compiler.jit import by_type, inline, kernel
from ..._compiler.kinds import at_length
from ..._compiler.lanes import (
    fma,
    lane,
    spread,
    width_of,
)
from ..._compiler.memory import (
    load_like,
    prefetch,
    stack,
    window,
)
from ..protocol import Floats
from ..rules import EXTEND, RAISE
from .axis import (
    MOST_ORDER,
    careful_blend,
    exact_place,
    first_index,
    folded,
    weights_at,
)
from .places import MOST_AXES, Grid, Places, order_on

_LEVEL_ROOM = MOST_AXES * MOST_ORDER


@inline
def _weigh_none(axes: Any, grid: Grid, places: Places, i: int, orders: Any) -> Any:
    return ()


@by_type(at_length(0, _weigh_none))
@inline
def weigh(axes: Any, grid: Grid, places: Places, i: int, orders: Any) -> Any:
    """(stride, weights) of point i on each of these, the last axes."""
    k = len(grid.axes) - len(axes)
    cell, u = int(places.cells[k * places.step + i]), places.us[k * places.step + i]
    own = axes[0].stride, weights_at(axes[0], cell, u, order_on(orders, k), grid.stencil)
    return (own,) + weigh(axes[1:], grid, places, i, orders)


@inline
def last_row(factors: Any, coef: Any, offset: int) -> Any:
    return load_like(coef, offset, factors[0][1])


@by_type(at_length(1, last_row))
@inline
def contract(factors: Any, coef: Any, offset: int) -> Any:
    """The lanes that are left once every axis but the last is summed over."""
    stride, weights = factors[0]
    total = spread(-0.0, weights)
    for j in range(width_of(weights)):
        total = fma(lane(weights, j), contract(factors[1:], coef, offset + j * stride), total)
    return total


@inline
def _request_row(axes: Any, grid: Grid, offset: int) -> None:
    prefetch(grid.coef, offset)
    if len(grid.stencil) > 2:
        prefetch(grid.coef, offset + len(grid.stencil) - 1)


@by_type(at_length(1, _request_row))
@inline
def request(axes: Any, grid: Grid, offset: int) -> None:
    """Ask for the cache lines that `contract` will read."""
    for j in range(len(grid.stencil)):
        request(axes[1:], grid, offset + j * axes[0].stride)


@kernel
def careful_value(grid: Grid, point: Floats, orders: Any, extra: int, column: int) -> float:
    """Any point under any rules, with one more derivative along axis `extra`, if there is one."""
    count, order, offset, filled = len(grid.axes), len(grid.stencil), column * grid.plane, False
    for k in range(count):
        x, rule = folded(grid.axes[k], point[k])
        if x != x or rule == RAISE:
            return np.nan
        cell, u = exact_place(grid.axes[k], x)
        offset += first_index(grid.axes[k], cell, u, grid.stencil) * grid.axes[k].stride
        filled |= rule < EXTEND
    if filled:
        return grid.fill[column]
    pending, taken = stack(_LEVEL_ROOM, np.float64), stack(MOST_AXES, np.int64)
    for k in range(count):
        taken[k] = 0
    while True:  # an odometer: each full wheel is blended into the one before it
        k, value = count - 1, float(np.float64(grid.coef[offset]))
        while True:
            axis, wheel = grid.axes[k], window(pending, k * MOST_ORDER, order)
            wheel[taken[k]] = value
            taken[k] += 1
            offset += axis.stride
            if taken[k] < order:
                break
            value = careful_blend(
                axis, point[k], order_on(orders, k) + (k == extra), grid.stencil, wheel
            )
            if k == 0:
                return value
            taken[k], offset, k = 0, offset - order * axis.stride, k - 1


@inline
def refused_axis(grid: Grid, point: Floats) -> int:
    """The first axis on which the point lies beyond an end whose rule is "raise", or -1."""
    for k in range(len(grid.axes)):
        if folded(grid.axes[k], point[k])[1] == RAISE:
            return k
    return -1
