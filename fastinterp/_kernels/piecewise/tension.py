"""Pieces that are a polynomial in u = x - x[i], plus A U(u) + B V(u). A value costs O(1).

On a taut piece, of tension T and width h with T h > 1, U is exp(-T u) and V is exp(-T (h - u)),
which cannot overflow. On a slack one they are G(k) and G(k + 1), which cannot cancel: G(k) is the
sum of T^(2j) u^(k + 2j) / (k + 2j)!, so G(0) is cosh(T u), and each is the derivative of the next.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import all_of, any_of, fma, spread, where
from ..._compiler.memory import WIDTH, gather, load, load_rows, store
from ..elementary import FAINTEST, split_decay
from ..locate import Locator, locate
from ..protocol import EPS, Floats, Indices, point_at, tile_at, values_at
from .horner import falling
from .pieces import (
    add_integral,
    piece_block,
    piece_columns,
    piece_limit,
    piece_run,
    piece_value,
    piecewise_point,
    piecewise_tile,
    piecewise_values,
)

MOST_LEVEL, SLACK = 100, -1.0
_TERMS = 9
_SHARES = np.array([1 / math.factorial(k) for k in range(MOST_LEVEL + 2 * _TERMS + 2)])


class TensePieces(NamedTuple):
    locator: Locator
    x: Floats
    shapes: Floats  # for each row: x, T, h or SLACK, and exp(-T h)
    table: Floats  # for each row and column: the value at u = 0, A, B, and two or more powers
    level: int  # k
    order: int
    backward: int


point_at.register(TensePieces)(piecewise_point)
values_at.register(TensePieces)(piecewise_values)
tile_at.register(TensePieces)(piecewise_tile)


@kernel(small=True)
def _g(k: int, tension: float, u: float) -> float:
    """Its terms have one sign, so the sum suits any u."""
    term, square = 1.0, (tension * u) ** 2 if tension else 0.0
    while k < 0:
        k, term = k + 2, term * tension * tension
    for j in range(k if term else 0):
        term *= u / (j + 1)
    total = term
    while abs(term) > 0.1 * EPS * abs(total):
        k, term = k + 2, term * (square / ((k + 1) * (k + 2)))
        total += term
    return total


@inline
def _pair(tension: Any, width: Any, whole: Any, k: int, nu: int, u: Any) -> tuple[Any, Any]:
    """The nu-th derivatives of U and V, or NaN too far outside the piece.

    Taut pieces share the series of slack ones, since exp(r) is its first k terms plus G(k) and
    G(k + 1) of tension 1. It gives the larger of U and V, whose product is `whole`.
    """
    taut, k, early = width != SLACK, k - nu, u + u <= width
    r, scale = tension * u, spread(0.0, u)
    if any_of(taut):
        rest, scale = split_decay(where(early, r, tension * (width - u)))
        r = where(taut, rest, r)
    square = r * r
    even, odd = spread(0.0, u), spread(0.0, u)
    for j in range(_TERMS - 1, -1, -1):
        even = fma(even, square, _SHARES[max(k, 0) + 2 * j])
        odd = fma(odd, square, _SHARES[max(k, 0) + 2 * j + 1])
    power = spread(1.0, u)
    for _ in range(k):
        power = power * u
    first, second = even * power, odd * power * u
    for _ in range(-k):
        first, second = second * tension * tension, first
    second = where(square <= 1.0, second, np.nan)
    if any_of(taut):
        large = fma(odd, r, even)
        for j in range(k - 1, -1, -1):
            large = fma(large, r, _SHARES[j])
        large = large * scale
        small = where(whole > 0.0, whole / large, 0.0)
        near = where((u >= 0.0) & (u <= width), where(early, large, small), np.nan)
        far = where(early, small, large)
        for _ in range(nu):
            near, far = -near * tension, far * tension
        first, second = where(taut, near, first), where(taut, far, second)
    return first, second


@inline
def _combine(table: Floats, rows: Any, column: int, size: int, nu: int, u: Any, pair: Any) -> Any:
    stride, base, total = table.shape[1] * size, column * size, spread(0.0, u)
    start, a, b, constant = gather(table, rows, stride, base, 4)
    for k in range(size - 4, max(nu, 1) - 1, -1):
        total = fma(total, u, gather(table, rows, stride, base + 3 + k, 1)[0] * falling(k, nu))
    bend = fma(a, pair[0], b * pair[1])
    return total + bend if nu else where(u == 0.0, start, fma(total, u, bend) + constant)


@inline
def _at(state: TensePieces, rows: Any, x: Any, level: int, nu: int, column: int) -> Any:
    anchor, tension, width, whole = gather(state.shapes, rows, 4, 0, 4)
    pair, size = (
        _pair(tension, width, whole, level, nu, x - anchor),
        5 if level == 2 else state.table.shape[2],
    )
    return _combine(state.table, rows, column, size, nu, x - anchor, pair)


@piece_value.register(TensePieces)
@inline
def _value(state: TensePieces, row: int, x: float, nu: int, column: int) -> float:
    if nu == 0 and state.level == 2:  # constants unroll
        return _at(state, row, x, 2, 0, column)
    return _at(state, row, x, state.level, min(nu, 4 * MOST_LEVEL), column)


@piece_block.register(TensePieces)
@inline
def _block(
    state: TensePieces, rows: Indices, xs: Floats, count: int, nu: int, column: int, out: Floats
) -> bool:
    sound, usual = spread(0.0, load(xs, 0, WIDTH)) == 0.0, nu == 0 and state.level == 2
    for i in range(0, count if usual else 0, WIDTH):
        store(out, i, _at(state, load_rows(rows, i), load(xs, i, WIDTH), 2, 0, column))
    for i in range(0, 0 if usual else count, WIDTH):
        store(
            out,
            i,
            _at(
                state,
                load_rows(rows, i),
                load(xs, i, WIDTH),
                state.level,
                min(nu, 4 * MOST_LEVEL),
                column,
            ),
        )
    for i in range(0, count, WIDTH):
        sound &= abs(load(out, i, WIDTH)) < np.inf
    return all_of(sound)


@piece_columns.register(TensePieces)
@inline
def _columns(state: TensePieces, row: int, x: float, nu: int, first: int, out: Floats) -> bool:
    u, nu, sound = x - state.x[row], min(nu, 4 * MOST_LEVEL), True
    shapes = state.shapes
    pair = _pair(shapes[row, 1], shapes[row, 2], shapes[row, 3], state.level, nu, u)
    for j in range(out.size):
        out[j] = _combine(state.table, row, first + j, state.table.shape[2], nu, u, pair)
        sound &= abs(out[j]) < np.inf
    return sound


@piece_run.register(TensePieces)
@inline
def _no_run(state: TensePieces, xs: Floats, start: int, nu: int, out: Floats) -> int:
    return start


@inline
def _bend(state: TensePieces, row: int, u: float, nu: int, column: int) -> float:
    """The nu-th derivative of A U + B V; for nu = -1, some antiderivative."""
    tension, width, total = state.shapes[row, 1], state.shapes[row, 2], 0.0
    for side in range(2):
        term = state.table[row, column, 1 + side]
        if term != 0.0 and width == SLACK:
            term *= _g(state.level + side - nu, tension, u)
        elif term != 0.0:
            rate, power = (
                tension if side else -tension,
                tension * (u - width) if side else -tension * u,
            )
            term *= math.exp(power) / rate if nu < 0 else math.exp(power)
            for _ in range(nu):
                term *= rate
        total += term
    return total


@piece_limit.register(TensePieces)
@kernel(small=True)
def _limit(state: TensePieces, row: int, x: float, nu: int, column: int) -> float:
    u, own, total, nu = x - state.x[row], state.table[row, column], 0.0, min(nu, 4 * MOST_LEVEL)
    if u == 0.0 and nu <= 0:
        return 0.0 if nu else own[0]
    for k in range(own.size - 4, nu - 1, -1):
        total = total * u if total else 0.0
        total += own[3 + k] * (falling(k, nu) if nu >= 0 else 1.0 / (k + 1)) if k >= 0 else 0.0
    bend = _bend(state, row, u, nu, column) - (
        _bend(state, row, 0.0, nu, column) if nu < 0 else 0.0
    )
    if bend != bend and state.shapes[row, 2] == SLACK:  # both terms overflow
        tension = state.shapes[row, 1]
        growth = own[1] * tension + (own[2] if u > 0.0 else -own[2]) if tension else own[2] * u
        return growth * np.inf * (1.0 if u > 0.0 or (state.level - nu) % 2 == 0 else -1.0)
    return bend if abs(bend) == np.inf else total + bend


@add_integral.register(TensePieces)
@kernel(small=True)
def _add_integral(state: TensePieces, a: float, b: float, times: float, out: Floats) -> None:
    last = locate(state.locator, b)
    for row in range(locate(state.locator, a), last + 1):
        end = b if row == last else state.x[row + 1]
        for column in range(out.size):
            out[column] += times * (
                _limit(state, row, end, -1, column) - _limit(state, row, a, -1, column)
            )
        a = end


@kernel(small=True)
def derive_pieces(old: TensePieces, new: TensePieces) -> None:
    """Fill the table of zeros of `new`, which is one level lower or higher. O(size)."""
    for row in range(old.x.size):
        tension, taut, down = old.shapes[row, 1], old.shapes[row, 2] != SLACK, new.level < old.level
        for column in range(old.table.shape[1]):
            own, made = old.table[row, column], new.table[row, column]
            rate = (tension if down else 1.0 / tension) if taut else 1.0
            made[1], made[2] = own[1] * (-rate if taut else rate), own[2] * rate
            for k in range(1, own.size - 3 if down else 0):
                made[2 + k] = own[3 + k] * k
            for k in range(0 if down else min(own.size - 3, made.size - 4)):
                made[4 + k] = own[3 + k] / (k + 1)
            if down:
                made[0] = _limit(old, row, old.x[row], 1, column)
                continue
            if row:
                made[0] = new.table[row - 1, column, 0] + _limit(
                    old, row - 1, old.x[row], -1, column
                )
            made[3] = made[0] - _bend(new, row, 0.0, 0, column)


@kernel(small=True)
def shape_pieces(x: Floats, tension: Floats, shapes: Floats, couplings: Floats) -> None:
    """couplings[0] and [1] are how much the slope at an end of each piece gains from the second
    derivative at that end, and from that at the other. O(n)."""
    for i in range(x.size - 1):
        h = x[i + 1] - x[i]
        rate = min(tension[i if tension.size > 1 else 0], 1e150 / max(h, 1e-150))
        p = rate * h
        far = math.exp(-p) if p < FAINTEST else 0.0
        shapes[i, 0], shapes[i, 1], shapes[i, 2], shapes[i, 3] = (
            x[i],
            rate,
            h if p > 1.0 else SLACK,
            far,
        )
        if p > 1.0:
            couplings[0, i] = ((1.0 + far * far) / (1.0 - far * far) - 1.0 / p) / rate
            couplings[1, i] = (1.0 / p - 2.0 * far / (1.0 - far * far)) / rate
        else:
            scale, third = h / _g(1, p, 1.0), _g(3, p, 1.0)
            couplings[0, i], couplings[1, i] = (_g(2, p, 1.0) - third) * scale, third * scale
    last = x.size - 1
    shapes[last, 0], shapes[last, 1], shapes[last, 3] = x[last], shapes[last - 1, 1], 1.0
    shapes[last, 2] = min(shapes[last - 1, 2], 0.0)


@kernel(small=True)
def fill_pieces(state: TensePieces, y: Floats, bends: Floats, couplings: Floats) -> None:
    """The table, from the values and the second derivatives. O(size)."""
    for row in range(state.x.size):
        i = min(row, state.x.size - 2)
        h, tension, taut = (
            state.x[i + 1] - state.x[i],
            state.shapes[i, 1],
            state.shapes[i, 2] != SLACK,
        )
        far = math.exp(-tension * h) if taut else 0.0
        cosh, sinh = (0.0, 0.0) if taut else (_g(0, tension, h), _g(1, tension, h))
        for column in range(y.shape[1]):
            own, chord = state.table[row, column], (y[i + 1, column] - y[i, column]) / h
            here, there, sign = (
                bends[row, column],
                bends[2 * i + 1 - row, column],
                1.0 if row == i else -1.0,
            )
            own[0] = own[3] = y[row, column]
            if taut:
                here, there = here / tension / tension, there / tension / tension
                inner, outer = (
                    (here - there * far) / (1.0 - far * far),
                    (there - here * far) / (1.0 - far * far),
                )
                own[1], own[2] = (inner, outer) if row == i else (outer * far, inner)
                own[3], own[4] = own[0] - here, chord - sign * (there - here) / h
            else:
                own[1], own[2] = here, sign * (there - here * cosh) / sinh
                own[4] = chord - sign * (couplings[0, i] * here + couplings[1, i] * there)
