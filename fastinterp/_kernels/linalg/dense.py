"""Dense solves inside a kernel."""

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import either, fma
from ..._compiler.lapack import lapack_solve
from ..._compiler.memory import WIDTH, load, row_of, stack, store
from ..protocol import Floats, Indices

_MOST_SMALL = 96  # unknowns for which LAPACK's overhead outweighs its blocking


@inline
def _subtract(column: Floats, factor: float, other: Floats, start: int, stop: int) -> None:
    for i in range(start, stop, WIDTH):
        store(column, i, fma(load(other, i, WIDTH), -factor, load(column, i, WIDTH)))


@kernel(small=True)
def solve_dense(n: int, columns: Floats, pivots: Indices) -> bool:
    """Gaussian elimination with row swaps, in O(n^3). The rows of `columns` have whole lanes: the
    first n are the matrix's columns, and the rest turn from sides into solutions.
    False if it is singular."""
    (count, pitch), lower = columns.shape, stack(_MOST_SMALL, np.float64)
    if n > _MOST_SMALL:
        return lapack_solve(n, pitch, columns, pivots, count - n, row_of(columns, n, pitch)) == 0
    for k in range(n):
        own, best, largest, start = row_of(columns, k, pitch), k, 0.0, k - k % WIDTH
        for i in range(k, n):
            best, largest = either(abs(own[i]) > largest, i, best), max(largest, abs(own[i]))
        if not largest > 0.0:
            return False
        own[k], own[best] = own[best], own[k]
        inverse = 1.0 / own[k]
        for i in range(start, pitch):
            lower[i] = own[i] * inverse if k < i < n else 0.0
        for j in range(k + 1, count):
            columns[j, k], columns[j, best] = columns[j, best], columns[j, k]
        for j in range(k + 1, count):
            _subtract(row_of(columns, j, pitch), columns[j, k], lower, start, pitch)
    for j in range(n, count):
        for k in range(n - 1, -1, -1):
            columns[j, k] = factor = columns[j, k] / columns[k, k]
            for i in range(k):
                columns[j, i] = fma(columns[k, i], -factor, columns[j, i])
    return True
