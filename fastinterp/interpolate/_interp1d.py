"""`interp1d`: its attributes, calls and stored form."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._compiler import kinds
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, inline, shared
from .._core.calls.compiled import choose_evaluation
from .._core.calls.outputs import check_out
from .._core.calls.queries import split_mask
from .._core.inputs.arrays import Array, as_numbers, as_reals, as_vector, flat, frozen, is_clean
from .._core.inputs.layout import REAL, SCALAR, Layout, as_columns, from_columns, promoted
from .._core.inputs.samples import MOST_KNOTS, aligned, require_distinct_floats
from .._core.objects.stored import Record, State, layout_state
from .._kernels.checks import first_disorder, first_outside
from .._kernels.piecewise.lookup import linear_lookup
from .._kernels.protocol import Floats
from .._kernels.tiles import fill_outside
from ._adapter import SCALARS, Adapter, values_of
from ._curves import (
    DOUBLE,
    FAR,
    INEXACT,
    KINDS,
    LINEAR,
    NEXT,
    Outside,
    Samples,
    as_fills,
    as_kind,
    as_outside,
    in_order,
    is_numpys,
    ruled_curve,
    with_rule,
)

_FEW = 500  # queries, beyond one for each sample, that do not repay building a table


@by_type(lambda array: kinds.Constant(ord(kinds.dtype_of(array).char)))
def _type_code(array: Array) -> int:
    return ord(array.dtype.char)


@shared
def _as_stored(array: Array, code: int) -> Array:
    return frozen(array)


@by_type(lambda *_: _as_stored)
def _typed(array: Array, code: int) -> Array:
    """In the dtype in which it was given. Compiled code sees double precision."""
    return frozen(array.astype(chr(code), copy=False))


@shared(literal=True)
def _from_samples(kind: Any, samples: Samples, layout: Layout, outside: Outside) -> Any:
    return assemble(interp1d, samples, layout, outside, ruled_curve(kind, samples, layout, outside))


def _is_plain(x: Any, y: Any) -> bool:
    """Whether these are vectors of doubles, and x ascends strictly."""
    arrays = type(x) is type(y) is np.ndarray and x.dtype is y.dtype is REAL
    return (
        arrays
        and x.ndim == 1
        and x.shape == y.shape
        and x.size > 1
        and is_clean(x)
        and first_disorder(x, 1.0, 0) < 0
    )


def _choose_evaluation(self: Any, x: Any, first: Any, second: Any, out: Any) -> Any:
    scalar = kinds.is_real(x)
    if not (scalar or kinds.is_array(x) or kinds.is_tuple(x) or kinds.is_list(x)):
        raise kinds.TypingError(f"x must be a real number, or an array of them, not {x}")
    return choose_evaluation(self, None if scalar else getattr(x, "ndim", 1), False, out)


@by_type(_choose_evaluation)
def _evaluate(self: Any, x: Any, first: None, second: None, out: Any) -> Any:
    """The call that compiled code shares among all interpolants."""


@inline
def _call(self: Any, x: Any, out: Any) -> Any:
    return _evaluate(self, x, None, None, out)


@dataclass(slots=True)
class _Parts:
    """What a call from Python needs, all from one state of the object."""

    curve: Any
    low: float
    high: float
    fills: Floats | None  # the results outside, unless the curve's own rule gives them
    narrow_samples: Samples | None  # if results keep their precision, as SciPy's lines and steps do


class interp1d(Adapter):
    """Lines, steps or a spline through the samples: a drop-in for SciPy's class of this name.

    Parameters
    ----------
    x : array_like, shape (n,)
        In any order. Values may repeat, except for a spline.
    y : array_like
        Values, real or complex, n along `axis`.
    kind : str or int
        "linear", "nearest", "nearest-up", "previous" or "next"; or the degree of a spline, which
        from 0 to 3 may be "zero", "slinear", "quadratic" or "cubic".
    axis : int
    copy, assume_sorted : bool
        Accepted and ignored: the samples are always copied, and sorted if they need it.
    bounds_error : bool, optional
        Whether a query outside x is an error, as it is by default unless extrapolating.
    fill_value : array_like, (below, above) or "extrapolate"
        Otherwise the result there.

    Examples
    --------
    >>> interp1d([2, 0, 1], [20, 0, 10], bounds_error=False, fill_value=(-1, 99))([-5, 0.5, 5])
    array([-1.,  5., 99.])
    """

    _fields = ("_samples", "_layout", "_outside", "_curve")
    _layout: Layout
    _samples: Samples
    _outside: Outside
    _settable = ("fill_value", "bounds_error", "x", "y", "axis")
    _unused = False  # whether it is a plain line whose table is not built yet
    copy = True

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        kind: str | int = "linear",
        axis: int = -1,
        copy: bool = True,
        bounds_error: bool | None = None,
        fill_value: Any = np.nan,
        assume_sorted: bool = False,
    ) -> None:
        if (
            type(kind) is str
            and kind == "linear"
            and type(axis) is int
            and -1 <= axis <= 0
            and _is_plain(x, y)
        ):
            new = object.__new__(interp1d)
            new.__dict__.update(
                _samples=Samples(x.copy(), y.copy()[:, None], LINEAR, DOUBLE, DOUBLE),  # type: ignore[union-attr]
                _layout=SCALAR,
                _outside=as_outside(as_fills(fill_value, SCALAR), bounds_error),
                _unused=True,
            )
        else:
            new = self._build(x, y, kind, axis, copy, bounds_error, fill_value)
        self._become(new._noting(fill_value))
        if not copy:
            self.copy = copy

    @staticmethod
    @shared(literal=True)
    def _build(
        x: Any,
        y: Any,
        kind: Any = "linear",
        axis: int = -1,
        copy: bool = True,
        bounds_error: Any = None,
        fill_value: Any = np.nan,
        assume_sorted: bool = False,
    ) -> Any:
        code, given, values = as_kind(kind), as_numbers(x, "x"), as_numbers(y, "y")
        nodes, (rows, found) = as_vector(given, "x"), as_columns(values, axis, "y")
        layout = promoted(found)
        own, rows = in_order(nodes, aligned(rows, layout, "y", nodes.size, False, False), code)
        require_distinct_floats(given, nodes, "x")
        y_type = _type_code(values) if _type_code(values) in INEXACT else DOUBLE
        samples = Samples(own, rows, code, _type_code(given), y_type)
        return _from_samples(
            kind, samples, layout, as_outside(as_fills(fill_value, layout), bounds_error)
        )

    def _noting(self, fill_value: Any) -> Self:
        """The attribute gives back the very thing that was passed."""
        self.__dict__["fill_value"] = fill_value
        return self

    def _with(self, name: str, value: Any) -> "interp1d":
        """As in SciPy, only a plain line follows a new `x` or `y`. Subclasses rely on that."""
        samples, layout, outside, held = self._samples, self._layout, self._outside, self.__dict__
        notes: dict[str, Any] = {
            key: held[key] for key in ("x", "y", "axis", "copy") if key in held
        }
        fill, raising = self.fill_value, outside.bounds_error
        if name in ("x", "y") and is_numpys(samples, layout, not len(outside.fills)):
            x, y = (value, self.y) if name == "x" else (self.x, value)
            if first_disorder(as_vector(x, "x"), 1.0, MOST_KNOTS) >= 0:
                raise ValueError("x must ascend, as y is kept in that order")
            return interp1d(x, y, bounds_error=raising, fill_value=fill)
        if name == "fill_value":
            fill, outside = value, as_outside(as_fills(value, layout), raising)
        elif name == "bounds_error":
            outside = as_outside(outside.fills, bool(value))
        else:
            notes[name] = value
        new = assemble(self, samples, layout, outside, with_rule(self._curve, samples, outside))
        new.__dict__.update(notes)
        return new._noting(fill)

    @lazy
    @shared
    def x(self) -> Array:
        """The abscissae, ascending."""
        return _typed(self._samples.x, self._samples.x_type)

    @lazy
    @shared
    def y(self) -> Array:
        """The values, in the order of `x`."""
        rows = self._samples.y
        return _typed(from_columns(rows, (len(rows),), self._layout), self._samples.y_type)

    @lazy
    @shared
    def axis(self) -> int:
        """The axis of `y` along which it interpolates."""
        return len(self._layout.before)

    @lazy
    @shared
    def bounds_error(self) -> bool:
        """Whether a query outside `x` is an error."""
        return self._outside.bounds_error

    @lazy
    def fill_value(self) -> Any:
        """The result outside `x`."""
        fills = self._outside.fills.copy()
        if not len(fills):
            return "extrapolate"
        below, above = (from_columns(row[None], (), self._layout) for row in fills)
        return below if np.array_equal(below, above, equal_nan=True) else (below, above)

    @lazy
    def dtype(self) -> Any:
        """The type in which it works."""
        return self._layout.dtype.type

    @lazy
    def _curve(self) -> Any:
        return ruled_curve(None, self._samples, self._layout, self._outside)

    def _first_call(self, x: Any) -> Array | None:
        """Many are called only once, so a few queries inside the samples need no table."""
        samples, self.__dict__["_unused"] = self._samples, False
        xs, (low, high) = (
            np.array(x) if type(x) is float else x,
            samples.x[:: len(samples.x) - 1].tolist(),
        )
        few = (
            type(xs) is np.ndarray
            and xs.dtype is REAL
            and xs.size < _FEW + samples.x.size
            and is_clean(xs)
        )
        if not (few and high - low < FAR and first_outside(xs.reshape(-1), low, high) < 0):
            return None
        linear_lookup(
            samples.x, samples.y.reshape(-1), 1, xs.reshape(-1), flat(out := np.empty(xs.shape))
        )
        return out

    @lazy
    def _parts(self) -> _Parts:
        self = self._snapshot()
        curve, samples, outside = self._curve, self._samples, self._outside
        is_narrow = chr(samples.y_type) in "efgFG" and samples.kind < 0
        return _Parts(
            curve,
            curve._ends[0],
            curve._ends[1],
            outside.fills if outside.patched else None,
            samples if is_narrow else None,
        )

    @by_type(lambda *_: _call)
    def __call__(self, x: ArrayLike, out: Array | None = None) -> Array:
        """Evaluate at `x`, of any shape. `out` receives a result in double precision."""
        if self._unused and out is None and (result := self._first_call(x)) is not None:
            return result
        parts = self._parts
        curve, fills, samples = parts.curve, parts.fills, parts.narrow_samples
        if out is not None and fills is None:
            evaluator = curve._evaluator
            if evaluator.small(x, (0, *evaluator.options), out) is not None:
                return out
        result = values_of(curve, x)
        if fills is not None and not (type(x) in SCALARS and parts.low <= x <= parts.high):  # type: ignore[operator]
            xs = as_reals(split_mask(x, "x")[0], "x").reshape(-1)
            columns = np.asarray(result).reshape(-1).view(np.float64)
            fill_outside(xs, parts.low, parts.high, fills, curve._evaluator.frame.inner, columns)
        if out is not None:
            check_out(out, result.shape, result.dtype)
            out[...] = result
            return out
        if samples is None:
            return result
        dtype = np.dtype(chr(samples.y_type))
        if samples.kind == LINEAR:
            query = np.asarray(x).dtype
            dtype = np.result_type(
                dtype, chr(samples.x_type), query if query.kind == "f" else float
            )
        return result.astype(dtype, copy=False)

    @inline
    def _point(self, x: Any, first: None, second: None, row: Floats) -> None:
        self._curve._point(x, 0, None, row)
        low, high = self._curve._ends
        for column in range(row.size if (x < low or x > high) and self._outside.patched else 0):
            row[column] = self._outside.fills[int(x > high), column]

    @shared
    def _as_points(self, x: Any) -> tuple[Floats, tuple[int, ...]]:
        queries = as_reals(x, "x").copy() if self._outside.patched else as_reals(x, "x")
        return flat(queries), queries.shape

    @inline
    def _fill(self, xs: Floats, first: None, second: None, columns: Floats) -> None:
        self._curve._fill(xs, 0, None, columns)
        if self._outside.patched:
            low, high = self._curve._ends
            fill_outside(xs, low, high, self._outside.fills, columns.shape[1], flat(columns))

    def __repr__(self) -> str:
        x, kind = self._samples.x, self._samples.kind
        named = next((key for key, code in KINDS.items() if code == kind), f"degree {kind}")
        return f"<{type(self).__name__}: {named}, {x.size} samples on [{x[0]:g}, {x[-1]:g}]>"

    def _export(self) -> State:
        (x, y, kind, x_type, y_type), outside = self._samples, self._outside
        return layout_state(self._layout) | {
            "x": frozen(x),
            "y": frozen(y),
            "kind": kind,
            "types": chr(x_type) + chr(y_type),
            "fills": frozen(outside.fills),
            "bounds_error": outside.bounds_error,
        }

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout, kind, types = (
            promoted(record.layout()),
            record.integer("kind", NEXT, 2**31),
            record.text("types"),
        )
        x, fills = record.array("x", "f", None), record.array("fills", "f", None, layout.columns)
        record.require(len(fills) in (0, 2), "'fills' has the wrong length")
        record.require(
            len(types) == 2 and set(types) <= set("?bhilqBHILQefdgFDG"), f"'types' is {types!r}"
        )
        x, y = in_order(x, record.array("y", "f", x.size, layout.columns), kind)
        samples = Samples(x, y, kind, *map(ord, types))
        return _from_samples(kind, samples, layout, as_outside(fills, record.flag("bounds_error")))
