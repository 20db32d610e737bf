"""The linear system behind `hermite_birkhoff`.

High derivatives make it ill-conditioned in any basis, even where the polynomial depends gently on
the data. Such a system is solved in decimal arithmetic of many digits, and judged by what a small
change of the data does.
"""

import decimal
import math
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np

from .._algorithms.errors import SingularError, warn_conditioning
from .._compiler.jit import in_python
from .._core.inputs.arrays import Array
from .._kernels.protocol import EPS, Floats
from .expansions import Chebyshev

_MOST_DENSE = 250  # conditions with gaps, whose decimal solve costs O(n^3)
_NUDGE = 1e-20
_decimals: Any = np.frompyfunc(Decimal, 1, 1)


def _newton_matrix(t: Array, orders: Array) -> Array:
    """Column j has the Taylor coefficients of the product of (t - t[i]) over i < j."""
    n, reach = t.size, dict(zip(t, orders, strict=True))  # orders ascend, so the highest stays
    firsts = dict(zip(reach, np.cumsum([0, *(k + 1 for k in reach.values())]), strict=False))
    nodes = np.array([node for node, k in reach.items() for _ in range(k + 1)])
    rows, inner = (
        [firsts[node] + k for node, k in zip(t, orders, strict=True)],
        np.ones(nodes.size, bool),
    )
    inner[list(firsts.values())] = False
    taylor, matrix = _decimals(np.where(inner, 0.0, 1.0)), np.empty((n, n), object)
    for j in range(n):
        matrix[:, j], below = taylor[rows], np.roll(taylor, 1)[inner]
        taylor = taylor * (nodes - t[j])
        taylor[inner] += below
    return matrix


def _eliminate(matrix: Array, b: Array) -> Decimal:
    """Overwrite b with the solution, and return |determinant|. Few swaps keep the zeros."""
    determinant, least = Decimal(1), Decimal(10) ** -(decimal.getcontext().prec // 3)
    for j in range(len(b)):
        sizes = np.abs(matrix[j:, j])
        if not sizes.any():
            return Decimal(0)
        if sizes[0] < least * sizes.max():
            swap = [j, j + int(sizes.argmax())]
            matrix[swap], b[swap] = matrix[swap[::-1]], b[swap[::-1]]
        factors, used = (
            matrix[j + 1 :, j, None] / matrix[j, j],
            j + 1 + np.flatnonzero(matrix[j, j + 1 :]),
        )
        matrix[j + 1 :, used] -= factors * matrix[j, used]
        b[j + 1 :] -= factors * b[j]
        determinant *= abs(matrix[j, j])
    for j in reversed(range(len(b))):
        b[j] = (b[j] - matrix[j, j + 1 :] @ b[j + 1 :]) / matrix[j, j]
    return determinant


def _decimal_series(
    x: Array, orders: Array, y: Array, low: float, high: float
) -> tuple[Array, Decimal]:
    half = (Decimal(high) - Decimal(low)) / 2
    t = (x - Decimal(low)) / half - 1
    b = y * np.array([half ** int(k) / math.factorial(k) for k in orders])[:, None]
    determinant, coef = _eliminate(_newton_matrix(t, orders), b), b[-1:]
    for j in reversed(range(t.size - 1)):  # 2 t T_k = T_(k+1) + T_|k-1|
        halves, coef = coef / 2, np.vstack((coef * -t[j], 0 * coef[:1]))
        coef[1:] += halves
        coef[:-2] += halves[1:]
        coef[1] += halves[0]
        coef[0] += b[j]
    return coef, determinant


def _solve_in_decimals(
    x: Floats, orders: Array, y: Floats, low: float, high: float
) -> tuple[Floats, float, float]:
    """The coefficients, and the condition numbers of them and of the determinant."""
    signs = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, (2, x.size))
    moved = signs[0][np.unique(x, return_inverse=True)[1]]
    with decimal.localcontext(decimal.Context(70 + x.size, Emin=-(10**8), Emax=10**8, traps=[])):
        nodes, values = _decimals(x), _decimals(y)
        coef, determinant = _decimal_series(nodes, orders, values, low, high)
        other, changed = _decimal_series(
            nodes * (1 + _decimals(moved)),
            orders,
            values * (1 + _decimals(signs[1])[:, None]),
            low,
            high,
        )
        if not determinant:
            return y, np.inf, np.inf
        growth = np.abs(other - coef).max() / (np.abs(coef).max() or 1)
        return (
            coef.astype(float),
            float(growth) / _NUDGE,
            float(abs(changed / determinant - 1)) / _NUDGE,
        )


def _has_no_gaps(x: Floats, orders: Array) -> bool:
    """Whether each node has the orders 0, 1, 2 ... once each, which has one solution."""
    given = set(zip(x.tolist(), orders.tolist(), strict=True))
    return len(given) == x.size and all(k == 0 or (at, k - 1) in given for at, k in given)


def _refuse(null: Floats, target: Floats) -> NoReturn:
    degree = len(target) - 1
    if np.abs(null.T @ target).max(initial=0) > 1e-9 * np.abs(target).max(initial=0):
        raise SingularError(f"no polynomial of degree {degree} meets these conditions")
    raise SingularError(
        f"the solution is not unique: many polynomials of degree {degree} meet these conditions"
    )


@in_python
def solve_conditions(x: Floats, given: Floats, low: float, high: float, y: Floats) -> None:
    """Overwrite the values with Chebyshev coefficients."""
    n, basis, orders = x.size, Chebyshev(np.eye(x.size)), np.minimum(given, x.size).astype(int)
    half = 0.5 * (high - low)
    with np.errstate(all="ignore"):
        matrix = np.array(
            [basis((at - low) / half - 1, k) for at, k in zip(x, orders.tolist(), strict=True)]
        )
        rows = np.abs(matrix).max(axis=1, keepdims=True)
        rows[rows == 0] = 1
        matrix, target = np.nan_to_num(matrix / rows), y * half ** orders[:, None] / rows
    u, singular, vt = np.linalg.svd(matrix)
    condition = singular[0] / singular[-1] if singular[-1] > 1e-200 else np.inf
    null, solvable = (
        singular <= max(4 * n * EPS * singular[0], singular[-1]),
        _has_no_gaps(x, orders),
    )
    if (
        not (condition < 100 and np.isfinite(target).all())
        and (solvable or n <= _MOST_DENSE)
        and y.size
    ):
        ranked = np.argsort(orders, kind="stable")
        coef, condition, frailty = _solve_in_decimals(
            x[ranked], orders[ranked], y[ranked], low, high
        )
        if not (solvable or frailty * EPS < 0.01):
            _refuse(u[:, null], target)
        condition = condition if solvable else max(condition, frailty)
    elif condition * 4 * n * EPS > 1:
        _refuse(u[:, null], target)
    else:
        coef = vt.T @ (u.T @ target / singular[:, None])
    if not np.isfinite(coef).all():
        raise ValueError("the polynomial leaves the range of float64: rescale x or the values")
    if condition > 1e10:
        warn_conditioning(
            "these conditions magnify errors in the data about {:.0e} times: move the nodes, or "
            "ask for lower derivatives",
            condition,
        )
    y[...] = coef
