"""Queries that each list the rows of their values, as scattered sites need. O(order) a query."""

from typing import NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma
from ..._compiler.memory import stack, window
from ..protocol import Floats, Indices
from .apply import pull_values, push_values


class Lists(NamedTuple):
    """A query whose first weight is NaN gives NaN. A row of no weight is never read."""

    rows: Indices  # a line for each query
    weights: Floats


@inline
def _visit(state: Lists, i: int, transposed: bool, coef: Floats, row: Floats) -> None:
    order, inner = state.rows.shape[1], row.size
    rows, weights = window(state.rows, i * order, order), window(state.weights, i * order, order)
    for column in range(0 if transposed else inner):
        row[column] = 0.0 if weights[0] == weights[0] else np.nan
    for j in range(order if weights[0] == weights[0] else 0):
        own, weight = window(coef, rows[j] * inner, inner), weights[j]
        for column in range(inner if weight != 0.0 else 0):
            if transposed:
                own[column] = fma(weight, row[column], own[column])
            else:
                row[column] = fma(weight, own[column], row[column])


@pull_values.register(Lists)
@kernel
def pull_listed(state: Lists, outer: int, inner: int, coef: Floats, out: Floats) -> None:
    total = stack(1, np.float64)
    for i in range(len(state.rows)):
        if inner == 1:  # the sum can then stay in a register
            _visit(state, i, False, coef, total)
            out[i] = total[0]
        else:
            _visit(state, i, False, coef, window(out, i * inner, inner))


@push_values.register(Lists)
@kernel
def push_listed(state: Lists, outer: int, inner: int, given: Floats, coef: Floats) -> None:
    for i in range(coef.size):
        coef[i] = 0.0
    for i in range(len(state.rows)):
        if inner == 1:
            _visit(state, i, True, coef, window(given, i, 1))
        else:
            _visit(state, i, True, coef, window(given, i * inner, inner))
