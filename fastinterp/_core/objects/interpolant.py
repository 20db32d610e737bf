"""What every one-dimensional interpolant shares."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, overload

import numpy as np

from ..._compiler import kinds
from ..._compiler.bridge import assemble, lazy
from ..._compiler.entry import NUMBERS, RESULT
from ..._compiler.jit import by_type, entry_point, inline, shared
from ..._compiler.memory import WIDTH
from ..._kernels.protocol import Floats, first_column_at, point_at, values_at
from ..._kernels.rules import EXTEND, RAISE
from ..._kernels.tiles import arranged_values, narrow_values, rows_at
from ..calls.compiled import choose_evaluation
from ..calls.containers import Call, evaluate_contained, is_container
from ..calls.python import CHUNK, Queries, as_real_queries, evaluate, split_mask
from ..calls.threads import WORTHWHILE
from ..errors import InputError
from ..hints import Extrapolate, Numbers, Positions, Real
from ..inputs.arrays import Array, as_reals, flat, is_clean
from ..inputs.extrapolation import Rule, as_rule, cannot_raise, enforce, enforce_one
from ..inputs.layout import REAL, Layout, layout_notes
from ..inputs.options import as_count
from ..time_axes.clock import STOPWATCH, explaining, placed, shown, times_on
from .stored import Stored

_float64, _ndarray, _empty = np.float64, np.ndarray, np.empty
_SCALARS = frozenset({float, np.float64})
_ENTRIES: dict[tuple[Any, type], Callable[..., Any]] = {}
_NO_SHAPE: tuple[int, ...] = ()
_ONE = 1, 1, 0, 0  # the form of a result of one column
_ARRAYS = NUMBERS, 0, 0, 0, _ONE, RESULT
_AT_ONCE = 2**15  # queries: fewer need neither threads nor care for memory


def _brief(end: Any) -> str:
    if isinstance(end, np.timedelta64):
        return f"{float(placed(end, STOPWATCH, 'end')):g} s"
    return f"{end:g}" if isinstance(end, float) else str(end).removesuffix(".000000")


def _entry(kernel: Any, state: Any, *example: Any) -> Callable[..., Any]:
    key = kernel, type(state)
    if key not in _ENTRIES:
        _ENTRIES[key] = entry_point(kernel, state, *example)
    return _ENTRIES[key]


def choose_call(self: Any, x: Any, nu: Any, extrapolate: Any, out: Any) -> Any:
    scalar = kinds.is_real(x)
    if not (scalar or kinds.is_array(x) or kinds.is_tuple(x) or kinds.is_list(x)):
        raise kinds.TypingError(f"x must be a real number, or an array of them, not {x}")
    if not kinds.is_integer(nu):
        raise kinds.TypingError(f"nu must be an integer, not {nu}")
    single = (scalar or kinds.is_array(x)) and kinds.dtype_of(x) == np.float32
    return choose_evaluation(self, None if scalar else getattr(x, "ndim", 1), single, out)


@inline
def _unchecked_point(self: Any, x: Any, nu: int, extrapolate: Any, row: Floats) -> None:
    rule = as_rule(extrapolate, self._rule)
    point_at(self._state, np.float64(x), np.int64(nu), rule.left, rule.right, row)


def _choose_point(self: Any, x: Any, nu: Any, extrapolate: Any, row: Any) -> Any:
    order = kinds.constant_of(nu)
    any_rule = self.owner._extrapolates or kinds.is_none(extrapolate)
    quiet = any_rule and cannot_raise(extrapolate, kinds.field(self, "_rule"))
    return _unchecked_point if quiet and order is not kinds.UNKNOWN and order >= 0 else None


@inline
def _any_width(layout: Layout, state: Any, xs: Floats, nu: int, rule: Rule, out: Floats) -> None:
    rows_at(state, xs, nu, rule.left, rule.right, 0, out)


@by_type(
    lambda layout, *_: (
        _any_width if kinds.field(layout, "after") or kinds.field(layout, "before") else None
    )
)
@inline
def _fill_rows(layout: Layout, state: Any, xs: Floats, nu: int, rule: Rule, out: Floats) -> None:
    values_at(state, xs, nu, rule.left, rule.right, out)


@shared
def _fill_columns(s: Any, xs: Floats, nu: int, rule: Rule, columns: Floats) -> None:
    order = as_count(nu, "nu", 0)
    enforce(rule, s._ends, xs, 0)
    if xs.size == 1:
        point_at(s._state, xs[0], order, rule.left, rule.right, flat(columns))
    else:
        _fill_rows(s._layout, s._state, xs, order, rule, columns)


def _no_plan(owner: Any) -> str:
    return (
        f"a {owner.__name__} {owner._without_plan}, so has no plan: fit again, or use lines, "
        "steps, CubicSpline, make_interp_spline, Barycentric or FloaterHormann"
    )


def _refuse_plan(self: Any, *_: Any) -> Any:
    raise kinds.TypingError(_no_plan(self.owner))


class Interpolant(Stored, abstract=True):
    """A function of one variable.

    `_state` is the named tuple that its kernels take, `_layout` the form of its values, `_rule`
    its extrapolation, and `_recipe` whatever else its scheme keeps.
    """

    _fields = ("_state", "_layout", "_rule", "_recipe")
    _state: Any
    _layout: Layout
    _rule: Rule
    _recipe: Any
    _extrapolates: ClassVar[bool] = False  # whether it takes rules other than True
    _widenings = (), ("_guarded",), ("_plain",), ("_plain", "_guarded")

    @overload
    def __call__(
        self, x: Real, nu: int = 0, extrapolate: Extrapolate = None, out: None = None
    ) -> np.float64: ...
    @overload
    def __call__(
        self, x: Numbers, nu: int = 0, extrapolate: Extrapolate = None, out: Array | None = None
    ) -> Array: ...
    @overload
    def __call__(
        self, x: Positions, nu: int = 0, extrapolate: Extrapolate = None, out: Array | None = None
    ) -> Any: ...
    @by_type(choose_call, literal=True)
    def __call__(
        self, x: Positions, nu: int = 0, extrapolate: Extrapolate = None, out: Array | None = None
    ) -> Any:
        """Evaluate at `x`, of any shape. A scalar gives a scalar.

        Parameters
        ----------
        x : array_like
            The queries. A pandas, xarray or Dask container gives one of its kind.
        nu : int
            The order of the derivative.
        extrapolate : bool, str or pair, optional
            Overrides the rule of a piecewise interpolant for this call.
        out : ndarray, optional
            Receives the result. It may be `x` itself.
        """
        if type(nu) is not int or not 0 <= nu < 1000:
            nu = as_count(nu, "nu", 0)
        q: Any = x
        kind = type(q)
        if kind is float or kind is _float64:
            if extrapolate is None and out is None and (entry := self._scalar_entry):
                return _float64(entry(self._state, q, nu, self._rule[0], self._rule[1]))
        elif extrapolate is None and out is None and (route := self._route)[0]:
            _, entry, _, most, left, right, state, _, _ = route
            try:
                if kind is _ndarray and q.size < most and q.dtype is REAL and q.ndim:
                    entry(state, q, nu, left, right, _ONE, result := _empty(q.shape))
                    return result
                if (kind is list or kind is tuple) and len(q) < most:
                    entry(state, q, nu, left, right, _ONE, result := _empty(len(q)))
                    return result
            except TypeError:  # it needs converting first
                pass
        return self._call_at_once(q, nu, extrapolate, out)

    def _call_at_once(self, q: Any, nu: int, extrapolate: Any, out: Any) -> Any:
        """A small call in one step, whatever its values, or else `_call_in_parts`."""
        _, entry, inner, most, _, _, state, layout, rule = self._route
        rule = rule if extrapolate is None else self._checked_rule(extrapolate)
        left, right, may_raise = rule
        before, after, columns, dtype, narrow, clock = layout
        x, kind, shape = q, type(q), _NO_SHAPE
        if out is None and clock is None:
            if (
                kind in _SCALARS
                or (kind is np.float32 and narrow == dtype)
                or (kind is int and abs(q) < 1e308)
            ):
                if may_raise:
                    enforce_one(rule, self._ends, float(q), "x")
                if columns == 1 and not (before or after):
                    point = _entry(first_column_at, state, 0.0, 0, 0, 0)
                    return _float64(point(state, q, nu, left, right))
                q, size = float(q), 1
            elif kind is _ndarray and q.dtype.kind in "fiu":
                size, shape = q.size, q.shape
            else:
                size = len(q) if kind in (list, tuple) and not may_raise else _AT_ONCE
                shape = (size,)
            if size < most:
                if kind is _ndarray and (may_raise or q.dtype is not REAL or not q.flags.carray):
                    dtype = narrow if q.dtype.char == "f" else dtype
                    q = q if is_clean(q) else np.array(q, REAL, order="C")
                    enforce(rule, self._ends, q.ravel(), 0)
                result = _empty(before + shape + after, layout[3])
                try:
                    entry(state, q, nu, left, right, (columns, inner, size, 0), result)
                    result = result if dtype is result.dtype else result.astype(dtype)
                    return result if result.ndim else result[()]
                except TypeError:  # the list holds more than numbers
                    pass
        return self._snapshot()._call_in_parts(x, nu, extrapolate, rule, out)

    def _call_in_parts(self, x: Any, nu: int, extrapolate: Any, rule: Rule, out: Any) -> Any:
        state, layout, (left, right, may_raise) = self._state, self._layout, rule
        if is_container(x, out):
            plain = functools.partial(Interpolant.__call__, nu=nu, extrapolate=extrapolate)
            return evaluate_contained(Call(plain, self, *layout[:2]), (x,))
        given, mask = split_mask(x, "x")
        clock, (entry, inner) = layout.clock, self._route[1:3]
        array = as_real_queries(given, "x") if clock is None else times_on(clock, given, "x")
        if (
            array is not x
            and mask is None
            and out is None
            and clock is None
            and array.dtype.kind != "b"
        ):
            return Interpolant.__call__(self, array, nu, extrapolate)
        queries, columns = Queries(array, mask, clock), layout.columns
        if may_raise:  # before any result is written
            read = queries.reader()
            with explaining(clock):
                for start in range(0, array.size, CHUNK):
                    enforce(rule, self._ends, read(start, start + CHUNK), start)

        def fill(xs: Floats, start: int, total: int, result: Array) -> None:
            entry(state, xs, nu, left, right, (columns, inner, total, start), result)

        dtype = layout.narrow if array.dtype.char == "f" else layout.dtype
        return evaluate(queries, layout, dtype, fill, self._cost * columns, out)

    @by_type(_choose_point)
    @inline(literal=True)
    def _point(self, x: Any, nu: int, extrapolate: Any, row: Floats) -> None:
        rule, at = self._checked_rule(extrapolate), np.float64(x)
        enforce_one(rule, self._ends, at, "x")
        point_at(self._state, at, as_count(nu, "nu", 0), rule.left, rule.right, row)

    @shared
    def _as_points(self, x: Any) -> tuple[Floats, tuple[int, ...]]:
        queries = as_reals(x, "x")
        return flat(queries), queries.shape

    @inline(literal=True)
    def _fill(self, xs: Floats, nu: int, extrapolate: Any, columns: Floats) -> None:
        _fill_columns(self, xs, nu, self._checked_rule(extrapolate), columns)

    @shared
    def _plain(self) -> "Interpolant":
        """The same function with nothing kept of its scheme, so of one type for them all."""
        return self

    @shared
    def _guarded(self) -> Any:
        """The same function, of the type that every extrapolation rule can have."""
        rule = self._rule
        guarded = Rule(rule.left, rule.right, rule.left == RAISE or rule.right == RAISE)
        return assemble(self, self._state, self._layout, guarded, self._recipe)

    @classmethod
    def _type_notes(cls, fields: dict[str, Any]) -> list[str]:
        quiet = kinds.is_none(kinds.field(fields["_rule"], "may_raise"))
        return layout_notes(fields["_layout"]) + ([] if quiet else ["any rule"])

    @lazy
    def _scalar_entry(self) -> Any:
        return None if self._rule.may_raise else self._point_entry

    @property
    def _point_entry(self) -> Any:
        """The kernel for one number, if the values are real scalars."""
        before, after, columns, _, _, clock = self._layout
        if before or after or columns != 1 or clock:
            return None
        return _entry(first_column_at, self._state, 0.0, 0, 0, 0)

    @lazy
    def _route(self) -> tuple[Any, ...]:
        """Whether it has real scalar values and cannot raise; its kernel; the columns that lie
        after the queries' axes; the most queries for one step; its rule's codes; and the fields
        that these belong to."""
        state, layout, rule = self._state, self._layout, self._rule
        (left, right, may_raise), (before, after, columns, _, _, clock) = rule, layout
        kernel = arranged_values if before or columns >= WIDTH else narrow_values
        entry = _ENTRIES.get((kernel, type(state))) or _entry(kernel, state, *_ARRAYS)
        plain = columns == 1 and not (may_raise or before or after or clock)
        most = min(_AT_ONCE, 2 * WORTHWHILE / (self._cost * (columns or 1)))
        inner = columns // (math.prod(before) or 1)
        return plain, entry, inner, most, left, right, state, layout, rule

    @inline(literal=True)
    def _checked_rule(self, extrapolate: Any) -> Rule:
        rule = as_rule(extrapolate, self._rule)
        if rule.left != EXTEND or rule.right != EXTEND:
            raise InputError("only piecewise interpolants take extrapolation rules other than True")
        return rule

    @property
    def _cost(self) -> float:
        """Roughly how many nanoseconds one column of one query takes."""
        return 2.0

    @property
    @inline
    def _ends(self) -> tuple[float, float]:
        return self._state.low, self._state.high

    @property
    @inline
    def domain(self) -> tuple[Any, Any]:
        """The interval (a, b) on which it was built; the whole line for a `Monomial`."""
        return shown(self._ends, self._layout.clock)

    @property
    @shared
    def axis(self) -> int:
        """The axis of the values along which it interpolates."""
        return len(self._layout.before)

    @by_type(_refuse_plan)
    def plan(self, xq: Positions, nu: int = 0) -> Any:
        """The `Plan` that takes new values to the results at `xq`, for a scheme that has one."""
        raise ValueError(_no_plan(self._native))

    _without_plan: ClassVar[str] = "is not a fixed linear scheme for values at its nodes"

    if TYPE_CHECKING:  # every representation has these, with options of its own

        def derivative(self, nu: int = 1) -> "Interpolant": ...
        def antiderivative(self, nu: int = 1) -> "Interpolant": ...
        def integrate(self, a: float, b: float) -> np.float64: ...
        def solve(self, y: float = 0.0) -> Array: ...
        def roots(self) -> Array: ...

    def _describe(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        layout = self._layout
        low, high = map(_brief, self.domain)
        shape = layout.before + layout.after
        values = f", values of shape {shape}" if shape else ""
        dtype = f", {layout.narrow}" if layout.narrow != REAL else ""
        return f"<{type(self).__name__}: {self._describe()} on [{low}, {high}]{values}{dtype}>"
