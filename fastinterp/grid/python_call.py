"""Evaluating a table from Python: any query, in pieces that need O(1) memory."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._compiler.jit import entry_point
from .._core.calls.containers import columns_of, is_container
from .._core.calls.python import CHUNK, check_out, is_readable, reader
from .._core.calls.threads import run_in_spans
from .._core.inputs.arrays import Array, as_numbers, as_vector, is_clean
from .._core.inputs.layout import Layout
from .._core.inputs.options import as_count
from .._kernels.grid.gradient import grid_gradients
from .._kernels.grid.passes import fill_axis_weights, resample_along
from .._kernels.grid.places import Grid
from .._kernels.grid.values import grid_values
from .._kernels.protocol import Floats, Indices
from .._kernels.rules import EXTEND, RAISE
from .compiled_call import WRONG_WIDTH, refuse_beyond, refuse_row
from .planes import from_planes

_ENTRIES: dict[Any, Callable[..., int]] = {}


def _entry(kernel: Any, grid: Grid, third: Any) -> Callable[..., int]:
    key = kernel, len(grid.axes), len(grid.stencil), grid.coef.dtype, third is None
    if key not in _ENTRIES:
        _ENTRIES[key] = entry_point(kernel, grid, np.empty((1, 1)), third, np.empty((1, 1)))
    return _ENTRIES[key]


def as_orders(nu: Any, count: int) -> Indices | None:
    if nu is None:
        return None
    if np.shape(nu) != (count,):
        raise ValueError(f"nu must hold an order for each of the {count} axes, not {nu!r}")
    return np.array([as_count(order, f"nu[{k}]", 0) for k, order in enumerate(nu)], np.int64)


def contained_coordinates(xi: Any, count: int, out: Any = None) -> tuple[Any, ...]:
    """One query for each axis if they come in pandas, xarray or Dask containers, and else none."""
    if isinstance(xi, tuple) and len(xi) != 1:
        return xi if len(xi) == count and any(is_container(part, out) for part in xi) else ()
    xi = xi[0] if isinstance(xi, tuple) else xi
    if not is_container(xi, out):
        return ()
    if xi.ndim < 2:
        return (xi,) if count == 1 else ()
    if xi.shape[-1] != count:
        raise ValueError(WRONG_WIDTH.format(count, xi.shape))
    return columns_of(xi)


class Queries:
    """Points given as an array of shape (..., d), or as a tuple of coordinates to broadcast."""

    def __init__(self, xi: Any, count: int) -> None:
        self.mask: Any = None
        self.rows: Floats | None = None
        if isinstance(xi, tuple) and len(xi) != 1:
            if len(xi) != count:
                raise ValueError(f"xi must have {count} coordinates a point, but has {len(xi)}")
            parts = [self._unmasked(part) for part in xi]
            self.parts = [part[0] for part in parts]
            self.shape = np.broadcast(*self.parts).shape
            if masks := [part[1] for part in parts if part[1] is not None]:
                self.mask = np.any([np.broadcast_to(mask, self.shape) for mask in masks], axis=0)
            if not self.shape:
                self.rows = np.array([self.parts], np.float64)
            return
        array, mask = self._unmasked(xi[0] if isinstance(xi, tuple) else xi)
        shape = array.shape
        if array.ndim == 1 and array.size % count == 0:
            shape = (array.size // count, count)
        elif array.ndim == 0 and count == 1:
            shape = (1,)
        if shape[-1:] != (count,):
            raise ValueError(WRONG_WIDTH.format(count, array.shape))
        array, self.shape = array.reshape(shape), shape[:-1]
        self.mask = None if mask is None else mask.reshape(shape).any(axis=-1)
        self.parts = [array[..., k] for k in range(count)]
        self.rows = array.reshape(-1, count) if is_readable(array) else None

    @staticmethod
    def _unmasked(given: Any) -> tuple[Array, Any]:
        mask = None
        if isinstance(given, np.ndarray) and hasattr(given, "mask"):
            mask = np.ma.getmaskarray(given)
            given = np.where(mask, np.nan, as_numbers(np.ma.getdata(given), "xi"))
        array = as_numbers(given, "xi")
        if array.dtype.kind == "c":
            raise TypeError("xi must be real, not complex")
        return array, mask

    def detach_from(self, out: Array) -> None:
        if any(np.may_share_memory(part, out) for part in self.parts):
            self.parts, self.rows = [part.copy() for part in self.parts], None

    def run(self, grid: Grid, work: Callable[[Floats, int, int], int], direct: bool) -> None:
        """Call work(rows, start, stop) on all the points. It returns a refused row, or -1."""
        rows, columns = self.rows, max(1, grid.fill.size)
        readers = (
            []
            if rows is not None
            else [reader(np.broadcast_to(part, self.shape)) for part in self.parts]
        )

        def span(first: int, last: int) -> None:
            step = last - first if direct and rows is not None else max(1, CHUNK // columns)
            for start in range(first, last, step):
                stop = min(last, start + step)
                xs = (
                    rows[start:stop]
                    if rows is not None
                    else np.column_stack([read(start, stop) for read in readers])
                )
                refuse_row(grid, xs, work(xs, start, stop))

        cost = len(grid.axes) + 0.3 * columns * len(grid.stencil) ** len(grid.axes)
        if size := math.prod(self.shape):
            run_in_spans(span, size, cost)

    def finished(self, result: Array) -> Any:
        if self.mask is not None:
            spread = np.reshape(self.mask, self.shape + (1,) * (result.ndim - len(self.shape)))
            result = np.ma.MaskedArray(result, np.broadcast_to(spread, result.shape).copy())
        return result if result.ndim else result[()]


def result_dtype(grid: Grid, layout: Layout) -> np.dtype[Any]:
    """As in SciPy, only "nearest" does not promote."""
    return layout.narrow if len(grid.stencil) == 1 else layout.dtype


def evaluate(grid: Grid, layout: Layout, xi: Any, nu: Any, out: Any) -> Any:
    queries, orders = Queries(xi, len(grid.axes)), as_orders(nu, len(grid.axes))
    shape, dtype = queries.shape + layout.after, result_dtype(grid, layout)
    if out is None:
        result = np.empty(shape, dtype)
    else:
        given = getattr(out, "dtype", dtype)
        check_out(out, shape, given if given in (layout.dtype, layout.narrow) else dtype)
        queries.detach_from(result := np.asarray(out))
    entry, direct = _entry(grid_values, grid, orders), is_clean(result, layout.dtype)
    target: Any = result.reshape(-1) if result.flags.c_contiguous else None
    each = math.prod(layout.after)

    def work(xs: Floats, start: int, stop: int) -> int:
        part = (
            target[start * each : stop * each] if direct else np.empty(len(xs) * each, layout.dtype)
        )
        refused = entry(grid, xs, orders, part.view(np.float64).reshape(len(xs), layout.columns))
        if not direct and refused < 0:
            (result.flat if target is None else target)[start * each : stop * each] = part
        return refused

    queries.run(grid, work, direct)
    if out is None or (queries.mask is not None and not np.ma.isMaskedArray(out)):
        return queries.finished(result)
    if np.ma.isMaskedArray(out):
        out.mask = np.ma.getmaskarray(queries.finished(result))
    return out


def value_and_gradient(grid: Grid, layout: Layout, xi: Any) -> tuple[Any, Any]:
    count = len(grid.axes)
    queries = Queries(xi, count)
    size, shape = math.prod(queries.shape), queries.shape + layout.after
    values, slopes = np.empty((size, layout.columns)), np.empty((size, layout.columns * count))
    entry = _entry(grid_gradients, grid, values)
    queries.run(grid, lambda xs, a, b: entry(grid, xs, values[a:b], slopes[a:b]), True)
    return (
        queries.finished(values.reshape(-1).view(layout.dtype).reshape(shape)),
        queries.finished(slopes.reshape(-1).view(layout.dtype).reshape(*shape, count)),
    )


def on_grid(grid: Grid, layout: Layout, given: tuple[Any, ...], nu: Any) -> Array:
    count = len(grid.axes)
    if len(given) != count:
        raise ValueError(f"on_grid needs {count} arrays, one for each axis, not {len(given)}")
    orders: Any = as_orders((0,) * count if nu is None else nu, count)
    passes = []
    for k, (axis, order) in enumerate(zip(grid.axes, orders, strict=True)):
        x = as_vector([given[k]] if np.isscalar(given[k]) else given[k], f"axes[{k}]")
        (firsts, rules), weights = (
            np.empty((2, x.size), np.int64),
            np.empty((x.size, len(grid.stencil))),
        )
        fill_axis_weights(axis, x, order, grid.stencil, firsts, rules, weights)
        if (rules == RAISE).any():
            refuse_beyond(axis, k, x[(rules == RAISE).argmax()])
        passes.append(
            (firsts, weights, rules < EXTEND, np.isnan(weights[:, 0]) & (rules >= EXTEND))
        )
    shape = [layout.columns, *(len(axis.cells) for axis in grid.axes)]
    table = grid.coef[:-1]
    # Shrinking axes go first. Of those that grow, the last, whose pass does not vectorise.
    for k in sorted(range(count), key=lambda k: (min(1, passes[k][0].size / shape[k + 1]), -k)):
        outer, inner = math.prod(shape[: k + 1]), math.prod(shape[k + 2 :])
        new = np.empty((outer, passes[k][0].size, inner))
        resample_along(table.reshape(outer, shape[k + 1], inner), *passes[k][:2], new)
        table, shape[k + 1] = new, new.shape[1]
    table = table.reshape(shape)
    for which, value in (2, grid.fill.reshape(-1, *[1] * count)), (3, np.nan):
        for k in range(count):
            table[(slice(None),) * (k + 1) + (passes[k][which],)] = value
    result = from_planes(table.reshape(-1), tuple(shape[1:]), layout)
    return result.astype(result_dtype(grid, layout), copy=False)
