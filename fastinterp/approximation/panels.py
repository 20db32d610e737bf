"""Halving panels until a polynomial of one degree meets the tolerance on each."""

from typing import Any, NamedTuple

import numpy as np

from .._core.inputs.functions import Sampler
from .._kernels.approximation.panel_fit import CHECKS, fit_panels
from .._kernels.protocol import EPS, Floats

MARGIN = 1 / 3  # of the tolerance, since the error between checks can be larger
_PROBED = 16  # panels that are tested for noise, once eight times as many are failing
_FEW_FLOATS = 32
_NEARBY = 2.0**20  # floats on either side of a suspected jump


class Panels(NamedTuple):
    """Row i covers the floats from starts[i] up to, but without, stops[i]."""

    starts: Floats
    stops: Floats
    coef: Floats
    error: Floats
    excess: Floats  # the error over the tolerance
    first: Floats  # f at the first float, and at the last
    last: Floats

    def chosen(self, rows: Any) -> "Panels":
        return Panels(*(part[rows] for part in self))


def _middles(starts: Floats, stops: Floats, span: float) -> Floats:
    """Halfway, but in the exponent where a panel spans decades or closes in on zero."""
    near, far = np.sort(np.abs([starts, stops]), axis=0)
    sign, middles = np.where(stops > 0, 1.0, -1.0), 0.5 * starts + 0.5 * stops
    small, straddles = far < span / 1024, (starts < 0) & (stops > 0)
    middles = np.where((near > 0) & (far / 16 > near), sign * np.sqrt(near) * np.sqrt(far), middles)
    middles = np.where((near == 0) & small & (far > 1e-300), sign * far / 256, middles)
    return np.where(straddles, np.where(small, 0.0, 0.5 * starts + 0.5 * stops), middles)


class Tabulator:
    """Fits f to atol + rtol |f|. With no `atol`, it is rtol times the largest |f| seen."""

    def __init__(self, f: Any, low: float, high: float, rtol: float, atol: float | None) -> None:
        self.f, self.low, self.high, self.rtol = Sampler(f), low, high, rtol
        self._atol, self._size = atol, 0.0
        self.noise, self.noisy_at, self._slack = 0.0, low, MARGIN
        self.poles: list[float] = []

    @property
    def atol(self) -> float:
        return self.rtol * self._size if self._atol is None else self._atol

    def sample(self, x: Floats) -> Floats:
        """f at x. A lone NaN, as of x log x at 0, gives way to a neighbour's value."""
        values = self.f.unchecked(x)
        bad = np.flatnonzero(~np.isfinite(values))
        if bad.size:
            inward = np.where(x[bad] < 0.5 * self.low + 0.5 * self.high, 1.0, -1.0)
            step = np.maximum(
                4 * np.spacing(np.abs(x[bad])), 1e-100 * min(1.0, self.high - self.low)
            )
            nearby = self.f.unchecked(x[bad] + inward * step)
            if not np.isfinite(nearby).all():
                first = bad[np.isfinite(nearby).argmin()]
                raise ValueError(
                    f"f must be finite, but is {values[first]} at x = {float(x[first])!r}"
                )
            infinite = np.isinf(values[bad])
            self.poles += x[bad][infinite].tolist()
            values[bad] = np.where(infinite, np.nan, nearby)
        return values

    def fit(self, starts: Floats, stops: Floats, degree: int) -> Panels:
        angles = np.linspace(0, np.pi / 2, (CHECKS + 1) * degree + 1)
        angles[1 :: CHECKS + 1] += 0.1 * angles[1]  # off any regular grid
        lasts = np.nextafter(stops, -np.inf)[:, None]
        x = np.minimum(starts[:, None] + (lasts - starts[:, None]) * np.sin(angles) ** 2, lasts)
        x[:, -1:] = lasts
        values = self.sample(x.ravel()).reshape(x.shape)
        self._size = max(self._size, self._typical_size(values))
        coef, misses = np.empty((len(x), degree + 1)), np.empty((len(x), 2))
        fit_panels(x, values, self.atol, self.rtol, coef, misses)
        return Panels(starts, stops, coef, misses[:, 0], misses[:, 1], values[:, 0], values[:, -1])

    @staticmethod
    def _typical_size(values: Floats) -> float:
        """The largest |f|, but for one sample a panel: next to a pole that one is any size."""
        return float(np.sort(np.nan_to_num(np.abs(values)), axis=1)[:, -2].max())

    def _listen(self, failing: Panels, degree: int) -> None:
        """Halving cannot remove noise, so find it on slivers, and let the tolerance cover it."""
        some = failing.chosen(np.linspace(0, failing.starts.size - 1, _PROBED).astype(int))
        starts = some.starts + 0.382 * (some.stops - some.starts)
        widths = np.maximum(
            (some.stops - some.starts) * 2.0**-16, 4096 * np.spacing(np.abs(starts))
        )
        slivers = self.fit(starts, np.minimum(starts + widths, self.high), degree)
        loud = slivers.chosen((slivers.excess > self._slack) & np.isfinite(slivers.excess))
        if 2 * loud.error.size > _PROBED:
            self.noise, self.noisy_at = 2 * loud.error.max(), loud.starts[loud.error.argmax()]
            self._slack = 2 * loud.excess.max()

    def refine(self, knots: Floats, degree: int, budget: int) -> tuple[Panels, bool]:
        """The panels in order, and False if they needed to be more than `budget`."""
        starts, stops, count = knots[:-1], knots[1:], knots.size - 1
        kept: list[Panels] = []
        while True:
            panels = self.fit(starts, stops, degree)
            middles = _middles(starts, stops, self.high - self.low)
            split = (panels.excess > self._slack) & (starts < middles) & (middles < stops)
            split &= np.isfinite(panels.error) | (stops - starts > EPS * (self.high - self.low))
            count += int(split.sum())
            if count > budget or not split.any():
                merged = Panels(*map(np.concatenate, zip(*kept, panels, strict=True)))
                return merged.chosen(merged.starts.argsort()), not split.any()
            if split.sum() >= 8 * _PROBED:
                self._listen(panels.chosen(split), degree)
            kept.append(panels.chosen(~split))
            starts = np.column_stack((starts, middles))[split].ravel()
            stops = np.column_stack((middles, stops))[split].ravel()

    def jumps(self, panels: Panels, at_top: float) -> Floats:
        """The floats at which f steps by more than the tolerance, and by most of its change
        nearby. A steep root, as of sqrt(1 - x), steps by far less."""
        x, below, above = panels.stops, panels.last, np.append(panels.first[1:], at_top)
        spacing = np.spacing(np.abs(x))
        tiny = x - panels.starts <= _FEW_FLOATS * spacing  # a polynomial can follow a jump there
        inside = x[tiny, None] - spacing[tiny, None] * np.arange(1, _FEW_FLOATS)
        inside = np.unique(inside[inside > self.low])
        x, above = np.append(x, inside), np.append(above, self.sample(inside))
        below = np.append(below, self.sample(np.nextafter(inside, -np.inf)))
        steps = np.abs(above - below)
        large = steps > self.atol + self.rtol * np.abs(above)
        x, steps = x[large], steps[large]
        reach = np.maximum(_NEARBY * np.spacing(np.abs(x)), 1e-200)
        around = self.sample(np.clip(np.concatenate((x - reach, x + reach)), self.low, self.high))
        change = np.abs(around.reshape(2, -1) - above[large]).max(axis=0, initial=0.0)
        return x[steps > 0.6 * change]
