"""Triangulating with Qhull."""

import functools
import math
from typing import Any

import numpy as np
import scipy  # which imports its parts on first use

from .._algorithms.errors import ConditioningWarning, warn
from .._kernels.protocol import Floats
from .sites import rescaling, span


@functools.cache
def _error() -> type[Exception]:
    """A `ValueError` that is also of the type that SciPy raises."""
    return type(
        "TriangulationError", (scipy.spatial.QhullError, ValueError), {"__module__": __name__}
    )


def __getattr__(name: str) -> Any:
    if name != "TriangulationError":  # by which a pickle finds it
        raise AttributeError(name)
    return _error()


def _conditioned(points: Floats, rescale: bool) -> Floats:
    """Qhull squares the coordinates, and so merges close sites that lie far from the origin.
    Otherwise it gets what SciPy gives it, so that ties are broken alike."""
    if rescale:
        mean, scale = rescaling(points)
        return (points - mean) / scale
    (low, high), (n, d) = span(points), points.shape
    extent = max(b - a for a, b in zip(low, high, strict=True))
    offset = max(-min(low), *high)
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
    return f"Qhull cannot triangulate the sites: try rescale=True. {report.splitlines()[0]}"


def _report_dropped(points: Floats, found: Any) -> None:
    pairs = found.coplanar[:, ::2]
    pairs = pairs[(pairs < len(points)).all(axis=1)]
    gaps = np.abs(points[pairs[:, 0]] - points[pairs[:, 1]])
    dropped = pairs[(gaps > 1e-10 * np.ptp(points, axis=0)).any(axis=1), 0]
    if dropped.size:
        message = (
            f"{dropped.size} sites, such as points[{dropped[0]}], are too close to others "
            "for Qhull, so their values go unused: if the axes differ in scale, pass rescale=True"
        )
        warn(ConditioningWarning, message)


def delaunay(points: Floats, rescale: bool) -> tuple[Any, bool]:
    """The triangulation, and whether it is of the very points that SciPy would use."""
    given = _conditioned(points, rescale)
    try:
        found = scipy.spatial.Delaunay(given.copy())
        if not found.simplices.size or found.simplices.max() >= len(points):
            raise scipy.spatial.QhullError("they are nearly flat")
    except scipy.spatial.QhullError as error:
        raise _error()(_why_not(points, str(error))) from None
    if found.coplanar.size:
        _report_dropped(points, found)
    return found, rescale or given is points
