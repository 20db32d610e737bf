"""Placing points on all the axes of a table."""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import by_type, inline
from ..._compiler.kinds import at_length, is_array, is_none
from ..._compiler.lanes import (
    all_of,
    floor,
    fma,
    guess_index,
    likely,
    where,
)
from ..._compiler.memory import (
    WIDTH,
    load_columns,
    stack,
    store,
    window,
)
from ..protocol import Floats, Indices
from .axis import (
    first_index,
    guess_place,
    is_plain,
    place,
    place_block,
)

MOST_AXES = 6
GRID_BLOCK = 128
GRID_ROOM = MOST_AXES * GRID_BLOCK


Grid = Any  # the named tuple of table.py, which imports the kernels to register them


class Places(NamedTuple):
    """Where point i lies on axis k, at index k * step + i."""

    cells: Indices
    us: Floats
    step: int


@inline
def _no_order(orders: None, k: int) -> int:
    return 0


@inline
def _given_order(orders: Indices, k: int) -> int:
    return orders[k]


@inline
def _same_order(orders: int, k: int) -> int:
    return orders


@by_type(
    lambda orders, _: (
        _no_order if is_none(orders) else _given_order if is_array(orders) else _same_order
    )
)
def order_on(orders: Any, k: int) -> int:
    """The order of the derivative along axis k, from None, one for all, or one for each."""


@inline
def _place_none(axes: Any, grid: Grid, point: Floats, orders: Any, places: Places) -> None:
    pass


@by_type(at_length(0, _place_none))
@inline
def place_point(axes: Any, grid: Grid, point: Floats, orders: Any, places: Places) -> None:
    """Fill `places` for one point on these, the last axes."""
    k = len(grid.axes) - len(axes)
    cell, u = place(axes[0], point[k], grid.stencil, order_on(orders, k) > 0)
    places.cells[k], places.us[k] = cell, u
    place_point(axes[1:], grid, point, orders, places)


@inline
def _guess_none(axes: Any, grid: Grid, point: Floats, places: Places) -> bool:
    return True


@by_type(at_length(0, _guess_none))
@inline
def guess_point(axes: Any, grid: Grid, point: Floats, places: Places) -> bool:
    """`place_point` for a point inside a cell, clear of its faces. False for any other."""
    k = len(grid.axes) - len(axes)
    cell, u = guess_place(axes[0], point[k])
    places.cells[k], places.us[k] = cell, u
    return likely(is_plain(u, grid.stencil)) and guess_point(axes[1:], grid, point, places)


@inline
def _no_offset(axes: Any, grid: Grid, places: Places, i: int) -> int:
    return 0


@by_type(at_length(0, _no_offset))
@inline
def first_offset(axes: Any, grid: Grid, places: Places, i: int) -> int:
    """Where the first coefficient that point i needs lies in a plane."""
    at = (len(grid.axes) - len(axes)) * places.step + i
    index = first_index(axes[0], int(places.cells[at]), places.us[at], grid.stencil)
    return index * (axes[0].stride if len(axes) > 1 else 1) + first_offset(
        axes[1:], grid, places, i
    )


@inline
def _no_lanes(axes: Any, grid: Grid, xs: Any, orders: Any, places: Places, i: int) -> Any:
    return -0.0, True


@by_type(at_length(0, _no_lanes))
@inline
def _place_lanes(axes: Any, grid: Grid, xs: Any, orders: Any, places: Places, i: int) -> Any:
    """Place WIDTH points on even axes. Returns their offsets, and which of them are right."""
    axis, k, order = axes[0], len(grid.axes) - len(axes), len(grid.stencil)
    position = (xs[k] - axis.locator.origin) * axis.locator.scale
    first = floor(position)
    u = position - first
    plain = is_plain(u, grid.stencil) & (first >= 0.0) & (first <= axis.top)
    store(places.us, k * GRID_BLOCK + i, u)
    if order > 2 or order_on(orders, k) > 0:
        store(places.cells, k * GRID_BLOCK + i, guess_index(first, axis.top))
    if order > 2:
        first = first - axis.lag
        first = where(first > 0.0, first, 0.0)
        first = where(first < axis.top - 2 * axis.lag, first, axis.top - 2 * axis.lag)
    elif order == 1:
        first = first + where(u > 0.5, 1.0, 0.0)
    offset, others = _place_lanes(axes[1:], grid, xs, orders, places, i)
    return fma(first, axis.stride if len(axes) > 1 else 1, offset), plain & others


@inline
def all_even(grid: Grid) -> bool:
    even = True
    for k in range(len(grid.axes)):
        even &= grid.axes[k].even != 0
    return even


@inline
def _last_offset(grid: Grid) -> int:
    """The largest that keeps every read inside the table."""
    last = grid.plane - 1
    for k in range(len(grid.axes)):
        last -= (len(grid.stencil) - 1) * grid.axes[k].stride
    return last


@inline
def _place_evenly(
    grid: Grid, xs: Floats, start: int, orders: Any, places: Places, offsets: Indices
) -> bool:
    """A short cut for a whole block, if every axis is even and every point inside a cell."""
    if not all_even(grid):
        return False
    last = _last_offset(grid)
    for i in range(0, GRID_BLOCK, WIDTH):
        columns = load_columns(xs, (start + i) * len(grid.axes), grid.axes)
        offset, plain = _place_lanes(grid.axes, grid, columns, orders, places, i)
        if not likely(all_of(plain)):
            return False
        store(offsets, i, guess_index(offset, last))
    return True


@inline
def place_rows(
    grid: Grid, xs: Floats, start: int, orders: Any, places: Places, offsets: Indices
) -> int:
    """Fill `places` and the first coefficients for a block of points, and count them."""
    count, width = min(places.step, xs.shape[0] - start), len(grid.axes)
    padded, coordinates = (count + WIDTH - 1) // WIDTH * WIDTH, stack(GRID_ROOM, np.float64)
    if count == GRID_BLOCK and _place_evenly(grid, xs, start, orders, places, offsets):
        return count
    whole = count // WIDTH * WIDTH
    for i in range(0, whole, WIDTH):
        columns = load_columns(xs, (start + i) * width, grid.axes)
        for k in range(width):
            store(coordinates, k * GRID_BLOCK + i, columns[k])
    for i in range(whole, padded):
        for k in range(width):
            coordinates[k * GRID_BLOCK + i] = xs[start + min(i, count - 1), k]
    for k in range(width):
        own, us = (
            window(coordinates, k * GRID_BLOCK, padded),
            window(places.us, k * GRID_BLOCK, padded),
        )
        cells, derivative = window(places.cells, k * GRID_BLOCK, padded), order_on(orders, k) > 0
        place_block(grid.axes[k], own, grid.stencil, derivative, cells, us)
    for i in range(padded):
        offsets[i] = first_offset(grid.axes, grid, places, i)
    return count
