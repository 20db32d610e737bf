"""Matrices and right-hand sides in the dtypes that the kernels take."""

import functools
from typing import Any

import numpy as np

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.jit import by_type, shared
from .._compiler.memory import reinterpret
from .._core.inputs.arrays import Array, is_clean
from .._core.inputs.layout import COMPLEX, REAL
from .._kernels.checks import first_nonfinite
from .._kernels.protocol import Floats


@functools.cache
def _wide(*dtypes: np.dtype[Any]) -> np.dtype[Any]:
    return COMPLEX if any(dtype.kind == "c" for dtype in dtypes) else REAL


@functools.cache
def _result(*dtypes: np.dtype[Any]) -> np.dtype[Any]:
    return np.result_type(*dtypes) if all(d.char in "fF" for d in dtypes) else _wide(*dtypes)


@by_type(lambda arrays: kinds.Constant(_wide(*map(kinds.dtype_of, arrays))))
def wide_dtype(arrays: tuple[Array, ...]) -> np.dtype[Any]:
    """complex128 if any of them is complex, else float64."""
    return _wide(*[array.dtype for array in arrays])


@by_type(lambda arrays: kinds.Constant(_result(*map(kinds.dtype_of, arrays))))
def result_dtype(arrays: tuple[Array, ...]) -> np.dtype[Any]:
    """Single precision if they all are, else double."""
    return _result(*[array.dtype for array in arrays])


@shared
def _viewed(array: Array, dtype: Any) -> Array:
    return reinterpret(array, array.shape, dtype)


@shared
def _converted(array: Array, dtype: Any) -> Array:
    return np.ascontiguousarray(array.astype(dtype))


def _choose_typed(array: Any, dtype: Any) -> Any:
    same = array.layout == "C" and kinds.dtype_of(array) == kinds.dtype_of(dtype)
    return _viewed if same else _converted


@by_type(_choose_typed)
def typed(array: Array, dtype: np.dtype[Any]) -> Array:
    """A C-contiguous array of this dtype, which may share memory with `array`."""
    return array if is_clean(array, dtype) else np.array(array, dtype, order="C")


@shared
def _columns(array: Array, n: int, dtype: Any) -> Array:
    return reinterpret(
        array, (n, array.nbytes // max(1, n * reinterpret(array, (0,), dtype).itemsize)), dtype
    )


@by_type(lambda *_: _columns)
def columns_of(array: Array, n: int, dtype: Any) -> Array:
    """A view with n rows. Complex numbers seen as float64 are two columns each."""
    return array.reshape(n, array.size // max(1, n)).view(dtype)


@shared
def _real_view(array: Array) -> Floats:
    return reinterpret(array, (array.nbytes >> 3,), np.float64)


@by_type(lambda _: _real_view)
def real_view(array: Array) -> Floats:
    """A C-contiguous float64 or complex128 array as a vector of float64."""
    return array.ravel() if array.dtype is REAL else array.ravel().view(REAL)


@shared
def require_finite_entries(array: Array, name: str) -> None:
    values = real_view(array)
    bad = first_nonfinite(values)
    if bad >= 0:
        message = "{0} must be finite, but {0}.flat[{1}] holds {2}"
        raise InputError(message, name, bad * array.size // values.size, values[bad])


@shared
def require_rows(b: Array, batch: Any, n: int) -> None:
    lead = batch + (n,)
    fits = len(lead) <= b.ndim <= len(lead) + 1
    for axis in range(len(lead) if fits else 0):
        fits = fits and b.shape[axis] == lead[axis]
    if not fits:
        raise InputError(
            "b must have shape {}, with or without one more axis, not {}", lead, b.shape
        )
