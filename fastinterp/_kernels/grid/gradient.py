"""The value and the gradient of a table from one pass over its coefficients. O(order^d)."""

from typing import Any

import numpy as np

from ..._compiler.jit import by_type, inline, kernel
from ..._compiler.kinds import at_length
from ..._compiler.lanes import (
    fma,
    lane,
    likely,
    spread,
    sum_of,
    width_of,
)
from ..._compiler.memory import (
    stack,
)
from ..protocol import Floats
from .contract import careful_value, last_row, refused_axis, weigh
from .places import (
    GRID_BLOCK,
    GRID_ROOM,
    MOST_AXES,
    Grid,
    Places,
    first_offset,
    place_point,
    place_rows,
)


@inline
def _add_none(totals: Any, weight: float, terms: Any) -> Any:
    return ()


@by_type(at_length(0, _add_none))
@inline
def _add_scaled(totals: Any, weight: float, terms: Any) -> Any:
    return (fma(weight, terms[0], totals[0]),) + _add_scaled(totals[1:], weight, terms[1:])


@inline
def _no_zeros(factors: Any) -> Any:
    return ()


@by_type(at_length(0, _no_zeros))
@inline
def _zeros(factors: Any) -> Any:
    return (spread(-0.0, factors[0][1]),) + _zeros(factors[1:])


@inline
def _row_alone(factors: Any, slopes: Any, coef: Any, offset: int) -> Any:
    return (last_row(factors, coef, offset),)


@by_type(at_length(1, _row_alone))
@inline
def _contract_slopes(factors: Any, slopes: Any, coef: Any, offset: int) -> Any:
    """`contract` for the derivative along each axis but the last, and then for the value."""
    stride, weights = factors[0]
    own, totals = spread(-0.0, weights), _zeros(factors[1:])
    for j in range(width_of(weights)):
        inner = _contract_slopes(factors[1:], slopes[1:], coef, offset + j * stride)
        own = fma(lane(slopes[0][1], j), inner[-1], own)
        totals = _add_scaled(totals, lane(weights, j), inner)
    return (own,) + totals


@inline
def _gradient(
    grid: Grid, places: Places, i: int, offset: int, point: Floats, values: Floats, out: Floats
) -> int:
    """Write the columns, and their gradient laid out as (value, axis, real or imaginary)."""
    factors, slopes = (
        weigh(grid.axes, grid, places, i, None),
        weigh(grid.axes, grid, places, i, 1),
    )
    count, refused, parts = len(grid.axes), -1, grid.parts
    for column in range(values.size):
        totals = _contract_slopes(factors, slopes, grid.coef, offset + column * grid.plane)
        imaginary = column & (parts - 1)
        start = (column - imaginary) * count + imaginary
        check = values[column] = sum_of(totals[-1] * factors[-1][1])
        for k in range(count):
            slope = sum_of(totals[k] * (slopes[-1][1] if k == count - 1 else factors[-1][1]))
            out[start + k * parts], check = slope, check + slope
        if not likely(check == check):
            refused = refused_axis(grid, point)
            for k in range(-1, count):
                careful = careful_value(grid, point, None, k, column)
                if k < 0:
                    values[column] = careful
                else:
                    out[start + k * parts] = careful
    return refused


@inline
def gradient_point(grid: Grid, point: Floats, values: Floats, gradient: Floats) -> int:
    """Like `grid_point`, with the gradient too."""
    places = Places(stack(MOST_AXES, np.int64), stack(MOST_AXES, np.float64), 1)
    place_point(grid.axes, grid, point, 1, places)
    offset = first_offset(grid.axes, grid, places, 0)
    return _gradient(grid, places, 0, offset, point, values, gradient)


@kernel
def grid_gradients(grid: Grid, xs: Floats, values: Floats, gradients: Floats) -> int:
    """Like `grid_values`, with the gradients too."""
    places = Places(stack(GRID_ROOM, np.int32), stack(GRID_ROOM, np.float64), GRID_BLOCK)
    offsets = stack(GRID_BLOCK, np.int32)
    for start in range(0, xs.shape[0], GRID_BLOCK):
        for i in range(place_rows(grid, xs, start, 1, places, offsets)):
            row = start + i
            if (
                _gradient(grid, places, i, int(offsets[i]), xs[row], values[row], gradients[row])
                >= 0
            ):
                return row
    return -1
