"""Turning what users pass into arrays of numbers, in Python and in compiled code."""

import datetime
from typing import Any

import numpy as np

from ..._algorithms.errors import InputError, MisfitError
from ..._compiler import kinds
from ..._compiler.jit import by_type, inline, shared
from ..._compiler.memory import as_readonly, reinterpret
from ..._kernels.checks import first_nonfinite
from ..._kernels.protocol import Array, Floats
from ..._kernels.tiles import transpose_block

_FLOAT64 = np.dtype(np.float64)
_NOT_NUMBERS = str, bytes, np.timedelta64, datetime.timedelta


def _from_objects(array: Array, name: str) -> Array:
    """Numbers that NumPy holds as objects, such as fractions and very large integers."""
    for index, item in np.ndenumerate(array):
        if isinstance(item, _NOT_NUMBERS) or not hasattr(item, "__abs__") or np.ndim(item):
            place = f"{name}[{', '.join(map(str, index))}]" if index else name
            raise MisfitError(f"{name} must hold numbers, but {place} is {item!r}")
    is_complex = any(isinstance(item, complex | np.complexfloating) for item in array.flat)
    try:
        return array.astype(np.complex128 if is_complex else np.float64)
    except (OverflowError, TypeError) as error:
        raise ValueError(f"{name} holds a value that does not fit a float: {error}") from None


def exposed(given: Any) -> Any:
    """The array behind a container such as a Dask array or a netCDF variable, with any mask."""
    if isinstance(given, np.ndarray | np.generic) or not hasattr(given, "__array__"):
        return given
    return np.asanyarray(given.compute() if hasattr(given, "dask") else given)


def refuse_masked(given: Any, name: str) -> None:
    if isinstance(given, list | tuple):
        if given and hasattr(row := given[0], "__len__") and not isinstance(row, str):
            if (held := set(map(type, given))) == {np.ndarray}:
                return
            if held <= {list, tuple} and not (row and hasattr(row[0], "__len__")):
                return
            for k, item in enumerate(given):
                refuse_masked(exposed(item), f"{name}[{k}]")
    elif isinstance(given, np.ndarray) and np.any(mask := getattr(given, "mask", False)):
        index = ", ".join(map(str, np.argwhere(np.atleast_1d(mask))[0]))
        raise ValueError(f"{name}[{index}] is masked: drop or fill the masked entries first")


@shared
def _from_sequence(given: Any, name: str) -> Any:
    return np.array(given)


@shared
def _from_number(given: Any, name: str) -> Any:
    return np.asarray(given)


def _choose_numbers(given: Any, name: Any) -> Any:
    if kinds.is_array(given) and kinds.is_number(given.dtype):
        return _unchanged
    if kinds.is_tuple(given) or kinds.is_list(given):
        return _from_sequence
    if kinds.is_number(given):
        return _from_number
    raise kinds.TypingError(f"expected an array, a list or a tuple of numbers, not {given}")


@shared
def _unchanged(given: Any, name: str) -> Any:
    return given


@by_type(_choose_numbers)
def as_numbers(given: Any, name: str) -> Array:
    """An array of any numeric dtype, which may share memory with `given`."""
    if type(given) is not np.ndarray:
        refuse_masked(given := exposed(given), name)
        try:
            given = np.asarray(given)
        except ValueError:
            raise ValueError(f"{name} is ragged: its rows differ in length") from None
    kind = given.dtype.kind
    if kind in "fiubc":
        return given
    if kind == "O":
        return _from_objects(given, name)
    found = {"U": "strings", "S": "strings", "M": "dates", "m": "durations"}.get(kind, given.dtype)
    raise TypeError(f"{name} must hold numbers, not {found}")


@shared
def _real_copy(array: Array, name: str) -> Floats:
    copy = np.empty(array.shape)
    flat, position = reinterpret(copy, (copy.size,), np.float64), 0
    for value in array.flat:
        flat[position] = value
        position += 1
    return copy


@shared
def _real_view(array: Array, name: str) -> Floats:
    return reinterpret(array, array.shape, np.float64)


def _choose_reals(array: Any, name: Any) -> Any:
    dtype = kinds.dtype_of(array)
    if dtype.kind == "c":
        raise kinds.TypingError("expected real numbers, not complex ones")
    return _real_view if dtype == np.float64 and array.layout == "C" else _real_copy


@by_type(_choose_reals)
def _as_float64(array: Array, name: str) -> Floats:
    if array.dtype.kind == "c":
        raise MisfitError(f"{name} must be real, not complex")
    return array if is_clean(array) else np.array(array, np.float64, order="C")


def is_clean(array: Array, dtype: np.dtype[Any] = _FLOAT64) -> bool:
    """Whether a kernel can take it as it is. A read-only array would compile a second kernel."""
    return array.flags.carray and (array.dtype is dtype or array.dtype == dtype)


def copy_in_order(source: Array, target: Array) -> None:
    """Copy into a C-contiguous array. A large transposed matrix goes in blocks, unlike NumPy's."""
    if (
        source.ndim == 2
        and source.size > 4096
        and source.dtype == target.dtype == _FLOAT64
        and source.T.flags.c_contiguous
        and source.flags.aligned
    ):
        rows, columns = source.shape
        transpose_block(source.T.reshape(-1), (columns, rows), (rows, columns), target.reshape(-1))
    else:
        target[...] = source


@shared
def as_reals(given: Any, name: str) -> Floats:
    """A C-contiguous float64 array, which may share memory with `given`."""
    return _as_float64(as_numbers(given, name), name)


@shared
def _flat(array: Floats) -> Floats:
    return reinterpret(array, (array.size,), array.dtype)


@by_type(lambda _: _flat)
def flat(array: Floats) -> Floats:
    """A one-dimensional view of a C-contiguous array."""
    return array.ravel()


@shared
def _as_vector(given: Any, name: str) -> Floats:
    array = as_reals(given, name)
    if array.ndim != 1:
        raise InputError("{} must be one-dimensional, but has shape {}", name, array.shape)
    return flat(array)


@by_type(lambda *_: _as_vector)
def as_vector(given: Any, name: str) -> Floats:
    """A one-dimensional float64 array, which may share memory with `given`."""
    if type(given) is np.ndarray and given.ndim == 1 and is_clean(given):
        return given
    return _as_vector(given, name)


@shared
def require_finite(vector: Floats, name: str) -> None:
    bad = first_nonfinite(vector)
    if bad >= 0:
        raise InputError("{0} must be finite, but {0}[{1}] is {2}", name, bad, vector[bad])


@inline
def _frozen(array: Array) -> Array:
    return as_readonly(array)


@by_type(lambda _: _frozen)
def frozen(array: Array) -> Array:
    """A read-only view."""
    view = array.view()
    view.flags.writeable = False
    return view


@shared
def aligned_empty(size: int) -> Floats:
    """A vector that starts on a cache line."""
    room = np.empty(size + 7)
    return room[(64 - np.int64(room.ctypes.data % 64)) % 64 // 8 :][:size]
