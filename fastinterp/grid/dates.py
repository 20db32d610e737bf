"""Times as an axis of a table. As in SciPy, the axis is their count of its own unit."""

from typing import Any

import numpy as np

from .._core.calls.queries import split_mask
from .._core.inputs.arrays import Array
from .._core.inputs.samples import refuse_merged
from .._core.time_axes.clock import clock_of
from .._core.time_axes.times import KINDS, as_times
from .axes import NAMES, as_tuple

# In attoseconds. An axis of times has the code 1 + len(KINDS) * unit + kind, and any other 0.
_UNITS = {"W": 604_800 * 10**18, "D": 86_400 * 10**18, "h": 3600 * 10**18, "m": 60 * 10**18} | {
    name: 1000 ** (6 - k) for k, name in enumerate(("s", "ms", "us", "ns", "ps", "fs", "as"))
}
MOST_CODE = len(KINDS) * len(_UNITS)


def _unit(values: Array) -> str:
    return np.datetime_data(values.dtype)[0]


def counted_axes(points: Any) -> tuple[tuple[Any, ...], tuple[int, ...] | None]:
    """The axes as numbers, and their codes if any held times."""
    axes, codes = list(as_tuple(points)), {}
    for k, (axis, name) in enumerate(zip(axes, NAMES, strict=False)):
        if not (type(axis) is np.ndarray and axis.dtype.kind == "f") and (
            times := as_times(axis, name)
        ):
            kind = clock_of(times, name).kind
            axes[k] = times.values.view(np.int64).astype(float)
            refuse_merged(times.values.ravel(), axes[k].ravel(), name)
            codes[k] = 1 + len(KINDS) * list(_UNITS).index(_unit(times.values)) + kind
    return tuple(axes), tuple(codes.get(k, 0) for k in range(len(axes))) if codes else None


def _counted(given: Any, code: int, name: str) -> Any:
    bare, mask = split_mask(given, name)
    if not code or (times := as_times(bare, name)) is None:
        return given
    (unit, kind), missing = divmod(code - 1, len(KINDS)), np.isnat(times.values)
    if times.kind not in (None, kind) and not missing.all():
        raise TypeError(
            f"on this time axis {name} must hold {KINDS[kind]}, not {KINDS[times.kind]}"
        )
    theirs, ours = _UNITS[_unit(times.values)], list(_UNITS.values())[unit]
    # Whole units are split off first, so that a time on a node gives exactly that node.
    step = min(max(ours // theirs, 1), 2**62)
    whole, rest = np.divmod(times.values.view(np.int64), step)
    counts = np.where(missing, np.nan, whole * (step * theirs / ours) + rest * (theirs / ours))
    return counts if mask is None else np.ma.MaskedArray(counts, mask)


def counted_coordinates(parts: tuple[Any, ...], codes: tuple[int, ...] | None) -> tuple[Any, ...]:
    """A query for each axis, with any times counted as that axis counts them."""
    if codes is None or len(parts) != len(codes):
        return parts
    return tuple(_counted(parts[k], code, f"xi[{k}]") for k, code in enumerate(codes))


def counted_points(xi: Any, codes: tuple[int, ...] | None) -> Any:
    """`counted_coordinates` for any form of `xi`."""
    if codes is None:
        return xi
    if isinstance(xi, tuple):
        return counted_coordinates(xi, codes)
    if len(set(codes)) == 1:
        return _counted(xi, codes[0], "xi")
    rows = np.array(xi, object) if isinstance(xi, list) else xi
    if getattr(rows, "dtype", None) != np.dtype(object) or rows.shape[-1:] != (len(codes),):
        return xi
    return np.stack(counted_coordinates(tuple(np.moveaxis(np.atleast_2d(rows), -1, 0)), codes), -1)
