"""What the global interpolants share."""

from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np

from .._algorithms.errors import InputError, warn_conditioning
from .._algorithms.polynomial.basics import columns_at
from .._algorithms.polynomial.roots import series_roots
from .._compiler.jit import shared
from .._core.hints import Domain
from .._core.inputs.arrays import Array
from .._core.inputs.extrapolation import EXTENDING
from .._core.inputs.layout import (
    Layout,
    as_columns,
    each_column,
    from_columns,
    require_finite_columns,
)
from .._core.inputs.options import as_domain, as_finite, as_integer, as_real, as_span
from .._core.objects.interpolant import Interpolant
from .._core.objects.stored import Record
from .._kernels.polynomial.monomial import cancellation
from .._kernels.polynomial.series import MOST_NU
from .._kernels.protocol import EPS, Floats

RULE = EXTENDING
_Result = TypeVar("_Result", covariant=True)


@shared
def as_coefficients(given: Any, name: str) -> tuple[Floats, Layout]:
    """A copy of at least one row of finite numbers."""
    columns, layout = as_columns(given, 0, name)
    if columns.shape[0] == 0:
        raise InputError("{} must have at least 1 entry, but has 0", name)
    require_finite_columns(columns, layout, name)
    return columns.copy(), layout


def stored_coefficients(record: Record, name: str = "coef") -> tuple[Floats, Layout]:
    layout = record.layout()
    coef = record.array(name, "f", None, layout.columns)
    record.require(len(coef), f"{name!r} is empty")
    return coef, layout


@shared
def as_order(given: Any) -> int:
    """The order of a derivative, or of an antiderivative if it is negative."""
    nu = as_integer(given, "nu")
    if nu < -MOST_NU:
        raise InputError("the order of an antiderivative may be at most {}, not {}", MOST_NU, -nu)
    return nu


@shared
def difference(antiderivative: Any, a: Any, b: Any) -> Any:
    layout, ends = antiderivative._layout, np.array([as_real(a, "a"), as_real(b, "b")])
    values = columns_at(antiderivative._state, ends, layout.columns)
    return from_columns(values[1:] - values[:1], (), layout)


@shared
def check_powers(coef: Floats, reach: float, values: Floats) -> None:
    """Warn if powers of |x| <= reach cancel too much on the way to values of this size."""
    ratio = cancellation(coef, reach, values)
    if ratio * EPS > 1e-6:
        warn_conditioning(
            "the terms of this monomial form are {:.0e} times its values, so it loses that much "
            "accuracy: use the Chebyshev or Barycentric form",
            ratio,
        )


@shared
def chosen_interval(domain: Any, low: float, high: float) -> tuple[float, float]:
    """`domain` if given, else (low, high), widened or narrowed if that is a point or the line."""
    if domain is not None:
        return as_domain(domain)
    if low == high:
        reach = max(1.0, abs(low) * 2.0**-20)
        return low - reach, high + reach
    return (low, high) if high < np.inf else (-1.0, 1.0)


class _Differentiable(Protocol[_Result]):
    def derivative(self, nu: int = 1) -> _Result: ...


class Smooth(Interpolant, abstract=True):
    """A function given by one formula on the whole line."""

    _exact: ClassVar[bool] = False  # whether its Chebyshev series is itself, with no rounding

    def derivative(self, nu: int = 1) -> "Smooth":
        raise NotImplementedError

    @shared
    def antiderivative(self: _Differentiable[_Result], nu: int = 1) -> _Result:
        """The nu-th antiderivative, zero at the start of the domain, or at 0 for a `Monomial`."""
        return self.derivative(-as_integer(nu, "nu"))

    @shared
    def integrate(self, a: float, b: float) -> np.float64:
        """The integral from `a` to `b`."""
        return difference(self.antiderivative(), a, b)

    def _as_series(self, domain: Any) -> Any:
        """A `Chebyshev` that equals it on `domain`, to rounding."""
        raise NotImplementedError

    def solve(self, y: float = 0.0, domain: Domain | None = None) -> Array:
        """The distinct real solutions of s(x) = y in `domain`, by default its own, ascending.

        For a polynomial `domain` may be infinite. Vector values give an object array of them. If
        s equals y throughout, the result is the start of the domain followed by NaN.
        """
        level, parts = as_finite(y, "y"), self._series_for_roots(domain)

        def find(column: int) -> Floats:
            found = [
                series_roots(s._replace(coef=s.coef[:, column, None]), level, a, b, self._exact)
                for s, a, b in parts
            ]
            return found[0] if np.isnan(found[0]).any() else np.unique(np.concatenate(found))

        return each_column(self._layout, find)

    def _series_for_roots(self, domain: Any) -> list[tuple[Any, float, float]]:
        """Chebyshev states, and the part of `domain` to search with each."""
        state = self._as_series(domain)._state
        return [(state, state.low, state.high)]

    def roots(self, domain: Domain | None = None) -> Array:
        """The real solutions of s(x) = 0: see `solve`."""
        return self.solve(0.0, domain)


class Polynomial(Smooth, abstract=True):
    """A polynomial in some basis."""

    @property
    @shared
    def degree(self) -> int:
        """One less than the number of terms. The leading one may be zero."""
        return self._state[0].shape[0] - 1

    @property
    def _cost(self) -> float:
        return 0.5 + 0.05 * self.degree

    def to_chebyshev(self, domain: Domain | None = None) -> Any:
        raise NotImplementedError

    def _as_series(self, domain: Any) -> Any:
        return self.to_chebyshev(domain)

    def _series_for_roots(self, domain: Any) -> list[tuple[Any, float, float]]:
        """A series on a wider domain would lose the small values in the rounding of large ones."""
        state = self.to_chebyshev()._state
        low, high = as_span(domain, (state.low, state.high))
        inside = state.low <= low and high <= state.high
        if inside and 64 * (high - low) < state.high - state.low and not self._exact:
            state = self.to_chebyshev((low, high))._state
        return [(state, low, high)]

    def to_numpy(self) -> np.polynomial.Chebyshev | np.polynomial.Polynomial:
        """The same polynomial as a `numpy.polynomial` series."""
        return self.to_chebyshev().to_numpy()

    def _describe(self) -> str:
        return f"degree {self.degree}"
