"""Reading a named tuple where it lies in an object's record, one field at a time.

A state has up to a hundred numbers. Passed by value, they are all loaded and copied before any call
that needs the state, even on a path that is seldom taken, and that costs more than a lookup. A view
is passed as one address, and loads a field only where the field is used. A kernel that only reads
fields, or items of a tuple of named tuples, takes a view as it takes the value.
"""

import operator
from collections.abc import Iterator
from typing import Any, TypeVar

from numba.core import types
from numba.core.imputils import impl_ret_borrowed, lower_builtin, lower_getattr_generic
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer,
    infer_getattr,
    infer_global,
)
from numba.extending import models, register_model, type_callable

from .lanes import I32, I64
from .records import POINTER, is_object
from .routine import Routine

T = TypeVar("T")


class View(types.Type):
    """The address of a value of the tuple type `target`, whose items have the names `fields`.

    It keeps nothing alive, so it must not outlive the object that it was taken from.
    """

    def __init__(self, target: Any, fields: tuple[str, ...]) -> None:
        self.target, self.fields, self.parts = target, fields, (target,)
        self.instance_class = getattr(target, "instance_class", None)
        super().__init__(f"view of {target}{fields if self.instance_class is None else ''}")

    @property
    def key(self) -> Any:
        return self.target, self.fields

    def __len__(self) -> int:
        return len(self.target)

    def __iter__(self) -> Iterator[Any]:
        return map(_seen_as, self.target)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return View(types.Tuple(self.target.types[index]), ())
        return _seen_as(self.target[index])


register_model(View)(models.OpaqueModel)


def _seen_as(kind: Any) -> Any:
    """A named tuple, or a tuple of them, is seen through a view. Anything else is loaded."""
    if isinstance(kind, types.BaseNamedTuple):
        return View(kind, tuple(kind.fields))
    holds_named = isinstance(kind, types.UniTuple) and isinstance(kind.dtype, types.BaseNamedTuple)
    return View(kind, ()) if holds_named else kind


def _item(context: Any, builder: Any, view: View, address: Any, position: Any, kind: Any) -> Any:
    whole = builder.bitcast(address, context.get_value_type(view.target).as_pointer())
    item = builder.gep(whole, [I32(0), position], inbounds=True)
    if isinstance(kind, View):
        return builder.bitcast(item, POINTER)
    return impl_ret_borrowed(context, builder, kind, builder.load(item))


@infer_getattr
class _Fields(AttributeTemplate):
    key = View

    def generic_resolve(self, view: View, name: str) -> Any:
        return view[view.fields.index(name)] if name in view.fields else None


@lower_getattr_generic(View)
def _lower_field(context: Any, builder: Any, view: View, address: Any, name: str) -> Any:
    position = view.fields.index(name)
    return _item(context, builder, view, address, I32(position), view[position])


@infer
class _ConstantItem(AbstractTemplate):
    key = "static_getitem"

    def generic(self, args: Any, kws: Any) -> Any:
        view, index = args
        return view[index](*args) if isinstance(view, View) else None


@lower_builtin("static_getitem", View, types.Any)
def _lower_constant_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    """An index counts from the front, and a slice has a step of 1."""
    address, index = args
    position = (index.start or 0) if isinstance(index, slice) else index
    return _item(context, builder, sig.args[0], address, I32(position), sig.return_type)


@infer_global(operator.getitem)
class _Item(AbstractTemplate):
    def generic(self, args: Any, kws: Any) -> Any:
        view, index = args
        if isinstance(view, View) and isinstance(index, types.Integer):
            return view[0](view, types.int64) if isinstance(view.target, types.UniTuple) else None
        return None


@lower_builtin(operator.getitem, View, types.int64)
def _lower_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _item(context, builder, sig.args[0], args[0], args[1], sig.return_type)


type_callable(len)(lambda _: lambda view: types.int64 if isinstance(view, View) else None)
lower_builtin(len, View)(lambda _, __, sig, ___: I64(len(sig.args[0])))


class _InPlace(Routine):
    def signature(self, args: Any, kws: Any) -> Any:
        (this,) = args
        # An object among the fields is hidden, as its bare record would lack its methods.
        names = tuple("" if is_object(kind) else name for name, kind in this.fields.items())
        return View(this.record, names)(this)

    def lower(self, context: Any, builder: Any, sig: Any, args: Any) -> Any:
        return builder.extract_value(args[0], 1)


register_model(_InPlace)(models.OpaqueModel)


def in_place(instance: T) -> T:
    """The object itself. In compiled code, a `View` of its fields."""
    return instance


in_place._routine = _InPlace(in_place, lambda: None)  # type: ignore[attr-defined]
