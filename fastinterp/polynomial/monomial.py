"""`Monomial`: polynomials in powers of x, and the Vandermonde solve."""

from typing import Any, Self

import numpy as np

from .._compiler.bridge import assemble
from .._compiler.jit import merged, shared
from .._core.arrays import Array, as_numbers, frozen
from .._core.errors import InputError
from .._core.layout import Layout, as_columns, each_column, require_finite_columns, rows_first
from .._core.options import as_domain, as_finite
from .._core.samples import aligned
from .._core.stored import Record, State, layout_state
from .._kernels.clenshaw import nested_to_series
from .._kernels.monomial import Powers, difference_table, expand_newton, multiply_out
from .._kernels.protocol import Floats
from . import chebyshev
from .base import (
    RULE,
    Polynomial,
    as_coefficients,
    as_order,
    check_powers,
    chosen_interval,
    stored_coefficients,
)
from .nodes import as_nodes, leja_indices, require_few
from .roots import power_roots


@shared
def powers_of(coef: Floats, layout: Layout) -> "Monomial":
    return assemble(Monomial, Powers(coef), layout, RULE, None)


class Monomial(Polynomial):
    """The sum of coef[k] * x**k. Its domain is the whole line.

    Parameters
    ----------
    coef : array_like, shape (degree + 1, ...)
        Coefficients, real or complex, lowest power first.

    Examples
    --------
    >>> Monomial([-2, 1, 1]).roots()
    array([-2.,  1.])
    """

    def __init__(self, coef: Any) -> None:
        self._become(self._build(coef))

    @staticmethod
    @shared
    def _build(coef: Any) -> "Monomial":
        columns, layout = as_coefficients(coef, "coef")
        return powers_of(columns, layout)

    @staticmethod
    @shared
    def from_roots(roots: Any) -> "Monomial":
        """The product of (x - root). Complex roots give complex coefficients."""
        given = as_numbers(roots, "roots")
        if given.ndim != 1:
            raise InputError("roots must be one-dimensional, but has shape {}", given.shape)
        columns, layout = as_columns(given, 0, "roots")
        require_finite_columns(columns, layout, "roots")
        require_few(given.size)
        values = rows_first(columns, (given.size,), layout).ravel()
        coef = np.zeros((given.size + 1, layout.columns))
        multiply_out(values[leja_indices(values)], rows_first(coef, (len(coef),), layout).ravel())
        require_finite_columns(coef, layout, "the product's coefficients")
        return powers_of(coef, layout)

    @staticmethod
    def from_numpy(p: Any) -> "Monomial":
        """The same polynomial as a `numpy.polynomial` series of any kind."""
        return Monomial(chebyshev.numpy_series(p).convert(kind=np.polynomial.Polynomial).coef)

    def to_numpy(self) -> Any:
        """The same polynomial as a `numpy.polynomial.Polynomial`."""
        return np.polynomial.Polynomial(chebyshev.numpy_coefficients(self))

    @property
    @merged
    def _ends(self) -> tuple[float, float]:
        return -np.inf, np.inf

    @property
    @shared
    def coef(self) -> Array:
        """The coefficients, lowest power first."""
        return frozen(rows_first(self._state.coef, self._state.coef.shape[:1], self._layout))

    @shared
    def derivative(self, nu: int = 1) -> "Monomial":
        """The nu-th derivative, or antiderivative if nu is negative."""
        return powers_of(power_derivative(self._state.coef, as_order(nu)), self._layout)

    def solve(self, y: float = 0.0, domain: Any = None) -> Any:
        """The distinct real solutions of s(x) = y, ascending, or those of them in `domain`."""
        level, coef = as_finite(y, "y"), self._state.coef
        low, high = self.domain if domain is None else as_domain(domain)
        return each_column(self._layout, lambda c: power_roots(coef[:, c], level, low, high))

    @shared
    def to_chebyshev(self, domain: Any = None) -> Any:
        """The same polynomial as a Chebyshev series on `domain`, by default (-1, 1)."""
        low, high = chosen_interval(domain, -1.0, 1.0)
        powers, n = self._state.coef, self.degree + 1
        require_few(n)
        coef = np.empty(powers.shape)
        nested_to_series(
            powers, np.full(n, 0.5 * (high - low)), np.full(n, 0.5 * (low + high)), coef
        )
        return chebyshev.series_of(coef, low, high, self._layout)

    @shared
    def to_monomial(self) -> "Monomial":
        """Itself."""
        return self

    def _export(self) -> State:
        return layout_state(self._layout) | {"coef": frozen(self._state.coef)}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        coef, layout = stored_coefficients(record)
        return assemble(cls, Powers(coef), layout, RULE, None)


@shared
def power_derivative(coef: Floats, nu: int) -> Floats:
    """The nu-th derivative of a sum of powers, or its antiderivative from 0 if nu < 0."""
    n, columns = coef.shape
    out = np.zeros((max(1, n - nu), columns))
    for k in range(max(nu, 0), n):
        factor = 1.0
        for j in range(min(k, k - nu) + 1, max(k, k - nu) + 1):
            factor *= j
        for column in range(columns):
            out[k - nu, column] = coef[k, column] * factor if nu > 0 else coef[k, column] / factor
    return out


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
def divided_differences(x: Any, y: Any) -> Array:
    """f[x0], f[x0, x1], ...: the coefficients of Newton's form for x in the order given.

    Examples
    --------
    >>> divided_differences([0, 1, 2], [1, 3, 2])
    array([ 1. ,  2. , -1.5])
    """
    nodes, values, layout = _table(x, y)
    return rows_first(newton_columns(nodes, values, False), (nodes.size,), layout)


@shared
def solve_vandermonde(x: Any, y: Any) -> Array:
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
