"""What all functions of several variables share: tables, tensor splines, scattered data, boxes."""

import functools
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from ..._compiler.bridge import lazy
from ..._compiler.entry import ORDERS, RESULT
from ..._compiler.jit import compiled_as, inline, shared
from ..._compiler.views import in_place
from ..._kernels.frame import DONE, UNCHECKED, Frame
from ..._kernels.multivariate import evaluate_points
from ..._kernels.protocol import Floats
from ..calls import compiled_points
from ..calls.containers import Call, contained_coordinates, evaluate_contained, lined_up
from ..calls.evaluator import FOR_SINGLE_OUT, Evaluator, Kernel
from ..calls.outputs import delivered, workspace
from ..calls.queries import Points
from ..inputs.arrays import Array, is_clean
from ..inputs.layout import REAL, Layout, layout_notes
from ..inputs.options import as_orders
from .stored import Stored

OUTSIDE = "{1} is out of bounds in dimension {0}: the axis spans [{2}, {3}]"
# What a call may ask for, and the type of that request: see _kernels/multivariate.py.
VALUES, DERIVATIVE, GRADIENT = range(3)
_REQUEST_TYPES = None, ORDERS, (RESULT, 0)
_NO_VALUES = np.empty(0)
_ROWS = list, tuple
_ndarray = np.ndarray


def compiled_kernel(state: Any, wanted: int) -> Kernel:
    return evaluate_points.entry_for(state, _REQUEST_TYPES[wanted])


def kernel_in_python(write: Callable[[Any, Floats, bool, Floats], None]) -> Kernel:
    """The kernel of a scheme that needs NumPy or SciPy. write(state, xs, slopes, out) writes the
    values at the rows of xs, or if `slopes` their gradient."""

    def kernel(state: Any, request: Any, points: Any, frame: Frame, result: Any) -> Any:
        if result is None:
            return NotImplemented
        targets = [(False, result)] if request is None else [(True, result), (False, request[0])]
        if frame.total == UNCHECKED:
            if type(points) is tuple and all(type(x) is float for x in points):
                points = np.array(points)
            if type(points) is not np.ndarray or not all(
                is_clean(points) and is_clean(a, a.dtype) and not np.may_share_memory(points, a)
                for _, a in targets
            ):
                return NotImplemented
        xs = np.require(points, REAL, ("C", "A", "W")).reshape(-1, frame.width)
        for slopes, target in targets:
            columns = frame.columns if target is result else frame.columns // frame.width
            if target.size:
                rows = target.reshape(-1).view(REAL).reshape(-1, columns)
                write(state, xs, slopes, rows[frame.start : frame.start + len(xs)])
        return DONE

    return kernel


def _at_coordinates(self: "Multivariate", *parts: Any, wanted: int, nu: Any) -> Any:
    """The plain results for one block of queries that came in containers."""
    parts = self._counted(parts)
    xi = parts if len(parts) > 1 else np.expand_dims(parts[0], (-2, -1))
    results = self._at(Points(xi, len(parts)), wanted, nu, None)
    return results if len(parts) > 1 else results.squeeze(np.ndim(parts[0]))


class Multivariate(Stored, abstract=True):
    """A function of several variables.

    `_state` is a named tuple for which the kernels of _kernels/multivariate.py are registered.
    A subclass gives `_axes`, `_cost`, and a `__call__` that passes its arguments to `_evaluate`.
    """

    _state: Any
    _layout: Layout
    _vector_is_point: ClassVar[bool] = False  # if not, a vector as a query is a list of points

    @property
    def _axes(self) -> int:
        raise NotImplementedError

    def _cost(self) -> float:
        """Roughly how many nanoseconds a point takes."""
        raise NotImplementedError

    @inline
    def _refuse_outside(self, x: Floats) -> None:
        """Raise the error for a point that a kernel has refused."""

    # Calls from Python.

    def _kernel(self, wanted: int) -> tuple[Kernel, Any]:
        """The kernel for this kind of request, and the state that it takes."""
        return compiled_kernel(self._state, wanted), self._state

    def _narrowing(self) -> int:
        return FOR_SINGLE_OUT

    def _new_evaluator(self, wanted: int, kernel: Kernel, state: Any, cost: float) -> Evaluator:
        layout, d, request = self._layout, self._axes, None
        if wanted == GRADIENT:
            shape, wide = (*layout.after, d), layout.dtype
            layout = Layout((), shape, layout.columns * d, wide, wide, None)
            request = _NO_VALUES, layout.dtype.itemsize // 8
        return Evaluator(kernel, state, request, layout, d, cost, self._narrowing())

    def _usual_evaluator(self, wanted: int) -> Evaluator:
        self = self._snapshot()
        return self._new_evaluator(wanted, *self._kernel(wanted), self._cost())

    @lazy
    def _evaluator(self) -> Evaluator:
        return self._usual_evaluator(VALUES)

    @lazy
    def _derivative_evaluator(self) -> Evaluator:
        return self._usual_evaluator(DERIVATIVE)

    @lazy
    def _gradient_evaluator(self) -> Evaluator:
        return self._usual_evaluator(GRADIENT)

    def _evaluator_for(self, points: Points, wanted: int) -> Evaluator:
        """That of a call which is not small."""
        names = "_evaluator", "_derivative_evaluator", "_gradient_evaluator"
        return getattr(self, names[wanted])

    @lazy
    def _variants(self) -> dict[Any, Any]:
        """What calls with other options have needed, such as the table for another method."""
        return {}

    def _plain_shape(self, xi: Any, evaluator: Evaluator, out: Any) -> tuple[int, ...] | None:
        """The shape that a plain query gives the result, or None for any other query."""
        kind, d = type(xi), evaluator.frame.width
        if kind is tuple:
            return () if len(xi) == d else None
        if kind is _ndarray:
            if len(shape := xi.shape) != 1:
                return shape[:-1] if shape and shape[-1] == d else None
        elif kind is not list or not xi:
            return None
        elif type(xi[0]) in _ROWS:
            return (len(xi),) if len(xi[0]) == d else None
        size = len(xi)
        if self._vector_is_point or (type(out) is _ndarray and out.shape == evaluator.after):
            return () if size == d else None
        return None if size % d else (size // d,)

    def _evaluate(self, xi: Any, nu: Any, out: Any) -> Any:
        """The values at `xi`, or their derivative of the orders `nu`."""
        evaluator = self._evaluator if nu is None else self._derivative_evaluator
        shape = self._plain_shape(xi, evaluator, out)
        if shape is None or (result := evaluator.small(xi, nu, out, shape)) is None:
            return self._snapshot()._in_general(xi, VALUES if nu is None else DERIVATIVE, nu, out)
        return result

    def _gradient(self, xi: Any, out: Any) -> Any:
        evaluator = self._gradient_evaluator
        shape = self._plain_shape(xi, evaluator, out)
        if shape is None or (result := evaluator.small(xi, evaluator.options, out, shape)) is None:
            return self._snapshot()._in_general(xi, GRADIENT, None, out)
        return result

    def _value_and_gradient(self, xi: Any, out: Any) -> tuple[Any, Array]:
        if out is not None and not (isinstance(out, tuple) and len(out) == 2):
            raise TypeError(f"out must be a pair (values, gradient), not {type(out).__name__}")
        given, slopes = out or (None, None)
        if type(given) is type(slopes) is _ndarray and np.shares_memory(given, slopes):
            raise ValueError("the two arrays of out overlap: give the values an array of their own")
        evaluator = self._gradient_evaluator
        if (shape := self._plain_shape(xi, evaluator, slopes)) is not None:
            own, dtype = shape + evaluator.after[:-1], evaluator.dtype
            values = np.empty(own, dtype) if given is None else given
            if given is None or (
                type(given) is _ndarray and (own, dtype) == (given.shape, given.dtype)
            ):
                result = evaluator.small(xi, (values, evaluator.options[1]), slopes, shape)
                if result is not None:
                    return values if own or given is not None else values[()], result
        return self._snapshot()._both_in_general(xi, given, slopes)

    def _counted(self, xi: Any) -> Any:
        """The query with any times in it turned into numbers."""
        return xi

    def _contained(self, xi: Any, out: Any) -> tuple[Any, ...]:
        return contained_coordinates(xi, self._axes, out)

    def _read_points(self, xi: Any) -> Points:
        return Points(self._counted(lined_up(xi)), self._axes)

    def _points_for(self, xi: Any, out: Any, after: tuple[int, ...]) -> Points:
        """As `_read_points`, but a vector is one point if `out` has the shape `after` of one."""
        if isinstance(out, np.ndarray) and out.shape == after and isinstance(xi, np.ndarray | list):
            points = Points(self._counted(xi), self._axes)
            if np.shape(xi) == (self._axes,):
                return points.alone()
        return self._read_points(xi)

    def _in_general(self, xi: Any, wanted: int, nu: Any, out: Any) -> Any:
        after = self._layout.after + (self._axes,) * (wanted == GRADIENT)
        if parts := self._contained(xi, out):
            plain = functools.partial(_at_coordinates, wanted=wanted, nu=nu)
            return evaluate_contained(Call(plain, self, (), after), parts)
        return self._at(self._points_for(xi, out, after), wanted, nu, out)

    def _at(self, points: Points, wanted: int, nu: Any, out: Any) -> Any:
        evaluator = self._evaluator_for(points, wanted)
        request = as_orders(nu, self._axes) if wanted == DERIVATIVE else evaluator.options
        return evaluator.general(points, request, out, self._refuse_outside)

    def _both_in_general(self, xi: Any, values_out: Any, slopes_out: Any) -> tuple[Any, Array]:
        after, dtype = self._layout.after, self._layout.dtype
        if self._contained(xi, values_out if slopes_out is None else slopes_out):
            return self._in_general(xi, VALUES, None, None), self._in_general(
                xi, GRADIENT, None, None
            )
        if values_out is None:
            points = self._points_for(xi, slopes_out, (*after, self._axes))
        else:
            points = self._points_for(xi, values_out, after)
        evaluator = self._evaluator_for(points, GRADIENT)
        values = workspace(values_out, points.shape + after, dtype, dtype)
        slopes = workspace(slopes_out, points.shape + evaluator.after, dtype, dtype)
        points.protect_from(values)
        evaluator.general(points, (values, evaluator.options[1]), slopes, self._refuse_outside)
        values, slopes = (
            points.delivered(np.asarray(delivered(result, out, dtype)), out, 0)
            for result, out in ((values, values_out), (slopes, slopes_out))
        )
        return values, slopes

    # Calls from compiled code. Those with a parameter `this` get the object's Numba type.

    @classmethod
    def _typed_axes(cls, this: Any) -> int | None:
        """The number of axes, if the type settles it."""
        return None

    @classmethod
    def _narrows(cls, this: Any) -> bool:
        """Whether values in single precision give results in single precision."""
        return False

    @classmethod
    def _require_derivatives(cls, this: Any) -> None:
        """Raise a `TypingError` if it has none."""

    @classmethod
    def _type_notes(cls, fields: dict[str, Any]) -> list[str]:
        return layout_notes(fields["_layout"])

    @property
    @inline
    def _state_in_place(self) -> Any:
        """`_state`, as the kernels for one point read it most quickly."""
        return in_place(self)._state

    @inline
    def _vector_as_point(self, xi: Array) -> Any:
        """A class whose type settles the number of axes gives a tuple, which is quicker."""
        return xi

    @inline
    def _point(self, point: Any, nu: Any, unused: None, row: Floats) -> None:
        compiled_points.write_point(self, point, nu, row)

    @shared
    def _as_points(self, xi: Any) -> Any:
        return compiled_points.as_rows(self, xi)

    @inline
    def _fill(self, xs: Floats, nu: Any, unused: None, columns: Floats) -> None:
        compiled_points.write_points(self, xs, nu, columns)


class Field(Multivariate, abstract=True):
    """One whose points may also come as an argument for each coordinate."""

    @staticmethod
    def _one_query(args: tuple[Any, ...], out: Any = None) -> Any:
        """Points that came as one argument, or as an argument for each coordinate, as one query.

        `out` is the call's own, for a subclass whose reading of a vector depends on it.
        """
        if not args:
            raise TypeError("give the points, or one array for each of their coordinates")
        return args[0] if len(args) == 1 else args

    @compiled_as(compiled_points.at_coordinates)
    def __call__(self, *args: Any, out: Array | None = None) -> Any:
        """Evaluate at points: an array of shape (..., d), or their coordinates, which are
        broadcast together and may come in a tuple. `out` receives the result."""
        return self._evaluate(self._one_query(args, out), None, out)

    @compiled_as(compiled_points.gradient_of)
    def gradient(self, *args: Any, out: Array | None = None) -> Array:
        """The first derivatives at the points, along a new last axis. `out` receives them.

        In compiled code, a tuple of numbers gives a tuple if the values are real scalars.
        """
        return self._gradient(self._one_query(args, out), out)

    @compiled_as(compiled_points.value_and_gradient_of)
    def value_and_gradient(
        self, *args: Any, out: tuple[Array | None, Array | None] | None = None
    ) -> tuple[Any, Array]:
        """The values at the points, and `gradient`. `out` has an array, or None, for each."""
        return self._value_and_gradient(self._one_query(args, out), out)


class Gridded(Multivariate, abstract=True):
    """One whose points come as the single argument `xi`."""

    @compiled_as(compiled_points.gradient_of)
    def gradient(self, xi: Any, out: Array | None = None) -> Array:
        """The first derivatives at the points `xi`, along a new last axis. `out` receives them.

        In compiled code, a tuple of numbers gives a tuple if the values are real scalars.
        """
        return self._gradient(xi, out)

    @compiled_as(compiled_points.value_and_gradient_of)
    def value_and_gradient(
        self, xi: Any, out: tuple[Array | None, Array | None] | None = None
    ) -> tuple[Array, Array]:
        """The values at the points `xi`, and `gradient`. `out` has an array, or None, for each."""
        return self._value_and_gradient(xi, out)
