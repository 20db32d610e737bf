"""What every one-dimensional interpolant shares."""

import functools
from typing import TYPE_CHECKING, Any, ClassVar, overload

import numpy as np

from ..._algorithms.errors import InputError
from ..._compiler import kinds
from ..._compiler.bridge import assemble, lazy
from ..._compiler.jit import by_type, inline, shared
from ..._compiler.memory import WIDTH
from ..._compiler.views import in_place
from ..._kernels.protocol import Floats, point_at, values_at
from ..._kernels.rules import EXTEND, RAISE
from ..._kernels.tiles import rows_at
from ..._kernels.univariate import evaluate_any_columns, evaluate_few_columns
from ..calls.compiled import choose_evaluation
from ..calls.containers import Call, evaluate_contained, is_container
from ..calls.evaluator import FOR_SINGLE_QUERIES, Evaluator
from ..calls.queries import CHUNK, Queries, as_real_queries, split_mask
from ..hints import Extrapolate, Numbers, Positions, Real
from ..inputs.arrays import Array, as_reals, flat
from ..inputs.extrapolation import Rule, as_rule, enforce
from ..inputs.layout import REAL, Layout, layout_notes
from ..inputs.options import as_count
from ..time_axes.clock import STOPWATCH, explaining, placed, shown, times_on
from .stored import Stored


def _brief(end: Any) -> str:
    if isinstance(end, np.timedelta64):
        return f"{float(placed(end, STOPWATCH, 'end')):g} s"
    return f"{end:g}" if isinstance(end, float) else str(end).removesuffix(".000000")


def choose_call(self: Any, x: Any, nu: Any, extrapolate: Any, out: Any) -> Any:
    scalar = kinds.is_real(x)
    if not (scalar or kinds.is_array(x) or kinds.is_tuple(x) or kinds.is_list(x)):
        raise kinds.TypingError(f"x must be a real number, or an array of them, not {x}")
    if not kinds.is_integer(nu):
        raise kinds.TypingError(f"nu must be an integer, not {nu}")
    single = (scalar or kinds.is_array(x)) and kinds.dtype_of(x) == np.float32
    return choose_evaluation(self, None if scalar else getattr(x, "ndim", 1), single, out)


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
        evaluator = self._evaluator
        left, right = evaluator.options if extrapolate is None else self._codes(extrapolate)
        result = evaluator.small(x, (nu, left, right), out)
        if result is None:
            return self._snapshot()._call_in_general(x, nu, extrapolate, out)
        return result

    def _codes(self, extrapolate: Any) -> tuple[int, int]:
        """The codes of the rules at the left and the right end, for a call's `extrapolate`."""
        return self._checked_rule(extrapolate)[:2]

    def _call_in_general(self, x: Any, nu: Any, extrapolate: Any, out: Any) -> Any:
        evaluator, rule, clock = (
            self._evaluator,
            self._checked_rule(extrapolate),
            self._layout.clock,
        )
        options = as_count(nu, "nu", 0), rule.left, rule.right
        if is_container(x, out):
            plain = functools.partial(Interpolant.__call__, nu=options[0], extrapolate=extrapolate)
            return evaluate_contained(Call(plain, self, *self._layout[:2]), (x,))
        given, mask = split_mask(x, "x")
        array = as_real_queries(given, "x") if clock is None else times_on(clock, given, "x")
        if array is not x and mask is None and clock is None and array.dtype.kind != "b":
            return Interpolant.__call__(self, array, nu, extrapolate, out)  # which may now be small
        queries = Queries(array, mask, clock)
        if rule.may_raise:  # before any result is written
            read = queries.reader()
            with explaining(clock):
                for start in range(0, array.size, CHUNK):
                    enforce(rule, self._ends, read(start, start + CHUNK), start)
        return evaluator.general(queries, options, out)

    @lazy
    def _evaluator(self) -> Evaluator:
        """Its options are the codes of the object's own rule."""
        state, layout, rule = self._state, self._layout, self._rule
        few = not layout.before and layout.columns < WIDTH
        kernel: Any = evaluate_few_columns if few else evaluate_any_columns
        cost = self._cost * (layout.columns or 1)
        return Evaluator(
            kernel.entry_for(state), state, rule[:2], layout, 1, cost, FOR_SINGLE_QUERIES
        )

    @inline(literal=True)
    def _point(self, x: Any, nu: int, extrapolate: Any, row: Floats) -> None:
        rule = self._checked_rule(extrapolate)
        point_at(
            in_place(self)._state, np.float64(x), as_count(nu, "nu", 0), rule.left, rule.right, row
        )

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
