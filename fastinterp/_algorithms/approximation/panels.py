"""Halving panels until a polynomial of one degree meets the tolerance on each."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..._kernels.approximation.panel_fit import CHECKS, fit_panels
from ..._kernels.protocol import EPS, Array, Floats, Indices

MARGIN = 1 / 3  # of the tolerance, since the error between checks can be larger
_STALLS = 2  # halvings with little gain, after which a panel is tested for noise
_ZOOM = np.linspace(0, 1, 24)
_FEW_FLOATS = 32
_NEARBY = 2.0**20  # floats on either side of a suspected jump
Report = Callable[[str], None]


class Panels(NamedTuple):
    """Row i covers the floats from starts[i] up to, but without, stops[i]."""

    starts: Floats
    stops: Floats
    coef: Floats
    error: Floats
    allowed: Floats
    rough: Array  # whether the error lacks the pattern that a smooth f gives
    first: Floats  # f at the first float, and at the last
    last: Floats

    @property
    def excess(self) -> Floats:
        with np.errstate(over="ignore"):
            return self.error / self.allowed

    def chosen(self, rows: Any) -> "Panels":
        return Panels(*(part[rows] for part in self))


def _joined(*groups: Panels) -> Panels:
    return Panels(*map(np.concatenate, zip(*groups, strict=True)))


@functools.cache
def _pattern(degree: int) -> tuple[Floats, Indices, Floats]:
    """Where a panel is sampled, the order of its nodes, and the matrix that removes from its
    errors what a smooth f would leave."""
    angles = np.linspace(0, np.pi / 2, (CHECKS + 1) * degree + 1)
    angles[1 :: CHECKS + 1] += 0.1 * angles[1]  # off any regular grid
    shares = np.sin(angles) ** 2
    nodes, order = shares[:: CHECKS + 1], [0]
    for _ in range(degree):
        order.append(int(np.abs(nodes[:, None] - nodes[order]).prod(axis=1).argmax()))
    smooth = np.linalg.qr((shares[:, None] - nodes).prod(axis=1)[:, None] * np.vander(shares, 2))[0]
    return shares, np.array(order), np.eye(shares.size) - smooth @ smooth.T


def _spread(starts: Floats, lasts: Floats, shares: Floats) -> Floats:
    x = np.minimum(starts[:, None] + (lasts - starts)[:, None] * shares, lasts[:, None])
    x[:, -1] = lasts
    return x


def middles_of(starts: Floats, stops: Floats, span: float) -> Floats:
    """Halfway, but in the exponent where a panel spans decades or closes in on zero."""
    near, far = np.sort(np.abs([starts, stops]), axis=0)
    sign, middles = np.where(stops > 0, 1.0, -1.0), 0.5 * starts + 0.5 * stops
    small, straddles = far < span / 1024, (starts < 0) & (stops > 0)
    middles = np.where((near > 0) & (far / 16 > near), sign * np.sqrt(near) * np.sqrt(far), middles)
    middles = np.where((near == 0) & small & (far > 1e-300), sign * far / 256, middles)
    return np.where(straddles, np.where(small, 0.0, 0.5 * starts + 0.5 * stops), middles)


def _within_noise(panels: Panels, noisy: Panels) -> Array:
    """Which lie in or beside a noisy panel, and err no more. Slivers cannot tell this where
    noise is a staircase, as from float32, and the panels are down to a few of its steps."""
    noisy, found = noisy.chosen(noisy.starts.argsort()), np.zeros(panels.starts.size, bool)
    places = noisy.starts.searchsorted(panels.starts, "right")
    for near in (
        noisy.chosen(np.maximum(places - 1, 0)),
        noisy.chosen(np.minimum(places, noisy.starts.size - 1)),
    ):
        reach = 2 * (near.stops - near.starts)
        beside = (near.starts - reach <= panels.starts) & (panels.stops <= near.stops + reach)
        found |= beside & (panels.error <= 4 * near.error)
    return found


class Tabulator:
    """Fits f to atol + rtol |f|. With no `atol`, it is rtol times the largest |f| seen.

    f is a `Sampler` or a `Column`. If it is `paired` with another part, |f| is the size of both.
    """

    def __init__(
        self,
        f: Any,
        low: float,
        high: float,
        rtol: float,
        atol: float | None,
        budget: int,
        paired: bool = False,
    ) -> None:
        self.f, self.low, self.high, self.rtol = f, low, high, rtol
        self._paired = paired
        self._atol, self._size, self._most_samples = atol, 0.0, 200 * budget
        self.noise, self.noisy_at = 0.0, low
        self.poles: list[float] = []

    @property
    def atol(self) -> float:
        return self.rtol * self._size if self._atol is None else self._atol

    def sample(self, x: Floats) -> Floats:
        """f at x. A lone NaN at a jump, as of x / |x| at 0, gives way to a neighbour's value."""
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
                self.f.refuse(x[first], values[first])
            infinite = np.isinf(values[bad])
            self.poles += x[bad][infinite].tolist()
            values[bad] = np.where(infinite, np.nan, nearby)
        return values

    def _fit(self, x: Floats, values: Floats, stops: Floats, degree: int) -> Panels:
        _, order, roughness = _pattern(degree)
        coef, errors, misses = (
            np.empty((len(x), degree + 1)),
            np.empty(x.shape),
            np.empty((len(x), 2)),
        )
        fit_panels(x, values, order, self.atol, self.rtol, coef, errors, misses)
        error, allowed = misses.T
        with np.errstate(all="ignore"):
            rough = np.abs(errors @ roughness).max(axis=1) > 0.1 * error
        rough &= error > 256 * EPS * np.abs(values).max(axis=1)
        return Panels(x[:, 0], stops, coef, error, allowed, rough, values[:, 0], values[:, -1])

    def fit(self, starts: Floats, stops: Floats, degree: int) -> Panels:
        x = _spread(starts, np.nextafter(stops, -np.inf), _pattern(degree)[0])
        values = self.sample(x.ravel()).reshape(x.shape)
        self._size = max(self._size, self._typical_size(values))
        if self._paired:
            other = self.f.partner(x.ravel()).reshape(x.shape)
            self._size = max(self._size, self._typical_size(other))
        panels = self._fit(x, values, stops, degree)
        if self._paired:
            least = np.maximum(other.min(axis=1), -other.max(axis=1))
            np.maximum(panels.allowed, self.atol + self.rtol * least, out=panels.allowed)
        excess = panels.excess
        doubtful = panels.rough & (excess > MARGIN / 100) & (excess <= MARGIN)
        if doubtful.any() and self.f.count < self._most_samples:
            found = self._peak_errors(panels.chosen(doubtful))
            hidden = found > 2 * MARGIN * panels.allowed[doubtful]
            panels.allowed[doubtful] *= np.where(hidden, 1.0, 2.0)  # these need less margin
            panels.error[doubtful] = found
        return panels

    def _peak_errors(self, panels: Panels) -> Floats:
        """A cusp can hide most of its depth between samples, so close in on the sharpest bend."""
        rows, found = np.arange(panels.starts.size), panels.error.copy()
        low, high = panels.starts, np.nextafter(panels.stops, -np.inf)
        for step in range(20):
            x = _spread(low, high, _ZOOM)
            fitted = polyval((x - panels.starts[rows, None]).T, panels.coef[rows].T, tensor=False)
            errors = fitted.T - self.sample(x.ravel()).reshape(x.shape)
            bends = np.abs(np.diff(errors, 2))
            found[rows] = np.fmax(found[rows], np.abs(errors).max(axis=1))
            sharpest, each = bends.argmax(axis=1), np.arange(rows.size)
            # Noise bends everywhere, and a smooth curve by ever less.
            goes_on = bends.max(axis=1) > np.maximum(
                6 * np.median(bends, axis=1) * (step > 0), 0.01 * found[rows]
            )
            goes_on &= found[rows] <= panels.allowed[rows]
            low, high = (
                x[each, np.clip(sharpest + k, 0, _ZOOM.size - 1)][goes_on] for k in (-1, 3)
            )
            if not (rows := rows[goes_on]).size:
                break
        return found

    @staticmethod
    def _typical_size(values: Floats) -> float:
        """The largest |f|, but for one sample a panel: next to a pole that one is any size."""
        return float(np.sort(np.nan_to_num(np.abs(values)), axis=1)[:, -2].max())

    def _noisy(self, panels: Panels, degree: int) -> Array:
        """Halving cannot remove noise. A panel has it if slivers of it are fitted no better."""
        noisy, shares = np.ones(panels.starts.size, bool), _pattern(degree)[0]
        for place in 0.382, 0.13, 0.85:
            some = panels.chosen(noisy)
            widths = some.stops - some.starts
            starts = some.starts + place * widths
            slivers = np.maximum(widths * 2.0**-12, 512 * np.spacing(np.abs(starts)))
            x = _spread(starts, np.minimum(starts + slivers, self.high), shares)
            values = self.sample(x.ravel()).reshape(x.shape)
            unit = (x - x[:, :1]) / slivers[:, None]  # so that no power leaves the floats
            error = self._fit(unit, values, starts, degree).error
            noisy[noisy] = (10 * error > some.error) & (error < np.inf) & (8 * slivers < widths)
            if not noisy.any():
                return noisy
        loudest = np.argmax(np.where(noisy, panels.error, 0.0))
        if panels.error[loudest] > self.noise:
            self.noise, self.noisy_at = panels.error[loudest], panels.starts[loudest]
        return noisy

    def refine(
        self, knots: Floats, degree: int, budget: int, last: bool, report: Report = lambda _: None
    ) -> tuple[Panels, bool]:
        """The panels in order, and False if they needed to be more than `budget`.

        On the `last` try a short budget goes to the widest first, so that a hard spot leaves the
        rest unharmed.
        """
        span, count, self.noise = self.high - self.low, knots.size - 1, 0.0
        new, stalls = self.fit(knots[:-1], knots[1:], degree), np.zeros(count, int)
        kept, waiting, waited = [], new.chosen(slice(0)), stalls[:0]
        noisy = waiting
        while True:
            middles = middles_of(new.starts, new.stops, span)
            failing = (new.excess > MARGIN) & (new.starts < middles) & (middles < new.stops)
            failing &= np.isfinite(new.error) | (new.stops - new.starts > EPS * span)
            if (tested := failing & (stalls >= _STALLS) & new.rough).any():
                stalls[tested], tested[tested] = 0, self._noisy(new.chosen(tested), degree)
                noisy = _joined(noisy, new.chosen(tested))
            if noisy.starts.size:
                excused = failing & _within_noise(new, noisy)
                new.allowed[excused], failing = new.error[excused] * 2 / MARGIN, failing & ~excused
            kept.append(new.chosen(~failing))
            waiting, waited = (
                _joined(waiting, new.chosen(failing)),
                np.append(waited, stalls[failing]),
            )
            room, widths = budget - count, waiting.stops - waiting.starts
            report(
                f"{count:,} pieces of degree {degree}, {widths.size:,} to refine, "
                f"{self.f.count:,} values of f"
            )
            spent = self.f.count > self._most_samples or (room < widths.size and not last)
            if not (widths.size and room) or spent:
                merged = _joined(*kept, waiting)
                return merged.chosen(merged.starts.argsort()), not widths.size
            split = np.ones(widths.size, bool)
            if last and 16 * widths.size > room:
                split = widths >= max(widths.max() / 16, np.sort(widths)[-room:][0])
                split[waiting.error.argsort()[-8:]] = (
                    True  # a jump needs many splits, of few pieces
                )
                split &= np.cumsum(split) <= room
            parents, count = waiting.chosen(split), count + int(split.sum())
            middles = middles_of(parents.starts, parents.stops, span)
            new = self.fit(
                np.append(parents.starts, middles), np.append(middles, parents.stops), degree
            )
            stalled = new.error > np.tile(parents.error, 2) / 5
            stalls = (np.tile(waited[split], 2) + 1) * stalled
            waiting, waited = waiting.chosen(~split), waited[~split]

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
        large = steps > self.atol + self.rtol * np.abs(above) + 10 * self.noise
        x, steps = x[large], steps[large]
        reach = np.maximum(_NEARBY * np.spacing(np.abs(x)), 1e-200)
        around = self.sample(np.clip(np.concatenate((x - reach, x + reach)), self.low, self.high))
        change = np.abs(around.reshape(2, -1) - above[large]).max(axis=0, initial=0.0)
        return x[steps > 0.6 * change]
