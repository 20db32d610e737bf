"""Tridiagonal systems that need no pivoting, such as diagonally dominant ones.

`bands` has shape (3, n): row i reads bands[0, i] u[i-1] + bands[1, i] u[i] + bands[2, i] u[i+1].
Elimination runs from both ends to the middle. That costs the same O(n) as the Thomas
algorithm, but its two chains of dependent operations overlap.
"""

from .._compiler.jit import inline, kernel
from .._compiler.lanes import fma
from .protocol import Floats


@inline
def _eliminate(bands: Floats, i: int, outer: int, carried: float) -> float:
    """Scale row i by its pivot. `outer` is the band that faces the rows already done."""
    inverse = 1.0 / fma(-bands[outer, i], carried, bands[1, i])
    bands[0, i] *= inverse
    bands[1, i] = inverse
    bands[2, i] *= inverse
    return bands[2 - outer, i]


@kernel
def factor_dominant(bands: Floats, n: int) -> None:
    """Factor the leading n rows in place. The corners bands[0, 0] and bands[2, n - 1] are
    scaled like their rows and otherwise ignored."""
    middle = n // 2
    top = bottom = 0.0
    for i in range(middle):
        top = _eliminate(bands, i, 0, top)
        if n - 1 - i > middle:
            bottom = _eliminate(bands, n - 1 - i, 2, bottom)
    bands[1, middle] = fma(-bands[2, middle], bottom, bands[1, middle])
    _eliminate(bands, middle, 0, top)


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
