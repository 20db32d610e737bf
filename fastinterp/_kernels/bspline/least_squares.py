"""The triangular system of a least-squares spline, and whether the data determine it."""

import numpy as np

from ..._compiler.jit import kernel
from ..._compiler.memory import fetch, load, stack, store
from ..linalg.banded_qr import LANES, STAGE, absorb, stage_rows
from ..protocol import BLOCK, Floats
from .collocation import basis_at, usable_spans

_LANE_ROOM = 172 * LANES


@kernel
def spline_triangle(
    t: Floats, x: Floats, y: Floats, w: Floats, pivot: bool, block: Floats, r: Floats, z: Floats
) -> None:
    """The QR triangle of the B-splines at ascending x, weighted by w if any. O(points * k^2)."""
    k, staged, values = r.shape[1] - 1, stack(STAGE, np.float64), stack(_LANE_ROOM, np.float64)
    (span, last), start = usable_spans(t, k), 0
    while start < x.size:
        while span < last and t[span + 1] <= x[start]:
            span += 1
        count, most = 1, min(BLOCK, x.size - start)
        if span == last or x[start + most - 1] < t[span + 1]:
            count = most
        while count < most and x[start + count] < t[span + 1]:
            count += 1
        padded = stage_rows(x, y, w, start, count, block, staged)
        for i in range(0, padded, LANES):
            weight = load(staged, BLOCK + i, LANES)
            basis_at(t, k, span, load(staged, i, LANES), 0, values)
            for j in range(k + 1):
                store(block, j * BLOCK + i, fetch(values, j, weight) * weight)
        absorb(block, padded, r, z, span - k, pivot)
        start += count


@kernel
def first_starved(t: Floats, k: int, x: Floats, w: Floats) -> int:
    """The first B-spline left without a point of its own in its support, or -1. O(points)."""
    i, used, n = 0, -np.inf, t.size - k - 1
    for j in range(n):
        closed = t[j] == t[j + k]  # it is not zero at its first knot
        while i < x.size and (
            x[i] <= used or x[i] < t[j] or (x[i] == t[j] and not closed) or (w.size and w[i] == 0.0)
        ):
            i += 1
        if i == x.size:
            return j
        at_the_end = x[i] == t[n] and t[j + 1] == t[j + k + 1] == t[n] and (t[j] < t[n] or k == 0)
        if x[i] >= t[j + k + 1] and not at_the_end:
            return j
        used = x[i]
    return -1
