"""How compiled code holds an object: the address of a record of its fields, and the record's owner.

A record never changes once it is written. The owner is Numba's reference count for it, so an
object costs one count however many arrays it has. Records come from three places:

- compiled code allocates one (`new_object`), which holds a count on each of its arrays;
- a Python object keeps one (boxing.py), whose arrays the owner keeps alive all together;
- a global or closure variable becomes a constant one (frozen.py).

A field that is itself an object lies inside the record of the object that holds it.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import models

from .lanes import I32, I64

POINTER = cgutils.voidptr_t


class HandleModel(models.StructModel):
    """An object, or a method bound to one. Its owner is null if nothing needs keeping alive."""

    def __init__(self, manager: Any, kind: Any) -> None:
        members = [("owner", types.MemInfoPointer(types.voidptr)), ("record", types.voidptr)]
        super().__init__(manager, kind, members)


def is_object(kind: Any) -> bool:
    return hasattr(kind, "record")


def make_handle(builder: Any, owner: Any, record: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [owner, builder.bitcast(record, POINTER)])


def record_size(context: Any, this: Any) -> int:
    return int(context.get_abi_sizeof(context.get_value_type(this.record)))


def item_address(builder: Any, address: Any, position: int) -> Any:
    return builder.gep(address, [I32(0), I32(position)], inbounds=True)


def _load(context: Any, builder: Any, kind: Any, address: Any, owner: Any) -> Any:
    """Each item is loaded alone, so that LLVM drops the loads of those that go unused."""
    if is_object(kind):
        return make_handle(builder, owner, address)
    if isinstance(kind, types.BaseTuple):
        items = [
            _load(context, builder, item, item_address(builder, address, position), owner)
            for position, item in enumerate(kind)
        ]
        return context.make_tuple(builder, kind, items)
    value = builder.load(address)
    if not isinstance(kind, types.Array):
        return value
    position = context.data_model_manager[kind].get_field_position("meminfo")
    own_count = builder.extract_value(value, position)
    count = builder.select(cgutils.is_null(builder, own_count), owner, own_count)
    return builder.insert_value(value, count, position)


def _typed_record(context: Any, builder: Any, this: Any, address: Any) -> Any:
    return builder.bitcast(address, context.get_value_type(this.record).as_pointer())


def load_field(context: Any, builder: Any, this: Any, handle: Any, position: int) -> Any:
    """A field of an object, borrowed from the object."""
    owner, address = cgutils.unpack_tuple(builder, handle, 2)
    field = item_address(builder, _typed_record(context, builder, this, address), position)
    return _load(context, builder, this.parts[position], field, owner)


def _as_stored(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A field as a record holds it: an object is replaced by a copy of its own record."""
    if not is_object(kind):
        return value
    owner, address = cgutils.unpack_tuple(builder, value, 2)
    return _load(
        context, builder, kind.record, _typed_record(context, builder, kind, address), owner
    )


def helper_function(
    module: Any, name: str, *parameters: Any, merge: bool = False
) -> tuple[Any, Any]:
    """A function that a module defines once, and a builder for it if it is still empty."""
    function = cgutils.get_or_insert_function(
        module, ir.FunctionType(ir.VoidType(), parameters), name
    )
    if not function.is_declaration:
        return function, None
    function.linkage = "internal"
    function.attributes.add("alwaysinline" if merge else "noinline")
    return function, ir.IRBuilder(function.append_basic_block())


def _destructor(context: Any, module: Any, this: Any) -> Any:
    function, builder = helper_function(module, f"release_{this.tag}", POINTER, I64, POINTER)
    if builder:
        record = builder.load(_typed_record(context, builder, this, function.args[0]))
        context.nrt.decref(builder, this.record, record)
        builder.ret_void()
    return function


def new_object(context: Any, builder: Any, this: Any, fields: Any) -> Any:
    """Allocate a record of these fields. Returns a new reference."""
    stored = [_as_stored(context, builder, *pair) for pair in zip(this.parts, fields, strict=True)]
    record = context.make_tuple(builder, this.record, stored)
    owner = context.nrt.meminfo_alloc_dtor(
        builder, I64(record_size(context, this)), _destructor(context, builder.module, this)
    )
    address = context.nrt.meminfo_data(builder, owner)
    builder.store(record, _typed_record(context, builder, this, address))
    context.nrt.incref(builder, this.record, record)
    return make_handle(builder, owner, address)
