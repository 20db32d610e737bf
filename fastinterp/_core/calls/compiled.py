"""Calling any interpolant or table inside `@njit`: one twin for each kind of query and result.

A call is s(x, first, second, out), where the two options are the class's own. The class provides:

`_point(x, first, second, row)`     write the columns at one point; merged into its caller
`_as_points(x)`                     the queries as its kernels take them, and their shape
`_fill(points, first, second, columns)`

`_point` should settle only the usual case itself. For the rest it passes the whole object, which
is one address, to a function of its own: code that is merged into a loop must stay small.
"""

from typing import Any

import numpy as np

from ..._compiler import kinds
from ..._compiler.jit import inline, shared
from ..._compiler.memory import reinterpret, stack, window
from ..._kernels.frame import overlaps
from ..._kernels.protocol import Floats
from ..inputs.arrays import Array
from ..inputs.layout import from_columns
from .outputs import copied, new_result, require_out, require_shape


@inline
def floats_of(array: Array) -> Floats:
    """The memory of a contiguous array of float64 or complex128, which it does not keep alive."""
    size = array.size * (array.itemsize >> 3)
    return window(reinterpret(array, (size,), np.float64), 0, size)


def _scalar(dtype: np.dtype[Any]) -> Any:
    scalar, parts = dtype.type, 2 if dtype.kind == "c" else 1

    @inline
    def value_at(self: Any, x: Any, first: Any, second: Any, out: None) -> Any:
        value = stack(parts, np.float64)
        self._point(x, first, second, value)
        return scalar(reinterpret(value, (1,), self._layout.dtype)[0])

    return value_at


@inline
def _contiguous_row(self: Any, x: Any, first: Any, second: Any, out: Array) -> Array:
    require_shape(out, self._layout.before + self._layout.after)
    self._point(x, first, second, floats_of(out))
    return out


@inline
def _real_row(self: Any, x: Any, first: Any, second: Any, out: Array) -> Array:
    require_shape(out, self._layout.before + self._layout.after)
    self._point(x, first, second, out)
    return out


@inline(allocates=True)
def _fresh_row(self: Any, x: Any, first: Any, second: Any, out: None) -> Array:
    layout = self._layout
    result = new_result(out, layout.before + layout.after, layout.dtype)
    self._point(x, first, second, floats_of(result))
    return result


@inline(allocates=True)
def _fresh_single_row(self: Any, x: Any, first: Any, second: Any, out: None) -> Array:
    layout = self._layout
    result = new_result(out, layout.before + layout.after, layout.narrow)
    self._point(x, first, second, result)
    return result


@shared(literal=True)
def _fresh(self: Any, x: Any, first: Any, second: Any, out: None) -> Any:
    points, shape = self._as_points(x)
    columns = np.empty((len(points), self._layout.columns))
    self._fill(points, first, second, columns)
    return from_columns(columns, shape, self._layout)


@shared
def apart(points: Floats, columns: Floats) -> Floats:
    """The queries, copied if writing the results would overwrite any that are yet to be read."""
    same = points.ctypes.data == columns.ctypes.data and points.size == columns.size
    return (
        points.copy() if overlaps(points, columns) and not (same and points.ndim == 1) else points
    )


@shared(literal=True)
def _fill_directly(self: Any, x: Any, first: Any, second: Any, out: Array) -> None:
    points, shape = self._as_points(x)
    require_shape(out, shape + self._layout.after)
    columns = reinterpret(out, (len(points), self._layout.columns), np.float64)
    self._fill(apart(points, columns), first, second, columns)


@inline
def _direct(self: Any, x: Any, first: Any, second: Any, out: Array) -> Array:
    _fill_directly(self, x, first, second, out)
    return out


@shared
def _narrowed(self: Any, x: Any, first: Any, second: Any, out: None) -> Array:
    return np.asarray(_fresh(self, x, first, second, None)).astype(self._layout.narrow)


@shared
def _copied(self: Any, x: Any, first: Any, second: Any, out: Array) -> Array:
    return copied(np.asarray(_fresh(self, x, first, second, None)), out, out.dtype)


def choose_evaluation(self: Any, ndim: int | None, narrow: bool, out: Any) -> Any:
    """The twin for queries of `ndim` dimensions, or for None one point that is not an array."""
    layout = kinds.field(self, "_layout")
    dtype = kinds.dtype_of(kinds.field(layout, "narrow" if narrow else "dtype"))
    before, after = len(kinds.field(layout, "before")), len(kinds.field(layout, "after"))
    wide, total = dtype.char in "dD", before + (ndim or 0) + after
    real_row = ndim is None and total == 1 and dtype.kind == "f"
    if kinds.is_none(out):
        if ndim is None and not total:
            return _scalar(dtype)
        if wide:
            return _fresh_row if ndim is None else _fresh
        return _fresh_single_row if real_row else _narrowed
    require_out(out, total, dtype)
    contiguous = wide and out.layout == "C"
    if ndim is None and (contiguous or real_row):
        return _contiguous_row if contiguous else _real_row
    return _direct if contiguous and not before else _copied
