"""What every one-dimensional interpolant shares."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, overload

import numpy as np

from ..._compiler import kinds
from ..._compiler.bridge import assemble
from ..._compiler.jit import by_type, entry_point, inline, shared
from ..._kernels.protocol import Floats, first_column_at, point_at, values_at
from ..._kernels.rules import EXTEND, RAISE
from ..calls.compiled import choose_evaluation
from ..calls.containers import Call, evaluate_contained, is_container
from ..calls.python import CHUNK, Queries, as_real_queries, evaluate, split_mask
from ..errors import InputError
from ..hints import Extrapolate, Numbers, Positions, Real
from ..inputs.arrays import Array, as_reals, flat
from ..inputs.extrapolation import Rule, as_rule, cannot_raise, enforce, enforce_one
from ..inputs.layout import REAL, Layout, layout_notes
from ..inputs.options import as_count
from ..time_axes.clock import STOPWATCH, explaining, placed, shown, times_on
from .stored import Stored

_float64 = np.float64
_SCALARS = frozenset({float, np.float64})
_SCALAR_ENTRIES: dict[type, Callable[..., float]] = {}
_BATCH_ENTRIES: dict[type, Callable[..., None]] = {}


def _brief(end: Any) -> str:
    if isinstance(end, np.timedelta64):
        return f"{float(placed(end, STOPWATCH, 'end')):g} s"
    return f"{end:g}" if isinstance(end, float) else str(end).removesuffix(".000000")


def _batch_entry(state: Any) -> Callable[..., None]:
    if type(state) not in _BATCH_ENTRIES:
        example = state, np.empty(0), 0, 0, 0, np.empty((0, 1))
        _BATCH_ENTRIES[type(state)] = entry_point(values_at.kernels[type(state)], *example)
    return _BATCH_ENTRIES[type(state)]


def _choose_call(self: Any, x: Any, nu: Any, extrapolate: Any, out: Any) -> Any:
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


@shared
def _fill_columns(s: Any, xs: Floats, nu: int, rule: Rule, columns: Floats) -> None:
    order = as_count(nu, "nu", 0)
    enforce(rule, s._ends, xs, 0)
    if xs.size == 1:
        point_at(s._state, xs[0], order, rule.left, rule.right, flat(columns))
    else:
        values_at(s._state, xs, order, rule.left, rule.right, columns)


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
    @by_type(_choose_call, literal=True)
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
        if type(x) is int and abs(x) < 1e308:
            x = float(x)
        if type(x) in _SCALARS and extrapolate is None and out is None and self._scalar_entry:
            rule = self._rule
            return _float64(self._scalar_entry(self._state, x, nu, rule[0], rule[1]))
        rule = self._checked_rule(extrapolate)
        if is_container(x, out):
            plain = functools.partial(Interpolant.__call__, nu=nu, extrapolate=extrapolate)
            return evaluate_contained(Call(plain, self, *self._layout[:2]), (x,))
        state, layout, (left, right, may_raise) = self._state, self._layout, rule
        given, mask = split_mask(x, "x")
        clock, entry = layout.clock, _batch_entry(state)
        array = as_real_queries(given, "x") if clock is None else times_on(clock, given, "x")
        queries = Queries(array, mask, clock)
        if may_raise:  # before any result is written
            read = queries.reader()
            with explaining(clock):
                for start in range(0, array.size, CHUNK):
                    enforce(rule, self._ends, read(start, start + CHUNK), start)

        def fill(xs: Floats, columns: Floats) -> None:
            entry(state, xs, nu, left, right, columns)

        dtype = layout.narrow if array.dtype.char == "f" else layout.dtype
        return evaluate(queries, layout, dtype, fill, self._cost * layout.columns, out)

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

    @functools.cached_property
    def _scalar_entry(self) -> Callable[..., float] | None:
        layout, kind = self._layout, type(self._state)
        if layout.before or layout.after or layout.dtype != REAL:
            return None
        if self._rule.may_raise or layout.clock is not None:
            return None
        if kind not in _SCALAR_ENTRIES:
            _SCALAR_ENTRIES[kind] = entry_point(first_column_at, self._state, 0.0, 0, 0, 0)
        return _SCALAR_ENTRIES[kind]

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
