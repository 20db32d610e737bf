"""Small steps that several algorithms on global forms share."""

from typing import Any

import numpy as np

from ..._compiler.jit import shared
from ..._kernels.polynomial.clenshaw import fill_chebyshev_points
from ..._kernels.protocol import Array, Floats, values_at
from ..._kernels.rules import EXTEND
from ..errors import InputError

MOST_NODES = 50_000  # for work that grows as n^2


@shared
def require_few(n: int) -> None:
    if n > MOST_NODES:
        raise InputError(
            "{} nodes are too many for work that grows as n^2 (the limit is {}): "
            "use Barycentric.chebyshev, Chebyshev.from_values or a spline",
            n,
            MOST_NODES,
        )


@shared
def chebyshev_nodes(count: int, low: float, high: float, kind: int) -> Floats:
    """`chebyshev_points`, for arguments that are known to be sound."""
    points = np.empty(count)
    fill_chebyshev_points(kind, float(low), float(high), points)
    return points


@shared
def columns_at(state: Any, x: Floats, columns: int) -> Floats:
    out = np.empty((x.size, columns))
    values_at(state, x, 0, EXTEND, EXTEND, out)
    return out


def zeros_of(nodes: Array, weights: Array) -> Array:
    """The finite zeros of sum(weights / (z - nodes)), as the eigenvalues of an arrowhead pencil."""
    from scipy.linalg import eigvals

    centre = nodes.mean() if np.abs(nodes).min() > 2 * np.abs(nodes - nodes[0]).max() else 0.0
    scale = 2.0 ** np.frexp(np.abs(nodes - centre).max())[1]
    arrow = np.diag(np.r_[0, (nodes - centre) / scale]).astype(np.result_type(nodes, weights))
    arrow[0, 1:], arrow[1:, 0] = weights / (np.abs(weights).max() or 1.0), 1
    found = eigvals(arrow, np.diag(np.r_[0.0, np.ones(nodes.size)]), check_finite=False)
    return found[np.isfinite(found)] * scale + centre
