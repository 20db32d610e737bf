"""The one signature by which Python calls the kernel of any interpolant:

    kernel(state, options, points, frame, result) -> DONE, or the index of a point that it refuses

`points` and `result` are flat arrays of float64. `options` say what is wanted, such as which
derivative, and `frame` says where in `result` the values at these points belong. In place of a
result of one number, Python may pass None. It then gets that number in place of DONE.
"""

from typing import NamedTuple

from .._compiler.jit import inline
from .protocol import Floats

DONE = -1
UNCHECKED = -1  # in place of a frame's total
MOST_UNCHECKED_ORDER = 1000  # of a derivative


class Frame(NamedTuple):
    """The result has the shape (columns / inner, total, inner). These points begin at `start`.

    A small call passes its arguments as the user gave them, with the total UNCHECKED. The kernel
    then checks them itself, and refuses point 0 if anything is amiss.
    """

    width: int  # coordinates a point
    columns: int  # floats a point in the result
    inner: int
    start: int
    total: int


@inline
def overlaps(first: Floats, second: Floats) -> bool:
    a, b = first.ctypes.data, second.ctypes.data
    return a < b + second.nbytes and b < a + first.nbytes


@inline
def fits_exactly(points: Floats, frame: Frame, result: Floats) -> bool:
    """Whether the result has room for just these points. A list may have changed since its length
    gave the result its shape."""
    return points.size * frame.columns == result.size * frame.width
