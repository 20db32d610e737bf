"""The rows of a2 u'' + a1 u' + a0 u on a grid.

A coefficient is an array with one entry, or with one for each point. Each kernel is O(n).
"""

import math
from typing import Any

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, spread
from ..._compiler.memory import WIDTH, fetch, keep, load, load_like, stack, store
from ..linalg.banded import Band
from ..protocol import EPS, Floats
from .fornberg import fornberg

MOST_ORDER = 8  # two more than users get, to estimate the error
_NODES = (MOST_ORDER + 2) * WIDTH
_WEIGHTS = 3 * _NODES
Coefficients = tuple[Floats, Floats, Floats]


@inline
def _at(coefficient: Floats, i: int, like: Any) -> Any:
    return load_like(coefficient, i, like) if coefficient.size > 1 else spread(coefficient[0], like)


@inline
def _stencil(x: Floats, step: float, i: int, first: int, size: int, like: Any, w: Floats) -> None:
    d = stack(_NODES, np.float64)
    for k in range(size):
        offset = load_like(x, first + k, like) - load_like(x, i, like)
        keep(d, k, spread((first + k - i) * step, like) if step else offset)
    fornberg(d, size, 2, like, w)


@inline
def _entry(a: Coefficients, i: int, w: Floats, k: int, like: Any) -> Any:
    value = _at(a[0], i, like) * fetch(w, 3 * k + 2, like)
    return fma(_at(a[1], i, like), fetch(w, 3 * k + 1, like), value)


@inline
def _centred(
    x: Floats, step: float, a: Coefficients, size: int, like: Any, width: int, bands: Floats
) -> None:
    w, n, half = stack(_WEIGHTS, np.float64), x.size, size // 2
    for start in range(half, n - half, width):
        i = min(start, n - half - width)
        if start == half or not step:
            _stencil(x, step, i, i - half, size, like, w)
        total = spread(0.0, like)
        for k in range(size):
            if k != half:
                entry = _entry(a, i, w, k, like)
                store(bands, k * n + i, entry)
                total += entry
        store(bands, half * n + i, _at(a[2], i, like) - total)  # so a constant has no derivative


@kernel
def centred_rows(x: Floats, step: float, a: Coefficients, bands: Floats) -> None:
    """bands[k, i] multiplies u[i - half + k], in each row that has room for a centred stencil."""
    size = bands.shape[0]
    if x.size - size + 1 < WIDTH:
        _centred(x, step, a, size, 0.0, 1, bands)
    elif size == 3:  # a constant size unrolls
        _centred(x, step, a, 3, load(x, 0, WIDTH), WIDTH, bands)
    else:
        _centred(x, step, a, size, load(x, 0, WIDTH), WIDTH, bands)


@kernel
def edge_rows(
    x: Floats, step: float, a: Coefficients, ends: Floats, points: int, edges: Floats
) -> None:
    """edges[side, r, k] multiplies the k-th u from that end in the r-th row from it.

    Row 0 is the condition ends[side, 0] u + ends[side, 1] u', on `points` points.
    """
    w, n = stack(_WEIGHTS, np.float64), x.size
    for side in range(2):
        for r in range(edges.shape[1]):
            size, i = edges.shape[2] if r else points, n - 1 - r if side else r
            _stencil(x, step, i, n - size if side else 0, size, 0.0, w)
            total = 0.0
            for k in range(size):
                if k != r:
                    node = size - 1 - k if side else k
                    entry = _entry(a, i, w, node, 0.0) if r else ends[side, 1] * w[3 * node + 1]
                    edges[side, r, k] = entry
                    total += entry
            edges[side, r, r] = (_at(a[2], i, 0.0) if r else ends[side, 0]) - total


@kernel
def scatter_operator(bands: Floats, edges: Floats, scales: Floats, band: Band) -> None:
    """All the rows into one band, with each end's condition scaled to the size of the next row."""
    n, half, lower = bands.shape[1], bands.shape[0] // 2, band.lower
    for i in range(half, n - half):
        for k in range(bands.shape[0]):
            band.rows[i, lower - half + k] = bands[k, i]
    for side in range(2):
        for r in range(half - 1, -1, -1):
            i, sign, own, neighbour = n - 1 - r if side else r, 1 - 2 * side, 0.0, 0.0
            for k in range(edges.shape[2]):
                own += abs(edges[side, r, k])
            for m in range(band.rows.shape[1]):
                neighbour += abs(band.rows[i + sign, m])
            scales[side] = 1.0 if r else neighbour / own
            for k in range(min(edges.shape[2], r + lower + 1)):
                band.rows[i, lower + sign * (k - r)] = edges[side, r, k] * scales[side]


@kernel(small=True)
def scatter_cycle(bands: Floats, band: Band) -> None:
    """Rows that wrap round, in the order 0, n - 1, 1, n - 2 ..., which makes them a plain band."""
    n, half = band.swaps.size, bands.shape[0] // 2
    for i in range(n):
        row = min(2 * i, 2 * (n - i) - 1)
        for k in range(bands.shape[0]):
            j = (i + k - half + n) % n
            band.rows[row, band.lower + min(2 * j, 2 * (n - j) - 1) - row] += bands[k, i]


@kernel
def fold_ends(bands: Floats, edges: Floats, folds: Floats) -> bool:
    """Keep three bands by taking folds[side] times the next row from each end's condition.

    False if that row has too little in the place that must be cleared.
    """
    n = bands.shape[1]
    for side in range(2):
        end, row, outer = (n - 1, n - 2, 2) if side else (0, 1, 0)
        edge, far = edges[side, 0], bands[2 - outer, row]
        if edge[2] != 0.0 and not abs(far) > 0.01 * abs(bands[1, row]):
            return False
        folds[side] = edge[2] / far if edge[2] != 0.0 else 0.0
        bands[outer, end] = 0.0
        bands[1, end] = fma(-folds[side], bands[outer, row], edge[0])
        bands[2 - outer, end] = fma(-folds[side], bands[1, row], edge[1])
    return True


@kernel
def worst_peclet(x: Floats, a2: Floats, a1: Floats) -> tuple[int, float]:
    """Where |a1| h / (2 |a2|) is largest among the inner points, and its value there."""
    where, worst = 1, 0.0
    for i in range(1, x.size - 1 if a1.size > 1 or a1[0] != 0.0 else 0):
        drift = abs(_at(a1, i, 0.0)) * max(x[i] - x[i - 1], x[i + 1] - x[i])
        if drift > worst * 2.0 * abs(_at(a2, i, 0.0)):
            where, worst = i, drift / (2.0 * abs(_at(a2, i, 0.0)))
    return where, worst


@kernel(small=True)
def stencil_doubt(x: Floats, a: Coefficients, ends: Floats, order: int, doubt: Floats) -> float:
    """How much a0 would have to change to match the stencil's error and rounding on the local
    wave, whose number is k = sqrt|a0 / a2|. Returns the largest k h where u oscillates.
    """
    constant, coarsest = (0.1, 0.02, 0.004)[order // 2 - 1], 0.0
    for side in range(2):  # the same for the first number in each condition
        end, inner = (x.size - 1, x.size - 2) if side else (0, 1)
        k, h = math.sqrt(abs(_at(a[2], inner, 0.0) / _at(a[0], inner, 0.0))), x[inner] - x[end]
        size = k * (k * h) ** order / (order + 1) if abs(k * h) < 1.0 else 0.0
        doubt[end] = ends[side, 1] * math.copysign(size, h)
    for i in range(1, x.size - 1):
        ratio, h = _at(a[2], i, 0.0) / _at(a[0], i, 0.0), max(x[i] - x[i - 1], x[i + 1] - x[i])
        square = abs(ratio) * h * h
        error = min(constant * square ** (order // 2), 1.0) if ratio > 0.0 or square < 1.0 else 0.0
        doubt[i] = (
            error * _at(a[2], i, 0.0) * math.copysign(1.0, ratio) + EPS * _at(a[0], i, 0.0) / h / h
        )
        coarsest = max(coarsest, square) if ratio > 0.0 else coarsest
    return math.sqrt(coarsest)
