"""From SciPy's layout of `PPoly` coefficients to the table that the kernels read."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._algorithms.errors import BadAxisError, InputError
from .._compiler import kinds
from .._compiler.jit import by_type, shared
from .._core.inputs.arrays import Array, as_numbers, as_vector
from .._core.inputs.layout import Layout, as_columns
from .._core.inputs.options import as_integer
from .._core.objects.piecewise import MOST_DEGREE
from .._core.time_axes.clock import placed, shown
from .._kernels.piecewise.horner import shift_rows
from .._kernels.piecewise.power_roots import accurate_sum
from .._kernels.protocol import Floats


def _choose_merge(c: Any, axis: Any) -> Any:
    first = kinds.constant_of(axis)
    if first is kinds.UNKNOWN or not 0 <= first < c.ndim - 1:
        raise kinds.TypingError("c needs two axes from `axis` on, and axis must be a constant")
    second, rest = first + 1, first + 2

    def merge(c: Array, axis: int) -> tuple[Array, int, int]:
        order, pieces = c.shape[first], c.shape[second]
        shape = c.shape[:first] + (order * pieces,) + c.shape[rest:]
        return np.ascontiguousarray(c).reshape(shape), order, pieces

    return shared(merge)


@by_type(_choose_merge, literal=True)
def _merge_axes(c: Array, axis: int) -> tuple[Array, int, int]:
    if c.ndim < 2:
        raise ValueError(f"c must have at least two dimensions, but has shape {c.shape}")
    if not 0 <= as_integer(axis, "axis") < c.ndim - 1:
        raise BadAxisError(f"axis must be from 0 to {c.ndim - 2}, not {axis}")
    order, pieces = c.shape[axis : axis + 2]
    return c.reshape(*c.shape[:axis], order * pieces, *c.shape[axis + 2 :]), order, pieces


@shared(literal=True)
def as_power_rows(c: Array, axis: int, pieces: int) -> tuple[Floats, int, Layout]:
    """The coefficients as (order * pieces, columns), their order and their layout."""
    merged, order, found = _merge_axes(c, axis)
    if found != pieces:
        raise InputError("c has {} pieces, but x bounds {}", found, pieces)
    if not 1 <= order <= MOST_DEGREE + 1:
        raise InputError(
            "the degree must be from 0 to {}, not {}: for a higher one, use Chebyshev",
            MOST_DEGREE,
            order - 1,
        )
    rows, layout = as_columns(merged, axis, "c")
    return rows, order, layout


@shared
def table_from_rows(rows: Floats, order: int, x: Floats, descending: bool) -> Floats:
    """Ascending powers for ascending x, with the row that closes the last piece."""
    n, columns = x.size, rows.shape[1]
    table = np.empty((n, columns, order))
    given = table[::-1] if descending else table[::1]
    given[:-1] = rows.reshape(order, n - 1, columns)[::-1].transpose(1, 2, 0)
    given[-1] = given[-2].copy()
    closing = 0 if descending else n - 1
    step = x[0] - x[1] if descending else x[-1] - x[-2]
    shift_rows(table[closing : closing + 1], np.full(1, step))
    for column in range(columns if order > 8 else 0):  # there the value may cancel, even in sign
        coef = table[1 if descending else n - 2, column]
        table[closing, column, 0] = accurate_sum(coef, coef[:0], order - 1, step)[0]
    return table


def at_axis(c: Any, count: int, axis: int) -> Array:
    """The attribute `c`, whose first `count` axes a constructor expects from `axis` on."""
    coef, first = as_numbers(c, "c"), as_integer(axis, "axis")
    if first == 0 or coef.ndim < count:
        return coef
    return np.moveaxis(coef, range(count), range(first, first + count))


def joined_pieces(s: Any, c: Any, x: Any, raised: Callable[[Array, int], Array]) -> tuple[Any, Any]:
    """The `c` and `x` of `s` with more pieces. raised(c, order) gives them a higher order."""
    s, coef = s._snapshot(), as_numbers(c, "c")
    old, new = s._breaks, as_vector(placed(x, s._layout.clock, "x"), "x")
    if coef.ndim != s.c.ndim or coef.shape[1:] != (new.size, *s.c.shape[2:]):
        wanted = ", ".join(map(str, (new.size, *s.c.shape[2:])))
        raise ValueError(f"c must have shape (order, {wanted}), not {coef.shape}")
    if coef.size == 0:
        return s.c, s.x
    sign = 1.0 if old[-1] > old[0] else -1.0
    if not (sign * new[1:] >= sign * new[:-1]).all():
        raise ValueError(f"x must {'ascend' if sign > 0 else 'descend'}, as the breakpoints do")
    step = 1 if sign * new[0] >= sign * old[-1] else -1
    if step < 0 and not sign * new[-1] <= sign * old[0]:
        raise ValueError(f"x must lie wholly beyond {old[0]} or {old[-1]}")
    parts = [raised(part, max(len(s.c), len(coef))) for part in (s.c, coef)]
    breaks = shown(np.concatenate((old, new)[::step]), s._layout.clock)
    return np.concatenate(parts[::step], axis=1), breaks
