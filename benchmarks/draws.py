"""Calls of random shape, each with its NumPy or SciPy counterpart. Sizes are log-uniform."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import interpolate, linalg

import fastinterp as fi

MOST_VALUES = 2_000_000  # in a table or a result


class Draw(NamedTuple):
    label: str
    ours: Callable
    theirs: Callable
    table: int  # values that it holds
    result: int  # values that it gives
    tolerance: float = 1e-9
    exempt: bool = False  # one of the two documented exceptions applies


def size(rng, low, high):
    return round(low * (max(low, high) / low) ** rng.random())


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def knots(rng, n):
    kind = pick(rng, "uniform", "irregular", "log")
    steps = {"uniform": np.ones(n), "irregular": rng.uniform(0.1, 1, n)}
    x = np.cumsum(steps.get(kind, np.geomspace(1, min(1e3, 1.5 ** min(n, 99)), n)))
    return np.linspace(0, 1, n) if kind == "uniform" else (x - x[0]) / (x[-1] - x[0]), kind


def queries(rng, most, reach=0.25):
    kind = pick(
        rng, "scalar", "list", "sorted", "random", "outside", "NaN", "float32", "F", "strided"
    )
    m = size(rng, 1, min(most, 1000) if kind == "list" else most)
    q = rng.uniform(-reach, 1 + reach, m) if kind == "outside" else rng.random(m)
    if kind == "NaN":
        q[rng.random(m) < 0.1] = np.nan
    shaped = {
        "scalar": lambda: float(q[0]),
        "list": q.tolist,
        "sorted": lambda: np.sort(q),
        "float32": lambda: q.astype(np.float32),
        "F": lambda: np.asfortranarray(np.resize(q, (1 + int(m**0.5), int(m**0.5)))),
        "strided": lambda: np.repeat(q, 2)[::2],
    }.get(kind, lambda: q)()
    return shaped, f"{np.size(shaped)} {kind}"


def values(rng, x, most, complex_too=True, axes=(0, -1)):
    """Smooth values on x, their axis, their count of columns, and a description."""
    columns = pick(rng, 1, size(rng, 2, most))
    y, axis = np.sin(np.multiply.outer(x, rng.uniform(1, 5, columns))), pick(rng, *axes)
    dtype = pick(rng, *["float64"] * 4, "float32", *["complex128"] * complex_too)
    y, order = y.astype(dtype), pick(rng, "C", "C", "F")
    if columns == 1:
        return y[:, 0].copy(), 0, 1, dtype
    y = np.array(y.T if axis else y, order=order)
    return y, axis, columns, f"{columns} {dtype} {order} columns, axis {axis}"


def contest(rng, label, builders, call, n, columns, q, tolerance):
    """Either build once and time the call, or time building and one call."""
    if rng.random() < 0.3:
        sides, label = [lambda b=b: call(b()) for b in builders], f"build {label}"
    else:
        sides = [partial(call, build()) for build in builders]
    return Draw(label, *sides, n * columns, np.size(q) * columns, tolerance)


def piecewise(rng):
    scheme = pick(rng, "cubic", "cubic", "pchip", "akima", "linear", "nearest", "previous")
    x, spacing = knots(rng, n := size(rng, 5, 10**5))
    y, axis, columns, form = values(rng, x, MOST_VALUES // n, scheme not in ("pchip", "akima"))
    q, asked = queries(rng, MOST_VALUES // columns, 2 / n)
    classes = {"cubic": "CubicSpline", "pchip": "PchipInterpolator", "akima": "Akima1DInterpolator"}
    if scheme in classes:
        nu = pick(rng, 0, 0, 1, 2 if scheme == "cubic" else 0)
        builders = [partial(getattr(m, classes[scheme]), x, y, axis) for m in (fi, interpolate)]
    else:
        if scheme != "linear" and np.isnan(q).any():  # interp1d gives a value for NaN
            q = np.nan_to_num(q, nan=2.0)
        nu, step = 0, partial(fi.StepInterpolator, kind=scheme)
        builders = [
            partial(
                fi.LinearInterpolator if scheme == "linear" else step,
                x,
                y,
                axis=axis,
                extrapolate=False,
            ),
            partial(interpolate.interp1d, x, y, scheme, axis, bounds_error=False),
        ]
    label = f"{scheme}, {n} {spacing} knots, {form}, {asked}, nu {nu}"
    call = (lambda s: s(q, nu)) if nu else (lambda s: s(q))
    tolerance = 1e-6 * (1 if y.dtype != "f4" and nu < 2 else n**nu * 1e3**nu * 10)
    return contest(rng, label, builders, call, n, columns, q, tolerance)


def bspline(rng):
    k, nu = pick(rng, 1, 2, 3, 3, 3, 4, 5, 7), pick(rng, 0, 0, 1)
    x, spacing = knots(rng, n := size(rng, 9, 10**5))
    y, axis, columns, form = values(rng, x, MOST_VALUES // n)
    q, asked = queries(rng, MOST_VALUES // columns, 1e-3 / n)
    builders = [partial(m.make_interp_spline, x, y, k, axis=axis) for m in (fi, interpolate)]
    label = f"B-spline of degree {k}, {n} {spacing} knots, {form}, {asked}, nu {nu}"
    return contest(rng, label, builders, lambda s: s(q, nu), n, columns, q, 1e-5)


def polynomial(rng):
    scheme = pick(rng, "Chebyshev", "Monomial", "Barycentric", "Newton", "FloaterHormann")
    x = fi.chebyshev_points(n := size(rng, 4, 20 if scheme == "Newton" else 500), (0, 1))
    series = scheme in ("Chebyshev", "Monomial")
    # SciPy's rational interpolant misplaces the axes of a matrix of queries unless axis is 0.
    axes = (0, -1) if scheme in ("Barycentric", "Newton") else (0,)
    y, axis, columns, form = values(rng, x, 10**4, axes=axes)
    q, asked = queries(rng, min(MOST_VALUES // columns, 10**7 // n // columns + 1), 0.1 / n**2)
    label = f"{scheme}, {n} terms, {form}, {asked}"
    if series:
        numpy = (
            np.polynomial.chebyshev.chebval
            if scheme[0] == "C"
            else np.polynomial.polynomial.polyval
        )
        s, lead = getattr(fi, scheme)(y), np.ndim(q)
        theirs = (
            (lambda: np.moveaxis(numpy(q, y), 0, lead)) if columns > 1 else partial(numpy, q, y)
        )
        return Draw(label, partial(s, q), theirs, n * columns, np.size(q) * columns, 1e-3)
    peer = {"Newton": "Krogh"}.get(scheme, scheme) + "Interpolator"
    along = {"axis": axis} if axis else {}  # which SciPy 1.15's FloaterHormann lacks
    kinds = getattr(fi, scheme), getattr(interpolate, peer)
    builders = [partial(kind, x, y, **along) for kind in kinds]
    return contest(rng, label, builders, lambda s: s(q), n, columns, q, 1e-4)


def grid(rng):
    method, count = pick(rng, "linear", "linear", "nearest", "cubic"), pick(rng, 1, 2, 2, 3, 3, 4)
    most = (20_000 if method == "cubic" else MOST_VALUES) ** (1 / count)
    axes = [knots(rng, size(rng, 4, most))[0] for _ in range(count)]
    nodes = sum(np.meshgrid(*axes, indexing="ij"))
    most = (40_000 if method == "cubic" else MOST_VALUES) // nodes.size
    y, _, columns, form = values(rng, nodes.ravel(), max(2, most), axes=(0,))
    y = np.array(y.reshape(nodes.shape + y.shape[1:]), order=pick(rng, "C", "C", "F"))
    kind, m = (
        pick(rng, "array", "array", "tuple", "point", "list", "outside", "F"),
        size(rng, 1, 200_000 // columns),
    )
    q = rng.uniform(-0.1, 1.1, (m, count)) if kind == "outside" else rng.random((m, count))
    q = {
        "tuple": lambda: tuple(q.T.copy()) if count > 1 else q,
        "point": lambda: tuple(q[0].tolist()) if count > 1 else q[0],
        "list": lambda: q[:100].tolist(),
        "F": lambda: np.asfortranarray(q),
    }.get(kind, lambda: q)()
    builders = [
        partial(m.RegularGridInterpolator, axes, y, method, bounds_error=False)
        for m in (fi, interpolate)
    ]
    label = f"{method} table {nodes.shape}, {form}, {np.size(q) // count} {kind}"
    draw = contest(
        rng,
        label,
        builders,
        lambda g: g(q),
        nodes.size,
        columns,
        np.empty(np.size(q) // count),
        1e-2 if method == "cubic" else 1e-5,
    )
    copies = (
        draw.label.startswith("build")
        and method != "cubic"
        and draw.table > 10 * draw.result + 10**4
    )
    return draw._replace(exempt=copies)


def interp(rng):
    x, spacing = knots(rng, n := size(rng, 2, 10**6))
    y = values(rng, x, 1)[0]
    y, (q, asked) = y.reshape(n, -1)[:, 0].copy(), queries(rng, 10**6)
    table = (x.tolist(), y.tolist()) if n < 1000 and rng.random() < 0.15 else (x, y)
    label = f"interp, {n} {spacing} knots in a {type(table[0]).__name__}, {y.dtype}, {asked}"
    sides = [partial(m.interp, q, *table) for m in (fi, np)]
    return Draw(label, *sides, n, np.size(q), 1e-9, n > 1000 + 30 * np.size(q))


def band(rng):
    lower, upper = pick(rng, (1, 1), (1, 1), (2, 2), (size(rng, 1, 100), size(rng, 1, 100)))
    n = size(rng, max(lower, upper) + 2, MOST_VALUES // (lower + upper + 1) // 4)
    columns, dtype = (
        pick(rng, 1, 1, size(rng, 2, min(1000, MOST_VALUES // n))),
        pick(rng, *"ddddfD"),
    )
    ab, order = rng.uniform(-1, 1, (lower + upper + 1, n)).astype(dtype), pick(rng, "C", "C", "F")
    dominant = rng.random() < 0.7
    ab[upper] += (lower + upper + 1) * dominant
    if not dominant:  # swap rows in pairs, so that it needs pivots but is well conditioned
        ab[upper - 1, 1::2] += 3 * (lower + upper)
        ab[upper + 1, : n - 1 : 2] += 3 * (lower + upper)
        ab[upper, -1] += 3 * (lower + upper) * (n % 2)
    b = np.array(rng.normal(size=(n, columns) if columns > 1 else n), dtype, order=order)
    label = f"bands ({lower}, {upper}), n {n}, {columns} {np.dtype(dtype)} {order} columns"
    sides = [partial(m.solve_banded, (lower, upper), ab, b) for m in (fi, linalg)]
    return Draw(label + " needing pivots" * (not dominant), *sides, ab.size, b.size, 1e-4)


MODULES = fi.interpolate, interpolate


def older(rng):
    """The interfaces of one variable that only `fastinterp.interpolate` has."""
    name = pick(
        rng,
        *["interp1d"] * 4,
        *["InterpolatedUnivariateSpline"] * 2,
        "splev",
        "splev",
        "BPoly",
        "polynomial",
    )
    x, spacing = knots(rng, n := size(rng, 9, 10**5))
    y, axis, columns, form = np.sin(5 * x), 0, 1, f"degree {(k := pick(rng, 1, 2, 3, 3, 3, 5))}"
    if name == "polynomial":
        name = pick(rng, "Barycentric", "Krogh", "FloaterHormann") + "Interpolator"
        x, spacing = (
            fi.chebyshev_points(n := size(rng, 4, 20 if name[0] == "K" else 500), (0, 1)),
            "Chebyshev",
        )
    if name[0] in "BFKi":
        y, axis, columns, form = values(
            rng, x, min(10**4, MOST_VALUES // n // 6), axes=(0, -1) if name[0] == "i" else (0,)
        )
    # FITPACK walks along the knots to each point.
    most = (
        MOST_VALUES // columns if name in ("interp1d", "BPoly") else 10**8 // n // columns // 10 + 1
    )
    (q, asked), call = queries(rng, min(most, MOST_VALUES // columns), 1e-3 / n**2), lambda s: s(q)
    if name == "interp1d":
        kind = pick(rng, "linear", "linear", "linear", "cubic", "quadratic", "nearest", "previous")
        fill = pick(rng, np.nan, 0.0, (1.0, 2.0), "extrapolate")
        q = np.nan_to_num(q, nan=2.0) if np.isnan(q).any() else q  # SciPy gives a value for NaN
        builders, form = (
            [partial(m.interp1d, x, y, kind, axis, True, False, fill) for m in MODULES],
            f"{kind}, {form}, fill {fill}",
        )
    elif name == "splev":
        builders = [lambda m=m: partial(m.splev, tck=m.splrep(x, y, k=k)) for m in MODULES]
    elif name == "BPoly":
        c = np.stack([y[1:] * j for j in range(k + 1)])
        builders, form = [partial(m.BPoly, c, x) for m in MODULES], f"degree {k}, {form}"
    else:
        builders = [
            partial(getattr(m, name), x, y, **{"k": k} if name[0] == "I" else {}) for m in MODULES
        ]
    return contest(
        rng, f"{name}, {n} {spacing} knots, {form}, {asked}", builders, call, n, columns, q, 1e-4
    )


def surface(rng):
    name = pick(rng, "ev", "ev", "grid", "bisplev", "NdBSpline", "interpn", "interpn")
    count = pick(rng, 1, 2, 2, 3, 4) if name in ("NdBSpline", "interpn") else 2
    axes = tuple(
        knots(rng, size(rng, 6, (MOST_VALUES / 4) ** (1 / count)))[0] for _ in range(count)
    )
    z, k = (
        np.sin(sum(np.meshgrid(*axes, indexing="ij"))),
        tuple(pick(rng, 1, 2, 3, 3, 3, 3, 5) for _ in axes),
    )
    q = rng.uniform(-0.05, 1.05, (m := size(rng, 1, 10**5), count))
    label = f"{name}, {z.shape}, degrees {k}, {m} points"
    if name == "interpn":
        method, z = (
            pick(rng, "linear", "linear", "nearest"),
            z.astype(pick(rng, *"ddf"), pick(rng, *"CCF")),
        )
        sides = [partial(module.interpn, axes, z, q, method, False) for module in MODULES]
        return Draw(f"interpn, {method}, {z.shape} {z.dtype}, {m} points", *sides, z.size, m, 1e-5)
    if name == "NdBSpline":
        t = tuple(
            np.r_[[0] * d, np.linspace(0, 1, x.size - d + 1), [1] * d]
            for x, d in zip(axes, k, strict=True)
        )
        builders, q = [partial(module.NdBSpline, t, z, k) for module in MODULES], q.clip(0, 1)
        draw = contest(rng, label, builders, lambda s: s(q), z.size, 1, q[:, 0], 1e-9)
        return draw._replace(exempt=draw.label.startswith("build") and z.size > 10 * m + 10**4)
    builders = [
        partial(module.RectBivariateSpline, *axes, z, kx=k[0], ky=k[1]) for module in MODULES
    ]
    x, y = q.T.copy() if m > 1 else q[0].tolist()
    if name == "ev":
        return contest(rng, label, builders, lambda s: s.ev(x, y), z.size, 1, x, 1e-9)
    x, y = (np.sort(q[: size(rng, 1, min(m, 1000)), axis]) for axis in (0, 1))
    label, tck = (
        f"{name}, {z.shape}, degrees {k}, {x.size} x {y.size} points",
        (*builders[1]().tck, *k),
    )
    if name == "grid":
        return contest(rng, label, builders, lambda s: s(x, y), z.size, x.size, y, 1e-9)
    return Draw(
        label, *(partial(module.bisplev, x, y, tck) for module in MODULES), z.size, x.size * y.size
    )


# Each family, and the geometric mean that its ratios should reach.
FAMILIES = {
    piecewise: 5,
    bspline: 5,
    polynomial: 5,
    grid: 5,
    interp: 1.6,
    band: 2.5,
    older: 5,
    surface: 5,
}
