"""Evaluating a table from Python: its values, its gradient, and a whole grid of values."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._compiler.entry import NUMBERS, RESULT
from .._compiler.jit import entry_point
from .._core.calls.containers import columns_of, is_container
from .._core.calls.python import Points, evaluate
from .._core.inputs.arrays import Array, as_vector
from .._core.inputs.layout import Layout
from .._core.inputs.options import as_count
from .._kernels.grid.axis import is_pchip
from .._kernels.grid.gradient import grid_gradients
from .._kernels.grid.passes import fill_axis_weights, resample_along
from .._kernels.grid.places import Grid
from .._kernels.grid.values import flat_values
from .._kernels.protocol import Floats, Indices
from .._kernels.rules import EXTEND, RAISE
from .compiled_call import NO_SLOPES, refuse_beyond, refuse_row
from .planes import from_planes

_ENTRIES: dict[Any, Callable[..., int]] = {}


def require_axes(count: int) -> None:
    if not count:
        raise ValueError("this table is an empty placeholder, with no axes to interpolate on")


def _entry(kernel: Any, grid: Grid, *example: Any) -> Callable[..., int]:
    form = len(grid.axes), len(grid.stencil), is_pchip(grid.stencil), grid.coef.dtype
    key = kernel, form, example[1] is None
    if key not in _ENTRIES:
        require_axes(len(grid.axes))
        if example[1] is not None and is_pchip(grid.stencil):
            raise ValueError(NO_SLOPES)
        _ENTRIES[key] = entry_point(kernel, grid, *example)
    return _ENTRIES[key]


def values_entry(grid: Grid, orders: Indices | None) -> Callable[..., int]:
    return _entry(flat_values, grid, NUMBERS, orders, 0, RESULT)


def as_orders(nu: Any, count: int) -> Indices | None:
    if nu is None:
        return None
    if np.shape(nu) != (count,):
        raise ValueError(f"nu must hold an order for each of the {count} axes, not {nu!r}")
    return np.array([as_count(order, f"nu[{k}]", 0) for k, order in enumerate(nu)], np.int64)


def contained_coordinates(xi: Any, count: int, out: Any = None) -> tuple[Any, ...]:
    """One query for each axis if they come in pandas, xarray or Dask containers, and else none."""
    require_axes(count)
    if isinstance(xi, tuple) and len(xi) != 1:
        return xi if len(xi) == count and any(is_container(part, out) for part in xi) else ()
    xi = xi[0] if isinstance(xi, tuple) else xi
    if not is_container(xi, out):
        return ()
    if xi.ndim < 2:
        return (xi,) if count == 1 else ()
    if np.isnan(xi.shape[-1]):
        xi = xi.copy().compute_chunk_sizes()
    if xi.shape[-1] != count:
        raise ValueError(Points.WRONG_WIDTH.format(count, xi.shape))
    return columns_of(xi)


def cost(grid: Grid) -> float:
    return len(grid.axes) + 0.3 * max(1, grid.fill.size) * len(grid.stencil) ** len(grid.axes)


def result_dtype(grid: Grid, layout: Layout) -> np.dtype[Any]:
    """As in SciPy, only "nearest" does not promote."""
    return layout.narrow if len(grid.stencil) == 1 else layout.dtype


def table_values(grid: Grid, layout: Layout, xi: Any, nu: Any, out: Any) -> Any:
    points, orders = Points(xi, len(grid.axes)), as_orders(nu, len(grid.axes))
    return values_at_points(grid, layout, points, orders, out)


def values_at_points(grid: Grid, layout: Layout, points: Points, orders: Any, out: Any) -> Any:
    entry, dtype = values_entry(grid, orders), result_dtype(grid, layout)
    if isinstance(out, np.ndarray) and out.dtype in (layout.dtype, layout.narrow):
        dtype = out.dtype

    def fill(xs: Floats, start: int, total: int, result: Array) -> None:
        refuse_row(grid, xs, entry(grid, xs, orders, start, result))

    return evaluate(points, layout, dtype, fill, cost(grid), out)


def value_and_gradient(grid: Grid, layout: Layout, xi: Any) -> tuple[Any, Any]:
    count = len(grid.axes)
    queries = Points(xi, count)
    size, shape = math.prod(queries.shape), queries.shape + layout.after
    values, slopes = np.empty((size, layout.columns)), np.empty((size, layout.columns * count))
    entry = _entry(grid_gradients, grid, values, values, values)

    def work(xs: Floats, start: int, stop: int) -> None:
        refuse_row(grid, xs, entry(grid, xs, values[start:stop], slopes[start:stop]))

    queries.run(work, cost(grid), None)
    return (
        queries.finished(values.reshape(-1).view(layout.dtype).reshape(shape)),
        queries.finished(slopes.reshape(-1).view(layout.dtype).reshape(*shape, count)),
    )


def on_grid(grid: Grid, layout: Layout, given: tuple[Any, ...], nu: Any) -> Array:
    count = len(grid.axes)
    require_axes(count)
    if len(given) != count:
        raise ValueError(f"on_grid needs {count} arrays, one for each axis, not {len(given)}")
    orders: Any = as_orders((0,) * count if nu is None else nu, count)
    xs = [as_vector([x] if np.ndim(x) == 0 else x, f"axes[{k}]") for k, x in enumerate(given)]
    if is_pchip(grid.stencil):
        return table_values(grid, layout, np.stack(np.meshgrid(*xs, indexing="ij"), -1), nu, None)
    passes = []
    for k, (axis, order, x) in enumerate(zip(grid.axes, orders, xs, strict=True)):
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
