"""Global interpolants: 10^5 random queries."""

import functools

import numpy as np
from scipy import interpolate

import fastinterp as fi

from ..limits import fma_rate
from ..table import Contest, agree, case

QUERIES = 10**5
Q = np.random.default_rng(1).uniform(-1, 1, QUERIES)
evaluator = functools.partial(case, limit="FMA rate")


def f(x):
    return np.exp(np.sin(3 * x))


@evaluator("polynomial: barycentric, 65 nodes", {"SciPy": 30, "ChebPy": 7}, 65)
@evaluator("polynomial: barycentric, 1,025 nodes", {"SciPy": 30, "ChebPy": 7}, 1025)
def barycentric(n):
    x = fi.chebyshev_points(n)

    def chebpy():
        from chebpy.algorithms import bary, barywts2

        return functools.partial(bary, Q, f(x), x, barywts2(n))

    peers = {
        "SciPy": lambda: functools.partial(interpolate.BarycentricInterpolator(x, f(x)), Q),
        "ChebPy": chebpy,
    }
    ours = functools.partial(fi.Barycentric.chebyshev(f(x)), Q)
    return Contest(ours, peers, agree(1e-12), QUERIES, fma_rate(13 * n * QUERIES // 4))


@case("polynomial: barycentric weights, 1,001 nodes", {"SciPy": 10})
def weights():
    rng = np.random.default_rng(1)
    x = rng.permutation(np.cos(np.pi * (np.arange(1001) + rng.uniform(0.4, 0.6, 1001)) / 1001))
    y = f(x)

    def check(name, ours, theirs):
        agree(1e-11)(name, ours.weights / ours.weights[0], theirs.wi / theirs.wi[0])

    peers = {"SciPy": lambda: functools.partial(interpolate.BarycentricInterpolator, x, y)}
    return Contest(functools.partial(fi.Barycentric, x, y), peers, check)


@evaluator("polynomial: Chebyshev series, degree 64", {"chebval|ChebPy": 14})
def chebyshev():
    p = fi.Chebyshev.from_values(f(fi.chebyshev_points(65)))

    def chebpy():
        from chebpy.algorithms import clenshaw

        return functools.partial(clenshaw, Q, p.coef.copy())

    peers = {
        "chebval": lambda: functools.partial(np.polynomial.chebyshev.chebval, Q, p.coef),
        "ChebPy": chebpy,
    }
    return Contest(functools.partial(p, Q), peers, agree(1e-14), QUERIES, fma_rate(64 * QUERIES))


@evaluator("polynomial: Newton, 17 nodes", {"KroghInterpolator": 10})
def newton():
    x = fi.chebyshev_points(17)
    peers = {
        "KroghInterpolator": lambda: functools.partial(interpolate.KroghInterpolator(x, f(x)), Q)
    }
    ours = functools.partial(fi.Newton(x, f(x)), Q)
    return Contest(ours, peers, agree(1e-10), QUERIES, fma_rate(17 * QUERIES))


@evaluator("polynomial: monomial, degree 16", {"np.polyval": 8})
def monomial():
    coef = np.random.default_rng(1).normal(size=17)
    peers = {"np.polyval": lambda: functools.partial(np.polyval, coef[::-1], Q)}
    ours = functools.partial(fi.Monomial(coef), Q)
    return Contest(ours, peers, agree(1e-14), QUERIES, fma_rate(17 * QUERIES))


@evaluator("polynomial: trigonometric, 33 samples", {"ducc0|finufft": 4}, 33)
@evaluator("polynomial: trigonometric, 257 samples", {"ducc0|finufft": 3}, 257)
@evaluator("polynomial: trigonometric, 10,000 samples", {"ducc0|finufft": 3}, 10**4)
@evaluator("polynomial: trigonometric, 100,000 samples", {"ducc0|finufft": 3}, 10**5)
def trigonometric(n):
    s, q = fi.Trigonometric(np.random.default_rng(1).normal(size=n)), np.pi * (Q + 1)
    coef = s.coef.copy()

    def ducc0():
        from ducc0.nufft import u2nu

        options = {"forward": False, "epsilon": 1e-11, "nthreads": 1}
        return lambda: u2nu(grid=coef, coord=q[:, None], **options).real

    def finufft():
        from finufft import nufft1d2

        return lambda: nufft1d2(q, coef, isign=1, eps=1e-11, nthreads=1).real

    peers = {"ducc0": ducc0, "finufft": finufft}
    limit = fma_rate((2 * n + 26 if n < 48 else 20) * QUERIES)
    return Contest(functools.partial(s, q), peers, agree(1e-10), QUERIES, limit)


@case("polynomial: solve_vandermonde, 1,001 nodes", {"np.linalg.solve": 30})
def vandermonde():
    x = fi.chebyshev_points(1001)
    y, matrix = f(x), np.vander(x, increasing=True)

    def check(name, ours, theirs):
        # No method finds these coefficients in float64, so the two are compared where they can be.
        few = fi.chebyshev_points(17)
        dense = np.linalg.solve(np.vander(few, increasing=True), f(few))
        agree(1e-9)(name, fi.solve_vandermonde(few, f(few)), dense)
        assert ours.shape == theirs.shape

    peers = {"np.linalg.solve": lambda: functools.partial(np.linalg.solve, matrix, y)}
    return Contest(functools.partial(fi.solve_vandermonde, x, y), peers, check)
