"""The exchange step of Remez, on a finite set of samples."""

import math

import numpy as np

from ..._compiler.jit import kernel
from ..polynomial.clenshaw import ChebyshevSeries
from ..protocol import Floats, Indices
from .levelled import Samples, series_at


@kernel
def fill_errors(samples: Samples, series: ChebyshevSeries, errors: Floats) -> float:
    """errors = w (f - p), and the largest size among them, inf if any is NaN. O(points * n)."""
    series_at(series, samples.x, errors)
    broken = False
    for i in range(errors.size):
        errors[i] = samples.weight[i] * (samples.f[i] - errors[i])
        broken |= errors[i] != errors[i]
    worst = 0.0
    for i in range(errors.size):
        if abs(errors[i]) > worst:
            worst = abs(errors[i])
    return np.inf if broken else worst


@kernel
def exchange(errors: Floats, worst: float, level: float, reference: Indices) -> float:
    """Move each point to the largest error of its sign between its neighbours, then bring in the
    largest of all. Returns de la Vallée Poussin's bound from before the move. O(points).

    Moving within neighbours keeps the points spread out when the error has many more extrema
    than the reference, where taking the highest ones would bunch them and ruin the solve.
    """
    n, first_sign = reference.size, math.copysign(1.0, level)
    bound, reached = np.inf, 0.0
    for i in range(n):
        sign, best = -first_sign if i % 2 else first_sign, reference[i]
        height = sign * errors[best]
        bound = min(bound, height)
        start, stop = (
            reference[i - 1] + 1 if i else 0,
            reference[i + 1] if i + 1 < n else errors.size,
        )
        for j in range(start, stop):
            if sign * errors[j] > height:
                best, height = j, sign * errors[j]
        reference[i], reached = best, max(reached, height)
    if reached < worst:
        peak = place = 0
        while peak < errors.size - 1 and abs(errors[peak]) < worst:
            peak += 1
        while place < n and reference[place] < peak:
            place += 1
        like_next = (errors[peak] * first_sign > 0.0) == (place % 2 == 0)
        if place == 0 and not like_next:
            for i in range(n - 1, 0, -1):
                reference[i] = reference[i - 1]
            reference[0] = peak
        elif place == n and like_next:
            for i in range(n - 1):
                reference[i] = reference[i + 1]
            reference[n - 1] = peak
        else:
            reference[place if like_next else place - 1] = peak
    return max(bound, 0.0)


@kernel
def alternations(errors: Floats, least: float) -> int:
    """The most errors of alternating sign, all at least `least` in size. O(points)."""
    count, sign = 0, 0.0
    for error in errors:
        if abs(error) >= least and math.copysign(1.0, error) != sign:
            count, sign = count + 1, math.copysign(1.0, error)
    return count
