"""`Plan`: the linear map from an interpolant's values to its results at fixed queries."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.calls.outputs import copy_into, delivered, overlap, unwrapped, workspace
from .._core.inputs.arrays import Array, as_numbers, flat, frozen
from .._core.inputs.layout import size_of
from .._core.inputs.samples import require_periodic
from .._core.objects.stored import Record, State, Stored
from .._kernels.linalg.banded import Band
from .._kernels.plans.apply import Stencils, pull_values, push_values
from .._kernels.plans.lists import Lists
from .._kernels.plans.solves import Solve, coefficients_to_values, values_to_coefficients
from .._kernels.protocol import Floats
from ..linalg.operands import real_view, require_finite_entries, typed, wide_dtype

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

ANY, FINITE, CLOSED = range(3)  # what the scheme asks of its values; CLOSED ones are finite too


class Form(NamedTuple):
    before: tuple[int, ...]  # as long as the axes of the values that come before the nodes'
    nodes: tuple[int, ...]
    queries: tuple[int, ...]
    demand: int
    single: bool | None  # True if float32 values give float32 results


_MISMATCH = "{} must have the shape {} from axis {} on, but has the shape {}"


def _choose_split(array: Any, before: Any, have: Any, want: Any, name: Any) -> Any:
    first, rest = len(before), len(before) + len(have)
    if array.ndim < rest:
        raise kinds.TypingError(f"this plan needs an array of at least {rest} dimensions")

    def split(array: Array, before: Any, have: Any, want: Any, name: str) -> Any:
        if (0,) + array.shape[first:rest] != (0,) + have:
            raise InputError(_MISMATCH, name, have, first, array.shape)
        inner = size_of(array.shape[rest:]) * array.itemsize // 8
        return size_of(array.shape[:first]), inner, array.shape[:first] + want + array.shape[rest:]

    return shared(split)


@by_type(_choose_split)
def _split(array: Array, before: Any, have: Any, want: Any, name: str) -> tuple[int, int, Any]:
    """The counts of floats before and after the axes `have`, and its shape with `want` for them."""
    shape, first, rest = array.shape, len(before), len(before) + len(have)
    if shape[first:rest] != have or len(shape) < rest:
        raise InputError(_MISMATCH, name, have, first, shape)
    inner = math.prod(shape[rest:]) * array.itemsize // 8
    return math.prod(shape[:first]), inner, shape[:first] + want + shape[rest:]


@by_type(
    lambda given, single: kinds.Constant(
        _dtype_for(kinds.dtype_of(given), not kinds.is_none(single))
    )
)
def _result_dtype(given: Array, single: bool | None) -> np.dtype[Any]:
    return _dtype_for(given.dtype, single)


def _dtype_for(dtype: np.dtype[Any], single: bool | None) -> np.dtype[Any]:
    return np.dtype(
        dtype.char if single and dtype.char in "fF" else "D" if dtype.kind == "c" else "d"
    )


@shared
def _solved(self: Any, table: Floats, outer: int, inner: int, transposed: bool) -> Floats:
    """The coefficients for flat values, or the transpose of that."""
    for k in range(len(self._solves)):
        solve, n = self._solves[k], self._form.nodes[k]
        have, want = (solve.targets.size, n) if transposed else (n, solve.targets.size)
        width = table.size // (outer * have)
        source, work = table.reshape(outer, have, width), np.empty((solve.sources.size, width))
        if transposed:
            target = np.zeros((outer, want, width))
            coefficients_to_values(solve, source, work, target)
        else:
            target = np.empty((outer, want, width))
            values_to_coefficients(solve, source, work, target)
        table, outer = flat(target), outer * want
    return table


@shared
def _forward(self: Any, values: Floats, outer: int, inner: int, out: Floats) -> None:
    if out.size:
        local = self._solves[0].sources.size == 0
        coef = (
            _solved(self, values, outer, inner, False)
            if not local
            else values.copy()
            if overlap(values, out)
            else values
        )
        pull_values(self._stencils, outer, inner, coef, out)


@shared
def _backward(self: Any, given: Floats, outer: int, inner: int, out: Floats) -> None:
    if out.size and self._solves[0].sources.size == 0:
        push_values(
            self._stencils, outer, inner, given.copy() if overlap(given, out) else given, out
        )
    elif out.size:
        size = outer * inner
        for solve in self._solves:
            size *= solve.targets.size
        coef = np.empty(size)
        push_values(self._stencils, outer, inner, given, coef)
        copy_into(out, _solved(self, coef, outer, inner, True))


class Plan(Stored):
    """An interpolant's results at fixed queries, as a linear function of its values.

    It comes from the `plan` method of an interpolant or table.

    Examples
    --------
    >>> import fastinterp as fi
    >>> plan = fi.LinearInterpolator([0, 1, 2], [0, 0, 0]).plan([0.25, 1.5])
    >>> plan([0, 4, 8]), plan.adjoint([1, 1])
    (array([1., 6.]), array([0.75, 0.75, 0.5 ]))
    """

    _fields = ("_stencils", "_solves", "_form")
    _stencils: Stencils | Lists
    _solves: tuple[Solve, ...]
    _form: Form

    def __init__(self) -> None:
        raise TypeError("a Plan comes from the plan method of an interpolant or table")

    @shared
    def __call__(self, y: ArrayLike, out: Array | None = None) -> Array:
        """What `with_values(y)` would give at the queries. `y` may have further axes."""
        form, given = self._form, as_numbers(y, "y")
        values, dtype = typed(given, wide_dtype((given,))), _result_dtype(given, form.single)
        outer, inner, shape = _split(values, form.before, form.nodes, form.queries, "y")
        if form.demand != ANY:
            require_finite_entries(values, "y")
        for block in range(outer if form.demand == CLOSED and values.size else 0):
            require_periodic(real_view(values).reshape(outer, form.nodes[0], inner)[block])
        result = workspace(out, shape, values.dtype, dtype)
        _forward(self, real_view(values), outer, inner, real_view(result))
        return unwrapped(delivered(result, out, dtype))

    @shared
    def adjoint(self, w: ArrayLike, out: Array | None = None) -> Array:
        """The transpose, for which sum(plan(y) * w) is sum(y * plan.adjoint(w)).

        A query whose result is NaN adds nothing.
        """
        form, given = self._form, as_numbers(w, "w")
        values, dtype = typed(given, wide_dtype((given,))), _result_dtype(given, form.single)
        outer, inner, shape = _split(values, form.before, form.queries, form.nodes, "w")
        result = workspace(out, shape, values.dtype, dtype)
        _backward(self, real_view(values), outer, inner, real_view(result))
        return delivered(result, out, dtype)

    def to_scipy(self) -> "LinearOperator":
        """The map between flat vectors. That of a periodic spline ignores the last value."""
        from scipy.sparse.linalg import LinearOperator

        shape = math.prod(self._form.queries), math.prod(self._form.nodes)

        def product(run: Any, rows: int) -> Any:
            def apply(given: Array) -> Array:
                values = typed(np.asarray(given), wide := wide_dtype((np.asarray(given),)))
                result = np.empty((rows, *values.shape[1:]), wide)
                inner = math.prod(values.shape[1:]) * wide.itemsize // 8
                run(self, real_view(values), 1, inner, real_view(result))
                return result

            return apply

        forward, backward = product(_forward, shape[0]), product(_backward, shape[1])
        return LinearOperator(shape, forward, backward, forward, np.float64, backward)

    def __repr__(self) -> str:
        return f"<Plan: from values of shape {self._form.nodes} to {self._form.queries}>"

    def _export(self) -> State:
        stencils, form = self._stencils, self._form
        state: State = {"weights": frozen(stencils.weights)}
        if isinstance(stencils, Lists):
            state["rows"] = frozen(stencils.rows)
        else:
            state |= {
                "firsts": frozen(stencils.firsts),
                "order": stencils.order,
                "paired": bool(stencils.paired),
                "strides": np.array(stencils.strides),
                "totals": np.array(stencils.totals),
            }
        state |= {
            "axis": len(form.before),
            "nodes": np.array(form.nodes),
            "queries": np.array(form.queries, np.int64),
            "demand": form.demand,
            "single": bool(form.single),
        }
        for k, (sources, band, targets) in enumerate(self._solves):
            parts = sources, band.rows, band.swaps, np.array(band[2:]), targets
            state |= {f"{name}{k}": frozen(part) for name, part in zip(_SOLVE, parts, strict=True)}
        return state

    @classmethod
    def _restore(cls, record: Record) -> Self:
        nodes, queries = (
            tuple(record.array(name, "i", None).tolist()) for name in ("nodes", "queries")
        )
        record.require(
            1 <= len(nodes) <= 6 and min(nodes) > 0 <= min(queries, default=0), "a shape is wrong"
        )
        solves = tuple(_restored_solve(record, k, n) for k, n in enumerate(nodes))
        record.require(
            len({solve.sources.size == 0 for solve in solves}) == 1, "only some axes are solved"
        )
        size, m = (
            math.prod(s.targets.size or n for s, n in zip(solves, nodes, strict=True)),
            math.prod(queries),
        )
        before, single = (0,) * record.integer("axis", 0, 64), record.flag("single") or None
        demand = record.integer("demand", ANY, CLOSED if len(nodes) == 1 else FINITE)
        listed = not record.state.keys() & {"firsts", "order"}
        record.require(size < 2**31 and not (before and listed), "a shape is wrong")
        restored = _restored_lists if listed else _restored_stencils
        form = Form(before, nodes, queries, demand, single)
        return assemble(cls, restored(record, m, len(nodes), size), solves, form)


def _restored_lists(record: Record, m: int, axes: int, size: int) -> Lists:
    rows = record.array("rows", "i", m, None)
    record.require(rows.shape[1] and ((0 <= rows) & (rows < size)).all(), "'rows' leave the table")
    return Lists(rows.astype(np.int32), record.array("weights", "f", *rows.shape))


def _restored_stencils(record: Record, m: int, axes: int, size: int) -> Stencils:
    order, paired = record.integer("order", 1, 2**31), record.flag("paired")
    firsts, strides = record.array("firsts", "i", m), record.array("strides", "i", axes).tolist()
    least, most = (sum(pick(0, (order - 1) * step) for step in strides) for pick in (min, max))
    inside = not m or 0 <= int(firsts.min()) + least <= int(firsts.max()) + most < size
    record.require(inside and (order == 2 or not paired), "'firsts' leave the table")
    weights = record.array("weights", "f", m * axes * (1 if paired else order))
    totals = tuple(record.array("totals", "f", axes).tolist())
    return Stencils(firsts.astype(np.int32), weights, order, int(paired), tuple(strides), totals)


_SOLVE = "sources", "factors", "swaps", "widths", "targets"


def _restored_solve(record: Record, k: int, n: int) -> Solve:
    sources, swaps, targets = (record.array(f"{name}{k}", "i", None) for name in _SOLVE[::2])
    lower, upper = record.array(f"widths{k}", "i", 2).tolist()
    record.require(min(lower, upper) >= 0 and swaps.size in (0, sources.size), "a band is wrong")
    rows = record.array(f"factors{k}", "f", swaps.size, 2 * lower + upper + 1)
    reach = np.minimum(lower, swaps.size - 1 - np.arange(swaps.size))
    record.require(((0 <= swaps) & (swaps <= reach)).all(), "a swap leaves the band")
    fits = ((-1 <= sources) & (sources < n)).all() and (
        (0 <= targets) & (targets < sources.size)
    ).all()
    record.require(fits and (targets.size > 0) == (sources.size > 0), "an index is out of range")
    return Solve(sources, Band(rows, swaps.astype(np.int32), lower, upper), targets)
