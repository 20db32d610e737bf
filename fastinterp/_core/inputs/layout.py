"""Values of any shape and dtype as columns of float64, and back again."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._algorithms.errors import BadAxisError, InputError
from ..._compiler import kinds
from ..._compiler.jit import by_type, inline, shared
from ..._compiler.memory import reinterpret
from ..._kernels.checks import first_nonfinite
from ..._kernels.protocol import Floats
from .arrays import Array, as_numbers, copy_in_order, flat, is_clean
from .options import as_integer

REAL, COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)
_SINGLE = {"f": np.dtype(np.float32), "F": np.dtype(np.complex64)}


class Layout(NamedTuple):
    """A result has shape before + query shape + after, so the axis is len(before)."""

    before: tuple[int, ...]
    after: tuple[int, ...]
    columns: int
    dtype: np.dtype[Any]  # float64 or complex128
    narrow: np.dtype[Any]  # of the result for float32 queries
    clock: Any  # None, unless x was dates or durations


SCALAR = Layout((), (), 1, REAL, REAL, None)


def layout_notes(layout: Any) -> list[str]:
    """A few words on the Numba type of a layout."""
    before, after = (len(kinds.field(layout, part)) for part in ("before", "after"))
    notes = [kinds.dtype_of(kinds.field(layout, "narrow")).name]
    notes += [f"{before + after}-d values"] if before + after else []
    notes += [f"axis {before}"] if before else []
    return notes + ([] if kinds.is_none(kinds.field(layout, "clock")) else ["time axis"])


def _dtypes(dtype: np.dtype[Any]) -> tuple[np.dtype[Any], np.dtype[Any]]:
    wide = COMPLEX if dtype.kind == "c" else REAL
    return wide, _SINGLE.get(dtype.char, wide)


def _choose_columns(array: Any, axis: Any, name: Any) -> Any:
    wide, narrow = _dtypes(kinds.dtype_of(array))
    parts, ndim = wide.itemsize // 8, array.ndim
    position = kinds.constant_of(axis)
    if ndim == 1 and position is kinds.UNKNOWN:
        position = 0
    if ndim == 0:
        raise kinds.TypingError("expected an array of values, not a single number")
    if position is kinds.UNKNOWN or not -ndim <= position < ndim:
        raise kinds.TypingError(f"axis must be a constant from {-ndim} to {ndim - 1}, not {axis}")
    first = position % ndim
    rest = first + 1

    def gather(array: Array, axis: int, name: str) -> tuple[Floats, Layout]:
        if not -ndim <= axis < ndim:
            raise BadAxisError("axis {} is out of range for {}", axis, name)
        before, after = array.shape[:first], array.shape[rest:]
        outer, n, inner = size_of(before), array.shape[first], size_of(after)
        moved = np.empty((n, outer, inner), wide)
        i = j = k = 0
        for value in array.flat:
            moved[i, j, k] = value
            k += 1
            if k == inner:
                i, j, k = (i + 1, j, 0) if i + 1 < n else (0, j + 1, 0)
        columns = outer * inner * parts
        layout = Layout(before, after, columns, wide, narrow, None)
        return reinterpret(moved, (n, columns), np.float64), layout

    def view(array: Array, axis: int, name: str) -> tuple[Floats, Layout]:
        if not -ndim <= axis < ndim:
            raise BadAxisError("axis {} is out of range for {}", axis, name)
        columns = size_of(array.shape[1:]) * parts
        layout = Layout((), array.shape[1:], columns, wide, narrow, None)
        return reinterpret(array, (array.shape[0], columns), np.float64), layout

    direct = first == 0 and array.layout == "C" and kinds.dtype_of(array) == wide
    return shared(view if direct else gather)


@inline
def size_of(shape: tuple[int, ...]) -> int:
    product = 1
    for extent in (1,) + shape:  # Python 3.15 would unpack through a list
        product *= extent
    return product


@by_type(_choose_columns, literal=True)
def _to_columns(array: Array, axis: int, name: str) -> tuple[Floats, Layout]:
    if array.ndim == 1 and type(axis) is int and -1 <= axis <= 0 and is_clean(array):
        return array[:, None], SCALAR
    axis = as_integer(axis, "axis")
    if array.ndim == 0:
        raise ValueError(f"{name} must be an array, not a single number")
    if not -array.ndim <= axis < array.ndim:
        raise BadAxisError(f"axis {axis} is out of range for {name}, of shape {array.shape}")
    axis %= array.ndim
    before, after = array.shape[:axis], array.shape[axis + 1 :]
    wide, narrow = _dtypes(array.dtype)
    moved = array.transpose(axis, *range(axis), *range(axis + 1, array.ndim)) if axis else array
    if not is_clean(moved, wide):
        source, moved = moved, np.empty(moved.shape, wide)
        copy_in_order(source, moved)
    columns = moved.reshape(len(moved), math.prod(before + after)).view(np.float64)
    return columns, Layout(before, after, columns.shape[1], wide, narrow, None)


@shared(literal=True)
def as_columns(given: Any, axis: int, name: str) -> tuple[Floats, Layout]:
    """An (n, columns) array that may share memory with `given`, and how to restore its form."""
    return _to_columns(as_numbers(given, name), axis, name)


def _choose_like(given: Any, layout: Any, name: Any) -> Any:
    axis = len(kinds.field(layout, "before"))

    def columns_like(given: Any, layout: Layout, name: str) -> tuple[Floats, Layout]:
        columns, new = as_columns(given, axis, name)
        return columns, with_clock(new, layout.clock)

    return shared(columns_like)


@by_type(_choose_like)
def as_columns_like(given: Any, layout: Layout, name: str) -> tuple[Floats, Layout]:
    """`as_columns` along the axis of `layout`, keeping its clock."""
    columns, new = as_columns(given, len(layout.before), name)
    return columns, new if layout.clock is None else with_clock(new, layout.clock)


@shared
def with_clock(layout: Layout, clock: Any) -> Layout:
    return Layout(layout.before, layout.after, layout.columns, layout.dtype, layout.narrow, clock)


@shared
def _widened(layout: Layout) -> Layout:
    dtype = layout.dtype
    return Layout(layout.before, layout.after, layout.columns, dtype, dtype, layout.clock)


@by_type(lambda _: _widened)
def promoted(layout: Layout) -> Layout:
    """The layout whose results are double precision whatever the query, as SciPy's are."""
    return layout if layout is SCALAR else _widened(layout)


@by_type(lambda layout: kinds.Constant(kinds.dtype_of(kinds.field(layout, "dtype")).kind == "c"))
def is_complex(layout: Layout) -> bool:
    return layout.dtype.kind == "c"


@shared
def require_finite_columns(columns: Floats, layout: Layout, name: str) -> None:
    bad = first_nonfinite(flat(columns))
    if bad >= 0:
        row, column = divmod(bad, layout.columns)
        raise InputError(
            "{0} must be finite, but holds {1} at index {2} of axis {3}",
            name,
            columns[row, column],
            row,
            len(layout.before),
        )


@shared
def _rearranged(columns: Floats, shape: Any, layout: Layout) -> Array:
    outer, inner, n = size_of(layout.before), size_of(layout.after), columns.shape[0]
    source = reinterpret(columns, (n, outer, inner), layout.dtype)
    result = np.empty(layout.before + shape + layout.after, layout.dtype)
    target = reinterpret(result, (outer, n, inner), layout.dtype)
    for i in range(n):
        for j in range(outer):
            for k in range(inner):
                target[j, i, k] = source[i, j, k]
    return result


@shared
def _reshaped(columns: Floats, shape: Any, layout: Layout) -> Array:
    return reinterpret(columns, layout.before + shape + layout.after, layout.dtype)


@shared
def _single(columns: Floats, shape: Any, layout: Layout) -> Any:
    return reinterpret(columns, (1,), layout.dtype)[0]


def _choose_restore(columns: Any, shape: Any, layout: Any) -> Any:
    before, after = len(kinds.field(layout, "before")), len(kinds.field(layout, "after"))
    if before + len(shape) + after == 0:
        return _single
    return _rearranged if before and len(shape) else _reshaped


@by_type(_choose_restore)
def from_columns(columns: Floats, shape: tuple[int, ...], layout: Layout) -> Any:
    """The values that C-contiguous `columns` stand for, their rows arranged as `shape`."""
    values = columns.view(layout.dtype).reshape(shape + layout.before + layout.after)
    if layout.before and shape:
        axis = len(layout.before)
        values = np.moveaxis(values, range(len(shape)), range(axis, axis + len(shape)))
    return values if values.ndim else values[()]


@shared
def _rows_first(columns: Floats, shape: Any, layout: Layout) -> Array:
    return reinterpret(columns, shape + layout.before + layout.after, layout.dtype)


@by_type(lambda *_: _rows_first)
def rows_first(columns: Floats, shape: tuple[int, ...], layout: Layout) -> Array:
    """Like `from_columns`, with the rows in front whatever the axis, as coefficients are."""
    return columns.view(layout.dtype).reshape(shape + layout.before + layout.after)


def _choose_more(given: Any, layout: Any, name: Any) -> Any:
    before, after = (len(kinds.field(layout, part)) for part in ("before", "after"))
    single = kinds.is_number(given) or getattr(given, "ndim", None) == before + after
    if kinds.is_number(given) or kinds.is_array(given):
        wanted = kinds.dtype_of(kinds.field(layout, "dtype"))
        if kinds.dtype_of(given).kind == "c" and wanted.kind != "c":
            raise kinds.TypingError("complex values cannot join real ones")

    def more(given: Any, layout: Layout, name: str) -> Floats:
        return _matching(as_numbers(given, name).astype(layout.dtype), layout, name)

    def one(given: Any, layout: Layout, name: str) -> Floats:
        array = np.expand_dims(as_numbers(given, name).astype(layout.dtype), before)
        return _matching(array, layout, name)

    return shared(one if single else more)


@shared
def _matching(array: Array, layout: Layout, name: str) -> Floats:
    columns, found = as_columns_like(array, layout, name)
    shape, wanted = found.before + found.after, layout.before + layout.after
    if shape != wanted:
        raise InputError("each value in {} must have shape {}, not {}", name, wanted, shape)
    return columns


@by_type(_choose_more)
def as_more_columns(given: Any, layout: Layout, name: str) -> Floats:
    """One value or an array of them, as further rows in an existing layout."""
    array = as_numbers(given, name)
    if array.dtype.kind == "c" and not is_complex(layout):
        raise TypeError(f"{name} is complex, but the values so far are real: make those complex")
    if array.ndim == len(layout.before + layout.after):
        array = np.expand_dims(array, len(layout.before))
    return _matching(array.astype(layout.dtype), layout, name)


@shared
def common_dtype(y: Any, other: Any, name: str) -> tuple[Array, Array]:
    """Values and their slopes, of one shape, in the dtype that holds both."""
    values, slopes = as_numbers(y, "y"), as_numbers(other, name)
    if values.shape != slopes.shape:
        raise InputError("{} must have y's shape {}, not {}", name, values.shape, slopes.shape)
    dtype = (np.zeros(1, values.dtype) * np.zeros(1, slopes.dtype)).dtype
    return values.astype(dtype), slopes.astype(dtype)


def each_column(layout: Layout, find: Callable[[int], Floats]) -> Any:
    """The roots of a real interpolant: one array, or an object array of them for vector values."""
    if is_complex(layout):
        raise ValueError("roots can be found only for real values, not complex ones")
    found = np.empty(layout.columns, object)
    for column in range(layout.columns):
        found[column] = find(column)
    return found.reshape(layout.before + layout.after)[()]
