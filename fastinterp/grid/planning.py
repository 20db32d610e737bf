"""The plan of a table."""

from typing import Any

import numpy as np

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.calls.compiled_points import as_rows, query_ndim
from .._core.calls.queries import fixed_rows
from .._core.inputs.options import as_count, as_orders
from .._kernels.grid.axis import is_pchip
from .._kernels.plans.apply import Stencils
from .._kernels.plans.solves import Solve
from .._kernels.plans.weights import weigh_grid
from .._kernels.protocol import Floats, Indices
from .._kernels.rules import NAN
from ..plans.making import no_solve
from ..plans.plan import ANY, FINITE, Form, Plan
from .axes import require_axes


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
    refused = weigh_grid(grid.axes, xs, orders, grid.stencil, fill, stencils)
    if refused >= 0:
        self._refuse_outside(xs[refused])
    return assemble(
        Plan, stencils, solves, Form((), nodes, shape, FINITE if order > 2 else ANY, None)
    )


@shared
def _of_values(self: Any, xi: Any, nu: None) -> Plan:
    xs, shape = as_rows(self, xi)
    return _planned(self, xs, shape, np.zeros(xs.shape[1], np.int64))


@shared
def _of_derivatives(self: Any, xi: Any, nu: Any) -> Plan:
    (xs, shape), orders = as_rows(self, xi), np.empty(len(nu), np.int64)
    for k in range(len(nu)):
        orders[k] = as_count(nu[k], "nu", 0)
    return _planned(self, xs, shape, orders)


def choose_plan(self: Any, xi: Any, nu: Any) -> Any:
    query_ndim(self, xi, nu)
    return _of_values if kinds.is_none(nu) else _of_derivatives


def table_plan(self: Any, xi: Any, nu: Any) -> Plan:
    require_axes(count := len(self._state.axes))
    xs, shape = fixed_rows(self._read_points(xi))
    orders = as_orders((0,) * count if nu is None or (type(nu) is int and nu == 0) else nu, count)
    return _planned(self, xs, shape, orders)
