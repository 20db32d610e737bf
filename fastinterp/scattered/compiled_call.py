"""Calling a `Field` inside `@njit`."""

from typing import Any

import numpy as np

from .._compiler import kinds
from .._compiler.jit import by_type, inline, shared
from .._compiler.lanes import pack
from .._compiler.memory import reinterpret, stack, store, window
from .._core.calls.compiled import allocates_nothing, choose_evaluation
from .._core.errors import InputError, refuse
from .._core.inputs.arrays import as_reals, flat
from .._kernels.protocol import Floats
from .._kernels.scattered.simplices import MOST_CORNERS
from ..grid.compiled_call import as_rows, entries

WRONG_COUNT = "xi must have {} coordinates a point, but has {}"


def _query_ndim(xi: Any) -> int | None:
    """The dimensions that a query of this type gives its result, or None for one point."""
    if kinds.is_tuple(xi) and 0 < len(xi) <= MOST_CORNERS and all(map(kinds.is_real, xi)):
        return None
    if kinds.is_array(xi) and xi.ndim and kinds.is_real(xi.dtype):
        return max(1, xi.ndim - 1)
    raise kinds.TypingError(
        f"xi must be a tuple of numbers or an array of shape (..., d), not {xi}"
    )


@inline
def require_count(self: Any, count: int) -> None:
    if count != self._axes:
        refuse(WRONG_COUNT, self._axes, count)


@inline
def at_point(self: Any, xi: Any, slopes: bool, row: Floats) -> None:
    require_count(self, len(xi))
    point = stack(MOST_CORNERS, np.float64)
    store(point, 0, pack(xi))
    self._at_point(window(point, 0, len(xi)), slopes, row)


@shared
def _one_row(self: Any, xi: Any) -> Any:
    require_count(self, len(xi))
    return as_rows(xi, len(xi))


@by_type(lambda self, xi: _one_row if _query_ndim(xi) is None else None)
@shared
def rows_of(self: Any, xi: Any) -> Any:
    return as_rows(xi, self._axes)


@inline
def _pair(x: Any, y: Any, z: None) -> Any:
    return x, y


@by_type(lambda x, y, z: _pair if kinds.is_none(z) else None)
@inline
def _together(x: Any, y: Any, z: Any) -> Any:
    return x, y, z


@inline
def _at_numbers(self: Any, x: Any, y: Any, z: Any, out: Any) -> Any:
    return call(self, _together(x, y, z), None, None, out)


@inline
def _into_at_numbers(self: Any, x: Any, y: Any, z: Any, out: Any) -> Any:
    call(self, _together(x, y, z), None, None, out)
    return out


@shared
def _fresh_at_numbers(self: Any, x: Any, y: Any, z: Any, out: Any) -> Any:
    return call(self, _together(x, y, z), None, None, out)


@shared
def _at_arrays(self: Any, x: Any, y: Any, z: Any, out: Any) -> Any:
    parts = _together(as_reals(x, "x"), as_reals(y, "y"), None if z is None else as_reals(z, "z"))
    xi = np.empty(x.shape + (len(parts),))
    for k in range(len(parts)):
        if parts[k].shape != x.shape:
            raise InputError(
                "the coordinates must have one shape, not {} and {}", x.shape, parts[k].shape
            )
        flat(xi)[k :: len(parts)] = flat(parts[k])
    return call(self, xi, None, None, out)


def _choose_call(self: Any, x: Any, y: Any, z: Any, out: Any) -> Any:
    if kinds.is_none(y):
        return choose_evaluation(self, _query_ndim(x), False, out)
    parts = [x, y] if kinds.is_none(z) else [x, y, z]
    if all(map(kinds.is_real, parts)):
        if not allocates_nothing(choose_evaluation(self, None, False, out)):
            return _fresh_at_numbers
        return _at_numbers if kinds.is_none(out) else _into_at_numbers
    if all(kinds.is_array(part) and 0 < part.ndim == x.ndim for part in parts):
        return _at_arrays
    raise kinds.TypingError(
        "the coordinates must be all numbers or all arrays of one shape; give out by name"
    )


@by_type(_choose_call)
def call(self: Any, x: Any, y: Any = None, z: Any = None, out: Any = None) -> Any:
    """The twin of `__call__`."""


@inline
def _gradient_as_tuple(self: Any, xi: Any) -> Any:
    slopes = stack(MOST_CORNERS, np.float64)
    at_point(self, xi, True, window(slopes, 0, len(xi)))
    return entries(xi, slopes, 0)


@shared
def _gradient_as_array(self: Any, xi: Any) -> Any:
    (xs, shape), layout = rows_of(self, xi), self._layout
    slopes = np.empty((len(xs), layout.columns * xs.shape[1]))
    self._at_points(xs, True, slopes)
    return reinterpret(slopes, shape + layout.after + (xs.shape[1],), layout.dtype)


def _choose_gradient(self: Any, xi: Any) -> Any:
    layout = kinds.field(self, "_layout")
    real = kinds.dtype_of(kinds.field(layout, "dtype")).kind == "f"
    scalar = _query_ndim(xi) is None and not len(kinds.field(layout, "after"))
    return _gradient_as_tuple if real and scalar else _gradient_as_array


@by_type(_choose_gradient)
def gradient(self: Any, xi: Any) -> Any:
    """The twin of `gradient`."""


@shared
def value_and_gradient(self: Any, xi: Any) -> Any:
    return call(self, xi), gradient(self, xi)


@shared
def plan(self: Any, xi: Any) -> Any:
    xs, shape = rows_of(self, xi)
    return self._planned(xs, shape)
