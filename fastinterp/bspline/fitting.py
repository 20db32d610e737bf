"""Splines that pass near the data: by least squares, or with a penalty on bending."""

import functools
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, SingularError, warn_conditioning
from .._compiler.jit import by_type, shared
from .._core.calls.outputs import copy_into
from .._core.hints import Positions
from .._core.inputs.arrays import as_vector, frozen
from .._core.inputs.extrapolation import EXTENDING
from .._core.inputs.layout import Layout, as_columns
from .._core.inputs.options import as_finite, as_option
from .._core.inputs.samples import MOST_KNOTS, aligned, as_ordered, as_weights
from .._core.objects.piecewise import on_axis
from .._core.objects.stored import Record, State
from .._kernels.bspline.deboor import SLACK, Spline
from .._kernels.bspline.least_squares import first_starved, spline_triangle
from .._kernels.bspline.smoothing import SLOTS, TRIALS, best_smoothing, smoothing_residuals
from .._kernels.linalg.banded_qr import back_substitute
from .._kernels.protocol import BLOCK, Floats
from ..plans.collocation import (
    Collocation,
    coefficients_through,
    collocate,
    default_knots,
    require_covered,
)
from .spline import BSpline, as_degree, as_knots, fitted_spline


class LeastSquares(NamedTuple):
    x: Floats
    w: Floats  # empty, or at most 1 in size
    descending: bool

    @shared
    def fit(self, state: Spline, y: Floats, layout: Layout) -> tuple[Floats, Any]:
        y = aligned(y, layout, "y", self.x.size, self.descending, True)
        t, w, order = state.t[: state.t.size - SLACK], self.w, state.order
        r, c = np.zeros((t.size - order, order)), np.zeros((t.size - order, layout.columns))
        block, uneven = np.empty((order + layout.columns, BLOCK)), w.size > 0 and w.min() < 1e-3
        spline_triangle(t, self.x, y, w, bool(uneven), block, r, c)
        probe = np.sign(r[:, :1]) * (w[w > 0.0].min() if w.size else 1.0)
        probe[1::2] *= -1.0  # an error of alternating sign is the one that grows most
        back_substitute(r, probe)
        worst = np.argmax(np.abs(probe))
        if not abs(probe[worst, 0]) < 1e10:
            warn_conditioning(
                "the data hardly determine the spline between {} and {}: remove a knot there",
                t[worst],
                t[worst + order],
            )
        back_substitute(r, c)
        return c, self

    def export(self) -> State:
        return {"x": frozen(self.x), "w": frozen(self.w), "descending": self.descending}

    @staticmethod
    def restore(record: Record, t: Floats, k: int) -> "LeastSquares":
        x, descending = as_ordered(record.array("x", "f", None), "the stored x", 1, MOST_KNOTS)
        w = record.array("w", "f", None, finite=True)
        record.require(not descending and w.size in (0, x.size), "'w' does not fit 'x'")
        _require_determined(x, w, t, k)
        return LeastSquares(x, w, record.flag("descending"))


@shared
def _require_determined(x: Floats, w: Floats, t: Floats, k: int) -> None:
    require_covered(x, t, k)
    bad = first_starved(t, k, x, w)
    if bad >= 0:
        raise SingularError(
            "the knots break the Schoenberg-Whitney condition: too few distinct x lie between "
            "t[{}] = {} and t[{}] = {}",
            bad,
            t[bad],
            bad + k + 1,
            t[bad + k + 1],
        )


@shared(literal=True)
def _least_squares(
    x: Any, y: Any, t: Any, k: int, w: Any, axis: int, check_finite: bool, method: str
) -> BSpline:
    (sites, descending), degree = as_ordered(as_vector(x, "x"), "x", 1, MOST_KNOTS), as_degree(k)
    knots, (values, layout) = as_knots(t, degree), as_columns(y, axis, "y")
    as_option(method, "method", ("qr", "norm-eq"))
    weights = as_weights(w, sites.size)
    weights = weights[::-1].copy() if descending else weights
    _require_determined(sites, weights, knots, degree)
    recipe = LeastSquares(sites.copy(), weights, descending)
    return fitted_spline(knots, degree, recipe, values, layout, EXTENDING)


@by_type(lambda *_: _least_squares, literal=True)
def make_lsq_spline(
    x: Positions,
    y: ArrayLike,
    t: Positions,
    k: int = 3,
    w: ArrayLike | None = None,
    axis: int = 0,
    check_finite: bool = True,
    method: Literal["qr", "norm-eq"] = "qr",
) -> BSpline:
    """The spline on knots t that minimises sum((w * (s(x) - y))**2): a drop-in for SciPy's.

    Parameters
    ----------
    x : array_like, shape (m,)
        Abscissae in order, which may repeat.
    y : array_like
        Finite values, real or complex, m along `axis`.
    t : array_like
        All the knots, the k + 1 at each end included.
    k : int
    w : array_like, shape (m,), optional
    axis : int
    check_finite, method
        Accepted and ignored: it always checks, and always uses a banded QR, in O(m).

    Examples
    --------
    >>> round(float(make_lsq_spline([0, 1, 2], [0, 3, 0], [0, 0, 2, 2], k=1)(0.5)), 12)
    1.0
    """
    fit = functools.partial(
        _least_squares, k=k, w=w, axis=axis, check_finite=check_finite, method=method
    )
    return on_axis(fit, x, "x", y, t=t)


class Smoothing(NamedTuple):
    natural: Collocation
    w: Floats
    lam: float  # NaN to choose it for each column
    chosen: Floats  # a row with that of each column

    @shared
    def fit(self, state: Spline, y: Floats, layout: Layout) -> tuple[Floats, Any]:
        natural, n = self.natural, self.w.size
        rows = aligned(y, layout, "y", n, natural.descending, True).T.copy()
        span, weight = natural.x[-1] - natural.x[0], self.w.mean()
        h, w = (natural.x[1:] - natural.x[:-1]) / span, self.w / weight
        choose, residuals = self.lam != self.lam, np.zeros(n)
        chosen = np.full((1, len(rows)), 0.0 if choose else self.lam)
        work = np.empty(SLOTS * n * (TRIALS if choose else 1))
        for column in range(len(rows) if n > 2 and self.lam != 0.0 else 0):
            size = np.abs(rows[column] - rows[column, 0]).max() or 1.0
            values, lam = (
                (rows[column] - rows[column, 0]) / size,
                self.lam / weight / span / span / span,
            )
            if choose:  # from all but interpolating to all but straight
                lowest = 3.0 * np.log10(h).mean() + np.log10(w).mean() - 3.0
                lam = best_smoothing(h, w, values, max(lowest, -100.0), np.log10(n) + 3.0, work)
                chosen[0, column] = lam * weight * span * span * span
            smoothing_residuals(h, w, values, max(lam, 1e-100), work, residuals)
            copy_into(rows[column], rows[column] - size * residuals)
        smooth = rows.T[::-1].copy() if natural.descending else rows.T.copy()
        recipe = Smoothing(natural, self.w, self.lam, chosen)
        return coefficients_through(natural, state, smooth, layout), recipe

    def export(self) -> State:
        natural = self.natural
        return {
            "x": frozen(natural.x),
            "descending": natural.descending,
            "w": frozen(self.w),
            "lam": self.lam,
            "chosen_lam": frozen(self.chosen),
        }

    @staticmethod
    def restore(record: Record, t: Floats, k: int) -> "Smoothing":
        x, descending = as_ordered(record.array("x", "f", None), "the stored x", 2, 0)
        w, lam = record.array("w", "f", x.size, finite=True), record.number("lam")
        fits = k == 3 and not descending and np.array_equal(t, default_knots(x, 3, False, 2))
        record.require(fits and w.min() > 0 and not lam < 0, "'x', 'w' or 'lam' does not fit")
        chosen = np.full((1, record.layout().columns), lam)
        if "chosen_lam" in record.state:
            chosen = record.array("chosen_lam", "f", *chosen.shape)
        return Smoothing(_natural(x, t, record.flag("descending")), w, lam, chosen)


BSpline._recipes.update({"least squares": LeastSquares, "smoothing": Smoothing})


@shared
def _natural(x: Floats, t: Floats, descending: bool) -> Collocation:
    return collocate(x, t, 3, descending, False, 1, np.full(2, 2), np.zeros((2, 1), np.complex128))


@shared(literal=True)
def _smoothing(x: Any, y: Any, w: Any, lam: Any, axis: int) -> BSpline:
    (sites, descending), (values, layout) = as_ordered(x, "x", 2, 0), as_columns(y, axis, "y")
    weights, penalty = np.ones(sites.size), np.nan
    if w is not None:
        weights = as_vector(w, "w").copy()
        as_weights(weights, sites.size)
        lightest = np.argmin(weights)
        if weights[lightest] <= 0.0:
            raise InputError("w must be positive, but w[{}] is {}", lightest, weights[lightest])
    if lam is not None:
        penalty = as_finite(lam, "lam")
        if penalty < 0.0:
            raise InputError("lam must not be negative, not {}", penalty)
    knots, weights = (
        default_knots(sites, 3, False, 2),
        weights[::-1].copy() if descending else weights,
    )
    recipe = Smoothing(_natural(sites, knots, descending), weights, penalty, np.empty((1, 0)))
    return fitted_spline(knots, 3, recipe, values, layout, EXTENDING)


@by_type(lambda *_: _smoothing, literal=True)
def make_smoothing_spline(
    x: Positions, y: ArrayLike, w: ArrayLike | None = None, lam: float | None = None, axis: int = 0
) -> BSpline:
    """The cubic spline that minimises sum(w * (s(x) - y)**2) + lam * integral(s''**2), in O(n).

    It is a drop-in for SciPy's.

    Parameters
    ----------
    x : array_like, shape (n,)
        Strictly increasing or decreasing abscissae.
    y : array_like
        Finite values, n along `axis`.
    w : array_like, shape (n,), optional
        Positive weights.
    lam : float, optional
        Not negative. By default generalised cross-validation chooses it, for each column, and
        the result's `lam` tells it. As in SciPy, that scores the residuals without their weights.
    axis : int

    Examples
    --------
    >>> round(float(make_smoothing_spline([0, 1, 2], [0, 3, 0], lam=1e15)(0.5)), 9)
    1.0
    """
    return on_axis(_smoothing, x, "x", y, w, lam, axis)
