"""Taking over SciPy's interpolants."""

from typing import Any

from .piecewise.ppoly import PPoly


def from_scipy(obj: Any) -> Any:
    """The fastinterp object that computes the same function as a SciPy one.

    Any `PPoly` (so `CubicSpline`, `PchipInterpolator` and the like) or `BPoly` gives a `PPoly`.
    """
    from scipy import interpolate

    if isinstance(obj, interpolate.BPoly):
        obj = interpolate.PPoly.from_bernstein_basis(obj)
    if isinstance(obj, interpolate.PPoly):
        return PPoly.construct_fast(obj.c, obj.x, obj.extrapolate, obj.axis)
    raise TypeError(f"obj must be a SciPy PPoly or BPoly, not {type(obj).__name__}")
