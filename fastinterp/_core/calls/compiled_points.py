"""Calling a function of several variables inside `@njit`: its queries, values and gradients.

One point comes as a tuple of numbers, or as a vector such as a row of an array. As in SciPy, a
vector is otherwise a list of points, so its result has a leading axis. It stands for one point if
`out` lacks that axis, or if the class says that it always does.
"""

from typing import Any

import numpy as np

from ..._algorithms.errors import InputError, refuse
from ..._compiler import kinds
from ..._compiler.jit import by_type, inline, shared
from ..._compiler.kinds import at_length
from ..._compiler.lanes import likely, pack
from ..._compiler.memory import reinterpret, stack, store, window
from ..._compiler.temporaries import as_pair
from ..._kernels.frame import DONE
from ..._kernels.multivariate import at_point, at_points, quickly_at_point
from ..._kernels.protocol import Floats
from ..inputs.arrays import Array, as_reals, flat
from ..inputs.layout import is_complex
from .compiled import apart, choose_evaluation, floats_of
from .outputs import delivered, unwrapped, workspace
from .queries import WRONG_COUNT, WRONG_WIDTH

_MOST_ON_STACK = 32  # coordinates of a point


def _value_ndim(self: Any) -> int:
    return len(kinds.field(kinds.field(self, "_layout"), "after"))


def query_ndim(self: Any, xi: Any, nu: Any = None) -> int | None:
    """The dimensions that a query of this type gives its result, or None for one point."""
    count = self.owner._typed_axes(self)
    if nu is not None and not kinds.is_none(nu):
        if not (kinds.is_tuple(nu) and len(nu) == count and all(map(kinds.is_integer, nu))):
            raise kinds.TypingError(f"nu must be a tuple of {count} integers, not {nu}")
        self.owner._require_derivatives(self)
    if kinds.is_tuple(xi) and 0 < len(xi) <= _MOST_ON_STACK and all(map(kinds.is_real, xi)):
        if count in (None, len(xi)):
            return None
    elif kinds.is_array(xi) and xi.ndim and kinds.is_real(xi.dtype):
        return None if xi.ndim == 1 and self.owner._vector_is_point else max(1, xi.ndim - 1)
    numbers = "numbers" if count is None else f"{count} numbers"
    raise kinds.TypingError(
        f"xi must be a tuple of {numbers} or an array of shape (..., {count or 'd'}), not {xi}"
    )


def _is_one_point(self: Any, xi: Any, out: Any, out_ndim: int) -> bool:
    """`out_ndim` is the number of dimensions that `out` has for one point."""
    fits = kinds.is_array(out) and out.ndim == out_ndim
    return query_ndim(self, xi) is None or (xi.ndim == 1 and fits)


@inline
def _no_entries(like: Any, array: Floats, k: int) -> Any:
    return ()


@by_type(at_length(0, _no_entries))
@inline
def entries(like: Any, array: Floats, k: int) -> Any:
    """A tuple of floats as long as `like`, from array[k] on."""
    return (np.float64(array[k]),) + entries(like[1:], array, k + 1)


@inline
def _tuple_as_point(self: Any, xi: Any) -> Any:
    if len(xi) != self._axes:
        refuse(WRONG_COUNT, self._axes, len(xi))
    return xi


@by_type(lambda self, xi: _tuple_as_point if kinds.is_tuple(xi) else None)
@inline
def _one_point(self: Any, xi: Any) -> Any:
    """A checked point. It is a tuple wherever its length is known when compiling."""
    if xi.size != self._axes:
        refuse(WRONG_WIDTH, self._axes, xi.shape)
    return self._vector_as_point(xi)


@inline
def _store_tuple(point: Any, room: Floats) -> None:
    store(room, 0, pack(point))


@by_type(lambda point, _: _store_tuple if kinds.is_tuple(point) else None)
@inline
def _store_point(point: Any, room: Floats) -> None:
    for k in range(point.size):
        room[k] = point[k]


@inline
def _unchanged_request(options: Any, room: Any) -> Any:
    return options


def _choose_request(options: Any, room: Any) -> Any:
    gives_orders = kinds.is_tuple(options) and kinds.is_integer(options[0])
    return None if gives_orders else _unchanged_request


@by_type(_choose_request)
@inline
def _as_request(options: Any, room: Any) -> Any:
    """A kernel's request: orders are checked and go to `room`, and anything else is one already."""
    for k in range(len(options)):
        if options[k] < 0:
            refuse("nu[{}] must be at least 0, not {}", k, options[k])
        room[k] = options[k]
    return window(room, 0, len(options))


@inline
def _one_column(self: Any, options: Any, row: Floats) -> Floats:
    return window(row, 0, 1)


def _choose_row(self: Any, options: Any, row: Any) -> Any:
    is_real = kinds.dtype_of(kinds.field(kinds.field(self, "_layout"), "dtype")).kind == "f"
    return _one_column if is_real and kinds.is_none(options) and not _value_ndim(self) else None


@by_type(_choose_row)
@inline
def _sized(self: Any, options: Any, row: Floats) -> Floats:
    """The row, with a size that the compiler knows if it can: loops over columns then vanish."""
    return row


@shared
def _write_through(self: Any, point: Any, room: Floats, options: Any, row: Floats) -> None:
    """The kernel reads a copy of the point in `room`, as `row` may be the point itself."""
    x = window(room, 0, len(point))
    _store_point(point, x)
    request = _as_request(options, stack(_MOST_ON_STACK, np.int64))
    if not at_point(self._state_in_place, x, request, _sized(self, options, row)):
        self._refuse_outside(x)


@shared
def _write_through_heap(self: Any, point: Array, options: Any, row: Floats) -> None:
    _write_through(self, point, np.empty(point.size), options, row)


@inline
def _write_vector(self: Any, point: Array, options: Any, row: Floats) -> None:
    if likely(point.size <= _MOST_ON_STACK):
        _write_through(self, point, stack(_MOST_ON_STACK, np.float64), options, row)
    else:
        _write_through_heap(self, point, options, row)


@by_type(lambda self, point, *_: None if kinds.is_tuple(point) else _write_vector)
@inline
def write_point(self: Any, point: Any, options: Any, row: Floats) -> None:
    """Write the results at a checked point. `options` are None, orders, or a gradient's request."""
    x = window(stack(_MOST_ON_STACK, np.float64), 0, len(point))
    _store_point(point, x)
    request = _as_request(options, stack(_MOST_ON_STACK, np.int64))
    if not likely(quickly_at_point(self._state_in_place, x, request, row)):
        _write_through(self, point, stack(_MOST_ON_STACK, np.float64), options, row)


@shared
def write_points(self: Any, xs: Floats, options: Any, out: Floats) -> None:
    request = _as_request(options, stack(_MOST_ON_STACK, np.int64))
    row = at_points(self._state, xs, request, out)
    if row != DONE:
        self._refuse_outside(xs[row])


@inline
def _shape_of_vector(self: Any, xi: Array) -> Any:
    if likely(xi.size == self._axes):
        return (1,)
    if xi.size % self._axes:
        refuse(WRONG_WIDTH, self._axes, xi.shape)
    return (xi.size // self._axes,)


@by_type(lambda self, xi: _shape_of_vector if xi.ndim == 1 else None)
@inline
def _shape_of(self: Any, xi: Array) -> Any:
    """The shape that an array of points gives the result."""
    if xi.shape[-1] != self._axes:
        refuse(WRONG_WIDTH, self._axes, xi.shape)
    return xi.shape[:-1]


@shared
def _point_as_rows(self: Any, xi: Any) -> Any:
    point = _one_point(self, xi)
    xs = np.empty((1, len(point)))
    _store_point(point, flat(xs))
    return xs, ()


@by_type(lambda self, xi: _point_as_rows if query_ndim(self, xi) is None else None)
@shared
def as_rows(self: Any, xi: Any) -> Any:
    """The points as rows, and the shape that they stand for."""
    shape, xs = _shape_of(self, xi), as_reals(xi, "xi")
    return xs.reshape(xs.size // self._axes, self._axes), shape


def _choose_twin(self: Any, xi: Any, nu: Any, unused: Any, out: Any) -> Any:
    ndim = None if _is_one_point(self, xi, out, _value_ndim(self)) else query_ndim(self, xi)
    narrow = self.owner._narrows(self)
    if kinds.is_array(out):  # it may have either precision
        single = kinds.field(kinds.field(self, "_layout"), "narrow")
        narrow = kinds.dtype_of(out) == kinds.dtype_of(single)
    return choose_evaluation(self, ndim, narrow, out)


@by_type(_choose_twin)
def _evaluate(self: Any, xi: Any, nu: Any, unused: None, out: Any) -> Any:
    """The twin in compiled.py that suits the query and the result."""


@inline
def _values_at_point(self: Any, xi: Any, nu: Any, out: Any) -> Any:
    return _evaluate(self, _one_point(self, xi), nu, None, out)


@inline
def _values_at_points(self: Any, xi: Array, nu: Any, out: Any) -> Any:
    return _evaluate(self, xi, nu, None, out)


@shared
def _write_list(self: Any, xi: Array, options: Any, result: Floats) -> None:
    """Write the results at an array of points to a flat array."""
    xs = as_rows(self, xi)[0]
    rows = reinterpret(result, (len(xs), result.size // max(len(xs), 1)), np.float64)
    write_points(self, apart(xs, rows), options, rows)


@by_type(lambda self, xi, *_: None if xi.ndim == 1 else _write_list)
@inline
def _write_array(self: Any, xi: Array, options: Any, result: Floats) -> None:
    """`_write_list`, but as quick as a tuple for a vector that holds one point."""
    if likely(xi.size == self._axes):
        write_point(self, _one_point(self, xi), options, result)
    else:
        _write_list(self, xi, options, result)


@inline
def _values_at_vector(self: Any, xi: Array, nu: Any, out: Any) -> Any:
    layout = self._layout
    result = workspace(out, _shape_of(self, xi) + layout.after, layout.dtype, layout.dtype)
    _write_array(self, xi, nu, floats_of(result))
    return delivered(result, out, layout.dtype)


def _choose_values(self: Any, xi: Any, nu: Any, out: Any) -> Any:
    query_ndim(self, xi, nu)
    if _is_one_point(self, xi, out, _value_ndim(self)):
        return _values_at_point
    wide = kinds.dtype_of(kinds.field(kinds.field(self, "_layout"), "dtype"))
    is_wide = kinds.dtype_of(out) == wide if kinds.is_array(out) else not self.owner._narrows(self)
    return _values_at_vector if xi.ndim == 1 and is_wide else _values_at_points


@by_type(_choose_values)
def values_of(self: Any, xi: Any, nu: Any, out: Any) -> Any:
    """The values at `xi`, or their derivative of the orders `nu`."""


@inline
def _pair(x: Any, y: Any, z: None) -> Any:
    return x, y


@by_type(lambda x, y, z: _pair if kinds.is_none(z) else None)
@inline
def _together(x: Any, y: Any, z: Any) -> Any:
    return x, y, z


@inline
def _at_one_argument(self: Any, x: Any, y: None, z: None, out: Any) -> Any:
    return values_of(self, x, None, out)


@inline
def _at_numbers(self: Any, x: Any, y: Any, z: Any, out: Any) -> Any:
    return values_of(self, _together(x, y, z), None, out)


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
    return values_of(self, xi, None, out)


def _choose_coordinates(self: Any, x: Any, y: Any, z: Any, out: Any) -> Any:
    if kinds.is_none(y):
        return _at_one_argument
    parts = [x, y] if kinds.is_none(z) else [x, y, z]
    if all(map(kinds.is_real, parts)):
        return _at_numbers
    if all(kinds.is_array(part) and 0 < part.ndim == x.ndim for part in parts):
        return _at_arrays
    raise kinds.TypingError(
        "the coordinates must be all numbers or all arrays of one shape; give out by name"
    )


@by_type(_choose_coordinates)
def at_coordinates(self: Any, x: Any, y: Any = None, z: Any = None, out: Any = None) -> Any:
    """The values at points that come in one argument, or as two or three coordinates."""


@inline
def _parts(self: Any) -> int:
    return 2 if is_complex(self._layout) else 1


@inline
def _both_as_numbers(self: Any, xi: Any, out: None) -> Any:
    point = _one_point(self, xi)
    value, slopes = stack(1, np.float64), window(stack(_MOST_ON_STACK, np.float64), 0, len(point))
    write_point(self, point, (value, 1), slopes)
    return value[0], entries(point, slopes, 0)


@inline
def _gradient_as_tuple(self: Any, xi: Any, out: None) -> Any:
    point = _one_point(self, xi)
    slopes = window(stack(_MOST_ON_STACK, np.float64), 0, len(point))
    write_point(self, point, (window(slopes, 0, 0), 1), slopes)
    return entries(point, slopes, 0)


@inline
def _gradient_at_point(self: Any, xi: Any, values: Floats, out: Any) -> Array:
    dtype = self._layout.dtype
    slopes = workspace(out, self._layout.after + (self._axes,), dtype, dtype)
    write_point(self, _one_point(self, xi), (values, _parts(self)), floats_of(slopes))
    return delivered(slopes, out, dtype)


@inline
def _gradient_at_points(self: Any, xi: Array, values: Floats, out: Any) -> Array:
    dtype = self._layout.dtype
    slopes = workspace(out, _shape_of(self, xi) + self._layout.after + (self._axes,), dtype, dtype)
    _write_array(self, xi, (values, _parts(self)), floats_of(slopes))
    return delivered(slopes, out, dtype)


def _choose_slopes(self: Any, xi: Any, values: Any, out: Any) -> Any:
    one = _is_one_point(self, xi, out, _value_ndim(self) + 1)
    return _gradient_at_point if one else _gradient_at_points


@by_type(_choose_slopes)
def _gradient_with(self: Any, xi: Any, values: Floats, out: Any) -> Array:
    """The gradient as an array. The values go to the flat array `values`, unless it is empty."""


@inline
def _gradient_as_array(self: Any, xi: Any, out: Any) -> Array:
    return _gradient_with(self, xi, window(stack(1, np.float64), 0, 0), out)


@inline
def _number_and_array(self: Any, xi: Any, out: Any) -> Any:
    value = window(stack(2, np.float64), 0, _parts(self))
    slopes = _gradient_with(self, xi, value, as_pair(out)[1])
    return reinterpret(value, (1,), self._layout.dtype)[0], slopes


@inline
def _arrays_at_point(self: Any, xi: Any, out: Any) -> Any:
    (values_out, slopes_out), dtype = as_pair(out), self._layout.dtype
    values = workspace(values_out, self._layout.after, dtype, dtype)
    slopes = _gradient_at_point(self, xi, floats_of(values), slopes_out)
    return unwrapped(delivered(values, values_out, dtype)), slopes


@inline
def _arrays_at_points(self: Any, xi: Array, out: Any) -> Any:
    (values_out, slopes_out), dtype = as_pair(out), self._layout.dtype
    values = workspace(values_out, _shape_of(self, xi) + self._layout.after, dtype, dtype)
    slopes = _gradient_at_points(self, xi, floats_of(values), slopes_out)
    return delivered(values, values_out, dtype), slopes


def _gives_tuple(self: Any, xi: Any, out: Any) -> bool:
    self.owner._require_derivatives(self)
    dtype = kinds.dtype_of(kinds.field(kinds.field(self, "_layout"), "dtype"))
    is_plain = dtype.kind == "f" and not _value_ndim(self) and kinds.is_none(out)
    return query_ndim(self, xi) is None and is_plain


def _choose_gradient(self: Any, xi: Any, out: Any) -> Any:
    return _gradient_as_tuple if _gives_tuple(self, xi, out) else _gradient_as_array


@by_type(_choose_gradient)
def gradient_of(self: Any, xi: Any, out: Any = None) -> Any:
    """The twin of `gradient`."""


def _choose_both(self: Any, xi: Any, out: Any) -> Any:
    if _gives_tuple(self, xi, out):
        return _both_as_numbers
    if not (kinds.is_none(out) or (kinds.is_tuple(out) and len(out) == 2)):
        raise kinds.TypingError(f"out must be a pair (values, gradient), not {out}")
    values, slopes = (out, out) if kinds.is_none(out) else out
    ndim = _value_ndim(self)
    if not (_is_one_point(self, xi, values, ndim) or _is_one_point(self, xi, slopes, ndim + 1)):
        return _arrays_at_points
    return _number_and_array if kinds.is_none(values) and not ndim else _arrays_at_point


@by_type(_choose_both)
def value_and_gradient_of(self: Any, xi: Any, out: Any = None) -> Any:
    """The twin of `value_and_gradient`."""
