"""Relative error through the zeros of f.

It is bounded only if p has the same zeros. So p is their product z times some q, and its
relative error is that of q against f / z, which has none.
"""

import numpy as np

from .._core.inputs.functions import Sampler
from .._kernels.approximation.levelled import ODD
from .._kernels.polynomial.clenshaw import ChebyshevSeries, times_line
from .._kernels.protocol import EPS, Floats
from ..polynomial.nodes import chebyshev_points

_GRID = 4097


def _bisected(f: Sampler, a: Floats, b: Floats) -> Floats:
    """The float nearest to the sign change in each bracket."""
    negative = f(a) < 0
    for _ in range(80):
        middle = 0.5 * a + 0.5 * b
        same = (f(middle) < 0) == negative
        a, b = np.where(same, middle, a), np.where(same, b, middle)
    return np.where(np.abs(f(a)) <= np.abs(f(b)), a, b)


def _touching(f: Sampler, a: float, b: float) -> list[float]:
    """The place of the least |f| in (a, b), if f touches zero there."""
    size, x = np.abs(f(np.array([a, b]))).max(), np.array([a, b])
    for _ in range(6):
        x = np.linspace(x[0], x[-1], 33)
        values = np.abs(f(x))
        least = np.flatnonzero(values == values.min())
        place, x = x[least].mean(), x[[max(least[0] - 1, 0), min(least[-1] + 1, 32)]]
        if values.min() > 0.01 * size:
            return []
    return [place] if values.min() <= 1e-13 * size else []


def _order(f: Sampler, zero: float, step: float) -> int:
    """How many times f vanishes there, or 0 if that is no whole number."""
    near, far = np.abs(f(zero + np.array([step, 2 * step])))
    order = np.log2(far / near) if near and far else 0.0
    return round(order) if abs(order - round(order)) < 0.05 else 0


def shared_zeros(f: Sampler, low: float, high: float, parity: int) -> Floats:
    """The zeros of f in [low, high], each as often as it counts, and with a parity their mirror
    images. One zero of an odd f at 0 is left out, as every odd polynomial has it."""
    low = 0.0 if parity == ODD and low <= 2.0**-30 * high else low
    x = chebyshev_points(_GRID, (low, high))
    if low < 0.0 < high:
        x[1 + np.abs(x[1:-1]).argmin()] = 0.0
    values = f(x)
    sizes, signs = np.abs(values), np.sign(values)
    for end, inner in (0, 1), (-1, -2):  # as for sin at the float nearest to pi
        if sizes[end] * abs(x[inner] - x[end]) <= 4 * EPS * abs(x[end]) * sizes[inner]:
            signs[end] = 0.0
    found = x[signs == 0].tolist()
    if (changes := np.flatnonzero(signs[1:] * signs[:-1] < 0)).size:
        found += _bisected(f, x[changes], x[changes + 1]).tolist()
    steady = (signs[1:-1] * signs[:-2] > 0) & (signs[1:-1] * signs[2:] > 0)
    dips = steady & (sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:])
    for i in np.flatnonzero(dips & (4 * sizes[1:-1] < np.maximum(sizes[:-2], sizes[2:]))):
        found += _touching(f, x[i], x[i + 2])
    zeros: list[float] = []
    for zero in sorted(found):
        step = (high - low) / _GRID * (1 if zero - low < high - zero else -1)
        order = _order(f, zero, step) or _order(f, zero, step / 100)
        if order < 1:
            raise ValueError(
                f"weight='relative' needs a polynomial to share each zero of f, and none vanishes "
                f"as f does at x = {zero:.15g}"
            )
        zeros += [zero] * order if not parity else [zero, -zero] * (order if zero else order // 2)
    return np.array(zeros)


def deflated(f: Sampler, zeros: Floats, low: float, high: float) -> Sampler:
    """f over the product of (x - zero) / (high - low)."""
    if not zeros.size:
        return f

    def quotient(x: Floats) -> Floats:
        factors = (np.reshape(x, (-1, 1)) - zeros) / (high - low)
        return (f(np.ravel(x)) / factors.prod(axis=1)).reshape(np.shape(x))

    result = Sampler(quotient, (low, high))
    result.look_for_gaps(*zeros[(low <= zeros) & (zeros <= high)])
    return result


def inflated(series: ChebyshevSeries, zeros: Floats, span: float) -> Floats:
    """The coefficients of the series times the product of (x - zero) / span."""
    n = len(series.coef)
    coef, half = (
        np.vstack((series.coef, np.zeros((zeros.size, 1)))),
        0.5 * (series.high - series.low),
    )
    for count, zero in enumerate(zeros.tolist(), n):
        times_line(coef, count, 0, half / span, (series.low + half - zero) / span)
    return coef
