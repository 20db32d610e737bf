"""`fastinterp.interpolate`, against the same name in SciPy."""

from functools import partial

import numpy as np
from scipy import interpolate

import fastinterp as fi

from .everyday import against, each, repeated
from .piecewise import table

MODULES = fi.interpolate, interpolate
BUILDERS = {
    "interp1d, linear": lambda m, x, y: m.interp1d(x, y),
    "interp1d, cubic": lambda m, x, y: m.interp1d(x, y, "cubic"),
    "InterpolatedUnivariateSpline": lambda m, x, y: m.InterpolatedUnivariateSpline(x, y),
    "splev": lambda m, x, y: partial(m.splev, tck=m.splrep(x, y)),
}
LINEAR, CUBIC, UNIVARIATE, SPLEV = BUILDERS


@each("interpolate: {}, 10^5 points", 20, "SciPy", LINEAR, SPLEV)
@each("interpolate: {}, 10^5 points", 40, "SciPy", CUBIC, UNIVARIATE)
def many_points(name):
    x, y, q, _ = table("irregular", 1000, 10**5)
    return against(*(partial(BUILDERS[name](m, x, y), q) for m in MODULES), items=q.size)


@each("interpolate: {}, a scalar", 6, "SciPy", LINEAR)
@each("interpolate: {}, a scalar", 3, "SciPy", UNIVARIATE)
def one_point(name):
    x, y, q, _ = table("irregular", 1000, 1)
    sides = (repeated(partial(BUILDERS[name](m, x, y), float(q[0]))) for m in MODULES)
    return against(*sides, items=100)


@each("interpolate: {}, build on 30 points and call", 2, "SciPy", LINEAR)
@each("interpolate: {}, build on 30 points and call", 1, "SciPy", UNIVARIATE)
def used_once(name):
    x, y, q, _ = table("irregular", 30, 30)
    return against(*(repeated(lambda m=m: BUILDERS[name](m, x, y)(q)) for m in MODULES), items=100)


@each("interpolate: RectBivariateSpline 200², {}", 20, "SciPy", "10^5 points")
@each("interpolate: RectBivariateSpline 200², {}", 4, "SciPy", "a 1,000² grid")
@each("interpolate: RectBivariateSpline 200², {}", 1.2, "SciPy", "one point")
def surface(asked):
    x, fine = np.linspace(0, 1, 200), np.linspace(0, 1, 1000)
    splines = [m.RectBivariateSpline(x, x, np.sin(5 * np.outer(x, x))) for m in MODULES]
    if asked == "one point":
        return against(*(repeated(partial(s.ev, 0.3, 0.6)) for s in splines), items=100)
    if asked == "10^5 points":
        points = np.random.default_rng(0).random((2, 10**5))
        return against(*(partial(s.ev, *points) for s in splines), items=10**5)
    return against(*(partial(s, fine, fine) for s in splines), items=10**6)


@each("interpolate: interpn, linear, 256³, {:,} points", 3, "SciPy", 10, 1000, 10**6)
def in_place(m):
    rng = np.random.default_rng(0)
    arguments = (np.linspace(0, 1, 256),) * 3, rng.random((256,) * 3), rng.random((m, 3))
    return against(*(partial(module.interpn, *arguments) for module in MODULES), items=m)
