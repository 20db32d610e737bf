"""`from fastinterp import interpolate` replaces `from scipy import interpolate`.

A name that is not defined here is SciPy's own, which is imported on first use.
"""

import importlib
from typing import Any

from ..approximation.aaa import AAA as AAA
from ..bspline.fitting import make_lsq_spline as make_lsq_spline
from ..bspline.fitting import make_smoothing_spline as make_smoothing_spline
from ..bspline.interpolation import make_interp_spline as make_interp_spline
from ..bspline.spline import BSpline as BSpline
from ..grid.interpolator import RegularGridInterpolator as RegularGridInterpolator
from ..grid.tensor_spline import NdBSpline as NdBSpline
from ..piecewise.cubic import CubicSpline as CubicSpline
from ..piecewise.hermite import Akima1DInterpolator as Akima1DInterpolator
from ..piecewise.hermite import CubicHermiteSpline as CubicHermiteSpline
from ..piecewise.hermite import PchipInterpolator as PchipInterpolator
from ..piecewise.ppoly import PPoly as PPoly
from ..scattered.nearest import NearestNDInterpolator as NearestNDInterpolator
from ..scattered.radial import RBFInterpolator as RBFInterpolator
from ..scattered.simplicial import CloughTocher2DInterpolator as CloughTocher2DInterpolator
from ..scattered.simplicial import LinearNDInterpolator as LinearNDInterpolator
from ._bernstein import BPoly as BPoly
from ._bivariate import RectBivariateSpline as RectBivariateSpline
from ._bivariate import bisplev as bisplev
from ._fitting import make_splrep as make_splrep
from ._fitting import splprep as splprep
from ._fitting import splrep as splrep
from ._griddata import griddata as griddata
from ._interp1d import interp1d as interp1d
from ._interpn import interpn as interpn
from ._polynomials import BarycentricInterpolator as BarycentricInterpolator
from ._polynomials import KroghInterpolator as KroghInterpolator
from ._polynomials import barycentric_interpolate as barycentric_interpolate
from ._polynomials import krogh_interpolate as krogh_interpolate
from ._polynomials import pchip_interpolate as pchip_interpolate
from ._rational import FloaterHormannInterpolator as FloaterHormannInterpolator
from ._tck import insert as insert
from ._tck import splantider as splantider
from ._tck import splder as splder
from ._tck import splev as splev
from ._tck import splint as splint
from ._tck import sproot as sproot
from ._univariate import InterpolatedUnivariateSpline as InterpolatedUnivariateSpline
from ._univariate import LSQUnivariateSpline as LSQUnivariateSpline
from ._univariate import UnivariateSpline as UnivariateSpline

pchip = PchipInterpolator  # SciPy's older name for it


def __getattr__(name: str) -> Any:
    if name == "__all__" or not name.startswith("_"):
        theirs = importlib.import_module("scipy.interpolate")
        if hasattr(theirs, name):
            return globals().setdefault(name, getattr(theirs, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__getattr__("__all__"))
