"""The kernels by which Python evaluates a function of one variable: see frame.py.

Their options are (nu, left, right): the order of the derivative, and the rule at each end.
"""

from typing import Any

import numpy as np

from .._compiler import kinds
from .._compiler.entry import NUMBERS, RESULT
from .._compiler.jit import VARIES, by_type, inline, kernel
from .._compiler.memory import reinterpret, window
from .checks import first_outside
from .frame import DONE, MOST_UNCHECKED_ORDER, UNCHECKED, Frame, fits_exactly, overlaps
from .protocol import Floats, point_at, values_at
from .rules import RAISE
from .tiles import arranged_values

_ARGUMENTS = VARIES, (0, 0, 0), NUMBERS, Frame(0, 0, 0, 0, 0), RESULT


@by_type(lambda state, *_: None if "locator" in state.fields else kinds.Constant(-1))
@inline
def _first_refused(state: Any, xs: Floats, left: int, right: int) -> int:
    """The first point beyond an end whose rule is RAISE, or -1. Only pieces have that rule."""
    if left != RAISE and right != RAISE:
        return -1
    low = state.locator.low if left == RAISE else -np.inf
    return first_outside(xs, low, state.locator.high if right == RAISE else np.inf)


@inline
def _is_sound(state: Any, options: Any, xs: Floats, frame: Frame, result: Floats) -> bool:
    nu, left, right = options
    in_place = xs.ctypes.data == result.ctypes.data and frame.columns == 1
    return (
        0 <= nu < MOST_UNCHECKED_ORDER
        and fits_exactly(xs, frame, result)
        and (in_place or not overlaps(xs, result))
        and _first_refused(state, xs, left, right) < 0
    )


@kernel(takes=_ARGUMENTS)
def evaluate_few_columns(
    state: Any, options: Any, points: Floats, frame: Frame, result: Floats
) -> int:
    """For fewer than WIDTH columns, which follow the points' axes in the result."""
    (nu, left, right), xs, columns = options, window(points, 0, points.size), frame.columns
    if frame.total == UNCHECKED and not _is_sound(state, options, xs, frame, result):
        return 0
    rows = window(result, frame.start * columns, xs.size * columns)
    if frame.total == UNCHECKED and xs.size == 1:
        point_at(state, xs[0], nu, left, right, rows)
    else:
        values_at(state, xs, nu, left, right, reinterpret(rows, (xs.size, columns), np.float64))
    return DONE


@kernel(takes=_ARGUMENTS)
def evaluate_any_columns(
    state: Any, options: Any, points: Floats, frame: Frame, result: Floats
) -> int:
    """For any layout of the result. It takes longer to compile."""
    (nu, left, right), xs = options, window(points, 0, points.size)
    if frame.total == UNCHECKED and not _is_sound(state, options, xs, frame, result):
        return 0
    total = xs.size if frame.total == UNCHECKED else frame.total
    form = frame.columns, frame.inner, total, frame.start
    arranged_values(state, xs, nu, left, right, form, window(result, 0, result.size))
    return DONE
