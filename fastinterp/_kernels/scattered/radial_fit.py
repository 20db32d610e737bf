"""The system [[phi + smoothing, P], [P', 0]] c = [values, 0], for all sites or for nearby ones."""

from typing import NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.memory import row_of, window
from ..linalg.dense import solve_dense
from ..protocol import Floats, Indices
from .boxes import Cloud, nearest_sites
from .radial import Expansion, apply_phi, fill_squares, monomial, radial_point, whole_lanes

REPEATED, DEPENDENT, SINGULAR = range(1, 4)
_LEAST_INDEPENDENCE = 1e-11


class Problem(NamedTuple):
    points: Floats
    smoothing: Floats
    rows: Floats  # the values; if it has no rows, the identity stands for those of a neighbourhood


@inline
def _are_independent(columns: Floats, n: int, count: int) -> bool:
    """Gram-Schmidt in place. Their entries are at most 1."""
    for j in range(count):
        own = row_of(columns, j, n)
        for k in range(j + 1):
            other, product = row_of(columns, k, n), 0.0
            for i in range(n):
                product += own[i] * other[i]
            if k == j and not product > _LEAST_INDEPENDENCE**2 * n:
                return False
            scale = 1.0 / np.sqrt(product) if k == j else 1.0
            for i in range(n):
                own[i] = own[i] * scale if k == j else own[i] - product * other[i]
    return True


@kernel(small=True)
def place_sites(points: Floats, chosen: Indices, state: Expansion) -> None:
    """Fill `sites` and `frame`, which maps the chosen ones onto [-1, 1]."""
    for k in range(points.shape[1]):
        low, high = np.inf, -np.inf
        for i in range(state.sites.shape[1]):
            state.sites[k, i] = x = points[chosen[min(i, state.n - 1)], k]
            low, high = min(low, x), max(high, x)
        state.frame[0, k], state.frame[1, k] = (
            (high + low) / 2,
            (high - low) / 2 if high > low else 1.0,
        )


@kernel
def fill_system(
    problem: Problem, chosen: Indices, state: Expansion, pitch: int, matrix: Floats
) -> tuple[int, int, int]:
    """The flat matrix, with rows `pitch` apart and room for whole lanes in the last. Returns 0, or
    why it is singular and any two sites at fault. O(n^2 d)."""
    n, terms, smoothing = state.n, len(state.powers), problem.smoothing
    size, d = n + terms, problem.points.shape[1]
    for term in range(terms):
        for i in range(n):
            matrix[term * n + i] = monomial(state, row_of(problem.points, chosen[i], d), term, -1)
    if not _are_independent(matrix, n, terms):
        return DEPENDENT, 0, 0
    for i in range(n):
        x, row, zeros = (
            row_of(problem.points, chosen[i], d),
            window(matrix, i * pitch, whole_lanes(n)),
            0,
        )
        fill_squares(state, x, 0, row)
        for j in range(n):
            zeros += row[j] == 0.0
        for j in range(i if zeros > 1 and smoothing[chosen[i]] == 0.0 else 0):
            if row[j] == 0.0 and smoothing[chosen[j]] == 0.0:
                return REPEATED, chosen[j], chosen[i]
        apply_phi(state.phi, False, row)
        row[i] += smoothing[chosen[i]]
        for term in range(terms):
            matrix[i * pitch + n + term] = monomial(state, x, term, -1)
    for term in range(terms):
        for i in range(size):
            matrix[(n + term) * pitch + i] = matrix[i * pitch + n + term] if i < n else 0.0
    return 0, 0, 0


@kernel(small=True)
def find_neighbourhoods(
    cloud: Cloud, xs: Floats, distances: Floats, chosen: Indices, keys: Indices
) -> None:
    """Each point's nearest sites in ascending order, and a hash of them. They start with -1 if
    the point is not finite."""
    d, n = xs.shape[1], distances.size
    for i in range(len(xs)):
        sites, key = row_of(chosen, i, n), np.uint64(0)
        nearest_sites(cloud, row_of(xs, i, d), (np.inf, 1.0), distances, sites)
        for j in range(n):
            distances[j] = sites[j]
        for j in range(n if sites[n - 1] >= 0 else 0):
            rank = 0
            for other in range(n):
                rank += distances[other] < distances[j]
            sites[rank] = np.int32(distances[j])
        for j in range(n):
            key = (key ^ key >> np.uint64(29) ^ np.uint64(sites[j])) * np.uint64(0x9E3779B97F4A7C15)
        keys[i], sites[0] = key, sites[0] if sites[n - 1] >= 0 else -1


@kernel(small=True)
def fit_neighbourhoods(
    problem: Problem,
    xs: Floats,
    found: tuple[Indices, Indices],
    room: tuple[Expansion, Floats, Indices],
    slopes: bool,
    out: Floats,
) -> tuple[int, int, int]:
    """Evaluate at each point, in an order that brings equal neighbourhoods together so that they
    share one O(n^3) solve. `coef` is the last rows of the matrix.
    Returns what `fill_system` does."""
    (chosen, order), (state, matrix, pivots) = found, room
    n, d, width, last = state.n, xs.shape[1], out.shape[1], -1
    (columns, pitch), size = state.coef.shape, n + len(state.powers)
    for i in order:
        sites, row = row_of(chosen, i, n), row_of(out, i, width)
        if sites[0] < 0:
            for column in range(width):
                row[column] = np.nan
            continue
        same = last >= 0
        for j in range(n if same else 0):
            same &= sites[j] == chosen[last, j]
        if not same:
            place_sites(problem.points, sites, state)
            fault, a, b = fill_system(problem, sites, state, pitch, window(matrix, 0, matrix.size))
            for column in range(columns):
                for j in range(pitch):
                    known = j < n and len(problem.rows) > 0
                    state.coef[column, j] = (
                        problem.rows[sites[j], column] if known else j == column < n
                    )
            if fault or not solve_dense(size, matrix, pivots):
                return fault or SINGULAR, a, b
        last = i
        radial_point(state, row_of(xs, i, d), slopes, row)
    return 0, 0, 0


@kernel(small=True)
def worst_miss(problem: Problem, state: Expansion, step: int, row: Floats) -> float:
    """The largest residual at every step-th site, relative to the largest value."""
    worst, largest = 0.0, 0.0
    for i in range(state.n):
        for column in range(row.size):
            largest = max(largest, abs(problem.rows[i, column]))
    for i in range(0, state.n, step):
        radial_point(state, row_of(problem.points, i, problem.points.shape[1]), False, row)
        for column in range(row.size):
            wanted = problem.rows[i, column] - problem.smoothing[i] * state.coef[column, i]
            worst = max(worst, abs(row[column] - wanted)) if row[column] == row[column] else np.inf
    return worst and worst / largest
