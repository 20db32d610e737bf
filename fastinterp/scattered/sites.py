"""Reading the sites, and the indexes that find those near a point."""

import math
from typing import Any

import numpy as np

from .._compiler.memory import WIDTH
from .._core.inputs.arrays import as_reals, flat
from .._kernels.checks import first_nonfinite
from .._kernels.protocol import Floats, Indices
from .._kernels.scattered.boxes import LEAF, Cloud, Tree, arrange, enclose, fill_leaves, span_of
from .._kernels.scattered.nearest import FINER, Bins, sort_into_bins

_NO_BINS = Bins(np.empty(0, np.int32), np.empty((0, 0)), np.empty(0, np.int64), *np.empty((3, 0)))
_EXTREME = 1e30  # beyond which powers of a distance may overflow


def is_triangulation(given: Any) -> bool:
    return hasattr(given, "find_simplex")


def as_sites(given: Any, name: str) -> Floats:
    """A private array with a row for each site. A tuple holds their coordinates."""
    if isinstance(given, tuple) and len(given) > 1:
        parts = [as_reals(part, name) for part in given]
        try:
            given = np.stack(np.broadcast_arrays(*parts), -1)
        except ValueError:
            shapes = ", ".join(str(part.shape) for part in parts)
            raise ValueError(f"the coordinates in {name} differ in shape: {shapes}") from None
    points = as_reals(given[0] if isinstance(given, tuple) and given else given, name)
    return checked_sites(points[:, None] if points.ndim == 1 else points, name).copy()


def checked_sites(points: Floats, name: str) -> Floats:
    if points.ndim != 2 or not points.size:
        raise ValueError(f"{name} must have a row for each site, but has shape {points.shape}")
    if (bad := first_nonfinite(flat(points))) >= 0:
        site = bad // points.shape[1]
        raise ValueError(f"{name} must be finite, but {name}[{site}] is {points[site]}")
    return points


def span(points: Floats) -> tuple[list[float], list[float]]:
    """The least and the greatest coordinate along each axis."""
    span_of(points, ends := np.empty((2, points.shape[1])))
    low, high = ends.tolist()
    if max(map(abs, low + high)) > 1e300:
        raise ValueError("the sites' coordinates must be less than 1e300 in size")
    return low, high


def metric(points: Floats, rescale: bool) -> Floats:
    """By what each axis is multiplied in a distance."""
    low, high = span(points)
    extents = [b - a for a, b in zip(low, high, strict=True)]
    if rescale:
        return np.array([1 / extent if extent > 1e-300 else 1.0 for extent in extents])
    size = max(extents) or max(map(abs, low)) or 1.0
    factor = 1.0 if 1 / _EXTREME < size < _EXTREME else 2.0 ** -max(math.frexp(size)[1], -1000)
    return np.array([factor] * len(extents))


def rescaling(points: Floats) -> tuple[Floats, Floats]:
    """The offset and the scale that SciPy's `rescale` uses."""
    offset = points.mean(axis=0)
    scale = np.ptp(points - offset, axis=0)
    return offset, np.where(scale > 0, scale, 1.0)


def raster_shape(extents: list[float], count: float) -> list[int]:
    """About `count` cells in all, in proportion to the extents, and at least one an axis."""
    logs = [math.log(min(max(extent, 1e-300), 1e300)) for extent in extents]
    rest = sorted(logs)
    while (level := (math.log(max(count, 1)) - sum(rest)) / len(rest)) + rest[0] < -1e-9:
        del rest[0]
    return [max(1, round(math.exp(log + level))) for log in logs]


def tree_of(
    points: Floats, corners: Indices, centres: Floats, factors: Floats, slack: Floats
) -> Tree:
    """Over the items that span the rows `corners` of the points."""
    (n, d), first_leaf = centres.shape, 1
    while ((WIDTH - 1) * first_leaf + 1) * LEAF < n:
        first_leaf = WIDTH * first_leaf + 1
    nodes = (first_leaf + -(-n // LEAF) - 2) // WIDTH + 1
    tree = Tree(np.empty(nodes * d * 2 * WIDTH), first_leaf, np.empty(n, np.int32))
    arrange(centres, factors, np.empty(n), tree.order)
    enclose(points, corners, slack, tree)
    return tree


def cloud_of(points: Floats, factors: Floats) -> Cloud:
    n, d = points.shape
    tree = tree_of(points, np.arange(n, dtype=np.int32)[:, None], points, factors, np.zeros(d))
    cloud = Cloud(tree, np.empty(-(-n // LEAF) * LEAF * d), factors)
    fill_leaves(points, cloud)
    return cloud


def bins_of(points: Floats, factors: Floats) -> Bins:
    n, d = points.shape
    if d not in (2, 3) or n <= WIDTH * LEAF:
        return _NO_BINS
    (low, high), weights = span(points), factors.tolist()
    extents = [(b - a) * weight for a, b, weight in zip(low, high, weights, strict=True)]
    shape = [max(count, 2) for count in raster_shape(extents, n / (5 if d == 2 else 8))]
    shape[-1] *= FINER
    widths = np.array(
        [max(e, 1e-9 * max(extents)) / c or 1.0 for e, c in zip(extents, shape, strict=True)]
    )
    firsts, sites = np.zeros(math.prod(shape) + 2, np.int32), np.empty((d + 1, n + 2 * WIDTH))
    sites[:, n:] = np.inf
    bins = Bins(firsts, sites, np.array(shape), np.array(low), factors / widths, widths)
    sort_into_bins(points, bins)
    return bins
