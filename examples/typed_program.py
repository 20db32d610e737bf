"""What a type checker knows of fastinterp. `mypy` checks this file, and it also runs."""

from typing import TYPE_CHECKING, Any, assert_type

import numpy as np
from numpy.typing import NDArray

import fastinterp as fi

Array = NDArray[Any]
x = np.linspace(0.0, 2.0, 9)

s = fi.CubicSpline(x, x**3, bc_type=("natural", (1, 12.0)), extrapolate=("clamp", "linear"))
assert_type(s(0.5), np.float64)
assert_type(s([0.5, 1.0], nu=1), Array)
assert_type(s(x, out=np.empty(9)), Array)
assert_type(s.with_values(x), fi.CubicSpline)
assert_type(s.derivative().roots(), Array)
assert_type(fi.interp(0.5, x, x), np.float64)
assert_type(fi.make_interp_spline(range(9), x, bc_type=([(1, 0.0)], "natural")), fi.BSpline)
tables = [curve.derivative().to_ppoly() for curve in [s, fi.make_interp_spline(x, x)]]

table = fi.RegularGridInterpolator((x, x), np.outer(x, x), method="cubic")
assert_type(table((0.5, 1.5)), np.float64)
assert_type(table((x, 1.5)), Array)

best = fi.remez(np.exp, 5, domain=(0, 1), weight="relative")
assert_type(best.poly.antiderivative(), fi.Chebyshev)
assert_type(best.poly.to_monomial().coef, Array)
assert_type(fi.solve_linear_bvp(np.sin, x, fi.Dirichlet(0), fi.Neumann(1)), fi.BvpSolution)

if TYPE_CHECKING:  # each of these is a mistake, and mypy fails if it does not see one
    fi.CubicSpline(x, x, bc_type="naturel")  # type: ignore[arg-type]
    fi.RegularGridInterpolator((x,), x, method="spline")  # type: ignore[arg-type]
    fi.Chebyshev.from_function(x)  # type: ignore[arg-type]
    s(x, extrapolate="nearest")  # type: ignore[call-overload]

print(f"The integral of the spline is {s.integrate(0, 2):.6f}")
