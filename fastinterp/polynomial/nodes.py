"""Choosing, ordering and checking the nodes of a global interpolant."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, warn_conditioning
from .._algorithms.polynomial.basics import chebyshev_nodes, require_few
from .._compiler.jit import shared
from .._core.hints import Domain
from .._core.inputs.arrays import Array, as_numbers, as_vector, require_finite
from .._core.inputs.options import as_count, as_domain, as_integer
from .._kernels.polynomial.weights import (
    extend_weights,
    invert_products,
    lebesgue_estimate,
    leja_permutation,
    node_products,
)
from .._kernels.protocol import Floats

MOST_POINTS = 10**8
_UNTRUSTWORTHY = 1e8  # a Lebesgue constant that costs half the digits


@shared
def as_kind(given: Any) -> int:
    kind = as_integer(given, "kind")
    if kind != 1 and kind != 2:
        raise InputError("kind must be 1 or 2, not {}", kind)
    return kind


@shared
def chebyshev_points(n: int, domain: Domain = (-1.0, 1.0), kind: Literal[1, 2] = 2) -> Floats:
    """n Chebyshev points, ascending and exactly symmetric about the centre of the domain.

    Kind 1 gives the roots of T_n. Kind 2 gives the extrema of T_(n-1), which include the ends.

    Examples
    --------
    >>> chebyshev_points(3, (0, 4))
    array([0., 2., 4.])
    """
    count = as_count(n, "n", 1)
    if count > MOST_POINTS:
        raise InputError("n may be at most {}, not {}", MOST_POINTS, count)
    low, high = as_domain(domain)
    return chebyshev_nodes(count, low, high, as_kind(kind))


@shared
def refuse_repeat(x: Floats, value: float) -> None:
    places = np.flatnonzero(x == value)
    raise InputError("x must not repeat, but x[{}] = x[{}] = {}", places[0], places[1], value)


@shared
def as_nodes(given: Any) -> tuple[Floats, Floats]:
    """A copy of distinct finite nodes in any order, and the same sorted."""
    x = as_vector(given, "x").copy()
    if x.size == 0:
        raise InputError("x must have at least 1 point, but has 0")
    require_finite(x, "x")
    ordered = np.sort(x)
    if not float(ordered[-1]) - float(ordered[0]) < np.inf:
        raise InputError("x spans {} to {}, which overflows: rescale it", ordered[0], ordered[-1])
    if x.size > 1:
        closest = np.argmin(ordered[1:] - ordered[:-1])
        if ordered[closest] == ordered[closest + 1]:
            refuse_repeat(x, ordered[closest])
    return x, ordered


@shared
def joined_nodes(old: Floats, given: Any) -> Floats:
    """The old nodes followed by new ones, at O(n) each."""
    new = as_vector(np.atleast_1d(as_numbers(given, "x")), "x")
    require_finite(new, "x")
    require_few(new.size)
    x = np.concatenate((old, new))
    for k in range(old.size, x.size):
        if (x[:k] == x[k]).any():
            raise InputError("x[{}] = {} is a node already", k - old.size, x[k])
    return x


@shared
def unit_scale(low: float, high: float) -> float:
    """The power of two that brings the width nearest to 4, where products stay level."""
    if not high > low:
        return 1.0
    return 2.0 ** min(1000.0, 2.0 - np.rint(math.log2(high - low)))


@shared
def products_of(x: Floats, ordered: Floats) -> tuple[Floats, Floats, float]:
    """prod(x_i - x_j) as mantissas and exponents, for x times the scale that is returned."""
    require_few(x.size)
    scale = unit_scale(ordered[0], ordered[-1])
    gap = (ordered[1:] - ordered[:-1]).min() * scale if x.size > 1 else 1.0
    if gap < 1e-300:
        raise InputError("two nodes are closer than 1e-300 of the span of x: merge them")
    mantissas, exponents = np.empty(x.size), np.empty(x.size)
    node_products(x * scale, gap, mantissas, exponents)
    return mantissas, exponents, scale


@shared
def weights_of(x: Floats, ordered: Floats) -> Floats:
    mantissas, exponents, _ = products_of(x, ordered)
    invert_products(mantissas, exponents, mantissas)
    return mantissas


@shared
def extended_weights(x: Floats, old: Floats) -> Floats:
    """The weights of x, given those of its leading nodes."""
    weights = np.concatenate((old, np.empty(x.size - old.size)))
    if extend_weights(x, old.size, weights):
        return weights
    return weights_of(x, np.sort(x))


@shared
def check_conditioning(x: Floats, weights: Floats) -> None:
    growth = lebesgue_estimate(x, weights)
    if not growth < _UNTRUSTWORTHY:
        warn_conditioning(
            "a polynomial through these {} nodes magnifies errors in the data at least {:.0e} "
            "times: sample at chebyshev_points, or use FloaterHormann or CubicSpline",
            x.size,
            min(growth, 1e300),
        )


@shared
def leja_indices(x: Array) -> Array:
    order = np.arange(x.size)
    leja_permutation(x.copy(), np.abs(x), order)
    return order


@shared
def leja_order(x: ArrayLike) -> Array:
    """The indices that put x in Leja order, the one in which Newton's form is stable.

    The first point is the largest in size. Each next one has the largest product of distances
    to those before it. It takes O(n^2).

    Examples
    --------
    >>> leja_order([0, 1, 2, 4]).tolist()
    [3, 0, 2, 1]
    """
    nodes = as_nodes(x)[0]
    require_few(nodes.size)
    return leja_indices(nodes)
