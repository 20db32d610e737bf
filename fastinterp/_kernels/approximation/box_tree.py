"""A box in two or three dimensions, halved again and again, with a polynomial on each leaf.

A leaf's coefficients are rows of four, for the low and then for the high powers of the last
coordinate. In 2-D each half has a row for each power of the first. In 3-D it has one for each pair
of powers of the first two whose sum is below 8, or below 4 in the second half. Coordinates run from
-1 to 1 on a leaf. A value costs 16 or 46 vector operations, after a search that is mostly O(1).
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import any_of, as_floats, either, fma, guess_index, likely, spread, sum_of
from ..._compiler.memory import (
    WIDTH,
    gather,
    load,
    load_columns,
    prefetch,
    row_of,
    stack,
    store,
    window,
)
from ..frame import DONE
from ..multivariate import slope_place
from ..protocol import BLOCK, Floats, Indices
from ..rules import CLAMP, EXTEND, RAISE
from ..scattered.protocol import register_scheme
from ..tiles import run_of

ORDER = 8
_POWERS = 3 * ORDER
_PLACES, _TERMS = 3 * BLOCK, ORDER * BLOCK
_CACHED = 2**18  # coefficients that the processor finds soon enough unasked
_CLEAR = 2.0 - 1e-15  # of a leaf's far side, whatever the rounding


class BoxTree(NamedTuple):
    links: Indices  # for each node: 4 * its first child + its axis, or the complement of its leaf
    cuts: Floats  # for each first child, where its sibling begins
    raster: Indices  # for each cell, the link of the last node that holds it all
    shape: Indices
    box: Floats  # rows of the low ends, the high ends, and the raster's cells a unit
    frames: Floats  # for each leaf and axis: the low end, and 2 / the width
    coef: Floats  # (leaves, columns, terms)
    rule: int
    pair: int


@inline
def term_count(d: int) -> int:
    return 64 if d == 2 else 184


@inline
def _descend(state: BoxTree, link: int, x: Floats) -> int:
    while link >= 0:
        first = link >> 2
        link = state.links[first + (x[link & 3] >= state.cuts[first])]
    return ~link


@inline
def _cell(state: BoxTree, x: Floats) -> int:
    cell = 0
    for k in range(x.size):
        position = (x[k] - state.box[0, k]) * state.box[2, k]
        cell = cell * state.shape[k] + guess_index(position, state.shape[k] - 1)
    return cell


@inline
def _row_sum(coef: Floats, first: int, count: int, t: float) -> Any:
    total = load(coef, (first + count - 1) * 4, 4)
    for j in range(count - 2, -1, -1):
        total = fma(total, t, load(coef, (first + j) * 4, 4))
    return total


@inline
def _four_runs(coef: Floats, first: int, count: int, t: Floats) -> Any:
    """For four powers of t[0], the first of which has `count` rows, and each next one fewer."""
    a, b = _row_sum(coef, first, count, t[1]), _row_sum(coef, first + count, count - 1, t[1])
    c = _row_sum(coef, first + 2 * count - 1, count - 2, t[1])
    d = _row_sum(coef, first + 3 * count - 3, count - 3, t[1])
    return fma(fma(fma(d, t[0], c), t[0], b), t[0], a)


@inline
def _last_powers(coef: Floats, t: Floats, terms: Floats) -> None:
    """The coefficients that are left for the last coordinate."""
    if t.size == 2:
        low, high = _row_sum(coef, 0, 8, t[0]), _row_sum(coef, 8, 8, t[0])
    else:
        fourth = (t[0] * t[0]) * (t[0] * t[0])
        low = fma(_four_runs(coef, 26, 4, t), fourth, _four_runs(coef, 0, 8, t))
        high = _four_runs(coef, 36, 4, t)
    store(terms, 0, low)
    store(terms, 4, high)


@inline
def _polynomial(coef: Floats, t: Floats) -> float:
    terms, total = stack(ORDER, np.float64), 0.0
    _last_powers(coef, t, terms)
    for j in range(ORDER - 1, -1, -1):
        total = fma(total, t[t.size - 1], terms[j])
    return total


@inline
def _slope(coef: Floats, t: Floats, axis: int) -> float:
    d, powers, total, row = t.size, stack(_POWERS, np.float64), 0.0, 0
    for k in range(d):
        power = 1.0
        for j in range(ORDER):
            powers[k * ORDER + j] = power * j if k == axis else power
            power = power * t[k] if j or k != axis else power
    for half in range(2):
        part, size = spread(0.0, load(coef, 0, 4)), 4 if d == 3 and half else ORDER
        for i in range(size):
            for j in range(1 if d == 2 else size - i):
                weight = powers[i] if d == 2 else powers[i] * powers[ORDER + j]
                part, row = fma(load(coef, row * 4, 4), weight, part), row + 1
        total += sum_of(part * load(powers, (d - 1) * ORDER + 4 * half, 4))
    return total


@kernel(small=True)
def _careful(state: BoxTree, x: Floats, slopes: bool, row: Floats) -> None:
    """Any point under any rule."""
    d, (_, columns, length), usable = x.size, state.coef.shape, True
    at, t = window(stack(3, np.float64), 0, d), window(stack(3, np.float64), 0, d)
    for k in range(d):
        at[k] = min(max(x[k], state.box[0, k]), state.box[1, k])
        usable &= x[k] == x[k] and (at[k] == x[k] or state.rule == CLAMP or state.rule == EXTEND)
    leaf = _descend(state, state.links[0], at)
    for k in range(d):
        offset = (x[k] if state.rule == EXTEND else at[k]) - state.frames[leaf, k, 0]
        t[k] = offset * state.frames[leaf, k, 1] - 1.0
    for column in range(columns):
        coef = row_of(state.coef, leaf * columns + column, length)
        if not slopes:
            row[column] = _polynomial(coef, t) if usable else np.nan
        for k in range(d if slopes else 0):
            slope = _slope(coef, t, k) * state.frames[leaf, k, 1]
            slope = 0.0 if state.rule == CLAMP and at[k] != x[k] else slope
            row[slope_place(state.pair, d, column, k)] = slope if usable else np.nan


@inline
def _place(frames: Floats, leaf: int, x: Floats, t: Floats) -> bool:
    """False if the point may not be in this leaf."""
    frame, inside = row_of(frames, leaf, 2 * x.size), True
    for k in range(x.size):
        offset = (x[k] - frame[2 * k]) * frame[2 * k + 1]
        inside, t[k] = inside & (offset >= 0.0) & (offset < _CLEAR), offset - 1.0
    return inside


@inline
def _leaf_slopes(state: BoxTree, leaf: int, t: Floats, row: Floats) -> None:
    d, (_, columns, length) = t.size, state.coef.shape
    for column in range(columns):
        coef, rates = row_of(state.coef, leaf * columns + column, length), state.frames[leaf]
        row[slope_place(state.pair, d, column, 0)] = _slope(coef, t, 0) * rates[0, 1]
        row[slope_place(state.pair, d, column, 1)] = _slope(coef, t, 1) * rates[1, 1]
        if d == 3:
            row[slope_place(state.pair, d, column, 2)] = _slope(coef, t, 2) * rates[2, 1]


@kernel
def _gradient(state: BoxTree, x: Floats, row: Floats) -> None:
    """The gradient at one point. With a constant count of axes, the sums are unrolled."""
    leaf, t = _descend(state, state.raster[_cell(state, x)], x), stack(3, np.float64)
    if not likely(_place(state.frames, leaf, x, t)):
        _careful(state, x, True, row)
    elif x.size == 2:
        _leaf_slopes(state, leaf, window(t, 0, 2), row)
    else:
        _leaf_slopes(state, leaf, t, row)


@inline
def _point(state: BoxTree, x: Floats, slopes: bool, row: Floats) -> None:
    if slopes:
        _gradient(state, x, row)
        return
    leaf = _descend(state, state.raster[_cell(state, x)], x)
    t = window(stack(3, np.float64), 0, x.size)
    if not likely(_place(state.frames, leaf, x, t)):
        _careful(state, x, False, row)
        return
    for column in range(row.size):
        row[column] = _polynomial(
            row_of(state.coef, leaf * row.size + column, term_count(x.size)), t
        )


@inline
def _block(state: BoxTree, d: int, width: int, xs: Floats, out: Floats) -> None:
    """The points that the raster leaves open all take a step before any takes the next."""
    links, waiting, count, size = stack(BLOCK, np.int32), stack(BLOCK, np.uint32), 0, xs.size // d
    whole, box, shape = size - size % WIDTH if d == 2 else 0, state.box, state.shape
    for i in range(0, whole, WIDTH):
        across, up = load_columns(xs, 2 * i, (0, 0))
        line = as_floats(guess_index((across - box[0, 0]) * box[2, 0], shape[0] - 1))
        store(
            links,
            i,
            guess_index(fma(line, shape[1], (up - box[0, 1]) * box[2, 1]), state.raster.size - 1),
        )
    for i in range(whole, size):
        links[i] = _cell(state, row_of(xs, i, d))
    for i in range(size):
        links[i] = state.raster[links[i]]
    for i in range(size, size + -size % WIDTH):
        links[i] = -1
    for start in range(0, size, WIDTH):
        for i in range(
            start, min(start + WIDTH, size) if any_of(load(links, start, WIDTH) >= 0.0) else 0
        ):
            waiting[count] = i
            count += links[i] >= 0
    while count:
        active, count = count, 0
        for place in range(active):
            i = waiting[place]
            first, x = links[i] >> 2, row_of(xs, i, d)[links[i] & 3]
            links[i], waiting[count] = state.links[first + either(x >= state.cuts[first], 1, 0)], i
            count += links[i] >= 0
    places, terms, results = (
        stack(_PLACES, np.float64),
        stack(_TERMS, np.float64),
        stack(BLOCK, np.float64),
    )
    inside, length = True, term_count(d)
    for i in range(size):
        inside &= _place(state.frames, ~links[i], row_of(xs, i, d), row_of(places, i, d))
    for column in range(width):
        for i in range(size):
            for line in range(0, length if state.coef.size > _CACHED else 0, 8):
                prefetch(
                    state.coef, (~links[min(i + 4, size - 1)] * width + column) * length + line
                )
            coef = row_of(state.coef, ~links[i] * width + column, length)
            _last_powers(coef, row_of(places, i, d), row_of(terms, i, ORDER))
        for i in range(0, size, WIDTH):
            rows = run_of(i)
            t, own = (
                gather(places, rows, d, d - 1, 1)[0],
                gather(terms, rows, ORDER, 0, 4) + gather(terms, rows, ORDER, 4, 4),
            )
            total = spread(0.0, t)
            for j in range(ORDER - 1, -1, -1):
                total = fma(total, t, own[j])
            store(results, i, total)
        for i in range(size):
            out[i * width + column] = results[i]
    for i in range(0 if inside else size):
        if not _place(state.frames, ~links[i], row_of(xs, i, d), row_of(places, i, d)):
            _careful(state, row_of(xs, i, d), False, row_of(out, i, width))


@kernel
def _points(state: BoxTree, xs: Floats, slopes: bool, out: Floats) -> None:
    (m, d), width = xs.shape, out.shape[1]
    for i in range(m if slopes else 0):
        _gradient(state, row_of(xs, i, d), row_of(out, i, width))
    for start in range(0, 0 if slopes else m, BLOCK):
        count = min(BLOCK, m - start)
        points, rows = window(xs, start * d, count * d), window(out, start * width, count * width)
        if d == 2 and width == 1:
            _block(state, 2, 1, points, rows)
        elif d == 2:
            _block(state, 2, width, points, rows)
        else:
            _block(state, 3, width, points, rows)


@inline
def _is_refused(state: BoxTree, x: Floats) -> bool:
    refused = False
    for k in range(x.size if state.rule == RAISE else 0):
        refused |= (x[k] < state.box[0, k]) | (x[k] > state.box[1, k])
    return refused


@inline
def _checked_point(state: BoxTree, x: Floats, slopes: bool, row: Floats) -> bool:
    _point(state, x, slopes, row)
    return not _is_refused(state, x)


@inline
def _checked_points(state: BoxTree, xs: Floats, slopes: bool, out: Floats) -> int:
    for i in range(len(xs) if state.rule == RAISE else 0):
        if _is_refused(state, row_of(xs, i, xs.shape[1])):
            return i
    _points(state, xs, slopes, out)
    return DONE


register_scheme(BoxTree, _checked_point, _checked_points, refuses=True)
