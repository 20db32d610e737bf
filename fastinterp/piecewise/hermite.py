"""Cubic Hermite interpolation, and the local schemes that only choose its slopes."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._compiler.bridge import assemble
from .._compiler.jit import shared
from .._core.hints import Extrapolate, Positions
from .._core.inputs.extrapolation import EXTENDING, NOT_EXTENDING, as_rule
from .._core.inputs.layout import (
    Layout,
    as_columns,
    as_columns_like,
    common_dtype,
    is_complex,
    promoted,
)
from .._core.inputs.options import as_option
from .._core.inputs.samples import aligned, as_ordered
from .._core.objects.piecewise import on_axis
from .._core.objects.stored import Record, State
from .._kernels.piecewise.horner import PowerPieces
from .._kernels.piecewise.local_slopes import akima_slopes, pchip_slopes
from .._kernels.piecewise.tables import hermite_table
from .._kernels.protocol import Floats
from .ppoly import PPoly, Sampled, empty_pieces, with_table

_AKIMA_METHODS = ("akima", "makima")


class _UnknownMethodError(ValueError, NotImplementedError):
    """SciPy raises the second."""


@shared
def hermite_pieces(state: PowerPieces, y: Floats, slopes: Floats) -> PowerPieces:
    table = np.empty((y.shape[0], y.shape[1], 4))
    bad = hermite_table(state.x, y, slopes, table)
    if bad >= 0:
        raise InputError(
            "the cubic between x = {} and {} leaves the range of float64: rescale x or y",
            state.x[bad],
            state.x[bad + 1],
        )
    return with_table(state, table)


@shared
def _given_slopes(
    state: PowerPieces, y: Floats, slopes: Floats, layout: Layout, descending: bool
) -> PowerPieces:
    y = aligned(y, layout, "y", state.x.size, descending, True)
    return hermite_pieces(state, y, aligned(slopes, layout, "dydx", len(y), descending, True))


@shared
def _real_samples(y: Floats, layout: Layout, n: int, descending: bool) -> Floats:
    if is_complex(layout):
        raise InputError("y must be real for this scheme: interpolate y.real and y.imag apart")
    return aligned(y, layout, "y", n, descending, True)


@shared
def _pchip(state: PowerPieces, y: Floats, layout: Layout, descending: bool) -> PowerPieces:
    y = _real_samples(y, layout, state.x.size, descending)
    slopes = np.empty(y.shape)
    pchip_slopes(state.x, y, slopes)
    return hermite_pieces(state, y, slopes)


@shared
def _akima(state: PowerPieces, y: Floats, layout: Layout, recipe: tuple[bool, bool]) -> PowerPieces:
    descending, modified = recipe
    y = _real_samples(y, layout, state.x.size, descending)
    slopes = np.empty(y.shape)
    akima_slopes(state.x, y, modified, slopes)
    return hermite_pieces(state, y, slopes)


class CubicHermiteSpline(Sampled):
    """The piecewise cubic with given values and slopes: a drop-in for SciPy's.

    Parameters
    ----------
    x : array_like, shape (n,)
        Strictly increasing or decreasing abscissae.
    y, dydx : array_like
        Values and first derivatives, n along `axis`.
    axis : int
    extrapolate : bool, str or pair, optional
        As for `PPoly`.

    Examples
    --------
    >>> float(CubicHermiteSpline([0, 1], [0, 1], [0, 0])(0.5))
    0.5
    """

    _settable = PPoly._settable
    _extends = True

    def __init__(
        self,
        x: Positions,
        y: ArrayLike,
        dydx: ArrayLike,
        axis: int = 0,
        extrapolate: Extrapolate = None,
    ) -> None:
        self._become(on_axis(self._build, x, "x", y, dydx, axis, extrapolate))

    @staticmethod
    @shared(literal=True)
    def _build(x: Any, y: Any, dydx: Any, axis: int = 0, extrapolate: Any = None) -> Any:
        knots, descending = as_ordered(x, "x", 2, 0)
        pair = common_dtype(y, dydx, "dydx")
        values, layout = as_columns(pair[0], axis, "y")
        slopes = as_columns(pair[1], axis, "dydx")[0]
        state = _given_slopes(empty_pieces(knots, False), values, slopes, layout, descending)
        rule = as_rule(extrapolate, EXTENDING)
        return assemble(CubicHermiteSpline, state, promoted(layout), rule, descending)

    @shared
    def with_values(self, y: ArrayLike, dydx: ArrayLike) -> Self:
        """The spline through new values and slopes at the same x."""
        pair = common_dtype(y, dydx, "dydx")
        values, layout = as_columns_like(pair[0], self._layout, "y")
        slopes = as_columns_like(pair[1], self._layout, "dydx")[0]
        state = _given_slopes(self._state, values, slopes, layout, self._recipe)
        return assemble(self, state, promoted(layout), self._rule, self._recipe)


class PchipInterpolator(CubicHermiteSpline):
    """The piecewise cubic that keeps monotone data monotone: a drop-in for SciPy's.

    Parameters
    ----------
    x : array_like, shape (n,)
        Strictly increasing or decreasing abscissae.
    y : array_like
        Real values, n along `axis`.
    axis : int
    extrapolate : bool, str or pair, optional
        As for `PPoly`.

    Examples
    --------
    >>> float(PchipInterpolator([0, 1, 2, 3], [0, 0, 1, 1])(2.5))
    1.0
    """

    _without_plan = "is not linear in its values, as its slopes depend on their shape"

    def __init__(
        self, x: Positions, y: ArrayLike, axis: int = 0, extrapolate: Extrapolate = None
    ) -> None:
        self._become(on_axis(self._build, x, "x", y, axis, extrapolate))

    @staticmethod
    @shared(literal=True)
    def _build(x: Any, y: Any, axis: int = 0, extrapolate: Any = None) -> Any:
        knots, descending = as_ordered(x, "x", 2, 0)
        values, layout = as_columns(y, axis, "y")
        state = _pchip(empty_pieces(knots, False), values, layout, descending)
        rule = as_rule(extrapolate, EXTENDING)
        return assemble(PchipInterpolator, state, promoted(layout), rule, descending)

    @shared
    def with_values(self, y: ArrayLike) -> Self:
        """The interpolant through new values at the same x."""
        values, layout = as_columns_like(y, self._layout, "y")
        state = _pchip(self._state, values, layout, self._recipe)
        return assemble(self, state, promoted(layout), self._rule, self._recipe)


class Akima1DInterpolator(CubicHermiteSpline):
    """Akima's piecewise cubic, which an outlier disturbs only locally: a drop-in for SciPy's.

    Parameters
    ----------
    x : array_like, shape (n,)
        Strictly increasing or decreasing abscissae.
    y : array_like
        Real values, n along `axis`.
    axis : int
    method : {"akima", "makima"}
        "makima" also avoids overshoot where the data level off.
    extrapolate : bool, str or pair, optional
        As for `PPoly`, but False by default.

    Examples
    --------
    >>> float(Akima1DInterpolator([0, 1, 2, 3], [0, 2, 4, 6])(1.25))
    2.5
    """

    _extends = False  # as in SciPy

    _without_plan = "is not linear in its values, as its slopes depend on their shape"

    def __init__(
        self,
        x: Positions,
        y: ArrayLike,
        axis: int = 0,
        method: Literal["akima", "makima"] = "akima",
        extrapolate: Extrapolate = None,
    ) -> None:
        if method not in _AKIMA_METHODS:
            raise _UnknownMethodError(f"method must be one of {_AKIMA_METHODS}, not {method!r}")
        self._become(on_axis(self._build, x, "x", y, axis, method, extrapolate))

    @staticmethod
    @shared(literal=True)
    def _build(
        x: Any, y: Any, axis: int = 0, method: str = "akima", extrapolate: Any = None
    ) -> Any:
        knots, descending = as_ordered(x, "x", 2, 0)
        values, layout = as_columns(y, axis, "y")
        recipe = descending, as_option(method, "method", _AKIMA_METHODS) == 1
        state = _akima(empty_pieces(knots, False), values, layout, recipe)
        rule = as_rule(extrapolate, NOT_EXTENDING)
        return assemble(Akima1DInterpolator, state, promoted(layout), rule, recipe)

    @shared
    def with_values(self, y: ArrayLike) -> Self:
        """The interpolant through new values at the same x."""
        values, layout = as_columns_like(y, self._layout, "y")
        state = _akima(self._state, values, layout, self._recipe)
        return assemble(self, state, promoted(layout), self._rule, self._recipe)

    def _export_recipe(self) -> State:
        return {"descending": self._recipe[0], "modified": self._recipe[1]}

    @classmethod
    def _restore_recipe(cls, record: Record, state: PowerPieces) -> Any:
        return record.flag("descending"), record.flag("modified")
