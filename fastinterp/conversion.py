"""Taking over SciPy's interpolants."""

from typing import Any

from .bspline.spline import BSpline
from .grid.interpolator import RegularGridInterpolator
from .grid.tensor_spline import NdBSpline
from .piecewise.ppoly import PPoly


def from_scipy(obj: Any) -> Any:
    """The fastinterp object that computes the same function as a SciPy one.

    Any `PPoly` (so `CubicSpline`, `PchipInterpolator` and the like) or `BPoly` gives a `PPoly`,
    and a `BSpline`, `NdBSpline` or `RegularGridInterpolator` gives the class of that name.
    """
    from scipy import interpolate

    if isinstance(obj, interpolate.BPoly):
        return PPoly.from_bernstein_basis(obj)
    if isinstance(obj, interpolate.PPoly):
        return PPoly.construct_fast(obj.c, obj.x, obj.extrapolate, obj.axis)
    if isinstance(obj, interpolate.BSpline):
        return BSpline.construct_fast(obj.t, obj.c, obj.k, obj.extrapolate, obj.axis)
    if isinstance(obj, interpolate.NdBSpline):
        return NdBSpline(obj.t, obj.c, obj.k, extrapolate=obj.extrapolate)
    if isinstance(obj, interpolate.RegularGridInterpolator):
        options = obj.method, obj.bounds_error, obj.fill_value
        return RegularGridInterpolator(obj.grid, obj.values, *options)
    raise TypeError(
        "obj must be a SciPy PPoly, BPoly, BSpline, NdBSpline or RegularGridInterpolator, "
        f"not {type(obj).__name__}"
    )
