"""The value at the nearest site, or at the earliest of those equally near.

In 2-D and 3-D the sites are also sorted into bins, and a few runs of those usually settle a point
in O(1). Where they are too crowded or too empty to, the tree of boxes does.
"""

from typing import NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import guess_index, least_of, likely, spread, to_index, where
from ..._compiler.memory import WIDTH, load, reinterpret, row_of, stack, window
from ..protocol import BLOCK, Floats, Indices
from .boxes import Cloud, nearest_sites, squared_distances
from .protocol import OUTSIDE, UNDEFINED, Values, fill_missing, register_scheme

FINER = 4  # times as many bins along the last axis, so that a run fits the point more closely
_LONGEST = 12 * WIDTH


class Bins(NamedTuple):
    firsts: Indices  # of each bin's sites
    sites: Floats  # rows of each coordinate and of the index, then 2 WIDTH of infinity
    shape: Indices
    low: Floats
    scales: Floats  # bins a unit
    widths: Floats  # of a bin, as a distance


class Cells(NamedTuple):
    cloud: Cloud
    bins: Bins
    limits: tuple[float, float]  # as for `nearest_sites`
    values: Values


@kernel(small=True)
def sort_into_bins(points: Floats, bins: Bins) -> None:
    """`firsts` has two more zeros than there are bins. O(n)."""
    (n, d), firsts = points.shape, bins.firsts
    for counting in True, False:
        for i in range(n):
            place = 0
            for k in range(d):
                position = (points[i, k] - bins.low[k]) * bins.scales[k]
                place = place * bins.shape[k] + to_index(position, bins.shape[k] - 1)
            if counting:
                firsts[place + 2] += 1
                continue
            for k in range(d + 1):
                bins.sites[k, firsts[place + 1]] = points[i, k] if k < d else i
            firsts[place + 1] += 1
        for i in range(1, firsts.size if counting else 0):
            firsts[i] += firsts[i - 1]


@inline
def _from_bins(state: Cells, x: Floats) -> tuple[int, float]:
    """The site and its squared distance, or UNDEFINED if a nearer one may lie in other bins."""
    bins, d, corner, reach, known = state.bins, x.size, 0, np.inf, True
    for k in range(d):
        span, position = FINER + 1 if k == d - 1 else 2, (x[k] - bins.low[k]) * bins.scales[k]
        top = bins.shape[k] - span
        first = to_index(position - (span - 1) / 2, top)
        before = where(first == 0, np.inf, position - first)
        gap = min(before, where(first == top, np.inf, first + span - position))
        corner, reach = corner * bins.shape[k] + first, min(reach, gap * bins.widths[k])
        known &= abs(position) < np.inf
    pitch, best = bins.sites.shape[1], spread(np.inf, load(bins.sites, 0, WIDTH))
    sites = best
    for run in range(1 << d - 1):
        at = corner + ((run & 1) + (run >> 1) * bins.shape[1]) * bins.shape[d - 1]
        ends = window(bins.firsts, at, FINER + 2)
        start, stop = np.int64(ends[0]), np.int64(ends[FINER + 1])
        if not likely(stop - start <= _LONGEST):
            return UNDEFINED, 0.0
        while True:
            for place in range(start, start + 2 * WIDTH, WIDTH):
                distance = squared_distances(bins.sites, place, pitch, state.cloud.factors, x)
                site = load(bins.sites, d * pitch + place, WIDTH)
                sites = where(
                    (distance < best) | ((distance == best) & (site < sites)), site, sites
                )
                best = where(distance < best, distance, best)
            start += 2 * WIDTH
            if likely(start >= stop):
                break
    least = least_of(best)
    if not likely(known & (least < 0.999 * reach * reach)):
        return UNDEFINED, 0.0
    return guess_index(least_of(where(best == least, sites, np.inf)), pitch), least


@inline
def _nearest(state: Cells, x: Floats) -> int:
    site, distance = (
        _from_bins(state, x) if x.size <= 3 and state.bins.firsts.size else (UNDEFINED, 0.0)
    )
    if site < 0:
        distances, sites = stack(1, np.float64), stack(1, np.int32)
        if not nearest_sites(state.cloud, x, state.limits, distances, sites):
            return UNDEFINED
        site, distance = sites[0], distances[0]
    return site if site >= 0 and distance < state.limits[0] else OUTSIDE


@kernel
def find_sites(state: Cells, xs: Floats, found: Indices) -> None:
    """The site for each row, or OUTSIDE or UNDEFINED."""
    d = xs.shape[1]
    for i in range(found.size):
        if d == 2:
            found[i] = _nearest(state, row_of(xs, i, 2))
        elif d == 3:
            found[i] = _nearest(state, row_of(xs, i, 3))
        else:
            found[i] = _nearest(state, window(xs, d * i, d))


@inline
def _finish(values: Values, d: int, site: int, slopes: bool, row: Floats) -> None:
    if not likely(site >= 0):
        fill_missing(values, site, d, slopes, row)
        return
    for column in range(row.size):
        row[column] = 0.0 if slopes else window(values.rows, site * row.size, row.size)[column]


@inline
def nearest_point(state: Cells, x: Floats, slopes: bool, row: Floats) -> None:
    _finish(state.values, x.size, _nearest(state, x), slopes, row)


@kernel
def nearest_points(state: Cells, xs: Floats, slopes: bool, out: Floats) -> None:
    (m, d), width, found = xs.shape, out.shape[1], stack(BLOCK, np.int32)
    for start in range(0, m, BLOCK):
        count = min(BLOCK, m - start)
        block = reinterpret(window(xs, start * d, count * d), (count, d), np.float64)
        find_sites(state, block, window(found, 0, count))
        for i in range(count):
            if width == 1:
                _finish(state.values, d, found[i], slopes, window(out, start + i, 1))
            else:
                _finish(state.values, d, found[i], slopes, row_of(out, start + i, width))


register_scheme(Cells, nearest_point, nearest_points)
