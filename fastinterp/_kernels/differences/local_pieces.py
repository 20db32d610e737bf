"""The polynomials that carry a grid function between its points. Each kernel is O(n)."""

from typing import Any

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma
from ..._compiler.memory import WIDTH, fetch, keep, load, load_like, stack, store
from ..locate import bisect
from ..protocol import Floats

_MOST_POINTS = 8
_NODES = _MOST_POINTS * WIDTH
_APART = 0.25  # of a piece's width: points that are closer would magnify errors in u


@inline
def _expand(x: Floats, u: Floats, i: int, first: int, size: int, like: Any, c: Floats) -> None:
    """Powers about x[i] of the polynomial through `size` points, by way of Newton's form."""
    for k in range(size):
        keep(c, k, load_like(u, first + k, like))
    for level in range(1, size):
        for k in range(size - 1, level - 1, -1):
            width = load_like(x, first + k, like) - load_like(x, first + k - level, like)
            keep(c, k, (fetch(c, k, like) - fetch(c, k - 1, like)) / width)
    for j in range(size - 2, -1, -1):
        offset = load_like(x, i, like) - load_like(x, first + j, like)
        for k in range(j, size - 1):
            keep(c, k, fma(offset, fetch(c, k + 1, like), fetch(c, k, like)))
    keep(c, 0, load_like(u, i, like))


@inline
def _local_table(x: Floats, u: Floats, size: int, table: Floats) -> None:
    c, n, before, i = stack(_NODES, np.float64), x.size, (size - 1) // 2, 0
    while i < n:
        first = i - before
        if 0 <= first <= n - size - WIDTH:
            _expand(x, u, i, first, size, load(x, i, WIDTH), c)
            for lane in range(WIDTH):
                for k in range(size):
                    store(table, (i + lane) * size + k, c[k * WIDTH + lane])
            i += WIDTH
        else:
            _expand(x, u, i, min(max(first, 0), n - size), size, 0.0, c)
            for k in range(size):
                store(table, i * size + k, c[k])
            i += 1


@kernel
def local_table(x: Floats, u: Floats, table: Floats) -> None:
    """Each row of the table is the polynomial through the points around it."""
    if table.shape[2] == 3:
        _local_table(x, u, 3, table)
    else:
        _local_table(x, u, table.shape[2], table)


@kernel
def is_gentle(x: Floats, size: int) -> bool:
    """Whether the spacing changes slowly enough, and is of a size, for `local_table` alone."""
    most = 0.99 * _APART ** (-1.0 / (size - 2))  # so that no `size` points in a row crowd
    gentle = 1e-35 < x[1] - x[0] and x[-1] - x[0] < 1e35
    for i in range(1, x.size - 1):
        left, right = x[i] - x[i - 1], x[i + 1] - x[i]
        gentle &= (left < most * right) & (right < most * left) & (right > 1e-35)
    return gentle


@inline
def _spaced_points(x: Floats, i: int, size: int, rows: Any) -> int:
    """The ends of piece i, then the nearest points that keep their distance. Counts them."""
    gap, low, high, last = _APART * (x[i + 1] - x[i]), i, i + 1, x.size - 1
    rows[0], rows[1] = low, high
    for count in range(2, size):
        below = bisect(x, x[low] - gap, 0, max(low - 1, 0))
        above = min(bisect(x, x[high] + gap, high, last) + 1, last)
        down = x[i] - x[below] if below < low and x[low] - x[below] >= gap else np.inf
        up = x[above] - x[i + 1] if above > high and x[above] - x[high] >= gap else np.inf
        if down == up == np.inf:
            return count
        low, high = (below, high) if down <= up else (low, above)
        rows[count] = low if down <= up else high
    return size


@kernel(small=True)
def repair_table(x: Floats, u: Floats, table: Floats) -> float:
    """Fit again each piece whose points crowd together, or whose powers may leave the floats.

    Returns the largest term that had to be left out for that second reason.
    """
    rows, t, c = (
        stack(_MOST_POINTS, np.int64),
        stack(_MOST_POINTS, np.float64),
        stack(_MOST_POINTS, np.float64),
    )
    n, size, lost = x.size, table.shape[2], 0.0
    for row in range(n):
        i, first = min(row, n - 2), min(max(row - (size - 1) // 2, 0), n - size)
        width = x[i + 1] - x[i]
        sound = 1e-35 < width < 1e35
        for j in range(first, first + size - 1):
            sound &= x[j + 1] - x[j] >= _APART * width
        if sound:
            continue
        count = _spaced_points(x, i, size, rows)
        for k in range(count):
            t[k], c[k] = (x[rows[k]] - x[row]) / width, u[rows[k]]
        for level in range(1, count):
            for k in range(count - 1, level - 1, -1):
                c[k] = (c[k] - c[k - 1]) / (t[k] - t[k - level])
        while (
            count > 1
            and not -305 < np.log10(abs(c[count - 1])) - (count - 1) * np.log10(width) < 305
        ):
            count, lost = count - 1, max(lost, abs(c[count - 1]))
        for j in range(count - 2, -1, -1):
            for k in range(j, count - 1):
                c[k] = fma(-t[j], c[k + 1], c[k])
        for k in range(1, size):
            table[row, 0, k] = c[k] if k < count else 0.0
            for _ in range(k):
                table[row, 0, k] /= width
    return lost
