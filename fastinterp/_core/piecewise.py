"""What the piecewise representations share: a domain, extrapolation rules and integrals."""

from typing import Any

import numpy as np

from .._compiler.jit import merged, shared_literal
from .._kernels.pieces import piecewise_integral
from .._kernels.rules import EXTEND, NAN, PERIODIC
from .arrays import flat
from .extrapolation import Rule, as_rule, describe, enforce_one
from .interpolant import Interpolant
from .layout import from_columns
from .options import as_real

MOST_DEGREE = 170  # beyond it, the factorials in derivatives overflow


class Piecewise(Interpolant):
    _extrapolates = True

    @merged
    def _checked_rule(self, extrapolate: Any) -> Rule:
        return as_rule(extrapolate, self._rule)

    @property
    @merged
    def domain(self) -> tuple[float, float]:
        """The interval (a, b) beyond which it extrapolates."""
        return self._state.locator.low, self._state.locator.high

    @property
    def extrapolate(self) -> Any:
        """The rule beyond the domain."""
        return describe(self._rule)

    @merged
    def _integration_rule(self, rule: Rule) -> Rule:
        return rule

    @shared_literal
    def integrate(self, a: Any, b: Any, extrapolate: Any = None) -> Any:
        """The integral from `a` to `b`, following the extrapolation rule beyond the domain."""
        rule = self._integration_rule(as_rule(extrapolate, self._rule))
        start, end = as_real(a, "a"), as_real(b, "b")
        enforce_one(rule, self.domain, start, "a")
        enforce_one(rule, self.domain, end, "b")
        total = np.empty((1, self._layout.columns))
        piecewise_integral(self._state, start, end, rule.left, rule.right, flat(total))
        return from_columns(total, (), self._layout)

    def _scipy_rule(self) -> Any:
        left, right = self._rule[:2]
        if left != right or left not in (EXTEND, NAN, PERIODIC):
            raise ValueError(
                f"SciPy has no extrapolate={self.extrapolate!r}: "
                "build it with True, False or 'periodic' to convert it"
            )
        return self.extrapolate
