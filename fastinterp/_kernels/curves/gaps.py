"""Filling the gaps of a curve at its own x, where every other result is the value given. O(n)."""

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.memory import window
from ..protocol import Floats, Indices
from .evaluate import PADDING
from .prepare import goes_strictly


@kernel
def asks_for_nodes(x: Floats, queries: Floats, n: int) -> bool:
    same = True
    for i in range(n):
        same &= x[i] == queries[i]
    return same and goes_strictly(window(x, 0, n), 1.0 if x[0] < x[n - 1] else -1.0)


@inline
def list_gaps(y: Floats, gaps: Indices, out: Floats) -> int:
    """Copy y to `out`, and list and count its NaNs. -1 if the curve needs the general path."""
    found, bounded = 0, True
    for i in range(y.size):
        out[i] = y[i]
        bounded &= abs(y[i]) != np.inf
    for i in range(y.size):
        gaps[np.uint64(found)] = i
        found += y[i] != y[i]
    return found if bounded and y.size - found >= 2 else -1


@inline
def keep_neighbours(x: Floats, y: Floats, gaps: Indices, xs: Floats, ys: Floats) -> int:
    """The padded curve of the points beside the gaps, which is all that a line or a step needs. A
    gap at an end needs two."""
    n, kept, last = y.size, 0, -1
    for j in range(gaps.size):
        gap = gaps[j]
        reach = 2 if gap == j or n - gap == gaps.size - j else 1
        for i in range(max(gap - reach, last + 1), min(gap + reach + 1, n)):
            xs[np.uint64(kept)], ys[np.uint64(kept)], last = x[np.uint64(i)], y[np.uint64(i)], i
            kept += y[np.uint64(i)] == y[np.uint64(i)]
    for i in range(PADDING):
        xs[kept + i] = np.nan
    return kept
