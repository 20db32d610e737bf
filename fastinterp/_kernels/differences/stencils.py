"""Derivatives of data on a grid, from a stencil about each point. O(points * size^2 * nu) on an
irregular grid, and O(points * size) on a uniform one."""

from typing import Any, NamedTuple

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import fma, spread
from ..._compiler.memory import WIDTH, fetch, keep, load, load_like, stack, store
from ..protocol import EPS, Floats, Indices
from .fornberg import fornberg

MOST_POINTS = 32
_NODES, _WEIGHTS = MOST_POINTS * WIDTH, MOST_POINTS * MOST_POINTS * WIDTH
_RUN = 32  # lanes in the uniform loop


class Scheme(NamedTuple):
    x: Floats  # empty on a uniform grid
    step: float
    period: float  # signed like the steps, or 0
    n: int
    nu: int
    size: int  # of a stencil inside
    before: int  # how many of its points precede its own
    end_size: int  # of a stencil that an end pushes aside


@kernel
def uniform_step(x: Floats) -> float:
    """The step, if x is uniform to within rounding of its span, else 0."""
    span = x[-1] - x[0]
    step, slack = span / (x.size - 1), 4.0 * EPS * abs(span)
    for start in range(0, x.size, 1024):
        even, part = True, x[start : start + 1024]
        for i in range(part.size):
            even &= abs((part[i] - x[0]) - np.int32(start + i) * step) <= slack
        if not even:
            return 0.0
    return step


@kernel
def row_weights(scheme: Scheme, i: int, weights: Floats) -> tuple[int, int]:
    """Point i's weights, their count, and the index of the first, which wraps if it is periodic."""
    x, n, nu = scheme.x, scheme.n, scheme.nu
    first, size = i - scheme.before, scheme.size
    if not scheme.period and not 0 <= first <= n - size:
        size = scheme.end_size
        first = 0 if first < 0 else n - size
    d, w = stack(_NODES, np.float64), stack(_WEIGHTS, np.float64)
    for k in range(size):
        j = first + k
        d[k] = (x[j % n] - x[i]) + (j // n) * scheme.period if x.size else j - i
    fornberg(d, size, nu, 0.0, w)
    for k in range(size):
        weight = w[k * (nu + 1) + nu]
        if x.size == 0:
            if 2 * (i - first) == size - 1:  # make the symmetry exact
                mirror = w[(size - 1 - k) * (nu + 1) + nu]
                weight = 0.5 * (weight - mirror if nu % 2 else weight + mirror)
            for _ in range(nu):
                weight /= scheme.step
        weights[k] = weight
    return first, size


@inline
def _apply_row(scheme: Scheme, i: int, y: Floats, out: Floats) -> None:
    weights = stack(MOST_POINTS, np.float64)
    first, size = row_weights(scheme, i, weights)
    for outer in range(y.shape[0]):
        target = out[outer, i]
        for inner in range(target.size):
            target[inner] = 0.0
        for k in range(size):
            j = first + k
            source, weight = y[outer, j if 0 <= j < scheme.n else j % scheme.n], weights[k]
            for inner in range(target.size if weight != 0.0 else 0):
                target[inner] = fma(weight, source[inner], target[inner])


@inline
def _combine(weights: Floats, size: int, y: Floats, start: int, stride: int, like: Any) -> Any:
    total = spread(0.0, like)
    for k in range(size):
        if weights[k] != 0.0:
            total = fma(weights[k], load_like(y, start + k * stride, like), total)
    return total


@inline
def _uniform_inside(scheme: Scheme, y: Floats, out: Floats) -> None:
    weights, (blocks, n, stride) = stack(_NODES, np.float64), y.shape
    size = row_weights(scheme, scheme.before, weights)[1]
    count, shift, lanes = (n - size + 1) * stride, scheme.before * stride, load(weights, 0, _RUN)
    whole = count - count % _RUN
    for base in range(0, blocks * n * stride, n * stride):
        for p in range(base, base + whole, _RUN):
            store(out, p + shift, _combine(weights, size, y, p, stride, lanes))
        for p in range(base + whole, base + count):
            store(out, p + shift, _combine(weights, size, y, p, stride, 0.0))


@inline
def _irregular_inside(
    scheme: Scheme, size: int, nu: int, last: bool, y: Floats, out: Floats
) -> None:
    """For at least WIDTH inner points: the weights of one in each lane. `last`: of y's axes."""
    d, w = stack(_NODES, np.float64), stack(_WEIGHTS, np.float64)
    x, n, before = scheme.x, scheme.n, scheme.before
    for start in range(0, n - size + 1, WIDTH):
        first = min(start, n - size + 1 - WIDTH)
        own = load(x, first + before, WIDTH)
        for k in range(size):
            keep(d, k, load(x, first + k, WIDTH) - own)
        fornberg(d, size, nu, own, w)
        for outer in range(0 if last else y.shape[0]):
            for i in range(WIDTH):
                for inner in range(y.shape[2]):
                    value = 0.0
                    for k in range(size):
                        value = fma(
                            w[(k * (nu + 1) + nu) * WIDTH + i],
                            y[outer, first + i + k, inner],
                            value,
                        )
                    out[outer, first + i + before, inner] = value
        for outer in range(y.shape[0] if last else 0):
            total = spread(0.0, own)
            for k in range(size):
                lanes = load(y, outer * n + first + k, WIDTH)
                total = fma(fetch(w, k * (nu + 1) + nu, own), lanes, total)
            store(out, outer * n + first + before, total)


@kernel
def differentiate(scheme: Scheme, y: Floats, out: Floats) -> None:
    """Along the middle axis of y, which must not overlap `out`."""
    inside = scheme.n - scheme.size + 1
    if scheme.x.size == 0:
        _uniform_inside(scheme, y, out)
    elif y.shape[2] > 4 * WIDTH or inside < WIDTH:
        inside = 0
    elif scheme.size == 3 and scheme.nu == 1 and y.shape[2] == 1:  # constant sizes unroll
        _irregular_inside(scheme, 3, 1, True, y, out)
    else:
        _irregular_inside(scheme, scheme.size, scheme.nu, y.shape[2] == 1, y, out)
    for row in range(scheme.n - inside):
        _apply_row(scheme, row if row < scheme.before else row + inside, y, out)


@kernel
def operator_rows(scheme: Scheme, columns: Indices, values: Floats) -> None:
    """Each row's columns and weights, into arrays that are zero on entry."""
    for i in range(scheme.n):
        first, size = row_weights(scheme, i, values[i])
        for k in range(size):
            columns[i, k] = (first + k) % scheme.n
