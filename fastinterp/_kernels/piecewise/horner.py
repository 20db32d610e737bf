"""Piecewise polynomials in local powers, evaluated by Horner's rule.

Row i is p(x) = sum over k of table[i, column, k] * (x - x[i])**k. There is a row for every
breakpoint, the last too, so each tabulated value is returned exactly. A value costs O(order).
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import all_of, fma, guess_index, spread
from ..._compiler.memory import WIDTH, gather, load, load_rows, prefetch, stack, store, window
from ..locate import Locator, locate
from ..protocol import BLOCK, EPS, Floats, Indices, point_at, tile_at, values_at
from ..tiles import run_of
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

_CACHED_TABLE = 100_000  # elements that fit the second cache level
_LEAD = 32  # points located ahead, so that the table's loads need not wait for their rows
_RING = 2 * _LEAD


class PowerPieces(NamedTuple):
    locator: Locator
    x: Floats
    table: Floats
    order: int
    backward: int
    shown_descending: int  # 1 if the attributes `x` and `c` descend. No kernel reads it


point_at.register(PowerPieces)(piecewise_point)
values_at.register(PowerPieces)(piecewise_values)
tile_at.register(PowerPieces)(piecewise_tile)


@inline
def falling(k: int, nu: int) -> float:
    """k (k - 1) ... (k - nu + 1): what differentiating nu times does to the k-th coefficient."""
    product = 1.0
    for j in range(nu):
        product *= k - j
    return product


@inline
def horner(table: Floats, rows: Any, place: tuple[int, int, int], nu: int, dx: Any) -> Any:
    """`place` is (columns, column, order). Callers make it constant for the usual cases."""
    columns, column, order = place
    stride, base = columns * order, column * order
    total = spread(0.0, dx)  # starting from 0 * dx carries a NaN query through a constant
    if nu >= order:
        return fma(total, dx, 0.0)
    k = order
    while k >= nu + 4:
        k -= 4
        a, b, c, d = gather(table, rows, stride, base + k, 4)
        total = fma(fma(total, dx, d * falling(k + 3, nu)), dx, c * falling(k + 2, nu))
        total = fma(fma(total, dx, b * falling(k + 1, nu)), dx, a * falling(k, nu))
    if k >= nu + 2:
        k -= 2
        a, b = gather(table, rows, stride, base + k, 2)
        total = fma(fma(total, dx, b * falling(k + 1, nu)), dx, a * falling(k, nu))
    if k > nu:
        total = fma(total, dx, gather(table, rows, stride, base + nu, 1)[0] * falling(nu, nu))
    return total


@piece_value.register(PowerPieces)
@inline
def _value(state: PowerPieces, row: int, x: float, nu: int, column: int) -> float:
    dx = x - state.x[row]
    if state.order == 4:
        return horner(state.table, row, (state.table.shape[1], column, 4), nu, dx)
    if state.order == 2:
        return horner(state.table, row, (state.table.shape[1], column, 2), nu, dx)
    return horner(state.table, row, (state.table.shape[1], column, state.order), nu, dx)


@piece_limit.register(PowerPieces)
@inline
def _limit(state: PowerPieces, row: int, x: float, nu: int, column: int) -> float:
    table, dx = state.table, x - state.x[row]
    if nu >= state.order:
        return 0.0
    if dx == 0.0:
        return table[row, column, nu] * falling(nu, nu)
    total = horner(table, row, (table.shape[1], column, state.order), nu, dx)
    if total != total and nu == 0 and state.order == 2:
        start, slope = table[row, column, 0], table[row, column, 1]
        return start if slope == slope else np.nan  # a line from an infinite value keeps it
    return total


@inline
def _lanes(
    state: PowerPieces,
    rows: Indices,
    xs: Floats,
    count: int,
    place: tuple[int, int, int],
    nu: int,
    out: Floats,
) -> bool:
    sound = spread(0.0, load(xs, 0, WIDTH)) == 0.0
    for i in range(0, count, WIDTH):
        prefetch(out, i + BLOCK)
        chosen = load_rows(rows, i)
        anchor = gather(state.x, chosen, 1, 0, 1)[0]
        value = horner(state.table, chosen, place, nu, load(xs, i, WIDTH) - anchor)
        sound &= value == value
        store(out, i, value)
    return all_of(sound)


@piece_block.register(PowerPieces)
@inline
def _block(
    state: PowerPieces, rows: Indices, xs: Floats, count: int, nu: int, column: int, out: Floats
) -> bool:
    table, order = state.table, state.order
    if table.size > _CACHED_TABLE:
        for i in range(count):
            prefetch(table, (rows[i] * table.shape[1] + column) * order)
            prefetch(state.x, rows[i])
    place = table.shape[1], column, order
    if nu > 0:
        return _lanes(state, rows, xs, count, place, nu, out)
    if order == 4 and table.shape[1] == 1:
        return _lanes(state, rows, xs, count, (1, 0, 4), 0, out)
    if order == 2 and table.shape[1] == 1:
        return _lanes(state, rows, xs, count, (1, 0, 2), 0, out)
    return _lanes(state, rows, xs, count, place, 0, out)


@inline
def _along(table: Floats, first: int, order: int, nu: int, dx: float, out: Floats) -> bool:
    step = spread(dx, load(out, 0, WIDTH))
    sound = step == step
    for start in range(0, out.size, WIDTH):
        j = min(start, out.size - WIDTH)
        prefetch(table, (first + j) * order + 256)
        if order == 1 and nu == 0:
            value = load(table, first + j, WIDTH)
        else:
            value = horner(table, run_of(first + j), (1, 0, order), nu, step)
        sound &= value - value == 0.0
        store(out, j, value)
    return all_of(sound)


@piece_columns.register(PowerPieces)
@inline
def _columns(state: PowerPieces, row: int, x: float, nu: int, first: int, out: Floats) -> bool:
    table, start, dx = state.table, row * state.table.shape[1] + first, x - state.x[row]
    if state.order == 4 and nu == 0:
        return _along(table, start, 4, 0, dx, out)
    if state.order == 2 and nu == 0:
        return _along(table, start, 2, 0, dx, out)
    if state.order == 1 and nu == 0:
        return _along(table, start, 1, 0, dx, out)
    return _along(table, start, state.order, nu, dx, out)


@inline
def _even_run(state: PowerPieces, xs: Floats, start: int, order: int, out: Floats) -> int:
    """Locate and evaluate in one pass, while the queries are inside and clear of the next knot."""
    locator, ring = state.locator, stack(_RING, np.int32)
    origin, step, scale, top = locator.origin, locator.step, locator.scale, state.x.size - 2
    narrowest = step * (1.0 - 2.0 * locator.offset - 8.0 * EPS * state.x.size)
    if start + _LEAD > xs.size:
        return start
    for slot in range(0, _LEAD, WIDTH):
        store(ring, slot, guess_index((load(xs, start + slot, WIDTH) - origin) * scale, top))
    slot = 0
    while start + _LEAD + WIDTH <= xs.size:
        prefetch(xs, start + BLOCK)
        prefetch(out, start + BLOCK)
        ahead = (load(xs, start + _LEAD, WIDTH) - origin) * scale
        store(ring, slot ^ _LEAD, guess_index(ahead, top))
        chosen = load_rows(ring, slot)
        dx = load(xs, start, WIDTH) - (load(ring, slot, WIDTH) * step + origin)
        slot = (slot + WIDTH) & (_RING - 1)
        if order == 2:
            a, b = gather(state.table, chosen, 2, 0, 2)
            value = fma(b, dx, a)
        else:
            a, b, c, d = gather(state.table, chosen, order, order - 4, 4)
            value = fma(fma(fma(d, dx, c), dx, b), dx, a)
        if order == 8:
            a, b, c, d = gather(state.table, chosen, 8, 0, 4)
            value = fma(fma(fma(fma(value, dx, d), dx, c), dx, b), dx, a)
        if not all_of((dx >= 0.0) & (dx < narrowest) & (value == value)):
            break
        store(out, start, value)
        start += WIDTH
    return start


@piece_run.register(PowerPieces)
@kernel
def _run(state: PowerPieces, xs: Floats, start: int, nu: int, out: Floats) -> int:
    plain = nu == 0 and out.shape[1] == 1 and state.table.size <= _CACHED_TABLE
    if plain and state.locator.step != 0.0:
        if state.order == 2:
            return _even_run(state, xs, start, 2, out)
        if state.order == 4:
            return _even_run(state, xs, start, 4, out)
        if state.order == 8:  # as `approximate` mostly makes
            return _even_run(state, xs, start, 8, out)
    return start


@inline
def _integral(state: PowerPieces, order: int, row: int, a: float, b: float, column: int) -> float:
    """(b - a) times the divided difference of the antiderivative, which does not cancel."""
    u, v = a - state.x[row], b - state.x[row]
    at_u = difference = 0.0
    for k in range(order - 1, -1, -1):
        at_u = (at_u * u if u != 0.0 else 0.0) + state.table[row, column, k] / (k + 1)
        difference = difference * v + at_u
    if difference != difference and order == 2:
        difference = _limit(state, row, b, 0, column)
    return (b - a) * difference


@add_integral.register(PowerPieces)
@kernel
def _add_integral(state: PowerPieces, a: float, b: float, times: float, out: Floats) -> None:
    last = locate(state.locator, b)
    for row in range(locate(state.locator, a), last + 1):
        end = b if row == last else state.x[row + 1 - state.backward]
        if state.order == 4:  # a constant order unrolls
            for column in range(out.size if end > a else 0):
                out[column] += times * _integral(state, 4, row, a, end, column)
        else:
            for column in range(out.size if end > a else 0):
                out[column] += times * _integral(state, state.order, row, a, end, column)
        a = end


@inline
def shift_origin(coef: Floats, step: float) -> None:
    """Re-expand a polynomial about `step`, in place, by repeated synthetic division. O(n^2)."""
    if step != 0.0:
        for done in range(coef.size - 1):
            for k in range(coef.size - 2, done - 1, -1):
                coef[k] = fma(coef[k + 1], step, coef[k])


@kernel
def shift_rows(table: Floats, steps: Floats) -> None:
    """Re-expand row i about steps[i]. O(size * order)."""
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            shift_origin(table[row, column], steps[row])


@inline
def _differentiate(source: Floats, order: int, nu: int, out: Floats) -> None:
    for i in range(source.size // order):
        for k in range(order - nu):
            out[i * (order - nu) + k] = source[i * order + k + nu] * falling(k + nu, nu)


@kernel
def differentiate_table(table: Floats, nu: int, out: Floats) -> None:
    """out[..., k] = table[..., k + nu] * (k + nu)! / k!. O(size)."""
    source, target = window(table, 0, table.size), window(out, 0, out.size)
    if table.shape[2] == 4 and nu == 1:  # constant orders unroll
        _differentiate(source, 4, 1, target)
    elif table.shape[2] == 4 and nu == 2:
        _differentiate(source, 4, 2, target)
    else:
        _differentiate(source, table.shape[2], nu, target)


@inline
def _integrate(state: PowerPieces, order: int, from_top: bool, out: Floats) -> None:
    x, table, n = state.x, state.table, state.x.size
    for step in range(n):
        row = n - 1 - step if from_top else step
        low, before = (row, row + 1) if from_top else (row - 1, row - 1)
        for column in range(table.shape[1]):
            total = out[before, column, 0] if step else 0.0
            if step > 0 and x[low] < x[low + 1]:
                area = _integral(state, order, low + state.backward, x[low], x[low + 1], column)
                total += -area if from_top else area
            out[row, column, 0] = total
            for k in range(order):
                out[row, column, k + 1] = table[row, column, k] / (k + 1)


@kernel
def integrate_table(state: PowerPieces, from_top: bool, out: Floats) -> None:
    """The continuous antiderivative that is zero at the bottom, or top, of the domain. O(size)."""
    if state.order == 4:
        _integrate(state, 4, from_top, out)
    else:
        _integrate(state, state.order, from_top, out)


@kernel
def squared_curvature(state: PowerPieces, rule: Floats, totals: Floats) -> None:
    """Add the integral of p''^2 by a Gauss rule on [0, 1]. Complex parts share a total. O(size)."""
    x, columns = state.x, state.table.shape[1]
    for i in range(x.size - 1):
        row = i + state.backward
        width = x[i + 1 - state.backward] - x[row]
        for column in range(columns):
            for j in range(rule.shape[1]):
                bend = horner(
                    state.table, row, (columns, column, state.order), 2, width * rule[0, j]
                )
                totals[column * totals.size // columns] += abs(width) * rule[1, j] * bend * bend
