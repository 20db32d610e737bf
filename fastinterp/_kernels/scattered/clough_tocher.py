"""Clough and Tocher's C1 surface: a cubic on each third of a triangle, split at its centre.

Across an edge, the derivative towards the neighbour's centre is linear. The slopes at the sites
minimise the bending of the cubics along all edges (Nielson, 1983; Renka and Cline, 1984).
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import either, fma, likely
from ..._compiler.memory import reinterpret, row_of, stack, window
from ..protocol import BLOCK, Floats, Indices
from .locate import BLOCK_WEIGHTS, Locator, locate_next, locate_point
from .protocol import Values, fill_missing, scattered_point, scattered_points, slope_place
from .simplices import record_size, weight_slope

_THIRD = 1 / 3


class Patches(NamedTuple):
    locator: Locator
    leans: Floats  # for each triangle and edge, how far its crossing direction leans along it
    nodes: Floats  # for each site: x, y, and each column's value and a third of its two slopes
    values: Values


class Edges(NamedTuple):
    """Those that leave site i run from firsts[i] to firsts[i + 1]."""

    firsts: Indices
    ends: Indices
    shapes: Floats  # the unit vector, and the inverse length


@kernel(small=True)
def list_edges(
    points: Floats, factors: Floats, triangles: Indices, neighbours: Indices, edges: Edges
) -> None:
    """`firsts` has n + 2 zeros, and the others room for each edge twice. O(n)."""
    firsts = edges.firsts
    for counting in True, False:
        for triangle in range(len(triangles)):
            for face in range(3):
                a, b = triangles[triangle, (face + 1) % 3], triangles[triangle, (face + 2) % 3]
                for _ in range(2 if neighbours[triangle, face] < triangle else 0):
                    a, b = b, a
                    if counting:
                        firsts[a + 2] += 1
                        continue
                    x, at = (points[b, 0] - points[a, 0]) * factors[0], firsts[a + 1]
                    y = (points[b, 1] - points[a, 1]) * factors[1]
                    inverse, firsts[a + 1], edges.ends[at] = 1 / np.sqrt(x * x + y * y), at + 1, b
                    edges.shapes[at, 0], edges.shapes[at, 1] = x * inverse, y * inverse
                    edges.shapes[at, 2] = inverse
        for i in range(1, firsts.size if counting else 0):
            firsts[i] += firsts[i - 1]


@inline
def _relax(edges: Edges, f: Floats, unit: float, tol: float, most: int, slopes: Floats) -> bool:
    """Gauss-Seidel sweeps, until none changes a slope by `tol` of itself or of `unit`. Each solves
    sum(2 u u' / L) g = sum((3 (f' - f) / L - u . g') u / L) at each site, in O(n)."""
    for _ in range(most):
        worst = 0.0
        for site in range(f.size):
            xx = xy = yy = sx = sy = 0.0
            for at in range(edges.firsts[site], edges.firsts[site + 1]):
                other, shape = edges.ends[at], row_of(edges.shapes, at, 3)
                x, y, inverse, far = shape[0], shape[1], shape[2], row_of(slopes, other, 2)
                pull = 3.0 * (f[other] - f[site]) * inverse - x * far[0] - y * far[1]
                xx, xy, yy = xx + x * inverse * x, xy + x * inverse * y, yy + y * inverse * y
                sx, sy = sx + pull * (x * inverse), sy + pull * (y * inverse)
            determinant = 2.0 * (xx * yy - xy * xy)
            if determinant > 0.0:
                x, y = (yy * sx - xy * sy) / determinant, (xx * sy - xy * sx) / determinant
                change = max(abs(x - slopes[site, 0]), abs(y - slopes[site, 1]))
                worst = max(worst, change / max(unit, abs(x), abs(y)))
                slopes[site, 0], slopes[site, 1] = x, y
        if worst < tol:
            return True
    return False


@kernel
def fill_nodes(
    points: Floats,
    factors: Floats,
    edges: Edges,
    rows: Floats,
    tol: float,
    most: int,
    room: Floats,
    nodes: Floats,
) -> bool:
    """Returns whether the slopes settled. As in SciPy, those below 1 need not do so relative to
    themselves, unless the typical slope is far from 1."""
    n, settled, extent = len(points), True, 0.0
    f, slopes = window(room, 0, n), reinterpret(window(room, n, 2 * n), (n, 2), np.float64)
    for i in range(n):
        for k in range(2):
            nodes[i, k], extent = (
                points[i, k],
                max(extent, abs(points[i, k] - points[0, k]) * factors[k]),
            )
    for column in range(rows.shape[1]):
        typical = 0.0
        for i in range(n):
            f[i], slopes[i, 0], slopes[i, 1] = rows[i, column], 0.0, 0.0
            typical = max(typical, abs(f[i] - f[0]) / extent)
        unit = 1.0 if typical == 0.0 or 1e-3 < typical < 1e6 else typical
        settled &= _relax(edges, f, unit, tol, most, slopes)
        for i in range(n):
            nodes[i, 2 + 3 * column] = f[i]
            for k in range(2):
                nodes[i, 3 + 3 * column + k] = slopes[i, k] * _THIRD * factors[k]
    return settled


@kernel(small=True)
def find_leans(points: Floats, triangles: Indices, neighbours: Indices, leans: Floats) -> None:
    """For the edge from a to b, whose neighbour's centre has the weights (u, v) of those, the lean
    is (2 v + u - 1) / (2 - 3 u - 3 v). On the hull it is -1/2. O(n)."""
    for triangle in range(len(triangles)):
        for face in range(3):
            other, own = neighbours[triangle, face], triangles[triangle]
            a, b, c = own[(face + 1) % 3], own[(face + 2) % 3], own[face]
            ax, ay = points[a, 0] - points[c, 0], points[a, 1] - points[c, 1]
            bx, by = points[b, 0] - points[c, 0], points[b, 1] - points[c, 1]
            x = y = 0.0
            for corner in triangles[max(other, 0)]:
                x += (points[corner, 0] - points[c, 0]) / 3
                y += (points[corner, 1] - points[c, 1]) / 3
            area, u, v = ax * by - ay * bx, x * by - y * bx, ax * y - ay * x
            lean = (2 * v + u - area) / (2 * area - 3 * u - 3 * v)
            leans[triangle, face] = lean if other >= 0 and abs(lean) < np.inf else -0.5


@inline
def _around(
    node: Floats, at: int, ahead: Floats, behind: Floats
) -> tuple[float, float, float, float]:
    """A corner's value, and the rise to its control points on its two edges and towards the centre."""
    forth = fma(node[at + 1], ahead[0] - node[0], node[at + 2] * (ahead[1] - node[1]))
    back = fma(node[at + 1], behind[0] - node[0], node[at + 2] * (behind[1] - node[1]))
    return node[at], forth, back, (forth + back) * _THIRD


@inline
def _middle(a: Any, b: Any, lean: float) -> float:
    """The control point in the middle of the third on the edge from a to b, less a's value."""
    rise = b[0] - a[0]
    twist = fma(3.0, a[1] - b[2], -2.0 * rise)
    return 0.5 * fma(lean, twist, (a[1] + a[1] - b[2]) + (a[3] + b[3]))


@inline
def _finish(
    state: Patches, triangle: int, weights: Floats, columns: int, slopes: bool, row: Floats
) -> None:
    if not likely(triangle >= 0):
        fill_missing(state.values, triangle, 2, slopes, row)
        return
    # The point lies in the third on the edge from corner i to j, since k has the least weight.
    k = either(weights[2] < min(weights[0], weights[1]), 2, np.int64(weights[1] < weights[0]))
    i, j, size = np.uint64(9 >> 2 * k & 3), np.uint64(18 >> 2 * k & 3), 2 + 3 * columns
    k, mesh = np.uint64(k), state.locator.mesh
    corners, leans = row_of(mesh.simplices, triangle, 3), row_of(state.leans, triangle, 3)
    p, q, r = (
        row_of(state.nodes, corners[i], size),
        row_of(state.nodes, corners[j], size),
        row_of(state.nodes, corners[k], size),
    )
    u, v, w = weights[i] - weights[k], weights[j] - weights[k], 3.0 * weights[k]
    for column in range(columns):
        at = 2 + 3 * column
        a, b, c = _around(p, at, q, r), _around(q, at, r, p), _around(r, at, p, q)
        # Control points are named by their powers of u, v and w, and count from a's value.
        c030, far = b[0] - a[0], c[0] - a[0]
        c210, c120, c201, c021 = a[1], c030 + b[2], a[3], c030 + b[3]
        c111, ahead, behind = (
            _middle(a, b, leans[k]),
            c030 + _middle(b, c, leans[i]),
            far + _middle(c, a, leans[j]),
        )
        c102, c012 = (c111 + behind + c201) * _THIRD, (c111 + ahead + c021) * _THIRD
        c003 = (c102 + c012 + (ahead + behind + far + c[3]) * _THIRD) * _THIRD
        uu, vv, ww, uv, uw, vw = u * u, v * v, w * w, 2.0 * u * v, 2.0 * u * w, 2.0 * v * w
        du = fma(vv, c120, fma(ww, c102, fma(uv, c210, fma(uw, c201, vw * c111))))
        dv = fma(uu, c210, fma(vv, c030, fma(ww, c012, fma(uv, c120, fma(uw, c111, vw * c021)))))
        dw = fma(uu, c201, fma(vv, c021, fma(ww, c003, fma(uv, c111, fma(uw, c102, vw * c012)))))
        if not slopes:
            row[column] = b[0] if v == 1.0 else a[0] + fma(u, du, fma(v, dv, w * dw))
        for axis in range(2 if slopes else 0):
            record = row_of(mesh.records, triangle, record_size(2))
            total = (du - 3.0 * dw + dv + du) * weight_slope(record, 2, np.int64(i), axis)
            total += (dv - 3.0 * dw + du + dv) * weight_slope(record, 2, np.int64(j), axis)
            row[slope_place(state.values.pair, 2, column, axis)] = 3.0 * total


@scattered_point.register(Patches)
@inline
def cubic_point(state: Patches, x: Floats, slopes: bool, row: Floats) -> None:
    weights = stack(3, np.float64)
    triangle = locate_point(state.locator, window(x, 0, 2), weights)
    _finish(state, triangle, weights, row.size >> slopes, slopes, row)


@scattered_points.register(Patches)
@kernel
def cubic_points(state: Patches, xs: Floats, slopes: bool, out: Floats) -> None:
    """O(1) a point and column."""
    found, weights, width = stack(BLOCK, np.int32), stack(BLOCK_WEIGHTS, np.float64), out.shape[1]
    for start in range(0, len(xs), BLOCK):
        count = locate_next(state.locator, xs, start, found, weights)
        for i in range(count if width == 1 else 0):
            _finish(state, found[i], row_of(weights, i, 3), 1, False, window(out, start + i, 1))
        for i in range(0 if width == 1 else count):
            row = row_of(out, start + i, width)
            _finish(state, found[i], row_of(weights, i, 3), width >> slopes, slopes, row)
