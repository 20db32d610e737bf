"""`s(x, nu, extrapolate, out)` from Python: any query, in pieces that need O(1) memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._compiler.jit import entry_point
from ..._kernels.protocol import Floats, values_at
from ..inputs.arrays import Array, as_numbers, is_clean
from ..inputs.extrapolation import Rule, enforce
from ..time_axes.clock import Clock, explaining, times_on, to_seconds
from .threads import run_in_spans

CHUNK = 8192  # values converted at a time, when a query or result is not clean float64
_ENTRIES: dict[type, Callable[..., None]] = {}


def _batch_entry(state: Any) -> Callable[..., None]:
    if type(state) not in _ENTRIES:
        example = state, np.empty(0), 0, 0, 0, np.empty((0, 1))
        _ENTRIES[type(state)] = entry_point(values_at.kernels[type(state)], *example)
    return _ENTRIES[type(state)]


def check_out(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, not {out.shape}")
    if out.dtype != dtype:
        raise TypeError(f"out must have dtype {dtype}, not {out.dtype}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")


def is_readable(array: Array) -> bool:
    """Whether an entry point can read it as it is."""
    return bool(array.dtype == np.float64 and array.flags.c_contiguous and array.flags.aligned)


def reader(queries: Array, clock: Clock | None = None) -> Callable[[int, int], Floats]:
    source: Any = (
        queries.reshape(-1) if queries.flags.c_contiguous or queries.ndim == 1 else queries.flat
    )
    if clock is not None:
        return lambda start, stop: to_seconds(source[start:stop], clock)
    return lambda start, stop: np.array(source[start:stop], np.float64)


def _fill(self: Any, queries: Array, nu: int, rule: Rule, out: Array) -> None:
    state, layout, size = self._state, self._layout, queries.size
    entry, readable = _batch_entry(state), is_readable(queries)
    xs = queries.reshape(-1) if readable else None
    step = max(1, CHUNK // layout.columns)
    if rule.may_raise:  # before any result is written
        read = reader(queries, layout.clock)
        with explaining(layout.clock):
            for start in range(0, size, CHUNK):
                enforce(rule, self._ends, read(start, start + CHUNK), start)
    columns = None
    if not layout.before and is_clean(out, layout.dtype):
        columns = out.reshape(size, -1).view(np.float64)
    elif layout.before:
        axis = len(layout.before)
        out = np.moveaxis(out, range(axis, axis + queries.ndim), range(queries.ndim))

    def work(first: int, last: int) -> None:
        if xs is not None and columns is not None:
            entry(state, xs[first:last], nu, rule.left, rule.right, columns[first:last])
            return
        read = reader(queries, layout.clock)
        for start in range(first, last, step):
            stop = min(last, start + step)
            part = (
                np.empty((stop - start, layout.columns)) if columns is None else columns[start:stop]
            )
            entry(state, read(start, stop), nu, rule.left, rule.right, part)
            if columns is None:
                values = part.view(layout.dtype)
                if out.flags.c_contiguous or queries.ndim == 1:
                    rows = out if queries.ndim == 1 else out.reshape(size, -1)
                    rows[start:stop] = values.reshape(rows[start:stop].shape)
                else:
                    out.flat[start * values.shape[1] : stop * values.shape[1]] = values

    run_in_spans(work, size, self._cost * layout.columns)


def _same_elements(first: Array, second: Array) -> bool:
    return first.__array_interface__ == second.__array_interface__


def evaluate(self: Any, x: Any, nu: int, rule: Rule, out: Any) -> Any:
    layout = self._layout
    queries = as_numbers(x, "x") if layout.clock is None else times_on(layout.clock, x, "x")
    if queries.dtype.kind == "c":
        raise TypeError("x must be real, not complex")
    dtype = layout.narrow if queries.dtype.char == "f" else layout.dtype
    shape = layout.before + queries.shape + layout.after
    if out is None:
        result = np.empty(shape, dtype)
    else:
        check_out(out, shape, dtype)
        result = np.asarray(out)
        if np.may_share_memory(queries, result) and not _same_elements(queries, result):
            queries = queries.copy()
    if result.size:
        _fill(self, queries, nu, rule, result)
    return out if out is not None else result if shape else result[()]


def unmasked(x: Any) -> Array:
    """Masked queries are never read: they go in as NaN or NaT."""
    if x.dtype.kind in "mM":
        return x.filled(np.array("NaT", x.dtype))
    data = np.where(np.ma.getmaskarray(x), np.float32("nan"), as_numbers(x.data, "x"))
    return data if x.dtype.char == "f" else data.astype(np.result_type(data, float), copy=False)


def evaluate_masked(self: Any, x: Any, nu: int, rule: Rule, out: Any) -> Any:
    layout, mask = self._layout, np.ma.getmaskarray(x)
    values = evaluate(self, unmasked(x), nu, rule, out)
    spread = mask.reshape((1,) * len(layout.before) + mask.shape + (1,) * len(layout.after))
    mask = np.broadcast_to(spread, np.shape(values)).copy()
    if isinstance(out, np.ma.MaskedArray):
        out.mask = mask
        return out
    return np.ma.MaskedArray(values, mask)[()] if not mask.ndim else np.ma.MaskedArray(values, mask)
