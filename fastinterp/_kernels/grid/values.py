"""The values of a table: at one point, or at blocks of them."""

from typing import Any

import numpy as np

from ..._compiler.jit import by_type, inline
from ..._compiler.kinds import at_length, field, is_none
from ..._compiler.lanes import all_of, fma, likely, sum_of
from ..._compiler.memory import (
    WIDTH,
    gather,
    like,
    load,
    load_rows,
    prefetch,
    reinterpret,
    stack,
    store,
    window,
)
from ..protocol import Floats, Indices
from ..rules import EXTEND, RAISE
from .axis import folded
from .contract import careful_value, contract, refused_axis, request, weigh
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

_CACHED = 10**6  # entries of a plane beyond which prefetching pays
_AHEAD = 4
_GROUP, _SMALL_TABLE = 8, 100_000
_TILE_ROOM = _GROUP * GRID_BLOCK


@inline
def _values(grid: Grid, places: Places, i: int, offset: int, orders: Any, out: Floats) -> bool:
    """Write the columns of point i. False if any is NaN."""
    factors, sound = weigh(grid.axes, grid, places, i, orders), True
    for column in range(out.size):
        value = sum_of(contract(factors, grid.coef, offset + column * grid.plane) * factors[-1][1])
        out[column] = value
        sound &= value == value
    return sound


@inline
def _mend(grid: Grid, point: Floats, orders: Any, out: Floats) -> int:
    unknown = filled = False
    for k in range(len(grid.axes)):
        x, rule = folded(grid.axes[k], point[k])
        unknown, filled = unknown | (x != x) | (rule == RAISE), filled | (rule < EXTEND)
    for column in range(out.size):
        if unknown or filled:
            out[column] = np.nan if unknown else grid.fill[column]
        elif out[column] != out[column]:
            out[column] = careful_value(grid, point, orders, -1, column)
    return refused_axis(grid, point) if unknown else -1


@inline
def quick_values(grid: Grid, point: Floats, orders: Any, out: Floats) -> bool:
    """`values_at_point` for a point inside a cell whose values are not NaN. False for any other."""
    places = Places(stack(MOST_AXES, np.int64), stack(MOST_AXES, np.float64), 1)
    if not guess_point(grid.axes, grid, point, places):
        return False
    return _values(grid, places, 0, first_offset(grid.axes, grid, places, 0), orders, out)


@inline
def values_at_point(grid: Grid, point: Floats, orders: Any, out: Floats) -> bool:
    """Write the columns at any point. False if it is refused."""
    places = Places(stack(MOST_AXES, np.int64), stack(MOST_AXES, np.float64), 1)
    place_point(grid.axes, grid, point, orders, places)
    offset = first_offset(grid.axes, grid, places, 0)
    return (
        likely(_values(grid, places, 0, offset, orders, out)) or _mend(grid, point, orders, out) < 0
    )


@inline
def _pairs(axes: Any, grid: Grid, us: Floats, at: int, rows: Any, offset: int) -> Any:
    return gather(grid.coef, rows, 1, offset, 2)


@by_type(at_length(1, _pairs))
@inline
def _blend_pairs(axes: Any, grid: Grid, us: Floats, at: int, rows: Any, offset: int) -> Any:
    """`contract` for a linear table, with a lane for each of WIDTH points."""
    a, b = _blend_pairs(axes[1:], grid, us, at + GRID_BLOCK, rows, offset)
    c, d = _blend_pairs(axes[1:], grid, us, at + GRID_BLOCK, rows, offset + axes[0].stride)
    u = load(us, at, WIDTH)
    return fma(u, c, (1.0 - u) * a), fma(u, d, (1.0 - u) * b)


@inline
def _across_points(
    grid: Grid, places: Places, offsets: Indices, orders: None, xs: Floats, out: Floats
) -> bool:
    results, sound, count = stack(GRID_BLOCK, np.float64), True, out.shape[0]
    target = window(out, 0, GRID_BLOCK) if count == GRID_BLOCK and out.shape[1] == 1 else results
    for column in range(out.shape[1]):
        for i in range(0, count, WIDTH):
            prefetch(out, GRID_BLOCK + i)
            for j in range(WIDTH if grid.plane > _CACHED else 0):
                request(
                    grid.axes, grid, offsets[(i + 2 * WIDTH + j) % GRID_BLOCK] + column * grid.plane
                )
            for k in range(len(grid.axes)):
                prefetch(xs, (GRID_BLOCK + i) * len(grid.axes) + k * WIDTH)
            a, b = _blend_pairs(
                grid.axes, grid, places.us, i, load_rows(offsets, i), column * grid.plane
            )
            u = load(places.us, (len(grid.axes) - 1) * GRID_BLOCK + i, WIDTH)
            value = a * (1.0 - u) + b * u
            sound &= all_of(value == value)
            store(target, i, value)
        for i in range(0 if count == GRID_BLOCK and out.shape[1] == 1 else count):
            out[i, column] = results[i]
    return sound


@inline
def _point_by_point(
    grid: Grid, places: Places, offsets: Indices, orders: Any, xs: Floats, out: Floats
) -> bool:
    sound = True
    if out.shape[1] == 1:
        for i in range(out.shape[0]):
            prefetch(xs, (GRID_BLOCK + i) * len(grid.axes))
            if grid.plane > _CACHED:
                request(grid.axes, grid, int(offsets[(i + _AHEAD) % GRID_BLOCK]))
            sound &= _values(grid, places, i, int(offsets[i]), orders, window(out, i, 1))
    else:
        for i in range(out.shape[0]):
            sound &= _values(grid, places, i, int(offsets[i]), orders, out[i])
    return sound


def _choose_block(grid: Any, places: Any, offsets: Any, orders: Any, *_: Any) -> Any:
    return (
        _across_points if len(field(grid, "stencil")) == 2 and is_none(orders) else _point_by_point
    )


@by_type(_choose_block)
def _block_values(
    grid: Grid, places: Places, offsets: Indices, orders: Any, xs: Floats, out: Floats
) -> bool:
    """`_values` for the placed points `xs`."""


@inline
def _grid_values(grid: Grid, xs: Floats, orders: Any, out: Floats) -> int:
    """Write the columns at xs[i] to out[i]. Stops at, and returns, the first refused i, or -1.

    A block of points is placed first, so that the loads of the table need not wait for it.
    """
    places = Places(stack(GRID_ROOM, np.int32), stack(GRID_ROOM, np.float64), GRID_BLOCK)
    offsets, columns, width = stack(GRID_BLOCK, np.int32), out.shape[1], len(grid.axes)
    for start in range(0, xs.shape[0], GRID_BLOCK):
        count = place_rows(grid, xs, start, orders, places, offsets)
        rows = reinterpret(
            window(out, start * columns, count * columns), (count, columns), np.float64
        )
        sound = _block_values(grid, places, offsets, orders, window(xs, start * width, width), rows)
        for i in range(start, start if sound else start + count):
            if _holds_nan(out[i]) and _mend(grid, xs[i], orders, out[i]) >= 0:
                return i
    return -1


@inline
def values_at_points(grid: Grid, xs: Floats, orders: Any, out: Floats) -> int:
    """`_grid_values`, but many columns go a few at a time over all the points, so that their planes
    stay in the cache."""
    width, columns, tile = len(grid.axes), grid.fill.size, stack(_TILE_ROOM, np.float64)
    n, results = xs.shape[0], window(out, 0, out.size)
    direct = columns <= _GROUP or n <= GRID_BLOCK or grid.coef.size <= _SMALL_TABLE
    group, step = (max(columns, 1), max(n, 1)) if direct else (_GROUP, GRID_BLOCK)
    for first in range(0, max(columns, 1), group):
        count = min(group, columns - first)
        coef = window(grid.coef, first * grid.plane, count * grid.plane + 1)
        part = like(
            grid, (grid.axes, coef, grid.plane, window(grid.fill, first, count), grid.stencil)
        )
        if not direct and n << (width + 2) > grid.plane:  # reading in order fills the cache soonest
            for k in range(0, coef.size, 8):
                tile[(k >> 3) & 63] += coef[k]
        for done in range(0, n, step):
            m, at = min(step, n - done), done * columns + first
            rows = window(out, at, m * count) if direct else window(tile, 0, m * count)
            points = reinterpret(window(xs, done * width, m * width), (m, width), np.float64)
            refused = _grid_values(part, points, orders, reinterpret(rows, (m, count), np.float64))
            if refused >= 0:
                return done + refused
            for i in range(0 if direct else m):
                for j in range(count):
                    results[at + i * columns + j] = tile[i * count + j]
    return -1


@inline
def _holds_nan(row: Floats) -> bool:
    found = False
    for value in row:
        found |= value != value
    return found
