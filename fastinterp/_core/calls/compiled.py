"""`s(x, nu, extrapolate, out)` inside `@njit`: one twin for each kind of query and result."""

from typing import Any

import numpy as np

from ..._compiler import kinds
from ..._compiler.jit import checked_inline, inline, shared, twin
from ..._compiler.memory import reinterpret, stack, window
from ..._kernels.protocol import Floats, point_at, values_at
from ..errors import refuse
from ..inputs.arrays import Array, as_reals, flat
from ..inputs.extrapolation import as_rule, cannot_raise, enforce, enforce_one
from ..inputs.layout import REAL, from_columns
from ..inputs.options import as_count


@checked_inline
def require_shape(out: Array, shape: tuple[int, ...]) -> None:
    if out.shape != shape:
        refuse("out must have shape {}, not {}", shape, out.shape)


@shared
def apart(xs: Floats, columns: Floats) -> Floats:
    """The queries, copied if writing the results would overwrite any that are yet to be read."""
    source, target = xs.ctypes.data, columns.ctypes.data
    overlap = source < target + columns.nbytes and target < source + xs.nbytes
    return xs.copy() if overlap and (source != target or columns.size != xs.size) else xs


def _scalar_twin(dtype: np.dtype[Any], safe: bool) -> Any:
    scalar, parts = dtype.type, 2 if dtype.kind == "c" else 1

    def unchecked(self: Any, x: Any, nu: int, extrapolate: Any, out: None) -> Any:
        rule, value = as_rule(extrapolate, self._rule), stack(parts, np.float64)
        point_at(self._state, np.float64(x), np.int64(nu), rule.left, rule.right, value)
        return scalar(reinterpret(value, (1,), self._layout.dtype)[0])

    def checked(self: Any, x: Any, nu: int, extrapolate: Any, out: None) -> Any:
        rule, value = self._checked_rule(extrapolate), stack(parts, np.float64)
        enforce_one(rule, self._ends, np.float64(x), "x")
        point_at(self._state, np.float64(x), as_count(nu, "nu", 0), rule.left, rule.right, value)
        return scalar(reinterpret(value, (1,), self._layout.dtype)[0])

    return inline(unchecked) if safe else checked_inline(checked)


@checked_inline
def _fill_row(self: Any, x: Any, nu: int, extrapolate: Any, out: Array, row: Floats) -> None:
    layout, rule = self._layout, self._checked_rule(extrapolate)
    require_shape(out, layout.before + layout.after)
    enforce_one(rule, self._ends, np.float64(x), "x")
    point_at(self._state, np.float64(x), as_count(nu, "nu", 0), rule.left, rule.right, row)


def _row_twin(dtype: np.dtype[Any], out: Any) -> Any:
    """One query of a vector-valued interpolant, written straight to `out`."""
    parts = 2 if dtype.kind == "c" else 1

    def contiguous(self: Any, x: Any, nu: int, extrapolate: Any, out: Array) -> Array:
        row = window(reinterpret(out, (out.size * parts,), np.float64), 0, out.size * parts)
        _fill_row(self, x, nu, extrapolate, out, row)
        return out

    def strided(self: Any, x: Any, nu: int, extrapolate: Any, out: Array) -> Array:
        _fill_row(self, x, nu, extrapolate, out, out)
        return out

    if out.layout == "C" and dtype.char in "dD":
        return checked_inline(contiguous)
    return checked_inline(strided) if out.ndim == 1 and dtype.char in "df" else None


@twin
def _fill(self: Any, xs: Floats, nu: int, rule: Any, columns: Floats) -> None:
    order = as_count(nu, "nu", 0)
    enforce(rule, self._ends, xs, 0)
    if xs.size == 1:
        point_at(self._state, xs[0], order, rule.left, rule.right, flat(columns))
    else:
        values_at(self._state, xs, order, rule.left, rule.right, columns)


@twin
def _fresh(self: Any, x: Any, nu: int, extrapolate: Any, out: None) -> Any:
    queries = as_reals(x, "x")
    columns = np.empty((queries.size, self._layout.columns))
    _fill(self, flat(queries), nu, self._checked_rule(extrapolate), columns)
    return from_columns(columns, queries.shape, self._layout)


@twin
def _direct(self: Any, x: Any, nu: int, extrapolate: Any, out: Array) -> Array:
    queries, layout = as_reals(x, "x"), self._layout
    require_shape(out, queries.shape + layout.after)
    columns = reinterpret(out, (queries.size, layout.columns), np.float64)
    _fill(self, apart(flat(queries), columns), nu, self._checked_rule(extrapolate), columns)
    return out


def _converting_twin(dtype: np.dtype[Any], has_out: bool) -> Any:
    def narrowed(self: Any, x: Any, nu: int, extrapolate: Any, out: None) -> Array:
        return _fresh(self, x, nu, extrapolate, None).astype(dtype)

    def copied(self: Any, x: Any, nu: int, extrapolate: Any, out: Array) -> Array:
        values = np.asarray(_fresh(self, x, nu, extrapolate, None))
        require_shape(out, values.shape)
        for index in np.ndindex(values.shape):
            out[index] = values[index]
        return out

    return twin(copied if has_out else narrowed)


def choose_call(self: Any, x: Any, nu: Any, extrapolate: Any, out: Any) -> Any:
    layout, scalar = kinds.field(self, "_layout"), kinds.is_real(x)
    if not (scalar or kinds.is_array(x) or kinds.is_tuple(x) or kinds.is_list(x)):
        raise kinds.TypingError(f"x must be a real number, or an array of them, not {x}")
    if not kinds.is_integer(nu):
        raise kinds.TypingError(f"nu must be an integer, not {nu}")
    single = (scalar or kinds.is_array(x)) and kinds.dtype_of(x) == np.float32
    dtype = kinds.dtype_of(kinds.field(layout, "narrow" if single else "dtype"))
    before, after = len(kinds.field(layout, "before")), len(kinds.field(layout, "after"))
    wide = dtype in (REAL, np.complex128)
    if kinds.is_none(out):
        if scalar and before + after == 0:
            order = kinds.constant_of(nu)
            known = order is not kinds.UNKNOWN and order >= 0
            any_rule = self.owner._extrapolates or kinds.is_none(extrapolate)
            quiet = any_rule and cannot_raise(extrapolate, kinds.field(self, "_rule"))
            return _scalar_twin(dtype, known and quiet)
        return _fresh if wide else _converting_twin(dtype, False)
    ndim = before + after + (0 if scalar else getattr(x, "ndim", 1))
    if not (kinds.is_array(out) and out.mutable and out.ndim == ndim):
        raise kinds.TypingError(f"out must be a writable array of {ndim} dimensions, not {out}")
    if kinds.dtype_of(out) != dtype:
        raise kinds.TypingError(f"out must have dtype {dtype}, not {out.dtype}")
    if scalar and (row := _row_twin(dtype, out)):
        return row
    return _direct if wide and not before and out.layout == "C" else _converting_twin(dtype, True)
