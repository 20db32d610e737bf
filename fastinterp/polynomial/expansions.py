"""`Chebyshev` and `Monomial`: the two expansions in a fixed basis, which convert to each other."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._algorithms.polynomial.adaptive import misfit, probes, resolved_series, warn_unresolved
from .._algorithms.polynomial.basics import require_few
from .._algorithms.polynomial.roots import power_roots
from .._algorithms.polynomial.transforms import chebyshev_transform
from .._compiler.bridge import assemble
from .._compiler.jit import inline, shared
from .._core.hints import Domain, Function
from .._core.inputs.arrays import Array, as_numbers, frozen
from .._core.inputs.functions import Sampler
from .._core.inputs.layout import (
    Layout,
    as_columns,
    each_column,
    require_finite_columns,
    rows_first,
)
from .._core.inputs.options import as_count, as_domain, as_finite, as_span, as_tolerance
from .._core.inputs.samples import aligned
from .._core.objects.stored import Record, State, layout_state
from .._kernels.polynomial.clenshaw import (
    ChebyshevSeries,
    differentiate_series,
    integrate_series,
    nested_to_series,
    substitute,
)
from .._kernels.polynomial.monomial import Powers, multiply_out
from .._kernels.protocol import Floats
from .base import (
    RULE,
    Polynomial,
    as_coefficients,
    as_order,
    check_powers,
    chosen_interval,
    stored_coefficients,
)
from .nodes import as_kind, chebyshev_points, leja_indices


@shared
def series_of(coef: Floats, low: float, high: float, layout: Layout, kind: int = 0) -> "Chebyshev":
    """`kind` is that of the points it was sampled at, or 0."""
    return assemble(Chebyshev, ChebyshevSeries(coef, low, high), layout, RULE, kind)


@shared
def interpolating_series(
    values: Floats, low: float, high: float, layout: Layout, kind: int
) -> "Chebyshev":
    coef = np.empty(values.shape)
    chebyshev_transform(values, kind, coef)
    return series_of(coef, low, high, layout, kind)


@shared
def _substituted(state: ChebyshevSeries, centre: float, half: float, powers: bool) -> Floats:
    """The series in terms of u, where x = centre + half * u."""
    n, columns = state.coef.shape
    require_few(n)
    work, width = np.zeros((3, n, columns)), state.high - state.low
    offset = ((centre - state.low) + (centre - state.high)) / width
    substitute(state.coef, 2.0 * half / width, offset, powers, work)
    return work[0].copy()


def _numpy_series(given: Any) -> Any:
    if not isinstance(given, np.polynomial._polybase.ABCPolyBase):
        raise TypeError(f"p must be a numpy.polynomial series, not {type(given).__name__}")
    return given


def _numpy_coefficients(polynomial: Any) -> Array:
    if polynomial.coef.ndim != 1:
        raise ValueError("NumPy's series hold scalar values only, not vectors")
    return polynomial.coef.copy()


class Chebyshev(Polynomial):
    """The sum of coef[k] * T_k(t), where t maps the domain to [-1, 1].

    Parameters
    ----------
    coef : array_like, shape (degree + 1, ...)
        Coefficients, real or complex, lowest degree first.
    domain : pair of floats

    Examples
    --------
    >>> float(Chebyshev([0, 0, 1])(2))
    7.0
    """

    _exact = True

    def __init__(self, coef: ArrayLike, domain: Domain = (-1.0, 1.0)) -> None:
        self._become(self._build(coef, domain))

    @staticmethod
    @shared
    def _build(coef: Any, domain: Any = (-1.0, 1.0)) -> "Chebyshev":
        columns, layout = as_coefficients(coef, "coef")
        low, high = as_domain(domain)
        return series_of(columns, low, high, layout)

    @staticmethod
    @shared
    def from_values(
        values: ArrayLike, domain: Domain = (-1.0, 1.0), kind: Literal[1, 2] = 2
    ) -> "Chebyshev":
        """The polynomial with these values at `chebyshev_points(len(values), domain, kind)`."""
        columns, layout = as_coefficients(values, "values")
        low, high = as_domain(domain)
        return interpolating_series(columns, low, high, layout, as_kind(kind))

    @staticmethod
    def from_function(
        f: Function,
        domain: Domain = (-1.0, 1.0),
        degree: int | None = None,
        tol: float | None = None,
    ) -> "Chebyshev":
        """The series of a smooth function, which may have complex or vector values.

        Without a `degree`, it takes the least one at which the error is about tol * max|f|, by
        default rounding level, and warns if 65,536 is not enough. With one, it interpolates at
        second-kind points, and warns only if a given `tol` is missed.

        Examples
        --------
        >>> Chebyshev.from_function(lambda x: x**3 - x)
        <Chebyshev: degree 3 on [-1, 1]>
        """
        sampler, (low, high) = Sampler(f, as_domain(domain), real_scalar=False), as_domain(domain)
        goal = 0.0 if tol is None else as_tolerance(tol, "tol")
        if degree is None:
            coef = resolved_series(sampler.columns, low, high, goal)
            return series_of(coef, low, high, sampler.layout)
        values = sampler.columns(chebyshev_points(as_count(degree, "degree", 0) + 1, domain))
        series = interpolating_series(values, low, high, sampler.layout, 2)
        if tol is not None:
            expected = sampler.columns(probes(low, high))
            size = max(np.abs(values).max(), np.abs(expected).max(), 1e-300)
            error = misfit(series._state.coef, low, high, expected) / size
            if error > goal + 1e-14:
                warn_unresolved(degree, error)
        return series

    @staticmethod
    def from_numpy(p: Any) -> "Chebyshev":
        """The same polynomial as a `numpy.polynomial` series of any kind, on its domain."""
        domain = np.sort(_numpy_series(p).domain)
        native = isinstance(p, np.polynomial.Chebyshev) and (p.window == (-1, 1)).all()
        if not (native and (p.domain == domain).all()):
            p = p.convert(domain, np.polynomial.Chebyshev, (-1, 1))
        return Chebyshev(p.coef, domain)

    def to_numpy(self) -> np.polynomial.Chebyshev:
        """The same series as a `numpy.polynomial.Chebyshev`."""
        return np.polynomial.Chebyshev(_numpy_coefficients(self), self.domain)

    @property
    @shared
    def coef(self) -> Array:
        """The coefficients, lowest degree first."""
        return frozen(rows_first(self._state.coef, self._state.coef.shape[:1], self._layout))

    @shared
    def with_values(self, values: ArrayLike) -> "Chebyshev":
        """The polynomial through new values at the same points: second-kind ones, unless it
        came from values at first-kind points."""
        columns, layout = as_coefficients(values, "values")
        aligned(columns, layout, "values", self.degree + 1, False, False)
        low, high = self.domain
        return interpolating_series(columns, low, high, layout, self._recipe or 2)

    @shared
    def derivative(self, nu: int = 1) -> "Chebyshev":
        """The nu-th derivative, or antiderivative if nu is negative."""
        (coef, low, high), count = self._state, as_order(nu)
        for _ in range(min(abs(count), coef.shape[0] if count > 0 else -count)):
            n, columns = coef.shape
            new = np.empty((max(1, n - 1) if count > 0 else n + 1, columns))
            if count > 0:
                differentiate_series(coef, 2.0 / (high - low), new)
            else:
                integrate_series(coef, 0.5 * (high - low), new)
            coef = new
        return series_of(coef, low, high, self._layout)

    @shared
    def to_chebyshev(self, domain: Domain | None = None) -> "Chebyshev":
        """The same polynomial as a series on `domain`, by default its own."""
        state = self._state
        low, high = chosen_interval(domain, state.low, state.high)
        if low == state.low and high == state.high:
            return series_of(state.coef, low, high, self._layout, self._recipe)
        coef = _substituted(state, 0.5 * low + 0.5 * high, 0.5 * (high - low), False)
        return series_of(coef, low, high, self._layout)

    @shared
    def to_monomial(self) -> "Monomial":
        """The same polynomial in powers of x. It warns if that form is ill-conditioned."""
        state = self._state
        coef = _substituted(state, 0.0, 1.0, True)
        check_powers(coef, max(abs(state.low), abs(state.high)), state.coef)
        return powers_of(coef, self._layout)

    def _export(self) -> State:
        return layout_state(self._layout) | {
            "coef": frozen(self._state.coef),
            "domain": np.array(self.domain),
            "kind": self._recipe,
        }

    @classmethod
    def _restore(cls, record: Record) -> Self:
        coef, layout = stored_coefficients(record)
        state = ChebyshevSeries(coef, *as_domain(record.array("domain", "f", 2)))
        return assemble(cls, state, layout, RULE, record.integer("kind", 0, 2))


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

    def __init__(self, coef: ArrayLike) -> None:
        self._become(self._build(coef))

    @staticmethod
    @shared
    def _build(coef: Any) -> "Monomial":
        columns, layout = as_coefficients(coef, "coef")
        return powers_of(columns, layout)

    @staticmethod
    @shared
    def from_roots(roots: ArrayLike) -> "Monomial":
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
        return Monomial(_numpy_series(p).convert(kind=np.polynomial.Polynomial).coef)

    def to_numpy(self) -> np.polynomial.Polynomial:
        """The same polynomial as a `numpy.polynomial.Polynomial`."""
        return np.polynomial.Polynomial(_numpy_coefficients(self))

    @property
    @inline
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

    def solve(self, y: float = 0.0, domain: Domain | None = None) -> Array:
        """The distinct real solutions of s(x) = y, ascending, or those of them in `domain`."""
        level, coef = as_finite(y, "y"), self._state.coef
        low, high = as_span(domain, self.domain)
        return each_column(self._layout, lambda c: power_roots(coef[:, c], level, low, high))

    @shared
    def to_chebyshev(self, domain: Domain | None = None) -> Chebyshev:
        """The same polynomial as a Chebyshev series on `domain`, by default (-1, 1)."""
        low, high = chosen_interval(domain, -1.0, 1.0)
        powers, n = self._state.coef, self.degree + 1
        require_few(n)
        coef = np.empty(powers.shape)
        nested_to_series(
            powers, np.full(n, 0.5 * (high - low)), np.full(n, 0.5 * (low + high)), coef
        )
        return series_of(coef, low, high, self._layout)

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
