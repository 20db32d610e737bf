"""Where walks start: a raster whose crowded cells are split again and again. With it a point costs
O(1) among even sites, and O(log of the density ratio) among clustered ones."""

from typing import NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import either, guess_index, likely
from ..._compiler.memory import reinterpret, row_of, stack, window
from ..protocol import BLOCK, Floats, Indices
from .protocol import OUTSIDE, UNDEFINED
from .simplices import (
    MOST_CORNERS,
    TOLERANCE,
    Mesh,
    find,
    is_flat,
    is_settled,
    link_of,
    settle,
    walk,
    weigh,
)

BLOCK_WEIGHTS = 4 * BLOCK
_MOST_DEPTH, _ROUNDS = 24, 24


class Locator(NamedTuple):
    mesh: Mesh
    cells: Indices  # a simplex, or the complement of the place of the cell's first part
    shape: Indices
    scales: Floats  # cells a unit


@inline
def block_size(d: int) -> int:
    return min(BLOCK, BLOCK_WEIGHTS // (d + 1))


@inline
def _bits(d: int) -> int:
    """A cell splits into 2^bits parts along each axis."""
    return 2 if d == 2 else 1


@inline
def _cell_of(locator: Locator, x: Floats) -> int:
    d, cell, within = x.size, 0, stack(MOST_CORNERS, np.float64)
    for k in range(d):
        position = max((x[k] - locator.mesh.low[k]) * locator.scales[k], 0.0)
        index = guess_index(position, locator.shape[k] - 1)
        cell, within[k] = cell * locator.shape[k] + index, position - index
    while not likely(locator.cells[cell] >= 0):
        first, cell, side = ~locator.cells[cell], 0, 1 << _bits(d)
        for k in range(d):
            index = guess_index(within[k] * side, side - 1)
            cell, within[k] = cell * side + index, within[k] * side - index
        cell += first
    return cell


@kernel(small=True)
def split_cells(
    locator: Locator, centres: Floats, counts: Indices, seeds: Indices, parents: Indices
) -> int:
    """Split cells that hold many centres, while there is room. `seeds` get a simplex from each that
    holds any. Returns how many cells there are. O(n) for each level."""
    (n, d), cells = centres.shape, locator.cells
    first, size, parts = 0, 1, 1 << min(_bits(d) * d, 40)
    for k in range(d):
        size *= locator.shape[k]
    roots = size
    for depth in range(_MOST_DEPTH):
        for simplex in range(n):
            cell = _cell_of(locator, row_of(centres, simplex, d))
            if not is_flat(locator.mesh, d, simplex):
                counts[cell], seeds[cell] = counts[cell] + 1, simplex
        end = size
        for cell in range(first, end if depth < _MOST_DEPTH - 1 else 0):
            if counts[cell] > (3 if d == 2 else parts) and size + parts <= cells.size:
                cells[cell], parents[(size - roots) // parts], size = ~size, cell, size + parts
        if size == end:
            break
        first = end
    return size


@kernel(small=True)
def choose_starts(
    locator: Locator, roots: int, seeds: Indices, parents: Indices, seed: int
) -> None:
    """Give each whole cell the simplex at its centre, or one near that. O(1) a cell."""
    mesh, cells, shape, d = locator.mesh, locator.cells, locator.shape, locator.shape.size
    x, weights = window(stack(MOST_CORNERS, np.float64), 0, d), stack(MOST_CORNERS, np.float64)
    side, row = 1 << _bits(d), shape[d - 1]
    for cell in range(cells.size):
        if seeds[cell] >= 0:
            seed = seeds[cell]
        elif cell >= roots:
            seed = seeds[parents[(cell - roots) >> _bits(d) * d]]
        elif cell and cell % row == 0:
            seed = seeds[cell - row]
        for k in range(d):
            x[k] = 0.5
        place = cell
        while place >= roots:
            place -= roots
            for k in range(d - 1, -1, -1):
                place, x[k] = place >> _bits(d), (x[k] + (place & side - 1)) / side
            place = parents[place]
        for k in range(d - 1, -1, -1):
            place, index = divmod(place, shape[k])
            x[k] = mesh.low[k] + (x[k] + index) / locator.scales[k]
        found, seed = find(mesh, seed, x, weights)
        seeds[cell] = seed = found if found >= 0 else seed
        if cells[cell] >= 0:
            cells[cell] = seed


@inline
def _start(locator: Locator, x: Floats) -> int:
    """A simplex near x, or OUTSIDE or UNDEFINED."""
    inside, known, mesh = True, True, locator.mesh
    for k in range(x.size):
        inside &= (mesh.low[k] <= x[k]) & (x[k] <= mesh.high[k])
        known &= x[k] == x[k]
    start = locator.cells[_cell_of(locator, x)]
    return either(inside, start, either(known, OUTSIDE, UNDEFINED))


@inline
def locate_point(locator: Locator, x: Floats, weights: Floats) -> int:
    """The simplex that holds x, and the weights of its corners; or OUTSIDE or UNDEFINED."""
    simplex = _start(locator, x)
    if simplex < 0:
        return simplex
    simplex, least, _ = walk(locator.mesh, simplex, x, weights)
    if is_settled(locator.mesh, x.size, simplex, least):
        return simplex
    return settle(locator.mesh, simplex, x, weights)


@inline
def _locate_block(locator: Locator, d: int, xs: Floats, found: Indices, weights: Floats) -> None:
    """All take a step before any takes the next, so no branch depends on where a point lies."""
    mesh, walking, margins, count = (
        locator.mesh,
        stack(BLOCK, np.uint32),
        stack(BLOCK, np.float64),
        0,
    )
    for i in range(found.size):
        found[i], walking[np.uint64(count)] = _start(locator, row_of(xs, i, d)), i
        count += found[i] >= 0
    for _ in range(_ROUNDS):
        active, count = count, 0
        for place in range(active):
            i = walking[place]
            simplex = np.int64(found[i])
            least, face = weigh(mesh, simplex, row_of(xs, i, d), row_of(weights, i, d + 1))
            other = link_of(mesh, d, simplex, face)
            moves = (least < -TOLERANCE) & (other >= 0)
            found[i], margins[i], walking[np.uint64(count)] = (
                either(moves, other, simplex),
                least,
                i,
            )
            count += moves
    for i in range(found.size):
        if found[i] >= 0 and not is_settled(mesh, d, found[i], margins[i]):
            found[i] = settle(mesh, found[i], row_of(xs, i, d), row_of(weights, i, d + 1))


@kernel
def locate_points(locator: Locator, xs: Floats, found: Indices, weights: Floats) -> None:
    """`locate_point` for the rows of xs. Their weights lie flat."""
    m, d = xs.shape
    for start in range(0, m, BLOCK):
        count = min(BLOCK, m - start)
        points, own = window(xs, start * d, count * d), window(found, start, count)
        room = window(weights, start * (d + 1), count * (d + 1))
        if d == 2:
            _locate_block(locator, 2, points, own, room)
        elif d == 3:
            _locate_block(locator, 3, points, own, room)
        else:
            _locate_block(locator, d, points, own, room)


@inline
def locate_next(locator: Locator, xs: Floats, start: int, found: Indices, weights: Floats) -> int:
    """Locate a block of rows from `start` on, and return their count."""
    m, d = xs.shape
    count = min(block_size(d), m - start)
    block = reinterpret(window(xs, start * d, count * d), (count, d), np.float64)
    locate_points(locator, block, found, weights)
    return count
