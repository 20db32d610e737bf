"""`interpn`: a table that is used once, so is read where it lies."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._compiler.jit import by_type, shared
from .._core.calls.evaluator import UNLESS_DOUBLE_OUT, Evaluator
from .._core.calls.queries import Points
from .._core.inputs.arrays import Array, as_numbers, exposed
from .._core.inputs.fill_values import as_fill_value, default_rule, fill_row
from .._core.inputs.layout import COMPLEX, REAL, Layout
from .._core.inputs.samples import as_ordered
from .._core.inputs.strides import is_addressable, spanned
from .._core.objects.multivariate import OUTSIDE, VALUES, compiled_kernel
from .._kernels.grid.strided import MOST_STRIDED, Strided
from .._kernels.protocol import Floats
from ..grid.dates import counted_axes, counted_points
from ..grid.interpolator import RegularGridInterpolator
from ..grid.planes import indexed

_IN_PLACE = ("linear", "nearest", "slinear", "slinear_legacy")
_NAMES = tuple(f"points[{k}]" for k in range(MOST_STRIDED))


def _flat_view(values: Array) -> tuple[Array, list[int], int]:
    """Real numbers that span the memory of `values`, its strides among them, and its first."""
    if not is_addressable(values) or values.dtype.char in "egG":
        values = values.astype(COMPLEX if values.dtype.kind == "c" else REAL)
    (data, first), parts = spanned(values), 2 if values.dtype.kind == "c" else 1
    strides = [parts * step // values.itemsize for step in values.strides]
    return data.view(data.real.dtype) if parts == 2 else data, strides, parts * first


def _strided(axes: Any, values: Array, nearest: bool, bounds_error: Any, fill_value: Any) -> Any:
    count, (data, strides, first), nodes, steps = len(axes), _flat_view(values), [], []
    if not 1 <= count <= min(MOST_STRIDED, values.ndim):
        raise ValueError(
            f"points must hold 1 to {MOST_STRIDED} axes, and no more than the {values.ndim} "
            f"dimensions of values, but holds {count}"
        )
    for k, axis in enumerate(axes):
        x, descending = as_ordered(axis, _NAMES[k], 1, 0)
        if x.size != values.shape[k]:
            raise ValueError(
                f"{_NAMES[k]} has {x.size} points, but values has {values.shape[k]} along axis {k}"
            )
        nodes.append(x)
        steps.append((x.size, -strides[k] if descending else strides[k]))
        first += (x.size - 1) * strides[k] if descending else 0
    dtype, after = COMPLEX if values.dtype.kind == "c" else REAL, values.shape[count:]
    columns = np.array([first])
    for n, stride in zip(after + (2,) * (dtype is COMPLEX), [*strides[count:], 1], strict=False):
        columns = (columns[:, None] + stride * np.arange(n)).ravel()
    layout, fill = Layout((), after, columns.size, dtype, dtype, None), as_fill_value(fill_value)
    rule = default_rule(bounds_error, fill).left
    fills = fill_row(fill, layout)
    return (
        Strided(np.concatenate(nodes), np.array(steps), data, columns, fills, int(nearest), rule),
        layout,
        nodes,
    )


def _in_place(axes: Any, values: Array, xi: Any, method: str, *outside: Any) -> Array:
    (table, layout, nodes), dtype = (
        _strided(axes, values, method == "nearest", *outside),
        values.dtype,
    )

    def refuse(point: Floats) -> None:
        k = next(k for k, x in enumerate(nodes) if point[k] < x[0] or point[k] > x[-1])
        raise ValueError(OUTSIDE.format(k, point[k], nodes[k][0], nodes[k][-1]))

    if method == "nearest" and dtype.kind in "fc":
        layout = layout._replace(narrow=dtype.newbyteorder("="))
    kernel, d = compiled_kernel(table, VALUES), len(axes)
    cost = 6.0 * d + 2.0**d * max(1, layout.columns)
    evaluator = Evaluator(kernel, table, None, layout, d, cost, UNLESS_DOUBLE_OUT)
    return np.asanyarray(evaluator.general(Points(xi, d), None, None, refuse))


def _bicubic(axes: Any, values: Array, xi: Any, bounds_error: Any, fill_value: Any) -> Array:
    if len(axes) != 2 or values.ndim != 2:
        raise ValueError("the method 'splinef2d' takes only a table of two axes and scalar values")
    if fill_value is None and not bounds_error:
        raise ValueError("the method 'splinef2d' does not extrapolate: give a fill_value")
    return np.asanyarray(
        RegularGridInterpolator(axes, values, "cubic", bounds_error, fill_value)(xi)
    )


@shared(literal=True)
def _through_table(
    points: Any, values: Any, xi: Any, method: Any, bounds_error: bool, fill_value: Any
) -> Any:
    return RegularGridInterpolator(points, values, method, bounds_error, fill_value)(xi)


@by_type(lambda *_: _through_table, literal=True)
def interpn(
    points: Any,
    values: ArrayLike,
    xi: Any,
    method: str = "linear",
    bounds_error: bool = True,
    fill_value: ArrayLike | None = np.nan,
) -> Array:
    """The values at `xi` of such a `RegularGridInterpolator`: a drop-in for SciPy's function.

    From Python, a linear or nearest one reads `values` in place, and takes up to 16 axes.

    Examples
    --------
    >>> interpn(([0, 1], [0, 2]), [[0, 2], [10, 12]], [[0.5, 1]])
    array([6.])
    """
    (axes, times), table = counted_axes(points), as_numbers(indexed(values), "values")
    xi = (
        tuple(map(exposed, xi))
        if isinstance(xi := counted_points(xi, times), tuple)
        else exposed(xi)
    )
    if method in _IN_PLACE:
        return _in_place(axes, table, xi, method, bounds_error, fill_value)
    if method == "splinef2d":
        return _bicubic(axes, table, xi, bounds_error, fill_value)
    return np.asanyarray(_through_table(axes, table, xi, method, bounds_error, fill_value))
