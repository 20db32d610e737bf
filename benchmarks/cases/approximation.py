"""Best approximation, and functions as tables."""

import functools
import subprocess

import numpy as np
from scipy import special

import fastinterp as fi

from ..limits import fma_rate, streaming
from ..table import Contest, agree, as_accurate, case

GRID = fi.chebyshev_points(20_001)
MINIMAX = {"baryrat": 50, "Sollya": 10}


def shifted_runge(x):
    return 1 / (1 + 25 * (x - 0.1) ** 2)


class Sollya:
    """One running Sollya, so that its start is not timed. It works in 165-bit arithmetic."""

    def __init__(self, formula, degree):
        self.formula, self.degree = formula, degree
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen(["sollya", "--flush"], text=True, **pipes)
        self.ask("verbosity = 0!; print(0);")

    def ask(self, command):
        self.process.stdin.write(command + "\n")
        self.process.stdin.flush()
        return self.process.stdout.readline()

    def __call__(self):
        self.ask(f"p = remez({self.formula}, {self.degree}, [-1; 1]); print(0);")
        return self

    def error(self):
        return float(self.ask(f"print(dirtyinfnorm({self.formula} - p, [-1; 1]));"))


@case("approximation: remez, exp, degree 10", MINIMAX, np.exp, "exp(x)", 10)
@case("approximation: remez, Runge, degree 40", MINIMAX, shifted_runge, "1/(1+25*(x-1/10)^2)", 40)
def minimax(f, formula, degree):
    def baryrat():
        from baryrat import brasil

        return functools.partial(brasil, f, (-1, 1), (degree, 0))

    def check(name, ours, theirs):
        if name == "Sollya":
            assert abs(ours.error / theirs.error() - 1) < 1e-4
        else:
            assert ours.converged and ours.error <= np.abs(theirs(GRID) - f(GRID)).max() * 1.0001

    peers = {"baryrat": baryrat, "Sollya": lambda: Sollya(formula, degree)}
    return Contest(functools.partial(fi.remez, f, degree), peers, check)


@case("approximation: from_function, sin(40x) exp(x)", {"ChebPy": 3})
def adaptive():
    def f(x):
        return np.sin(40 * x) * np.exp(x)

    def chebpy():
        from chebpy import chebfun

        return functools.partial(chebfun, f)

    def check(name, ours, theirs):
        agree(5e-14)(name, ours(GRID), theirs(GRID))

    return Contest(functools.partial(fi.Chebyshev.from_function, f), {"ChebPy": chebpy}, check)


@case(
    "approximation: fit_polynomial, 10^6 points, degree 20", {"Chebyshev.fit": 5}, limit="FMA rate"
)
def fit():
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 3, 10**6)
    y = np.sin(5 * x) + rng.normal(0, 0.1, x.size)

    def check(name, ours, theirs):
        agree(1e-12)(name, ours.coef, theirs.coef)

    peers = {"Chebyshev.fit": lambda: functools.partial(np.polynomial.Chebyshev.fit, x, y, 20)}
    ours = functools.partial(fi.fit_polynomial, x, y, 20)
    return Contest(ours, peers, check, limits=fma_rate(21 * 23 * x.size))


@case("approximation: table of jv(2.5, x), 10^6 queries", {"special.jv": 100}, limit="streaming")
def table():
    f, q = functools.partial(special.jv, 2.5), np.random.default_rng(1).uniform(1, 31, 10**6)

    def check(name, ours, theirs):
        assert (np.abs(ours - theirs) <= 1e-12 * (np.abs(theirs).max() + np.abs(theirs))).all()

    ours = functools.partial(fi.approximate(f, (1, 31)), q)
    return Contest(
        ours, {"special.jv": lambda: functools.partial(f, q)}, check, q.size, streaming(q)
    )


TABLES = {
    "a Bessel function": (lambda x: special.jv(2.5, x), [(1, 31)], 1e-12),
    "the Voigt profile": (
        lambda x, y: special.voigt_profile(x, 1.0, y),
        [(-10, 10), (0.01, 5)],
        1e-7,
    ),
    "a function in 3-D": (
        lambda x, y, z: np.exp(-x * y) * np.cos(3 * z + x) / (1 + x * x + y * y + z * z),
        [(0, 2)] * 3,
        1e-7,
    ),
}


@case("approximation: a table of a Bessel function", {"treeweave": 3}, "a Bessel function")
@case("approximation: a table of the Voigt profile", {"treeweave": 1.2}, "the Voigt profile")
@case("approximation: a table of a function in 3-D", {"treeweave": 1.2}, "a function in 3-D")
def tables(name):
    """Ours is built to a tolerance at which it must err no more than the peer's."""
    f, box, tolerance = TABLES[name]
    points = np.random.default_rng(0).uniform(*np.transpose(box), (10**6, len(box)))
    truth, xi = f(*points.T), points if len(box) > 1 else points[:, 0].copy()
    ours = fi.approximate(f, box, tolerance / (10 if len(box) > 1 else 1))

    def treeweave():
        from treeweave import fit

        theirs = fit(lambda point: f(*point), *np.transpose(box).tolist(), tolerance)
        assert len(box) == 1 or ours.nbytes <= theirs.memory_usage
        return functools.partial(theirs, xi)

    check = as_accurate(truth, 1e-12 * np.abs(truth).max())
    return Contest(functools.partial(ours, xi), {"treeweave": treeweave}, check, len(xi))
