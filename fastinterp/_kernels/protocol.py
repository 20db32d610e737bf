"""What a one-dimensional representation provides. `state` is its named tuple of arrays.

Values are columns of float64: a complex value takes two. `left` and `right` are the
extrapolation codes of `rules`, and `nu` is the order of the derivative.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compiler.jit import generic, inline
from .._compiler.memory import window

Array = NDArray[Any]
Floats = NDArray[np.float64]
Indices = NDArray[Any]

BLOCK = 256  # points handled together: their scratch arrays stay in the first cache level
EPS = float(np.finfo(np.float64).eps)


@generic
def point_at(state: Any, x: float, nu: int, left: int, right: int, out: Floats) -> None:
    """Write the columns at one point to `out`. It is merged into its caller."""


@generic
def values_at(state: Any, xs: Floats, nu: int, left: int, right: int, out: Floats) -> None:
    """Write the columns at xs[i] to out[i]. `out` may be `xs` itself."""


@generic
def tile_at(
    state: Any, xs: Floats, nu: int, left: int, right: int, first: int, out: Floats
) -> None:
    """`values_at` for WIDTH or more columns, from `first` on. Each point is located once, and the
    lanes run along the columns."""


@inline
def block_of(xs: Floats, start: int, multiple: int, spare: Floats) -> tuple[Floats, int]:
    """The block at `start` and its count of points, padded in `spare` to a whole `multiple`."""
    count = min(BLOCK, xs.size - start)
    if count % multiple == 0:
        return window(xs, start, count), count
    padded = count + multiple - count % multiple
    for i in range(padded):
        spare[i] = xs[start + (i if i < count else count - 1)]
    return window(spare, 0, padded), count
