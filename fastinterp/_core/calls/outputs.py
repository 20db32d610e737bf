"""The `out=` argument of a function that computes a whole array."""

from typing import Any

import numpy as np

from ..._compiler import kinds
from ..._compiler.jit import by_type, twin
from ..._compiler.memory import reinterpret
from ..._kernels.protocol import Floats
from ..inputs.arrays import Array, is_clean
from .compiled import require_shape
from .python import check_out


def _is_direct(out: Any, like: Any, dtype: Any) -> bool:
    if kinds.is_none(out):
        return False
    wanted = kinds.dtype_of(dtype)
    if not (kinds.is_array(out) and out.mutable and out.ndim == like.ndim):
        raise kinds.TypingError(
            f"out must be a writable array of {like.ndim} dimensions, not {out}"
        )
    if kinds.dtype_of(out) != wanted:
        raise kinds.TypingError(f"out must have dtype {wanted}, not {out.dtype}")
    return bool(out.layout == "C" and wanted == kinds.dtype_of(like))


@twin
def _borrowed(out: Array, like: Array, dtype: Any) -> Array:
    require_shape(out, like.shape)
    return reinterpret(out, out.shape, dtype)


@twin
def _allocated(out: Any, like: Array, dtype: Any) -> Array:
    return np.empty(like.shape, like.dtype)


@by_type(lambda *types: _borrowed if _is_direct(*types) else _allocated)
def workspace(out: Any, like: Array, dtype: np.dtype[Any]) -> Array:
    """A C-contiguous array like `like`: `out` itself if it can be. `out` must have `dtype`."""
    if out is not None:
        check_out(out, like.shape, dtype)
        if is_clean(out, like.dtype):
            return np.asarray(out)
    return np.empty(like.shape, like.dtype)


@twin
def _itself(result: Array, out: None, dtype: Any) -> Array:
    return result


@twin
def _narrowed(result: Array, out: None, dtype: Any) -> Array:
    return result.astype(dtype)


@twin
def _in_place(result: Array, out: Array, dtype: Any) -> Array:
    return out


@twin
def _copied(result: Array, out: Array, dtype: Any) -> Array:
    require_shape(out, result.shape)
    for index in np.ndindex(result.shape):
        out[index] = result[index]
    return out


def _choose_delivery(result: Any, out: Any, dtype: Any) -> Any:
    if kinds.is_none(out):
        return _itself if kinds.dtype_of(result) == kinds.dtype_of(dtype) else _narrowed
    return _in_place if _is_direct(out, result, dtype) else _copied


@by_type(_choose_delivery)
def delivered(result: Array, out: Any, dtype: np.dtype[Any]) -> Array:
    """What to return, once `workspace`'s array holds the result."""
    if out is None:
        return result.astype(dtype, copy=False)
    if not is_clean(out, result.dtype):
        out[...] = result
    return out


@twin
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


@twin
def _share_bytes(first: Floats, second: Floats) -> bool:
    a, b = first.ctypes.data, second.ctypes.data
    return a < b + second.nbytes and b < a + first.nbytes


@by_type(lambda *_: _share_bytes)
def overlap(first: Floats, second: Floats) -> bool:
    """Whether two contiguous arrays share memory."""
    return np.may_share_memory(first, second)
