"""Linear two-point boundary value problems: a2 u'' + a1 u' + a0 u = g."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, inline, shared
from .._core.calls.outputs import copy_into, delivered, workspace
from .._core.errors import InputError, SingularError, warn_conditioning
from .._core.hints import Coefficient
from .._core.inputs.arrays import Array, as_reals, flat, frozen
from .._core.inputs.extrapolation import EXTENDING
from .._core.inputs.functions import Sampler
from .._core.inputs.layout import REAL, SCALAR
from .._core.inputs.options import as_count, as_finite, as_integer
from .._core.inputs.samples import as_ordered
from .._core.objects.stored import Record, State, Stored
from .._kernels.checks import first_nonfinite
from .._kernels.differences.boundary_value import (
    centred_rows,
    edge_rows,
    fold_ends,
    local_table,
    scatter_operator,
    worst_peclet,
)
from .._kernels.differences.stencils import uniform_step
from .._kernels.linalg.tridiagonal import factor_dominant, solve_once
from .._kernels.protocol import Floats
from ..linalg.banded import Factors, factors_state, solve_factored, stored_factors
from ..linalg.factoring import empty_band, factor_checked
from ..piecewise.ppoly import Sampled, empty_pieces, with_table
from .conditions import Condition, terms_of


class Problem(NamedTuple):
    x: Floats  # ascending
    descending: bool
    values: Floats  # of the two conditions
    bands: Floats
    edges: Floats


@shared
def _given_field(given: Any, name: str, x: Floats, descending: bool) -> Floats:
    array = as_reals(given, name)
    values = flat(array)
    if array.ndim > 1 or (array.ndim == 1 and values.size != x.size):
        message = "{} must be a number or have shape ({},), like x, not {}"
        raise InputError(message, name, x.size, array.shape)
    bad = first_nonfinite(values[1:-1] if array.ndim else values)
    if bad >= 0:
        at = bad + array.ndim
        raise InputError("{0} must be finite, but {0}[{1}] is {2}", name, at, values[at])
    return values[::-1].copy() if descending and array.ndim else values


def _choose_field(given: Any, *_: Any) -> Any:
    if not (kinds.is_real(given) or kinds.is_array(given) or kinds.is_list(given)):
        raise kinds.TypingError(f"compiled code takes numbers and arrays here, not {given}")
    return _given_field


@by_type(_choose_field)
def _as_field(given: Any, name: str, x: Floats, descending: bool) -> Floats:
    """One value, or one for each ascending x. Those at the ends are never used."""
    if not callable(given):
        return _given_field(given, name, x, descending)
    values = np.zeros(x.size)
    values[1:-1] = Sampler(given, name)(x[1:-1])
    return values


@shared
def _inner(field: Floats) -> Floats:
    return field[1:-1] if field.size > 1 else field


@shared
def _discretise(
    x: Any, left: Any, right: Any, a2: Any, a1: Any, a0: Any, order: int, boundary_order: Any
) -> Problem:
    accuracy = at_ends = as_integer(order, "order")
    if accuracy != 2 and accuracy != 4 and accuracy != 6:
        raise InputError("order must be 2, 4 or 6, not {}", accuracy)
    if boundary_order is not None:
        at_ends = as_count(boundary_order, "boundary_order", 1)
        if at_ends > accuracy:
            raise InputError("boundary_order may be at most order = {}, not {}", accuracy, at_ends)
    grid, descending = as_ordered(x, "x", accuracy + 2 if accuracy > 2 else 3, 0)
    ends = np.array((terms_of(left, "left"), terms_of(right, "right")))
    a = (
        _as_field(a2, "a2", grid, descending),
        _as_field(a1, "a1", grid, descending),
        _as_field(a0, "a0", grid, descending),
    )
    if np.count_nonzero(_inner(a[0])) < _inner(a[0]).size:
        at = grid[1 + np.argmin(np.abs(_inner(a[0])))]
        raise InputError("a2 must not be zero inside the interval, but is at x = {}", at)
    if ends[0, 0] == 0.0 and ends[1, 0] == 0.0 and np.count_nonzero(_inner(a[2])) == 0:
        raise SingularError(
            "the problem is singular: with Neumann conditions at both ends and a0 = 0, any "
            "constant can be added to a solution. Fix u at one end with Dirichlet"
        )
    where, peclet = worst_peclet(grid, a[0], a[1])
    if peclet > 1.0 + 1e-9:
        warn_conditioning(
            "the grid is too coarse for the convection term, so the solution may oscillate: at "
            "x = {:g} the cell Peclet number |a1| h / (2 |a2|) is {:.3g}. Refine it to below 1",
            grid[where],
            peclet,
        )
    step, bands = uniform_step(grid), np.empty((accuracy + 1, grid.size))
    edges = np.zeros((2, accuracy // 2, accuracy + 2))
    centred_rows(grid, step, a, bands)
    edge_rows(grid, step, a, ends, at_ends + 1, edges)
    return Problem(grid, descending, ends[:, 2].copy(), bands, edges)


@shared
def _factor(problem: Problem) -> "BvpOperator":
    x, descending, values, bands, edges = problem
    n, order, folds, scales = x.size, len(bands) - 1, np.zeros(2), np.ones(2)
    factors = Factors(bands.copy(), empty_band(0, 1, 1, REAL))
    if not (
        order == 2
        and fold_ends(factors.dominant, edges, folds)
        and factor_dominant(factors.dominant, n)
    ):
        factors, folds = Factors(np.empty((3, 0)), empty_band(n, order, order, REAL)), np.zeros(2)
        scatter_operator(bands, edges, scales, factors.band)
        if first_nonfinite(flat(factors.band.rows)) >= 0:
            raise InputError("the differences leave the range of float64: rescale x")
        if factor_checked(factors.band) >= 0:
            raise SingularError(
                "the problem is singular: with g and both end values zero it still has a "
                "solution other than zero. Change a condition or a0"
            )
    return assemble(BvpOperator, x.copy(), descending, values, folds, scales, factors)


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
        u = workspace(out, self._x, REAL)
        self._solve_into(_as_field(g, "g", self._x, self._descending), left, right, u)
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


class BvpSolution(Sampled):
    """What `solve_linear_bvp` returns: a `PPoly` with the values `u` on the ascending grid `x`."""

    def __init__(self) -> None:
        raise TypeError("a BvpSolution comes from solve_linear_bvp")

    @property
    @shared
    def u(self) -> Floats:
        """The solution at the grid points."""
        return frozen(self._state.table[:, 0, 0])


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
    return _factor(_discretise(x, left, right, a2, a1, a0, order, boundary_order))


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
        It has `.x` and `.u`, and is callable between the points at the scheme's order.

    Examples
    --------
    >>> from fastinterp import Dirichlet, Neumann
    >>> round(float(solve_linear_bvp(2, [0, 1, 2, 3], Neumann(0), Dirichlet(0))(0.5)), 12)
    8.75
    """
    problem = _discretise(x, left, right, a2, a1, a0, order, boundary_order)
    grid, descending, values, bands, edges = problem
    source, u, folds = _as_field(g, "g", grid, descending), np.empty(grid.size), np.zeros(2)
    solved = len(bands) == 3 and fold_ends(bands, edges, folds)
    if solved:
        _right_side(source, values[0], values[1], folds, u)
        solved = solve_once(bands[0][1:], bands[1], bands[2][:-1], u, np.empty(u.size), u)
    if not solved:
        _factor(problem)._solve_into(source, None, None, u)
    table = bands.reshape(grid.size, 1, len(bands))  # fresh memory would cost more than the solve
    local_table(grid, u, table)
    return assemble(
        BvpSolution, with_table(empty_pieces(grid, False), table), SCALAR, EXTENDING, False
    )
