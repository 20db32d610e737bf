"""B-splines and banded solves."""

import functools

import numpy as np
from scipy import interpolate, linalg

import fastinterp as fi

from ..limits import add_four, divide_rate
from ..table import Contest, agree, case
from .piecewise import QUERIES, same_function, table

evaluator = functools.partial(case, limit="divide rate")


@evaluator("bspline: degree 3, random queries", {"SciPy": 12}, 3, False)
@evaluator("bspline: degree 5, random queries", {"SciPy": 12}, 5, False)
@evaluator("bspline: degree 3, sorted queries", {"SciPy": 5}, 3, True)
@evaluator("bspline: degree 5, sorted queries", {"SciPy": 5}, 5, True)
def de_boor(k, ordered):
    x, y, q, _ = table("irregular", ordered=ordered)
    theirs = interpolate.make_interp_spline(x, y, k)
    peers = {"SciPy": lambda: functools.partial(theirs, q)}
    limit = divide_rate(QUERIES * k * (k + 1) // 2)
    return Contest(functools.partial(fi.from_scipy(theirs), q), peers, agree(1e-13), QUERIES, limit)


def against_scipy(name, check, *arguments):
    peers = {"SciPy": lambda: functools.partial(getattr(interpolate, name), *arguments)}
    return Contest(functools.partial(getattr(fi, name), *arguments), peers, check)


@case("bspline: make_interp_spline, degree 5, 10^5 points", {"SciPy": 3})
def interpolating():
    return against_scipy("make_interp_spline", same_function, *table("irregular", 10**5, 1)[:2], 5)


@case("bspline: make_lsq_spline, 10^5 points, 100 knots", {"SciPy": 3})
def least_squares():
    t = np.r_[0, 0, 0, np.linspace(0, 1, 100), 1, 1, 1]
    return against_scipy("make_lsq_spline", same_function, *table("irregular", 10**5, 1)[:2], t)


@case("bspline: make_smoothing_spline by GCV, 2,000 points", {"SciPy": 50})
def smoothing():
    x = np.linspace(0, 100, 2000)
    y = np.sin(x / 3) + 0.2 * np.random.default_rng(1).normal(size=x.size)
    return against_scipy(
        "make_smoothing_spline", lambda name, *both: agree(1e-4)(name, *(s(x) for s in both)), x, y
    )


def dominant(width, n):
    rng = np.random.default_rng(1)
    ab = rng.uniform(-1, 1, (2 * width + 1, n))
    ab[width] += 2 * width + 1
    return ab, rng.normal(size=n)


@case("linalg: tridiagonal, 10^6 unknowns", {"SciPy": 2}, 1)
@case("linalg: pentadiagonal, 10^6 unknowns", {"SciPy": 2}, 2)
def banded(width):
    arguments = (width, width), *dominant(width, 10**6)
    peers = {"SciPy": lambda: lambda: linalg.solve_banded(*arguments, check_finite=False)}
    return Contest(lambda: fi.solve_banded(*arguments), peers, agree(1e-14))


@case(
    "linalg: 10^4 tridiagonal systems of 100",
    {"SciPy as one long system|SciPy's batched solve_banded|a loop over dgtsv": 8},
    limit="streaming",
)
def batch():
    ab, b = dominant(1, 10**6)
    ab[0, ::100] = ab[2, 99::100] = 0
    stacked, sides = ab.reshape(3, -1, 100).transpose(1, 0, 2).copy(), b.reshape(-1, 100)
    arguments = stacked[:, 2, :-1].copy(), stacked[:, 1].copy(), stacked[:, 0, 1:].copy(), sides

    def loop():
        return [linalg.lapack.dgtsv(*system)[3] for system in zip(*arguments, strict=True)]

    peers = {
        "SciPy as one long system": lambda: (
            lambda: linalg.solve_banded((1, 1), ab, b, check_finite=False)
        ),
        "SciPy's batched solve_banded": lambda: (
            lambda: linalg.solve_banded((1, 1), stacked, sides[..., None], check_finite=False)
        ),
        "a loop over dgtsv": lambda: loop,
    }
    limit = {"streaming": lambda: lambda: add_four(*ab, b)}
    return Contest(lambda: fi.solve_tridiagonal(*arguments), peers, agree(1e-14), 1, limit)
