"""The search for a best rational function."""

from collections.abc import Iterator

import numpy as np

from ..._kernels.approximation.exchange import alternations, exchange
from ..._kernels.approximation.levelled import Samples
from ..._kernels.approximation.rational import rational_errors
from ..._kernels.protocol import EPS, Floats, Indices
from ..polynomial.basics import zeros_of
from .error_curve import MOST_ROUNDS, NO_REFERENCE, ErrorCurve
from .rational_steps import Trial, corrected, levelled

MOST_DEGREE = 100
_ROUGH = 0.03  # the tolerance for lower degrees, which only provide a start
_AROUND = np.outer(
    [-1, 1], [0, 0.1, 0.3, 0.6, 1, 1.5, 2.5, 4, 7]
).ravel()  # a pole, in its distances
_BETWEEN, _ZOOM = np.arange(1, 8) / 8, np.linspace(0, 1, 33)
_MOST_SAMPLES = 60_000
_MOST_EFFORT = 50_000  # terms * points of the linear programs, in all: some seconds


class Search:
    """Climbs through the degrees. The peaks of the best error so far suggest the next reference."""

    def __init__(self, curve: ErrorCurve, maxiter: int) -> None:
        self.curve, self.maxiter, self.iterations, self.effort = curve, maxiter, 0, 0.0
        x, f, weight = curve.samples
        self.noise = self.least_noise = min(curve.most_noise, 1e3 * EPS * np.abs(f * weight).max())
        # Zero has a numerator of no degree at all, so its defect is that of its denominator.
        self.kept = [Trial((-MOST_DEGREE - 1, 0), x[:1], np.zeros(1), np.ones(1))]
        self.error = self.trace(self.kept[0])

    def trace(self, trial: Trial) -> float:
        """The largest error, negated if the samples show a pole."""
        curve = self.curve
        return rational_errors(curve.samples, *trial[1:], np.empty(curve.errors.size), curve.errors)

    def _judge_noise(self, trial: Trial) -> None:
        """Under a weight that spans many decades, the formula's own rounding may be far larger."""
        if self.curve.lopsided:
            x, f, weight = (
                part[:: self.curve.errors.size // 300 + 1] for part in self.curve.samples
            )
            terms = trial.weights / (x[:, None] - trial.nodes)
            sizes = np.abs(terms * (f[:, None] - trial.values)).sum(axis=1) / np.abs(
                terms.sum(axis=1)
            )
            rounding = 4 * EPS * np.nan_to_num(sizes * weight, posinf=0.0).max()
            self.noise = max(self.least_noise, min(rounding, 0.01 * abs(self.trace(trial))))

    @property
    def is_spent(self) -> bool:
        return self.iterations >= self.maxiter or self.curve.errors.size > _MOST_SAMPLES

    def _alternations(self, degrees: tuple[int, int]) -> int:
        """How many prove a bound for these degrees: the fewer, the lower those of the best so
        far."""
        own = self.kept[-1].degrees
        return sum(degrees) + 2 - min(degrees[0] - own[0], degrees[1] - own[1])

    def bound(self, degrees: tuple[int, int]) -> tuple[float, Indices]:
        """What the best so far proves of these degrees, and the samples that prove it."""
        self.trace(self.kept[-1])
        peaks = self.curve.alternating_peaks(self._alternations(degrees))
        return float(np.abs(self.curve.errors[peaks]).min()) if peaks.size else 0.0, peaks

    def is_best(self, degrees: tuple[int, int], tol: float) -> bool:
        needed, least = self._alternations(degrees), self.error * (1 - tol) - self.noise
        self.trace(self.kept[-1])
        return least <= 0 or alternations(self.curve.errors, least) >= needed

    def _tops(self, trial: Trial, tol: float) -> Floats:
        """Close in on each peak of the last trace with evenly spaced points. The samples that
        earlier trials left are bunched, and can hide its top."""
        x, errors = self.curve.samples.x, self.curve.errors
        peaks = _high_peaks(errors, 0.2 * np.abs(errors).max())[:1000]
        owners = np.searchsorted((peaks[1:] + peaks[:-1]) / 2, np.arange(x.size))
        outside = np.r_[0, np.flatnonzero(errors / errors[peaks][owners] < 0.8), x.size - 1]
        after, rows = (
            outside.searchsorted(peaks, "right").clip(1, outside.size - 1),
            np.arange(peaks.size),
        )
        low, high = x[outside[(outside.searchsorted(peaks) - 1).clip(0)]], x[outside[after]]
        for _ in range(20):
            grid = np.minimum(low[:, None] + (high - low)[:, None] * _ZOOM, high[:, None])
            points, places = np.unique(grid, return_inverse=True)
            sums, found = np.empty((2, points.size))
            rational_errors(self.curve.sample(points), *trial[1:], sums, found)
            heights = found[places].reshape(grid.shape) * np.sign(errors[peaks, None])
            top = heights.argmax(axis=1)
            sides = np.maximum(top - 1, 0), np.minimum(top + 1, _ZOOM.size - 1)
            low, high = (grid[rows, side] for side in sides)
            drop = heights[rows, top] - np.minimum(*(heights[rows, side] for side in sides))
            if (drop <= 0.1 * tol * heights[rows, top] + self.noise / 8).all():
                break
        return grid[rows, top]

    def is_sound(self, trial: Trial, tol: float) -> bool:
        """Sample around its poles and peaks, which may raise its error. False if it has a real
        pole."""
        curve, (low, high) = self.curve, self.curve.samples.x[[0, -1]]
        poles = zeros_of(trial.nodes, trial.weights)
        nearest = poles.real.clip(low, high)
        near = nearest[:, None] + np.abs(poles - nearest)[:, None] * _AROUND
        real = np.sort(nearest[poles == nearest])
        if (near := np.r_[near.ravel(), (real[1:] + real[:-1]) / 2]).size:
            curve.add(near.clip(low, high), NO_REFERENCE)
        if tol < _ROUGH and 0 < self.trace(trial) < np.inf:
            curve.add(self._tops(trial, tol), NO_REFERENCE)
        for _ in range(MOST_ROUNDS):
            worst = self.trace(trial)
            if not 0 <= worst < np.inf:
                break
            crowded = curve.errors.size > 2 * _MOST_SAMPLES
            if crowded or not curve.refine(0.1 * worst, 0.25 * tol, self.noise / 8, NO_REFERENCE):
                return True
        return False

    def offer(self, trial: Trial | None, tol: float) -> None:
        """Keep it if it is better, once its peaks and those of a close rival are located."""
        if (
            trial is not None
            and 0 <= self.trace(trial) < 1.1 * self.error
            and self.is_sound(trial, tol)
        ):
            if self.trace(trial) > 0.9 * self.error:
                self.is_sound(self.kept[-1], tol)
            self.kept.append(trial)
        self.rank(tol)

    def rank(self, tol: float) -> None:
        """New samples may have raised the errors. Of two that are as good, the one of lower
        degrees proves more."""
        while len(self.kept) > 1:
            old, new = self.kept[-2:]
            gain = 1 - 0.1 * tol * np.sign(sum(new.degrees) - sum(old.degrees))
            if 0 <= self.trace(new) <= gain * abs(self.trace(old)):
                break
            self.kept.pop()
        self.error = self.trace(self.kept[-1])

    def _level(self, reference: Indices, degrees: tuple[int, int]) -> tuple[Trial, float] | None:
        return levelled(Samples(*(part[reference] for part in self.curve.samples)), degrees)

    def _thicken(self, reference: Indices) -> None:
        """Keep samples between the points, so that they can close in on a singularity."""
        x, ends = self.curve.samples.x, np.r_[0, reference, self.curve.errors.size - 1]
        thin = np.flatnonzero((np.diff(ends) > 0) & (np.diff(ends) <= _BETWEEN.size))
        if thin.size:
            low, high = x[ends[thin], None], x[ends[thin + 1], None]
            self.curve.add((low + (high - low) * _BETWEEN).ravel(), reference)

    def descend(self, points: Floats, degrees: tuple[int, int], tol: float) -> None:
        """Exchange from this reference. Where a step would bring in a pole, half of it is taken."""
        curve, best, least, idle, highest = self.curve, None, np.inf, 0, 0.0
        curve.add(points, NO_REFERENCE)
        reference = np.unique(curve.samples.x.searchsorted(points))
        found = self._level(reference, degrees) if reference.size == sum(degrees) + 2 else None
        while found and idle < 4 and not self.is_spent:
            (trial, level), self.iterations = found, self.iterations + 1
            self._thicken(reference)
            self._judge_noise(trial)
            worst = self.trace(trial)
            for _ in range(MOST_ROUNDS if 0 <= worst < 1.5 * abs(level) else 0):
                if self.is_spent or not curve.refine(
                    abs(level), 0.25 * tol, 0.25 * self.noise, reference
                ):
                    break
                worst = self.trace(trial)
            gained = max(abs(level) - highest, least - worst if worst >= 0 else 0.0)
            idle = 0 if gained > self.noise / 8 else idle + 1
            highest = max(highest, abs(level))
            if 0 <= worst < least:
                best, least = trial, worst
            if (
                0 <= worst * (1 - 0.5 * tol) <= abs(level) + self.noise / 8
                or not abs(worst) < np.inf
            ):
                best = trial if 0 <= worst < np.inf else best
                break
            old = reference.copy()
            exchange(curve.errors, abs(worst) if worst >= 0 else 0.0, level, reference)
            for _ in range(4):
                if found := self._level(reference, degrees):
                    break
                reference = (old + reference) // 2
        self.offer(best, tol)

    def _starts(self, degrees: tuple[int, int]) -> Iterator[Floats]:
        """The best peaks so far, stretched to the new count. Leaving out an end breaks the symmetry
        with which an even or odd f would be levelled to zero."""
        curve, count = self.curve, sum(degrees) + 2
        low, high = curve.samples.x[[0, -1]]
        self.trace(self.kept[-1])
        peaks = curve.samples.x[_high_peaks(curve.errors, self.error)]
        stretched, plain = [], []
        for skip, spare in (0, 0), (0, 1), (1, 1):
            shares = np.linspace(0, 1, count + spare)[skip : skip + count]
            stretched.append(np.interp(shares, np.linspace(0, 1, peaks.size), peaks))
            plain.append((low + (high - low) * np.sin(0.5 * np.pi * shares) ** 2).clip(low, high))

        def height(start: Floats) -> float:
            found = (np.diff(start) > 0).all() and levelled(curve.sample(start), degrees)
            return abs(found[1]) if found else 0.0

        for starts in [stretched] * (len(self.kept) > 1 and peaks.size > 2) + [plain[:2]]:
            if (first := height(starts[0])) > 1e-3 * self.error:
                yield starts[0]
                first = 0.0
            heights = [first, *map(height, starts[1:])]
            yield from (starts[k] for k in np.argsort(heights)[::-1][:2] if heights[k])

    def _own_reference(self, degrees: tuple[int, int], tol: float) -> None:
        self.trace(self.kept[-1])
        if (peaks := self.curve.alternating_peaks(sum(degrees) + 2)).size:
            self.descend(self.curve.samples.x[peaks], degrees, tol)

    def reach(self, degrees: tuple[int, int], tol: float, thorough: bool) -> None:
        """If f is even or odd, say, a lower degree does as well, and only that can be levelled."""
        own = self.kept[-1].degrees
        if self.is_spent:
            return
        if tol < _ROUGH and self.is_best(degrees, 0.1):
            self.is_sound(self.kept[-1], tol)
            self.rank(tol)
        if tol < _ROUGH and own != degrees and own[0] >= 0 and self.is_best(degrees, 0.1):
            self.reach(own, tol, False)
        for start in [] if self.is_best(degrees, tol) else self._starts(degrees):
            self.descend(start, degrees, tol)
            if self.is_best(degrees, _ROUGH):
                break
        for _ in range(3):
            if not self.is_best(degrees, tol):
                self._own_reference(degrees, tol)
        if tol < _ROUGH and thorough and not self.is_best(degrees, tol):
            for step in (1, 1), (0, 1), (1, 0):
                lower = degrees[0] - step[0], degrees[1] - step[1]
                if min(lower) >= 0 and not self.is_best(degrees, tol):
                    self.reach(lower, tol, False)
        self._correct(degrees, tol, thorough)

    def _with_peaks(self, chosen: Floats) -> Floats:
        return np.union1d(chosen, self.curve.samples.x[_high_peaks(self.curve.errors, 0.0)[:200]])

    def _correct(self, degrees: tuple[int, int], tol: float, thorough: bool) -> None:
        """Where no reference is known, linear programs on some of the samples find one."""
        x = self.curve.samples.x
        chosen = x[np.linspace(0, x.size - 1, 8 * sum(degrees) + 60).astype(int)]
        for _ in range(6 if thorough else 1):
            if self.is_spent or self.is_best(degrees, tol):
                return
            chosen = self._with_peaks(chosen)
            self.effort += chosen.size * (sum(degrees) + 2)
            if self.effort > _MOST_EFFORT * (1 if thorough else 0.4):
                return
            self.iterations += 1
            if (trial := corrected(self.curve.sample(chosen), degrees, 40)) is None:
                return
            self.offer(trial, tol)
            self.trace(trial)
            chosen = self._with_peaks(chosen)
            if (peaks := self.curve.alternating_peaks(sum(degrees) + 2)).size:
                self.descend(self.curve.samples.x[peaks], degrees, tol)

    def climb(self, m: int, n: int, tol: float) -> None:
        for below in range(n, -1, -1):
            if self.error > self.noise:
                self.reach(
                    (max(m - below, 0), n - below), max(tol, _ROUGH * bool(below)), not below
                )
        while not self.is_sound(self.kept[-1], min(tol, 1e-8)) and len(self.kept) > 1:
            self.kept.pop()


def _high_peaks(errors: Floats, error: float) -> Indices:
    """The top of each run of one sign, among the errors above half this one."""
    high = np.flatnonzero(np.abs(errors) >= 0.5 * error)
    runs = np.cumsum(np.r_[True, np.diff(errors[high] > 0)])
    order = np.lexsort((np.abs(errors[high]), runs))
    return high[order[np.r_[np.diff(runs) > 0, True]]]
