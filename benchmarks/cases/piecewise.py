"""Piecewise polynomials: 10^6 random queries and 1,000 knots unless the name says otherwise."""

import functools
import os
import subprocess
import sys
import tempfile

import numpy as np
from numba import njit
from scipy import interpolate

import fastinterp as fi

from ..limits import streaming
from ..table import Contest, agree, as_accurate, case

QUERIES = 10**6
cases = functools.partial(case, limit="streaming")


def table(spacing, n=1000, m=QUERIES, ordered=False):
    rng = np.random.default_rng(1)
    unit = np.linspace(0, 1, n)
    if spacing == "irregular":
        unit[1:-1] = np.sort(rng.random(n - 2))
    at = np.sort(rng.random(m)) if ordered else rng.random(m)
    stretch = (lambda u: 10 ** (8 * u - 4)) if spacing == "log" else (lambda u: u)
    return stretch(unit), np.sin(9 * unit), stretch(at), np.sin(9 * at)


def interpn_peer(family, spacing, x, y, q):
    import interpn

    if spacing == "uniform":
        kind = getattr(interpn, f"{family}Regular")
        peer = kind.new([x.size], x[:1].copy(), np.diff(x[:2]), y)
    else:
        peer = getattr(interpn, f"{family}Rectilinear").new([x], y)
    return lambda: peer.eval([q])


def interpolation_peer(cubic, x, y, q):
    from interpolation import splines

    grid, points = splines.UCGrid((0.0, 1.0, x.size)), q[:, None]
    if cubic:
        return functools.partial(splines.eval_cubic, grid, splines.filter_cubic(grid, y), points)
    return functools.partial(splines.eval_linear, grid, y, points)


@cases("piecewise: cubic, uniform", {"SciPy": 45, "interpolation|interpn": 3.5}, "uniform")
@cases("piecewise: cubic, irregular", {"SciPy": 20, "interpn": 8}, "irregular")
@cases("piecewise: cubic, log-spaced", {"SciPy": 15}, "log")
@cases("piecewise: cubic, irregular, sorted queries", {"SciPy": 3}, "irregular", 1000, True)
@cases("piecewise: cubic, 10^6 irregular knots", {"SciPy": 8}, "irregular", 10**6)
def cubic(spacing, n=1000, ordered=False):
    x, y, q, truth = table(spacing, n, ordered=ordered)
    peers = {
        "SciPy": lambda: functools.partial(interpolate.CubicSpline(x, y), q),
        "interpn": lambda: interpn_peer("Multicubic", spacing, x, y, q),
        "interpolation": lambda: interpolation_peer(True, x, y, q),
    }

    def check(name, ours, theirs):
        (agree(1e-12) if name == "SciPy" else as_accurate(truth, 0))(name, ours, theirs)

    return Contest(functools.partial(fi.CubicSpline(x, y), q), peers, check, QUERIES, streaming(q))


@cases("piecewise: linear, uniform", {"interpolation|interpn|np.interp": 2}, "uniform")
@cases("piecewise: linear, irregular", {"interpn": 5}, "irregular")
@cases("piecewise: linear, sorted queries", {"np.interp": 1.5}, "irregular", True)
def linear(spacing, ordered=False):
    x, y, q, _ = table(spacing, ordered=ordered)
    peers = {
        "np.interp": lambda: functools.partial(np.interp, q, x, y),
        "interpn": lambda: interpn_peer("Multilinear", spacing, x, y, q),
        "interpolation": lambda: interpolation_peer(False, x, y, q),
    }
    ours = functools.partial(fi.LinearInterpolator(x, y), q)
    return Contest(ours, peers, agree(1e-12), QUERIES, streaming(q))


@cases("piecewise: interp, sorted queries", {"np.interp": 1.5})
def interp():
    x, y, q, _ = table("irregular", ordered=True)
    peers = {"np.interp": lambda: functools.partial(np.interp, q, x, y)}
    return Contest(
        functools.partial(fi.interp, q, x, y), peers, agree(1e-14), QUERIES, streaming(q)
    )


@njit
def one_at_a_time(s, q):
    out = np.empty(q.size)
    for i in range(q.size):
        out[i] = s(q[i])
    return out


@njit
def interp_one_at_a_time(x, y, q):
    out = np.empty(q.size)
    for i in range(q.size):
        out[i] = np.interp(q[i], x, y)
    return out


@cases("piecewise: scalar calls in @njit", {"scijit": 12, "Numba's np.interp": 20})
def scalar_compiled():
    x, y, q, truth = table("irregular")

    def scijit():
        from scijit.interpolate import CubicSpline

        return functools.partial(one_at_a_time, CubicSpline(x, y), q)

    peers = {
        "scijit": scijit,
        "Numba's np.interp": lambda: functools.partial(interp_one_at_a_time, x, y, q),
    }
    ours = functools.partial(one_at_a_time, fi.CubicSpline(x, y), q)
    return Contest(ours, peers, as_accurate(truth, 0), QUERIES, streaming(q))


@case("piecewise: scalar calls from Python", {"SciPy": 5})
def scalar_python():
    x, y, q, _ = table("irregular", m=1000)
    points = q.tolist()

    def caller(s):
        return lambda: [s(point) for point in points]

    peers = {"SciPy": lambda: caller(interpolate.CubicSpline(x, y))}
    return Contest(caller(fi.CubicSpline(x, y)), peers, agree(1e-12), len(points))


def same_function(name, ours, theirs):
    q = np.linspace(0, 1, 1001)
    agree(1e-11)(name, ours(q), theirs(q))


@case("piecewise: build a cubic, 100 knots", {"SciPy": 8}, 100)
@case("piecewise: build a cubic, 10^6 knots", {"SciPy": 2}, 10**6)
def build(n):
    x, y, _, _ = table("irregular", n, 1)
    peers = {"SciPy": lambda: functools.partial(interpolate.CubicSpline, x, y)}
    return Contest(functools.partial(fi.CubicSpline, x, y), peers, same_function)


@case("piecewise: with_values, 100 knots", {"a new build": 1}, 100)
@case("piecewise: with_values, 10^6 knots", {"a new build": 1}, 10**6)
def refit(n):
    x, y, _, _ = table("irregular", n, 1)
    peers = {"a new build": lambda: functools.partial(fi.CubicSpline, x, y)}
    return Contest(functools.partial(fi.CubicSpline(x, -y).with_values, y), peers, same_function)


@case("piecewise: two threads, 4·10^6 queries", {"one thread": 1.7})
def threads():
    x, y, q, _ = table("irregular", m=4 * QUERIES)
    s = fi.CubicSpline(x, y)

    def using(count):
        fi.set_num_threads(count)
        return s(q)

    return Contest(lambda: using(2), {"one thread": lambda: lambda: using(1)}, agree(0), q.size)


SCRIPT = """
import numpy as np
from {} import CubicSpline
rng = np.random.default_rng(1)
x = np.sort(rng.random(1000))
print(CubicSpline(x, np.sin(9 * x))(rng.random(10**6)).sum())
"""


@case("piecewise: whole process, warm cache", {"SciPy": 0.5}, False)
@case("piecewise: whole process, cold cache", {"SciPy": 0.1}, True)
def process(cold):
    def run(module):
        with tempfile.TemporaryDirectory() as empty:
            settings = os.environ | ({"NUMBA_CACHE_DIR": empty} if cold else {})
            command = [sys.executable, "-c", SCRIPT.format(module)]
            return float(subprocess.check_output(command, env=settings))

    peers = {"SciPy": lambda: lambda: run("scipy.interpolate")}
    return Contest(lambda: run("fastinterp"), peers, agree(1e-10))


@case("piecewise: tension spline, uniform knots", {"our cubic": 0.25}, "uniform")
@case("piecewise: tension spline, irregular knots", {"our cubic": 0.25}, "irregular")
def tension(kind):
    """The tensions make some pieces slack and some taut, which is the slowest case."""
    x, y, q, _ = table(kind, 1000, 10**6)
    tensions = np.random.default_rng(0).uniform(0, 3, 999) / np.diff(x).mean()
    ours, cubic = fi.TensionSpline(x, y, tensions), fi.CubicSpline(x, y, bc_type="natural")
    return Contest(lambda: ours(q), {"our cubic": lambda: lambda: cubic(q)}, agree(1e-2), q.size)
