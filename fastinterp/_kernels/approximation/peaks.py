"""The search for extrema of an error curve that is known only at samples."""

import math

from ..._compiler.jit import inline, kernel
from ..protocol import Floats, Indices
from .levelled import Samples

POINTS_PER_PEAK = 11


@inline
def _hidden_gain(x: Floats, e: Floats, i: int, sign: float, noise: float) -> float:
    """How far a concave curve through the neighbours could rise above sample i."""
    last = x.size - 1
    if 0 < i < last:
        left, right = x[i] - x[i - 1], x[i + 1] - x[i]
        rise, fall = sign * (e[i] - e[i - 1]) - noise, sign * (e[i] - e[i + 1]) - noise
        return max(rise * (right / left), fall * (left / right))
    near, far = (1, 2) if i == 0 else (last - 1, last - 2)
    ratio = (x[near] - x[i]) / (x[far] - x[near])
    return (sign * (e[near] - e[far]) - noise) * ratio - sign * (e[i] - e[near])


@inline
def _vertex(x: Floats, e: Floats, i: int) -> float:
    """The top of the parabola through samples i - 1, i and i + 1."""
    left, right = x[i] - x[i - 1], x[i + 1] - x[i]
    rise, fall = (e[i] - e[i - 1]) * (right / left), e[i] - e[i + 1]
    return x[i] + 0.5 * (rise * right - fall * left) / (rise + fall)


@kernel
def propose_points(
    x: Floats, errors: Floats, floor: float, tol: float, noise: float, out: Floats
) -> int:
    """Write new points around each peak that may reach `floor` and whose height is not yet
    known to `tol`, and count them. O(points).

    Points near the parabola's top close in on a smooth peak, and quarter points on a kink.
    """
    count, last = 0, x.size - 1
    for i in range(x.size):
        height, sign = abs(errors[i]), math.copysign(1.0, errors[i])
        before, after = max(i - 1, 0), min(i + 1, last)
        if sign * errors[before] > height or sign * errors[after] > height:
            continue
        gain = _hidden_gain(x, errors, i, sign, noise)
        if not (gain > tol * height + noise and height + 4.0 * gain > floor):
            continue
        if count + POINTS_PER_PEAK > out.size:
            break
        low, high = x[before], x[after]
        top = _vertex(x, errors, min(max(i, 1), last - 1))
        for j in range(POINTS_PER_PEAK):
            if j < 6:
                point = x[i] + ((low if j < 3 else high) - x[i]) * 0.25 * (j % 3 + 1)
            else:
                point = top + (high - low) * (-0.01, -1e-4, 0.0, 1e-4, 0.01)[j - 6]
            if low < point < high and point != x[i]:
                out[count] = point
                count += 1
    return count


@kernel
def merge_samples(old: Samples, new: Samples, reference: Indices, out: Samples) -> int:
    """Merge two ascending sets without repeats, renumber `reference`, and count. O(points)."""
    count = j = place = 0
    for i in range(old.x.size):
        while j < new.x.size and new.x[j] <= old.x[i]:
            if new.x[j] < old.x[i] and count and new.x[j] > out.x[count - 1]:
                out.x[count], out.f[count], out.weight[count] = new.x[j], new.f[j], new.weight[j]
                count += 1
            j += 1
        if place < reference.size and reference[place] == i:
            reference[place] = count
            place += 1
        out.x[count], out.f[count], out.weight[count] = old.x[i], old.f[i], old.weight[i]
        count += 1
    return count


@kernel
def survey(samples: Samples) -> tuple[int, float, float, float, float]:
    """The turning points of f, its variation, and the largest |f|, w and |w f|. O(points)."""
    f, turns = samples.f, 0
    variation = size = heaviest = weighted = previous = 0.0
    for i in range(f.size):
        step = f[i] - f[max(i - 1, 0)]
        variation, size = variation + abs(step), max(size, abs(f[i]))
        heaviest = max(heaviest, samples.weight[i])
        weighted = max(weighted, abs(f[i]) * samples.weight[i])
        if abs(step) > 1e-14 * size:
            turns, previous = turns + ((step < 0.0) != (previous < 0.0)), step
    return turns, variation, size, heaviest, weighted
