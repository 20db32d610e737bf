"""One object of each kind that can be stored, and what it computes.

`python -m tests.storage.specimens` adds any missing file to the folder of the current format.
A file that is there stays as it is, for ever: it stands for those that users hold.
"""

import copy
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

import fastinterp as fi
from fastinterp import interpolate
from fastinterp.scattered.base import Scattered

X = np.array([0, 0.1, 0.25, 0.4, 0.55, 0.7, 0.9, 1])
Y = np.cos(2 * np.pi * X)
PAIRS = np.c_[Y, X * (1 - X)]
SITES = np.c_[X, Y]
DAYS = np.datetime64("2019-01-01") + (X * 100).round().astype("m8[D]")
ENDS = fi.Dirichlet(1), fi.Robin(1, 2, 3)
BANDS = np.array([X + 1, Y, X + 2, X - 3])

BUILDERS = {
    "ppoly": lambda: fi.PPoly([Y[1:], X[1:]], X[::-1], ("raise", "linear")),
    "antiderivative": lambda: fi.CubicSpline(X, Y, extrapolate="linear").antiderivative(),
    "derivative": lambda: fi.CubicSpline(X, Y, extrapolate=("clamp", False)).derivative(),
    "linear": lambda: fi.LinearInterpolator(X[::-1], PAIRS.T.astype("f4"), 1),
    "step": lambda: fi.StepInterpolator(X, Y, "nearest"),
    "cubic": lambda: fi.CubicSpline(X, Y * (1 + 2j), bc_type=((1, 2j), "natural")),
    "cubic_periodic": lambda: fi.CubicSpline(X, PAIRS, bc_type="periodic"),
    "cubic_hermite": lambda: fi.CubicHermiteSpline(X, Y, X),
    "pchip": lambda: fi.PchipInterpolator(X, Y),
    "akima": lambda: fi.Akima1DInterpolator(X, Y, method="makima"),
    "approximant": lambda: fi.approximate(np.exp, (0, 1), 1e-6),
    "dates": lambda: fi.CubicSpline(DAYS, Y),
    "zoned_dates": lambda: fi.make_interp_spline(pd.DatetimeIndex(DAYS, tz="Asia/Tokyo"), Y),
    "durations": lambda: fi.LinearInterpolator((X * 100 + 7).astype("m8[ns]"), Y),
    "bspline": lambda: fi.BSpline(X, Y, 2, False),
    "bspline_interpolating": lambda: fi.make_interp_spline(X, PAIRS, 5, bc_type="natural"),
    "bspline_periodic": lambda: fi.make_interp_spline(X, Y, 4, bc_type="periodic"),
    "bspline_least_squares": lambda: fi.make_lsq_spline(X, Y, [0, 0, 0.5, 1, 1], 1, X + 1),
    "bspline_smoothing": lambda: fi.make_smoothing_spline(X, Y, X + 1, 1e-3),
    "barycentric": lambda: fi.Barycentric(X, PAIRS),
    "barycentric_chebyshev": lambda: fi.Barycentric.chebyshev(Y, (0, 1), 1),
    "floater_hormann": lambda: fi.FloaterHormann(X, Y, 2),
    "floater_hormann_derivative": lambda: fi.FloaterHormann(X, Y).derivative(),
    "newton": lambda: fi.Newton(X, Y),
    "hermite": lambda: fi.hermite(X[::3], Y[::3], X[::3]),
    "monomial": lambda: fi.Monomial(PAIRS),
    "chebyshev": lambda: fi.Chebyshev.from_values(Y, (0, 1)),
    "trigonometric": lambda: fi.Trigonometric(Y * 1j + X, 1, 0.5),
    "trigonometric_antiderivative": lambda: fi.Trigonometric(Y).antiderivative(),
    "grid_linear": lambda: fi.RegularGridInterpolator(
        (X[::-1], [0, 1]), PAIRS.astype("f4"), "linear", False, -1
    ),
    "grid_cubic": lambda: fi.RegularGridInterpolator(
        (X, X), np.multiply.outer(Y + 1j, PAIRS), "cubic", extrapolate=("periodic", "clamp")
    ),
    "ppoly_endless": lambda: fi.PPoly([Y, X], [*X, np.inf], False),
    "grid_pchip": lambda: fi.RegularGridInterpolator((X, X), np.outer(Y, X), "pchip", False),
    "grid_dates": lambda: fi.RegularGridInterpolator((DAYS, X), np.outer(Y, X), "linear", False),
    "grid_placeholder": lambda: fi.RegularGridInterpolator((), np.array([])),
    "tensor_spline": lambda: fi.NdBSpline((X, X), np.multiply.outer(Y[2:] + 1j, PAIRS[3:]), (1, 2)),
    "interp1d": lambda: interpolate.interp1d(
        X[::-1], PAIRS.T, bounds_error=False, fill_value=(1, 2)
    ),
    "interp1d_spline": lambda: interpolate.interp1d(X, Y * 1j, 2, fill_value="extrapolate"),
    "univariate": lambda: interpolate.UnivariateSpline(X, Y, X + 1, s=0.05, ext=3),
    "univariate_interpolating": lambda: interpolate.InterpolatedUnivariateSpline(X, Y, k=4),
    "univariate_least_squares": lambda: interpolate.LSQUnivariateSpline(X, Y, [0.5], ext=1),
    "bivariate": lambda: interpolate.RectBivariateSpline(X, X, np.outer(Y, X), ky=2),
    "bernstein": lambda: interpolate.BPoly([Y[1:], X[1:], Y[:-1]], X[::-1]),
    "barycentric_interpolator": lambda: interpolate.BarycentricInterpolator(X, PAIRS.T, 1),
    "krogh": lambda: interpolate.KroghInterpolator([0, 0, 0, 1], PAIRS[:4]),
    "floater_hormann_interpolator": lambda: interpolate.FloaterHormannInterpolator(X, Y),
    "plan": lambda: fi.CubicSpline(X[::-1], Y, bc_type="natural").plan([[0.3, 2], [np.nan, 1]], 1),
    "plan_table": lambda: fi.RegularGridInterpolator((X[::-1], [0, 1]), PAIRS).plan(PAIRS**2),
    "mesh": lambda: fi.LinearNDInterpolator.from_mesh(SITES, [[0, 3, 5], [3, 5, 7]], PAIRS, -1),
    "clough_tocher": lambda: fi.CloughTocher2DInterpolator(SITES, Y + 1j * X, rescale=True),
    "nearest": lambda: fi.NearestNDInterpolator(SITES, PAIRS, True),
    "radial": lambda: fi.RBFInterpolator(SITES, PAIRS * 1j, smoothing=X),
    "radial_local": lambda: fi.RBFInterpolator(SITES, Y, 5, 0, "gaussian", 2),
    "plan_scattered": lambda: fi.LinearNDInterpolator(SITES, Y).plan(SITES[1:] * 0.9),
    "tension": lambda: fi.TensionSpline(X[::-1], Y, 30 * X[1:], bc_type=((1, 2), "natural")),
    "tension_antiderivative": lambda: fi.TensionSpline(X, PAIRS, 7).antiderivative(),
    "trigonometric_long": lambda: fi.Trigonometric(np.cos(np.arange(60.0) ** 2)),
    "orthogonal": lambda: fi.orthogonal_polynomials(4, (0, 1), np.sqrt),
    "aaa": lambda: fi.AAA(X, 1 / (X - 2)),
    "aaa_complex": lambda: fi.AAA(X + 1j * Y, 1 / (X + 1j * Y - 2)).derivative(),
    "rational": lambda: fi.rational_remez(np.exp, (3, 2), (0, 1)).rational,
    "approximant_complex": lambda: fi.approximate(lambda x: np.exp(1j * x), (0, 1), 1e-6),
    "box": lambda: fi.approximate(lambda x, y: x * y + 1j * x**3, [(0, 1), (-1, 1)], max_pieces=6),
    "box_3": lambda: fi.approximate(lambda x, y, z: x * y**2 * z**5, [(0, 1)] * 3, max_pieces=2),
    "bvp_operator_periodic": lambda: fi.bvp_operator(X, fi.Periodic(), fi.Periodic(), a0=1 + 1j),
    "bvp_solution_complex": lambda: fi.solve_linear_bvp(1j * Y, X, *ENDS),
    "periodic": fi.Periodic,
    "robin_complex": lambda: fi.Robin(1j, 2, 3j),
    "banded_lu": lambda: fi.banded_lu((2, 1), BANDS * 1j),
    "tridiagonal_lu": lambda: fi.banded_lu((1, 1), [X, X + 4, Y]),
    "bvp_operator": lambda: fi.bvp_operator(X, *ENDS),
    "bvp_operator_order_4": lambda: fi.bvp_operator(X[::-1], *ENDS, a1=0.5, order=4),
    "bvp_solution": lambda: fi.solve_linear_bvp(Y, X, *ENDS),
    "dirichlet": lambda: fi.Dirichlet(2),
    "neumann": lambda: fi.Neumann(3),
    "robin": lambda: fi.Robin(1, 2, 3),
}


def _refitted(s):
    if isinstance(s, fi.RegularGridInterpolator):
        return s.with_values(s.values**2)
    values = np.array([Y * X * (1 - X)] * 2) if s.axis else Y * X * (1 - X)
    if type(s) is fi.CubicHermiteSpline:
        return s.with_values(values, X)
    return s.with_values(values * 1j if s(s.domain[0]).dtype.kind == "c" else values)


def behaviour(name, s):
    """Numbers that depend on everything that the object holds."""
    if isinstance(s, fi.BandedLU | fi.BvpOperator):
        return s.solve(Y)
    if not callable(s):
        return np.array([s.a, s.b, s.value])
    q = np.linspace(0, 1.25, 11)
    if isinstance(s, fi.Plan):
        values = s(Y if name == "plan" else PAIRS)
        return np.r_[values.ravel(), s.adjoint(values).ravel()]
    if isinstance(s, Scattered):
        refitted = s.with_values(X**2)
        return np.r_[s(q, q[::-1] - 0.6).ravel(), refitted(q, q - 0.7)]
    if isinstance(s, fi.BoxApproximant):
        return np.r_[s(*(q, q[::-1], 1 - q)[: len(s.domain)]), s.max_error]
    if name == "grid_placeholder":
        return s.values
    if name == "grid_dates":
        return s((DAYS, X[::-1]))
    if name == "bivariate":
        return np.r_[s.ev(q, q[::-1]), getattr(s, "fp", [])]
    if name == "univariate":
        s = copy.copy(s)
        s.set_smoothing_factor(0.01)
    if isinstance(s, fi.RegularGridInterpolator | fi.NdBSpline):
        q = np.c_[q, q[::-1]]
    elif getattr(s, "origin", None) is not None:
        q = s.x[1:] if name != "zoned_dates" else pd.DatetimeIndex(DAYS, tz="UTC")
    elif name != "ppoly":
        q -= 0.1
    parts = [s(q), getattr(s, "max_error", [])]
    plain = ("bspline", "hermite", "floater_hormann_derivative", "trigonometric_antiderivative")
    plain += ("tension_antiderivative", "trigonometric_long", "rational")
    if hasattr(s, "with_values") and name not in plain:
        parts.append(_refitted(s)(q))
    return np.concatenate([np.ravel(part) for part in parts])


def folder_of(version):
    return Path(__file__).with_name(f"format_{version}")


if __name__ == "__main__":
    for name, build in BUILDERS.items():
        s = build()
        path = folder_of(s.__getstate__()["format"]) / f"{name}.npz"
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            fi.save(path, s)
            path.with_suffix(".pickle").write_bytes(pickle.dumps(s, 4))
            np.save(path.with_suffix(".npy"), behaviour(name, s))
