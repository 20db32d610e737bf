"""The bridge that lets fastinterp's objects live inside `@njit` code.

A `Bridged` class lists its fields. Its members marked `shared`, `shared_literal` or `by_type`
work in compiled code, and so does its constructor if it has a `_build`.
"""

import functools
import inspect
from typing import Any, ClassVar, Self, TypeVar

from numba import _dispatcher, typeof  # type: ignore[attr-defined]
from numba.core import cgutils, types
from numba.core.errors import TypingError
from numba.core.imputils import impl_ret_borrowed, lower_constant, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr, infer_global
from numba.extending import NativeValue, box, lower_builtin, models, register_model, unbox

from .cache import FINGERPRINT
from .routine import Routine

T = TypeVar("T", bound="Bridged")


class ObjectType(types.Type):
    """The type of an instance. Its name ties a user's cache to fastinterp's source."""

    def __init__(self, owner: type["Bridged"], fields: Any) -> None:
        self.owner = owner
        self.fields = dict(zip(owner._fields, fields, strict=True))
        listed = ", ".join(map(str, fields))
        super().__init__(f"fastinterp.{owner.__name__}[{FINGERPRINT}]({listed})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"{self.owner.__name__}_{FINGERPRINT}", tuple(self.fields.values())

    def routine(self, name: str) -> Routine | None:
        member = inspect.getattr_static(self.owner, name, None)
        return getattr(getattr(member, "fget", member), "_numba_type_", None)

    def is_property(self, name: str) -> bool:
        return isinstance(inspect.getattr_static(self.owner, name), property)


class _Method(types.Callable):
    """A method bound to an object, which is also its value at run time."""

    def __init__(self, this: ObjectType, routine: Routine) -> None:
        self.this, self.routine = this, routine
        super().__init__(f"{routine} of {this}")

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return self.routine.get_call_type(context, (self.this, *args), kws).as_method()

    def get_call_signatures(self) -> tuple[tuple[()], bool]:
        return (), False

    def get_impl_key(self, sig: Any) -> Routine:
        return self.routine


@register_model(ObjectType)
@register_model(_Method)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        fields = getattr(kind, "this", kind).fields
        super().__init__(manager, kind, list(fields.items()))

    # `prange` stores values where data belong, and the two differ for booleans unless made equal.
    def get_data_type(self) -> Any:
        return self.get_value_type()

    def as_data(self, builder: Any, value: Any) -> Any:
        return value

    def from_data(self, builder: Any, value: Any) -> Any:
        return value

    get_return_type, as_return, from_return = get_data_type, as_data, from_data

    def load_from_data_pointer(self, builder: Any, pointer: Any, align: Any = None) -> Any:
        return builder.load(pointer, align=align)


_TYPES: dict[tuple[type, bytes], ObjectType] = {}
_FROZEN: list["Bridged"] = []


class Bridged:
    """An immutable object made of `_fields`, each of a type that Numba knows."""

    _fields: ClassVar[tuple[str, ...]] = ()

    _public: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls, abstract: bool = False) -> None:
        if cls.__module__.startswith("fastinterp."):
            cls._native = cls
            if not abstract:
                cls._public[cls.__name__] = cls
                cls.__module__ = "fastinterp"  # pickles name the public path
            infer_global(cls, Routine(cls, functools.partial(_constructor, cls), literal=True))

    _native: ClassVar[type["Bridged"]]  # itself, or the class that a user's class extends

    def __setattr__(self, name: str, value: object) -> None:
        if hasattr(self._native, name) or name in self._fields or type(self) is self._native:
            raise AttributeError(f"{type(self).__name__} is immutable: cannot set {name!r}")
        super().__setattr__(name, value)

    def _become(self, other: "Bridged") -> None:
        self.__dict__.update(other.__dict__)

    @classmethod
    def _from_compiled(cls, *values: Any) -> Self:
        return assemble(cls, *values)

    @functools.cached_property
    def _numba_type_(self) -> ObjectType:
        values = tuple(self.__dict__[name] for name in self._fields)
        key = self._native, _dispatcher.compute_fingerprint(values)
        if key not in _TYPES:
            _TYPES[key] = ObjectType(self._native, [typeof(value) for value in values])
        return _TYPES[key]


def _constructor(owner: type[Bridged], *_: Any) -> Any:
    if "_build" not in vars(owner):
        raise TypingError(
            f"build a {owner.__name__} in Python and pass it to the compiled function"
        )
    return vars(owner)["_build"].__func__._numba_type_.choose()


class _Assemble(Routine):
    """Packs fields into an object, with no function call."""

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        model, *values = args
        owner = model.owner if isinstance(model, ObjectType) else model.function
        fields = [types.unliteral(value) for value in values]
        return ObjectType(owner, fields)(model, *fields)

    def lower(self, context: Any, builder: Any, sig: Any, args: Any) -> Any:
        instance = _pack(context, builder, sig.return_type, args[1:])
        return impl_ret_borrowed(context, builder, sig.return_type, instance)


register_model(_Assemble)(models.OpaqueModel)


def assemble(model: "type[T] | T", *values: Any) -> T:
    """An object with these fields, of the class `model` or of the class of that object."""
    owner: Any = model if isinstance(model, type) else model._native
    if len(values) != len(owner._fields):  # quicker than zip's strict=True
        raise ValueError(f"{owner.__name__} has {len(owner._fields)} fields, not {len(values)}")
    instance = object.__new__(owner)
    instance.__dict__.update(zip(owner._fields, values))  # noqa: B905
    return instance


assemble._numba_type_ = _Assemble(assemble, lambda: None)  # type: ignore[attr-defined]


@infer_getattr
class _ObjectAttributes(AttributeTemplate):
    key = ObjectType

    def generic_resolve(self, this: ObjectType, name: str) -> Any:
        if name in this.fields:
            return this.fields[name]
        routine = this.routine(name)
        if isinstance(routine, Routine):
            if this.is_property(name):
                return routine.get_call_type(self.context, (this,), {}).return_type
            return _Method(this, routine)
        if name.startswith("__"):
            return None
        names = [n for n in dir(this.owner) if not n.startswith("_") and this.routine(n)]
        raise TypingError(
            f"{this.owner.__name__}.{name} is not available in compiled code, "
            f"which supports: {', '.join(names)}"
        )


@lower_getattr_generic(ObjectType)
def _lower_attribute(context: Any, builder: Any, this: Any, value: Any, name: str) -> Any:
    if name in this.fields:
        field = context.data_model_manager[this].get(builder, value, name)
        return impl_ret_borrowed(context, builder, this.fields[name], field)
    if this.is_property(name):
        routine = this.routine(name)
        signature = routine.get_call_type(context.typing_context, (this,), {})
        return routine.lower(context, builder, signature, [value])
    return impl_ret_borrowed(context, builder, this, value)


@infer_getattr
class _ClassAttributes(AttributeTemplate):
    """Static methods, such as alternative constructors."""

    key = Routine

    def generic_resolve(self, owner: Routine, name: str) -> Any:
        if not isinstance(owner.function, type) or name.startswith("__"):
            return None
        routine = getattr(getattr(owner.function, name, None), "_numba_type_", None)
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


def _pack(context: Any, builder: Any, this: ObjectType, values: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, list(values), context.get_value_type(this))


@unbox(ObjectType)
def _unbox(this: ObjectType, instance: Any, c: Any) -> NativeValue:
    values, failed = [], cgutils.false_bit
    for name, kind in this.fields.items():
        field = c.pyapi.object_getattr_string(instance, name)
        native = c.unbox(kind, field)
        c.pyapi.decref(field)
        values.append(native.value)
        failed = c.builder.or_(failed, native.is_error)
    return NativeValue(_pack(c.context, c.builder, this, values), is_error=failed)


@box(ObjectType)
def _box(this: ObjectType, value: Any, c: Any) -> Any:
    fields = [
        c.box(kind, c.builder.extract_value(value, position))
        for position, kind in enumerate(this.fields.values())
    ]
    owner = c.pyapi.unserialize(c.pyapi.serialize_object(this.owner))
    instance = c.pyapi.call_method(owner, "_from_compiled", fields)
    for reference in (owner, *fields):
        c.pyapi.decref(reference)
    return instance


@lower_constant(ObjectType)
def _lower_constant(context: Any, builder: Any, this: ObjectType, instance: Any) -> Any:
    _FROZEN.append(instance)  # compiled code points into large arrays without owning them
    values = [
        context.get_constant_generic(builder, kind, getattr(instance, name))
        for name, kind in this.fields.items()
    ]
    return _pack(context, builder, this, values)
