"""Values of many columns, in the order in which the result lies in memory."""

from typing import Any

import numpy as np

from .._compiler.jit import inline, kernel
from .._compiler.memory import WIDTH, gather, prefetch, reinterpret, stack, store, window
from .protocol import Floats, tile_at, values_at

_POINTS, _ROOM = 64, 2**15  # of a tile, which fits the second cache level


@inline
def run_of(first: int) -> Any:
    """WIDTH consecutive rows, as `gather` takes them."""
    return first, first + 1, first + 2, first + 3, first + 4, first + 5, first + 6, first + 7


@kernel
def transpose_block(
    source: Floats, shape: tuple[int, int], strides: tuple[int, int], target: Floats
) -> None:
    """target[j * strides[1] + i] = source[i * strides[0] + j] for (i, j) within `shape`."""
    (rows, columns), (across, down) = shape, strides
    if rows < WIDTH or columns < 4:
        for i in range(rows):
            for j in range(columns):
                target[j * down + i] = source[i * across + j]
        return
    for band in range(0, rows, 64):
        for step in range(0, columns, 4):
            j = min(step, columns - 4)
            for start in range(band, min(band + 64, rows), WIDTH):
                i = min(start, rows - WIDTH)
                a, b, c, d = gather(source, run_of(i), across, j, 4)
                for k in range(4):
                    prefetch(target, (j + 8 + k) * down + i)
                store(target, j * down + i, a)
                store(target, (j + 1) * down + i, b)
                store(target, (j + 2) * down + i, c)
                store(target, (j + 3) * down + i, d)


@kernel
def rows_at(
    state: Any, xs: Floats, nu: int, left: int, right: int, first: int, out: Floats
) -> None:
    """`values_at` in the loop order that suits `out`, whose columns start at `first`."""
    if out.shape[1] < WIDTH:
        values_at(state, xs, nu, left, right, out)
    else:
        tile_at(state, xs, nu, left, right, first, out)


@kernel
def arranged_values(
    state: Any, xs: Floats, nu: int, left: int, right: int, form: Any, out: Floats
) -> None:
    """`form` is (columns, inner, total, start), and flat `out` has the shape
    (columns / inner, total, inner). The values at xs go to its points from `start` on."""
    columns, inner, total, start = form
    tile, direct = stack(_ROOM, np.float64), inner == columns or total == 1
    step = xs.size if direct else (_ROOM // 16 if columns < WIDTH else min(xs.size, _POINTS))
    most = _ROOM // max(step, 1) - WIDTH
    first = 0
    while first < columns:
        count = columns - first if direct or columns - first < most + WIDTH else most
        for done in range(0, xs.size, max(step, 1)):
            n = min(step, xs.size - done)
            rows = window(out, start * columns, n * count) if direct else window(tile, 0, n * count)
            rows_at(
                state,
                window(xs, done, n),
                nu,
                left,
                right,
                first,
                reinterpret(rows, (n, count), np.float64),
            )
            if not direct:
                _place(
                    rows,
                    n,
                    first,
                    count,
                    inner,
                    total,
                    window(out, (start + done) * inner, out.size - (start + done) * inner),
                )
        first += count


@inline
def _place(
    tile: Floats, n: int, first: int, count: int, inner: int, total: int, out: Floats
) -> None:
    if inner == 1:
        transpose_block(
            tile, (n, count), (count, total), window(out, first * total, out.size - first * total)
        )
        return
    outer, k = first // inner, first % inner
    for j in range(count):
        for i in range(n):
            out[(outer * total + i) * inner + k] = tile[i * count + j]
        outer, k = (outer, k + 1) if k + 1 < inner else (outer + 1, 0)


@kernel
def fill_outside(
    xs: Floats, low: float, high: float, fills: Floats, inner: int, out: Floats
) -> None:
    """Write fills[0] where x < low and fills[1] where x > high, in flat `out` of the shape
    (columns / inner, points, inner). O(size)."""
    for outer in range(fills.shape[1] // max(inner, 1)):
        part = window(out, outer * xs.size * inner, xs.size * inner)
        if inner == 1:
            below, above = fills[0, outer], fills[1, outer]
            for i in range(xs.size):
                part[i] = below if xs[i] < low else (above if xs[i] > high else part[i])
            continue
        for i in range(xs.size):
            for k in range(inner if xs[i] < low or xs[i] > high else 0):
                part[i * inner + k] = fills[int(xs[i] > high), outer * inner + k]
