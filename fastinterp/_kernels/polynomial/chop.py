"""Deciding how many terms of a sampled Chebyshev series stand above rounding."""

import math

from ..._compiler.jit import kernel
from ..protocol import EPS, Floats

_PLATEAU = 1e-12  # a flat tail below this is taken for noise in the function
_PLATEAU_TERMS = 1024


@kernel
def needed_terms(
    x: Floats, values: Floats, coef: Floats, size: float, tol: float
) -> tuple[int, float]:
    """The terms to keep, and the error that this leaves relative to `size`. O(n).

    Terms at the level of the tail are dropped if rounding explains that level: a sample is off
    by EPS (|f| + |x f'|), and a coefficient averages n of them. Then terms are dropped while
    their sum stays within tol / 2. `values` and `coef` have one column.
    """
    n, reach = x.size, max(-x[0], x[-1])
    steepness = tail = body = 0.0
    for i in range(n - 1):
        if x[i + 1] > x[i]:
            slope = (values[i + 1] - values[i]) / size * (reach / (x[i + 1] - x[i]))
            steepness += slope * slope
    for k in range(n // 4, n):
        body = max(body, abs(coef[k]) / size)
        tail = max(tail, abs(coef[k]) / size) if 8 * k >= 7 * n else tail
    rounding = EPS * (1.0 + 3.0 * math.sqrt(steepness) / n)
    flat = n > _PLATEAU_TERMS and tail < _PLATEAU and body < 2.5 * tail
    floor = max(0.5 * EPS, 2.5 * tail) if tail <= rounding or flat else 0.0
    count, dropped = n, 0.0
    while count > 1:
        term = abs(coef[count - 1]) / size
        dropped += term if term > floor else 0.0
        if dropped > 0.5 * tol:
            break
        count -= 1
    rest, noise = 0.0, min(16.0 * max(tail, 0.5 * EPS), 64.0 * rounding) if floor else 0.0
    for k in range(count - 1, -1, -1):  # after a cliff, as a polynomial has, noise may be louder
        term = abs(coef[k]) / size
        if term > noise:
            count = k + 1 if term > 1e3 * rest else count
            break
        rest = max(rest, term)
    return count, tol + 8.0 * math.sqrt(n) * max(floor, rounding)
