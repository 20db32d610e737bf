"""Linear two-point boundary value problems: a2 u'' + a1 u' + a0 u = g."""

import warnings
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, warn_conditioning
from .._compiler import kinds
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, inline, shared
from .._core.calls.outputs import copy_into, delivered, workspace
from .._core.hints import Coefficient
from .._core.inputs.arrays import Array, frozen
from .._core.inputs.extrapolation import EXTENDING, WRAPPING
from .._core.inputs.layout import COMPLEX, REAL, Layout, as_columns, from_columns
from .._core.inputs.samples import as_ordered
from .._core.objects.stored import Record, State, Stored
from .._kernels.differences.boundary_value import (
    fold_ends,
)
from .._kernels.differences.local_pieces import is_gentle, local_table, repair_table
from .._kernels.linalg.tridiagonal import factor_dominant, solve_once
from .._kernels.piecewise.horner import PowerPieces
from .._kernels.protocol import Floats
from ..linalg.banded import Factors, factors_state, stored_factors
from ..linalg.factoring import empty_band
from ..linalg.operands import real_view, typed, wide_dtype
from ..piecewise.ppoly import Sampled, empty_pieces, with_table
from .conditions import Condition, as_datum
from .general import finer_change, general_factors, solve_in_place
from .problem import (
    Problem,
    as_field,
    band_factors,
    check_resonance,
    discretise,
    for_real,
    is_nearly_free,
    is_periodic,
    largest_error,
    may_resonate,
    on_grid,
    wrapped,
)


@shared
def _factor_general(problem: Problem) -> "BvpOperator":
    scales, values = np.ones(2), problem.ends[:, 2].copy()
    factors = general_factors(problem, scales)
    return assemble(
        BvpOperator, problem.x.copy(), problem.descending, values, np.zeros(2), scales, factors
    )


@shared
def _factor_real(problem: Problem) -> "BvpOperator":
    if is_periodic(problem.ends):
        return _factor_general(problem)
    x, bands, folds, scales = problem.x, problem.bands, np.zeros(2), np.ones(2)
    factors = Factors(bands.copy(), empty_band(0, 1, 1, REAL))
    if not (
        len(bands) == 3
        and not is_nearly_free(problem)
        and fold_ends(factors.dominant, problem.edges, folds)
        and factor_dominant(factors.dominant, x.size)
    ):
        factors, folds = Factors(np.empty((3, 0)), band_factors(problem, scales)), np.zeros(2)
    if may_resonate(problem):
        check_resonance(problem, factors, folds, scales)
    values = problem.ends[:, 2].copy()
    return assemble(BvpOperator, x.copy(), problem.descending, values, folds, scales, factors)


_factor = for_real(_factor_real)(_factor_general)


@shared
def _right_side(g: Array, left: Any, right: Any, folds: Floats, b: Array) -> None:
    if g.size > 1:
        copy_into(real_view(b), real_view(g))
    else:
        b.fill(g[0])
    b[0], b[-1] = left - folds[0] * b[1], right - folds[1] * b[-2]


class BvpOperator(Stored):
    """A factored boundary value problem, as `bvp_operator` returns it."""

    _fields = ("_x", "_descending", "_values", "_folds", "_scales", "_factors")
    _x: Floats
    _descending: bool
    _values: Floats
    _folds: Floats  # how much of the next row was taken from each end's condition
    _scales: Floats  # of those conditions
    _factors: Factors

    @property
    @shared
    def x(self) -> Floats:
        """The grid, in the order given."""
        return frozen(self._x[:: -1 if self._descending else 1])

    @shared
    def solve(
        self,
        g: Coefficient,
        out: Array | None = None,
        left: complex | None = None,
        right: complex | None = None,
    ) -> Array:
        """The solution's values on the grid, in O(n). `out` may be g.

        `left` and `right` replace the values of the two conditions for this call.
        """
        source = as_field(g, "g", self._x, self._descending, self._periodic)
        if self._periodic and not (left is None and right is None):
            raise InputError("a periodic problem has no end values to replace")
        low, high = (
            _end_value(left, "left", self._values[0]),
            _end_value(right, "right", self._values[1]),
        )
        dtype = _common_dtype(source, self._values[0] + low + high)
        u = workspace(out, self._x.shape, dtype, dtype)
        self._solve_into(typed(source, dtype), low, high, u)
        if self._descending:
            copy_into(real_view(u), real_view(u[::-1].copy()))
        return delivered(u, out, dtype)

    @property
    @inline
    def _periodic(self) -> bool:
        return self._factors.band.swaps.size == self._x.size - 1

    @shared
    def _solve_into(self, g: Array, low: Any, high: Any, u: Array) -> None:
        low = g[0] if self._periodic else self._scales[0] * low
        _right_side(g, low, self._scales[1] * high, self._folds, u)
        solve_in_place(self._factors, u)

    def __repr__(self) -> str:
        return f"<BvpOperator: {self._x.size} points on [{self._x[0]:g}, {self._x[-1]:g}]>"

    def _export(self) -> State:
        arrays = {
            name: frozen(getattr(self, f"_{name}")) for name in ("x", "values", "folds", "scales")
        }
        period = {"period": self._x[-1] - self._x[0]} if self._periodic else {}
        return factors_state(self._factors) | arrays | period | {"descending": self._descending}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        x = as_ordered(record.array("x", "f", None), "x", 3, 0)[0]
        kind = record.kind_of("values")
        factors, values = stored_factors(record, kind), record.array("values", kind, 2, finite=True)
        size = factors.dominant.shape[1] + factors.band.swaps.size
        cycle = (
            "period" in record.state
            and record.number("period") == x[-1] - x[0]
            and not factors.dominant.size
        )
        record.require(
            size == x.size - cycle, "the factors do not fit 'x', or it has no entry 'period'"
        )
        pairs = (record.array(name, "f", 2, finite=True) for name in ("folds", "scales"))
        return assemble(cls, x, record.flag("descending"), values, *pairs, factors)


@by_type(lambda *types: kinds.Constant(np.result_type(*map(kinds.dtype_of, types))))
def _common_dtype(field: Array, number: Any) -> np.dtype[Any]:
    return COMPLEX if isinstance(number, complex) else field.dtype


@inline
def _default(given: None, name: str, default: Any) -> Any:
    return default


@by_type(lambda given, *_: _default if kinds.is_none(given) else None)
@inline
def _end_value(given: Any, name: str, default: Any) -> Any:
    return default if given is None else as_datum(given, name)


@shared
def _real_values(table: Floats, layout: Layout) -> Floats:
    return table[:, 0, 0]


@by_type(
    lambda _, layout: (
        None if kinds.dtype_of(kinds.field(layout, "dtype")) == COMPLEX else _real_values
    )
)
@shared
def _values(table: Floats, layout: Layout) -> Array:
    return from_columns(table[:, :, 0].copy(), (len(table),), layout)


class _Posed(NamedTuple):
    """What `error_estimate` needs. A stored solution has no g, and has the estimate itself."""

    g: Floats
    a: tuple[Floats, Floats, Floats]
    ends: Floats
    estimate: float


class BvpSolution(Sampled):
    """What `solve_linear_bvp` returns: a `PPoly` with the values `u` on the ascending grid `x`."""

    def __init__(self) -> None:
        raise TypeError("a BvpSolution comes from solve_linear_bvp")

    @lazy
    @shared
    def u(self) -> Array:
        """The solution at the grid points."""
        return frozen(_values(self._state.table, self._layout))

    @lazy
    def error_estimate(self) -> float:
        """About the largest error of `u`, from one solve at two orders more, when first asked.

        It is NaN on a grid of fewer than order + 4 points.
        """
        g, a, ends, estimate = self._recipe
        order = self._state.order - 1
        if not g.size:
            return estimate
        if self._layout.dtype == REAL and not is_periodic(ends):
            return largest_error(self._state.x, self.u, g, a, ends, order)
        problem = on_grid(self._state.x, False, a, ends, order, order)
        with warnings.catch_warnings(action="ignore"):
            return float(finer_change(problem, self.u, g, ends[0, 2], ends[1, 2]))

    def _export_recipe(self) -> State:
        return {"descending": False, "error_estimate": self.error_estimate}

    @classmethod
    def _restore_recipe(cls, record: Record, state: PowerPieces) -> Any:
        layout = record.layout()
        record.require(
            layout == as_columns(np.zeros(1, layout.dtype), 0, "u")[1], "its values are not scalars"
        )
        record.flag("descending")
        estimate = record.number("error_estimate") if "error_estimate" in record.state else np.nan
        none = np.empty(0, layout.dtype)
        return _Posed(none, (none,) * 3, none.reshape(0, 3), estimate)


@shared
def _solved_real(source: Floats, problem: Problem) -> tuple[Floats, Floats]:
    grid, _, _, ends, bands, edges = problem
    u, folds = np.empty(grid.size), np.zeros(2)
    plain = len(bands) == 3 and not (
        is_periodic(ends) or is_nearly_free(problem) or may_resonate(problem)
    )
    solved = plain and fold_ends(bands, edges, folds)
    if solved:
        _right_side(source, ends[0, 2], ends[1, 2], folds, u)
        solved = solve_once(bands[0][1:], bands[1], bands[2][:-1], u, np.empty(u.size), u)
    if not solved:
        _factor(problem)._solve_into(source, ends[0, 2], ends[1, 2], u)
    return u, bands.reshape(grid.size, 1, len(bands))  # fresh memory would cost more than the solve


@for_real(_solved_real)
@shared
def _solved(source: Array, problem: Problem) -> tuple[Array, Floats]:
    """The values on the grid, and room for their table."""
    u = np.empty(problem.x.size, np.complex128)
    _factor(problem)._solve_into(source, problem.ends[0, 2], problem.ends[1, 2], u)
    return u, np.empty((u.size, 2, len(problem.bands)))


@shared
def _fill_table(grid: Floats, columns: Floats, periodic: bool, table: Floats) -> float:
    """Returns by how much a term that had to be left out is too large to ignore."""
    n, count, size = table.shape
    extra, excess = size * periodic, 0.0
    x = wrapped(grid - grid[0], extra, grid[-1] - grid[0]) if periodic else grid
    for column in range(count):
        u = np.ascontiguousarray(columns[:, column])
        own = np.empty((x.size, 1, size)) if periodic or count > 1 else table
        u = wrapped(u, extra, 0.0) if periodic else u
        local_table(x, u, own)
        if not is_gentle(x, size):
            excess = max(excess, repair_table(x, u, own) - 1e-8 * np.abs(u).max())
        if periodic or count > 1:
            table[:, column] = own[extra : extra + n, 0]
    return excess


@shared
def bvp_operator(
    x: ArrayLike,
    left: Condition,
    right: Condition,
    a2: Coefficient = -1.0,
    a1: Coefficient = 0.0,
    a0: Coefficient = 0.0,
    order: int = 2,
    boundary_order: int | None = None,
) -> BvpOperator:
    """Factor the problem of `solve_linear_bvp` once, to solve it for many g.

    Examples
    --------
    >>> from fastinterp import Dirichlet
    >>> bvp_operator([0, 1, 2], Dirichlet(0), Dirichlet(0)).solve(2)
    array([0., 1., 0.])
    """
    return _factor(discretise(x, left, right, a2, a1, a0, order, boundary_order))


@shared
def solve_linear_bvp(
    g: Coefficient,
    x: ArrayLike,
    left: Condition,
    right: Condition,
    a2: Coefficient = -1.0,
    a1: Coefficient = 0.0,
    a0: Coefficient = 0.0,
    order: int = 2,
    boundary_order: int | None = None,
) -> BvpSolution:
    """Solve a2 u'' + a1 u' + a0 u = g on the grid x by finite differences, in O(n).

    Parameters
    ----------
    g, a2, a1, a0 : float, array_like on x, or function
        Real or complex. Their values at the two ends are not used, so may be singular there;
        but a periodic problem uses those at the low end.
    x : array_like
        The grid, uniform or not.
    left, right : Dirichlet, Neumann, Robin or Periodic
        The conditions at the low and the high end of x. A periodic grid includes both ends.
    order : {2, 4, 6}
    boundary_order : int, optional
        A lower order for the one-sided derivative in the conditions.

    Returns
    -------
    BvpSolution
        It has `.x`, `.u` and `.error_estimate`, and is callable between the points at the
        scheme's order.

    Examples
    --------
    >>> from fastinterp import Dirichlet, Neumann
    >>> round(float(solve_linear_bvp(2, [0, 1, 2, 3], Neumann(0), Dirichlet(0))(0.5)), 12)
    8.75
    """
    problem = discretise(x, left, right, a2, a1, a0, order, boundary_order)
    grid, periodic = problem.x, is_periodic(problem.ends)
    given = as_field(g, "g", grid, problem.descending, periodic)
    dtype = wide_dtype((given, problem.ends))
    source, a, ends = typed(given, dtype).copy(), problem.a, problem.ends.astype(dtype)
    u, table = _solved(source, problem)
    columns, layout = as_columns(u, 0, "u")
    if _fill_table(grid, columns, periodic, table) > 0.0:
        warn_conditioning(
            "on this scale of x the higher powers leave the range of float64, so the solution is "
            "less accurate between the points than at them: rescale x"
        )
    posed = _Posed(
        source, (a[0].astype(dtype), a[1].astype(dtype), a[2].astype(dtype)), ends, np.nan
    )
    state = with_table(empty_pieces(grid, False), table)
    return assemble(BvpSolution, state, layout, WRAPPING if periodic else EXTENDING, posed)
