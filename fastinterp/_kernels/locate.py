"""Finding the last break at or below x, as searchsorted(breaks, x, "right") - 1 does.

Every interval search is here. `bisect`, `span_of`, `last_below`, `find_rows` and `find_cells` read
the breaks as they lie, in O(log n). The others use a `Locator`, which is built once.

In a locator, a monotone key maps x to a position. On uniform breaks its floor is the answer, give
or take one. Otherwise the position picks a bucket, which holds the last break below it, and one
comparison of four breaks finishes the search. The key is linear or logarithmic, whichever crowds
the buckets less, and a crowded bucket is bisected. Building costs O(n); a query costs O(1), and
O(log n) at worst. Any query, NaN included, gives a row in [0, n - 1].
"""

from typing import Any, NamedTuple

import numpy as np

from .._compiler.jit import inline, kernel, shared
from .._compiler.lanes import (
    all_of,
    as_floats,
    count_of,
    either,
    guess_index,
    leading_bits,
    likely,
    spread,
    to_index,
)
from .._compiler.memory import WIDTH, load, prefetch, stack, store
from .protocol import BLOCK, Floats, Indices

UNIFORM, LINEAR_KEY, LOG_KEY = 0, 1, 2
PADDING = 4  # NaNs after the breaks, so that four can always be read ahead
_NEARLY_UNIFORM = 0.01
_RUN = 8  # buckets that are filled at once
_NEAR = 16  # knots that `find_rows` searches first, from where the last queries ended
_CACHED_BREAKS = 20_000  # above this, tables outgrow the second cache level


class Locator(NamedTuple):
    breaks: Floats
    buckets: Indices
    mode: int
    origin: float
    scale: float
    offset: float  # UNIFORM: how far a break strays from its position. LOG_KEY: the first key.
    step: float  # not 0 if each break but the last is exactly j * step + origin, as in linspace
    low: float
    high: float
    crowd: int  # 0, or if crowded buckets are common a power of two that none of them reaches


@inline
def _position(x: Any, logarithmic: bool, origin: float, scale: float, offset: float) -> Any:
    if logarithmic:
        return (leading_bits(x - origin) - offset) * scale
    return (x - origin) * scale


@inline
def _straying(breaks: Floats) -> tuple[float, float, float]:
    """The scale that maps break j near to j, the largest miss (1 if it is large), and the step."""
    n = breaks.size - PADDING
    scale = (n - 1) / (breaks[n - 1] - breaks[0]) if n > 1 else 0.0
    step, worst = (breaks[n - 1] - breaks[0]) / (n - 1), 0.0
    for j in range(n):
        miss = abs((breaks[j] - breaks[0]) * scale - j)
        if not miss < _NEARLY_UNIFORM:
            return scale, 1.0, 0.0
        worst = miss if miss > worst else worst
        if j < n - 1 and j * step + breaks[0] != breaks[j]:
            step = 0.0
    return scale, worst, step if n > 1 else 0.0


@inline
def _point_to_breaks(
    breaks: Floats, logarithmic: bool, origin: float, scale: float, offset: float, buckets: Indices
) -> None:
    """Set buckets[b] to the last break whose position is below b, or 0.

    Each break is written to the next _RUN buckets in one store, and later breaks overwrite what is
    too much. So there is no branch to mispredict unless a gap is longer.
    """
    n, top = breaks.size - PADDING, buckets.size - _RUN - 2
    ends, start = stack(BLOCK, np.int32), 0
    for first in range(0, n, BLOCK):
        count = min(BLOCK, n - first)
        for j in range(0, count, 4):  # the padding lets the last four run over
            position = _position(load(breaks, first + j + 1, 4), logarithmic, origin, scale, offset)
            store(ends, j, to_index(position, top))
        if first + count == n:
            ends[count - 1] = top + 1
        for j in range(count):
            run = guess_index(spread(float(first + j), load(ends, 0, _RUN)), n)  # integer lanes
            while True:
                store(buckets, start, run)
                start += _RUN
                if likely(start > ends[j]):
                    break
            start = ends[j] + 1


@kernel
def _fill_buckets(breaks: Floats, buckets: Indices) -> tuple[int, float, float, float, int]:
    """Choose the key, and fill all but the last _RUN buckets, which are room to overshoot."""
    n, top = breaks.size - PADDING, buckets.size - _RUN - 2
    first, last = breaks[0], breaks[n - 1]
    pole = first - (breaks[8 if n > 8 else n - 1] - first)
    first_key = leading_bits(first - pole)
    log_scale = top / (leading_bits(last - pole) - first_key)
    scale = top / (last - first)
    advantage, stride = 0, 2 + int(np.sqrt(n)) // 2
    for j in range(0, n - 4, stride):
        a, b = breaks[j], breaks[j + 4]
        advantage += (b - a) * scale < 1.0
        advantage -= 2 * (not (leading_bits(b - pole) - leading_bits(a - pole)) * log_scale >= 1.0)
    logarithmic = 20 * advantage * stride > n  # its key takes longer, so it must help 1 in 20
    origin, scale = (pole, log_scale) if logarithmic else (first, scale)
    if not 0.0 < scale < np.inf:  # an extreme span gets one bucket, so no position is NaN
        origin = scale = 0.0
    if logarithmic:
        _point_to_breaks(breaks, True, origin, scale, first_key, buckets)
    else:
        _point_to_breaks(breaks, False, origin, scale, first_key, buckets)
    crowded = most = np.int32(0)  # narrow numbers, so that more fit in a vector
    for bucket in range(top + 1):
        count = np.int32(buckets[bucket + 1] - buckets[bucket])
        crowded, most = np.int32(crowded + max(count, np.int32(3)) - 3), max(most, count)
    crowd = 4 if 25 * crowded > n + 200 else 0
    while 0 < crowd <= most:
        crowd *= 2
    return LOG_KEY if logarithmic else LINEAR_KEY, origin, scale, first_key, crowd


@kernel
def _pad(x: Floats, backward: bool, breaks: Floats) -> tuple[float, float, float]:
    """Fill `breaks`, and return their `_straying`."""
    if backward:  # row i then owns (x[i - 1], x[i]]
        breaks[0] = x[0] - (x[1] - x[0])
        for i in range(1, x.size):
            breaks[i] = np.nextafter(x[i - 1], np.inf)
    else:
        for i in range(x.size):
            breaks[i] = x[i]
    for i in range(x.size, breaks.size):
        breaks[i] = np.nan
    return _straying(breaks)


@shared
def make_locator(x: Floats, backward: bool, high: float) -> Locator:
    """The locator for ascending x, on the domain [x[0], high]."""
    breaks = np.empty(x.size + PADDING)
    scale, straying, step = _pad(x, backward, breaks)
    low, high = float(x[0]), float(high)
    if straying < _NEARLY_UNIFORM:
        buckets, step = np.empty(0, np.int32), 0.0 if backward else step
        return Locator(
            breaks, buckets, UNIFORM, float(breaks[0]), scale, straying, step, low, high, 0
        )
    buckets = np.empty(2 * x.size + 2 + _RUN, np.int32)
    mode, origin, scale, offset, crowd = _fill_buckets(breaks, buckets)
    return Locator(
        breaks, buckets[: 2 * x.size + 2], mode, origin, scale, offset, 0.0, low, high, crowd
    )


@inline
def bisect(breaks: Floats, x: float, first: int, last: int) -> int:
    """The last break at or below x among first..last, or `first`."""
    span = last - first + 1
    while span > 1:
        half = span >> 1
        first = either(breaks[first + half] <= x, first + half, first)
        span -= half
    return first


@inline
def span_of(t: Floats, x: float, guess: int, first: int, last: int) -> int:
    """`bisect`, but trying first the span that `guess` starts."""
    if (t[guess] <= x) & (x < t[guess + 1]):
        return guess
    return bisect(t, x, first, last)


@inline
def last_below(x: Floats, query: float) -> int:
    """The last knot at or below one query, or 0. Three probes a step halve the wait for loads."""
    first, span = 0, x.size
    while span > 3:
        step = span >> 2
        passed = (
            (x[first + step] <= query)
            + (x[first + 2 * step] <= query)
            + (x[first + 3 * step] <= query)
        )
        first, span = first + step * passed, span - 3 * step
    return first + (span > 1 and x[first + 1] <= query) + (span > 2 and x[first + 2] <= query)


@inline
def _four_at_once(x: Floats, queries: Floats, at: int, rows: Indices) -> None:
    a = b = c = d = 0
    span = x.size
    while span > 1:  # in step, so that the loads overlap
        half = span >> 1
        a = either(x[a + half] <= queries[at], a + half, a)
        b = either(x[b + half] <= queries[at + 1], b + half, b)
        c = either(x[c + half] <= queries[at + 2], c + half, c)
        d = either(x[d + half] <= queries[at + 3], d + half, d)
        span -= half
    rows[at], rows[at + 1], rows[at + 2], rows[at + 3] = a, b, c, d


@inline
def find_rows(x: Floats, queries: Floats, near: int, rows: Indices) -> None:
    """`last_below` for WIDTH queries, trying first the knots from `near` on."""
    lanes = load(queries, 0, WIDTH)
    if near + _NEAR < x.size and all_of((x[near] <= lanes) & (lanes < x[near + _NEAR])):
        ahead = load(x, near + 1, _NEAR)
        for i in range(WIDTH):
            rows[i] = near + count_of(ahead <= queries[i])
    else:
        _four_at_once(x, queries, 0, rows)
        _four_at_once(x, queries, 4, rows)


@inline
def find_cells(nodes: Floats, xs: Floats, cells: Indices) -> None:
    """The cell of each x, the end ones open: by a guess if the nodes are even, or by bisection."""
    top, right = nodes.size - 2, True
    scale = (top + 1) / (nodes[top + 1] - nodes[0])
    for i in range(xs.size):
        x = xs[i]
        cell = cells[i] = to_index((x - nodes[0]) * scale, top)
        right &= ((nodes[cell] <= x) | (cell == 0)) & ((x < nodes[cell + 1]) | (cell == top))
    span = 1 if right else top + 1
    for i in range(0 if right else xs.size):
        cells[i] = 0
    while span > 1:  # every point takes each step before any takes the next
        half = span >> 1
        for i in range(xs.size):
            cells[i] = either(nodes[cells[i] + half] <= xs[i], cells[i] + half, cells[i])
        span -= half


@inline
def _settle(breaks: Floats, guess: Any, x: float) -> int:
    return guess + (breaks[guess + 1] <= x) - ((x < breaks[guess]) & (guess > 0))


@inline
def _search(breaks: Floats, buckets: Indices, bucket: Any, x: float) -> int:
    """Callers pass an int64 bucket, as an int32 would compile this a second time."""
    start = int(buckets[bucket])
    if likely(not breaks[start + 4] <= x):
        return start + count_of(load(breaks, start + 1, 4) <= x)
    return bisect(breaks, x, start + 4, int(buckets[bucket + 1]))


@inline
def locate(locator: Locator, x: float) -> int:
    breaks, buckets = locator.breaks, locator.buckets
    if locator.mode == UNIFORM:
        position, top = (x - locator.origin) * locator.scale, breaks.size - PADDING - 1
        guess = guess_index(position, top)
        if likely(breaks[guess] <= x) and likely(x < breaks[guess + 1]):
            return guess
        return to_index(_settle(breaks, to_index(position, top), x), top)
    position = _position(x, locator.mode == LOG_KEY, locator.origin, locator.scale, locator.offset)
    return _search(breaks, buckets, to_index(position, buckets.size - 2), x)


@inline
def locate_inside(locator: Locator, x: float) -> int:
    """`locate` for x in [low, high), without its float clamps. Any other x gives some row."""
    if locator.mode == UNIFORM:
        return locate(locator, x)
    if likely(locator.mode == LINEAR_KEY):  # a real branch, so the loads wait for one key only
        position = _position(x, False, locator.origin, locator.scale, locator.offset)
    else:
        position = _position(x, True, locator.origin, locator.scale, locator.offset)
    buckets = locator.buckets
    return _search(locator.breaks, buckets, guess_index(position, buckets.size - 2), x)


@inline
def _locate_uniform(locator: Locator, xs: Floats, count: int, rows: Indices) -> bool:
    breaks, inside = locator.breaks, True
    top, safe = breaks.size - PADDING - 1, 0.5 - locator.offset - 1e-15
    for i in range(0, count, WIDTH):
        prefetch(xs, i + 2 * BLOCK)
        position = (load(xs, i, WIDTH) - locator.origin) * locator.scale
        guess = to_index(position, top - 1 if top else 0)
        store(rows, i, guess)
        if not all_of(abs(position - as_floats(guess) - 0.5) < safe):
            for j in range(i, i + WIDTH):
                x = xs[j]
                rows[j] = _settle(breaks, np.int64(rows[j]), x)
                inside &= (locator.low <= x) & (x < locator.high)
    return inside and locator.low == breaks[0]


@kernel(small=True)
def _search_crowded(locator: Locator, xs: Floats, count: int, rows: Indices) -> None:
    """Turn buckets into rows without a branch: the points in crowded ones are bisected in step."""
    breaks, waiting, last, found = (
        locator.breaks,
        stack(BLOCK, np.int32),
        locator.breaks.size - PADDING,
        0,
    )
    firsts, queries = stack(BLOCK, np.int64), stack(BLOCK, np.float64)
    for i in range(count):
        start, x = np.int64(locator.buckets[rows[i]]), xs[i]
        passed = count_of(load(breaks, start + 1, 4) <= x)
        rows[i], waiting[found], firsts[found], queries[found] = start + passed, i, start + 4, x
        found += passed >> 2
    half = locator.crowd >> 1
    while half >= 4:
        for j in range(found):
            probe = firsts[j] + half
            firsts[j] = either(breaks[min(probe, last)] <= queries[j], probe, firsts[j])
        half >>= 1
    for j in range(found):
        rows[waiting[j]] = firsts[j] + count_of(load(breaks, firsts[j] + 1, 4) <= queries[j])


@inline
def locate_block(locator: Locator, xs: Floats, count: int, rows: Indices) -> bool:
    """Locate xs[:count], a multiple of WIDTH. True only if they all lie in [low, high)."""
    if locator.mode == UNIFORM:
        return _locate_uniform(locator, xs, count, rows)
    breaks, buckets, logarithmic = locator.breaks, locator.buckets, locator.mode == LOG_KEY
    inside = spread(0.0, load(xs, 0, WIDTH)) == 0.0
    for i in range(0, count, WIDTH):
        x = load(xs, i, WIDTH)
        inside &= (locator.low <= x) & (x < locator.high)
        position = _position(x, logarithmic, locator.origin, locator.scale, locator.offset)
        store(rows, i, to_index(position, buckets.size - 2))
    if abs(rows[count - 1] - rows[0]) <= 8 and abs(rows[count >> 1] - rows[0]) <= 8:
        row = 0  # queries that keep together, as sorted ones do, mostly stay in their row
        for i in range(0, count, WIDTH):
            x = load(xs, i, WIDTH)
            if all_of((breaks[row] <= x) & (x < breaks[row + 1])):
                for j in range(WIDTH):
                    rows[i + j] = row
            else:
                for j in range(i, i + WIDTH):
                    row = _search(breaks, buckets, np.int64(rows[j]), xs[j])
                    rows[j] = row
        return all_of(inside)
    if locator.crowd:
        _search_crowded(locator, xs, count, rows)
        return all_of(inside)
    if breaks.size > _CACHED_BREAKS:
        for i in range(count):
            prefetch(buckets, rows[i])
        for i in range(count):
            prefetch(breaks, buckets[rows[i]] + 2)
    for i in range(0, count, WIDTH):
        prefetch(xs, i + BLOCK)
        for j in range(WIDTH):
            rows[i + j] = _search(breaks, buckets, np.int64(rows[i + j]), xs[i + j])
    return all_of(inside)
