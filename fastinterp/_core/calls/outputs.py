"""The `out=` argument of a function that computes a whole array."""

from typing import Any

import numpy as np

from ..._algorithms.errors import refuse
from ..._compiler import kinds
from ..._compiler.jit import by_type, inline, shared
from ..._compiler.memory import reinterpret
from ..._compiler.temporaries import scratch_array
from ..._kernels.frame import overlaps
from ..._kernels.protocol import Floats
from ..inputs.arrays import Array, is_clean
from ..inputs.layout import size_of


def check_out(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, not {out.shape}")
    if out.dtype != dtype:
        raise TypeError(f"out must have dtype {dtype}, not {out.dtype}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")


def require_out(out: Any, ndim: int, dtype: np.dtype[Any]) -> None:
    """The part of `check_out` that the Numba type of `out` settles."""
    if not (kinds.is_array(out) and out.mutable and out.ndim == ndim):
        raise kinds.TypingError(f"out must be a writable array of {ndim} dimensions, not {out}")
    if kinds.dtype_of(out) != dtype:
        raise kinds.TypingError(f"out must have dtype {dtype}, not {out.dtype}")


@inline
def require_shape(out: Array, shape: tuple[int, ...]) -> None:
    if out.shape != shape:
        refuse("out must have shape {}, not {}", shape, out.shape)


def _is_direct(out: Any, ndim: int, wide: Any, dtype: Any) -> bool:
    if kinds.is_none(out):
        return False
    require_out(out, ndim, kinds.dtype_of(dtype))
    return bool(out.layout == "C" and kinds.dtype_of(dtype) == kinds.dtype_of(wide))


@inline(allocates=True)
def new_result(out: Any, shape: Any, dtype: Any) -> Array:
    """An array for a call without `out`. A small one goes on the stack, if its caller allows."""
    room = scratch_array(out)
    if size_of(shape) * 2 < room.size:  # twice, in case it is complex
        return reinterpret(room, shape, dtype)
    return np.empty(shape, dtype)


@inline
def _borrowed(out: Array, shape: Any, wide: Any, dtype: Any) -> Array:
    require_shape(out, shape)
    return reinterpret(out, out.shape, dtype)


@inline
def _allocated(out: Any, shape: Any, wide: Any, dtype: Any) -> Array:
    return new_result(out, shape, wide)


@by_type(
    lambda out, shape, *dtypes: _borrowed if _is_direct(out, len(shape), *dtypes) else _allocated
)
def workspace(out: Any, shape: tuple[int, ...], wide: np.dtype[Any], dtype: np.dtype[Any]) -> Array:
    """A C-contiguous array of the dtype `wide`: `out` itself if it can be. `out` has `dtype`."""
    if out is not None:
        check_out(out, shape, dtype)
        if is_clean(out, wide):
            return np.asarray(out)
    return np.empty(shape, wide)


@inline
def _itself(result: Array, out: None, dtype: Any) -> Array:
    return result


@shared
def _narrowed(result: Array, out: None, dtype: Any) -> Array:
    return result.astype(dtype)


@inline
def _in_place(result: Array, out: Array, dtype: Any) -> Array:
    return out


@shared
def copied(result: Array, out: Array, dtype: Any) -> Array:
    require_shape(out, result.shape)
    for index in np.ndindex(result.shape):
        out[index] = result[index]
    return out


def _choose_delivery(result: Any, out: Any, dtype: Any) -> Any:
    if kinds.is_none(out):
        return _itself if kinds.dtype_of(result) == kinds.dtype_of(dtype) else _narrowed
    return _in_place if _is_direct(out, result.ndim, result, dtype) else copied


@by_type(_choose_delivery)
def delivered(result: Array, out: Any, dtype: np.dtype[Any]) -> Array:
    """What to return, once `workspace`'s array holds the result."""
    if out is None:
        return result.astype(dtype, copy=False)
    if not is_clean(out, result.dtype):
        out[...] = result
    if type(out) is not np.ndarray and np.ma.isMaskedArray(out):
        out.mask = False
    return out


@inline
def _number(result: Array) -> Any:
    return reinterpret(result, (1,), result.dtype)[0]


@inline
def _array(result: Array) -> Array:
    return result


@by_type(lambda result: _array if result.ndim else _number)
def unwrapped(result: Array) -> Any:
    """A number in place of an array of no dimensions."""
    return result if result.ndim else result[()]


@shared
def _move(target: Floats, source: Floats) -> None:
    if target.ctypes.data < source.ctypes.data:
        for i in range(target.size):
            target[i] = source[i]
    elif target.ctypes.data > source.ctypes.data:
        for i in range(target.size - 1, -1, -1):
            target[i] = source[i]


@by_type(lambda *_: _move)
def copy_into(target: Floats, source: Floats) -> None:
    """Copy one vector to another, which may overlap it."""
    target[...] = source


@by_type(lambda *_: overlaps)
def overlap(first: Floats, second: Floats) -> bool:
    """Whether two contiguous arrays share memory."""
    return np.may_share_memory(first, second)
