"""Judging a set of nodes: its basis, its Lebesgue constant and its error bound."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._compiler.jit import shared
from .._compiler.memory import WIDTH
from .._core.hints import Domain
from .._core.inputs.arrays import Array, as_reals, flat
from .._core.inputs.options import as_count, as_domain, as_finite
from .._kernels.polynomial.lagrange import fill_basis, fill_differentiation, peak_heights
from .._kernels.polynomial.weights import invert_products
from .._kernels.protocol import Floats
from .nodes import as_nodes, check_conditioning, products_of, weights_of

_MOST_NODES = 10_000


@shared
def _few_nodes(x: Any) -> tuple[Floats, Floats]:
    nodes, ordered = as_nodes(x)
    if nodes.size > _MOST_NODES:
        message = "x may have at most {} nodes here, not {}: study fewer, or use fd_matrix"
        raise InputError(message, _MOST_NODES, nodes.size)
    return nodes, ordered


@shared
def lagrange_basis(x: ArrayLike, at: ArrayLike) -> Array:
    """The value of each Lagrange polynomial of the nodes x, with shape at.shape + (n,).

    So `lagrange_basis(x, at) @ y` interpolates y.

    Examples
    --------
    >>> lagrange_basis([0, 1, 2], 0.5)
    array([ 0.375,  0.75 , -0.125])
    """
    (nodes, ordered), points = as_nodes(x), as_reals(at, "at")
    basis = np.empty((points.size, nodes.size))
    fill_basis(nodes, weights_of(nodes, ordered), flat(points), basis)
    return basis.reshape(points.shape + nodes.shape)


@shared
def differentiation_matrix(x: ArrayLike, nu: int = 1) -> Floats:
    """The matrix that takes values at x to the nu-th derivative there of their polynomial.

    Examples
    --------
    >>> differentiation_matrix([0, 1, 2], 2)[0]
    array([ 1., -2.,  1.])
    """
    (nodes, ordered), order = _few_nodes(x), as_count(nu, "nu", 0)
    weights, matrix = weights_of(nodes, ordered), np.zeros((nodes.size, nodes.size))
    check_conditioning(nodes, weights)
    if order < nodes.size:
        fill_differentiation(nodes, weights, order, matrix)
    return matrix


@shared
def _peak(ordered: Floats, weights: Floats, scale: float, domain: Any) -> tuple[float, float]:
    """The largest value of `peak_heights`' function on the domain, as mantissa and exponent."""
    low, high = float(ordered[0]), float(ordered[-1])
    if domain is not None:
        low, high = as_domain(domain)
    ends = np.array([low, high])
    edges = np.concatenate((ends[:1], ordered[(low < ordered) & (ordered < high)], ends[1:]))
    points = np.full(2 + (-1 - edges.size) % WIDTH, low)  # each end is a bracket too
    points[0] = high
    lower = (np.concatenate((edges[:-1], points)) - ordered[0]) * scale
    upper = (np.concatenate((edges[1:], points)) - ordered[0]) * scale
    peak_heights((ordered - ordered[0]) * scale, weights, lower, upper)
    height = lower.max()
    return (height - np.floor(height) + 1.0, np.floor(height)) if height > -np.inf else (0.0, 0.0)


@shared
def _assembled(mantissa: float, exponent: float) -> float:
    if mantissa == 0.0 or exponent + math.log2(mantissa) < -1100.0:
        return 0.0
    return math.ldexp(mantissa, int(exponent)) if exponent + math.log2(mantissa) < 1024 else np.inf


@shared
def lebesgue_constant(x: ArrayLike, domain: Domain | None = None) -> float:
    """The most that interpolating at x magnifies errors in the data, on `domain` or x's range.

    Examples
    --------
    >>> round(lebesgue_constant([-1, 0, 1]), 12)
    1.25
    """
    ordered = _few_nodes(x)[1]
    weights, exponents, scale = products_of(ordered, ordered)
    removed = invert_products(weights, exponents, weights)
    mantissa, exponent = _peak(ordered, weights, scale, domain)
    return max(1.0, _assembled(mantissa, exponent - removed))


@shared
def interpolation_error_bound(
    x: ArrayLike, max_derivative: float, domain: Domain | None = None, nu: int = 0
) -> float:
    """A bound on the error of the polynomial through n nodes, given one on |f^(n)|.

    With w the product of (t - x_j), it is max_derivative * max|w| / n! on `domain`, by default
    between x's ends. With nu=1 it bounds the derivative's error at every node, using max|w'(x_j)|.

    Examples
    --------
    >>> round(interpolation_error_bound([0, 1], 8), 12)
    1.0
    """
    ordered, size = _few_nodes(x)[1], as_finite(max_derivative, "max_derivative")
    order, n = as_count(nu, "nu", 0), ordered.size
    if size < 0.0:
        raise InputError("max_derivative must not be negative, not {}", size)
    if order > 1:
        raise InputError("nu must be 0 or 1, not {}", order)
    mantissas, exponents, scale = products_of(ordered, ordered)
    if order:
        largest = np.argmax(exponents + np.abs(mantissas))
        mantissa, exponent = abs(mantissas[largest]), exponents[largest]
    else:
        mantissa, exponent = _peak(ordered, np.empty(0), scale, domain)
    exponent -= (n - order) * math.log2(scale)
    mantissa *= size
    for k in range(1, n + 1):
        mantissa, shift = math.frexp(mantissa / k)
        exponent += shift
    return _assembled(mantissa, exponent)
