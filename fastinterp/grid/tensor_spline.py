"""`NdBSpline`: tensor-product splines on any knots."""

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._compiler import kinds
from .._compiler.bridge import lazy
from .._compiler.jit import by_type, inline
from .._core.calls.compiled_points import entries, values_of
from .._core.calls.evaluator import Evaluator, Kernel
from .._core.calls.queries import WRONG_WIDTH, Points, as_real_queries, split_mask
from .._core.inputs.arrays import Array, as_numbers, flat, frozen
from .._core.inputs.extrapolation import Rule
from .._core.inputs.layout import (
    Layout,
    as_columns,
    layout_notes,
    promoted,
    rows_first,
)
from .._core.inputs.options import as_orders
from .._core.objects.multivariate import Gridded, compiled_kernel
from .._core.objects.stored import Record, State, layout_state
from .._kernels.bspline.collocation import span_range
from .._kernels.bspline.knots import differentiate_coefficients
from .._kernels.bspline.tensor import MOST_DIMENSIONS, MOST_WEIGHTS, Tensor
from .._kernels.checks import first_nonfinite
from .._kernels.grid.axis import MOST_ORDER, Axis
from .._kernels.grid.places import MOST_AXES
from .._kernels.grid.table import Grid, cost_of
from .._kernels.protocol import Floats
from .._kernels.rules import EXTEND, NAN
from ..bspline.spline import as_degree, as_knots
from .axes import axis_of

if TYPE_CHECKING:
    from scipy import interpolate, sparse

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
    state = Tensor(np.concatenate(knots), np.array(axes[::-1]), rows, shift, code)
    spline = object.__new__(NdBSpline)
    spline.__dict__.update(_tensor=state, _layout=layout, _sizes=tuple(sizes[::-1]))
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
def _call(self: Any, xi: Any, nu: Any, extrapolate: None, out: Any) -> Any:
    return values_of(self, xi, nu, out)


def _choose_call(self: Any, xi: Any, nu: Any, extrapolate: Any, out: Any) -> Any:
    if not kinds.is_none(extrapolate):
        raise kinds.TypingError("in compiled code, give extrapolate when building the spline")
    return _call


class NdBSpline(Gridded):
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

    _fields = ("_tensor", "_layout", "_sizes", "_state")
    _tensor: Tensor
    _sizes: tuple[tuple[int, int], ...]  # each axis's count of knots, and its degree
    _vector_is_point = True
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
        if name == "extrapolate":  # which needs no copy of the coefficients
            code = EXTEND if value is None or value else NAN
            return tensor_spline(self._knots, self._tensor.coef, self.k, self._layout, code)
        given = {"t": self.t, "c": self.c, "extrapolate": self.extrapolate, name: value}
        return NdBSpline(k=self.k, **given)

    @property
    def _knots(self) -> list[Floats]:
        ends = list(itertools.accumulate(size for size, _ in self._sizes))
        return [self._tensor.knots[a:b] for a, b in itertools.pairwise([0, *ends])]

    @lazy
    def t(self) -> tuple[Floats, ...]:
        """The knots of each axis."""
        return tuple(map(frozen, self._knots))

    @property
    def k(self) -> tuple[int, ...]:
        """The degree of each axis."""
        return tuple(k for _, k in self._sizes)

    @property
    def _shape(self) -> tuple[int, ...]:
        return tuple(size - k - 1 for size, k in self._sizes)

    @lazy
    def c(self) -> Array:
        """The coefficients."""
        return frozen(rows_first(self._tensor.coef, self._shape, self._layout))

    @property
    def extrapolate(self) -> bool:
        """Whether the end pieces continue."""
        return self._tensor.code == EXTEND

    @lazy
    def _state(self) -> Any:
        """The same function as a `Grid`, which is quicker, or else `_tensor` if that does not suit.

        A grid has one even order, so lower degrees get weights and coefficients of zero.
        """
        code, degrees, coef = self._tensor.code, self.k, self._tensor.coef
        order = max(degrees) // 2 * 2 + 2
        padding = order ** len(degrees) / math.prod(k + 1 for k in degrees)
        fits = min(degrees) > 0 and order <= MOST_ORDER and len(degrees) <= MOST_AXES
        if not fits or padding > 4 or coef.shape[1] > 4 or 4 * len(coef) >= 2**31:
            return self._tensor
        if padding > 1 and first_nonfinite(flat(coef)) >= 0:
            return self._tensor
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
        return Grid(tuple(axes), planes, stride, np.full(columns, np.nan), (0.0,) * order)

    @by_type(_choose_call)
    def __call__(
        self,
        xi: ArrayLike,
        nu: Sequence[int] | None = None,
        extrapolate: bool | None = None,
        out: Array | None = None,
    ) -> Array:
        """Evaluate at the points `xi`, of shape (..., d). `nu` has an order for each axis."""
        if extrapolate is not None and bool(extrapolate) != self.extrapolate:
            if (other := (kept := self._variants).get("other rule")) is None:
                other = kept["other rule"] = self._with("extrapolate", bool(extrapolate))
            self = other
        return np.asanyarray(self._evaluate(xi, nu, out))

    @property
    @inline
    def _axes(self) -> int:
        return len(self._sizes)

    def _cost(self) -> float:
        terms = math.prod(k + 1 for _, k in self._sizes)
        return 15.0 * self._axes + terms * max(1.0, 0.3 * self._layout.columns)

    def _kernel(self, wanted: int) -> tuple[Kernel, Tensor]:
        """A few points read the coefficients in place."""
        return compiled_kernel(self._tensor, wanted), self._tensor

    def _usual_evaluator(self, wanted: int) -> Evaluator:
        return super()._usual_evaluator(wanted).up_to(self._worth_a_table)

    @property
    def _worth_a_table(self) -> int:
        """The number of points that repays building `_state`."""
        return _FEW + len(self._tensor.coef) // 20

    def _evaluator_for(self, points: Points, wanted: int) -> Evaluator:
        many = math.prod(points.shape) >= self._worth_a_table
        return (many and self._table_evaluator(wanted)) or super()._evaluator_for(points, wanted)

    def _table_evaluator(self, wanted: int) -> Evaluator | None:
        if (grid := self._state) is self._tensor:
            return None
        if (evaluator := self._variants.get(wanted)) is None:
            evaluator = self._new_evaluator(
                wanted, compiled_kernel(grid, wanted), grid, cost_of(grid)
            )
        return self._variants.setdefault(wanted, evaluator)

    def _contained(self, xi: Any, out: Any) -> tuple[Any, ...]:
        """As in SciPy, the result is a plain array."""
        return ()

    def _read_points(self, xi: Any) -> Points:
        """As in SciPy, a tuple holds points rather than coordinates, and a vector is one point."""
        given, mask = split_mask(xi, "xi")
        array = as_real_queries(given, "xi")
        if array.shape[-1:] != (self._axes,):
            raise ValueError(WRONG_WIDTH.format(self._axes, array.shape))
        points = Points(array if mask is None else np.ma.MaskedArray(array, mask), self._axes)
        return points.alone() if array.ndim == 1 else points

    @inline
    def _vector_as_point(self, xi: Array) -> Any:
        return entries(self._sizes, xi, 0)

    @classmethod
    def _typed_axes(cls, this: Any) -> int:
        return len(kinds.field(this, "_sizes"))

    def derivative(self, nu: Sequence[int]) -> "NdBSpline":
        """The derivative of these orders, one for each axis."""
        self = self._snapshot()
        knots, degrees, layout = self._knots, list(self.k), self._layout
        coef = self._tensor.coef.reshape(*self._shape, layout.columns).copy()
        orders = as_orders(tuple(np.atleast_1d(nu)), len(knots))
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
        return tensor_spline(knots, rows, degrees, layout, self._tensor.code)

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
        return [f"{len(fields['_sizes'])}-d", *layout_notes(fields["_layout"])]

    def __repr__(self) -> str:
        values = f", values of shape {self._layout.after}" if self._layout.after else ""
        size = " x ".join(map(str, self._shape))
        return f"<{type(self).__name__}: degrees {self.k}, {size} coefficients{values}>"

    def _export(self) -> State:
        knots = {f"t{axis}": t for axis, t in enumerate(self.t)}
        own = {
            "c": frozen(self._tensor.coef),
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
