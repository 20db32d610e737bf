"""Where walks start: a raster whose crowded cells are split again and again. With it a point costs
O(1) among even sites, and O(log of the density ratio) among clustered ones."""

from typing import NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import either, guess_index, likely, where
from ..._compiler.memory import WIDTH, gather, load_rows, prefetch, row_of, stack, store, window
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
    record_size,
    settle,
    walk,
    weigh,
    weigh_tetrahedra,
    weigh_triangles,
)

_MOST_DEPTH, _ROUNDS, _PADDED = 24, 24, BLOCK + WIDTH


class Locator(NamedTuple):
    mesh: Mesh
    cells: Indices  # a simplex, or the complement of the place of the cell's first part
    shape: Indices
    scales: Floats  # cells a unit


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
def start_of(locator: Locator, x: Floats) -> int:
    """A simplex near x, or any if x is not finite."""
    return locator.cells[_cell_of(locator, x)]


@inline
def locate_from(mesh: Mesh, simplex: int, x: Floats, weights: Floats) -> int:
    """The simplex that holds x, and the weights of its corners; or OUTSIDE or UNDEFINED."""
    inside, known = True, True
    for k in range(x.size):
        inside &= (mesh.low[k] <= x[k]) & (x[k] <= mesh.high[k])
        known &= x[k] == x[k]
    if not likely(inside):
        return either(known, OUTSIDE, UNDEFINED)
    simplex, least, _ = walk(mesh, simplex, x, weights)
    if is_settled(mesh, x.size, simplex, least):
        return simplex
    return settle(mesh, simplex, x, weights)


@inline
def _choose_faces(
    mesh: Mesh, d: int, xs: Floats, walking: Indices, at: Indices, faces: Indices
) -> None:
    """The face that each point must cross, or d + 1 if none."""
    weights = stack(MOST_CORNERS, np.float64)
    for place in range(0 if d <= 3 else walking.size):
        least, face = weigh(mesh, at[place], row_of(xs, walking[place], d), weights)
        faces[place] = either(least < -TOLERANCE, face, d + 1)
    for place in range(0, walking.size if d <= 3 else 0, WIDTH):
        points, rows = load_rows(walking, place), load_rows(at, place)
        x, y = gather(xs, points, d, 0, 2)
        if d == 2:
            u, v, w, _ = weigh_triangles(mesh, rows, x, y)
            last = w
        else:
            u, v, w, last = weigh_tetrahedra(mesh, rows, x, y, gather(xs, points, 3, 2, 1)[0])
        early, late = where(u < v, u, v), where(last < w, last, w)
        sides = where(late < early, where(last < w, 3.0, 2.0), where(v < u, 1.0, 0.0))
        outside = (early < -TOLERANCE) | (late < -TOLERANCE)
        store(faces, place, guess_index(where(outside, sides, d + 1.0), d + 1))


@inline
def _fetch_early(mesh: Mesh, d: int, simplex: int) -> None:
    for line in range(0, record_size(d) if d == 3 else 0, 8):
        prefetch(mesh.records, simplex * record_size(d) + line)


@inline
def _approach(locator: Locator, d: int, xs: Floats, found: Indices) -> None:
    """All take a step before any takes the next, so no branch depends on where a point lies."""
    walking, at = stack(_PADDED, np.uint32), stack(_PADDED, np.uint32)
    faces, count = stack(_PADDED, np.int32), found.size
    for i in range(count):
        walking[i], at[i] = i, start_of(locator, row_of(xs, i, d))
        _fetch_early(locator.mesh, d, at[i])
    for _ in range(_ROUNDS):
        for place in range(count, count + WIDTH):
            walking[place] = at[place] = 0
        active, count = count + (-count % WIDTH if d <= 3 else 0), count
        _choose_faces(locator.mesh, d, xs, window(walking, 0, active), at, faces)
        active, count = count, 0
        for place in range(active):
            i, simplex = walking[place], at[place]
            other = link_of(locator.mesh, d, simplex, faces[place])
            found[i], walking[count], at[count] = simplex, i, other
            count += other >= 0
            _fetch_early(locator.mesh, d, max(other, 0))
        if count <= 2:
            return


@kernel
def approach_points(locator: Locator, xs: Floats, start: int, found: Indices) -> int:
    """Walk most or all of the way to a block of the rows from `start` on. Returns their count."""
    m, d = xs.shape
    count = min(BLOCK, m - start)
    points, own = window(xs, start * d, count * d), window(found, 0, count)
    if d == 2:
        _approach(locator, 2, points, own)
    elif d == 3:
        _approach(locator, 3, points, own)
    else:
        _approach(locator, d, points, own)
    return count
