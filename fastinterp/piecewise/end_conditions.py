"""The `bc_type` argument of `CubicSpline`."""

from typing import Any

import numpy as np

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.jit import by_type, shared
from .._core.inputs.arrays import Array, as_numbers
from .._core.inputs.options import as_integer, as_option
from .._kernels.piecewise.spline_slopes import PERIODIC_END

_NAMES = ("not-a-knot", "clamped", "natural", "periodic")  # in the order of their codes
_FORMS = (
    "bc_type must be a name, or a (left, right) pair of names or of (order, value) pairs, not {!r}"
)


@shared
def _named_end(given: str, shape: tuple[int, ...]) -> tuple[int, Array]:
    return as_option(given, "bc_type", _NAMES), np.zeros(1, np.complex128)


@shared
def _derivative_end(given: Any, shape: tuple[int, ...]) -> tuple[int, Array]:
    order, value = as_integer(given[0], "the order in bc_type"), as_numbers(given[1], "bc_type")
    if order != 1 and order != 2:
        raise InputError("the order of a derivative in bc_type must be 1 or 2, not {}", order)
    if value.ndim != 0 and value.shape != shape:
        raise InputError("a value in bc_type must have shape {}, not {}", shape, value.shape)
    values = value.ravel().astype(np.complex128)
    if not np.isfinite(values).all():
        raise InputError("a value in bc_type is not finite")
    return order, values


def _choose_end(given: Any, shape: Any) -> Any:
    if kinds.is_string(given):
        return _named_end
    if kinds.is_tuple(given) and len(given) == 2:
        return _derivative_end
    raise kinds.TypingError(_FORMS.format(given))


@by_type(_choose_end)
def _as_end(given: Any, shape: tuple[int, ...]) -> tuple[int, Array]:
    if isinstance(given, str):
        return _named_end(given, shape)
    if not hasattr(given, "__len__") or len(given) != 2:
        raise ValueError(_FORMS.format(given))
    return _derivative_end(given, shape)


@shared
def _both_ends(given: str, shape: tuple[int, ...]) -> tuple[int, int, Array]:
    kind = as_option(given, "bc_type", _NAMES)
    return kind, kind, np.zeros((2, 1), np.complex128)


@shared
def _each_end(given: Any, shape: tuple[int, ...]) -> tuple[int, int, Array]:
    left, right = _as_end(given[0], shape), _as_end(given[1], shape)
    if left[0] == PERIODIC_END or right[0] == PERIODIC_END:
        raise InputError("bc_type='periodic' applies to both ends, so cannot be part of a pair")
    values = np.zeros((2, max(left[1].size, right[1].size)), np.complex128)
    for entry in range(values.shape[1] if left[1].size and right[1].size else 0):
        values[0, entry] = left[1][entry % left[1].size]
        values[1, entry] = right[1][entry % right[1].size]
    return left[0], right[0], values


def _choose_ends(given: Any, shape: Any) -> Any:
    return _both_ends if _choose_end(given, shape) and kinds.is_string(given) else _each_end


@by_type(_choose_ends)
def as_ends(given: Any, shape: tuple[int, ...]) -> tuple[int, int, Array]:
    """The kind of each end, and their complex values: (2, 1), or one for each value in `shape`."""
    if isinstance(given, str):
        return _both_ends(given, shape)
    if not hasattr(given, "__len__") or len(given) != 2:
        raise ValueError(_FORMS.format(given))
    return _each_end(given, shape)
