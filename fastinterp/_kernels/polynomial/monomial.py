"""Polynomials in powers of x: Horner's rule, and the Vandermonde solve."""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, spread
from ..._compiler.memory import WIDTH, keep, load, store
from ..piecewise.horner import falling
from ..protocol import Floats
from .series import (
    MOST_BASIS,
    register_series,
    series_repair,
    series_value,
    towards_infinity,
    wide_lanes,
)


class Powers(NamedTuple):
    coef: Floats


@inline
def _basis(state: Powers, x: Any, nu: int, basis: Floats) -> Any:
    if nu or len(state.coef) > MOST_BASIS:
        return False, state.coef
    power = fma(0.0, x, 1.0)
    for k in range(len(state.coef)):
        keep(basis, k, power)
        power *= x
    return True, state.coef


register_series(Powers, wide_lanes, _basis)


@inline
def power_sum(coef: Floats, x: Any, nu: int, column: int) -> Any:
    """The nu-th derivative of the sum of coef[k] x^k, by Horner's rule. O(degree)."""
    if nu == 0 and coef.shape[0] > 1:
        total = spread(coef[coef.shape[0] - 1, column], x)
        for k in range(coef.shape[0] - 2, -1, -1):
            total = fma(total, x, coef[k, column])
    else:
        total = fma(spread(0.0, x), x, 0.0)  # a constant must be NaN where x is
        for k in range(coef.shape[0] - 1, nu - 1, -1):
            total = fma(total, x, coef[k, column] * falling(k, nu))
    return total


@series_value.register(Powers)
@inline
def _value(state: Powers, x: Any, nu: int, column: int) -> Any:
    return power_sum(state.coef, x, nu, column)


@series_repair.register(Powers)
@kernel
def _repair(state: Powers, x: float, nu: int, column: int) -> float:
    return towards_infinity(state.coef, column, nu, x) or power_sum(state.coef, 0.0, nu, column)


@kernel
def difference_table(x: Floats, work: Floats, coef: Floats) -> None:
    """coef[j] = f[x_0..x_j], from f[x_k..x_(k+j)] = (f[x_(k+1)..] - f[x_k..]) / (x_(k+j) - x_k).

    `work` holds the values on entry, and is overwritten. O(n^2).
    """
    coef[0] = work[0]
    for j in range(1, x.size):
        count = x.size - j
        whole = count - count % WIDTH
        for k in range(0, whole, WIDTH):
            rise = load(work, k + 1, WIDTH) - load(work, k, WIDTH)
            store(work, k, rise / (load(x, k + j, WIDTH) - load(x, k, WIDTH)))
        for k in range(whole, count):
            work[k] = (work[k + 1] - work[k]) / (x[k + j] - x[k])
        coef[j] = work[0]


@kernel
def expand_newton(x: Floats, coef: Floats) -> None:
    """Turn Newton coefficients into powers in place: for j falling, c[k] -= x[j] c[k+1], k >= j.

    After `difference_table`, it completes the algorithm of Björck and Pereyra. O(n^2).
    """
    last = coef.size - 1
    for j in range(last - 1, -1, -1):
        whole = last - (last - j) % WIDTH
        for k in range(j, whole, WIDTH):
            store(coef, k, fma(-x[j], load(coef, k + 1, WIDTH), load(coef, k, WIDTH)))
        for k in range(whole, last):
            coef[k] = fma(-x[j], coef[k + 1], coef[k])


@kernel
def multiply_out(roots: Any, coef: Any) -> None:
    """The powers of prod(x - root), real or complex, in `coef`, zero on entry. O(n^2)."""
    coef[0] = 1.0
    for j in range(roots.size):
        for k in range(j + 1, 0, -1):
            coef[k] = coef[k - 1] - roots[j] * coef[k]
        coef[0] *= -roots[j]


@kernel
def cancellation(coef: Floats, reach: float, values: Floats) -> float:
    """The largest ratio, over the columns, of sum |coef[k]| reach^k to the largest value. O(n)."""
    worst = 0.0
    for column in range(coef.shape[1]):
        total = size = 0.0
        for k in range(coef.shape[0] - 1, -1, -1):
            total = total * reach + abs(coef[k, column])
        for k in range(values.shape[0]):
            size = max(size, abs(values[k, column]))
        if size > 0.0 and not total / size <= worst:
            worst = total / size if total == total else np.inf
    return worst
