"""What every one-dimensional interpolant shares."""

import functools
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ..._compiler.jit import by_type, entry_point, merged, shared
from ..._kernels.protocol import first_column_at
from ..._kernels.rules import EXTEND
from ..calls.compiled import choose_call
from ..calls.containers import Call, evaluate_contained, is_container
from ..calls.python import evaluate, evaluate_masked
from ..errors import InputError
from ..inputs.extrapolation import Rule, as_rule
from ..inputs.layout import REAL, Layout
from ..inputs.options import as_count
from ..time_axes.clock import STOPWATCH, placed, shown
from .stored import Stored

_float64 = np.float64
_SCALARS = frozenset({float, np.float64})
_ENTRIES: dict[type, Callable[..., float]] = {}


def _brief(end: Any) -> str:
    if isinstance(end, np.timedelta64):
        return f"{float(placed(end, STOPWATCH, 'end')):g} s"
    return f"{end:g}" if isinstance(end, float) else str(end).removesuffix(".000000")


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

    @by_type(choose_call, literal=True)
    def __call__(self, x: Any, nu: int = 0, extrapolate: Any = None, out: Any = None) -> Any:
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
        if type(x) is np.ndarray:
            return evaluate(self, x, nu, rule, out)
        if is_container(x, out):
            plain = functools.partial(Interpolant.__call__, nu=nu, extrapolate=extrapolate)
            return evaluate_contained(Call(plain, self, *self._layout[:2]), (x,))
        masked = isinstance(x, np.ndarray) and hasattr(x, "mask")
        return (evaluate_masked if masked else evaluate)(self, x, nu, rule, out)

    @functools.cached_property
    def _scalar_entry(self) -> Callable[..., float] | None:
        layout, kind = self._layout, type(self._state)
        if layout.before or layout.after or layout.dtype != REAL:
            return None
        if self._rule.may_raise or layout.clock is not None:
            return None
        if kind not in _ENTRIES:
            _ENTRIES[kind] = entry_point(first_column_at, self._state, 0.0, 0, 0, 0)
        return _ENTRIES[kind]

    @merged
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
    @merged
    def _ends(self) -> tuple[float, float]:
        return self._state.low, self._state.high

    @property
    @merged
    def domain(self) -> tuple[Any, Any]:
        """The interval (a, b) on which it was built; the whole line for a `Monomial`."""
        return shown(self._ends, self._layout.clock)

    @property
    @shared
    def axis(self) -> int:
        """The axis of the values along which it interpolates."""
        return len(self._layout.before)

    def _describe(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        layout = self._layout
        low, high = map(_brief, self.domain)
        shape = layout.before + layout.after
        values = f", values of shape {shape}" if shape else ""
        dtype = f", {layout.narrow}" if layout.narrow != REAL else ""
        return f"<{type(self).__name__}: {self._describe()} on [{low}, {high}]{values}{dtype}>"
