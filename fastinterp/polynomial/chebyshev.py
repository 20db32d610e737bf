"""`Chebyshev`: series in Chebyshev polynomials of the first kind."""

from typing import Any, Self

import numpy as np

from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared, twin
from .._core.arrays import Array, as_reals, flat, frozen
from .._core.functions import Sampler
from .._core.layout import SCALAR, Layout, from_columns, rows_first
from .._core.options import as_count, as_domain, as_tolerance
from .._core.samples import aligned
from .._core.stored import Record, State, layout_state
from .._kernels.clenshaw import (
    ChebyshevSeries,
    differentiate_series,
    fill_chebyshev_t,
    integrate_series,
    substitute,
)
from .._kernels.protocol import Floats
from .adaptive import misfit, probes, resolved_series, warn_unresolved
from .base import (
    RULE,
    Polynomial,
    as_coefficients,
    as_order,
    check_powers,
    chosen_interval,
    stored_coefficients,
)
from .nodes import as_kind, chebyshev_points, require_few
from .transforms import chebyshev_transform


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


def numpy_series(given: Any) -> Any:
    if not isinstance(given, np.polynomial._polybase.ABCPolyBase):
        raise TypeError(f"p must be a numpy.polynomial series, not {type(given).__name__}")
    return given


def numpy_coefficients(polynomial: Any) -> Array:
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

    def __init__(self, coef: Any, domain: Any = (-1.0, 1.0)) -> None:
        self._become(self._build(coef, domain))

    @staticmethod
    @shared
    def _build(coef: Any, domain: Any = (-1.0, 1.0)) -> "Chebyshev":
        columns, layout = as_coefficients(coef, "coef")
        low, high = as_domain(domain)
        return series_of(columns, low, high, layout)

    @staticmethod
    @shared
    def from_values(values: Any, domain: Any = (-1.0, 1.0), kind: int = 2) -> "Chebyshev":
        """The polynomial with these values at `chebyshev_points(len(values), domain, kind)`."""
        columns, layout = as_coefficients(values, "values")
        low, high = as_domain(domain)
        return interpolating_series(columns, low, high, layout, as_kind(kind))

    @staticmethod
    def from_function(
        f: Any, domain: Any = (-1.0, 1.0), degree: int | None = None, tol: float | None = None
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
        sampler, (low, high) = Sampler(f, real_scalar=False), as_domain(domain)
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
        domain = np.sort(numpy_series(p).domain)
        native = isinstance(p, np.polynomial.Chebyshev) and (p.window == (-1, 1)).all()
        if not (native and (p.domain == domain).all()):
            p = p.convert(domain, np.polynomial.Chebyshev, (-1, 1))
        return Chebyshev(p.coef, domain)

    def to_numpy(self) -> Any:
        """The same series as a `numpy.polynomial.Chebyshev`."""
        return np.polynomial.Chebyshev(numpy_coefficients(self), self.domain)

    @property
    @shared
    def coef(self) -> Array:
        """The coefficients, lowest degree first."""
        return frozen(rows_first(self._state.coef, self._state.coef.shape[:1], self._layout))

    @shared
    def with_values(self, values: Any) -> "Chebyshev":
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
    def to_chebyshev(self, domain: Any = None) -> "Chebyshev":
        """The same polynomial as a series on `domain`, by default its own."""
        state = self._state
        low, high = chosen_interval(domain, state.low, state.high)
        if low == state.low and high == state.high:
            return series_of(state.coef, low, high, self._layout, self._recipe)
        coef = _substituted(state, 0.5 * low + 0.5 * high, 0.5 * (high - low), False)
        return series_of(coef, low, high, self._layout)

    @shared
    def to_monomial(self) -> Any:
        """The same polynomial in powers of x. It warns if that form is ill-conditioned."""
        state = self._state
        coef = _substituted(state, 0.0, 1.0, True)
        check_powers(coef, max(abs(state.low), abs(state.high)), state.coef)
        return monomial.powers_of(coef, self._layout)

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


def _chebyshev_t(degree: int, x: Any) -> Any:
    points = as_reals(x, "x")
    out = np.empty((points.size, 1))
    fill_chebyshev_t(as_count(degree, "degree", 0), flat(points), flat(out))
    return from_columns(out, points.shape, SCALAR)


@by_type(lambda *_: twin(_chebyshev_t))
def chebyshev_t(degree: int, x: Any) -> Any:
    """The Chebyshev polynomial T_degree at x, inside or outside [-1, 1], in O(log degree).

    Examples
    --------
    >>> float(chebyshev_t(10, 2))
    262087.0
    """
    if isinstance(x, np.ndarray) and hasattr(x, "mask"):
        mask = np.ma.getmaskarray(x).copy()
        return np.ma.MaskedArray(_chebyshev_t(degree, np.where(mask, np.nan, x.data)), mask)
    return _chebyshev_t(degree, x)


def hermite_fejer(f: Any, n: int, domain: Any = (-1.0, 1.0)) -> Chebyshev:
    """The polynomial of degree 2n - 1 that meets f with zero slope at n first-kind points.

    It converges for every continuous f, though never faster than 1 / n.

    Examples
    --------
    >>> hermite_fejer(abs, 50)
    <Chebyshev: degree 99 on [-1, 1]>
    """
    values = Sampler(f, real_scalar=False)(chebyshev_points(n, domain, 1))
    plain = Chebyshev.from_values(values, domain, 1)
    # T_(2n-k) = -T_k at the points, and this mixture of the two has no slope there.
    share = (np.arange(n) / (2 * n))[:, None]
    coef, low, high = plain._state
    blended = np.vstack([(1 - share) * coef, 0 * coef[:1], (-share * coef)[:0:-1]])
    return series_of(blended, low, high, plain._layout)


from . import monomial  # noqa: E402  (each converts to the other)
