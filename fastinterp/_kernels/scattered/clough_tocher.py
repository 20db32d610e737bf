"""Clough and Tocher's C1 surface: a cubic on each third of a triangle, split at its centre.

Across an edge, the derivative towards the neighbour's centre is linear. The slopes at the sites
minimise the bending of the cubics along all edges (Nielson, 1983; Renka and Cline, 1984).
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import by_type, inline, kernel
from ..._compiler.kinds import at_length
from ..._compiler.lanes import either, fma, likely, where
from ..._compiler.memory import (
    WIDTH,
    gather,
    load_columns,
    load_rows,
    prefetch,
    reinterpret,
    row_of,
    stack,
    store,
    window,
)
from ..multivariate import slope_place
from ..protocol import BLOCK, Floats, Indices
from .locate import Locator, approach_points, locate_from, start_of
from .protocol import Values, fill_missing, register_scheme
from .simplices import record_size, weigh_triangles, weight_slope

_THIRD, _THRICE = 1 / 3, 3 * BLOCK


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
            across = other >= 0 and (u + v) / area > 0.9  # rounding may fold a sliver back
            leans[triangle, face] = lean if across and abs(lean) < np.inf else -0.5


@inline
def _around(node: Any, ahead: Any, behind: Any) -> tuple[Any, Any, Any, Any]:
    """A corner's value, and the rise to its control points on its edges and towards the centre."""
    x, y, value, across, up = node
    forth = fma(across, ahead[0] - x, up * (ahead[1] - y))
    back = fma(across, behind[0] - x, up * (behind[1] - y))
    return value, forth, back, (forth + back) * _THIRD


@inline
def _middle(a: Any, b: Any, lean: Any) -> Any:
    """The control point in the middle of the third on the edge from a to b, less a's value."""
    rise = b[0] - a[0]
    twist = fma(3.0, a[1] - b[2], -2.0 * rise)
    return 0.5 * fma(lean, twist, (a[1] + a[1] - b[2]) + (a[3] + b[3]))


@inline
def _cubic(a: Any, b: Any, c: Any) -> tuple[Any, Any, Any, Any]:
    """Each corner has what `_around` gives, its opposite edge's lean, and its weight, of which
    c's is least. Returns the value, and a third of its derivatives by u, v and w."""
    u, v, w = a[5] - c[5], b[5] - c[5], 3.0 * c[5]
    # Control points are named by their powers of u, v and w, and count from a's value.
    c030, far = b[0] - a[0], c[0] - a[0]
    c210, c120, c201, c021 = a[1], c030 + b[2], a[3], c030 + b[3]
    c111, ahead, behind = _middle(a, b, c[4]), c030 + _middle(b, c, a[4]), far + _middle(c, a, b[4])
    c102, c012 = (c111 + behind + c201) * _THIRD, (c111 + ahead + c021) * _THIRD
    c003 = (c102 + c012 + (ahead + behind + far + c[3]) * _THIRD) * _THIRD
    uu, vv, ww, uv, uw, vw = u * u, v * v, w * w, 2.0 * u * v, 2.0 * u * w, 2.0 * v * w
    du = fma(vv, c120, fma(ww, c102, fma(uv, c210, fma(uw, c201, vw * c111))))
    dv = fma(uu, c210, fma(vv, c030, fma(ww, c012, fma(uv, c120, fma(uw, c111, vw * c021)))))
    dw = fma(uu, c201, fma(vv, c021, fma(ww, c003, fma(uv, c111, fma(uw, c102, vw * c012)))))
    return a[0] + fma(u, du, fma(v, dv, w * dw)), du, dv, dw


@inline
def _node(nodes: Floats, site: Any, columns: int, column: int) -> Any:
    size, at = 2 + 3 * columns, 2 + 3 * column
    return (
        gather(nodes, site, size, 0, 2)
        + gather(nodes, site, size, at, 1)
        + gather(nodes, site, size, at + 1, 2)
    )


@inline
def _at(state: Patches, triangle: int, x: Floats, columns: int, slopes: bool, row: Floats) -> None:
    mesh, weights = state.locator.mesh, stack(3, np.float64)
    triangle = locate_from(mesh, triangle, x, weights)
    if not likely(triangle >= 0):
        fill_missing(state.values, triangle, 2, slopes, row)
        return
    k = either(weights[2] < min(weights[0], weights[1]), 2, np.int64(weights[1] < weights[0]))
    i, j = 9 >> 2 * k & 3, 18 >> 2 * k & 3  # the corners that follow k
    corners, leans = row_of(mesh.simplices, triangle, 3), row_of(state.leans, triangle, 3)
    for column in range(columns):
        p, q = (
            _node(state.nodes, corners[i], columns, column),
            _node(state.nodes, corners[j], columns, column),
        )
        r = _node(state.nodes, corners[k], columns, column)
        value, du, dv, dw = _cubic(
            _around(p, q, r) + (leans[i], weights[i]),
            _around(q, r, p) + (leans[j], weights[j]),
            _around(r, p, q) + (leans[k], weights[k]),
        )
        if not slopes:
            row[column] = q[2] if weights[j] == 1.0 else value
        for axis in range(2 if slopes else 0):
            record = row_of(mesh.records, triangle, record_size(2))
            total = (du - 3.0 * dw + dv + du) * weight_slope(record, 2, i, axis)
            total += (dv - 3.0 * dw + du + dv) * weight_slope(record, 2, j, axis)
            row[slope_place(state.values.pair, 2, column, axis)] = 3.0 * total


@inline
def cubic_point(state: Patches, x: Floats, slopes: bool, row: Floats) -> None:
    x = window(x, 0, 2)
    _at(state, start_of(state.locator, x), x, row.size >> slopes, slopes, row)


@inline
def _none_turned(a: Any, b: Any, c: Any, masks: Any) -> Any:
    return ()


@by_type(at_length(0, _none_turned))
@inline
def _turned(a: Any, b: Any, c: Any, masks: Any) -> Any:
    """The tuple c where the first mask holds, or else b where the second does, or else a."""
    return (where(masks[0], c[0], where(masks[1], b[0], a[0])),) + _turned(
        a[1:], b[1:], c[1:], masks
    )


@inline
def _in_lanes(state: Patches, xs: Floats, found: Indices, out: Floats) -> None:
    """One column. A point that needs more care gets NaN."""
    mesh, sites = state.locator.mesh, stack(_THRICE, np.int32)
    for i in range(out.size):
        for j in range(3):
            sites[j * BLOCK + i] = site = row_of(mesh.simplices, found[i], 3)[j]
            prefetch(state.nodes, 5 * site + 2)
        prefetch(state.leans, 3 * found[i] + 1)
    for i in range(0, out.size, WIDTH):
        (x, y), rows = load_columns(xs, 2 * i, (0, 0)), load_rows(found, i)
        u, v, w, settled = weigh_triangles(mesh, rows, x, y)
        p = _node(state.nodes, load_rows(sites, i), 1, 0)
        q = _node(state.nodes, load_rows(sites, BLOCK + i), 1, 0)
        r = _node(state.nodes, load_rows(sites, 2 * BLOCK + i), 1, 0)
        leans = gather(state.leans, rows, 3, 0, 2) + gather(state.leans, rows, 3, 2, 1)
        a, b = _around(p, q, r) + (leans[0], u), _around(q, r, p) + (leans[1], v)
        c, least = _around(r, p, q) + (leans[2], w), ((w < u) & (w < v), v < u)
        value = _cubic(_turned(b, c, a, least), _turned(c, a, b, least), _turned(a, b, c, least))[0]
        store(out, i, where(settled, value, np.nan))


@kernel
def cubic_points(state: Patches, xs: Floats, slopes: bool, out: Floats) -> None:
    """O(1) a point and column."""
    found, width = stack(BLOCK, np.int32), out.shape[1]
    for start in range(0, len(xs), BLOCK):
        count = approach_points(state.locator, xs, start, found)
        done = window(out, start, count - count % WIDTH if width == 1 else 0)
        _in_lanes(state, window(xs, 2 * start, 2 * count), found, done)
        for i in range(count):
            if not (i < done.size and likely(done[i] == done[i])):
                x, row = row_of(xs, start + i, 2), row_of(out, start + i, width)
                _at(state, found[i], x, width >> slopes, slopes, row)


register_scheme(Patches, cubic_point, cubic_points)
