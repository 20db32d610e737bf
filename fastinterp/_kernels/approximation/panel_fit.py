"""Fitting a polynomial to each panel of a function, and measuring it where it was not fitted."""

import numpy as np

from ..._compiler.jit import kernel
from ..._compiler.lanes import fma
from ..._compiler.memory import stack
from ..protocol import Floats

CHECKS = 2  # points between each two nodes
_ROOM = 16


@kernel
def fit_panels(
    x: Floats, f: Floats, atol: float, rtol: float, coef: Floats, misses: Floats
) -> None:
    """Interpolate every (CHECKS + 1)-th sample of each row, in powers of x - x[row, 0].

    misses[row] is the largest error at the samples, and that over the least tolerance on the
    panel. Nodes that rounding has merged count once, and powers that would
    leave the range of floats are left out. O(degree^2) a panel.
    """
    nodes, terms = stack(_ROOM, np.float64), stack(_ROOM, np.float64)
    for row in range(x.shape[0]):
        origin, width, n = x[row, 0], x[row, x.shape[1] - 1] - x[row, 0], 0
        for j in range(0, x.shape[1], CHECKS + 1):
            u = (x[row, j] - origin) / width if j else 0.0
            if n == 0 or u > nodes[n - 1]:
                nodes[n], terms[n] = u, f[row, j]
                n += 1
        for k in range(1, n):
            for j in range(n - 1, k - 1, -1):
                terms[j] = (terms[j] - terms[j - 1]) / (nodes[j] - nodes[j - k])
        while n > 1 and not 1e-300 < abs(terms[n - 1]) / width ** (n - 1) < 1e300:
            n -= 1
        for k in range(n - 2, 0, -1):
            for j in range(k, n - 1):
                terms[j] = fma(-nodes[k], terms[j + 1], terms[j])
        for k in range(coef.shape[1]):
            coef[row, k] = terms[k] if k < n else 0.0
            for _ in range(k if k < n else 0):
                coef[row, k] /= width
        worst, lowest, highest = 0.0, np.inf, -np.inf
        for j in range(x.shape[1]):
            value = 0.0
            for k in range(n - 1, -1, -1):
                value = fma(value, x[row, j] - origin, coef[row, k])
            error = abs(value - f[row, j])
            worst = max(worst, error) if error == error else np.inf
            lowest, highest = min(lowest, f[row, j]), max(highest, f[row, j])
        allowed = atol + rtol * max(lowest, -highest, 0.0)
        misses[row, 0], misses[row, 1] = worst, worst / allowed if worst else 0.0
