"""What the piecewise representations share: a domain, extrapolation rules and integrals."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from ..._compiler.bridge import assemble
from ..._compiler.jit import by_type, inline, shared
from ..._compiler.lanes import likely
from ..._compiler.views import in_place
from ..._kernels.piecewise.pieces import piecewise_inside, piecewise_integral
from ..._kernels.protocol import Floats, point_at
from ..._kernels.rules import EXTEND, NAN, PERIODIC
from ..hints import Extrapolate, Position
from ..inputs.arrays import flat
from ..inputs.extrapolation import EXTENDING, USUAL_CODES, Rule, as_rule, describe, enforce_one
from ..inputs.layout import from_columns, with_clock
from ..inputs.options import as_count, as_real
from ..time_axes.clock import (
    clock_of,
    distinct_seconds,
    explaining,
    origin_of,
    placed,
    presented,
)
from ..time_axes.times import as_times
from .interpolant import Interpolant

T = TypeVar("T", bound="Piecewise")
MOST_DEGREE = 170  # beyond it, the factorials in derivatives overflow


def on_axis(build: Callable[..., T], x: Any, name: str, *rest: Any, **knots: Any) -> T:
    """build(x, *rest, **knots), where x may hold times, and then the knots must too."""
    times = None if type(x) is np.ndarray and x.dtype.kind == "f" else as_times(x, name)
    if times is None:
        return build(x, *rest, **knots)
    clock = clock_of(times, name)
    knots = {key: t if t is None else placed(t, clock, key) for key, t in knots.items()}
    with explaining(clock):
        s = build(distinct_seconds(times.values, clock, name), *rest, **knots)
    return assemble(s, s._state, with_clock(s._layout, clock), s._rule, s._recipe)


@inline
def _unchanged(source: Any, derived: T) -> T:
    return derived


@by_type(lambda *_: _unchanged)
def in_class_of(source: Any, derived: T) -> T:
    """`derived` in a user's subclass, unless that has a call or attributes of its own, which
    would not fit another function."""
    own = type(source)
    if own is source._native or source._native is not type(derived) or source._own_attributes():
        return derived
    return own._adopted(derived) if own.__call__ is source._native.__call__ else derived


@shared
def _write_any_point(self: Any, x: float, nu: int, left: int, right: int, row: Floats) -> None:
    """Check and evaluate a point that `piecewise_inside` declined, outside the user's loop."""
    order = as_count(nu, "nu", 0)
    enforce_one(Rule(left, right, True), self._ends, x, "x")
    point_at(in_place(self)._state, x, order, left, right, row)


class Piecewise(Interpolant, abstract=True):
    _settable: ClassVar[tuple[str, ...]] = ("extrapolate",)

    def _with(self, name: str, value: Any) -> Any:
        if name != "extrapolate":
            return self._with_array(name, value)
        rule = as_rule(value, EXTENDING)
        return assemble(self, self._state, self._layout, rule, self._recipe)

    def _with_array(self, name: str, value: Any) -> Any:
        raise NotImplementedError

    @inline(literal=True)
    def _checked_rule(self, extrapolate: Any) -> Rule:
        return as_rule(extrapolate, self._rule)

    def _codes(self, extrapolate: Any) -> tuple[int, int]:
        known = type(extrapolate) in (str, bool) and USUAL_CODES.get(extrapolate)
        return known or as_rule(extrapolate, self._rule)[:2]

    @inline(literal=True)
    def _point(self, x: Any, nu: int, extrapolate: Any, row: Floats) -> None:
        rule, at, order = as_rule(extrapolate, self._rule), np.float64(x), int(np.int64(nu))
        if not likely(order >= 0 and piecewise_inside(in_place(self)._state, at, order, row)):
            _write_any_point(self, at, order, rule.left, rule.right, row)

    @property
    @inline
    def _ends(self) -> tuple[float, float]:
        return self._state.locator.low, self._state.locator.high

    @property
    def origin(self) -> Any:
        """The time from which compiled code counts seconds: the earliest given. Else None."""
        clock = self._layout.clock
        return None if clock is None else presented(origin_of(clock), clock)

    @property
    def extrapolate(self) -> Extrapolate:
        """The rule beyond the domain."""
        return describe(self._rule)

    @inline
    def _integration_rule(self, rule: Rule) -> Rule:
        return rule

    @shared
    def _position(self, given: Any, name: str) -> float:
        return as_real(placed(given, self._layout.clock, name), name)

    @shared(literal=True)
    def integrate(self, a: Position, b: Position, extrapolate: Extrapolate = None) -> np.float64:
        """The integral from `a` to `b`, following the extrapolation rule beyond the domain."""
        rule = self._integration_rule(as_rule(extrapolate, self._rule))
        start, end = self._position(a, "a"), self._position(b, "b")
        enforce_one(rule, self._ends, start, "a")
        enforce_one(rule, self._ends, end, "b")
        state, layout = self._state, self._layout
        total = np.empty((1, layout.columns))
        piecewise_integral(state, start, end, rule.left, rule.right, flat(total))
        return from_columns(total, (), layout)

    if TYPE_CHECKING:

        def derivative(self, nu: int = 1) -> "Piecewise": ...
        def antiderivative(self, nu: int = 1) -> "Piecewise": ...
        def to_ppoly(self) -> Any: ...

    def _scipy_rule(self) -> Any:
        left, right = self._rule[:2]
        if left != right or left not in (EXTEND, NAN, PERIODIC):
            raise ValueError(
                f"SciPy has no extrapolate={self.extrapolate!r}: "
                "build it with True, False or 'periodic' to convert it"
            )
        return self.extrapolate
