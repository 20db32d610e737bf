"""The samples on which an error curve is judged, and their refinement around its peaks."""

import bisect

import numpy as np

from ..._kernels.approximation.exchange import alternations, fill_errors
from ..._kernels.approximation.levelled import Samples
from ..._kernels.approximation.peaks import POINTS_PER_PEAK, merge_samples, propose_points, survey
from ..._kernels.polynomial.clenshaw import ChebyshevSeries, fill_chebyshev_points
from ..._kernels.protocol import EPS, Floats, Indices
from ..sampling import Source, sample_weight

_LEAST_GRID, _MOST_GRID = 1024, 2**17
_MOST_SAMPLES = 2**20
MOST_ROUNDS = 64  # each narrows a peak four times or more
NO_REFERENCE = np.empty(0, np.int64)


class ErrorCurve:
    """Holds f and the weight on [low, high], at points that only ever grow in number.

    `noise` is the least rounding error in w (f - p), and `most_noise` the most that rounding
    can explain.
    """

    def __init__(
        self,
        f: Source,
        weight: Source | str | None,
        ends: tuple[float, float],
        degree: int,
        odd: bool = False,
    ) -> None:
        low, high = ends
        self._f, self._relative = f, isinstance(weight, str)
        self._weight = None if isinstance(weight, str) else weight
        intervals = max(_LEAST_GRID, 16 * (degree + 2))
        while True:
            x = np.empty(intervals + 1)
            fill_chebyshev_points(2, low, high, x)
            if low < 0.0 < high:  # where kinks are common, and floats too dense to close in
                x[1 + np.abs(x[1:-1]).argmin()] = 0.0
            self.samples = self.sample(x if high - low > 1e-4 * abs(high) else np.unique(x))
            turns, variation, size, heaviest, weighted = survey(self.samples)
            if 12 * turns < intervals or intervals >= _MOST_GRID:
                break
            intervals *= 4
        if self.samples.x.size < max(3, 2 * degree + 4):
            raise ValueError(f"the domain ({low}, {high}) holds too few floats for this degree")
        if odd:  # its rounding errors shrink towards zero, where a relative weight is heaviest
            heaviest = min(heaviest, degree * (self.samples.weight * self.samples.x).max() / high)
        shift = variation * (max(-low, high) / (high - low))
        self.noise = 2 * EPS * size * heaviest
        self.most_noise = EPS * heaviest * ((16 + degree) * size + 8 * shift)
        self._heaviest, self._weighted, self._terms = heaviest, weighted, degree + 1
        self.lopsided = size * heaviest > 1e6 * weighted  # then p's own rounding matters most
        self.errors = np.empty(self.samples.x.size)

    def sample(self, x: Floats) -> Samples:
        values = self._f(x)
        if self._weight is not None:
            return Samples(x, values, sample_weight(self._weight, x, zero=False))
        if not self._relative:
            return Samples(x, values, np.ones(x.size))
        if np.abs(values).min() < 1e-300 or values.min() < 0.0 < values.max():
            zero = x[np.abs(values).argmin()]
            raise ValueError(
                "weight='relative' needs a polynomial to share each zero of f, and none of this "
                f"degree can share that at x = {zero:.15g}"
            )
        return Samples(x, values, 1 / np.abs(values))

    def judge_noise(self, series: ChebyshevSeries) -> None:
        """Under a weight that spans many decades, take the noise from this polynomial's size."""
        if self.lopsided:
            self.noise = EPS * (self._heaviest * float(np.abs(series.coef).sum()) + self._weighted)
            self.most_noise = (4 + self._terms**0.5) * self.noise

    def is_usable(self, error: float) -> bool:
        """Whether the noise is small beside this error, or beside f."""
        return not self.lopsided or self.noise <= max(1e-3 * error, 1e7 * EPS * self._weighted)

    def trace(self, series: ChebyshevSeries) -> float:
        """Fill `errors` for this polynomial, and return the largest."""
        return fill_errors(self.samples, series, self.errors)

    def refine(self, floor: float, tol: float, noise: float, reference: Indices) -> bool:
        """Sample around the doubtful peaks of the last trace. False if there were none."""
        old = self.samples
        proposed = np.empty(POINTS_PER_PEAK * (old.x.size // 4 + 2))
        count = propose_points(old.x, self.errors, floor, tol, noise, proposed)
        if count == 0 or old.x.size > _MOST_SAMPLES:
            return False
        self.add(proposed[:count], reference)
        return True

    def add(self, x: Floats, reference: Indices) -> None:
        """Sample at these points of the domain too, and renumber the reference."""
        old, new = self.samples, self.sample(np.sort(x))
        merged = np.empty((4, old.x.size + x.size))
        count = merge_samples(old, new, reference, Samples(merged[0], merged[1], merged[2]))
        self.samples = Samples(merged[0, :count], merged[1, :count], merged[2, :count])
        self.errors = merged[3, :count]

    def largest(self, series: ChebyshevSeries, tol: float, every_peak: bool = False) -> float:
        """The largest error, once the peaks that matter are located."""
        for _ in range(MOST_ROUNDS):
            worst = self.trace(series)
            if not self.refine(0.0 if every_peak else worst, tol, self.most_noise, NO_REFERENCE):
                return worst
        return self.trace(series)

    def alternating_peaks(self, count: int) -> Indices:
        """The `count` errors of alternating sign whose least is greatest, or none."""
        errors = self.errors
        heights = np.unique(np.abs(errors[errors != 0]))
        reached = bisect.bisect(heights, False, key=lambda h: alternations(errors, h) < count)
        if not reached:
            return NO_REFERENCE
        high = np.flatnonzero(np.abs(errors) >= heights[reached - 1])
        runs = np.split(high, 1 + np.flatnonzero(np.diff(errors[high] > 0)))
        return np.array([run[np.abs(errors[run]).argmax()] for run in runs[:count]])
