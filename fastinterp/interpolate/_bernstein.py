"""`BPoly`. Its pieces are B-splines on knots of full multiplicity, for which de Boor's recursion
is de Casteljau's, and so is accurate at any degree."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, shared
from .._core.hints import Extrapolate, Positions
from .._core.inputs.arrays import Array, as_numbers, exposed, frozen
from .._core.inputs.extrapolation import EXTENDING, Rule, as_rule, differentiated
from .._core.inputs.layout import Layout, promoted, rows_first
from .._core.inputs.options import as_count, as_integer
from .._core.inputs.samples import as_ordered
from .._core.objects.interpolant import Interpolant, choose_call
from .._core.objects.piecewise import Piecewise, in_class_of, on_axis
from .._core.objects.stored import Record, State, layout_state
from .._core.time_axes.clock import shown
from .._kernels.bspline.deboor import SLACK, Spline, on_knots
from .._kernels.bspline.knots import differentiate_coefficients, integrate_coefficients
from .._kernels.locate import make_locator
from .._kernels.protocol import Floats
from ..bspline.spline import BSpline, as_degree, with_coefficients
from ..piecewise.coefficients import as_power_rows, at_axis, joined_pieces
from ..piecewise.ppoly import PPoly, as_breaks
from ._adapter import scipy_interpolate


@shared
def _from_rows(x: Floats, descending: bool, rows: Floats, layout: Layout, rule: Rule) -> Any:
    """`rows` has the coefficients of each piece in turn, for ascending x."""
    order = len(rows) // (x.size - 1)
    state = on_knots(np.repeat(x, order), as_degree(order - 1))
    locator = state.locator
    if descending:  # a breakpoint then belongs to the piece below it
        starts = np.where(state.x[:-1] > x[0], np.nextafter(state.x[:-1], np.inf), x[0])
        locator = make_locator(starts, False, x[-1])
    state = Spline(locator, state.x, state.t, state.c, order, 0, state.skipped)
    return assemble(BPoly, with_coefficients(state, rows), layout, rule, descending)


@shared
def _finite_breaks(given: Any, name: str) -> tuple[Floats, bool]:
    x, descending, endless = as_breaks(given, name)
    if endless:
        raise InputError("a Bernstein piece has two ends, so {} must be finite: use PPoly", name)
    return x, descending


def _raised(c: Array, order: int) -> Array:
    """The same pieces with `order` coefficients. Each step blends neighbours, so is stable."""
    while len(c) < order:
        share = (np.arange(1, len(c)) / len(c)).reshape(-1, *[1] * (c.ndim - 1))
        c = np.concatenate((c[:1], share * c[:-1] + (1 - share) * c[1:], c[-1:]))
    return c


def _from_powers(powers: Array, k: int) -> Array:
    """The leading Bernstein coefficients of degree k, from ascending powers on [0, 1]."""
    n = len(powers)
    shares = [[math.comb(i, j) / math.comb(k, j) for j in range(n)] for i in range(n)]
    return np.tensordot(np.reshape(shares, (n, n)), powers, 1)


def _hermite_piece(width: float, start: Array, end: Array) -> Array:
    if start.shape[1:] != end.shape[1:]:
        raise ValueError(f"yi mixes values of the shapes {start.shape[1:]} and {end.shape[1:]}")
    halves = []
    for derivatives, step in (start, width), (end, -width):
        scales = np.cumprod([step / j if j else 1.0 for j in range(len(derivatives))])
        halves.append(_from_powers((derivatives.T * scales).T, len(start) + len(end) - 1))
    return np.concatenate((halves[0], halves[1][::-1]))


class BPoly(Piecewise):
    """A piecewise polynomial in the Bernstein basis: a drop-in for SciPy's class of this name.

    At the share u of the way from x[i] to x[i + 1], it is the sum over m of
    c[m, i] * comb(k, m) * u**m * (1 - u)**(k - m). The arguments are those of `PPoly`.

    Examples
    --------
    >>> BPoly([[0], [0], [4]], [0, 2])([1, 2])
    array([1., 4.])
    """

    _settable = ("extrapolate", "c", "x")

    def __init__(
        self, c: ArrayLike, x: Positions, extrapolate: Extrapolate = None, axis: int = 0
    ) -> None:
        self._become(on_axis(lambda x: self._build(c, x, extrapolate, axis), x, "x"))

    @staticmethod
    @shared(literal=True)
    def _build(c: Any, x: Any, extrapolate: Any = None, axis: int = 0) -> "BPoly":
        breaks, descending = _finite_breaks(x, "x")
        given, order, layout = as_power_rows(as_numbers(c, "c"), axis, breaks.size - 1)
        pieces = given.reshape(order, breaks.size - 1, layout.columns).transpose(1, 0, 2)
        step = -1 if descending else 1
        rows = np.ascontiguousarray(pieces[::step, ::step]).reshape(given.shape)
        return _from_rows(
            breaks, descending, rows, promoted(layout), as_rule(extrapolate, EXTENDING)
        )

    @classmethod
    def construct_fast(
        cls, c: ArrayLike, x: Positions, extrapolate: Extrapolate = None, axis: int = 0
    ) -> Self:
        """Build from `c` laid out as the attribute `c` is, whatever the axis."""
        return cls._adopted(BPoly(at_axis(c, 2, axis), x, extrapolate, axis))

    @classmethod
    def from_power_basis(cls, pp: Any, extrapolate: Extrapolate = None) -> Self:
        """From a `PPoly`, ours or SciPy's."""
        ours = isinstance(pp, PPoly)
        if not (ours or isinstance(pp, scipy_interpolate().PPoly)):
            raise TypeError(f"pp must be a PPoly, not {type(pp).__name__}")
        c, widths = pp.c, np.diff(pp._breaks if ours else pp.x)
        powers = (c[::-1].T * widths[:, None] ** np.arange(len(c))).T
        rule = pp.extrapolate if extrapolate is None else extrapolate
        return cls.construct_fast(_from_powers(powers, len(c) - 1), pp.x, rule, pp.axis)

    @classmethod
    def from_derivatives(
        cls,
        xi: ArrayLike,
        yi: Sequence[ArrayLike] | Array,
        orders: Any = None,
        extrapolate: Extrapolate = None,
    ) -> Self:
        """The pieces that have the value and derivatives yi[i] at each xi[i].

        `orders` limits the degree of all pieces or of each, which then match fewer derivatives.
        """
        (x, descending), given = as_ordered(xi, "xi", 2, 0), [as_numbers(y, "yi") for y in yi]
        if descending or len(given) != x.size:
            raise ValueError(
                f"xi must ascend, and yi have an entry for each of its {x.size} points"
            )
        if not all(y.ndim and len(y) for y in given):
            raise ValueError("each entry of yi must be a sequence: the value, and any derivatives")
        limits = orders if np.ndim(orders) else [orders] * (x.size - 1)
        if len(limits) < x.size - 1:
            raise ValueError(f"orders must have an entry for each of the {x.size - 1} pieces")
        pieces, order = [], max(len(a) + len(b) for a, b in itertools.pairwise(given))
        for i, (start, end) in enumerate(itertools.pairwise(given)):
            if limits[i] is not None:
                n = as_count(limits[i], "orders", 1) + 1
                if n > len(start) + len(end):
                    raise ValueError(
                        f"yi[{i}] and yi[{i + 1}] have too few entries for order {n - 1}"
                    )
                end = end[: n - min(n // 2, len(start))]
                start = start[: n - len(end)]
            pieces.append(_raised(_hermite_piece(x[i + 1] - x[i], start, end), order))
        return cls(np.stack(pieces, 1), x, extrapolate)

    @by_type(choose_call, literal=True)
    def __call__(
        self, x: Positions, nu: int = 0, extrapolate: Extrapolate = None, out: Array | None = None
    ) -> Array:
        """Evaluate at `x` as a `PPoly` does, but give an array for a scalar or a container too."""
        plain = x if self._layout.clock else exposed(x)
        return np.asanyarray(Interpolant.__call__(self, plain, nu, extrapolate, out))

    @property
    @shared
    def _ascending(self) -> Floats:
        return self._state.t[: len(self._rows) + 1 : self._state.order].copy()

    @property
    @shared
    def _rows(self) -> Floats:
        state = self._state
        return state.c[: state.t.size - SLACK - state.order]

    @property
    @shared
    def _breaks(self) -> Floats:
        return frozen(self._ascending[:: -1 if self._recipe else 1])

    @lazy
    @shared
    def x(self) -> Array:
        """The breakpoints."""
        return shown(self._breaks, self._layout.clock)

    @lazy
    @shared
    def c(self) -> Array:
        """The coefficients, of shape (degree + 1, pieces, ...)."""
        order, rows = self._state.order, self._rows[:: -1 if self._recipe else 1].copy()
        pieces = rows.reshape(len(rows) // order, order, rows.shape[1]).transpose(1, 0, 2)
        return frozen(rows_first(np.ascontiguousarray(pieces), pieces.shape[:2], self._layout))

    @property
    def _cost(self) -> float:
        return 4.0 + 0.2 * self._state.order**2

    def _with_array(self, name: str, value: Any) -> "BPoly":
        c, x = (value, self.x) if name == "c" else (self.c, value)
        return BPoly.construct_fast(c, x, self.extrapolate, self.axis)

    def extend(self, c: ArrayLike, x: Positions) -> None:
        """Add pieces beyond one end: see `PPoly.extend`."""
        coef, breaks = joined_pieces(self, c, x, _raised)
        self._become(BPoly.construct_fast(coef, breaks, self.extrapolate, self.axis))

    @shared
    def derivative(self, nu: int = 1) -> "BPoly":
        """The nu-th derivative, or antiderivative if nu is negative."""
        count, x, rows, order = as_integer(nu, "nu"), self._ascending, self._rows, self._state.order
        as_degree(max(0, order - 1 - count))
        for _ in range(min(count, order)):
            new = np.zeros(rows.shape)
            if order > 1:
                differentiate_coefficients(np.repeat(x, order), rows, order - 1, new)
                new, order = new[np.arange(len(new)) % order != order - 1], order - 1
            rows = new
        for _ in range(-count):
            sums = np.zeros((len(rows) + 1, rows.shape[1]))
            integrate_coefficients(np.repeat(x, order), rows, order - 1, sums)
            places = np.arange((x.size - 1) * (order + 1))
            rows, order = sums[places - places // (order + 1)], order + 1
            rows = rows - sums[-1] if self._recipe else rows
        rule = differentiated(self._rule, count)
        return in_class_of(self, _from_rows(x, self._recipe, rows, self._layout, rule))

    @shared
    def antiderivative(self, nu: int = 1) -> "BPoly":
        """The nu-th antiderivative, zero at x[0]. That of a periodic function does not wrap."""
        return self.derivative(-as_integer(nu, "nu"))

    @shared
    def _plain(self) -> Any:
        return assemble(BSpline, self._state, self._layout, self._rule, None)

    def to_ppoly(self) -> PPoly:
        """The same function as a `PPoly`. It warns if plain powers cancel."""
        return self._plain().to_ppoly()

    def to_scipy(self) -> Any:
        """The same function as a `scipy.interpolate.BPoly`, of seconds if the axis is time."""
        arguments = self.c.copy(), self._breaks.copy(), self._scipy_rule(), self.axis
        return scipy_interpolate().BPoly.construct_fast(*arguments)

    def _describe(self) -> str:
        pieces = self._ascending.size - 1
        return f"degree {self._state.order - 1}, {pieces} piece{'s' * (pieces > 1)}"

    def _export(self) -> State:
        own = {"x": self._breaks, "c": frozen(self._rows), "extrapolate": np.array(self._rule[:2])}
        return layout_state(self._layout) | own

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout = record.timed_layout()
        x, descending = _finite_breaks(record.array("x", "f", None), "the stored x")
        rows = record.array("c", "f", None, layout.columns)
        record.require(len(rows) and len(rows) % (x.size - 1) == 0, "'c' does not fit 'x'")
        return _from_rows(x, descending, rows, layout, record.rule())
