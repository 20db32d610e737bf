"""Gaussian elimination with partial pivoting on a band matrix, real or complex.

rows[i, lower + j - i] holds A[i, j]. Each row has `lower` spare places on the right, for what
swapping brings in. Factoring costs O(n lower (lower + upper)), and a solve O(n (lower + upper)).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import by_type, inline, kernel
from ..._compiler.kinds import dtype_of
from ..._compiler.lanes import fma
from ..protocol import EPS, Floats, Indices

UNEVEN_ROWS = 1e3  # the ratio of their sizes from which it may mislead pivoting


class Band(NamedTuple):
    rows: Any
    swaps: Indices  # how far below each row its pivot was found
    lower: int
    upper: int


@kernel
def rows_from_diagonals(ab: Any, band: Band) -> None:
    """From LAPACK's layout, ab[upper + i - j, j] = A[i, j], into rows that are zero on entry."""
    n, lower, top = ab.shape[1], band.lower, band.upper
    for i in range(n):
        for j in range(max(0, i - lower), min(n, i + top + 1)):
            band.rows[i, lower + j - i] = ab[top + i - j, j]


@inline
def noise_level(n: int) -> float:
    """Relative to what it came from, a pivot this small may be mostly rounding."""
    return EPS * (1e4 + 4.0 * n)


@inline
def _eliminate(band: Band, j: int, lower: int, below: int, reach: int) -> None:
    """Eliminate `below` rows under the diagonal, across `reach` columns to its right."""
    rows, best = band.rows, band.swaps[j]
    if best:
        for m in range(reach + 1):
            here = rows[j, lower + m]
            rows[j, lower + m] = rows[j + best, lower - best + m]
            rows[j + best, lower - best + m] = here
    inverse = 1.0 / rows[j, lower]
    rows[j, lower] = inverse
    for r in range(1, below + 1):
        if rows[j + r, lower - r] != 0.0:
            factor = rows[j + r, lower - r] = rows[j + r, lower - r] * inverse
            for m in range(1, reach + 1):
                at = lower - r + m
                rows[j + r, at] = fma(-factor, rows[j, lower + m], rows[j + r, at])


@inline
def _sum_of_parts(entry: Any) -> float:
    return abs(entry.real) + abs(entry.imag)


@by_type(lambda entry: _sum_of_parts if dtype_of(entry).kind == "c" else None)
@inline
def entry_size(entry: Any) -> float:
    """Within a factor of sqrt 2 of its modulus, and far quicker if it is complex."""
    return abs(entry)


@inline
def _row_size(rows: Any, i: int, width: int) -> float:
    total = 0.0
    for m in range(width):
        total += entry_size(rows[i, m])
    return total


@kernel
def weigh_rows(band: Band, sizes: Floats) -> bool:
    """sizes[i] gets the 1-norm of row i. True if pivots should be judged beside those.

    Plain pivoting ignores the scale of columns, and is misled by that of rows. Where the rows
    differ much, they are to blame if their norms bound the determinant better than the columns'.
    """
    rows, n, width = band.rows, sizes.size, band.lower + band.upper + 1
    least, most = np.inf, 0.0
    for i in range(n):
        total = (
            _row_size(rows, i, 5)
            if width == 5
            else (_row_size(rows, i, 3) if width == 3 else _row_size(rows, i, width))
        )
        sizes[i], least, most = total, min(least, total), max(most, total)
    if not 0.0 < UNEVEN_ROWS * least < most < np.inf:
        return False
    balance = 0.0
    for j in range(n):
        total = 0.0
        for i in range(max(0, j - band.upper), min(n, j + band.lower + 1)):
            total += entry_size(rows[i, band.lower + j - i])
        balance += math.log(total / sizes[j])
    return balance > 0.0


@inline
def _factor(
    band: Band,
    widths: tuple[int, int],
    columns: tuple[int, int],
    inner: bool,
    swapping: bool,
    sizes: Floats,
) -> tuple[int, int]:
    """`factor_band` for a range of columns. `inner` ones are far enough from both ends."""
    (lower, upper), rows, n, weak = widths, band.rows, band.swaps.size, -1
    span = lower + upper if swapping else upper
    for j in range(columns[0], columns[1]):
        below, reach = (lower, span) if inner else (min(lower, n - 1 - j), min(span, n - 1 - j))
        best, largest = 0, entry_size(rows[j, lower])
        for r in range(1, below + 1 if swapping else 1):
            if entry_size(rows[j + r, lower - r]) > largest:
                best, largest = r, entry_size(rows[j + r, lower - r])
        if largest == 0.0:
            return j, weak
        if not inner and sizes.size:
            best = 0
            for r in range(1, below + 1):
                if (
                    entry_size(rows[j + r, lower - r]) / sizes[j + r]
                    > entry_size(rows[j + best, lower - best]) / sizes[j + best]
                ):
                    best = r
            sizes[j], sizes[j + best] = sizes[j + best], sizes[j]
        band.swaps[j] = best
        while not inner and reach > 0:
            if rows[j, lower + reach] != 0.0 or rows[j + best, lower - best + reach] != 0.0:
                break
            reach -= 1
        _eliminate(band, j, lower, below, reach)
        above = 0.0
        for m in range(1, (span if inner else min(j, span)) + 1):
            above += entry_size(rows[j - m, lower + m])
        if not above * entry_size(rows[j, lower]) * noise_level(n) < 1.0 and weak < 0:
            weak = j
    return -1, weak


@kernel
def _factor_any(band: Band, columns: tuple[int, int], swapping: bool, sizes: Floats) -> Any:
    return _factor(band, (band.lower, band.upper), columns, False, swapping, sizes)


@inline
def _factor_inner(band: Band, columns: tuple[int, int], swapping: bool, sizes: Floats) -> Any:
    widths = band.lower, band.upper
    if sizes.size:
        return _factor_any(band, columns, swapping, sizes)
    if widths == (1, 1) and swapping:  # constant widths unroll
        return _factor(band, (1, 1), columns, True, True, sizes)
    if widths == (2, 2) and swapping:
        return _factor(band, (2, 2), columns, True, True, sizes)
    if widths == (2, 2):
        return _factor(band, (2, 2), columns, True, False, sizes)
    if widths == (4, 4) and not swapping:
        return _factor(band, (4, 4), columns, True, False, sizes)
    return _factor_any(band, columns, swapping, sizes)


@kernel
def factor_band(band: Band, swapping: bool, sizes: Floats) -> tuple[int, int]:
    """Factor in place, keeping the inverse of each pivot. Any `sizes` of rows scale the pivots.

    Returns the column that has no pivot, and the first whose pivot is no more than rounding
    beside the entries above it; -1 for none.
    """
    n, span = band.swaps.size, band.lower + band.upper
    first, last = min(span, n), max(min(span, n), n - span)
    failed, weak = _factor_any(band, (0, first), swapping, sizes)
    if failed < 0:
        failed, later = _factor_inner(band, (first, last), swapping, sizes)
        weak = later if weak < 0 else weak
    if failed < 0:
        failed, later = _factor_any(band, (last, n), swapping, sizes)
        weak = later if weak < 0 else weak
    return failed, weak


@inline
def _substitute(band: Band, lower: int, reach: int, b: Any, columns: int) -> None:
    rows, n = band.rows, band.swaps.size
    for j in range(n):
        best = band.swaps[j]
        for c in range(columns if best else 0):
            b[j, c], b[j + best, c] = b[j + best, c], b[j, c]
        for r in range(1, lower + 1):
            if j + r < n:
                for c in range(columns):
                    b[j + r, c] = fma(-rows[j + r, lower - r], b[j, c], b[j + r, c])
    for j in range(n - 1, -1, -1):
        if columns == 1:
            total = b[j, 0]
            for m in range(reach, 0, -1):
                if j + m < n:
                    total = fma(-rows[j, lower + m], b[j + m, 0], total)
            b[j, 0] = total * rows[j, lower]
            continue
        for m in range(min(reach, n - 1 - j), 0, -1):
            for c in range(columns):
                b[j, c] = fma(-rows[j, lower + m], b[j + m, c], b[j, c])
        for c in range(columns):
            b[j, c] *= rows[j, lower]


@kernel
def solve_band(band: Band, b: Any) -> None:
    """Overwrite the columns of b with the solutions, given `factor_band`'s result."""
    lower, upper = band.lower, band.upper
    if b.shape[1] != 1:
        _substitute(band, lower, lower + upper, b, b.shape[1])
    elif lower == 1 and upper == 1:
        _substitute(band, 1, 2, b, 1)
    elif lower == 2 and upper == 2:
        _substitute(band, 2, 4, b, 1)
    elif lower == 4 and upper == 4:
        _substitute(band, 4, 8, b, 1)
    else:
        _substitute(band, lower, lower + upper, b, 1)


@kernel
def solve_transposed(band: Band, b: Floats) -> None:
    """`solve_band` for the transpose of a real matrix: its steps, transposed and in reverse."""
    rows, lower, n = band.rows, band.lower, band.swaps.size
    for j in range(n):
        for c in range(b.shape[1]):
            b[j, c] *= rows[j, lower]
        for m in range(1, min(lower + band.upper, n - 1 - j) + 1):
            for c in range(b.shape[1]):
                b[j + m, c] = fma(-rows[j, lower + m], b[j, c], b[j + m, c])
    for j in range(n - 1, -1, -1):
        best = band.swaps[j]
        for r in range(1, min(lower, n - 1 - j) + 1):
            for c in range(b.shape[1]):
                b[j, c] = fma(-rows[j + r, lower - r], b[j + r, c], b[j, c])
        for c in range(b.shape[1] if best else 0):
            b[j, c], b[j + best, c] = b[j + best, c], b[j, c]


@inline
def folded(i: int, n: int) -> int:
    """Where i goes in the order 0, n - 1, 1, n - 2 ..., which makes a cyclic band a plain one."""
    return 2 * i if 2 * i < n else 2 * (n - i) - 1


@kernel
def folded_order(order: Indices) -> None:
    for i in range(order.size):
        order[i] = folded(i, order.size)


@kernel
def rows_from_cycle(lower: Any, diag: Any, upper: Any, band: Band) -> None:
    """A cyclic tridiagonal matrix in folded order, into rows that are zero on entry. O(n)."""
    n = diag.size
    for i in range(n):
        row = folded(i, n)
        band.rows[row, 2 + folded(i - 1 if i else n - 1, n) - row] += lower[i]
        band.rows[row, 2] += diag[i]
        band.rows[row, 2 + folded(i + 1 if i + 1 < n else 0, n) - row] += upper[i]
