"""`RegularGridInterpolator`: tables in one to six dimensions."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self, get_args, overload

import numpy as np
from numpy.typing import ArrayLike

from .._compiler import kinds
from .._compiler.bridge import assemble
from .._compiler.jit import by_type, inline, shared
from .._core.calls.compiled_points import entries, values_of
from .._core.calls.evaluator import FOR_SINGLE_OUT, UNLESS_DOUBLE_OUT, Kernel
from .._core.hints import Extrapolate, Function, GridMethod, Real
from .._core.inputs.arrays import Array, frozen
from .._core.inputs.extrapolation import EXTENDING, Rule, describe
from .._core.inputs.fill_values import as_fill_value, default_rule, fill_row
from .._core.inputs.layout import SCALAR, Layout, is_complex, layout_notes
from .._core.inputs.options import as_option
from .._core.objects.multivariate import VALUES, Gridded
from .._core.objects.stored import Record, State, layout_state
from .._kernels.grid.axis import is_pchip
from .._kernels.grid.places import MOST_AXES
from .._kernels.grid.table import Grid, cost_of
from .._kernels.protocol import Floats
from ..plans.plan import Plan
from .axes import AxisRecipe, as_axes, refuse_beyond, require_axes
from .dates import MOST_CODE, counted_axes, counted_coordinates, counted_points
from .on_grid import on_grid
from .planes import as_planes, from_planes, indexed, storage_of
from .planning import choose_plan, table_plan

if TYPE_CHECKING:
    from scipy import interpolate

_METHODS: tuple[GridMethod, ...] = get_args(GridMethod)
_ORDERS = (1, 2, 2, 4, 6, 4, 2, 4, 6)
_NO_SLOPES = "a 'pchip' table has no derivatives: use method='cubic'"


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
    fill, size = fill_row(recipe.fill_value, layout), 1
    for axis in axes:
        size *= len(axis.cells)
    grid = Grid(axes, coef, size, fill, stencil)
    return assemble(RegularGridInterpolator, grid, layout, recipe)


def _placeholder(method: str, bounds_error: Any, fill_value: Any) -> "RegularGridInterpolator":
    """A table of no axes and no values, which programs hold until they have a real one."""
    layout, position = SCALAR._replace(after=(0,), columns=0), as_option(method, "method", _METHODS)
    recipe = _Recipe((), np.zeros(1), position, bool(bounds_error), as_fill_value(fill_value), None)
    return _table((), recipe.values, layout, _stencil(method), recipe)


@inline
def _call(self: Any, xi: Any, method: None, nu: Any, out: Any) -> Any:
    return values_of(self, xi, nu, out)


def _choose_call(self: Any, xi: Any, method: Any, nu: Any, out: Any) -> Any:
    if not kinds.is_none(method):
        raise kinds.TypingError("in compiled code, give the method when building the table")
    return _call


class RegularGridInterpolator(Gridded):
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
    @by_type(_choose_call)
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
            Receives the result. It may be float32 if the table is. If it has the shape of one
            value, a vector `xi` is one point rather than a list of one.
        """
        return (self if method is None else self._with_method(method))._evaluate(xi, nu, out)

    @property
    @inline
    def _axes(self) -> int:
        return len(self._state.axes)

    def _cost(self) -> float:
        return cost_of(self._state)

    def _kernel(self, wanted: int) -> tuple[Kernel, Grid]:
        require_axes(self._axes)
        if wanted != VALUES and is_pchip(self._state.stencil):
            raise ValueError(_NO_SLOPES)
        return super()._kernel(wanted)

    def _narrowing(self) -> int:
        """As in SciPy, only "nearest" does not promote."""
        return UNLESS_DOUBLE_OUT if len(self._state.stencil) == 1 else FOR_SINGLE_OUT

    def _counted(self, xi: Any) -> Any:
        return counted_points(xi, self._recipe.times)

    @shared
    def _refuse_outside(self, x: Floats) -> None:
        for k in range(self._axes):
            refuse_beyond(self._state.axes[k], k, x[k])

    @inline
    def _vector_as_point(self, xi: Array) -> Any:
        return entries(self._state.axes, xi, 0)

    @classmethod
    def _typed_axes(cls, this: Any) -> int:
        if count := len(kinds.field(kinds.field(this, "_state"), "axes")):
            return count
        raise kinds.TypingError("this table is an empty placeholder")

    @classmethod
    def _narrows(cls, this: Any) -> bool:
        return len(kinds.field(kinds.field(this, "_state"), "stencil")) == 1

    @classmethod
    def _require_derivatives(cls, this: Any) -> None:
        if kinds.is_integer(kinds.field(kinds.field(this, "_state"), "stencil")[0]):
            raise kinds.TypingError(_NO_SLOPES)

    @classmethod
    def _type_notes(cls, fields: dict[str, Any]) -> list[str]:
        axes, stencil = (kinds.field(fields["_state"], name) for name in ("axes", "stencil"))
        method = "pchip" if kinds.is_integer(stencil[0]) else _METHODS[_ORDERS.index(len(stencil))]
        return [f"{len(axes)}-d {method}", *layout_notes(fields["_layout"])]

    def _with_method(self, method: str) -> "RegularGridInterpolator":
        if as_option(method, "method", _METHODS) == self._recipe.method:
            return self
        if method not in (kept := self._variants):
            kept[method] = self._with("method", method)
        return kept[method]

    @by_type(choose_plan)
    def plan(self, xi: Any, nu: Sequence[int] | None = None) -> Plan:
        """The `Plan` that takes new values, laid out as for `with_values`, to the points `xi`."""
        return table_plan(self._snapshot(), xi, nu)

    def on_grid(self, *axes: ArrayLike, nu: Sequence[int] | None = None) -> Array:
        """The values on the product of these one-dimensional arrays, one axis at a time."""
        axes = counted_coordinates(axes, self._recipe.times)
        return on_grid(self._snapshot(), axes, nu)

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
