"""Small calls, one-off calls, many columns and awkward queries."""

from functools import partial

import numpy as np
from numba import njit
from scipy import interpolate, linalg

import fastinterp as fi

from ..table import Contest, agree, case
from .piecewise import interp_one_at_a_time, table

rng = np.random.default_rng


def against(ours, theirs, peer="SciPy", tolerance=1e-10, items=1):
    return Contest(ours, {peer: lambda: theirs}, agree(tolerance), items)


def each(name, target, peer, *rows):
    """Register a case for each row of arguments, which also fill in its name."""

    def register(setup):
        for row in rows:
            row = row if isinstance(row, tuple) else (row,)
            case(name.format(*row), {peer: target}, *row)(setup)
        return setup

    return register


@each(
    "interp: {:,} knots, {:,} queries",
    1.1,
    "np.interp",
    (50, 0),
    (50, 50),
    (1000, 0),
    (1000, 30),
    (1000, 1000),
)
@each("interp: {:,} knots, {:,} {} queries", 1.6, "np.interp", (10**5, 10**5, "sorted"))
def interp(n, m, ordered=False):
    x, y, q, _ = table("irregular", n, max(m, 1), bool(ordered))
    q = q if m else float(q[0])
    return against(partial(fi.interp, q, x, y), partial(np.interp, q, x, y), "np.interp")


@njit
def our_interp_one_at_a_time(x, y, q, check):
    out = np.empty(q.size)
    for i in range(q.size):
        out[i] = fi.interp(q[i], x, y, check=check)
    return out


@each("interp: scalars in @njit, {:,} knots", 1.5, "Numba's np.interp", 50, 1000)
@each("interp: scalars in @njit, {:,} knots, check={}", 3, "Numba's np.interp", (10**5, False))
def compiled_interp(n, check=True):
    x, y, q, _ = table("irregular", n, 10**4)
    ours, theirs = (
        partial(our_interp_one_at_a_time, x, y, q, check),
        partial(interp_one_at_a_time, x, y, q),
    )
    return against(ours, theirs, "Numba's np.interp", items=q.size)


def repeated(call, count=100):
    """Many calls to a round, as the timer costs as much as one."""
    return lambda: [call() for _ in range(count)][-1]


@each(
    "small: cubic, {} points in {}",
    3.5,
    "SciPy",
    *((m, kind) for m in (1, 100) for kind in ("an array", "a list")),
)
def few_points(m, kind):
    x, y, q, _ = table("irregular", 1000, m)
    q = q if kind == "an array" else q.tolist()
    return against(
        *(repeated(partial(s.CubicSpline(x, y), q)) for s in (fi, interpolate)), items=100
    )


def columns(n, count, axis):
    x = table("irregular", n, 1)[0]
    y = np.sin(np.outer(x, rng(0).uniform(1, 5, count)))
    return x, y.T.copy() if axis else y


@each(
    "columns: a scalar query of {:,}, axis {}",
    2.5,
    "SciPy",
    *((c, a) for c in (3, 2000) for a in (0, -1)),
)
def one_point(count, axis):
    x, y = columns(50, count, axis)
    return against(
        *(repeated(partial(s.CubicSpline(x, y, axis), 0.3)) for s in (fi, interpolate)), items=100
    )


@each("columns: {}, {:,}, axis {}", 5, "SciPy", ("cubic", 2000, 0), ("cubic", 10**5, 0))
@each("columns: {}, {:,}, axis {}", 4, "SciPy", ("cubic", 2000, -1), ("cubic", 10**5, -1))
@each(
    "columns: {}, {:,}, axis {}",
    2,
    "SciPy",
    *(("B-spline", c, a) for c in (2000, 10**5) for a in (0, -1)),
)
def many_columns(scheme, count, axis):
    (x, y), q = columns(50, count, axis), rng(1).random(2 * 10**6 // count)
    name = "CubicSpline" if scheme == "cubic" else "make_interp_spline"
    return against(*(partial(getattr(s, name)(x, y, axis=axis), q) for s in (fi, interpolate)))


@each("columns: linear, 100,000, build and 20 queries, axis {}", 1.2, "interp1d", 0, -1)
def linear_columns(axis):
    (x, y), q = columns(50, 10**5, axis), rng(1).random(20)
    return against(
        lambda: fi.LinearInterpolator(x, y, axis)(q),
        lambda: interpolate.interp1d(x, y, axis=axis)(q),
        "interp1d",
    )


@case("columns: barycentric, 65 nodes, 500", {"SciPy": 1.1})
def barycentric_columns():
    x, q = fi.chebyshev_points(65), rng(1).random(1000)
    y = np.sin(np.outer(x, np.linspace(1, 5, 500)))
    return against(
        partial(fi.Barycentric(x, y), q), partial(interpolate.BarycentricInterpolator(x, y), q)
    )


@case("columns: 20³ table of 1,000, 1,000 points", {"SciPy": 5})
def table_columns():
    axes, y, q = (
        (np.linspace(0, 1, 20),) * 3,
        rng(0).random((20, 20, 20, 1000)),
        rng(1).random((1000, 3)),
    )
    return against(*(partial(s.RegularGridInterpolator(axes, y), q) for s in (fi, interpolate)))


@case("small: cubic B-spline, 20 points, build and call", {"splrep and splev": 1})
def small_spline():
    x, y, q, _ = table("irregular", 20, 20)
    return against(
        lambda: fi.make_interp_spline(x, y)(q),
        lambda: interpolate.splev(q, interpolate.splrep(x, y)),
        "splrep and splev",
    )


@case("small: one point of a 2-D cubic table", {"RectBivariateSpline.ev": 1.3})
def one_table_point():
    x, y = np.linspace(0, 1, 200), rng(0).random((200, 200))
    ours, theirs = (
        fi.RegularGridInterpolator((x, x), y, "cubic"),
        interpolate.RectBivariateSpline(x, x, y),
    )
    calls = partial(ours, (0.3, 0.4)), partial(theirs.ev, 0.3, 0.4)
    return against(*map(repeated, calls), "RectBivariateSpline.ev", items=100)


@each("small: {}-D linear table, build and 20 points", 1.5, "SciPy", 2, 3)
def small_table(count):
    axes, y, q = (
        (np.linspace(0, 1, 10),) * count,
        rng(0).random((10,) * count),
        rng(1).random((20, count)),
    )
    return against(*(lambda s=s: s.RegularGridInterpolator(axes, y)(q) for s in (fi, interpolate)))


@each("linalg: {} bands a side, 5,000 unknowns", 1, "SciPy", 20, 100)
def wide_bands(width):
    ab, b = rng(0).normal(size=(2 * width + 1, 5000)), rng(1).normal(size=5000)
    return against(
        *(partial(s.solve_banded, (width, width), ab, b) for s in (fi, linalg)), tolerance=1e-6
    )


MEMBERS = {
    "derivative": lambda s: s.derivative(),
    "antiderivative": lambda s: s.antiderivative(),
    "integrate": lambda s: s.integrate(0.1, 0.9),
    "c": lambda s: s.c,
}


@each(
    "small: {1} of a {0}, 128 points",
    1,
    "SciPy",
    *((s, m) for s in ("cubic", "B-spline") for m in MEMBERS),
)
def members(scheme, member):
    x, y, q, _ = table("irregular", 128, 9)
    name = "CubicSpline" if scheme == "cubic" else "make_interp_spline"
    ours, theirs = (partial(MEMBERS[member], getattr(s, name)(x, y)) for s in (fi, interpolate))

    def check(peer, *results):
        agree(1e-9)(peer, *(r(q) if callable(r) else r for r in results))

    return Contest(repeated(ours), {"SciPy": lambda: repeated(theirs)}, check, 100)


@each("small: fd_derivative, 128 {} points", 1, "np.gradient", "uniform", "irregular")
def small_differences(spacing):
    x, y, _, _ = table(spacing, 128, 1)
    x = x[1] if spacing == "uniform" else x
    return against(
        partial(fi.fd_derivative, y, x), partial(np.gradient, y, x, edge_order=2), "np.gradient"
    )


@each("small: roots of a {}, degree 32", 1, "NumPy", "Chebyshev", "Monomial")
def roots(form):
    ours = getattr(fi, form)(rng(0).normal(size=33))
    (low, high), theirs = ours.domain, ours.to_numpy()

    def real_roots():
        found = theirs.roots()
        return found.real[(found.imag == 0) & (low <= found.real) & (found.real <= high)]

    return against(ours.roots, real_roots, "NumPy")


@case('queries: a third outside, rule "linear"', {"SciPy": 15})
def outside():
    x, y, q, _ = table("irregular")
    q, spline = 1.5 * q - 0.25, interpolate.CubicSpline(x, y)
    # SciPy has no such rule, so its spline gets a straight piece at each end.
    ends = [
        [[0], [0], [spline(at, 1)], [spline(at) - step * spline(at, 1)]]
        for at, step in ((0, 1), (1, 0))
    ]
    theirs = interpolate.PPoly(np.hstack((ends[0], spline.c, ends[1])), np.r_[-1, x, 2])
    return against(
        partial(fi.CubicSpline(x, y, extrapolate="linear"), q), partial(theirs, q), items=q.size
    )


@case("queries: in Fortran order", {"SciPy": 25}, "Fortran")
@case("queries: knots and queries crowded as a cube", {"SciPy": 20}, "crowded")
def awkward_queries(kind):
    x, y, q, _ = table("irregular")
    if kind == "Fortran":
        q = np.asfortranarray(q.reshape(1000, 1000))
    else:
        x, q = (np.linspace(0, 1, 1000) - 0.4) ** 3, (q - 0.4) ** 3
        y = np.sin(9 * x)
    return against(*(partial(s.CubicSpline(x, y), q) for s in (fi, interpolate)), items=q.size)
