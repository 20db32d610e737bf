"""The `bc_type` argument of `make_interp_spline`."""

from typing import Any, NamedTuple

import numpy as np

from .._algorithms.errors import InputError
from .._compiler import kinds
from .._compiler.jit import by_type, shared
from .._core.inputs.arrays import Array, as_numbers
from .._core.inputs.options import as_count, as_option
from .._kernels.protocol import Indices

_NAMES = ("not-a-knot", "clamped", "natural", "periodic")
_FORMS = (
    "bc_type must be None, a name, or a (left, right) pair of which each is None, 'natural', "
    "'clamped' or a list of (order, value) pairs, not {!r}"
)


class End(NamedTuple):
    orders: Indices
    values: Array  # complex, a row for each order
    named: bool


@shared
def _zeros(orders: Indices, size: int, named: bool) -> End:
    return End(orders, np.zeros((orders.size, size), np.complex128), bool(named))


@shared
def _free(given: None, shape: tuple[int, ...], size: int) -> End:
    return _zeros(np.empty(0, np.int64), size, False)


@shared
def _named(given: str, shape: tuple[int, ...], size: int) -> End:
    order = 1 + as_option(given, "an end in bc_type", ("clamped", "natural"))
    return _zeros(np.full(1, order), size, True)


@shared
def _listed(given: Any, shape: tuple[int, ...], size: int) -> End:
    end = _zeros(np.empty(len(given), np.int64), size, False)
    for row in range(len(given)):
        end.orders[row] = as_count(given[row][0], "an order in bc_type", 1)
        value = as_numbers(given[row][1], "bc_type")
        if value.ndim != 0 and value.shape != shape:
            raise InputError("a value in bc_type must have shape {}, not {}", shape, value.shape)
        entries = value.ravel()
        for column in range(size):
            end.values[row, column] = entries[column % entries.size]
    if not np.isfinite(end.values).all():
        raise InputError("a value in bc_type is not finite")
    return end


def _choose_end(given: Any, *_: Any) -> Any:
    if kinds.is_none(given) or kinds.is_string(given):
        return _free if kinds.is_none(given) else _named
    if kinds.is_list(given) or kinds.is_tuple(given):
        return _listed
    raise kinds.TypingError(_FORMS.format(given))


def _is_pair(given: Any) -> bool:
    return not isinstance(given, str) and hasattr(given, "__len__") and len(given) == 2


@by_type(_choose_end)
def _as_end(given: Any, shape: tuple[int, ...], size: int) -> End:
    if given is None or isinstance(given, str):
        return _free(given, shape, size) if given is None else _named(given, shape, size)
    if not (hasattr(given, "__len__") and all(map(_is_pair, given))):
        raise ValueError(_FORMS.format(given))
    return _listed(given, shape, size)


@shared
def _neither(given: None, shape: tuple[int, ...], size: int) -> tuple[End, End, bool]:
    return _as_end(None, shape, size), _as_end(None, shape, size), False


@shared
def _both(given: str, shape: tuple[int, ...], size: int) -> tuple[End, End, bool]:
    name = as_option(given, "bc_type", _NAMES)
    end = _as_end(given, shape, size) if 1 <= name <= 2 else _as_end(None, shape, size)
    return end, end, name == 3


@shared
def _each(given: Any, shape: tuple[int, ...], size: int) -> tuple[End, End, bool]:
    return _as_end(given[0], shape, size), _as_end(given[1], shape, size), False


def _choose_ends(given: Any, *_: Any) -> Any:
    if kinds.is_none(given) or kinds.is_string(given):
        return _neither if kinds.is_none(given) else _both
    if kinds.is_tuple(given) and len(given) == 2:
        return _each
    raise kinds.TypingError(_FORMS.format(given))


@by_type(_choose_ends)
def as_ends(given: Any, shape: tuple[int, ...], size: int) -> tuple[End, End, bool]:
    """The conditions at each end on `size` values of this shape, and whether it is periodic."""
    if given is None or isinstance(given, str):
        return _neither(given, shape, size) if given is None else _both(given, shape, size)
    if not _is_pair(given):
        raise ValueError(_FORMS.format(given))
    return _each(given, shape, size)


@shared
def completed(end: End, k: int) -> End:
    """A named end as the m - 1 conditions that it means for an odd degree k = 2 m - 1."""
    if not end.named:
        return end
    half = (k + 1) // 2
    return _zeros(
        np.arange(half - 1) + (1 if end.orders[0] == 1 else half), end.values.shape[1], True
    )
