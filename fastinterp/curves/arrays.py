"""`regrid` on plain arrays of real numbers, from Python and from compiled code."""

from typing import Any

import numpy as np

from .._algorithms.errors import BadAxisError, InputError
from .._compiler import kinds
from .._compiler.jit import by_type, in_python, shared
from .._compiler.memory import reinterpret, tuple_like
from .._core.calls.outputs import check_out, overlap, require_out, require_shape, unwrapped
from .._core.calls.threads import run_in_spans
from .._core.inputs.arrays import Array, as_numbers
from .._core.inputs.extrapolation import NOT_EXTENDING, as_rule
from .._core.inputs.layout import REAL
from .._core.inputs.options import as_integer, as_option
from .._core.inputs.strides import is_addressable, spanned
from .._kernels.curves.blocks import Job, Operand, regrid_curves, room_needed
from .._kernels.curves.evaluate import PCHIP
from .._kernels.curves.prepare import DISORDER, HOLDS_NAN, INFINITE, OUTSIDE
from .._kernels.protocol import Indices
from ..linalg.operands import result_dtype

METHODS = ("linear", "nearest", "previous", "next", "pchip", "makima", "cubic")
POLICIES = ("propagate", "omit", "raise")
_COMPLAINTS = {
    DISORDER: "x must ascend or descend, but in {curve} it turns back or repeats at {place}",
    HOLDS_NAN: "{curve} has a NaN at index {place:.0f}, and nan_policy is 'raise'",
    INFINITE: "x must be finite, and for a cubic method y too, but they are not in {curve}",
    OUTSIDE: "xq = {place} is outside the domain of {curve}",
}


@shared
def _unchanged(array: Array, name: str) -> Array:
    return array


@shared
def _widened(array: Array, name: str) -> Array:
    return array.astype(np.float64)


def _choose_floats(array: Any, name: Any) -> Any:
    if (dtype := kinds.dtype_of(array)).kind == "c":
        raise kinds.TypingError("compiled code regrids real numbers only")
    return _unchanged if dtype.kind == "f" else _widened


@by_type(_choose_floats)
def _as_floats(array: Array, name: str) -> Array:
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, not complex")
    if array.dtype.char in "fd" and is_addressable(array):
        return array
    return array.astype(np.float32 if array.dtype.char == "f" else REAL)


@shared
def _require_exact(given: Array, nodes: Array) -> None:
    if given.size and np.abs(nodes).max() >= 2.0**53:
        raise InputError(
            "x has integers beyond 2^53, which floats cannot tell apart: subtract an origin from x "
            "and xq first, or pass time stamps as datetime64"
        )


@by_type(lambda x, _: _require_exact if kinds.dtype_of(x).char in "lLqQ" else kinds.Constant(None))
def _require_distinct(given: Array, nodes: Array) -> None:
    if given.dtype.char in "lLqQ":
        _require_exact(given, nodes)


@shared
def _extents(array: Array, ndim: int, axis: int, name: str) -> Indices:
    """Its shape, and its strides in elements, once it has `ndim` dimensions."""
    if array.ndim > 1 and array.ndim != ndim:
        raise InputError("{} must have 1 or {} dimensions, not {}", name, ndim, array.ndim)
    extents, shape, strides = (
        np.zeros((2, ndim), np.int64),
        (1,) + array.shape,
        (0,) + array.strides,
    )
    extents[0] = 1
    for k in range(array.ndim):
        at = k if array.ndim == ndim else axis
        extents[0, at] = shape[k + 1]
        extents[1, at] = strides[k + 1] // array.itemsize if shape[k + 1] > 1 else 0
    return extents


@shared
def _reinterpreted(memory: Array) -> Array:
    return reinterpret(memory, (memory.nbytes,), np.uint8)


@by_type(lambda _: _reinterpreted)
def _as_bytes(memory: Array) -> Array:
    return memory.view(np.uint8)


@shared
def _operand(array: Array, extents: Indices, axis: int, others: Indices) -> Operand:
    memory, first = spanned(array)
    strides = extents[1][others] if others.size else np.zeros(1, np.int64)
    count, step = int(extents[0, axis]), int(extents[1, axis])
    return Operand(_as_bytes(memory), int(array.itemsize == 4), first, count, step, strides)


def _widest(xq: Any, x: Any, y: Any) -> int:
    return max(xq.ndim, x.ndim, y.ndim)


def _choose_shape(shape: Any, axis: Any, xq: Any, x: Any, y: Any) -> Any:
    dropped = xq.ndim == 0
    like = (0,) * (_widest(xq, x, y) - dropped)

    def result_shape(shape: Indices, axis: int, xq: Array, x: Array, y: Array) -> Any:
        return tuple_like(np.concatenate((shape[:axis], shape[axis + dropped :])), like)

    return shared(result_shape)


@by_type(_choose_shape)
def _result_shape(shape: Indices, axis: int, xq: Array, x: Array, y: Array) -> tuple[int, ...]:
    extents = shape.tolist()
    return tuple(extents[:axis] + extents[axis + (xq.ndim == 0) :])


@shared
def _new(out: None, shape: Any, dtype: Any) -> Array:
    return np.empty(shape, dtype)


@shared
def _given(out: Array, shape: Any, dtype: Any) -> Array:
    require_shape(out, shape)
    return out


def _choose_result(out: Any, shape: Any, dtype: Any) -> Any:
    if not kinds.is_none(out):
        require_out(out, len(shape), kinds.dtype_of(dtype))
    return _new if kinds.is_none(out) else _given


@by_type(_choose_result)
def _result(out: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    if out is not None:
        check_out(out, shape, dtype)
    return np.asarray(out) if out is not None and is_addressable(out) else np.empty(shape, dtype)


@shared
def _in_turn(job: Job, curves: int) -> tuple[int, int, float]:
    return regrid_curves(
        job, 0, curves, np.empty(room_needed(job.y.length, job.xq.length, job.block))
    )


@by_type(lambda *_: _in_turn)
def _run(job: Job, curves: int) -> tuple[int, int, float]:
    entry, n, m, outcomes = regrid_curves.entry, job.y.length, job.xq.length, []

    def work(start: int, stop: int) -> None:
        outcomes.append(entry(job, start, stop, np.empty(room_needed(n, m, job.block))))

    run_in_spans(work, curves, 3.0 * m + n * (8.0 if job.method >= PCHIP else 1.0))
    return min((outcome for outcome in outcomes if outcome[1]), default=(0, 0, 0.0))


@in_python
def _refuse(curve: int, problem: int, place: float, shape: Indices, others: Indices) -> None:
    index = [":"] * (others.size + 1)
    for axis, at in zip(others, np.unravel_index(curve, shape), strict=False):
        index[axis] = str(at)
    name = f"the curve [{', '.join(index)}]" if others.size else "the curve"
    raise ValueError(_COMPLAINTS[problem].format(curve=name, place=place))


@shared
def _joint_shape(queries: Indices, nodes: Indices, values: Indices, axis: int) -> Indices:
    if nodes[axis] != values[axis] or nodes[axis] < 2:
        message = "x and y must have one length along the axis, of at least 2, not {} and {}"
        raise InputError(message, nodes[axis], values[axis])
    shape = queries.copy()
    for k in range(shape.size):
        for extent in nodes[k], values[k]:
            if k != axis and extent != 1:
                if shape[k] != 1 and shape[k] != extent:
                    message = "xq, x and y do not broadcast: axis {} has the lengths {} and {}"
                    raise InputError(message, k, shape[k], extent)
                shape[k] = extent
    return shape


@shared
def _fill(
    xq: Array, x: Array, y: Array, axis: Any, options: tuple[int, int, int, int], out: Any
) -> Array:
    ndim, along = max(xq.ndim, x.ndim, y.ndim), as_integer(axis, "axis")
    if x.ndim == 0 or y.ndim == 0:
        raise InputError("x and y must be arrays, not single numbers")
    if not -ndim <= along < ndim:
        raise BadAxisError("axis {} is out of range for arrays of {} dimensions", along, ndim)
    along %= ndim
    queries, nodes, values = (
        _extents(xq, ndim, along, "xq"),
        _extents(x, ndim, along, "x"),
        _extents(y, ndim, along, "y"),
    )
    shape = _joint_shape(queries[0], nodes[0], values[0], along)
    result = _result(out, _result_shape(shape, along, xq, x, y), result_dtype((xq, y)))
    if result.size == 0:
        return result
    written = np.zeros((2, ndim), np.int64)
    steps, at = (0,) + result.strides, 1
    for k in range(ndim):
        written[0, k] = shape[k]
        if k != along or xq.ndim:
            written[1, k], at = steps[at] // result.itemsize, at + 1
    # The axis along which the samples lie closest goes last, and those of one entry first.
    others = np.flatnonzero(np.arange(ndim) != along)
    gaps = np.where(shape == 1, 2**62, np.maximum(np.abs(values[1]), np.abs(nodes[1])))
    others = others[
        np.argsort(-np.where(gaps == 0, np.abs(written[1]), gaps)[others], kind="mergesort")
    ]
    rest, target = (
        shape[others] if others.size else np.ones(1, np.int64),
        _operand(result, written, along, others),
    )
    given = (
        _operand(xq, queries, along, others),
        _operand(x, nodes, along, others),
        _operand(y, values, along, others),
    )
    first, second, third = (
        _apart(given[0], target),
        _apart(given[1], target),
        _apart(given[2], target),
    )
    block = min(64 if second.length + first.length <= 256 else 8, int(rest[-1]))
    job = Job(
        first, second, third, target, rest, options[0], options[1], options[2], options[3], block
    )
    curve, problem, place = _run(job, int(rest.prod()))
    if problem:
        _refuse(curve, problem, place, rest, others)
    return result


@shared
def _apart(source: Operand, target: Operand) -> Operand:
    """A copy, if the results would overwrite it."""
    memory, single, first, count, step, strides = source
    return (
        Operand(memory.copy(), single, first, count, step, strides)
        if overlap(memory, target.memory)
        else source
    )


@shared(literal=True)
def regrid_arrays(
    xq: Any, x: Any, y: Any, axis: int, method: str, extrapolate: Any, nan_policy: str, out: Any
) -> Any:
    rule = as_rule(extrapolate, NOT_EXTENDING)
    options = (
        as_option(method, "method", METHODS),
        as_option(nan_policy, "nan_policy", POLICIES),
        rule.left,
        rule.right,
    )
    queries, given = _as_floats(as_numbers(xq, "xq"), "xq"), as_numbers(x, "x")
    nodes = _as_floats(given, "x")
    _require_distinct(given, nodes)
    return unwrapped(_fill(queries, nodes, _as_floats(as_numbers(y, "y"), "y"), axis, options, out))
