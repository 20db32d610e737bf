"""The limit of a function at a point where its formula fails, as sin(x) / x does at 0.

Such a formula often cancels near the point too, so the limit comes from a polynomial through
samples that keep their distance, and that polynomial replaces the function inside them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._kernels.protocol import EPS, Floats
from .arrays import Array

_NODES = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 17))
_SETTLED = 1e-7  # of the function's size: limits from two distances must agree this well


class Patch(NamedTuple):
    centre: float
    offsets: Floats
    weights: Floats
    values: Array

    def at(self, offsets: Floats) -> Array:
        terms = self.weights / (offsets[:, None] - self.offsets)
        terms /= terms.sum(axis=1, keepdims=True)
        return self.values[0] + np.tensordot(terms, self.values - self.values[0], 1)

    def apply(self, x: Floats, values: Array) -> None:
        offsets = x - self.centre
        near = np.abs(offsets) < np.abs(self.offsets).min()
        values[near] = self.at(offsets[near])


def _patch(
    f: Callable[[Floats], Array], centre: float, reach: float, low: float, high: float
) -> Patch:
    """On Chebyshev points around the centre, or to one side if the domain ends, but without it."""
    place = 8 if low <= centre - reach and centre + reach <= high else 0
    place = 16 if place == 0 and centre + 2 * reach > high else place
    steps, others = _NODES - _NODES[place], np.arange(17) != place
    x = centre + reach * steps[others]
    offsets = x - centre
    gaps = (offsets[:, None] - offsets) / reach + np.eye(16)
    return Patch(centre, offsets, 1 / gaps.prod(axis=1), f(x))


def limit_patch(
    f: Callable[[Floats], Array], centre: float, low: float, high: float
) -> Patch | None:
    """Close in until the limit stops improving. None if there is no limit."""
    span = high - low
    beside = centre + 1e-6 * span * (1 if centre - low < high - centre else -1)
    if np.isnan(f(np.array([beside]))).any():  # a whole stretch is undefined
        return None
    best, least, doubt, idle, reach = None, np.inf, np.inf, 0, span / 4
    patch, size = _patch(f, centre, reach, low, high), 0.0
    while reach > max(1e-120 * span, 1e4 * EPS * abs(centre)) and idle < 20:
        idle, reach = idle + 1, reach / (2.1 if reach > span / 100 else 4.3)
        wider, last_doubt, patch = patch, doubt, _patch(f, centre, reach, low, high)
        doubt = float(np.abs(wider.at(patch.offsets) - patch.values).max())
        if least > _SETTLED * size and (idle == 1 or not size):  # a pole must not inflate it
            size = max(size, float(np.nan_to_num(np.abs(wider.values), posinf=0).max()))
        if doubt > 1e-3 * size + 1e6 * last_doubt:  # it met a feature that wider steps missed
            best, least, idle = None, np.inf, 0
        elif least <= _SETTLED * size and not doubt <= 100 * max(least, EPS * size):
            break  # cancellation has set in
        if doubt < least:
            best, least, idle = wider, doubt, 0
        if least <= EPS * size and reach < 1e-12 * span:
            break
    return best if least <= _SETTLED * size else None
