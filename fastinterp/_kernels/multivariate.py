"""What a function of several variables provides. `state` is its named tuple of arrays.

Values are columns of float64: a complex value takes two. A `request` says what to write:

None                the columns
a vector of ints    their derivative of these orders, one for each axis
(values, parts)     their gradient, laid out as (value, axis, part), where a value has `parts`
                    columns. The columns themselves go to the flat `values`, unless that is empty
"""

from typing import Any

import numpy as np

from .._compiler import kinds
from .._compiler.entry import POINTS, RESULT
from .._compiler.jit import VARIES, by_type, generic, inline, kernel
from .._compiler.memory import reinterpret, window
from .frame import DONE, MOST_UNCHECKED_ORDER, UNCHECKED, Frame, fits_exactly, overlaps
from .protocol import Floats, Indices


@generic
def quickly_at_point(state: Any, x: Floats, request: Any, row: Floats) -> bool:
    """`at_point` for the usual case alone, in code small enough to merge into a user's loop.
    Returns False if the point needs `at_point` itself."""


@generic
def at_point(state: Any, x: Floats, request: Any, row: Floats) -> bool:
    """Write the results at one point. Returns False if its rule refuses the point."""


@generic
def at_points(state: Any, xs: Floats, request: Any, out: Floats) -> int:
    """Write the results at xs[i] to out[i]. Returns the first i that is refused, or DONE."""


@inline
def never_quickly(state: Any, x: Floats, request: Any, row: Floats) -> bool:
    """`quickly_at_point` where a point takes so long that a function call adds little."""
    return False


def by_request(values: Any, derivative: Any, gradient: Any) -> Any:
    """A decorator: compiled callers get the twin that serves the third argument, a request."""

    def choose(state: Any, x: Any, request: Any, *_: Any) -> Any:
        if kinds.is_none(request):
            return values
        return gradient if kinds.is_tuple(request) else derivative

    return by_type(choose)


@inline
def slope_place(parts: int, d: int, column: int, k: int) -> int:
    """Where in a gradient's row the derivative of a column along axis k goes."""
    imaginary = column & (parts - 1)
    return (column - imaginary) * d + k * parts + imaginary


@inline
def _values_request(points: Floats, frame: Frame, request: None) -> Any:
    return True, None


@inline
def _derivative_request(points: Floats, frame: Frame, orders: Indices) -> Any:
    sound = orders.size == frame.width
    for order in orders:
        sound &= 0 <= order < MOST_UNCHECKED_ORDER
    return sound, window(orders, 0, orders.size)


@inline
def _gradient_request(points: Floats, frame: Frame, request: Any) -> Any:
    values, parts = request
    columns, count = frame.columns // frame.width, points.size // frame.width
    sound = values.size in (0, count * columns) and not overlaps(points, values)
    if values.size == 0:
        return sound, (window(values, 0, 0), parts)
    return sound, (window(values, frame.start * columns, count * columns), parts)


@by_request(_values_request, _derivative_request, _gradient_request)
def _request_for(points: Floats, frame: Frame, request: Any) -> Any:
    """Whether an unchecked request is sound, and the request for these points alone."""


@kernel(takes=(VARIES, VARIES, POINTS, Frame(0, 0, 0, 0, 0), RESULT))
def evaluate_points(state: Any, options: Any, points: Floats, frame: Frame, result: Floats) -> int:
    """`at_points` for a caller in Python: see frame.py. The options are a request."""
    count, columns = points.size // frame.width, frame.columns
    if frame.total == UNCHECKED and (
        not fits_exactly(points, frame, result) or overlaps(points, result)
    ):
        return 0
    sound, request = _request_for(points, frame, options)
    if frame.total == UNCHECKED and not sound:
        return 0
    xs = reinterpret(points, (count, frame.width), np.float64)
    rows = window(result, frame.start * columns, count * columns)
    if count == 1 and quickly_at_point(state, window(points, 0, frame.width), request, rows):
        return DONE
    return at_points(state, xs, request, reinterpret(rows, (count, columns), np.float64))
