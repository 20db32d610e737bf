"""B-splines by de Boor's recursion, in O(k^2) a point.

On the span t[i] <= x < t[i + 1], the coefficients d = c[i - k : i + 1] are blended k times:
d[j] = (1 - a) d[j] + a d[j + 1], with a = (x - left) / (right - left) for the knots that the two
share. For a derivative, the first nu blends are differences instead.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel, shared
from ..._compiler.lanes import all_of, fma, likely, spread
from ..._compiler.memory import (
    WIDTH,
    fetch,
    gather,
    keep,
    load,
    load_rows,
    prefetch,
    stack,
    store,
    window,
)
from ..locate import Locator, locate, make_locator
from ..piecewise.pieces import (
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
from ..protocol import BLOCK, Floats, Indices, point_at, tile_at, values_at
from .collocation import basis_at, span_range

SLACK = 3  # spare entries after t, and rows after a c of one column, as they are read in fours
_ROOM = 352  # for the 2 k knots of a span, at the highest degree
_LANE_ROOM, _FEW_LANES = _ROOM * WIDTH, 12 * WIDTH
Place = tuple[int, int]  # the count of columns, and one of them; constant in the usual case


class Spline(NamedTuple):
    locator: Locator
    x: Floats  # the knots that bound the rows
    t: Floats
    c: Floats  # (coefficients, columns)
    order: int
    backward: int
    skipped: int  # empty spans before row 0, which is thus the span from t[k + skipped]


@shared
def on_knots(t: Floats, k: int) -> Spline:
    """A state that owns a copy of valid knots, and has no coefficients yet."""
    own, (first, last) = np.concatenate((t, np.zeros(SLACK))), span_range(t, k)
    locator = make_locator(own[first : last + 1], False, own[last + 1])
    return Spline(locator, own[first : last + 2], own, np.empty((0, 0)), k + 1, 0, first - k)


point_at.register(Spline)(piecewise_point)
values_at.register(Spline)(piecewise_values)
tile_at.register(Spline)(piecewise_tile)


@inline
def _collect(source: Floats, rows: Any, offset: int, count: int, scratch: Floats) -> None:
    for j in range(0, count, 4):
        a, b, c, d = gather(source, rows, 1, offset + j, 4)
        keep(scratch, j, a)
        keep(scratch, j + 1, b)
        keep(scratch, j + 2, c)
        keep(scratch, j + 3, d)


@inline
def _collect_coefficients(
    state: Spline, rows: Any, place: Place, count: int, scratch: Floats
) -> None:
    columns, column = place
    if likely(columns == 1):
        _collect(state.c, rows, state.skipped, count, scratch)
    else:
        for j in range(count):
            keep(
                scratch,
                j,
                gather(state.c, rows, columns, (state.skipped + j) * columns + column, 1)[0],
            )


@inline
def _level(knots: Floats, d: Floats, k: int, level: int, x: Any, differences: bool) -> None:
    for j in range(k - level):
        left, right = fetch(knots, level + j, x), fetch(knots, k + j, x)
        near, far = fetch(d, j, x), fetch(d, j + 1, x)
        if differences:
            keep(d, j, (far - near) * (k - level) / (right - left))
        else:
            share = (x - left) / (right - left)
            keep(d, j, fma(share, far, fma(-share, near, near)))


@inline
def _de_boor(
    state: Spline, rows: Any, x: Any, k: int, nu: int, place: Place, knots: Floats, d: Floats
) -> Any:
    if nu > k:
        return fma(spread(0.0, x), x, 0.0)
    _collect(state.t, rows, state.skipped + 1, 2 * k, knots)
    _collect_coefficients(state, rows, place, k + 1, d)
    for level in range(k):
        _level(knots, d, k, level, x, level < nu)
    return fma(0.0, x, fetch(d, 0, x)) if nu == k else fetch(d, 0, x)


@inline
def _unrolled(state: Spline, rows: Any, x: Any, k: int, nu: int, place: Place) -> Any:
    """For a constant k <= 5, whose scratch arrays then become registers."""
    knots, d = stack(_FEW_LANES, np.float64), stack(_FEW_LANES, np.float64)
    return _de_boor(state, rows, x, k, nu, place, knots, d)


@kernel
def _any_value(state: Spline, row: int, x: float, nu: int, column: int) -> float:
    if state.order == 6:
        return _unrolled(state, row, x, 5, nu, (state.c.shape[1], column))
    knots, d = stack(_ROOM, np.float64), stack(_ROOM, np.float64)
    return _de_boor(state, row, x, state.order - 1, nu, (state.c.shape[1], column), knots, d)


@piece_limit.register(Spline)
@inline
def _limit(state: Spline, row: int, x: float, nu: int, column: int) -> float:
    if state.order == 2 and nu == 0 and (x == state.x[row] or x == state.x[row + 1]):
        return state.c[
            row + state.skipped + (x != state.x[row]), column
        ]  # its neighbour may be NaN
    return _any_value(state, row, x, nu, column)


@piece_value.register(Spline)
@inline
def _value(state: Spline, row: int, x: float, nu: int, column: int) -> float:
    if state.order == 4:
        return _unrolled(state, row, x, 3, nu, (state.c.shape[1], column))
    return _any_value(state, row, x, nu, column)


@inline
def _lanes(
    state: Spline, rows: Indices, xs: Floats, count: int, k: int, place: Place, out: Floats
) -> bool:
    sound = spread(0.0, load(xs, 0, WIDTH)) == 0.0
    for i in range(0, count, WIDTH):
        prefetch(out, i + BLOCK)
        value = _unrolled(state, load_rows(rows, i), load(xs, i, WIDTH), k, 0, place)
        sound &= value - value == 0.0
        store(out, i, value)
    return all_of(sound)


@piece_block.register(Spline)
@kernel
def _block(
    state: Spline, rows: Indices, xs: Floats, count: int, nu: int, column: int, out: Floats
) -> bool:
    k, place = state.order - 1, (state.c.shape[1], column)
    if nu == 0 and k == 3 and place[0] > 1:
        return _lanes(state, rows, xs, count, 3, place, out)
    if nu == 0 and place[0] == 1:
        if k == 1:
            return _lanes(state, rows, xs, count, 1, (1, 0), out)
        if k == 2:
            return _lanes(state, rows, xs, count, 2, (1, 0), out)
        if k == 3:
            return _lanes(state, rows, xs, count, 3, (1, 0), out)
        if k == 4:
            return _lanes(state, rows, xs, count, 4, (1, 0), out)
        if k == 5:
            return _lanes(state, rows, xs, count, 5, (1, 0), out)
    knots, d, sound = stack(_LANE_ROOM, np.float64), stack(_LANE_ROOM, np.float64), True
    for i in range(0, count, WIDTH):
        value = _de_boor(state, load_rows(rows, i), load(xs, i, WIDTH), k, nu, place, knots, d)
        sound &= all_of(value - value == 0.0)
        store(out, i, value)
    return sound


@inline
def _weighted_rows(c: Floats, at: int, order: int, weights: Floats, out: Floats) -> bool:
    zero = spread(0.0, load(out, 0, WIDTH))
    sound = zero == 0.0
    for start in range(0, out.size, WIDTH):
        j, total = min(start, out.size - WIDTH), zero
        for m in range(order):
            total = fma(weights[m], load(c, at + m * c.shape[1] + j, WIDTH), total)
        sound &= total - total == 0.0
        store(out, j, total)
    return all_of(sound)


@piece_columns.register(Spline)
@inline
def _columns(state: Spline, row: int, x: float, nu: int, first: int, out: Floats) -> bool:
    k, weights, top = state.order - 1, stack(_ROOM, np.float64), row + state.skipped
    basis_at(state.t, k, top + k, x, nu, weights)
    at = top * state.c.shape[1] + first
    if k == 3 and nu <= k:
        return _weighted_rows(state.c, at, 4, weights, out)
    return _weighted_rows(state.c, at, state.order if nu <= k else 0, weights, out)


@piece_run.register(Spline)
@inline
def _no_run(state: Spline, xs: Floats, start: int, nu: int, out: Floats) -> int:
    return start


@inline
def _shares(state: Spline, row: int, a: float, b: float, shares: Floats) -> None:
    """The integral over [a, b] of each B-spline of one row: b - a times the mean of its Bernstein
    coefficients there. The j-th comes from blending j times at b and otherwise at a. O(k^3)."""
    k, t, span = state.order - 1, state.t, row + state.skipped + state.order - 1
    values = stack(_ROOM, np.float64)
    for m in range(k + 1):
        shares[m] = 0.0
    for j in range(k + 1):
        values[0] = (b - a) / (k + 1)
        for degree in range(1, k + 1):
            x, carried = b if degree <= j else a, 0.0
            for m in range(degree):
                left, right = t[span + m + 1 - degree], t[span + m + 1]
                part = values[m] / (right - left)
                values[m], carried = fma(right - x, part, carried), (x - left) * part
            values[degree] = carried
        for m in range(k + 1):
            shares[m] += values[m]


@inline
def _add_row(state: Spline, j: int, weight: float, out: Floats) -> None:
    coef = window(state.c, j * out.size, out.size)
    for column in range(out.size):
        out[column] = fma(weight, coef[column], out[column])


@add_integral.register(Spline)
@kernel
def _add_integral(state: Spline, a: float, b: float, times: float, out: Floats) -> None:
    """A B-spline that lies wholly inside has the area (t[j + k + 1] - t[j]) / (k + 1). The others
    are summed span by span, so that nothing cancels. O(n + k^4)."""
    first, last, k = locate(state.locator, a), locate(state.locator, b), state.order - 1
    shares, t, row = stack(_ROOM, np.float64), state.t, first
    whole, beyond = first + state.skipped + k + 1, last + state.skipped
    if out.size == 1:
        total = 0.0
        for j in range(whole, beyond):
            total = fma(t[j + k + 1] - t[j], state.c[j, 0], total)
        out[0] += times * total / (k + 1)
    for j in range(whole, beyond if out.size != 1 else whole):
        _add_row(state, j, times * (t[j + k + 1] - t[j]) / (k + 1), out)
    while row <= last:
        start, end = a if row == first else state.x[row], b if row == last else state.x[row + 1]
        if end > start:
            _shares(state, row, start, end, shares)
            for j in range(row + state.skipped, row + state.skipped + k + 1):
                if not whole <= j < beyond:
                    _add_row(state, j, times * shares[j - row - state.skipped], out)
        row = row + 1 if row < first + k else max(row + 1, last - k)


@kernel
def expand_in_powers(state: Spline, x: Floats, table: Floats) -> None:
    """table[i, column, m] = s^(m)(x[i]) / m!. O(k^3) a row."""
    for i in range(x.size):
        row = locate(state.locator, x[i])
        for column in range(table.shape[1]):
            factorial = 1.0
            for m in range(state.order):
                factorial *= max(m, 1)
                table[i, column, m] = _any_value(state, row, x[i], m, column) / factorial
