"""`Newton`: divided differences, also at repeated nodes."""

import math
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, warn_conditioning
from .._algorithms.polynomial.basics import columns_at, require_few
from .._algorithms.polynomial.roots import power_roots
from .._compiler.bridge import assemble
from .._compiler.jit import shared
from .._core.hints import Domain
from .._core.inputs.arrays import Array, flat, frozen
from .._core.inputs.layout import (
    Layout,
    as_columns,
    as_columns_like,
    as_more_columns,
    each_column,
    from_columns,
    rows_first,
)
from .._core.inputs.options import as_finite, as_option, as_real, as_span
from .._core.inputs.samples import aligned
from .._core.objects.stored import Record, State, layout_state
from .._kernels.checks import first_nonfinite
from .._kernels.polynomial.clenshaw import nested_to_series
from .._kernels.polynomial.monomial import expand_newton
from .._kernels.polynomial.newton import NewtonForm, derivative_data, divide_out
from .._kernels.polynomial.series import MOST_NU
from .._kernels.protocol import Floats, Indices
from .base import (
    RULE,
    Polynomial,
    as_order,
    check_powers,
    chosen_interval,
    difference,
    stored_coefficients,
)
from .expansions import Chebyshev, Monomial, powers_of, series_of
from .nodes import (
    as_nodes,
    chebyshev_points,
    check_conditioning,
    extended_weights,
    joined_nodes,
    leja_indices,
    unit_scale,
    weights_of,
)

_STRIDE = 32  # terms between the factors that keep the products level


class Sources(NamedTuple):
    """Where the data came from. Either array is empty if it does not apply."""

    rows: Indices  # of y for each node, or of dy for a repeated one
    weights: Floats  # barycentric, to watch the conditioning as points are added


@shared
def _factors(n: int, width: float) -> Floats:
    drift = 2.0 - math.log2(width) if width > 0.0 else 0.0
    factors = np.ones(n)
    for k in range(_STRIDE, n + 1, _STRIDE):
        factors[k - 1] = 2.0 ** (np.rint(drift * k) - np.rint(drift * (k - _STRIDE)))
    return factors


@shared
def blank_form(x: Floats, data: Floats, low: float, high: float) -> NewtonForm:
    """A form whose coefficients are still the data, with derivatives taken in x * scale."""
    scale = float(unit_scale(low, high))
    factors = _factors(x.size, (high - low) * scale)
    return NewtonForm(data, x * scale, factors, scale, float(low), float(high))


@shared
def finished(state: NewtonForm, known: int) -> NewtonForm:
    require_few(state.z.size)
    confluent = bool((state.z[1:] == state.z[:-1]).any())
    divide_out(state, known, confluent, np.empty(state.z.size))
    if first_nonfinite(flat(state.coef)) >= 0:
        raise InputError("the divided differences overflow: use order='leja', or Barycentric")
    return state


@shared
def without_sources(state: NewtonForm, layout: Layout) -> "Newton":
    return assemble(Newton, state, layout, RULE, Sources(np.empty(0, np.int64), np.empty(0)))


@shared
def fitted(blank: NewtonForm, sources: Sources, y: Floats, dy: Floats) -> NewtonForm:
    """The form with these nodes through y, and with slopes dy where a node repeats."""
    z, values = blank.z, y[sources.rows]
    data = values.copy()
    for k in np.flatnonzero(z[1:] == z[:-1]) + 1:
        for column in range(y.shape[1]):
            data[k, column] = dy[sources.rows[k], column] / blank.scale
    state = finished(NewtonForm(data, z, blank.factors, blank.scale, blank.low, blank.high), 0)
    if y.size:
        miss = np.abs(columns_at(state, z / state.scale, y.shape[1]) - values).max()
        size = max(np.abs(y).max(), np.abs(dy).max() / blank.scale)
        if not miss <= 1e-6 * size:
            warn_conditioning(
                "Newton's form misses its own data by {:.0e}: use order='leja', and nodes "
                "that cluster at the ends as chebyshev_points do",
                miss,
            )
    return state


@shared
def _rescaled(coef: Floats, state: NewtonForm, scale: float, factors: Floats) -> Floats:
    """The coefficients for another scale and other factors. It is exact, barring overflow."""
    steps = np.log2(state.factors / factors[: state.z.size]) + math.log2(state.scale / scale)
    exponents = np.rint(np.cumsum(steps) - steps).astype(np.int32)
    return np.ldexp(coef, exponents.reshape(-1, 1))


class Newton(Polynomial):
    """The polynomial through (x, y) in Newton's form, which takes further points cheaply.

    It is coef[0] + (x - nodes[0]) * (coef[1] + (x - nodes[1]) * (...)).

    Parameters
    ----------
    x : array_like, shape (n,)
        Distinct nodes.
    y : array_like
        Finite values, real or complex, n along `axis`.
    order : {"leja", "given"}
        The order in which the nodes enter. A sorted order is unstable beyond about 40 nodes.
    axis : int

    Examples
    --------
    >>> Newton([0, 1, 2], [1, 3, 2], order="given").coef
    array([ 1. ,  2. , -1.5])
    """

    def __init__(
        self, x: ArrayLike, y: ArrayLike, order: Literal["leja", "given"] = "leja", axis: int = 0
    ) -> None:
        self._become(self._build(x, y, order, axis))

    @staticmethod
    @shared(literal=True)
    def _build(x: Any, y: Any, order: str = "leja", axis: int = 0) -> "Newton":
        nodes, ordered = as_nodes(x)
        values, layout = as_columns(y, axis, "y")
        aligned(values, layout, "y", nodes.size, False, True)
        given = as_option(order, "order", ("leja", "given"))
        weights = weights_of(nodes, ordered)
        check_conditioning(nodes, weights)
        rows = np.arange(nodes.size) if given else leja_indices(nodes)
        sources = Sources(rows, weights[rows])
        blank = blank_form(nodes[rows], values, ordered[0], ordered[-1])
        return assemble(Newton, fitted(blank, sources, values, values), layout, RULE, sources)

    @property
    @shared
    def nodes(self) -> Floats:
        """The nodes, in the order in which they enter the form."""
        return frozen(self._state.z / self._state.scale)

    @property
    @shared
    def coef(self) -> Array:
        """The divided differences on `nodes`."""
        state, n = self._state, self.degree + 1
        return frozen(rows_first(_rescaled(state.coef, state, 1.0, np.ones(n)), (n,), self._layout))

    @shared
    def with_values(self, y: ArrayLike, dy: ArrayLike | None = None) -> "Newton":
        """The polynomial through new values, and for `hermite` new slopes, at x as first given."""
        state, sources = self._state, self._recipe
        repeats = int(np.count_nonzero(state.z[1:] == state.z[:-1]))
        if sources.rows.size == 0:
            raise InputError("this polynomial was not built from samples, so cannot take new ones")
        if (dy is None) != (repeats == 0):
            raise InputError("dy is needed if, and only if, the polynomial came from hermite")
        values, layout = as_columns_like(y, self._layout, "y")
        slopes = aligned(values, layout, "y", state.z.size - repeats, False, True)
        if dy is not None:
            slopes = aligned(as_more_columns(dy, layout, "dy"), layout, "dy", repeats, False, True)
        return assemble(self, fitted(state, sources, values, slopes), layout, RULE, sources)

    @shared
    def add_points(self, x: ArrayLike, y: ArrayLike) -> "Newton":
        """The polynomial through these points too, at O(n) for each. The old terms stay."""
        old, (rows, weights), layout = self._state, self._recipe, self._layout
        nodes, known = joined_nodes(old.z / old.scale, x), old.z.size
        new = aligned(as_more_columns(y, layout, "y"), layout, "y", nodes.size - known, False, True)
        low, high = min(old.low, nodes.min()), max(old.high, nodes.max())
        state = blank_form(nodes, np.concatenate((old.coef, new)), low, high)
        kept = _rescaled(old.coef, old, state.scale, state.factors)
        state.coef[:known] = kept
        if rows.size:
            rows = np.concatenate((rows, rows.max() + 1 + np.arange(len(new))))
        if weights.size:
            weights = extended_weights(nodes, weights)
            check_conditioning(nodes, weights)
        return assemble(self, finished(state, known), layout, RULE, Sources(rows, weights))

    @shared
    def derivative(self, nu: int = 1) -> "Newton":
        """The nu-th derivative, or antiderivative if nu is negative."""
        state, count, layout = self._state, as_order(nu), self._layout
        for _ in range(min(count, state.z.size) if count > 0 else -count):
            z, n = state.z, state.z.size
            if n > MOST_NU and z[0] == z[MOST_NU]:
                raise InputError("calculus needs a node repeated at most {} times", MOST_NU)
            z = z[: max(1, n - 1)].copy() if count > 0 else np.concatenate((z, z[-1:]))
            x, data = z / state.scale, np.zeros((z.size, layout.columns))
            if count < 0 and state.low < state.high:
                series = without_sources(state, layout).to_chebyshev().antiderivative()
                data = columns_at(series._state, x, layout.columns)
            derivative_data(state, 1 if count > 0 else -1, z, data)
            state = finished(blank_form(x, data, state.low, state.high), 0)
        return without_sources(state, layout)

    @shared
    def integrate(self, a: float, b: float) -> np.float64:
        """The integral from `a` to `b`."""
        start, end = as_real(a, "a"), as_real(b, "b")
        if start == end:
            return from_columns(np.zeros((1, self._layout.columns)), (), self._layout)
        low, high = chosen_interval(None, self._state.low, self._state.high)
        if abs(end - start) < np.inf:
            low, high = min(start, end), max(start, end)
        return difference(self.to_chebyshev((low, high)).antiderivative(), start, end)

    def solve(self, y: float = 0.0, domain: Domain | None = None) -> Array:
        """The distinct real solutions of s(x) = y in `domain`, ascending.

        By default that is its own, or the whole line for a Taylor polynomial.
        """
        centre, end = self.domain
        if centre < end:
            return super().solve(y, domain)
        low, high = as_span(domain, (-np.inf, np.inf))
        level, coef = as_finite(y, "y"), self._state.coef
        return each_column(
            self._layout,
            lambda c: centre + power_roots(coef[:, c], level, low - centre, high - centre),
        )

    @shared
    def to_chebyshev(self, domain: Domain | None = None) -> Chebyshev:
        """The same polynomial as a Chebyshev series on `domain`, by default its own."""
        state = self._state
        low, high = chosen_interval(domain, state.low, state.high)
        a, b, coef = low * state.scale, high * state.scale, np.empty(state.coef.shape)
        offsets = 0.5 * ((a - state.z) + (b - state.z)) * state.factors
        nested_to_series(state.coef, 0.5 * (b - a) * state.factors, offsets, coef)
        return series_of(coef, low, high, self._layout)

    @shared
    def to_monomial(self) -> Monomial:
        """The same polynomial in powers of x. It warns if that form is ill-conditioned."""
        state, n = self._state, self.degree + 1
        powers = _rescaled(state.coef, state, 1.0, np.ones(n)).T.copy()
        for column in range(len(powers)):
            expand_newton(state.z / state.scale, powers[column])
        low, high = chosen_interval(None, state.low, state.high)
        coef, values = (
            powers.T.copy(),
            columns_at(state, chebyshev_points(n, (low, high)), len(powers)),
        )
        check_powers(coef, max(-low, high), values)
        return powers_of(coef, self._layout)

    def _export(self) -> State:
        state = self._state
        return layout_state(self._layout) | {
            "coef": frozen(state.coef),
            "nodes": self.nodes,
            "factors": frozen(state.factors),
            "scale": state.scale,
            "domain": np.array(self.domain),
            "rows": frozen(self._recipe.rows),
        }

    @classmethod
    def _restore(cls, record: Record) -> Self:
        coef, layout = stored_coefficients(record)
        x, factors = (
            record.array(name, "f", len(coef), finite=True) for name in ("nodes", "factors")
        )
        (low, high), scale = record.array("domain", "f", 2, finite=True), record.number("scale")
        record.require(low <= x.min() and x.max() <= high, "the nodes leave the domain")
        record.require(0 < scale < np.inf and factors.min() > 0, "a scale is not positive")
        rows, distinct = record.array("rows", "i", None), np.append(True, x[1:] != x[:-1])
        if rows.size:
            fits = (
                rows.size == x.size and (np.sort(rows[distinct]) == np.arange(distinct.sum())).all()
            )
            slopes = fits and (np.sort(rows[~distinct]) == np.arange((~distinct).sum())).all()
            record.require(slopes, "'rows' does not match the nodes")
        weights = weights_of(*as_nodes(x)) if rows.size and distinct.all() else np.empty(0)
        state = NewtonForm(coef, x * scale, factors, scale, float(low), float(high))
        return assemble(cls, state, layout, RULE, Sources(rows, weights))
