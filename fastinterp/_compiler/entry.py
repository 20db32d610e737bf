"""How Python calls a kernel: a wrapper that reads each argument's fields in place.

Numba first works out the arguments' types and then unboxes them through the C API, which for a
state takes a microsecond each. This wrapper tests each argument against the type that it was
compiled for as it reads it, and returns `NotImplemented` if one differs. So a caller may try it on
anything.
"""

import ctypes
import functools
import sys
import sysconfig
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
_TINY = 4
_I8, _POINTER, _HEADER = ir.IntType(8), cgutils.voidptr_t, object.__basicsize__
# Offsets in NumPy's public structs, PyArrayObject and PyArray_Descr.
_DATA, _NDIM, _SHAPE, _STRIDES, _DTYPE, _FLAGS = (_HEADER + at for at in (0, 8, 16, 24, 40, 48))
_KIND, _ORDER, _ITEMSIZE = _HEADER + 8, _HEADER + 10, _HEADER + 24
_CONTIGUOUS, _ALIGNED, _WRITABLE = 0x1, 0x100, 0x400
_SWAPPED = ">" if sys.byteorder == "little" else "<"
# Without the GIL, another thread could free a list's items while they are read.
_SEQUENCES = (tuple,) if sysconfig.get_config_var("Py_GIL_DISABLED") else (list, tuple)

for _class in np.ndarray, float, np.float64, np.float32, int, list, tuple, type(None):
    binding.add_symbol(f"fastinterp_class_{_class.__name__}", id(_class))
binding.add_symbol("fastinterp_not_implemented", id(NotImplemented))


@functools.cache
def check_offsets() -> None:
    """Refuse to run unless Python and NumPy lay out their objects as the wrapper reads them."""

    def read(address: int, kind: Any = ctypes.c_ssize_t) -> Any:
        return kind.from_address(address).value

    array, number = np.zeros((3, 5), _SWAPPED + "c16"), 0.5
    items, pair, scalar, at = [None, number], (None, number), np.float64(number), id(array)
    facts = {
        "an object's type": lambda: read(at + _HEADER - 8) == id(np.ndarray),
        "a type's name": lambda: read(id(tuple) + _HEADER + 8, ctypes.c_char_p) == b"tuple",
        "a float": lambda: read(id(number) + _HEADER, ctypes.c_double) == number,
        "a float64": lambda: read(id(scalar) + _HEADER, ctypes.c_double) == number,
        "a tuple": lambda: read(id(pair) + tuple.__basicsize__ + 8) == id(number),
        "a list's length": lambda: read(id(items) + _HEADER) == read(id(pair) + _HEADER) == 2,
        "a list": lambda: read(read(id(items) + _HEADER + 8) + 8) == id(number),
        "an array's data": lambda: read(at + _DATA) == array.ctypes.data,
        "an array's ndim": lambda: read(at + _NDIM, ctypes.c_int) == 2,
        "an array's dtype": lambda: read(at + _DTYPE) == id(array.dtype),
        "an array's flags": lambda: read(at + _FLAGS, ctypes.c_int) == array.flags.num,
        "an array's shape": lambda: read(read(at + _SHAPE) + 8) == 5,
        "an array's strides": lambda: read(read(at + _STRIDES) + 8) == 16,
        "a dtype's kind": lambda: read(id(array.dtype) + _KIND, ctypes.c_char) == b"c",
        "a byte order": lambda: read(id(array.dtype) + _ORDER, ctypes.c_byte) == ord(_SWAPPED),
        "a dtype's size": lambda: read(id(array.dtype) + _ITEMSIZE) == 16,
    }
    # In this order, a pointer is followed only once the fields around it were found in place.
    for subject, holds in facts.items():
        if not holds():
            raise RuntimeError(
                f"fastinterp cannot read {subject} under Python {sys.version.split()[0]} and "
                f"NumPy {np.__version__}: upgrade fastinterp, or use versions that it supports"
            )


class Flat(types.Array):
    """A kernel's vector, for which Python may pass a contiguous array, or a short list, tuple or
    array that needs converting. Its role says what is accepted:

    "vector"    one dimension of numbers
    "numbers"   any shape, a number, or None for no entries
    "points"    any shape, or a list of rows of one length
    "orders"    one dimension of integers; all the other roles hold float64
    "result"    a writable contiguous array of any shape, real or complex. The last argument
                of a kernel that returns a status may instead be None: see `_Wrapper`
    """

    def __init__(self, role: str) -> None:
        self.role = role
        element = types.int64 if role == "orders" else types.float64
        super().__init__(element, 1, "C", name=f"flat {role}")

    def __repr__(self) -> str:
        return str(self.name)

    @property
    def key(self) -> Any:
        return self.role

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"flat_{self.role}", ()


register_model(Flat)(models.ArrayModel)
VECTOR, NUMBERS, POINTS, ORDERS, RESULT = map(
    Flat, ("vector", "numbers", "points", "orders", "result")
)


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
            api.err_clear()  # such as that of an integer too large to convert
            declined = ir.GlobalVariable(builder.module, _I8, "fastinterp_not_implemented")
            api.incref(declined)
            builder.ret(declined)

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
        own = self.field(given, _HEADER - 8)
        tests = (self.builder.icmp_unsigned("==", own, self._class(cls)) for cls in classes)
        return functools.reduce(self.builder.or_, tests)

    def _class(self, cls: type) -> Any:
        module, name = self.builder.module, f"fastinterp_class_{cls.__name__}"
        return module.globals.get(name) or ir.GlobalVariable(module, _I8, name)

    def new_float64(self, number: Any) -> Any:
        builder, signature = self.builder, ir.FunctionType(_POINTER, [_POINTER, I64])
        allocate = cgutils.get_or_insert_function(builder.module, signature, "PyType_GenericAlloc")
        scalar = builder.call(allocate, [self._class(np.float64), I64(0)])
        with builder.if_then(cgutils.is_not_null(builder, scalar), likely=True):
            builder.store(
                number, builder.bitcast(builder.gep(scalar, [I64(_HEADER)]), F64.as_pointer())
            )
        return scalar

    def holds(self, array: Any, dtype: np.dtype[Any]) -> Any:
        own, builder = self.field(array, _DTYPE), self.builder
        native = builder.icmp_signed("!=", self.field(own, _ORDER, _I8), _I8(ord(_SWAPPED)))
        kind = self.equals(self.field(own, _KIND, _I8), ord(dtype.kind))
        size = self.equals(self.field(own, _ITEMSIZE, I64), dtype.itemsize)
        return builder.and_(native, builder.and_(kind, size))

    def has_flags(self, array: Any, flags: int) -> Any:
        return self.equals(self.builder.and_(self.field(array, _FLAGS, I32), I32(flags)), flags)

    def is_contiguous(self, array: Any) -> Any:
        return self.has_flags(array, _CONTIGUOUS | _ALIGNED)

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
            self.holds(given, as_dtype(kind.dtype)),
        )
        if kind == RESULT:
            either = builder.or_(real, self.holds(given, np.dtype(complex)))
            self.require(either, self.has_flags(given, _WRITABLE))
        else:
            self.require(real, *[self.equals(ndim, 1)] * (kind in (VECTOR, ORDERS)))
        builder.store(self.field(given, _DATA), data)
        builder.store(builder.select(real, I64(1), I64(2)), size)
        with cgutils.for_range(builder, ndim) as loop:
            extent = self.field(self.field(given, _SHAPE), builder.mul(loop.index, I64(8)), I64)
            builder.store(builder.mul(builder.load(size), extent), size)

    def _copy_number(self, item: Any, slot: Any, *others: type) -> None:
        """A float is read in place. Of other classes, only `others` are taken, if any are given."""
        builder = self.builder
        with builder.if_else(self.is_a(item, float, np.float64), likely=True) as (real, other):
            with real:
                builder.store(self.field(item, _HEADER, F64), slot)
            with other:
                if others:
                    self.require(self.is_a(item, *others))
                builder.store(self.api.float_as_double(item), slot)

    def _items(self, given: Any) -> tuple[Any, Any]:
        """The length of a list or tuple, and the address of its items."""
        builder = self.builder
        items = cgutils.alloca_once_value(builder, builder.gep(given, [I64(tuple.__basicsize__)]))
        with builder.if_then(self.is_a(given, list)):
            builder.store(self.field(given, _HEADER + 8), items)
        return self.field(given, _HEADER, I64), builder.load(items)

    def _listed(self, given: Any, copy: Any, room: Any) -> Any:
        """Copy the numbers in a list or tuple, and return their count."""
        builder, (count, items) = self.builder, self._items(given)
        self.require(builder.icmp_signed("<=", count, room))
        with cgutils.for_range(builder, count) as loop:
            item = self.field(items, builder.mul(loop.index, I64(8)))
            slot = builder.gep(copy, [loop.index])
            if copy.type.pointee == I64:
                self.require(self.is_a(item, int))
                builder.store(self.api.long_as_longlong(item), slot)
            else:
                self._copy_number(item, slot, int)
        return count

    def _rows_or_numbers(self, given: Any, copy: Any, size: Any) -> None:
        """`_listed`, but a list may also hold rows, all as long as the first."""
        builder, (count, items) = self.builder, self._items(given)
        self.require(builder.icmp_signed(">", count, I64(0)))
        first = self.field(items, 0)
        nested = builder.and_(self.is_a(given, list), self.is_a(first, *_SEQUENCES))
        with builder.if_else(nested) as (rows, numbers):
            with rows:
                width = self.field(first, _HEADER, I64)
                builder.store(builder.mul(count, width), size)
                self.require(builder.icmp_signed("<=", builder.load(size), I64(MOST_LISTED)))
                with cgutils.for_range(builder, count) as loop:
                    row = self.field(items, builder.mul(loop.index, I64(8)))
                    self.require(self.is_a(row, *_SEQUENCES))
                    found = self._listed(
                        row, builder.gep(copy, [builder.mul(loop.index, width)]), width
                    )
                    self.require(builder.icmp_signed("==", found, width))
            with numbers:
                builder.store(self._listed(given, copy, I64(MOST_LISTED)), size)

    def _converted(self, kind: Flat, given: Any, data: Any, size: Any) -> None:
        """Up to two dimensions of float64, float32 or int64, with any strides."""
        builder, ndim = self.builder, self.builder.sext(self.field(given, _NDIM, I32), I64)
        most = I64(1 if kind == VECTOR else 2)
        self.require(
            self.has_flags(given, _ALIGNED),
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
        if kind == RESULT:
            with builder.if_then(self.is_a(given, type(None))):
                builder.store(builder.bitcast(cgutils.alloca_once(builder, F64), _POINTER), data)
                builder.store(I64(1), size)
                builder.branch(done)
        else:
            copy = cgutils.alloca_once(builder, I64 if kind == ORDERS else F64, MOST_LISTED)
            builder.store(builder.bitcast(copy, _POINTER), data)
            with builder.if_then(self.is_a(given, *_SEQUENCES)):
                if kind == POINTS:
                    self._rows_or_numbers(given, copy, size)
                else:
                    builder.store(self._listed(given, copy, I64(MOST_LISTED)), size)
                builder.branch(done)
            if kind == NUMBERS:
                with builder.if_then(self.is_a(given, int, np.float32)):
                    self._copy_number(given, copy, int, np.float32)
                    builder.store(I64(1), size)
                    builder.branch(done)
        if kind in (VECTOR, NUMBERS):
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
        builder = self.builder
        if isinstance(kind, types.BaseNamedTuple):
            signature = ir.FunctionType(I32, [_POINTER] * 2)
            compare = cgutils.get_or_insert_function(builder.module, signature, "strcmp")
            own = self.field(self.field(given, _HEADER - 8), _HEADER + 8)
            name = self.context.insert_const_string(builder.module, kind.instance_class.__name__)
            self.require(self.equals(builder.call(compare, [own, name]), 0))
        else:
            self.require(self.is_a(given, tuple))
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
        if kind != types.float64:
            return self.api.long_as_longlong(given)
        number = cgutils.alloca_once(self.builder, F64)
        self._copy_number(given, number)
        return self.builder.load(number)


class _Wrapper(PyCallWrapper):
    """If a kernel is given None for its result and returns -1, the caller gets the number that it
    wrote, as a `np.float64`. That is quicker than an array to hold it."""

    def build_wrapper(self, api: Any, builder: Any, closure: Any, args: Any, kws: Any) -> None:
        reader, kinds = _Reader(self.context, builder, api), self.fndesc.argtypes
        reader.require(reader.equals(reader.field(args, _HEADER, I64), len(kinds)))
        given = [reader.field(args, tuple.__basicsize__ + 8 * k) for k in range(len(kinds))]
        values = [reader.read(*pair) for pair in zip(kinds, given, strict=True)]
        has_result = kinds[-1:] == (RESULT,)
        reader.require(cgutils.is_null(builder, api.err_occurred()))
        # For a result of a few numbers, giving up the GIL would take longer than the work.
        is_tiny, thread = cgutils.false_bit, cgutils.alloca_once(builder, _POINTER)
        if has_result:
            room = self.context.make_array(RESULT)(self.context, builder, values[-1])
            is_tiny = builder.icmp_unsigned("<", builder.sub(room.nitems, I64(1)), I64(_TINY))
        with builder.if_then(builder.not_(is_tiny)):
            builder.store(api.save_thread(), thread)
        convention = self.context.call_conv
        status, result = convention.call_function(
            builder, self.func, self.fndesc.restype, kinds, values, attrs=("noinline",)
        )
        with builder.if_then(builder.not_(is_tiny)):
            api.restore_thread(builder.load(thread))
        with builder.if_then(status.is_error, likely=False):
            convention.raise_error(builder, api, status)
            builder.ret(api.get_null_object())
        if has_result and self.fndesc.restype == types.int64:
            is_number = builder.and_(reader.is_a(given[-1], type(None)), reader.equals(result, -1))
            with builder.if_then(is_number):
                builder.ret(reader.new_float64(builder.load(room.data)))
        builder.ret(api.from_native_return(self.fndesc.restype, result, None))


def add_wrapper(context: Any, library: Any, fndesc: Any, env: Any, *_: Any, **__: Any) -> None:
    """In place of the context's `create_cpython_wrapper`."""
    module = context.create_module("wrapper")
    signature = context.call_conv.get_function_type(fndesc.restype, fndesc.argtypes)
    callee = ir.Function(module, signature, fndesc.llvm_func_name)
    _Wrapper(context, module, callee, fndesc, env, None, True).build()
    library.add_ir_module(module)
