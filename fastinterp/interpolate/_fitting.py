"""FITPACK's fits as functions. It chooses the knots and words the errors of all but plain
interpolation, so that the results are SciPy's."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.inputs.arrays import Array, as_reals, as_vector
from .._kernels.bspline.deboor import SLACK
from .._kernels.checks import first_disorder
from .._kernels.protocol import Floats
from ..bspline.interpolation import make_interp_spline, not_a_knot
from ..bspline.spline import BSpline
from ..conversion import from_scipy
from ._adapter import scipy_interpolate

_SMALL = 60  # points that FITPACK fits in the time that our calls from Python take


def interpolated(x: Floats, y: Floats, k: Any) -> tuple[Floats, Floats] | None:
    """FITPACK's knots and rows of coefficients for s = 0, or None if the input is unusual."""
    if type(k) is not int or not (1 <= k <= 5 and k < x.size == len(y) and y.size):
        return None
    if first_disorder(x, 1.0, 0) >= 0:
        return None
    t, c, _ = not_a_knot(x, y, k)
    return (t[:-SLACK], c[: x.size]) if t.size else None


def gated(given: Any, name: str) -> Any:
    """Floats for FITPACK, which would read through a mask and drop imaginary parts."""
    return None if given is None else as_reals(given, name)


def padded(c: Floats, size: int) -> Floats:
    """FITPACK has as many coefficients as knots."""
    whole = np.zeros(size)
    whole[: len(c)] = c
    return whole


def splrep(
    x: ArrayLike,
    y: ArrayLike,
    w: ArrayLike | None = None,
    xb: float | None = None,
    xe: float | None = None,
    k: int = 3,
    task: int = 0,
    s: float | None = None,
    t: ArrayLike | None = None,
    full_output: int = 0,
    per: int = 0,
    quiet: int = 1,
) -> Any:
    """The (t, c, k) of a spline through or near the data: a drop-in for SciPy's.

    Examples
    --------
    >>> splrep([0, 1, 2], [1, 3, 2], k=1)
    (array([0., 0., 1., 2., 2.]), array([1., 3., 2., 0., 0.]), 1)
    """
    sites, values = as_reals(x, "x"), as_reals(y, "y")
    plain = w is None and xb is None and xe is None and t is None and quiet
    plain = plain and not (s or task or full_output or per) and sites.ndim == values.ndim == 1
    if plain and (found := interpolated(sites, values[:, None], k)):
        return found[0], padded(found[1][:, 0], found[0].size), k
    options = xb, xe, k, task, s, t, full_output, per, quiet
    return scipy_interpolate().splrep(sites, values, gated(w, "w"), *options)


def splprep(
    x: ArrayLike,
    w: ArrayLike | None = None,
    u: ArrayLike | None = None,
    ub: float | None = None,
    ue: float | None = None,
    k: int = 3,
    task: int = 0,
    s: float | None = None,
    t: ArrayLike | None = None,
    full_output: int = 0,
    nest: int | None = None,
    per: int = 0,
    quiet: int = 1,
) -> Any:
    """The [t, c, k] of a curve, whose coordinates are the rows of x, and the parameter of each
    point: a drop-in for SciPy's."""
    points = as_reals(x, "x")
    plain = all(option is None for option in (w, ub, ue, t, nest)) and s == 0 and quiet
    if plain and not (task or full_output or per) and points.ndim == 2 and points.shape[1] > _SMALL:
        along = _chord_lengths(points) if u is None else as_vector(u, "u").copy()
        if len(points) <= 10 and (found := interpolated(along, points.T.copy(), k)):
            return [found[0], list(found[1].T.copy()), k], along
    options = gated(w, "w"), gated(u, "u"), ub, ue, k, task, s, t, full_output, nest, per, quiet
    return scipy_interpolate().splprep(points.copy() if per else points, *options)  # it closes them


def _chord_lengths(points: Array) -> Floats:
    steps = points[:, 1:] - points[:, :-1]
    lengths = np.concatenate(([0.0], np.sqrt(np.einsum("ij,ij->j", steps, steps)).cumsum()))
    return lengths / lengths[-1] if 0.0 < lengths[-1] < np.inf else lengths


def make_splrep(
    x: ArrayLike,
    y: ArrayLike,
    *,
    w: ArrayLike | None = None,
    xb: float | None = None,
    xe: float | None = None,
    k: int = 3,
    s: float = 0,
    t: ArrayLike | None = None,
    nest: int | None = None,
    bc_type: str | None = None,
) -> BSpline:
    """The `BSpline` whose weighted squared residuals sum to `s`: a drop-in for SciPy's."""
    if bc_type not in (None, "not-a-knot", "periodic"):
        raise ValueError(f"bc_type must be 'not-a-knot' or 'periodic', not {bc_type!r}")
    ends: Any = {"bc_type": bc_type} if bc_type == "periodic" else {}
    if s == 0:
        if not (w is None and t is None and nest is None):
            raise ValueError("s = 0 interpolates, so takes no w, t or nest")
        return make_interp_spline(x, y, k, **ends)
    options = {"w": gated(w, "w"), "xb": xb, "xe": xe, "k": k, "s": s, "t": t, "nest": nest}
    return from_scipy(
        scipy_interpolate().make_splrep(gated(x, "x"), gated(y, "y"), **options, **ends)
    )
