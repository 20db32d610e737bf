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
    row_of,
    stack,
)
from ..multivariate import slope_place
from ..protocol import Floats
from .contract import careful_value, last_row, refused_axis, weigh
from .places import (
    GRID_BLOCK,
    GRID_ROOM,
    MOST_AXES,
    Grid,
    Places,
    first_offset,
    guess_point,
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
def _gradient(grid: Grid, places: Places, i: int, offset: int, request: Any, out: Floats) -> bool:
    """Write the gradient at placed point i, and any values. False if any of them is NaN."""
    (values, parts), count, check = request, len(grid.axes), 0.0
    factors = weigh(grid.axes, grid, places, i, None)
    slopes = weigh(grid.axes, grid, places, i, 1)
    for column in range(np.int64(np.uint64(out.size) // np.uint64(count))):
        totals = _contract_slopes(factors, slopes, grid.coef, offset + column * grid.plane)
        if values.size:
            values[column] = value = sum_of(totals[-1] * factors[-1][1])
            check += value
        for k in range(count):
            slope = sum_of(totals[k] * (slopes[-1][1] if k == count - 1 else factors[-1][1]))
            out[slope_place(parts, count, column, k)] = slope
            check += slope
    return check == check


@kernel(small=True)
def _mend(grid: Grid, point: Floats, request: Any, out: Floats) -> bool:
    """Work out again, with care, each column that holds a NaN. False if the point is refused."""
    (values, parts), count = request, len(grid.axes)
    for column in range(out.size // count):
        check = values[column] if values.size else 0.0
        for k in range(count):
            check += out[slope_place(parts, count, column, k)]
        for k in range(count if check != check else 0):
            out[slope_place(parts, count, column, k)] = careful_value(grid, point, None, k, column)
        if check != check and values.size:
            values[column] = careful_value(grid, point, None, -1, column)
    return refused_axis(grid, point) < 0


@inline
def quick_gradient(grid: Grid, point: Floats, request: Any, out: Floats) -> bool:
    """`gradient_at_point` inside a cell whose values are not NaN. False for any other point."""
    places = Places(stack(MOST_AXES, np.int64), stack(MOST_AXES, np.float64), 1)
    if not guess_point(grid.axes, grid, point, places):
        return False
    return _gradient(grid, places, 0, first_offset(grid.axes, grid, places, 0), request, out)


@inline
def gradient_at_point(grid: Grid, point: Floats, request: Any, out: Floats) -> bool:
    """Write the gradient at any point. False if it is refused."""
    places = Places(stack(MOST_AXES, np.int64), stack(MOST_AXES, np.float64), 1)
    place_point(grid.axes, grid, point, 1, places)
    offset = first_offset(grid.axes, grid, places, 0)
    return likely(_gradient(grid, places, 0, offset, request, out)) or _mend(
        grid, point, request, out
    )


@inline
def gradient_at_points(grid: Grid, xs: Floats, request: Any, out: Floats) -> int:
    """Write the gradient at xs[i] to out[i]. Stops at, and returns, the first refused i, or -1."""
    places = Places(stack(GRID_ROOM, np.int32), stack(GRID_ROOM, np.float64), GRID_BLOCK)
    offsets, (values, parts) = stack(GRID_BLOCK, np.int32), request
    columns = grid.fill.size if values.size else 0
    for start in range(0, xs.shape[0], GRID_BLOCK):
        for i in range(place_rows(grid, xs, start, 1, places, offsets)):
            row, own = start + i, (row_of(values, start + i, columns), parts)
            if grid.fill.size == 1:  # constant sizes remove the loop over columns
                slopes = row_of(out, row, len(grid.axes))
                sound = _gradient(grid, places, i, int(offsets[i]), (own[0], 1), slopes)
            else:
                sound = _gradient(grid, places, i, int(offsets[i]), own, out[row])
            if not (likely(sound) or _mend(grid, xs[row], own, out[row])):
                return row
    return -1
