"""The B-splines that are not zero at given sites, and the band matrix that they form."""

from typing import Any

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import all_of, fma, spread
from ..._compiler.memory import WIDTH, fetch, keep, load, load_like, stack
from ..linalg.banded import Band, folded
from ..locate import bisect
from ..protocol import Floats, Indices

_MOST_STAGGERED = 15
_LANE_ROOM = (_MOST_STAGGERED + 1) * WIDTH


@inline
def _recurrence(t: Floats, k: int, span: int, like: Any, x: Any, nu: int, values: Floats) -> None:
    """If `like` is lanes, each lane of x lies one span beyond the lane before it."""
    keep(values, 0, spread(1.0, x))
    for degree in range(1, k + 1):
        carried = spread(0.0, x)
        for j in range(degree):
            left, right = (
                load_like(t, span + j + 1 - degree, like),
                load_like(t, span + j + 1, like),
            )
            part = fetch(values, j, x) * (1.0 / (right - left))
            if degree <= k - nu:
                keep(values, j, fma(right - x, part, carried))
                carried = (x - left) * part
            else:
                keep(values, j, carried - degree * part)
                carried = degree * part
        keep(values, degree, carried)


@inline
def basis_at(t: Floats, k: int, span: int, x: Any, nu: int, values: Floats) -> None:
    """Cox and de Boor's recurrence for B[span - k .. span], at a point or at lanes. O(k^2)."""
    _recurrence(t, k, span, 0.0, x, nu, values)


@inline
def _staggered_rows(t: Floats, k: int, span: int, x: Any, values: Floats, row: int) -> None:
    scratch = stack(_LANE_ROOM, np.float64)
    _recurrence(t, k, span, x, x, 0, scratch)
    for i in range(WIDTH):
        for j in range(k + 1):
            values[row + i, j] = scratch[j * WIDTH + i]


@inline
def _is_staggered(t: Floats, span: int, x: Any, orders: Indices, row: int) -> bool:
    """Whether these sites take a span each, as they mostly do when interpolating."""
    plain = all_of((load(t, span, WIDTH) <= x) & (x < load(t, span + 1, WIDTH)))
    for i in range(row, row + WIDTH if orders.size else row):
        plain &= orders[i] == 0
    return plain


@inline
def usable_spans(t: Floats, k: int) -> tuple[int, int]:
    """The first and last span of the base interval. Only degree 0 can use an empty one."""
    first, last = k, t.size - k - 2
    while k and t[first] == t[first + 1]:
        first += 1
    while k and t[last] == t[last + 1]:
        last -= 1
    return first, last


@kernel
def span_range(t: Floats, k: int) -> tuple[int, int]:
    return usable_spans(t, k)


@kernel
def fill_basis_rows(t: Floats, x: Floats, orders: Indices, starts: Indices, values: Floats) -> None:
    """Row i is derivative orders[i], or 0 if there are none, of the B-splines from starts[i] on."""
    k = values.shape[1] - 1
    first, last = usable_spans(t, k)
    span, i = first, 0
    while i < x.size:
        span += span < last and t[span + 1] <= x[i]
        if not (t[span] <= x[i] < t[span + 1]):
            span = bisect(t, x[i], first, last)
        room = k <= _MOST_STAGGERED and i + WIDTH <= x.size and span + WIDTH - 1 <= last
        if room and _is_staggered(t, span, load(x, i, WIDTH), orders, i):
            if k == 3:  # constant degrees unroll
                _staggered_rows(t, 3, span, load(x, i, WIDTH), values, i)
            elif k == 5:
                _staggered_rows(t, 5, span, load(x, i, WIDTH), values, i)
            else:
                _staggered_rows(t, k, span, load(x, i, WIDTH), values, i)
            for j in range(WIDTH):
                starts[i + j] = span + j - k
            span, i = span + WIDTH - 1, i + WIDTH
            continue
        nu, starts[i] = orders[i] if orders.size else 0, span - k
        if k == 3 and nu == 0:
            basis_at(t, 3, span, x[i], 0, values[i])
        else:
            basis_at(t, k, span, x[i], nu, values[i])
        i += 1


@kernel
def first_unsupported(starts: Indices, values: Floats, orders: Indices) -> int:
    """The first row i that misses the i-th B-spline, against Schoenberg and Whitney, or -1."""
    for i in range(starts.size):
        own = i - starts[i]
        if not 0 <= own < values.shape[1] or (
            values[i, own] == 0.0 and not (orders.size and orders[i])
        ):
            return i
    return -1


@inline
def _place(i: int, column: int, k: int, cycle: int) -> tuple[int, int]:
    if cycle:
        return folded(i, cycle), folded((column - k // 2) % cycle, cycle)
    return i, column


@kernel
def band_widths(starts: Indices, values: Floats, cycle: int) -> tuple[int, int]:
    """How far the rows reach below and above the diagonal. `cycle` is 0 unless they wrap."""
    lower = upper = 0
    for i in range(starts.size):
        if not cycle and i - lower <= starts[i] <= i + upper + 1 - values.shape[1]:
            continue
        for j in range(values.shape[1]):
            row, column = _place(i, starts[i] + j, values.shape[1] - 1, cycle)
            offset = column - row if values[i, j] != 0.0 else 0
            lower, upper = max(lower, -offset), max(upper, offset)
    return lower, upper


@kernel
def scatter_rows(starts: Indices, values: Floats, cycle: int, band: Band) -> None:
    for i in range(starts.size):
        first = band.lower + starts[i] - i
        if not cycle and 0 <= first <= band.rows.shape[1] - values.shape[1]:
            for j in range(values.shape[1]):
                band.rows[i, first + j] = values[i, j]
            continue
        for j in range(values.shape[1]):
            if values[i, j] != 0.0:
                row, column = _place(i, starts[i] + j, values.shape[1] - 1, cycle)
                band.rows[row, band.lower + column - row] += values[i, j]
