"""Real roots of polynomials: eigenvalues propose them, and the polynomial itself confirms them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from .._kernels.polynomial.clenshaw import ChebyshevSeries
from .._kernels.polynomial.monomial import Powers
from .._kernels.protocol import EPS, Floats, values_at
from .._kernels.rules import EXTEND
from .nodes import chebyshev_points, require_few
from .transforms import chebyshev_transform

_DIRECT = 48  # the degree above which halving the interval is quicker than its eigenvalues
_SPLIT = -0.0047  # off centre, where roots are common
MOST_POWERS = 2000  # the companion matrix costs O(n^3)


def _at(state: Any, x: Floats, nu: int = 0) -> Floats:
    out = np.empty((x.size, 1))
    values_at(state, np.ascontiguousarray(x), nu, EXTEND, EXTEND, out)
    return out[:, 0]


def _confirm(state: Any, guesses: Floats, noise: Callable[[Floats], Floats]) -> Floats:
    """Polish the guesses, keep those where p vanishes to rounding, and merge those it cannot
    tell apart."""

    def vanishes(x: Floats) -> Any:
        return np.abs(_at(state, x)) <= noise(x) + 4 * EPS * np.abs(x * _at(state, x, 1))

    x = guesses
    with np.errstate(all="ignore"):
        clustered = vanishes(x)
        for _ in range(4):
            values = _at(state, x)
            moved = x - values / _at(state, x, 1)
            better = np.abs(_at(state, moved)) < np.abs(values)
            # The mean of a multiple root's scattered eigenvalues is better than any one of them.
            x = np.where(better & ~(clustered & (np.abs(moved - x) > 1e-10 * np.abs(x))), moved, x)
        x = np.sort(x[vanishes(x)])
        if x.size < 2:
            return x
        gaps = np.diff(x)
        joined = vanishes(x[:-1] + 0.382 * gaps) & vanishes(x[:-1] + 0.707 * gaps)
    groups = np.append(0, np.cumsum(~joined))
    return np.bincount(groups, x) / np.bincount(groups)


def _guesses(coef: Floats, a: float, b: float, noise: float, depth: int = 0) -> list[Floats]:
    """Approximate roots of a series whose [-1, 1] stands for [a, b]."""
    significant = np.flatnonzero(np.abs(coef) > noise)
    if significant.size == 0:
        return [np.array([a, 0.5 * (a + b), b])]
    coef = coef[: significant[-1] + 1]
    if abs(coef[0]) > 1.01 * np.abs(coef[1:]).sum():
        return []
    if coef.size <= _DIRECT or depth > 24:
        found = chebyshev.chebroots(coef)
        near = found.real[(np.abs(found.imag) < 0.05) & (np.abs(found.real) < 1.001)]
        return [0.5 * (a + b) + 0.5 * (b - a) * near]
    state, half, guesses = ChebyshevSeries(coef[:, None].copy(), -1.0, 1.0), 0.5 * (b - a), []
    for low, high in (-1.0, _SPLIT), (_SPLIT, 1.0):
        part = np.empty((coef.size, 1))
        chebyshev_transform(_at(state, chebyshev_points(coef.size, (low, high)))[:, None], 2, part)
        floor = max(noise, EPS * float(np.abs(coef) @ np.arange(1, coef.size + 1)) / 4)
        guesses += _guesses(
            part[:, 0], a + half * (1 + low), a + half * (1 + high), floor, depth + 1
        )
    return guesses


def series_roots(coef: Floats, level: float, low: float, high: float) -> Floats:
    """Where a Chebyshev series equals `level` in its domain. O(n^2), by halving the interval."""
    require_few(coef.size)
    size, coef = float(np.abs(coef).sum()) + abs(level), coef.copy()
    coef[0] -= level
    if not coef.any():
        return np.array([low, np.nan])
    coef /= size
    state = ChebyshevSeries(coef[:, None].copy(), -1.0, 1.0)
    guesses = np.concatenate([[-1.0, 1.0], *_guesses(coef, -1.0, 1.0, EPS / 4)])
    noise = EPS * (8 + float(np.abs(coef) @ np.arange(coef.size)))
    t = _confirm(state, guesses, lambda x: np.full(x.size, noise))
    t = np.clip(t[np.abs(t) <= 1 + 64 * EPS], -1, 1)
    x = (0.5 * low + 0.5 * high) + 0.5 * (high - low) * t
    return np.clip(np.where(np.abs(t) == 1, np.where(t < 0, low, high), x), low, high)


def power_roots(coef: Floats, level: float, low: float, high: float) -> Floats:
    """Where a sum of powers equals `level` in [low, high], from its companion matrix. O(n^3)."""
    if coef.size > MOST_POWERS + 1:
        raise ValueError(f"roots need a degree of at most {MOST_POWERS}: use to_chebyshev first")
    sizes, coef = np.abs(coef), coef.copy()
    sizes[0] += abs(level)
    coef[0] -= level
    if not coef.any():
        return np.array([low, np.nan])
    zeros = int(np.flatnonzero(coef)[0])
    guesses = np.append(polynomial.polyroots(coef[zeros:]).real, np.zeros(min(zeros, 1)))
    bound = Powers(sizes[:, None] * (2 * EPS * coef.size))
    x = _confirm(Powers(coef[:, None].copy()), guesses, lambda x: _at(bound, np.abs(x)))
    slack = 16 * EPS * np.abs(x)
    return np.clip(x[(x >= low - slack) & (x <= high + slack)], low, high)
