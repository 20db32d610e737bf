"""Moving lanes to and from memory, scratch space on the stack, and views that cost nothing.

Offsets count elements from the start of a C-contiguous array, whatever its shape.
"""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from .lanes import F64, I32, I64, Lanes, shuffle
from .sources import BOUNDS_CHECKED

WIDTH = 8  # lanes in the loops that gather


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, count: int) -> Any:
    """A pointer to `count` elements as one vector, or to a single element."""
    record = context.make_array(kind)(context, builder, array)
    if BOUNDS_CHECKED and count:
        for end in (offset, builder.add(offset, I64(count - 1))):
            cgutils.do_boundscheck(context, builder, end, record.nitems)
    pointer = builder.gep(record.data, [offset], inbounds=True)
    if count <= 1:
        return pointer
    return builder.bitcast(pointer, ir.VectorType(pointer.type.pointee, count).as_pointer())


def _load(context: Any, builder: Any, kind: Any, array: Any, offset: Any, count: int) -> Any:
    value = builder.load(_address(context, builder, kind, array, offset, count), align=1)
    if kind.dtype == types.float32:
        return builder.fpext(value, ir.VectorType(F64, count) if count > 1 else F64)
    return value


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, offset: Any, width: Any) -> Any:
    """`width` consecutive elements as lanes."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    count = width.literal_value

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        value = _load(context, builder, array, args[0], args[1], count)
        is_integer = isinstance(array.dtype, types.Integer)
        return builder.sitofp(value, ir.VectorType(F64, count)) if is_integer else value

    return Lanes(types.float64, count)(array, types.int64, width), emit


@intrinsic(prefer_literal=True)
def load_tile(_: Any, array: Any, offset: Any, wide: Any, narrow: Any) -> Any:
    """`wide` elements if the target's registers hold 256 floats, as AVX-512's do, or `narrow` if
    they hold 64, as AVX2's and NEON's do. Use powers of two: LLVM splits no other count well."""
    if not (isinstance(wide, types.IntegerLiteral) and isinstance(narrow, types.IntegerLiteral)):
        return None
    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    count = (wide if "+avx512f" in features else narrow).literal_value
    return Lanes(types.float64, count)(array, types.int64, wide, narrow), (
        lambda context, builder, _, args: _load(context, builder, array, args[0], args[1], count)
    )


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        count = getattr(value, "width", 1)
        builder.store(args[2], _address(context, builder, array, args[0], args[1], count), align=1)

    return types.none(array, types.int64, value), emit


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Ask for the cache line of an element, which may lie outside the array."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        pointer = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, I32, I32, I32])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [pointer, I32(0), I32(3), I32(1)])

    return types.none(array, types.int64), emit


@intrinsic
def load_rows(_: Any, indices: Any, offset: Any) -> Any:
    """WIDTH consecutive indices, as the tuple that `gather` takes."""
    result = types.UniTuple(types.int64, WIDTH)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        offsets = [builder.add(args[1], I64(lane)) for lane in range(WIDTH)]
        rows = [_load(context, builder, indices, args[0], at, 1) for at in offsets]
        return context.make_tuple(builder, result, [builder.zext(row, I64) for row in rows])

    return result(indices, types.int64), emit


def _join(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        order = range(2 * parts[0].type.count)
        parts = [shuffle(builder, parts[i], parts[i + 1], order) for i in range(0, len(parts), 2)]
    return parts[0]


def _transpose(builder: Any, rows: list[Any], count: int) -> list[Any]:
    """Turn rows of 1, 2 or 4 elements into that many vectors with one lane a row."""
    width = len(rows)
    if count == 1:
        column = ir.VectorType(F64, width)(None)
        for lane, row in enumerate(rows):
            column = builder.insert_element(column, row, I32(lane))
        return [column]
    even, odd = _join(builder, rows[0::2]), _join(builder, rows[1::2])
    size = even.type.count
    mixed = [
        shuffle(builder, even, odd, [i + k + j for i in range(0, size, 2) for j in (0, size)])
        for k in (0, 1)
    ]
    if count == 2:
        return mixed
    pairs = [[i + k + j for i in range(0, size, 4) for j in (0, 1)] for k in (0, 2)]
    return [shuffle(builder, part, part, order) for order in pairs for part in mixed]


@intrinsic(prefer_literal=True)
def gather(_: Any, array: Any, rows: Any, stride: Any, offset: Any, count: Any) -> Any:
    """The tuple of array[rows * stride + offset + k] for k < count, which is 1, 2 or 4.

    One row gives scalars and a tuple of rows gives lanes. Loading each row whole and
    transposing in registers is several times quicker than the processor's gather.
    """
    if not isinstance(count, types.IntegerLiteral):
        return None
    size, many = count.literal_value, isinstance(rows, types.BaseTuple)
    result = types.UniTuple(Lanes(types.float64, len(rows)) if many else types.float64, size)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        def read(row: Any, skip: int, length: int) -> Any:
            start = builder.add(builder.mul(row, args[2]), builder.add(args[3], I64(skip)))
            return _load(context, builder, array, args[0], start, length)

        if many:
            loaded = [read(row, 0, size) for row in cgutils.unpack_tuple(builder, args[1])]
            values = _transpose(builder, loaded, size)
        else:
            values = [read(args[1], skip, 1) for skip in range(size)]
        return context.make_tuple(builder, result, values)

    indices = types.UniTuple(types.int64, len(rows)) if many else types.int64
    return result(array, indices, types.int64, types.int64, count), emit


def view_of(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any], owner: Any) -> Any:
    """A C-contiguous array of type `kind` over `data`."""
    element = context.get_data_type(kind.dtype)
    strides = [I64(context.get_abi_sizeof(element))]
    for extent in reversed(shape):
        strides.insert(0, builder.mul(strides[0], extent))
    array = context.make_array(kind)(context, builder)
    pointer = builder.bitcast(data, element.as_pointer())
    array.data, array.itemsize = pointer, strides[-1]
    array.nitems = functools.reduce(builder.mul, shape, I64(1))
    array.shape, array.strides = (
        cgutils.pack_array(builder, part, I64) for part in (shape, strides[1:])
    )
    if owner is not None:
        array.meminfo = owner
    return array._getvalue()


@intrinsic(prefer_literal=True)
def stack(_: Any, size: Any, dtype: Any) -> Any:
    """An uninitialised array of constant size, which lives until the function returns."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    result = types.Array(dtype.dtype, 1, "C")

    def emit(context: Any, builder: Any, _: Any, __: Any) -> Any:
        with builder.goto_entry_block():
            data = builder.alloca(context.get_data_type(result.dtype), size.literal_value)
        data.align = 64
        return view_of(context, builder, result, data, [I64(size.literal_value)], None)

    return result(size, dtype), emit


def _windowing(start: Callable[..., Any], array: Any) -> Any:
    result = types.Array(array.dtype, 1, "C")

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        offset = start(builder, *args[1:])
        if BOUNDS_CHECKED:
            total = context.make_array(array)(context, builder, args[0]).nitems
            cgutils.do_boundscheck(
                context, builder, builder.add(offset, args[2]), builder.add(total, I64(1))
            )
        data = _address(context, builder, array, args[0], offset, 0)
        return view_of(context, builder, result, data, [args[2]], None)

    return result(array, types.int64, types.int64), emit


@intrinsic
def window(_: Any, array: Any, offset: Any, size: Any) -> Any:
    """`size` elements as a flat array that does not keep its source alive."""
    return _windowing(lambda _, offset, __: offset, array)


@intrinsic
def row_of(_: Any, array: Any, index: Any, size: Any) -> Any:
    """The `window` at index * size."""
    return _windowing(ir.IRBuilder.mul, array)


@intrinsic
def reinterpret(_: Any, array: Any, shape: Any, dtype: Any) -> Any:
    """The bytes of a C-contiguous array under another shape and dtype, typed as writable."""
    result = types.Array(dtype.dtype, len(shape), "C")

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        source = context.make_array(array)(context, builder, args[0])
        extents = cgutils.unpack_tuple(builder, args[1], len(shape))
        view = view_of(context, builder, result, source.data, extents, source.meminfo)
        return impl_ret_borrowed(context, builder, result, view)

    return result(array, types.UniTuple(types.int64, len(shape)) if shape else shape, dtype), emit


@intrinsic
def as_readonly(_: Any, array: Any) -> Any:
    result = array.copy(readonly=True)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        view.parent = view.parent.type(None)  # or boxing would hand out the writable original
        return impl_ret_borrowed(context, builder, result, view._getvalue())

    return result(array), emit


@intrinsic
def keep(_: Any, scratch: Any, slot: Any, value: Any) -> Any:
    """Put a scalar or lanes in a numbered slot of that size."""
    count = getattr(value, "width", 1)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        offset = builder.mul(args[1], I64(count))
        builder.store(args[2], _address(context, builder, scratch, args[0], offset, count), align=1)

    return types.none(scratch, types.int64, value), emit


@intrinsic
def fetch(_: Any, scratch: Any, slot: Any, like: Any) -> Any:
    """What `keep` put in a slot, for values of the size of `like`."""
    count = getattr(like, "width", 1)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return _load(context, builder, scratch, args[0], builder.mul(args[1], I64(count)), count)

    return like(scratch, types.int64, like), emit


@intrinsic
def load_like(_: Any, array: Any, offset: Any, like: Any) -> Any:
    """One element, or as many consecutive ones as `like` has lanes."""
    count = getattr(like, "width", 1)
    return like(array, types.int64, like), (
        lambda context, builder, _, args: _load(context, builder, array, args[0], args[1], count)
    )


@intrinsic
def load_columns(_: Any, rows: Any, offset: Any, columns: Any) -> Any:
    """WIDTH consecutive rows, each as long as the tuple `columns`, as lanes for each column."""
    width = len(columns)
    result = types.UniTuple(Lanes(types.float64, WIDTH), width)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        block = _load(context, builder, rows, args[0], args[1], WIDTH * width)
        parts = [
            shuffle(builder, block, block, range(k, WIDTH * width, width)) for k in range(width)
        ]
        return context.make_tuple(builder, result, parts)

    return result(rows, types.int64, columns), emit


@intrinsic
def memory_from(_: Any, array: Any, offset: Any, size: Any) -> Any:
    """`size` elements of the memory of an array of any layout, which they keep alive."""
    result = types.Array(array.dtype, 1, "C")

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        source = context.make_array(array)(context, builder, args[0])
        data = builder.gep(source.data, [args[1]])
        view = view_of(context, builder, result, data, [args[2]], source.meminfo)
        return impl_ret_borrowed(context, builder, result, view)

    return result(array, types.int64, types.int64), emit


@intrinsic
def tuple_like(_: Any, integers: Any, like: Any) -> Any:
    """The leading entries of an int64 vector, as many as the tuple `like` has."""
    result = types.Tuple([types.int64] * len(like))

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        items = [_load(context, builder, integers, args[0], I64(k), 1) for k in range(len(like))]
        return context.make_tuple(builder, result, items)

    return result(integers, like), emit


@intrinsic
def like(_: Any, model: Any, items: Any) -> Any:
    """A named tuple of the class of `model`, with these items."""
    result = types.BaseTuple.from_types(list(items), model.instance_class)
    return result(model, items), lambda _, __, ___, args: args[1]
