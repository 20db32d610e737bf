"""Trigonometric sums: the real part of sum(coef[k] z^k), z = exp(2 pi i (x - start) / period).

Horner's rule in z costs four multiply-adds a term, and one sine and cosine a point. Unlike
Clenshaw's recurrence it stays accurate where z is near 1 or -1. A long sum also has a table:
a polynomial about each point of a finer grid, which gives a value in O(1).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._compiler import kinds
from ..._compiler.jit import by_type, inline, kernel
from ..._compiler.lanes import floor, fma, guess_index, spread, where, width_of
from ..._compiler.memory import WIDTH, load, load_like, load_rows, prefetch, stack, store
from ..piecewise.horner import horner
from ..protocol import BLOCK, Floats
from .monomial import power_sum
from .series import MOST_NU, narrow_lanes, register_series, series_repair, series_value

ORDER = 16
_MOST_TABLED_NU = 2  # higher derivatives of the polynomials would not be right to rounding
_SINE = tuple((-1.0) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_COSINE = tuple((-1.0) ** k / math.factorial(2 * k) for k in range(8, -1, -1))


class FourierSeries(NamedTuple):
    coef: NDArray[np.complex128]
    trend: Floats  # powers of x - start: what integrating a mean leaves. Mostly it has no rows.
    start: float
    period: float
    table: Floats  # (points, columns, ORDER), in powers of the distance in steps; or no rows


register_series(FourierSeries, narrow_lanes)


@inline
def _unit_circle(turns: Any) -> tuple[Any, Any]:
    """The cosine and sine of |turns| <= 1/2, by Taylor series within an eighth of a turn."""
    quarter = floor(fma(4.0, turns, 0.5))
    angle = fma(-0.25, quarter, turns) * (2.0 * math.pi)
    square = angle * angle
    sine = cosine = spread(0.0, turns)
    for k in range(len(_SINE)):
        sine, cosine = fma(sine, square, _SINE[k]), fma(cosine, square, _COSINE[k])
    sine = sine * angle
    across = 1.0 - abs(quarter)  # with `along`, i to the power of `quarter`
    along = quarter * (across + 1.0)
    return fma(across, cosine, -along * sine), fma(across, sine, along * cosine)


@inline
def _local_sum(table: Floats, rows: Any, nu: int, column: int, t: Any) -> Any:
    if nu == 0:  # a constant order unrolls
        return horner(table, rows, (table.shape[1], column, ORDER), 0, t)
    return horner(table, rows, (table.shape[1], column, ORDER), nu, t)


@inline
def _local_sums(table: Floats, places: Any, nu: int, column: int, t: Any) -> Any:
    rows, steps = stack(BLOCK, np.int32), stack(BLOCK, np.float64)
    store(rows, 0, guess_index(places, len(table) - 1))
    store(steps, 0, t)
    for i in range(width_of(t)):
        for line in range(0, ORDER, 8):
            prefetch(table, (rows[i] * table.shape[1] + column) * ORDER + line)
    for i in range(0, width_of(t), WIDTH):
        store(steps, i, _local_sum(table, load_rows(rows, i), nu, column, load(steps, i, WIDTH)))
    return load_like(steps, 0, t)


@by_type(lambda _, places, *__: None if kinds.is_real(places) else _local_sums)
@inline
def _looked_up(table: Floats, places: Any, nu: int, column: int, t: Any) -> Any:
    return _local_sum(table, guess_index(places, len(table) - 1), nu, column, t)


@inline
def _wave(state: FourierSeries, offset: Any, nu: int, column: int) -> Any:
    coef, period = state.coef, state.period
    rate = 1.0 / period
    turns = fma(-floor(fma(offset, rate, 0.5)), period, offset) * rate
    count = len(state.table)
    if count and nu <= _MOST_TABLED_NU:
        nearest = floor(fma(turns, count, 0.5))
        places = where(nearest < 0.0, nearest + count, nearest)
        value = _looked_up(state.table, places, nu, column, fma(turns, count, -nearest))
        for _ in range(nu):
            value = value * (count * rate)
        return value
    cosine, sine = _unit_circle(turns)
    real = imaginary = spread(0.0, offset)
    for k in range(coef.shape[0] - 1, -1, -1):
        a, b = coef[k, column].real, coef[k, column].imag
        for _ in range(nu):
            a, b = -b * (2.0 * math.pi * rate * k), a * (2.0 * math.pi * rate * k)
        real, imaginary = (
            fma(real, cosine, fma(-imaginary, sine, a)),
            fma(real, sine, fma(imaginary, cosine, b)),
        )
    return real


@series_value.register(FourierSeries)
@inline
def _value(state: FourierSeries, x: Any, nu: int, column: int) -> Any:
    if nu > MOST_NU:
        return spread(np.nan, x)
    offset = x - state.start
    value = _wave(state, offset, nu, column)
    if state.trend.shape[0]:
        value = value + power_sum(state.trend, offset, nu, column)
    return where(abs(offset) < 1e6 * state.period, value, np.nan)


@series_repair.register(FourierSeries)
@kernel
def _repair(state: FourierSeries, x: float, nu: int, column: int) -> float:
    if nu > MOST_NU:
        return np.nan
    offset = x - state.start
    value = _wave(state, offset % state.period, nu, column)
    return value + power_sum(state.trend, offset, nu, column)
