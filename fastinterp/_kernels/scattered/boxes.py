"""A tree of bounding boxes, WIDTH to a node, over sites or simplices.

Node i has the children WIDTH i + 1 and on. Leaf j holds the items order[j LEAF : (j + 1) LEAF].
"""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import first_of, fma, least_of, spread, where
from ..._compiler.memory import WIDTH, load, stack, store, window
from ..protocol import Floats, Indices

LEAF = 2 * WIDTH
MOST_PENDING = 11 * WIDTH  # enough levels for 2^31 items
FARTHEST = np.finfo(np.float64).max
_SAMPLE = 24  # items that choose the axis of a split


class Tree(NamedTuple):
    boxes: Floats  # flat, in the shape (nodes, d, 2, WIDTH); an absent child has an empty box
    first_leaf: int
    order: Indices


class Cloud(NamedTuple):
    tree: Tree
    leaves: Floats  # flat, in the shape (leaves, d, LEAF), padded with infinity
    factors: Floats  # by which each axis counts in a distance


@inline
def _partition(keys: Floats, order: Indices, low: int, high: int, pivot: float) -> int:
    """Move those below the pivot to the front, without a branch. Returns where they end."""
    end = np.uint64(low)
    for i in range(np.uint64(low), np.uint64(high)):
        key, item = keys[i], order[i]
        keys[i], order[i] = keys[end], order[end]
        keys[end], order[end] = key, item
        end += np.uint64(key < pivot)
    return np.int64(end)  # type: ignore[return-value]


@inline
def _select(keys: Floats, order: Indices, low: int, middle: int, high: int) -> None:
    """Leave no key before `middle` above any from it on."""
    seed = high
    while low < middle < high:
        seed = (seed * 1103515245 + 12345) & 0xFFFFFFFF
        a, b, c = keys[low], keys[low + (seed * (high - low) >> 32)], keys[high - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        end = _partition(keys, order, low, high, pivot)
        if end == low:
            low = _partition(keys, order, low, high, np.nextafter(pivot, np.inf))
            low = max(low, end + 1)
        elif end <= middle:
            low = end
        else:
            high = end


@kernel(small=True)
def arrange(centres: Floats, factors: Floats, keys: Floats, order: Indices) -> None:
    """Order the items so that each aligned run of 2^j lies close together. O(n log n)."""
    n, half = order.size, LEAF
    for i in range(n):
        order[i] = i
    while 2 * half < n:
        half *= 2
    while half >= LEAF:
        for low in range(0, n - half, 2 * half):
            high, axis, widest = min(low + 2 * half, n), 0, -1.0
            for k in range(factors.size):
                least, most = np.inf, -np.inf
                for i in range(low, high, (high - low) // _SAMPLE | 1):
                    least, most = min(least, centres[order[i], k]), max(most, centres[order[i], k])
                if (most - least) * factors[k] > widest:
                    axis, widest = k, (most - least) * factors[k]
            for i in range(low, high):
                keys[i] = centres[order[i], axis]
            _select(keys, order, low, low + half, high)
        half //= 2


@inline
def _bound(tree: Tree, d: int, node: int, k: int, low: float, high: float) -> None:
    parent, place = divmod(node - 1, WIDTH)
    at = (parent * d + k) * 2 * WIDTH + place
    tree.boxes[at], tree.boxes[at + WIDTH] = low, high


@kernel(small=True)
def enclose(points: Floats, corners: Indices, slack: Floats, tree: Tree) -> None:
    """Fill the boxes, for items that span these rows of `points`. O(n)."""
    n, d, boxes = tree.order.size, slack.size, tree.boxes
    for i in range(boxes.size):
        boxes[i] = -np.inf if i & WIDTH else np.inf
    for start in range(0, n, LEAF):
        for k in range(d):
            low, high = np.inf, -np.inf
            for i in range(start, min(start + LEAF, n)):
                for j in range(corners.shape[1]):
                    x = points[corners[tree.order[i], j], k]
                    low, high = min(low, x), max(high, x)
            _bound(tree, d, tree.first_leaf + start // LEAF, k, low - slack[k], high + slack[k])
    for node in range(boxes.size // (2 * WIDTH * d) - 1, 0, -1):
        for k in range(d):
            at = (node * d + k) * 2 * WIDTH
            low, high = least_of(load(boxes, at, WIDTH)), -least_of(-load(boxes, at + WIDTH, WIDTH))
            _bound(tree, d, node, k, low, high)


@kernel(small=True)
def span_of(points: Floats, ends: Floats) -> None:
    """The least and the greatest entry of each column. O(n d)."""
    for k in range(points.shape[1]):
        low, high = np.inf, -np.inf
        for i in range(len(points)):
            low, high = min(low, points[i, k]), max(high, points[i, k])
        ends[0, k], ends[1, k] = low, high


@kernel(small=True)
def fill_leaves(points: Floats, cloud: Cloud) -> None:
    order, d = cloud.tree.order, points.shape[1]
    for i in range(cloud.leaves.size // d):
        for k in range(d):
            at = (i // LEAF * d + k) * LEAF + i % LEAF
            cloud.leaves[at] = points[order[i], k] if i < order.size else np.inf


@inline
def beyond(tree: Tree, node: int, k: int, x: Floats) -> Any:
    """How far x lies outside each child's box, along axis k."""
    at = (node * x.size + k) * 2 * WIDTH
    below, above = load(tree.boxes, at, WIDTH) - x[k], x[k] - load(tree.boxes, at + WIDTH, WIDTH)
    gap = where(below > above, below, above)
    return where(gap > 0.0, gap, 0.0)


@inline
def squared_distances(sites: Floats, at: int, pitch: int, factors: Floats, x: Floats) -> Any:
    """From x to WIDTH sites whose coordinates lie `pitch` apart."""
    total = spread(0.0, load(sites, at, WIDTH))
    for k in range(x.size):
        gap = (load(sites, at + k * pitch, WIDTH) - x[k]) * factors[k]
        total = fma(gap, gap, total)
    return total


@inline
def _box_distances(cloud: Cloud, node: int, x: Floats) -> Any:
    total = spread(0.0, load(cloud.leaves, 0, WIDTH))
    for k in range(x.size):
        gap = beyond(cloud.tree, node, k, x) * cloud.factors[k]
        total = fma(gap, gap, total)
    return total


@inline
def _insert(distances: Floats, sites: Indices, distance: float, site: int) -> None:
    at = sites.size
    while at and (
        distance < distances[at - 1] or (distance == distances[at - 1] and site < sites[at - 1])
    ):
        if at < sites.size:
            distances[at], sites[at] = distances[at - 1], sites[at - 1]
        at -= 1
    if at < sites.size:
        distances[at], sites[at] = distance, site


@inline
def _search(cloud: Cloud, x: Floats, haste: float, distances: Floats, sites: Indices) -> None:
    tree, pending, last = cloud.tree, stack(MOST_PENDING, np.float64), sites.size - 1
    iota, node, level = load(_LANES, 0, WIDTH), 0, 0
    gaps = _box_distances(cloud, 0, x)
    while True:
        least = least_of(gaps)
        if not least * haste <= distances[last]:
            if node == 0:
                return
            node, level = (node - 1) // WIDTH, level - WIDTH
            gaps = load(pending, level, WIDTH)
            continue
        place = first_of(gaps == least)
        child, gaps = node * WIDTH + 1 + place, where(iota == place, np.inf, gaps)
        if child < tree.first_leaf:
            store(pending, level, gaps)
            node, level, gaps = child, level + WIDTH, _box_distances(cloud, child, x)
            continue
        start = (child - tree.first_leaf) * LEAF
        a = squared_distances(cloud.leaves, start * x.size, LEAF, cloud.factors, x)
        b = squared_distances(cloud.leaves, start * x.size + WIDTH, LEAF, cloud.factors, x)
        while True:
            least = least_of(where(a < b, a, b))
            if not least <= distances[last]:
                break
            place = min(first_of(a == least), first_of(b == least) + WIDTH)
            a, b = where(iota == place, np.inf, a), where(iota == place - WIDTH, np.inf, b)
            _insert(distances, sites, least, tree.order[start + place])


_LANES = np.arange(float(WIDTH))


@kernel
def nearest_sites(
    cloud: Cloud, x: Floats, limits: tuple[float, float], distances: Floats, sites: Indices
) -> bool:
    """The sites nearest x, the earlier of two equally near first, and their squared distances.
    Those must be below limits[0], or the site is -1, and may be limits[1] times too large. False
    unless x is finite. About O(k + log n) for k sites in a few dimensions."""
    finite = True
    for i in range(sites.size):
        distances[i], sites[i] = min(limits[0], FARTHEST), -1
    for k in range(x.size):
        finite &= abs(x[k]) < np.inf
    if finite and x.size == 2:
        _search(cloud, window(x, 0, 2), limits[1], distances, sites)
    elif finite:
        _search(cloud, x, limits[1], distances, sites)
    return finite
