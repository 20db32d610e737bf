"""Real roots of one polynomial in powers.

A polynomial is monotone between the roots of its derivative, so the roots of each derivative
bracket those of the one below. Signs come from sums in twice the precision, so they are those of
the coefficients as stored. That costs O(degree^2) for each root of a derivative.
"""

import math

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, product_error
from ..protocol import EPS, Floats

Blur = tuple[float, float]
WORK_ROWS = 6
_APART = 64.0  # how far above rounding the turning points beside a multiple root must be


@kernel(small=True)
def accurate_sum(coef: Floats, rest: Floats, degree: int, t: float) -> tuple[float, float, float]:
    """The value, the slope, and the sum of the terms' sizes. O(degree).

    A value that cancels is summed again, with each step's rounding error carried beside it, and
    with what rounding took from each coefficient if `rest` holds that.
    """
    value, slope, size = coef[degree], 0.0, abs(coef[degree])
    for k in range(degree - 1, -1, -1):
        slope = fma(slope, t, value)
        value = fma(value, t, coef[k])
        size = fma(size, abs(t), abs(coef[k]))
    if abs(value) <= 4.0 * degree * EPS * size < 1e290:
        value, lost = coef[degree], rest[degree] if rest.size else 0.0
        for k in range(degree - 1, -1, -1):
            product, error = value * t, product_error(value, t)
            value, error = product + coef[k], error + (rest[k] if rest.size else 0.0)
            part = value - product
            lost = fma(lost, t, error + ((product - (value - part)) + (coef[k] - part)))
        value += lost
    return value, slope, size


@inline
def _refine(coef: Floats, rest: Floats, degree: int, a: float, b: float, rising: bool) -> float:
    """The root in a bracket, by Newton's method while its steps halve, else by bisection."""
    t, last_step = 0.5 * a + 0.5 * b, b - a
    for _ in range(4400):  # enough to bisect across every exponent
        value, slope, _ = accurate_sum(coef, rest, degree, t)
        if value == 0.0:
            break
        a, b = (a, t) if (value > 0.0) == rising else (t, b)
        guess = t - value / slope
        if guess == t and slope - slope == 0.0:
            break
        if not (a < guess < b and abs(guess - t) < 0.4 * last_step):
            guess = 0.5 * a + 0.5 * b
            if not a < guess < b:
                break
        t, last_step = guess, abs(guess - t)
    return t


@inline
def _rounding(coef: Floats, degree: int) -> float:
    """The relative doubt in the coefficients: next to none if they have bits to spare."""
    for k in range(degree + 1):
        size = abs(coef[k])
        if not ((size < 2.0**53 and size == np.floor(size)) or product_error(size, 257.0) == 0.0):
            return EPS
    return 1e-8 * EPS


@inline
def _stands_out(value: float, noise: float, end: bool, own: float) -> bool:
    """Whether a turning point's neighbour lets it be a multiple root. A distant end has no noise
    of its own here, but -inf."""
    return (end and noise >= 0.0) or abs(value) > _APART * (own if end else noise)


@inline
def _settle(values: Floats, noise: Floats, count: int, degree: int, blur: Blur) -> None:
    """Set to zero each turning value that rounding can explain: there the curve touches zero.

    values[0] and values[count + 1] belong to the ends. Where neighbouring turning values are
    faint too, the roots are just ill-conditioned, and every sign counts. A derivative, whose
    close roots may merge at no loss, has a negative `blur`.
    """
    for j in range(1, count + 1):
        value, before, after = values[j], values[j - 1], values[j + 1]
        crosses = (value < 0.0) != (before < 0.0) or (value < 0.0) != (after < 0.0)
        doubt = noise[j] + blur[0] if crosses and blur[0] >= 0.0 else (degree + 1) * noise[j]
        if not abs(value) <= doubt + blur[1] < np.inf:
            continue
        if j == 1 and abs(before) <= noise[0] + doubt and not (crosses and noise[0] == 0.0):
            values[j] = before  # the end speaks for it
        elif (
            j == count
            and abs(after) <= noise[j + 1] + doubt
            and not (crosses and noise[j + 1] == 0.0)
        ):
            values[j] = after
        elif _stands_out(before, noise[j - 1], j == 1, noise[j]) and _stands_out(
            after, noise[j + 1], j == count, noise[j]
        ):
            values[j] = 0.0


@kernel(small=True)
def open_roots(
    work: Floats, degree: int, a: float, b: float, at_a: float, at_b: float, blur: Blur
) -> int:
    """Put the roots in (a, b) of the polynomial work[0] in work[2], and count them.

    It is at_a and at_b at the ends. A dip across zero of less than blur[0] is
    one root, as is a turn within blur[1] of it. `work` has shape (WORK_ROWS, degree + 2).
    """
    coef, derivative, roots, values, noise = work[0], work[1], work[2], work[3], work[4]
    count, rest, rounding = 0, work[5], _rounding(coef, degree)
    for nu in range(degree - 1, -1, -1):
        top = degree - nu
        binomial = 1.0 if degree < 500 else 2.0 ** -min(nu, top)  # so that none overflows
        for k in range(top + 1):
            derivative[k], rest[k] = coef[k + nu] * binomial, product_error(coef[k + nu], binomial)
            binomial = binomial * (k + nu + 1) / (k + 1)
        for j in range(count + 2):
            t = a if j == 0 else roots[j - 1] if j <= count else b
            values[j], _, size = accurate_sum(derivative, rest, top, t)
            noise[j] = rounding * size if t != 0.0 and size < np.inf else 0.0
        if count and a != 0.0 and roots[0] - a > 0.01 * abs(a):  # too far to speak for it
            noise[0] = -np.inf
        if count and b != 0.0 and b - roots[count - 1] > 0.01 * abs(b):
            noise[count + 1] = -np.inf
        if nu == 0:
            values[0], values[count + 1] = at_a, at_b
        _settle(values, noise, count, top, (-1.0, 0.0) if nu else blur)
        start, found = a, 0
        for j in range(1, count + 2):
            end, before, after = roots[j - 1] if j <= count else b, values[j - 1], values[j]
            if (before < 0.0 < after) or (after < 0.0 < before):
                roots[found] = _refine(derivative, rest, top, start, end, before < 0.0)
                found += 1
            elif (
                after == 0.0
                and before != 0.0
                and j <= count
                and (j < count or values[j + 1] != 0.0)
            ):
                roots[found] = end
                found += 1
            start = end
        count = found
    return count


@kernel(small=True)
def roots_beyond(
    work: Floats, degree: int, start: float, at_start: float, above: bool, blur: Blur
) -> int:
    """`open_roots` above or below `start`, out to twice Fujiwara's bound."""
    coef, reach = work[0], -np.inf
    for k in range(degree):
        if coef[k] != 0.0:
            ratio = math.log(abs(coef[k])) - math.log(abs(coef[degree]))
            reach = max(reach, ratio / (degree - k))
    far = (4.0 if above else -4.0) * math.exp(min(reach, 708.0))
    if not (abs(reach) < np.inf and abs(far) > abs(start)):
        return 0
    value = accurate_sum(coef, coef[:0], degree, far)[0]
    if value == 0.0:  # it underflowed
        value = coef[degree] if above or degree % 2 == 0 else -coef[degree]
    if above:
        return open_roots(work, degree, start, far, at_start, value, blur)
    return open_roots(work, degree, far, start, value, at_start, blur)
