"""From samples to divided differences and to powers of x: the Vandermonde solve."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.polynomial.basics import require_few
from .._compiler.jit import shared
from .._core.inputs.arrays import Array
from .._core.inputs.layout import (
    Layout,
    as_columns,
    rows_first,
)
from .._core.inputs.samples import aligned
from .._kernels.polynomial.monomial import difference_table, expand_newton
from .._kernels.protocol import Floats
from .base import (
    check_powers,
)
from .nodes import as_nodes, leja_indices


@shared
def newton_columns(x: Floats, y: Floats, expand: bool) -> Floats:
    """The divided differences of each column, or with `expand` its powers."""
    require_few(x.size)
    work, coef = y.T.copy(), np.empty((y.shape[1], x.size))
    for column in range(y.shape[1]):
        difference_table(x, work[column], coef[column])
        if expand:
            expand_newton(x, coef[column])
    return coef.T.copy()


@shared
def powers_through(x: Floats, y: Floats) -> Floats:
    require_few(x.size)
    # Rising size gives accurate coefficients for nodes of one sign, and Leja order for others.
    low, high = x.min(), x.max()
    order = leja_indices(x) if low < 0.0 < high else np.argsort(np.abs(x))
    coef = newton_columns(x[order], y[order], True)
    check_powers(coef, max(-low, high), y)
    return coef


@shared
def _table(x: Any, y: Any) -> tuple[Floats, Floats, Layout]:
    nodes = as_nodes(x)[0]
    values, layout = as_columns(y, 0, "y")
    return nodes, aligned(values, layout, "y", nodes.size, False, True), layout


@shared
def divided_differences(x: ArrayLike, y: ArrayLike) -> Array:
    """f[x0], f[x0, x1], ...: the coefficients of Newton's form for x in the order given.

    Examples
    --------
    >>> divided_differences([0, 1, 2], [1, 3, 2])
    array([ 1. ,  2. , -1.5])
    """
    nodes, values, layout = _table(x, y)
    return rows_first(newton_columns(nodes, values, False), (nodes.size,), layout)


@shared
def solve_vandermonde(x: ArrayLike, y: ArrayLike) -> Array:
    """The coefficients, lowest power first, of the polynomial through (x, y).

    It solves the Vandermonde system in O(n^2) by the algorithm of Björck and Pereyra, and warns
    when the result is too ill-conditioned to evaluate. Pass it to `Monomial` for that.

    Examples
    --------
    >>> solve_vandermonde([0, 1, 2], [1, 3, 2])
    array([ 1. ,  3.5, -1.5])
    """
    nodes, values, layout = _table(x, y)
    return rows_first(powers_through(nodes, values), (nodes.size,), layout)
