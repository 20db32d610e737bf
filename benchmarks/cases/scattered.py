"""Scattered data and meshes."""

from functools import partial

import numpy as np
from numba import njit
from scipy import interpolate, spatial

import fastinterp as fi

from ..table import Contest, agree, case
from .everyday import against, each

SITES, QUERIES = 10**4, 10**5
CLASSES = {
    "linear": "LinearNDInterpolator",
    "Clough-Tocher": "CloughTocher2DInterpolator",
    "nearest": "NearestNDInterpolator",
    "thin-plate": "RBFInterpolator",
}


def samples(d, n=SITES, m=QUERIES, clustered=False):
    """Sites, their values and queries. A cluster has half the points in 10^-4 of the volume."""
    rng = np.random.default_rng(0)
    sites, queries = rng.random((n, d)), rng.random((m, d))
    for points in (sites, queries) if clustered else ():
        points[::2] = 0.3 + points[::2] * 1e-4 ** (1 / d)
    return sites, np.sin(3 * sites).sum(axis=1), queries


def beside_scipy(ours, theirs, items=1, tolerance=1e-9):
    def check(name, *answers):
        agree(tolerance)(name, *(np.nan_to_num(answer, nan=-9) for answer in answers))

    return Contest(ours, {"SciPy": lambda: theirs}, check, items)


@each("scattered: {}, {}-D, {}", 80, "SciPy", ("linear", 2, "random"))
@each(
    "scattered: {}, {}-D, {}", 4, "SciPy", ("linear", 2, "raster"), ("Clough-Tocher", 2, "raster")
)
@each("scattered: {}, {}-D, {}", 15, "SciPy", ("linear", 3, "random"))
@each("scattered: {}, {}-D, {}", 35, "SciPy", ("Clough-Tocher", 2, "random"))
@each("scattered: {}, {}-D, {}", 6, "SciPy", ("nearest", 2, "random"), ("nearest", 3, "random"))
def evaluation(scheme, d, order):
    sites, values, queries = samples(d)
    if order == "raster":
        queries = np.dstack(np.meshgrid(np.linspace(0, 1, 400), np.linspace(0, 1, 250)))
    ours, theirs = (getattr(home, CLASSES[scheme])(sites, values) for home in (fi, interpolate))
    return beside_scipy(partial(ours, queries), partial(theirs, queries), QUERIES)


@case("scattered: linear, on a given mesh", {"numba-celltree": 12})
def on_mesh():
    sites, values, queries = samples(2)
    queries, cells = 0.05 + 0.9 * queries, spatial.Delaunay(sites).simplices

    def peer():
        from numba_celltree import CellTree2d

        tree = CellTree2d(sites, cells, -1)
        blend = njit(lambda found, weights, corners: np.array([
            weights[i, 0] * values[corners[found[i], 0]]
            + weights[i, 1] * values[corners[found[i], 1]]
            + weights[i, 2] * values[corners[found[i], 2]]
            for i in range(found.size)
        ]))  # fmt: skip
        return lambda: blend(*tree.compute_barycentric_weights(queries), tree.faces)

    ours = fi.LinearNDInterpolator.from_mesh(sites, cells, values)
    return Contest(partial(ours, queries), {"numba-celltree": peer}, agree(1e-10), QUERIES)


@each(
    "scattered: {}, {}-D, clustered",
    1 / 3,
    "even sites",
    ("linear", 2),
    ("linear", 3),
    ("nearest", 2),
    ("nearest", 3),
)
def clusters(scheme, d):
    (*given, queries), (*even, spread) = samples(d, clustered=True), samples(d)
    ours, other = (getattr(fi, CLASSES[scheme])(*data) for data in (given, even))
    truth = np.nan_to_num(getattr(interpolate, CLASSES[scheme])(*given)(queries))
    return Contest(
        partial(ours, queries),
        {"even sites": lambda: partial(other, spread)},
        lambda name, found, _: agree(1e-9)("SciPy", np.nan_to_num(found), truth),
        QUERIES,
    )


@case("scattered: thin-plate, 1,000 sites", {"SciPy": 5}, 1000, None)
@case("scattered: thin-plate, 30 neighbours of 10^4", {"SciPy": 3}, SITES, 30)
def radial(n, neighbors):
    sites, values, queries = samples(2, n)
    ours, theirs = (home.RBFInterpolator(sites, values, neighbors) for home in (fi, interpolate))
    return against(partial(ours, queries), partial(theirs, queries), items=QUERIES)


@each(
    "scattered: building {}, {:,} sites",
    1,
    "SciPy",
    *((scheme, n) for scheme in CLASSES for n in (20, 2000 if scheme == "thin-plate" else SITES)),
)
def building(scheme, n):
    sites, values, queries = samples(2, n, 100)
    ours, theirs = (
        partial(getattr(home, CLASSES[scheme]), sites, values) for home in (fi, interpolate)
    )

    def check(name, *built):
        agree(1e-9)(name, *(np.nan_to_num(s(queries)) for s in built))

    return Contest(ours, {"SciPy": lambda: theirs}, check)


@each(
    "scattered: griddata, {}, {:,} sites, {:,} queries",
    1,
    "SciPy",
    *(
        (method, *sizes)
        for method in ("linear", "cubic", "nearest")
        for sizes in ((20, 20), (SITES, 10), (SITES, QUERIES))
    ),
)
def once(method, n, m):
    return beside_scipy(
        *(partial(home.griddata, *samples(2, n, m), method) for home in (fi, interpolate))
    )


@each("scattered: building and a first call, {:,} sites", None, "Qhull alone", SITES, 10**6)
def growth(n):
    sites, values, _ = samples(2, n, 0)
    return Contest(
        lambda: fi.LinearNDInterpolator(sites, values)(sites[:100]),
        {"Qhull alone": lambda: partial(spatial.Delaunay, sites)},
        lambda name, found, _: agree(0)("the values", found, values[:100]),
        n,
    )
