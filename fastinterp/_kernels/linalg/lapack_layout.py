"""A band matrix as LAPACK factors it: a row of the array for each column. Each is O(size)."""

from typing import Any

import numpy as np

from ..._compiler.jit import kernel
from ..protocol import Floats
from .banded import UNEVEN_ROWS, entry_size, noise_level


@kernel
def fill_columns(ab: Any, upper: int, sizes: Floats, columns: Any) -> bool:
    """Copy `ab` after the room that pivoting needs. `sizes`, zero on entry, gets the rows' norms.

    False unless those are finite and of like size.
    """
    (count, n), room = ab.shape, columns.shape[1] - ab.shape[0]
    for start in range(0, n, 32):
        for d in range(count):
            for j in range(start, min(start + 32, n)):
                columns[j, room + d] = ab[d, j]
    for d in range(count):
        for j in range(max(0, upper - d), min(n, n + upper - d)):
            sizes[j + d - upper] += entry_size(ab[d, j])
    least, most, total = np.inf, 0.0, 0.0
    for size in sizes:
        least, most, total = min(least, size), max(most, size), total + size
    return total < np.inf and most <= UNEVEN_ROWS * least


@kernel
def has_weak_pivot(factors: Any, diagonal: int) -> bool:
    """Whether a pivot is no more than rounding beside the entries above it."""
    n = factors.shape[0]
    for j in range(n):
        above, large = factors[j][max(0, diagonal - j) : diagonal], False
        most = entry_size(factors[j, diagonal]) / (noise_level(n) * max(diagonal, 1))
        for k in range(above.size):
            large |= not entry_size(above[k]) < most
        if large:
            return True
    return False
