"""`make_interp_spline`: the spline of any degree through the data."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.hints import Positions, SplineEnds
from .._core.inputs.end_values import complex_if_needed
from .._core.inputs.extrapolation import EXTENDING, WRAPPING
from .._core.inputs.layout import REAL, as_columns, is_complex, promoted
from .._core.inputs.samples import as_ordered
from .._core.objects.piecewise import on_axis
from .._kernels.bspline.deboor import SLACK, Spline
from .._kernels.bspline.not_a_knot import solve_not_a_knot
from .._kernels.linalg.banded import Band
from .._kernels.locate import make_locator
from .._kernels.protocol import Floats
from ..plans.collocation import (
    Collocation,
    collocate,
    default_knots,
)
from .end_conditions import as_ends, completed
from .spline import BSpline, as_degree, as_knots, fitted_spline

_NO_ORDERS, _NO_ENDS, _NO_SCALES = (
    np.empty(0, np.int64),
    np.empty((0, 1), np.complex128),
    np.empty(0),
)


BSpline._recipes["interpolation"] = Collocation


@shared(literal=True)
def _interpolate(
    x: Any, y: Any, k: int, t: Any, bc_type: Any, axis: int, check_finite: bool
) -> BSpline:
    (sites, descending), degree = as_ordered(x, "x", 2, 0), as_degree(k)
    values, layout = as_columns(y, axis, "y")
    size = layout.columns // (2 if is_complex(layout) else 1)
    left, right, periodic = as_ends(bc_type, layout.before + layout.after, size)
    given = left.orders.size + right.orders.size
    if t is None:
        knots = default_knots(sites, degree, periodic, given)
    else:
        knots = as_knots(t, degree)
        if periodic:
            raise InputError("a periodic spline chooses its own knots, so t must be None")
    needed = 0 if periodic else knots.size - degree - 1 - sites.size
    if needed < 0:
        message = "t must have at least len(x) + k + 1 = {} knots, but has {}"
        raise InputError(message, sites.size + degree + 1, knots.size)
    if needed != given and degree % 2:
        left, right = completed(left, degree), completed(right, degree)
    orders = np.concatenate((left.orders, right.orders))
    if needed != orders.size:
        message = "these knots and k = {} need {} conditions in bc_type, but it gives {}"
        raise InputError(message, degree, needed, given)
    ends = np.concatenate((left.values, right.values))
    system = collocate(sites, knots, degree, descending, periodic, left.orders.size, orders, ends)
    return fitted_spline(knots, degree, system, values, layout, WRAPPING if periodic else EXTENDING)


def not_a_knot(x: Floats, y: Floats, k: int) -> tuple[Floats, Floats, Band]:
    """The knots and coefficients, with the slack that a `Spline` has, and the factors, for more
    than k ascending x. There are no knots if it meets trouble."""
    n, columns = y.shape
    band = Band(np.zeros((n, 3 * k - 2)), np.empty(n, np.int32), k - 1, k - 1)
    t = np.zeros(n + k + 1 + SLACK)
    c = np.zeros((n + SLACK, 1)) if columns == 1 else np.empty((n, columns))
    solved = solve_not_a_knot(x, y, np.empty(n, np.int64), np.empty((n, k + 1)), band, t, c)
    return t if solved else t[:0], c, band


def _not_a_knot(x: Any, y: Any, k: Any, axis: int) -> BSpline | None:
    """The usual case, with little Python. None for any other, and if it meets trouble."""
    if not (
        type(x) is np.ndarray and x.dtype is REAL and type(k) is int and 1 < k < x.size and k < 20
    ):
        return None
    (sites, descending), (values, layout) = as_ordered(x, "x", 2, 0), as_columns(y, axis, "y")
    n = len(values)
    if descending or n != sites.size or not values.size:
        return None
    t, c, band = not_a_knot(sites, values, k)
    if not t.size:
        return None
    state = Spline(make_locator(t[k:n], False, sites[-1]), t[k : n + 1], t, c, k + 1, 0, 0)
    system = Collocation(sites.copy(), False, False, 0, _NO_ORDERS, _NO_ENDS, _NO_SCALES, band)
    return assemble(BSpline, state, promoted(layout), EXTENDING, system)


@by_type(lambda *_: _interpolate, literal=True)
def make_interp_spline(
    x: Positions,
    y: ArrayLike,
    k: int = 3,
    t: Positions | None = None,
    bc_type: SplineEnds = None,
    axis: int = 0,
    check_finite: bool = True,
) -> BSpline:
    """The spline of degree k through the data, in O(n): a drop-in for SciPy's.

    Parameters
    ----------
    x : array_like, shape (n,)
        Strictly increasing or decreasing abscissae.
    y : array_like
        Values, real or complex, n along `axis`.
    k : int
    t : array_like, optional
        Knots. By default they follow from x and `bc_type`.
    bc_type : str or pair, optional
        "not-a-knot" (the default), "natural", "clamped" or "periodic". In a pair, for the low
        and the high end, each is None, "natural", "clamped" or a list of (order, value).
    axis : int
    check_finite : bool
        Accepted and ignored: the check is cheap, and always made.

    Examples
    --------
    >>> s = make_interp_spline([0, 1, 2], [1, 3, 2], k=2, bc_type=([(1, 0)], None))
    >>> float(s(0.5))
    1.5
    """
    if t is None and bc_type is None and (s := _not_a_knot(x, y, k, axis)) is not None:
        return s
    if isinstance(bc_type, tuple | list):
        y = complex_if_needed(y, bc_type)
    build = functools.partial(_interpolate, bc_type=bc_type, axis=axis, check_finite=check_finite)
    return on_axis(build, x, "x", y, k, t=t)
