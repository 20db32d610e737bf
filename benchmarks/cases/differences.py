"""Finite differences and boundary value problems."""

import functools

import numpy as np
from scipy import integrate, linalg, sparse

import fastinterp as fi

from ..limits import streaming
from ..table import Contest, agree, as_accurate, case

N = 10**6
evaluator = functools.partial(case, limit="streaming")


@evaluator("differences: order 2, uniform, 10^6 points", {"np.gradient": 2}, True)
@evaluator("differences: order 2, irregular, 10^6 points", {"np.gradient": 2}, False)
def gradient(uniform):
    x = np.cumsum(np.ones(N) if uniform else np.random.default_rng(1).uniform(0.5, 1.5, N)) / 100
    y, grid = np.sin(x), 0.01 if uniform else x
    peers = {"np.gradient": lambda: lambda: np.gradient(y, grid, edge_order=2)}
    return Contest(lambda: fi.fd_derivative(y, grid), peers, agree(1e-12), N, streaming(y))


@evaluator("differences: order 6, uniform, 10^6 points", {"findiff": 4})
def sixth_order():
    y = np.sin(np.arange(N) / 100)

    def findiff():
        from findiff import Diff

        return functools.partial(Diff(0, 0.01, acc=6), y)

    ours = functools.partial(fi.fd_derivative, y, 0.01, order=6)
    return Contest(
        ours, {"findiff": findiff}, as_accurate(np.cos(np.arange(N) / 100), 0), N, streaming(y)
    )


@case("differences: -u'' = g, 10^5 points", {"spsolve": 20, "solve_banded": 1.5})
def poisson():
    x = np.linspace(0, 1, 10**5)
    g, h, m = np.pi**2 * np.sin(np.pi * x), x[1], x.size - 2

    def with_sparse():
        u = np.zeros(x.size)
        matrix = sparse.diags_array(
            [-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(m, m), format="csc"
        )
        u[1:-1] = sparse.linalg.spsolve(matrix, g[1:-1] * (h * h))
        return u

    def with_bands():
        u, ab = np.zeros(x.size), np.empty((3, m))
        ab[0], ab[1], ab[2] = -1.0, 2.0, -1.0
        u[1:-1] = linalg.solve_banded((1, 1), ab, g[1:-1] * (h * h), check_finite=False)
        return u

    peers = {"spsolve": lambda: with_sparse, "solve_banded": lambda: with_bands}
    return Contest(
        lambda: fi.solve_linear_bvp(g, x, fi.Dirichlet(0), fi.Dirichlet(0)).u, peers, agree(1e-7)
    )


@case("differences: variable coefficients, to 1e-8", {"solve_bvp": 20})
def variable():
    """Each side gets the coarsest setting of its own that reaches the error."""
    q = np.linspace(0, 1, 1001)

    def a2(x):
        return -1 - x * x

    def g(x):
        return (2 + x - 25 * a2(x)) * np.sin(5 * x) + 5 * np.sin(x) * np.cos(5 * x)

    def ours(n):
        ends = fi.Dirichlet(0), fi.Dirichlet(np.sin(5))
        return fi.solve_linear_bvp(g, np.linspace(0, 1, n), *ends, a2, np.sin, lambda x: 2 + x, 6)

    def theirs(tol):
        def rates(x, u):
            return np.vstack([u[1], (g(x) - np.sin(x) * u[1] - (2 + x) * u[0]) / a2(x)])

        def ends(left, right):
            return np.array([left[0], right[0] - np.sin(5)])

        return integrate.solve_bvp(
            rates, ends, np.linspace(0, 1, 11), np.zeros((2, 11)), tol=tol
        ).sol

    def accurate(s):
        return np.abs(np.atleast_2d(s(q))[0] - np.sin(5 * q)).max() <= 1e-8

    def check(name, *both):
        assert all(map(accurate, both))

    n = next(n for n in range(20, 500, 5) if accurate(ours(n)))
    tol = next(tol for tol in np.geomspace(1e-3, 1e-8, 21) if accurate(theirs(tol)))
    return Contest(lambda: ours(n), {"solve_bvp": lambda: lambda: theirs(tol)}, check)
