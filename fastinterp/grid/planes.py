"""The values of a table as flat planes, one for each column, and their spline coefficients."""

import contextlib
import math
from typing import Any

import numpy as np

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.jit import by_type, in_python, shared
from .._core.inputs.arrays import Array, as_numbers, exposed, flat
from .._core.inputs.layout import REAL, Layout, as_columns, is_complex
from .._kernels.checks import first_nonfinite
from .._kernels.grid.axis import is_pchip
from .._kernels.grid.passes import fill_planes, solve_along
from .._kernels.protocol import Floats, Indices

_FLOAT32 = np.dtype(np.float32)
_TOO_FEW = "values must have at least {} dimensions, one for each axis, but has {}"


def indexed(values: Any) -> Any:
    """Values that offer only `shape` and indexing, which is all that SciPy asks, as an array."""
    if isinstance(values, np.ndarray | list) or not hasattr(values, "shape"):
        return values
    with contextlib.suppress(RuntimeError, TypeError, ValueError):
        if (array := np.asanyarray(exposed(values))).shape == tuple(values.shape):
            return array
    places = tuple(np.indices(values.shape).reshape(len(values.shape), -1))
    return np.reshape(values[places], values.shape)


@shared
def shape_of(axes: Any) -> Indices:
    shape = np.empty(len(axes), np.int64)
    for k in range(len(axes)):
        shape[k] = len(axes[k].cells)
    return shape


@shared
def _as_rows(array: Array, axes: Any, after: Any) -> tuple[Floats, Layout]:
    size = 1
    for k in range(len(axes)):
        if array.shape[k] != len(axes[k].cells):
            message = "points[{0}] has {1} points, but values has {2} along axis {0}"
            raise InputError(message, k, len(axes[k].cells), array.shape[k])
        size *= array.shape[k]
    if size >= 2**31:
        raise InputError("a table may have fewer than 2**31 nodes, not {}: split it", size)
    columns, found = as_columns(array, 0, "values")
    count = int(columns.size // size)
    return columns.reshape(size, count), Layout((), after, count, found.dtype, found.narrow, None)


def _choose_rows(array: Any, axes: Any) -> Any:
    count = len(axes)
    if array.ndim < count:
        raise kinds.TypingError(_TOO_FEW.format(count, array.ndim))

    def rows(array: Array, axes: Any) -> tuple[Floats, Layout]:
        return _as_rows(array, axes, array.shape[count:])

    return shared(rows)


@by_type(_choose_rows)
def _rows(array: Array, axes: Any) -> tuple[Floats, Layout]:
    if array.ndim < len(axes):
        raise ValueError(_TOO_FEW.format(len(axes), array.ndim))
    return _as_rows(array, axes, array.shape[len(axes) :])


@by_type(
    lambda layout: kinds.Constant(np.finfo(kinds.dtype_of(kinds.field(layout, "narrow"))).dtype)
)
def storage_of(layout: Layout) -> np.dtype[Any]:
    return _FLOAT32 if layout.narrow.char in "fF" else REAL


@in_python
def _refuse_nonfinite(value: float, position: int, shape: tuple[int, ...]) -> None:
    index = ", ".join(map(str, np.unravel_index(position, shape)))
    raise ValueError(
        f"a spline's values must be finite, but values[{index}] holds {value}: "
        "fill it in, or use method='linear'"
    )


@shared
def _planes(rows: Floats, axes: Any, recipes: Any, dtype: Any) -> Array:
    planes, descending = np.empty(rows.size + 1, dtype), np.zeros(len(axes), np.int64)
    for k in range(len(axes)):
        descending[k] = recipes[k].descending
    planes[-1] = 0.0
    fill_planes(rows, shape_of(axes), descending, planes)
    return planes


@shared
def _same(array: Array, dtype: Any) -> Array:
    return array


@shared
def _converted(array: Array, dtype: Any) -> Array:
    return array.astype(dtype)


@by_type(
    lambda array, dtype: _same if kinds.dtype_of(array) == kinds.dtype_of(dtype) else _converted
)
def _as_dtype(array: Array, dtype: Any) -> Array:
    return array.astype(dtype, copy=False)


@shared
def as_planes(given: Any, axes: Any, recipes: Any, stencil: Any) -> tuple[Array, Array, Layout]:
    """The values and the coefficients, which are one array unless the table is a spline."""
    array = as_numbers(given, "values")
    rows, layout = _rows(array, axes)
    storage = storage_of(layout)
    values = _planes(rows, axes, recipes, storage)
    if len(stencil) <= 2 or rows.size == 0:
        return values, values, layout
    bad = first_nonfinite(flat(rows))
    if bad >= 0:
        _refuse_nonfinite(flat(rows)[bad], bad // (2 if is_complex(layout) else 1), array.shape)
    if is_pchip(stencil):
        if is_complex(layout):
            raise InputError("values must be real for 'pchip': interpolate .real and .imag apart")
        return values, values, layout
    rows = np.empty((0, 0))  # it may be a copy, which need not stay
    coef = values.astype(np.float64)
    for k in range(len(axes)):
        n, inner = axes[k].cells.shape[0], axes[k].stride
        solve_along(recipes[k].band, coef[:-1].reshape((coef.size - 1) // (n * inner), n, inner))
    return values, _as_dtype(coef, storage), layout


def from_planes(planes: Array, shape: tuple[int, ...], layout: Layout) -> Array:
    """Planes of this shape as one array of values, which is a view if there is one column."""
    size = math.prod(shape)
    rows = np.ascontiguousarray(planes[: size * layout.columns].reshape(layout.columns, size).T)
    if is_complex(layout):
        rows = rows.reshape(-1).view(np.result_type(rows, np.complex64))
    return rows.reshape(shape + layout.after)
