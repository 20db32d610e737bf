"""Single Chebyshev polynomials, and Hermite-Fejér interpolation at their zeros."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._compiler.jit import by_type, shared
from .._core.calls.queries import split_mask
from .._core.hints import Domain, Function, Real
from .._core.inputs.arrays import Array, as_reals, flat
from .._core.inputs.functions import Sampler
from .._core.inputs.layout import SCALAR, from_columns
from .._core.inputs.options import as_count, as_domain
from .._kernels.polynomial.clenshaw import (
    fill_chebyshev_t,
)
from .expansions import Chebyshev, series_of
from .nodes import chebyshev_points


@shared
def _chebyshev_t(degree: int, x: Any) -> Any:
    points = as_reals(x, "x")
    out = np.empty((points.size, 1))
    fill_chebyshev_t(as_count(degree, "degree", 0), flat(points), flat(out))
    return from_columns(out, points.shape, SCALAR)


@overload
def chebyshev_t(degree: int, x: Real) -> np.float64: ...
@overload
def chebyshev_t(degree: int, x: ArrayLike) -> Array: ...
@by_type(lambda *_: _chebyshev_t)
def chebyshev_t(degree: int, x: ArrayLike) -> Any:
    """The Chebyshev polynomial T_degree at x, inside or outside [-1, 1], in O(log degree).

    Examples
    --------
    >>> float(chebyshev_t(10, 2))
    262087.0
    """
    x, mask = split_mask(x, "x")
    values = _chebyshev_t(degree, x)
    return values if mask is None else np.ma.MaskedArray(values, mask.copy())


def hermite_fejer(f: Function, n: int, domain: Domain = (-1.0, 1.0)) -> Chebyshev:
    """The polynomial of degree 2n - 1 that meets f with zero slope at n first-kind points.

    It converges for every continuous f, though never faster than 1 / n.

    Examples
    --------
    >>> hermite_fejer(abs, 50)
    <Chebyshev: degree 99 on [-1, 1]>
    """
    values = Sampler(f, as_domain(domain), real_scalar=False)(chebyshev_points(n, domain, 1))
    plain = Chebyshev.from_values(values, domain, 1)
    # T_(2n-k) = -T_k at the points, and this mixture of the two has no slope there.
    share = (np.arange(n) / (2 * n))[:, None]
    coef, low, high = plain._state
    blended = np.vstack([(1 - share) * coef, 0 * coef[:1], (-share * coef)[:0:-1]])
    return series_of(blended, low, high, plain._layout)
