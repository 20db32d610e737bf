"""The sum of c[j] phi(epsilon |x - site[j]|) over n sites, plus a polynomial. O(n d) a point."""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import (
    fma,
    spread,
    square_root,
    sum_of,
    where,
)
from ..._compiler.memory import WIDTH, load, row_of, stack, store, window
from ..elementary import decay, logarithm
from ..multivariate import slope_place
from ..protocol import Floats, Indices
from .protocol import register_scheme

(
    LINEAR,
    THIN_PLATE,
    CUBIC,
    QUINTIC,
    MULTIQUADRIC,
    INVERSE_MULTIQUADRIC,
    INVERSE_QUADRATIC,
    GAUSSIAN,
) = range(8)
_TILE = 512


class Expansion(NamedTuple):
    n: int
    sites: Floats  # a row for each axis, padded to a multiple of WIDTH
    phi: int
    epsilon: float
    powers: Indices  # a row for each monomial in (x - frame[0]) / frame[1]
    frame: Floats
    coef: Floats  # a row for each column: the sites' and the monomials', padded with zeros
    pair: int


@inline
def _phi(phi: int, s: Any) -> Any:
    """At r = sqrt(s)."""
    if phi == THIN_PLATE:
        return 0.5 * s * logarithm(s)
    if phi == GAUSSIAN:
        return decay(s)
    if phi == INVERSE_QUADRATIC:
        return 1.0 / (1.0 + s)
    if phi < MULTIQUADRIC:
        return square_root(s) * (
            spread(-1.0, s) if phi == LINEAR else s if phi == CUBIC else -s * s
        )
    return -square_root(1.0 + s) if phi == MULTIQUADRIC else 1.0 / square_root(1.0 + s)


@inline
def _phi_slope(phi: int, s: Any) -> Any:
    """phi'(r) / r, which is finite at r = 0."""
    if phi == THIN_PLATE:
        return logarithm(s) + 1.0
    if phi == GAUSSIAN:
        return -2.0 * decay(s)
    if phi < MULTIQUADRIC:
        r = square_root(s)
        return (
            where(s == 0.0, 0.0, -1.0 / r)
            if phi == LINEAR
            else 3.0 * r
            if phi == CUBIC
            else -5.0 * s * r
        )
    inverse = 1.0 / (1.0 + s)
    if phi == INVERSE_QUADRATIC:
        return -2.0 * inverse * inverse
    return -square_root(inverse) if phi == MULTIQUADRIC else -square_root(inverse) * inverse


@kernel
def fill_squares(state: Expansion, x: Floats, first: int, row: Floats) -> None:
    """(epsilon r)^2 for the sites from `first` on. `row` has whole lanes."""
    pitch, scale = state.sites.shape[1], state.epsilon * state.epsilon
    for k in range(0, x.size, 2):
        sites, a, b = (
            window(state.sites, k * pitch + first, row.size),
            x[k],
            x[min(k + 1, x.size - 1)],
        )
        for i in range(0, row.size, WIDTH):
            gap = load(sites, i, WIDTH) - a
            total = gap * gap
            if k + 1 < x.size:
                gap = load(state.sites, (k + 1) * pitch + first + i, WIDTH) - b
                total = fma(gap, gap, total)
            store(row, i, fma(total, scale, load(row, i, WIDTH)) if k else total * scale)


@kernel
def apply_phi(phi: int, slopes: bool, row: Floats) -> None:
    """Turn the squares into the values of phi, or of phi'(r) / r."""
    usual = phi == THIN_PLATE and not slopes
    for i in range(0, row.size if usual else 0, WIDTH):
        store(row, i, _phi(THIN_PLATE, load(row, i, WIDTH)))
    for i in range(0, 0 if usual else row.size, WIDTH):
        s = load(row, i, WIDTH)
        store(row, i, _phi_slope(phi, s) if slopes else _phi(phi, s))


@inline
def monomial(state: Expansion, x: Floats, term: int, axis: int) -> float:
    """Its value, or its derivative along `axis` unless that is -1."""
    product = 1.0
    for k in range(x.size):
        power = state.powers[term, k]
        if k == axis:
            product, power = product * power / state.frame[1, k], power - 1
        for _ in range(power):
            product *= (x[k] - state.frame[0, k]) / state.frame[1, k]
    return product


@inline
def whole_lanes(n: int) -> int:
    return (n + WIDTH - 1) // WIDTH * WIDTH


@kernel
def radial_point(state: Expansion, x: Floats, slopes: bool, row: Floats) -> None:
    n, d, (columns, pitch) = state.n, x.size, state.coef.shape
    basis, moments = stack(_TILE, np.float64), stack(_TILE, np.float64)
    for i in range(row.size):
        row[i] = 0.0
    for first in range(0, n, _TILE):
        tile = window(basis, 0, whole_lanes(min(_TILE, n - first)))
        fill_squares(state, x, first, tile)
        apply_phi(state.phi, slopes, tile)
        for i in range(n - first, tile.size):
            tile[i] = 0.0
        for k in range(d if slopes else 1):
            for i in range(0, tile.size if slopes else 0, WIDTH):
                gap = x[k] - load(state.sites, k * state.sites.shape[1] + first + i, WIDTH)
                store(moments, i, gap * state.epsilon * state.epsilon * load(tile, i, WIDTH))
            terms = moments if slopes else basis
            for column in range(columns):
                total = spread(0.0, load(tile, 0, WIDTH))
                for i in range(0, tile.size, WIDTH):
                    coef = load(state.coef, column * pitch + first + i, WIDTH)
                    total = fma(load(terms, i, WIDTH), coef, total)
                row[slope_place(state.pair, d, column, k) if slopes else column] += sum_of(total)
    for term in range(len(state.powers)):
        for k in range(d if slopes else 1):
            value = monomial(state, x, term, k if slopes else -1)
            for column in range(columns):
                place = slope_place(state.pair, d, column, k) if slopes else column
                row[place] += value * state.coef[column, n + term]


@kernel(small=True)
def radial_points(state: Expansion, xs: Floats, slopes: bool, out: Floats) -> None:
    (m, d), width = xs.shape, out.shape[1]
    for i in range(m):
        radial_point(state, row_of(xs, i, d), slopes, row_of(out, i, width))


@kernel(small=True)
def fill_basis(state: Expansion, xs: Floats, rows: Floats) -> None:
    """The rows that give the values at xs when multiplied by `coef`."""
    (m, d), n, pitch = xs.shape, state.n, rows.shape[1]
    for i in range(m):
        x, row = row_of(xs, i, d), window(rows, i * pitch, whole_lanes(n))
        fill_squares(state, x, 0, row)
        apply_phi(state.phi, False, row)
        for term in range(pitch - n):
            rows[i, n + term] = monomial(state, x, term, -1) if term < len(state.powers) else 0.0


register_scheme(Expansion, radial_point, radial_points)
