"""Attributes, methods and calls of fastinterp's objects in compiled code."""

import functools
from types import FunctionType
from types import MethodType as BoundMethod
from typing import Any

from numba.core import types
from numba.core.errors import TypingError
from numba.core.imputils import impl_ret_borrowed, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, typeof_impl

from .bridge import Bridged, MethodType, ObjectType, routine_of
from .records import load_field
from .routine import Routine


def _unavailable(owner: type, name: str) -> Exception:
    names = [n for n in dir(owner) if not n.startswith("_") and routine_of(owner, n)]
    return TypingError(
        f"{owner.__name__}.{name} is not available in compiled code, "
        f"which supports: {', '.join(names)}"
    )


@infer_getattr
class _ObjectAttributes(AttributeTemplate):
    key = ObjectType

    def generic_resolve(self, this: ObjectType, name: str) -> Any:
        routine = this.routine(name)
        if name in this.fields:
            return this.fields[name]
        if isinstance(routine, Routine):
            if this.is_property(name):
                return routine.get_call_type(self.context, (this,), {}).return_type
            return MethodType(this, name)
        if name.startswith("__"):
            return None
        raise _unavailable(this.owner, name)


@lower_getattr_generic(ObjectType)
def _lower_attribute(context: Any, builder: Any, this: Any, value: Any, name: str) -> Any:
    if name in this.fields:
        field = load_field(context, builder, this, value, list(this.fields).index(name))
        return impl_ret_borrowed(context, builder, this.fields[name], field)
    if this.is_property(name):
        return this.routine(name).call(context, builder, [this], [value])
    return impl_ret_borrowed(context, builder, this, value)


@infer_getattr
class _ClassAttributes(AttributeTemplate):
    """Static methods, such as alternative constructors."""

    key = Routine

    def generic_resolve(self, owner: Routine, name: str) -> Any:
        if not isinstance(owner.function, type) or name.startswith("__"):
            return None
        routine = getattr(getattr(owner.function, name, None), "_routine", None)
        if routine is None:
            raise TypingError(
                f"call {owner.function.__name__}.{name} in Python and pass its result "
                "to the compiled function"
            )
        return routine


@lower_getattr_generic(Routine)
def _lower_class_attribute(context: Any, *_: Any) -> Any:
    return context.get_dummy_value()


@lower_builtin(ObjectType, ObjectType, types.VarArg(types.Any))
def _lower_call(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return sig.args[0].routine("__call__").lower(context, builder, sig, args)


@lower_builtin(types.Optional, ObjectType, types.VarArg(types.Any))
def _lower_optional_call(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    this = sig.args[0]
    present = context.cast(builder, args[0], types.Optional(this), this)
    return _lower_call(context, builder, sig, [present, *args[1:]])


_typeof_other_function = typeof_impl.dispatch(FunctionType)
_typeof_other_method = typeof_impl.dispatch(BoundMethod)


@typeof_impl.register(FunctionType)
def _typeof_function(function: Any, context: Any) -> Any:
    """Our functions have no `_numba_type_`, as methods bound from them would show it too."""
    return getattr(function, "_routine", None) or _typeof_other_function(function, context)


@typeof_impl.register(BoundMethod)
def _typeof_method(bound: Any, context: Any) -> Any:
    if not isinstance(bound.__self__, Bridged):
        return _typeof_other_method(bound, context)
    return _method_type(bound.__self__._numba_type_, bound.__name__)


@functools.cache
def _method_type(this: ObjectType, name: str) -> MethodType:
    if this.routine(name) is None:
        raise _unavailable(this.owner, name)
    return MethodType(this, name)


# Numba would find this itself, but only after a microsecond of tests for each item of a tuple.
typeof_impl.register(Bridged)(lambda instance, _: instance._numba_type_)
