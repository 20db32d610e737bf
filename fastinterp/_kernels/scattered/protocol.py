"""What a scheme for scattered data provides. `state` is its named tuple of arrays.

A point has a result for each column of the values; or, if `slopes`, d of them.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import by_type, inline
from ..._compiler.memory import reinterpret
from ..frame import DONE
from ..multivariate import (
    at_point,
    at_points,
    by_request,
    never_quickly,
    quickly_at_point,
    slope_place,
)
from ..protocol import Floats

OUTSIDE, UNDEFINED = -1, -2  # in place of a simplex or a site; the second is for NaN


class Values(NamedTuple):
    rows: Floats  # one for each site
    fill: Floats  # for a point outside
    pair: int  # 2 if the columns are real and imaginary parts, or else 1


def register_scheme(state_class: type, point: Any, points: Any, refuses: bool = False) -> None:
    """Serve every request of multivariate.py from two functions of (state, x, slopes, out).

    `point` takes one point and `points` takes rows of them. Each writes the columns, or if `slopes`
    their gradient. If the scheme `refuses` some points, they return what `at_point` and `at_points`
    do. Call this from the module of `state_class`.
    """
    for generic, write, done in (at_point, point, True), (at_points, points, DONE):
        generic.register(state_class)(_serving(write, done, refuses))
    quickly_at_point.register(state_class)(never_quickly)


@inline
def _shaped_for_one(x: Floats, values: Floats) -> Floats:
    return values


@by_type(lambda x, _: _shaped_for_one if x.ndim == 1 else None)
@inline
def _shaped_for(xs: Floats, values: Floats) -> Floats:
    """Flat `values`, with a row for each point if the points come as rows."""
    return reinterpret(values, (len(xs), values.size // len(xs)), np.float64)


def _serving(write: Any, done: Any, refuses: bool) -> Any:
    @inline
    def values(state: Any, x: Floats, request: None, out: Floats) -> Any:
        outcome = write(state, x, False, out)
        return outcome if refuses else done

    @inline
    def gradient(state: Any, x: Floats, request: Any, out: Floats) -> Any:
        if request[0].size:
            write(state, x, False, _shaped_for(x, request[0]))
        outcome = write(state, x, True, out)
        return outcome if refuses else done

    @by_request(values, None, gradient)
    def serve(state: Any, x: Floats, request: Any, out: Floats) -> Any:
        """Only compiled code calls it."""

    return serve


@inline
def fill_missing(values: Values, found: int, d: int, slopes: bool, row: Floats) -> None:
    for column in range(values.fill.size):
        fill = values.fill[column] if found == OUTSIDE else np.nan
        for k in range(d if slopes else 1):
            row[slope_place(values.pair, d, column, k) if slopes else column] = fill
