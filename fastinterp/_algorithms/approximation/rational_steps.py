"""Rational functions that level their error on a reference, or that are best on many samples."""

from typing import NamedTuple

import numpy as np

from ..._kernels.approximation.levelled import Samples
from ..._kernels.approximation.rational import spread_nodes
from ..._kernels.protocol import Floats, Indices


class Trial(NamedTuple):
    degrees: tuple[int, int]
    nodes: Floats  # ascending
    values: Floats
    weights: Floats


def _log_distances(x: Floats) -> Floats:
    """In extended precision where there is any, since sums of them are large exponents."""
    gaps = np.abs(x.astype(np.longdouble)[:, None] - x) / (x[-1] - x[0])
    np.fill_diagonal(gaps, 1.0)
    return np.log(gaps)


def _spread(logs: Floats, heights: Floats, count: int) -> Indices:
    spread_nodes(logs.astype(float), heights.astype(float), chosen := np.empty(count, np.int64))
    return np.sort(chosen)


def _orthonormal(x: Floats, logs: Floats, heights: Floats, count: int) -> Floats:
    """Columns that span exp(heights) times the polynomials of `count` terms. They start as
    Lagrange's on well spread nodes, so they stay independent however the points cluster."""
    nodes = _spread(logs, heights, count)
    sizes = (heights + logs[:, nodes].sum(axis=1))[:, None] - logs[:, nodes]
    below = x[:, None] < x[nodes]
    signs = 1 - 2 * ((below.sum(axis=1, keepdims=True) - below) % 2)
    sizes[nodes] = np.where(np.eye(count, dtype=bool), sizes[nodes], -np.inf)
    return np.linalg.qr(signs * np.exp(sizes - sizes.max(axis=0)).astype(float))[0]


def _through(
    degrees: tuple[int, int], x: Floats, logs: Floats, values: Floats, log_q: Floats
) -> Trial:
    """The function with these values, whose denominator is exp(log_q) at the points."""
    nodes = _spread(logs, -log_q, max(degrees) + 1)
    sizes = log_q[nodes] - logs[np.ix_(nodes, nodes)].sum(axis=1)
    return Trial(
        degrees,
        x[nodes],
        values[nodes],
        np.exp(sizes - sizes.max()).astype(float) * (-1.0) ** np.arange(nodes.size),
    )


def levelled(points: Samples, degrees: tuple[int, int]) -> tuple[Trial, float] | None:
    """The p / q whose error alternates with one size h at the m + n + 2 points, and h; or None if
    every such q changes sign on them.

    p drops out of p = (f - h s / w) q when that is multiplied by the weights of the highest divided
    difference and by any polynomial like q. What is left is a symmetric eigenproblem for h and q.
    """
    (x, f, weight), logs = points, _log_distances(points.x)
    signs, heights = (-1.0) ** np.arange(x.size), -0.5 * (logs.sum(axis=1) + np.log(weight))
    basis = _orthonormal(x, logs, heights, degrees[1] + 1)
    centre = f[np.argmax(weight)] * (degrees[0] >= degrees[1])  # which would only add rounding
    levels, vectors = np.linalg.eigh((basis.T * (signs * (f - centre) * weight)) @ basis)
    scaled = basis @ vectors
    steady = np.flatnonzero((scaled > 0).all(axis=0) | (scaled < 0).all(axis=0))
    if not steady.size:
        return None
    level, log_q = levels[steady[0]], np.log(np.abs(scaled[:, steady[0]])) - heights
    return _through(degrees, x, logs, f - signs * level / weight, log_q), float(level)


def corrected(points: Samples, degrees: tuple[int, int], steps: int) -> Trial | None:
    """Nearly the best function on these points, by Cheney and Loeb's differential correction. It is
    slow and ends at a few digits, but needs no reference. Each step is a linear program."""
    from scipy.optimize import linprog

    (x, f, weight), logs, (m, n) = points, _log_distances(points.x), degrees
    size, scaled = np.abs(f * weight).max(), weight / weight.max()
    target, log_q, values, error = f * weight / size, np.zeros(x.size), None, 1.0
    for _ in range(steps):
        top = _orthonormal(x, logs, np.log(scaled) - log_q, m + 1)
        bottom, slack = _orthonormal(x, logs, -log_q, n + 1), np.full((x.size, 1), -1.0)
        rows = [
            np.hstack([-sign * top, (sign * target - error)[:, None] * bottom, error * slack])
            for sign in (1, -1)
        ]
        reach = np.sqrt(x.size)
        limits = [(None, None)] * (m + 1) + [(-reach, reach)] * (n + 1) + [(None, None)]
        cost = np.r_[np.zeros(m + n + 2), 1.0]
        found = linprog(
            cost,
            np.vstack(rows) / np.sqrt(error),
            np.zeros(2 * x.size),
            bounds=limits,
            options={"time_limit": 1.0},
        ).x
        if found is None or not (q := bottom @ found[m + 1 : -1]).min() > 0:
            break
        fitted = top @ found[: m + 1] / q
        if not (new := np.abs(target - fitted).max()) < error * (1 - 1e-7):
            break
        log_q, values, error = log_q + np.log(q), fitted * size / weight, new
    return None if values is None else _through(degrees, x, logs, values, log_q)
