"""Sampling each real part of a function's values as a function of its own."""

import numpy as np

from .._core.inputs.arrays import Array
from .._core.inputs.functions import Sampler
from .._core.inputs.layout import as_columns, is_complex, promoted
from .._kernels.protocol import Floats


class Columns:
    """Remembers the values of f, since its columns mostly want the same points."""

    def __init__(self, f: Sampler, example: Array) -> None:
        self.f, self.layout = f, promoted(as_columns(example, 0, "f")[1])
        self._x, self._rows = np.empty(0), np.empty(0, np.int64)
        self._values = np.empty((64, self.layout.columns))

    def at(self, x: Floats, column: int) -> Floats:
        if (new := np.setdiff1d(x, self._x)).size:
            found, size = self.f.unchecked(new), self._x.size
            if found.shape[1:] != self.layout.after and not np.isnan(found).all():
                raise ValueError(
                    f"f must keep to one shape, but gives {self.layout.after} and {found.shape[1:]}"
                )
            if found.dtype.kind == "c" and not is_complex(self.layout):
                raise ValueError("f is complex at only some points: make all its values complex")
            if size + new.size > len(self._values):
                self._values = np.resize(self._values, (2 * (size + new.size), self.layout.columns))
            self._values[size : size + new.size] = as_columns(
                found.astype(self.layout.dtype), 0, "f"
            )[0][:, : None if found.shape[1:] == self.layout.after else 1]
            places = self._x.searchsorted(new)
            self._x, self._rows = (
                np.insert(self._x, places, new),
                np.insert(self._rows, places, size + np.arange(new.size)),
            )
        return self._values[self._rows[self._x.searchsorted(x)], column]

    def name(self, column: int) -> str:
        entry, part = divmod(column, 2) if is_complex(self.layout) else (column, None)
        index = ", ".join(map(str, np.unravel_index(entry, self.layout.after)))
        return "f(x)" + f"[{index}]" * bool(index) + {None: "", 0: ".real", 1: ".imag"}[part]


class Column:
    """What a `Tabulator` needs of a `Sampler`."""

    def __init__(self, columns: Columns, column: int) -> None:
        self._columns, self._column, self.refuse, self.count = columns, column, columns.f.refuse, 0

    def unchecked(self, x: Floats) -> Floats:
        self.count += x.size
        return self._columns.at(x, self._column)

    def partner(self, x: Floats) -> Floats:
        """The other part of a complex value."""
        return np.nan_to_num(self._columns.at(x, self._column ^ 1), posinf=0.0, neginf=0.0)
