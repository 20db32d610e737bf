"""What a lookup costs in each part of a user's compiled program, and in a call with options.

Most peers here are our own plainest call, so a target below 1 is the cost that is allowed.
"""

import time
from functools import partial

import numpy as np
from numba import njit, prange, set_num_threads, typed

import fastinterp as fi

from ..table import Contest, agree, case
from .everyday import repeated
from .programs import BY_HAND, cell_of, hermite_by_hand, pchip_by_hand

POINTS = 10**5
AXIS = np.linspace(0, 1, 100)
rng = np.random.default_rng


def unrelated(*_):
    """For a peer that does another job, and only sets the scale."""


def table(*shape, method="linear"):
    return fi.RegularGridInterpolator((AXIS, AXIS), rng(0).random((100, 100, *shape)), method)


def spline(*shape):
    return fi.CubicSpline(AXIS, rng(0).random((100, *shape)))


def summed(lookup, inline):
    """A loop over `lookup`, which is written into the loop or is a function that it calls."""
    lookup = njit(inline="always" if inline else "never")(lookup)

    @njit
    def loop(s, q):
        total, values, slopes = 0.0, np.empty(3), np.empty((3, 2))
        for t in q:
            total += lookup(s, t, values, slopes)
        return total

    return loop


def loops(s, ours, theirs, peer, check, inline=True):
    q = rng(1).random(POINTS)
    peers = {peer: lambda: partial(summed(theirs, True), s, q)}
    return Contest(partial(summed(ours, inline), s, q), peers, check, POINTS)


def at_pair(g, t, values, slopes):
    return g((t, t))


def at_number(s, t, values, slopes):
    return s(t)


INLINE, VALUE = "the lookup in the loop", "a value"


@case("embedded: a table in a called function", {INLINE: 1 / 1.3}, table, at_pair)
@case("embedded: a spline in a called function", {INLINE: 1 / 1.3}, spline, at_number)
def called(build, lookup):
    return loops(build(), lookup, lookup, INLINE, agree(0), inline=False)


def gradient(g, t, values, slopes):
    down, across = g.gradient((t, t))
    return down + across


def value_and_gradient(g, t, values, slopes):
    value, (down, across) = g.value_and_gradient((t, t))
    return value + down + across


@case("embedded: gradient", {VALUE: 0.5}, gradient)
@case("embedded: value_and_gradient", {VALUE: 0.5}, value_and_gradient)
def slopes_of(lookup):
    return loops(table(), lookup, at_pair, VALUE, unrelated)


@njit
def middle(row):
    """A function that is given the result, which therefore cannot stay on the stack."""
    return row[1]


FRESH = "out= and np.empty"
THREE = {
    "table": (
        table,
        lambda g, t, values, slopes: middle(g((t, t))),
        lambda g, t, values, slopes: g((t, t))[1],
        lambda g, t, values, slopes: middle(g((t, t), out=np.empty(3))),
    ),
    "spline": (
        spline,
        lambda s, t, values, slopes: middle(s(t)),
        lambda s, t, values, slopes: s(t)[1],
        lambda s, t, values, slopes: middle(s(t, out=np.empty(3))),
    ),
}


def three_outputs(name, is_kept):
    build, kept, only_read, into_new = THREE[name]
    return loops(build(3), kept if is_kept else only_read, into_new, FRESH, agree(0))


for name in THREE:
    case(f"embedded: three outputs of a {name}, passed on", {FRESH: 1}, name, True)(three_outputs)
    case(f"embedded: three outputs of a {name}, only read", {FRESH: 1}, name, False)(three_outputs)


@case("embedded: value_and_gradient of three outputs, with out=", {"their values": None})
def three_gradients():
    def both(g, t, values, slopes):
        g.value_and_gradient((t, t), out=(values, slopes))
        return values[1]

    def alone(g, t, values, slopes):
        return g((t, t), out=values)[1]

    return loops(table(3), both, alone, "their values", agree(1e-12))


@njit(parallel=True)
def from_list(curves, which, q):
    out = np.empty(q.size)
    for i in prange(q.size):
        out[i] = curves[which[i]](q[i])
    return out


@njit(parallel=True, fastmath=True)
def from_packed(starts, knots, coef, even, which, q):
    out = np.empty(q.size)
    for i in prange(q.size):
        first, last = starts[which[i]], starts[which[i] + 1] - 1
        if even:
            row = first + min(max(int(q[i] * (last - first)), 0), last - first - 1)
        else:
            row = cell_of(knots, first, last, q[i])
        dx = q[i] - knots[row]
        out[i] = ((coef[row, 0] * dx + coef[row, 1]) * dx + coef[row, 2]) * dx + coef[row, 3]
    return out


def curves(even):
    random = rng(0)
    grids = [np.linspace(0, 1, n) for n in random.integers(50, 500, 20)]
    grids = grids if even else [np.r_[0, np.sort(random.random(x.size - 2)), 1] for x in grids]
    return [fi.CubicSpline(x, np.sin((k + 1) * x)) for k, x in enumerate(grids)]


PACKED = "hand-packed arrays"


@case("embedded: 20 irregular curves in a typed list, in prange", {PACKED: 1 / 1.1}, False)
@case("embedded: 20 even curves in a typed list, in prange", {PACKED: 1 / 1.1}, True)
def listed(even):
    set_num_threads(2)
    splines, queries = curves(even), (rng(1).integers(0, 20, 10**6), rng(2).random(10**6))
    starts = np.cumsum([0] + [s.x.size for s in splines])
    knots = np.concatenate([s.x for s in splines])
    coef = np.ascontiguousarray(np.vstack([np.vstack((s.c.T, np.zeros(4))) for s in splines]))
    peers = {PACKED: lambda: partial(from_packed, starts, knots, coef, even, *queries)}
    return Contest(partial(from_list, typed.List(splines), *queries), peers, agree(1e-12), 10**6)


@case("embedded: compiling a caller of a tuple of 20 curves", {"2 seconds": 1})
def compiling():
    def total(curves, q):
        return sum([curves[i % len(curves)](q[i]) for i in range(q.size)])

    splines = tuple(curves(False))
    peers = {"2 seconds": lambda: partial(time.sleep, 2)}
    return Contest(lambda: njit(total)(splines, AXIS), peers, unrelated)


@njit
def take(_):
    pass


@case("embedded: passing a spline", {"an array": 0.34}, spline)
@case(
    "embedded: passing a 3-D table",
    {"an array": 0.34},
    lambda: fi.RegularGridInterpolator((AXIS,) * 3, np.zeros((100,) * 3)),
)
def passing(build):
    peers = {"an array": lambda: repeated(partial(take, AXIS))}
    return Contest(repeated(partial(take, build())), peers, unrelated, 100)


@njit
def advect(x, y, feet, steps):
    """Each step moves the values along by fitting them and reading them off upstream."""
    for _ in range(steps):
        y = fi.PchipInterpolator(x, y)(feet)
    return y


@njit
def advect_by_hand(x, y, feet, steps):
    for _ in range(steps):
        slopes, new = pchip_by_hand(x, y), np.empty(feet.size)
        for i in range(feet.size):
            new[i] = hermite_by_hand(x, y, slopes, feet[i])
        y = new
    return y


@njit
def refit(x, y, at, steps):
    """The same with one lookup a fit, so that nearly all the time is the fit's."""
    y = y.copy()
    for step in range(steps):
        y[step % y.size] = fi.PchipInterpolator(x, y)(at)
    return y


@njit
def refit_by_hand(x, y, at, steps):
    y = y.copy()
    for step in range(steps):
        y[step % y.size] = hermite_by_hand(x, y, pchip_by_hand(x, y), at)
    return y


def rebuilding(n, reads_all):
    x = np.linspace(0, 1, n) ** 1.5
    given = x, np.sin(7 * x), 0.999 * x if reads_all else 0.3, 100
    ours, theirs = (advect, advect_by_hand) if reads_all else (refit, refit_by_hand)
    peers = {BY_HAND: lambda: partial(theirs, *given)}
    return Contest(partial(ours, *given), peers, agree(1e-9), 100)


for n in 50, 300, 5000:
    name = f"embedded: rebuilding a PCHIP of {n:,} points"
    case(f"{name}, and reading as many", {BY_HAND: 1 / 1.1}, n, True)(rebuilding)
    case(f"{name}, and reading one", {BY_HAND: None}, n, False)(rebuilding)


@njit
def diffuse(x, u, steps):
    for _ in range(steps):
        u = fi.solve_linear_bvp(
            u, x, fi.Dirichlet(0.0), fi.Dirichlet(1.0), a2=-1e-3, a0=1.0
        ).u.copy()
    return u


@njit(error_model="numpy")
def diffuse_by_hand(x, u, steps):
    """The same rows, eliminated by the Thomas algorithm as they are formed."""
    n = x.size
    for _ in range(steps):
        ratios, new = np.empty(n), np.empty(n)
        ratios[0] = new[0] = 0.0
        for i in range(1, n - 1):
            before, after = x[i] - x[i - 1], x[i + 1] - x[i]
            lower, upper = -2e-3 / (before * (before + after)), -2e-3 / (after * (before + after))
            inverse = 1.0 / (1.0 - lower - upper - lower * ratios[i - 1])
            ratios[i], new[i] = upper * inverse, (u[i] - lower * new[i - 1]) * inverse
        new[-1] = 1.0
        for i in range(n - 2, 0, -1):
            new[i] -= ratios[i] * new[i + 1]
        u = new
    return u


def boundary_value(n, power):
    x = np.linspace(0, 1, n) ** power
    peers = {BY_HAND: lambda: partial(diffuse_by_hand, x, np.sin(9 * x), 20)}
    return Contest(partial(diffuse, x, np.sin(9 * x), 20), peers, agree(1e-8), 20)


for n in 50, 200, 5000:
    for spacing, power in ("even", 1), ("graded", 1.2):
        name = f"embedded: an order-2 solve_linear_bvp on {n:,} {spacing} points"
        case(name, {BY_HAND: 0.5}, n, power)(boundary_value)


DEFAULT = "the default call"
Q, XI = rng(1).random(100), rng(2).random((20, 2))
OUT, SLOPES, LISTED, ROWS = np.empty(100), np.empty(20), Q.tolist(), XI.tolist()
OPTIONS = {
    "100 points of a spline, with out=": (spline, lambda s: s(Q), lambda s: s(Q, out=OUT)),
    "100 points of a spline, with nu=": (spline, lambda s: s(Q), lambda s: s(Q, nu=1)),
    "100 points of a spline, with extrapolate=": (
        spline,
        lambda s: s(Q),
        lambda s: s(Q, extrapolate="clamp"),
    ),
    "100 points of a spline, in a list": (spline, lambda s: s(Q), lambda s: s(LISTED)),
    "20 points of a table, with out=": (table, lambda g: g(XI), lambda g: g(XI, out=SLOPES)),
    "20 points of a table, with nu=": (table, lambda g: g(XI), lambda g: g(XI, nu=(1, 0))),
    "20 points of a table, in lists": (table, lambda g: g(XI), lambda g: g(ROWS)),
    "20 points of a table, gradient": (table, lambda g: g(XI), lambda g: g.gradient(XI)),
    "20 points of a table, value_and_gradient": (
        table,
        lambda g: g(XI),
        lambda g: g.value_and_gradient(XI),
    ),
    "one point of a table, in a list": (table, lambda g: g((0.3, 0.4)), lambda g: g([0.3, 0.4])),
}


def with_option(build, plain, special):
    s = build()
    peers = {DEFAULT: lambda: repeated(partial(plain, s))}
    return Contest(repeated(partial(special, s)), peers, unrelated, 100)


for name, calls in OPTIONS.items():
    case(f"options: {name}", {DEFAULT: 1 / 1.3}, *calls)(with_option)
