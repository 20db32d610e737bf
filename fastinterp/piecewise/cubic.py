"""`CubicSpline`: the piecewise cubic with a continuous second derivative."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._compiler.bridge import assemble
from .._compiler.jit import shared
from .._core.hints import CubicEnds, Extrapolate, Positions
from .._core.inputs.arrays import Array, frozen
from .._core.inputs.end_values import complex_if_needed, end_columns
from .._core.inputs.extrapolation import EXTENDING, WRAPPING, as_rule
from .._core.inputs.layout import REAL, Layout, as_columns, as_columns_like, promoted
from .._core.inputs.samples import aligned, as_ordered, require_periodic
from .._core.objects.piecewise import on_axis
from .._core.objects.stored import Record, State
from .._kernels.bspline.deboor import on_knots
from .._kernels.linalg.tridiagonal import solve_dominant_cyclic
from .._kernels.piecewise.horner import PowerPieces
from .._kernels.piecewise.spline_slopes import (
    FIRST,
    NOT_A_KNOT,
    PERIODIC_END,
    SECOND,
    factor_spline,
    solve_slopes,
)
from .._kernels.protocol import Floats
from ..plans.collocation import collocate, default_knots, plan_through
from ..plans.making import NONZERO_ENDS, plan_from_basis
from ..plans.plan import CLOSED, FINITE, Plan
from .end_conditions import as_ends
from .hermite import CubicHermiteSpline, hermite_pieces
from .ppoly import PPoly, empty_pieces


class SplineSystem(NamedTuple):
    descending: bool
    left: int
    right: int
    ends: Array
    factors: Floats


@shared
def _factor(x: Floats, descending: bool, left: int, right: int, ends: Array) -> SplineSystem:
    bands = np.empty((3, x.size))
    factor_spline(x, left, right, bands)
    return SplineSystem(descending, left, right, ends, bands)


@shared
def _fit(state: PowerPieces, system: SplineSystem, y: Floats, layout: Layout) -> PowerPieces:
    n = state.x.size
    y = aligned(y, layout, "y", n, system.descending, True)
    slopes = np.empty(y.shape)
    ends = end_columns(system.ends, layout)
    solve_slopes(state.x, y, system.left, system.right, ends, system.factors, slopes)
    if system.left == PERIODIC_END:
        require_periodic(y)
    if system.left == PERIODIC_END and n > 2:
        solve_dominant_cyclic(system.factors, n - 1, slopes, np.zeros((n, 1)))
        for column in range(y.shape[1]):
            slopes[n - 1, column] = slopes[0, column]
    return hermite_pieces(state, y, slopes)


class CubicSpline(CubicHermiteSpline):
    """The cubic spline through the data: a drop-in for `scipy.interpolate.CubicSpline`.

    Parameters
    ----------
    x : array_like, shape (n,)
        Strictly increasing or decreasing abscissae, at least two.
    y : array_like
        Finite values, real or complex, n along `axis`.
    axis : int
    bc_type : str or pair
        "not-a-knot", "natural", "clamped" or "periodic". In a pair, for the low and the high
        end of x, each is one of the first three names or (order, value) with order 1 or 2.
    extrapolate : bool, str or pair, optional
        As for `PPoly`. A periodic spline wraps by default.

    Examples
    --------
    >>> s = CubicSpline([0, 1, 2], [1, 3, 2], bc_type="natural")
    >>> round(float(s(1.5)), 12)
    2.78125
    """

    def __init__(
        self,
        x: Positions,
        y: ArrayLike,
        axis: int = 0,
        bc_type: CubicEnds = "not-a-knot",
        extrapolate: Extrapolate = None,
    ) -> None:
        if not isinstance(bc_type, str):
            y = complex_if_needed(y, bc_type)
        self._become(on_axis(self._build, x, "x", y, axis, bc_type, extrapolate))

    @staticmethod
    @shared(literal=True)
    def _build(
        x: Any, y: Any, axis: int = 0, bc_type: Any = "not-a-knot", extrapolate: Any = None
    ) -> Any:
        knots, descending = as_ordered(x, "x", 2, 0)
        values, layout = as_columns(y, axis, "y")
        left, right, ends = as_ends(bc_type, layout.before + layout.after)
        rule = as_rule(extrapolate, WRAPPING if left == PERIODIC_END else EXTENDING)
        system = _factor(knots, descending, left, right, ends)
        state = _fit(empty_pieces(knots, False), system, values, layout)
        return assemble(CubicSpline, state, promoted(layout), rule, system)

    @shared
    def with_values(self, y: ArrayLike) -> Self:
        """The spline through new values, with the same x, end conditions and factorisation."""
        values, layout = as_columns_like(y, self._layout, "y")
        state = _fit(self._state, self._recipe, values, layout)
        return assemble(self, state, promoted(layout), self._rule, self._recipe)

    @shared
    def plan(self, xq: Positions, nu: int = 0) -> Plan:
        """The `Plan` that takes new values to the results at `xq`, with nothing located again."""
        (descending, left, right, ends, factors), x = self._recipe, self._state.x
        n, periodic = x.size, left == PERIODIC_END
        if np.count_nonzero(ends):
            raise InputError(NONZERO_ENDS)
        if n < 4:  # where the end conditions have special cases
            units, layout = np.eye(n), Layout((), (n,), n, REAL, REAL, None)
            if periodic:
                units[n - 1] = units[0]
            state = _fit(
                self._state, SplineSystem(descending, left, right, ends, factors), units, layout
            )
            basis = assemble(PPoly, state, layout, self._rule, None)
            return plan_from_basis(self, basis, CLOSED if periodic else FINITE, xq, nu)
        # As a B-spline, each query needs four coefficients and the solve is easily transposed.
        orders = np.array([left, right])
        given, inner = (
            orders[(orders == FIRST) | (orders == SECOND)],
            x[1 + (left == NOT_A_KNOT) : n - 1 - (right == NOT_A_KNOT)],
        )
        t = (
            default_knots(x, 3, True, 0)
            if periodic
            else np.concatenate((np.full(4, x[0]), inner, np.full(4, x[-1])))
        )
        on_left, zeros = (
            int(left == FIRST or left == SECOND),
            np.zeros((given.size, 1), np.complex128),
        )
        return plan_through(
            collocate(x, t, 3, descending, periodic, on_left, given, zeros),
            self,
            on_knots(t, 3),
            xq,
            nu,
        )

    def _export_recipe(self) -> State:
        descending, left, right, ends, _ = self._recipe
        return {"descending": descending, "left": left, "right": right, "ends": frozen(ends)}

    @classmethod
    def _restore_recipe(cls, record: Record, state: PowerPieces) -> Any:
        left, right = (record.integer(end, 0, PERIODIC_END) for end in ("left", "right"))
        record.require((left == PERIODIC_END) == (right == PERIODIC_END), "one end is periodic")
        ends = record.array("ends", "c", 2, None, finite=True)
        return _factor(state.x, record.flag("descending"), left, right, ends)
