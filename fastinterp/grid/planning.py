"""The plan of a table."""

import math
from typing import Any

import numpy as np

from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.calls.containers import lined_up
from .._core.calls.python import Points
from .._core.errors import InputError
from .._core.inputs.arrays import as_reals
from .._core.inputs.options import as_count
from .._kernels.grid.axis import is_pchip
from .._kernels.plans.apply import Stencils
from .._kernels.plans.solves import Solve
from .._kernels.plans.weights import weigh_grid
from .._kernels.protocol import Floats, Indices
from .._kernels.rules import NAN
from ..plans.making import no_solve
from ..plans.plan import ANY, FINITE, Form, Plan
from .compiled_call import as_rows, query_ndim, refuse_row
from .dates import counted_points
from .python_call import as_orders, require_axes


@shared
def _no_axes(axes: Any, recipes: Any, orders: Indices, solved: bool) -> Any:
    return (), (), (), (), 0


@shared
def _from_axis(axes: Any, recipes: Any, orders: Indices, solved: bool) -> Any:
    nodes, strides, totals, solves, first = _each_axis(axes[1:], recipes[1:], orders[1:], solved)
    n, stride, descending, solve = (
        len(axes[0].cells),
        axes[0].stride,
        recipes[0].descending,
        no_solve(),
    )
    if solved:
        solve = Solve(
            np.arange(n)[:: -1 if descending else 1].copy(), recipes[0].band, np.arange(n)
        )
    elif descending:
        first, stride = first + (n - 1) * stride, -stride
    total = 0.0 if orders[0] else 1.0
    return (n,) + nodes, (stride,) + strides, (total,) + totals, (solve,) + solves, first


@by_type(lambda axes, *_: _from_axis if len(axes) else _no_axes)
def _each_axis(axes: Any, recipes: Any, orders: Indices, solved: bool) -> Any:
    """Tuples of the counts, strides, totals and solves; and the place of the first node."""
    return (_from_axis if axes else _no_axes)(axes, recipes, orders, solved)


@shared
def _planned(self: Any, xs: Floats, shape: Any, orders: Indices) -> Plan:
    grid, order, fill = self._state, len(self._state.stencil), np.nan
    if is_pchip(grid.stencil):
        raise InputError("a 'pchip' table is not linear in its values, so it has no plan")
    for axis in grid.axes:
        if (axis.left == NAN or axis.right == NAN) and not np.isnan(grid.fill).all():
            fill = np.inf
            if (grid.fill != 0.0).any():
                raise InputError("this table is not linear in its values: make fill_value 0 or NaN")
    nodes, strides, totals, solves, first = _each_axis(
        grid.axes, self._recipe.axes, orders, order > 2
    )
    weights = np.empty(xs.size * (1 if order == 2 else order))
    stencils = Stencils(
        np.full(len(xs), first, np.int32), weights, order, int(order == 2), strides, totals
    )
    refuse_row(grid, xs, weigh_grid(grid.axes, xs, orders, grid.stencil, fill, stencils))
    return assemble(
        Plan, stencils, solves, Form((), nodes, shape, FINITE if order > 2 else ANY, None)
    )


@shared
def _of_values(self: Any, xi: Any, nu: None) -> Plan:
    xs, shape = as_rows(xi, len(self._state.axes))
    return _planned(self, xs, shape, np.zeros(xs.shape[1], np.int64))


@shared
def _of_derivatives(self: Any, xi: Any, nu: Any) -> Plan:
    (xs, shape), orders = as_rows(xi, len(self._state.axes)), np.empty(len(nu), np.int64)
    for k in range(len(nu)):
        orders[k] = as_count(nu[k], "nu", 0)
    return _planned(self, xs, shape, orders)


def choose_plan(self: Any, xi: Any, nu: Any) -> Any:
    query_ndim(len(kinds.field(kinds.field(self, "_state"), "axes")), xi, nu)
    return _of_values if kinds.is_none(nu) else _of_derivatives


def fixed_rows(xi: Any, count: int) -> tuple[Floats, tuple[int, ...]]:
    """The points of a plan, and the shape that they stand for."""
    points = Points(xi, count)
    if points.mask is not None and points.mask.any():
        raise ValueError("xi is masked: drop those points, or make them NaN")
    xs = points.reader()(0, math.prod(points.shape)) if points.ready is None else points.ready
    return as_reals(xs, "xi"), points.shape


def table_plan(self: Any, xi: Any, nu: Any) -> Plan:
    require_axes(count := len(self._state.axes))
    xs, shape = fixed_rows(counted_points(lined_up(xi), self._recipe.times), count)
    orders: Any = as_orders(
        (0,) * count if nu is None or (type(nu) is int and nu == 0) else nu, count
    )
    return _planned(self, xs, shape, orders)
