"""Calling a function of several variables whose state has the kernels of scattered data."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .._compiler.bridge import lazy
from .._compiler.entry import NUMBERS, RESULT
from .._compiler.jit import compiled_as, entry_point, inline, shared
from .._core.calls.containers import Call, evaluate_contained, lined_up
from .._core.calls.python import Points, evaluate
from .._core.calls.threads import WORTHWHILE
from .._core.inputs.arrays import Array
from .._core.inputs.layout import Layout, layout_notes
from .._core.objects.stored import Stored
from .._kernels.protocol import Floats
from .._kernels.scattered.protocol import flat_points, scattered_point, scattered_points
from ..grid.python_call import contained_coordinates
from . import compiled_call

Work = Callable[[Any, int, bool, int, int, Array], None]  # as `flat_points`, without the state
_ENTRIES: dict[type, Callable[..., None]] = {}


def compiled_work(state: Any) -> Work:
    if (entry := _ENTRIES.get(type(state))) is None:
        entry = _ENTRIES[type(state)] = entry_point(
            flat_points, state, NUMBERS, 0, False, 0, 0, RESULT
        )
    return functools.partial(entry, state)


def _query_of(args: tuple[Any, ...]) -> Any:
    if not args:
        raise TypeError("give the points, or one array for each of their coordinates")
    return args[0] if len(args) == 1 and isinstance(args[0], tuple) else args


def _at_coordinates(self: "Field", *parts: Any, slopes: bool, options: dict[str, Any]) -> Any:
    xi = parts if len(parts) > 1 else np.expand_dims(parts[0], (-2, -1))
    results = self._at(Points(xi, len(parts)), slopes, None, options)
    return results if len(parts) > 1 else results.squeeze(np.ndim(parts[0]))


class Field(Stored, abstract=True):
    _state: Any
    _layout: Layout

    @property
    def _axes(self) -> int:
        raise NotImplementedError

    def _cost(self) -> float:
        """Nanoseconds a point."""
        raise NotImplementedError

    def _work(self) -> Work:
        return compiled_work(self._state)

    @lazy
    def _small_call(self) -> tuple[Work, int, float, Layout]:
        """Its kernel and count of axes, the coordinates that need no threads, and its layout."""
        self = self._snapshot()
        d = self._axes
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

    @compiled_as(compiled_call.value_and_gradient)
    def value_and_gradient(self, *args: Any) -> tuple[Any, Array]:
        """The values at the points, and `gradient`."""
        self = self._snapshot()
        return self(*args), self.gradient(*args)

    _query = staticmethod(_query_of)

    def _results(self, args: tuple[Any, ...], slopes: bool, out: Any, **options: Any) -> Any:
        self, xi = self._snapshot(), self._query(args)
        d = self._axes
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
