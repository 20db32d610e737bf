"""The one way from a call in Python to a kernel.

An object keeps an `Evaluator`. Its `__call__` first tries `Evaluator.small`, which hands the
arguments to the kernel as they came. If that returns None, the object reads the query as
`Queries`, with every check, and `Evaluator.general` feeds them to the same kernel in pieces.
_kernels/frame.py gives the kernel's signature.
"""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ..._kernels.frame import DONE, UNCHECKED, Frame
from ..._kernels.protocol import Floats
from ..inputs.arrays import Array, is_clean
from ..inputs.layout import REAL, Layout
from .outputs import check_out, delivered
from .queries import CHUNK, Queries
from .threads import WORTHWHILE, run_in_spans

Kernel = Callable[[Any, Any, Any, Frame, Array | None], Any]
# When values in single precision give a result in single precision.
FOR_SINGLE_QUERIES, FOR_SINGLE_OUT, UNLESS_DOUBLE_OUT = range(3)

_NUMBERS = frozenset({float, np.float64, np.float32, int})
_MOST_SMALL = 2**15  # points: fewer need no care for the memory that a copy of them takes
_empty, _ndarray, _float64 = np.empty, np.ndarray, np.float64  # a global is the quickest to find


class Evaluator:
    """A kernel and all that it needs from one object. It never changes, so a call in progress is
    not disturbed by an assignment to the object."""

    __slots__ = (
        *("after", "before", "cost", "dtype", "frame", "gives_floats", "kernel"),
        *("layout", "most", "narrowing", "options", "state"),
    )

    def __init__(
        self,
        kernel: Kernel,
        state: Any,
        options: Any,
        layout: Layout,
        width: int,
        cost: float,
        narrowing: int,
    ) -> None:
        """`options` are those of a plain call. A point has `width` coordinates, and takes about
        `cost` nanoseconds."""
        self.kernel, self.state, self.options, self.cost = kernel, state, options, cost
        self.layout = layout
        self.before, self.after, columns, self.dtype, narrow, clock = layout
        self.narrowing = None if narrow == self.dtype else narrowing
        self.gives_floats = narrow is REAL and not (self.before or self.after)  # one for each point
        inner = columns // (math.prod(self.before) or 1)
        self.frame = Frame(width, columns, inner, 0, UNCHECKED)
        # The coordinates below which a call is small. Times always need converting.
        self.most = 0 if clock else width * int(min(_MOST_SMALL, 2 + 2 * WORTHWHILE / cost))

    def up_to(self, points: int) -> Self:
        """This new evaluator, with a lower limit on the points of a small call."""
        self.most = min(self.most, self.frame.width * points)
        return self

    def result_dtype(self, query: Any, out: Any) -> np.dtype[Any]:
        wide, narrow = self.dtype, self.layout.narrow
        if self.narrowing == FOR_SINGLE_QUERIES:
            is_single = hasattr(query, "dtype") and query.dtype.char == "f"
            return narrow if is_single else wide
        if isinstance(out, np.ndarray) and out.dtype in (wide, narrow):
            return narrow if out.dtype == narrow else wide
        return narrow if self.narrowing == UNLESS_DOUBLE_OUT else wide

    def small(
        self, query: Any, options: Any, out: Any, shape: Any = None, as_array: bool = False
    ) -> Any:
        """The result, or None unless the call is small, plain and free of errors.

        Points of several coordinates come with the `shape` that they give the result. A result of
        no dimensions is a number, unless it is wanted `as_array`.
        """
        kind = type(query)
        if kind in _NUMBERS:
            size, shape = 0, ()
        elif kind is _ndarray:
            size, shape = query.size, query.shape if shape is None else shape
        elif kind is list or kind is tuple:
            size = len(query)
            shape = (size,) if shape is None else shape
        else:
            return None
        if size >= self.most:
            return None
        dtype = self.dtype
        if not self.gives_floats:
            shape = self.before + shape + self.after
            dtype = dtype if self.narrowing is None else self.result_dtype(query, out)
        elif not shape and out is None and not as_array:
            number = self.kernel(self.state, options, query, self.frame, None)
            if type(number) is _float64:
                return number
        if out is not None and (
            type(out) is not _ndarray or out.shape != shape or out.dtype is not dtype
        ):
            return None
        result = out if out is not None and dtype is self.dtype else _empty(shape, self.dtype)
        status = self.kernel(self.state, options, query, self.frame, result)
        if status != DONE and not self._done_on_copy(status, query, options, result):
            return None
        if dtype is not self.dtype:
            if out is not None:
                check_out(out, shape, dtype)
            result = delivered(result, out, dtype)
        return result if shape or as_array or out is not None else result[()]

    def _done_on_copy(self, status: Any, query: Any, options: Any, result: Array) -> bool:
        """Try again if the kernel could not read the queries, or write the result, as they lie."""
        if status is not NotImplemented or not result.flags.writeable:
            return False
        if type(query) is _ndarray and query.dtype.kind in "fiu":
            query = query.astype(REAL, "C")
        target = result if result.flags.carray else _empty(result.shape, result.dtype)
        if self.kernel(self.state, options, query, self.frame, target) != DONE:
            return False
        if target is not result:
            result[...] = target
        return True

    def general(
        self,
        queries: Queries,
        options: Any,
        out: Any,
        refuse: Callable[[Floats], None] | None = None,
    ) -> Any:
        """The result for any queries, on several threads and in O(1) further memory.

        `refuse` raises the error for a point that the kernel refuses.
        """
        shape, axis = self.before + queries.shape + self.after, len(self.before)
        dtype = self.result_dtype(queries.parts[0], out)
        if out is None:
            result = np.empty(shape, dtype)
        else:
            check_out(out, shape, dtype)
            result = np.asarray(out)
            queries.protect_from(result)

        def fill(points: Floats, start: int, total: int, target: Array) -> None:
            frame = Frame(*self.frame[:3], start, total)
            if (row := self.kernel(self.state, options, points, frame, target)) != DONE:
                if refuse and row is not NotImplemented:
                    refuse(points[row])
                raise RuntimeError("fastinterp's kernel refused arguments that had been checked")

        if result.size and is_clean(result, self.dtype):
            self._fill_in_place(queries, fill, result)
        elif result.size:
            self._fill_by_copying(queries, fill, result)
        return queries.delivered(result, out, axis)

    def _each_piece(self, queries: Queries, work: Callable[..., None], most: int | None) -> None:
        """Call work(points, start) on all the queries, at most `most` at a time."""
        ready = queries.ready

        def span(first: int, last: int) -> None:
            step = most or (CHUNK if ready is None else last - first)
            read = queries.reader() if ready is None else lambda start, stop: ready[start:stop]
            for start in range(first, last, step):
                work(read(start, min(last, start + step)), start)

        run_in_spans(span, math.prod(queries.shape), self.cost)

    def _fill_in_place(self, queries: Queries, fill: Callable[..., None], result: Array) -> None:
        total = math.prod(queries.shape)
        if self.frame.columns == 1:
            queries.move_into(result)
        self._each_piece(queries, lambda points, start: fill(points, start, total, result), None)

    def _fill_by_copying(self, queries: Queries, fill: Callable[..., None], result: Array) -> None:
        """For a result that is strided or in single precision, which a kernel cannot write."""
        total, ndim, axis = math.prod(queries.shape), len(queries.shape), len(self.before)
        if axis:
            result = np.moveaxis(result, range(axis, axis + ndim), range(ndim))
        rows: Any = result if ndim == 1 else None
        if rows is None and result.flags.c_contiguous:
            rows = result.reshape(total, -1)

        def work(points: Floats, start: int) -> None:
            count, stop = len(points), start + len(points)
            piece = np.empty((math.prod(self.before), count, math.prod(self.after)), self.dtype)
            fill(points, 0, count, piece)
            values = piece.swapaxes(0, 1)
            if rows is None:
                result.flat[start * values[0].size : stop * values[0].size] = values
            else:
                rows[start:stop] = values.reshape(rows[start:stop].shape)

        self._each_piece(queries, work, max(16 * bool(axis), CHUNK // self.frame.columns, 1))
