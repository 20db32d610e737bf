"""`griddata`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.inputs.options import as_option
from ..scattered.nearest import NearestNDInterpolator
from ..scattered.simplicial import CloughTocher2DInterpolator, LinearNDInterpolator
from ..scattered.sites import as_sites, is_triangulation
from ._interp1d import interp1d


def griddata(
    points: Any,
    values: ArrayLike,
    xi: Any,
    method: str = "linear",
    fill_value: ArrayLike = np.nan,
    rescale: bool = False,
) -> Any:
    """Interpolate scattered values once: a drop-in for SciPy's function of this name.

    `method` is "linear", "nearest", or in one or two dimensions "cubic". The other arguments are
    those of `LinearNDInterpolator` and its call. To call again on the same sites, keep that class.

    Examples
    --------
    >>> griddata([[0, 0], [1, 0], [0, 1]], [1, 3, 5], [[0.25, 0.5], [1, 1]])
    array([3.5, nan])
    """
    as_option(method, "method", ("linear", "nearest", "cubic"))
    if not is_triangulation(points) and (points := as_sites(points, "points")).shape[1] == 1:
        if isinstance(xi, tuple) and len(xi) != 1:
            raise ValueError(f"xi must have 1 coordinate a point, but has {len(xi)}")
        fill: Any = "extrapolate" if method == "nearest" else fill_value
        curve = interp1d(points[:, 0], values, method, 0, bounds_error=False, fill_value=fill)
        return curve(xi[0] if isinstance(xi, tuple) else xi)
    if method == "nearest":
        return NearestNDInterpolator(points, values, rescale)(xi)
    scheme = LinearNDInterpolator if method == "linear" else CloughTocher2DInterpolator
    return scheme(points, values, fill_value, rescale=rescale)(xi)
