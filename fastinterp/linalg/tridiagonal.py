"""Tridiagonal and cyclic tridiagonal systems, alone or in batches."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, SingularError
from .._compiler.jit import shared
from .._compiler.memory import WIDTH
from .._core.calls.outputs import copy_into
from .._core.inputs.arrays import Array, as_numbers
from .._core.inputs.layout import REAL
from .._kernels.linalg.banded import folded_order, rows_from_cycle, solve_band
from .._kernels.linalg.tridiagonal import factor_dominant, solve_dominant_cyclic
from .._kernels.linalg.tridiagonal_batch import solve_batch
from .banded import factor_diagonals, refuse_singular, solve_factored, solved_tridiagonal
from .factoring import empty_band, factor_checked
from .operands import (
    columns_of,
    real_view,
    require_finite_entries,
    require_rows,
    result_dtype,
    typed,
    wide_dtype,
)

_LONGEST_IN_LANES = 20_000  # beyond it, a batch's scratch arrays outgrow the cache


@shared
def _operands(lower: Any, diag: Any, upper: Any, b: Any, shorter: int) -> Any:
    """The three diagonals and b with a row for each system, b's shape, and the result's dtype."""
    below, main = as_numbers(lower, "lower"), as_numbers(diag, "diag")
    above, right = as_numbers(upper, "upper"), as_numbers(b, "b")
    if main.ndim == 0 or main.shape[-1] == 0:
        raise InputError("diag must have at least 1 entry, but has shape {}", main.shape)
    n = main.shape[-1]
    shape, count = main.shape[:-1] + (n - shorter,), main.size // n
    if below.shape != shape or above.shape != shape:
        message = "lower and upper must have shape {}, not {} and {}"
        raise InputError(message, shape, below.shape, above.shape)
    require_rows(right, main.shape[:-1], n)
    dtype, everything = wide_dtype((below, main, above)), (below, main, above, right)
    sides = typed(right, wide_dtype(everything))
    return (
        typed(below, dtype).reshape(count, n - shorter),
        typed(main, dtype).reshape(count, n),
        typed(above, dtype).reshape(count, n - shorter),
        sides.reshape(count, n, sides.size // max(1, count * n)),
        sides.shape,
        result_dtype(everything),
    )


@shared
def _require_finite(lower: Array, diag: Array, upper: Array, b: Array) -> None:
    require_finite_entries(lower, "lower")
    require_finite_entries(diag, "diag")
    require_finite_entries(upper, "upper")
    require_finite_entries(b, "b")


@shared
def _refuse_singular(column: int, system: int, count: int) -> None:
    if column >= 0 and count > 1:
        raise SingularError("singular matrix: number {} of the batch, at column {}", system, column)
    refuse_singular(column)


@shared
def solve_tridiagonal(lower: ArrayLike, diag: ArrayLike, upper: ArrayLike, b: ArrayLike) -> Array:
    """Solve a tridiagonal system, or a batch of them, in O(n), pivoting where that is needed.

    Parameters
    ----------
    lower, diag, upper : array_like, shapes (..., n - 1), (..., n) and (..., n - 1)
        The three diagonals. Leading axes hold a batch of different matrices.
    b : array_like, shape (..., n) or (..., n, k)

    Examples
    --------
    >>> solve_tridiagonal([1], [2, 2], [1], [4, 5])
    array([1., 2.])
    """
    below, main, above, sides, shape, dtype = _operands(lower, diag, upper, b, 1)
    (count, n), u = main.shape, np.empty(sides.shape, sides.dtype)
    doubt = np.ones(count)
    if sides.nbytes == 8 * main.size and main.itemsize == 8 and n > 1 and count:
        a, d = columns_of(below, count, REAL), columns_of(main, count, REAL)
        c, r = columns_of(above, count, REAL), columns_of(sides, count, REAL)
        result = columns_of(u, count, REAL)
        if count >= WIDTH and n <= _LONGEST_IN_LANES:
            solve_batch(a, d, c, r, np.empty(2 * n * WIDTH), result, doubt)
        elif n > 2:
            for s in range(count):
                doubt[s] = 0.0 if solved_tridiagonal(a[s], d[s], c[s], r[s], result[s]) else 1.0
    left = np.flatnonzero(doubt)
    if left.size:
        _require_finite(below, main, above, sides)
        ab = np.zeros((3, n), main.dtype)
        for position in range(left.size):
            s = int(left[position])
            copy_into(real_view(ab[0][1:]), real_view(above[s]))
            copy_into(real_view(ab[1]), real_view(main[s]))
            copy_into(real_view(ab[2][:-1]), real_view(below[s]))
            factors, singular = factor_diagonals(1, 1, ab)
            _refuse_singular(singular, s, count)
            copy_into(real_view(u[s]), real_view(sides[s]))
            solve_factored(factors, u[s])
    return typed(u.reshape(shape), dtype)


@shared
def _solve_cycle(lower: Array, diag: Array, upper: Array, u: Array) -> int:
    n = diag.size
    if (
        diag.itemsize == 8
        and n > 2
        and (0.999 * np.abs(diag) > np.abs(lower) + np.abs(upper)).all()
    ):
        bands = np.concatenate((real_view(lower), real_view(diag), real_view(upper))).reshape(3, n)
        factor_dominant(bands, n - 1)
        solve_dominant_cyclic(bands, n, columns_of(u, n, REAL), np.zeros((n, 1)))
        return -1
    band, place = empty_band(n, 2, 2, diag.dtype), np.empty(n, np.int64)
    rows_from_cycle(lower, diag, upper, band)
    singular = factor_checked(band)
    folded_order(place)
    if singular >= 0:
        return int(np.flatnonzero(place == singular)[0])
    moved = np.empty(u.shape, u.dtype)
    moved[place] = u
    solve_band(band, columns_of(moved, n, diag.dtype))
    copy_into(real_view(u), real_view(moved[place]))
    return -1


@shared
def solve_cyclic_tridiagonal(
    lower: ArrayLike, diag: ArrayLike, upper: ArrayLike, b: ArrayLike
) -> Array:
    """Solve lower[i] u[i-1] + diag[i] u[i] + upper[i] u[i+1] = b[i], where indices wrap around.

    It takes O(n), and pivots where that is needed.

    Parameters
    ----------
    lower, diag, upper : array_like, shape (..., n)
        So lower[0] is the top right corner and upper[-1] the bottom left. Leading axes hold a
        batch of different matrices.
    b : array_like, shape (..., n) or (..., n, k)

    Examples
    --------
    >>> solve_cyclic_tridiagonal([1, 1, 1], [0, 0, 0], [0, 0, 0], [3, 1, 2])
    array([1., 2., 3.])
    """
    below, main, above, sides, shape, dtype = _operands(lower, diag, upper, b, 0)
    _require_finite(below, main, above, sides)
    u = sides.copy()
    for s in range(len(main)):
        _refuse_singular(_solve_cycle(below[s], main[s], above[s], u[s]), s, len(main))
    return typed(u.reshape(shape), dtype)
