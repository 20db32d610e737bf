"""What the interpolants of scattered data share: their values and their plans."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._algorithms.errors import InputError
from .._compiler.bridge import assemble, lazy
from .._compiler.jit import compiled_as, inline, shared
from .._core.calls.compiled_points import as_rows
from .._core.calls.queries import fixed_rows
from .._core.inputs.arrays import Array, frozen
from .._core.inputs.fill_values import fill_row
from .._core.inputs.layout import Layout, as_columns, is_complex, promoted, rows_first
from .._core.objects.multivariate import Field
from .._core.objects.stored import Record, State, layout_state
from .._kernels.plans.lists import Lists
from .._kernels.protocol import Floats
from .._kernels.scattered.protocol import Values
from ..plans.making import no_solve
from ..plans.plan import Form, Plan
from .sites import rescaling

NO_FILL = np.empty(0, np.complex128)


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


@shared
def _plan(self: Any, xi: Any) -> Plan:
    xs, shape = as_rows(self, xi)
    return self._planned(xs, shape)


class Scattered(Field, abstract=True):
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
    @inline
    def _axes(self) -> int:
        return self._sites.points.shape[1]

    @property
    @inline
    def _state_in_place(self) -> Any:
        """`_state` is no field here, but is put together from parts that are read in place."""
        return self._state

    def _cost(self) -> float:
        return 5.0 * 2 ** min(self._sites.points.shape[1], 10) + self._layout.columns

    @compiled_as(_plan)
    def plan(self, *args: Any) -> Plan:
        """The `Plan` that takes new values at the sites to these points."""
        self = self._snapshot()
        return self._planned(*fixed_rows(self._read_points(self._one_query(args))))

    def _planned(self, xs: Floats, shape: Any) -> Plan:
        raise NotImplementedError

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
