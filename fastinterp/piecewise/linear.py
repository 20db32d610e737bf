"""Straight lines and steps between the samples."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._compiler.bridge import assemble
from .._compiler.jit import shared
from .._core.hints import Extrapolate, Positions
from .._core.inputs.extrapolation import EXTENDING, as_rule
from .._core.inputs.layout import Layout, as_columns, as_columns_like
from .._core.inputs.options import as_option
from .._core.inputs.samples import aligned, as_ordered
from .._core.objects.piecewise import on_axis
from .._core.objects.stored import Record, State
from .._kernels.piecewise.horner import PowerPieces
from .._kernels.piecewise.tables import linear_table
from .._kernels.protocol import Floats
from ..plans.making import local_plan
from ..plans.plan import Plan
from .ppoly import Sampled, empty_pieces, with_table

_KINDS = ("previous", "next", "nearest")
_PREVIOUS, _NEAREST = 0, 2


@shared
def linear_pieces(state: PowerPieces, y: Floats, layout: Layout, descending: bool) -> PowerPieces:
    y = aligned(y, layout, "y", state.x.size, descending, False)
    table = np.empty((y.shape[0], y.shape[1], 2))
    linear_table(state.x, y, table)
    return with_table(state, table)


@shared
def _steps(state: PowerPieces, y: Floats, layout: Layout, recipe: tuple[bool, int]) -> PowerPieces:
    descending, kind = recipe
    extra = 1 if kind == _NEAREST else 0  # the first value also owns the first breakpoint
    y = aligned(y, layout, "y", state.x.size - extra, descending, False)
    table = np.concatenate((y[:extra], y))
    return with_table(state, table.reshape(state.x.size, y.shape[1], 1))


@shared
def _midpoints(x: Floats) -> Floats:
    """The ends of x, and between them the last float that is nearer to each point than the next."""
    middle = x[:-1] + 0.5 * (x[1:] - x[:-1])
    beyond = middle - x[:-1] > x[1:] - middle
    return np.concatenate((x[:1], np.where(beyond, np.nextafter(middle, -np.inf), middle), x[-1:]))


class LinearInterpolator(Sampled):
    """Straight lines between the samples.

    Parameters
    ----------
    x : array_like, shape (n,)
        Increasing or decreasing abscissae. A value given twice is a jump, at which the
        interpolant takes the value on the side of larger x.
    y : array_like
        Values, n along `axis`. NaN or inf affects only the adjoining open intervals.
    axis : int
    extrapolate : bool, str or pair
        As for `PPoly`.

    Examples
    --------
    >>> LinearInterpolator([0, 1, 1, 2], [0, 1, 5, 6])([0.5, 1, 1.5])
    array([0.5, 5. , 5.5])
    """

    def __init__(
        self, x: Positions, y: ArrayLike, axis: int = 0, extrapolate: Extrapolate = True
    ) -> None:
        self._become(on_axis(self._build, x, "x", y, axis, extrapolate))

    @staticmethod
    @shared(literal=True)
    def _build(x: Any, y: Any, axis: int = 0, extrapolate: Any = True) -> Any:
        knots, descending = as_ordered(x, "x", 2, 1)
        if knots[0] == knots[-1]:
            raise InputError("x must span an interval, but every entry is {}", knots[0])
        values, layout = as_columns(y, axis, "y")
        state = linear_pieces(empty_pieces(knots, False), values, layout, descending)
        rule = as_rule(extrapolate, EXTENDING)
        return assemble(LinearInterpolator, state, layout, rule, descending)

    @shared
    def with_values(self, y: ArrayLike) -> Self:
        """The interpolant through new values at the same x."""
        values, layout = as_columns_like(y, self._layout, "y")
        state = linear_pieces(self._state, values, layout, self._recipe)
        return assemble(self, state, layout, self._rule, self._recipe)

    @shared
    def plan(self, xq: Positions, nu: int = 0) -> Plan:
        """The `Plan` that takes new values to the results at `xq`, with nothing located again."""
        return local_plan(self, xq, nu, self._recipe, 0)


class StepInterpolator(Sampled):
    """The value of a neighbouring sample.

    Parameters
    ----------
    x : array_like, shape (n,)
        Strictly increasing or decreasing abscissae.
    y : array_like
        Values, n along `axis`. NaN and inf are allowed.
    kind : {"previous", "next", "nearest"}
        The sample at or below the query, at or above it, or nearest to it (the lower on a tie).
    axis : int
    extrapolate : bool, str or pair
        As for `PPoly`.

    Examples
    --------
    >>> StepInterpolator([0, 1, 2], [10, 20, 30], kind="next")([0, 0.5, 1])
    array([10., 20., 20.])
    """

    def __init__(
        self,
        x: Positions,
        y: ArrayLike,
        kind: Literal["previous", "next", "nearest"] = "previous",
        axis: int = 0,
        extrapolate: Extrapolate = True,
    ) -> None:
        self._become(on_axis(self._build, x, "x", y, kind, axis, extrapolate))

    @staticmethod
    @shared(literal=True)
    def _build(
        x: Any, y: Any, kind: str = "previous", axis: int = 0, extrapolate: Any = True
    ) -> Any:
        knots, descending = as_ordered(x, "x", 2, 0)
        values, layout = as_columns(y, axis, "y")
        recipe = descending, as_option(kind, "kind", _KINDS)
        breaks = _midpoints(knots) if recipe[1] == _NEAREST else knots
        state = _steps(empty_pieces(breaks, recipe[1] != _PREVIOUS), values, layout, recipe)
        return assemble(StepInterpolator, state, layout, as_rule(extrapolate, EXTENDING), recipe)

    @shared
    def with_values(self, y: ArrayLike) -> Self:
        """The interpolant through new values at the same x."""
        values, layout = as_columns_like(y, self._layout, "y")
        state = _steps(self._state, values, layout, self._recipe)
        return assemble(self, state, layout, self._rule, self._recipe)

    @shared
    def plan(self, xq: Positions, nu: int = 0) -> Plan:
        """The `Plan` that takes new values to the results at `xq`, with nothing located again."""
        return local_plan(self, xq, nu, self._recipe[0], int(self._recipe[1] == _NEAREST))

    def _export_recipe(self) -> State:
        return {"descending": self._recipe[0], "kind": _KINDS[self._recipe[1]]}

    @classmethod
    def _restore_recipe(cls, record: Record, state: PowerPieces) -> Any:
        return record.flag("descending"), as_option(record.text("kind"), "the stored kind", _KINDS)
