"""Barycentric weights in a mesh of simplices, and finding the simplex that holds a point.

A walk crosses the face of the most negative weight until none is negative. Where that fails, at a
hole, a flat simplex or a cycle, the tree of boxes decides. Functions take the dimension from the
size of x, so their loops unroll where that is a constant.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import either, fma, lane, likely
from ..._compiler.memory import WIDTH, gather, reinterpret, row_of, stack, window
from ..protocol import EPS, Floats, Indices
from .boxes import LEAF, MOST_PENDING, Tree, beyond
from .protocol import OUTSIDE

MOST_CORNERS = 64
HULL, UNKNOWN = -1, -2  # in place of a neighbour; nothing lies beyond the plane of the first
TOLERANCE = 100 * EPS  # of a weight
_NEAR = 2.0**-30  # a point with a smaller weight may lie exactly on a face
# A simplex's condition is how much its weights magnify errors relative to its size.
_THIN, _FLAT = 2.0**10, 1 / (64 * EPS)
_STOUT = -(2**31)  # where a thin simplex has -1, which read as a float is NaN
_MOST_STEPS = 2000


class Mesh(NamedTuple):
    """A simplex's record has its last corner, the gradients of the other corners' weights (NaN if
    it is flat), and as int32 its neighbours and whether it is thin. In 2-D it is a cache line."""

    points: Floats
    simplices: Indices
    records: Floats
    tree: Tree
    low: Floats
    high: Floats
    slack: Floats  # along each axis, within which a point counts as on the boundary


@inline
def record_size(d: int) -> int:
    return (d + d * d + (d + 3) // 2 + 7) // 8 * 8


@inline
def link_of(mesh: Mesh, d: int, simplex: int, face: int) -> int:
    record = row_of(mesh.records, simplex, record_size(d))
    return reinterpret(record, (2 * record.size,), np.int32)[2 * (d + d * d) + face]


@inline
def weight_slope(record: Floats, d: int, corner: int, k: int) -> float:
    """The derivative of a corner's weight along axis k."""
    if corner < d:
        return record[d + corner * d + k]
    total = 0.0
    for other in range(d):
        total -= record[d + other * d + k]
    return total


@inline
def _invert(edges: Floats, d: int, inverse: Floats) -> None:
    """Gauss-Jordan elimination with row swaps. A zero pivot leaves entries that are not finite."""
    for i in range(d * d):
        inverse[i] = 0.0
    for k in range(d):
        inverse[k * d + k] = 1.0
    for k in range(d):
        pivot = k
        for i in range(k + 1, d):
            pivot = i if abs(edges[i * d + k]) > abs(edges[pivot * d + k]) else pivot
        scale = 1.0 / edges[pivot * d + k]
        for j in range(d):
            a, b = k * d + j, pivot * d + j
            edges[b], edges[a] = edges[a], edges[b] * scale
            inverse[b], inverse[a] = inverse[a], inverse[b] * scale
        for i in range(d):
            factor = edges[i * d + k]
            for j in range(d if i != k else 0):
                edges[i * d + j] -= factor * edges[k * d + j]
                inverse[i * d + j] -= factor * inverse[k * d + j]


@inline
def _blurring(record: Floats, corner: int, blur: Floats) -> float:
    """How much a corner's weight can change if a point moves by `blur`."""
    total = 0.0
    for k in range(blur.size):
        total += abs(weight_slope(record, blur.size, corner, k)) * blur[k]
    return total


@kernel(small=True)
def fill_records(
    points: Floats,
    simplices: Indices,
    blur: Floats,
    edges: Floats,
    records: Floats,
    centres: Floats,
    widths: Floats,
) -> float:
    """Also gives each simplex's centre, and its width along each axis. A sliver thinner than `blur`
    is flat, since rounding made it. Returns the thickest such, as a share of that.
    O(d^3) a simplex."""
    (count, d), thickest = centres.shape, 0.0
    size, links = record_size(d), reinterpret(records, (2 * records.size,), np.int32)
    for simplex in range(count):
        record, corners, length = (
            row_of(records, simplex, size),
            row_of(simplices, simplex, d + 1),
            0.0,
        )
        for k in range(d):
            origin, low, high, total = points[corners[d], k], 0.0, 0.0, 0.0
            for j in range(d):
                edges[k * d + j] = edge = points[corners[j], k] - origin
                low, high, total = min(low, edge), max(high, edge), total + edge
            for j in range(d):
                edges[k * d + j] /= high - low
            record[k], centres[simplex, k] = origin, origin + total / (d + 1)
            widths[simplex, k], length = high - low, max(length, (high - low) / blur[k])
        inverse, condition, lost = window(record, d, d * d), 0.0, 0.0
        _invert(edges, d, inverse)
        for j in range(d):
            for k in range(d):
                condition += abs(inverse[j * d + k])
                inverse[j * d + k] /= widths[simplex, k]
        for corner in range(d + 1):
            lost = max(lost, _blurring(record, corner, blur))
        if not condition < _FLAT or (lost > 1.0 and lost * length > _THIN):
            thickest = max(thickest, 1.0 / lost) if lost > 1.0 else thickest
            for i in range(d * d):
                inverse[i] = np.nan
        links[2 * (simplex * size + d + d * d) + d + 1] = _STOUT if condition < _THIN else -1
    return thickest


@kernel(small=True)
def link_records(mesh: Mesh, neighbours: Indices, centres: Floats) -> int:
    """Returns a simplex that is not flat, or -1. Rounding may turn one on the hull inside out, so
    its face counts only if the middle of the mesh lies within. O(d) a simplex."""
    (count, d), solid = centres.shape, -1
    middle, weights = window(stack(MOST_CORNERS, np.float64), 0, d), stack(MOST_CORNERS, np.float64)
    links = reinterpret(mesh.records, (2 * mesh.records.size,), np.int32)
    for k in range(d):
        middle[k] = 0.0
        for simplex in range(count):
            middle[k] += (centres[simplex, k] - mesh.low[k]) / count
        middle[k] += mesh.low[k]
    for simplex in range(count):
        solid = solid if is_flat(mesh, d, simplex) else simplex
        for face in range(d + 1):
            other = neighbours[simplex, face]
            if other == HULL:
                weigh(mesh, simplex, middle, weights)
                lost = _blurring(row_of(mesh.records, simplex, record_size(d)), face, mesh.slack)
                other = HULL if weights[face] > 0.0 and lost < 1e-4 else UNKNOWN
            elif other >= 0 and is_flat(mesh, d, other):
                other = UNKNOWN
            links[2 * (simplex * record_size(d) + d + d * d) + face] = other
    return solid


@inline
def is_flat(mesh: Mesh, d: int, simplex: int) -> bool:
    return np.isnan(row_of(mesh.records, simplex, record_size(d))[d])


@inline
def weigh(mesh: Mesh, simplex: int, x: Floats, weights: Floats) -> tuple[float, int]:
    """The weights of the corners at x. Returns the least, and its corner. O(d^2)."""
    d = x.size
    record, rest, least, corner = row_of(mesh.records, simplex, record_size(d)), 1.0, np.inf, 0
    for j in range(d):
        weight = record[d + j * d] * (x[0] - record[0])
        for k in range(1, d):
            weight = fma(record[d + j * d + k], x[k] - record[k], weight)
        weights[j], rest = weight, rest - weight
        corner, least = either(weight < least, j, corner), least if j and least < weight else weight
    weights[d] = rest
    return least if least < rest else rest, either(rest < least, d, corner)


@inline
def weigh_triangles(mesh: Mesh, rows: Any, x: Any, y: Any) -> tuple[Any, Any, Any, Any]:
    """The three weights for lanes of points, and whether each point `is_settled`."""
    x0, y0, a, b = gather(mesh.records, rows, 8, 0, 4)
    c, d, _, stout = gather(mesh.records, rows, 8, 4, 4)
    u, v = fma(b, y - y0, a * (x - x0)), fma(d, y - y0, c * (x - x0))
    w = 1.0 - u - v
    return u, v, w, (u > _NEAR) & (v > _NEAR) & (w > _NEAR) & (stout == stout)


@inline
def weigh_tetrahedra(mesh: Mesh, rows: Any, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any, Any]:
    r = (
        gather(mesh.records, rows, 16, 0, 4)
        + gather(mesh.records, rows, 16, 4, 4)
        + gather(mesh.records, rows, 16, 8, 4)
    )
    x, y, z = x - r[0], y - r[1], z - r[2]
    u, v = fma(r[5], z, fma(r[4], y, r[3] * x)), fma(r[8], z, fma(r[7], y, r[6] * x))
    w = fma(r[11], z, fma(r[10], y, r[9] * x))
    return u, v, w, 1.0 - u - v - w


@inline
def walk(mesh: Mesh, simplex: int, x: Floats, weights: Floats) -> tuple[int, float, int]:
    """Go towards x as far as is possible. Returns the simplex reached, and what `weigh` does."""
    previous, steps = -1, 0
    while True:
        least, face = weigh(mesh, simplex, x, weights)
        other = np.int64(link_of(mesh, x.size, simplex, face))
        if least >= -TOLERANCE or other < 0 or other == previous or steps == _MOST_STEPS:
            return simplex, least, face
        previous, simplex, steps = simplex, other, steps + 1  # type: ignore[assignment]


@inline
def _touches(mesh: Mesh, simplex: int, x: Floats, weights: Floats) -> bool:
    """Whether the point is within the slack of each face, or the weights' own rounding."""
    d, touches, rounding = x.size, True, 0.0
    record = row_of(mesh.records, simplex, record_size(d))
    for j in range(d):
        for k in range(d):
            rounding += 4 * EPS * abs(record[d + j * d + k] * (x[k] - record[k]))
    for corner in range(d + 1):
        touches &= weights[corner] >= -_blurring(record, corner, mesh.slack) - rounding
    return touches


@kernel
def _search(mesh: Mesh, x: Floats, weights: Floats) -> int:
    """The simplex that holds x, or the best of those that it touches, or OUTSIDE."""
    tree, pending, count = mesh.tree, stack(MOST_PENDING, np.int64), 1
    best, found, pending[0] = -16.0, OUTSIDE, 0
    while count:
        count -= 1
        node = pending[count]
        if node < tree.first_leaf:
            gaps = beyond(tree, node, 0, x)
            for k in range(1, x.size):
                gaps += beyond(tree, node, k, x)
            for place in range(WIDTH):
                pending[count] = node * WIDTH + 1 + place
                count += lane(gaps, place) == 0.0
            continue
        start = (node - tree.first_leaf) * LEAF
        for i in range(start, min(start + LEAF, tree.order.size)):
            simplex = tree.order[i]
            least = (
                weigh(mesh, simplex, window(x, 0, 2), weights)[0]
                if x.size == 2
                else weigh(mesh, simplex, x, weights)[0]
            )
            if least >= -TOLERANCE:
                return simplex
            if least > best and _touches(mesh, simplex, x, weights):
                best, found = least, simplex
    if found >= 0:
        weigh(mesh, found, x, weights)
    return found


@inline
def find(mesh: Mesh, simplex: int, x: Floats, weights: Floats) -> tuple[int, int]:
    """The simplex for a finite x, or OUTSIDE; and where the walk from `simplex` ended."""
    d = x.size
    simplex, least, face = walk(mesh, simplex, x, weights)
    if least >= -TOLERANCE:
        return simplex, simplex
    if link_of(mesh, d, simplex, face) == HULL:
        doubt = 0.0  # the hull is convex only to rounding, which tilts a small face
        for k in range(d):
            slope = weight_slope(row_of(mesh.records, simplex, record_size(d)), d, face, k)
            doubt += abs(slope) * fma(1e-7, mesh.high[k] - mesh.low[k], mesh.slack[k])
        if least < -doubt:
            return OUTSIDE, simplex
    return _search(mesh, x, weights), simplex


@kernel(small=True)
def _refine(mesh: Mesh, simplex: int, x: Floats, weights: Floats) -> None:
    """Correct the weights until they give back x, which in a thin simplex they do not at first."""
    d, misses, last = x.size, stack(MOST_CORNERS, np.float64), np.inf
    record, corners = (
        row_of(mesh.records, simplex, record_size(d)),
        row_of(mesh.simplices, simplex, d + 1),
    )
    while True:
        for k in range(d):
            misses[k] = x[k] - record[k]
            for j in range(d):
                misses[k] = fma(-weights[j], mesh.points[corners[j], k] - record[k], misses[k])
        moved, weights[d] = 0.0, 1.0
        for j in range(d):
            change = 0.0
            for k in range(d):
                change = fma(record[d + j * d + k], misses[k], change)
            weights[j] += change
            weights[d], moved = weights[d] - weights[j], moved + abs(change)
        if not EPS < moved < last / 2:
            return
        last = moved


@inline
def _settle(mesh: Mesh, simplex: int, x: Floats, weights: Floats) -> int:
    d, simplex = x.size, find(mesh, simplex, x, weights)[0]
    if simplex < 0:
        return simplex
    top = 0
    for j in range(d + 1):
        top = either(weights[j] > weights[top], j, top)
    site, same = window(mesh.points, mesh.simplices[simplex, top] * d, d), True
    for k in range(d):
        same &= site[k] == x[k]
    if not same and link_of(mesh, d, simplex, d + 1) != _STOUT:
        _refine(mesh, simplex, x, weights)
    rest = 1.0
    for j in range(d + 1):
        weights[j] = 0.0 if same or j == top or abs(weights[j]) <= TOLERANCE else weights[j]
        rest -= weights[j]
    weights[top] = rest
    return simplex


@kernel
def settle(mesh: Mesh, simplex: int, x: Floats, weights: Floats) -> int:
    """`find`, with weights that are exactly 0 on a face and exactly 1 at a site."""
    if x.size == 2:
        return _settle(mesh, simplex, window(x, 0, 2), weights)
    return _settle(mesh, simplex, x, weights)


@inline
def is_settled(mesh: Mesh, d: int, simplex: int, least: float) -> bool:
    return likely((least > _NEAR) & (link_of(mesh, d, simplex, d + 1) == _STOUT))
