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
from .._core.hints import Extrapolate, Function, GridMethod, Real
from .._core.inputs.arrays import Array, frozen
from .._core.inputs.extrapolation import EXTENDING, Rule, describe
from .._core.inputs.layout import SCALAR, Layout, is_complex, layout_notes
from .._core.inputs.options import as_option
from .._core.objects.stored import Record, State, Stored, layout_state
from .._kernels.grid.places import MOST_AXES, Grid
from .._kernels.protocol import Floats
from ..plans.plan import Plan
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
from .dates import MOST_CODE, counted_axes, counted_coordinates, counted_points
from .outside import as_fill_value, default_rule, fill_row
from .planes import as_planes, from_planes, indexed, storage_of
from .planning import choose_plan, table_plan

if TYPE_CHECKING:
    from scipy import interpolate

_METHODS: tuple[GridMethod, ...] = get_args(GridMethod)
_ORDERS = (1, 2, 2, 4, 6, 4, 2, 4, 6)


class _Recipe(NamedTuple):
    axes: tuple[AxisRecipe, ...]
    values: Array  # as planes
    method: int
    bounds_error: bool
    fill_value: Array  # complex, and empty for None
    times: Any  # None, or a code for each axis that says what it counts


def _choose_stencil(method: Any) -> Any:
    name = kinds.constant_of(method)
    if name not in _METHODS:
        raise kinds.TypingError(f"method must be a constant, one of {_METHODS}, not {method}")
    return kinds.Constant(_stencil(name))


@by_type(_choose_stencil, literal=True)
def _stencil(method: str) -> tuple[float, ...]:
    order = _ORDERS[as_option(method, "method", _METHODS)]
    return (0 if method == "pchip" else 0.0,) * order


@shared
def _table(axes: Any, coef: Array, layout: Layout, stencil: Any, recipe: _Recipe) -> Any:
    fill, parts = fill_row(recipe.fill_value, layout), 2 if is_complex(layout) else 1
    size = 1
    for axis in axes:
        size *= len(axis.cells)
    grid = Grid(axes, coef, size, fill, parts, stencil)
    return assemble(RegularGridInterpolator, grid, layout, recipe)


def _placeholder(method: str, bounds_error: Any, fill_value: Any) -> "RegularGridInterpolator":
    """A table of no axes and no values, which programs hold until they have a real one."""
    layout, position = SCALAR._replace(after=(0,), columns=0), as_option(method, "method", _METHODS)
    recipe = _Recipe((), np.zeros(1), position, bool(bounds_error), as_fill_value(fill_value), None)
    return _table((), recipe.values, layout, _stencil(method), recipe)


def _as_query(parts: tuple[Any, ...]) -> Any:
    return parts if len(parts) > 1 else np.expand_dims(parts[0], (-2, -1))


def _at_coordinates(table: Any, *parts: Any, nu: Any) -> Any:
    xi = _as_query(counted_coordinates(parts, table._recipe.times))
    values = python_call.table_values(table._state, table._layout, xi, nu, None)
    return values if len(parts) > 1 else values.squeeze(np.ndim(parts[0]))


def _gradient_at_coordinates(table: Any, *parts: Any) -> Any:
    xi = _as_query(counted_coordinates(parts, table._recipe.times))
    slopes = python_call.value_and_gradient(table._state, table._layout, xi)[1]
    return slopes if len(parts) > 1 else slopes.squeeze(np.ndim(parts[0]))


class RegularGridInterpolator(Stored):
    """A table on a rectilinear grid: a drop-in for SciPy's class of this name.

    Parameters
    ----------
    points : tuple of array_like
        One to six axes, each strictly increasing or decreasing, evenly spaced or not. An axis
        of times counts its own unit, as in SciPy, and takes times as queries too.
    values : array_like, shape (n1, .., nd, ...)
        Real or complex. A float32 table is stored as float32.
    method : {"linear", "nearest", "slinear", "cubic", "quintic", "pchip"}
        "cubic" and "quintic" are not-a-knot splines. They and "pchip" need finite values.
        SciPy's names that end in "_legacy" give the same splines.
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
    _settable = ("values", "fill_value", "bounds_error", "method", "extrapolate")
    _ALL_METHODS = _METHODS  # not public in SciPy, but widely used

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
        (axes, times), values = counted_axes(points), indexed(values)
        if axes or np.size(values):
            table = self._build(axes, values, method, bounds_error, fill_value, extrapolate)
        else:
            table = _placeholder(method, bounds_error, fill_value)
        self._become(table._counting(times))

    def _counting(self, times: tuple[int, ...] | None) -> Self:
        if times is None:
            return self
        return assemble(self, self._state, self._layout, self._recipe._replace(times=times))

    def _with(self, name: str, value: Any) -> "RegularGridInterpolator":
        """The table with one argument changed. `values` are laid out as that attribute is."""
        grid, old = self._state, self._recipe
        given = {"bounds_error": old.bounds_error, "fill_value": self.fill_value, name: value}
        fill, bounded = as_fill_value(given["fill_value"]), bool(given["bounds_error"])
        if not grid.axes:
            return _placeholder(given.get("method", self.method), bounded, given["fill_value"])
        before, after = (
            default_rule(old.bounds_error, old.fill_value),
            default_rule(bounded, fill),
        )
        own = [Rule(axis.left, axis.right, True) for axis in grid.axes]
        rules = [after if rule == before else rule for rule in own]
        if name == "extrapolate":
            rules = [axis[-2:] for axis in as_axes(self.grid, 1, value, after)[0]]  # type: ignore[misc]
        new = self
        if name in ("values", "method"):
            values = indexed(value) if name == "values" else self.values
            new = self._build(self.grid, values, given.get("method", self.method))
        axes, recipes = zip(
            *(
                (axis._replace(left=rule[0], right=rule[1]), AxisRecipe(first.descending, band))
                for axis, rule, first, (_, band) in zip(
                    new._state.axes, rules, old.axes, new._recipe.axes, strict=True
                )
            ),
            strict=True,
        )
        recipe = _Recipe(recipes, new._recipe.values, new._recipe.method, bounded, fill, old.times)
        return _table(axes, new._state.coef, new._layout, new._state.stencil, recipe)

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
        stencil, fill = _stencil(method), as_fill_value(fill_value)
        axes, recipes = as_axes(
            points, len(stencil), extrapolate, default_rule(bounds_error, fill)
        )[:2]
        planes, coef, layout = as_planes(values, axes, recipes, stencil)
        recipe = _Recipe(
            recipes, planes, as_option(method, "method", _METHODS), bool(bounds_error), fill, None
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
            entry, count, most, dtype, state, layout = self._small_call
            kind, q = type(xi), None
            if kind is tuple and len(xi) == count > 1:
                q, shape = list(xi), layout.after
            elif kind is np.ndarray and xi.ndim > 1 and xi.shape[-1] == count and xi.size < most:
                q, shape = xi, xi.shape[:-1] + layout.after
            try:
                if (
                    q is not None
                    and entry(state, q, None, 0, result := np.empty(shape, layout.dtype)) < 0
                ):
                    result = result if dtype is layout.dtype else result.astype(dtype)
                    return result if shape else result[()]
            except TypeError:  # they are not plain float64 numbers
                pass
        table = (self if method is None else self._with_method(method))._snapshot()
        if parts := python_call.contained_coordinates(xi, len(table._state.axes), out):
            plain = functools.partial(_at_coordinates, nu=nu)
            return evaluate_contained(Call(plain, table, (), table._layout.after), parts)
        xi = counted_points(xi, table._recipe.times)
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
        axes, stencil = (kinds.field(fields["_state"], name) for name in ("axes", "stencil"))
        method = "pchip" if kinds.is_integer(stencil[0]) else _METHODS[_ORDERS.index(len(stencil))]
        return [f"{len(axes)}-d {method}", *layout_notes(fields["_layout"])]

    @lazy
    def _small_call(self) -> tuple[Any, int, float, np.dtype[Any], Grid, Layout]:
        """Its kernel and count of axes, the coordinates that need no threads, their dtype, and
        the fields that these belong to."""
        grid, layout = self._state, self._layout
        entry, dtype = python_call.values_entry(grid, None), python_call.result_dtype(grid, layout)
        most = 2 * WORTHWHILE * len(grid.axes) / python_call.cost(grid)
        return entry, len(grid.axes), most, dtype, grid, layout

    @lazy
    def _other_methods(self) -> dict[str, "RegularGridInterpolator"]:
        return {}

    def _with_method(self, method: str) -> "RegularGridInterpolator":
        if as_option(method, "method", _METHODS) == self._recipe.method:
            return self
        if method not in (kept := self._other_methods):
            kept[method] = self._with("method", method)
        return kept[method]

    @by_type(choose_value_and_gradient)
    def value_and_gradient(self, xi: ArrayLike) -> tuple[Array, Array]:
        """The values and `gradient(xi)`, locating each point once."""
        if python_call.contained_coordinates(xi, len(self._state.axes)):
            return self(xi), self.gradient(xi)
        xi = counted_points(xi, self._recipe.times)
        return python_call.value_and_gradient(self._state, self._layout, xi)

    @by_type(choose_gradient)
    def gradient(self, xi: ArrayLike) -> Array:
        """The first derivatives, along a new last axis.

        In compiled code, a tuple of numbers gives a tuple if the values are real scalars.
        """
        if parts := python_call.contained_coordinates(xi, len(self._state.axes)):
            after = (*self._layout.after, len(parts))
            return evaluate_contained(
                Call(_gradient_at_coordinates, self._snapshot(), (), after), parts
            )
        xi = counted_points(xi, self._recipe.times)
        return python_call.value_and_gradient(self._state, self._layout, xi)[1]

    @by_type(choose_plan)
    def plan(self, xi: Any, nu: Sequence[int] | None = None) -> Plan:
        """The `Plan` that takes new values, laid out as for `with_values`, to the points `xi`."""
        return table_plan(self._snapshot(), xi, nu)

    def on_grid(self, *axes: ArrayLike, nu: Sequence[int] | None = None) -> Array:
        """The values on the product of these one-dimensional arrays, one axis at a time."""
        axes = counted_coordinates(axes, self._recipe.times)
        return python_call.on_grid(self._state, self._layout, axes, nu)

    @shared
    def with_values(self, values: ArrayLike) -> Self:
        """The table of new values, laid out as the first were given, reusing the axes' work."""
        grid, old = self._state, self._recipe
        planes, coef, layout = as_planes(values, grid.axes, old.axes, grid.stencil)
        recipe = _Recipe(old.axes, planes, old.method, old.bounds_error, old.fill_value, old.times)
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
        if recipe.times:
            state["times"] = np.array(recipe.times)
        if grid.axes:
            state["values"] = frozen(recipe.values[:-1])
            state["extrapolate"] = np.array([(axis.left, axis.right) for axis in grid.axes])
        return state | {
            "method": self.method,
            "descending": np.array([axis.descending for axis in recipe.axes], bool),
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
        fill = record.array("fill_value", "c", None)
        if not descending and layout.columns == 0:
            return _placeholder(
                _METHODS[method], record.flag("bounds_error"), fill if fill.size else None
            )  # type: ignore[return-value]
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

        values, times = planes("values"), None
        if "times" in record.state:
            times = tuple(record.array("times", "i", len(points)).tolist())
            record.require(0 <= min(times) <= max(times) <= MOST_CODE, f"'times' is {times}")
        recipe = _Recipe(
            tuple(
                AxisRecipe(flag, axis.band) for flag, axis in zip(descending, found, strict=True)
            ),
            values,
            method,
            record.flag("bounds_error"),
            fill,
            times,
        )
        return _table(axes, planes("coef") if len(stencil) > 2 else values, layout, stencil, recipe)
