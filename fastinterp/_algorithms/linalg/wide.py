"""Wide bands, for which LAPACK's blocked factorisation is quicker than ours."""

from typing import Any

import numpy as np

from ..._compiler import kinds
from ..._compiler.jit import by_type
from ..._kernels.linalg.lapack_layout import fill_columns, has_weak_pivot
from ..._kernels.protocol import Array

_MOST_COLUMNS = 64  # of b: with more, our substitution gains more, except on the widest bands


def _is_wide(lower: int, upper: int, ab: Array) -> bool:
    return lower >= (3 if ab.dtype.kind == "c" else min(24, 6 + 2 * upper))


@by_type(lambda *_: kinds.Constant(False))
def solved_by_lapack(lower: int, upper: int, ab: Array, b: Array, u: Array) -> bool:
    """False if the band is narrow, or needs our own care: it is not finite, has rows of very
    different sizes, or is nearly singular."""
    few = b.shape[1] <= _MOST_COLUMNS or lower * ab.itemsize >= 800
    if not (few and _is_wide(lower, upper, ab)) or ab.dtype != b.dtype:
        return False
    from scipy.linalg import lapack

    n = ab.shape[1]
    columns = np.empty((n, 2 * lower + upper + 1), ab.dtype)
    if not (fill_columns(ab, upper, np.zeros(n), columns) and np.isfinite(b).all()):
        return False
    solve: Any = lapack.zgbsv if ab.dtype.kind == "c" else lapack.dgbsv
    factors, _, found, failed = solve(lower, upper, columns.T, b, overwrite_ab=True)
    if failed or has_weak_pivot(factors.T, lower + upper):
        return False
    u[...] = found
    return True
