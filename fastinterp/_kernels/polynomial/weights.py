"""Barycentric weights, w_i = 1 / prod(x_i - x_j), up to a common factor.

Long products are kept as a mantissa and an exponent, so no number of nodes overflows.
"""

import math
from typing import Any

import numpy as np

from ..._compiler.jit import inline, kernel
from ..._compiler.lanes import any_of, lane, split_exponent, spread, where
from ..._compiler.memory import load, stack, store
from ..protocol import Floats, Indices

_LANES = 32


@inline
def scaled_by_two(mantissa: float, exponent: float) -> float:
    return math.ldexp(mantissa, int(min(max(exponent, -4000.0), 4000.0)))


@inline
def cardinal_value(x: Floats, i: int, at: float) -> float:
    """The i-th Lagrange polynomial, prod((at - x_j) / (x_i - x_j)). O(n)."""
    mantissa, exponent = 1.0, 0.0
    for j in range(x.size):
        if j != i:
            mantissa *= (at - x[j]) / (x[i] - x[j])
            if not 1e-30 < abs(mantissa) < 1e30:
                if mantissa == 0.0 or mantissa - mantissa != 0.0:
                    continue
                mantissa, shift = split_exponent(mantissa)
                exponent += shift
    return scaled_by_two(mantissa, exponent)


@kernel
def node_products(u: Floats, gap: float, mantissas: Floats, exponents: Floats) -> None:
    """prod(u_i - u_j) over j != i, for nodes that span at most 8 and are `gap` apart. O(n^2)."""
    n, lanes = u.size, stack(_LANES, np.float64)
    run = int(max(1.0, min(64.0, -1000.0 / math.log2(min(gap, 0.5)))))  # factors that stay in range
    for start in range(0, n, _LANES):
        count = min(_LANES, n - start)
        for i in range(_LANES):
            lanes[i] = u[start + min(i, count - 1)]
        own = load(lanes, 0, _LANES)
        mantissa, exponent = spread(1.0, own), spread(0.0, own)
        for first in range(0, n, run):
            last = min(first + run, n)
            if last <= start or first >= start + count:
                for j in range(first, last):
                    mantissa *= own - u[j]
            else:
                for j in range(first, last):
                    mantissa *= where(own == u[j], 1.0, own - u[j])
            mantissa, shift = split_exponent(mantissa)
            exponent += shift
        store(lanes, 0, mantissa)
        for i in range(count):
            mantissas[start + i] = lanes[i]
        store(lanes, 0, exponent)
        for i in range(count):
            exponents[start + i] = lanes[i]


@kernel
def invert_products(mantissas: Floats, exponents: Floats, weights: Floats) -> float:
    """The weights, scaled so that the largest is near 1, and the exponent taken out. O(n)."""
    least = np.inf
    for i in range(weights.size):
        least = min(least, exponents[i])
    for i in range(weights.size):
        weights[i] = scaled_by_two(1.0 / mantissas[i], least - exponents[i])
    return least


@kernel
def chebyshev_weights(kind: int, weights: Floats) -> None:
    """(-1)^j sin((2j + 1) pi / 2n) for kind 1, and (-1)^j, halved at the ends, for kind 2. O(n)."""
    n = weights.size
    for j in range(n):
        inward = min(j, n - 1 - j)
        size = math.sin((inward + 0.5) * math.pi / n) if kind == 1 else (1.0 if inward else 0.5)
        weights[j] = -size if j % 2 else size


@kernel
def extend_weights(x: Floats, known: int, weights: Floats) -> bool:
    """Take in the nodes x[known:], at O(n) each. False if a weight has underflowed."""
    for n in range(known, x.size):
        largest = 0
        for j in range(n):
            largest = j if abs(weights[j]) > abs(weights[largest]) else largest
        reference = x[largest] - x[n]
        weights[n] = -weights[largest] / cardinal_value(x[:n], largest, x[n])
        size = abs(weights[n])
        for j in range(n):
            if not abs(weights[j]) > 1e-280:
                return False
            weights[j] *= reference / (x[j] - x[n])
            size = max(size, abs(weights[j]))
        for j in range(n + 1):
            weights[j] /= size
        if not abs(weights[n]) > 1e-280:
            return False
    return True


@kernel
def polynomial_mismatch(x: Floats, weights: Floats) -> float:
    """How far, relatively, the weights are from the polynomial's, at up to 64 nodes. O(n)."""
    n, worst = x.size, 0.0
    for sample in range(1, min(n, 64)):
        i = sample * (n - 1) // (min(n, 64) - 1)
        mantissa, exponent = -weights[i] / weights[0], 0.0
        for j in range(1, n):
            if j != i:
                mantissa, shift = split_exponent(mantissa * (x[i] - x[j]) / (x[0] - x[j]))
                exponent += shift
        worst = max(worst, abs(scaled_by_two(mantissa, exponent) - 1.0))
    return worst


@kernel
def lebesgue_estimate(x: Floats, weights: Floats) -> float:
    """A lower bound on the Lebesgue constant, from the gaps beside the lightest node. O(n)."""
    lightest = 0
    for j in range(x.size):
        lightest = j if abs(weights[j]) < abs(weights[lightest]) else lightest
    own, worst = x[lightest], 1.0
    for side in (-1.0, 1.0):
        gap = np.inf
        for j in range(x.size):
            gap = min(gap, side * (x[j] - own)) if side * (x[j] - own) > 0.0 else gap
        at = own + 0.5 * side * gap
        if gap < np.inf and 0.0 < abs(at - own) < gap:
            total = 0.0
            for j in range(x.size):
                total += abs(weights[j] * ((at - own) / (at - x[j])))
            worst = max(worst, total * abs(cardinal_value(x, lightest, at) / weights[lightest]))
    return worst


@kernel
def blended_weights(x: Floats, order: Indices, d: int, weights: Floats) -> None:
    """Floater and Hormann's: the sum, over each run of d + 1 neighbours that holds node k, of
    (-1)^k / prod|x_k - x_j|. `order` sorts x. O(n d^2)."""
    n = x.size
    unit = (x[order[n - 1]] - x[order[0]]) / (n - 1) * max(1.0, 0.2 * d)
    for k in range(n):
        total = 0.0
        for first in range(max(0, k - d), min(k, n - 1 - d) + 1):
            product = 1.0
            for j in range(first, first + d + 1):
                product *= abs(x[order[k]] - x[order[j]]) / unit if j != k else 1.0
            total += 1.0 / product
        weights[order[k]] = -total if k % 2 else total


@inline
def _first_largest(values: Floats, start: int) -> int:
    """Where the largest of values[start:] first stands. O(n)."""
    best, whole = start, values.size - (values.size - start) % _LANES
    if whole > start:
        largest = values[start]
        peaks = spread(largest, load(values, start, _LANES))
        for k in range(start, whole, _LANES):
            group = load(values, k, _LANES)
            peaks = where(group > peaks, group, peaks)
        for k in range(_LANES):
            largest = lane(peaks, k) if lane(peaks, k) > largest else largest
        while best + _LANES < whole and not any_of(load(values, best, _LANES) == largest):
            best += _LANES
        while best + 1 < whole and values[best] != largest:
            best += 1
    largest = values[best]
    for k in range(whole, values.size):
        if values[k] > largest:
            best, largest = k, values[k]
    return best


@kernel
def leja_permutation(x: Any, products: Floats, order: Indices) -> None:
    """Each next point has the largest product of distances to those before it. O(n^2).

    `x`, real or complex, is permuted too. `products` holds |x| on entry, to choose the first.
    """
    n = x.size
    for j in range(n):
        best = _first_largest(products, j)
        largest = products[best]
        x[j], x[best] = x[best], x[j]
        order[j], order[best] = order[best], order[j]
        products[best] = products[j]
        chosen, shrink = x[j], 1.0 / largest if largest > 1e-300 else 1.0
        for k in range(j + 1, n):
            products[k] = (products[k] * shrink if j else 1.0) * abs(x[k] - chosen)
