"""What a scheme for scattered data provides. `state` is its named tuple of arrays.

A point has a result for each column of the values; or, if `slopes`, d of them.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import generic, inline, kernel
from ..._compiler.memory import reinterpret, window
from ..protocol import Floats

OUTSIDE, UNDEFINED = -1, -2  # in place of a simplex or a site; the second is for NaN


class Values(NamedTuple):
    rows: Floats  # one for each site
    fill: Floats  # for a point outside
    pair: int  # 2 if the columns are real and imaginary parts, or else 1


@generic
def scattered_point(state: Any, x: Floats, slopes: bool, row: Floats) -> None:
    """Write the results at one point. It is merged into its caller."""


@generic
def scattered_points(state: Any, xs: Floats, slopes: bool, out: Floats) -> None:
    """Write the results at each row of xs to that row of out."""


@kernel(small=True)
def flat_points(
    state: Any, xs: Floats, d: int, slopes: bool, start: int, width: int, out: Floats
) -> None:
    """`scattered_points` for flat arrays. The results begin at row `start`."""
    m = xs.size // d
    rows = reinterpret(window(out, start * width, m * width), (m, width), np.float64)
    scattered_points(state, reinterpret(xs, (m, d), np.float64), slopes, rows)


@inline
def slope_place(pair: int, d: int, column: int, k: int) -> int:
    """Where in a row the derivative of a column along axis k goes."""
    imaginary = column & pair - 1
    return (column - imaginary) * d + k * pair + imaginary


@inline
def fill_missing(values: Values, found: int, d: int, slopes: bool, row: Floats) -> None:
    for column in range(values.fill.size):
        fill = values.fill[column] if found == OUTSIDE else np.nan
        for k in range(d if slopes else 1):
            row[slope_place(values.pair, d, column, k) if slopes else column] = fill
