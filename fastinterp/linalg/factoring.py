"""Factoring a band matrix, and telling whether it is singular."""

from typing import Any

import numpy as np

from .._algorithms.errors import warn_conditioning
from .._compiler.jit import shared
from .._kernels.linalg.banded import Band, factor_band, solve_band, weigh_rows
from .._kernels.protocol import EPS, Floats


@shared
def empty_band(n: int, lower: int, upper: int, dtype: Any) -> Band:
    rows = np.zeros((n, 2 * lower + upper + 1), dtype)
    return Band(rows, np.zeros(n, np.int32), int(lower), int(upper))


@shared
def _growth(band: Band, sizes: Floats) -> float:
    """A lower bound on Skeel's condition number, which scaling the rows does not change."""
    n, worst = sizes.size, 0.0
    for trial in range(2):  # a smooth right-hand side, then a rough one
        probe = np.empty((n, 1), band.rows.dtype)
        probe[:, 0] = sizes * np.cos(trial * np.arange(n) ** 2.0)
        solve_band(band, probe)
        largest = np.abs(probe).max()
        worst = max(worst, largest) if largest == largest else np.inf
    return worst


@shared
def factor_checked(band: Band, swapping: bool = True) -> int:
    """Factor in place. Returns a column at which the matrix is singular to rounding, or -1.

    A pivot that is weak in its column may only mean badly scaled rows, so it is confirmed by a
    test that ignores their scale. A matrix that is nearly as bad gets a warning.
    """
    sizes = np.empty(band.swaps.size)
    scaled = weigh_rows(band, sizes) and swapping
    failed, weak = factor_band(band, swapping, sizes.copy() if scaled else sizes[:0])
    if failed >= 0:
        return failed
    growth = _growth(band, sizes) if weak >= 0 else 0.0
    if growth * EPS > 0.1:
        return weak
    if growth * EPS > 1e-4:
        warn_conditioning(
            "the matrix is nearly singular at column {}, and magnifies errors at least {:.0e} "
            "times: rescale the unknowns, or restate the problem",
            weak,
            growth,
        )
    return -1
