"""Checks on single arguments: option strings, counts, numbers and intervals."""

import operator
from typing import Any

import numpy as np

from ..._algorithms.errors import InputError, refuse
from ..._compiler import kinds
from ..._compiler.jit import by_type, inline, shared
from ..._kernels.protocol import Indices
from .arrays import as_reals, as_vector


@shared
def _find_option(given: str, name: str, choices: tuple[str, ...]) -> int:
    for position in range(len(choices)):
        if given == choices[position]:
            return position
    raise InputError("{} must be one of {}, not {!r}", name, choices, given)


def _choose_option(given: Any, name: Any, choices: Any) -> Any:
    if not kinds.is_string(given):
        raise kinds.TypingError(f"expected an option string, not {given}")
    return _find_option


@by_type(_choose_option)
def as_option(given: Any, name: str, choices: tuple[str, ...]) -> int:
    """The position of `given` among `choices`."""
    if isinstance(given, str) and given in choices:
        return choices.index(given)
    raise ValueError(f"{name} must be one of {choices}, not {given!r}")


@inline
def _widen(given: Any, name: str) -> Any:
    return np.int64(given)


def _choose_integer(given: Any, name: Any) -> Any:
    if not kinds.is_integer(given):
        raise kinds.TypingError(f"expected an integer, not {given}")
    return _widen


@by_type(_choose_integer)
def as_integer(given: Any, name: str) -> int:
    if type(given) is int and -1000 < given < 1000:
        return given
    try:
        value = operator.index(given)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {given!r}") from None
    if abs(value) >= 2**62:
        raise ValueError(f"{name} = {value} is too large")
    return value


@inline
def as_count(given: Any, name: str, least: int) -> int:
    count = as_integer(given, name)
    if count < least:
        refuse("{} must be at least {}, not {}", name, least, count)
    return count


@inline
def _to_float(given: Any, name: str) -> float:
    return np.float64(given)


def _choose_real(given: Any, name: Any) -> Any:
    if not kinds.is_real(given):
        raise kinds.TypingError(f"expected a real number, not {given}")
    return _to_float


@by_type(_choose_real)
def as_real(given: Any, name: str) -> float:
    if isinstance(given, float) or (isinstance(given, int) and abs(given) < 1e308):
        return float(given)
    array = as_reals(given, name)
    if array.ndim:
        raise TypeError(f"{name} must be a single number, but has shape {array.shape}")
    return float(array)


@shared
def as_finite(given: Any, name: str) -> float:
    value = as_real(given, name)
    if value - value != 0.0:
        raise InputError("{} must be finite, not {}", name, value)
    return value


@shared
def as_domain(given: Any) -> tuple[float, float]:
    ends = as_vector(given, "domain")
    if ends.size != 2:
        raise InputError("domain must be a pair (a, b), but has {} entries", ends.size)
    low, high = float(ends[0]), float(ends[1])
    if not 0.0 < high - low < np.inf:
        raise InputError("domain must be finite with a < b, not ({}, {})", low, high)
    return low, high


def as_tolerance(given: Any, name: str) -> float:
    value = as_finite(given, name)
    if value < 0.0:
        raise ValueError(f"{name} must not be negative, but is {value}")
    return value


@shared
def as_degree_up_to(given: Any, most: int) -> int:
    degree = as_count(given, "degree", 0)
    if degree > most:
        raise InputError(
            "degree may be at most {}, not {}: use approximate or a spline",
            most,
            degree,
        )
    return degree


def as_span(given: Any, default: tuple[float, float]) -> tuple[float, float]:
    """A domain whose ends may be infinite."""
    ends = as_vector(default if given is None else given, "domain")
    if ends.size == 2 and ends[0] < ends[1] and not ends[1] / 2 - ends[0] / 2 < 8e307:
        return float(ends[0]), float(ends[1])
    return as_domain(ends)


def as_whole(given: Any, name: str, least: int) -> int:
    """A count for which SciPy takes a float too."""
    return as_count(int(min(as_real(given, name), 2.0**40)), name, least)


def as_orders(nu: Any, count: int) -> Indices:
    """The order of a derivative along each of `count` axes."""
    if np.shape(nu) != (count,):
        raise ValueError(f"nu must hold an order for each of the {count} axes, not {nu!r}")
    return np.array([as_count(order, f"nu[{k}]", 0) for k, order in enumerate(nu)], np.int64)
