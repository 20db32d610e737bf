"""What the interpolants of scattered data share: their values, their calls and their plans."""

import functools
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._compiler.bridge import assemble, lazy
from .._compiler.entry import NUMBERS, RESULT
from .._compiler.jit import compiled_as, entry_point, inline, shared
from .._core.calls.containers import Call, evaluate_contained, lined_up
from .._core.calls.python import Points, evaluate
from .._core.calls.threads import WORTHWHILE
from .._core.errors import InputError
from .._core.inputs.arrays import Array, frozen
from .._core.inputs.layout import Layout, as_columns, is_complex, layout_notes, promoted, rows_first
from .._core.objects.stored import Record, State, Stored, layout_state
from .._kernels.plans.lists import Lists
from .._kernels.protocol import Floats
from .._kernels.scattered.protocol import Values, flat_points, scattered_point, scattered_points
from ..grid.outside import fill_row
from ..grid.planning import fixed_rows
from ..grid.python_call import contained_coordinates
from ..plans.making import no_solve
from ..plans.plan import Form, Plan
from . import compiled_call
from .sites import rescaling

Work = Callable[[Any, int, bool, int, int, Array], None]  # as `flat_points`, without the state
NO_FILL = np.empty(0, np.complex128)
_ENTRIES: dict[type, Callable[..., None]] = {}


def compiled_work(state: Any) -> Work:
    if (entry := _ENTRIES.get(type(state))) is None:
        entry = _ENTRIES[type(state)] = entry_point(
            flat_points, state, NUMBERS, 0, False, 0, 0, RESULT
        )
    return functools.partial(entry, state)


@shared
def held_values(given: Any, count: int, outside: Array, name: str) -> tuple[Values, Layout]:
    rows, layout = as_columns(given, 0, name)
    if len(rows) != count:
        raise InputError(
            "{} must have an entry for each of {} sites, not {}", name, count, len(rows)
        )
    return Values(rows.copy(), fill_row(outside, layout), 2 if is_complex(layout) else 1), promoted(
        layout
    )


@shared
def listed_plan(lists: Lists, count: int, shape: Any, demand: int) -> Plan:
    return assemble(Plan, lists, (no_solve(),), Form((), (count,), shape, demand, None))


def _query_of(args: tuple[Any, ...]) -> Any:
    if not args:
        raise TypeError("give the points, or one array for each of their coordinates")
    return args[0] if len(args) == 1 and isinstance(args[0], tuple) else args


def _at_coordinates(self: "Scattered", *parts: Any, slopes: bool, options: dict[str, Any]) -> Any:
    xi = parts if len(parts) > 1 else np.expand_dims(parts[0], (-2, -1))
    results = self._at(Points(xi, len(parts)), slopes, None, options)
    return results if len(parts) > 1 else results.squeeze(np.ndim(parts[0]))


class Scattered(Stored, abstract=True):
    """A scheme provides `_state` for its kernels, and `_fitted`, which makes `_fit` from values."""

    _fields = ("_sites", "_values", "_layout", "_outside", "_fit")
    _sites: Any  # what does not depend on the values, with their places as `points`
    _values: Values
    _layout: Layout
    _outside: Array  # the fill value, as for a table
    _fit: Any
    _settable: ClassVar[tuple[str, ...]] = ("values",)

    def _hold(
        self, sites: Any, values: Any, outside: Array, fit: Any, name: str = "values"
    ) -> None:
        """Finish building. `fit` is what `_fitted` needs of an earlier one."""
        held, layout = held_values(values, len(sites.points), outside, name)
        fit = self._fitted(sites, held, layout, fit)
        self._become(assemble(self, sites, held, layout, outside, fit))

    @inline
    def _fitted(self, sites: Any, values: Values, layout: Layout, fit: Any) -> Any:
        return fit

    @shared
    def with_values(self, values: ArrayLike) -> Self:
        """The interpolant of new values at the same sites, which reuses all work on those."""
        held, layout = held_values(values, len(self._sites.points), self._outside, "values")
        fit = self._fitted(self._sites, held, layout, self._fit)
        return assemble(self, self._sites, held, layout, self._outside, fit)

    def _with(self, name: str, value: Any) -> "Scattered":
        return self._snapshot().with_values(value)

    @property
    def values(self) -> Array:
        """The value at each site."""
        return frozen(rows_first(self._values.rows, (len(self._values.rows),), self._layout))

    @property
    def _state(self) -> Any:
        raise NotImplementedError

    def _cost(self) -> float:
        """Nanoseconds a point."""
        return 5.0 * 2 ** min(self._sites.points.shape[1], 10) + self._layout.columns

    def _work(self) -> Work:
        return compiled_work(self._state)

    @lazy
    def _small_call(self) -> tuple[Work, int, float, Layout]:
        """Its kernel and count of axes, the coordinates that need no threads, and its layout."""
        self = self._snapshot()
        d = self._sites.points.shape[1]
        return self._work(), d, 2 * WORTHWHILE * d / self._cost(), self._layout

    @compiled_as(compiled_call.call)
    def __call__(self, *args: Any, out: Array | None = None) -> Any:
        """Evaluate at points: an array of shape (..., d), or their coordinates, which are
        broadcast together and may come in a tuple. `out` receives the result."""
        xi: Any = args[0] if len(args) == 1 else args
        if out is None:
            work, d, most, layout = self._small_call
            q: Any = None
            if type(xi) is tuple and len(xi) == d:
                q, shape = xi, layout.after
            elif type(xi) is np.ndarray and xi.ndim > 1 and xi.shape[-1] == d and xi.size < most:
                q, shape = xi, xi.shape[:-1] + layout.after
            try:
                if q is not None:
                    work(q, d, False, 0, layout.columns, result := np.empty(shape, layout.dtype))
                    return result if shape else result[()]
            except TypeError:  # they are not plain float64 numbers
                pass
        return self._results(args, False, out)

    @compiled_as(compiled_call.gradient)
    def gradient(self, *args: Any) -> Array:
        """The first derivatives at the points, along a new last axis.

        In compiled code, a tuple of numbers gives a tuple if the values are real scalars.
        """
        return self._results(args, True, None)

    @compiled_as(compiled_call.plan)
    def plan(self, *args: Any) -> Plan:
        """The `Plan` that takes new values at the sites to these points."""
        self = self._snapshot()
        return self._planned(*fixed_rows(lined_up(self._query(args)), self._sites.points.shape[1]))

    def _planned(self, xs: Floats, shape: Any) -> Plan:
        raise NotImplementedError

    _query = staticmethod(_query_of)

    def _results(self, args: tuple[Any, ...], slopes: bool, out: Any, **options: Any) -> Any:
        self, xi = self._snapshot(), self._query(args)
        d = self._sites.points.shape[1]
        if parts := contained_coordinates(xi, d, out):
            plain = functools.partial(_at_coordinates, slopes=slopes, options=options)
            return evaluate_contained(
                Call(plain, self, (), self._layout.after + (d,) * slopes), parts
            )
        return self._at(Points(lined_up(xi), d), slopes, out, options)

    def _at(self, points: Points, slopes: bool, out: Any, options: dict[str, Any]) -> Any:
        work, layout, d = self._work(**options), self._layout, len(points.parts)
        if slopes:
            layout = layout._replace(after=(*layout.after, d), columns=layout.columns * d)

        def fill(xs: Floats, start: int, total: int, result: Array) -> None:
            work(xs, d, slopes, start, layout.columns, result)

        return evaluate(points, layout, layout.dtype, fill, self._cost(), out)

    @inline
    def _at_point(self, x: Floats, slopes: bool, row: Floats) -> None:
        scattered_point(self._state, x, slopes, row)

    @inline
    def _at_points(self, xs: Floats, slopes: bool, out: Floats) -> None:
        scattered_points(self._state, xs, slopes, out)

    @inline
    def _point(self, xi: Any, y: None, z: None, row: Floats) -> None:
        compiled_call.at_point(self, xi, False, row)

    @shared
    def _as_points(self, xi: Any) -> Any:
        return compiled_call.rows_of(self, xi)

    @inline
    def _fill(self, xs: Floats, y: None, z: None, columns: Floats) -> None:
        self._at_points(xs, False, columns)

    @classmethod
    def _type_notes(cls, fields: dict[str, Any]) -> list[str]:
        return layout_notes(fields["_layout"])

    def __repr__(self) -> str:
        (n, d), after = self._sites.points.shape, self._layout.after
        values = f", values of shape {after}" if after else ""
        return f"<{type(self).__name__}: {n} sites in {d}-d{values}>"

    def _export(self) -> State:
        return layout_state(self._layout) | {"values": frozen(self._values.rows)}

    @classmethod
    def _restored(cls, record: Record, sites: Any, outside: Array, fit: Any) -> Self:
        layout = record.layout()
        record.require(not layout.before and layout.narrow == layout.dtype, "its layout is wrong")
        rows = record.array("values", "f", len(sites.points), layout.columns)
        values = Values(rows, fill_row(outside, layout), 2 if is_complex(layout) else 1)
        return cls._adopted(assemble(cls._native, sites, values, layout, outside, fit))


class Rescalable(Scattered, abstract=True):
    """Its `_sites` say whether to `rescale`."""

    @lazy
    def _rescaling(self) -> tuple[Any, ...]:
        return (
            tuple(map(frozen, rescaling(self._sites.points)))
            if self._sites.rescale
            else (None, None)
        )

    @property
    def offset(self) -> Floats | None:
        """The mean of the sites if they are rescaled, or else None."""
        return self._rescaling[0]

    @property
    def scale(self) -> Floats | None:
        """The extent of the sites if they are rescaled, or else None."""
        return self._rescaling[1]

    def _rescaled(self, xs: Floats) -> Floats:
        offset, scale = self._rescaling
        return xs if scale is None else (xs - offset) / scale

    @lazy
    def points(self) -> Floats:
        """The sites; as in SciPy, after any rescaling."""
        return frozen(self._rescaled(self._sites.points))

    @property
    def values_shape(self) -> tuple[int, ...]:
        """The shape of the value at one point."""
        return self._layout.after

    @property
    def is_complex(self) -> bool:
        """Whether the values are complex."""
        return is_complex(self._layout)
