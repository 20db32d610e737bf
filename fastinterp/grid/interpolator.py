"""`RegularGridInterpolator`: tables in one to six dimensions."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self, get_args, overload

import numpy as np
from numpy.typing import ArrayLike

from .._compiler import kinds
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import by_type, inline, shared
from .._core.calls.containers import Call, evaluate_contained
from .._core.calls.threads import WORTHWHILE
from .._core.errors import InputError
from .._core.hints import Extrapolate, Function, GridMethod, Real
from .._core.inputs.arrays import Array, as_numbers, frozen
from .._core.inputs.extrapolation import EXTENDING, Rule, describe
from .._core.inputs.layout import Layout, is_complex, layout_notes
from .._core.inputs.options import as_option
from .._core.objects.stored import Record, State, Stored, layout_state
from .._kernels.grid.places import MOST_AXES, Grid
from .._kernels.protocol import Floats
from .._kernels.rules import EXTEND, NAN, RAISE
from . import python_call
from .axes import AxisRecipe, as_axes
from .compiled_call import (
    as_rows,
    choose_call,
    choose_gradient,
    choose_value_and_gradient,
    fill_columns,
    one_point,
)
from .planes import as_planes, from_planes, storage_of

if TYPE_CHECKING:
    from scipy import interpolate

_METHODS: tuple[GridMethod, ...] = get_args(GridMethod)
_ORDERS = (1, 2, 2, 4, 6)


class _Recipe(NamedTuple):
    axes: tuple[AxisRecipe, ...]
    values: Array  # as planes
    method: int
    bounds_error: bool
    fill_value: Array  # complex, and empty for None


def _choose_stencil(method: Any) -> Any:
    name = kinds.constant_of(method)
    if name not in _METHODS:
        raise kinds.TypingError(f"method must be a constant, one of {_METHODS}, not {method}")
    return kinds.Constant(_stencil(name))


@by_type(_choose_stencil, literal=True)
def _stencil(method: str) -> tuple[float, ...]:
    return (0.0,) * _ORDERS[as_option(method, "method", _METHODS)]


@shared
def _as_fill_value(given: Any) -> Array:
    if given is None:
        return np.empty(0, np.complex128)
    return as_numbers(given, "fill_value").astype(np.complex128).flatten()


@shared
def _fill_columns(fill_value: Array, layout: Layout) -> Floats:
    parts = 2 if is_complex(layout) else 1
    count, fill = layout.columns // parts, np.empty(layout.columns)
    fill.fill(np.nan)
    if fill_value.size > 1 and fill_value.size != count:
        raise InputError(
            "fill_value must be one number, or have the values' shape {}", layout.after
        )
    for i in range(min(count, fill_value.size)):
        value, step = fill_value[i], parts * fill_value.size
        fill[i * parts :: step] = value.real
        if parts == 2:
            fill[i * parts + 1 :: step] = np.nan if np.isnan(value.real) else value.imag
        elif value.imag != 0.0:
            raise InputError("fill_value is complex, but the values are real")
    return fill


@shared
def _table(axes: Any, coef: Array, layout: Layout, stencil: Any, recipe: _Recipe) -> Any:
    fill, parts = _fill_columns(recipe.fill_value, layout), 2 if is_complex(layout) else 1
    size = 1
    for axis in axes:
        size *= len(axis.cells)
    grid = Grid(axes, coef, size, fill, parts, stencil)
    return assemble(RegularGridInterpolator, grid, layout, recipe)


def _as_query(parts: tuple[Any, ...]) -> Any:
    return parts if len(parts) > 1 else np.expand_dims(parts[0], (-2, -1))


def _at_coordinates(table: Any, *parts: Any, nu: Any) -> Any:
    values = python_call.table_values(table._state, table._layout, _as_query(parts), nu, None)
    return values if len(parts) > 1 else values.squeeze(np.ndim(parts[0]))


def _gradient_at_coordinates(table: Any, *parts: Any) -> Any:
    slopes = python_call.value_and_gradient(table._state, table._layout, _as_query(parts))[1]
    return slopes if len(parts) > 1 else slopes.squeeze(np.ndim(parts[0]))


class RegularGridInterpolator(Stored):
    """A table on a rectilinear grid: a drop-in for SciPy's class of this name.

    Parameters
    ----------
    points : tuple of array_like
        One to six axes, each strictly increasing or decreasing, evenly spaced or not.
    values : array_like, shape (n1, .., nd, ...)
        Real or complex. A float32 table is stored as float32.
    method : {"linear", "nearest", "slinear", "cubic", "quintic"}
        The last two are not-a-knot splines, and need finite values.
    bounds_error : bool
        Whether a query outside the grid is an error.
    fill_value : number or None
        Otherwise the result there. None continues the end cells.
    extrapolate : rule or tuple of rules, optional
        For all axes or for each, in place of the two arguments above: True, False (which gives
        `fill_value`), "periodic", "clamp", "linear", "raise", a (left, right) pair, or None.
    solver, solver_args
        Accepted and ignored: splines are solved exactly.

    Examples
    --------
    >>> g = RegularGridInterpolator(([0, 1], [0, 2]), [[0, 2], [10, 12]])
    >>> float(g((0.5, 1.0))), g.gradient((0.5, 1.0))
    (6.0, array([10.,  1.]))
    """

    _fields = ("_state", "_layout", "_recipe")
    _state: Grid
    _layout: Layout
    _recipe: _Recipe

    def __init__(
        self,
        points: Sequence[ArrayLike] | Array,
        values: ArrayLike,
        method: GridMethod = "linear",
        bounds_error: bool = True,
        fill_value: ArrayLike | None = np.nan,
        extrapolate: Extrapolate | Sequence[Extrapolate] = None,
        solver: Function | None = None,
        solver_args: dict[str, Any] | None = None,
    ) -> None:
        self._become(self._build(points, values, method, bounds_error, fill_value, extrapolate))

    @staticmethod
    @shared(literal=True)
    def _build(
        points: Any,
        values: Any,
        method: str = "linear",
        bounds_error: bool = True,
        fill_value: Any = np.nan,
        extrapolate: Any = None,
        solver: Any = None,
        solver_args: Any = None,
    ) -> Any:
        stencil, fill = _stencil(method), _as_fill_value(fill_value)
        code = RAISE if bounds_error else (NAN if fill.size else EXTEND)
        axes, recipes = as_axes(points, len(stencil), extrapolate, Rule(code, code, True))[:2]
        planes, coef, layout = as_planes(values, axes, recipes, len(stencil))
        recipe = _Recipe(
            recipes, planes, as_option(method, "method", _METHODS), bool(bounds_error), fill
        )
        return _table(axes, coef, layout, stencil, recipe)

    @overload
    def __call__(  # type: ignore[overload-overlap]
        self,
        xi: tuple[Real, ...],
        method: GridMethod | None = None,
        nu: Sequence[int] | None = None,
        out: None = None,
    ) -> np.float64: ...
    @overload
    def __call__(
        self,
        xi: Array | list[Any] | tuple[Array | Real, ...],
        method: GridMethod | None = None,
        nu: Sequence[int] | None = None,
        out: Array | None = None,
    ) -> Array: ...
    @overload
    def __call__(
        self,
        xi: ArrayLike,
        method: GridMethod | None = None,
        nu: Sequence[int] | None = None,
        out: Array | None = None,
    ) -> Any: ...
    @by_type(choose_call)
    def __call__(
        self,
        xi: Any,
        method: GridMethod | None = None,
        nu: Sequence[int] | None = None,
        out: Array | None = None,
    ) -> Any:
        """Evaluate at the points `xi`.

        Parameters
        ----------
        xi : array_like of shape (..., d), or tuple
            A tuple holds one coordinate each, and they are broadcast together.
        method : str, optional
            Another method for this call. Its table is built once, and kept.
        nu : tuple of int, optional
            The order of the derivative along each axis.
        out : ndarray, optional
            Receives the result. It may be float32 if the table is.
        """
        if method is None and nu is None and out is None:
            entry, count, most, dtype = self._small_call
            kind, layout, q = type(xi), self._layout, None
            if kind is tuple and len(xi) == count > 1:
                q, shape = list(xi), layout.after
            elif kind is np.ndarray and xi.ndim > 1 and xi.shape[-1] == count and xi.size < most:
                q, shape = xi, xi.shape[:-1] + layout.after
            try:
                if (
                    q is not None
                    and entry(self._state, q, None, 0, result := np.empty(shape, layout.dtype)) < 0
                ):
                    result = result if dtype is layout.dtype else result.astype(dtype)
                    return result if shape else result[()]
            except TypeError:  # they are not plain float64 numbers
                pass
        table = self if method is None else self._with_method(method)
        if parts := python_call.contained_coordinates(xi, len(self._state.axes), out):
            plain = functools.partial(_at_coordinates, nu=nu)
            return evaluate_contained(Call(plain, table, (), self._layout.after), parts)
        return python_call.table_values(table._state, table._layout, xi, nu, out)

    @inline
    def _point(self, xi: Any, method: None, nu: Any, row: Floats) -> None:
        one_point(self._state, xi, nu, row)

    @shared
    def _as_points(self, xi: Any) -> Any:
        return as_rows(xi, len(self._state.axes))

    @inline
    def _fill(self, xs: Floats, method: None, nu: Any, columns: Floats) -> None:
        fill_columns(self._state, xs, nu, columns)

    @classmethod
    def _type_notes(cls, fields: dict[str, Any]) -> list[str]:
        count, order = (len(kinds.field(fields["_state"], name)) for name in ("axes", "stencil"))
        return [f"{count}-d {_METHODS[_ORDERS.index(order)]}", *layout_notes(fields["_layout"])]

    @lazy
    def _small_call(self) -> tuple[Any, int, float, np.dtype[Any]]:
        """Its kernel and count of axes, the coordinates that need no threads, and their dtype."""
        grid = self._state
        most = 2 * WORTHWHILE * len(grid.axes) / python_call.cost(grid)
        return (
            python_call.values_entry(grid, None),
            len(grid.axes),
            most,
            python_call.result_dtype(grid, self._layout),
        )

    @lazy
    def _other_methods(self) -> dict[str, "RegularGridInterpolator"]:
        return {}

    def _with_method(self, method: str) -> "RegularGridInterpolator":
        if as_option(method, "method", _METHODS) == self._recipe.method:
            return self
        if method not in self._other_methods:
            options = self.bounds_error, self.fill_value, self.extrapolate
            self._other_methods[method] = self._build(self.grid, self.values, method, *options)
        return self._other_methods[method]

    @by_type(choose_value_and_gradient)
    def value_and_gradient(self, xi: ArrayLike) -> tuple[Array, Array]:
        """The values and `gradient(xi)`, locating each point once."""
        if python_call.contained_coordinates(xi, len(self._state.axes)):
            return self(xi), self.gradient(xi)
        return python_call.value_and_gradient(self._state, self._layout, xi)

    @by_type(choose_gradient)
    def gradient(self, xi: ArrayLike) -> Array:
        """The first derivatives, along a new last axis.

        In compiled code, a tuple of numbers gives a tuple if the values are real scalars.
        """
        if parts := python_call.contained_coordinates(xi, len(self._state.axes)):
            after = (*self._layout.after, len(parts))
            return evaluate_contained(Call(_gradient_at_coordinates, self, (), after), parts)
        return python_call.value_and_gradient(self._state, self._layout, xi)[1]

    def on_grid(self, *axes: ArrayLike, nu: Sequence[int] | None = None) -> Array:
        """The values on the product of these one-dimensional arrays, one axis at a time."""
        return python_call.on_grid(self._state, self._layout, axes, nu)

    @shared
    def with_values(self, values: ArrayLike) -> Self:
        """The table of new values, laid out as the first were given, reusing the axes' work."""
        grid, old = self._state, self._recipe
        planes, coef, layout = as_planes(values, grid.axes, old.axes, len(grid.stencil))
        recipe = _Recipe(old.axes, planes, old.method, old.bounds_error, old.fill_value)
        return _table(grid.axes, coef, layout, grid.stencil, recipe)

    @property
    def grid(self) -> tuple[Floats, ...]:
        """The axes, each ascending."""
        return tuple(frozen(axis.locator.breaks[: len(axis.cells)]) for axis in self._state.axes)

    @property
    def values(self) -> Array:
        """The values on `grid`."""
        return frozen(from_planes(self._recipe.values, self._shape, self._layout))

    @property
    def _shape(self) -> tuple[int, ...]:
        return tuple(len(axis.cells) for axis in self._state.axes)

    @property
    def domain(self) -> tuple[tuple[float, float], ...]:
        """The interval (a, b) of each axis."""
        return tuple((axis.locator.low, axis.locator.high) for axis in self._state.axes)

    @property
    def method(self) -> GridMethod:
        """The method, as given."""
        return _METHODS[self._recipe.method]

    @property
    def bounds_error(self) -> bool:
        """As given."""
        return self._recipe.bounds_error

    @property
    def fill_value(self) -> Any:
        """As given."""
        fill = self._recipe.fill_value if is_complex(self._layout) else self._recipe.fill_value.real
        if fill.size < 2:
            return fill[0] if fill.size else None
        return frozen(fill.reshape(self._layout.after))

    @property
    def extrapolate(self) -> tuple[Extrapolate, ...]:
        """The rule in force on each axis."""
        return tuple(describe(Rule(axis.left, axis.right, None)) for axis in self._state.axes)

    def to_scipy(self) -> "interpolate.RegularGridInterpolator":
        """The same table as SciPy's class, which solves for a spline to about six digits."""
        from scipy import interpolate

        plain = "raise" if self.bounds_error else self.fill_value is None
        if set(self.extrapolate) != {plain}:
            raise ValueError(f"SciPy has no extrapolate={self.extrapolate!r}")
        options = self.method, self.bounds_error, self.fill_value
        return interpolate.RegularGridInterpolator(self.grid, self.values.copy(), *options)

    def __repr__(self) -> str:
        layout, size = self._layout, " x ".join(map(str, self._shape))
        values = f", values of shape {layout.after}" if layout.after else ""
        dtype = f", {layout.narrow}" if layout.narrow != np.float64 else ""
        return f"<{type(self).__name__}: {self.method}, {size} nodes{values}{dtype}>"

    def _export(self) -> State:
        grid, recipe = self._state, self._recipe
        state = layout_state(self._layout) | {f"x{k}": x for k, x in enumerate(self.grid)}
        if len(grid.stencil) > 2:
            state["coef"] = frozen(grid.coef[:-1])
        return state | {
            "values": frozen(recipe.values[:-1]),
            "method": self.method,
            "descending": np.array([axis.descending for axis in recipe.axes]),
            "extrapolate": np.array([(axis.left, axis.right) for axis in grid.axes]),
            "bounds_error": recipe.bounds_error,
            "fill_value": frozen(recipe.fill_value),
        }

    @classmethod
    def _restore(cls, record: Record) -> Self:
        layout, method = (
            record.layout(),
            as_option(record.text("method"), "the stored method", _METHODS),
        )
        descending, stencil = (
            record.array("descending", "b", None).tolist(),
            _stencil(_METHODS[method]),
        )
        record.require(
            1 <= len(descending) <= MOST_AXES and not layout.before, "its shape is wrong"
        )
        points = [record.array(f"x{k}", "f", None) for k in range(len(descending))]
        pairs = record.array("extrapolate", "i", len(points), 2)
        rules = [describe(Record({"extrapolate": pair}).rule()) for pair in pairs]
        axes, found, size = as_axes(points, len(stencil), rules, EXTENDING)
        record.require(not any(axis.descending for axis in found), "an axis does not ascend")

        def planes(name: str) -> Array:
            stored = record.array(name, "f", size * layout.columns, finite=len(stencil) > 2)
            stored.resize(stored.size + 1, refcheck=False)  # in place: nothing else sees it
            return stored.astype(storage_of(layout), copy=False)

        values = planes("values")
        recipe = _Recipe(
            tuple(
                AxisRecipe(flag, axis.band) for flag, axis in zip(descending, found, strict=True)
            ),
            values,
            method,
            record.flag("bounds_error"),
            record.array("fill_value", "c", None),
        )
        return _table(axes, planes("coef") if len(stencil) > 2 else values, layout, stencil, recipe)
