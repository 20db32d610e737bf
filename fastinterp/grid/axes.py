"""The axes of a table: their nodes, extrapolation rules and spline systems."""

from typing import Any, NamedTuple

import numpy as np

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.jit import by_type, shared
from .._core.inputs.extrapolation import Rule, as_rule
from .._core.inputs.layout import REAL
from .._core.inputs.samples import as_ordered
from .._core.objects.multivariate import OUTSIDE
from .._kernels.grid.axis import MOST_EVEN, Axis, fill_cells
from .._kernels.grid.places import MOST_AXES
from .._kernels.linalg.banded import Band
from .._kernels.locate import UNIFORM, make_locator
from .._kernels.protocol import EPS, Floats
from .._kernels.rules import PERIODIC, RAISE
from ..linalg.factoring import empty_band
from ..plans.collocation import collocate, default_knots

NAMES = tuple(f"points[{k}]" for k in range(MOST_AXES))
_TOO_MANY = f"points must hold 1 to {MOST_AXES} axes, not {{}}: for more, use SciPy's class"
_RULE_COUNT = "extrapolate must be one rule, or a rule for each of the {} axes, not {}"


class AxisRecipe(NamedTuple):
    """What `with_values` needs."""

    descending: bool
    band: Band


def require_axes(count: int) -> None:
    if not count:
        raise ValueError("this table is an empty placeholder, with no axes to interpolate on")


@shared
def refuse_beyond(axis: Axis, k: int, x: float) -> None:
    """Raise the error for coordinate k of a point, if it lies beyond an end that refuses it."""
    low, high = axis.locator.low, axis.locator.high
    if (x < low and axis.left == RAISE) or (x > high and axis.right == RAISE):
        raise InputError(OUTSIDE, k, x, low, high)


@shared
def _new_band() -> Band:
    return empty_band(0, 0, 0, REAL)


_NO_BAND = _new_band()


@by_type(lambda: _new_band)
def _no_band() -> Band:
    return _NO_BAND


@shared
def axis_of(x: Floats, t: Floats, k: int, order: int, lag: int, rule: Rule, stride: int) -> Axis:
    """The cells between ascending x, for the B-splines of degree k < order on the knots t."""
    cells, basis = np.empty((x.size, 2)), np.zeros((x.size - 1 if order > 2 else 0, order, order))
    fill_cells(x, t, k, lag, cells, basis)
    top, step = max(x.size - 2, 0), stride if x.size > 1 else 0
    locator = make_locator(x, False, x[-1])
    even = (
        locator.mode == UNIFORM and locator.offset <= 4 * EPS * x.size and 1 < x.size <= MOST_EVEN
    )
    return Axis(locator, cells, basis, int(even), top, lag, step, rule.left, rule.right)


@shared
def build_axis(given: Any, k: int, order: int, rule: Rule, stride: int) -> tuple[Axis, AxisRecipe]:
    x, descending = as_ordered(given, NAMES[k], order if order > 2 else 1, 0)
    if rule.left == PERIODIC and x.size == 1:
        raise InputError("{} must have at least 2 points to be periodic", NAMES[k])
    t, band = x[:0], _no_band()
    if order > 2:
        t, no_orders, no_ends = (
            default_knots(x, order - 1, False, 0),
            np.empty(0, np.int64),
            np.empty((0, 1), np.complex128),
        )
        band = collocate(x, t, order - 1, False, False, 0, no_orders, no_ends).band
    axis = axis_of(x, t, order - 1, order, max(order // 2 - 1, 0), rule, stride)
    return axis, AxisRecipe(descending, band)


@shared
def _own_rule(extrapolate: Any, default: Rule) -> Any:
    return as_rule(extrapolate[0], default), extrapolate[1:]


@shared
def _common_rule(extrapolate: Any, default: Rule) -> Any:
    return as_rule(extrapolate, default), extrapolate


@by_type(lambda extrapolate, _: _own_rule if kinds.is_tuple(extrapolate) else _common_rule)
def _next_rule(extrapolate: Any, default: Rule) -> Any:
    """The rule for the first axis, and the argument for the other axes."""
    if isinstance(extrapolate, tuple | list):
        return as_rule(extrapolate[0], default), extrapolate[1:]
    return as_rule(extrapolate, default), extrapolate


@shared
def _no_axes(points: Any, k: int, order: int, extrapolate: Any, default: Rule) -> Any:
    return (), (), 1


@shared
def _axes_from(points: Any, k: int, order: int, extrapolate: Any, default: Rule) -> Any:
    rule, others = _next_rule(extrapolate, default)
    axes, recipes, stride = _later_axes(points[1:], k + 1, order, others, default)
    axis, recipe = build_axis(points[0], k, order, rule, stride)
    return (axis,) + axes, (recipe,) + recipes, stride * axis.cells.shape[0]


@by_type(lambda points, *_: _axes_from if len(points) else _no_axes)
def _later_axes(points: Any, k: int, order: int, extrapolate: Any, default: Rule) -> Any:
    return _axes_from(points, k, order, extrapolate, default) if points else ((), (), 1)


@shared
def _checked_axes(points: Any, order: int, extrapolate: Any, default: Rule) -> Any:
    return _later_axes(points, 0, order, extrapolate, default)


def _choose_axes(points: Any, order: Any, extrapolate: Any, default: Any) -> Any:
    if not kinds.is_tuple(points):
        raise kinds.TypingError(f"points must be a tuple of arrays, not {points}")
    if not 1 <= len(points) <= MOST_AXES:
        raise kinds.TypingError(_TOO_MANY.format(len(points)))
    if kinds.is_tuple(extrapolate) and len(extrapolate) != len(points):
        raise kinds.TypingError(_RULE_COUNT.format(len(points), len(extrapolate)))
    return _checked_axes


def as_tuple(points: Any) -> tuple[Any, ...]:
    if isinstance(points, str) or not (type(points) is tuple or np.iterable(points)):
        raise TypeError(f"points must be a tuple of arrays, one for each axis, not {points!r}")
    return tuple(points)


@by_type(_choose_axes)
def as_axes(points: Any, order: int, extrapolate: Any, default: Rule) -> Any:
    """A tuple of `Axis`, one of `AxisRecipe`, and the number of nodes in the table."""
    points = as_tuple(points)
    if any(type(axis) is not np.ndarray and np.isscalar(axis) for axis in points):
        raise ValueError("points must be a tuple of arrays, one for each axis, but holds a scalar")
    if not 1 <= len(points) <= MOST_AXES:
        raise ValueError(_TOO_MANY.format(len(points)))
    if isinstance(extrapolate, tuple | list) and len(extrapolate) != len(points):
        raise ValueError(_RULE_COUNT.format(len(points), len(extrapolate)))
    return _later_axes(points, 0, order, extrapolate, default)
