"""The Numba types that let fastinterp's objects live inside `@njit` code.

A `Bridged` class lists its fields. Its members marked `shared`, `inline` or `by_type` work in
compiled code, and so does its constructor if it has a `_build`.
"""

import functools
import inspect
from collections.abc import Callable, Iterator
from types import GenericAlias
from typing import Any, ClassVar, Generic, Self, TypeVar

from numba import _dispatcher, typeof  # type: ignore[attr-defined]
from numba.core import types
from numba.core.errors import TypingError
from numba.core.typeconv import Conversion
from numba.core.typing.templates import infer_global
from numba.extending import models, register_model

from .records import HandleModel, is_object, new_object
from .routine import Routine, require_counting
from .sources import digest, is_ours

T = TypeVar("T", bound="Bridged")
V = TypeVar("V")
_set = object.__setattr__


class ObjectType(types.Type):
    """The type of an instance. `overridden` names the members that a user's subclass replaces."""

    def __init__(
        self, owner: type["Bridged"], parts: Any, overridden: tuple[str, ...] = ()
    ) -> None:
        self.owner, self.parts, self.overridden = owner, tuple(parts), overridden
        self.fields = dict(zip(owner._fields, parts, strict=True))
        self.record = types.Tuple([part.record if is_object(part) else part for part in parts])
        self.tag = int(digest(owner.__name__, self.parts)[:10], 16)
        notes = owner._type_notes(self.fields) + [f"own {name}" for name in overridden]
        super().__init__(f"fastinterp.{owner.__name__}[{', '.join([*notes, f'#{self.tag:010x}'])}]")

    @property
    def key(self) -> Any:
        return self.owner, self.parts, self.overridden

    def __hash__(self) -> int:
        return self.tag  # hashing the key would visit the type of every field

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"{self.owner.__name__}_{self.tag}", self.overridden

    @property
    def modules(self) -> tuple[str, ...]:
        return (self.owner._home,)

    def routine(self, name: str) -> Routine | None:
        if name in self.overridden:
            raise TypingError(
                f"this subclass of {self.owner.__name__} overrides {name}, and compiled code "
                f"cannot run the override: pass a plain {self.owner.__name__}, and put your own "
                "logic in an @njit function"
            )
        return routine_of(self.owner, name)

    def is_property(self, name: str) -> bool:
        return hasattr(inspect.getattr_static(self.owner, name), "fget")

    def widenings(self, context: Any) -> Iterator["ObjectType"]:
        """Each type without overrides that it converts to, narrowest first."""
        for steps in self.owner._widenings:
            kind = ObjectType(self.owner, self.parts)
            for step in steps:
                kind = routine_of(kind.owner, step).get_call_type(context, (kind,), {}).return_type
            yield kind

    def _is_kin(self, other: Any) -> bool:
        """A test that compiles nothing: the first field holds the representation."""
        return isinstance(other, ObjectType) and self.parts[0] == other.parts[0]

    def unify(self, context: Any, other: Any) -> "ObjectType | None":
        if not self._is_kin(other):
            return None
        theirs, overridden = set(other.widenings(context)), {*self.overridden, *other.overridden}
        common = next((kind for kind in self.widenings(context) if kind in theirs), None)
        return common and ObjectType(common.owner, common.parts, tuple(sorted(overridden)))

    def widens_to(self, context: Any, other: Any) -> bool:
        """A conversion must not forget an override, or compiled code would ignore it."""
        if not (self._is_kin(other) and {*self.overridden} <= {*other.overridden}):
            return False
        return any(kind.tag == other.tag for kind in self.widenings(context))

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if self.widens_to(context, other) else None


class MethodType(types.Callable):
    """A method bound to an object, which is also its value at run time."""

    def __init__(self, this: ObjectType, member: str) -> None:
        self.this, self.member = this, member
        super().__init__(f"{this}.{member}")

    @property
    def key(self) -> Any:
        return self.this, self.member

    def unify(self, context: Any, other: Any) -> "MethodType | None":
        if not (isinstance(other, MethodType) and other.member == self.member):
            return None
        this = self.this.unify(context, other.this)
        return MethodType(this, self.member) if this and this.routine(self.member) else None

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return self.get_impl_key(None).get_call_type(context, (self.this, *args), kws).as_method()

    def get_call_signatures(self) -> tuple[tuple[()], bool]:
        return (), False

    def get_impl_key(self, sig: Any) -> Any:
        return self.this.routine(self.member)


def routine_of(owner: type, name: str) -> Any:
    member = inspect.getattr_static(owner, name, None)
    return getattr(getattr(member, "fget", member), "_routine", None)


register_model(ObjectType)(HandleModel)
register_model(MethodType)(HandleModel)

_TYPES: dict[tuple[Any, ...], ObjectType] = {}


class lazy(Generic[V]):
    """A property that Python works out once. It is quicker than `functools.cached_property`."""

    def __init__(self, fget: Callable[[Any], V]) -> None:
        self.fget, self.__doc__ = fget, fget.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: Any = None) -> V:
        if instance is None:
            return self  # type: ignore[return-value]
        held = instance.__dict__  # an assignment meanwhile replaces it, and must not inherit this
        value = held[self._name] = self.fget(instance)
        return value


class Bridged:
    """An object made of `_fields`, each of a type that Numba knows. They change only all at once.

    A field may be `lazy`, or another such object.
    """

    _fields: ClassVar[tuple[str, ...]] = ()
    _settable: ClassVar[tuple[str, ...]] = ()  # attributes for which `_with` makes new fields
    # Chains of methods that give an equal object of a more general type, narrowest first. Compiled
    # code converts by reading the same record, so a method may do only three things: change the
    # class, make the last field None, or turn a None within a field into False.
    _widenings: ClassVar[tuple[tuple[str, ...], ...]] = ((),)
    _public: ClassVar[dict[str, Any]] = {}
    _native: ClassVar[type["Bridged"]]  # itself, or the class that a user's class extends
    _home: ClassVar[str]  # the module that defines `_native`

    def __init_subclass__(cls, abstract: bool = False, **options: Any) -> None:
        super().__init_subclass__(**options)
        # Numba looks this up on each call by a name that is not interned, so one class at a time.
        cls._numba_type_ = vars(Bridged)["_numba_type_"]  # type: ignore[method-assign]
        if is_ours(cls.__module__):
            cls._native, cls._home = cls, cls.__module__
            if not abstract:
                cls._public[cls.__name__] = cls
                inner = cls._home.startswith("fastinterp.interpolate.")
                cls.__module__ = "fastinterp" + ".interpolate" * inner  # as pickles will name it
            infer_global(cls, Routine(cls, functools.partial(_constructor, cls), literal=True))

    __class_getitem__: Any = classmethod(GenericAlias)

    def __setattr__(self, name: str, value: object) -> None:
        if self._fields[0] not in self.__dict__ and name in self._settable:
            self.__dict__[name] = value  # before a subclass has called the constructor
            self._complete()
        elif name in self._settable:
            self._become(self._with(name, value))
        elif self._is_fixed(name):
            raise AttributeError(f"{type(self).__name__} is immutable: cannot set {name!r}")
        else:
            super().__setattr__(name, value)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def _complete(self) -> None:
        """Build it, if the attributes that were set instead of calling the constructor suffice."""

    def _is_fixed(self, name: str) -> bool:
        return hasattr(self._native, name) or name in self._fields or type(self) is self._native

    def _with(self, name: str, value: Any) -> "Bridged":
        raise NotImplementedError

    def _own_attributes(self) -> dict[str, Any]:
        """Those that a user has added."""
        known, fields = self._native, self._fields
        held = self.__dict__.copy()
        return {n: v for n, v in held.items() if n not in fields and not hasattr(known, n)}

    def _become(self, other: "Bridged") -> None:
        """Take the fields of an object that nothing else holds, in one step."""
        held = self._own_attributes() | other.__dict__ if self.__dict__ else other.__dict__
        _set(self, "__dict__", held)

    def _snapshot(self) -> Self:
        """An object that keeps the present fields, whatever is assigned to this one."""
        twin = object.__new__(type(self))
        _set(twin, "__dict__", self.__dict__)
        return twin

    @classmethod
    def _adopted(cls, plain: "Bridged") -> Self:
        """An object of this class, which may be a user's, that takes over a new one."""
        instance = object.__new__(cls)
        instance._become(plain)
        return instance

    @classmethod
    def _from_compiled(cls, *values: Any) -> Self:
        return assemble(cls, *values)

    @classmethod
    def _type_notes(cls, fields: dict[str, Any]) -> list[str]:
        """What the name of its type should tell, given the Numba types of the fields."""
        return []

    @lazy
    def _field_values(self) -> tuple[Any, ...]:
        return tuple(map(self._snapshot().__getattribute__, self._fields))

    @lazy
    def _numba_type_(self) -> ObjectType:
        native, values, overridden = self._native, self._field_values, _overridden(type(self))
        inner = tuple(value._numba_type_ for value in values if isinstance(value, Bridged))
        plain = tuple(None if isinstance(value, Bridged) else value for value in values)
        key = native, _dispatcher.compute_fingerprint(plain), inner, overridden
        if key not in _TYPES:
            _TYPES[key] = ObjectType(native, [typeof(value) for value in values], overridden)
        return _TYPES[key]

    @lazy
    def _record_values(self) -> tuple[Any, ...]:
        """The fields as a record holds them: an object among them is replaced by its own."""
        return tuple(
            value._record_values if isinstance(value, Bridged) else value
            for value in self._field_values
        )

    def _record_values_as(self, tag: int) -> tuple[Any, ...]:
        """For its own type, or for a wider one, as an explicit signature may ask."""
        self = self._snapshot()
        for steps in self._widenings:
            wider = functools.reduce(lambda s, step: getattr(s, step)(), steps, self)
            if wider._numba_type_.tag == tag:
                return wider._record_values
        raise TypeError(f"expected the fastinterp type #{tag:010x}, not {self._numba_type_}")

    @lazy
    def _records(self) -> dict[int, tuple[bytearray, tuple[Any, ...]]]:
        """For each type as which it has been passed, its record and what that points to."""
        return {}

    def _keep_record(self, tag: int, size: int) -> tuple[bytearray, tuple[Any, ...]]:
        """Make room for a record, which compiled code then writes."""
        self = self._snapshot()
        return self._records.setdefault(tag, (bytearray(size), self._record_values_as(tag)))


def _overridden(cls: type[Bridged]) -> tuple[str, ...]:
    native, member = cls._native, inspect.getattr_static
    names = dir(native) if cls is not native else ()
    return tuple(
        n for n in names if routine_of(native, n) and member(cls, n) is not member(native, n)
    )


def _constructor(owner: type[Bridged], *_: Any) -> Any:
    if "_build" not in vars(owner):
        raise TypingError(
            f"build a {owner.__name__} in Python and pass it to the compiled function"
        )
    return vars(owner)["_build"].__func__


class _Assemble(Routine):
    """Writes fields to a new record."""

    def signature(self, args: Any, kws: Any) -> Any:
        model, *values = args
        owner = model.owner if isinstance(model, ObjectType) else model.function
        fields = [types.unliteral(value) for value in values]
        return ObjectType(owner, fields)(model, *fields)

    def lower(self, context: Any, builder: Any, sig: Any, args: Any) -> Any:
        require_counting(context)
        return new_object(context, builder, sig.return_type, args[1:])


register_model(_Assemble)(models.OpaqueModel)


def assemble(model: "type[T] | T", *values: Any) -> T:
    """An object with these fields, of the class `model` or of the class of that object."""
    owner: Any = model if isinstance(model, type) else model._native
    if len(values) != len(owner._fields):  # quicker than zip's strict=True
        raise ValueError(f"{owner.__name__} has {len(owner._fields)} fields, not {len(values)}")
    instance = object.__new__(owner)
    instance.__dict__.update(zip(owner._fields, values))  # noqa: B905
    return instance


assemble._routine = _Assemble(assemble, lambda: None)  # type: ignore[attr-defined]
