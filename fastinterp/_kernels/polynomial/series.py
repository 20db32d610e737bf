"""Evaluating a sum over all terms: across many points at once, then repairing the odd ones."""

from typing import Any

import numpy as np

from ..._compiler.jit import generic, inline, kernel
from ..._compiler.lanes import all_of, fma, likely, spread, width_of
from ..._compiler.memory import WIDTH, load, load_tile, reinterpret, stack, store
from ..protocol import BLOCK, Floats, block_of, point_at, tile_at, values_at

MOST_BASIS = 1024
_BASIS_ROOM = MOST_BASIS * WIDTH
MOST_NU = 170  # the factorial of a higher order overflows


@generic
def series_lanes(state: Any, xs: Floats, offset: int) -> Any:
    """As many points as keep this series' dependent operations overlapped."""


@generic
def series_value(state: Any, x: Any, nu: int, column: int) -> Any:
    """The value at a point or at lanes of them, or NaN where it needs more care."""


@generic
def series_repair(state: Any, x: float, nu: int, column: int) -> float:
    """The value at a point, other than NaN, for which `series_value` gave NaN."""


@generic
def series_basis(state: Any, x: Any, nu: int, basis: Floats) -> Any:
    """Keep in slot k of `basis` the lanes that multiply row k of the coefficients.

    Returns whether it could, for at most MOST_BASIS rows, and those coefficients.
    """


@inline
def no_basis(state: Any, x: Any, nu: int, basis: Floats) -> Any:
    return False, reinterpret(basis, (0, 0), np.float64)


@inline
def wide_lanes(state: Any, xs: Floats, offset: int) -> Any:
    return load_tile(xs, offset, 64, 32)


@inline
def medium_lanes(state: Any, xs: Floats, offset: int) -> Any:
    return load_tile(xs, offset, 64, 16)


@inline
def narrow_lanes(state: Any, xs: Floats, offset: int) -> Any:
    return load_tile(xs, offset, 32, 16)


@inline
def _one(state: Any, x: float, nu: int, column: int) -> float:
    value = series_value(state, x, nu, column)
    return series_repair(state, x, nu, column) if value != value and x == x else value


@inline
def _point(state: Any, x: float, nu: int, left: int, right: int, out: Floats) -> None:
    for column in range(out.size):
        out[column] = _one(state, x, nu, column)


@kernel
def _across_points(state: Any, xs: Floats, nu: int, first: int, out: Floats) -> None:
    staged, results = stack(BLOCK, np.float64), stack(BLOCK, np.float64)
    width = width_of(series_lanes(state, staged, 0))
    for start in range(0, xs.size, BLOCK):
        points, count = block_of(xs, start, width, staged)
        for column in range(out.shape[1]):
            for i in range(0, count, width):
                x = series_lanes(state, points, i)
                values = series_value(state, x, nu, first + column)
                sound = all_of((values == values) | (x != x))
                if likely(out.shape[1] == 1 and i + width <= count and sound):
                    store(out, start + i, values)
                    continue
                store(results, 0, values)
                taken = min(width, count - i)
                for j in range(0 if sound else taken):
                    if results[j] != results[j] and points[i + j] == points[i + j]:
                        results[j] = series_repair(state, points[i + j], nu, first + column)
                for j in range(taken):
                    out[start + i + j, column] = results[j]


@kernel
def _values(state: Any, xs: Floats, nu: int, left: int, right: int, out: Floats) -> None:
    _across_points(state, xs, nu, 0, out)


@inline
def _products(coef: Floats, first: int, basis: Floats, lane: int, out: Floats, row: int) -> bool:
    """Fill four rows of `out`, or as many as it has left. False if a value is not finite."""
    count, spare, zero = out.shape[1], out.shape[0] - row, spread(0.0, load(basis, 0, WIDTH))
    sound = zero == 0.0
    for start in range(0, count, WIDTH):
        j, a, b, c, d = min(start, count - WIDTH), zero, zero, zero, zero
        for k in range(coef.shape[0] - 1, -1, -1):  # a series' small terms first
            terms, at = load(coef, k * coef.shape[1] + first + j, WIDTH), k * WIDTH + lane
            a, b = fma(basis[at], terms, a), fma(basis[at + 1], terms, b)
            c, d = fma(basis[at + 2], terms, c), fma(basis[at + 3], terms, d)
        sound &= (a - a) + (b - b) + (c - c) + (d - d) == 0.0
        store(out, (row + min(3, spare - 1)) * count + j, d)
        store(out, (row + min(2, spare - 1)) * count + j, c)
        store(out, (row + min(1, spare - 1)) * count + j, b)
        store(out, row * count + j, a)
    return all_of(sound)


@kernel
def _tile(state: Any, xs: Floats, nu: int, left: int, right: int, first: int, out: Floats) -> None:
    """A product of matrices: the basis at the points, and the coefficients."""
    basis, points = stack(_BASIS_ROOM, np.float64), stack(WIDTH, np.float64)
    for start in range(0, xs.size, WIDTH):
        for i in range(WIDTH):
            points[i] = xs[min(start + i, xs.size - 1)]
        usable, coef = series_basis(state, load(points, 0, WIDTH), nu, basis)
        if not usable:
            _across_points(state, xs, nu, first, out)
            return
        for row in range(start, min(start + WIDTH, xs.size), 4):
            if not _products(coef, first, basis, row - start, out, row):
                for i in range(row, min(row + 4, xs.size)):
                    for j in range(out.shape[1] if xs[i] == xs[i] else 0):
                        if out[i, j] - out[i, j] != 0.0:
                            out[i, j] = _one(state, xs[i], nu, first + j)


def register_series(state_class: type, lanes: Any, basis: Any = no_basis) -> None:
    point_at.register(state_class)(_point)
    values_at.register(state_class)(_values)
    tile_at.register(state_class)(_tile)
    series_basis.register(state_class)(basis)
    series_lanes.register(state_class)(lanes)


@inline
def towards_infinity(coef: Floats, column: int, nu: int, direction: float) -> float:
    """The infinity that the nu-th derivative of a series with a degree for each row reaches.

    It is 0 if that derivative is constant.
    """
    for k in range(coef.shape[0] - 1, nu, -1):
        if coef[k, column] != 0.0:
            flips = (coef[k, column] < 0.0) != (direction < 0.0 and (k - nu) % 2 == 1)
            return -np.inf if flips else np.inf
    return 0.0
