"""`orthogonal_polynomials`, for any weight."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.approximation.measure import Measure, adapted_measure
from .._algorithms.approximation.programs import unit_points
from .._algorithms.errors import ConditioningWarning, warn
from .._algorithms.polynomial.basics import columns_at
from .._compiler.bridge import assemble
from .._compiler.jit import shared
from .._core.hints import Domain, Function
from .._core.inputs.arrays import frozen
from .._core.inputs.functions import Sampler, weight_sampler
from .._core.inputs.layout import SCALAR, Layout
from .._core.inputs.options import as_count, as_domain
from .._core.objects.stored import Record, State
from .._kernels.approximation.recurrence import Recurrence
from .._kernels.approximation.series_fit import orthogonal_fit
from .._kernels.protocol import Floats
from ..polynomial.base import RULE, Smooth, as_coefficients, chosen_interval
from ..polynomial.expansions import Chebyshev, interpolating_series
from ..polynomial.nodes import chebyshev_points

MOST_DEGREE = 10_000


class OrthogonalPolynomials(Smooth):
    """What `orthogonal_polynomials` returns. A call gives all n values along a last axis."""

    _state: Recurrence

    def __init__(self) -> None:
        raise TypeError("OrthogonalPolynomials come from orthogonal_polynomials(n, domain, weight)")

    @property
    @shared
    def recurrence(self) -> tuple[Floats, Floats]:
        """(a, b), each of length n, for which x p[k] = b[k+1] p[k+1] + a[k] p[k] + b[k] p[k-1].

        p[0] is 1 / b[0], so b[0]**2 is the integral of the weight.
        """
        a, b, low, high = self._state
        scaled = b * (0.5 * high - 0.5 * low)
        scaled[0] = b[0]
        return frozen(a * (0.5 * high - 0.5 * low) + (0.5 * low + 0.5 * high)), frozen(scaled)

    def _reduced(self, t: Floats, reduce: Any) -> Floats:
        """reduce(values) at points of [-1, 1], a bounded number at a time."""
        unit, n = self._state._replace(low=-1.0, high=1.0), self._state.a.size
        parts = np.array_split(t, 1 + t.size * n // 2**20)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.concatenate([reduce(columns_at(unit, part, n)) for part in parts])

    def _unit_gauss(self) -> tuple[Floats, Floats]:
        from scipy.linalg import eigvalsh_tridiagonal

        t = eigvalsh_tridiagonal(self._state.a, self._state.b[1:])
        return t, np.nan_to_num(1 / self._reduced(t, lambda p: (p * p).sum(axis=1)))

    def gauss(self) -> tuple[Floats, Floats]:
        """The n nodes and weights that integrate weight * p for any p of degree below 2n."""
        (t, weights), (low, high) = self._unit_gauss(), self.domain
        return np.where(
            t < 0, low + (1 + t) * (high - low) / 2, high - (1 - t) * (high - low) / 2
        ), weights

    def _sum(self, coef: Floats, layout: Layout) -> Chebyshev:
        values = self._reduced(chebyshev_points(len(coef)), lambda p: p[:, : len(coef)] @ coef)
        return interpolating_series(values, *self.domain, layout, 2)

    def series(self, coef: ArrayLike) -> Chebyshev:
        """The sum of coef[k] * p[k], for up to n coefficients, which may be vectors or complex."""
        rows, layout = as_coefficients(coef, "coef")
        if len(rows) > (n := self._state.a.size):
            raise ValueError(f"coef may have at most {n} entries, not {len(rows)}")
        total = self._sum(rows, layout)
        if not np.abs(total.coef).max(initial=0) * self._state.b[0] <= 1e7 * np.abs(rows).max(
            initial=0
        ):
            message = "the sum is huge where the weight is tiny, so as a series it loses digits"
            warn(ConditioningWarning, f"{message}: call the basis, and multiply by coef")
        return total

    @shared
    def _as_series(self, domain: Any) -> Any:
        (low, high), n = (
            chosen_interval(domain, self._state.low, self._state.high),
            self._state.a.size,
        )
        values = columns_at(self._state, chebyshev_points(n, (low, high)), n)
        return interpolating_series(values, low, high, self._layout, 2)

    @shared
    def derivative(self, nu: int = 1) -> Chebyshev:
        """Their nu-th derivatives, or antiderivatives if nu is negative, as one `Chebyshev`."""
        return self._as_series(None).derivative(nu)

    def _describe(self) -> str:
        return f"degrees 0 to {self._state.a.size - 1}"

    def _export(self) -> State:
        return {
            "a": frozen(self._state.a),
            "b": frozen(self._state.b),
            "domain": np.array(self.domain),
        }

    @classmethod
    def _restore(cls, record: Record) -> Self:
        a = record.array("a", "f", None, finite=True)
        b, domain = record.array("b", "f", a.size, finite=True), record.array("domain", "f", 2)
        record.require(a.size and b.min() > 0, "'b' is not positive")
        return cls._adopted(_basis(Recurrence(a, b, *as_domain(domain))))


def _basis(state: Recurrence) -> OrthogonalPolynomials:
    layout = SCALAR._replace(after=state.a.shape, columns=state.a.size)
    return assemble(OrthogonalPolynomials, state, layout, RULE, 0)


def expanded(
    measure: Measure, n: int, low: float, high: float
) -> tuple[OrthogonalPolynomials, Floats, Floats]:
    """The measure's basis, the coefficients of its function, and their weighted residual."""
    x, weights, (values,) = measure
    if np.unique(x[weights > 0]).size < n:
        raise ValueError(f"the weight and domain leave too few points for degree {n - 1}")
    root, (a, b, coef) = np.sqrt(weights), np.empty((3, n))
    rows = np.array([root, root * values, 0 * root])
    orthogonal_fit(unit_points(x, low, high), rows, a, b, coef)
    if not (rows[2][weights < 1e-290] ** 2).sum() < 1e-13:
        message = f"at degree {n - 1} the weight matters where it underflows"
        warn(ConditioningWarning, f"{message}: lower the degree, or scale the weight up")
    return _basis(Recurrence(a, b, low, high)), coef, rows[1]


def orthogonal_polynomials(
    n: int, domain: Domain = (-1.0, 1.0), weight: Function | None = None
) -> OrthogonalPolynomials:
    """The first n polynomials that are orthonormal for a weight, with positive leading terms.

    The weight is nowhere negative, and may be infinite at the ends, as (1 - x)**-0.9 is. The domain
    is finite: for a weight on the whole line, end it where weight * x**(2n) is negligible.

    Examples
    --------
    >>> nodes, weights = orthogonal_polynomials(2).gauss()
    >>> (3 * nodes**2).round(12), weights.round(12)
    (array([1., 1.]), array([1., 1.]))
    """
    n, (low, high) = as_count(n, "n", 1), as_domain(domain)
    if n > MOST_DEGREE + 1:
        raise ValueError(f"n may be at most {MOST_DEGREE + 1}, not {n}")
    measure = adapted_measure(
        [Sampler(np.zeros_like, (low, high))], weight_sampler(weight, (low, high)), low, high, n
    )
    return expanded(measure, n, low, high)[0]
