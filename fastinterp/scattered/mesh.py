"""A mesh of simplices, from Qhull, a user or a file, and the index that locates points in it."""

import math
from typing import Any

import numpy as np

from .._compiler.bridge import Bridged, lazy
from .._core.inputs.arrays import aligned_empty, as_numbers, frozen
from .._core.objects.stored import Record, State
from .._kernels.protocol import EPS, Floats, Indices
from .._kernels.scattered.locate import Locator, choose_starts, split_cells
from .._kernels.scattered.simplices import (
    HULL,
    MOST_CORNERS,
    UNKNOWN,
    Mesh,
    fill_records,
    link_records,
    record_size,
)
from .qhull import delaunay
from .sites import as_sites, checked_sites, is_triangulation, metric, raster_shape, span, tree_of

_BLUR = 4e-12  # of the extent of the sites


class Triangulation(Bridged, abstract=True):
    """Interpolants of the same sites share one. Its index is built when it is first needed."""

    _fields = ("points", "simplices", "neighbours", "rescale", "factors", "locator")
    points: Floats
    simplices: Indices
    neighbours: Indices
    rescale: bool
    delaunay: Any = None  # SciPy's object, if there is one of these simplices

    @lazy
    def factors(self) -> Floats:
        return metric(self.points, self.rescale)

    @lazy
    def locator(self) -> Locator:
        points, simplices, (count, d) = (
            self.points,
            self.simplices,
            (len(self.simplices), self.points.shape[1]),
        )
        low, high = span(points)
        size, extent = np.maximum(np.negative(low), high), np.subtract(high, low)
        # Qhull joins sites that rounding has moved off a line. A user's cells are as meant.
        blur = (16 * EPS * size + _BLUR * extent) * (self.neighbours.min() == HULL)
        records, (centres, widths) = aligned_empty(count * record_size(d)), np.empty((2, count, d))
        thickest = fill_records(points, simplices, blur, np.empty(d * d), records, centres, widths)
        slack = 8 * EPS * size + 100 * EPS * extent + 4 * thickest * blur
        if not extent.all():
            raise ValueError("every simplex is flat")
        sample, extents = np.sort(widths[:: count // 64 | 1], axis=0), extent + 2 * slack
        factors = 1 / np.maximum(sample[len(sample) // 2], EPS * extents)
        tree = tree_of(points, simplices, centres, factors, slack)
        mesh = Mesh(points, simplices, records, tree, low - slack, high + slack, slack)
        if (seed := link_records(mesh, self.neighbours, centres)) < 0:
            raise ValueError("every simplex is flat")
        shape = np.array(raster_shape((extents * factors).tolist(), count * (3 if d == 2 else 1)))
        roots = math.prod(shape.tolist())
        cells, counts = np.zeros(roots + 4 * count, np.int32), np.zeros(roots + 4 * count, np.int32)
        seeds, parents, scales = cells - 1, np.empty(count, np.int32), shape / extents
        used = split_cells(Locator(mesh, cells, shape, scales), centres, counts, seeds, parents)
        locator = Locator(mesh, cells[:used].copy(), shape, scales)
        choose_starts(locator, roots, seeds, parents, seed)
        return locator

    def export(self) -> State:
        arrays = {
            name: frozen(getattr(self, name)) for name in ("points", "simplices", "neighbours")
        }
        return arrays | {"rescale": self.rescale}


def _holding(
    points: Floats, simplices: Indices, neighbours: Indices, rescale: bool, delaunay: Any = None
) -> Triangulation:
    if len(simplices) >= 2**28:
        raise ValueError(f"a mesh may have fewer than 2^28 simplices, not {len(simplices)}")
    mesh = object.__new__(Triangulation)
    mesh.__dict__.update(
        points=points,
        simplices=np.array(simplices, np.int32, order="C"),
        neighbours=np.array(neighbours, np.int32, order="C"),
        rescale=rescale,
        delaunay=delaunay,
    )
    return mesh


def _require_dimension(points: Floats, only: int | None) -> Floats:
    d = points.shape[1]
    if d == 1:
        raise ValueError(
            "the sites need at least 2 coordinates: for one, use LinearInterpolator or a spline"
        )
    if d != (only or d) or d >= MOST_CORNERS:
        wanted = only or f"fewer than {MOST_CORNERS}"
        raise ValueError(
            f"each site must have {wanted} coordinates, but points has shape {points.shape}"
        )
    return points


def triangulated(given: Any, rescale: Any, only: int | None = None) -> Triangulation:
    """Of sites, which may be required to have `only` coordinates, or of SciPy's `Delaunay`."""
    if is_triangulation(given):
        if rescale:
            raise ValueError("rescale cannot apply to a Delaunay triangulation that already exists")
        points = _require_dimension(as_sites(given.points, "points"), only)
        return _checked(points, given.simplices, given.neighbors, False, given)
    points = _require_dimension(as_sites(given, "points"), only)
    found, plain = delaunay(points, bool(rescale))
    return _holding(
        points, found.simplices, found.neighbors, bool(rescale), found if plain else None
    )


def _neighbours(simplices: Indices) -> Indices:
    """Faces are paired by a hash. A false pair would send a walk astray, but change no result."""
    keys = (simplices.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    keys = (keys ^ keys >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    keys ^= keys >> np.uint64(32)
    faces = (keys.sum(axis=1, keepdims=True) - keys).ravel()
    order, found = faces.argsort(), np.full(faces.size, UNKNOWN)
    paired = np.flatnonzero(np.diff(faces[order]) == 0)
    first, second = order[paired], order[paired + 1]
    found[first], found[second] = second // simplices.shape[1], first // simplices.shape[1]
    return found.reshape(simplices.shape)


def _checked(
    points: Floats, simplices: Indices, neighbours: Any, rescale: bool, delaunay: Any = None
) -> Triangulation:
    (n, d), count = points.shape, len(simplices) if simplices.ndim else 0
    if simplices.shape != (count, d + 1) or not count:
        raise ValueError(
            f"simplices must have a row of {d + 1} corners a cell, not the shape {simplices.shape}"
        )
    if simplices.dtype.kind not in "iu":
        raise TypeError(f"simplices must hold integers, not {simplices.dtype}")
    if not 0 <= simplices.min() <= simplices.max() < n:
        cell = np.argmax(((simplices < 0) | (simplices >= n)).any(axis=1))
        raise ValueError(
            f"simplices[{cell}] is {simplices[cell]}, but the sites are numbered from 0 to {n - 1}"
        )
    if neighbours is None:
        neighbours = _neighbours(simplices)
    elif (
        neighbours.shape != simplices.shape
        or not UNKNOWN <= neighbours.min() <= neighbours.max() < count
    ):
        raise ValueError("the neighbours of the simplices are inconsistent")
    return _holding(points, simplices, neighbours, rescale, delaunay)


def users_mesh(points: Any, simplices: Any) -> Triangulation:
    sites = _require_dimension(as_sites(points, "points"), None)
    mesh, d = _checked(sites, as_numbers(simplices, "simplices"), None, False), sites.shape[1]
    flat = np.isnan(mesh.locator.mesh.records[d :: record_size(d)])
    if flat[cell := flat.argmax()]:
        raise ValueError(
            f"simplices[{cell}] is flat: its corners {mesh.simplices[cell]} enclose nothing"
        )
    return mesh


def restored_mesh(record: Record, only: int | None) -> Triangulation:
    points = _require_dimension(
        checked_sites(record.array("points", "f", None, None), "points"), only
    )
    simplices, neighbours = (
        record.array(name, "i", None, None) for name in ("simplices", "neighbours")
    )
    return _checked(points, simplices, neighbours, record.flag("rescale"))
