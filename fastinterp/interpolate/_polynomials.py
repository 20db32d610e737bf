"""SciPy's interpolating polynomials, over `Barycentric` and `Newton`, and its one-call forms."""

import math
import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import ConditioningWarning, warn
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, shared
from .._core.inputs.arrays import Array, as_vector, frozen, require_finite
from .._core.inputs.layout import as_columns, from_columns, promoted
from .._core.inputs.options import as_count
from .._core.inputs.samples import aligned
from .._core.objects.stored import Record, State, layout_state
from .._kernels.polynomial.weights import lebesgue_estimate
from .._kernels.protocol import Floats
from ..piecewise.hermite import PchipInterpolator
from ..polynomial.barycentric import Barycentric
from ..polynomial.newton import blank_form, finished, without_sources
from ..polynomial.nodes import as_nodes, leja_indices, weights_of
from ._adapter import Formula, scipy_interpolate, values_of


class HighDegreeWarning(ConditioningWarning, UserWarning):
    """SciPy's warning for this is a `UserWarning`."""


def _widened(curve: Any) -> Any:
    return assemble(curve, curve._state, promoted(curve._layout), curve._rule, curve._recipe)


@shared
def _derivative(self: Any, x: Any, der: int) -> Any:
    return self._curve(x, der)


class _Polynomial(Formula, abstract=True):
    @by_type(lambda *_: _derivative)
    def derivative(self, x: ArrayLike, der: int = 1) -> Array:
        """The derivative of order `der` at `x`."""
        order = as_count(der, "der", 0)
        if self._needs_scipy(x):
            return self._theirs.derivative(x, order)
        return values_of(self._curve if order < 2 else self._for_derivatives, x, order)

    @lazy
    def _for_derivatives(self) -> Any:
        return self._curve

    def derivatives(self, x: ArrayLike, der: int | None = None) -> Array:
        """The values and derivatives of orders below `der`, by default all, along a first axis."""
        count = self.n if der is None else as_count(der, "der", 0)
        return np.array([self.derivative(x, order) for order in range(max(count, 1))])[:count]

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.xi)  # type: ignore[attr-defined]

    @property
    def r(self) -> int:
        """The number of entries in one value."""
        return math.prod(self._curve._layout.before + self._curve._layout.after)

    @property
    def dtype(self) -> Any:
        """The type in which it works."""
        return self._curve._layout.dtype.type


class BarycentricInterpolator(_Polynomial):
    """The polynomial through (xi, yi): a drop-in for SciPy's class, over `Barycentric`.

    `yi` may be given later, and `wi` are known weights. `rng` is accepted and ignored, as the
    weights need no shuffling.

    Examples
    --------
    >>> BarycentricInterpolator([0, 1, 2], [1, 3, 2])([1.5]).round(12)
    array([2.875])
    """

    _fields = ("_curve", "_has_values", "_scale")
    _settable = ("yi",)
    _has_values: bool
    _scale: float  # of the weights that were given, or 0

    def __init__(
        self,
        xi: ArrayLike,
        yi: ArrayLike | None = None,
        axis: int = 0,
        *,
        wi: ArrayLike | None = None,
        rng: Any = None,
        random_state: Any = None,
    ) -> None:
        x = as_vector(xi, "xi")
        curve = Barycentric(
            x, np.empty((x.size, 0)) if yi is None else yi, wi, 0 if yi is None else axis
        )
        scale = 0.0 if wi is None else float(as_vector(wi, "wi")[0] / curve.weights[0])
        self._become(assemble(self, _widened(curve), yi is not None, scale)._along(axis))

    def _with(self, name: str, value: Any) -> Self:
        """`yi` has a row for each node, and takes the shape of the values before it if it can."""
        twin, layout = self.__copy__(), self._curve._layout
        if value is not None and self._has_values and np.shape(value) == (self.n, self.r):
            value = np.moveaxis(
                np.reshape(value, (self.n, *layout.before, *layout.after)), 0, self._axis
            )
            twin.set_yi(value)
        else:
            twin.set_yi(value, 0)
        return twin

    def _along(self, axis: int) -> Self:
        self.__dict__["_axis"] = axis
        return self

    @lazy
    def _axis(self) -> int:
        return self._curve.axis

    def _needs_scipy(self, x: Any) -> bool:
        if not self._has_values:
            raise ValueError("this interpolator has no values yet: call set_yi first")
        return super()._needs_scipy(x)

    @lazy
    def _for_derivatives(self) -> Any:
        """A series has the more accurate higher derivatives."""
        return self._curve.to_chebyshev() if self._curve._state.polynomial else self._curve

    @lazy
    def _theirs(self) -> Any:
        curve = self._curve
        return scipy_interpolate().BarycentricInterpolator(
            self.xi, curve.values, curve.axis, wi=self.wi
        )

    @lazy
    def xi(self) -> Floats:
        """The nodes."""
        return self._curve.nodes

    @lazy
    def yi(self) -> Array | None:
        """The values, with a row for each node."""
        return frozen(self._curve._state.y.view(self.dtype)) if self._has_values else None

    @lazy
    def wi(self) -> Floats:
        """The weights: as given, or as SciPy scales them."""
        x, weights = self.xi, self._curve.weights
        if self._scale or x.size == 1:
            return frozen(weights * (self._scale or 1.0))
        own = np.abs(weights).argmax()
        gaps = np.delete(x[own] - x, own) * (4.0 / np.ptp(x))
        return frozen(
            weights / weights[own] * np.sign(gaps).prod() * np.exp(-np.log(np.abs(gaps)).sum())
        )

    def set_yi(self, yi: ArrayLike | None, axis: int | None = None) -> None:
        """Take new values at the same nodes, in O(n)."""
        along, old = self._axis if axis is None else axis, self._curve
        given = np.empty((self.n, 0)) if yi is None else yi
        layout = as_columns(given, 0 if yi is None else along, "yi")[1]
        curve = assemble(old, old._state, layout, old._rule, old._recipe).with_values(given)
        self._become(assemble(self, _widened(curve), yi is not None, self._scale)._along(along))

    def add_xi(self, xi: ArrayLike, yi: ArrayLike | None = None) -> None:
        """Take more nodes, at O(n) each, with their values if the others have them."""
        if (yi is not None) != self._has_values:
            raise ValueError("yi is needed if, and only if, the nodes so far have values")
        curve = self._curve.add_points(xi, np.empty((np.size(xi), 0)) if yi is None else yi)
        self._become(assemble(self, curve, self._has_values, 0.0)._along(self._axis))

    def _export(self) -> State:
        own = {"has_values": self._has_values, "scale": self._scale, "given_axis": self._axis}
        return self._curve._export() | own

    @classmethod
    def _restore(cls, record: Record) -> Self:
        fields = (
            _widened(Barycentric._restore(record)),
            record.flag("has_values"),
            record.number("scale"),
        )
        return assemble(cls, *fields)._along(record.integer("given_axis", -64, 64))


def _osculating(x: Floats, y: Floats, layout: Any) -> Any:
    """Newton's form, in Leja's order of the distinct nodes, which keeps it stable."""
    require_finite(x, "xi")
    starts = np.flatnonzero(np.concatenate((x[:1] == x[:1], x[1:] != x[:-1])))
    (nodes, ordered), counts = as_nodes(x[starts]), np.diff(starts, append=x.size)
    if x.size > 30 and not (
        growth := lebesgue_estimate(nodes, weights_of(nodes, ordered))
    ) < 1e8 ** (1 / counts.max()):
        warn(
            HighDegreeWarning,
            f"a polynomial through these {x.size} values magnifies their errors at least "
            f"{growth:.0e} times: sample at chebyshev_points, or use a spline",
        )
    chosen = leja_indices(nodes)
    firsts, counts = np.repeat(starts[chosen], counts[chosen]), counts[chosen]
    orders = np.arange(x.size) - np.repeat(counts.cumsum() - counts, counts)
    state = blank_form(x[firsts], y[firsts + orders], ordered[0], ordered[-1])
    for order in range(1, counts.max()):
        state.coef[orders >= order] /= order * state.scale
    return without_sources(finished(state, 0), promoted(layout))


class KroghInterpolator(_Polynomial):
    """The polynomial through (xi, yi): a drop-in for SciPy's class, over `Newton`.

    Where a node is repeated, its further values are successive derivatives.

    Examples
    --------
    >>> KroghInterpolator([0, 0, 1], [1, 0, 2])([3])
    array([10.])
    """

    _fields = ("_curve", "_x", "_y")
    _x: Floats
    _y: Floats

    def __init__(self, xi: ArrayLike, yi: ArrayLike, axis: int = 0) -> None:
        x, (y, layout) = as_vector(xi, "xi").copy(), as_columns(yi, axis, "yi")
        y = aligned(y, layout, "yi", x.size, False, True).copy()
        self._become(assemble(self, _osculating(x, y, layout), x, y))

    @lazy
    def _theirs(self) -> Any:
        values = from_columns(self._y, (self.n,), self._curve._layout)
        return scipy_interpolate().KroghInterpolator(self.xi, values, self._curve.axis)

    @lazy
    def xi(self) -> Floats:
        """The nodes."""
        return frozen(self._x)

    @lazy
    def yi(self) -> Array:
        """The values, with a row for each node."""
        return frozen(self._y.view(self.dtype))

    @lazy
    def c(self) -> Array:
        """SciPy's divided differences, for the nodes in the order given."""
        return frozen(self._theirs.c)

    def _export(self) -> State:
        return layout_state(self._curve._layout) | {"x": self.xi, "y": frozen(self._y)}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout, x = record.layout(), record.array("x", "f", None)
        y = record.array("y", "f", x.size, layout.columns, finite=True)
        with warnings.catch_warnings(action="ignore", category=HighDegreeWarning):
            return assemble(cls, _osculating(x, y, layout), x, y)


def _of_orders(p: _Polynomial, x: ArrayLike, der: Any) -> Array:
    if np.ndim(der):
        return np.array([p.derivative(x, order) for order in der])
    return p.derivative(x, der)


@shared(literal=True)
def _barycentric_once(xi: Any, yi: Any, x: Any, axis: int, der: int, rng: Any) -> Any:
    return Barycentric(xi, yi, None, axis)(x, der)


@by_type(lambda *_: _barycentric_once, literal=True)
def barycentric_interpolate(
    xi: ArrayLike, yi: ArrayLike, x: ArrayLike, axis: int = 0, der: Any = 0, rng: Any = None
) -> Array:
    """The `BarycentricInterpolator` at `x`: its derivative of order `der`, or of each in a list."""
    return _of_orders(BarycentricInterpolator(xi, yi, axis), x, der)


def krogh_interpolate(
    xi: ArrayLike, yi: ArrayLike, x: ArrayLike, der: Any = 0, axis: int = 0
) -> Array:
    """The `KroghInterpolator` at `x`: its derivative of order `der`, or of each in a list."""
    return _of_orders(KroghInterpolator(xi, yi, axis), x, der)


@shared(literal=True)
def _pchip_once(xi: Any, yi: Any, x: Any, der: int, axis: int) -> Any:
    return PchipInterpolator(xi, yi, axis)(x, der)


@by_type(lambda *_: _pchip_once, literal=True)
def pchip_interpolate(
    xi: ArrayLike, yi: ArrayLike, x: ArrayLike, der: Any = 0, axis: int = 0
) -> Any:
    """The `PchipInterpolator` at `x`: its derivative of order `der`, or a list for a list."""
    s = PchipInterpolator(xi, yi, axis)
    return [values_of(s, x, order) for order in der] if np.ndim(der) else values_of(s, x, der)
