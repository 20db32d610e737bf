"""The Lagrange basis: its values, its derivatives, and the maxima that judge a set of nodes."""

from typing import Any

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import split_exponent, spread, where
from ..._compiler.memory import WIDTH, load, store
from ..protocol import Floats
from .weights import cardinal_value

_GOLDEN = 0.3819660112501051  # (3 - sqrt 5) / 2


@kernel
def fill_basis(x: Floats, weights: Floats, at: Floats, out: Floats) -> None:
    """l_j(t) = l_i(t) (w_j / w_i) (t - x_i) / (t - x_j), from the nearest node i. O(n) a point."""
    for row in range(at.size):
        t, i = at[row], 0
        for j in range(x.size):
            i = j if abs(t - x[j]) < abs(t - x[i]) else i
        own = cardinal_value(x, i, t) + (0.0 if t == t else t)
        for j in range(x.size):
            ratio = (t - x[i]) / (t - x[j]) if abs(t) < np.inf else 1.0
            out[row, j] = own * (weights[j] / weights[i] * ratio) if t != x[i] else 0.0
        out[row, i] = own


@kernel
def fill_differentiation(x: Floats, weights: Floats, nu: int, out: Floats) -> None:
    """D(m)[i, j] = m (w_j / w_i D(m-1)[i, i] - D(m-1)[i, j]) / (x_i - x_j), from the identity.

    The diagonal makes each row sum to zero. O(n^2 nu).
    """
    for i in range(x.size):
        row, diagonal = out[i], 1.0
        for m in range(1, nu + 1):
            total, share = 0.0, diagonal / weights[i]
            for j in range(x.size):
                row[j] = m * (weights[j] * share - row[j]) / (x[i] - x[j]) if j != i else 0.0
                total += row[j]
            diagonal = -total
        row[i] = diagonal


@inline
def _height(u: Floats, weights: Floats, t: Any) -> Any:
    """e + m - 1, which rises with m 2^e = |prod(t - u_j)|, times sum|w_j / (t - u_j)| if any."""
    mantissa, exponent = spread(1.0, t), spread(0.0, t)
    total = spread(0.0 if weights.size else 1.0, t)
    for j in range(u.size):
        distance = abs(t - u[j])
        mantissa, shift = split_exponent(mantissa * distance)
        exponent += where(distance == 0.0, -np.inf, shift)
        if weights.size:
            total += abs(weights[j]) / distance
    mantissa, shift = split_exponent(mantissa * total)
    return exponent + shift + (mantissa - 1.0)


@kernel
def peak_heights(u: Floats, weights: Floats, lower: Floats, upper: Floats) -> None:
    """Overwrite `lower` with the greatest `_height` in each bracket, by golden section. O(n^2).

    There is one peak between neighbouring nodes. The count of brackets is a multiple of WIDTH.
    """
    for i in range(0, lower.size, WIDTH):
        a, b = load(lower, i, WIDTH), load(upper, i, WIDTH)
        inner = a + _GOLDEN * (b - a)
        best = _height(u, weights, inner)
        for _ in range(32):  # the height errs by the square of the last bracket
            trial = inner + _GOLDEN * (b - inner)
            height = _height(u, weights, trial)
            better = height > best
            a, b = where(better, inner, trial), where(better, b, a)
            inner, best = where(better, trial, inner), where(better, height, best)
        store(lower, i, best)
