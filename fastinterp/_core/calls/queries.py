"""Reading any query from Python, in pieces that a kernel can take."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ..._kernels.protocol import Floats
from ..inputs.arrays import Array, as_numbers, as_reals, exposed
from ..time_axes.clock import Clock, to_seconds

CHUNK = 8192  # values converted at a time, when a query or result is not clean float64
WRONG_WIDTH = "xi must have {} coordinates a point, but has shape {}"
WRONG_COUNT = "xi must have {} coordinates a point, but has {}"
Reader = Callable[[int, int], Floats]


def is_readable(array: Array) -> bool:
    """Whether an entry point can read it as it is."""
    return bool(array.dtype == np.float64 and array.flags.c_contiguous and array.flags.aligned)


def split_mask(given: Any, name: str) -> tuple[Any, Array | None]:
    """The queries and their mask, if any. Masked ones are never read: they become NaN or NaT."""
    array = exposed(given)
    if not (isinstance(array, np.ndarray) and hasattr(array, "mask")):
        numeric = isinstance(array, np.ndarray) and array.dtype.kind in "fiu"
        return array if numeric else given, None  # a container of times knows their zone
    mask, data = np.broadcast_to(np.asarray(array.mask), array.shape), np.asarray(array)
    if data.dtype.kind in "mM":
        return np.where(mask, np.array("NaT", data.dtype), data), mask
    blank = np.float32("nan") if data.dtype.char == "f" else np.float64("nan")
    return np.where(mask, blank, as_numbers(data, name)), mask


def as_real_queries(given: Any, name: str) -> Array:
    array = as_numbers(given, name)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not complex")
    return array


def _reader(part: Array, clock: Clock | None) -> Reader:
    source: Any = part.reshape(-1) if part.flags.c_contiguous or part.ndim == 1 else part.flat
    if clock is not None:
        return lambda start, stop: to_seconds(source[start:stop], clock)
    return lambda start, stop: np.array(source[start:stop], np.float64)


class Queries:
    """Points of one coordinate, which kernels take as a vector.

    `parts` has an array for each coordinate. `ready` is all the points as a kernel takes them,
    if that needs no copy.
    """

    def __init__(self, array: Array, mask: Array | None, clock: Clock | None = None) -> None:
        self.parts, self.shape, self.mask, self.clock = [array], array.shape, mask, clock
        self.ready: Floats | None = array.reshape(-1) if is_readable(array) else None

    def reader(self) -> Reader:
        """Gives the points from start to stop. Each thread needs its own."""
        return _reader(self.parts[0], self.clock)

    def move_into(self, out: Floats) -> None:
        """Queries that need rearranging are rearranged into the result, and replaced there."""
        (array,) = self.parts
        if (
            self.ready is None
            and self.clock is None
            and array.ndim > 1
            and not array.flags.c_contiguous
        ):
            out.reshape(array.shape)[...] = array
            self.ready = out.reshape(-1)

    def survive(self, out: Array) -> bool:
        """Whether each point is read before the results overwrite it."""
        (array,) = self.parts
        apart = not np.may_share_memory(array, out)
        return apart or array.__array_interface__ == out.__array_interface__

    def protect_from(self, out: Array) -> None:
        """Copy the queries if writing to `out` could overwrite any that are yet to be read."""
        if not self.survive(out):
            self.parts, self.ready = [part.copy() for part in self.parts], None

    def delivered(self, result: Array, out: Any, axis: int) -> Any:
        """What a call returns once `result` is written. That is a view of `out`, if given."""
        if type(out) is not np.ndarray and out is not None and np.ma.isMaskedArray(out):
            out.mask = np.ma.getmaskarray(self.finished(result, axis))
        elif out is None or self.mask is not None:
            return self.finished(result, axis)
        return out

    def finished(self, result: Array, axis: int = 0) -> Any:
        """The result as users get it, when the queries' axes start at `axis`."""
        if self.mask is not None:
            after = result.ndim - axis - len(self.shape)
            spread = np.reshape(self.mask, (1,) * axis + self.shape + (1,) * after)
            result = np.ma.MaskedArray(result, np.broadcast_to(spread, result.shape).copy())
        return result if result.ndim else result[()]


class Points(Queries):
    """Points of `count` coordinates, which kernels take as rows.

    They come as an array of shape (..., count), or as a tuple of coordinates to broadcast.
    """

    def __init__(self, xi: Any, count: int) -> None:
        if isinstance(xi, tuple) and len(xi) != 1:
            if len(xi) != count:
                raise ValueError(WRONG_COUNT.format(count, len(xi)))
            parts = [split_mask(part, "xi") for part in xi]
            self.parts = [as_real_queries(part, "xi") for part, _ in parts]
            self.shape = np.broadcast(*self.parts).shape
            masks = [np.broadcast_to(mask, self.shape) for _, mask in parts if mask is not None]
            self.mask = np.asarray(np.any(masks, axis=0)) if masks else None
            self.ready = None if self.shape else np.array([self.parts], np.float64)
            return
        given, mask = split_mask(xi[0] if isinstance(xi, tuple) else xi, "xi")
        array = as_real_queries(given, "xi")
        shape = array.shape
        if array.ndim == 1 and array.size % count == 0:
            shape = (array.size // count, count)
        elif array.ndim == 0 and count == 1:
            shape = (1,)
        if shape[-1:] != (count,):
            raise ValueError(WRONG_WIDTH.format(count, array.shape))
        array, self.shape = array.reshape(shape), shape[:-1]
        self.mask = None if mask is None else np.asarray(mask.reshape(shape).any(axis=-1))
        self.parts = [array[..., k] for k in range(count)]
        self.ready = array.reshape(-1, count) if is_readable(array) else None

    def alone(self) -> Self:
        """A list of one point as that point, whose result has no axis for the list."""
        self.shape, self.parts = (), [part[0, ...] for part in self.parts]
        self.mask = None if self.mask is None else np.asarray(self.mask.any())
        return self

    def reader(self) -> Reader:
        readers = [_reader(np.broadcast_to(part, self.shape), None) for part in self.parts]
        return lambda start, stop: np.column_stack([read(start, stop) for read in readers])

    def move_into(self, out: Floats) -> None:
        """Points are wider than their results."""

    def survive(self, out: Array) -> bool:
        return not any(np.may_share_memory(part, out) for part in self.parts)


def fixed_rows(points: Points) -> tuple[Floats, tuple[int, ...]]:
    """The points of a plan as rows, and the shape that they stand for."""
    if points.mask is not None and points.mask.any():
        raise ValueError("xi is masked: drop those points, or make them NaN")
    xs = points.reader()(0, math.prod(points.shape)) if points.ready is None else points.ready
    return as_reals(xs, "xi"), points.shape
