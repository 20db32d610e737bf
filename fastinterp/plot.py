"""Pictures of interpolants and their errors. They need matplotlib: install `fastinterp[plot]`.

Each function draws on `ax`, or on a new figure, and returns the Axes. Other keyword arguments
go to `Axes.plot`.
"""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._core.hints import Domain, Function
from ._core.inputs.arrays import Array, as_reals, as_vector, require_finite
from ._core.inputs.functions import Sampler
from ._core.inputs.options import as_domain, as_option
from ._core.objects.interpolant import Interpolant
from ._core.time_axes.clock import placed, shown
from .approximation.minimax import RemezResult
from .approximation.orthogonal import OrthogonalPolynomials
from .bspline.spline import BSpline
from .piecewise.ppoly import PPoly
from .polynomial.analysis import lagrange_basis
from .polynomial.nodes import chebyshev_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["basis", "convergence", "error", "interpolant"]

_POINTS = 2001


def _axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plots need matplotlib: pip install 'fastinterp[plot]'") from None
    return pyplot.subplots(layout="constrained")[1]


def _abscissae(s: Any, domain: Any) -> Any:
    """Enough points to show s, with both sides of each breakpoint so that jumps stand upright."""
    if not isinstance(s, Interpolant):
        raise TypeError(
            f"expected a fastinterp interpolant of one variable, not {type(s).__name__}"
        )
    clock = s._layout.clock
    if domain is None and not 0 < s._ends[1] - s._ends[0] < np.inf:
        raise ValueError(f"{s!r} has no interval of its own: give a domain")
    ends = s._ends if domain is None else as_domain(placed(domain, clock, "domain"))
    if isinstance(s, PPoly | BSpline):
        breaks = s._state.x[:: 1 + s._state.x.size // (50 * _POINTS)]
        extra = np.concatenate([breaks + step * (ends[1] - ends[0]) for step in (-1e-6, 0, 1e-6)])
    else:
        extra = chebyshev_points(_POINTS + 8 * min(getattr(s, "degree", 0), 5000), ends)
    x = np.union1d(np.linspace(*ends, _POINTS), extra[(ends[0] < extra) & (extra < ends[1])])
    return shown(x, clock)


def _curves(values: Any, axis: int) -> Array:
    """A real column for each curve."""
    moved = np.moveaxis(np.asarray(values), axis, 0)
    columns = moved.reshape(len(moved), -1)
    return np.hstack([columns.real, columns.imag]) if columns.dtype.kind == "c" else columns


def _with_legend(ax: Any) -> Any:
    if ax.get_legend_handles_labels()[1]:
        ax.legend()
    return ax


def interpolant(
    s: Interpolant,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    domain: Domain | None = None,
    nu: int = 0,
    ax: "Axes | None" = None,
    **style: Any,
) -> "Axes":
    """Draw s, or its nu-th derivative, and mark the data (x, y).

    y defaults to the curve's own values at x, and x to the nodes or breakpoints at which s
    interpolates, if it has any and they are few. Pass `x=[]` for no marks.
    """
    grid = _abscissae(s, domain)
    if x is None and y is not None:
        raise ValueError("y needs x")
    if x is None and domain is None and nu == 0:
        x = _nodes(s)
    curves, ax = _curves(s(grid, nu), s.axis), _axes(ax)
    lines = ax.plot(grid, curves, **style)
    if x is not None and np.size(x):
        given = s(x, nu) if y is None else y
        marks = _curves(given, s.axis)
        if marks.shape != (np.size(x), len(lines)):
            raise ValueError(f"y must have shape {np.shape(s(x))}, not {np.shape(given)}")
        for line, column in zip(lines, marks.T, strict=True):
            ax.plot(x, column, "o", color=line.get_color(), markersize=4)
    if s._layout.clock is not None:
        ax.tick_params("x", labelrotation=30)
    return _with_legend(ax)


def _nodes(s: Any) -> Any:
    nodes = getattr(s, "nodes", None)
    if isinstance(s, PPoly) and hasattr(s, "with_values") and not s._state.backward:
        nodes = s.x
    return nodes if nodes is not None and len(nodes) <= 200 else None


def error(
    f: Function, p: Any, *, domain: Domain | None = None, ax: "Axes | None" = None, **style: Any
) -> "Axes":
    """Draw f - p, for an interpolant p or a result that has a `.poly`.

    For a result of `remez`, the reference is marked, and so is the level if the error is
    unweighted.
    """
    s = getattr(p, "poly", p)
    x, reference = _abscissae(s, domain), p.reference if isinstance(p, RemezResult) else None
    if s._layout.columns != 1:
        raise ValueError("p must have real scalar values")
    if reference is not None:
        reference = reference[(x[0] <= reference) & (reference <= x[-1])]
        x = np.union1d(x, reference)
    errors, ax = Sampler(f, (x[0], x[-1])).unchecked(x) - s(x), _axes(ax)
    (line,) = ax.plot(x, errors, **style)
    if reference is not None:
        peaks, colour = errors[np.searchsorted(x, reference)], line.get_color()
        ax.plot(reference, peaks, "o", color=colour, markersize=4)
        if np.allclose(np.abs(peaks), p.error, rtol=1e-3, atol=0):
            for level in -p.error, p.error:
                ax.axhline(level, color=colour, linestyle=":", linewidth=0.8)
    ax.set_ylabel("f - p")
    return _with_legend(ax)


def basis(
    source: Any, *, domain: Domain | None = None, ax: "Axes | None" = None, **style: Any
) -> "Axes":
    """Draw basis functions.

    `source` is a `BSpline`, for its B-splines; orthogonal polynomials; an array of nodes, or an
    interpolant that has `.nodes`, for the Lagrange basis; or a list of functions, with a `domain`.
    """
    if isinstance(source, BSpline):
        x, knots = _abscissae(source, domain), source.t
        curves = BSpline.design_matrix(x, knots, source.k, True).toarray()
        marks = knots[(x[0] <= knots) & (knots <= x[-1])]
    elif isinstance(source, OrthogonalPolynomials):
        x, marks = chebyshev_points(_POINTS, domain or source.domain), np.empty(0)
        curves = source(x)
    elif isinstance(source, list | tuple) and source and callable(source[0]):
        if domain is None:
            raise ValueError("a list of functions needs a domain")
        x, marks = np.linspace(*as_domain(domain), _POINTS), np.empty(0)
        curves = np.column_stack(
            [Sampler(f, (x[0], x[-1]), "a basis function").unchecked(x) for f in source]
        )
    else:
        if isinstance(source, Interpolant) and not hasattr(source, "add_points"):
            raise TypeError(f"{source!r} has no Lagrange or B-spline basis")
        marks = as_vector(getattr(source, "nodes", source), "the nodes")
        ends = as_domain((marks.min(), marks.max()) if domain is None else domain)
        curves = lagrange_basis(marks, x := chebyshev_points(_POINTS, ends))
    ax = _axes(ax)
    ax.plot(x, curves, **style)
    ax.plot(marks, np.zeros(len(marks)), "k|")
    return ax


def convergence(
    n: ArrayLike,
    errors: ArrayLike,
    *,
    rate: Literal["algebraic", "geometric"] = "algebraic",
    ax: "Axes | None" = None,
    **style: Any,
) -> "Axes":
    """Draw errors against n, with the fitted rate in the legend.

    "algebraic" fits n**p on log-log axes, and "geometric" fits r**n on semilog ones. The fit
    stops where the errors level off.
    """
    geometric = as_option(rate, "rate", ("algebraic", "geometric"))
    sizes, heights = as_vector(n, "n"), np.abs(as_reals(errors, "errors"))
    require_finite(sizes, "n")
    if heights.shape != sizes.shape:
        raise ValueError(f"errors must have shape {sizes.shape}, like n, not {heights.shape}")
    if not geometric and (sizes <= 0).any():
        raise ValueError(f"n must be positive on a log axis, but holds {sizes.min()}")
    heights = np.where((heights > 0) & (heights < np.inf), heights, np.nan)
    slope = _slope(sizes if geometric else np.log(sizes), np.log(heights))
    if slope is not None:
        law = f"${np.exp(slope):.3g}^n$" if geometric else f"$n^{{{slope:.1f}}}$"
        style["label"] = f"{style['label']}: {law}" if "label" in style else law
    ax = _axes(ax)
    ax.plot(sizes, heights, **({"marker": "o", "markersize": 3} | style))
    ax.set(xscale="linear" if geometric else "log", yscale="log", xlabel="n", ylabel="error")
    return _with_legend(ax)


def _slope(x: Array, y: Array) -> float | None:
    known = np.flatnonzero(~np.isnan(y))
    known = known[np.argsort(x[known])]
    x, y = x[known], y[known]
    if np.unique(x).size < 2:
        return None
    falling = np.argmax(y < y.min() + np.log(10))  # those before it are clear of any floor
    count = falling if np.unique(x[:falling]).size > 2 else x.size
    return float(np.polynomial.Polynomial.fit(x[:count], y[:count], 1).convert().coef[1:].sum())
