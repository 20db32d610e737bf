"""The values that a spline's derivatives are to take at its ends."""

from typing import Any

import numpy as np

from ..._algorithms.errors import InputError
from ..._compiler.jit import shared
from ..._kernels.protocol import Floats
from .arrays import Array, as_numbers
from .layout import Layout, is_complex


def _holds_complex(given: Any) -> bool:
    if isinstance(given, tuple | list):
        return any(map(_holds_complex, given))
    return bool(np.iscomplexobj(given))


def complex_if_needed(y: Any, bc_type: Any) -> Any:
    return as_numbers(y, "y").astype(np.complex128) if _holds_complex(bc_type) else y


@shared
def end_columns(values: Array, layout: Layout) -> Floats:
    """Rows of complex values as rows of columns. Rows of one repeated value fit any layout."""
    columns = np.zeros((len(values), layout.columns))
    if np.count_nonzero(values):
        parts = 2 if is_complex(layout) else 1
        count = layout.columns // parts
        if values.shape[1] != count and (values != values[:, :1]).any():
            raise InputError(
                "bc_type has {} values at an end, but y has {}", values.shape[1], count
            )
        if parts == 1 and np.count_nonzero(values.imag):
            raise InputError("bc_type has complex values, so y must be complex too")
        for row in range(len(values)):
            for entry in range(count):
                value = values[row, entry % values.shape[1]]
                columns[row, (entry + 1) * parts - 1] = value.imag
                columns[row, entry * parts] = value.real
    return columns
