"""The values of a table on a whole grid of points, found one axis at a time."""

import math
from typing import Any

import numpy as np

from .._core.inputs.arrays import Array, as_vector
from .._core.inputs.options import as_orders
from .._kernels.grid.axis import is_pchip
from .._kernels.grid.passes import fill_axis_weights, resample_along
from .._kernels.rules import EXTEND, RAISE
from .axes import refuse_beyond, require_axes
from .planes import from_planes


def on_grid(self: Any, given: tuple[Any, ...], nu: Any) -> Array:
    grid, layout, count = self._state, self._layout, self._axes
    require_axes(count)
    if len(given) != count:
        raise ValueError(f"on_grid needs {count} arrays, one for each axis, not {len(given)}")
    orders = as_orders((0,) * count if nu is None else nu, count)
    xs = [as_vector([x] if np.ndim(x) == 0 else x, f"axes[{k}]") for k, x in enumerate(given)]
    if is_pchip(grid.stencil):
        return self._evaluate(np.stack(np.meshgrid(*xs, indexing="ij"), -1), nu, None)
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
    return result.astype(layout.narrow if len(grid.stencil) == 1 else layout.dtype, copy=False)
