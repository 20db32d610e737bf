"""Fast interpolation and approximation, callable from Python and from `@njit` code."""

from ._core.errors import ConditioningWarning, ConvergenceWarning
from ._core.threads import get_num_threads, set_num_threads
from .conversion import from_scipy
from .piecewise.cubic import CubicSpline
from .piecewise.hermite import Akima1DInterpolator, CubicHermiteSpline, PchipInterpolator
from .piecewise.interp import interp
from .piecewise.linear import LinearInterpolator, StepInterpolator
from .piecewise.ppoly import PPoly
from .polynomial.analysis import (
    differentiation_matrix,
    interpolation_error_bound,
    lagrange_basis,
    lebesgue_constant,
)
from .polynomial.barycentric import Barycentric
from .polynomial.chebyshev import Chebyshev, chebyshev_t, hermite_fejer
from .polynomial.monomial import Monomial, divided_differences, solve_vandermonde
from .polynomial.newton import Newton
from .polynomial.nodes import chebyshev_points, leja_order
from .polynomial.osculating import hermite, hermite_birkhoff, taylor
from .polynomial.rational import FloaterHormann
from .polynomial.trigonometric import Trigonometric

__version__ = "0.1.0"

__all__ = [
    "Akima1DInterpolator",
    "Barycentric",
    "Chebyshev",
    "ConditioningWarning",
    "ConvergenceWarning",
    "CubicHermiteSpline",
    "CubicSpline",
    "FloaterHormann",
    "LinearInterpolator",
    "Monomial",
    "Newton",
    "PPoly",
    "PchipInterpolator",
    "StepInterpolator",
    "Trigonometric",
    "chebyshev_points",
    "chebyshev_t",
    "differentiation_matrix",
    "divided_differences",
    "from_scipy",
    "get_num_threads",
    "hermite",
    "hermite_birkhoff",
    "hermite_fejer",
    "interp",
    "interpolation_error_bound",
    "lagrange_basis",
    "lebesgue_constant",
    "leja_order",
    "set_num_threads",
    "solve_vandermonde",
    "taylor",
]
