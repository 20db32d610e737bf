"""Finite-difference weights, derivatives and matrices."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import BadAxisError, InputError
from .._compiler import kinds
from .._compiler.jit import by_type, shared
from .._core.calls.outputs import delivered, overlap, workspace
from .._core.inputs.arrays import Array, as_numbers, as_reals, as_vector, flat, require_finite
from .._core.inputs.options import as_count, as_finite, as_integer
from .._core.inputs.samples import as_ordered
from .._kernels.checks import first_nonfinite
from .._kernels.differences.fornberg import weights_at
from .._kernels.differences.stencils import (
    MOST_POINTS,
    Scheme,
    differentiate,
    operator_rows,
    uniform_step,
)
from .._kernels.protocol import Floats
from ..linalg.operands import real_view, result_dtype, typed, wide_dtype
from ..polynomial.nodes import as_nodes, leja_indices

if TYPE_CHECKING:
    from scipy import sparse

_MOST_NODES = 1000


@shared
def fd_weights(x: ArrayLike, at: ArrayLike, nu: int = 1) -> Array:
    """The weights w for which `w @ f(x)` approximates the nu-th derivative of f at `at`.

    They are exact for polynomials of degree below len(x). The nodes are distinct and in any
    order. The result has shape at.shape + (n,).

    Examples
    --------
    >>> fd_weights([-1, 0, 1], 0, nu=2)
    array([ 1., -2.,  1.])
    """
    nodes, points, order = as_nodes(x)[0], as_reals(at, "at"), as_count(nu, "nu", 0)
    require_finite(flat(points), "at")
    if nodes.size <= order:
        raise InputError(
            "nu = {} needs at least {} nodes, but x has {}", order, order + 1, nodes.size
        )
    if nodes.size > _MOST_NODES:
        raise InputError("x may have at most {} nodes: use differentiation_matrix", _MOST_NODES)
    weights, work = np.empty((points.size, nodes.size)), np.empty(nodes.size * (order + 1))
    if nodes.size <= 32:
        weights_at(nodes, flat(points), order, np.empty(nodes.size), work, weights)
    else:  # in Leja order the weights on the way stay in range
        rank = leja_indices(nodes)
        weights_at(nodes[rank], flat(points), order, np.empty(nodes.size), work, weights)
        weights = np.ascontiguousarray(weights[:, np.argsort(rank)])
    if first_nonfinite(flat(weights)) >= 0:
        raise InputError("the weights leave the range of float64: rescale x, or use fewer nodes")
    return weights.reshape(points.shape + nodes.shape)


@by_type(lambda given: kinds.Constant(kinds.is_bool(given)))
def _is_flag(given: Any) -> bool:
    return isinstance(given, bool | np.bool_)


@shared
def _grid(x: Any, n: int, periodic: Any) -> tuple[Floats, float, float]:
    """The coordinates unless they are uniform, the mean step, and the period or 0."""
    given, length = as_reals(x, "x"), as_finite(periodic, "periodic")
    if given.ndim == 0:
        step = float(flat(given)[0])
        if not 0.0 < abs(step) < np.inf:
            raise InputError("a spacing x must be finite and not zero, not {}", step)
        points: Array = np.empty(0)
        span = step * (n - 1)
    else:
        as_ordered(given, "x", 2, 0)
        points = as_vector(given, "x")
        if points.size != n:
            raise InputError(
                "x must have {} points, one for each value, but has {}", n, points.size
            )
        span = float(points[-1] - points[0])
        step = span / (n - 1)
    even = points.size == 0 or uniform_step(points) != 0.0
    period = step * n if length else 0.0
    if _is_flag(periodic):
        if length and not even and np.abs(np.diff(points) / step - 1.0).max() > 1e-6:
            raise InputError("x is irregular, so its period is unknown: pass periodic=<the period>")
    elif length:
        if not length > abs(span) * (1.0 + 1e-12):
            message = "the period {} must exceed x's span {}: leave out a last point that repeats"
            raise InputError(message, length, abs(span))
        if abs(length - abs(period)) > 1e-14 * length:
            even, period = False, np.copysign(length, step)
            points = points if points.size else np.arange(n) * step
    return (points[:0] if even else points), step, float(period)


@shared
def _scheme(x: Any, n: int, nu: int, order: int, periodic: Any) -> Scheme:
    derivative, accuracy = as_count(nu, "nu", 0), as_count(order, "order", 1)
    size = derivative + accuracy
    if size > MOST_POINTS:
        raise InputError(
            "nu + order may be at most {}: use Chebyshev or Trigonometric", MOST_POINTS
        )
    if n < max(size, 2):
        message = "nu = {} at order {} needs at least {} points, but there are {}"
        raise InputError(message, derivative, accuracy, max(size, 2), n)
    points, step, period = _grid(x, n, periodic)
    # Weights scale as step**-nu, so two binades past float64's range some must overflow.
    if abs(step) < 1.0 and -derivative * math.log2(abs(step)) > 1026.0:
        raise InputError("with a spacing of {} the weights overflow float64: rescale x", step)
    # Symmetry gains an even derivative one order, so a uniform grid needs one point less.
    inside = size - 1 if points.size == 0 and derivative % 2 == 0 and size % 2 == 0 else size
    before = inside // 2 if step < 0.0 else (inside - 1) // 2
    return Scheme(points, step, period, n, derivative, inside, before, size)


@shared
def fd_derivative(
    y: ArrayLike,
    x: ArrayLike,
    nu: int = 1,
    order: int = 2,
    axis: int = -1,
    periodic: bool | float = False,
    out: Array | None = None,
) -> Array:
    """The nu-th derivative of sampled data, with error O(h**order) at every point.

    Parameters
    ----------
    y : array_like
        Values, real or complex. NaN and inf spread only as far as a stencil.
    x : float or array_like
        The spacing, or the coordinates along `axis`, increasing or decreasing.
    nu, order, axis : int
    periodic : bool or float
        Whether y wraps around; its last point is then not a repeat of the first. On an
        irregular grid, give the period itself.
    out : ndarray, optional

    Examples
    --------
    >>> fd_derivative([0, 1, 4, 9], 1.0)
    array([0., 2., 4., 6.])
    """
    given, along = as_numbers(y, "y"), as_integer(axis, "axis")
    if not -given.ndim <= along < given.ndim:
        raise BadAxisError("axis {} is out of range for y, of shape {}", along, given.shape)
    along, blocks = along % given.ndim, 1
    for earlier in range(along):
        blocks *= given.shape[earlier]
    scheme = _scheme(x, given.shape[along], nu, order, periodic)
    values, dtype = typed(given, wide_dtype((given,))), result_dtype((given,))
    result = workspace(out, values.shape, values.dtype, dtype)
    source, target = real_view(values), real_view(result)
    if out is not None and overlap(source, target):
        source = source.copy()
    if out is not None and overlap(scheme.x, target):
        scheme = _scheme(as_reals(x, "x").copy(), scheme.n, nu, order, periodic)
    if source.size:
        shape = blocks, scheme.n, source.size // (blocks * scheme.n)
        differentiate(scheme, source.reshape(shape), target.reshape(shape))
    return delivered(result, out, dtype)


def fd_matrix(x: ArrayLike, nu: int = 1, order: int = 2) -> "sparse.csr_array":
    """`fd_derivative` at the coordinates x, as a `scipy.sparse.csr_array`.

    Examples
    --------
    >>> fd_matrix([0, 1, 2], order=2).toarray()[1]
    array([-0.5,  0. ,  0.5])
    """
    from scipy import sparse

    points = as_vector(x, "x")
    n, scheme = points.size, _scheme(points, points.size, nu, order, False)
    columns, values = np.zeros((n, scheme.end_size), np.int64), np.zeros((n, scheme.end_size))
    operator_rows(scheme, columns, values)
    used = values != 0
    starts = np.append(0, np.cumsum(used.sum(axis=1)))
    return sparse.csr_array((values[used], columns[used], starts), shape=(n, n))
