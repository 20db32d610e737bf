"""Tridiagonal systems, above all those that need no pivoting, such as diagonally dominant ones.

`bands` has shape (3, n): row i reads bands[0, i] u[i-1] + bands[1, i] u[i] + bands[2, i] u[i+1].
Elimination runs from both ends to the middle. That costs the same O(n) as the Thomas
algorithm, but its two chains of dependent operations overlap.
"""

import math
from typing import Any

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma
from ..protocol import Floats
from .banded import UNEVEN_ROWS, entry_size, noise_level


@inline
def is_safe(diagonal: Any, change: Any, pivot: Any, n: int) -> Any:
    """Whether a step without pivoting neither grew its entry nor cancelled it to rounding."""
    return (abs(change) <= abs(diagonal)) & (abs(pivot) > noise_level(n) * abs(diagonal))


@inline
def _eliminate(bands: Floats, n: int, i: int, change: float) -> bool:
    """Scale row i by its pivot: its diagonal less `change`."""
    pivot = bands[1, i] - change
    safe, inverse = is_safe(bands[1, i], change, pivot, n), 1.0 / pivot
    bands[0, i] *= inverse
    bands[1, i] = inverse
    bands[2, i] *= inverse
    return safe


@kernel
def factor_dominant(bands: Floats, n: int) -> bool:
    """Factor the leading n rows in place. False if the matrix needed pivoting after all.

    The corners bands[0, 0] and bands[2, n - 1] are scaled like their rows and otherwise ignored.
    """
    middle, safe = n // 2, True
    top = bottom = 0.0
    for i in range(middle):
        safe &= _eliminate(bands, n, i, bands[0, i] * top)
        top, j = bands[2, i], n - 1 - i
        if j > middle:
            safe &= _eliminate(bands, n, j, bands[2, j] * bottom)
            bottom = bands[0, j]
    above, below = bands[0, middle] * top, bands[2, middle] * bottom
    safe &= max(abs(above), abs(below)) <= abs(bands[1, middle])
    return safe & _eliminate(bands, n, middle, above + below)


@kernel
def solve_once(
    lower: Floats, diag: Floats, upper: Floats, b: Floats, work: Floats, u: Floats
) -> bool:
    """Factor and solve in one sweep, for n >= 3 and off-diagonals of length n - 1.

    False if the matrix needed pivoting, or anything was not finite. O(n).
    """
    n, middle, safe = diag.size, diag.size // 2, True
    top = bottom = top_u = bottom_u = 0.0
    for i in range(middle):
        outer = lower[i - 1] if i else 0.0
        pivot = fma(-outer, top, diag[i])
        safe &= is_safe(diag[i], outer * top, pivot, n)
        top, top_u = upper[i] / pivot, fma(-outer, top_u, b[i]) / pivot
        work[i], u[i], j = top, top_u, n - 1 - i
        if j > middle:
            outer = upper[j] if i else 0.0
            pivot = fma(-outer, bottom, diag[j])
            safe &= is_safe(diag[j], outer * bottom, pivot, n)
            bottom, bottom_u = lower[j - 1] / pivot, fma(-outer, bottom_u, b[j]) / pivot
            work[j], u[j] = bottom, bottom_u
        if not safe:
            return False
    before, after = lower[middle - 1], upper[middle]
    pivot = diag[middle] - before * top - after * bottom
    safe &= is_safe(diag[middle], max(abs(before * top), abs(after * bottom)), pivot, n)
    top_u = bottom_u = u[middle] = (b[middle] - before * top_u - after * bottom_u) / pivot
    for step in range(1, middle + 1):
        i, j = middle - step, middle + step
        top_u = u[i] = fma(-work[i], top_u, u[i])
        if j < n:
            bottom_u = u[j] = fma(-work[j], bottom_u, u[j])
    return safe and (top_u - top_u) + (bottom_u - bottom_u) == 0.0


@kernel
def solve_swapping(lower: Any, diag: Any, upper: Any, b: Any, work: Any, u: Any) -> bool:
    """`solve_once` with partial pivoting, real or complex. work[i] gets what is beside pivot i.

    False if the rows differ much in size, a pivot is weak, or anything is not finite. O(n).
    """
    n, safe, zero = diag.size, True, 0.0 * diag[0]
    pivot, beside, known = diag[0], upper[0], b[0]
    least = most = entry_size(pivot) + entry_size(beside)
    for i in range(n - 1):
        held, new = (
            (pivot, beside, zero, known),
            (lower[i], diag[i + 1], upper[i + 1] if i + 2 < n else zero, b[i + 1]),
        )
        size = entry_size(new[0]) + entry_size(new[1]) + entry_size(new[2])
        least, most = min(least, size), max(most, size)
        lead, other = (new, held) if entry_size(new[0]) > entry_size(pivot) else (held, new)
        safe &= entry_size(lead[0]) > noise_level(n) * most
        if not safe:
            return False
        inverse = 1.0 / lead[0]
        first, second, solved = lead[1] * inverse, lead[2] * inverse, lead[3] * inverse
        work[i, 0], work[i, 1], u[i] = first, second, solved
        pivot, beside = other[1] - other[0] * first, other[2] - other[0] * second
        known = other[3] - other[0] * solved
    if not (entry_size(pivot) > noise_level(n) * most and most <= UNEVEN_ROWS * least):
        return False
    near, far = known / pivot, zero
    u[n - 1] = near
    for i in range(n - 2, -1, -1):
        near, far = (u[i] - work[i, 1] * far) - work[i, 0] * near, near
        u[i] = near
    return entry_size(near) < math.inf


@inline
def _solve_column(bands: Floats, n: int, b: Floats, column: int) -> None:
    middle = n // 2
    top = bottom = 0.0
    for i in range(middle):
        top = b[i, column] = fma(-bands[0, i], top, b[i, column] * bands[1, i])
        j = n - 1 - i
        if j > middle:
            bottom = b[j, column] = fma(-bands[2, j], bottom, b[j, column] * bands[1, j])
    centre = fma(-bands[0, middle], top, b[middle, column] * bands[1, middle])
    top = bottom = b[middle, column] = fma(-bands[2, middle], bottom, centre)
    for step in range(1, middle + 1):
        i, j = middle - step, middle + step
        top = b[i, column] = fma(-bands[2, i], top, b[i, column])
        if j < n:
            bottom = b[j, column] = fma(-bands[0, j], bottom, b[j, column])


@inline
def _subtract_row(b: Floats, target: int, source: int, factor: float) -> None:
    for column in range(b.shape[1]):
        b[target, column] = fma(-factor, b[source, column], b[target, column])


@kernel
def solve_dominant(bands: Floats, n: int, b: Floats) -> None:
    """Overwrite b[:n] with the solution, given `factor_dominant`'s result. O(n) a column."""
    if b.shape[1] < 4:
        for column in range(b.shape[1]):
            _solve_column(bands, n, b, column)
        return
    middle = n // 2
    for step in range(n):
        i = step if step < middle else n - 1 + middle - step
        for column in range(b.shape[1]):
            b[i, column] *= bands[1, i]
        if 0 < i <= middle:
            _subtract_row(b, i, i - 1, bands[0, i])
        if middle <= i < n - 1:
            _subtract_row(b, i, i + 1, bands[2, i])
    for i in range(middle - 1, -1, -1):
        _subtract_row(b, i, i + 1, bands[2, i])
    for i in range(middle + 1, n):
        _subtract_row(b, i, i - 1, bands[0, i])


@kernel
def solve_dominant_cyclic(bands: Floats, n: int, b: Floats, spike: Floats) -> None:
    """The same for a cyclic system of n >= 2 rows whose leading n - 1 are factored.

    `spike`, zero on entry and of shape (n, 1), receives their response to the last unknown,
    which the last row then fixes. O(n) a column.
    """
    last = n - 1
    spike[0, 0] += bands[0, 0] / bands[1, 0]
    spike[last - 1, 0] += bands[2, last - 1] / bands[1, last - 1]
    solve_dominant(bands, last, spike)
    solve_dominant(bands, last, b)
    before, after = bands[0, last], bands[2, last]
    pivot = bands[1, last] - before * spike[last - 1, 0] - after * spike[0, 0]
    for column in range(b.shape[1]):
        known = before * b[last - 1, column] + after * b[0, column]
        b[last, column] = (b[last, column] - known) / pivot
    for i in range(last):
        _subtract_row(b, i, last, spike[i, 0])
