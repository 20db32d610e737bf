"""Integrating an interpolant that is smooth between its nodes, such as a rational one."""

from typing import Any

import numpy as np

from ..._compiler.jit import kernel
from ..._compiler.memory import stack
from ..protocol import EPS, Floats
from .series import series_repair, series_value

_DEPTH = 48
_BUDGET = 2000  # halvings of one interval, which only a pole uses up


@kernel
def _gauss(state: Any, rule: Floats, a: float, b: float, column: int) -> tuple[float, float]:
    """The integral of the function and of its absolute value."""
    total = size = 0.0
    for i in range(rule.shape[1]):
        x = a + (b - a) * rule[0, i]
        value = series_value(state, x, 0, column)
        value = value if value == value else series_repair(state, x, 0, column)
        total, size = total + rule[1, i] * value, size + rule[1, i] * abs(value)
    return total * (b - a), size * (b - a)


@kernel
def adaptive_integral(state: Any, edges: Floats, rule: Floats, least: float, out: Floats) -> bool:
    """Sum a Gauss rule on [0, 1] over the intervals between `edges`, halving each until two
    levels agree. False if some never do. Values count as at least `least` in size.
    O(edges) evaluations when the function is smooth."""
    ends, settled = stack(_DEPTH, np.float64), True
    for column in range(out.size):
        total = 0.0
        for i in range(edges.size - 1):
            a, depth, halvings, scale = edges[i], 0, 0, least * (edges[i + 1] - edges[i])
            ends[0] = edges[i + 1]
            while depth >= 0:
                b = ends[depth]
                middle = 0.5 * a + 0.5 * b
                whole, size = _gauss(state, rule, a, b, column)
                halves = _gauss(state, rule, a, middle, column)[0]
                halves += _gauss(state, rule, middle, b, column)[0]
                scale, miss = max(scale, size), abs(halves - whole)
                spent = depth == _DEPTH - 1 or halvings >= _BUDGET
                if miss > 1e3 * EPS * scale and not spent:
                    depth, halvings = depth + 1, halvings + 1
                    ends[depth] = middle
                else:
                    settled &= miss <= 1e-8 * scale
                    total, a, depth = total + halves, b, depth - 1
        out[column] = total
    return settled
