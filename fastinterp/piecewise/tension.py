"""`TensionSpline`: from the cubic spline to the broken line."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._compiler.bridge import assemble
from .._compiler.jit import shared
from .._core.hints import CubicEnds, Extrapolate, Positions
from .._core.inputs.arrays import Array, as_reals, flat, frozen
from .._core.inputs.end_values import complex_if_needed, end_columns
from .._core.inputs.extrapolation import EXTENDING, WRAPPING, as_rule, differentiated
from .._core.inputs.layout import Layout, as_columns, as_columns_like, each_column
from .._core.inputs.options import as_finite, as_integer
from .._core.inputs.samples import aligned, as_ordered, require_periodic
from .._core.objects.piecewise import Piecewise, on_axis
from .._core.objects.stored import Record, State, layout_state
from .._core.time_axes.clock import shown, shown_roots
from .._kernels.locate import make_locator
from .._kernels.piecewise.pieces import ENDLESS
from .._kernels.piecewise.spline_slopes import FIRST, NOT_A_KNOT, PERIODIC_END
from .._kernels.piecewise.tension import (
    MOST_LEVEL,
    TensePieces,
    derive_pieces,
    fill_pieces,
    shape_pieces,
)
from .._kernels.protocol import EPS, Floats, values_at
from .._kernels.rules import EXTEND
from ..linalg.tridiagonal import solve_cyclic_tridiagonal, solve_tridiagonal
from .end_conditions import as_ends


class _Recipe(NamedTuple):
    descending: bool
    left: int  # NOT_A_KNOT for a derivative or antiderivative, which has no end conditions
    right: int
    ends: Array
    tension: Floats  # for ascending x
    couplings: Floats


@shared
def _shaped(
    x: Floats, descending: bool, left: int, right: int, ends: Array, tension: Any
) -> tuple[TensePieces, _Recipe]:
    given = as_reals(tension, "tension")
    rates, n = flat(given)[:: -1 if descending else 1].copy(), x.size
    if given.ndim > 1 or (given.ndim == 1 and given.size != n - 1):
        message = "tension must be a number or have shape ({},), one for each interval, not {}"
        raise InputError(message, n - 1, given.shape)
    if not (rates >= 0.0).all():
        raise InputError("tension must not be negative or NaN, but holds {}", rates.min())
    locator, shapes, couplings = (
        make_locator(x, False, x[-1]),
        np.empty((n, 4)),
        np.empty((2, n - 1)),
    )
    shape_pieces(x, rates, shapes, couplings)
    state = TensePieces(locator, locator.breaks[:n], shapes, np.empty((0, 0, 0)), 2, ENDLESS, 0)
    return state, _Recipe(descending, left, right, ends, rates, couplings)


@shared
def _at_level(state: TensePieces, level: int, columns: int) -> TensePieces:
    table = np.zeros((state.x.size, columns, 3 + max(level, 2)))
    return TensePieces(state.locator, state.x, state.shapes, table, level, ENDLESS, 0)


@shared
def _second_derivatives(x: Floats, recipe: _Recipe, y: Floats, ends: Floats) -> Floats:
    """Those at which the slopes agree across each knot."""
    n, own, lower, upper = (
        x.size,
        recipe.couplings[0],
        recipe.couplings[1].copy(),
        recipe.couplings[1].copy(),
    )
    chords = (y[1:] - y[:-1]) / (x[1:] - x[:-1]).reshape(n - 1, 1)
    diagonal, sides = np.zeros(n), np.zeros(y.shape)
    diagonal[:-1], sides[:-1] = own, chords
    diagonal[1:] += own
    sides[1:] -= chords
    if recipe.left == PERIODIC_END:
        require_periodic(y)
        diagonal[0] += diagonal[-1]
        sides[0] += sides[-1]
        sides[:-1] = solve_cyclic_tridiagonal(np.roll(lower, 1), diagonal[:-1], upper, sides[:-1])
        sides[-1] = sides[0]
        return sides
    for side in range(2):
        at, beside = (n - 1, lower[n - 2 :]) if side else (0, upper[:1])
        if (recipe.right if side else recipe.left) == FIRST:
            sides[at] += ends[side] if side else -ends[side]
        else:
            sides[at], beside[0] = ends[side] * diagonal[at], 0.0
    for i in range(n - 1):  # rows of one size, however the tensions differ
        upper[i], lower[i] = upper[i] / diagonal[i], lower[i] / diagonal[i + 1]
    return solve_tridiagonal(lower, np.ones(n), upper, sides / diagonal.reshape(n, 1))


@shared
def _fit(shape: TensePieces, recipe: _Recipe, y: Floats, layout: Layout) -> TensePieces:
    if recipe.left == NOT_A_KNOT or recipe.right == NOT_A_KNOT:
        raise InputError(
            "a tension spline cannot have 'not-a-knot' ends, and its derivatives take no new values"
        )
    y = aligned(y, layout, "y", shape.x.size, recipe.descending, True)
    state = _at_level(shape, 2, layout.columns)
    bends = _second_derivatives(state.x, recipe, y, end_columns(recipe.ends, layout))
    fill_pieces(state, y, bends, recipe.couplings)
    return state


class TensionSpline(Piecewise):
    """The curve through the data with a continuous second derivative, whose fourth derivative is
    tension**2 times its second. Tension pulls out the overshoot of a cubic spline.

    Parameters
    ----------
    x, y, axis, extrapolate
        As for `CubicSpline`.
    tension : float or array_like of shape (n - 1,)
        For all intervals or for each, in units of 1 / x. 0 gives the cubic spline. Far above
        1 / the spacing it gives the broken line, with its corners rounded over 1 / tension.
    bc_type : str or pair
        As for `CubicSpline`, but not "not-a-knot".

    Examples
    --------
    >>> [round(float(TensionSpline([0, 1, 2], [1, 3, 2], t)(1.5)), 5) for t in (0, 5, 1e9)]
    [2.78125, 2.65691, 2.5]
    """

    _state: TensePieces
    _recipe: _Recipe
    _without_plan = "is not held as weights of its values"

    def __init__(
        self,
        x: Positions,
        y: ArrayLike,
        tension: ArrayLike,
        axis: int = 0,
        bc_type: CubicEnds = "natural",
        extrapolate: Extrapolate = None,
    ) -> None:
        if not isinstance(bc_type, str):
            y = complex_if_needed(y, bc_type)
        self._become(on_axis(self._build, x, "x", y, tension, axis, bc_type, extrapolate))

    @staticmethod
    @shared(literal=True)
    def _build(
        x: Any,
        y: Any,
        tension: Any,
        axis: int = 0,
        bc_type: Any = "natural",
        extrapolate: Any = None,
    ) -> Any:
        knots, descending = as_ordered(x, "x", 2, 0)
        values, layout = as_columns(y, axis, "y")
        left, right, ends = as_ends(bc_type, layout.before + layout.after)
        rule = as_rule(extrapolate, WRAPPING if left == PERIODIC_END else EXTENDING)
        shape, recipe = _shaped(knots, descending, left, right, ends, tension)
        return assemble(TensionSpline, _fit(shape, recipe, values, layout), layout, rule, recipe)

    @shared
    def with_values(self, y: ArrayLike) -> Self:
        """The spline through new values, with the same x, tension and end conditions."""
        values, layout = as_columns_like(y, self._layout, "y")
        state = _fit(self._state, self._recipe, values, layout)
        return assemble(self, state, layout, self._rule, self._recipe)

    @property
    @shared
    def x(self) -> Array:
        """The knots, ascending."""
        return shown(frozen(self._state.x), self._layout.clock)

    @property
    @shared
    def tension(self) -> Floats:
        """That of each interval of `x`."""
        return frozen(self._recipe.tension + np.zeros(self._state.x.size - 1))

    @property
    def _cost(self) -> float:
        return 6.0

    @shared
    def derivative(self, nu: int = 1) -> "TensionSpline":
        """The nu-th derivative, or antiderivative if nu is negative."""
        state, count, old = self._state, as_integer(nu, "nu"), self._recipe
        if abs(state.level - count) > MOST_LEVEL:
            raise InputError("nu may be at most about {} in size, not {}", MOST_LEVEL, count)
        for _ in range(abs(count)):
            new = _at_level(state, state.level + (1 if count < 0 else -1), self._layout.columns)
            derive_pieces(state, new)
            state = new
        left = NOT_A_KNOT if count else old.left
        recipe = _Recipe(old.descending, left, old.right, old.ends, old.tension, old.couplings)
        return assemble(self, state, self._layout, differentiated(self._rule, count), recipe)

    @shared
    def antiderivative(self, nu: int = 1) -> "TensionSpline":
        """The nu-th antiderivative, zero at x[0]. That of a periodic function does not wrap."""
        return self.derivative(-as_integer(nu, "nu"))

    def solve(self, y: float = 0.0) -> Array:
        """The solutions of s(x) = y in the domain, ascending; an object array of them for vector
        values. If s equals y throughout, the result is x[0] followed by NaN."""
        self, level = self._snapshot(), as_finite(y, "y")

        def find(column: int) -> Any:
            state = self._state._replace(table=self._state.table[:, column, None].copy())
            return shown_roots(_solutions(state, level), self._layout.clock, self._ends[1])

        return each_column(self._layout, find)

    def roots(self) -> Array:
        """The solutions of s(x) = 0: see `solve`."""
        return self.solve()

    def _describe(self) -> str:
        pieces = self._state.x.size - 1
        return f"{pieces} piece{'s' * (pieces > 1)}"

    def _export(self) -> State:
        state, recipe = self._state, self._recipe
        own = {
            "x": frozen(state.x),
            "table": frozen(state.table),
            "level": state.level,
            "tension": self.tension,
        }
        given = dict(zip(("descending", "left", "right", "ends"), recipe, strict=False))
        given["ends"], given["extrapolate"] = frozen(recipe.ends), np.array(self._rule[:2])
        return layout_state(self._layout) | own | given

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout, level = record.timed_layout(), record.integer("level", -MOST_LEVEL, MOST_LEVEL)
        x, descending = as_ordered(record.array("x", "f", None), "the stored x", 2, 0)
        record.require(not descending, "'x' does not ascend")
        left, right = (record.integer(end, 0, PERIODIC_END) for end in ("left", "right"))
        ends, tension = (
            record.array("ends", "c", 2, None, finite=True),
            record.array("tension", "f", None),
        )
        shape, recipe = _shaped(x, False, left, right, ends, tension)
        table = record.array("table", "f", x.size, layout.columns, 3 + max(level, 2))
        state, recipe = (
            shape._replace(table=table, level=level),
            recipe._replace(descending=record.flag("descending")),
        )
        return assemble(cls, state, layout, record.rule(), recipe)


def _solutions(state: TensePieces, level: float) -> Floats:
    """A high derivative has at most one root a piece, and each lower one at most one between two of
    those of the next."""

    def at(x: Floats, nu: int) -> Floats:
        values_at(state, x, nu, EXTEND, EXTEND, out := np.empty((x.size, 1)))
        return out[:, 0] - (0.0 if nu else level)

    cuts = np.union1d(state.x, np.nextafter(state.x[1:], -np.inf))
    for nu in range(state.table.shape[2] - 3, -1, -1):
        values = at(cuts, nu)
        if nu == 0:
            sizes = np.abs(state.table[:, 0, 0])[
                np.minimum(state.x.searchsorted(cuts)[:, None] + [-1, 0], state.x.size - 1).clip(0)
            ]
            values[np.abs(values) <= 8 * EPS * sizes.max(axis=1)] = 0.0
        crossed = np.flatnonzero(np.sign(values[:-1]) * np.sign(values[1:]) < 0)
        low, high, sign = cuts[crossed], cuts[crossed + 1], np.sign(values[crossed])
        for _ in range(80 if crossed.size else 0):
            middle = 0.5 * low + 0.5 * high
            before = sign * at(middle, nu) > 0
            low, high = np.where(before, middle, low), np.where(before, high, middle)
        if nu:
            cuts = np.union1d(cuts, high)
    if not values.any():
        return np.array([state.x[0], np.nan])
    touched = np.flatnonzero(values == 0)
    runs = np.split(touched, 1 + np.flatnonzero(np.diff(touched) > 1)) if touched.size else []
    exact = [cuts[run[np.isin(cuts[run], state.x).argmax()]] for run in runs]
    return np.union1d(high, exact)
