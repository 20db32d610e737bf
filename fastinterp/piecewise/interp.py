"""`interp`: a drop-in for `numpy.interp`."""

import copy
import functools
import operator
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError, refuse
from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, inline, shared
from .._core.calls.containers import Call, evaluate_contained, is_container
from .._core.calls.queries import split_mask
from .._core.hints import Numbers, Position, Positions, Real
from .._core.inputs.arrays import Array, as_numbers, as_reals, as_vector, flat, require_finite
from .._core.inputs.extrapolation import Rule
from .._core.inputs.layout import (
    COMPLEX,
    REAL,
    Layout,
    as_columns,
    from_columns,
    is_complex,
    promoted,
)
from .._core.inputs.options import as_finite
from .._core.inputs.samples import MOST_KNOTS, aligned, as_ordered, require_distinct_floats
from .._core.time_axes.clock import STOPWATCH, clock_of, distinct_seconds, explaining, placed
from .._core.time_axes.times import as_times
from .._kernels.locate import last_below
from .._kernels.piecewise.lookup import ascends, fill_beyond, linear_lookup, try_lookup, value_near
from .._kernels.protocol import Floats, values_at
from .._kernels.rules import CLAMP
from .linear import LinearInterpolator, linear_pieces
from .ppoly import empty_pieces

_CLAMPING = Rule(CLAMP, CLAMP, None)
_FEW = 30_000  # queries, beyond two for each knot, that do not repay building a table
_NO_ROOM = np.empty(0)
_float64, _ndarray, _empty, _contiguous = np.float64, np.ndarray, np.empty, np.ascontiguousarray
_float32 = np.float32
_SEQUENCES = frozenset({list, tuple, range})
_PLAIN_QUERIES = _SEQUENCES | {float, int, np.float64, np.float32, np.int64}


@shared
def _one_period(xp: Any, y: Floats, layout: Layout, period: float) -> tuple[Floats, Floats]:
    """The table moved into [0, period) and sorted, with a neighbour from each adjoining period."""
    x = as_vector(xp, "xp")
    require_finite(x, "xp")
    if x.size == 0:
        raise InputError("xp must have at least 1 point, but has 0")
    require_distinct_floats(xp, x, "xp")
    if period == 0.0:
        raise InputError("period must not be zero")
    y, x = aligned(y, layout, "fp", x.size, False, False), x % period
    order = np.argsort(x, kind="mergesort")
    order = np.concatenate((order[-1:], order, order[:1]))
    x = x[order]
    x[0] -= period
    x[-1] += period
    return x, y[order]


@shared
def _fill(xs: Floats, sign: float, end: float, given: Any, layout: Layout, out: Floats) -> None:
    if given is not None:
        name = "right" if sign > 0 else "left"
        value = as_numbers(given, name).ravel().astype(np.complex128)
        if value.size != 1 or (value[0].imag != 0.0 and not is_complex(layout)):
            raise InputError("{} must be one number, and real unless fp is complex", name)
        fill_beyond(xs, sign, end, value.view(np.float64)[: layout.columns], flat(out))


@shared
def _run_compiled(line: Any, xs: Floats, out: Floats) -> None:
    values_at(line._state, xs, 0, CLAMP, CLAMP, out)


@by_type(lambda *_: _run_compiled)
def _run(line: Any, xs: Floats, out: Floats) -> None:
    line(xs, out=out.view(line._layout.dtype)[:, 0])


@shared
def _interp(
    x: Any, xp: Any, fp: Any, left: Any, right: Any, period: Any, check: bool = True
) -> Any:
    queries = as_reals(x, "x")
    y, layout = as_columns(fp, 0, "fp")
    if len(layout.after):
        raise InputError("fp must be one-dimensional: for vector values use LinearInterpolator")
    if period is None:
        knots, descending = as_vector(xp, "xp"), False
        if check or knots.size == 0 or queries.size >= _FEW + 2 * knots.size:
            knots, descending = as_ordered(xp, "xp", 1, MOST_KNOTS)
        xs, y = flat(queries), aligned(y, layout, "fp", knots.size, descending, False)
    else:
        length = abs(as_finite(period, "period"))
        knots, y = _one_period(xp, y, layout, length)
        xs = flat(queries) % length
    out = np.empty((xs.size, layout.columns))
    if xs.size < _FEW + 2 * knots.size or knots[0] == knots[-1]:
        linear_lookup(knots, flat(y), layout.columns, xs, flat(out))
    else:
        state = linear_pieces(empty_pieces(knots, False), y, layout, False)
        _run(assemble(LinearInterpolator, state, promoted(layout), _CLAMPING, False), xs, out)
    if period is None:
        _fill(xs, -1.0, knots[0], left, layout, out)
        _fill(xs, 1.0, knots[-1], right, layout, out)
    return from_columns(out, queries.shape, layout)


@inline
def _trusting(x: Any, xp: Any, fp: Any, left: Any, right: Any, period: None, check: bool) -> float:
    n, at = xp.size, np.float64(x)
    if fp.size != n or n == 0:
        refuse("xp and fp must have one length, of at least 1, not {} and {}", n, fp.size)
    value = value_near(xp, fp, 1, 0, last_below(xp, at), at)
    value = _beyond(left, value) if at < xp[0] else value
    return _beyond(right, value) if at > xp[n - 1] else value


@inline
def _beyond(given: Any, value: float) -> float:
    if given is None:
        return value
    return np.float64(given)


@inline
def _one_query(x: Any, xp: Any, fp: Any, left: Any, right: Any, period: None, check: bool) -> float:
    if fp.size == xp.size and (not check or ascends(xp)):
        return _trusting(x, xp, fp, left, right, period, check)
    return _interp(x, xp, fp, left, right, period, True)


def _choose_interp(x: Any, xp: Any, fp: Any, left: Any, right: Any, period: Any, check: Any) -> Any:
    tables = all(kinds.is_array(a) and a.ndim == 1 and kinds.dtype_of(a) == REAL for a in (xp, fp))
    ends = all(kinds.is_none(end) or kinds.is_real(end) for end in (left, right))
    plain = kinds.is_real(x) and tables and xp.layout == "C" and ends and kinds.is_none(period)
    return _one_query if plain else _interp


def _converted(x: Any, xp: Any, fp: Any, left: Any, right: Any, check: bool) -> Any:
    """The result for a plain table whose arrays only need converting, or else None."""
    try:
        xs = np.asarray(x) if type(x) in _PLAIN_QUERIES else x
        knots = np.asarray(xp) if type(xp) in _SEQUENCES else xp
        y = np.asarray(fp) if type(fp) in _SEQUENCES else fp
    except (TypeError, ValueError):  # a ragged list, say, which the general path explains
        return None
    if not (type(xs) is type(knots) is type(y) is _ndarray and y.ndim == knots.ndim == 1):
        return None
    kind = y.dtype.kind
    if not (xs.dtype.kind in "fiu" and knots.dtype.kind in "fiu" and kind in "fiuc"):
        return None
    if xs.size >= _FEW + 2 * knots.size or y.size != knots.size or (xs.ndim > 1 and xs is not x):
        return None
    out = _empty(xs.shape, COMPLEX if kind == "c" else REAL)
    y = _contiguous(y, COMPLEX).view(REAL) if kind == "c" else _contiguous(y, REAL)
    outcome = try_lookup.entry(
        _contiguous(xs, REAL), _contiguous(knots, REAL), y, left, right, check, out
    )
    if outcome is not NotImplemented and outcome[0]:
        return out if xs.ndim else out[()]
    return None


def _has_units(given: Any) -> bool:
    """Whether it is a quantity with its own version of NumPy's functions, as in astropy."""
    hook = getattr(type(given), "__array_function__", np.ndarray.__array_function__)
    if hook is np.ndarray.__array_function__:
        return False
    return getattr(given, "unit", None) is not None or hasattr(given, "units")


def _with_units(x: Any, xp: Any, fp: Any, left: Any, right: Any, period: Any) -> Any:
    """The table is checked here, and its library converts the units."""
    knots, values = (getattr(part, "magnitude", part) for part in (xp, fp))
    _interp(np.empty(0), knots, values, None, None, None if period is None else 1.0)
    if period is None and as_ordered(knots, "xp", 1, MOST_KNOTS)[1]:
        xp, fp = xp[::-1], fp[::-1]
    return np.interp(x, xp, fp, left, right, period)


@overload
def interp(
    x: Real,
    xp: Positions,
    fp: ArrayLike,
    left: complex | None = None,
    right: complex | None = None,
    period: Position | None = None,
    check: bool = True,
) -> np.float64: ...
@overload
def interp(
    x: Numbers,
    xp: Positions,
    fp: ArrayLike,
    left: complex | None = None,
    right: complex | None = None,
    period: Position | None = None,
    check: bool = True,
) -> Array: ...
@overload
def interp(
    x: Positions,
    xp: Positions,
    fp: ArrayLike,
    left: complex | None = None,
    right: complex | None = None,
    period: Position | None = None,
    check: bool = True,
) -> Any: ...
@by_type(_choose_interp)
def interp(
    x: Positions,
    xp: Positions,
    fp: ArrayLike,
    left: complex | None = None,
    right: complex | None = None,
    period: Position | None = None,
    check: bool = True,
) -> Any:
    """Linear interpolation in one call: a drop-in for `numpy.interp`.

    It checks all of xp each time, so build a `LinearInterpolator` to query one often.

    Parameters
    ----------
    x : array_like
        The queries.
    xp, fp : array_like, shape (n,)
        The table. `xp` is in order, unless `period` is given, and may repeat a value for a jump.
    left, right : number, optional
        The results below and above the table. By default its end values.
    period : float, optional
        Treat x and xp as angles with this period, ignoring `left` and `right`.
    check : bool
        False trusts that `xp` ascends, so that a query costs O(log n). If it does not, the result
        may be nonsense, but nothing outside the arrays is read.

    Examples
    --------
    >>> interp([0, 2.5, 9], [1, 2, 3], [30, 20, 0])
    array([30., 10.,  0.])
    """
    if period is None:
        q: Any = x
        y: Any = fp
        kind, dtype = type(q), REAL
        if type(y) is _ndarray and y.dtype is COMPLEX and y.ndim == 1 and y.flags.c_contiguous:
            y, dtype = y.view(REAL), COMPLEX
        if kind is _ndarray or kind is list or kind is tuple:
            if (q.size if kind is _ndarray else len(q)) < _FEW:
                out = _empty(q.shape if kind is _ndarray else len(q), dtype)
                outcome = try_lookup.entry(q, xp, y, left, right, check, out)
                if outcome is not NotImplemented and outcome[0]:
                    return out if out.ndim else out[()]
        elif kind is float or kind is _float64 or kind is int or kind is _float32:
            out = _NO_ROOM if dtype is REAL else _empty(1, dtype)
            outcome = try_lookup.entry(q, xp, y, left, right, check, out)
            if outcome is not NotImplemented and outcome[0]:
                return _float64(outcome[1]) if dtype is REAL else out[0]
        if (out := _converted(x, xp, fp, left, right, check)) is not None:
            return out
    elif (
        type(period) in _PLAIN_QUERIES
        and type(xp) is type(fp) is _ndarray
        and xp.dtype is REAL
        and (type(x) is _ndarray or type(x) in _PLAIN_QUERIES)
    ):
        with np.errstate(invalid="ignore"):
            return _interp(x, xp, fp, None, None, period, check)
    if is_container(x):  # a lazy result must not see later changes to the table
        options = {"xp": xp, "fp": fp, "left": left, "right": right, "period": period}
        table = functools.partial(interp, **copy.deepcopy(options))
        return evaluate_contained(Call(operator.call, table, (), ()), (x,))
    if any(map(_has_units, (x, xp, fp, left, right, period))):
        return _with_units(x, xp, fp, left, right, period)
    x, mask = split_mask(x, "x")
    if mask is not None:
        return np.ma.MaskedArray(interp(x, xp, fp, left, right, period), mask.copy())
    if (times := as_times(xp, "xp")) is None:
        with np.errstate(invalid="ignore"):
            return _interp(x, xp, fp, left, right, period, check)
    clock = clock_of(times, "xp")
    if period is not None:
        period = placed(period, STOPWATCH, "period")
    with explaining(clock):
        return interp(
            placed(x, clock, "x"),
            distinct_seconds(times.values, clock, "xp"),
            fp,
            left,
            right,
            period,
        )
