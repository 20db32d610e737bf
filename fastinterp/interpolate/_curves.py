"""From the arguments of `interp1d` to the lines, steps or spline that it holds."""

from typing import Any, NamedTuple

import numpy as np

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, shared
from .._core.inputs.arrays import as_numbers, flat
from .._core.inputs.extrapolation import EXTENDING, Rule
from .._core.inputs.layout import Layout, as_columns
from .._core.inputs.samples import MOST_KNOTS, as_ordered
from .._kernels.checks import first_disorder, first_nonfinite
from .._kernels.piecewise.tables import linear_table
from .._kernels.protocol import Floats
from .._kernels.rules import EXTEND, NAN, RAISE
from ..bspline.interpolation import make_interp_spline
from ..bspline.spline import BSpline, as_degree
from ..piecewise.cubic import CubicSpline
from ..piecewise.ppoly import PPoly, empty_pieces, with_table
from ._adapter import SCALARS

# A kind is the degree of a spline, or one of these.
LINEAR, NEAREST, NEAREST_UP, PREVIOUS, NEXT = range(-1, -6, -1)
KINDS = {
    "linear": LINEAR,
    "nearest": NEAREST,
    "nearest-up": NEAREST_UP,
    "previous": PREVIOUS,
    "next": NEXT,
    "zero": 0,
    "slinear": 1,
    "quadratic": 2,
    "cubic": 3,
}
_UNKNOWN = f"kind must be a degree or one of {tuple(KINDS)}, not {{!r}}"
FAR = 4e307  # stands in for an infinite x
DOUBLE, _INTEGER, INEXACT = ord("d"), ord(np.dtype(int).char), tuple(map(ord, "efdgFDG"))


class Samples(NamedTuple):
    x: Floats  # ascending
    y: Floats
    kind: int
    x_type: int  # the code of each dtype's character
    y_type: int


class Outside(NamedTuple):
    fills: Floats  # the columns below and above, or no rows to extrapolate
    bounds_error: bool
    patched: bool  # whether the fills differ from the NaN that the curve gives


def _choose_kind(kind: Any) -> Any:
    given = kinds.constant_of(kind)
    if given not in KINDS and not (isinstance(given, int) and given >= 0):
        raise kinds.TypingError(_UNKNOWN.format(kind) + ", and a constant")
    return kinds.Constant(as_kind(given))


@by_type(_choose_kind, literal=True)
def as_kind(kind: Any) -> int:
    if isinstance(kind, int | np.integer):
        return as_degree(kind)
    if not (isinstance(kind, str) and kind in KINDS):
        raise NotImplementedError(_UNKNOWN.format(kind))
    return KINDS[kind]


@shared
def in_order(x: Floats, y: Floats, kind: int) -> tuple[Floats, Floats]:
    """Copies, in order of x. As in SciPy, a NaN anywhere spoils the whole of a curved spline."""
    if x.size < max(1, kind + 1):
        message = "x and y must have at least {} entries for this kind, but have {}"
        raise InputError(message, max(1, kind + 1), x.size)
    if x[0] == x[0] and first_disorder(x, 1.0, MOST_KNOTS) < 0:
        return x.copy(), y.copy()
    order = np.argsort(x, kind="mergesort")
    if np.isnan(x[order[-1]]) and (kind < 2 or np.isnan(x[order[0]])):
        raise InputError("x[{}] is NaN: drop that sample", order[-1])
    return x[order], y[order]


@shared
def _local_pieces(x: Floats, y: Floats, kind: int, backward: bool) -> Any:
    """A repeated x is a jump, at which a line takes its first value if `backward`."""
    if x.size == 1:
        x, y = np.concatenate((x, x)), np.concatenate((y, y))
    if kind == LINEAR or kind == 1:
        table = np.empty((x.size, y.shape[1], 2))
        linear_table(x, y, table)
        if backward:
            table[1:, :, 1] = table[:-1, :, 1].copy()
        return with_table(empty_pieces(x, backward), table)
    if kind == NEAREST or kind == NEAREST_UP:
        x = np.concatenate((x[:1], 0.5 * x[1:] + 0.5 * x[:-1], x[-1:]))
        y = np.concatenate((y[:1], y)) if kind == NEAREST else np.concatenate((y, y[-1:]))
    state = empty_pieces(x, kind == NEAREST or kind == NEXT)
    return with_table(state, y.reshape(x.size, y.shape[1], 1))


@shared
def _curved_samples(x: Floats, y: Floats) -> tuple[Floats, Floats, bool]:
    """Samples that a spline can take, and whether they only stand in for ones with a NaN."""
    if x[-1] != x[-1]:
        return np.linspace(x[0], np.nanmax(x), x.size), np.zeros(y.shape), True
    spoilt = first_nonfinite(flat(y)) >= 0 and bool(np.isnan(y).any())
    return x, np.zeros(y.shape) if spoilt else y, spoilt


@shared
def is_numpys(samples: Samples, layout: Layout, extrapolates: bool) -> bool:
    """Whether SciPy leaves it to np.interp, which takes the other side of a jump."""
    single = len(layout.before) + len(layout.after) == 0 and samples.y_type == DOUBLE
    plain = samples.x_type == DOUBLE or samples.x_type == _INTEGER
    return samples.kind == LINEAR and single and plain and not extrapolates


@shared
def _in_powers(kind: Any, samples: Samples, layout: Layout, extrapolates: bool) -> PPoly:
    x, y, code = samples.x, samples.y, samples.kind
    if code == 3:
        x, y, spoilt = _curved_samples(x, y)
        state = CubicSpline(x, y)._state
        if spoilt:
            state.table.fill(np.nan)
        return assemble(PPoly, state, layout, EXTENDING, None)
    if x[0] < -FAR or x[-1] > FAR:
        x = np.minimum(np.maximum(x, -FAR), FAR)
    if code >= 0:
        as_ordered(x, "x", 1, 0)
    backward = code == LINEAR and not is_numpys(samples, layout, extrapolates)
    backward = backward and first_disorder(x, 1.0, 0) >= 0
    return assemble(PPoly, _local_pieces(x, y, code, backward), layout, EXTENDING, None)


@shared
def _in_bsplines(kind: Any, samples: Samples, layout: Layout, extrapolates: bool) -> BSpline:
    x, y, spoilt = _curved_samples(samples.x, samples.y)
    state = make_interp_spline(x, y, samples.kind)._state
    if spoilt:
        state.c.fill(np.nan)
    return assemble(BSpline, state, layout, EXTENDING, None)


def _choose_form(kind: Any, *_: Any) -> Any:
    code = as_kind(kinds.constant_of(kind))
    return _in_bsplines if code > 1 and code != 3 else _in_powers


@by_type(_choose_form, literal=True)
def _curve_through(kind: Any, samples: Samples, layout: Layout, extrapolates: bool) -> Any:
    """Powers are quicker to evaluate, but for many columns a cubic's take longer to write."""
    bsplines = samples.kind > 1 and (samples.kind != 3 or layout.columns > 4)
    return (_in_bsplines if bsplines else _in_powers)(kind, samples, layout, extrapolates)


@shared
def _broadcast(given: Any, layout: Layout, name: str) -> Floats:
    values = np.empty((1,) + layout.before + layout.after, layout.dtype)
    values[0] = given
    return flat(as_columns(values, 0, name)[0])


@by_type(lambda *_: _broadcast)
def _fill_row(given: Any, layout: Layout, name: str) -> Floats:
    fill, shape = as_numbers(np.nan if given is None else given, name), layout.before + layout.after
    if fill.dtype.kind == "c" and layout.dtype.kind != "c":
        raise ValueError(f"{name} is complex, but y is real")
    try:
        return _broadcast(np.broadcast_to(fill, shape or (1,)).reshape(shape), layout, name)
    except ValueError:
        message = f"{name} must broadcast to the shape {shape or (1,)}, but has shape {fill.shape}"
        raise ValueError(message) from None


@shared
def _extrapolating(given: Any, layout: Layout) -> Floats:
    if given != "extrapolate":
        raise InputError("fill_value must be numbers or 'extrapolate', not {!r}", given)
    return np.empty((0, layout.columns))


@shared
def _each_side(given: Any, layout: Layout) -> Floats:
    below = _fill_row(given[0], layout, "fill_value (below)")
    return np.stack((below, _fill_row(given[1], layout, "fill_value (above)")))


@shared
def _both_sides(given: Any, layout: Layout) -> Floats:
    row = _fill_row(given, layout, "fill_value")
    return np.stack((row, row))


def _choose_fills(given: Any, layout: Any) -> Any:
    pair = kinds.is_tuple(given) and len(given) == 2
    return _extrapolating if kinds.is_string(given) else _each_side if pair else _both_sides


@by_type(_choose_fills)
def as_fills(given: Any, layout: Layout) -> Floats:
    if type(given) in SCALARS and layout.dtype.kind == "f":
        fills = np.empty((2, layout.columns))
        fills.fill(given)
        return fills
    pair = isinstance(given, tuple) and len(given) == 2
    read = _extrapolating if isinstance(given, str) else _each_side if pair else _both_sides
    return read(given, layout)


@shared
def as_outside(fills: Floats, bounds_error: Any) -> Outside:
    raising = len(fills) > 0 if bounds_error is None else bool(bounds_error)
    if raising and not len(fills):
        raise InputError("bounds_error=True and fill_value='extrapolate' exclude each other")
    return Outside(fills, raising, not (raising or np.isnan(fills).all()))


@shared(literal=True)
def ruled_curve(kind: Any, samples: Samples, layout: Layout, outside: Outside) -> Any:
    return with_rule(
        _curve_through(kind, samples, layout, len(outside.fills) == 0), samples, outside
    )


@shared
def with_rule(curve: Any, samples: Samples, outside: Outside) -> Any:
    left = right = RAISE if outside.bounds_error else NAN
    if not len(outside.fills):
        left = NAN if samples.kind == PREVIOUS else EXTEND
        right = NAN if samples.kind == NEXT else EXTEND
    left = EXTEND if samples.x[0] < -FAR else left
    right = EXTEND if samples.x[-1] > FAR else right
    rule = Rule(left, right, outside.bounds_error)
    return assemble(curve, curve._state, curve._layout, rule, curve._recipe)
