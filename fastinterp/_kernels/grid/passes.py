"""Work on a whole table, one axis at a time: arranging it, solving it, and resampling it."""

from typing import Any

import numpy as np

from ..._compiler.jit import kernel
from ..._compiler.lanes import fma
from ..._compiler.memory import stack, window
from ..linalg.banded import Band, solve_band
from ..protocol import Floats, Indices
from .axis import MOST_ORDER, Axis, careful_blend, exact_place, first_index, folded


@kernel
def fill_planes(rows: Floats, shape: Indices, reversed_axes: Indices, planes: Any) -> None:
    """Give each column of `rows` a plane, turning descending axes round. O(size * d / n)."""
    size, last = rows.shape[0], shape.size - 1
    n = shape[last]
    for line in range(size // n):
        rest, target, stride = line, 0, n
        for k in range(last - 1, -1, -1):
            rest, i = divmod(rest, shape[k])
            target += (shape[k] - 1 - i if reversed_axes[k] else i) * stride
            stride *= shape[k]
        for column in range(rows.shape[1]):
            for i in range(n):
                at = target + (n - 1 - i if reversed_axes[last] else i)
                planes[column * size + at] = rows[line * n + i, column]


@kernel
def solve_along(band: Band, table: Floats) -> None:
    """Solve along the middle axis of a table of shape (outer, n, inner). O(size * order)."""
    for outer in range(table.shape[0]):
        solve_band(band, table[outer])


@kernel
def fill_axis_weights(
    axis: Axis, xs: Floats, nu: int, stencil: Any, firsts: Indices, rules: Indices, weights: Floats
) -> None:
    """For each x: its first coefficient, the rule that holds there, and the weights."""
    unit = window(stack(MOST_ORDER, np.float64), 0, len(stencil))
    for i in range(xs.size):
        x, rules[i] = folded(axis, xs[i])
        cell, u = exact_place(axis, x)
        firsts[i] = first_index(axis, cell, u, stencil)
        for j in range(unit.size):
            for m in range(unit.size):
                unit[m] = m == j
            weights[i, j] = careful_blend(axis, x, nu, stencil, unit) if x == x else x


@kernel
def resample_along(table: Any, firsts: Indices, weights: Floats, out: Floats) -> None:
    """out[:, i] = sum of weights[i, j] * table[:, firsts[i] + j]. O(out.size * order).

    A value of no weight is left out, since it may be NaN.
    """
    last, inner = table.shape[1] - 1, table.shape[2]
    for outer in range(table.shape[0]):
        for i in range(firsts.size):
            total = 0.0
            for k in range(inner):
                out[outer, i, k] = 0.0
            for j in range(weights.shape[1]):
                weight, row = weights[i, j], min(firsts[i] + j, last)
                if weight != 0.0 and inner == 1:
                    total = out[outer, i, 0] = fma(weight, table[outer, row, 0], total)
                elif weight != 0.0:
                    for k in range(inner):
                        out[outer, i, k] = fma(weight, table[outer, row, k], out[outer, i, k])
