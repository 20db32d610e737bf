"""Fast interpolation and approximation, callable from Python and from `@njit` code."""

from . import interpolate, plot
from ._algorithms.errors import ConditioningWarning, ConvergenceWarning
from ._core.calls.threads import get_num_threads, set_num_threads
from .approximation.aaa import AAA
from .approximation.absolute import LeastAbsoluteResult, least_absolute
from .approximation.box_table import BoxApproximant
from .approximation.fitting import fit_polynomial
from .approximation.minimax import RemezResult, de_la_vallee_poussin, remez
from .approximation.orthogonal import OrthogonalPolynomials, orthogonal_polynomials
from .approximation.rational_minimax import RationalRemezResult, rational_remez
from .approximation.squares import (
    BasisResult,
    LeastSquaresResult,
    gram_matrix,
    least_squares,
    least_squares_in_basis,
)
from .approximation.tabulation import Approximant, approximate
from .bspline.energy import bending_energy
from .bspline.fitting import make_lsq_spline, make_smoothing_spline
from .bspline.interpolation import make_interp_spline
from .bspline.spline import BSpline
from .conversion import from_scipy
from .curves.regrid import regrid
from .differences.bvp import BvpOperator, BvpSolution, bvp_operator, solve_linear_bvp
from .differences.conditions import Dirichlet, Neumann, Periodic, Robin
from .differences.derivatives import fd_derivative, fd_matrix, fd_weights
from .files import load, save
from .grid.interpolator import RegularGridInterpolator
from .grid.tensor_spline import NdBSpline
from .interpolate._griddata import griddata
from .linalg.banded import BandedLU, banded_lu, solve_banded
from .linalg.tridiagonal import solve_cyclic_tridiagonal, solve_tridiagonal
from .piecewise.cubic import CubicSpline
from .piecewise.hermite import Akima1DInterpolator, CubicHermiteSpline, PchipInterpolator
from .piecewise.interp import interp
from .piecewise.linear import LinearInterpolator, StepInterpolator
from .piecewise.ppoly import PPoly
from .piecewise.tension import TensionSpline
from .plans.plan import Plan
from .polynomial.analysis import (
    differentiation_matrix,
    interpolation_error_bound,
    lagrange_basis,
    lebesgue_constant,
)
from .polynomial.barycentric import Barycentric
from .polynomial.chebyshev import chebyshev_t, hermite_fejer
from .polynomial.expansions import Chebyshev, Monomial
from .polynomial.monomial import divided_differences, solve_vandermonde
from .polynomial.newton import Newton
from .polynomial.nodes import chebyshev_points, leja_order
from .polynomial.osculating import hermite, hermite_birkhoff, taylor
from .polynomial.rational import FloaterHormann, Rational
from .polynomial.trigonometric import Trigonometric
from .precompile import warmup
from .scattered.nearest import NearestNDInterpolator
from .scattered.radial import RBFInterpolator
from .scattered.simplicial import CloughTocher2DInterpolator, LinearNDInterpolator

__version__ = "0.1.0"

__all__ = [
    "AAA",
    "Akima1DInterpolator",
    "Approximant",
    "BSpline",
    "BandedLU",
    "Barycentric",
    "BasisResult",
    "BoxApproximant",
    "BvpOperator",
    "BvpSolution",
    "Chebyshev",
    "CloughTocher2DInterpolator",
    "ConditioningWarning",
    "ConvergenceWarning",
    "CubicHermiteSpline",
    "CubicSpline",
    "Dirichlet",
    "FloaterHormann",
    "LeastAbsoluteResult",
    "LeastSquaresResult",
    "LinearInterpolator",
    "LinearNDInterpolator",
    "Monomial",
    "NdBSpline",
    "NearestNDInterpolator",
    "Neumann",
    "Newton",
    "OrthogonalPolynomials",
    "PPoly",
    "PchipInterpolator",
    "Periodic",
    "Plan",
    "RBFInterpolator",
    "Rational",
    "RationalRemezResult",
    "RegularGridInterpolator",
    "RemezResult",
    "Robin",
    "StepInterpolator",
    "TensionSpline",
    "Trigonometric",
    "approximate",
    "banded_lu",
    "bending_energy",
    "bvp_operator",
    "chebyshev_points",
    "chebyshev_t",
    "de_la_vallee_poussin",
    "differentiation_matrix",
    "divided_differences",
    "fd_derivative",
    "fd_matrix",
    "fd_weights",
    "fit_polynomial",
    "from_scipy",
    "get_num_threads",
    "gram_matrix",
    "griddata",
    "hermite",
    "hermite_birkhoff",
    "hermite_fejer",
    "interp",
    "interpolate",
    "interpolation_error_bound",
    "lagrange_basis",
    "least_absolute",
    "least_squares",
    "least_squares_in_basis",
    "lebesgue_constant",
    "leja_order",
    "load",
    "make_interp_spline",
    "make_lsq_spline",
    "make_smoothing_spline",
    "orthogonal_polynomials",
    "plot",
    "rational_remez",
    "regrid",
    "remez",
    "save",
    "set_num_threads",
    "solve_banded",
    "solve_cyclic_tridiagonal",
    "solve_linear_bvp",
    "solve_tridiagonal",
    "solve_vandermonde",
    "taylor",
    "warmup",
]
