"""Linear two-point boundary value problems: a2 u'' + a1 u' + a0 u = g."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._compiler.bridge import assemble, lazy
from .._compiler.jit import inline, shared
from .._core.calls.outputs import copy_into, delivered, workspace
from .._core.errors import warn_conditioning
from .._core.hints import Coefficient
from .._core.inputs.arrays import Array, frozen
from .._core.inputs.extrapolation import EXTENDING
from .._core.inputs.layout import REAL, SCALAR
from .._core.inputs.options import as_finite
from .._core.inputs.samples import as_ordered
from .._core.objects.stored import Record, State, Stored
from .._kernels.differences.boundary_value import (
    fold_ends,
)
from .._kernels.differences.local_pieces import is_gentle, local_table, repair_table
from .._kernels.linalg.tridiagonal import factor_dominant, solve_once
from .._kernels.piecewise.horner import PowerPieces
from .._kernels.protocol import Floats
from ..linalg.banded import Factors, factors_state, solve_factored, stored_factors
from ..linalg.factoring import empty_band
from ..piecewise.ppoly import Sampled, empty_pieces, with_table
from .conditions import Condition
from .problem import (
    Problem,
    as_field,
    band_factors,
    check_resonance,
    discretise,
    is_nearly_free,
    largest_error,
    may_resonate,
)


@shared
def _factor(problem: Problem) -> "BvpOperator":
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


@shared
def _right_side(g: Floats, left: float, right: float, folds: Floats, b: Floats) -> None:
    if g.size > 1:
        copy_into(b, g)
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
        left: float | None = None,
        right: float | None = None,
    ) -> Array:
        """The solution's values on the grid, in O(n). `out` may be g.

        `left` and `right` replace the values of the two conditions for this call.
        """
        u = workspace(out, self._x.shape, REAL, REAL)
        self._solve_into(as_field(g, "g", self._x, self._descending), left, right, u)
        if self._descending:
            copy_into(u, u[::-1].copy())
        return delivered(u, out, REAL)

    @shared
    def _solve_into(self, g: Floats, left: Any, right: Any, u: Floats) -> None:
        low = self._scales[0] * _end_value(left, "left", self._values[0])
        high = self._scales[1] * _end_value(right, "right", self._values[1])
        _right_side(g, low, high, self._folds, u)
        solve_factored(self._factors, u)

    def __repr__(self) -> str:
        return f"<BvpOperator: {self._x.size} points on [{self._x[0]:g}, {self._x[-1]:g}]>"

    def _export(self) -> State:
        arrays = {
            name: frozen(getattr(self, f"_{name}")) for name in ("x", "values", "folds", "scales")
        }
        return factors_state(self._factors) | arrays | {"descending": self._descending}

    @classmethod
    def _restore(cls, record: Record) -> Self:
        x, factors = (
            as_ordered(record.array("x", "f", None), "x", 3, 0)[0],
            stored_factors(record, "f"),
        )
        size = factors.dominant.shape[1] + factors.band.swaps.size
        record.require(size == x.size, "the factors do not fit 'x'")
        pairs = (record.array(name, "f", 2, finite=True) for name in ("values", "folds", "scales"))
        return assemble(cls, x, record.flag("descending"), *pairs, factors)


@inline
def _end_value(given: Any, name: str, default: float) -> float:
    if given is None:
        return default
    return as_finite(given, name)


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

    @property
    @shared
    def u(self) -> Floats:
        """The solution at the grid points."""
        return frozen(self._state.table[:, 0, 0])

    @lazy
    def error_estimate(self) -> float:
        """About the largest error of `u`, from one solve at two orders more, when first asked.

        It is NaN on a grid of fewer than order + 4 points.
        """
        g, a, ends, estimate = self._recipe
        order = self._state.order - 1
        return largest_error(self._state.x, self.u, g, a, ends, order) if g.size else estimate

    def _export_recipe(self) -> State:
        return {"descending": False, "error_estimate": self.error_estimate}

    @classmethod
    def _restore_recipe(cls, record: Record, state: PowerPieces) -> Any:
        record.require(record.layout() == SCALAR, "its values are not real scalars")
        record.flag("descending")
        estimate = record.number("error_estimate") if "error_estimate" in record.state else np.nan
        return _Posed(np.empty(0), (np.empty(0),) * 3, np.empty((0, 3)), estimate)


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
        Real. Their values at the two ends are not used, so may be singular there.
    x : array_like
        The grid, uniform or not.
    left, right : Dirichlet, Neumann or Robin
        The conditions at the low and the high end of x.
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
    grid, descending, a, ends, bands, edges = problem
    source, u, folds = as_field(g, "g", grid, descending), np.empty(grid.size), np.zeros(2)
    plain = len(bands) == 3 and not (is_nearly_free(problem) or may_resonate(problem))
    solved = plain and fold_ends(bands, edges, folds)
    if solved:
        _right_side(source, ends[0, 2], ends[1, 2], folds, u)
        solved = solve_once(bands[0][1:], bands[1], bands[2][:-1], u, np.empty(u.size), u)
    if not solved:
        _factor(problem)._solve_into(source, None, None, u)
    table = bands.reshape(grid.size, 1, len(bands))  # fresh memory would cost more than the solve
    local_table(grid, u, table)
    if not is_gentle(grid) and repair_table(grid, u, table) > 1e-8 * np.abs(u).max():
        warn_conditioning(
            "on this scale of x the higher powers leave the range of float64, so the solution is "
            "less accurate between the points than at them: rescale x"
        )
    posed = _Posed(source.copy(), (a[0].copy(), a[1].copy(), a[2].copy()), ends, np.nan)
    state = with_table(empty_pieces(grid, False), table)
    return assemble(BvpSolution, state, SCALAR, EXTENDING, posed)
