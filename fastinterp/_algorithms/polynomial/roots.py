"""Real roots of global forms. In a series' domain, eigenvalues propose them and the series itself
confirms them. Elsewhere the roots of derivatives bracket them."""

import math

import numpy as np
from numpy.polynomial import chebyshev

from ..._kernels.piecewise.power_roots import WORK_ROWS, roots_beyond
from ..._kernels.polynomial.clenshaw import ChebyshevSeries
from ..._kernels.polynomial.simple_roots import simple_roots
from ..._kernels.protocol import EPS, Array, Floats, values_at
from ..._kernels.rules import EXTEND
from ..errors import warn_conditioning
from .basics import chebyshev_nodes, require_few
from .transforms import chebyshev_transform

_DIRECT = 48  # the degree above which halving the interval is quicker than its eigenvalues
_SPLIT = -0.0047  # off centre, where roots are common
_MARCHED = 300  # terms, up to which the search for simple roots is tried first
_MOST_POWERS = 2000
_FEW_TERMS = 25  # so few can stay flat at zero only around a multiple root


def _at(state: ChebyshevSeries, x: Floats, nu: int = 0) -> Floats:
    out = np.empty((x.size, 1))
    values_at(state, np.ascontiguousarray(x), nu, EXTEND, EXTEND, out)
    return out[:, 0]


def _vanishes(state: ChebyshevSeries, x: Floats, noise: float) -> Array:
    return np.abs(_at(state, x)) <= noise + 4 * EPS * np.abs(x * _at(state, x, 1))


def _confirm(state: ChebyshevSeries, x: Floats, noise: float) -> Floats:
    """Polish the guesses, keep those where p vanishes to rounding, and merge those it cannot
    tell apart."""
    with np.errstate(all="ignore"):
        clustered = _vanishes(state, x, noise)
        for _ in range(4):
            values = _at(state, x)
            moved = x - values / _at(state, x, 1)
            better = (np.abs(_at(state, moved)) < np.abs(values)) & (np.abs(moved) < 1.001)
            # The mean of a multiple root's scattered eigenvalues is better than any one of them.
            x = np.where(better & ~(clustered & (np.abs(moved - x) > 1e-10 * np.abs(x))), moved, x)
        x = np.sort(x[_vanishes(state, x, noise)])
        if x.size < 2:
            return x
        joined = np.all(
            [_vanishes(state, x[:-1] + share * np.diff(x), noise) for share in (0.382, 0.707)], 0
        )
    groups = np.append(0, np.cumsum(~joined))
    merged = np.bincount(groups, x) / np.bincount(groups)
    at_end = np.abs(x) == 1
    merged[groups[at_end]] = x[at_end]
    return merged


def _without_flats(state: ChebyshevSeries, t: Floats, noise: float) -> tuple[Floats, Floats]:
    """The roots to keep, and those that lie where the series is all rounding, as in a tail.

    Of the second kind, one is kept wherever the sign beyond doubt changes.
    """
    step = min(5e-3, 0.5 / len(state.coef))
    sides = np.abs([_at(state, np.clip(t + offset, -1, 1)) for offset in (-step, step)])
    flat = sides.max(axis=0) <= 100 * noise
    if len(state.coef) <= _FEW_TERMS or not flat.any():
        return t, t[:0]
    grid = chebyshev_nodes(8 * len(state.coef), -1.0, 1.0, 2)
    values = _at(state, grid)
    grid, signs = grid[np.abs(values) > noise], np.sign(values[np.abs(values) > noise])
    keep, gaps = ~flat, grid.searchsorted(t)
    for gap in np.setdiff1d(1 + np.flatnonzero(np.diff(signs)), gaps[keep]):
        inside = np.flatnonzero(gaps == gap)
        keep[inside[inside.size // 2 :][:1]] = True
    return t[keep], t[flat]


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
        chebyshev_transform(_at(state, chebyshev_nodes(coef.size, low, high, 2))[:, None], 2, part)
        floor = max(noise, EPS * float(np.abs(coef) @ np.arange(1, coef.size + 1)) / 4)
        guesses += _guesses(
            part[:, 0], a + half * (1 + low), a + half * (1 + high), floor, depth + 1
        )
    return guesses


def _beside(coef: Floats, above: bool) -> Floats:
    """The roots of a sum of powers on one side of 0, ascending."""
    work = np.empty((WORK_ROWS, coef.size + 1))
    work[0, :-1] = coef
    return work[
        2,
        : roots_beyond(
            work, int(np.flatnonzero(coef).max(initial=0)), 0.0, coef[0], above, (0.0, 0.0)
        ),
    ]


def _beyond_one(coef: Floats, noise: float, root_at_one: bool) -> Floats:
    """The roots of a series above t = 1, as t - 1, from its powers of that.

    No T_k has a negative power there, so they cancel no more than the series does.
    """
    squares, unit = (
        np.arange(coef.size) ** 2.0,
        min(1.0, 4.0 ** math.floor(math.log2(300 / coef.size))),
    )
    terms, powers = np.ones(coef.size), np.zeros(min(coef.size, _MOST_POWERS))
    for j in range(powers.size):
        powers[j] = coef @ terms
        root_at_one = root_at_one and (j == 0 or abs(powers[j]) <= noise * terms.max())
        root_at_one = root_at_one and j < coef.size - 1
        powers[j] *= not root_at_one
        terms *= unit * (squares - j * j) / ((2 * j + 1) * (j + 1))
    return unit * _beside(powers, True)


def _within(x: Floats, low: float, high: float, slack: Floats | float) -> Floats:
    return np.unique(np.clip(x[(x >= low - slack) & (x <= high + slack)], low, high))


def series_roots(
    series: ChebyshevSeries, level: float, low: float, high: float, exact: bool
) -> Floats:
    """Where a series of one column equals `level` in [low, high]. O(n^2), by halving its domain.

    Unless its coefficients are `exact`, last ones that are only rounding are left out.
    """
    require_few(len(series.coef))
    size, coef = float(np.abs(series.coef).sum()) + abs(level), series.coef[:, 0].copy()
    coef[0] -= level
    if not coef.any():
        return np.array([low, np.nan])
    coef = np.ldexp(coef, -math.frexp(size)[1])
    state, half = ChebyshevSeries(coef[:, None].copy(), -1.0, 1.0), 0.5 * (series.high - series.low)
    centre = 0.5 * series.low + 0.5 * series.high
    noise = EPS * (8 + float(np.abs(coef) @ np.arange(coef.size)))
    ends, t, flat = np.array([-1.0, 1.0]), np.empty(coef.size), np.empty(0)
    if coef.size <= _MARCHED and (count := simple_roots(state.coef, noise, t)) >= 0:
        t = t[:count]
        if (low, high) == (series.low, series.high):
            return np.clip(centre + half * t, low, high)
    else:
        t = _confirm(state, np.concatenate([ends, *_guesses(coef, -1.0, 1.0, EPS / 4)]), noise)
        t, flat = _without_flats(state, np.clip(t[np.abs(t) <= 1 + 64 * EPS], -1, 1), noise)
    if (doubtful := _within(centre + half * flat, low, high, 0.0)).size:
        warn_conditioning(
            "the function is below its own rounding around x = {:.6g}, so roots there are inexact "
            "or left out: build it on a narrower domain",
            doubtful[0],
        )
    x = np.where(np.abs(t) == 1, np.where(t < 0, series.low, series.high), centre + half * t)
    x = np.clip(x, series.low, series.high)
    for end in (low, high) if t.size else ():  # a root there may have been placed just outside
        if series.low < end < series.high:
            nearest, at = np.abs(x - end).argmin(), (end - centre) / half
            if (
                not low <= x[nearest] <= high
                and _vanishes(state, np.linspace(at, t[nearest], 4), noise).all()
            ):
                x[nearest] = end
    coef = coef[: 1 + np.flatnonzero(np.abs(coef) > (0.0 if exact else noise)).max(initial=0)]
    found, on_ends = [x], _vanishes(state, ends, noise)
    if low < series.low:
        mirrored = coef * (-1.0) ** np.arange(coef.size)
        found.append(series.low - half * _beyond_one(mirrored, noise, on_ends[0]))
    if high > series.high:
        found.append(series.high + half * _beyond_one(coef, noise, on_ends[1]))
    x = np.concatenate(found)
    return _within(x, low, high, 16 * EPS * (np.abs(x) + half) * (np.abs(x - centre) > half))


def power_roots(coef: Floats, level: float, low: float, high: float) -> Floats:
    """Where a sum of powers equals `level` in [low, high]."""
    if coef.size > _MOST_POWERS + 1:
        raise ValueError(f"roots need a degree of at most {_MOST_POWERS}: use to_chebyshev first")
    coef = np.append(coef[0] - level, coef[1:])
    if not coef.any():
        return np.array([low, np.nan])
    exponents = np.frexp(coef[coef != 0])[1]
    if exponents.max() > 500 or exponents.min() < -500:
        coef = np.ldexp(coef, -(exponents.max() + exponents.min()) // 2)
    x = np.concatenate((_beside(coef, False), np.zeros(int(coef[0] == 0)), _beside(coef, True)))
    return _within(x, low, high, 16 * EPS * np.abs(x))
