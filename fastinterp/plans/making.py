"""The plans of each representation, from its state."""

from typing import Any

import numpy as np

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.inputs.arrays import Array, as_numbers, as_reals, flat
from .._core.inputs.extrapolation import enforce
from .._core.inputs.layout import REAL
from .._core.inputs.options import as_count
from .._core.time_axes.clock import placed
from .._kernels.plans.apply import Stencils
from .._kernels.plans.solves import Solve
from .._kernels.plans.weights import weigh_nodes, weigh_pieces
from .._kernels.polynomial.series import MOST_NU
from .._kernels.protocol import Floats
from ..linalg.factoring import empty_band
from .plan import ANY, FINITE, Form, Plan

MOST_WEIGHTS = 2**29
NONZERO_ENDS = "with non-zero end values a spline is not linear in y, so it has no plan"


@shared
def no_solve() -> Solve:
    return Solve(np.empty(0, np.int64), empty_band(0, 0, 0, REAL), np.empty(0, np.int64))


@by_type(lambda queries: kinds.Constant(kinds.dtype_of(queries).char == "f" or None))
def _is_single(queries: Array) -> bool | None:
    return queries.dtype.char == "f" or None


@shared
def _read(s: Any, xq: Any, nu: Any) -> tuple[Floats, Any, int, Any]:
    """The queries as a checked vector, their shape, the order, and whether they were float32."""
    given = as_numbers(placed(xq, s._layout.clock, "xq"), "xq")
    xs = flat(as_reals(given, "xq"))
    enforce(s._rule, s._ends, xs, 0)
    return xs, given.shape, as_count(nu, "nu", 0), _is_single(given)


@shared
def _weighed(state: Any, rule: Any, xs: Floats, nu: int, stride: int) -> Stencils:
    paired = int(state.order == 2)
    weights, total = np.empty(xs.size * (1 if paired else state.order)), 0.0 if nu else 1.0
    stencils = Stencils(
        np.empty(xs.size, np.int32), weights, state.order, paired, (stride,), (total,)
    )
    weigh_pieces(state, xs, nu, rule.left, rule.right, stencils)
    return stencils


@shared
def local_plan(s: Any, xq: Any, nu: Any, descending: bool, extra: int) -> Plan:
    """For lines or steps, whose table has `extra` rows before that of the first value."""
    (xs, shape, order, single), n = _read(s, xq, nu), s._state.x.size - extra
    stencils = _weighed(s._state, s._rule, xs, order, -1 if descending else 1)
    if extra or descending:
        firsts = np.maximum(stencils.firsts - extra, 0)
        stencils.firsts[:] = n - 1 - firsts if descending else firsts
    return assemble(Plan, stencils, (no_solve(),), Form(s._layout.before, (n,), shape, ANY, single))


@shared
def spline_plan(s: Any, state: Any, solve: Solve, n: int, demand: int, xq: Any, nu: Any) -> Plan:
    """For `s` as the B-spline `state`, whose coefficients `solve` finds from n values."""
    xs, shape, order, _ = _read(s, xq, nu)
    form = Form(s._layout.before, (n,), shape, demand, None)
    return assemble(Plan, _weighed(state, s._rule, xs, order, 1), (solve,), form)


@shared
def _dense(rows: Floats, form: Form) -> Plan:
    stencils = Stencils(np.zeros(len(rows), np.int32), flat(rows), rows.shape[1], 0, (1,), (0.0,))
    return assemble(Plan, stencils, (no_solve(),), form)


@shared
def plan_from_basis(s: Any, basis: Any, demand: int, xq: Any, nu: Any) -> Plan:
    """`basis` has a column for each of the few values of `s`."""
    xs, shape, order, _ = _read(s, xq, nu)
    rows = basis(xs, order)
    rows[:, 0] = np.where(np.isfinite(rows.sum(axis=1)), rows[:, 0], np.nan)
    return _dense(rows, Form(s._layout.before, (rows.shape[1],), shape, demand, None))


@shared
def nodal_plan(s: Any, xq: Any, nu: Any) -> Plan:
    """For a barycentric form, in which every node has a weight for every query."""
    (xs, shape, order, single), state = _read(s, xq, nu), s._state
    if xs.size * state.x.size > MOST_WEIGHTS:
        message = (
            "this plan would hold {} weights, and the limit is {}: use with_values, or a spline"
        )
        raise InputError(message, xs.size * state.x.size, MOST_WEIGHTS)
    if order + state.nu > MOST_NU:
        raise InputError("nu may be at most {}", MOST_NU)
    rows = np.empty((xs.size, state.x.size))
    weigh_nodes(state, xs, order + state.nu, rows)
    return _dense(rows, Form(s._layout.before, (state.x.size,), shape, FINITE, single))
