"""Locating queries once: the first coefficient and the weights of each, as `Stencils` has them."""

from typing import Any

import numpy as np

from ..._compiler.jit import by_type, inline, kernel
from ..._compiler.memory import WIDTH, reinterpret, stack, store, window
from ..bspline.deboor import Spline
from ..bspline.tck import weights_in
from ..grid.axis import (
    MOST_ORDER,
    Axis,
    careful_blend,
    exact_place,
    first_index,
    folded,
    place_block,
    weights_at,
)
from ..locate import locate
from ..piecewise.horner import PowerPieces
from ..piecewise.pieces import wrap
from ..polynomial.barycentric import BarycentricForm
from ..protocol import BLOCK, Floats, Indices
from ..rules import EXTEND, PERIODIC, RAISE, ZERO
from .apply import Stencils

_ROOM = 176  # for the highest order of a piece, or of a derivative


@inline
def _spline_weights(state: Spline, row: int, x: float, nu: int, weights: Floats) -> int:
    first = row + state.skipped
    weights_in(state.t, state.order - 1, first + state.order - 1, x, nu, weights)
    return first


@by_type(lambda state, *_: _spline_weights if state.instance_class is Spline else None)
@inline
def _weights(state: PowerPieces, row: int, x: float, nu: int, weights: Floats) -> int:
    """Those of one row's piece, for steps or lines. Returns its first value."""
    if state.order == 1:
        weights[0] = 0.0 if nu else 1.0
        return row
    first = min(row, state.x.size - 2)
    width = state.x[first + 1] - state.x[first]
    if nu == 0:
        weights[1] = (x - state.x[first]) / width if width else float(row - first)
    else:
        weights[1] = 1.0 / width if nu == 1 and width else 0.0
    weights[0] = (nu == 0) - weights[1]
    return first


@kernel
def weigh_pieces(
    state: Any, xs: Floats, nu: int, left: int, right: int, stencils: Stencils
) -> None:
    """O(order^2) a query, or O(order^3) where a rule continues with a Taylor polynomial."""
    low, high, order = state.locator.low, state.locator.high, state.order
    own, term = stack(_ROOM, np.float64), stack(_ROOM, np.float64)
    for i in range(xs.size):
        x = xs[i] if left != PERIODIC or low <= xs[i] < high else wrap(xs[i], low, high)
        code = left if x < low else (right if x > high else EXTEND)
        row, first, sound = locate(state.locator, x), 0, x == x and code >= EXTEND
        for j in range(order):
            own[j] = 0.0
        if code == EXTEND:
            first = _weights(state, row, x, nu, own)
        end, factor = low if x < low else high, 1.0
        for k in range(nu, min(code, order - 1) + 1):
            first = _weights(state, row, end, k, term)
            for j in range(order):
                own[j] += factor * term[j]
            factor *= (x - end) / (k - nu + 1)
        for j in range(order):
            sound &= own[j] - own[j] == 0.0
        stencils.firsts[i] = first
        mark = np.inf if ZERO <= code < nu else 0.0 if sound else np.nan
        if stencils.paired:
            stencils.weights[i] = own[1] if mark == 0.0 else mark
        for j in range(0 if stencils.paired else order):
            stencils.weights[i * order + j] = own[j] if mark == 0.0 or j else mark


@kernel(small=True)
def _weigh_carefully(axis: Axis, x: float, nu: int, stencil: Any, weights: Floats) -> int:
    """Returns the first coefficient. The weights are infinite for a point that gets the fill."""
    (x, rule), unit = folded(axis, x), window(stack(MOST_ORDER, np.float64), 0, len(stencil))
    cell, u = exact_place(axis, x)
    sound = x == x
    for j in range(unit.size):
        for m in range(unit.size):
            unit[m] = m == j
        weights[j] = careful_blend(axis, x, nu, stencil, unit)
        sound &= weights[j] - weights[j] == 0.0
    nothing = rule < EXTEND or rule == ZERO
    for j in range(unit.size if nothing or not sound else 0):
        weights[j] = np.inf if nothing else np.nan
    return -1 if rule == RAISE else first_index(axis, cell, u, stencil)


@inline
def _flag(stencils: Stencils, i: int, mark: float) -> None:
    """NaN outranks zero."""
    at = i if stencils.paired else i * len(stencils.strides) * stencils.order
    stencils.weights[at] = mark if stencils.weights[at] == stencils.weights[at] else np.nan


@kernel
def weigh_axis(
    axis: Axis,
    k: int,
    xs: Floats,
    start: int,
    nu: int,
    stencil: Any,
    fill: float,
    stencils: Stencils,
) -> int:
    """Axis k's share of the stencils of the points xs, which are numbered from `start`. `fill` is
    the mark for a filled point. Returns the first point that the axis refuses, or -1."""
    order, width, m, stride = len(stencil), xs.shape[1], stencils.firsts.size, stencils.strides[k]
    given, us, cells = stack(BLOCK, np.float64), stack(BLOCK, np.float64), stack(BLOCK, np.int32)
    own, count = stack(MOST_ORDER, np.float64), xs.shape[0]
    padded, firsts = (count + WIDTH - 1) // WIDTH * WIDTH, window(stencils.firsts, start, count)
    source = window(xs, 0, xs.size)
    for i in range(count):
        given[i] = source[np.uint64(i * width + k)]
    for i in range(count, padded):
        given[i] = given[0]
    place_block(axis, window(given, 0, padded), stencil, nu > 0, cells, us)
    plain = order == 2 and nu == 0 and stride != 0
    for i in range(count if plain else 0):
        plain &= us[i] == us[i]
    if plain:
        weights = window(stencils.weights, k * m + start, count)
        for i in range(count):
            firsts[i], weights[i] = firsts[i] + cells[i] * stride, us[i]
        return -1
    for i in range(count):
        if us[i] == us[i] and stride:
            first, lanes = (
                first_index(axis, cells[i], us[i], stencil),
                weights_at(axis, int(cells[i]), us[i], nu, stencil),
            )
            store(own, 0, lanes)
        else:
            first = _weigh_carefully(axis, given[i], nu, stencil, own)
            if first < 0:
                return i
        mark = 0.0 if abs(own[0]) < np.inf else own[0]
        filled = mark == np.inf and folded(axis, given[i])[1] < EXTEND
        firsts[i] += first * stride
        if order == 2:
            stencils.weights[k * m + start + i] = own[1] if mark == 0.0 else 0.0
        for j in range(0 if order == 2 else order):
            stencils.weights[((start + i) * width + k) * order + j] = own[j] if mark == 0.0 else 0.0
        if mark != 0.0:
            _flag(stencils, start + i, fill if filled else mark)
    return -1


@kernel
def weigh_grid(
    axes: Any, xs: Floats, orders: Indices, stencil: Any, fill: float, stencils: Stencils
) -> int:
    """A block of points at a time, on each axis. `firsts` start at the place of the first node.
    Returns the first point that some axis refuses, or -1. O(d order^2) a point."""
    for start in range(0, xs.shape[0], BLOCK):
        count = min(BLOCK, xs.shape[0] - start)
        block = reinterpret(
            window(xs, start * len(axes), count * len(axes)), (count, len(axes)), np.float64
        )
        for k in range(len(axes)):
            refused = weigh_axis(axes[k], k, block, start, orders[k], stencil, fill, stencils)
            if refused >= 0:
                return start + refused
    return -1


@inline
def _inverse_series(
    state: BarycentricForm, x: float, near: int, order: int, series: Floats
) -> None:
    """The Taylor coefficients at x of 1 / the sum of w[j] (x - x[near]) / (x - x[j])."""
    nodes, w, sums = state.x, state.weights, stack(_ROOM, np.float64)
    for k in range(order + 1):
        sums[k], series[k] = w[near] if k == 0 else 0.0, 1.0 / w[near] if k == 0 else 0.0
    if state.polynomial and not state.low <= x <= state.high:  # there the sum cancels
        for j in range(nodes.size):
            for k in range(order if j != near else -1, -1, -1):
                series[k] = (series[k] * (x - nodes[j]) + (series[k - 1] if k else 0.0)) / (
                    nodes[near] - nodes[j]
                )
        return
    for j in range(nodes.size):
        if j != near:
            inverse = 1.0 / (x - nodes[j])
            sums[0] += w[j] * (x - nodes[near]) * inverse
            term = w[j] * (nodes[j] - nodes[near]) * inverse
            for k in range(1, order + 1):
                term *= -inverse
                sums[k] += term
    for k in range(order + 1):
        total = 0.0 if k else 1.0
        for j in range(1, k + 1):
            total -= sums[j] * series[k - j]
        series[k] = total / sums[0]


@kernel
def weigh_nodes(state: BarycentricForm, xs: Floats, order: int, rows: Floats) -> None:
    """The derivative of this order of each barycentric basis function. Numerator and denominator
    are multiplied by the distance to the nearest node, so that neither has a pole. O(n order)."""
    nodes, w, series = state.x, state.weights, stack(_ROOM, np.float64)
    for i in range(xs.size):
        x, near, factorial, sound = xs[i], 0, 1.0, True
        for j in range(nodes.size):
            near = j if abs(x - nodes[j]) < abs(x - nodes[near]) else near
        _inverse_series(state, x, near, order, series)
        for k in range(2, order + 1):
            factorial *= k
        for j in range(nodes.size):
            total = series[order]
            if j != near:
                inverse = 1.0 / (x - nodes[j])
                term, total = (
                    (nodes[j] - nodes[near]) * inverse,
                    total * (x - nodes[near]) * inverse,
                )
                for k in range(1, order + 1):
                    term *= -inverse
                    total += term * series[order - k]
            rows[i, j] = (
                0.0 if state.polynomial and order >= nodes.size else factorial * w[j] * total
            )
            sound &= rows[i, j] - rows[i, j] == 0.0
        if order == 0 and x == nodes[near]:
            rows[i, near] = 1.0
        if not (sound and x == x):
            rows[i, 0] = np.nan
