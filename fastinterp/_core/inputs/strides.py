"""Arrays of any layout as flat memory and strides, for kernels that read them where they lie."""

from typing import Any

from numpy.lib.stride_tricks import as_strided

from ..._algorithms.errors import InputError
from ..._compiler.jit import by_type, shared
from ..._compiler.memory import memory_from
from .arrays import Array


def is_addressable(array: Array) -> bool:
    """Whether `spanned` can take it."""
    whole = array.flags.forc or not any(step % array.itemsize for step in array.strides)
    return bool(whole and array.flags.aligned and array.dtype.isnative)


@shared
def _reach(array: Array) -> tuple[int, int]:
    """How many elements its memory spans, and how many of them come before its first."""
    shape, strides, size, first = (1,) + array.shape, (0,) + array.strides, 1, 0
    for k in range(len(shape)):
        if strides[k] % array.itemsize and shape[k] > 1:
            raise InputError("a stride of {} bytes splits an element: copy the array", strides[k])
        reach = strides[k] // array.itemsize * (shape[k] - 1)
        size, first = size + abs(reach), first - min(reach, 0)
    return (size, first) if array.size else (0, 0)


@shared
def _spanned(array: Array) -> tuple[Array, int]:
    size, first = _reach(array)
    return memory_from(array, -first, size), first


@by_type(lambda _: _spanned)
def spanned(array: Array) -> tuple[Any, int]:
    """A flat view of all the memory that it spans, and the place there of its first element."""
    if array.flags.forc:
        return array.ravel("K"), 0
    size, first = _reach(array)
    lowest = array[tuple(slice(None, None, -1 if step < 0 else 1) for step in array.strides)]
    return as_strided(lowest, (size,), (array.itemsize,)), first
