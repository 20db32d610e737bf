"""Recognising dates and durations, whether of NumPy, a table library or the standard library."""

import datetime
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..inputs.arrays import Array, exposed, refuse_masked

DATES, ZONED_DATES, DURATIONS = range(3)
KINDS = "dates without a time zone", "dates with a time zone", "durations"
_SCALARS = datetime.date, datetime.timedelta, np.datetime64, np.timedelta64


class Times(NamedTuple):
    values: Array  # datetime64, in UTC if zoned, or timedelta64; in a unit of fixed length
    kind: int | None  # None for a NaT that could be any


def _from_scalar(item: Any) -> tuple[Any, int | None]:
    if isinstance(item, np.datetime64 | np.timedelta64):
        kind = DATES if item.dtype.kind == "M" else DURATIONS
        return item, None if np.isnat(item) else kind
    if item != item:  # pandas's NaT
        return None, None
    # pandas's subclasses hold nanoseconds, which NumPy's constructors would drop.
    exact = getattr(item, "asm8", None)
    if isinstance(item, datetime.timedelta):
        return np.timedelta64(item) if exact is None else exact, DURATIONS
    offset = item.utcoffset() if isinstance(item, datetime.datetime) else None
    if offset is None:
        return np.datetime64(item) if exact is None else exact, DATES
    if exact is None:
        exact = np.datetime64(item.replace(tzinfo=None)) - np.timedelta64(offset)
    return exact, ZONED_DATES


def _leaves(items: Any, name: str) -> Iterator[Any]:
    """The times in nested lists. NumPy would take an integer among them for a duration."""
    for index, item in enumerate(items):
        if isinstance(item, list | tuple):
            yield from _leaves(item, f"{name}[{index}]")
        elif isinstance(item, _SCALARS) or np.asarray(item).dtype.kind in "mM":
            yield item
        else:
            raise TypeError(f"{name} holds times, but {name}[{index}] is {item!r}")


def _require_room(given: Any, dtype: np.dtype[Any]) -> None:
    """Before version 2.5, NumPy wraps around when a unit is too fine for a time."""
    times = np.asarray(given)
    if times.dtype != dtype:
        returned = times.astype(dtype).astype(times.dtype)
        if ((returned != times) & ~np.isnat(times)).any():
            raise OverflowError


def _from_objects(array: Array, name: str) -> Times | None:
    items = array.ravel().tolist()
    if not any(isinstance(item, _SCALARS) for item in items):
        return None
    values, kinds = zip(*map(_from_scalar, _leaves(items, name)), strict=True)
    found = sorted({kind for kind in kinds if kind is not None})
    if len(found) > 1:
        raise TypeError(f"{name} mixes {KINDS[found[0]]} and {KINDS[found[1]]}")
    known = [None if kind is None else value for value, kind in zip(values, kinds, strict=True)]
    dtype = "M8[s]" if not found else "m8" if found == [DURATIONS] else "M8"
    joined = np.array(known, dtype).reshape(array.shape)
    for value in known:
        if value is not None:
            _require_room(value, joined.dtype)
    return Times(joined, found[0] if found else None)


def _in_fixed_unit(values: Array, name: str) -> Array:
    unit, count = np.datetime_data(values.dtype)
    if unit == "generic" and np.isnat(values).all():
        unit, count = "s", 0
    elif unit == "generic" or (unit in ("Y", "M") and values.dtype.kind == "m"):
        raise TypeError(f"{name} has dtype {values.dtype}, whose unit has no length in seconds")
    elif unit in ("Y", "M"):
        unit, count = "D", 0
    if count == 1 and values.dtype.isnative:
        return values
    converted = values.astype(f"{values.dtype.kind}8[{unit}]")
    _require_room(values, converted.dtype)
    return converted


def _has_zone(given: Any) -> bool:
    """Polars and Arrow give NumPy their times in UTC, and keep the zone in their own types."""
    kinds = [getattr(given, name, None) for name in ("dtype", "type")]
    if (schema := getattr(given, "schema", None)) is not None:
        kinds += schema.types if hasattr(schema, "types") else schema.values()
    kinds += [
        getattr(kind, name, None) for kind in kinds for name in ("pyarrow_dtype", "value_type")
    ]
    return any(getattr(kind, "time_zone", None) or getattr(kind, "tz", None) for kind in kinds)


def _read(given: Any, name: str) -> Times | None:
    dtype: Any = getattr(given, "dtype", None)
    if getattr(dtype, "tz", None) is not None:
        source = given.data if hasattr(given, "dims") else given  # xarray would drop the zone
        return Times(np.asarray(source, f"M8[{dtype.unit}]"), ZONED_DATES)
    if getattr(dtype, "kind", "O") not in "mMO":
        return None
    refuse_masked(bare := exposed(given), name)
    try:
        array = np.asarray(bare)
    except ValueError:  # ragged, which the gate for numbers explains
        return None
    if array.dtype.kind == "O":
        times = _from_objects(array, name)
    elif array.dtype.kind in "mM":
        for leaf in _leaves(given, name) if isinstance(given, list | tuple) else ():
            if np.asarray(leaf).dtype.kind != array.dtype.kind:
                raise TypeError(f"{name} mixes dates and durations")
            _require_room(leaf, array.dtype)
        unitless = np.datetime_data(array.dtype)[0] == "generic"
        dates = ZONED_DATES if _has_zone(given) else DATES
        times = Times(array, None if unitless else dates if array.dtype.kind == "M" else DURATIONS)
    else:
        return None
    return times and Times(_in_fixed_unit(times.values, name), times.kind)


def as_times(given: Any, name: str) -> Times | None:
    """The times that `given` holds, or None if it holds something else."""
    try:
        return _read(given, name)
    except OverflowError:
        raise ValueError(f"{name} holds a time that overflows the unit that it needs") from None
