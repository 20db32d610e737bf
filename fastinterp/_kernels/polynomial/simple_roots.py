"""The roots of a short Chebyshev series, where they are simple and well apart.

In the angle a of t = -cos a, the second derivative is at most M = sum k^2 |c[k]|. So a step of
h has no root if both ends exceed M h^2 / 8 with one sign, and exactly one if they differ in
sign by more than M h^2. The march halves its step until one of those holds. O(degree^2).
"""

import math

from ..._compiler.jit import inline, kernel
from ..protocol import EPS, Floats
from .clenshaw import clenshaw


@inline
def _refine(coef: Floats, a: float, b: float, at_a: float, at_b: float) -> float:
    """False position, which halves the value at an end that stays (the Illinois rule)."""
    t = a
    for _ in range(60):
        last, t = t, b - at_b * (b - a) / (at_b - at_a)
        value = clenshaw(coef, t, 0)
        if value == 0.0 or abs(t - last) <= EPS * abs(t):
            break
        a, at_a = (b, at_b) if (value < 0.0) != (at_b < 0.0) else (a, 0.5 * at_a)
        b, at_b = t, value
    return t


@kernel(small=True)
def simple_roots(coef: Floats, noise: float, roots: Floats) -> int:
    """Write the roots in [-1, 1] and count them. Returns -1 if a value near `noise` is met, or
    the steps get short."""
    n, bend, count = len(coef), 0.0, 0
    for k in range(n):
        bend += k * k * abs(coef[k, 0])
    angle, step, start, before = 0.0, 0.7 / n, -1.0, clenshaw(coef, -1.0, 0)
    for _ in range(100 * n):
        end = 1.0 if angle + step >= math.pi else -math.cos(angle + step)
        after, room = clenshaw(coef, end, 0), bend * step * step
        if not min(abs(before), abs(after)) > 1e3 * noise:
            break
        crosses = (before < 0.0) != (after < 0.0)
        if not (abs(after - before) > room if crosses else min(abs(before), abs(after)) > room / 8):
            step *= 0.5
            continue
        if crosses:
            roots[min(count, roots.size - 1)] = _refine(coef, start, end, before, after)
            count += 1
        if end == 1.0:
            return count
        angle, step, start, before = angle + step, 1.4 * step, end, after
    return -1
