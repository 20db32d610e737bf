"""Sampling a function at ever more Chebyshev points, until its series has converged."""

from collections.abc import Callable

import numpy as np

from ..._kernels.polynomial.chop import needed_terms
from ..._kernels.polynomial.clenshaw import ChebyshevSeries, fill_chebyshev_points
from ..._kernels.protocol import Floats
from ..errors import ConvergenceWarning, warn
from .basics import columns_at
from .transforms import chebyshev_transform

_FIRST, _MOST = 33, 2**16 + 1
# On no grid of Chebyshev points, so an aliased term cannot hide from them.
_PROBES = np.arange(1, 17) * (np.sqrt(5) - 1) / 2 % 1

Sample = Callable[[Floats], Floats]


def probes(low: float, high: float) -> Floats:
    return low + (high - low) * _PROBES


def misfit(coef: Floats, low: float, high: float, expected: Floats) -> float:
    """The largest error at the probes."""
    found = columns_at(ChebyshevSeries(coef, low, high), probes(low, high), coef.shape[1])
    return float(np.abs(found - expected).max(initial=0.0))


def warn_unresolved(degree: int, error: float) -> None:
    warn(
        ConvergenceWarning,
        f"f is not resolved at degree {degree}: the relative error is about {error:.0e}. "
        "For a kink or a singularity use approximate; for noise, raise tol",
    )


def _chopped(x: Floats, values: Floats, coef: Floats, size: float, tol: float) -> tuple[int, float]:
    count, allowed = 1, 0.0
    for c in range(values.shape[1]):
        own = needed_terms(x, values[:, c].copy(), coef[:, c].copy(), size, tol)
        count, allowed = max(count, own[0]), max(allowed, own[1])
    return count, allowed


def resolved_series(sample: Sample, low: float, high: float, tol: float) -> Floats:
    """The coefficients for a function that gives rows of columns. They share one scale."""
    x = np.empty(_FIRST)
    fill_chebyshev_points(2, low, high, x)
    first = sample(np.concatenate((x, probes(low, high))))
    values, expected = first[:_FIRST], first[_FIRST:]
    size = float(np.abs(first).max(initial=1e-300))
    while True:
        coef = np.empty(values.shape)
        chebyshev_transform(values, 2, coef)
        count, allowed = _chopped(x, values, coef, size, tol)
        if 4 * count <= 3 * x.size:
            kept = coef[:count].copy()
            if misfit(kept, low, high, expected) <= allowed * size:
                return kept
        if x.size == _MOST:
            tail = np.abs(coef[_MOST // 2 :]).sum(axis=0).max()
            warn_unresolved(_MOST - 1, max(tail, misfit(coef, low, high, expected)) / size)
            return coef
        x, known = np.empty(2 * x.size - 1), values
        fill_chebyshev_points(2, low, high, x)
        values = np.empty((x.size, known.shape[1]))
        values[::2], values[1::2] = known, sample(x[1::2].copy())
        size = float(np.abs(values).max(initial=size))
