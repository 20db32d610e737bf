"""The sum of weight * value over the corners of a simplex. O(d) a column, once it is located."""

from typing import NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, likely
from ..._compiler.memory import row_of, stack, window
from ..plans.lists import Lists
from ..protocol import BLOCK, Floats
from .locate import BLOCK_WEIGHTS, Locator, block_size, locate_next, locate_point
from .protocol import OUTSIDE, Values, fill_missing, scattered_point, scattered_points, slope_place
from .simplices import MOST_CORNERS, record_size


class Facets(NamedTuple):
    locator: Locator
    values: Values


@inline
def _blend(state: Facets, d: int, simplex: int, weights: Floats, row: Floats) -> None:
    """A value of no weight is left out, since it may be NaN."""
    corners, columns = row_of(state.locator.mesh.simplices, simplex, d + 1), row.size
    for column in range(columns):
        row[column] = 0.0
    for j in range(d + 1):
        own, weight = row_of(state.values.rows, corners[j], columns), weights[j]
        for column in range(columns if weight != 0.0 else 0):
            row[column] = fma(weight, own[column], row[column])


@kernel(small=True)
def _slopes(state: Facets, simplex: int, row: Floats) -> None:
    mesh, (rows, fill, pair) = state.locator.mesh, state.values
    d = mesh.low.size
    record, corners = (
        row_of(mesh.records, simplex, record_size(d)),
        row_of(mesh.simplices, simplex, d + 1),
    )
    for column in range(fill.size):
        for k in range(d):
            total = 0.0
            for j in range(d):
                total += record[d + j * d + k] * (
                    rows[corners[j], column] - rows[corners[d], column]
                )
            row[slope_place(pair, d, column, k)] = total


@inline
def _finish(
    state: Facets, d: int, simplex: int, weights: Floats, slopes: bool, row: Floats
) -> None:
    if not likely(simplex >= 0):
        fill_missing(state.values, simplex, d, slopes, row)
    elif slopes:
        _slopes(state, simplex, row)
    elif row.size == 1:  # the sum can then stay in a register
        total = stack(1, np.float64)
        _blend(state, d, simplex, weights, total)
        row[0] = total[0]
    else:
        _blend(state, d, simplex, weights, row)


@scattered_point.register(Facets)
@inline
def linear_point(state: Facets, x: Floats, slopes: bool, row: Floats) -> None:
    weights = stack(MOST_CORNERS, np.float64)
    _finish(state, x.size, locate_point(state.locator, x, weights), weights, slopes, row)


@scattered_points.register(Facets)
@kernel
def linear_points(state: Facets, xs: Floats, slopes: bool, out: Floats) -> None:
    (m, d), width = xs.shape, out.shape[1]
    found, weights = stack(BLOCK, np.int32), stack(BLOCK_WEIGHTS, np.float64)
    for start in range(0, m, block_size(d)):
        count = locate_next(state.locator, xs, start, found, weights)
        plain = d == 2 and width == 1 and not slopes
        for i in range(count if plain else 0):
            _finish(state, 2, found[i], row_of(weights, i, 3), False, window(out, start + i, 1))
        for i in range(0 if plain else count):
            own, row = row_of(weights, i, d + 1), row_of(out, start + i, width)
            _finish(state, d, found[i], own, slopes, row)


@kernel(small=True)
def list_corners(locator: Locator, xs: Floats, outside: float, lists: Lists) -> None:
    """A plan's sites and weights. A point that is outside gets the weights `outside`."""
    (m, d), found = xs.shape, stack(BLOCK, np.int32)
    for start in range(0, m, block_size(d)):
        weights = window(lists.weights, start * (d + 1), (m - start) * (d + 1))
        for i in range(locate_next(locator, xs, start, found, weights)):
            for j in range(d + 1):
                lists.rows[start + i, j] = locator.mesh.simplices[max(found[i], 0), j]
                if found[i] < 0:
                    weights[i * (d + 1) + j] = outside if found[i] == OUTSIDE else np.nan
