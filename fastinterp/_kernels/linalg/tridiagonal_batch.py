"""Many tridiagonal systems at once: the Thomas algorithm with one system in each lane."""

from typing import Any

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, spread, where
from ..._compiler.memory import WIDTH, fetch, gather, keep, load, prefetch, store
from ..protocol import Floats
from .tridiagonal import is_safe

_LANES = tuple(range(WIDTH))


@inline
def _step(row: Any, carried: Any, work: Floats, i: int, n: int) -> Any:
    below, diagonal, above, b = row
    ratio, value, safe = carried
    pivot = fma(-below, ratio, diagonal)
    inverse = 1.0 / pivot
    safe &= is_safe(diagonal, below * ratio, pivot, n)
    ratio, value = above * inverse, fma(-below, value, b) * inverse
    keep(work, n + i, ratio)
    keep(work, i, value)
    return ratio, value, safe


@kernel
def solve_batch(
    lower: Floats, diag: Floats, upper: Floats, b: Floats, work: Floats, u: Floats, doubt: Floats
) -> None:
    """Solve at least WIDTH systems, one a row. `work` has 2 n WIDTH entries. O(n) a system.

    doubt[s] is 0 unless system s needed pivoting or was not finite.
    """
    count, n = diag.shape
    for group in range(0, count, WIDTH):
        first = min(group, count - WIDTH)
        own, off = first * n, first * (n - 1)
        zero = spread(0.0, load(work, 0, WIDTH))
        carried, below, i = (zero, zero, zero == 0.0), zero, 0
        while i + 4 < n:
            for line in range(0, 4 * WIDTH, WIDTH):
                ahead = (n + i) * WIDTH + line
                prefetch(lower, off + ahead)
                prefetch(diag, own + ahead)
                prefetch(upper, off + ahead)
                prefetch(b, own + ahead)
                prefetch(u, own + i * WIDTH + line)
            a, c = (
                gather(lower, _LANES, n - 1, off + i, 4),
                gather(upper, _LANES, n - 1, off + i, 4),
            )
            d, r = gather(diag, _LANES, n, own + i, 4), gather(b, _LANES, n, own + i, 4)
            carried = _step((below, d[0], c[0], r[0]), carried, work, i, n)
            carried = _step((a[0], d[1], c[1], r[1]), carried, work, i + 1, n)
            carried = _step((a[1], d[2], c[2], r[2]), carried, work, i + 2, n)
            carried = _step((a[2], d[3], c[3], r[3]), carried, work, i + 3, n)
            below, i = a[3], i + 4
        for j in range(i, n):
            above = gather(upper, _LANES, n - 1, off + j, 1)[0] if j < n - 1 else zero
            d1, r1 = gather(diag, _LANES, n, own + j, 1)[0], gather(b, _LANES, n, own + j, 1)[0]
            carried = _step((below, d1, above, r1), carried, work, j, n)
            below = gather(lower, _LANES, n - 1, off + j, 1)[0] if j < n - 1 else zero
        value = zero
        for j in range(n - 1, -1, -1):
            value = fma(-fetch(work, n + j, zero), value, fetch(work, j, zero))
            keep(work, j, value)
        store(doubt, first, where(carried[2], value - value, 1.0))
        for start in range(0, n if n >= WIDTH else 0, WIDTH):
            j = min(start, n - WIDTH)
            for lane in range(0, WIDTH, 4):
                runs = gather(work, _LANES, WIDTH, j * WIDTH + lane, 4)
                for k in range(4):
                    store(u, own + (lane + k) * n + j, runs[k])
        for j in range(n if n < WIDTH else 0):
            for lane in range(WIDTH):
                u[first + lane, j] = work[j * WIDTH + lane]
