"""Newton's form: c[0] + f[0] (u - z[0]) (c[1] + f[1] (u - z[1]) (...)), with u = x * scale.

`scale` and the factors f are powers of two, so they change no rounding. They keep the products
near 1, so that no degree and no interval overflows. Most factors are 1.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, spread
from ..._compiler.memory import WIDTH, keep, load, stack, store
from ..protocol import Floats
from .series import (
    MOST_BASIS,
    MOST_NU,
    register_series,
    series_repair,
    series_value,
    towards_infinity,
    wide_lanes,
)

_ROOM = MOST_NU + 1


class NewtonForm(NamedTuple):
    coef: Floats
    z: Floats
    factors: Floats
    scale: float
    low: float
    high: float


@inline
def _basis(state: NewtonForm, x: Any, nu: int, basis: Floats) -> Any:
    if nu or state.z.size > MOST_BASIS:
        return False, state.coef
    product = fma(0.0, x, 1.0)
    for k in range(state.z.size):
        keep(basis, k, product)
        product *= (x * state.scale - state.z[k]) * state.factors[k]
    return True, state.coef


register_series(NewtonForm, wide_lanes, _basis)


@series_value.register(NewtonForm)
@inline
def _value(state: NewtonForm, x: Any, nu: int, column: int) -> Any:
    """Nested multiplication. O(degree)."""
    if nu > 0:
        return spread(np.nan, x)
    u, total = x * state.scale, spread(0.0, x)
    k = state.z.size - 1
    while k >= 0:  # nearly all the factors are 1
        total = fma(total * state.factors[k], u - state.z[k], state.coef[k, column])
        k -= 1
        while k >= 0 and state.factors[k] == 1.0:
            total = fma(total, u - state.z[k], state.coef[k, column])
            k -= 1
    return total


@kernel
def taylor_term(state: NewtonForm, u: float, nu: int, column: int) -> float:
    """The nu-th Taylor coefficient in u, by nested multiplication of series. O(degree * nu)."""
    if nu >= state.z.size or nu > MOST_NU:
        return 0.0 if nu >= state.z.size else np.nan
    terms = stack(_ROOM, np.float64)
    for m in range(nu + 1):
        terms[m] = 0.0
    for k in range(state.z.size - 1, -1, -1):
        d, factor = u - state.z[k], state.factors[k]
        for m in range(nu, 0, -1):
            terms[m] = factor * fma(terms[m], d, terms[m - 1])
        terms[0] = fma(terms[0] * factor, d, state.coef[k, column])
    return terms[nu]


@series_repair.register(NewtonForm)
@kernel
def _repair(state: NewtonForm, x: float, nu: int, column: int) -> float:
    if nu >= state.z.size:
        return 0.0
    u = x * state.scale
    if u - u != 0.0:
        infinity = towards_infinity(state.coef, column, nu, u)
        if infinity:
            return infinity
        u = 0.0
    value = taylor_term(state, u, nu, column)
    for m in range(1, nu + 1):
        value *= m * state.scale
    return value


@kernel
def divide_out(state: NewtonForm, known: int, confluent: bool, work: Floats) -> None:
    """Turn the data in coef[known:] into coefficients. O(n) for each.

    Step j replaces the function g by (g - c[j]) / (f[j] (u - z[j])). The rows at a repeated node,
    which are adjacent, hold its Taylor coefficients in u.
    """
    coef, z, n = state.coef, state.z, state.z.size
    for column in range(coef.shape[1]):
        for k in range(n):
            work[k] = coef[k, column]
        for j in range(n - 1):
            first, factor, c = max(known, j + 1), state.factors[j], work[j]
            whole = first if confluent else n - (n - first) % WIDTH
            for k in range(first, whole, WIDTH):
                gap = (load(z, k, WIDTH) - z[j]) * factor
                store(work, k, (load(work, k, WIDTH) - c) / gap)
            for k in range(whole, n):
                if z[k] == z[j]:
                    work[k] /= factor
                else:
                    below = factor * work[k - 1] if z[k] == z[k - 1] else c
                    work[k] = (work[k] - below) / ((z[k] - z[j]) * factor)
        for k in range(n):
            coef[k, column] = work[k]


@kernel
def derivative_data(state: NewtonForm, nu: int, z: Floats, out: Floats) -> None:
    """The data at nodes z, as `divide_out` takes them, of the nu-th derivative. O(n^2 nu).

    With nu = -1, the antiderivative's own values are left as they are.
    """
    repeat = 0
    for k in range(z.size):
        repeat = repeat + 1 if k and z[k] == z[k - 1] else 0
        if repeat + nu >= 0:
            factor = 1.0 / (repeat * state.scale) if nu < 0 else 1.0
            for m in range(1, nu + 1):
                factor *= (repeat + m) * state.scale
            for column in range(out.shape[1]):
                out[k, column] = factor * taylor_term(state, z[k], repeat + nu, column)
