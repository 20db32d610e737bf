"""Objects as globals and closure variables, whose data Numba freezes into the code.

It copies small arrays, but points into those over 1 MB without owning them. Here each of those
gets a reference count, so that it lives as long as the code or any view that leaves it.
"""

import functools
from typing import Any

from numba.core import types
from numba.core.ccallback import CFunc
from numba.core.imputils import lower_constant
from numba.core.runtime import _nrt_python, rtsys
from numba.core.runtime.nrt import MemInfo

from .bridge import MethodType, ObjectType, pack
from .sources import links_ours

_MOST_COPIED = 10**6  # bytes
_CALLBACKS: list[Any] = []


def _with_owners(context: Any, builder: Any, kind: Any, given: Any, value: Any) -> Any:
    """`value`, the constant for `given`, with a count for each array that it points into."""
    if isinstance(kind, types.BaseTuple):
        for i, pair in enumerate(zip(kind, given, strict=True)):
            item = _with_owners(context, builder, *pair, builder.extract_value(value, i))
            value = builder.insert_value(value, item, i)
    elif isinstance(kind, types.Array) and (given.nbytes > _MOST_COPIED or kind.layout == "A"):
        rtsys.initialize(context)
        address = _nrt_python.meminfo_new(given.ctypes.data, given)
        vars(context.active_code_library).setdefault("frozen", []).append(MemInfo(address))
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = context.add_dynamic_addr(builder, address, "meminfo")
        return array._getvalue()
    return value


@lower_constant(ObjectType)
def _lower_object(context: Any, builder: Any, this: ObjectType, instance: Any) -> Any:
    values = [
        _with_owners(context, builder, *pair, context.get_constant_generic(builder, *pair))
        for pair in zip(this.parts, instance._fields_as(this.tag), strict=True)
    ]
    return pack(context, builder, this, values)


@lower_constant(MethodType)
def _lower_method(context: Any, builder: Any, method: MethodType, bound: Any) -> Any:
    return _lower_object(context, builder, method.this, bound.__self__)


_compile_callback = CFunc.compile


@functools.wraps(_compile_callback)
def _compile_and_keep(self: Any) -> None:
    """C code holds a `cfunc` by its address alone, so nothing tells when it is done with."""
    _compile_callback(self)
    if self._library.has_dynamic_globals and links_ours(self._library):
        _CALLBACKS.append(self._library)


CFunc.compile = _compile_and_keep
