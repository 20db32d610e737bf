"""Calculus and knot insertion on the coefficients c, of shape (count, columns). Each is O(size)."""

from ..._compiler.jit import kernel
from ..._compiler.memory import window
from ..protocol import Floats


@kernel
def differentiate_coefficients(t: Floats, c: Floats, k: int, out: Floats) -> None:
    """k (c[j + 1] - c[j]) / (t[j + k + 1] - t[j + 1]), or 0 for a B-spline of no width."""
    if c.shape[1] == 1:
        source, target = window(c, 0, c.size), window(out, 0, out.size)
        for j in range(t.size - k - 2):
            width = t[j + k + 1] - t[j + 1]
            target[j] = (source[j + 1] - source[j]) * k / width if width > 0.0 else 0.0
        return
    for j in range(t.size - k - 2):
        width = t[j + k + 1] - t[j + 1]
        for column in range(c.shape[1] if width > 0.0 else 0):
            out[j, column] = (c[j + 1, column] - c[j, column]) * k / width


@kernel
def integrate_coefficients(t: Floats, c: Floats, k: int, out: Floats) -> None:
    """The running sum of c[j] (t[j + k + 1] - t[j]) / (k + 1), held once it is complete."""
    for j in range(out.shape[0] - 1):
        for column in range(c.shape[1]):
            area = c[j, column] * (t[j + k + 1] - t[j]) / (k + 1) if j < t.size - k - 1 else 0.0
            out[j + 1, column] = out[j, column] + area


@kernel
def refine_coefficients(t: Floats, c: Floats, k: int, x: float, out: Floats) -> None:
    """Boehm's rule for a knot x: a c[j] + (1 - a) c[j - 1], a = (x - t[j]) / (t[j+k] - t[j])."""
    n = t.size - k - 1
    for j in range(n + 1):
        share = 0.0 if x <= t[j] else (1.0 if x >= t[j + k] else (x - t[j]) / (t[j + k] - t[j]))
        share = 1.0 if k == 0 and j == 0 else share
        for column in range(c.shape[1]):
            here, before = c[min(j, n - 1), column], c[max(j - 1, 0), column]
            out[j, column] = here if share == 1.0 else before + share * (here - before)


@kernel
def periodic_knots(x: Floats, k: int, t: Floats) -> None:
    """Knots at the data, or for even k between them, continued periodically k places each way."""
    m, period = x.size - 1, x[-1] - x[0]
    for i in range(m + 1):
        t[k + i] = x[i] - 0.5 * (x[i] - x[i - 1]) if k % 2 == 0 and 0 < i < m else x[i]
    for i in range(1, k + 1):
        t[k - i], t[k + m + i] = t[k + m - i] - period, t[k + i] + period


@kernel
def clamped_knots(x: Floats, k: int, skip: int, t: Floats) -> None:
    """Each end k + 1 times, and between them x without `skip` points at each end. For an even k
    with points to skip, the midpoints of x instead."""
    for i in range(k + 1):
        t[i], t[t.size - 1 - i] = x[0], x[x.size - 1]
    for i in range(t.size - 2 * k - 2):
        j = i + max(skip, 1)
        t[k + 1 + i] = x[j] + 0.5 * (x[j + 1] - x[j]) if skip and k % 2 == 0 else x[j]
