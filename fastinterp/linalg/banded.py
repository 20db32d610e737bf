"""Solving with a band matrix, once or many times."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, SingularError
from .._algorithms.linalg.wide import solved_by_lapack
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.calls.outputs import copy_into, delivered, workspace
from .._core.inputs.arrays import Array, as_numbers, frozen, is_clean
from .._core.inputs.layout import REAL
from .._core.inputs.options import as_count
from .._core.objects.stored import Record, State, Stored
from .._kernels.linalg.banded import Band, rows_from_diagonals, solve_band
from .._kernels.linalg.tridiagonal import (
    factor_dominant,
    solve_dominant,
    solve_once,
    solve_swapping,
)
from .._kernels.protocol import Floats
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


class Factors(NamedTuple):
    """One of the two is empty: `dominant` serves real tridiagonal matrices that need no swaps."""

    dominant: Floats
    band: Band


@shared
def factor_diagonals(lower: int, upper: int, ab: Array) -> tuple[Factors, int]:
    """The factors of a matrix in LAPACK's layout, and a column where it is singular, or -1."""
    n = ab.shape[1]
    if lower == 1 and upper == 1 and ab.itemsize == 8 and n > 0:
        real, bands = columns_of(ab, 3, REAL), np.zeros((3, n))
        copy_into(bands[0][1:], real[2][:-1])
        copy_into(bands[1], real[1])
        copy_into(bands[2][:-1], real[0][1:])
        if factor_dominant(bands, n):
            return Factors(bands, empty_band(0, 1, 1, ab.dtype)), -1
    band = empty_band(n, lower, upper, ab.dtype)
    rows_from_diagonals(ab, band)
    return Factors(np.empty((3, 0)), band), factor_checked(band)


@shared
def solve_factored(factors: Factors, b: Array) -> None:
    """Overwrite a C-contiguous float64 or complex128 b with the solution."""
    n = len(b)
    if factors.dominant.shape[1]:
        solve_dominant(factors.dominant, n, columns_of(b, n, REAL))
    else:
        solve_band(factors.band, columns_of(b, n, factors.band.rows.dtype))


@shared
def refuse_singular(column: int) -> None:
    if column >= 0:
        raise SingularError("singular matrix: column {} depends on those before it", column)


@shared
def _as_widths(l_and_u: Any, ab: Array) -> tuple[int, int]:
    if len(l_and_u) != 2:
        raise InputError("l_and_u must be a pair (l, u), but has {} entries", len(l_and_u))
    lower, upper = as_count(l_and_u[0], "l", 0), as_count(l_and_u[1], "u", 0)
    if ab.ndim < 2 or ab.shape[max(0, ab.ndim - 2)] != lower + upper + 1:
        message = "ab must have l + u + 1 = {} rows of diagonals, but has shape {}"
        raise InputError(message, lower + upper + 1, ab.shape)
    return lower, upper


@shared
def solved_tridiagonal(lower: Floats, diag: Floats, upper: Floats, b: Floats, u: Floats) -> bool:
    """One real system of n >= 3, in one sweep. False if it needs the care of `factor_checked`."""
    if solve_once(lower, diag, upper, b, np.empty(diag.size), u):
        return True
    return solve_swapping(lower, diag, upper, b, np.empty((diag.size, 2)), u)


@shared
def _solve_one(lower: int, upper: int, ab: Array, b: Array, u: Array, check: bool) -> None:
    n = ab.shape[1]
    if lower == 1 and upper == 1 and n > 2 and ab.nbytes == 24 * n and b.nbytes == 8 * n:
        real = columns_of(ab, 3, REAL)
        if solved_tridiagonal(real[2][:-1], real[1], real[0][1:], real_view(b), real_view(u)):
            return
    if lower == 1 and upper == 1 and n > 2 and ab.itemsize == 16 and b.shape[1] == 1:
        given, result = columns_of(b, 1, ab.dtype)[0], columns_of(u, 1, ab.dtype)[0]
        if solve_swapping(ab[2][:-1], ab[1], ab[0][1:], given, np.empty((n, 2), ab.dtype), result):
            return
    if check:
        require_finite_entries(ab, "ab")
        require_finite_entries(b, "b")
    if solved_by_lapack(lower, upper, ab, b, u):
        return
    factors, singular = factor_diagonals(lower, upper, ab)
    refuse_singular(singular)
    copy_into(real_view(u), real_view(b))
    solve_factored(factors, u)


@shared
def solve_banded(
    l_and_u: tuple[int, int],
    ab: ArrayLike,
    b: ArrayLike,
    overwrite_ab: bool = False,
    overwrite_b: bool = False,
    check_finite: bool = True,
) -> Array:
    """Solve A u = b for a band matrix, with pivoting: a drop-in for `scipy.linalg.solve_banded`.

    Parameters
    ----------
    l_and_u : pair of ints
        The numbers of diagonals below and above the main one.
    ab : array_like, shape (..., l + u + 1, n)
        ab[u + i - j, j] is A[i, j]. Leading axes hold a batch of matrices.
    b : array_like, shape (..., n) or (..., n, k)
        If its leading axes are not those of `ab`, it is (n,) or (..., n, k) and they broadcast.
    overwrite_ab, overwrite_b : bool
        Accepted and ignored: the inputs never change.
    check_finite : bool
        Whether NaN and inf are errors.

    Examples
    --------
    >>> solve_banded((1, 1), [[0, 1], [0, 0], [1, 0]], [2, 3])
    array([3., 2.])
    """
    given, right = as_numbers(ab, "ab"), as_numbers(b, "b")
    lower, upper = _as_widths(l_and_u, given)
    return _solve_batch(lower, upper, given, right, bool(check_finite))


@shared
def _solve_each(lower: int, upper: int, given: Array, right: Array, check: bool) -> Array:
    n = given.shape[-1]
    require_rows(right, given.shape[:-2], n)
    matrices, sides = typed(given, wide_dtype((given,))), typed(right, wide_dtype((given, right)))
    u = np.empty(sides.shape, sides.dtype)
    if u.size:
        count = given.size // (n * (lower + upper + 1))
        each, knowns, unknowns = (
            matrices.reshape(count, -1, n),
            sides.reshape(count, n, -1),
            u.reshape(count, n, -1),
        )
        for s in range(count):
            _solve_one(lower, upper, each[s], knowns[s], unknowns[s], check)
    return typed(u, result_dtype((given, right)))


@by_type(lambda *_: _solve_each)
def _solve_batch(lower: int, upper: int, ab: Array, b: Array, check: bool) -> Array:
    """A b that does not match the batch is broadcast as in SciPy: it is one vector, or matrices."""
    n = ab.shape[-1]
    if ab.ndim == 2 and b.shape == (n,) and n and is_clean(ab) and is_clean(b):
        _solve_one(lower, upper, ab, b[:, None], (u := np.empty(n))[:, None], check)
        return u
    batch, core = ab.shape[:-2], b.shape[-2:]
    if not (b.shape[: len(batch) + 1] == (*batch, n) and b.ndim <= ab.ndim) and core[:1] == (n,):
        try:
            batch = np.broadcast_shapes(batch, b.shape[:-2])
        except ValueError:
            raise ValueError(
                f"the batches of ab {batch} and b {b.shape[:-2]} do not match"
            ) from None
        ab, b = np.broadcast_to(ab, batch + ab.shape[-2:]), np.broadcast_to(b, batch + core)
    return _solve_each(lower, upper, ab, b, check)


class BandedLU(Stored):
    """The factors of a band matrix, as `banded_lu` returns them."""

    _fields = ("_factors", "_precision")
    _factors: Factors
    _precision: Array  # empty, of the matrix's dtype

    @property
    @shared
    def shape(self) -> tuple[int, int]:
        """That of the matrix."""
        n = self._factors.dominant.shape[1] + self._factors.band.swaps.size
        return n, n

    @shared
    def solve(self, b: ArrayLike, out: Array | None = None) -> Array:
        """The solution for b of shape (n,) or (n, k), in O(n) a column. `out` may be b."""
        right = as_numbers(b, "b")
        require_rows(right, (), self.shape[0])
        sides = typed(right, wide_dtype((self._precision, right)))
        require_finite_entries(sides, "b")
        dtype = result_dtype((self._precision, right))
        u = workspace(out, sides.shape, sides.dtype, dtype)
        copy_into(real_view(u), real_view(sides))
        if u.size:
            solve_factored(self._factors, u)
        return delivered(u, out, dtype)

    def __repr__(self) -> str:
        band = self._factors.band
        return f"<BandedLU: n = {self.shape[0]}, (l, u) = ({band.lower}, {band.upper})>"

    def _export(self) -> State:
        return factors_state(self._factors) | {"dtype": self._precision.dtype.name}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        dtype = record.dtype()
        return assemble(cls, stored_factors(record, dtype.kind), np.empty(0, dtype))


def factors_state(factors: Factors) -> State:
    rows, swaps, lower, upper = factors.band
    return {
        "tridiagonal_factors": frozen(factors.dominant),
        "band_factors": frozen(rows),
        "swaps": frozen(swaps),
        "lower": lower,
        "upper": upper,
    }


def stored_factors(record: Record, kind: str) -> Factors:
    lower, upper = (record.integer(name, 0, 2**31) for name in ("lower", "upper"))
    rows = record.array("band_factors", kind, None, 2 * lower + upper + 1)
    swaps, n = record.array("swaps", "i", len(rows)), len(rows)
    inside = (swaps >= 0) & (swaps <= np.minimum(lower, n - 1 - np.arange(n)))
    record.require(inside.all(), "a row swap leaves the band")
    dominant = record.array("tridiagonal_factors", "f", 3, 0 if n or kind == "c" else None)
    return Factors(dominant, Band(rows, swaps.astype(np.int32), lower, upper))


@shared
def banded_lu(l_and_u: tuple[int, int], ab: ArrayLike) -> BandedLU:
    """Factor a band matrix, laid out as for `solve_banded`, in order to solve with it often.

    Examples
    --------
    >>> banded_lu((0, 1), [[0, 1], [2, 4]]).solve([4, 8])
    array([1., 2.])
    """
    given = as_numbers(ab, "ab")
    lower, upper = _as_widths(l_and_u, given)
    if given.ndim != 2:
        raise InputError("ab must hold one matrix, but has shape {}", given.shape)
    matrix = typed(given, wide_dtype((given,)))
    require_finite_entries(matrix, "ab")
    factors, singular = factor_diagonals(lower, upper, matrix)
    refuse_singular(singular)
    return assemble(BandedLU, factors, np.empty(0, result_dtype((given,))))
