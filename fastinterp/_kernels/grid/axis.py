"""One axis of a table: the cell of a coordinate, and the weights of the coefficients there.

In cell i, at u = (x - x[i]) / (x[i + 1] - x[i]), `order` consecutive coefficients have the
weights sum over m of basis[i, m] * u**m. The order is the length of a tuple, `stencil`, so that
it is a constant: 1 for nearest, 2 for linear, 4 for cubic and 6 for quintic. A stencil of four
integers stands for PCHIP, which is not linear in its values, so has only the careful path.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import by_type, inline, kernel
from ..._compiler.kinds import Constant, is_integer
from ..._compiler.lanes import all_of, as_floats, fma, guess_index, likely, pack, spread
from ..._compiler.memory import (
    WIDTH,
    gather,
    load,
    load_like,
    load_rows,
    reinterpret,
    stack,
    store,
    window,
)
from ..bspline.collocation import basis_at
from ..locate import PADDING, Locator, locate, locate_block, locate_inside
from ..piecewise.horner import falling
from ..piecewise.local_slopes import pchip_slopes
from ..piecewise.pieces import wrap
from ..protocol import Floats, Indices
from ..rules import CLAMP, EXTEND, PERIODIC

MOST_ORDER = 6
_KNOT_ROOM = 2 * MOST_ORDER
_DOUBT = 1e-8  # more than rounding can move u, on an even axis of up to MOST_EVEN nodes
MOST_EVEN = 10**6


class Axis(NamedTuple):
    locator: Locator
    cells: Floats  # each node, and 1 / the width of the cell that it starts
    basis: Floats
    even: int  # 1 if the nodes are evenly spaced, to rounding
    top: int  # the last cell
    lag: int  # of a cell's first coefficient behind it: the knots that not-a-knot drops at an end
    stride: int
    left: int
    right: int


def _is_pchip(stencil: Any) -> bool:
    return is_integer(stencil[0])


@by_type(lambda stencil: Constant(_is_pchip(stencil)))
def is_pchip(stencil: Any) -> bool:
    return type(stencil[0]) is int


@kernel
def fill_cells(x: Floats, t: Floats, k: int, lag: int, cells: Floats, basis: Floats) -> None:
    """`t` are the knots for degree k, if `basis` has rows. It is zero on entry. O(n k^3)."""
    n, knots = x.size, stack(_KNOT_ROOM, np.float64)
    for i in range(n):
        cells[i, 0], cells[i, 1] = x[i], 1.0 / (x[i + 1] - x[i]) if i + 1 < n else np.nan
    for i in range(basis.shape[0]):
        first = min(max(i - lag, 0), n - 2 - 2 * lag)
        for j in range(2 * k + 2):
            knots[j] = (t[first + j] - x[i]) / (x[i + 1] - x[i])
        for m in range(k + 1):
            basis_at(knots, k, k, 0.0, m, basis[i, m])
            for j in range(k + 1):
                basis[i, m, j] /= falling(m, m)


@inline
def exact_place(axis: Axis, x: float) -> tuple[int, float]:
    """The cell and u, which is 0 or 1 at a node and leaves [0, 1] outside the axis."""
    breaks, cell = axis.locator.breaks, min(locate(axis.locator, x), axis.top)
    if breaks.size == PADDING + 1:
        return 0, 0.0 if x == x else x
    return cell, (x - breaks[cell]) / (breaks[cell + 1] - breaks[cell])


@inline
def folded(axis: Axis, x: float) -> tuple[float, int]:
    """x wrapped if the axis is periodic, and the rule that then holds for it: EXTEND inside."""
    low, high = axis.locator.low, axis.locator.high
    if axis.left == PERIODIC:
        return x if low <= x < high else wrap(x, low, high), EXTEND
    return x, axis.left if x < low else (axis.right if x > high else EXTEND)


@inline
def is_plain(u: Any, stencil: Any) -> Any:
    """Whether rounding cannot have put u on the wrong side of a node, or of a tie for nearest."""
    distance = abs(u - 0.5)
    return (distance < 0.5 - _DOUBT) & ((distance > _DOUBT) | (len(stencil) > 1))


@inline
def _place_exactly(axis: Axis, x: float, derivative: bool) -> tuple[int, float]:
    x, rule = folded(axis, x)
    if rule == CLAMP and not derivative:
        x, rule = min(max(x, axis.locator.low), axis.locator.high), EXTEND
    cell, u = exact_place(axis, x)
    return cell, u if rule == EXTEND and -2.0 < u < 3.0 else np.nan


@inline
def guess_place(axis: Axis, x: float) -> tuple[int, float]:
    """The cell and u, which are right if u `is_plain`."""
    locator = axis.locator
    if axis.even:
        position = (x - locator.origin) * locator.scale
        cell = guess_index(position, axis.top)
        u = position - cell
    else:
        cell = locate_inside(locator, x)  # wrong only outside, where u is not plain
        start, inverse = gather(axis.cells, cell, 2, 0, 2)
        u = (x - start) * inverse
    return cell, u


@inline
def place(axis: Axis, x: float, stencil: Any, derivative: bool) -> tuple[int, float]:
    """The cell and u. u is NaN where the weights alone would not give the right answer."""
    cell, u = guess_place(axis, x)
    if likely(is_plain(u, stencil)):
        return cell, u
    return _place_exactly(axis, x, derivative)


@kernel
def place_block(
    axis: Axis, xs: Floats, stencil: Any, derivative: bool, cells: Indices, us: Floats
) -> None:
    """`place` for a multiple of WIDTH points."""
    locator, plain = axis.locator, spread(0.0, load(xs, 0, WIDTH)) == 0.0
    if axis.even:
        for i in range(0, xs.size, WIDTH):
            position = (load(xs, i, WIDTH) - locator.origin) * locator.scale
            guess = guess_index(position, axis.top)
            u = position - as_floats(guess)
            plain &= is_plain(u, stencil)
            store(cells, i, guess)
            store(us, i, u)
    else:
        locate_block(locator, xs, xs.size, cells)
        for i in range(0, xs.size, WIDTH):
            start, inverse = gather(axis.cells, load_rows(cells, i), 2, 0, 2)
            u = (load(xs, i, WIDTH) - start) * inverse
            plain &= is_plain(u, stencil)
            store(us, i, u)
    for i in range(0 if all_of(plain) else xs.size):
        if not is_plain(us[i], stencil):
            cells[i], us[i] = _place_exactly(axis, xs[i], derivative)


@inline
def first_index(axis: Axis, cell: int, u: float, stencil: Any) -> int:
    if len(stencil) == 1:
        return cell + (u > 0.5)
    if len(stencil) == 2:
        return cell
    return min(max(cell - axis.lag, 0), axis.top - 2 * axis.lag)


@inline
def _nearest_weights(axis: Axis, cell: int, u: float, nu: int, stencil: Any) -> Any:
    return u if u != u else (0.0 if nu else 1.0)


@inline
def _linear_weights(axis: Axis, cell: int, u: float, nu: int, stencil: Any) -> Any:
    if nu == 0:
        return pack((1.0 - u, u))
    slope = fma(0.0, u, axis.cells[cell, 1] if nu == 1 else 0.0)
    return pack((-slope, slope))


@inline
def _spline_weights(axis: Axis, cell: int, u: float, nu: int, stencil: Any) -> Any:
    order, like = len(stencil), pack(stencil)
    total = load_like(axis.basis, (cell * order + order - 1) * order, like)
    if nu == 0:
        for m in range(order - 2, -1, -1):
            total = fma(total, u, load_like(axis.basis, (cell * order + m) * order, like))
        return total
    total = spread(0.0 * u, like)
    for m in range(order - 1, nu - 1, -1):
        row = load_like(axis.basis, (cell * order + m) * order, like)
        total = fma(total, u, row * falling(m, nu))
    for _ in range(min(nu, order)):
        total *= axis.cells[cell, 1]
    return total


@inline
def _no_weights(axis: Axis, cell: int, u: float, nu: int, stencil: Any) -> Any:
    return spread(np.nan, pack(stencil))


def _choose_weights(axis: Any, cell: Any, u: Any, nu: Any, stencil: Any) -> Any:
    if _is_pchip(stencil):
        return _no_weights
    return {1: _nearest_weights, 2: _linear_weights}.get(len(stencil), _spline_weights)


@by_type(_choose_weights)
def weights_at(axis: Axis, cell: int, u: float, nu: int, stencil: Any) -> Any:
    """The weights of the nu-th derivative, as lanes. They are NaN if u is."""


@inline
def _pchip_powers(axis: Axis, cell: int, stencil: Any, v: Floats, powers: Floats) -> None:
    first, slopes = first_index(axis, cell, 0.0, stencil), stack(4, np.float64)
    x, j = window(axis.locator.breaks, first, 4), cell - first
    pchip_slopes(x, reinterpret(v, (4, 1), np.float64), reinterpret(slopes, (4, 1), np.float64))
    width, rise = x[j + 1] - x[j], v[j + 1] - v[j]
    start, end = slopes[j] * width, slopes[j + 1] * width
    bend = (start - rise) + (end - rise)
    powers[0], powers[1], powers[2], powers[3] = v[j], start, rise - start - bend, bend


@by_type(lambda axis, cell, stencil, *_: _pchip_powers if _is_pchip(stencil) else None)
@inline
def _fill_powers(axis: Axis, cell: int, stencil: Any, v: Floats, powers: Floats) -> None:
    """The coefficient of each u**m. Differences make it exactly 0 for m > 0 on constant data."""
    for m in range(len(stencil)):
        total = 0.0 if m else v[0]
        for j in range(1, len(stencil)):
            total += (axis.basis[cell, m, j] if len(stencil) > 2 else float(m)) * (v[j] - v[0])
        powers[m] = total


@inline
def careful_blend(axis: Axis, x: float, nu: int, stencil: Any, v: Floats) -> float:
    """The interpolant along one axis, under any rule, of the coefficients `v` that x needs.

    A linear one ignores a value of no weight, which may be NaN.
    """
    (x, rule), order, powers = folded(axis, x), len(stencil), stack(MOST_ORDER, np.float64)
    end = x if rule == EXTEND else min(max(x, axis.locator.low), axis.locator.high)
    cell, u = exact_place(axis, end)
    if order == 1 or axis.locator.low == axis.locator.high:
        return 0.0 if nu else v[0]
    if order == 2 and nu == 0 and 0.0 <= u <= 1.0 and (rule == EXTEND or rule == CLAMP):
        return v[0] if u == 0.0 else (v[1] if u == 1.0 else fma(u, v[1], (1.0 - u) * v[0]))
    inverse, result = axis.cells[cell, 1], 0.0
    _fill_powers(axis, cell, stencil, v, powers)
    for k in range(nu, nu + 1 if rule == EXTEND else min(rule, order - 1) + 1):
        total = 0.0
        for m in range(order - 1, k - 1, -1):
            total = (total * u if total != 0.0 else 0.0) + powers[m] * falling(m, k)
        for _ in range(k if total != 0.0 else 0):
            total *= inverse
        for j in range(k - nu if total != 0.0 else 0):
            total *= (x - end) / (j + 1)
        result += total
    return result
