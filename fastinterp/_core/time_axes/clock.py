"""A time axis. Kernels see only seconds since its origin, and Python callers see only times."""

import contextlib
import datetime
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._algorithms.errors import InputError, SingularError
from ..._compiler.jit import by_type, inline
from ..._kernels.protocol import Floats
from ..._kernels.ticks import ATTOSECONDS, NOT_A_TIME, fill_seconds
from ..inputs.arrays import Array
from ..inputs.samples import refuse_merged
from .times import DURATIONS, KINDS, ZONED_DATES, Times, as_times

_FRACTIONS = "s", "ms", "us", "ns", "ps", "fs", "as"
_LENGTHS = {"W": 604_800, "D": 86_400, "h": 3600, "m": 60}
_MICROSECONDS = 2
_MOST_SECONDS = 2**52  # either side of 1970, so that float64 counts them exactly


class Clock(NamedTuple):
    seconds: int  # of the origin, since 1970 for dates
    attoseconds: int
    unit: int  # of the table, as an index of _FRACTIONS
    kind: int


STOPWATCH = Clock(0, 0, 0, DURATIONS)


def _scale(values: Array) -> tuple[int, int]:
    """A tick is length / 1000**unit seconds."""
    name = np.datetime_data(values.dtype)[0]
    return (_LENGTHS[name], 0) if name in _LENGTHS else (1, _FRACTIONS.index(name))


def clock_of(times: Times, name: str) -> Clock:
    """The clock that starts at the earliest of these times."""
    values = times.values.ravel()
    if times.kind is None or np.isnat(values).any():
        where = f"[{np.isnat(values).argmax()}]" if values.size else ""
        raise ValueError(f"{name} must hold real times, but {name}{where} is NaT")
    (length, unit), ticks = _scale(values), values.view(np.int64)
    first, last = (
        (int(end) * length for end in (ticks.min(), ticks.max())) if ticks.size else (0, 0)
    )
    if max(-first, last) > _MOST_SECONDS * 1000**unit:
        raise ValueError(f"{name} reaches beyond 140 million years: give it as plain numbers")
    seconds, rest = divmod(first, 1000**unit)
    return Clock(seconds, rest * ATTOSECONDS // 1000**unit, unit, times.kind)


def times_on(clock: Clock, given: Any, name: str) -> Array:
    """The times in `given`, which must be of the clock's kind."""
    times = as_times(given, name)
    if times is None:
        if np.size(given) == 0:
            return np.empty(np.shape(given), "m8[s]")
        raise TypeError(
            f"on this time axis {name} must hold {KINDS[clock.kind]}, not "
            f"{np.asarray(given).dtype} values: only compiled code takes seconds"
        )
    if times.kind not in (None, clock.kind) and not np.isnat(times.values).all():
        raise TypeError(
            f"on this time axis {name} must hold {KINDS[clock.kind]}, not {KINDS[times.kind]}"
        )
    return times.values


def to_seconds(values: Array, clock: Clock) -> Floats:
    (length, unit), out = _scale(values), np.empty(values.shape)
    ticks = np.require(values, requirements=["C", "A", "W"]).reshape(-1).view(np.int64)
    fill_seconds(ticks, float(length), 1000**unit, *clock[:2], out.reshape(-1))
    return out


def distinct_seconds(values: Array, clock: Clock, name: str) -> Floats:
    """`to_seconds` for a table, in which times that differ must not become a jump."""
    seconds = to_seconds(values, clock)
    refuse_merged(values.ravel(), seconds.ravel(), name)
    return seconds


def _with_zone(values: Array) -> Any:
    try:
        import pandas as pd
    except ImportError:
        dates = values.astype("M8[us]").ravel().tolist()
        zoned = [date and date.replace(tzinfo=datetime.UTC) for date in dates]
        return np.array(zoned, object).reshape(values.shape)[()]
    index = pd.DatetimeIndex(values.ravel(), tz="UTC")
    return index if values.ndim else index[0]


def _to_ticks(seconds: Floats, clock: Clock, unit: int) -> Array:
    reach = abs(clock.seconds) + np.nanmax(np.abs(seconds), initial=0.0) + 1.0
    while unit and reach * 1000**unit > 9.22e18:
        unit -= 1
    per_second, known = 1000**unit, np.nan_to_num(seconds)
    whole = np.floor(known)
    ticks = whole.astype(np.int64) * per_second
    ticks += np.rint((known - whole) * per_second).astype(np.int64)
    ticks += (clock.seconds * ATTOSECONDS + clock.attoseconds) * per_second // ATTOSECONDS
    dtype = f"{'m' if clock.kind == DURATIONS else 'M'}8[{_FRACTIONS[unit]}]"
    return np.where(np.isnan(seconds), NOT_A_TIME, ticks).view(dtype)


def origin_of(clock: Clock) -> Array:
    """The origin in the table's unit, as an array of no dimensions."""
    per_second = 1000**clock.unit
    ticks = clock.seconds * per_second + clock.attoseconds * per_second // ATTOSECONDS
    return np.array(ticks, f"{'m' if clock.kind == DURATIONS else 'M'}8[{_FRACTIONS[clock.unit]}]")


def presented(values: Array, clock: Clock) -> Any:
    return _with_zone(values) if clock.kind == ZONED_DATES else values[()]


@inline
def _unchanged(given: Any, clock: Any) -> Any:
    return given


@by_type(lambda *_: _unchanged)
def shown(seconds: Any, clock: Clock | None) -> Any:
    """Positions on the axis as a caller sees them. Times are in microseconds or finer."""
    if clock is None:
        return seconds
    values = _to_ticks(np.asarray(seconds), clock, max(clock.unit, _MICROSECONDS))
    times = presented(values, clock)
    return tuple(times) if isinstance(seconds, tuple) else times


def shown_roots(roots: Floats, clock: Clock | None, extent: float) -> Any:
    """An end piece can cross zero where no calendar reaches, and such roots are left out."""
    if clock is None:
        return roots
    return shown(roots[~(np.abs(roots) > max(1e12, 100 * extent))], clock)


@inline
def _in_seconds(given: Any, clock: Any, name: str) -> Any:
    return given


@by_type(lambda *_: _in_seconds)
def placed(given: Any, clock: Clock | None, name: str) -> Any:
    """What a caller gives as positions on the axis, as kernels need them."""
    return given if clock is None else to_seconds(times_on(clock, given, name), clock)


@contextlib.contextmanager
def explaining(clock: Clock | None) -> Iterator[None]:
    """Say what the numbers in an error are."""
    try:
        yield
    except (InputError, SingularError) as error:
        if clock is not None:
            error.args = (f"{error} (times are in seconds since {origin_of(clock)})",)
        raise
