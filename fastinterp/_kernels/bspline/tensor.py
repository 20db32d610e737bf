"""Tensor-product splines of any degrees, read in place: sums of c[i, .., j] B[i](x) .. B[j](y)."""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.entry import NUMBERS, RESULT, VECTOR
from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma
from ..._compiler.memory import WIDTH, gather, load, load_rows, row_of, stack, store, window
from ..frame import DONE
from ..locate import bisect, span_of
from ..multivariate import (
    at_point,
    at_points,
    by_request,
    never_quickly,
    quickly_at_point,
    slope_place,
)
from ..protocol import BLOCK, Floats, Indices
from ..rules import EXTEND
from .collocation import usable_spans
from .tck import FINE, MALFORMED, area_between, is_spline, place_limits, weights_in

MOST_DIMENSIONS, MOST_WEIGHTS = 32, 1024
MOST_SURFACE_DEGREE, UNSORTED = 5, -3
_BLOCK_WEIGHTS, _ROW = (MOST_SURFACE_DEGREE + 1) * BLOCK, 1024


class Tensor(NamedTuple):
    knots: Floats  # of each axis in turn
    axes: Indices  # for each: its first and last usable span in `knots`, degree, and stride
    coef: Floats  # (coefficients, columns)
    shift: int  # what the spans times the strides exceed the first coefficient by
    code: int  # the rule outside: EXTEND or NAN


@inline
def _weigh(state: Tensor, point: Floats, orders: Indices, weights: Floats) -> int:
    """Fill the weights of each axis in turn. Returns the first coefficient, or -1 if outside."""
    t, row, at = state.knots, -state.shift, 0
    for axis in range(point.size):
        first, last, k = state.axes[axis, 0], state.axes[axis, 1], state.axes[axis, 2]
        x, nu = point[axis], orders[axis] if orders.size else 0
        if state.code != EXTEND and not t[first] <= x <= t[last + 1]:
            return -1
        span = bisect(t, x, first, last)
        weights_in(t, k, span, x, nu, window(weights, at, k + 1))
        row, at = row + span * state.axes[axis, 3], at + k + 1
    return row


@kernel
def _tensor_values(
    state: Tensor, xs: Floats, orders: Indices, first: int, columns: int, out: Floats
) -> None:
    """Write `columns` columns from `first` on, at each point of flat xs, to the rows of flat `out`.

    `orders` may be empty. A point costs the product of the splines' orders: an odometer turns
    through every axis but the last.
    """
    axes, count, pitch = state.axes, state.axes.shape[0], state.coef.shape[1]
    weights, products = stack(MOST_WEIGHTS, np.float64), stack(MOST_DIMENSIONS, np.float64)
    turns, firsts = stack(MOST_DIMENSIONS, np.int64), stack(MOST_DIMENSIONS, np.int64)
    firsts[0], products[0], inner = 0, 1.0, axes[count - 1, 2] + 1
    for axis in range(count - 1):
        turns[axis], firsts[axis + 1] = 0, firsts[axis] + axes[axis, 2] + 1
    for i in range(xs.size // count):
        row = _weigh(state, window(xs, i * count, count), orders, weights)
        values, axis = window(out, i * columns, columns), 0 if row >= 0 else -1
        for column in range(columns):
            values[column] = 0.0 if row >= 0 else np.nan
        while axis >= 0:
            for later in range(axis, count - 1):
                products[later + 1] = products[later] * weights[firsts[later] + turns[later]]
            last, coef = (
                window(weights, firsts[count - 1], inner),
                window(state.coef, row * pitch + first, inner * pitch - first),
            )
            if pitch == 1:
                total = 0.0
                for j in range(inner):
                    total = fma(last[j], coef[j], total)
                values[0] = fma(products[count - 1], total, values[0])
            else:
                for j in range(inner):
                    weight, own = products[count - 1] * last[j], window(coef, j * pitch, columns)
                    for column in range(columns):
                        values[column] = fma(weight, own[column], values[column])
            axis = count - 2
            while axis >= 0 and turns[axis] == axes[axis, 2]:
                row, turns[axis], axis = row - turns[axis] * axes[axis, 3], 0, axis - 1
            if axis >= 0:
                row, turns[axis] = row + axes[axis, 3], turns[axis] + 1


@inline
def _derivative(state: Tensor, xs: Floats, orders: Indices, out: Floats) -> int:
    points, results = window(xs, 0, xs.size), window(out, 0, out.size)
    _tensor_values(state, points, orders, 0, state.coef.shape[1], results)
    return DONE


@inline
def _values(state: Tensor, xs: Floats, request: None, out: Floats) -> int:
    return _derivative(state, xs, window(stack(1, np.int64), 0, 0), out)


@kernel(small=True)
def _gradient(state: Tensor, xs: Floats, request: Any, out: Floats) -> int:
    """One derivative of a few columns at a time, each of which then goes to its place."""
    (values, parts), d, columns = request, state.axes.shape[0], state.coef.shape[1]
    orders, found = window(stack(MOST_DIMENSIONS, np.int64), 0, d), stack(BLOCK, np.float64)
    if values.size:
        _values(state, xs, None, values)
    for k in range(d):
        for axis in range(d):
            orders[axis] = axis == k
        for i in range(xs.size // d):
            for first in range(0, columns, BLOCK):
                count, row = min(BLOCK, columns - first), row_of(out, i, d * columns)
                _tensor_values(state, row_of(xs, i, d), orders, first, count, found)
                for j in range(count):
                    row[slope_place(parts, d, first + j, k)] = found[j]
    return DONE


@at_points.register(Tensor)
@by_request(_values, _derivative, _gradient)
def _at_points(state: Tensor, xs: Floats, request: Any, out: Floats) -> int:
    """See `at_points`."""


@at_point.register(Tensor)
@inline
def _at_point(state: Tensor, x: Floats, request: Any, row: Floats) -> bool:
    return _at_points(state, x, request, row) == DONE


quickly_at_point.register(Tensor)(never_quickly)


@inline
def clamped(x: float, low: float, high: float) -> float:
    """NaN stays."""
    return low if x < low else (high if x > high else x)


@kernel
def pair_up(x: Floats, y: Floats, box: tuple[float, float, float, float], out: Floats) -> None:
    """Interleave two coordinates, moving each point into the box. O(n)."""
    for i in range(x.size):
        out[2 * i], out[2 * i + 1] = clamped(x[i], box[0], box[1]), clamped(y[i], box[2], box[3])


@inline
def _is_surface(tx: Floats, ty: Floats, c: Floats, kx: int, ky: int) -> bool:
    small = max(kx, ky) <= MOST_SURFACE_DEGREE
    valid = small and is_spline(tx, kx, tx.size) and is_spline(ty, ky, ty.size)
    return valid and c.size >= (tx.size - kx - 1) * (ty.size - ky - 1)


@inline
def _descends(x: Floats) -> bool:
    found = False
    for i in range(x.size - 1):
        found |= x[i + 1] < x[i]
    return found


@inline
def _place(t: Floats, k: int, x: float, nu: int, guess: int, weights: Floats) -> int:
    (first, last), at = usable_spans(t, k), clamped(x, t[k], t[t.size - k - 1])
    span = span_of(t, at, max(guess + k, first), first, last)
    weights_in(t, k, span, at, nu, weights)
    return span - k


@inline
def _contract(
    c: Floats,
    corner: int,
    width: int,
    down: Floats,
    across: Floats,
    step: int,
    orders: tuple[int, int],
) -> float:
    total = 0.0
    for n in range(orders[0]):
        row, part = window(c, corner + n * width, orders[1]), 0.0
        for m in range(orders[1]):
            part = fma(across[m * step], row[m], part)
        total = fma(down[n], part, total)
    return total


@kernel(takes=(VECTOR, VECTOR, VECTOR, 0, 0, NUMBERS, NUMBERS, RESULT))
def surface_points(
    tx: Floats, ty: Floats, c: Floats, kx: int, ky: int, x: Floats, y: Floats, out: Floats
) -> None:
    """The values of a valid surface at (x[i], y[i]), each moved into the domain."""
    down, across, width = stack(WIDTH, np.float64), stack(WIDTH, np.float64), ty.size - ky - 1
    for i in range(out.size):
        corner = _place(tx, kx, x[i], 0, 0, down) * width + _place(ty, ky, y[i], 0, 0, across)
        if kx == 3 and ky == 3:
            out[i] = _contract(c, corner, width, down, across, 1, (4, 4))
        else:
            out[i] = _contract(c, corner, width, down, across, 1, (kx + 1, ky + 1))


@inline
def _along_row(row: Floats, firsts: Indices, weights: Floats, order: int, i: int) -> Floats:
    rows = load_rows(firsts, i)
    a, b = gather(row, rows, 1, 0, 2)
    total = fma(load(weights, BLOCK + i, WIDTH), b, load(weights, i, WIDTH) * a)
    for m in range(2, order - 1, 2):
        a, b = gather(row, rows, 1, m, 2)
        total = fma(load(weights, m * BLOCK + i, WIDTH), a, total)
        total = fma(load(weights, (m + 1) * BLOCK + i, WIDTH), b, total)
    if order % 2:
        last = gather(row, rows, 1, order - 1, 1)[0]
        total = fma(load(weights, (order - 1) * BLOCK + i, WIDTH), last, total)
    return total


@kernel(takes=(VECTOR, VECTOR, VECTOR, 0, 0, NUMBERS, NUMBERS, 0, 0, RESULT))
def surface_values(
    tx: Floats,
    ty: Floats,
    c: Floats,
    kx: int,
    ky: int,
    x: Floats,
    y: Floats,
    dx: int,
    dy: int,
    out: Floats,
) -> int:
    """The values on the product of ascending x and y, each moved into the domain. Returns FINE,
    MALFORMED or UNSORTED. For a block of y, the rows that an x needs are summed first, so a
    dense grid costs O(ky) a point."""
    if not (_is_surface(tx, ty, c, kx, ky) and 0 <= dx < kx and 0 <= dy < ky):
        return MALFORMED
    if out.size != x.size * y.size:  # a list has changed since its length was taken
        return MALFORMED
    if _descends(x) or _descends(y):
        return UNSORTED
    across, firsts = stack(_BLOCK_WEIGHTS, np.float64), stack(BLOCK, np.int32)
    own, row, width = stack(WIDTH, np.float64), stack(_ROW, np.float64), ty.size - ky - 1
    for start in range(0, y.size, BLOCK):
        count, first, least, most = min(BLOCK, y.size - start), 0, width, 0
        for j in range(count):
            firsts[j] = first = _place(ty, ky, y[start + j], dy, first, own)
            least, most = min(least, first), max(most, first + ky + 1)
            for m in range(ky + 1):
                across[m * BLOCK + j] = own[m]
        dense, first = count >= WIDTH and most - least <= min(_ROW, 3 * count * (ky + 1)), 0
        for j in range(count):
            firsts[j] -= least
        for i in range(x.size):
            first = _place(tx, kx, x[i], dx, first, own)
            values, corner = window(out, i * y.size + start, count), first * width + least
            if dense:
                for j in range(most - least):
                    row[j] = 0.0
                for n in range(kx + 1):
                    source, weight = window(c, corner + n * width, most - least), own[n]
                    for j in range(most - least):
                        row[j] = fma(weight, source[j], row[j])
                for j in range(0, count, WIDTH):
                    at = min(j, count - WIDTH)
                    store(values, at, _along_row(row, firsts, across, ky + 1, at))
                continue
            for j in range(count):
                column, at = window(across, j, across.size - j), corner + firsts[j]
                if kx == 3 and ky == 3:
                    values[j] = _contract(c, at, width, own, column, BLOCK, (4, 4))
                else:
                    values[j] = _contract(c, at, width, own, column, BLOCK, (kx + 1, ky + 1))
    return FINE


@kernel(takes=(VECTOR, VECTOR, VECTOR, 0, 0, 0.0, 0.0, 0.0, 0.0))
def surface_integral(
    tx: Floats, ty: Floats, c: Floats, kx: int, ky: int, xa: float, xb: float, ya: float, yb: float
) -> float:
    """The integral of a valid surface over a rectangle, counting zero outside the domain: the sum
    of c[i, j] times the integrals of B[i] and B[j]."""
    down, across, areas = stack(16, np.float64), stack(16, np.float64), stack(BLOCK, np.float64)
    rows, columns = place_limits(tx, kx, xa, xb, down), place_limits(ty, ky, ya, yb, across)
    total = 0.0 if xa == xa and xb == xb and ya == ya and yb == yb else np.nan
    end, sums = max(columns[0], columns[1]) + ky + 1, stack(BLOCK, np.float64)
    for start in range(min(columns[0], columns[1]), end, BLOCK):
        count = min(BLOCK, end - start)
        for j in range(count):
            areas[j], sums[j] = area_between(ty, ky, start + j, columns, across), 0.0
        for i in range(min(rows[0], rows[1]), max(rows[0], rows[1]) + kx + 1):
            area, source = (
                area_between(tx, kx, i, rows, down),
                window(c, i * (ty.size - ky - 1) + start, count),
            )
            for j in range(count):
                sums[j] = fma(area, source[j], sums[j])
        for j in range(count):
            total = fma(areas[j], sums[j], total)
    return total
