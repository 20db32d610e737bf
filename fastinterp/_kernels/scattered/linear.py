"""The sum of weight * value over the corners of a simplex. O(d) a column, once it is located."""

from typing import NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, likely, where
from ..._compiler.memory import (
    WIDTH,
    load,
    load_columns,
    load_rows,
    prefetch,
    row_of,
    stack,
    store,
    window,
)
from ..multivariate import slope_place
from ..plans.lists import Lists
from ..protocol import BLOCK, Floats, Indices
from .locate import Locator, approach_points, locate_from, start_of
from .protocol import OUTSIDE, Values, fill_missing, register_scheme
from .simplices import MOST_CORNERS, record_size, weigh_triangles

_THRICE = 3 * BLOCK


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
    mesh, values = state.locator.mesh, state.values
    rows, fill, pair = values.rows, values.fill, values.pair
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
def _at(state: Facets, simplex: int, x: Floats, slopes: bool, row: Floats) -> None:
    weights = stack(MOST_CORNERS, np.float64)
    simplex = locate_from(state.locator.mesh, simplex, x, weights)
    if not likely(simplex >= 0):
        fill_missing(state.values, simplex, x.size, slopes, row)
    elif slopes:
        _slopes(state, simplex, row)
    elif row.size == 1:  # the sum can then stay in a register
        total = stack(1, np.float64)
        _blend(state, x.size, simplex, weights, total)
        row[0] = total[0]
    else:
        _blend(state, x.size, simplex, weights, row)


@inline
def linear_point(state: Facets, x: Floats, slopes: bool, row: Floats) -> None:
    _at(state, start_of(state.locator, x), x, slopes, row)


@inline
def _in_lanes(state: Facets, xs: Floats, found: Indices, out: Floats) -> None:
    """One column in 2-D. A point that needs more care gets NaN."""
    mesh, own = state.locator.mesh, stack(_THRICE, np.float64)
    for i in range(out.size):
        for j in range(3):
            own[j * BLOCK + i] = state.values.rows[row_of(mesh.simplices, found[i], 3)[j], 0]
    for i in range(0, out.size, WIDTH):
        x, y = load_columns(xs, 2 * i, (0, 0))
        u, v, w, settled = weigh_triangles(mesh, load_rows(found, i), x, y)
        total = fma(v, load(own, BLOCK + i, WIDTH), fma(u, load(own, i, WIDTH), 0.0))
        store(out, i, where(settled, fma(w, load(own, 2 * BLOCK + i, WIDTH), total), np.nan))


@kernel
def linear_points(state: Facets, xs: Floats, slopes: bool, out: Floats) -> None:
    (m, d), width, found = xs.shape, out.shape[1], stack(BLOCK, np.int32)
    for start in range(0, m, BLOCK):
        count = approach_points(state.locator, xs, start, found)
        done = window(out, start, count - count % WIDTH if d == 2 and width == 1 else 0)
        _in_lanes(state, window(xs, start * d, count * d), found, done)
        for i in range(count if d > 2 else 0):
            prefetch(state.locator.mesh.simplices, found[i] * (d + 1))
        for i in range(count):
            if i < done.size and likely(done[i] == done[i]):
                continue
            row = row_of(out, start + i, width)
            if d == 2:
                _at(state, found[i], row_of(xs, start + i, 2), slopes, row)
            elif d == 3:
                _at(state, found[i], row_of(xs, start + i, 3), slopes, row)
            else:
                _at(state, found[i], row_of(xs, start + i, d), slopes, row)


@kernel(small=True)
def list_corners(locator: Locator, xs: Floats, outside: float, lists: Lists) -> None:
    """A plan's sites and weights. A point that is outside gets the weights `outside`."""
    (m, d), found = xs.shape, stack(BLOCK, np.int32)
    for start in range(0, m, BLOCK):
        for i in range(start, start + approach_points(locator, xs, start, found)):
            weights = row_of(lists.weights, i, d + 1)
            simplex = locate_from(locator.mesh, found[i - start], row_of(xs, i, d), weights)
            for j in range(d + 1):
                lists.rows[i, j] = locator.mesh.simplices[max(simplex, 0), j]
                if simplex < 0:
                    weights[j] = outside if simplex == OUTSIDE else np.nan


register_scheme(Facets, linear_point, linear_points)
