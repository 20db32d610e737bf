"""Clamped linear interpolation straight from the samples, with no table built.

Each kernel stays in bounds whatever x holds. `y` has `parts` values for each x.
"""

from typing import Any

import numpy as np

from ..._compiler.entry import NUMBERS, RESULT, VECTOR
from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import all_of, any_of, fma, likely, where
from ..._compiler.memory import WIDTH, gather, load, load_rows, stack, store, window
from ..checks import first_disorder
from ..locate import find_rows, last_below
from ..protocol import Floats
from .tables import chord_slope


@kernel
def ascends(x: Floats) -> bool:
    """Whether x is finite, of finite span, and never falls. O(n)."""
    n = x.size
    if n <= 2 * WIDTH:
        sound = n > 0 and x[n - 1] - x[0] < np.inf
        for i in range(1, n):
            sound &= x[i - 1] <= x[i]
        return sound
    worst = where(load(x, n - 17, 16) <= load(x, n - 16, 16), 1.0, 0.0)
    for start in range(0, n - 16, 16):
        worst = where(load(x, start, 16) <= load(x, start + 1, 16), worst, 0.0)
    return all_of(worst > 0.0) and x[n - 1] - x[0] < np.inf


@inline
def value_near(x: Any, y: Any, parts: int, part: int, j: int, query: float) -> float:
    """The value at a query for which j is the last knot at or below it, or 0."""
    value = np.float64(y[j * parts + part]) if query == query else np.nan
    if x[j] < query and j < x.size - 1:
        slope = chord_slope(x[j + 1] - x[j], value, y[(j + 1) * parts + part])
        if value - value == 0.0 or slope != slope:
            value = fma(slope, query - x[j], value)
    return value


@kernel
def linear_lookup(x: Floats, y: Floats, parts: int, xs: Floats, out: Floats) -> None:
    """O(log n) a query, and O(1) if each is near the one before."""
    rows, cells, results = stack(WIDTH, np.int64), stack(WIDTH, np.int32), stack(WIDTH, np.float64)
    last, near = x.size - 1, 0
    whole = xs.size - xs.size % WIDTH if last else 0
    for start in range(0, whole, WIDTH):
        queries = load(xs, start, WIDTH)
        if parts == 1 and not any_of((x[0] <= queries) & (queries < x[last])):
            store(
                out, start, where(queries < x[0], y[0], where(queries >= x[last], y[last], queries))
            )
            continue
        find_rows(x, window(xs, start, WIDTH), near, rows)
        near = rows[WIDTH - 1]
        for i in range(WIDTH):
            cells[i] = min(rows[i], last - 1)
        chosen = load_rows(cells, 0)
        low, high = gather(x, chosen, 1, 0, 2)
        for part in range(parts):
            if parts == 1:
                first, second = gather(y, chosen, 1, 0, 2)
            else:
                first, second = (
                    gather(y, chosen, 2, part, 1)[0],
                    gather(y, chosen, 2, part + 2, 1)[0],
                )
            value = fma((second - first) / (high - low), queries - low, first)
            value = where(
                queries < x[0], y[part], where(queries >= x[last], y[last * parts + part], value)
            )
            sound = all_of((value - value == 0.0) | (queries != queries))
            if likely(sound and parts == 1):
                store(out, start, value)
                continue
            store(results, 0, value)
            for i in range(WIDTH):
                value_i = (
                    results[i] if sound else value_near(x, y, parts, part, rows[i], xs[start + i])
                )
                out[(start + i) * parts + part] = value_i
    for i in range(whole, xs.size):
        j = last_below(x, xs[i])
        for part in range(parts):
            out[i * parts + part] = value_near(x, y, parts, part, j, xs[i])


@kernel
def fill_beyond(xs: Floats, sign: float, end: float, values: Floats, out: Floats) -> None:
    """Write `values` to the rows of flat `out` whose query is beyond `end`, upward if sign > 0."""
    parts = values.size
    for part in range(parts):
        for i in range(xs.size):
            at = i * parts + part
            out[at] = values[part] if sign * xs[i] > sign * end else out[at]


@kernel(takes=(NUMBERS, VECTOR, VECTOR, NUMBERS, NUMBERS, True, RESULT))
def try_lookup(
    xs: Floats, x: Floats, y: Floats, left: Floats, right: Floats, check: bool, out: Floats
) -> Any:
    """The whole of `interp` on a plain ascending table. Returns whether it is one, and the value
    if `out` has no room for it. `left` and `right` may be empty."""
    n, parts = x.size, 2 if out.size > xs.size else 1
    fits = n > 0 and y.size == n * parts and left.size in (0, parts) and right.size in (0, parts)
    # A list may have changed since its length gave `out` its size.
    fits &= out.size == xs.size * parts or (out.size == 0 and xs.size == 1)
    # Beyond 2^53, a jump may be integers that rounding has merged.
    if not fits or (
        check
        and not (ascends(x) and (max(-x[0], x[n - 1]) < 2.0**53 or first_disorder(x, 1.0, 0) < 0))
    ):
        return False, 0.0
    value = stack(1, np.float64)
    queries, results = (
        window(xs, 0, xs.size),
        window(out, 0, out.size) if out.size else window(value, 0, xs.size),
    )
    linear_lookup(window(x, 0, n), window(y, 0, y.size), parts, queries, results)
    fill_beyond(queries, -1.0, x[0], window(left, 0, left.size), results)
    fill_beyond(queries, 1.0, x[n - 1], window(right, 0, right.size), results)
    return True, value[0]
