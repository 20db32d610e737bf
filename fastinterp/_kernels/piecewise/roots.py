"""Real roots of a piecewise polynomial. Ruling out a piece costs O(degree)."""

from typing import NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..protocol import EPS, Floats
from ..rules import EXTEND, LINEAR
from .horner import PowerPieces
from .power_roots import accurate_sum, open_roots, roots_beyond

_BLUR = 16.0 * EPS  # of a piece's size: how well a scheme can place its values
NONE, INNER, ALL = range(3)


class Equation(NamedTuple):
    """p = level, for one column of a table."""

    state: PowerPieces
    column: int
    level: float
    rounded: int  # which values at the breakpoints were computed, not given
    error: float  # of p, if it approximates a function


@inline
def _size(task: Equation, row: int, width: float) -> float:
    """A bound on |p| over `width` from a row's breakpoint, plus |level|."""
    total = 0.0
    for k in range(task.state.order - 1, -1, -1):
        total = total * abs(width) + abs(task.state.table[row, task.column, k])
    return total + abs(task.level)


@inline
def _height(task: Equation, row: int) -> float:
    """p - level at a breakpoint, or 0 if p touches the level there to rounding."""
    x, table = task.state.x, task.state.table
    height = table[row, task.column, 0] - task.level
    if task.state.order < 3:
        return height
    below, above = max(row - 1, 0), min(row + 1, x.size - 1)
    step = min(2.0 * EPS * abs(x[row]), 1e-11 * (x[above] - x[below]))
    doubt = abs(table[row, task.column, 2]) * step * step
    if task.rounded == ALL or (task.rounded == INNER and below < row < above):
        left, right = _size(task, below, x[row] - x[below]), _size(task, row, x[above] - x[row])
        doubt += (
            _BLUR
            * task.state.order
            * (max(left, right) if task.rounded == ALL else min(left, right))
        )
    return 0.0 if abs(height) <= doubt < np.inf else height


@inline
def _load(task: Equation, row: int, top: int, height: float, coef: Floats) -> int:
    """Copy a row's powers up to `top`, with a new constant. Returns the degree, -1 for zero."""
    degree = -1
    for k in range(top + 1):
        coef[k] = task.state.table[row, task.column, k] if k else height
        degree = k if coef[k] != 0.0 else degree
    return degree


@inline
def _append(roots: Floats, count: int, root: float) -> int:
    if count > 0 and roots[count - 1] == root:
        return count
    roots[count] = root
    return count + 1


@kernel(small=True)
def _blur(task: Equation, i: int) -> tuple[float, float]:
    """The doubt in piece i from its joins, and from its error and the rounding of the level."""
    x, least = task.state.x, np.inf
    for j in range(max(i - 1, 0), min(i + 2, x.size - 1)):
        least = min(least, _size(task, j + task.state.backward, x[j + 1] - x[j]))
    joined = x.size > 2 and task.state.order <= 12
    turn = min(2.0 * task.error, 1e-3 * least) + 4.0 * EPS * abs(task.level)
    return (_BLUR * least, turn) if joined else (0.0, 0.0)


@inline
def _shows(coef: Floats, degree: int, origin: float, t: float) -> bool:
    """Whether the floats around a root differ in sign. A tiny piece may swing between them."""
    near = origin + t
    other = np.nextafter(near, np.inf if near - origin < t else -np.inf)
    first = accurate_sum(coef, coef[:0], degree, near - origin)[0]
    return np.sign(first) * np.sign(accurate_sum(coef, coef[:0], degree, other - origin)[0]) <= 0.0


@kernel(small=True)
def _outer_roots(
    task: Equation, code: int, above: bool, work: Floats, roots: Floats, count: int
) -> int:
    """Append the roots beyond an end. Where the end piece goes on, its own powers serve, as those
    about the end have been rounded."""
    state, last = task.state, task.state.x.size - 1
    if code != EXTEND and code < LINEAR:
        return count
    top = state.order - 1 if code == EXTEND or code >= state.order else code
    row = end = last if above else 0
    if top == state.order - 1 > 1 and above != state.backward:
        row = last - 1 if above else 1
    degree, start = _load(task, row, top, _height(task, row), work[0]), state.x[end] - state.x[row]
    blur = _blur(task, last - 1 if above else 0)
    for j in range(roots_beyond(work, degree, start, _height(task, end), above, blur)):
        count = _append(roots, count, state.x[row] + work[2, j])
    return count


@kernel(small=True)
def find_roots(
    task: Equation, jumps: bool, left: int, right: int, work: Floats, roots: Floats
) -> int:
    """Write the ascending solutions to `roots`, and count them.

    A piece that equals the level throughout gives its start and then NaN. With `jumps`, a
    breakpoint at which p jumps across the level counts. `work` is as for `open_roots`.
    """
    x, backward, coef = task.state.x, task.state.backward, work[0]
    before = following = _height(task, 0)
    count = _outer_roots(task, left, False, work, roots, 0)
    for i in range(x.size - 1):
        own, following = following, _height(task, i + 1)
        if x[i] == x[i + 1]:
            continue
        near, shared = (following, own) if backward else (own, following)
        row, width = i + backward, x[i] - x[i + 1] if backward else x[i + 1] - x[i]
        degree, far = _load(task, row, task.state.order - 1, near, coef), near
        if degree > 0:
            far, slope, size = accurate_sum(coef, coef[:0], degree, width)
            # Where the pieces meet to rounding, both use one value and so agree on its sign.
            noise = (degree + 1) * size + abs(task.level) + abs(slope * x[i + 1 - backward])
            snapped = abs(task.state.table[i + 1 - backward, task.column, 0] - task.level - shared)
            if (
                abs(far - shared)
                <= (_BLUR if task.rounded else 4.0 * EPS) * noise + snapped
                < np.inf
            ):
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
        if abs(near) <= 1.001 * reach and near - near == 0.0:
            a, b = (width, 0.0) if backward else (0.0, width)
            for j in range(open_roots(work, degree, a, b, at_a, at_b, _blur(task, i))):
                root = min(max(x[row] + work[2, j], x[i]), x[i + 1])
                if abs(width) > 1e3 * EPS * abs(root) or _shows(coef, degree, x[row], work[2, j]):
                    count = _append(roots, count, root)
        if at_b == 0.0:
            count = _append(roots, count, x[i + 1])
    crosses = jumps and (before < 0.0 < following or following < 0.0 < before)
    if not backward and before != 0.0 and (following == 0.0 or crosses):
        count = _append(roots, count, x[-1])
    return _outer_roots(task, right, True, work, roots, count)
