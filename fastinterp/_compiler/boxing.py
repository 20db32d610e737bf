"""Moving fastinterp's objects into and out of compiled code, and between its types."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.core.pythonapi import _UnboxContext
from numba.extending import NativeValue, box, lower_cast, unbox

from .bridge import MethodType, ObjectType
from .lanes import I32, I64
from .records import POINTER, helper_function, item_address, load_field, make_handle, record_size


def _copy_in(c: Any, kind: Any, given: Any, address: Any) -> None:
    """Write a Python value, whose type is known to be `kind`, to a record. Arrays get no count."""
    if isinstance(kind, types.BaseTuple):
        for position, item in enumerate(kind):
            slot = item_address(c.builder, address, position)
            _copy_in(c, item, c.pyapi.tuple_getitem(given, position), slot)
    elif isinstance(kind, types.Array):
        _call_api(
            c.builder, "numba_adapt_ndarray", given, c.builder.bitcast(address, POINTER), gives=I32
        )
    elif isinstance(kind, types.Number | types.Boolean):
        c.builder.store(c.unbox(kind, given).value, address)


def _record_writer(context: Any, module: Any, this: ObjectType) -> Any:
    function, builder = helper_function(module, f"write_{this.tag}", POINTER, POINTER)
    if builder:
        values, address = function.args
        record = builder.bitcast(address, context.get_value_type(this.record).as_pointer())
        c = _UnboxContext(context, builder, context.get_python_api(builder))
        _copy_in(c, this.record, values, record)
        builder.ret_void()
    return function


def _call_api(builder: Any, name: str, *args: Any, gives: Any = POINTER) -> Any:
    signature = ir.FunctionType(gives, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _attribute(c: Any, instance: Any, name: str) -> Any:
    """getattr, with the name interned once: making it each time would double a call's cost."""
    builder, symbol = c.builder, f"interned_{name}"
    slot = builder.module.globals.get(symbol)
    if slot is None:
        slot = ir.GlobalVariable(builder.module, POINTER, symbol)
        slot.linkage, slot.initializer = "internal", POINTER(None)
    with builder.if_then(cgutils.is_null(builder, builder.load(slot)), likely=False):
        text = c.context.insert_const_string(builder.module, name)
        builder.store(_call_api(builder, "PyUnicode_InternFromString", text), slot)
    return c.pyapi.object_getattr(instance, builder.load(slot))


def _kept_record(c: Any, this: ObjectType, instance: Any) -> Any:
    """A new reference to what `Bridged._keep_record` returns, or null after an error."""
    builder, python = c.builder, c.pyapi
    tag, records = python.long_from_longlong(I64(this.tag)), _attribute(c, instance, "_records")
    kept = cgutils.alloca_once_value(builder, POINTER(None))
    with builder.if_then(cgutils.is_not_null(builder, records), likely=True):
        builder.store(python.dict_getitem(records, tag), kept)
        python.incref(builder.load(kept))
        python.decref(records)
        with builder.if_then(cgutils.is_null(builder, builder.load(kept)), likely=False):
            size = python.long_from_longlong(I64(record_size(c.context, this) + 1))
            builder.store(python.call_method(instance, "_keep_record", [tag, size]), kept)
            python.decref(size)
    python.decref(tag)
    return builder.load(kept)


@unbox(ObjectType)
def _unbox_object(this: ObjectType, instance: Any, c: Any) -> NativeValue:
    """The record is written when an object is first passed. Its spare last byte tells that."""
    builder, python = c.builder, c.pyapi
    kept = _kept_record(c, this, instance)
    handle = cgutils.alloca_once_value(builder, c.context.get_constant_null(this))
    with builder.if_then(cgutils.is_not_null(builder, kept), likely=True):
        record = _call_api(builder, "PyByteArray_AsString", python.tuple_getitem(kept, 0))
        written = builder.gep(record, [I64(record_size(c.context, this))])
        with builder.if_then(cgutils.is_null(builder, builder.load_atomic(written, "acquire", 1))):
            writer = _record_writer(c.context, builder.module, this)
            builder.call(writer, [python.tuple_getitem(kept, 1), record])
            builder.store_atomic(written.type.pointee(1), written, "release", 1)
        owner = python.nrt_meminfo_new_from_pyobject(record, kept)
        builder.store(make_handle(builder, owner, record), handle)
        python.decref(kept)
    return NativeValue(builder.load(handle), is_error=cgutils.is_null(builder, kept))


@box(ObjectType)
def _box_object(this: ObjectType, handle: Any, c: Any) -> Any:
    """Boxing uses up a reference, both here and for each field."""
    fields = []
    for position, kind in enumerate(this.parts):
        field = load_field(c.context, c.builder, this, handle, position)
        c.context.nrt.incref(c.builder, kind, field)
        fields.append(c.box(kind, field))
    c.context.nrt.decref(c.builder, this, handle)
    owner = c.pyapi.unserialize(c.pyapi.serialize_object(this.owner))
    instance = c.pyapi.call_method(owner, "_from_compiled", fields)
    for reference in (owner, *fields):
        c.pyapi.decref(reference)
    return instance


@unbox(MethodType)
def _unbox_method(method: MethodType, bound: Any, c: Any) -> NativeValue:
    instance = _attribute(c, bound, "__self__")
    native = _unbox_object(method.this, instance, c)
    c.pyapi.decref(instance)
    return native


@box(MethodType)
def _box_method(method: MethodType, handle: Any, c: Any) -> Any:
    instance = _box_object(method.this, handle, c)
    bound = c.pyapi.object_getattr_string(instance, method.member)
    c.pyapi.decref(instance)
    return bound


@lower_cast(ObjectType, ObjectType)
def _widen(context: Any, builder: Any, source: Any, target: Any, handle: Any) -> Any:
    """A wider type reads the same record, as `Bridged._widenings` requires."""
    if not source.widens_to(context.typing_context, target):
        raise TypingError(f"a {source} cannot stand for a {target}")
    return handle


@lower_cast(MethodType, MethodType)
def _widen_method(context: Any, builder: Any, source: Any, target: Any, handle: Any) -> Any:
    return context.cast(builder, handle, source.this, target.this)
