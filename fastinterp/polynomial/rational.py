"""Rational functions in barycentric form, and `FloaterHormann`, which has no real poles."""

import functools
import itertools
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, warn_conditioning
from .._algorithms.polynomial.adaptive import resolved_series
from .._algorithms.polynomial.basics import columns_at, require_few, zeros_of
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.hints import Domain
from .._core.inputs.arrays import Array, flat
from .._core.inputs.layout import SCALAR, as_columns, each_column, from_columns, is_complex
from .._core.inputs.options import as_count, as_finite, as_real, as_span
from .._core.inputs.samples import aligned
from .._kernels.polynomial.quadrature import adaptive_integral
from .._kernels.polynomial.quotient import ComplexForm
from .._kernels.polynomial.weights import blended_weights
from .._kernels.protocol import EPS, Floats
from .barycentric import ANY_NODES, Barycentric, Nodal, Scheme, form_of, restated_form
from .base import RULE, Smooth, chosen_interval
from .expansions import Chebyshev, series_of
from .nodes import as_nodes

_MOST_BLEND = 100
_GAUSS = np.array(np.polynomial.legendre.leggauss(10)) / 2 + [[0.5], [0.0]]


@shared
def _complex_restated(state: ComplexForm, centre: float, nu: int) -> ComplexForm:
    x, y, weights, scale, low, high, order = state
    return ComplexForm(x - centre, y, weights, scale, low - centre, high - centre, order + nu)


@by_type(
    lambda state, *_: _complex_restated if state.instance_class is ComplexForm else restated_form
)
def restated(state: Any, centre: float, nu: int) -> Any:
    """`restated_form`, for a real or a complex state."""
    return (_complex_restated if isinstance(state, ComplexForm) else restated_form)(
        state, centre, nu
    )


class Quotient(Smooth, abstract=True):
    """A rational function in barycentric form, real or complex, or a derivative of one."""

    @shared
    def derivative(self, nu: int = 1) -> Self:
        """The nu-th derivative."""
        state = restated(self._state, 0.0, as_count(nu, "nu", 0))
        return assemble(self, state, self._layout, RULE, self._recipe)

    @shared
    def integrate(self, a: float, b: float) -> np.float64:
        """The integral from `a` to `b`, by Gauss quadrature between the nodes, in O(n^2)."""
        start, end, origin = as_real(a, "a"), as_real(b, "b"), self._state.low
        total, x = np.full((1, self._layout.columns), np.nan), self._state.x.real
        if abs(end - start) < np.inf:
            low, high = min(start, end), max(start, end)
            edges = np.sort(np.concatenate((x[(low < x) & (x < high)], np.array([low, high]))))
            require_few(edges.size)
            # One part of a complex value may be nothing but the rounding of the other.
            rule, least = (
                _GAUSS.copy(),
                np.abs(self._state.y).max() if is_complex(self._layout) and total.size else 0.0,
            )
            if not adaptive_integral(
                restated(self._state, origin, 0), edges - origin, rule, least, flat(total)
            ):
                warn_conditioning(
                    "the integral is lost in rounding: keep a and b in the domain, clear of poles"
                )
        return from_columns(total if start <= end else -total, (), self._layout)

    def _as_series(self, domain: Any) -> Any:
        (low, high), layout = chosen_interval(domain, *self.domain), self._layout
        centre = 0.5 * low + 0.5 * high
        sample = functools.partial(
            columns_at, restated(self._state, centre, 0), columns=layout.columns
        )
        coef = resolved_series(sample, low - centre, high - centre, 0.0)
        return series_of(coef, low, high, layout)

    def _series_for_roots(self, domain: Any) -> list[tuple[Any, float, float]]:
        """Beyond its nodes it grows, so each doubling of the distance gets its own series."""
        (low, high), (first, last) = chosen_interval(domain, *self.domain), self.domain
        count = np.log2(max(last - low, high - first) / (last - first))
        steps = (last - first) * (2.0 ** np.arange(-3, count + 1) - 0.125)
        edges = np.unique(np.clip(np.r_[low, first - steps, last + steps, high], low, high))
        return [(self._as_series(ends)._state, *ends) for ends in itertools.pairwise(edges)]

    def antiderivative(self, nu: int = 1) -> Chebyshev:
        """The nu-th antiderivative, as a `Chebyshev` that holds inside the domain only."""
        return self._as_series(None).antiderivative(as_count(nu, "nu", 0))

    def _describe(self) -> str:
        order = f", derivative {self._state.nu}" if self._state.nu else ""
        return f"{self._state.x.size} nodes{order}"


class Fitted(Quotient, abstract=True):
    """One with few nodes, and poles that may lie in or beside the domain."""

    def solve(self, y: float = 0.0, domain: Domain | None = None) -> Array:
        """The distinct real solutions of s(x) = y in `domain`, by default its own, ascending."""
        state, level = self._state, as_finite(y, "y")
        if state.nu:
            return super().solve(y, domain)
        low, high = as_span(domain, self.domain)

        def find(column: int) -> Floats:
            one = form_of(
                state.x, state.y[:, column, None].copy(), state.weights, *self.domain, 0, 0
            )
            return _solutions(assemble(Barycentric, one, SCALAR, RULE, ANY_NODES), level, low, high)

        return each_column(self._layout, find)

    def _series_for_roots(self, domain: Any) -> list[tuple[Any, float, float]]:
        """The nodes crowd where it changes fast, so each interval between two gets a series."""
        low, high = chosen_interval(domain, *self.domain)
        edges = np.unique(np.r_[low, self._state.x.real, high].clip(low, high))
        return [(self._as_series(ends)._state, *ends) for ends in itertools.pairwise(edges)]


def _solutions(r: Barycentric, level: float, low: float, high: float) -> Floats:
    """The zeros of the numerator of r - level that Newton's method confirms."""
    x, heights, width = r.nodes, r.values - level, r.domain[1] - r.domain[0]
    if np.abs(heights).max() <= 4 * EPS * abs(level):
        return np.array([low, np.nan])
    found = zeros_of(x, r.weights * heights)
    found = np.sort(found.real[np.abs(found.imag) <= 1e-6 * width])
    with np.errstate(all="ignore"):
        for _ in range(4):
            moved = found - (r(found) - level) / r(found, 1)
            found = np.where(np.abs(r(moved) - level) < np.abs(r(found) - level), moved, found)
        noise, slack = (
            64 * EPS * np.median(np.abs(r.values)) + 8 * EPS * abs(level),
            4 * np.spacing(np.abs(found)),
        )
        found = found[np.abs(r(found) - level) <= noise + np.abs(r(found, 1)) * slack]
        inside = found.clip(low, high)
        found = np.sort(inside[(inside == found) | (np.abs(r(inside) - level) <= noise)])
        apart = np.abs(r(0.5 * found[1:] + 0.5 * found[:-1]) - level) > noise
    return found[np.r_[True, apart & (np.diff(found) > 0)][: found.size]]


class Rational(Nodal, Fitted):
    """What `rational_remez` gives: sum(w * values / (x - nodes)) / sum(w / (x - nodes))."""

    def __init__(self) -> None:
        raise TypeError("a Rational comes from rational_remez")

    def poles(self) -> Array:
        """Its poles in the complex plane."""
        x, kept = self._state.x, np.zeros(self._state.x.size, bool)
        # On more nodes than its degree needs, rounding would give the denominator further zeros.
        kept[
            np.linspace(0, x.size - 1, min(self._recipe.degree + 1, x.size)).round().astype(int)
        ] = True
        gaps = (x[kept, None] - x[~kept]) * self._state.scale
        return zeros_of(x[kept], self._state.weights[kept] * gaps.prod(axis=1))


class FloaterHormann(Nodal, Quotient):
    """The rational interpolant that blends the polynomials through each d + 1 neighbours.

    It is infinitely smooth, has no real poles, and on equispaced data converges like h**(d + 1).

    Parameters
    ----------
    x : array_like, shape (n,)
        Distinct nodes, in any order.
    y : array_like
        Finite values, real or complex, n along `axis`.
    d : int
        From 0 to n - 1. Errors in equispaced data grow like 2**d.
    axis : int

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(-5, 5, 51)
    >>> round(float(FloaterHormann(x, 1 / (1 + x**2))(4.9) * (1 + 4.9**2)), 3)
    1.0
    """

    def __init__(self, x: ArrayLike, y: ArrayLike, d: int = 3, axis: int = 0) -> None:
        self._become(self._build(x, y, d, axis))

    @staticmethod
    @shared(literal=True)
    def _build(x: Any, y: Any, d: int = 3, axis: int = 0) -> "FloaterHormann":
        (nodes, ordered), degree = as_nodes(x), as_count(d, "d", 0)
        values, layout = as_columns(y, axis, "y")
        values = aligned(values, layout, "y", nodes.size, False, True).copy()
        if nodes.size < max(2, degree + 1):
            message = "x must have at least {} points for d = {}, but has {}"
            raise InputError(message, max(2, degree + 1), degree, nodes.size)
        if degree > _MOST_BLEND:
            raise InputError("d may be at most {}: for more, use Barycentric", _MOST_BLEND)
        weights = np.empty(nodes.size)
        blended_weights(nodes, np.argsort(nodes), degree, weights)
        largest, smallest = np.abs(weights).max(), np.abs(weights).min()
        if not (largest < np.inf and smallest > 0.0):
            raise InputError("x is too uneven for d = {}: lower d, or use a spline", degree)
        if smallest < largest * np.sqrt(EPS):
            warn_conditioning(
                "with d = {} the weights on these nodes span a factor of {:.0e}, and errors in "
                "the data may grow as much: lower d, or use CubicSpline",
                degree,
                largest / smallest,
            )
        whole = degree == nodes.size - 1
        state = form_of(nodes, values, weights / largest, ordered[0], ordered[-1], whole, 0)
        return assemble(FloaterHormann, state, layout, RULE, Scheme(0, degree))

    def _describe(self) -> str:
        return f"d = {self._recipe.degree}, {super()._describe()}"
