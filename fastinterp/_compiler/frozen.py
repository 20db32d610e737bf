"""Objects as globals and closure variables, whose data Numba freezes into the code.

It copies small arrays, but points into those over 1 MB without owning them. So the compiled
code's library holds them here, and lets them go when it goes.
"""

import functools
from typing import Any

from numba.core import types
from numba.core.ccallback import CFunc
from numba.core.imputils import lower_constant

from .bridge import MethodType, ObjectType, pack
from .sources import links_ours

_KEPT_FOR_GOOD: list[Any] = []


def _can_carry_data(kind: Any, returned: bool) -> bool:
    """Whether a result, or an argument, could take a view of a frozen array out of a function."""
    if isinstance(kind, types.BaseTuple):
        return any(_can_carry_data(item, returned) for item in kind)
    if isinstance(kind, types.Optional):
        return _can_carry_data(kind.type, returned)
    if isinstance(kind, types.Array):
        return returned and not kind.mutable
    if isinstance(kind, types.List | types.ListType):
        return _can_carry_data(kind.dtype, True)
    if isinstance(kind, ObjectType | MethodType):
        return returned
    return not isinstance(kind, types.Number | types.Boolean | types.Opaque | types.UnicodeType)


@lower_constant(ObjectType)
def _lower_object(context: Any, builder: Any, this: ObjectType, instance: Any) -> Any:
    fields, function = instance._fields_as(this.tag), context.fndesc
    values = map(functools.partial(context.get_constant_generic, builder), this.parts, fields)
    packed = pack(context, builder, this, values)
    if any(name.startswith("numba.dynamic") for name in builder.module.globals):
        vars(context.active_code_library).setdefault("frozen_fields", []).append(fields)
        ways_out = [(function.restype, True), *((arg, False) for arg in function.argtypes)]
        if any(_can_carry_data(*way) for way in ways_out):
            _KEPT_FOR_GOOD.append(fields)
    return packed


@lower_constant(MethodType)
def _lower_method(context: Any, builder: Any, method: MethodType, bound: Any) -> Any:
    return _lower_object(context, builder, method.this, bound.__self__)


_compile_callback = CFunc.compile


@functools.wraps(_compile_callback)
def _compile_and_keep(self: Any) -> None:
    """C code holds a `cfunc` by its address alone, so nothing tells when it is done with."""
    _compile_callback(self)
    if self._library.has_dynamic_globals and links_ours(self._library):
        _KEPT_FOR_GOOD.append(self._library)


CFunc.compile = _compile_and_keep
