"""`fit_polynomial`: the best polynomial for data."""

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.approximation.programs import least_maximum, least_sum, unit_points
from .._algorithms.errors import ConvergenceWarning, InputError, warn, warn_conditioning
from .._algorithms.polynomial.basics import columns_at
from .._compiler.jit import in_python, shared
from .._core.inputs.arrays import as_vector, require_finite
from .._core.inputs.layout import as_columns, is_complex
from .._core.inputs.options import as_degree_up_to, as_real
from .._core.inputs.samples import aligned, as_weights
from .._kernels.approximation.series_fit import count_distinct, extent, series_triangle
from .._kernels.linalg.banded_qr import back_substitute
from .._kernels.polynomial.clenshaw import ChebyshevSeries
from .._kernels.protocol import BLOCK, EPS, Floats
from ..polynomial.base import chosen_interval
from ..polynomial.expansions import Chebyshev, series_of

_MOST_DEGREE, _MOST_PROGRAM_DEGREE = 2000, 300
_REWEIGHTINGS = 20
_REACH = 1e4  # times the lower quartile of the residuals


@shared
def _least_squares(series: ChebyshevSeries, x: Floats, y: Floats, w: Floats) -> float:
    """Fill the coefficients, which are zero on entry, and estimate the condition number."""
    n, columns = series.coef.shape
    r, block = np.zeros((n, n)), np.empty((n + columns, BLOCK))
    lightest = 1.0
    if w.size:
        lightest = extent(np.where(w > 0.0, w, 1.0))[0]
    series_triangle(series, x, y, w, lightest < 1e-4, block, r)
    back_substitute(r, series.coef)
    probe = np.cos(np.arange(n) ** 2.0).reshape(n, 1)
    back_substitute(r, probe)
    return np.abs(probe).max() * abs(r[0, 0]) * (lightest if lightest < 1e-4 else 1.0)


def _near_least_sum(t: Floats, y: Floats, w: Floats, terms: int) -> Floats:
    """Reweighted least squares, which leaves the linear program few points to decide."""
    series = ChebyshevSeries(np.zeros((terms, 1)), -1.0, 1.0)
    _least_squares(series, t, y[:, None], w)
    for _ in range(_REWEIGHTINGS):
        gaps = np.abs(y - columns_at(series, t, 1)[:, 0])
        scaled = np.sqrt(w / np.maximum(gaps, 1e-4 * gaps.mean() + 1e-300))
        series.coef[...] = 0.0
        _least_squares(series, t, y[:, None], scaled / scaled.max())
    return series.coef[:, 0]


def _least_sum_fit(t: Floats, y: Floats, w: Floats, terms: int) -> Floats | None:
    """Only an outlier's side of the curve matters, so each is brought within reach of the other
    residuals, which its rounding would swamp. That repeats while they shrink."""
    series, reach = ChebyshevSeries(np.zeros((terms, 1)), -1.0, 1.0), _REACH
    residual, typical = y, np.inf
    for _ in range(200):
        noise = 16 * EPS * np.abs(series.coef).sum()
        sizes = np.abs(residual)
        if not (sizes > noise).any():
            break
        last, typical = typical, max(float(np.quantile(sizes[sizes > 0], 0.25)), noise)
        far = sizes > reach * typical
        if typical > 0.1 * last or (last < np.inf and last < _REACH * typical and not far.any()):
            break
        near = np.clip(residual, -reach * typical, reach * typical)
        step = least_sum(t, near, w, _near_least_sum(t, near, w, terms))
        if step is None:
            return None
        moved = columns_at(series._replace(coef=step[:, None].copy()), t, 1)[:, 0]
        if (np.abs(moved[far]) > 0.5 * reach * typical).any():  # they are no outliers
            reach, typical = reach * _REACH, np.inf
            continue
        series.coef[:, 0] += step
        residual = y - columns_at(series, t, 1)[:, 0]
    return series.coef[:, 0]


@in_python
def _change_norm(series: ChebyshevSeries, x: Floats, y: Floats, w: Floats, norm: float) -> None:
    """Turn the least-squares coefficients into those of the 1-norm or the maximum norm."""
    order = np.argsort(x)
    order = order[w[order] > 0] if w.size else order
    t, weights = (
        unit_points(x[order], series.low, series.high),
        w[order] if w.size else np.ones(x.size),
    )
    for column, coef in enumerate(series.coef.T):
        values = y[order, column]
        if norm == 1:
            found = _least_sum_fit(t, values, weights, coef.size)
        else:
            found = least_maximum(t, values, weights, coef)
        if found is None:
            warn(
                ConvergenceWarning,
                "the linear program failed, so this is the 2-norm fit: lower the degree",
            )
        else:
            coef[...] = found


@shared
def fit_polynomial(
    x: ArrayLike, y: ArrayLike, degree: int, w: ArrayLike | None = None, norm: float = 2
) -> Chebyshev:
    """The polynomial that makes the norm of w * (y - p(x)) least, on [min(x), max(x)].

    The 2-norm takes O(points * degree^2) time and O(degree^2) memory, by Householder's QR. The
    others are linear programs.

    Parameters
    ----------
    x : array_like, shape (n,)
        In any order, with at least degree + 1 different values.
    y : array_like, shape (n, ...)
        Finite values. They may be complex for the 2-norm.
    degree : int
    w : array_like, shape (n,), optional
        Weights on the residuals, as in NumPy: 1 / sigma for known errors.
    norm : {2, 1, inf}
        1 resists outliers, and inf makes the largest residual least.

    Examples
    --------
    >>> round(float(fit_polynomial([0, 1, 2, 3, 4], [0, 1, 50, 3, 4], 1, norm=1)(2)), 9)
    2.0
    """
    points, power = as_vector(x, "x"), as_real(norm, "norm")
    if power != 1.0 and power != 2.0 and power != np.inf:
        raise InputError("norm must be 1, 2 or inf, not {}", power)
    n = as_degree_up_to(degree, _MOST_DEGREE if power == 2.0 else _MOST_PROGRAM_DEGREE) + 1
    require_finite(points, "x")
    values, layout = as_columns(y, 0, "y")
    values, weights = (
        aligned(values, layout, "y", points.size, False, True),
        as_weights(w, points.size),
    )
    if power != 2.0 and is_complex(layout):
        raise InputError("complex y can be fitted in the 2-norm only")
    distinct = count_distinct(points, weights, np.empty(n))
    if distinct < n:
        message = "degree {} needs {} different x of non-zero weight, but there are {}"
        raise InputError(message, n - 1, n, distinct)
    low, high = extent(points)
    if not high - low < np.inf:
        raise InputError("x spans {} to {}, which overflows: rescale it", low, high)
    low, high = chosen_interval(None, low, high)
    series = ChebyshevSeries(np.zeros((n, layout.columns)), low, high)
    condition = _least_squares(series, points, values, weights)
    if not condition * EPS < 1e-7:
        warn_conditioning(
            "these x barely determine a polynomial of degree {}, and errors in y grow about "
            "{:.0e} times between them: lower the degree, or use make_lsq_spline",
            n - 1,
            condition,
        )
    if power != 2.0:
        _change_norm(series, points, values, weights, power)
    return series_of(series.coef, low, high, layout)
