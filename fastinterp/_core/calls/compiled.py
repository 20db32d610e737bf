"""Calling any interpolant or table inside `@njit`: one twin for each kind of query and result.

A call is s(x, first, second, out), where the two options are the class's own. It provides:

`_point(x, first, second, row)`     write the columns at one point; merged into its caller
`_as_points(x)`                     the queries as its kernels take them, and their shape
`_fill(points, first, second, columns)`
"""

from typing import Any

import numpy as np

from ..._compiler import kinds
from ..._compiler.jit import inline, shared
from ..._compiler.memory import reinterpret, stack, window
from ..._kernels.protocol import Floats
from ..inputs.arrays import Array
from ..inputs.layout import from_columns
from .outputs import copied, overlap, require_out, require_shape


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
    layout = self._layout
    require_shape(out, layout.before + layout.after)
    row = window(reinterpret(out, (layout.columns,), np.float64), 0, layout.columns)
    self._point(x, first, second, row)
    return out


@inline
def _real_row(self: Any, x: Any, first: Any, second: Any, out: Array) -> Array:
    require_shape(out, self._layout.before + self._layout.after)
    self._point(x, first, second, out)
    return out


@shared(literal=True)
def _fresh(self: Any, x: Any, first: Any, second: Any, out: None) -> Any:
    points, shape = self._as_points(x)
    columns = np.empty((len(points), self._layout.columns))
    self._fill(points, first, second, columns)
    return from_columns(columns, shape, self._layout)


@shared
def _apart(points: Floats, columns: Floats) -> Floats:
    """The queries, copied if writing the results would overwrite any that are yet to be read."""
    same = points.ctypes.data == columns.ctypes.data and points.size == columns.size
    return points.copy() if overlap(points, columns) and not (same and points.ndim == 1) else points


@shared
def _direct(self: Any, x: Any, first: Any, second: Any, out: Array) -> Array:
    points, shape = self._as_points(x)
    require_shape(out, shape + self._layout.after)
    columns = reinterpret(out, (len(points), self._layout.columns), np.float64)
    self._fill(_apart(points, columns), first, second, columns)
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
    if kinds.is_none(out):
        return _scalar(dtype) if ndim is None and not total else _fresh if wide else _narrowed
    require_out(out, total, dtype)
    contiguous = wide and out.layout == "C"
    if ndim is None and (contiguous or (total == 1 and dtype.kind == "f")):
        return _contiguous_row if contiguous else _real_row
    return _direct if contiguous and not before else _copied


def allocates_nothing(twin: Any) -> bool:
    """Whether `inline` code may call what `choose_evaluation` chose."""
    return not twin._numba_type_.choose().allocates
