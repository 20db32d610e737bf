"""Fitting a polynomial to each panel of a function, and measuring it where it was not fitted."""

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma
from ..._compiler.memory import stack
from ..protocol import EPS, Floats, Indices

CHECKS = 2  # points between each two nodes
_ROOM = 16
_LEAST = 64 * 5e-324  # the least tolerance, as values this small have few digits


@inline
def _fits(term: float, width: float, power: int, size: float) -> bool:
    """Whether term / width^power is a float, or near enough for values of this size."""
    coefficient = abs(term)
    lost = 5e-324
    for _ in range(power):
        coefficient, lost = coefficient / width, lost * width
    return coefficient < 1e306 and (coefficient > 1e-307 or lost <= EPS * size + _LEAST / 8)


@inline
def _powers(x: Floats, f: Floats, order: Indices, coef: Floats) -> None:
    """Newton's form on spread-out nodes first, so that it can lose terms that leave the floats."""
    nodes, terms = stack(_ROOM, np.float64), stack(_ROOM, np.float64)
    width, size, n = x[x.size - 1] - x[0], 0.0, 0
    for node in order:
        j = node * (CHECKS + 1)
        u, fresh = (x[j] - x[0]) / width if width else 0.0, True
        for k in range(n):
            fresh &= u != nodes[k]
        if fresh:
            nodes[n], terms[n], size = u, f[j], max(size, abs(f[j]))
            n += 1
    for k in range(1, n):
        for j in range(n - 1, k - 1, -1):
            terms[j] = (terms[j] - terms[j - 1]) / (nodes[j] - nodes[j - k])
    while n > 1 and not (terms[n - 1] != 0.0 and _fits(terms[n - 1], width, n - 1, size)):
        n -= 1
    for k in range(n - 2, 0, -1):
        for j in range(k, n - 1):
            terms[j] = fma(-nodes[k], terms[j + 1], terms[j])
    for k in range(coef.size):
        coef[k] = terms[k] if k < n else 0.0
        for _ in range(k if k < n else 0):
            coef[k] /= width


@inline
def _measure(x: Floats, f: Floats, coef: Floats, errors: Floats) -> float:
    worst = 0.0
    for j in range(x.size):
        value = 0.0
        for k in range(coef.size - 1, -1, -1):
            value = fma(value, x[j] - x[0], coef[k])
        errors[j] = value - f[j]
        worst = max(worst, abs(errors[j])) if errors[j] == errors[j] else np.inf
    return worst


@inline
def _dips(f: Floats, errors: Floats) -> bool:
    """Whether the error is half as large as f at some sample inside."""
    found = False
    for j in range(1, f.size - 1):
        found |= abs(errors[j]) > 0.5 * abs(f[j])
    return found


@kernel(small=True)
def fit_panels(
    x: Floats,
    f: Floats,
    order: Indices,
    atol: float,
    rtol: float,
    coef: Floats,
    errors: Floats,
    misses: Floats,
) -> None:
    """Interpolate every (CHECKS + 1)-th sample of each row, in powers of x - x[row, 0].

    The nodes enter in this `order`. misses[row] is the largest error at the samples, and the
    least tolerance on the panel. Where f is smaller than that error but keeps its sign, the
    fit is the chord, which keeps it too. O(degree^2) a panel.
    """
    for row in range(x.shape[0]):
        _powers(x[row], f[row], order, coef[row])
        worst, lowest, highest = _measure(x[row], f[row], coef[row], errors[row]), np.inf, -np.inf
        for value in f[row]:
            lowest, highest = min(lowest, value), max(highest, value)
        least = max(lowest, -highest, 0.0)
        allowed = max(atol + rtol * least, _LEAST)
        if (lowest >= 0.0 or highest <= 0.0) and _dips(f[row], errors[row]) and worst < allowed:
            _powers(x[row], f[row], order[:2], coef[row])
            worst = _measure(x[row], f[row], coef[row], errors[row])
        misses[row, 0], misses[row, 1] = worst, allowed
