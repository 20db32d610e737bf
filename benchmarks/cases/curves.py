"""Many curves, and fixed queries of changing values."""

from functools import partial

import numpy as np
from numba import guvectorize
from scipy import interpolate, sparse

import fastinterp as fi

from ..table import Contest, agree, case
from .everyday import against, each
from .piecewise import table

CURVES, LEVELS, WANTED = 50_000, 60, np.linspace(0.02, 0.98, 37)


def atmosphere(axis, count=CURVES):
    x = np.cumsum(np.random.default_rng(0).uniform(0.2, 1, (count, LEVELS)), axis=1)
    x = (x - x[:, :1]) / (x[:, -1:] - x[:, :1])
    return (np.ascontiguousarray(np.moveaxis(a, 1, axis)) for a in (x, np.sin(5 * x)))


def over_interp(x, y, axis):
    @guvectorize("(f8[:], f8[:], f8[:], f8[:])", "(m),(n),(n)->(m)")
    def columns(q, x, y, out):
        out[:] = np.interp(q, x, y)

    return partial(columns, WANTED, x, y, axes=[0, axis, axis, axis])


def with_stratify(x, y, axis):
    import stratify

    return partial(stratify.interpolate, WANTED, x, y, axis=axis)


@case("regrid: linear, levels on the first axis", {"guvectorize": 3, "stratify": 20}, 0)
@case("regrid: linear, levels on the last axis", {"guvectorize": 3, "stratify": 20}, -1)
def lines(axis):
    x, y = atmosphere(axis)
    peers = {
        "guvectorize": partial(over_interp, x, y, axis),
        "stratify": partial(with_stratify, x, y, axis),
    }
    return Contest(partial(fi.regrid, WANTED, x, y, axis), peers, agree(1e-12), CURVES)


@each("regrid: {}", 200, "a loop over SciPy's", "pchip", "cubic")
def cubics(method):
    (x, y), scheme = (
        atmosphere(-1),
        {"pchip": interpolate.PchipInterpolator}.get(method, interpolate.CubicSpline),
    )

    def theirs():
        return [scheme(*curve)(WANTED) for curve in zip(x, y, strict=True)]

    return against(
        partial(fi.regrid, WANTED, x, y, method=method), theirs, "a loop over SciPy's", items=CURVES
    )


@case("regrid: filling gaps", {"interpolate_na": 20})
def gaps():
    import xarray

    rng, x = np.random.default_rng(0), np.arange(1000.0)
    y = rng.normal(size=(10**4, x.size))
    y[:, 1:-1][rng.random((10**4, x.size - 2)) < 0.1] = np.nan
    series = xarray.DataArray(y, {"x": x}, ("series", "x"))
    return against(
        partial(fi.regrid, x, x, y, nan_policy="omit"),
        lambda: series.interpolate_na("x").data,
        "interpolate_na",
        items=y.size,
    )


def linear_weights(axes, xi):
    """The flat index and the weight of each corner of each point's cell."""
    corners = [(0, 1.0)]
    for axis, q in zip(axes, xi.T, strict=True):
        position = q * (axis.size - 1)
        cell = position.astype(np.intp)
        u = position - cell
        corners = [
            (at * axis.size + cell + far, w * (u if far else 1 - u))
            for at, w in corners
            for far in (0, 1)
        ]
    return corners


def products(matrix, v):
    return {
        "CSR": lambda: partial(matrix.tocsr().dot, v),
        "CSC": lambda: partial(matrix.tocsc().dot, v),
    }


@each(
    "plan: linear, {}-D, {}",
    1.5,
    "CSR|CSC",
    *((d, way) for d in (1, 2) for way in ("forward", "adjoint")),
)
def applied(count, way):
    rng, m = np.random.default_rng(0), 10**5
    axes, xi = (np.linspace(0, 1, 1000 if count == 1 else 256),) * count, rng.random((m, count))
    y, w = rng.random([axis.size for axis in axes]), rng.random(m)
    places, weights = (
        np.stack(part, 1).ravel() for part in zip(*linear_weights(axes, xi), strict=True)
    )
    matrix = sparse.csr_array(
        (weights, places.astype(np.int32), np.arange(m + 1, dtype=np.int32) << count), (m, y.size)
    )
    plan = (
        fi.LinearInterpolator(axes[0], y).plan(xi[:, 0])
        if count == 1
        else fi.RegularGridInterpolator(axes, y).plan(xi)
    )
    if way == "forward":
        return Contest(partial(plan, y), products(matrix, y.ravel()), agree(1e-10), m)
    return Contest(partial(plan.adjoint, w), products(matrix.T, w), agree(1e-10), m)


@case("plan: making one and depositing 10^6 particles on 256²", {"np.bincount": 5})
def deposit():
    rng, axes = np.random.default_rng(0), (np.linspace(0, 1, 256),) * 2
    xi, mass, g = (
        rng.random((10**6, 2)),
        rng.random(10**6),
        fi.RegularGridInterpolator(axes, np.zeros((256, 256))),
    )

    def theirs():
        return sum(np.bincount(at, w * mass, 256**2) for at, w in linear_weights(axes, xi))

    return against(lambda: g.plan(xi).adjoint(mass), theirs, "np.bincount", items=10**6)


@case("plan: cubic, 1,000 knots, 10^4 queries", {"SciPy": 25})
def refit():
    x, y, q, _ = table("irregular", 1000, 10**4)
    return against(
        partial(fi.CubicSpline(x, y).plan(q), y), lambda: interpolate.CubicSpline(x, y)(q)
    )
