"""Sampling a user's function, whether or not it takes arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._kernels.protocol import Floats
from .arrays import Array, as_numbers
from .layout import as_columns


class Sampler:
    """Calls f on a whole array if that works, and otherwise on one float at a time."""

    def __init__(self, f: Callable[..., Any], name: str = "f", real_scalar: bool = True) -> None:
        if not callable(f):
            raise TypeError(f"{name} must be a function, not {type(f).__name__}")
        self._f, self._name, self._real_scalar = f, name, real_scalar
        self._takes_arrays = True
        self.count = 0
        self.layout: Any = None  # of the values, once `columns` has seen some

    def _all_at_once(self, x: Floats) -> Any:
        try:
            values = self._f(x.copy())  # f may write to its argument
            shape = np.shape(values)
        except Exception:  # a real fault shows itself again, on a single point
            return None
        return values if shape[:1] == x.shape and x.size not in shape[1:] else None

    def unchecked(self, x: Floats) -> Array:
        """The values at a one-dimensional x, finite or not."""
        name, self.count = f"{self._name}(x)", self.count + x.size
        with np.errstate(all="ignore"):
            values = self._all_at_once(x) if self._takes_arrays and x.size > 1 else None
            if values is None:
                self._takes_arrays = self._takes_arrays and x.size < 2
                values = [self._at(point) for point in x.tolist()]
        array = as_numbers(values, name)
        if self._real_scalar and (array.ndim != 1 or array.dtype.kind == "c"):
            found = "complex numbers" if array.ndim == 1 else f"arrays of shape {array.shape[1:]}"
            raise ValueError(f"{self._name} must return one real number a point, not {found}")
        return np.array(array, np.complex128 if array.dtype.kind == "c" else np.float64)

    def _at(self, point: float) -> Any:
        try:
            return self._f(point)
        except (ZeroDivisionError, OverflowError):
            return np.nan
        except (TypeError, AttributeError, IndexError) as error:
            try:  # it may take nothing but arrays
                return np.asarray(self._f(np.full(1, point)))[0]
            except Exception:
                raise error from None
        except ValueError as error:
            error.add_note(f"while evaluating {self._name} at x = {point!r}")
            raise

    def __call__(self, x: Floats) -> Array:
        values = self.unchecked(x)
        if not np.isfinite(values).all():
            index = tuple(np.argwhere(~np.isfinite(values))[0])
            raise ValueError(
                f"{self._name} must be finite, but is {values[index]} at x = {float(x[index[0]])!r}"
            )
        return values

    def columns(self, x: Floats) -> Floats:
        """The values as rows of float64."""
        values = self(x)
        if self.layout is not None and self.layout.dtype.kind == "c":
            values = values.astype(np.complex128)
        columns, layout = as_columns(values, 0, self._name)
        if self.layout not in (None, layout):
            raise ValueError(f"{self._name} must keep to one shape, and to real or complex values")
        self.layout = layout
        return columns


def sample_weight(weight: Sampler, x: Floats, zero: bool) -> Floats:
    """The values of a weight function, which may vanish only if `zero`."""
    values = weight(x)
    if values.min() < 0.0 or (values.min() == 0.0 and not zero):
        bad = values.argmin()
        raise ValueError(f"weight must be positive, but is {values[bad]} at x = {float(x[bad])!r}")
    return values
