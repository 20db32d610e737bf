"""`NdBSpline`: tensor-product splines on any knots."""

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._compiler import kinds
from .._compiler.bridge import lazy
from .._compiler.entry import NUMBERS, RESULT
from .._compiler.jit import Entries, by_type, inline, shared
from .._compiler.lanes import pack
from .._compiler.memory import stack, store, window
from .._core.calls.compiled import choose_evaluation
from .._core.calls.python import Points, as_real_queries, evaluate, split_mask
from .._core.errors import InputError
from .._core.inputs.arrays import Array, as_numbers, as_reals, flat, frozen
from .._core.inputs.extrapolation import Rule
from .._core.inputs.layout import (
    REAL,
    Layout,
    as_columns,
    is_complex,
    layout_notes,
    promoted,
    rows_first,
)
from .._core.inputs.options import as_count
from .._core.objects.stored import Record, State, Stored, layout_state
from .._kernels.bspline.collocation import span_range
from .._kernels.bspline.knots import differentiate_coefficients
from .._kernels.bspline.tensor import MOST_DIMENSIONS, MOST_WEIGHTS, Tensor, tensor_values
from .._kernels.checks import first_nonfinite
from .._kernels.grid.axis import MOST_ORDER, Axis
from .._kernels.grid.places import MOST_AXES, Grid
from .._kernels.protocol import Floats
from .._kernels.rules import EXTEND, NAN
from ..bspline.spline import as_degree, as_knots
from . import python_call
from .axes import axis_of
from .compiled_call import as_rows, fill_columns, one_point, query_ndim

if TYPE_CHECKING:
    from scipy import interpolate, sparse

_EXAMPLE = Tensor(np.empty(0), np.empty((0, 4), np.int64), np.empty((0, 0)), 0)
_ENTRIES = Entries({tensor_values: (_EXAMPLE, NUMBERS, NUMBERS, 0, 0, RESULT)})
_WRONG_WIDTH = Points.WRONG_WIDTH
_FEW = 150  # points that do not repay building the table


def tensor_spline(
    knots: Sequence[Floats], rows: Floats, degrees: Sequence[int], layout: Layout, code: int
) -> "NdBSpline":
    """On valid knots. It takes over `rows`, which hold the coefficients."""
    axes, sizes, at, stride, shift = [], [], sum(map(len, knots)), 1, 0
    for t, k in zip(knots[::-1], degrees[::-1], strict=True):
        at, (first, last) = at - t.size, span_range(t, k)
        axes.append((at + first, at + last, k, stride))
        sizes.append((t.size, k))
        shift, stride = shift + (at + k) * stride, stride * (t.size - k - 1)
    state = Tensor(np.concatenate(knots), np.array(axes[::-1]), rows, shift)
    spline = object.__new__(NdBSpline)
    spline.__dict__.update(_state=state, _layout=layout, _recipe=(code, tuple(sizes[::-1])))
    return spline


def _cells(breaks: Floats, lag: int) -> tuple[Floats, int]:
    """Nodes that not-a-knot dropped are put back if that makes an even axis, which is quicker."""
    even = np.linspace(breaks[0], breaks[-1], breaks.size + 2 * lag)
    inner = even[lag + 1 : even.size - lag - 1]
    if not lag or np.abs(inner - breaks[1:-1]).max(initial=0.0) > 1e-9 * (even[1] - even[0]):
        return breaks, 0
    inner[:] = breaks[1:-1]
    return (even, lag) if (even[1:] > even[:-1]).all() else (breaks, 0)


def _checked_axes(t: Any, k: Any) -> tuple[list[Floats], list[int]]:
    if not isinstance(t, tuple):
        raise ValueError(f"t must be a tuple of knots, one for each axis, not {type(t).__name__}")
    degrees = [as_degree(degree) for degree in (k if np.ndim(k) else [k] * len(t))]
    if len(degrees) != len(t):
        raise ValueError(f"k must have a degree for each of {len(t)} axes, not {len(degrees)}")
    if not 1 <= len(t) <= MOST_DIMENSIONS or sum(degrees) + len(t) > MOST_WEIGHTS:
        raise ValueError(f"t must hold 1 to {MOST_DIMENSIONS} axes of modest degree, not {len(t)}")
    return [as_knots(*pair) for pair in zip(t, degrees, strict=True)], degrees


@inline
def _no_orders(nu: None, room: Floats) -> int:
    return 0


@by_type(lambda nu, _: _no_orders if kinds.is_none(nu) else None)
@inline
def _store_orders(nu: Any, room: Floats) -> int:
    for k in range(len(nu)):
        room[k] = as_count(nu[k], "nu", 0)
    return len(nu)


@inline
def _general_fill(self: Any, xs: Floats, nu: Any, extrapolate: None, columns: Floats) -> None:
    room, out = stack(MOST_DIMENSIONS, np.float64), window(columns, 0, columns.size)
    orders = window(room, 0, _store_orders(nu, room))
    tensor_values(self._state, window(xs, 0, xs.size), orders, self._recipe[0], 0, out)


@inline
def _general_point(self: Any, xi: Any, nu: Any, extrapolate: None, row: Floats) -> None:
    point = stack(MOST_DIMENSIONS, np.float64)
    store(point, 0, pack(xi))
    _general_fill(self, window(point, 0, len(xi)), nu, None, row)


def _or_general(general: Any) -> Any:
    return by_type(lambda self, *_: general if kinds.is_none(kinds.field(self, "_table")) else None)


@shared
def _one_row(self: Any, xi: Any) -> Any:
    xs = as_reals(xi, "xi")
    if xs.size != len(self._recipe[1]):
        raise InputError(_WRONG_WIDTH, len(self._recipe[1]), xs.shape)
    return xs.reshape(1, xs.size), ()


def _choose_call(self: Any, xi: Any, nu: Any, extrapolate: Any, out: Any) -> Any:
    if not kinds.is_none(extrapolate):
        raise kinds.TypingError("in compiled code, give extrapolate when building the spline")
    ndim = query_ndim(len(kinds.field(self, "_recipe")[1]), xi, nu)
    return choose_evaluation(self, xi.ndim - 1 if ndim else None, False, out)


class NdBSpline(Stored):
    """The sum of c[i, .., j] * B[i](x1) * .. * B[j](xd): a drop-in for SciPy's class of this name.

    Parameters
    ----------
    t : tuple of array_like
        The knots of each axis.
    c : array_like, shape (n1, .., nd, ...)
        Coefficients, real or complex, where n is len(t) - k - 1.
    k : int or tuple of int
        The degree of all axes, or of each.
    extrapolate : bool, optional
        Whether the end pieces continue, as they do by default, or give way to NaN.

    Examples
    --------
    >>> float(NdBSpline(([0, 0, 1, 1], [0, 0, 2, 2]), [[0, 2], [10, 12]], 1)([0.5, 1]))
    6.0
    """

    _fields = ("_state", "_layout", "_recipe", "_table")
    _state: Tensor
    _layout: Layout
    _recipe: tuple[int, tuple[tuple[int, int], ...]]  # its rule; each axis's knot count and degree
    _settable = ("extrapolate", "c", "t")

    def __init__(
        self,
        t: tuple[ArrayLike, ...],
        c: ArrayLike,
        k: int | Sequence[int],
        *,
        extrapolate: bool | None = None,
    ) -> None:
        (knots, degrees), coef = _checked_axes(t, k), as_numbers(c, "c")
        shape = tuple(len(own) - degree - 1 for own, degree in zip(knots, degrees, strict=True))
        if coef.shape[: len(shape)] != shape:
            raise ValueError(
                f"for these t and k, c must start with shape {shape}, not {coef.shape}"
            )
        rows, layout = as_columns(coef.reshape(math.prod(shape), *coef.shape[len(shape) :]), 0, "c")
        code = EXTEND if extrapolate is None or extrapolate else NAN
        self._become(tensor_spline(knots, rows.copy(), degrees, promoted(layout), code))

    def _with(self, name: str, value: Any) -> "NdBSpline":
        given = {"t": self.t, "c": self.c, "extrapolate": self.extrapolate, name: value}
        return NdBSpline(k=self.k, **given)

    @property
    def _knots(self) -> list[Floats]:
        ends = list(itertools.accumulate(size for size, _ in self._recipe[1]))
        return [self._state.knots[a:b] for a, b in itertools.pairwise([0, *ends])]

    @lazy
    def t(self) -> tuple[Floats, ...]:
        """The knots of each axis."""
        return tuple(map(frozen, self._knots))

    @property
    def k(self) -> tuple[int, ...]:
        """The degree of each axis."""
        return tuple(k for _, k in self._recipe[1])

    @property
    def _shape(self) -> tuple[int, ...]:
        return tuple(size - k - 1 for size, k in self._recipe[1])

    @lazy
    def c(self) -> Array:
        """The coefficients."""
        return frozen(rows_first(self._state.coef, self._shape, self._layout))

    @property
    def extrapolate(self) -> bool:
        """Whether the end pieces continue."""
        return self._recipe[0] == EXTEND

    @lazy
    def _table(self) -> Any:
        """The same function as a `Grid`, which is quicker, or None if that does not suit. It has
        one even order, so lower degrees get weights and coefficients of zero."""
        (code, _), degrees, coef = self._recipe, self.k, self._state.coef
        order = max(degrees) // 2 * 2 + 2
        padding = order ** len(degrees) / math.prod(k + 1 for k in degrees)
        fits = min(degrees) > 0 and order <= MOST_ORDER and len(degrees) <= MOST_AXES
        if not fits or padding > 4 or coef.shape[1] > 4 or 4 * len(coef) >= 2**31:
            return None
        if padding > 1 and first_nonfinite(flat(coef)) >= 0:
            return None
        axes: list[Axis] = []
        parts: list[Any] = []
        sizes: list[int] = []
        stride = 1
        for t, k in zip(self._knots[::-1], degrees[::-1], strict=True):
            first, last = span_range(t, k)
            rule = Rule(code, code, None)
            x, lag = _cells(t[first : last + 2], order // 2 - 1 if k + 1 == order else 0)
            axes.insert(0, axis_of(x, t[first - k :], k, order, lag, rule, stride))
            parts.insert(0, slice(first - k, last + 1))
            sizes.insert(0, last - first + order)
            stride *= sizes[0]
        planes, columns = np.zeros(stride * coef.shape[1] + 1), coef.shape[1]
        used = coef.T.reshape(columns, *self._shape)[(slice(None), *parts)]
        planes[:-1].reshape(columns, *sizes)[tuple(map(slice, used.shape))] = used
        fill, pair = np.full(columns, np.nan), 2 if is_complex(self._layout) else 1
        return Grid(tuple(axes), planes, stride, fill, pair, (0.0,) * order)

    @by_type(_choose_call)
    def __call__(
        self,
        xi: ArrayLike,
        nu: Sequence[int] | None = None,
        extrapolate: bool | None = None,
        out: Array | None = None,
    ) -> Array:
        """Evaluate at the points `xi`, of shape (..., d). `nu` has an order for each axis."""
        self = self._snapshot()
        state, layout, (code, sizes) = self._state, self._layout, self._recipe
        count, orders = len(sizes), python_call.as_orders(nu, len(sizes))
        given, mask = split_mask(xi, "xi")
        array = as_real_queries(given, "xi")
        if array.shape[-1:] != (count,):
            raise ValueError(_WRONG_WIDTH.format(count, array.shape))
        code = code if extrapolate is None else EXTEND if extrapolate else NAN
        entry, few = _ENTRIES[tensor_values], array.size < count * _FEW
        if few and mask is None and out is None:
            result = np.empty(array.shape[:-1] + layout.after, layout.dtype)
            entry(state, np.ascontiguousarray(array, REAL), orders, code, 0, result)
            return result
        points = Points(array if mask is None else np.ma.MaskedArray(array, mask), count)
        if array.ndim == 1:  # one point, where a table would see a list of one
            points.shape, points.parts = (), [part[0, ...] for part in points.parts]
            points.mask = None if mask is None else np.asarray(mask.any())
        worthwhile = array.size >= count * (_FEW + len(state.coef) // 20)
        if worthwhile and code == self._recipe[0] and (grid := self._table):
            return python_call.values_at_points(grid, layout, points, orders, out)

        def fill(xs: Floats, start: int, total: int, result: Array) -> None:
            entry(state, xs, orders, code, start, result)

        cost = 15.0 * count + math.prod(k + 1 for _, k in sizes) * max(1.0, 0.3 * layout.columns)
        return np.asanyarray(evaluate(points, layout, layout.dtype, fill, cost, out))

    @_or_general(_general_point)
    @inline
    def _point(self, xi: Any, nu: Any, extrapolate: None, row: Floats) -> None:
        one_point(self._table, xi, nu, row)

    @by_type(lambda self, xi: _one_row if getattr(xi, "ndim", 0) == 1 else None)
    @shared
    def _as_points(self, xi: Any) -> Any:
        return as_rows(xi, len(self._recipe[1]))

    @_or_general(_general_fill)
    @inline
    def _fill(self, xs: Floats, nu: Any, extrapolate: None, columns: Floats) -> None:
        fill_columns(self._table, xs, nu, columns)

    def derivative(self, nu: Sequence[int]) -> "NdBSpline":
        """The derivative of these orders, one for each axis."""
        self = self._snapshot()
        knots, degrees, layout = self._knots, list(self.k), self._layout
        coef = self._state.coef.reshape(*self._shape, layout.columns).copy()
        orders: Any = python_call.as_orders(tuple(np.atleast_1d(nu)), len(knots))
        for axis, order in enumerate(orders.tolist()):
            t, k, moved = knots[axis], degrees[axis], coef.swapaxes(0, axis)
            rows = np.ascontiguousarray(moved).reshape(len(moved), -1)
            if order > k:
                rows, k = np.zeros((t.size - 1, rows.shape[1])), 0
            for _ in range(order if k else 0):
                source, rows = rows, np.zeros((len(rows) - 1, rows.shape[1]))
                differentiate_coefficients(t, source, k, rows)
                t, k = t[1:-1], k - 1
            coef = rows.reshape(len(rows), *moved.shape[1:]).swapaxes(0, axis)
            knots[axis], degrees[axis] = t, k
        rows = np.ascontiguousarray(coef).reshape(math.prod(coef.shape[:-1]), layout.columns)
        return tensor_spline(knots, rows, degrees, layout, self._recipe[0])

    @staticmethod
    def design_matrix(
        xvals: ArrayLike, t: tuple[ArrayLike, ...], k: int | Sequence[int], extrapolate: bool = True
    ) -> "sparse.csr_array":
        """The value of each product of B-splines at each point, as SciPy's method gives it."""
        from scipy import interpolate

        return interpolate.NdBSpline.design_matrix(xvals, t, k, extrapolate)

    def to_scipy(self) -> "interpolate.NdBSpline":
        """The same function as a `scipy.interpolate.NdBSpline`."""
        from scipy import interpolate

        return interpolate.NdBSpline(self.t, self.c.copy(), self.k, extrapolate=self.extrapolate)

    @classmethod
    def _type_notes(cls, fields: dict[str, Any]) -> list[str]:
        return [f"{len(fields['_recipe'][1])}-d", *layout_notes(fields["_layout"])]

    def __repr__(self) -> str:
        values = f", values of shape {self._layout.after}" if self._layout.after else ""
        size = " x ".join(map(str, self._shape))
        return f"<{type(self).__name__}: degrees {self.k}, {size} coefficients{values}>"

    def _export(self) -> State:
        knots = {f"t{axis}": t for axis, t in enumerate(self.t)}
        own = {
            "c": frozen(self._state.coef),
            "k": np.array(self.k),
            "extrapolate": self.extrapolate,
        }
        return layout_state(self._layout) | knots | own

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout, k = record.layout(), record.array("k", "i", None).tolist()
        knots, degrees = _checked_axes(
            tuple(record.array(f"t{i}", "f", None) for i in range(len(k))), k
        )
        size = math.prod(t.size - k - 1 for t, k in zip(knots, degrees, strict=True))
        record.require(not layout.before and layout.narrow == layout.dtype, "its layout is wrong")
        rows, code = (
            record.array("c", "f", size, layout.columns),
            EXTEND if record.flag("extrapolate") else NAN,
        )
        return cls._adopted(tensor_spline(knots, rows, degrees, layout, code))
