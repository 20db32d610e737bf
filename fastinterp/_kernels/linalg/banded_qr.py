"""Least squares by Householder reflections, a block of rows at a time.

A block is stored by columns, so that its dot products vectorise, and is folded into the
triangle found so far. Memory does not grow with the number of rows.
"""

import math

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, spread, sum_of
from ..._compiler.memory import load, store
from ..protocol import BLOCK, Floats

LANES = 16


@inline
def _dot(block: Floats, a: int, b: int, count: int) -> float:
    total = spread(0.0, load(block, 0, LANES))
    for i in range(0, count, LANES):
        total = fma(load(block, a * BLOCK + i, LANES), load(block, b * BLOCK + i, LANES), total)
    return sum_of(total)


@inline
def absorb(block: Floats, count: int, r: Floats, z: Floats, first: int, pivot: bool) -> None:
    """Fold `count` rows, a multiple of LANES, into the triangle r and its right-hand sides z.

    block[j] is the column of unknown first + j, and then come the right-hand sides. r[i, m] is
    the triangle's entry (i, i + m). `pivot` puts the largest entry on top first, which keeps
    rows of very different weight accurate. O(count * width^2).
    """
    width, total = r.shape[1], r.shape[1] + z.shape[1]
    for j in range(width):
        row = first + j
        if pivot:
            best = 0
            for i in range(count):
                best = i if abs(block[j, i]) > abs(block[j, best]) else best
            if abs(block[j, best]) > abs(r[row, 0]):
                for m in range(j, width):
                    r[row, m - j], block[m, best] = block[m, best], r[row, m - j]
                for m in range(width, total):
                    z[row, m - width], block[m, best] = block[m, best], z[row, m - width]
        below, top = _dot(block, j, j, count), r[row, 0]
        if below < 1e-300:
            continue
        norm = -math.copysign(math.sqrt(fma(top, top, below)), top)
        head, r[row, 0] = top - norm, norm
        for m in range(j + 1, total):
            above = r[row, m - j] if m < width else z[row, m - width]
            step = fma(head, above, _dot(block, j, m, count)) / (norm * head)
            if m < width:
                r[row, m - j] = fma(step, head, above)
            else:
                z[row, m - width] = fma(step, head, above)
            for i in range(0, count, LANES):
                own, at = load(block, j * BLOCK + i, LANES), m * BLOCK + i
                store(block, at, fma(step, own, load(block, at, LANES)))


@kernel
def back_substitute(r: Floats, z: Floats) -> None:
    """Overwrite z with the solution of the triangular system. O(size)."""
    n = r.shape[0]
    for i in range(n - 1, -1, -1):
        for column in range(z.shape[1]):
            total = z[i, column]
            for m in range(1, min(r.shape[1], n - i)):
                total = fma(-r[i, m], z[i + m, column], total)
            z[i, column] = total / r[i, 0]


@inline
def stage_rows(
    x: Floats, y: Floats, w: Floats, start: int, count: int, block: Floats, staged: Floats
) -> int:
    """Put points, then weights, in `staged`, and weighted values in the block's last columns.

    Returns the count once it is padded with rows of no weight.
    """
    padded, width = (count + LANES - 1) // LANES * LANES, block.shape[0] - y.shape[1]
    for i in range(count):
        staged[i], staged[BLOCK + i] = x[start + i], w[start + i] if w.size else 1.0
    for i in range(count, padded):
        staged[i], staged[BLOCK + i] = x[start], 0.0
    for column in range(y.shape[1]):
        for i in range(count):
            block[width + column, i] = y[start + i, column] * staged[BLOCK + i]
        for i in range(count, padded):
            block[width + column, i] = 0.0
    return padded


STAGE = 2 * BLOCK
