"""One quadrature rule that integrates all products of some functions and of polynomials.

It is Gauss's on panels in the angle u, where x is a + (b - a) sin(u)^2 on the lower half of the
domain and mirrors that on the upper half. In u a polynomial oscillates evenly, the usual
weights with singular ends are smooth, and an end at zero is approached without rounding.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._kernels.protocol import EPS, Floats
from ..errors import ConvergenceWarning, warn
from ..sampling import Source, sample_weight

_SIZE = 32
_NODES, _WEIGHTS = legendre.leggauss(_SIZE)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, _SIZE - 1))
# Two more points watch the slivers beyond the outer nodes, where a kink could hide.
_WATCHED = np.array([-1 + 1e-3 * 2.0**-10, 1 - 1e-3 * 2.0**-10])
_TO_WATCHED = legendre.legvander(_WATCHED, _SIZE - 1) @ _TO_LEGENDRE
_SHARES = 0.5 + 0.5 * np.concatenate((_NODES, _WATCHED))
_SLIVER = _SHARES[0]
_MOST_SPLITS, _MOST_LEVELS = 20_000, 300


class Measure(NamedTuple):
    x: Floats
    weights: Floats
    values: Floats  # (functions, points)


def _doubt(integrands: Floats, at_end: Any) -> Floats:
    """For each integrand and panel, how far it may be from a polynomial there."""
    inner = integrands[..., :_SIZE]
    missed = np.abs(inner @ _TO_WATCHED.T - integrands[..., _SIZE:])
    missed[:, at_end, 0] = 0.0
    return np.abs(inner @ _TO_LEGENDRE[-4:].T).max(-1) / _SIZE + _SLIVER * missed.sum(-1)


def _end_power(weigh: Source, end: float, other: float) -> float:
    """The p for which the weight goes as distance**p at this end, or NaN if none does."""
    step = max(abs(np.nextafter(end, other) - end), 2.0**-130 * abs(other - end))
    x = end + np.copysign(step, other - end) * np.array([2.0, 32.0, 512.0])
    if 2**20 * step > abs(other - end):
        return np.nan
    values = weigh.unchecked(x)
    with np.errstate(all="ignore"):
        near, far = np.log(values[1:] / values[:-1]) / np.log((x[1:] - end) / (x[:-1] - end))
    if not (abs(near - far) < 1e-6 and near < -1e-6):
        return np.nan
    if near <= -1 + 1e-9:
        raise ValueError(
            f"weight has no finite integral: it goes as the power {near:.3g} at x = {end}"
        )
    return near


@np.errstate(over="ignore", invalid="ignore")
def adapted_measure(
    functions: Sequence[Source], weigh: Source | None, low: float, high: float, degree: int
) -> Measure:
    """Halve panels until w, w f and w f^2 are resolved for every f. It warns if they never are."""
    span = high - low
    for f in functions:
        f.look_for_gaps()
    powers = np.array(
        [_end_power(weigh, *ends) if weigh else np.nan for ends in ((low, high), (high, low))]
    )
    count = 8 + degree // 6
    start, width = np.tile(np.arange(count), 2) * (np.pi / 4 / count), np.pi / 4 / count
    upper = np.arange(2 * count) >= count
    rounding = EPS * max(1.0, max(-low, high) / span)
    parts, splits, scales = [], 0, None
    settled, lost, trouble = 0.0, 0.0, (0.0, low)
    for level in range(_MOST_LEVELS):
        depth = span * np.sin(start[:, None] + width * _SHARES) ** 2
        x = np.where(upper[:, None], high - depth, low + depth)
        x = np.clip(x, np.nextafter(low, high), np.nextafter(high, low))
        density, power = 2 * np.sqrt(depth / span * (1 - depth / span)), powers[upper * 1, None]
        if weigh is not None:  # a singular weight is carried from the rounded x to the true one
            rounded = np.where(upper[:, None], high - x, x - low)
            density *= (depth / rounded) ** np.nan_to_num(power, nan=-0.5)
            density *= sample_weight(weigh, x.ravel(), zero=True).reshape(x.shape)
        values = np.array([f(x.ravel()).reshape(x.shape) for f in functions])
        if scales is None:
            scales = np.maximum(np.abs(values).max((1, 2), keepdims=True), 1e-300)
        scaled = values / scales
        integrands = width * density * np.concatenate((np.ones((1, *x.shape)), scaled, scaled**2))
        sizes, doubt = np.abs(integrands[..., :_SIZE]) @ _WEIGHTS, _doubt(integrands, start == 0)
        totals = np.maximum(settled + sizes.sum(1), 1e-300)[:, None]
        share = (doubt / totals).max(0)
        split = (doubt > rounding * (0.25 * totals + 8 * sizes)).any(0)
        split &= np.ptp(x, axis=1) > 2.0**12 * EPS * np.abs(x).max(1)
        # A tiny panel at such an end needs only its mass, which the power gives.
        tiny = (depth[:, -1] < 1e-30 * span) | (~split & (depth[:, -1] < 1e-6 * span))
        if (closed := tiny & (start == 0) & ~np.isnan(power[:, 0])).any():
            slope = 2 * power[closed] + 1
            density[closed] /= (slope + 1) * (_SHARES[:_SIZE] ** slope @ _WEIGHTS[:, None]) / 2
            spread = np.ptp(scaled[:, closed], axis=2).max(0) + depth[closed, -1] / span
            split[closed], share[closed] = False, share[closed] * spread
        splits += split.sum()
        if splits > _MOST_SPLITS or level == _MOST_LEVELS - 1:
            split[:] = False
        done = ~split
        weights = density[done, :_SIZE] * (0.5 * width * span * _WEIGHTS)
        parts.append((x[done, :_SIZE], weights, values[:, done, :_SIZE]))
        settled, lost = settled + sizes[:, done].sum(1), lost + share[done].sum()
        trouble = max([trouble, *zip(share[done], x[done, _SIZE // 2], strict=True)])
        if done.all():
            break
        width /= 2
        start, upper = (
            np.concatenate((start[split], start[split] + width)),
            np.tile(upper[split], 2),
        )
    if not lost <= 1e-9 + 1e3 * rounding:
        warn(
            ConvergenceWarning,
            f"the integrals have not converged, most of all near x = {trouble[1]:.9g}: look for "
            "noise or a strong singularity there",
        )
    points, weights, values = (np.concatenate(part, axis=-2) for part in zip(*parts, strict=True))
    if not weights.any():
        raise ValueError("weight must be positive, but is 0 throughout the domain")
    return Measure(points.ravel(), weights.ravel(), values.reshape(len(functions), -1))
