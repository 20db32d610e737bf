"""Evaluating a table inside `@njit`: its queries, its errors and its gradient."""

from typing import Any

import numpy as np

from .._compiler import kinds
from .._compiler.jit import by_type, inline, shared
from .._compiler.kinds import at_length
from .._compiler.lanes import pack
from .._compiler.memory import reinterpret, stack, store
from .._core.calls.compiled import choose_evaluation
from .._core.calls.python import Points
from .._core.errors import InputError, refuse
from .._core.inputs.arrays import as_reals
from .._core.inputs.layout import from_columns
from .._kernels.grid.axis import Axis
from .._kernels.grid.gradient import gradient_point, grid_gradients
from .._kernels.grid.places import MOST_AXES, Grid
from .._kernels.grid.values import grid_point, grid_values
from .._kernels.protocol import Floats
from .._kernels.rules import RAISE

OUTSIDE = "{1} is out of bounds in dimension {0}: the axis spans [{2}, {3}]"
NO_SLOPES = "a 'pchip' table has no derivatives: use method='cubic'"
_WRONG_WIDTH = Points.WRONG_WIDTH


@shared
def refuse_beyond(axis: Axis, k: int, x: float) -> None:
    low, high = axis.locator.low, axis.locator.high
    if (x < low and axis.left == RAISE) or (x > high and axis.right == RAISE):
        raise InputError(OUTSIDE, k, x, low, high)


@shared
def refuse_row(grid: Grid, xs: Floats, row: int) -> None:
    """Raise the error for the row that a kernel refused, if it refused one."""
    for k in range(len(grid.axes) if row >= 0 else 0):
        refuse_beyond(grid.axes[k], k, xs[row, k])


@inline
def _refuse_axis(grid: Grid, point: Floats, k: int) -> None:
    if k >= 0:
        refuse(OUTSIDE, k, point[k], grid.axes[k].locator.low, grid.axes[k].locator.high)


@inline
def _no_orders(nu: None, room: Any) -> None:
    return None


@inline
def _given_orders(nu: Any, room: Any) -> Any:
    for k in range(len(nu)):
        if nu[k] < 0:
            refuse("nu[{}] must be at least 0, not {}", k, nu[k])
        room[k] = nu[k]
    return room


@by_type(lambda nu, _: _no_orders if kinds.is_none(nu) else _given_orders)
def _orders(nu: Any, room: Any) -> Any:
    """None, or `room` holding the orders."""


@inline
def one_point(grid: Grid, xi: Any, nu: Any, row: Floats) -> None:
    point, room = stack(MOST_AXES, np.float64), stack(MOST_AXES, np.int64)
    store(point, 0, pack(xi))
    _refuse_axis(grid, point, grid_point(grid, point, _orders(nu, room), row))


@shared
def _rows_of_tuple(xi: Any, count: int) -> Any:
    xs = np.empty((1, count))
    store(xs, 0, pack(xi))
    return xs, ()


@shared
def _rows_of_vector(xi: Any, count: int) -> Any:
    xs = as_reals(xi, "xi")
    if xs.size % count:
        raise InputError(_WRONG_WIDTH, count, xs.shape)
    return xs.reshape(xs.size // count, count), (xs.size // count,)


@shared
def _rows_of_array(xi: Any, count: int) -> Any:
    xs = as_reals(xi, "xi")
    if xs.shape[-1] != count:
        raise InputError(_WRONG_WIDTH, count, xs.shape)
    return xs.reshape(xs.size // count, count), xs.shape[:-1]


def _choose_rows(xi: Any, count: Any) -> Any:
    if kinds.is_tuple(xi):
        return _rows_of_tuple
    return _rows_of_vector if xi.ndim == 1 else _rows_of_array


@by_type(_choose_rows)
def as_rows(xi: Any, count: int) -> Any:
    """The points as rows, and the shape that they stand for."""


@shared
def fill_columns(grid: Grid, xs: Floats, nu: Any, columns: Floats) -> None:
    refuse_row(grid, xs, grid_values(grid, xs, _orders(nu, stack(MOST_AXES, np.int64)), columns))


def _count_of(self: Any, slopes: bool) -> int:
    axes, stencil = (kinds.field(kinds.field(self, "_state"), name) for name in ("axes", "stencil"))
    if slopes and kinds.is_integer(stencil[0]):
        raise kinds.TypingError(NO_SLOPES)
    if not len(axes):
        raise kinds.TypingError("this table is an empty placeholder")
    return len(axes)


def query_ndim(count: int, xi: Any, nu: Any = None) -> int:
    """The dimensions that a query of this type gives its result, or 0 for one point."""
    orders = kinds.is_tuple(nu) and len(nu) == count and all(map(kinds.is_integer, nu))
    if not (nu is None or kinds.is_none(nu) or orders):
        raise kinds.TypingError(f"nu must be a tuple of {count} integers, not {nu}")
    if kinds.is_tuple(xi) and len(xi) == count and all(map(kinds.is_real, xi)):
        return 0
    if kinds.is_array(xi) and xi.ndim and kinds.is_real(xi.dtype):
        return max(1, xi.ndim - 1)
    raise kinds.TypingError(
        f"xi must be a tuple of {count} numbers or an array of shape (..., {count}), not {xi}"
    )


def choose_call(self: Any, xi: Any, method: Any, nu: Any, out: Any) -> Any:
    grid, layout = kinds.field(self, "_state"), kinds.field(self, "_layout")
    ndim = query_ndim(_count_of(self, not kinds.is_none(nu)), xi, nu)
    if not kinds.is_none(method):
        raise kinds.TypingError("in compiled code, give the method when building the table")
    narrow = len(kinds.field(grid, "stencil")) == 1
    if kinds.is_array(out):  # it may have either precision
        narrow = kinds.dtype_of(out) == kinds.dtype_of(kinds.field(layout, "narrow"))
    return choose_evaluation(self, ndim or None, narrow, out)


@inline
def _no_entries(axes: Any, array: Floats, k: int) -> Any:
    return ()


@by_type(at_length(0, _no_entries))
@inline
def entries(axes: Any, array: Floats, k: int) -> Any:
    """A tuple as long as `axes`, from array[k] on."""
    return (array[k],) + entries(axes[1:], array, k + 1)


@inline
def _slopes_as_tuple(self: Any, xi: Any) -> Any:
    grid, point = self._state, stack(MOST_AXES, np.float64)
    value, slopes = stack(1, np.float64), stack(MOST_AXES, np.float64)
    real = Grid(grid.axes, grid.coef, grid.plane, grid.fill, 1, grid.stencil)
    store(point, 0, pack(xi))
    _refuse_axis(grid, point, gradient_point(real, point, value, slopes))
    return value[0], entries(grid.axes, slopes, 0)


@shared
def _slopes_as_arrays(self: Any, xi: Any) -> Any:
    grid, layout, count = self._state, self._layout, len(self._state.axes)
    xs, shape = as_rows(xi, count)
    values = np.empty((xs.shape[0], layout.columns))
    slopes = np.empty((xs.shape[0], layout.columns * count))
    refuse_row(grid, xs, grid_gradients(grid, xs, values, slopes))
    gradient = reinterpret(slopes, shape + layout.after + (count,), layout.dtype)
    return from_columns(values, shape, layout), gradient


def choose_value_and_gradient(self: Any, xi: Any) -> Any:
    layout = kinds.field(self, "_layout")
    scalar = not query_ndim(_count_of(self, True), xi) + len(kinds.field(layout, "after"))
    real = kinds.dtype_of(kinds.field(layout, "dtype")).kind == "f"
    return _slopes_as_tuple if scalar and real else _slopes_as_arrays


@inline
def _gradient_as_tuple(self: Any, xi: Any) -> Any:
    return _slopes_as_tuple(self, xi)[1]


@shared
def _gradient_as_array(self: Any, xi: Any) -> Any:
    return _slopes_as_arrays(self, xi)[1]


def choose_gradient(self: Any, xi: Any) -> Any:
    as_tuple = choose_value_and_gradient(self, xi) is _slopes_as_tuple
    return _gradient_as_tuple if as_tuple else _gradient_as_array
