"""Triangulating with Qhull. SciPy's module for it is slow to import, so this one is imported late."""

import math

import numpy as np
from scipy import spatial

from .._core.errors import ConditioningWarning, warn
from .._kernels.protocol import Floats
from .sites import rescaling, span


class TriangulationError(spatial.QhullError, ValueError):
    """Bad input, of the type that SciPy raises too."""


def _conditioned(points: Floats, rescale: bool) -> Floats:
    """Qhull squares the coordinates, and so merges close sites that lie far from the origin.
    Otherwise it gets what SciPy gives it, so that ties are broken alike."""
    if rescale:
        offset, scale = rescaling(points)
        return (points - offset) / scale
    (low, high), (n, d) = span(points), points.shape
    extent = max(b - a for a, b in zip(low, high, strict=True))
    offset = max(map(abs, low + high))
    if 1e-30 < extent < 1e30 and offset < extent * max(3.0, 7e3 / n ** (1 / d)):
        return points
    return np.ldexp(points - (np.array(low) + high) / 2, -math.frexp(extent)[1])


def _why_not(points: Floats, report: str) -> str:
    n, d = points.shape
    if n <= d:
        return f"too few sites: {d} dimensions need at least {d + 1}, not {n}"
    offset, scale = rescaling(points)
    sizes = np.linalg.svd((points - offset) / scale, compute_uv=False)
    rank = int((sizes > 1e-9 * sizes[0]).sum())
    if rank < d:
        kind = ["are all the same", "are collinear", "are coplanar", f"span {rank} dimensions"][
            min(rank, 3)
        ]
        return f"the sites {kind}, so they cannot be triangulated in {d} dimensions"
    return f"Qhull could not triangulate the sites; try rescale=True. It says: {report.splitlines()[0]}"


def _report_dropped(points: Floats, found: spatial.Delaunay) -> None:
    pairs = found.coplanar[:, ::2]
    pairs = pairs[(pairs < len(points)).all(axis=1)]
    gaps = np.abs(points[pairs[:, 0]] - points[pairs[:, 1]])
    dropped = pairs[(gaps > 1e-10 * np.ptp(points, axis=0)).any(axis=1), 0]
    if dropped.size:
        message = (
            f"{dropped.size} sites, such as points[{dropped[0]}], are too close to others for Qhull, "
            "and their values are not used: if the axes differ in scale, pass rescale=True"
        )
        warn(ConditioningWarning, message)


def delaunay(points: Floats, rescale: bool) -> tuple[spatial.Delaunay, bool]:
    """The triangulation, and whether it is of the very points that SciPy would use."""
    given = _conditioned(points, rescale)
    try:
        found = spatial.Delaunay(given)
        if not found.simplices.size or found.simplices.max() >= len(points):
            raise spatial.QhullError("they are nearly flat")
    except spatial.QhullError as error:
        raise TriangulationError(_why_not(points, str(error))) from None
    if found.coplanar.size:
        _report_dropped(points, found)
    return found, rescale or given is points
