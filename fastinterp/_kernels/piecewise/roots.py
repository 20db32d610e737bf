"""Real roots of a piecewise polynomial.

A polynomial is monotone between the roots of its derivative, so the roots of each derivative
bracket those of the one below. That costs O(degree^3) for a piece that may hold a root, and
O(degree) to rule out one that cannot.
"""

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma
from ..protocol import EPS, Floats
from ..rules import EXTEND, LINEAR
from .horner import PowerPieces


@inline
def _evaluate(coef: Floats, degree: int, t: float) -> tuple[float, float, float]:
    """The value, the slope and a bound on the value's rounding error."""
    value, slope, size = coef[degree], 0.0, abs(coef[degree])
    for k in range(degree - 1, -1, -1):
        slope = fma(slope, t, value)
        value = fma(value, t, coef[k])
        size = fma(size, abs(t), abs(coef[k]))
    return value, slope, (degree + 1) * EPS * size


@kernel
def _refine(coef: Floats, degree: int, a: float, b: float, rising: bool) -> float:
    """The root in a bracket, by Newton's method while its steps halve, else by bisection."""
    t, last_step = 0.5 * a + 0.5 * b, b - a
    for _ in range(2200):  # enough to bisect across every exponent
        value, slope, _ = _evaluate(coef, degree, t)
        if value == 0.0:
            break
        a, b = (a, t) if (value > 0.0) == rising else (t, b)
        guess = t - value / slope
        if guess == t and slope - slope == 0.0:
            break
        if not (a < guess < b and abs(guess - t) < 0.5 * last_step):
            guess = 0.5 * a + 0.5 * b
            if not a < guess < b:
                break
        t, last_step = guess, abs(guess - t)
    return t


@kernel
def _open_roots(work: Floats, degree: int, a: float, b: float, at_a: float, at_b: float) -> int:
    """Put the roots in (a, b) of the polynomial work[0] in work[2], and count them."""
    coef, derivative, roots = work[0], work[1], work[2]
    count = 0
    for nu in range(degree - 1, -1, -1):
        binomial = 1.0
        for k in range(degree - nu + 1):
            derivative[k] = coef[k + nu] * binomial
            binomial *= (k + nu + 1) / (k + 1)
        start, found = a, 0
        before = at_a if nu == 0 else _evaluate(derivative, degree - nu, a)[0]
        for j in range(count + 1):
            end = roots[j] if j < count else b
            after, _, noise = _evaluate(derivative, degree - nu, end)
            if j == count:
                after = at_b if nu == 0 else after
            elif abs(after) <= noise < np.inf:
                after = 0.0
            if (before < 0.0 < after) or (after < 0.0 < before):
                roots[found] = _refine(derivative, degree - nu, start, end, before < 0.0)
                found += 1
            elif after == 0.0 and before != 0.0 and j < count and (nu > 0 or at_b != 0.0):
                roots[found] = end  # it touches zero at a turning point
                found += 1
            elif after == 0.0 and before != 0.0 and j < count:
                middle, _, noise = _evaluate(derivative, degree, 0.5 * (end + b))
                if abs(middle) > noise:  # else it is the root at b
                    roots[found] = end
                    found += 1
            start, before = end, after
        count = found
    return count


@inline
def _load(state: PowerPieces, row: int, column: int, top: int, level: float, coef: Floats) -> int:
    """Copy a row's powers up to `top`, less `level`. Returns the degree, -1 for zero."""
    degree = -1
    for k in range(top + 1):
        coef[k] = state.table[row, column, k] - (level if k == 0 else 0.0)
        degree = k if coef[k] != 0.0 else degree
    return degree


@inline
def _append(roots: Floats, count: int, root: float) -> int:
    if count > 0 and roots[count - 1] == root:
        return count
    roots[count] = root
    return count + 1


@kernel
def _outer_roots(
    state: PowerPieces, column: int, level: float, code: int, above: bool, work: Floats
) -> int:
    if code != EXTEND and code < LINEAR:
        return 0
    top = state.order - 1 if code == EXTEND or code >= state.order else code
    coef = work[0]
    degree = _load(state, state.x.size - 1 if above else 0, column, top, level, coef)
    reach = 0.0  # Fujiwara's bound on the roots, doubled
    for k in range(degree):
        bound = 4.0 * abs(coef[k] / coef[degree]) ** (1.0 / (degree - k))
        reach = bound if bound > reach else reach
    if not 0.0 < reach < np.inf:
        return 0
    far = _evaluate(coef, degree, reach if above else -reach)[0]
    if above:
        return _open_roots(work, degree, 0.0, reach, coef[0], far)
    return _open_roots(work, degree, -reach, 0.0, far, coef[0])


@kernel
def find_roots(
    state: PowerPieces,
    column: int,
    level: float,
    jumps: bool,
    left: int,
    right: int,
    work: Floats,
    roots: Floats,
) -> int:
    """Write the ascending solutions of p(x) = level to `roots`, and count them.

    A piece that equals `level` throughout gives its start and then NaN. With `jumps`, a
    breakpoint at which p jumps across `level` counts. `work` has shape (3, order).
    """
    x, backward, coef, count = state.x, state.backward, work[0], 0
    for j in range(_outer_roots(state, column, level, left, False, work)):
        count = _append(roots, count, x[0] + work[2, j])
    before = state.table[0, column, 0] - level
    for i in range(x.size - 1):
        if x[i] == x[i + 1]:
            continue
        row, neighbour = i + backward, i + 1 - backward
        degree = _load(state, row, column, state.order - 1, level, coef)
        width = x[neighbour] - x[row]
        near = far = coef[0]
        if degree > 0:
            far, _, noise = _evaluate(coef, degree, width)
            # Where the pieces meet to rounding, both use one value and so agree on its sign.
            shared = state.table[neighbour, column, 0] - level
            if abs(far - shared) <= 4.0 * (noise + EPS * abs(level)) < np.inf:
                far = shared
        at_a, at_b = (far, near) if backward else (near, far)
        if at_a == 0.0 or (jumps and (before < 0.0 < at_a or at_a < 0.0 < before)):
            count = _append(roots, count, x[i])
        elif before == 0.0 and i == 0:
            count = _append(roots, count, x[0])
        before = at_b
        if degree < 0:
            roots[count] = np.nan
            count += 1
            continue
        reach = 0.0
        for k in range(degree, 0, -1):
            reach = (reach + abs(coef[k])) * abs(width)
        if abs(near) <= 1.001 * reach < np.inf:
            a, b = (width, 0.0) if backward else (0.0, width)
            for j in range(_open_roots(work, degree, a, b, at_a, at_b)):
                count = _append(roots, count, x[row] + work[2, j])
        if at_b == 0.0:
            count = _append(roots, count, x[i + 1])
    last = state.table[x.size - 1, column, 0] - level
    crosses = jumps and (before < 0.0 < last or last < 0.0 < before)
    if not backward and before != 0.0 and (last == 0.0 or crosses):
        count = _append(roots, count, x[-1])
    for j in range(_outer_roots(state, column, level, right, True, work)):
        count = _append(roots, count, x[-1] + work[2, j])
    return count
