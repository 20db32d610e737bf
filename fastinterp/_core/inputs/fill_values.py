"""What `bounds_error` and `fill_value` ask of a table outside its grid."""

from typing import Any

import numpy as np

from ..._algorithms.errors import InputError
from ..._compiler.jit import shared
from ..._kernels.protocol import Floats
from ..._kernels.rules import EXTEND, NAN, RAISE
from .arrays import Array, as_numbers
from .extrapolation import Rule
from .layout import Layout, is_complex


@shared
def as_fill_value(given: Any) -> Array:
    if given is None:
        return np.empty(0, np.complex128)
    return as_numbers(given, "fill_value").astype(np.complex128).flatten()


@shared
def fill_row(fill_value: Array, layout: Layout) -> Floats:
    parts = 2 if is_complex(layout) else 1
    count, fill = layout.columns // parts, np.empty(layout.columns)
    fill.fill(np.nan)
    if fill_value.size == 0 or (fill_value.size == 1 and fill_value[0].real != fill_value[0].real):
        return fill
    if fill_value.size > 1 and fill_value.size != count:
        raise InputError(
            "fill_value must be one number, or have the values' shape {}", layout.after
        )
    for i in range(min(count, fill_value.size)):
        value, step = fill_value[i], parts * fill_value.size
        fill[i * parts :: step] = value.real
        if parts == 2:
            fill[i * parts + 1 :: step] = np.nan if np.isnan(value.real) else value.imag
        elif value.imag != 0.0:
            raise InputError("fill_value is complex, but the values are real")
    return fill


@shared
def default_rule(bounds_error: Any, fill: Array) -> Rule:
    code = RAISE if bounds_error else (NAN if fill.size else EXTEND)
    return Rule(code, code, True)
