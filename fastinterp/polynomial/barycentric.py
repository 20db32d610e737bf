"""`Barycentric`: the polynomial through any nodes, held as its values."""

from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._algorithms.polynomial.basics import columns_at, require_few
from .._compiler.bridge import assemble
from .._compiler.jit import shared
from .._core.hints import Domain
from .._core.inputs.arrays import Array, as_vector, frozen, require_finite
from .._core.inputs.layout import as_columns, as_columns_like, as_more_columns, from_columns
from .._core.inputs.options import as_domain
from .._core.inputs.samples import aligned
from .._core.objects.stored import Record, State, layout_state
from .._kernels.checks import first_disorder
from .._kernels.polynomial.barycentric import PAIR_SIZE, BarycentricForm, fill_pairs
from .._kernels.polynomial.weights import chebyshev_weights, polynomial_mismatch
from .._kernels.protocol import EPS, Floats
from ..plans.making import nodal_plan
from ..plans.plan import Plan
from .base import RULE, Polynomial, Smooth, as_coefficients, chosen_interval
from .expansions import Chebyshev, Monomial, interpolating_series, powers_of
from .monomial import powers_through
from .nodes import (
    as_kind,
    as_nodes,
    chebyshev_points,
    check_conditioning,
    extended_weights,
    joined_nodes,
    unit_scale,
    weights_of,
)

_FEW = 4096  # nodes for which O(n^2) weights take a millisecond or two


@shared
def form_of(
    x: Floats, y: Floats, weights: Floats, low: float, high: float, polynomial: int, nu: int
) -> BarycentricForm:
    pairs = np.empty((y.shape[1], (x.size + 3) // 4 * 2, PAIR_SIZE))
    low, high, scale = float(low), float(high), float(unit_scale(low, high))
    state = BarycentricForm(x, y, weights, pairs, scale, low, high, int(polynomial), int(nu))
    fill_pairs(state)
    return state


@shared
def restated_form(state: BarycentricForm, centre: float, nu: int) -> BarycentricForm:
    """Its nu-th derivative as a function of x - centre, so that sampling it does not round x."""
    x, y, weights, _, _, low, high, polynomial, order = state
    return form_of(x - centre, y, weights, low - centre, high - centre, polynomial, order + nu)


@shared
def _given_weights(given: Any, x: Floats, ordered: Floats) -> tuple[Floats, int]:
    weights = as_vector(given, "weights")
    if weights.size != x.size:
        raise InputError("weights must have {} entries, like x, not {}", x.size, weights.size)
    require_finite(weights, "weights")
    smallest = np.argmin(np.abs(weights))
    if weights[smallest] == 0.0:
        raise InputError("weights must not be zero, but weights[{}] is", smallest)
    if x.size == 1:
        return np.ones(1), 1
    # Weights in closed form belong to the nodes as they were before rounding.
    rounding = EPS * max(-ordered[0], ordered[-1]) / (ordered[1:] - ordered[:-1]).min()
    polynomial = polynomial_mismatch(x, weights) < min(0.01, 1e-9 + 100.0 * rounding)
    return weights / np.abs(weights).max(), int(polynomial)


@shared
def _require_polynomial(state: BarycentricForm) -> None:
    if not state.polynomial or state.nu:
        raise InputError(
            "the given weights define a rational function, not the polynomial through the "
            "nodes, so only evaluation works: leave them out, or use FloaterHormann"
        )


class Scheme(NamedTuple):
    """How the weights were chosen."""

    chebyshev_kind: int  # 1 or 2 if the nodes are Chebyshev points of that kind, or else 0
    degree: int  # of a rational function's denominator, or Floater and Hormann's d


ANY_NODES = Scheme(0, 0)


class Nodal(Smooth, abstract=True):
    """An interpolant held as nodes, values and weights. Its recipe is a `Scheme`."""

    _stored_parameter: ClassVar[str] = "degree"  # the part of its scheme that matters to it

    @property
    @shared
    def nodes(self) -> Floats:
        """The nodes, in the order given."""
        return frozen(self._state.x)

    @property
    @shared
    def values(self) -> Array:
        """The values at the nodes."""
        return frozen(from_columns(self._state.y, (self._state.x.size,), self._layout))

    @property
    @shared
    def weights(self) -> Floats:
        """The barycentric weights, scaled so that the largest is about 1."""
        return frozen(self._state.weights)

    @property
    def _cost(self) -> float:
        return 1.0 + 0.12 * self._state.x.size

    @shared
    def with_values(self, y: ArrayLike) -> Self:
        """The interpolant through new values at the same nodes, in O(n)."""
        old = self._state
        values, layout = as_columns_like(y, self._layout, "y")
        values = aligned(values, layout, "y", old.x.size, False, True).copy()
        state = form_of(old.x, values, old.weights, old.low, old.high, old.polynomial, old.nu)
        return assemble(self, state, layout, RULE, self._recipe)

    @shared
    def plan(self, xq: ArrayLike, nu: int = 0) -> Plan:
        """The `Plan` that takes new values to the results at `xq`, with nothing located again."""
        return nodal_plan(self, xq, nu)

    @shared
    def _plain(self) -> "Barycentric":
        return assemble(Barycentric, self._state, self._layout, self._rule, self._recipe)

    def _export(self) -> State:
        state = self._state
        return layout_state(self._layout) | {
            "x": frozen(state.x),
            "y": frozen(state.y),
            "weights": frozen(state.weights),
            "domain": np.array(self.domain),
            "polynomial": bool(state.polynomial),
            "nu": state.nu,
            "parameter": getattr(self._recipe, self._stored_parameter),
        }

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout, (x, ordered) = record.layout(), as_nodes(record.array("x", "f", None))
        y = record.array("y", "f", x.size, layout.columns, finite=True)
        weights = record.array("weights", "f", x.size, finite=True)
        low, high = record.array("domain", "f", 2, finite=True)
        record.require(low <= ordered[0] and ordered[-1] <= high, "the nodes leave the domain")
        polynomial, nu = record.flag("polynomial"), record.integer("nu", 0, 2**31)
        state = form_of(x, y, weights, low, high, polynomial, nu)
        parameter = {cls._stored_parameter: record.integer("parameter", 0, max(2, x.size))}
        return assemble(cls, state, layout, RULE, ANY_NODES._replace(**parameter))


class Barycentric(Nodal, Polynomial):
    """The polynomial through (x, y), evaluated by the barycentric formula in O(n) a point.

    Parameters
    ----------
    x : array_like, shape (n,)
        Distinct nodes, in any order. It warns if they suit no polynomial, as many equispaced
        ones do.
    y : array_like
        Finite values, real or complex, n along `axis`.
    weights : array_like, shape (n,), optional
        Known weights, which save the O(n^2) work of finding them.
    axis : int

    Examples
    --------
    >>> round(float(Barycentric([0, 1, 2], [1, 3, 2])(1.5)), 12)
    2.875
    """

    _stored_parameter = "chebyshev_kind"

    def __init__(
        self, x: ArrayLike, y: ArrayLike, weights: ArrayLike | None = None, axis: int = 0
    ) -> None:
        self._become(self._build(x, y, weights, axis))

    @staticmethod
    @shared(literal=True)
    def _build(x: Any, y: Any, weights: Any = None, axis: int = 0) -> "Barycentric":
        nodes, ordered = as_nodes(x)
        values, layout = as_columns(y, axis, "y")
        values = aligned(values, layout, "y", nodes.size, False, True).copy()
        if weights is None:
            found, polynomial = weights_of(nodes, ordered), 1
        else:
            found, polynomial = _given_weights(weights, nodes, ordered)
        if polynomial:
            check_conditioning(nodes, found)
        state = form_of(nodes, values, found, ordered[0], ordered[-1], polynomial, 0)
        return assemble(Barycentric, state, layout, RULE, ANY_NODES)

    @staticmethod
    @shared
    def chebyshev(
        values: ArrayLike, domain: Domain = (-1.0, 1.0), kind: Literal[1, 2] = 2
    ) -> "Barycentric":
        """The polynomial with these values at `chebyshev_points(n, domain, kind)`, in O(n)."""
        y, layout = as_coefficients(values, "values")
        n, which, (low, high) = y.shape[0], as_kind(kind), as_domain(domain)
        x = chebyshev_points(n, domain, kind)
        if first_disorder(x, 1.0, 0) >= 0:
            raise InputError("{} Chebyshev points on ({}, {}) coincide in float64", n, low, high)
        if n <= _FEW and max(-low, high) > 16.0 * (high - low):
            weights, which = weights_of(x, x), 0  # rounding has moved the points noticeably
        else:
            weights = np.empty(n)
            chebyshev_weights(which, weights)
        state = form_of(x, y, weights, low, high, 1, 0)
        return assemble(Barycentric, state, layout, RULE, Scheme(which, 0))

    @shared
    def add_points(self, x: ArrayLike, y: ArrayLike) -> "Barycentric":
        """The polynomial through these points too, at O(n) for each."""
        old, layout = self._state, self._layout
        _require_polynomial(old)
        nodes = joined_nodes(old.x, x)
        new = aligned(
            as_more_columns(y, layout, "y"), layout, "y", nodes.size - old.x.size, False, True
        )
        weights = extended_weights(nodes, old.weights)
        check_conditioning(nodes, weights)
        low, high = min(old.low, nodes.min()), max(old.high, nodes.max())
        state = form_of(nodes, np.concatenate((old.y, new)), weights, low, high, 1, 0)
        return assemble(self, state, layout, RULE, ANY_NODES)

    @shared
    def to_chebyshev(self, domain: Domain | None = None) -> Chebyshev:
        """The same polynomial as a Chebyshev series on `domain`, by default its own."""
        state, layout = self._state, self._layout
        _require_polynomial(state)
        low, high = chosen_interval(domain, state.low, state.high)
        kind = self._recipe.chebyshev_kind
        if kind and low == state.low and high == state.high:
            return interpolating_series(state.y, low, high, layout, 2 if kind > 1 else 1)
        require_few(state.x.size)
        centre = 0.5 * low + 0.5 * high
        points = chebyshev_points(state.x.size, (low - centre, high - centre), 2)
        values = columns_at(restated_form(state, centre, 0), points, layout.columns)
        return interpolating_series(values, low, high, layout, 2)

    @shared
    def to_monomial(self) -> Monomial:
        """The same polynomial in powers of x. It warns if that form is ill-conditioned."""
        _require_polynomial(self._state)
        return powers_of(powers_through(self._state.x, self._state.y), self._layout)

    @shared
    def derivative(self, nu: int = 1) -> "Barycentric | Chebyshev":
        """The nu-th derivative, or antiderivative if nu is negative, as a `Chebyshev`."""
        return self.to_chebyshev().derivative(nu)
