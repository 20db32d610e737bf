"""A located query is a weighted sum of a few coefficients: its transpose adds to those few.

Each costs order^d a query. Values lie flat in the shape (outer, rows, inner). A coefficient of no
weight is left out, since it may be NaN.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import by_type, generic, inline, kernel
from ..._compiler.kinds import at_length
from ..._compiler.lanes import all_of, fma, likely, sum_of
from ..._compiler.memory import (
    WIDTH,
    gather,
    load,
    load_like,
    load_rows,
    prefetch,
    stack,
    store,
    window,
)
from ..protocol import Floats, Indices
from ..tiles import run_of

_AHEAD = 16  # queries


class Stencils(NamedTuple):
    """A query whose first weight is NaN gives NaN, and one whose first is infinite gives zero."""

    firsts: Indices
    weights: Floats  # flat, in the shape (queries, axes, order), or if paired (axes, queries)
    order: int
    paired: int  # 1 if the order is 2, and each first weight is the axis's total less the second
    strides: tuple[int, ...]
    totals: tuple[float, ...]


Form = tuple[int, bool, int, bool]  # order, paired, inner, transposed: constant in the usual cases


@generic
def pull_values(state: Any, outer: int, inner: int, coef: Floats, out: Floats) -> None:
    """out[:, i] = the weighted sum for query i."""


@generic
def push_values(state: Any, outer: int, inner: int, given: Floats, coef: Floats) -> None:
    """The transpose of `pull_values`."""


@inline
def _visit_row(
    strides: Any,
    state: Stencils,
    i: int,
    form: Form,
    at: int,
    weight: float,
    coef: Floats,
    row: Floats,
) -> None:
    own = window(coef, at * form[2], form[2])
    for j in range(form[2]):
        if form[3]:
            own[j] = fma(weight, row[j], own[j])
        else:
            row[j] = fma(weight, own[j], row[j])


@by_type(at_length(0, _visit_row))
@inline
def _visit(
    strides: Any,
    state: Stencils,
    i: int,
    form: Form,
    at: int,
    weight: float,
    coef: Floats,
    row: Floats,
) -> None:
    """Add to the row of query i from the coefficients on these, the last axes; or the reverse."""
    count, order = len(state.strides), form[0]
    k = count - len(strides)
    weights = (
        window(state.weights, k * state.firsts.size + i, 1)
        if form[1]
        else window(state.weights, (i * count + k) * order, order)
    )
    for j in range(order):
        own = weights[j] if not form[1] else (weights[0] if j else state.totals[k] - weights[0])
        if own != 0.0:
            _visit(strides[1:], state, i, form, at + j * strides[0], weight * own, coef, row)


@inline
def _first(state: Stencils, i: int) -> Any:
    return np.int64(state.firsts[np.uint64(i)])


@inline
def _mark(state: Stencils, i: int, form: Form) -> float:
    return window(state.weights, i if form[1] else i * len(state.strides) * form[0], 1)[0]


@inline
def _pull(state: Stencils, i: int, form: Form, coef: Floats, row: Floats) -> None:
    mark = _mark(state, i, form)
    for j in range(form[2]):
        row[j] = 0.0 if mark == mark else mark
    if abs(mark) < np.inf:
        _visit(state.strides, state, i, form, _first(state, i), 1.0, coef, row)


@inline
def _pull_all(state: Stencils, start: int, form: Form, coef: Floats, out: Floats) -> None:
    total = stack(1, np.float64)
    for i in range(start, state.firsts.size):
        if form[2] == 1:  # the sum can then stay in a register
            _pull(state, i, form, coef, total)
            out[i] = total[0]
        else:
            _pull(state, i, form, coef, window(out, i * form[2], form[2]))


@inline
def _last_pair(strides: Any, state: Stencils, i: int, rows: Any, at: int, coef: Floats) -> Any:
    return gather(coef, rows, 1, at, 2)


@by_type(at_length(1, _last_pair))
@inline
def _pairs(strides: Any, state: Stencils, i: int, rows: Any, at: int, coef: Floats) -> Any:
    """The pair along the last axis, blended along the others, for WIDTH queries."""
    k = len(state.strides) - len(strides)
    a, b = _pairs(strides[1:], state, i, rows, at, coef)
    c, d = _pairs(strides[1:], state, i, rows, at + strides[0], coef)
    u = load(state.weights, k * state.firsts.size + i, WIDTH)
    return fma(u, c, (state.totals[k] - u) * a), fma(u, d, (state.totals[k] - u) * b)


@inline
def _pull_lanes(state: Stencils, form: Form, coef: Floats, out: Floats) -> int:
    """WIDTH queries at a time, for pairs, or fours on one axis. Returns how many it did."""
    m, last = state.firsts.size, len(state.strides) - 1
    for i in range(0, m - WIDTH + 1, WIDTH):
        rows = load_rows(state.firsts, i)
        if form[1]:
            a, b = _pairs(state.strides, state, i, rows, 0, coef)
            mark, u = load(state.weights, i, WIDTH), load(state.weights, last * m + i, WIDTH)
            value = fma(u, b, (state.totals[last] - u) * a)
        else:
            (a, b, c, d), (mark, u, v, w) = (
                gather(coef, rows, 1, 0, 4),
                gather(state.weights, run_of(i), 4, 0, 4),
            )
            value = fma(w, d, fma(v, c, fma(u, b, mark * a)))
        store(out, i, value)
        if not likely(all_of((value - value == 0.0) | (mark != mark))):
            for j in range(i, i + WIDTH):
                if out[j] - out[j] != 0.0:
                    _pull(state, j, form, coef, window(out, j, 1))
    return m - m % WIDTH


@pull_values.register(Stencils)
@kernel
def pull_stencils(state: Stencils, outer: int, inner: int, coef: Floats, out: Floats) -> None:
    size, m, paired = coef.size // outer, state.firsts.size, state.paired != 0
    adjacent = inner == 1 and state.strides[len(state.strides) - 1] == 1
    for block in range(outer):
        source, target, done = (
            window(coef, block * size, size),
            window(out, block * m * inner, m * inner),
            0,
        )
        if adjacent and paired:
            done = _pull_lanes(state, (2, True, 1, False), source, target)
        elif adjacent and state.order == 4 and len(state.strides) == 1:
            done = _pull_lanes(state, (4, False, 1, False), source, target)
        if inner == 1:
            _pull_all(state, done, (state.order, paired, 1, False), source, target)
        else:
            _pull_all(state, 0, (state.order, paired, inner, False), source, target)


@inline
def _push_all(
    state: Stencils, span: tuple[int, int], form: Form, coef: Floats, given: Floats
) -> None:
    one = stack(1, np.float64)
    for i in range(span[0], span[1]):
        if abs(_mark(state, i, form)) < np.inf:
            one[0] = given[i * form[2]]
            row = one if form[2] == 1 else window(given, i * form[2], form[2])
            _visit(state.strides, state, i, form, _first(state, i), 1.0, coef, row)


@inline
def _add_pair(strides: Any, state: Stencils, i: int, at: int, weight: Any, coef: Floats) -> None:
    k, pair = len(state.strides) - 1, window(coef, at, 2)
    u = load_like(state.weights, k * state.firsts.size + i, weight)
    pair[0] += sum_of(weight * (state.totals[k] - u))
    pair[1] += sum_of(weight * u)


@by_type(at_length(1, _add_pair))
@inline
def _add_pairs(strides: Any, state: Stencils, i: int, at: int, weight: Any, coef: Floats) -> None:
    """`_visit`, transposed, for a finite weight, or for lanes of them in one cell."""
    k = len(state.strides) - len(strides)
    u = load_like(state.weights, k * state.firsts.size + i, weight)
    _add_pairs(strides[1:], state, i, at, weight * (state.totals[k] - u), coef)
    _add_pairs(strides[1:], state, i, at + strides[0], weight * u, coef)


@inline
def _in_one_cell(state: Stencils, start: int) -> bool:
    first = _first(state, start)
    return first == _first(state, start + WIDTH - 1) and all_of(
        load(state.firsts, start, WIDTH) == first
    )


@inline
def _push_pairs(state: Stencils, coef: Floats, given: Floats) -> int:
    """WIDTH queries at a time. Returns how many it did."""
    m, count = state.firsts.size, len(state.strides)
    for start in range(0, m - 2 * _AHEAD, WIDTH):
        for i in range(start + _AHEAD, start + _AHEAD + WIDTH if count > 1 else 0):
            prefetch(coef, _first(state, i))
            prefetch(coef, _first(state, i) + state.strides[max(count - 2, 0)])
        check = load(given, start, WIDTH) * load(state.weights, start, WIDTH)
        if not likely(all_of(check - check == 0.0)):
            _push_all(state, (start, start + WIDTH), (2, True, 1, True), coef, given)
        elif _in_one_cell(state, start):  # as sorted ones are, whose sums would wait for each other
            _add_pairs(
                state.strides, state, start, _first(state, start), load(given, start, WIDTH), coef
            )
        else:
            for i in range(start, start + WIDTH):
                _add_pairs(
                    state.strides, state, i, _first(state, i), load_like(given, i, 0.0), coef
                )
    return (max(m - 2 * _AHEAD, 0) + WIDTH - 1) // WIDTH * WIDTH


@push_values.register(Stencils)
@kernel
def push_stencils(state: Stencils, outer: int, inner: int, given: Floats, coef: Floats) -> None:
    size, m = coef.size // outer, state.firsts.size
    for i in range(coef.size):
        coef[i] = 0.0
    for block in range(outer):
        source, target = (
            window(given, block * m * inner, m * inner),
            window(coef, block * size, size),
        )
        if inner == 1 and state.paired:
            done = _push_pairs(state, target, source) if state.strides[-1] == 1 else 0
            _push_all(state, (done, m), (2, True, 1, True), target, source)
        elif inner == 1 and state.order == 4:
            _push_all(state, (0, m), (4, False, 1, True), target, source)
        else:
            _push_all(state, (0, m), (state.order, state.paired != 0, inner, True), target, source)
