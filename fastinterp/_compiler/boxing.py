"""Moving fastinterp's objects into and out of compiled code, and between its types."""

from typing import Any

from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import NativeValue, box, lower_cast, unbox

from .bridge import MethodType, ObjectType, pack


@unbox(ObjectType)
def _unbox_object(this: ObjectType, instance: Any, c: Any) -> NativeValue:
    builder, python = c.builder, c.pyapi
    tag = python.long_from_longlong(python.longlong(this.tag))
    fields = python.call_method(instance, "_fields_as", [tag])
    python.decref(tag)
    result = cgutils.alloca_once_value(builder, c.context.get_constant_null(this))
    failed = cgutils.alloca_once_value(builder, cgutils.is_null(builder, fields))
    with builder.if_then(cgutils.is_not_null(builder, fields), likely=True):
        natives = [
            c.unbox(kind, python.tuple_getitem(fields, i)) for i, kind in enumerate(this.parts)
        ]
        python.decref(fields)
        builder.store(pack(c.context, builder, this, (native.value for native in natives)), result)
        for native in natives:
            builder.store(builder.or_(builder.load(failed), native.is_error), failed)
    return NativeValue(builder.load(result), is_error=builder.load(failed))


@box(ObjectType)
def _box_object(this: ObjectType, value: Any, c: Any) -> Any:
    fields = [c.box(kind, c.builder.extract_value(value, i)) for i, kind in enumerate(this.parts)]
    owner = c.pyapi.unserialize(c.pyapi.serialize_object(this.owner))
    instance = c.pyapi.call_method(owner, "_from_compiled", fields)
    for reference in (owner, *fields):
        c.pyapi.decref(reference)
    return instance


@unbox(MethodType)
def _unbox_method(method: MethodType, bound: Any, c: Any) -> NativeValue:
    instance = c.pyapi.object_getattr_string(bound, "__self__")
    native = _unbox_object(method.this, instance, c)
    c.pyapi.decref(instance)
    return native


@box(MethodType)
def _box_method(method: MethodType, value: Any, c: Any) -> Any:
    instance = _box_object(method.this, value, c)
    bound = c.pyapi.object_getattr_string(instance, method.member)
    c.pyapi.decref(instance)
    return bound


@lower_cast(ObjectType, ObjectType)
def _widen(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    """A cast borrows its result, which holds only arrays that `value` holds."""
    steps = source.steps_to(context.typing_context, target)
    if steps is None:
        raise TypingError(f"a {source} cannot stand for a {target}")
    source = ObjectType(source.owner, source.parts)
    for step in steps:
        routine = source.routine(step)
        value = routine.call(context, builder, [source], [value])
        source = routine.signature((source,), {}).return_type
        if context.enable_nrt:
            context.nrt.decref(builder, source, value)
    return value


@lower_cast(MethodType, MethodType)
def _widen_method(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return context.cast(builder, value, source.this, target.this)
