"""The versioned state that pickles and files hold: the mathematics, as named plain arrays.

Restoring checks every entry, so damaged state never reaches a kernel.
"""

import uuid
from typing import Any, Self

import numpy as np

from ..._compiler.bridge import Bridged, lazy
from ..._kernels.checks import first_nonfinite
from ..._kernels.rules import PERIODIC, RAISE
from ..inputs.arrays import Array
from ..inputs.extrapolation import Rule
from ..inputs.layout import COMPLEX, REAL, Layout, with_clock
from ..time_axes.clock import clock_of, origin_of
from ..time_axes.times import as_times

FORMAT = 1
State = dict[str, Any]
_TIMES = "date", "utc", "duration"  # for each kind of clock


class Record:
    """Reads the entries of a state, refusing any that is missing or malformed."""

    def __init__(self, state: State, private: bool = False) -> None:
        self.state, self._private = state, private

    def require(self, condition: object, complaint: str) -> None:
        if not condition:
            raise ValueError(f"the stored object is inconsistent: {complaint}")

    def array(self, name: str, kind: str, *shape: int | None, finite: bool = False) -> Array:
        """A private copy of an entry of this dtype kind and shape, where None is any length."""
        self.require(name in self.state, f"it has no entry {name!r}")
        array = np.asarray(self.state[name])
        fits = array.ndim == len(shape) and all(
            wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
        )
        self.require(array.dtype.kind == kind, f"{name!r} has dtype {array.dtype}")
        self.require(fits, f"{name!r} has shape {array.shape}")
        dtype: Any = {"f": REAL, "c": COMPLEX, "i": np.int64}.get(kind, array.dtype)
        copy = np.array(array, dtype, order="C", copy=None if self._private else True)
        if finite:
            self.require(first_nonfinite(copy.ravel().view(REAL)) < 0, f"{name!r} is not finite")
        return copy

    def number(self, name: str) -> float:
        return float(self.array(name, "f"))

    def kind_of(self, name: str) -> str:
        """For an entry that may be real or complex."""
        self.require(name in self.state, f"it has no entry {name!r}")
        return "c" if np.iscomplexobj(self.state[name]) else "f"

    def flag(self, name: str) -> bool:
        return bool(self.array(name, "b"))

    def text(self, name: str) -> str:
        return str(self.array(name, "U"))

    def integer(self, name: str, least: int, most: int) -> int:
        value = int(self.array(name, "i"))
        self.require(least <= value <= most, f"{name!r} is {value}")
        return value

    def dtype(self) -> np.dtype[Any]:
        name = self.text("dtype")
        self.require(name in ("float32", "float64", "complex64", "complex128"), f"dtype is {name}")
        return np.dtype(name)

    def layout(self) -> Layout:
        shape = tuple(self.array("value_shape", "i", None).tolist())
        self.require(min(shape, default=0) >= 0, "'value_shape' is negative")
        axis, narrow = self.integer("axis", 0, len(shape)), self.dtype()
        wide = COMPLEX if narrow.kind == "c" else REAL
        columns = int(np.prod(shape, dtype=object)) * wide.itemsize // 8
        return Layout(shape[:axis], shape[axis:], columns, wide, narrow, None)

    def timed_layout(self) -> Layout:
        if "origin" not in self.state and "time" not in self.state:
            return self.layout()
        kind = self.text("time")
        self.require(kind in _TIMES, f"'time' is {kind!r}")
        origin = self.array("origin", "m" if kind == "duration" else "M")
        times: Any = as_times(origin, "the stored origin")
        clock = clock_of(times, "the stored origin")._replace(kind=_TIMES.index(kind))
        return with_clock(self.layout(), clock)

    def rule(self) -> Rule:
        left, right = self.array("extrapolate", "i", 2).tolist()
        known = min(left, right) >= RAISE and (left == PERIODIC) == (right == PERIODIC)
        self.require(known, f"'extrapolate' is {left, right}")
        return Rule(left, right, True if RAISE in (left, right) else None)


def layout_state(layout: Layout) -> State:
    clock = layout.clock
    time = {} if clock is None else {"origin": origin_of(clock), "time": _TIMES[clock.kind]}
    return time | {
        "value_shape": np.array(layout.before + layout.after, np.int64),
        "axis": len(layout.before),
        "dtype": layout.narrow.name,
    }


def open_state(state: State, private: bool = False) -> Record:
    """If the arrays are `private`, nothing else holds them and they need no copy."""
    record = Record(state, private)
    version = int(record.array("format", "i"))
    if version > FORMAT:
        raise ValueError(
            f"the stored object has format {version}, but this version of fastinterp reads "
            f"formats up to {FORMAT}: upgrade fastinterp"
        )
    record.require(version >= 1, f"'format' is {version}")
    return record


class Stored(Bridged, abstract=True):
    """An object that pickles through `_export` and `_restore`."""

    @lazy
    def _key(self) -> str:
        """Names its present fields in a Dask graph."""
        return uuid.uuid4().hex

    def _export(self) -> State:
        raise NotImplementedError

    @classmethod
    def _restore(cls, record: Record) -> Self:
        raise NotImplementedError

    def __getstate__(self) -> State:
        state = {"format": FORMAT, "class": self._native.__name__, **self._export()}
        own = self._own_attributes()
        return state | {"attributes": own} if own else state  # those of a user's subclass

    def __setstate__(self, state: State) -> None:
        self._become(self._restore(open_state(state)))
        self.__dict__.update(state.get("attributes", {}))
