"""Fast interpolation and approximation, callable from Python and from `@njit` code."""

from ._core.errors import ConditioningWarning, ConvergenceWarning
from ._core.threads import get_num_threads, set_num_threads
from .conversion import from_scipy
from .piecewise.cubic import CubicSpline
from .piecewise.hermite import Akima1DInterpolator, CubicHermiteSpline, PchipInterpolator
from .piecewise.interp import interp
from .piecewise.linear import LinearInterpolator, StepInterpolator
from .piecewise.ppoly import PPoly

__version__ = "0.1.0"

__all__ = [
    "Akima1DInterpolator",
    "ConditioningWarning",
    "ConvergenceWarning",
    "CubicHermiteSpline",
    "CubicSpline",
    "LinearInterpolator",
    "PPoly",
    "PchipInterpolator",
    "StepInterpolator",
    "from_scipy",
    "get_num_threads",
    "interp",
    "set_num_threads",
]
