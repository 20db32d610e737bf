"""How much a spline bends."""

from typing import Any

import numpy as np

from .._compiler import kinds
from .._compiler.jit import by_type, in_python, shared
from .._core.inputs.layout import REAL, Layout, from_columns, is_complex
from .._kernels.piecewise.horner import squared_curvature
from .._kernels.protocol import Floats
from ..piecewise.ppoly import PPoly
from .spline import BSpline


@in_python
def _gauss_rule(rule: Floats) -> None:
    from scipy import special

    rule[...] = special.roots_sh_legendre(rule.shape[1])


@shared
def _of_pieces(s: PPoly) -> Any:
    layout, parts = s._layout, 2 if is_complex(s._layout) else 1
    rule, totals = np.empty((2, max(1, s._state.order - 2))), np.zeros((1, layout.columns // parts))
    _gauss_rule(rule)
    squared_curvature(s._state, rule, totals[0])
    return from_columns(
        totals, (), Layout(layout.before, layout.after, totals.size, REAL, REAL, None)
    )


@shared
def _of_spline(s: BSpline) -> Any:
    return _of_pieces(s.to_ppoly())


def _choose(s: Any) -> Any:
    owner = getattr(s, "owner", object)
    if not issubclass(owner, PPoly | BSpline):
        raise kinds.TypingError(f"s must be a PPoly or a BSpline, not {s}")
    return _of_spline if owner is BSpline else _of_pieces


@by_type(_choose)
def bending_energy(s: PPoly | BSpline) -> np.float64:
    """The integral of |s''|**2 over the domain of a `PPoly` or `BSpline`, exact to rounding.

    Kinks and jumps at the breakpoints add nothing. Vector values give one energy each.

    Examples
    --------
    >>> float(bending_energy(PPoly([[1], [0], [0]], [0, 3])))
    12.0
    """
    if not isinstance(s, PPoly | BSpline):
        raise TypeError(f"s must be a fastinterp PPoly or BSpline, not {type(s).__name__}")
    return _of_spline(s) if isinstance(s, BSpline) else _of_pieces(s)
