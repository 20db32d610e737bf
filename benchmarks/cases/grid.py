"""Tables of several variables: 10^5 random points on grids of 200², 50³ and 16⁴ nodes."""

import functools

import numpy as np
from numba import njit
from scipy import interpolate

import fastinterp as fi

from ..limits import streaming
from ..table import Contest, agree, as_accurate, case

POINTS = 10**5
NODES = {2: 200, 3: 50, 4: 16}


def f(*coordinates):
    return np.sin(sum((k + 1) * x for k, x in enumerate(coordinates)))


def table(d, uniform):
    rng, axes = np.random.default_rng(1), [np.linspace(0, 1, NODES[d]) for _ in range(d)]
    for x in [] if uniform else axes:
        x[1:-1] = np.sort(rng.random(x.size - 2))
    return tuple(axes), f(*np.meshgrid(*axes, indexing="ij")), rng.random((POINTS, d))


def lookup(method, d, uniform):
    axes, values, q = table(d, uniform)
    cubic = method == "cubic"

    def interpn(family):
        import interpn

        if uniform:
            steps = np.array([x[1] for x in axes])
            kind = getattr(interpn, f"{family}Regular")
            peer = kind.new(list(values.shape), np.zeros(d), steps, values.ravel())
        else:
            peer = getattr(interpn, f"{family}Rectilinear").new(list(axes), values.ravel())
        return functools.partial(peer.eval, list(q.T.copy()))

    def interpolation():
        from interpolation import splines

        grid = splines.UCGrid(*[(0.0, 1.0, x.size) for x in axes])
        if cubic:
            return functools.partial(
                splines.eval_cubic, grid, splines.filter_cubic(grid, values), q
            )
        return functools.partial(splines.eval_linear, grid, values, q)

    def check(name, ours, theirs):
        (as_accurate(f(*q.T), 0) if cubic and name != "SciPy" else agree(1e-4 if cubic else 1e-12))(
            name, ours, theirs
        )

    peers = {
        "SciPy": lambda: functools.partial(
            interpolate.RegularGridInterpolator(axes, values, method), q
        ),
        "interpn": lambda: interpn("Multicubic" if cubic else "Multilinear"),
        "interpn B-spline": lambda: interpn("MultiBspline"),
        "interpolation": interpolation,
    }
    ours = functools.partial(fi.RegularGridInterpolator(axes, values, method), q)
    return Contest(ours, peers, check, POINTS, streaming(q))


@njit
def loop_2d(g, q):
    out = np.empty(len(q))
    for i in range(len(q)):
        out[i] = g((q[i, 0], q[i, 1]))
    return out


@njit
def loop_3d(g, q):
    out = np.empty(len(q))
    for i in range(len(q)):
        out[i] = g((q[i, 0], q[i, 1], q[i, 2]))
    return out


@njit
def loop_4d(g, q):
    out = np.empty(len(q))
    for i in range(len(q)):
        out[i] = g((q[i, 0], q[i, 1], q[i, 2], q[i, 3]))
    return out


LOOPS = {2: loop_2d, 3: loop_3d, 4: loop_4d}


def scalar_calls(method, d, uniform):
    axes, values, q = table(d, uniform)
    g = fi.RegularGridInterpolator(axes, values, method)
    peers = {"our batch call": lambda: functools.partial(g, q)}
    return Contest(functools.partial(LOOPS[d], g, q), peers, agree(0), POINTS, streaming(q))


for method in "linear", "cubic":
    rivals = "interpn|interpn B-spline" if method == "cubic" else "interpn"
    for d in NODES:
        name, targets = f"grid: {method}, {d}-D", {f"interpolation|{rivals}": 1.5}
        targets |= {"SciPy": 20} if d < 4 else {}
        case(f"{name}, uniform", targets, method, d, True, limit="streaming")(lookup)
        case(f"{name}, irregular", {rivals: 2}, method, d, False, limit="streaming")(lookup)
        for spacing in "uniform", "irregular":
            title, uniform = f"{name}, {spacing}, scalar calls in @njit", spacing == "uniform"
            case(title, {"our batch call": 0.667}, method, d, uniform, limit="streaming")(
                scalar_calls
            )


@case("grid: building a 50³ cubic", {"SciPy": 20})
def building():
    axes, values, q = table(3, True)

    def check(name, ours, theirs):
        as_accurate(f(*q.T), 0)(name, ours(q), theirs(q))

    peers = {
        "SciPy": lambda: functools.partial(
            interpolate.RegularGridInterpolator, axes, values, "cubic"
        )
    }
    return Contest(
        functools.partial(fi.RegularGridInterpolator, axes, values, "cubic"), peers, check
    )
