"""The banded system that takes values at points to the coefficients of B-splines.

Interpolating B-splines, spline tables, and the plans of these and of `CubicSpline` all solve it.
"""

from typing import Any, NamedTuple

import numpy as np

from .._algorithms.errors import InputError, SingularError
from .._compiler.jit import shared
from .._core.calls.outputs import copy_into
from .._core.inputs.arrays import Array, flat, frozen
from .._core.inputs.end_values import end_columns
from .._core.inputs.layout import REAL, Layout
from .._core.inputs.samples import aligned, as_ordered, require_periodic
from .._core.objects.stored import Record, State
from .._kernels.bspline.collocation import (
    band_widths,
    fill_basis_rows,
    first_unsupported,
    scatter_rows,
)
from .._kernels.bspline.deboor import Spline
from .._kernels.bspline.knots import clamped_knots, periodic_knots
from .._kernels.checks import first_nonfinite
from .._kernels.linalg.banded import Band, folded_order, solve_band
from .._kernels.plans.solves import Solve
from .._kernels.protocol import Floats, Indices
from ..linalg.factoring import empty_band, factor_checked
from .making import NONZERO_ENDS, spline_plan
from .plan import ANY, CLOSED, FINITE, Plan


class Collocation(NamedTuple):
    """Its rows are x[0], the left conditions, the inner x, the right conditions and x[-1]."""

    x: Floats
    descending: bool
    periodic: bool
    left: int  # how many of `orders` belong to the left end
    orders: Indices
    ends: Array
    scales: Floats  # that brought each condition's row to size 1
    band: Band

    @shared
    def fit(self, state: Spline, y: Floats, layout: Layout) -> tuple[Floats, Any]:
        return coefficients_through(self, state, y, layout), self

    @shared
    def coefficients(self, state: Spline, y: Floats, layout: Layout) -> Floats:
        n, columns = self.x.size, layout.columns
        y = aligned(y, layout, "y", n, self.descending, self.band.swaps.size > 0)
        if self.periodic:
            require_periodic(y)
        if self.band.swaps.size == 0:
            return y
        if self.periodic:
            place, c = np.empty(n - 1, np.int64), np.empty((n - 1, columns))
            folded_order(place)
            c[place] = y[:-1]
            solve_band(self.band, c)
            return c[place[(np.arange(n + state.order - 2) - (state.order - 1) // 2) % (n - 1)]]
        ends = end_columns(self.ends, layout) * self.scales.reshape(-1, 1)
        c = np.concatenate((y[:1], ends[: self.left], y[1:-1], ends[self.left :], y[-1:]))
        solve_band(self.band, c)
        return c

    @shared
    def plan(self, s: Any, state: Spline, xq: Any, nu: int) -> Plan:
        """That of `s`, which is the spline that this system gives on the knots of `state`."""
        n, k, conditions = self.x.size, state.order - 1, self.orders.size
        if np.count_nonzero(self.ends):
            raise InputError(NONZERO_ENDS)
        rows, left = np.arange(n)[:: -1 if self.descending else 1], self.left
        ends, targets = np.full(conditions, -1), np.arange(n + conditions)
        sources = np.concatenate((rows[:1], ends[:left], rows[1:-1], ends[left:], rows[-1:]))
        if self.periodic and self.band.swaps.size:
            place, sources = np.empty(n - 1, np.int64), np.empty(n - 1, np.int64)
            folded_order(place)
            sources[place] = rows[:-1]
            targets = place[(np.arange(n + k - 1) - k // 2) % (n - 1)]
        demand = CLOSED if self.periodic else FINITE if self.band.swaps.size else ANY
        return spline_plan(s, state, Solve(sources, self.band, targets), n, demand, xq, nu)

    def export(self) -> State:
        arrays = {"x": frozen(self.x), "orders": frozen(self.orders), "ends": frozen(self.ends)}
        return arrays | {
            "descending": self.descending,
            "periodic": self.periodic,
            "left": self.left,
        }

    @staticmethod
    def restore(record: Record, t: Floats, k: int) -> "Collocation":
        x, descending = as_ordered(record.array("x", "f", None), "the stored x", 2, 0)
        orders, periodic = record.array("orders", "i", None), record.flag("periodic")
        ends = record.array("ends", "c", orders.size, None, finite=True)
        count = x.size + max(k - 1, 0) if periodic else x.size + orders.size
        fits = t.size - k - 1 == count and not (periodic and orders.size)
        record.require(fits and not descending and (orders > 0).all(), "'x' does not fit the knots")
        left = record.integer("left", 0, orders.size)
        return collocate(x, t, k, record.flag("descending"), periodic, left, orders, ends)


coefficients_through, plan_through = Collocation.coefficients, Collocation.plan


@shared
def require_covered(x: Floats, t: Floats, k: int) -> None:
    low, high = t[k], t[t.size - k - 1]
    if x[0] < low or x[-1] > high:
        message = "x spans [{}, {}], which leaves the knots' base interval [{}, {}]"
        raise InputError(message, x[0], x[-1], low, high)


@shared
def collocate(
    x: Floats,
    t: Floats,
    k: int,
    descending: bool,
    periodic: bool,
    left: int,
    orders: Indices,
    ends: Array,
) -> Collocation:
    """Set up and factor the system, in O(n k^2)."""
    require_covered(x, t, k)
    right, cycle, scales = orders.size - left, x.size - 1 if periodic else 0, np.ones(orders.size)
    if k < 2 and orders.size == 0 and t.size == x.size + k + 1 and (t[k : k + x.size] == x).all():
        band = empty_band(0, 0, 0, REAL)  # the values are the coefficients
        return Collocation(x.copy(), descending, periodic, left, orders, ends, scales, band)
    sites = np.concatenate((np.full(left, x[0]), x[: cycle or x.size], np.full(right, x[-1])))
    nu, n = np.zeros(sites.size, np.int64), sites.size
    for j in range(orders.size):
        if orders[j] > k:
            raise InputError("an order in bc_type may be at most k = {}, not {}", k, orders[j])
        nu[1 + j if j < left else n - 1 - orders.size + j] = orders[j]
    starts, values = np.empty(n, np.int64), np.empty((n, k + 1))
    fill_basis_rows(t, sites, nu, starts, values)
    for j in range(orders.size):
        row = values[1 + j if j < left else n - 1 - orders.size + j]
        scales[j] = 1.0 / np.abs(row).max()
        copy_into(row, row * scales[j])
    require_in_range(flat(values), scales)
    bad = -1 if periodic else first_unsupported(starts, values, nu)
    if bad >= 0:
        raise SingularError(
            "the knots break the Schoenberg-Whitney condition: x = {0} must lie between "
            "t[{1}] = {2} and t[{3}] = {4}",
            sites[bad],
            bad,
            t[bad],
            bad + k + 1,
            t[bad + k + 1],
        )
    lower, upper = band_widths(starts, values, cycle)
    band = empty_band(n, lower, upper, REAL)
    scatter_rows(starts, values, cycle, band)
    # Values alone give a totally positive matrix, which needs no pivoting (de Boor and Pinkus).
    if factor_checked(band, periodic or orders.size > 0) >= 0:
        raise SingularError("no single spline meets these conditions: change bc_type, t or k")
    return Collocation(x.copy(), descending, periodic, left, orders, ends, scales, band)


@shared
def require_in_range(values: Floats, scales: Floats) -> None:
    if first_nonfinite(values) >= 0 or first_nonfinite(scales) >= 0:
        raise InputError("the B-splines' values leave the range of float64: rescale x")


@shared
def default_knots(x: Floats, k: int, periodic: bool, conditions: int) -> Floats:
    if k == 0:
        return np.concatenate((x, x[-1:]))
    if periodic and k > 1:
        t = np.empty(x.size + 2 * k)
        periodic_knots(x, k, t)
        return t
    skip = 0 if conditions or k == 1 else (k + 1) // 2
    if skip and x.size <= k:
        raise InputError("x must have at least {} points for k = {}, but has {}", k + 1, k, x.size)
    t = np.empty(x.size + (k + 1 if skip else 2 * k))
    clamped_knots(x, k, skip, t)
    return t
