"""Evaluating and integrating anything piecewise: locate, extrapolate, and ask the piece.

A state has a `locator`, its breakpoints `x`, its `order` (degree + 1), and `backward`, which is
1 if row i owns (x[i - 1], x[i]] and 0 if it owns [x[i], x[i + 1]). If the locator's `high` is
infinite, the last row owns all that lies beyond it. Pieces that are no polynomials have the order
ENDLESS, and their `piece_limit` holds for any x, and for nu = -1: the integral from the row's x.
"""

from typing import Any

import numpy as np

from ..._compiler.jit import generic, inline, kernel
from ..._compiler.lanes import all_of, floor, fma, likely, where
from ..._compiler.memory import WIDTH, load, stack, store, window
from ..locate import locate, locate_block, locate_inside
from ..protocol import BLOCK, Floats, Indices, block_of
from ..rules import EXTEND, LINEAR, PERIODIC, ZERO

ENDLESS = 256  # above the order of any polynomial


@generic
def piece_value(state: Any, row: int, x: float, nu: int, column: int) -> float:
    """One row's polynomial at x. A result that is not finite may be wrong."""


@generic
def piece_limit(state: Any, row: int, x: float, nu: int, column: int) -> float:
    """Like `piece_value`, with care for infinite coefficients and less for speed."""


@generic
def piece_block(
    state: Any, rows: Indices, xs: Floats, count: int, nu: int, column: int, out: Floats
) -> bool:
    """`piece_value` for a multiple of WIDTH points. False if some result may be wrong."""


@generic
def piece_columns(state: Any, row: int, x: float, nu: int, first: int, out: Floats) -> bool:
    """`piece_value` for WIDTH or more columns from `first` on. False if some may be wrong."""


@generic
def piece_run(state: Any, xs: Floats, start: int, nu: int, out: Floats) -> int:
    """Evaluate from `start` for as long as a short cut applies, and return where it stopped."""


@generic
def add_integral(state: Any, a: float, b: float, times: float, out: Floats) -> None:
    """Add `times` the integral of each column over [a, b], which is inside the domain."""


@inline
def wrap(x: float, low: float, high: float) -> float:
    """x moved into [low, high] by whole periods."""
    period, offset = high - low, x - low
    rest = fma(-floor(offset / period), period, offset)
    if not (0.0 <= rest < period and abs(offset) < 1e6 * period):
        rest = offset % period
    return high if low + rest > high else low + rest


@inline
def _taylor(state: Any, above: bool, code: int, x: float, nu: int, column: int) -> float:
    """The continuation beyond one end. nu = -1 gives its integral from that end."""
    locator = state.locator
    end = state.x[state.x.size - 1] if above else locator.low
    row = locate(locator, end) if above else 0
    if code == EXTEND and state.order == ENDLESS:
        return piece_limit(state, row, x, nu, column)
    degree = state.order - 1 if code == EXTEND or code >= state.order else code
    total = 0.0
    for k in range(degree, nu - 1, -1):
        if total != 0.0:  # a zero term stays zero at infinity
            total *= (x - end) / (k - nu + 1)
        if k >= 0:
            total += piece_limit(state, row, end, k, column)
    return total


@kernel(small=True)
def _careful_value(state: Any, x: float, nu: int, left: int, right: int, column: int) -> float:
    """Any point under any rule."""
    locator = state.locator
    if left == PERIODIC and not locator.low <= x < locator.high:
        x = wrap(x, locator.low, locator.high)
    if x != x:
        return np.nan
    if x == np.inf and locator.high == np.inf:
        return _taylor(state, True, EXTEND, x, nu, column)
    above = x > locator.high
    outside, code = above or x < locator.low, right if above else left
    if outside and code < EXTEND:
        return np.nan
    if not outside or code < ZERO:
        value = piece_limit(state, locate(locator, x), x, nu, column)
        if not outside or (value - value == 0.0 and x - x == 0.0):
            return value
    return _taylor(state, above, code, x, nu, column)


@inline
def piecewise_inside(state: Any, x: float, nu: int, out: Floats) -> bool:
    """`piecewise_point` inside the domain, where values are finite. False for any other point."""
    locator = state.locator
    if not (likely(locator.low <= x) and likely(x < locator.high)):
        return False
    row, finite = locate_inside(locator, x), True
    for column in range(out.size):
        value = piece_value(state, row, x, nu, column)
        finite &= abs(value) < np.inf
        out[column] = value
    return finite


@inline
def piecewise_point(state: Any, x: float, nu: int, left: int, right: int, out: Floats) -> None:
    locator = state.locator
    inside = likely(locator.low <= x) and likely(x < locator.high)
    row = locate_inside(locator, x)
    for column in range(out.size):
        value = piece_value(state, row, x, nu, column)
        if not (likely(inside) and likely(abs(value) < np.inf)):
            value = _careful_value(state, x, nu, left, right, column)
        out[column] = value


@inline
def _fold(
    given: Floats, count: int, low: float, high: float, left: int, right: int, folded: Floats
) -> None:
    """Replace each outside point by one with the same value, or by NaN."""
    if left == PERIODIC:
        for i in range(count):
            x = given[i]
            folded[i] = x if low <= x < high else wrap(x, low, high)
        return
    below, above = low if left >= ZERO else np.nan, high if right >= ZERO else np.nan
    low, high = -np.inf if left == EXTEND else low, np.inf if right == EXTEND else high
    for i in range(count):
        x = given[i]
        folded[i] = below if x < low else (above if x > high else x)


@kernel
def piecewise_tile(
    state: Any, xs: Floats, nu: int, left: int, right: int, first: int, out: Floats
) -> None:
    low, high, count = state.locator.low, state.locator.high, out.shape[1]
    for i in range(xs.size):
        at = x = xs[i]
        code, values = (
            left if x < low else (right if x > high else EXTEND),
            window(out, i * count, count),
        )
        if left == PERIODIC:
            at, code = x if low <= x < high else wrap(x, low, high), EXTEND
        elif code == nu and state.x[0] < state.x[1]:  # that derivative keeps its end value
            at, code = low if x < low else high, EXTEND
        if at != at or code < EXTEND:
            for j in range(count):
                values[j] = np.nan
        elif not (
            code == EXTEND
            and piece_columns(state, locate(state.locator, at), at, nu, first, values)
        ):
            for j in range(count):
                if code != EXTEND or values[j] - values[j] != 0.0:
                    values[j] = _careful_value(state, x, nu, left, right, first + j)


@kernel(small=True)
def _continue_lines(
    state: Any, given: Floats, points: Floats, left: int, right: int, column: int, result: Floats
) -> bool:
    """Add the slope's share to values that were folded to an end. False if any is not finite."""
    below = _careful_value(state, -np.inf, 1, left, right, column) if left == LINEAR else 0.0
    above = _careful_value(state, np.inf, 1, left, right, column) if right == LINEAR else 0.0
    sound = load(given, 0, WIDTH) != np.nan
    for i in range(0, given.size, WIDTH):
        step, value = load(given, i, WIDTH) - load(points, i, WIDTH), load(result, i, WIDTH)
        slope = where(step < 0.0, below, where(step > 0.0, above, 0.0))
        value = where(slope != 0.0, slope * step + value, value)
        sound &= value - value == 0.0
        store(result, i, value)
    return all_of(sound)


@kernel
def piecewise_values(state: Any, xs: Floats, nu: int, left: int, right: int, out: Floats) -> None:
    """Evaluate in blocks: one pass to locate, one for the pieces, and one to repair if need be."""
    locator, columns = state.locator, out.shape[1]
    low, high = locator.low, locator.high
    in_place, folding = xs.ctypes.data == out.ctypes.data, False
    staged, folded = stack(BLOCK, np.float64), stack(BLOCK, np.float64)
    spare, rows = stack(BLOCK, np.float64), stack(BLOCK, np.int32)
    # Folding settles a clamped or straight end, unless the first piece is only a point.
    folds = state.x[0] < state.x[1]
    redo_below = low if left >= ZERO and not (folds and nu <= left <= LINEAR) else -np.inf
    redo_above = high if right >= ZERO and not (folds and nu <= right <= LINEAR) else np.inf
    straight = nu == 0 and (left == LINEAR or right == LINEAR)
    start = piece_run(state, xs, 0, nu, out)
    while start < xs.size:
        given, count = block_of(xs, start, WIDTH, staged)
        points, padded, inside = given, given.size, False
        for attempt in range(2):  # fold only after a point was seen outside
            if folding:
                _fold(given, padded, low, high, left, right, folded)
                points = folded
            inside = locate_block(locator, points, padded, rows) and not folding
            if inside or folding or (left == EXTEND and right == EXTEND):
                break
            folding = attempt == 0
        folding = folding and (start // BLOCK) % 16 != 0  # now and then, try without
        direct = columns == 1 and count == padded and not in_place
        result = window(out, start, count) if direct else spare
        for column in range(columns):
            sound = piece_block(state, rows, points, padded, nu, column, result)
            if straight and not inside:
                sound &= _continue_lines(state, given, points, left, right, column, result)
            if not (sound and (inside or (redo_below == -np.inf and redo_above == np.inf))):
                for i in range(count):
                    x = given[i]
                    lost = (result[i] - result[i] != 0.0) & (points[i] == points[i])
                    if lost | (x < redo_below) | (x > redo_above):
                        result[i] = _careful_value(state, x, nu, left, right, column)
            if not direct:
                for i in range(count):
                    out[start + i, column] = spare[i]
        start = piece_run(state, xs, start + count, nu, out)


@kernel
def _add_outer(state: Any, above: bool, code: int, a: float, b: float, out: Floats) -> None:
    for column in range(out.size):
        upper = _taylor(state, above, code, b, -1, column) if code >= EXTEND else np.nan
        out[column] += upper - _taylor(state, above, code, a, -1, column)


@kernel
def piecewise_integral(state: Any, a: float, b: float, left: int, right: int, out: Floats) -> None:
    """The integral from a to b of each column: a sum over the pieces between them."""
    low, high = state.locator.low, state.x[state.x.size - 1]
    right = EXTEND if state.locator.high == np.inf else right
    sign, a, b = (1.0, a, b) if a <= b else (-1.0, b, a)
    for column in range(out.size):
        out[column] = 0.0
    if a != a or b != b or (left == PERIODIC and b - a == np.inf):
        sign = np.nan
    elif left == PERIODIC and (a < low or b > high):
        start, end = wrap(a, low, high), wrap(b, low, high)
        periods = floor(((b - end) - (a - start)) / (high - low) + 0.5) - (start > end)
        add_integral(state, start, end if start <= end else high, 1.0, out)
        if start > end:
            add_integral(state, low, end, 1.0, out)
        if periods != 0.0:
            add_integral(state, low, high, periods, out)
    else:
        if a < low:
            _add_outer(state, False, left, a, b if b < low else low, out)
        if b > high:
            _add_outer(state, True, right, a if a > high else high, b, out)
        if a < high and b > low:
            add_integral(state, a if a > low else low, b if b < high else high, 1.0, out)
    for column in range(out.size):
        out[column] *= sign
