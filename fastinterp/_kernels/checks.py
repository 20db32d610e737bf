"""Scans for bad input. Each is O(n), and returns the first offender or -1."""

from .._compiler.jit import kernel
from .protocol import Floats


@kernel
def first_nonfinite(values: Floats) -> int:
    clean = True
    for i in range(values.size):
        clean &= values[i] - values[i] == 0.0
    if not clean:
        for i in range(values.size):
            if values[i] - values[i] != 0.0:
                return i
    return -1


@kernel
def first_disorder(x: Floats, sign: float, repeats: int) -> int:
    """The first i at which sign * x falls, is NaN, or has stood still more than `repeats` times."""
    clean = True
    for i in range(x.size - 1):
        clean &= sign * x[i + 1] > sign * x[i]
    if not clean:
        for i in range(1, x.size):
            if not sign * x[i] >= sign * x[i - 1] or (i > repeats and x[i] == x[i - 1 - repeats]):
                return i
    return -1


@kernel
def first_outside(xs: Floats, low: float, high: float) -> int:
    """NaN does not count as outside."""
    found = False
    for i in range(xs.size):
        found |= (xs[i] < low) | (xs[i] > high)
    if found:
        for i in range(xs.size):
            if xs[i] < low or xs[i] > high:
                return i
    return -1
