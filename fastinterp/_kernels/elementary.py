"""The logarithm and the exponential, for a number or for lanes, right to a rounding or two."""

import math
from typing import Any

from .._compiler.jit import inline
from .._compiler.lanes import floor, fma, power_of_two, split_exponent, spread, where

FAINTEST = 600.0  # beyond it exp(-x) counts as 0: the processor slows down for subnormal numbers
_ROOT_TWO, _LOG_TWO = math.sqrt(2), math.log(2)
_LOG_TWO_HEAD = math.ldexp(round(math.ldexp(_LOG_TWO, 32)), -32)  # whose multiples are exact
_LOG_TWO_TAIL = (_LOG_TWO - _LOG_TWO_HEAD) + 2.3190468138462996e-17
_LOG_SERIES = tuple(2 / k for k in range(19, 0, -2))
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, -1, -1))


@inline
def _series(terms: Any, t: Any) -> Any:
    """A polynomial with an even count of terms, highest first, as two chains that run together."""
    odd, even, square = spread(terms[0], t), spread(terms[1], t), t * t
    for k in range(2, len(terms), 2):
        odd, even = fma(odd, square, terms[k]), fma(even, square, terms[k + 1])
    return fma(odd, t, even)


@inline
def logarithm(x: Any) -> Any:
    """e log 2 + 2 atanh((m - 1) / (m + 1)), where x = m 2^e. It is finite at 0."""
    scaled, exponent = split_exponent(x * _ROOT_TWO)
    ratio = (scaled - _ROOT_TWO) / (scaled + _ROOT_TWO)
    return fma(ratio, _series(_LOG_SERIES, ratio * ratio), exponent * _LOG_TWO)


@inline
def split_decay(x: Any) -> tuple[Any, Any]:
    """r and s with exp(-x) = s exp(r) and |r| < 0.35, for x >= 0. Both are 0 beyond FAINTEST."""
    halvings = floor(fma(x, 1 / _LOG_TWO, 0.5))
    rest = fma(halvings, _LOG_TWO_TAIL, fma(halvings, _LOG_TWO_HEAD, -x))
    return where(x > FAINTEST, 0.0, rest), where(x > FAINTEST, 0.0, power_of_two(-halvings))


@inline
def decay(x: Any) -> Any:
    """exp(-x) for x >= 0."""
    rest, scale = split_decay(x)
    return _series(_EXP_SERIES, rest) * scale
