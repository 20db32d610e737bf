"""How Python calls a kernel: a wrapper that reads each argument's fields in place.

Numba first works out the arguments' types and then unboxes them through the C API, which for a
state takes a microsecond each. This wrapper tests each argument against the type that it was
compiled for as it reads it, and raises a bare `TypeError` if one differs. So a caller may try it
on anything.
"""

import functools
import sys
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.callwrapper import PyCallWrapper
from numba.extending import models, register_model
from numba.np.numpy_support import as_dtype

from .lanes import F64, I32, I64
from .memory import view_of

MOST_LISTED = 1024
_I8, _POINTER, _HEADER = ir.IntType(8), cgutils.voidptr_t, object.__basicsize__
# Offsets in NumPy's public structs, PyArrayObject and PyArray_Descr.
_DATA, _NDIM, _SHAPE, _STRIDES, _DTYPE, _FLAGS = (_HEADER + at for at in (0, 8, 16, 24, 40, 48))
_KIND, _ORDER, _ITEMSIZE = _HEADER + 8, _HEADER + 10, _HEADER + 24
_CONTIGUOUS, _ALIGNED, _SWAPPED = 0x1, 0x100, ">" if sys.byteorder == "little" else "<"

for _class in np.ndarray, float, np.float64, np.float32, int, list, tuple, type(None):
    binding.add_symbol(f"fastinterp_class_{_class.__name__}", id(_class))


class Flat(types.Array):
    """A kernel's float64 vector, for which Python may pass a contiguous array, or a short list,
    tuple or array that needs converting.

    "vector" takes one dimension only. "numbers" takes any shape, a number, or None for no entries.
    "result" takes an array of any shape, real or complex.
    """

    def __init__(self, role: str) -> None:
        self.role = role
        super().__init__(types.float64, 1, "C", name=f"flat {role}")

    def __repr__(self) -> str:
        return str(self.name)

    @property
    def key(self) -> Any:
        return self.role

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"flat_{self.role}", ()


register_model(Flat)(models.ArrayModel)
VECTOR, NUMBERS, RESULT = map(Flat, ("vector", "numbers", "result"))


def is_read_in_place(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return all(map(is_read_in_place, kind))
    if isinstance(kind, types.Array):
        return bool(kind.layout == "C")
    return kind in (types.float64, types.int64, types.boolean, types.none)


class _Reader:
    def __init__(self, context: Any, builder: Any, api: Any) -> None:
        self.context, self.builder, self.api = context, builder, api
        self.refusal = builder.append_basic_block("refusal")
        with builder.goto_block(self.refusal):
            api.err_set_none("PyExc_TypeError")
            builder.ret(api.get_null_object())

    def require(self, *conditions: Any) -> None:
        passed = self.builder.append_basic_block()
        self.builder.cbranch(functools.reduce(self.builder.and_, conditions), passed, self.refusal)
        self.builder.position_at_end(passed)

    def field(self, pointer: Any, offset: Any, kind: Any = _POINTER) -> Any:
        builder, offset = self.builder, I64(offset) if isinstance(offset, int) else offset
        return builder.load(builder.bitcast(builder.gep(pointer, [offset]), kind.as_pointer()))

    def equals(self, value: Any, number: int) -> Any:
        return self.builder.icmp_signed("==", value, value.type(number))

    def is_a(self, given: Any, *classes: type) -> Any:
        own, module = self.field(given, _HEADER - 8), self.builder.module
        names = (f"fastinterp_class_{cls.__name__}" for cls in classes)
        symbols = (module.globals.get(n) or ir.GlobalVariable(module, _I8, n) for n in names)
        tests = (self.builder.icmp_unsigned("==", own, symbol) for symbol in symbols)
        return functools.reduce(self.builder.or_, tests)

    def holds(self, array: Any, dtype: np.dtype[Any]) -> Any:
        own, builder = self.field(array, _DTYPE), self.builder
        native = builder.icmp_signed("!=", self.field(own, _ORDER, _I8), _I8(ord(_SWAPPED)))
        kind = self.equals(self.field(own, _KIND, _I8), ord(dtype.kind))
        size = self.equals(self.field(own, _ITEMSIZE, I64), dtype.itemsize)
        return builder.and_(native, builder.and_(kind, size))

    def is_contiguous(self, array: Any) -> Any:
        flags = self.builder.and_(self.field(array, _FLAGS, I32), I32(_CONTIGUOUS | _ALIGNED))
        return self.equals(flags, _CONTIGUOUS | _ALIGNED)

    def require_array(self, given: Any) -> None:
        self.require(self.is_a(given, np.ndarray))
        self.require(self.is_contiguous(given))

    def array(self, kind: Any, given: Any) -> Any:
        self.require_array(given)
        self.require(
            self.equals(self.field(given, _NDIM, I32), kind.ndim),
            self.holds(given, as_dtype(kind.dtype)),
        )
        shape = [self.field(self.field(given, _SHAPE), 8 * k, I64) for k in range(kind.ndim)]
        return view_of(self.context, self.builder, kind, self.field(given, _DATA), shape, None)

    def _flattened(self, kind: Flat, given: Any, data: Any, size: Any) -> None:
        builder = self.builder
        self.require_array(given)
        ndim, real = (
            builder.sext(self.field(given, _NDIM, I32), I64),
            self.holds(given, np.dtype(float)),
        )
        either = builder.or_(real, self.holds(given, np.dtype(complex))) if kind == RESULT else real
        self.require(either, *[self.equals(ndim, 1)] * (kind == VECTOR))
        builder.store(self.field(given, _DATA), data)
        builder.store(builder.select(real, I64(1), I64(2)), size)
        with cgutils.for_range(builder, ndim) as loop:
            extent = self.field(self.field(given, _SHAPE), builder.mul(loop.index, I64(8)), I64)
            builder.store(builder.mul(builder.load(size), extent), size)

    def _copy_number(self, item: Any, slot: Any, *others: type) -> None:
        builder = self.builder
        with builder.if_else(self.is_a(item, float, np.float64), likely=True) as (real, other):
            with real:
                builder.store(self.field(item, _HEADER, F64), slot)
            with other:
                self.require(self.is_a(item, *others))
                builder.store(self.api.float_as_double(item), slot)

    def _listed(self, given: Any, copy: Any, size: Any) -> None:
        builder, count = self.builder, self.field(given, _HEADER, I64)
        self.require(builder.icmp_signed("<=", count, I64(MOST_LISTED)))
        items = cgutils.alloca_once_value(builder, builder.gep(given, [I64(tuple.__basicsize__)]))
        with builder.if_then(self.is_a(given, list)):
            builder.store(self.field(given, _HEADER + 8), items)
        with cgutils.for_range(builder, count) as loop:
            item = self.field(builder.load(items), builder.mul(loop.index, I64(8)))
            self._copy_number(item, builder.gep(copy, [loop.index]), int)
        builder.store(count, size)

    def _converted(self, kind: Flat, given: Any, data: Any, size: Any) -> None:
        """Up to two dimensions of float64, float32 or int64, with any strides."""
        builder, ndim = self.builder, self.builder.sext(self.field(given, _NDIM, I32), I64)
        aligned = builder.and_(self.field(given, _FLAGS, I32), I32(_ALIGNED))
        most = I64(1 if kind == VECTOR else 2)
        self.require(
            self.equals(aligned, _ALIGNED),
            builder.icmp_unsigned("<", builder.sub(ndim, I64(1)), most),
        )
        last = builder.mul(builder.sub(ndim, I64(1)), I64(8))
        (first, columns), (down, across) = (
            [self.field(self.field(given, part), at, I64) for at in (0, last)]
            for part in (_SHAPE, _STRIDES)
        )
        rows = builder.select(self.equals(ndim, 2), first, I64(1))
        count, single, whole = (
            builder.mul(rows, columns),
            *(self.holds(given, np.dtype(c)) for c in "fq"),
        )
        known = builder.or_(builder.or_(single, whole), self.holds(given, np.dtype(float)))
        self.require(known, builder.icmp_signed("<=", count, I64(MOST_LISTED)))
        copy, start = (
            builder.bitcast(builder.load(data), F64.as_pointer()),
            self.field(given, _DATA),
        )
        with cgutils.for_range(builder, rows) as row, cgutils.for_range(builder, columns) as column:
            at = builder.add(builder.mul(row.index, down), builder.mul(column.index, across))
            slot = builder.gep(copy, [builder.add(builder.mul(row.index, columns), column.index)])
            with builder.if_else(single) as (narrow, wide):
                with narrow:
                    builder.store(builder.fpext(self.field(start, at, ir.FloatType()), F64), slot)
                with wide:
                    bits = self.field(start, at, I64)
                    builder.store(
                        builder.select(
                            whole, builder.sitofp(bits, F64), builder.bitcast(bits, F64)
                        ),
                        slot,
                    )
        builder.store(count, size)

    def flat(self, kind: Flat, given: Any) -> Any:
        builder = self.builder
        data, size = cgutils.alloca_once(builder, _POINTER), cgutils.alloca_once(builder, I64)
        done = builder.append_basic_block()
        if kind == NUMBERS:
            with builder.if_then(self.is_a(given, float, np.float64, type(None))):
                builder.store(builder.gep(given, [I64(_HEADER)]), data)
                builder.store(builder.zext(builder.not_(self.is_a(given, type(None))), I64), size)
                builder.branch(done)
        if kind != RESULT:
            copy = cgutils.alloca_once(builder, F64, MOST_LISTED)
            builder.store(builder.bitcast(copy, _POINTER), data)
            with builder.if_then(self.is_a(given, list, tuple)):
                self._listed(given, copy, size)
                builder.branch(done)
            if kind == NUMBERS:
                with builder.if_then(self.is_a(given, int, np.float32)):
                    self._copy_number(given, copy, int, np.float32)
                    builder.store(I64(1), size)
                    builder.branch(done)
            self.require(self.is_a(given, np.ndarray))
            clean = builder.and_(self.is_contiguous(given), self.holds(given, np.dtype(float)))
            with builder.if_then(builder.not_(clean), likely=False):
                self._converted(kind, given, data, size)
                builder.branch(done)
        self._flattened(kind, given, data, size)
        builder.branch(done)
        builder.position_at_end(done)
        return view_of(self.context, builder, kind, builder.load(data), [builder.load(size)], None)

    def items(self, kind: Any, given: Any) -> Any:
        builder, name = self.builder, getattr(kind, "instance_class", tuple).__name__
        compare = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(I32, [_POINTER] * 2), "strcmp"
        )
        own = self.field(self.field(given, _HEADER - 8), _HEADER + 8)
        self.require(
            self.equals(
                builder.call(
                    compare, [own, self.context.insert_const_string(builder.module, name)]
                ),
                0,
            )
        )
        self.require(self.equals(self.field(given, _HEADER, I64), len(kind)))
        parts = [
            self.read(item, self.field(given, tuple.__basicsize__ + 8 * k))
            for k, item in enumerate(kind)
        ]
        return self.context.make_tuple(builder, kind, parts)

    def read(self, kind: Any, given: Any) -> Any:
        if isinstance(kind, types.Array):
            return self.flat(kind, given) if isinstance(kind, Flat) else self.array(kind, given)
        if isinstance(kind, types.BaseTuple):
            return self.items(kind, given)
        if kind == types.none:
            self.require(self.is_a(given, type(None)))
            return self.context.get_dummy_value()
        if kind == types.boolean:
            return self.builder.icmp_signed(">", self.api.object_istrue(given), I32(0))
        return (self.api.float_as_double if kind == types.float64 else self.api.long_as_longlong)(
            given
        )


class _Wrapper(PyCallWrapper):
    def build_wrapper(self, api: Any, builder: Any, closure: Any, args: Any, kws: Any) -> None:
        reader, kinds = _Reader(self.context, builder, api), self.fndesc.argtypes
        reader.require(reader.equals(reader.field(args, _HEADER, I64), len(kinds)))
        values = [
            reader.read(kind, reader.field(args, tuple.__basicsize__ + 8 * k))
            for k, kind in enumerate(kinds)
        ]
        reader.require(cgutils.is_null(builder, api.err_occurred()))
        convention, state = self.context.call_conv, api.save_thread()
        status, result = convention.call_function(
            builder, self.func, self.fndesc.restype, kinds, values, attrs=("noinline",)
        )
        api.restore_thread(state)
        with builder.if_then(status.is_error, likely=False):
            convention.raise_error(builder, api, status)
            builder.ret(api.get_null_object())
        builder.ret(api.from_native_return(self.fndesc.restype, result, None))


def add_wrapper(context: Any, library: Any, fndesc: Any, env: Any, *_: Any, **__: Any) -> None:
    """In place of the context's `create_cpython_wrapper`."""
    module = context.create_module("wrapper")
    signature = context.call_conv.get_function_type(fndesc.restype, fndesc.argtypes)
    callee = ir.Function(module, signature, fndesc.llvm_func_name)
    _Wrapper(context, module, callee, fndesc, env, None, True).build()
    library.add_ir_module(module)
